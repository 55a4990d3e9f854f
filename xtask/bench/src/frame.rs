//! A game's frame on a real character: sample two clips, blend, world matrices, palette.

use super::cast::Cast;
use super::frame_peer::{self, FloatClip};
use super::game::{self, Game};
use super::matrices::ours;
use super::peers::floats;
use super::{Character, Contender, Tolerance, Workload};
use dmf_math::types::{BoneIndex, Clip, Limits, Model};
use dmf_math::{Crowd, Cursor, ErrorBound, Layer, Mat3x4, Mat4, Playback, Playing, Rig, drawn_bones};
use glam::Affine3A;

/// The cold workload plays at least this many clips. A character with fewer has them copied.
const COLD_CLIPS: usize = 200;
/// The peer's nlerp differs from slerp, and its even frames cut the corners of uneven keys. So its code is checked with
/// slerp, on frames that are this many times as dense.
const CHECKED_DENSITY: usize = 16;
/// Compression and the peer's resampling both add error. On the Khronos Fox the largest is 0.0025 and the mean 0.0002.
/// Few blends are undefined: only those of two rotations half a turn apart, and the bones below them.
const TOLERANCE: Tolerance = Tolerance { largest: 0.01, mean: Some(0.002), undefined: 0.05 };

/// How we play a frame.
#[derive(Clone, Copy, PartialEq)]
enum Way {
    /// [`Crowd`], with compressed clips.
    Small,
    /// [`Crowd`], with clips in the fast layout.
    Fast,
    /// Exact clips, through poses that a game could go on to change.
    Poses,
    /// [`Rig::play_crowd`], with compressed clips.
    Matrices4x4,
    /// [`Rig::play_crowd_parallel`], with compressed clips.
    TwoThreads,
}

/// One workload.
pub(super) struct Frame {
    pub(super) name: &'static str,
    instances: usize,
    way: Way,
    is_cold: bool,
    /// Whether the instances are players. The baseline is then our own frame of two plain clips.
    is_game: bool,
    floor: Option<f64>,
}

impl Frame {
    const fn new(name: &'static str, instances: usize, way: Way) -> Self {
        Self { name, instances, way, is_cold: false, is_game: false, floor: None }
    }
}

pub(super) const FRAMES: [Frame; 15] = [
    Frame::new("frame-1", 1, Way::Small),
    Frame::new("frame-8", 8, Way::Small),
    Frame::new("frame-50", 50, Way::Small),
    Frame::new("frame-1000", 1000, Way::Small),
    Frame { is_cold: true, ..Frame::new("frame-1000-cold", 1000, Way::Small) },
    Frame { floor: Some(1.5), ..Frame::new("frame-1-fast", 1, Way::Fast) },
    Frame { floor: Some(2.0), ..Frame::new("frame-8-fast", 8, Way::Fast) },
    Frame::new("frame-50-fast", 50, Way::Fast),
    Frame::new("frame-1000-fast", 1000, Way::Fast),
    Frame { is_cold: true, ..Frame::new("frame-1000-cold-fast", 1000, Way::Fast) },
    Frame {
        is_game: true,
        floor: Some(1.0 / game::MOST_COST),
        ..Frame::new("frame-1000-game", 1000, Way::Small)
    },
    Frame { is_game: true, ..Frame::new("frame-1000-game-fast", 1000, Way::Fast) },
    Frame::new("frame-1-exact", 1, Way::Poses),
    Frame::new("frame-1000-4x4", 1000, Way::Matrices4x4),
    Frame::new("frame-1000-2-threads", 1000, Way::TwoThreads),
];

/// The workloads for which `is_wanted` holds, in the order of [`FRAMES`]. A character with no clips has none.
pub(super) fn workloads(
    character: &Character,
    is_wanted: &dyn Fn(&str) -> bool,
) -> anyhow::Result<Vec<Workload>> {
    let model = &character.model;
    let wanted: Vec<&Frame> = FRAMES.iter().filter(|frame| is_wanted(frame.name)).collect();
    if model.clips.is_empty() || model.bones.is_empty() || wanted.is_empty() {
        return Ok(Vec::new());
    }
    let prepared = Prepared::new(model)?;
    wanted.into_iter().map(|frame| prepared.workload(frame)).collect()
}

