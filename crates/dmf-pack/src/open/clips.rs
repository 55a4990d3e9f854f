//! Clips: their records, tracks, events, root motion and bounds.

use super::Opener;
use super::fields::{Location, Runs};
use super::keys::{MorphTracks, RootTracks};
use crate::format::enums::STORAGES;
use crate::format::records;
use crate::travel::Travel;
use crate::{ClipStats, PackClip};
use dmf_math::{Animation, ClipBounds, MorphPlayback, Playback, Rig, SkinBounds, stored};
use dmf_types::{Budget, Clip, Code, Diagnostic, Event, Limit, Morph, Position};
use std::sync::Arc;
use zerocopy::IntoBytes;

/// Every clip has an entry for every morph, so a small file could ask for much memory.
pub(crate) fn spend_on_morph_weights(morph_count: usize, budget: &mut Budget) -> Result<(), Diagnostic> {
    /// An entry of a [`MorphPlayback`] is a tag and a pointer.
    type Entry = [usize; 2];
    budget.spend_on::<Entry>(morph_count)
}

impl Opener<'_, '_> {
    pub(super) fn clips(
        &mut self,
        rig: &Rig,
        morphs: &[Morph],
        skin: &Arc<SkinBounds>,
    ) -> Result<Vec<PackClip>, Diagnostic> {
        let mut playbacks = self.playbacks(rig)?.into_iter();
        let (mut morph_tracks, mut root_tracks) =
            (MorphTracks::new(self.sections)?, RootTracks::new(self.sections)?);
        let mut events = Runs::new(self.sections.get()?);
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
            clip.morph_tracks = morph_tracks.of_clip(record, morphs.len(), at, &mut opener.budget)?;
            spend_on_morph_weights(morphs.len(), &mut opener.budget)?;
            opener.budget.spend_on::<Animation>(1)?;
            let name = opener.string(record.name, at, "name")?;
            let mut animation = Animation::from_tracks(name, playback, MorphPlayback::new(morphs, &clip)?);
            animation.events = opener.events(&mut events, record, at)?;
            animation.set_bounds(skin, bounds(record, at)?);
            let tracks = root_tracks.of_clip(record, rig.len(), at, &mut opener.budget)?;
            let travel = (!tracks.is_empty()).then_some(Travel { tracks });
            if let Some(travel) = &travel {
                let motion = travel.to_root_motion(rig, animation.duration(), &mut opener.budget);
                animation.root_motion = Some(motion.map_err(|error| at.locate(error, "root_track_count"))?);
            }
            Ok(PackClip {
                animation: animation.into(),
                fps: Some(record.fps.get()).filter(|&fps| fps != 0),
                stats: stats(record, at)?,
                extras: opener.optional_string(record.extras, at, "extras")?,
                morph_tracks: clip.morph_tracks,
                travel,
            })
        })?;
        if playbacks.len() > 0 {
            let message =
                format!("there are tracks for {} clips that the pack does not list", playbacks.len());
            return Err(Code::ValueInvalid.found(message).at("TRAK"));
        }
        morph_tracks.finish()?;
        root_tracks.finish()?;
        events.finish()?;
        Ok(clips)
    }

    fn events(
        &mut self,
        all: &mut Runs<records::Event>,
        clip: &records::Clip,
        at: Location,
    ) -> Result<Vec<Event>, Diagnostic> {
        let (count, duration, mut previous) = (clip.event_count.get() as usize, clip.duration.get(), 0.0);
        self.budget.spend(Limit::Keys, count)?;
        all.decode(count, at, "event_count", |event, at| {
            let time = at.number("time", event.time)?;
            if !(previous..=duration).contains(&time) {
                let error = at.error(Code::ValueInvalid, "time", format!("the event is at {time} s"));
                return Err(
                    error.expected(format!("{previous} to {duration} s: in time order, and within the clip"))
                );
            }
            previous = time;
            Ok(Event::new(self.string(event.name, at, "name")?, time))
        })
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

fn bounds(record: &records::Clip, at: Location) -> Result<ClipBounds, Diagnostic> {
    let (stretch, scale) = (at.number("stretch", record.stretch)?, at.number("scale", record.scale)?);
    if stretch < 0.0 || scale < 1.0 {
        let error =
            at.error(Code::ValueInvalid, "", format!("the stretch is {stretch} and the scale is {scale}"));
        return Err(error.expected("at least 0 and at least 1"));
    }
    Ok(ClipBounds::from_parts(at.aabb("aabb", record.aabb)?, stretch, scale))
}
