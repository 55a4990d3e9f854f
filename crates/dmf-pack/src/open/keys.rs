//! The tracks that are stored exactly: those of morphs, and of root motion.

use super::fields::{Location, Runs};
use crate::format::Sections;
use crate::format::enums::{CUBIC, LINEAR, STEP};
use crate::format::records::{self, Record, put};
use dmf_types::{BoneIndex, Budget, Channel, Code, Diagnostic, Interpolation, Key, Limit};
use dmf_types::{MorphIndex, MorphTrack, Tangents, Track};
use zerocopy::little_endian::U32;

/// The three sections of one kind of track.
pub(super) struct Tracks<'a, T, K, S> {
    tracks: Runs<'a, T>,
    keys: Keys<'a, K, S>,
}

pub(super) type MorphTracks<'a> = Tracks<'a, records::MorphTrack, records::MorphKey, records::MorphSlopes>;
pub(super) type RootTracks<'a> = Tracks<'a, records::RootTrack, records::RootKey, records::RootSlopes>;

impl<'a, T: Record, K: Record, S: Record> Tracks<'a, T, K, S> {
    pub(super) fn new(sections: &Sections<'a>) -> Result<Self, Diagnostic> {
        let keys = Keys { keys: Runs::new(sections.get()?), slopes: Runs::new(sections.get()?) };
        Ok(Self { tracks: Runs::new(sections.get()?), keys })
    }

    /// Fails if some records have no owner.
    pub(super) fn finish(self) -> Result<(), Diagnostic> {
        self.tracks.finish()?;
        self.keys.keys.finish()?;
        self.keys.slopes.finish()
    }
}

impl MorphTracks<'_> {
    pub(super) fn of_clip(
        &mut self,
        clip: &records::Clip,
        morph_count: usize,
        at: Location,
        budget: &mut Budget,
    ) -> Result<Vec<MorphTrack>, Diagnostic> {
        self.tracks.decode(clip.morph_track_count.get() as usize, at, "morph_track_count", |record, at| {
            let mut track = MorphTrack::new(MorphIndex(at.index("morph", record.morph, morph_count)?), []);
            (track.keys, track.interpolation) =
                self.keys.take(record.key_count, record.interpolation, at, budget)?;
            Ok(track)
        })
    }
}

impl RootTracks<'_> {
    pub(super) fn of_clip(
        &mut self,
        clip: &records::Clip,
        bone_count: usize,
        at: Location,
        budget: &mut Budget,
    ) -> Result<Vec<Track>, Diagnostic> {
        self.tracks.decode(clip.root_track_count.get() as usize, at, "root_track_count", |record, at| {
            let bone = BoneIndex(at.index("bone", record.bone, bone_count)?);
            let mut track =
                Track::new(bone, at.choice("channel", record.channel, &Channel::ALL)?, Vec::new());
            (track.keys, track.interpolation) =
                self.keys.take(record.key_count, record.interpolation, at, budget)?;
            Ok(track)
        })
    }
}

struct Keys<'a, K, S> {
    keys: Runs<'a, K>,
    slopes: Runs<'a, S>,
}

impl<K: Record + Copy + Into<Key>, S: Record + Copy + Into<Tangents>> Keys<'_, K, S> {
    /// The keys of the next track, which is `at`.
    fn take(
        &mut self,
        count: U32,
        interpolation: U32,
        at: Location,
        budget: &mut Budget,
    ) -> Result<(Vec<Key>, Interpolation), Diagnostic> {
        let count = count.get() as usize;
        budget.spend(Limit::Keys, count)?;
        // The clip and its animation each keep the track.
        budget.spend_on::<[Track; 2]>(1)?;
        budget.spend_on::<Key>(count)?;
        let keys = self.keys.decode(count, at, "key_count", |&record, at| {
            let key: Key = record.into();
            at.number("time", key.time.into())?;
            at.finite("value", put(key.value)).map(|_| key)
        })?;
        if count == 0 || !keys.is_sorted_by_key(|key| key.time) {
            return Err(at.error(Code::TrackMalformed, "", "the track is empty or out of time order".into()));
        }
        let interpolation = match at.choice("interpolation", interpolation, &[LINEAR, STEP, CUBIC])? {
            LINEAR => Interpolation::Linear,
            STEP => Interpolation::Step,
            _ => {
                budget.spend_on::<[Tangents; 2]>(count)?;
                Interpolation::Cubic(self.slopes.decode(count, at, "key_count", |&record, at| {
                    let slopes: Tangents = record.into();
                    at.finite("arriving", put(slopes.arriving))?;
                    at.finite("leaving", put(slopes.leaving)).map(|_| slopes)
                })?)
            }
        };
        Ok((keys, interpolation))
    }
}
