//! The objects of version 1.5. Their doc comments become the schema's descriptions.

use crate::values::{DataUri, List, Slots};
use dmf_types::dash::Equation15;
use dmf_types::{BlendFactor, Shader, Side, Wrap};
use serde::{Deserialize, Serialize};

type Word<T> = crate::spelling::Word<T, true>;
type Css = crate::values::Css<true>;

/// A model in the Dash Model Format, version 1.5.
#[derive(Default, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[cfg_attr(feature = "schema", schemars(rename = "Dash 1.5", extend("required" = ["format", "version"])))]
#[cfg_attr(
    feature = "schema",
    schemars(
        bound = "Self: Default, V: schemars::JsonSchema, F: schemars::JsonSchema, A: schemars::JsonSchema"
    )
)]
#[serde(default, bound(deserialize = "V: List<'de>, F: List<'de>, A: List<'de>"))]
pub(crate) struct Document<V = Vec<Vertex>, F = Vec<Face>, A = Vec<Animation>> {
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "schema", schemars(extend("const" = super::FORMAT)))]
    pub(super) format: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "schema", schemars(with = "String", extend("const" = super::VERSION)))]
    pub(super) version: Option<TextOrNumber>,
    pub(super) textures: Vec<Texture>,
    pub(super) materials: Vec<Material>,
    #[serde(alias = "verterices")]
    pub(super) vertices: V,
    pub(super) faces: F,
    /// Bone 0 is the root, and every other bone comes after its parent.
    #[serde(alias = "bone", alias = "bones")]
    pub(super) skeleton: Vec<Bone>,
    pub(super) animations: A,
}

#[derive(Serialize, Deserialize)]
#[serde(untagged, expecting = "the version is not a string such as \"1.5\"")]
pub(super) enum TextOrNumber {
    Text(String),
    Number(f64),
}

/// A PNG image and how it is sampled.
#[derive(Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub(crate) struct Texture {
    pub(super) id: Option<i32>,
    #[serde(default)]
    pub(super) name: String,
    /// True: v = 0 is the image's bottom row.
    #[serde(default)]
    pub(super) flip_y: bool,
    pub(super) width: Option<u32>,
    pub(super) height: Option<u32>,
    #[serde(default)]
    pub(super) wrap_s: Word<Wrap>,
    #[serde(default)]
    pub(super) wrap_t: Word<Wrap>,
    pub(super) img: DataUri,
}

/// A material. Colours are sRGB.
#[derive(Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(default)]
pub(crate) struct Material {
    pub(super) id: Option<i32>,
    pub(super) name: String,
    /// A texture's index, or -1.
    pub(super) texture: Option<i32>,
    pub(super) use_blending: bool,
    pub(super) blend_equation: Word<Equation15>,
    pub(super) blend_src: Word<BlendFactor>,
    pub(super) blend_dst: Word<BlendFactor>,
    pub(super) skinning: bool,
    pub(super) shader_type: Word<Shader>,
    pub(super) face_side: Word<Side>,
    /// Absent: the same as `face_side`.
    pub(super) shadow_side: Option<Word<Side>>,
    pub(super) ignore_lights: bool,
    #[serde(alias = "verex_color")]
    pub(super) vertex_color: bool,
    pub(super) use_alpha: bool,
    pub(super) skip_render: bool,
    pub(super) alpha_test: f32,
    /// RGB and alpha.
    pub(super) diffuse: [f32; 4],
    /// RGB and intensity.
    pub(super) emissive: [f32; 4],
    /// RGB and shininess.
    pub(super) specular: [f32; 4],
}

impl Default for Material {
    fn default() -> Self {
        let plain = super::write::material(0, &dmf_types::Material::default(), true);
        Self { id: None, shadow_side: None, ..plain }
    }
}

/// A position in model space, and the bones that move it. Weight on bone -1 keeps the vertex still.
#[derive(Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub(crate) struct Vertex {
    pub(super) pos: [f32; 3],
    #[serde(default)]
    pub(super) skin_index: Slots<i32>,
    #[serde(default)]
    pub(super) skin_weight: Slots<f32>,
}

/// A counter-clockwise triangle.
#[derive(Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub(crate) struct Face {
    pub(super) material: u32,
    pub(super) indices: [u32; 3],
    #[serde(default, alias = "verex_color")]
    pub(super) vertex_color: [Css; 3],
    #[serde(default)]
    pub(super) normals: [[f32; 3]; 3],
    #[serde(default)]
    pub(super) diffuse_uv: [[f32; 2]; 3],
}

/// A bone in the bind pose.
#[derive(Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub(crate) struct Bone {
    #[serde(default)]
    pub(super) name: String,
    pub(super) id: Option<i32>,
    /// -1 for the root.
    pub(super) parent_id: Option<i32>,
    /// Relative to the parent, column by column.
    pub(super) matrix: [f32; 16],
}

/// A clip. Times are seconds.
#[derive(Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub(crate) struct Animation {
    pub(super) id: Option<i32>,
    #[serde(default)]
    pub(super) name: String,
    pub(super) fps: Option<u16>,
    /// Absent: the time of the last key.
    pub(super) duration: Option<f32>,
    #[serde(default)]
    pub(super) tracks: Vec<Track>,
}

/// One key of one bone, with at least one of `pos`, `rot` and `scl`.
#[derive(Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub(crate) struct Track {
    pub(super) bone_id: u32,
    pub(super) time: f32,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) pos: Option<[f32; 3]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) rot: Option<[f32; 4]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) scl: Option<[f32; 3]>,
}
