//! A clip's tracks, checked and sorted by slot: what every form of playback is built from.

use super::bounded;
use super::timeline::SampleTime;
use crate::kernels::{ChannelState, LANES, Layout, components};
use crate::{Error, Rig, exact};
use dmf_types::{Budget, Channel, Clip, Code, Interpolation, Key, Track};

/// The largest error of linearising a spline: in radians, or as a fraction of the track's largest value.
const SPLINE_TOLERANCE: f64 = 2e-5;

/// By slot and channel. Tracks are linear, with at least one key and bounded times. Rotations have length 1, and
/// each is on the near side of the one before, so that playing needs no test for the shorter arc.
#[derive(Clone, Debug)]
pub(super) struct SourceTracks(pub(super) Vec<[Option<Track>; 3]>);

impl SourceTracks {
    pub(super) fn new(rig: &Rig, clip: &Clip, budget: &mut Budget) -> Result<Self, Error> {
        let mut by_slot = vec![[const { None }; 3]; rig.len()];
        for track in clip.tracks.iter().filter(|track| !track.keys.is_empty()) {
            let slot = rig.hierarchy().order.slot(track.bone)?;
            by_slot[slot][track.channel as usize] = Some(prepare(track, budget)?);
        }
        Ok(Self(by_slot))
    }

    pub(super) fn track(&self, slot: usize, channel: Channel) -> Option<&Track> {
        self.0.get(slot)?[channel as usize].as_ref()
    }

    pub(super) fn layout(&self, rig: &Rig) -> Layout {
        Layout::new(&rig.rest_pose().blocks, |slot, channel| match self.track(slot, channel) {
            None => ChannelState::Unkeyed,
            Some(track) if is_animated(track) => ChannelState::Animated,
            Some(track) => ChannelState::Constant(track.keys[0].value),
        })
    }

    fn animated(&self) -> impl Iterator<Item = &Track> {
        self.0.iter().flatten().flatten().filter(|track| is_animated(track))
    }

    /// A channel's value at each sample time, if it has a track.
    pub(super) fn values(&self, slot: usize, channel: Channel, sample_times: &[SampleTime]) -> Vec<[f32; 4]> {
        let Some(track) = self.track(slot, channel) else { return Vec::new() };
        let at = |&SampleTime { time, is_after }| {
            if is_after { exact::sample(track, time) } else { exact::sample_before(track, time) }
        };
        let mut values: Vec<_> = sample_times.iter().map(at).collect();
        if channel == Channel::Rotation {
            exact::align_rotations(&mut values);
        }
        values
    }

    /// Each time at which an animated track has a key, and at least one.
    pub(super) fn key_times(&self) -> Vec<SampleTime> {
        let mut sample_times = Vec::new();
        let mut previous: &[Key] = &[];
        for keys in self.animated().map(|track| &*track.keys) {
            if !keys.iter().map(|key| key.time).eq(previous.iter().map(|key| key.time)) {
                let is_last_at_its_time =
                    |i: usize| keys.get(i + 1).is_none_or(|next| next.time != keys[i].time);
                sample_times.extend(
                    (0..keys.len())
                        .map(|i| SampleTime { time: keys[i].time, is_after: is_last_at_its_time(i) }),
                );
                previous = keys;
            }
        }
        sample_times.sort_unstable_by(|a, b| a.time.total_cmp(&b.time).then(a.is_after.cmp(&b.is_after)));
        sample_times.dedup();
        if sample_times.is_empty() { vec![SampleTime { time: 0.0, is_after: true }] } else { sample_times }
    }

    /// The most frames that do not take much more memory than the tracks themselves.
    pub(super) fn max_frames(&self) -> usize {
        /// Frames sample faster than a key table, which is worth this many times the keys' memory.
        const GROWTH: usize = 4;
        /// A clip this small always gets frames.
        const FREE_BYTES: usize = 64 << 10;
        (GROWTH * self.key_bytes() + FREE_BYTES) / self.frame_bytes().max(1)
    }

    /// About the most memory that the exact playback takes, with this many distinct key times.
    pub(super) fn exact_bytes(&self, key_times: usize) -> usize {
        if key_times <= self.max_frames() {
            key_times * self.frame_bytes()
        } else {
            // In a table of keys, each key can add a row to all the tracks of its SIMD group.
            self.key_bytes().saturating_mul(LANES)
        }
    }

    /// The size of the animated tracks' keys.
    pub(super) fn key_bytes(&self) -> usize {
        self.animated().map(|track| size_of_val(&*track.keys)).sum()
    }

    /// The size of one value of each animated track, in single precision.
    pub(super) fn frame_bytes(&self) -> usize {
        self.animated().map(|track| components(track.channel) * size_of::<f32>()).sum()
    }
}

fn is_animated(track: &Track) -> bool {
    let used = components(track.channel);
    track.keys.windows(2).any(|pair| pair[0].value[..used] != pair[1].value[..used])
}

fn prepare(track: &Track, budget: &mut Budget) -> Result<Track, Error> {
    check_track(track)?;
    let is_rotation = track.channel == Channel::Rotation;
    let largest = track.keys.iter().flat_map(|key| key.value).fold(0.0, |most: f32, c| most.max(c.abs()));
    let magnitude = if is_rotation || largest == 0.0 { 1.0 } else { f64::from(largest) };
    let mut track = exact::straighten(track, SPLINE_TOLERANCE * magnitude, budget)?;
    for key in &mut track.keys {
        key.time = bounded(key.time);
        if is_rotation {
            key.value = exact::unit(key.value.map(f64::from)).map(|c| c as f32);
        }
    }
    if is_rotation {
        exact::align_rotations(track.keys.iter_mut().map(|key| &mut key.value));
    }
    Ok(track)
}

/// [`check_keys`] for a bone's track.
pub(crate) fn check_track(track: &Track) -> Result<(), Error> {
    let owner = format_args!("bone {}", track.bone);
    check_keys(&track.keys, &track.interpolation, components(track.channel), owner)
}

/// Keys can be played if they are in time order, and the first `components` of each value and tangent are finite.
pub(crate) fn check_keys(
    keys: &[Key],
    interpolation: &Interpolation,
    components: usize,
    owner: std::fmt::Arguments<'_>,
) -> Result<(), Error> {
    let is_finite = |value: &[f32; 4]| value[..components].iter().all(|number| number.is_finite());
    let tangents = if let Interpolation::Cubic(tangents) = interpolation { &tangents[..] } else { &[] };
    let bad_key = keys.iter().position(|key| key.time.is_nan() || !is_finite(&key.value));
    let bad_tangent =
        || tangents.iter().position(|both| !is_finite(&both.arriving) || !is_finite(&both.leaving));
    if let Some(key) = bad_key.or_else(bad_tangent) {
        return Err(Code::ValueInvalid
            .found(format!("key {key} of {owner} has a number that is not finite"))
            .into());
    }
    if !keys.is_sorted_by_key(|key| key.time) {
        return Err(Code::TrackMalformed.found(format!("the keys of {owner} are out of time order")).into());
    }
    Ok(())
}
