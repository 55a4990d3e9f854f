//! The colour of one point of a surface.

use crate::color::{Color, saturate};
use crate::sampler::Sampler;
use dmf_math::color::to_linear;
use dmf_types::{Blending, Map, MapRole, Mapping, Material, Model, Pixels, Shader};
use std::sync::Arc;

/// Light from all around: what a surface facing down gets, and one facing up.
const AMBIENT: [f32; 2] = [0.12, 0.34];
/// The unit direction towards the main light in view space, and its strength.
const KEY: ([f32; 3], f32) = ([-0.36, 0.48, 0.80], 0.66);
/// A weak light from the other side, so that shape shows in the shade.
const FILL: ([f32; 3], f32) = ([0.80, 0.0, 0.60], 0.12);
/// Halfway between the main light and the viewer.
const HALFWAY: [f32; 3] = [-0.189_737, 0.252_982, 0.948_683];
/// Less light than this changes no byte by more than a third, even on black.
const FAINTEST: f32 = 1e-4;

/// The light at one point of a surface.
#[derive(Clone, Copy)]
pub(crate) struct Lighting {
    /// Multiplies the surface's colour. Its alpha is 1.
    diffuse: Color,
    /// The highlight and the plain emission. Its alpha is 0.
    added: Color,
}

impl Lighting {
    pub(crate) const UNLIT: Self = Self { diffuse: [1.0; 4], added: [0.0; 4] };
}

/// A material in linear light, with its pixels.
pub(crate) struct Look<'a> {
    pub(crate) material: &'a Material,
    texture: Option<Sampler<'a>>,
    color: Color,
    specular: [f32; 3],
    /// The highlight's exponent, 1 or more.
    shininess: f32,
    /// The cosine of the angle from [`HALFWAY`] beyond which no highlight shows.
    highlight_edge: f32,
    emission: [f32; 3],
    /// The emission map, and the light that a white pixel of it gives.
    glow: Option<(&'a Map, Sampler<'a>, [f32; 3])>,
}

impl<'a> Look<'a> {
    pub(crate) fn new(material: &'a Material, model: &'a Model, pixels: &'a [Option<Arc<Pixels>>]) -> Self {
        let open = |i: dmf_types::TextureIndex| {
            Some(Sampler::new(model.textures.get(i.get())?, pixels.get(i.get())?.as_deref()?))
        };
        let light = |color: [f32; 3]| color.map(|c| to_linear(c) * material.emissive_intensity.max(0.0));
        let texture = material.texture.and_then(open);
        let [r, g, b] = material.color.map(to_linear);
        let specular =
            if material.shader == Shader::Phong { material.specular.map(to_linear) } else { [0.0; 3] };
        let shininess = material.shininess.max(1.0);
        Self {
            material,
            texture,
            color: [r, g, b, material.effective_opacity()],
            specular,
            shininess,
            highlight_edge: if specular == [0.0; 3] { 1.0 } else { FAINTEST.powf(shininess.recip()) },
            emission: light(material.emissive),
            glow: material
                .map(&MapRole::Emission)
                .filter(|_| material.is_lit())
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

    /// The base colour's texture and the emission map.
    pub(crate) fn samplers(&self) -> [Option<&Sampler<'a>>; 2] {
        [self.texture.as_ref(), self.glow.as_ref().map(|(_, sampler, _)| sampler)]
    }

    /// Whether the alpha test can leave holes.
    pub(crate) fn is_masked(&self) -> bool {
        self.material.alpha_test > 0.0
    }

    /// Whether the alpha test keeps a point of this [`Look::base_color`].
    #[inline]
    pub(crate) fn keeps(&self, base_color: Color) -> bool {
        // Interpolation can leave an alpha of 1 just short of it.
        base_color[3] + 1e-5 >= self.material.alpha_test
    }

    /// The colour before lighting.
    #[inline]
    pub(crate) fn base_color(&self, uv: [f32; 2], tint: Color) -> Color {
        let texel = self.texture.as_ref().map_or([1.0; 4], |texture| texture.sample(uv));
        std::array::from_fn(|i| self.color[i] * tint[i] * texel[i])
    }

    /// The normal is in view space, and of any length.
    #[inline]
    pub(crate) fn lighting(&self, normal: [f32; 3]) -> Lighting {
        if !self.material.is_lit() {
            return Lighting::UNLIT;
        }
        let dot = |to: [f32; 3]| normal[0] * to[0] + normal[1] * to[1] + normal[2] * to[2];
        let scale = dot(normal).sqrt().max(f32::MIN_POSITIVE).recip();
        let facing = |to: [f32; 3]| saturate(dot(to) * scale);
        let ambient = AMBIENT[0] + (AMBIENT[1] - AMBIENT[0]) * (0.5 + 0.5 * normal[1] * scale);
        let key = KEY.1 * facing(KEY.0);
        let diffuse = ambient + key + FILL.1 * facing(FILL.0);
        let cosine = facing(HALFWAY);
        let highlight = if cosine > self.highlight_edge { key * cosine.powf(self.shininess) } else { 0.0 };
        let added = |i: usize| self.specular[i] * highlight + self.emission[i];
        Lighting { diffuse: [diffuse, diffuse, diffuse, 1.0], added: [added(0), added(1), added(2), 0.0] }
    }

    /// The colour that is seen, from 0 to 1. It is not multiplied by its alpha.
    #[inline]
    pub(crate) fn shade(&self, base_color: Color, lighting: &Lighting, glow_uv: [f32; 2]) -> Color {
        let mut color: Color =
            std::array::from_fn(|i| base_color[i] * lighting.diffuse[i] + lighting.added[i]);
        if let Some((_, texture, light)) = &self.glow {
            let texel = texture.sample(glow_uv);
            (0..3).for_each(|i| color[i] += texel[i] * light[i]);
        }
        std::array::from_fn(|i| saturate(color[i]))
    }
}
