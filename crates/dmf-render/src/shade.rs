//! The colour of one point of a surface.

use crate::canvas::{Color, linear};
use dmf_math::color::to_linear;
use dmf_types::{Blending, Filter, Map, MapRole, Mapping, Material, Model, Pixels, Shader, Texture, Wrap};
use std::sync::Arc;

/// Light from all around: what a surface facing down gets, and one facing up.
const AMBIENT: [f32; 2] = [0.12, 0.34];
/// The unit direction towards the main light in view space, and its strength.
const KEY: ([f32; 3], f32) = ([-0.36, 0.48, 0.80], 0.66);
/// A weak light from the other side, so that shape shows in the shade.
const FILL: ([f32; 3], f32) = ([0.80, 0.0, 0.60], 0.12);
/// Halfway between the main light and the viewer.
const HALFWAY: [f32; 3] = [-0.189_737, 0.252_982, 0.948_683];

/// A material in linear light, with its pixels.
pub(crate) struct Look<'a> {
    pub(crate) material: &'a Material,
    texture: Option<(&'a Texture, &'a Pixels)>,
    color: Color,
    specular: [f32; 3],
    emission: [f32; 3],
    /// The emission map, and the light that a white pixel of it gives.
    glow: Option<(&'a Map, (&'a Texture, &'a Pixels), [f32; 3])>,
}

impl<'a> Look<'a> {
    pub(crate) fn new(material: &'a Material, model: &'a Model, pixels: &'a [Option<Arc<Pixels>>]) -> Self {
        let open = |i: dmf_types::TextureIndex| {
            Some((model.textures.get(i.get())?, pixels.get(i.get())?.as_deref()?))
        };
        let light = |color: [f32; 3]| color.map(|c| to_linear(c) * material.emissive_intensity.max(0.0));
        let texture = material.texture.and_then(open);
        let [r, g, b] = material.color.map(to_linear);
        Self {
            material,
            texture,
            color: [r, g, b, material.effective_opacity()],
            specular: if material.shader == Shader::Phong {
                material.specular.map(to_linear)
            } else {
                [0.0; 3]
            },
            emission: light(material.emissive),
            glow: material
                .map(&MapRole::Emission)
                .and_then(|map| Some((map, open(map.texture)?, light(map.tint)))),
        }
    }

    /// Where the emission map is sampled, if there is one.
    pub(crate) fn glow_mapping(&self) -> Option<Mapping> {
        self.glow.map(|(map, ..)| map.mapping)
    }

    /// Whether what lies behind it shows.
    pub(crate) fn blends(&self) -> bool {
        match self.material.blending {
            Blending::None => false,
            Blending::Normal => self.material.transparent,
            _ => true,
        }
    }

    /// `None` where the alpha test leaves a hole. The normal is in view space.
    pub(crate) fn shade(&self, [uv, glow_uv]: [[f32; 2]; 2], tint: Color, normal: [f32; 3]) -> Option<Color> {
        let texel = self.texture.map_or([1.0; 4], |(texture, pixels)| sample(texture, pixels, uv));
        let mut color = [0, 1, 2, 3].map(|i| self.color[i] * tint[i] * texel[i]);
        // Interpolation can leave an alpha of 1 just short of it.
        if color[3] + 1e-5 < self.material.alpha_test {
            return None;
        }
        if self.material.is_lit() {
            let dot = |to: [f32; 3]| normal[0] * to[0] + normal[1] * to[1] + normal[2] * to[2];
            let length = dot(normal).sqrt().max(f32::MIN_POSITIVE);
            let facing = |to: [f32; 3]| (dot(to) / length).clamp(0.0, 1.0);
            let ambient = AMBIENT[0] + (AMBIENT[1] - AMBIENT[0]) * (0.5 + 0.5 * normal[1] / length);
            let key = KEY.1 * facing(KEY.0);
            let diffuse = ambient + key + FILL.1 * facing(FILL.0);
            let highlight = if self.specular == [0.0; 3] {
                0.0
            } else {
                key * facing(HALFWAY).powf(self.material.shininess.max(1.0))
            };
            (0..3).for_each(|i| {
                color[i] = color[i] * diffuse + self.specular[i] * highlight + self.emission[i]
            });
            if let Some((_, (texture, pixels), light)) = self.glow {
                let texel = sample(texture, pixels, glow_uv);
                (0..3).for_each(|i| color[i] += texel[i] * light[i]);
            }
        }
        Some(color.map(|c| c.clamp(0.0, 1.0)))
    }
}

/// The blend of the four nearest pixels, or the nearest alone.
fn sample(texture: &Texture, pixels: &Pixels, [u, v]: [f32; 2]) -> Color {
    let [width, height] = pixels.size();
    let ([left, right], across) = neighbours(u, width, texture.wrap_s);
    let ([top, bottom], down) = neighbours(if texture.flip_y { 1.0 - v } else { v }, height, texture.wrap_t);
    let [across, down] =
        [across, down].map(|own| if texture.mag_filter == Some(Filter::Nearest) { own.round() } else { own });
    let lerp = |a: Color, b: Color, share: f32| std::array::from_fn(|i| a[i] + (b[i] - a[i]) * share);
    let row = |y| lerp(linear(pixels.get(left, y)), linear(pixels.get(right, y)), across);
    lerp(row(top), row(bottom), down)
}

/// The pixels on either side of a coordinate, and the share of the second.
fn neighbours(coordinate: f32, count: u32, wrap: Wrap) -> ([u32; 2], f32) {
    let (at, count) = (f64::from(coordinate) * f64::from(count) - 0.5, i64::from(count));
    let first = at.floor() as i64;
    let wrapped = |i: i64| match wrap {
        _ if (0..count).contains(&i) => i,
        Wrap::Repeat => i.rem_euclid(count),
        Wrap::Clamp => i.clamp(0, count - 1),
        Wrap::Mirror => i.rem_euclid(2 * count).min(2 * count - 1 - i.rem_euclid(2 * count)),
    };
    ([wrapped(first) as u32, wrapped(first.saturating_add(1)) as u32], (at - at.floor()) as f32)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_wrap_mode_picks_its_own_pixels() {
        let at = |wrap| [-0.375, 1.375].map(|u| neighbours(u, 4, wrap).0[0]);
        assert_eq!([at(Wrap::Repeat), at(Wrap::Clamp), at(Wrap::Mirror)], [[2, 1], [0, 3], [1, 2]]);
        assert_eq!(neighbours(0.25, 4, Wrap::Repeat), ([0, 1], 0.5));
        assert!(neighbours(f32::MAX, 3, Wrap::Mirror).0.iter().all(|&i| i < 3));
    }
}
