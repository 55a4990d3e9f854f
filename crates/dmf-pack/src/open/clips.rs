//! Clips: their records, their bone tracks and their morph tracks.

use super::Opener;
use super::fields::{Location, Runs};
use crate::format::enums::{CUBIC, LINEAR, STEP, STORAGES};
use crate::format::records;
use crate::{ClipStats, PackClip};
use dmf_math::{MorphPlayback, Playback, Rig, stored};
use dmf_types::{
    Budget, Clip, Code, Diagnostic, Interpolation, Key, Limit, Morph, MorphIndex, MorphTrack, Position,
    Tangents,
};
use zerocopy::IntoBytes;

/// Every clip has an entry for every morph, so a small file could ask for much memory.
pub(crate) fn spend_on_morph_weights(morph_count: usize, budget: &mut Budget) -> Result<(), Diagnostic> {
    /// An entry of a [`MorphPlayback`] is a tag and a pointer.
    type Entry = [usize; 2];
    budget.spend_on::<Entry>(morph_count)
}

impl Opener<'_, '_> {
    pub(super) fn clips(&mut self, rig: &Rig, morphs: &[Morph]) -> Result<Vec<PackClip>, Diagnostic> {
        let mut playbacks = self.playbacks(rig)?.into_iter();
        let mut tracks = Runs::new(self.sections.get::<records::MorphTrack>()?);
        let mut keys =
            MorphKeys { keys: Runs::new(self.sections.get()?), slopes: Runs::new(self.sections.get()?) };
        let clips = self.decode(|opener, record: &records::Clip, at| {
            let playback = playbacks.next().ok_or_else(|| {
                at.error(Code::FileTruncated, "", "the section TRAK has no tracks for this clip".into())
            })?;
            if record.duration.get() != playback.duration() {
                let error =
                    at.error(Code::ValueInvalid, "duration", format!("the clip lasts {} s", record.duration));
                return Err(error.expected(format!("{} s, as its tracks do", playback.duration())));
            }
            let mut clip = Clip::new(String::new(), 0.0);
            let track_count = record.morph_track_count.get() as usize;
            clip.morph_tracks = tracks.decode(track_count, at, "morph_track_count", |track, at| {
                keys.track(track, morphs.len(), at, &mut opener.budget)
            })?;
            spend_on_morph_weights(morphs.len(), &mut opener.budget)?;
            Ok(PackClip {
                name: opener.string(record.name, at, "name")?,
                fps: Some(record.fps.get()).filter(|&fps| fps != 0),
                playback,
                morphs: MorphPlayback::new(morphs, &clip)?,
                stats: stats(record, at)?,
                extras: opener.optional_string(record.extras, at, "extras")?,
                morph_tracks: clip.morph_tracks,
            })
        })?;
        if playbacks.len() > 0 {
            let message =
                format!("there are tracks for {} clips that the pack does not list", playbacks.len());
            return Err(Code::ValueInvalid.found(message).at("TRAK"));
        }
        tracks.finish()?;
        keys.keys.finish()?;
        keys.slopes.finish()?;
        Ok(clips)
    }

    fn playbacks(&self, rig: &Rig) -> Result<Vec<Playback>, Diagnostic> {
        let section = self.sections.get::<records::TrackByte>()?;
        if section.records.is_empty() {
            return Ok(Vec::new());
        }
        stored::read_clips(rig, section.records.as_bytes(), self.budget.limits()).map_err(|mut error| {
            // It counts bytes from the start of the section.
            let within =
                if let Some(Position::Byte(byte)) = error.place.position { byte as usize } else { 0 };
            let dot = if error.place.path.is_empty() { "" } else { "." };
            error.place.path = format!("TRAK{dot}{}", error.place.path);
            error.at_byte(section.offset + within)
        })
    }
}

fn stats(record: &records::Clip, at: Location) -> Result<ClipStats, Diagnostic> {
    Ok(ClipStats {
        bytes: record.stored_bytes.get() as usize,
        error: at.number("error", record.error)?,
        max_error: at.number("max_error", record.max_error)?,
        storage: at.choice("storage", record.storage, &STORAGES)?,
        is_thinned: record.flags & records::Clip::IS_THINNED != 0,
    })
}

/// The keys of all morph tracks.
struct MorphKeys<'a> {
    keys: Runs<'a, records::MorphKey>,
    slopes: Runs<'a, records::MorphSlopes>,
}

impl MorphKeys<'_> {
    fn track(
        &mut self,
        record: &records::MorphTrack,
        morph_count: usize,
        at: Location,
        budget: &mut Budget,
    ) -> Result<MorphTrack, Diagnostic> {
        let count = record.key_count.get() as usize;
        budget.spend(Limit::Keys, count)?;
        // The clip and its playback each keep the track.
        budget.spend_on::<[MorphTrack; 2]>(1)?;
        budget.spend_on::<Key>(count)?;
        let mut track = MorphTrack::new(MorphIndex(at.index("morph", record.morph, morph_count)?), []);
        track.keys = self.keys.decode(count, at, "key_count", |key, at| {
            Ok(Key {
                time: at.number("time", key.time)?,
                value: [at.number("weight", key.weight)?, 0.0, 0.0, 0.0],
            })
        })?;
        if count == 0 || !track.keys.is_sorted_by_key(|key| key.time) {
            return Err(at.error(Code::TrackMalformed, "", "the track is empty or out of time order".into()));
        }
        track.interpolation =
            match at.choice("interpolation", record.interpolation, &[LINEAR, STEP, CUBIC])? {
                LINEAR => Interpolation::Linear,
                STEP => Interpolation::Step,
                _ => {
                    budget.spend_on::<[Tangents; 2]>(count)?;
                    Interpolation::Cubic(self.slopes.decode(count, at, "key_count", |slopes, at| {
                        let [arriving, leaving] = at.finite("", [slopes.arriving, slopes.leaving])?;
                        Ok(Tangents {
                            arriving: [arriving, 0.0, 0.0, 0.0],
                            leaving: [leaving, 0.0, 0.0, 0.0],
                        })
                    })?)
                }
            };
        Ok(track)
    }
}
