//! Each channel's own keys: the form for clips whose tracks have their own times.

use super::{FAR, follow};
use crate::Pose;
use crate::kernels::{KeyTable, LANES};
use dmf_types::{Channel, Key, Track};

/// Each track's `bone` is its slot.
pub(super) fn key_table(rest: &Pose, tracks: &[Track]) -> KeyTable {
    let mut by_slot: Vec<[&[Key]; 3]> = vec![[&[]; 3]; rest.blocks.len() * LANES];
    for track in tracks {
        by_slot[track.bone.get()][track.channel as usize] = &track.keys;
    }
    let mut table = KeyTable::default();
    for (slot, tracks) in by_slot.iter().enumerate() {
        let rest = rest.blocks[slot / LANES].get(slot % LANES);
        let [position, rotation, scale] = Channel::ALL.map(|channel| {
            let keys = tracks[channel as usize];
            let [first, last] =
                [keys.first(), keys.last()].map(|key| key.map_or(rest.get(channel), |key| key.value));
            // The ends repeat the first and last values, so that every time lies between two keys.
            let [before, after] =
                [Key { time: -2.0 * FAR, value: first }, Key { time: 2.0 * FAR, value: last }];
            [before].into_iter().chain(keys.iter().copied()).chain([after]).scan(
                first,
                move |previous, key| {
                    *previous =
                        if channel == Channel::Rotation { follow(*previous, key.value) } else { key.value };
                    Some(Key { value: *previous, ..key })
                },
            )
        });
        table.position.push(slot, position);
        table.rotation.push(slot, rotation);
        table.scale.push(slot, scale);
    }
    table
}
