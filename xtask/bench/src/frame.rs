//! A game's frame on a real character: sample two clips, blend, world matrices, palette.

use super::frame_peer::{self, FloatClip};
use super::matrices::ours;
use super::peers::floats;
use super::{Character, Contender, Tolerance, Workload};
use dmf_math::types::Clip;
use dmf_math::{Cursor, ErrorBound, Layer, Mat4, Playback, Playing, Rig};
use fastrand::Rng;
use glam::Affine3A;

/// Instances in a crowd.
const CROWD: usize = 1000;
/// The cold workload plays at least this many clips. A character with fewer has them copied.
const COLD_CLIPS: usize = 200;
/// The peer's nlerp differs from slerp, and its even frames cut the corners of uneven keys. So its code is checked with
/// slerp, on frames that are this many times as dense.
const CHECKED_DENSITY: usize = 16;
/// Compression and the peer's resampling both add error. On the Khronos Fox the largest is 0.0025 and the mean 0.0002.
/// Few blends are undefined: only those of two rotations half a turn apart, and the bones below them.
const TOLERANCE: Tolerance = Tolerance { largest: 0.01, mean: Some(0.002), undefined: 0.05 };

pub(super) const NAMES: [&str; 4] = ["frame-1", "frame-1000", "frame-1000-cold", "frame-1000-2-threads"];

/// What one instance plays.
#[derive(Clone, Copy)]
pub(super) struct Actor {
    pub(super) clips: [usize; 2],
    /// In seconds.
    pub(super) times: [f32; 2],
    /// The blend weight of the second clip. The first has the remainder.
    pub(super) weight: f32,
}

impl Actor {
    fn random(rng: &mut Rng, clips: &[&Clip]) -> Self {
        let first = rng.usize(..clips.len());
        let chosen = [first, (first + 1 + rng.usize(..clips.len().max(2) - 1)) % clips.len()];
        Self {
            clips: chosen,
            times: chosen.map(|clip| rng.f32() * clips[clip].duration),
            weight: 0.1 + 0.8 * rng.f32(),
        }
    }

    /// Moves on by a sixtieth of a second, and loops.
    #[inline(always)]
    pub(super) fn advance(&mut self, duration: impl Fn(usize) -> f32) {
        for (time, clip) in self.times.iter_mut().zip(self.clips) {
            let next = *time + 1.0 / 60.0;
            *time = if next < duration(clip) { next } else { 0.0 };
        }
    }
}

/// The workloads for which `is_wanted` holds, in the order of [`NAMES`]. A character with no clips has none.
pub(super) fn workloads(
    character: &Character,
    is_wanted: &dyn Fn(&str) -> bool,
) -> anyhow::Result<Vec<Workload>> {
    let model = &character.model;
    if model.clips.is_empty() || model.bones.is_empty() || !NAMES.into_iter().any(is_wanted) {
        return Ok(Vec::new());
    }
    let (rig, bound) = (Rig::new(&model.bones)?, ErrorBound::of(model)?);
    let compress = |clip| Playback::compressed(&rig, clip, &bound);
    let compressed = model.clips.iter().map(compress).collect::<Result<Vec<_>, _>>()?;
    let clip_bytes = compressed.iter().map(Playback::bytes).sum::<usize>() / compressed.len();
    let resample = |clip: &Clip, density| FloatClip::new(model, &rig, clip, density);
    let dense: Vec<_> = model.clips.iter().map(|clip| resample(clip, CHECKED_DENSITY)).collect();

    let mut workloads = Vec::new();
    for (name, floor) in
        NAMES.into_iter().zip([Some(3.5), Some(5.0), Some(3.5), None]).filter(|(name, _)| is_wanted(name))
    {
        let is_cold = name == NAMES[2];
        let count = model.clips.len() * if is_cold { COLD_CLIPS.div_ceil(model.clips.len()) } else { 1 };
        let (clips, mut rng): (Vec<&Clip>, _) =
            (model.clips.iter().cycle().take(count).collect(), Rng::with_seed(7));
        let actors: Vec<Actor> =
            (0..if name == NAMES[0] { 1 } else { CROWD }).map(|_| Actor::random(&mut rng, &clips)).collect();
        let ours = match actors[..] {
            [actor] => one(&rig, &clips, actor)?,
            _ => crowd(
                &rig,
                compressed.iter().cycle().take(count).cloned().collect(),
                actors.clone(),
                name == NAMES[3],
            ),
        };
        let items = actors.len() * rig.len();
        let float_clips: Vec<_> = clips.iter().map(|clip| resample(clip, 1)).collect();
        let dense: Vec<_> = dense.iter().cycle().take(count).cloned().collect();
        let peers = vec![
            peer::<false, false>("glam, three passes", &rig, &float_clips, &actors),
            peer::<false, true>("glam, one pass", &rig, &float_clips, &actors),
        ];
        let exact_peers = vec![
            peer::<true, false>("glam, three passes with slerp", &rig, &dense, &actors),
            peer::<true, true>("glam, one pass with slerp", &rig, &dense, &actors),
        ];
        let memory = Contender::memory(items * size_of::<Mat4>());
        workloads.push(Workload {
            floor,
            is_cold,
            exact_peers,
            clip_bytes: Some(clip_bytes),
            ..Workload::new(name, items, TOLERANCE, ours, peers, memory)
        });
    }
    Ok(workloads)
}

