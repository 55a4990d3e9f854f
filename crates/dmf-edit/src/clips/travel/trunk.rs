//! The trunk, which is the chain of bones from a root down to the hips, and its path over the ground in a clip.
//!
//! A bone's level is its index in the trunk. The work for a clip follows its tracks, however deep the trunk is.

use super::chain::RestChain;
use super::{NOISE, SWAY, YAW_SWAY};
use crate::clips::curve::{max_deviation, to_dvec4};
use dmf_math::exact::{Affine, key_times, rest_trs, sample, yaw_angles};
use dmf_types::{BoneIndex, Channel, Clip, Interpolation, Key, Model, Track};
use foldhash::HashMap;
use glam::{DQuat, DVec3};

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
    pub(super) size: f64,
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

    /// `None` for a bone that is not in the trunk.
    pub(super) fn level(&self, bone: BoneIndex) -> Option<usize> {
        self.levels.get(&bone).copied()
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

    /// The lowest root on the floor that moves in a channel, and the first bone of the body that does, by their levels.
    fn root_and_body(&self, channel: Channel) -> [Option<usize>; 2] {
        let levels = self.animated_levels(&[channel]);
        let (roots, body) = levels.split_at(levels.partition_point(|&level| level < self.trunk.on_floor));
        [roots.last().copied(), body.first().copied()]
    }

    /// The level of the bone that tells which way the body faces: the first that both moves and turns with it.
    pub(super) fn heading_level(&self) -> Option<usize> {
        self.root_and_body(Channel::Position)[1].max(self.root_and_body(Channel::Rotation)[1])
    }

    /// Where the joint that the travel is read from is at time 0.
    pub(super) fn body_start(&self) -> DVec3 {
        let [[root, body], [turning_root, turning_body]] =
            [Channel::Position, Channel::Rotation].map(|channel| self.root_and_body(channel));
        origin(
            &self.start_above(body.or(root).or(turning_body).or(turning_root).map_or(0, |level| level + 1)),
        )
    }

    /// How far the body has come over the ground at each time, as a track of world offsets from its start.
    /// `None` if it stays where it is.
    pub(super) fn travel(&self, part: Travel) -> Option<Track> {
        self.travel_along(part, DVec3::ONE.with_y(0.0))
    }

    /// The same along the axes on which `mask` is 1.
    pub(super) fn travel_along(&self, part: Travel, mask: DVec3) -> Option<Track> {
        let [root, body] = self.root_and_body(Channel::Position);
        let body = body.or(root)?;
        let (times, is_stepped) = self.sample_times(body, Channel::Position)?;
        let offsets = |&time: &f32| {
            let [base, joint] = self.worlds(root, body, time).map(|world| origin(&world));
            (base * mask, (joint - base) * mask)
        };
        let (base, relative): (Vec<DVec3>, Vec<DVec3>) = times.iter().map(offsets).unzip();
        let (mut course, is_straight) = without_sway(&times, &relative, SWAY * self.trunk.size);
        let counts_root = root.is_some() && part == Travel::Total;
        if counts_root {
            course.iter_mut().zip(&base).for_each(|(offset, at)| *offset += at - base[0]);
        }
        course.iter().find(|offset| offset.length() > NOISE * self.trunk.size)?;
        let mut track = course_track(times, course, is_stepped);
        if is_straight && !counts_root && !is_stepped {
            track.keys.drain(1..track.keys.len() - 1);
        }
        Some(track)
    }

    /// How far the body has turned about Y at each time, as a track whose first number is in radians. As with
    /// [`Travel::Total`], it is all the turning of a root, plus that of the hips without their sway. `None` if it does not turn.
    pub(super) fn yaw(&self) -> Option<Track> {
        let [root, _] = self.root_and_body(Channel::Rotation);
        let body = self.heading_level().or(root)?;
        let (times, is_stepped) = self.sample_times(body, Channel::Rotation)?;
        let rotations =
            |&time: &f32| self.worlds(root, body, time).map(|world| DQuat::from_array(world.axis_rotation()));
        let rotations: Vec<[DQuat; 2]> = times.iter().map(rotations).collect();
        let [of_root, of_body] = [0, 1]
            .map(|i| yaw_angles(rotations.iter().map(|now| (now[i] * rotations[0][i].inverse()).to_array())));
        let relative: Vec<DVec3> =
            of_body.iter().zip(&of_root).map(|(body, root)| DVec3::X * (body - root)).collect();
        let (mut course, _) = without_sway(&times, &relative, YAW_SWAY);
        course.iter_mut().zip(of_root).for_each(|(yaw, of_root)| yaw.x += of_root);
        course.iter().any(|yaw| yaw.x.abs() > NOISE).then(|| course_track(times, course, is_stepped))
    }

    /// The world matrices of two keyed bones, by their levels. With no `root`, the first is the identity.
    fn worlds(&self, root: Option<usize>, body: usize, time: f32) -> [Affine; 2] {
        let mut worlds = [Affine::IDENTITY; 2];
        for (bone, world) in self.down_to(body).iter().zip(pose(self.trunk, &self.keyed, time)) {
            worlds = [if Some(bone.level) == root { world } else { worlds[0] }, world];
        }
        worlds
    }

    /// The times to follow the bone at a level at, and whether `channel` only has steps down to there. `None` if nothing
    /// has two keys.
    fn sample_times(&self, level: usize, channel: Channel) -> Option<(Vec<f32>, bool)> {
        let tracks = || {
            self.down_to(level)
                .iter()
                .flat_map(|bone| &bone.tracks)
                .copied()
                .filter(|track| track.keys.len() > 1)
        };
        let mut times = key_times(tracks());
        let (first, length) = (*times.first()?, times.last()? - times.first()?);
        let mut of_channel = tracks().filter(|track| track.channel == channel);
        let is_stepped = of_channel.all(|track| track.interpolation == Interpolation::Step);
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
        Some((times, is_stepped))
    }
}

fn course_track(times: Vec<f32>, values: Vec<DVec3>, is_stepped: bool) -> Track {
    let key = |(time, value): (f32, DVec3)| Key { time, value: value.extend(0.0).as_vec4().into() };
    let mut track =
        Track::new(BoneIndex(0), Channel::Position, times.into_iter().zip(values).map(key).collect());
    if is_stepped {
        track.interpolation = Interpolation::Step;
    }
    track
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