/// A character with its clips in every form.
struct Prepared<'a> {
    model: &'a Model,
    rig: Rig,
    drawn: Vec<BoneIndex>,
    exact: Vec<Playback>,
    small: Vec<Playback>,
    fast: Vec<Playback>,
}

impl<'a> Prepared<'a> {
    fn new(model: &'a Model) -> anyhow::Result<Self> {
        let (rig, bound, drawn) = (Rig::new(&model.bones)?, ErrorBound::of(model)?, drawn_bones(model));
        let clips = || model.clips.iter();
        Ok(Self {
            exact: clips().map(|clip| Playback::new(&rig, clip)).collect::<Result<_, _>>()?,
            small: clips().map(|clip| Playback::compressed(&rig, clip, &bound)).collect::<Result<_, _>>()?,
            fast: Playback::in_fast_layout(&rig, clips(), &bound, &drawn, &Limits::default())?,
            model,
            rig,
            drawn,
        })
    }

    fn workload(&self, frame: &Frame) -> anyhow::Result<Workload> {
        let Self { model, rig, .. } = self;
        let copies = if frame.is_cold { COLD_CLIPS.div_ceil(model.clips.len()) } else { 1 };
        let count = copies * model.clips.len();
        let clips: Vec<&Clip> = model.clips.iter().cycle().take(count).collect();
        let cast = Cast::new(frame.instances, &clips);
        let playbacks = match frame.way {
            Way::Poses => &self.exact,
            Way::Fast => &self.fast,
            Way::Small | Way::Matrices4x4 | Way::TwoThreads => &self.small,
        };
        let clip_bytes = playbacks.iter().map(Playback::bytes).sum::<usize>() / playbacks.len();
        let playbacks: Vec<Playback> = playbacks.iter().cycle().take(count).cloned().collect();
        if frame.is_game {
            return self.game(frame, playbacks, cast);
        }
        let every_bone = || (0..rig.len()).map(BoneIndex::new).collect();
        let (ours, needed) = match frame.way {
            Way::Small | Way::Fast => (crowd(rig, &self.drawn, playbacks, cast.clone())?, self.drawn.clone()),
            Way::Poses => (through_poses(rig, playbacks, cast.clone()), every_bone()),
            Way::Matrices4x4 | Way::TwoThreads => {
                (crowd_4x4(rig, playbacks, cast.clone(), frame.way == Way::TwoThreads), every_bone())
            }
        };

        let posed = frame_peer::posed_bones(rig, &needed);
        let float_clips: Vec<_> = clips.iter().map(|clip| FloatClip::new(model, &posed, clip, 1)).collect();
        let dense: Vec<_> =
            model.clips.iter().map(|clip| FloatClip::new(model, &posed, clip, CHECKED_DENSITY)).collect();
        let dense: Vec<_> = dense.iter().cycle().take(count).cloned().collect();
        let peers = vec![
            peer::<false, false>("glam, three passes", rig, &posed, &float_clips, &cast),
            peer::<false, true>("glam, one pass", rig, &posed, &float_clips, &cast),
        ];
        let exact_peers = vec![
            peer::<true, false>("glam, three passes with slerp", rig, &posed, &dense, &cast),
            peer::<true, true>("glam, one pass with slerp", rig, &posed, &dense, &cast),
        ];
        let items = frame.instances * posed.len();
        let memory = Contender::memory(items * size_of::<Mat4>());
        Ok(Workload {
            floor: frame.floor,
            is_cold: frame.is_cold,
            exact_peers,
            clip_bytes: Some(clip_bytes),
            ..Workload::new(frame.name, items, TOLERANCE, ours, peers, memory)
        })
    }

    fn game(&self, frame: &Frame, playbacks: Vec<Playback>, cast: Cast) -> anyhow::Result<Workload> {
        let posed = frame_peer::posed_bones(&self.rig, &self.drawn);
        let game = Game::new(self.model, &self.rig, &posed, &playbacks, cast.clone())?;
        let mut plain = crowd(&self.rig, &self.drawn, playbacks, cast)?;
        plain.name = "dmf, two plain clips";
        let peers = vec![plain, game.clone().one_at_a_time(posed.clone())];
        let items = frame.instances * posed.len();
        let memory = Contender::memory(items * size_of::<Mat4>());
        Ok(Workload {
            floor: frame.floor,
            exact_peers: vec![game.clone().one_at_a_time(posed)],
            ..Workload::new(frame.name, items, game::TOLERANCE, game.in_a_crowd()?, peers, memory)
        })
    }
}

