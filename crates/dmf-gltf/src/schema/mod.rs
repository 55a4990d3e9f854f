//! The parts of glTF's JSON that are read or written, named as in its specification.

/// Declares an object with its required keys, then its optional ones, which are left out when empty.
macro_rules! objects {
    ($($name:ident {
        $($required:ident: $required_type:ty,)* ;
        $($(#[$meta:meta])* $optional:ident: $optional_type:ty,)*
    })*) => {$(
        #[derive(Clone, Debug, Default, PartialEq, serde::Deserialize, serde::Serialize)]
        #[serde(rename_all = "camelCase", expecting = "an object")]
        pub(crate) struct $name {
            $(pub(crate) $required: $required_type,)*
            $(
                $(#[$meta])*
                #[serde(default, skip_serializing_if = "crate::schema::is_default")]
                pub(crate) $optional: $optional_type,
            )*
        }
    )*};
}

/// Declares an enumeration that is spelled as strings. Any other JSON value is an error of data, not of syntax.
macro_rules! keywords {
    ($($name:ident { $first:ident $first_text:literal $(, $variant:ident $text:literal)* $(; else $other:ident)? })*) => {$(
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, serde::Serialize)]
        pub(crate) enum $name {
            #[default]
            #[serde(rename = $first_text)]
            $first,
            $(#[serde(rename = $text)] $variant,)*
            $($other,)?
        }

        impl<'de> serde::Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                deserializer.deserialize_str(super::values::Keyword {
                    known: &[($first_text, Self::$first), $(($text, Self::$variant),)*],
                    otherwise: None$(.or(Some(Self::$other)))?,
                })
            }
        }
    )*};
}

mod data;
mod materials;
mod scene;
mod values;

pub(crate) use data::*;
pub(crate) use materials::*;
pub(crate) use scene::*;
pub(crate) use values::{Named, Unread, Whole};

use serde_json::Value;

pub(crate) const DRACO: &str = "KHR_draco_mesh_compression";
pub(crate) const EMISSIVE_STRENGTH: &str = "KHR_materials_emissive_strength";
pub(crate) const KHR_MESHOPT: &str = "KHR_meshopt_compression";
pub(crate) const MESHOPT: &str = "EXT_meshopt_compression";
#[cfg(feature = "meshopt")]
pub(crate) const QUANTIZATION: &str = "KHR_mesh_quantization";
pub(crate) const TEXTURE_TRANSFORM: &str = "KHR_texture_transform";
pub(crate) const UNLIT: &str = "KHR_materials_unlit";

/// The key of a mesh's extras under which, by convention, its morph targets have their names.
pub(crate) const TARGET_NAMES: &str = "targetNames";

/// A record's name for a message: its own, or else its path.
pub(crate) fn label(name: &Option<String>, list: &str, index: usize) -> String {
    let given = name.as_deref().filter(|name| !name.is_empty());
    given.map_or_else(|| format!("{list}[{index}]"), |name| dmf_types::text::cut(name, 100).into())
}

/// Extras as the model holds them.
pub(crate) fn extras(value: &Value) -> dmf_types::Extras {
    (!value.is_null()).then(|| value.to_string())
}

/// Adds the names of the extensions inside an extension's JSON, at any depth. What `extras` hold is not glTF's.
fn nested_extensions<'a>(value: &'a Value, names: &mut Vec<&'a String>) {
    match value {
        Value::Object(members) => {
            names.extend(
                members.get("extensions").and_then(Value::as_object).into_iter().flat_map(|all| all.keys()),
            );
            for (_, member) in members.iter().filter(|(key, _)| *key != "extras") {
                nested_extensions(member, names);
            }
        }
        Value::Array(items) => items.iter().for_each(|item| nested_extensions(item, names)),
        _ => {}
    }
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

objects! {
    Document {
        asset: Asset,;
        extensions_used: Vec<String>,
        extensions_required: Vec<String>,
        scene: Option<Whole>,
        scenes: Vec<Scene>,
        nodes: Vec<Node>,
        skins: Vec<Skin>,
        meshes: Vec<Mesh>,
        materials: Vec<Material>,
        textures: Vec<Texture>,
        samplers: Vec<Sampler>,
        images: Vec<Image>,
        animations: Vec<Animation>,
        accessors: Vec<Accessor>,
        buffer_views: Vec<BufferView>,
        buffers: Vec<Buffer>,
        cameras: Vec<Named>,
        extensions: DocumentExtensions,
        extras: Value,
    }
    DocumentExtensions {
        ;
        #[serde(rename = "KHR_lights_punctual")]
        lights: Option<Lights>,
        #[serde(rename = "VRM")]
        vrm0: Value,
        #[serde(rename = "VRMC_vrm")]
        vrm1: Value,
    }
    Lights {
        ;
        lights: Vec<Named>,
    }
    Asset {
        version: String,;
        generator: Option<String>,
        copyright: Option<String>,
        min_version: Option<String>,
        extras: Value,
        extensions: NoExtensions,
    }
    NoExtensions { ; }
}
