//! The trunk, which is the chain of bones from a root down to the hips, and its path over the ground in a clip.
//!
//! A bone's level is its index in the trunk. The work for a clip follows its tracks, however deep the trunk is.

use super::chain::RestChain;
use super::{NOISE, SWAY};
use crate::clips::curve::{max_deviation, to_dvec4};
use dmf_math::exact::{Affine, rest_trs, sample};
use dmf_types::{BoneIndex, Channel, Clip, Interpolation, Key, Model, Track};
use foldhash::HashMap;
use glam::DVec3;

/// A bone this near to height 0, in model sizes, is on the floor: it is a root and no part of the body.
const FLOOR: f64 = 0.02;
/// Seconds for a stride of two steps. A course that is not straight is averaged over it.
const STRIDE: f32 = 1.0;
/// Samples a second of a course that is not straight, and the most for one clip.
const SAMPLE_RATE: f32 = 30.0;
const MAX_SAMPLES: f32 = 1e6;
/// So the work follows the size of a clip, however far apart its keys are.
const MAX_SAMPLES_PER_KEY: usize = 256;
/// The most key times that a course is sampled at, for each key of its longest track. A root and hips have too few
/// tracks to reach it. A long chain of tracks that share no times would take quadratic time without it.
const MAX_TIMES_PER_KEY: usize = 16;
/// The most clips, evenly spread, that vote on which bones stand on the floor. Each poses the whole trunk.
const MAX_VOTES: usize = 32;

/// Which part of the body's travel is measured.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Travel {
    /// All the motion of a root on the floor, plus that of the hips without their sway.
    Total,
    /// Only that of the hips, without their sway.
    RelativeToRoot,
}

pub(super) struct Trunk<'a> {
    model: &'a Model,
    /// From a root down to the hips, or to the last bone that may be them.
    pub(super) bones: Vec<BoneIndex>,
    /// How many of those, from the top, stand on the floor.
    pub(super) on_floor: usize,
    levels: HashMap<BoneIndex, usize>,
    rest: RestChain,
    size: f64,
}

/// The trunk's tracks in one clip.
pub(super) struct Motion<'a> {
    trunk: &'a Trunk<'a>,
    /// From the top down.
    keyed: Vec<KeyedBone<'a>>,
    /// The world matrix of each of those at time 0.
    starts: Vec<Affine>,
}

struct KeyedBone<'a> {
    level: usize,
    tracks: Vec<&'a Track>,
    /// The product of the bones between it and the keyed bone above.
    unkeyed_above: Affine,
}

impl<'a> Trunk<'a> {
    /// `rest` has the world matrix of each of the model's bones.
    pub(super) fn new(model: &'a Model, bones: Vec<BoneIndex>, rest: &[Affine], size: f64) -> Self {
        let levels = bones.iter().copied().zip(0..).collect();
        let chain = RestChain::new(bones.iter().map(|bone| model.bones[bone.get()].transform.into()));
        let mut trunk = Self { model, bones, on_floor: 0, levels, rest: chain, size };
        // Motion capture often rests its hips at height 0, and lifts them in the keys.
        let voters = model.clips.iter().step_by(model.clips.len().div_ceil(MAX_VOTES).max(1));
        let motions: Vec<_> = voters.map(|clip| trunk.motion(clip)).collect();
        let stands = |&(level, bone): &(usize, &BoneIndex)| {
            let votes = motions.iter().filter(|motion| is_on_floor(&motion.start_above(level + 1), size));
            is_on_floor(&rest[bone.get()], size) && 2 * votes.count() >= motions.len()
        };
        let on_floor = trunk.bones.iter().enumerate().take_while(stands).count();
        // The last bone is the body, however low it lies.
        trunk.on_floor = on_floor.min(trunk.bones.len().saturating_sub(1));
        trunk
    }

