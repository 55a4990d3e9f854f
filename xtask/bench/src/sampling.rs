//! A two-second clip with 60 keys in every channel of 65 bones, looping at 60 frames a second.

use super::{Contender, Workload, rigs};
use dmf_math::types::{BoneIndex, Channel, Clip, Key, Track, Trs};
use dmf_math::{Cursor, Playback, Pose, Rig};
use fastrand::Rng;
use glam::{Quat, Vec3A};

const KEYS: usize = 60;
const DURATION: f32 = 2.0;

pub(super) fn workloads() -> [Workload; 2] {
    [workload("sample-shared", 6.0, 0.0), workload("sample-independent", 1.5, 0.9)]
}

/// `jitter` is how far a key's time may stray from the even grid, in grid steps.
fn workload(name: &'static str, floor: f64, jitter: f32) -> Workload {
    let rig = Rig::new(&rigs::humanoid()).unwrap();
    let mut rng = Rng::with_seed(5);
    let mut clip = Clip::new("", DURATION);
    for (bone, channel) in (0..rig.len()).flat_map(|bone| Channel::ALL.map(|channel| (bone, channel))) {
        let key = |i: usize| {
            let stray = if i == 0 || i == KEYS - 1 { 0.0 } else { jitter * (rng.f32() - 0.5) };
            // Small turns keep the peer's nlerp near enough to slerp for the outputs to be compared.
            Key {
                time: (i as f32 + stray) / (KEYS - 1) as f32 * DURATION,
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
        name,
        floor: Some(floor),
        items: rig.len(),
        tolerance: 1e-4,
        ours,
        peers: vec![peer(&clip)],
        memory,
    }
}

fn advance(time: &mut f32) -> f32 {
    *time += 1.0 / 60.0;
    if *time >= DURATION {
        *time -= DURATION;
    }
    *time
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
        let mut at = if time < self.times[self.cursor] { 0 } else { self.cursor };
        while at + 2 < self.times.len() && self.times[at + 1] <= time {
            at += 1;
        }
        self.cursor = at;
        mix(
            self.values[at],
            self.values[at + 1],
            (time - self.times[at]) / (self.times[at + 1] - self.times[at]),
        )
    }
}

fn peer(clip: &Clip) -> Contender {
    let vector = |[x, y, z, _]: [f32; 4]| Vec3A::new(x, y, z);
    let curves = |[p, r, s]: &[Track; 3]| {
        (Curve::new(p, vector), Curve::new(r, Quat::from_array), Curve::new(s, vector))
    };
    let mut bones: Vec<_> = clip.tracks.as_chunks().0.iter().map(curves).collect();
    let (pose, mut clock) = (vec![(Vec3A::ZERO, Quat::IDENTITY, Vec3A::ONE); bones.len()], 0.0);
    let run = move |pose: &mut Vec<(Vec3A, Quat, Vec3A)>| {
        let time = advance(&mut clock);
        for (out, (p, r, s)) in pose.iter_mut().zip(&mut bones) {
            *out = (p.sample(time, Vec3A::lerp), r.sample(time, Quat::lerp), s.sample(time, Vec3A::lerp));
        }
    };
    Contender::new("glam, cursor and nlerp", pose, run, |pose| {
        pose.iter().flat_map(|(p, r, s)| [&p.to_array()[..], &r.to_array(), &s.to_array()].concat()).collect()
    })
}
