//! Parsing the JSON, and accounting for every key that is not read.

use crate::schema::{self, Asset, Document};
use dmf_types::text::{self, Outline};
use dmf_types::{Budget, Code, Diagnostic, Limit, Report};
use serde_ignored::Path;
use std::collections::HashMap;

const SUPPORTED: &[&str] = &[
    "KHR_mesh_quantization",
    "KHR_texture_transform",
    "EXT_texture_webp",
    schema::UNLIT,
    schema::EMISSIVE_STRENGTH,
    schema::SPECULAR_GLOSSINESS,
    #[cfg(feature = "meshopt")]
    schema::MESHOPT,
    #[cfg(feature = "draco")]
    schema::DRACO,
];

/// How the names of extensions start that leave geometry and bone tracks as the core specification has them. A
/// file that requires one is read all the same, and what it adds is reported as dropped.
const DISPENSABLE: &[&str] = &[
    "KHR_lights_",
    "EXT_lights_",
    "KHR_materials_",
    "KHR_texture_",
    "EXT_texture_",
    "MSFT_texture_",
    "KHR_animation_pointer",
    "KHR_audio",
    "KHR_interactivity",
    "KHR_node_",
    "KHR_xmp",
    "VRM",
];

/// The lists in which any other extension can only change a look, or something that is dropped.
const DISPENSABLE_LISTS: &[&str] = &["asset", "images", "materials", "samplers", "textures"];

/// Keys of the specification that repeat other data, or whose loss is reported where they are used.
const ACCOUNTED_FOR: &[&str] = &[
    "min",
    "max",
    "name",
    "skeleton",
    "minFilter",
    "cameras",
    "targets",
    "weights",
    "normalTexture",
    "occlusionTexture",
    "emissiveTexture",
    "metallicRoughnessTexture",
    "KHR_lights_punctual",
];

pub(super) fn parse(json: &[u8], budget: &mut Budget, report: &mut Report) -> Result<Document, Diagnostic> {
    let text = text::decode(json)?;
    let outline = Outline::of(&text, budget.limits())?;
    for member in &outline.members {
        if member.key == "nodes" {
            budget.limits().check(Limit::Bones, member.records as u64)?;
        }
        // Vectors grow by doubling.
        budget.spend_on::<[schema::Material; 2]>(member.objects)?;
    }
    budget.spend_on::<[String; 2]>(outline.commas)?;

    let (document, unread) = match deserialize(&text) {
        Err(error) if error.to_string().starts_with("duplicate field") => {
            // A tree of values keeps the later of two equal keys, as JavaScript does.
            budget.spend_on::<[serde_json::Value; 4]>(outline.commas)?;
            let tree: serde_json::Value =
                serde_json::from_str(&text).map_err(|error| explain(&text, &error))?;
            let tidy = tree.to_string();
            report.push(Code::MetadataDropped.found(format!("the earlier of two equal keys ({error})")));
            deserialize(&tidy).map_err(|error| {
                let mut found = explain(&tidy, &error);
                found.place.position = None;
                found
            })?
        }
        parsed => parsed.map_err(|error| explain(&text, &error))?,
    };
    check_version(&document.asset)?;
    report.extend(unread.report);
    let is_needed = |name: &&String| {
        !SUPPORTED.contains(&name.as_str())
            && !DISPENSABLE.iter().any(|start| name.starts_with(start))
            && unread.is_dispensable.get(*name) != Some(&true)
    };
    if let Some(name) = document.extensions_required.iter().find(is_needed) {
        return Err(unsupported(name).at("extensionsRequired"));
    }
    if let Some(notice) = &document.asset.copyright {
        let message =
            format!("the copyright notice, {:?}, has no place in the model", text::cut(notice, 200));
        report.push(Code::MetadataDropped.found(message).at("asset.copyright"));
    }
    Ok(document)
}

/// What the schema has no field for.
#[derive(Default)]
struct Unread {
    report: Report,
    /// For each extension, whether it stands in [`DISPENSABLE_LISTS`] alone.
    is_dispensable: HashMap<String, bool>,
}

