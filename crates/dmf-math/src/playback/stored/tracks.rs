//! From a playback back to keys.

use crate::kernels::{Block, KeyTable, LANES, Layout, Target, components};
use crate::playback::timeline::Timeline;
use crate::playback::{FAR, Keys, Playback};
use dmf_types::{BoneIndex, Channel, Key, Track};

/// The linear bone tracks that a playback plays, in the order of bones and channels.
///
/// Only channels that its clip keyed have one. A channel that keeps one value has one key, at time 0. The others have
/// a key at each frame, and two at a time where the clip jumps. Keys are much larger than compressed frames, so for a
/// playback from a file, spend [`key_count`] first.
pub fn to_tracks(playback: &Playback) -> Vec<Track> {
    let mut blocks = playback.rest.compiled.blocks.clone();
    playback.sample_blocks(0.0, &mut [], 0, &mut blocks);
    let value = |blocks: &[Block], slot: usize, channel| blocks[slot / LANES].get(slot % LANES).get(channel);
    let mut tracks: Vec<(usize, Track)> = keyed_channels(playback)
        .map(|(bone, slot, channel)| (slot, Track::constant(bone, channel, value(&blocks, slot, channel))))
        .collect();
    let mut animated: Vec<_> =
        tracks.iter_mut().filter(|(slot, track)| may_move(playback, *slot, track.channel)).collect();
    if let Keys::Tracks(layout, table) = &playback.keys {
        for (slot, track) in &mut animated {
            track.keys = table_keys(layout, table, *slot, track.channel);
        }
    } else if let Some(timeline) = timeline(playback).filter(|_| !animated.is_empty()) {
        for (_, track) in &mut animated {
            track.keys = Vec::with_capacity(timeline.frame_count());
        }
        for frame in 0..timeline.frame_count() {
            sample_frame(playback, frame, &mut blocks);
            for (slot, track) in &mut animated {
                track
                    .keys
                    .push(Key { time: timeline.time(frame), value: value(&blocks, *slot, track.channel) });
            }
        }
    }
    for (_, track) in animated {
        let first = track.keys[0].value;
        if track.keys.iter().all(|key| key.value == first) {
            track.keys = vec![Key { time: 0.0, value: first }];
        } else {
            drop_repeated_keys(&mut track.keys);
        }
    }
    tracks.into_iter().map(|(_, track)| track).collect()
}

/// The most keys that [`to_tracks`] makes for a playback.
pub fn key_count(playback: &Playback) -> usize {
    let keys = |(_, slot, channel): (BoneIndex, usize, Channel)| match &playback.keys {
        _ if !may_move(playback, slot, channel) => 1,
        Keys::Tracks(layout, table) => {
            table.curves[layout.groups[slot / LANES][channel as usize].location as usize].windows
        }
        _ => timeline(playback).map_or(1, Timeline::frame_count),
    };
    keyed_channels(playback).map(keys).fold(0, usize::saturating_add)
}

/// 0, the duration, and each time between them at which a track has a key, ascending. `None` if there are over `most`.
pub(crate) fn key_times(playback: &Playback, most: usize) -> Option<Vec<f32>> {
    let mut times: Vec<f32> = match timeline(playback) {
        Some(timeline) if timeline.frame_count() > most => return None,
        Some(timeline) => (0..timeline.frame_count()).map(|frame| timeline.time(frame)).collect(),
        None => to_tracks(playback).iter().flat_map(|track| &track.keys).map(|key| key.time).collect(),
    };
    times.retain(|&time| 0.0 < time && time < playback.duration());
    times.extend([0.0, playback.duration()]);
    times.sort_unstable_by(f32::total_cmp);
    times.dedup();
    (times.len() <= most).then_some(times)
}

/// Each with its bone's slot.
fn keyed_channels(playback: &Playback) -> impl Iterator<Item = (BoneIndex, usize, Channel)> {
    let bones = playback.order().slots().enumerate();
    let all =
        bones.flat_map(|(bone, slot)| Channel::ALL.map(|channel| (BoneIndex::new(bone), slot, channel)));
    all.filter(|&(_, slot, channel)| {
        playback.keyed(slot / LANES)[channel as usize] >> (slot % LANES) & 1 == 1
    })
}

/// Whether a channel is stored over time.
fn may_move(playback: &Playback, slot: usize, channel: Channel) -> bool {
    match &playback.keys {
        Keys::Frames(layout, _) | Keys::Tracks(layout, _) => {
            layout.groups[slot / LANES][channel as usize].animated >> (slot % LANES) & 1 == 1
        }
        Keys::Packed(packed) => packed.is_animated(slot, channel),
        Keys::Fast(fast) => fast.layout.has_line(slot, channel),
    }
}

/// `None` where tracks have different times.
fn timeline(playback: &Playback) -> Option<&Timeline> {
    match &playback.keys {
        Keys::Frames(_, frames) => Some(&frames.timeline),
        Keys::Packed(packed) => Some(&packed.timeline),
        Keys::Fast(fast) => Some(&fast.timeline),
        Keys::Tracks(..) => None,
    }
}

/// By index, since the frame before a jump plays at no time.
fn sample_frame(playback: &Playback, frame: usize, out: &mut [Block]) {
    let (location, rest) = (([frame; 2], 0.0), &*playback.rest.compiled.blocks);
    match &playback.keys {
        Keys::Frames(layout, frames) => frames.sample(location, Target { layout, rest, first: 0, out }),
        Keys::Packed(packed) => packed.sample(location, rest, 0, out),
        Keys::Fast(fast) => fast.sample(location, rest, 0, out),
        Keys::Tracks(..) => {}
    }
}

/// An animated track's key in each window of its group.
fn table_keys(layout: &Layout, table: &KeyTable, slot: usize, channel: Channel) -> Vec<Key> {
    let group = layout.groups[slot / LANES][channel as usize];
    let (curves, count) = (&table.curves[group.location as usize], group.animated_count());
    let lane = group.animated_slots(slot / LANES).take_while(|&other| other < slot).count();
    let numbers: &[f32] = bytemuck::cast_slice(&table.rows);
    let rows = numbers[curves.first_number..].chunks((1 + components(channel)) * count);
    let key = |row: &[f32]| {
        let number = |run: usize| row.get(run * count + lane).copied().unwrap_or(0.0);
        Key { time: number(0), value: std::array::from_fn(|i| number(1 + i)) }
    };
    let mut keys: Vec<Key> = rows.skip(1).take(curves.windows).map(key).collect();
    // The first window starts before any time, and a track that starts later has a filler there.
    if matches!(&*keys, [first, second, ..] if first.time == -FAR && first.value == second.value) {
        keys.remove(0);
    }
    keys
}

/// A track that does not jump where another does has the same key twice.
fn drop_repeated_keys(keys: &mut Vec<Key>) {
    keys.dedup();
    keys.shrink_to_fit();
}
