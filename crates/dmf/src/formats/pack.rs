//! The runtime pack.

use super::Format;
use super::spec::{Decoded, Encoded, Source};
use crate::SaveOptions;
use dmf_pack::{ClipStats, Pack};
use dmf_types::{Code, Diagnostic, Limits, Model, Report};
use serde_json::Value;

pub(super) fn read(source: &Source, report: &mut Report) -> Decoded {
    let model = dmf_pack::read(source.bytes, &source.options.limits, report)?;
    check_json(&model)?;
    Ok((model, source.format))
}

pub(super) fn write(model: &Model, options: &SaveOptions, report: &mut Report) -> Encoded {
    let mut pack_options = options.pack;
    pack_options.biped = pack_options.biped.or_else(|| dmf_edit::find_biped(model));
    Ok((dmf_pack::write(model, &pack_options, &options.fit.limits, report)?, Vec::new()))
}

/// How a file that has been read stores each clip. It is empty unless the file is a pack.
pub(crate) fn clip_stats(bytes: &[u8], format: Format, limits: &Limits) -> Vec<ClipStats> {
    let pack = (format == Format::Dmfpack).then(|| Pack::open_with_limits(bytes, limits).ok()).flatten();
    pack.iter().flat_map(Pack::clips).map(|clip| clip.stats).collect()
}

/// To `dmf-pack`, extras and material extensions are any text. In a model they must be JSON.
fn check_json(model: &Model) -> Result<(), Diagnostic> {
    let Model { bones, sockets, parts, clips, materials, textures, metadata, .. } = model;
    let all_extras = ([&metadata.extras, &metadata.asset_extras, &metadata.scene_extras].into_iter())
        .chain(bones.iter().map(|bone| &bone.extras))
        .chain(sockets.iter().map(|socket| &socket.extras))
        .chain(parts.iter().map(|part| &part.extras))
        .chain(clips.iter().map(|clip| &clip.extras))
        .chain(materials.iter().map(|material| &material.extras))
        .chain(textures.iter().map(|texture| &texture.extras));
    let damaged = |what: String, why| Code::JsonSyntax.found(format!("{what} is damaged: {why}")).at("TEXT");
    for extras in all_extras.flatten() {
        serde_json::from_str::<Value>(extras)
            .map_err(|why| damaged("the JSON of custom properties".into(), why))?;
    }
    for extension in materials.iter().flat_map(|material| &material.extensions) {
        serde_json::from_str::<serde_json::Map<String, Value>>(&extension.json)
            .map_err(|why| damaged(format!("the material extension {:?}", extension.name), why))?;
    }
    Ok(())
}
