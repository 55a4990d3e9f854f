//! Opening: checking every record, and turning the small ones into their types.

mod biped;
mod clips;
mod fields;
mod keys;
mod materials;
mod mesh;
mod skeleton;

pub(crate) use clips::spend_on_morph_weights;

use crate::format::records::{self, Record, TextByte, TrackByte};
use crate::format::{Section, Sections};
use crate::{Buffer, Pack};
use dmf_math::Rig;
use dmf_types::{Budget, Code, Diagnostic, Limit, Limits, Metadata, Model};
use fields::{Location, Texts};
use std::sync::Arc;
use zerocopy::IntoBytes;

/// The state of one opening, whose steps are its methods.
struct Opener<'a, 's> {
    sections: &'s Sections<'a>,
    texts: Texts<'a>,
    budget: Budget,
}

pub(crate) fn open<'a>(sections: &Sections<'a>, limits: &Limits) -> Result<Pack<'a>, Diagnostic> {
    let texts = Texts::new(sections.get::<TextByte>()?.records.as_bytes());
    let mut opener = Opener { sections, texts, budget: Budget::new(limits) };
    let mut outline = Model::default();
    outline.metadata = opener.metadata()?;
    let drawn_bones = opener.skeleton(&mut outline)?;
    let rig = Rig::new(&outline.bones)?;

    let images = opener.images()?;
    let textures = opener.textures(images.len())?;
    outline.materials = opener.materials(textures.len())?;

    let vertices = opener.vertices(rig.len())?;
    let indices = opener.indices(vertices.len())?;
    outline.parts = opener.parts(&outline)?;
    let draws = opener.draws(&mut outline)?;
    let morphs = opener.morphs(&mut outline, vertices.len())?;

    let skin_bounds = Arc::new(opener.skin_bounds(rig.len(), vertices.len())?);
    let track_data = Buffer::new(sections.get::<TrackByte>()?.records.as_bytes());
    Ok(Pack {
        tangents: opener.tangents(vertices.len())?,
        extra_weights: opener.extra_weights(vertices.len(), rig.len())?,
        uv_sets: opener.uv_sets(vertices.len())?,
        clips: opener.clips(&rig, &outline.morphs, &skin_bounds)?,
        biped: opener.biped(&rig)?,
        skin_bounds,
        outline,
        rig,
        drawn_bones,
        track_data,
        vertices,
        indices,
        draws,
        morphs,
        textures,
        images,
        limits: *limits,
    })
}

impl<'a> Opener<'a, '_> {
    /// Turns each record of a section into a value, within the limit on memory.
    fn decode<R: Record + 'a, T>(
        &mut self,
        mut decode: impl FnMut(&mut Self, &'a R, Location) -> Result<T, Diagnostic>,
    ) -> Result<Vec<T>, Diagnostic> {
        let section: Section<R> = self.sections.get()?;
        self.budget.spend_on::<T>(section.records.len())?;
        let mut values = Vec::with_capacity(section.records.len());
        for (index, record) in section.records.iter().enumerate() {
            values.push(decode(self, record, Location::of(&section, index))?);
        }
        Ok(values)
    }

    /// [`Self::decode`] for a section that has at most one record.
    fn decode_one<R: Record + 'a, T>(
        &mut self,
        mut decode: impl FnMut(&mut Self, &'a R, Location) -> Result<T, Diagnostic>,
    ) -> Result<Option<T>, Diagnostic> {
        let mut all = self.decode(|opener, record, at| match at.index {
            0 => decode(opener, record, at),
            _ => Err(at.error(Code::ValueInvalid, "", "the section has more than one record".into())),
        })?;
        Ok(all.pop())
    }

    /// A copy of a text, within the limit on memory.
    fn string(&mut self, text: records::Text, at: Location, field: &str) -> Result<String, Diagnostic> {
        let text = self.texts.get(text, at, field)?;
        self.budget.spend(Limit::DecodedSize, text.len())?;
        Ok(text.into())
    }

    /// `None` for an empty text.
    fn optional_string(
        &mut self,
        text: records::Text,
        at: Location,
        field: &str,
    ) -> Result<Option<String>, Diagnostic> {
        if text.length.get() == 0 { Ok(None) } else { self.string(text, at, field).map(Some) }
    }

    fn metadata(&mut self) -> Result<Metadata, Diagnostic> {
        let metadata = self.decode_one(|opener, record: &records::Metadata, at| {
            let mut metadata = Metadata::default();
            metadata.name = opener.string(record.name, at, "name")?;
            metadata.copyright = opener.string(record.copyright, at, "copyright")?;
            metadata.extras = opener.optional_string(record.extras, at, "extras")?;
            metadata.asset_extras = opener.optional_string(record.asset_extras, at, "asset_extras")?;
            metadata.scene_extras = opener.optional_string(record.scene_extras, at, "scene_extras")?;
            Ok(metadata)
        })?;
        Ok(metadata.unwrap_or_default())
    }
}
