//! Whole poses on one timeline: the form for clips whose tracks share their times.

use super::follow;
use crate::kernels::{self, Block, LANES};
use crate::{Pose, exact};
use dmf_types::{Channel, Key, Track};

#[derive(Clone, Debug)]
pub(super) struct Frames {
    /// Ascending, and at least one. Where a track jumps, a time is there twice.
    times: Vec<f32>,
    /// A pose for each time.
    blocks: Vec<Block>,
    /// For each pose but the last: whether no bone turns far on the way to the next.
    is_near_next: Vec<bool>,
}

impl Frames {
    /// Each track's `bone` is its slot. `None` if whole poses would take much more memory than the tracks themselves.
    pub(super) fn new(rest: &Pose, tracks: &[Track]) -> Option<Self> {
        let moments = timeline(tracks);
        let keys = tracks.iter().map(|track| track.keys.len()).sum::<usize>() + 6 * rest.len();
        let allowance = 4 * keys * size_of::<Key>() + (64 << 10);
        if moments.len().saturating_mul(size_of_val(&*rest.blocks)) > allowance {
            return None;
        }
        let width = rest.blocks.len();
        let mut blocks = rest.blocks.repeat(moments.len());
        for track in tracks {
            let (block, lane) = (track.bone.get() / LANES, track.bone.get() % LANES);
            let mut previous = track.keys[0].value;
            for (frame, &(time, is_after)) in blocks.chunks_exact_mut(width).zip(&moments) {
                let value =
                    if is_after { exact::sample(track, time) } else { exact::sample_before(track, time) };
                previous = if track.channel == Channel::Rotation { follow(previous, value) } else { value };
                frame[block].set_channel(lane, track.channel, previous);
            }
        }
        let pose = |frame: usize| &blocks[frame * width..][..width];
        let is_near_next = (1..moments.len()).map(|next| are_near(pose(next - 1), pose(next))).collect();
        Some(Self { times: moments.into_iter().map(|(time, _)| time).collect(), blocks, is_near_next })
    }

    #[inline]
    pub(super) fn sample(&self, time: f32, frame: &mut usize, out: &mut [Block]) {
        let contains = |frame: usize| matches!(self.times.get(frame..), Some(&[from, to, ..]) if from <= time && time < to);
        *frame += usize::from(self.times.get(*frame + 1).is_some_and(|&next| next <= time));
        let width = out.len();
        let pose = |frame: usize| &self.blocks[frame * width..][..width];
        if !contains(*frame) {
            *frame = self.times.partition_point(|&key| key <= time).saturating_sub(1);
            if !contains(*frame) {
                return out.copy_from_slice(pose(*frame));
            }
        }
        let (from, to) = (self.times[*frame], self.times[*frame + 1]);
        let (t, from, to) = ((time - from) / (to - from), pose(*frame), pose(*frame + 1));
        if self.is_near_next[*frame] {
            kernels::between_near_frames(from, to, t, out);
        } else {
            kernels::between_frames(from, to, t, out);
        }
    }
}

fn are_near(from: &[Block], to: &[Block]) -> bool {
    from.iter().zip(to).all(|(from, to)| {
        (0..LANES).all(|lane| {
            let (from, to) = (from.get(lane).rotation, to.get(lane).rotation);
            (0..4).map(|i| from[i] * to[i]).sum::<f32>() >= kernels::SHORT_ARC
        })
    })
}

/// Each time with a key, and whether the frame is the pose from that time on or the one on arriving.
fn timeline(tracks: &[Track]) -> Vec<(f32, bool)> {
    let mut moments = Vec::new();
    let mut previous: &[Key] = &[];
    for keys in tracks.iter().map(|track| &*track.keys).filter(|keys| keys.len() > 1) {
        if !keys.iter().map(|key| key.time).eq(previous.iter().map(|key| key.time)) {
            let is_last_at_its_time = |i: usize| keys.get(i + 1).is_none_or(|next| next.time != keys[i].time);
            moments.extend((0..keys.len()).map(|i| (keys[i].time, is_last_at_its_time(i))));
            previous = keys;
        }
    }
    moments.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    moments.dedup();
    if moments.is_empty() { vec![(0.0, true)] } else { moments }
}
