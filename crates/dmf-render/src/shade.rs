//! The colour of one point of a surface.

use crate::color::{Color, saturate};
use crate::sampler::Sampler;
use dmf_math::color::to_linear;
use dmf_types::{Blending, MapRole, Mapping, Material, Model, Pixels, Shader};
use glam::Vec3;
use std::sync::Arc;

/// A hemisphere light: the ambient light on a surface that faces down, and on one that faces up.
const AMBIENT_BELOW: f32 = 0.12;
const AMBIENT_ABOVE: f32 = 0.34;

struct DirectionalLight {
    /// A unit vector towards the light, in view space.
    direction: Vec3,
    intensity: f32,
}

/// The main light, from the upper left. With [`AMBIENT_ABOVE`] it adds up to 1.
const KEY: DirectionalLight = DirectionalLight { direction: Vec3::new(-0.36, 0.48, 0.80), intensity: 0.66 };
/// A weak light from the other side, so that shape shows in the shade.
const FILL: DirectionalLight = DirectionalLight { direction: Vec3::new(0.80, 0.0, 0.60), intensity: 0.12 };
/// The Blinn-Phong half vector: the unit vector halfway between the main light and the viewer.
const HALFWAY: Vec3 = Vec3::new(-0.189_737, 0.252_982, 0.948_683);
/// Interpolation can leave an alpha of 1 this far short of it, which must still pass an alpha test of 1.
const ALPHA_TOLERANCE: f32 = 1e-5;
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
    pub(crate) const UNLIT: Self = Self { diffuse: Color::ONE, added: Color::ZERO };
}

/// A material in linear light, with its pixels.
pub(crate) struct Shading<'a> {
    pub(crate) material: &'a Material,
    texture: Option<Sampler<'a>>,
    color: Color,
    specular: Vec3,
    /// The highlight's exponent, 1 or more.
    shininess: f32,
    /// The cosine of the angle from [`HALFWAY`] beyond which no highlight shows.
    highlight_edge: f32,
    emission: Vec3,
    emission_map: Option<EmissionMap<'a>>,
}

struct EmissionMap<'a> {
    mapping: Mapping,
    sampler: Sampler<'a>,
    /// The light that a white texel gives.
    light: Vec3,
}

impl<'a> Shading<'a> {
    pub(crate) fn new(material: &'a Material, model: &'a Model, pixels: &'a [Option<Arc<Pixels>>]) -> Self {
        let open = |i: dmf_types::TextureIndex| {
            Some(Sampler::new(model.textures.get(i.get())?, pixels.get(i.get())?.as_deref()?))
        };
        let light = |color: [f32; 3]| Vec3::from(color.map(to_linear)) * material.emissive_intensity.max(0.0);
        let texture = material.texture.and_then(open);
        let [r, g, b] = material.color.map(to_linear);
        let specular = if material.shader == Shader::Phong {
            material.specular.map(to_linear).into()
        } else {
            Vec3::ZERO
        };
        let shininess = material.shininess.max(1.0);
        Self {
            material,
            texture,
            color: Color::new(r, g, b, material.effective_opacity()),
            specular,
            shininess,
            highlight_edge: if specular == Vec3::ZERO { 1.0 } else { FAINTEST.powf(shininess.recip()) },
            emission: light(material.emissive),
            emission_map: material.map(&MapRole::Emission).filter(|_| material.is_lit()).and_then(|map| {
                Some(EmissionMap {
                    mapping: map.mapping,
                    sampler: open(map.texture)?,
                    light: light(map.tint),
                })
            }),
        }
    }

    /// Where the emission map is sampled, if there is one.
    pub(crate) fn emission_mapping(&self) -> Option<Mapping> {
        self.emission_map.as_ref().map(|map| map.mapping)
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
        [self.texture.as_ref(), self.emission_map.as_ref().map(|map| &map.sampler)]
    }

    /// Whether the alpha test can leave holes.
    pub(crate) fn is_masked(&self) -> bool {
        self.material.alpha_test > 0.0
    }

    /// Whether the alpha test keeps a point of this [`Shading::base_color`].
    #[inline]
    pub(crate) fn keeps(&self, base_color: Color) -> bool {
        base_color.w + ALPHA_TOLERANCE >= self.material.alpha_test
    }

    /// The colour before lighting.
    #[inline]
    pub(crate) fn base_color(&self, uv: [f32; 2], vertex_color: Color) -> Color {
        let texel = self.texture.as_ref().map_or(Color::ONE, |texture| texture.sample(uv));
        self.color * vertex_color * texel
    }

    /// The normal is in view space, and of any length.
    #[inline]
    pub(crate) fn lighting(&self, normal: Vec3) -> Lighting {
        if !self.material.is_lit() {
            return Lighting::UNLIT;
        }
        let inverse_length = normal.length().max(f32::MIN_POSITIVE).recip();
        let cosine_to = |direction: Vec3| saturate(normal.dot(direction) * inverse_length);
        let ambient =
            AMBIENT_BELOW + (AMBIENT_ABOVE - AMBIENT_BELOW) * (0.5 + 0.5 * normal.y * inverse_length);
        let key = KEY.intensity * cosine_to(KEY.direction);
        let diffuse = ambient + key + FILL.intensity * cosine_to(FILL.direction);
        let cosine = cosine_to(HALFWAY);
        let highlight = if cosine > self.highlight_edge { key * cosine.powf(self.shininess) } else { 0.0 };
        let added = self.specular * highlight + self.emission;
        Lighting { diffuse: Vec3::splat(diffuse).extend(1.0), added: added.extend(0.0) }
    }

    /// The colour that is seen, from 0 to 1. It has straight alpha.
    #[inline]
    pub(crate) fn shade(&self, base_color: Color, lighting: &Lighting, emission_uv: [f32; 2]) -> Color {
        let mut color = base_color * lighting.diffuse + lighting.added;
        if let Some(map) = &self.emission_map {
            color += (map.sampler.sample(emission_uv).truncate() * map.light).extend(0.0);
        }
        color.map(saturate)
    }
}
