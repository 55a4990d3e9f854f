//! A two-second clip with 60 keys in every channel of 65 bones, looping at 60 frames a second.

use super::{Contender, Tolerance, Workload, rigs};
use dmf_math::types::{BoneIndex, Channel, Clip, Key, Track, Trs};
use dmf_math::{Cursor, Playback, Pose, Rig};
use fastrand::Rng;
use glam::{Quat, Vec3A, Vec4};

const KEYS: usize = 60;
const DURATION: f32 = 2.0;

pub(super) fn workloads() -> [Workload; 2] {
    let shared = |clip: &Clip| {
        let plain_nlerp =
            |from: Quat, to: Quat, t| Quat::from_vec4(Vec4::from(from).lerp(to.into(), t).normalize());
        vec![
            frame_peer("glam, one frame and nlerp", clip, Quat::lerp),
            frame_peer("glam, one frame and nlerp with no sign test", clip, plain_nlerp),
        ]
    };
    [
        workload("sample-shared", 2.0, 0.0, shared),
        workload("sample-independent", 4.0, 0.9, |clip| vec![cursor_peer(clip)]),
    ]
}

/// `jitter` is how far a key's time may be from the even grid, in grid steps.
fn workload(name: &'static str, floor: f64, jitter: f32, peers: fn(&Clip) -> Vec<Contender>) -> Workload {
    let rig = Rig::new(&rigs::humanoid()).unwrap();
    let mut rng = Rng::with_seed(5);
    let mut clip = Clip::new("", DURATION);
    for (bone, channel) in (0..rig.len()).flat_map(|bone| Channel::ALL.map(|channel| (bone, channel))) {
        let key = |i: usize| {
            let offset = if i == 0 || i == KEYS - 1 { 0.0 } else { jitter * (rng.f32() - 0.5) };
            // Small rotations keep the peer's nlerp near enough to slerp for the outputs to be compared.
            Key {
                time: (i as f32 + offset) / (KEYS - 1) as f32 * DURATION,
                value: rigs::random_trs(&mut rng, 0.1).get(channel),
            }
        };
        clip.tracks.push(Track::new(BoneIndex::new(bone), channel, (0..KEYS).map(key).collect()));
    }
    let playback = Playback::new(&rig, &clip).unwrap();
    let (mut cursor, mut time) = (Cursor::new(&rig), 0.0);
    let read = |pose: &Pose| {
        let bones = (0..pose.len()).filter_map(|bone| pose.get(BoneIndex::new(bone)));
        bones.flat_map(bytemuck::cast::<Trs, [f32; 10]>).collect()
    };
    let run = move |pose: &mut Pose| playback.sample(advance(&mut time), &mut cursor, pose).unwrap();
    let ours = Contender::new("dmf", rig.rest_pose().clone(), run, read);
    let memory = Contender::memory(3 * rig.len() * size_of::<Trs>());
    Workload {
        floor: Some(floor),
        ..Workload::new(name, rig.len(), Tolerance::largest(1e-4), ours, peers(&clip), memory)
    }
}

fn advance(time: &mut f32) -> f32 {
    *time += 1.0 / 60.0;
    if *time >= DURATION {
        *time -= DURATION;
    }
    *time
}

/// A bone's position, rotation and scale.
type Local = (Vec3A, Quat, Vec3A);

const AT_REST: Local = (Vec3A::ZERO, Quat::IDENTITY, Vec3A::ONE);

fn vector([x, y, z, _]: [f32; 4]) -> Vec3A {
    Vec3A::new(x, y, z)
}

fn floats(pose: &[Local]) -> Vec<f32> {
    pose.iter().flat_map(|(p, r, s)| [&p.to_array()[..], &r.to_array(), &s.to_array()].concat()).collect()
}

/// Moves a cursor to the key at or before `time`, and returns the interpolation factor towards the next.
#[inline(always)]
fn seek(times: &[f32], cursor: &mut usize, time: f32) -> f32 {
    let mut at = if time < times[*cursor] { 0 } else { *cursor };
    while at + 2 < times.len() && times[at + 1] <= time {
        at += 1;
    }
    *cursor = at;
    (time - times[at]) / (times[at + 1] - times[at])
}

/// For shared times: whole poses one after another, one search, and one pass over two of them.
/// Each rotation is stored on the near side of the one before, as ours are, so `nlerp` need not test for that.
fn frame_peer(
    name: &'static str,
    clip: &Clip,
    nlerp: impl Fn(Quat, Quat, f32) -> Quat + 'static,
) -> Contender {
    let times: Vec<f32> = clip.tracks[0].keys.iter().map(|key| key.time).collect();
    let bones = clip.tracks.len() / 3;
    let mut frames: Vec<Local> = Vec::new();
    for key in 0..times.len() {
        for tracks in clip.tracks.as_chunks::<3>().0 {
            let [p, r, s] = tracks.each_ref().map(|track| track.keys[key].value);
            let r = Quat::from_array(r);
            let is_far = key > 0 && frames[frames.len() - bones].1.dot(r) < 0.0;
            frames.push((vector(p), if is_far { -r } else { r }, vector(s)));
        }
    }
    let (mut frame, mut clock) = (0, 0.0);
    let run = move |pose: &mut Vec<Local>| {
        let t = seek(&times, &mut frame, advance(&mut clock));
        let (from, to) = frames[frame * bones..][..2 * bones].split_at(bones);
        for ((out, from), to) in pose.iter_mut().zip(from).zip(to) {
            *out = (from.0.lerp(to.0, t), nlerp(from.1, to.1, t), from.2.lerp(to.2, t));
        }
    };
    Contender::new(name, vec![AT_REST; bones], run, |pose| floats(pose))
}

struct Curve<T> {
    times: Vec<f32>,
    values: Vec<T>,
    cursor: usize,
}

impl<T: Copy> Curve<T> {
    fn new(track: &Track, convert: fn([f32; 4]) -> T) -> Self {
        let (times, values) = track.keys.iter().map(|key| (key.time, convert(key.value))).unzip();
        Self { times, values, cursor: 0 }
    }

    #[inline(always)]
    fn sample(&mut self, time: f32, mix: impl Fn(T, T, f32) -> T) -> T {
        let t = seek(&self.times, &mut self.cursor, time);
        mix(self.values[self.cursor], self.values[self.cursor + 1], t)
    }
}

/// For tracks with their own times: a cursor for each.
fn cursor_peer(clip: &Clip) -> Contender {
    let curves = |[p, r, s]: &[Track; 3]| {
        (Curve::new(p, vector), Curve::new(r, Quat::from_array), Curve::new(s, vector))
    };
    let mut bones: Vec<_> = clip.tracks.as_chunks().0.iter().map(curves).collect();
    let (pose, mut clock) = (vec![AT_REST; bones.len()], 0.0);
    let run = move |pose: &mut Vec<Local>| {
        let time = advance(&mut clock);
        for (out, (p, r, s)) in pose.iter_mut().zip(&mut bones) {
            *out = (p.sample(time, Vec3A::lerp), r.sample(time, Quat::lerp), s.sample(time, Vec3A::lerp));
        }
    };
    Contender::new("glam, cursor and nlerp", pose, run, |pose| floats(pose))
}
