//! The objects of version 2. Their doc comments become the schema's descriptions.

use crate::values::{DataUri, List, Slots};
use dmf_types::{BlendEquation, BlendFactor, Blending, Channel, Shader, Side, Wrap};
use serde::{Deserialize, Serialize};

type Word<T> = crate::spelling::Word<T, false>;
pub(super) type Css = crate::values::Css<false>;

/// A model in the Dash Model Format, version 2.
#[derive(Default, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[cfg_attr(feature = "schema", schemars(rename = "Dash 2", extend("required" = ["type", "material", "vertex", "face"])))]
#[cfg_attr(
    feature = "schema",
    schemars(
        bound = "Self: Default, V: schemars::JsonSchema, F: schemars::JsonSchema, A: schemars::JsonSchema"
    )
)]
#[serde(default, bound(deserialize = "V: List<'de>, F: List<'de>, A: List<'de>"))]
pub(crate) struct Document<V = Vec<Vertex>, F = Vec<Face>, A = Vec<Animation>> {
    #[serde(rename = "type", skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "schema", schemars(extend("const" = super::TYPE)))]
    pub(super) kind: Option<String>,
    pub(super) texture: Vec<Texture>,
    pub(super) material: Vec<Material>,
    pub(super) vertex: V,
    pub(super) face: F,
    /// Bone 0 is the root, and every other bone comes after its parent.
    #[serde(alias = "bones", alias = "skeleton")]
    pub(super) bone: Vec<Bone>,
    pub(super) animation: A,
}

/// A QOI image and how it is sampled.
#[derive(Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "camelCase")]
pub(crate) struct Texture {
    #[serde(default)]
    pub(super) name: String,
    /// True: v = 0 is the image's bottom row.
    #[serde(default = "yes")]
    pub(super) flip_y: bool,
    pub(super) width: Option<u32>,
    pub(super) height: Option<u32>,
    #[serde(default)]
    pub(super) wrap_s: Word<Wrap>,
    #[serde(default)]
    pub(super) wrap_t: Word<Wrap>,
    pub(super) data: DataUri,
}

fn yes() -> bool {
    true
}

/// A material. Colours are sRGB.
#[derive(Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(default, rename_all = "camelCase")]
pub(crate) struct Material {
    pub(super) name: String,
    pub(super) shader: Word<Shader>,
    pub(super) visible: bool,
    pub(super) transparent: bool,
    pub(super) vertex_colors: bool,
    pub(super) flat_shading: bool,
    pub(super) render_side: Word<Side>,
    pub(super) alpha_test: f32,
    /// A texture's index.
    pub(super) map: Option<u32>,
    pub(super) blending: Word<Blending>,
    pub(super) blend_equation: Word<BlendEquation>,
    pub(super) blend_src: Word<BlendFactor>,
    pub(super) blend_dst: Word<BlendFactor>,
    pub(super) color: Css,
    /// Counts only when `transparent`.
    pub(super) opacity: f32,
    #[serde(alias = "specularColor")]
    pub(super) specular: Css,
    pub(super) shininess: f32,
    #[serde(alias = "emissiveColor")]
    pub(super) emissive: Css,
    pub(super) emissive_intensity: f32,
}

impl Default for Material {
    fn default() -> Self {
        super::write::material(&dmf_types::Material::default())
    }
}

/// A position in model space, and the bones that move it.
#[derive(Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "camelCase")]
pub(crate) struct Vertex {
    pub(super) x: f32,
    pub(super) y: f32,
    pub(super) z: f32,
    #[serde(default, skip_serializing_if = "Slots::is_absent")]
    pub(super) skin_index: Slots<u32>,
    #[serde(default, skip_serializing_if = "Slots::is_absent")]
    pub(super) skin_weight: Slots<f32>,
}

/// A counter-clockwise triangle.
#[derive(Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub(crate) struct Face {
    pub(super) material: u32,
    pub(super) a: Corner,
    pub(super) b: Corner,
    pub(super) c: Corner,
}

#[derive(Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub(crate) struct Corner {
    /// A vertex's index.
    pub(super) index: u32,
    #[serde(default)]
    pub(super) normal: [f32; 3],
    #[serde(default, skip_serializing_if = "Css::is_white")]
    pub(super) color: Css,
    #[serde(default)]
    pub(super) uv: [f32; 2],
}

/// A bone in the bind pose, relative to its parent.
#[derive(Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "camelCase")]
pub(crate) struct Bone {
    pub(super) name: String,
    pub(super) parent_index: Option<i64>,
    #[serde(default)]
    pub(super) position: Position,
    #[serde(default)]
    pub(super) rotation: Rotation,
    #[serde(default)]
    pub(super) scale: Scale,
}

macro_rules! vectors {
    ($($name:ident { $($axis:ident $default:literal)* })*) => {$(
        #[derive(Serialize, Deserialize)]
        #[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
        #[serde(default)]
        pub(crate) struct $name {
            $(pub(super) $axis: f32,)*
        }

        impl Default for $name {
            fn default() -> Self {
                Self { $($axis: $default,)* }
            }
        }
    )*};
}

vectors! {
    Position { x 0.0 y 0.0 z 0.0 }
    Rotation { x 0.0 y 0.0 z 0.0 w 1.0 }
    Scale { x 1.0 y 1.0 z 1.0 }
}

/// A clip. Times are seconds.
#[derive(Default, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub(crate) struct Animation {
    #[serde(default)]
    pub(super) name: String,
    /// Absent: the time of the last key.
    pub(super) duration: Option<f32>,
    #[serde(default)]
    pub(super) keyframes: Vec<Keyframe>,
}

/// One channel of one bone at one time.
#[derive(Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "camelCase")]
pub(crate) struct Keyframe {
    pub(super) time: f32,
    pub(super) bone_index: u32,
    #[serde(rename = "type")]
    pub(super) channel: Word<Channel>,
    pub(super) x: f32,
    pub(super) y: f32,
    pub(super) z: f32,
    /// For a rotation only.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) w: Option<f32>,
}
