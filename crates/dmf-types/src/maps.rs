//! What a physically based material has besides a colour and one texture.

use crate::TextureIndex;
use alloc::string::String;

/// The two numbers of glTF's lighting model, each from 0 to 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pbr {
    /// 0 for cloth, skin and plastic, and 1 for bare metal.
    pub metalness: f32,
    /// Perceptual roughness: 0 is a mirror.
    pub roughness: f32,
}

/// Scales texture coordinates, rotates them about the origin, and then offsets them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct UvTransform {
    /// Added last.
    pub offset: [f32; 2],
    /// Radians. A quarter turn takes `(1, 0)` to `(0, -1)`.
    pub rotation: f32,
    /// Applied first.
    pub scale: [f32; 2],
}

/// The coordinates at which a texture is sampled.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Mapping {
    /// The number of the UV set, below [`VertexData::MOST_UV_SETS`](crate::VertexData::MOST_UV_SETS).
    pub uv_set: u8,
    /// What is done to that set's coordinates.
    pub transform: Option<UvTransform>,
}

/// What a map's pixels mean. The channels are glTF's.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum MapRole {
    /// A normal in tangent space, with green pointing up the image.
    Normal,
    /// Red is the fraction of ambient light that arrives.
    Occlusion,
    /// Green multiplies the roughness, and blue the metalness.
    MetalRoughness,
    /// Light that the surface gives off, in sRGB, besides [`Material::emissive`](crate::Material).
    Emission,
    /// A map of one of the material's extensions, by its JSON pointer among them, such as
    /// `/KHR_materials_clearcoat/clearcoatTexture`.
    Extension(String),
}

impl MapRole {
    /// Such as `normal`, for messages.
    pub fn name(&self) -> &str {
        match self {
            Self::Normal => "normal",
            Self::Occlusion => "occlusion",
            Self::MetalRoughness => "metal-roughness",
            Self::Emission => "emission",
            Self::Extension(pointer) => {
                pointer.rsplit('/').next().unwrap_or_default().trim_end_matches("Texture")
            }
        }
    }
}

/// A texture that gives a material something other than its base colour.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Map {
    /// What it gives. A material has at most one map in each role.
    pub role: MapRole,
    /// The image and its sampler.
    pub texture: TextureIndex,
    /// Where it is sampled.
    pub mapping: Mapping,
    /// A normal map's scale, or an occlusion map's strength. 1 takes it as it is.
    pub strength: f32,
    /// Multiplies an emission map, as [`Material::emissive_intensity`](crate::Material) does. sRGB, from 0 to 1.
    pub tint: [f32; 3],
}

impl Map {
    /// A map that is taken as it is, from UV set 0.
    pub fn new(role: MapRole, texture: TextureIndex) -> Self {
        Self { role, texture, mapping: Mapping::default(), strength: 1.0, tint: [1.0; 3] }
    }
}

/// A glTF material extension that is kept without being interpreted.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Extension {
    /// Such as `KHR_materials_clearcoat`.
    pub name: String,
    /// The text of its JSON object, less its textures, which are maps in the role [`MapRole::Extension`].
    pub json: String,
}

impl Extension {
    /// An extension from its name and its JSON.
    pub fn new(name: impl Into<String>, json: impl Into<String>) -> Self {
        Self { name: name.into(), json: json.into() }
    }
}
