//! Materials.

use crate::{Extension, Extras, Map, MapRole, Mapping, Pbr, TextureIndex};
use alloc::{string::String, vec::Vec};

/// A lighting model.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Shader {
    /// Unlit.
    #[default]
    Basic,
    /// Diffuse light.
    Lambert,
    /// Diffuse light and a highlight.
    Phong,
}

/// The sides of a triangle that are drawn.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Side {
    /// The side from which its corners run counter-clockwise.
    #[default]
    Front,
    /// The other side.
    Back,
    /// Both.
    Double,
}

/// How a surface is combined with what lies behind it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Blending {
    /// It replaces it, whatever its alpha.
    None,
    /// By its alpha.
    #[default]
    Normal,
    /// It is added.
    Additive,
    /// It is subtracted.
    Subtractive,
    /// They are multiplied.
    Multiply,
    /// By the material's equation and factors.
    Custom,
}

/// The operation of [`Blending::Custom`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum BlendEquation {
    /// Source plus destination.
    #[default]
    Add,
    /// Source minus destination.
    Subtract,
    /// Destination minus source.
    ReverseSubtract,
    /// The smaller.
    Min,
    /// The larger.
    Max,
}

/// A multiplier of [`Blending::Custom`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BlendFactor {
    /// 0.
    Zero,
    /// 1.
    One,
    /// The source colour.
    SrcColor,
    /// 1 minus the source colour.
    OneMinusSrcColor,
    /// The source alpha.
    SrcAlpha,
    /// 1 minus the source alpha.
    OneMinusSrcAlpha,
    /// The destination alpha.
    DstAlpha,
    /// 1 minus the destination alpha.
    OneMinusDstAlpha,
    /// The destination colour.
    DstColor,
    /// 1 minus the destination colour.
    OneMinusDstColor,
    /// The smaller of the source alpha and 1 minus the destination alpha.
    SrcAlphaSaturate,
}

/// How triangles are shaded. Colours are sRGB-encoded, from 0 to 1. The defaults are those of Dash 2.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Material {
    /// Of any length; it may be empty or repeated.
    pub name: String,
    /// The lighting model.
    pub shader: Shader,
    /// False: its triangles are not drawn.
    pub visible: bool,
    /// Whether alpha blends it with what lies behind.
    pub transparent: bool,
    /// Whether corner colours multiply it.
    pub vertex_colors: bool,
    /// Whether each triangle's own plane replaces its corners' normals.
    pub flat_shading: bool,
    /// The sides that are drawn.
    pub side: Side,
    /// A point whose alpha is below this is not drawn. 0 draws all.
    pub alpha_test: f32,
    /// Multiplies `color`.
    pub texture: Option<TextureIndex>,
    /// How it is combined with what lies behind.
    pub blending: Blending,
    /// Counts only with [`Blending::Custom`].
    pub blend_equation: BlendEquation,
    /// Counts only with [`Blending::Custom`].
    pub blend_src: BlendFactor,
    /// Counts only with [`Blending::Custom`].
    pub blend_dst: BlendFactor,
    /// The diffuse colour.
    pub color: [f32; 3],
    /// From 0 to 1. Counts only when `transparent`.
    pub opacity: f32,
    /// The colour of the highlight. Counts only with [`Shader::Phong`].
    pub specular: [f32; 3],
    /// The exponent of the highlight.
    pub shininess: f32,
    /// Light that the surface gives off. It does not count with [`Shader::Basic`].
    pub emissive: [f32; 3],
    /// Multiplies `emissive`, in linear light.
    pub emissive_intensity: f32,
    /// Dash 1.5 only: the sides that cast a shadow, where they differ from `side`.
    pub shadow_side: Option<Side>,
    /// Dash 1.5 only: a hint that its shader needs bone matrices. Posing does not read it.
    pub skinning: bool,
    /// Dash 1.5 only: drawn unlit whatever `shader` says.
    pub ignore_lights: bool,
    /// How its corners' [`uv`](crate::Corner::uv) came from the file's UV sets. The transform is applied already.
    pub mapping: Mapping,
    /// Metalness and roughness, of which `shader`, `shininess` and `specular` hold the nearest approximation. Where a
    /// program has changed `shader` or `shininess` since, those give the roughness.
    pub pbr: Option<Pbr>,
    /// Its textures other than the base colour.
    pub maps: Vec<Map>,
    /// glTF's material extensions that have no field here.
    pub extensions: Vec<Extension>,
    /// A reader made it for triangles whose file gives them no material. Unchanged, it is left out of a glTF again.
    pub is_default: bool,
    /// The application's own data.
    pub extras: Extras,
}

impl Material {
    /// The default material under a name.
    pub fn new(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            shader: Shader::Basic,
            visible: true,
            transparent: false,
            vertex_colors: false,
            flat_shading: false,
            side: Side::Front,
            alpha_test: 0.0,
            texture: None,
            blending: Blending::Normal,
            blend_equation: BlendEquation::Add,
            blend_src: BlendFactor::SrcAlpha,
            blend_dst: BlendFactor::OneMinusSrcAlpha,
            color: [1.0; 3],
            opacity: 1.0,
            specular: [17.0 / 255.0; 3],
            shininess: 30.0,
            emissive: [0.0; 3],
            emissive_intensity: 1.0,
            shadow_side: None,
            skinning: true,
            ignore_lights: false,
            mapping: Mapping::default(),
            pbr: None,
            maps: Vec::new(),
            extensions: Vec::new(),
            is_default: false,
            extras: None,
        }
    }

    /// Its map in a role.
    pub fn map(&self, role: &MapRole) -> Option<&Map> {
        self.maps.iter().find(|map| map.role == *role)
    }

    /// Every texture that it uses, the base colour first.
    pub fn textures(&self) -> impl Iterator<Item = TextureIndex> {
        self.texture.into_iter().chain(self.maps.iter().map(|map| map.texture))
    }

    /// Whether lights fall on it.
    pub fn is_lit(&self) -> bool {
        self.shader != Shader::Basic && !self.ignore_lights
    }

    /// The opacity that counts: 1 unless `transparent`.
    pub fn effective_opacity(&self) -> f32 {
        if self.transparent { self.opacity.clamp(0.0, 1.0) } else { 1.0 }
    }
}

impl Default for Material {
    fn default() -> Self {
        Self::new("")
    }
}
