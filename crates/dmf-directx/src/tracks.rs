//! From whole transforms, frame by frame, to tracks.

use dmf_types::{BoneIndex, Channel, Interpolation, Key, Track, Trs};

/// One track for each channel. One that never changes has a single key.
pub(crate) fn tracks(bone: BoneIndex, frames: &[(f32, Trs)], interpolation: &Interpolation) -> [Track; 3] {
    Channel::ALL.map(|channel| {
        let mut keys: Vec<Key> =
            frames.iter().map(|&(time, trs)| Key { time, value: trs.get(channel) }).collect();
        if channel == Channel::Rotation {
            keep_hemisphere(&mut keys);
        }
        if keys.iter().all(|key| key.value == keys[0].value) {
            return Track::constant(bone, channel, keys[0].value);
        }
        let mut track = Track::new(bone, channel, keys);
        track.interpolation = interpolation.clone();
        track
    })
}

/// A quaternion and its negative are one rotation. A player that ignores this still takes the short way.
fn keep_hemisphere(keys: &mut [Key]) {
    for i in 1..keys.len() {
        if keys[i - 1].value.iter().zip(keys[i].value).map(|(a, b)| a * b).sum::<f32>() < 0.0 {
            keys[i].value = keys[i].value.map(|c| 0.0 - c);
        }
    }
}
