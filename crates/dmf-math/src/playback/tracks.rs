//! Each channel's own keys: the form for clips whose tracks have their own times.

use super::{FAR, follow};
use crate::Pose;
use crate::kernels::{self, Block, KeyTable, LANES};
use dmf_types::{Channel, Key, Track};

#[derive(Clone, Debug)]
pub(super) struct Tracks(KeyTable);

impl Tracks {
    pub(super) fn new(rest: &Pose, tracks: &[Track]) -> Self {
        let mut by_bone: Vec<[&[Key]; 3]> = vec![[&[]; 3]; rest.blocks.len() * LANES];
        for track in tracks {
            by_bone[track.bone.get()][track.channel as usize] = &track.keys;
        }
        let mut table = KeyTable::default();
        for (block, bones) in rest.blocks.iter().zip(by_bone.as_chunks::<LANES>().0) {
            table.push_block(|channel, lane, out| {
                let keys = bones[lane][channel as usize];
                let mut value = keys.first().map_or(block.get(lane).get(channel), |key| key.value);
                // The ends repeat the first and last values, so that every time lies between two keys.
                out.push(Key { time: -2.0 * FAR, value });
                for key in keys {
                    value = if channel == Channel::Rotation { follow(value, key.value) } else { key.value };
                    out.push(Key { time: key.time, value });
                }
                out.push(Key { time: 2.0 * FAR, value });
            });
        }
        Self(table)
    }

    #[inline]
    pub(super) fn sample(&self, time: f32, cursor: &mut [[[u32; LANES]; 3]], out: &mut [Block]) {
        kernels::between_keys(&self.0, time, cursor, out);
    }
}