fn deserialize(text: &str) -> serde_json::Result<(Document, Unread)> {
    let (mut reader, mut unread) = (serde_json::Deserializer::from_str(text), Unread::default());
    let document = serde_ignored::deserialize(&mut reader, |path| unread.add(&path))?;
    reader.end().map(|()| (document, unread))
}

pub(super) fn unsupported(name: &str) -> Diagnostic {
    let hint = match name {
        schema::DRACO => " (dmf-gltf was built without its feature `draco`)",
        schema::MESHOPT => " (dmf-gltf was built without its feature `meshopt`)",
        _ => "",
    };
    Code::ExtensionUnsupported.found(format!("the file requires {}{hint}", text::cut(name, 100)))
}

fn check_version(asset: &Asset) -> Result<(), Diagnostic> {
    if let Some(least) = asset.min_version.as_deref().filter(|least| !matches!(*least, "1.0" | "2" | "2.0")) {
        let found = Code::FormatUnsupported.found(format!("the file needs glTF {}", text::cut(least, 20)));
        return Err(found.at("asset.minVersion").expected("2.0"));
    } else if asset.version.split('.').next() == Some("2") {
        return Ok(());
    }
    let found = Code::FormatUnsupported.found(format!("glTF version {}", text::cut(&asset.version, 20)));
    Err(found.at("asset.version").expected("2.0"))
}

/// Parses again, slowly, to find the path.
fn explain(text: &str, error: &serde_json::Error) -> Diagnostic {
    #[derive(serde::Deserialize)]
    struct Head {
        asset: Asset,
    }
    if let Ok(Err(old)) = serde_json::from_str::<Head>(text).map(|head| check_version(&head.asset)) {
        return old;
    }
    let again =
        serde_path_to_error::deserialize::<_, Document>(&mut serde_json::Deserializer::from_str(text));
    let path = again.err().map(|error| error.path().to_string()).filter(|path| path != "." && path != "?");
    let code = if error.is_data() { Code::ValueInvalid } else { Code::JsonSyntax };
    text::json_fault(code, &error.to_string(), text, error.line(), error.column())
        .at(text::cut(&path.unwrap_or_default(), 200))
}

/// The nearest key on a path, and what holds it.
fn last_key<'a>(path: &'a Path<'a>) -> Option<(&'a str, &'a Path<'a>)> {
    match path {
        Path::Root => None,
        Path::Map { parent, key } => Some((key, parent)),
        Path::Seq { parent, .. }
        | Path::Some { parent }
        | Path::NewtypeStruct { parent }
        | Path::NewtypeVariant { parent } => last_key(parent),
    }
}

fn spell(path: &Path<'_>) -> String {
    match (path, last_key(path)) {
        (Path::Seq { parent, index }, _) => format!("{}[{index}]", spell(parent)),
        (_, Some((key, Path::Root))) => text::cut(key, 100).into(),
        (_, Some((key, parent))) => format!("{}.{}", spell(parent), text::cut(key, 100)),
        (_, None) => String::new(),
    }
}

impl Unread {
    fn add(&mut self, path: &Path<'_>) {
        let Some((key, parent)) = last_key(path) else { return };
        if ACCOUNTED_FOR.contains(&key) || SUPPORTED.contains(&key) {
            return;
        }
        if key == "extras" {
            self.report.push(Code::MetadataDropped.found("application data under `extras`"));
        } else if matches!(last_key(parent), Some(("extensions", _))) {
            let list = std::iter::successors(Some((key, parent)), |(_, above)| last_key(above)).last();
            *self.is_dispensable.entry(key.into()).or_insert(true) &=
                list.is_some_and(|(list, _)| DISPENSABLE_LISTS.contains(&list));
            let code =
                if key.starts_with("KHR_xmp") { Code::MetadataDropped } else { Code::ExtensionIgnored };
            self.report.push(code.found(format!("{} was not read", text::cut(key, 100))));
        } else {
            let hint = if key.starts_with(char::is_uppercase) { " (keys are case-sensitive)" } else { "" };
            self.report.push_with(Code::KeyUnknown, |code| {
                code.found(format!("glTF has no such key here{hint}")).at(spell(path))
            });
        }
    }
}
