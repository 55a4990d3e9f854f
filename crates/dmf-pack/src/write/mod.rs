//! Building a pack from a model.

mod clips;
mod keys;
mod materials;
mod mesh;
mod skeleton;

use crate::PackOptions;
use crate::format::assemble;
use crate::format::records::{self, NONE, Record, TextByte};
use dmf_math::Rig;
use dmf_types::{
    Blending, Clip, Code, Diagnostic, Limits, Material, Metadata, Model, Report, Side, VertexIndex,
};
use std::collections::BTreeMap;
use zerocopy::little_endian::U32;

/// Builds a pack, and reports what compression did. The same model and options give the same bytes.
///
/// The model must have been fitted to `Target::Pack` by `dmf-edit`, as `dmf::save` does.
///
/// # Errors
/// When the model is invalid or not fitted, is too large for the format, or is over a limit.
pub fn write(
    model: &Model,
    options: &PackOptions,
    limits: &Limits,
    report: &mut Report,
) -> Result<Vec<u8>, Diagnostic> {
    model.require_valid()?;
    let model = &*model.without_stale();
    check_fit(model)?;
    let rig = Rig::new(&model.bones)?;
    let mut builder = Builder::default();
    builder.metadata(&model.metadata);
    builder.skeleton(model, &rig);
    if let Some(biped) = &options.biped {
        biped.check(&rig)?;
        builder.biped(biped)?;
    }
    builder.mesh(model, limits)?;
    let skin = builder.bone_boxes(model);
    builder.materials(model);
    builder.textures(model);
    builder.clips(model, &rig, &skin, options, limits, report)?;
    let sections = builder.sections.iter().filter(|(_, bytes)| !bytes.is_empty());
    assemble(&sections.map(|(&tag, bytes)| (tag, &bytes[..])).collect::<Vec<_>>())
}

/// Refuses what would otherwise be drawn wrongly.
fn check_fit(model: &Model) -> Result<(), Diagnostic> {
    let follows_bones = |vertex: usize| {
        let mut influences = model.influences(VertexIndex::new(vertex)).peekable();
        influences.peek().is_some() && influences.all(|(bone, _)| bone.get() < model.bones.len())
    };
    let is_plain = |material: &Material| {
        material.visible
            && !material.flat_shading
            && !material.ignore_lights
            && material.side != Side::Back
            && material.blending == Blending::Normal
            && (material.pbr.is_some() || !material.is_lit())
    };
    let has_ordered_events = |clip: &Clip| {
        let times = clip.events.iter().map(|event| event.time);
        [0.0].into_iter().chain(times).chain([clip.duration.max(0.0)]).is_sorted()
    };
    let misfits = [
        ("vertex", (0..model.vertices.len()).position(|vertex| !follows_bones(vertex))),
        ("material", model.materials.iter().position(|material| !is_plain(material))),
        ("texture", model.textures.iter().position(|texture| texture.flip_y)),
        ("animation", model.clips.iter().position(|clip| !has_ordered_events(clip))),
    ];
    misfits.into_iter().find_map(|(list, index)| Some((list, index?))).map_or(Ok(()), |(list, index)| {
        let error =
            Code::ModelNotFitted.found("a pack cannot hold this as it is").at(format!("{list}[{index}]"));
        Err(error.expected("a model that has been fitted to a pack"))
    })
}

/// The sections so far, by tag.
#[derive(Default)]
struct Builder {
    sections: BTreeMap<[u8; 4], Vec<u8>>,
}

impl Builder {
    /// The bytes of the section of these records.
    fn section<R: Record>(&mut self) -> &mut Vec<u8> {
        self.sections.entry(R::TAG).or_default()
    }

    fn push<R: Record>(&mut self, record: R) {
        self.extend([record]);
    }

    fn extend<R: Record>(&mut self, records: impl IntoIterator<Item = R>) {
        let section = self.section::<R>();
        for record in records {
            section.extend_from_slice(record.as_bytes());
        }
    }

    fn text(&mut self, text: &str) -> records::Text {
        let section = self.section::<TextByte>();
        let offset = if text.is_empty() { 0 } else { section.len() };
        section.extend_from_slice(text.as_bytes());
        records::Text { offset: count(offset), length: count(text.len()) }
    }

    fn optional_text(&mut self, text: &Option<String>) -> records::Text {
        self.text(text.as_deref().unwrap_or_default())
    }

    fn metadata(&mut self, metadata: &Metadata) {
        if *metadata != Metadata::default() {
            let record = records::Metadata {
                name: self.text(&metadata.name),
                copyright: self.text(&metadata.copyright),
                extras: self.optional_text(&metadata.extras),
                asset_extras: self.optional_text(&metadata.asset_extras),
                scene_extras: self.optional_text(&metadata.scene_extras),
            };
            self.push(record);
        }
    }
}

/// A count or an offset. One that does not fit makes the file too long, which [`assemble`] refuses.
fn count(count: usize) -> U32 {
    U32::new(count as u32)
}

fn optional_index(index: Option<u32>) -> U32 {
    U32::new(index.unwrap_or(NONE))
}

/// The sum of the flags that are set.
fn flags<const N: usize>(flags: [(u32, bool); N]) -> U32 {
    U32::new(flags.into_iter().filter_map(|(flag, is_set)| is_set.then_some(flag)).sum())
}