fn peer<const SLERP: bool, const ONE_PASS: bool>(
    name: &'static str,
    rig: &Rig,
    clips: &[FloatClip],
    actors: &[Actor],
) -> Contender {
    let mut play = frame_peer::player::<SLERP, ONE_PASS>(rig, clips.to_vec(), actors.to_vec());
    let palettes = vec![Affine3A::IDENTITY; actors.len() * rig.len()];
    Contender::new(name, palettes, move |out| play(out), |out| floats(out))
}

/// A single character: exact clips, and poses that a game could go on to change.
fn one(rig: &Rig, clips: &[&Clip], mut actor: Actor) -> anyhow::Result<Contender> {
    let playbacks = clips.iter().map(|clip| Playback::new(rig, clip)).collect::<Result<Vec<_>, _>>()?;
    let (mut cursors, [mut pose, mut sampled @ ..]) =
        ([(); 2].map(|()| Cursor::new(rig)), [(); 3].map(|()| rig.rest_pose().clone()));
    let (rig, mut world) = (rig.clone(), vec![Mat4::IDENTITY; rig.len()]);
    Ok(ours(rig.len(), move |palette| {
        actor.advance(|clip| playbacks[clip].duration());
        for i in 0..2 {
            playbacks[actor.clips[i]].sample(actor.times[i], &mut cursors[i], &mut sampled[i]).unwrap();
        }
        pose.blend(&[Layer::new(&sampled[0], 1.0 - actor.weight), Layer::new(&sampled[1], actor.weight)])
            .unwrap();
        rig.world_from_pose(&pose, &mut world).unwrap();
        rig.palette(&world, palette).unwrap();
    }))
}

fn crowd(rig: &Rig, playbacks: Vec<Playback>, mut actors: Vec<Actor>, is_parallel: bool) -> Contender {
    // The list of what is playing borrows the clips, and lives as long as the contender.
    let (rig, playbacks, mut playing): (_, &'static [Playback], _) =
        (rig.clone(), playbacks.leak(), Vec::new());
    let pool = is_parallel.then(super::two_threads);
    ours(actors.len() * rig.len(), move |palettes| {
        playing.clear();
        playing.extend(actors.iter_mut().map(|actor| {
            actor.advance(|clip| playbacks[clip].duration());
            let weights = [1.0 - actor.weight, actor.weight];
            [0, 1].map(|i| Playing::new(&playbacks[actor.clips[i]], actor.times[i], weights[i]))
        }));
        match &pool {
            Some(pool) => pool.install(|| rig.play_crowd_parallel(&playing, palettes)).unwrap(),
            None => rig.play_crowd(&playing, palettes).unwrap(),
        }
    })
}

#[cfg(test)]
mod tests {
    use super::TOLERANCE;

    #[test]
    fn one_wrong_number_fails_the_check_and_so_does_a_small_error_in_all() {
        let right = [1.0; 1000];
        let with = |count: usize, number: f32| {
            let mut numbers = right;
            numbers[..count].fill(number);
            numbers
        };
        assert!(TOLERANCE.holds(&with(1, 1.005), &right));
        assert!(!TOLERANCE.holds(&with(1, 1.02), &right));
        assert!(!TOLERANCE.holds(&with(1000, 1.005), &right));
        // Only the peer may leave numbers undefined, and only a few.
        assert!(TOLERANCE.holds(&right, &with(10, f32::NAN)));
        assert!(!TOLERANCE.holds(&right, &with(100, f32::NAN)));
        assert!(!TOLERANCE.holds(&with(1, f32::NAN), &with(1, f32::NAN)));
    }
}
