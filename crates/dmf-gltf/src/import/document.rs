//! Parsing the JSON, and deciding whether the document can be read.

use super::unread::Unread;
use crate::schema::{self, Asset, Document};
use dmf_types::text::{self, Outline};
use dmf_types::{Budget, Code, Diagnostic, Limit, Report};
use serde_json::Value;
use std::collections::HashSet;

const SUPPORTED: &[&str] = &[
    "EXT_mesh_gpu_instancing",
    "KHR_mesh_quantization",
    #[cfg(feature = "meshopt")]
    schema::MESHOPT,
    #[cfg(feature = "meshopt")]
    schema::KHR_MESHOPT,
    #[cfg(feature = "draco")]
    schema::DRACO,
];

/// How the names of extensions start that leave geometry and bone tracks as the core specification has them. A
/// file that requires one is read all the same: what it adds is kept, or reported as dropped.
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

/// The document, and the keys in it that the schema has no field for.
pub(super) fn parse(
    json: &[u8],
    budget: &mut Budget,
    report: &mut Report,
) -> Result<(Document, Unread), Diagnostic> {
    let text = text::decode_json(json, report)?;
    let outline = Outline::of(&text, budget.limits())?;
    for member in &outline.members {
        if member.key == "nodes" {
            budget.limits().check(Limit::Bones, member.records as u64)?;
        }
        // Vectors grow by doubling.
        budget.spend_on::<[schema::Node; 2]>(member.objects)?;
        budget.spend_on::<[schema::Material; 2]>(if member.key == "materials" {
            member.records
        } else {
            0
        })?;
    }
    budget.spend_on::<[String; 2]>(outline.commas)?;

    let (mut document, unread) = match deserialize(&text) {
        Ok(parsed) => parsed,
        Err(error) => {
            let tidy = error.is_data().then(|| without_repeated_keys(&text, &outline, budget)).flatten();
            let tidy = tidy.ok_or_else(|| explain(&text, &error))?;
            let parsed = deserialize(&tidy).map_err(|error| {
                let mut diagnostic = explain(&tidy, &error);
                // A position in the rewritten text would mislead.
                diagnostic.place.position = None;
                diagnostic
            })?;
            let message = format!("a JSON object has one key twice, and the later value was taken ({error})");
            report.push(Code::MetadataDropped.found(message));
            parsed
        }
    };
    check_version(&document.asset)?;
    let carried: HashSet<&String> =
        document.materials.iter().flat_map(|material| material.extensions.carried_names()).collect();
    let is_needed = |name: &&String| {
        !SUPPORTED.contains(&name.as_str())
            && !DISPENSABLE.iter().any(|start| name.starts_with(start))
            && unread.may_move_things(name).unwrap_or(!carried.contains(name))
    };
    if let Some(name) = document.extensions_required.iter().find(is_needed) {
        return Err(unsupported(name).at("extensionsRequired"));
    }
    // These would refer to data that is gone. They are reported with it.
    for material in &mut document.materials {
        material.extensions.others.retain(|name, _| !unread.is_at_root(name));
        material.extensions.others.values_mut().for_each(|value| drop_nested(value, &unread));
    }
    Ok((document, unread))
}

/// The text with only the later of two equal keys, which is what JavaScript keeps. `None` if no key is repeated, or
/// the text cannot be parsed within the budget.
fn without_repeated_keys(text: &str, outline: &Outline, budget: &mut Budget) -> Option<String> {
    budget.spend_on::<[Value; 4]>(outline.commas).ok()?;
    let tidy = serde_json::from_str::<Value>(text).ok()?.to_string();
    // Each member that was dropped took a comma with it.
    let has_shrunk = Outline::of(&tidy, budget.limits()).ok()?.commas < outline.commas;
    has_shrunk.then_some(tidy)
}

/// Removes the extensions inside a carried one that have data at the document's root.
fn drop_nested(value: &mut Value, unread: &Unread) {
    match value {
        Value::Object(members) => {
            if let Some(Value::Object(nested)) = members.get_mut("extensions") {
                nested.retain(|name, _| !unread.is_at_root(name));
            }
            for (_, member) in members.iter_mut().filter(|(key, _)| *key != "extras") {
                drop_nested(member, unread);
            }
        }
        Value::Array(items) => items.iter_mut().for_each(|item| drop_nested(item, unread)),
        _ => {}
    }
}

fn deserialize(text: &str) -> serde_json::Result<(Document, Unread)> {
    let (mut reader, mut unread) = (serde_json::Deserializer::from_str(text), Unread::default());
    let document = serde_ignored::deserialize(&mut reader, |path| unread.add(&path))?;
    reader.end().map(|()| (document, unread))
}

pub(super) fn unsupported(name: &str) -> Diagnostic {
    let hint = match name {
        schema::DRACO => " (dmf-gltf was built without its feature `draco`)",
        schema::MESHOPT | schema::KHR_MESHOPT => " (dmf-gltf was built without its feature `meshopt`)",
        _ => "",
    };
    Code::ExtensionUnsupported.found(format!(
        "the file requires the extension {}, which cannot be read{hint}",
        text::cut(name, 100)
    ))
}

fn check_version(asset: &Asset) -> Result<(), Diagnostic> {
    if let Some(least) = asset.min_version.as_deref().filter(|least| !matches!(*least, "1.0" | "2" | "2.0")) {
        let error = Code::FormatUnsupported.found(format!("the file needs glTF {}", text::cut(least, 20)));
        return Err(error.at("asset.minVersion").expected("2.0"));
    } else if asset.version.split('.').next() == Some("2") {
        return Ok(());
    }
    let error = Code::FormatUnsupported
        .found(format!("glTF version {} cannot be read", text::cut(&asset.version, 20)));
    Err(error.at("asset.version").expected("2.0"))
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
    dmf_json::explain_json(text, error, <Document as serde::Deserialize>::deserialize)
        .at(text::cut(&path.unwrap_or_default(), 200))
}
