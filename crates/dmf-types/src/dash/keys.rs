//! Between a file's flat list of keys and a clip's tracks.

use crate::{BoneIndex, Budget, Channel, Clip, Diagnostic, Key, Track};
use alloc::{collections::BTreeMap, vec::Vec};

/// Gathers keys that come in any order into tracks.
#[derive(Debug, Default)]
pub struct Keys {
    tracks: BTreeMap<(BoneIndex, Channel), Vec<Key>>,
}

impl Keys {
    /// Adds a key. Only a rotation keeps its fourth number.
    pub fn push(&mut self, bone: BoneIndex, channel: Channel, time: f32, mut value: [f32; 4]) {
        if channel != Channel::Rotation {
            value[3] = 0.0;
        }
        self.tracks.entry((bone, channel)).or_default().push(Key { time, value });
    }

    /// Linear tracks by bone and channel, each in time order. Keys at one time keep their order.
    ///
    /// # Errors
    /// When the tracks themselves, apart from their keys, are more than `budget` has left.
    pub fn into_tracks(self, budget: &mut Budget) -> Result<Vec<Track>, Diagnostic> {
        budget.spend_on::<Track>(self.tracks.len())?;
        let track = |((bone, channel), mut keys): (_, Vec<Key>)| {
            // Adding zero makes -0 and 0 one time.
            keys.sort_by(|a, b| (a.time + 0.0).total_cmp(&(b.time + 0.0)));
            keys.shrink_to_fit();
            Track::new(bone, channel, keys)
        };
        Ok(self.tracks.into_iter().map(track).collect())
    }
}

/// What version 1.5 calls a track: up to three channels of one bone at one time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BoneKey {
    /// The bone.
    pub bone: BoneIndex,
    /// Seconds.
    pub time: f32,
    /// Position, rotation and scale; at least one is there.
    pub values: [Option<[f32; 4]>; 3],
}

/// A clip's keys by bone and then by time, with a bone's channels joined where their times are equal.
pub fn bone_keys(clip: &Clip) -> impl Iterator<Item = BoneKey> {
    let mut bones: BTreeMap<BoneIndex, [&[Key]; 3]> = BTreeMap::new();
    for track in &clip.tracks {
        bones.entry(track.bone).or_default()[track.channel as usize] = &track.keys;
    }
    bones.into_iter().flat_map(|(bone, mut channels)| {
        core::iter::from_fn(move || {
            let time =
                channels.iter().filter_map(|keys| keys.first()).map(|key| key.time).min_by(f32::total_cmp)?;
            let values = channels.each_mut().map(|keys| {
                let is_due = keys.first()?.time.to_bits() == time.to_bits();
                if is_due { keys.split_off_first().map(|key| key.value) } else { None }
            });
            Some(BoneKey { bone, time, values })
        })
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_are_sorted_stably_and_joined_by_time() {
        let mut keys = Keys::default();
        for (channel, time, x) in [
            (Channel::Scale, 1.0, 1.0),
            (Channel::Position, 1.0, 2.0),
            (Channel::Scale, 0.0, 3.0),
            (Channel::Scale, 1.0, 4.0),
        ] {
            keys.push(BoneIndex(0), channel, time, [x; 4]);
        }
        let clip = Clip {
            tracks: keys.into_tracks(&mut Budget::new(&crate::Limits::default())).unwrap(),
            ..Clip::new("", 1.0)
        };
        let joined: Vec<_> =
            bone_keys(&clip).map(|key| (key.time, key.values.map(|v| v.map(|v| v[0])))).collect();
        assert_eq!(
            joined,
            [
                (0.0, [None, None, Some(3.0)]),
                (1.0, [Some(2.0), None, Some(1.0)]),
                (1.0, [None, None, Some(4.0)])
            ]
        );
    }
}