fn peer<const SLERP: bool, const ONE_PASS: bool>(
    name: &'static str,
    rig: &Rig,
    posed: &[BoneIndex],
    clips: &[FloatClip],
    cast: &Cast,
) -> Contender {
    let mut player = frame_peer::Player::new(rig, posed, clips.to_vec(), cast.clone());
    let palettes = vec![Affine3A::IDENTITY; cast.crowd_size() * rig.len()];
    Contender::new(name, palettes, move |out| player.play::<SLERP, ONE_PASS>(out), |out| floats(out))
}

/// The layers of each instance, frame after frame.
struct Layers {
    /// Leaked, since `playing` borrows them for as long as the contender lives.
    playbacks: &'static [Playback],
    cast: Cast,
    playing: Vec<[Playing<'static>; 2]>,
}

impl Layers {
    fn new(playbacks: Vec<Playback>, cast: Cast) -> Self {
        Self { playbacks: playbacks.leak(), cast, playing: Vec::new() }
    }

    #[inline]
    fn next_frame(&mut self) -> &[[Playing<'static>; 2]] {
        let playbacks = self.playbacks;
        self.playing.clear();
        self.playing.extend(self.cast.next_frame().iter_mut().map(|actor| {
            actor.advance(|clip| playbacks[clip].duration());
            let weights = [1.0 - actor.weight, actor.weight];
            [0, 1].map(|i| Playing::new(&playbacks[actor.clips[i]], actor.times[i], weights[i]))
        }));
        &self.playing
    }
}

fn crowd(rig: &Rig, drawn: &[BoneIndex], playbacks: Vec<Playback>, cast: Cast) -> anyhow::Result<Contender> {
    let palettes = vec![Mat3x4::IDENTITY; cast.crowd_size() * rig.len()];
    let (mut crowd, mut layers) = (Crowd::new(rig, drawn)?, Layers::new(playbacks, cast));
    Ok(Contender::new(
        "dmf",
        palettes,
        move |palettes| crowd.play(layers.next_frame(), palettes).unwrap(),
        |palettes| palettes.iter().flat_map(|&matrix| Mat4::from(matrix).0).collect(),
    ))
}

fn crowd_4x4(rig: &Rig, playbacks: Vec<Playback>, cast: Cast, is_parallel: bool) -> Contender {
    let (matrices, pool) = (cast.crowd_size() * rig.len(), is_parallel.then(super::two_threads));
    let (rig, mut layers) = (rig.clone(), Layers::new(playbacks, cast));
    ours(matrices, move |palettes| {
        let playing = layers.next_frame();
        match &pool {
            Some(pool) => pool.install(|| rig.play_crowd_parallel(playing, palettes)).unwrap(),
            None => rig.play_crowd(playing, palettes).unwrap(),
        }
    })
}

/// The cast's crowds are of one.
fn through_poses(rig: &Rig, playbacks: Vec<Playback>, mut cast: Cast) -> Contender {
    let mut cursors = [(); 2].map(|()| Cursor::new(rig));
    let [mut pose, mut sampled @ ..] = [(); 3].map(|()| rig.rest_pose().clone());
    let (rig, mut world) = (rig.clone(), vec![Mat4::IDENTITY; rig.len()]);
    ours(rig.len(), move |palette| {
        let actor = &mut cast.next_frame()[0];
        actor.advance(|clip| playbacks[clip].duration());
        for i in 0..2 {
            playbacks[actor.clips[i]].sample(actor.times[i], &mut cursors[i], &mut sampled[i]).unwrap();
        }
        pose.blend(&[Layer::new(&sampled[0], 1.0 - actor.weight), Layer::new(&sampled[1], actor.weight)])
            .unwrap();
        rig.world_from_pose(&pose, &mut world).unwrap();
        rig.palette(&world, palette).unwrap();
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
