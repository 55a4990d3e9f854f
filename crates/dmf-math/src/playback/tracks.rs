//! Building a [`KeyTable`]: the form for clips whose tracks have different key times.

use super::FAR;
use super::source_tracks::SourceTracks;
use crate::exact;
use crate::kernels::{Arcs, Curves, KeyTable, LANES, Lanes, Layout, components};
use dmf_types::{Channel, Key};

/// Gives the layout's groups their locations in the table.
pub(super) fn key_table(layout: &mut Layout, sources: &SourceTracks) -> KeyTable {
    let (mut table, mut rows) = (KeyTable::default(), Vec::new());
    for (block, channel, group) in layout.animated_groups() {
        group.location = table.curves.len() as u32;
        let tracks = group.animated_slots(block).filter_map(|slot| sources.track(slot, channel));
        push_group(&mut table, &mut rows, channel, &tracks.map(|track| &*track.keys).collect::<Vec<_>>());
    }
    // The kernel takes three rows of rotations, whatever the channel.
    rows.extend([0.0; 3 * LANES]);
    table.curves.shrink_to_fit();
    table.starts.shrink_to_fit();
    KeyTable { rows: Lanes::padded(&rows), ..table }
}

/// Cuts time into windows for one group's tracks, and adds a row for each.
fn push_group(table: &mut KeyTable, rows: &mut Vec<f32>, channel: Channel, tracks: &[&[Key]]) {
    let (first_start, first_number) = (table.starts.len(), rows.len());
    let mut push_row = |row: &[Key]| {
        rows.extend(row.iter().map(|key| key.time));
        (0..components(channel)).for_each(|i| rows.extend(row.iter().map(|key| key.value[i])));
    };
    // The outer rows repeat the first and last values, so that every time lies between two keys.
    let mut row: Vec<Key> = tracks.iter().map(|keys| Key { time: -2.0 * FAR, ..keys[0] }).collect();
    push_row(&row);
    let (mut taken, mut start, mut arcs) = (vec![0; tracks.len()], -FAR, Arcs::Short);
    while start.is_finite() {
        // The window ends where some track would have a second key in it.
        let second_keys = tracks.iter().zip(&taken).filter_map(|(keys, taken)| keys.get(taken + 1));
        let end = second_keys.fold(f32::INFINITY, |end, key| end.min(key.time));
        for ((keys, taken), key) in tracks.iter().zip(&mut taken).zip(&mut row) {
            let previous = std::mem::replace(key, key_in_window(channel, keys, taken, [start, end]));
            if channel == Channel::Rotation {
                arcs = arcs.max(Arcs::between(previous.value, key.value));
            }
        }
        push_row(&row);
        table.starts.push(start);
        start = end;
    }
    row.iter_mut().for_each(|key| key.time = 2.0 * FAR);
    push_row(&row);
    table.curves.push(Curves { first_start, windows: table.starts.len() - first_start, first_number, arcs });
    table.starts.extend([f32::INFINITY; KeyTable::LOOKAHEAD]);
}

/// Takes a track's next key if it lies in the window, and otherwise makes one at the window's start.
fn key_in_window(channel: Channel, keys: &[Key], taken: &mut usize, [start, end]: [f32; 2]) -> Key {
    let last = keys[taken.saturating_sub(1)];
    let Some(&next) = keys.get(*taken) else { return Key { time: start, ..last } };
    // A jump at the window's end arrives in this window, and leaves in the next.
    if next.time < end || keys.get(*taken + 1).is_some_and(|second| second.time == end) {
        *taken += 1;
        return next;
    }
    if *taken == 0 || start == last.time || last.value == next.value {
        return Key { time: start, ..last };
    }
    let t = (f64::from(start) - f64::from(last.time)) / (f64::from(next.time) - f64::from(last.time));
    Key { time: start, value: exact::interpolate(channel, last.value, next.value, t) }
}