    pub(super) fn motion(&'a self, clip: &'a Clip) -> Motion<'a> {
        let mut tracks: Vec<(usize, &Track)> =
            clip.tracks.iter().filter_map(|track| Some((*self.levels.get(&track.bone)?, track))).collect();
        tracks.sort_by_key(|&(level, _)| level);
        let mut keyed: Vec<KeyedBone> = Vec::new();
        for of_bone in tracks.chunk_by(|a, b| a.0 == b.0) {
            let (level, tracks) = (of_bone[0].0, of_bone.iter().map(|&(_, track)| track).collect());
            let unkeyed_above = self.rest.product(keyed.last().map_or(0, |above| above.level + 1)..level);
            keyed.push(KeyedBone { level, tracks, unkeyed_above });
        }
        Motion { trunk: self, starts: pose(self, &keyed, 0.0).collect(), keyed }
    }
}

fn origin(world: &Affine) -> DVec3 {
    world.transform_point([0.0; 3]).into()
}

/// Whether a joint is at height 0, in a model of this size.
pub(super) fn is_on_floor(world: &Affine, size: f64) -> bool {
    origin(world).y.abs() < FLOOR * size
}

/// The world matrix of each keyed bone.
fn pose(trunk: &Trunk, keyed: &[KeyedBone], time: f32) -> impl Iterator<Item = Affine> {
    keyed.iter().scan(Affine::IDENTITY, move |world, bone| {
        let mut local = rest_trs(&trunk.model.bones[trunk.bones[bone.level].get()].transform);
        bone.tracks.iter().for_each(|track| local.set(track.channel, sample(track, time)));
        *world = *world * bone.unkeyed_above * local.into();
        Some(*world)
    })
}

impl Motion<'_> {
    /// The world matrix at time 0 of the bone above a level. Above level 0 it is the identity.
    pub(super) fn start_above(&self, level: usize) -> Affine {
        match self.keyed.partition_point(|bone| bone.level < level).checked_sub(1) {
            Some(i) => self.starts[i] * self.trunk.rest.product(self.keyed[i].level + 1..level),
            None => self.trunk.rest.product(0..level),
        }
    }

    /// The keyed bones at this level and above.
    fn down_to(&self, level: usize) -> &[KeyedBone<'_>] {
        &self.keyed[..self.keyed.partition_point(|bone| bone.level <= level)]
    }

    /// The levels of the bones that move in one of these channels, from the top.
    pub(super) fn animated_levels(&self, channels: &[Channel]) -> Vec<usize> {
        let moves = |level: usize, track: &Track| {
            let unit = match track.channel {
                Channel::Position => self.start_above(level).axis_lengths()[0] / self.trunk.size,
                Channel::Rotation => 1.0,
                Channel::Scale => to_dvec4(track.keys[0].value).length_recip(),
            };
            channels.contains(&track.channel) && unit * max_deviation(track, track.keys[0].value) > NOISE
        };
        let moving =
            self.keyed.iter().filter(|bone| bone.tracks.iter().any(|track| moves(bone.level, track)));
        moving.map(|bone| bone.level).collect()
    }

    /// How far the body has come over the ground at each time, as a track of world offsets from its start.
    /// `None` if it stays where it is.
    pub(super) fn travel(&self, part: Travel) -> Option<Track> {
        let (animated_levels, on_floor) = (self.animated_levels(&[Channel::Position]), self.trunk.on_floor);
        let root = animated_levels.iter().copied().rfind(|&i| i < on_floor);
        let body = animated_levels.iter().copied().find(|&i| i >= on_floor).or(root)?;
        let tracks =
            || self.down_to(body).iter().flat_map(|bone| &bone.tracks).filter(|track| track.keys.len() > 1);
        let mut times: Vec<f32> = tracks().flat_map(|track| &track.keys).map(|key| key.time).collect();
        times.sort_unstable_by(f32::total_cmp);
        let (first, length) = (*times.first()?, times.last()? - times.first()?);
        let mut position_tracks = tracks().filter(|track| track.channel == Channel::Position);
        let is_stepped = position_tracks.all(|track| track.interpolation == Interpolation::Step);
        times.dedup();
        let max_times = MAX_TIMES_PER_KEY * tracks().map(|track| track.keys.len()).max()?;
        if times.len() > max_times {
            let last = times.len() - 1;
            times =
                (0..last).step_by(times.len().div_ceil(max_times)).chain([last]).map(|i| times[i]).collect();
        }
        let steps = ((length * SAMPLE_RATE).min(MAX_SAMPLES) as usize).min(MAX_SAMPLES_PER_KEY * times.len());
        if !is_stepped && times.len() < steps / 2 {
            times.extend((1..steps).map(|i| first + length * i as f32 / steps as f32));
            times.sort_unstable_by(f32::total_cmp);
            times.dedup();
        }
        let ground = |&time: &f32| {
            let (mut base, mut joint) = (DVec3::ZERO, DVec3::ZERO);
            for (bone, world) in self.down_to(body).iter().zip(pose(self.trunk, &self.keyed, time)) {
                joint = origin(&world);
                if Some(bone.level) == root {
                    base = joint;
                }
            }
            (base.with_y(0.0), (joint - base).with_y(0.0))
        };
        let (base, relative): (Vec<DVec3>, Vec<DVec3>) = times.iter().map(ground).unzip();
        let (mut course, is_straight) = without_sway(&times, &relative, SWAY * self.trunk.size);
        let counts_root = root.is_some() && part == Travel::Total;
        if counts_root {
            course.iter_mut().zip(&base).for_each(|(offset, at)| *offset += at - base[0]);
        }
        course.iter().find(|offset| offset.length() > NOISE * self.trunk.size)?;
        let key = |(time, at): (f32, DVec3)| Key { time, value: at.extend(0.0).as_vec4().into() };
        let mut track =
            Track::new(BoneIndex(0), Channel::Position, times.into_iter().zip(course).map(key).collect());
        if is_stepped {
            track.interpolation = Interpolation::Step;
        } else if is_straight && !counts_root {
            track.keys.drain(1..track.keys.len() - 1);
        }
        Some(track)
    }
}

