//! What a clip stores exactly: morph tracks, root motion and events. Each method returns the bytes that it takes.

use super::{Builder, count};
use crate::format::enums::{CUBIC, LINEAR, STEP};
use crate::format::records::{self, Record};
use dmf_types::{Event, Interpolation, Key, MorphTrack, Tangents, Track};
use zerocopy::little_endian::U32;

impl Builder {
    pub(super) fn morph_track(&mut self, track: &MorphTrack) -> usize {
        self.push(records::MorphTrack {
            morph: track.morph.0.into(),
            interpolation: number(&track.interpolation),
            key_count: count(track.keys.len()),
        });
        size_of::<records::MorphTrack>()
            + self.keys::<records::MorphKey, records::MorphSlopes>(&track.keys, &track.interpolation)
    }

    pub(super) fn root_track(&mut self, track: &Track) -> usize {
        self.push(records::RootTrack {
            bone: track.bone.0.into(),
            channel: (track.channel as u32).into(),
            interpolation: number(&track.interpolation),
            key_count: count(track.keys.len()),
        });
        size_of::<records::RootTrack>()
            + self.keys::<records::RootKey, records::RootSlopes>(&track.keys, &track.interpolation)
    }

    /// `duration` is that of the compiled clip, which is cut short if it is absurdly long.
    pub(super) fn event(&mut self, event: &Event, duration: f32) -> usize {
        let record = records::Event { name: self.text(&event.name), time: event.time.min(duration).into() };
        self.push(record);
        size_of::<records::Event>() + event.name.len()
    }

    fn keys<K: Record + From<Key>, S: Record + From<Tangents>>(
        &mut self,
        keys: &[Key],
        interpolation: &Interpolation,
    ) -> usize {
        let slopes = if let Interpolation::Cubic(slopes) = interpolation { &slopes[..] } else { &[] };
        self.extend(keys.iter().copied().map(K::from));
        self.extend(slopes.iter().copied().map(S::from));
        keys.len() * size_of::<K>() + slopes.len() * size_of::<S>()
    }
}

fn number(interpolation: &Interpolation) -> U32 {
    U32::new(match interpolation {
        Interpolation::Linear => LINEAR,
        Interpolation::Step => STEP,
        Interpolation::Cubic(_) => CUBIC,
    })
}