/// The course from the first point to the last, as offsets from the first, and whether it is steady and straight.
fn without_sway(times: &[f32], points: &[DVec3], sway: f64) -> (Vec<DVec3>, bool) {
    let (last, elapsed) = (times.len() - 1, |i: usize| f64::from(times[i]) - f64::from(times[0]));
    let velocity = (points[last] - points[0]) / elapsed(last).max(f64::MIN_POSITIVE);
    let line: Vec<DVec3> = (0..=last).map(|i| velocity * elapsed(i)).collect();
    let detours: Vec<DVec3> = (0..=last).map(|i| points[i] - points[0] - line[i]).collect();
    if last == 0 || detours.iter().all(|detour| detour.length() <= sway) {
        return (line, true);
    }
    let mut areas = vec![DVec3::ZERO];
    (0..last).for_each(|i| {
        areas.push(areas[i] + detours[i].midpoint(detours[i + 1]) * (elapsed(i + 1) - elapsed(i)))
    });
    // A box filter, from a running integral of the detours. They are extended past each end by odd reflection, so
    // that the filtered course still starts and ends where the clip does.
    let area = |time: f64| {
        let time = time.abs().min(2.0 * elapsed(last) - time);
        let i = times
            .partition_point(|&key_time| f64::from(key_time) - f64::from(times[0]) <= time)
            .clamp(1, last)
            - 1;
        let (into, span) = (time - elapsed(i), elapsed(i + 1) - elapsed(i));
        areas[i] + detours[i].lerp(detours[i + 1], 0.5 * into / span) * into
    };
    // A short clip, such as a dodge, has no stride to keep, so the window is at most a quarter of the clip.
    let window = f64::from(STRIDE).min(elapsed(last) / 4.0);
    let mean = |i: usize| (area(elapsed(i) + window / 2.0) - area(elapsed(i) - window / 2.0)) / window;
    ((0..=last).map(|i| line[i] + mean(i)).collect(), false)
}
