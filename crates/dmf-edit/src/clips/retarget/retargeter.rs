//! Retargets one clip, frame by frame.
//!
//! The first pass copies each paired bone's world-space rotation, relative to the reference pose, and positions the
//! hips. For humanoids, a second pass removes foot sliding: it shifts the hips, and solves two-bone IK for each leg.
//! "Ground space" is that of [`Ground`], where the unit is the leg length.

use super::ground::{Ground, contact, plant_ankle};
use super::humanoid::Humanoid;
use super::pair::Pair;
use super::pairing::{Pairing, centred_joints};
use super::rig::{Pose, Rig, WorldTransform, rotation};
use dmf_math::exact::align_rotations;
use dmf_math::ik::TwoBone;
use dmf_types::{BoneIndex, Budget, Channel, Clip, Diagnostic, Key, Limit, Track, Trs};
use glam::{DQuat, DVec3};

/// Keys are at most this far apart, in seconds. The rigs agree only at the keys, since each interpolates its own local
/// rotations between them.
const MAX_KEY_INTERVAL: f32 = 1.0 / 30.0;
/// A clip with more distinct key times a second than this is resampled at this rate. It is just above 120 Hz,
/// so that motion capture at that rate keeps its key times.
const MAX_KEY_RATE: f32 = 125.0;
/// In leg lengths: the most that the hips are lowered so that a leg can reach its planted foot.
const MAX_HIP_DROP: f64 = 0.1;
/// In leg lengths: the most that the hips move horizontally towards planted feet, so that the legs need less IK.
const MAX_HIP_SWAY: f64 = 0.06;
/// In leg lengths: hips that are wider than this tilt less than the source's, while both feet are on the floor.
const WIDE_HIPS: f64 = 0.4;
/// A knee that is bent by less than this does not define a bend plane reliably, so IK is given the hinge axis.
const STRAIGHT_KNEE: f64 = 10f64.to_radians();

/// A track is constant if its keys differ by less than this fraction of their largest component: a few `f32` roundings.
const CONSTANT_TOLERANCE: f32 = 1e-6;
/// In seconds: key times closer than this are one time that was rounded in two ways.
const SAME_TIME: f32 = 1e-5;
/// In frames: rounding can make an interval of one frame this much longer, which must not split it in two.
const FRAME_SLACK: f32 = 0.01;

/// What rotates a bone of the target.
#[derive(Clone, Copy)]
enum Driver {
    /// Nothing: it keeps its local rest rotation.
    Rest,
    /// A bone of the source.
    Follow(usize),
    /// For an unpaired bone of the spine or neck: a slerp between the partners of the nearest paired bones below and
    /// above it. `weight` is 0 at `below` and 1 at `above`.
    Between { below: usize, above: usize, weight: f64 },
}

/// The world rotations (by bone) and world positions that the target must have in one frame.
struct Frame {
    rotations: Vec<Option<DQuat>>,
    positions: Vec<(usize, DVec3)>,
}

/// The target's local and world transforms in one frame.
struct Solved {
    locals: Vec<Trs>,
    pose: Pose,
}

/// The bone that a detached bone follows. A bone is *detached* if the hierarchy does not put it below its anatomical
/// parent: an IK foot may be a child of the root, and its leader is then the shin.
#[derive(Clone, Copy)]
struct Leader {
    bone: usize,
    /// The detached bone's rest position, in the leader's space.
    offset: DVec3,
}

/// What is worked out once for a pair of rigs, and used for every clip.
pub(super) struct Retargeter<'a> {
    target: &'a Rig<'a>,
    source: &'a Rig<'a>,
    pairing: &'a Pairing,
    drivers: Vec<Driver>,
    /// Indexed by the target's bones, and set for the detached ones.
    leaders: Vec<Option<Leader>>,
    /// The target's bones, each after its parent and its leader.
    order: Vec<usize>,
    /// Set if both rigs are humanoids.
    grounds: Option<Pair<Ground>>,
}

impl<'a> Retargeter<'a> {
    pub(super) fn new(Pair { target, source }: Pair<&'a Rig<'a>>, pairing: &'a Pairing) -> Self {
        let mut drivers: Vec<Driver> =
            pairing.sources.iter().map(|source| source.map_or(Driver::Rest, Driver::Follow)).collect();
        let (mut leaders, mut grounds) = (vec![None; drivers.len()], None);
        if let Some(Pair { target: body, source: source_body }) = &pairing.bodies {
            let trunk = body.trunk();
            let paired: Vec<(usize, usize)> =
                trunk.iter().enumerate().filter_map(|(i, &bone)| Some((i, pairing.sources[bone]?))).collect();
            for &[(from, below), (to, above)] in paired.windows(2).filter_map(|pair| pair.first_chunk()) {
                for i in from + 1..to {
                    let weight = (i - from) as f64 / (to - from) as f64;
                    drivers[trunk[i]] = Driver::Between { below, above, weight };
                }
            }
            for [bone, leader] in body.links().into_iter().filter(|&[bone, leader]| {
                !target.subtree_contains(leader, bone) && !target.subtree_contains(bone, leader)
            }) {
                let offset =
                    target.rest[leader].matrix.inverse().transform_point3(target.rest[bone].position());
                leaders[bone] = Some(Leader { bone: leader, offset });
            }
            grounds = Some(Pair {
                target: Ground::of_target(target, body, &pairing.reference_poses.target),
                source: Ground::of_source(source, source_body, &pairing.reference_poses.source),
            });
        }
        Self { target, source, pairing, drivers, order: solve_order(target, &leaders), leaders, grounds }
    }

    pub(super) fn retarget(&self, clip: &Clip, budget: &mut Budget) -> Result<Clip, Diagnostic> {
        let rotated_count = self.drivers.iter().filter(|driver| !matches!(driver, Driver::Rest)).count();
        // Between keys, a detached foot moves in a straight line while its leg swings in an arc. Twice as many keys
        // keep the two together.
        let gap =
            if self.leaders.iter().any(Option::is_some) { MAX_KEY_INTERVAL / 2.0 } else { MAX_KEY_INTERVAL };
        let times = sample_times(clip, gap, rotated_count, budget)?;
        // Frames are freed after each clip, so they are checked against a copy of the budget.
        budget.clone().spend_on::<Option<DQuat>>(times.len().saturating_mul(self.drivers.len()))?;
        let mut frames = Vec::with_capacity(times.len());
        // For the left and the right ankle: its path in each rig's ground space, before any IK.
        let mut ankles: [Pair<Vec<DVec3>>; 2] =
            std::array::from_fn(|_| Pair { target: Vec::new(), source: Vec::new() });
        let humanoids = self.pairing.bodies.as_ref().zip(self.grounds.as_ref());
        for &time in &times {
            let pose = self.source.pose_at(clip, time);
            let mut frame = Frame { rotations: self.rotations(&pose), positions: Vec::new() };
            if let Some((bodies, grounds)) = humanoids {
                let target_pose = self.solve(&frame).pose;
                let pelvis = grounds.target.to_world(grounds.source.to_ground(bodies.source.pelvis(&pose)));
                let shift = pelvis - bodies.target.pelvis(&target_pose);
                let root = bodies.target.body_root(self.target);
                frame.positions.push((root, target_pose[root].position() + shift));
                for (side, paths) in ankles.iter_mut().enumerate() {
                    let [.., source_ankle] = bodies.source.sides[side].leg.joints(self.source, &pose);
                    let [.., target_ankle] = bodies.target.sides[side].leg.joints(self.target, &target_pose);
                    paths.source.push(grounds.source.to_ground(source_ankle));
                    paths.target.push(grounds.target.to_ground(target_ankle + shift));
                }
            } else {
                frame.positions = self.root_positions(&pose);
            }
            frames.push(frame);
        }
        if let Some((bodies, grounds)) = humanoids {
            let goals = ankles.each_ref().map(|paths| plant_ankle(&times, &paths.source, &paths.target));
            for (i, frame) in frames.iter_mut().enumerate() {
                let feet = [0, 1]
                    .map(|side| Foot { goal: goals[side][i], contact: contact(ankles[side].source[i]) });
                self.plant_feet(&bodies.target, &grounds.target, feet, frame);
            }
        }
        Ok(self.to_clip(clip, &times, frames))
    }

    /// Each bone's world rotation: it rotates away from the reference pose as its partner does, in character axes.
    fn rotations(&self, pose: &Pose) -> Vec<Option<DQuat>> {
        let Pair { target, source } = &self.pairing.reference_poses;
        let (to_world, from_world) = match &self.grounds {
            Some(grounds) => (grounds.target.axes, grounds.source.axes),
            None => (target.world, source.world),
        };
        let delta =
            |bone: usize| from_world.inverse() * pose[bone].rotation * source.rotations[bone].inverse();
        let rotation = |(driver, &reference_rotation): (&Driver, &DQuat)| match *driver {
            Driver::Rest => None,
            Driver::Follow(source) => Some(to_world * delta(source) * reference_rotation),
            Driver::Between { below, above, weight } => {
                Some(to_world * delta(below).slerp(delta(above), weight) * reference_rotation)
            }
        };
        self.drivers.iter().zip(&target.rotations).map(rotation).collect()
    }

    /// For rigs that are not humanoids: the topmost paired bones move as their partners do, scaled by the rigs' sizes.
    fn root_positions(&self, pose: &Pose) -> Vec<(usize, DVec3)> {
        let Self { target, source, .. } = *self;
        let sources = &self.pairing.sources;
        let sizes = centred_joints(Pair { target, source }, sources)
            .map(|points| points.iter().map(|point| point.length()).sum::<f64>());
        let size_ratio = Some(sizes.target / sizes.source).filter(|ratio| ratio.is_normal()).unwrap_or(1.0);
        let mut has_paired_ancestor = vec![false; sources.len()];
        let root_position = |&bone: &usize| {
            has_paired_ancestor[bone] = target
                .parent(bone)
                .is_some_and(|parent| has_paired_ancestor[parent] || sources[parent].is_some());
            let partner = sources[bone].filter(|_| !has_paired_ancestor[bone])?;
            let step = self.pairing.reference_poses.target.world
                * (pose[partner].position() - source.rest[partner].position())
                * size_ratio;
            Some((bone, target.rest[bone].position() + step))
        };
        target.order.iter().filter_map(root_position).collect()
    }

    /// Moves the hips so that the feet on the floor reach it, and bends each leg to its goal with two-bone IK.
    fn plant_feet(&self, body: &Humanoid, ground: &Ground, feet: [Foot; 2], frame: &mut Frame) {
        let joints = |pose: &Pose| {
            body.sides
                .each_ref()
                .map(|side| side.leg.joints(self.target, pose).map(|joint| ground.to_ground(joint)))
        };
        let mut pose = self.solve(frame).pose;
        if let Some(delta) = hip_levelling(joints(&pose), feet) {
            let delta = ground.axes * delta * ground.axes.inverse();
            let pelvis = body.pelvis(&pose);
            frame.rotations[body.hips] =
                frame.rotations[body.hips].map(|hips_rotation| delta * hips_rotation);
            frame
                .positions
                .iter_mut()
                .for_each(|(_, position)| *position = pelvis + delta * (*position - pelvis));
            pose = self.solve(frame).pose;
        }
        let legs = joints(&pose);
        let contacts: f64 = feet.iter().map(|foot| foot.contact).sum();
        let gaps = legs.iter().zip(&feet).map(|(&[.., ankle], foot)| foot.contact * (foot.goal - ankle));
        let gap = gaps.sum::<DVec3>() / contacts.max(1.0);
        // `gap` is the mean vector from the grounded ankles to their goals. The hips move by all of its vertical part
        // and half of its horizontal part, and IK does the rest.
        let mut shift = (gap.with_y(0.0) / 2.0).clamp_length_max(MAX_HIP_SWAY).with_y(gap.y);
        // How far the hips must drop for a straight leg to reach its goal.
        let drop_needed = |([hip, knee, ankle], foot): (&[DVec3; 3], &Foot)| {
            let length = hip.distance(*knee) + knee.distance(*ankle);
            let span = *hip + shift - foot.goal;
            let highest = (length * length - span.x * span.x - span.z * span.z).max(0.0).sqrt();
            (span.y - highest).clamp(0.0, MAX_HIP_DROP) * foot.pin_weight()
        };
        let hip_drop = legs.iter().zip(&feet).map(drop_needed).fold(0.0, f64::max);
        shift.y -= hip_drop;
        frame.positions.iter_mut().for_each(|(_, position)| *position += ground.axes * shift * ground.leg);
        for ((side, [hip, knee, ankle]), foot) in body.sides.iter().zip(legs).zip(feet) {
            // The goal is relative to the hip joint. A pinned foot stays put as the hips shift, and one in the air
            // moves with them.
            let goal = foot.goal - hip - shift * foot.pin_weight();
            let mut limb = TwoBone::new(
                [DVec3::ZERO, knee - hip, ankle - hip].map(|joint| joint.as_vec3().into()),
                goal.as_vec3().into(),
            );
            if (knee - hip).angle_between(ankle - knee) < STRAIGHT_KNEE {
                let delta = ground.axes.inverse()
                    * pose[side.leg.upper].rotation
                    * self.pairing.reference_poses.target.rotations[side.leg.upper].inverse();
                limb.hinge = Some((delta * DVec3::X).as_vec3().into());
            }
            let deltas = limb.solve();
            for (bone, delta) in [(side.leg.upper, deltas.upper), (side.leg.lower, deltas.lower)] {
                let delta = ground.axes * rotation(delta) * ground.axes.inverse();
                frame.rotations[bone] = frame.rotations[bone].map(|old| delta * old);
            }
        }
    }

    /// Converts a frame's world-space goals to local transforms, parents first.
    fn solve(&self, frame: &Frame) -> Solved {
        let (mut locals, mut pose) = (self.target.locals.clone(), self.target.rest.clone());
        let mut wanted_positions = vec![None; locals.len()];
        frame.positions.iter().for_each(|&(bone, position)| wanted_positions[bone] = Some(position));
        for &bone in &self.order {
            let above = self.target.parent(bone).map_or(WorldTransform::WORLD, |parent| pose[parent]);
            let local = &mut locals[bone];
            let led_position =
                self.leaders[bone].map(|leader| pose[leader.bone].matrix.transform_point3(leader.offset));
            local.position = wanted_positions[bone]
                .or(led_position)
                .and_then(|position| above.local_position(position))
                .unwrap_or(local.position);
            local.rotation =
                frame.rotations[bone].map_or(local.rotation, |rotation| above.local_rotation(rotation));
            pose[bone] = above.child(local);
        }
        Solved { locals, pose }
    }

    /// Makes one key for each frame, and reduces a constant track to a single key.
    fn to_clip(&self, clip: &Clip, times: &[f32], frames: Vec<Frame>) -> Clip {
        let mut retargeted = Clip::new(clip.name.clone(), clip.duration);
        retargeted.fps = clip.fps;
        retargeted.extras.clone_from(&clip.extras);
        retargeted.events.clone_from(&clip.events);
        let Some(first) = frames.first() else { return retargeted };
        for bone in 0..self.drivers.len() {
            let is_moved =
                self.leaders[bone].is_some() || first.positions.iter().any(|&(moved, _)| moved == bone);
            let channels =
                [(Channel::Position, is_moved), (Channel::Rotation, first.rotations[bone].is_some())];
            retargeted.tracks.extend(channels.iter().filter(|(_, is_keyed)| *is_keyed).map(
                |&(channel, _)| Track::new(BoneIndex::new(bone), channel, Vec::with_capacity(times.len())),
            ));
        }
        for (frame, &time) in frames.into_iter().zip(times) {
            let locals = self.solve(&frame).locals;
            for track in &mut retargeted.tracks {
                track.keys.push(Key { time, value: locals[track.bone.get()].get(track.channel) });
            }
        }
        for track in &mut retargeted.tracks {
            if track.channel == Channel::Rotation {
                align_rotations(track.keys.iter_mut().map(|key| &mut key.value));
            }
            let first = track.keys[0].value;
            let unit = first.iter().fold(0.0, |most, c| c.abs().max(most));
            if track
                .keys
                .iter()
                .all(|key| (0..4).all(|i| (key.value[i] - first[i]).abs() <= CONSTANT_TOLERANCE * unit))
            {
                track.keys.truncate(1);
            }
        }
        retargeted
    }
}

/// One foot in one frame.
#[derive(Clone, Copy)]
struct Foot {
    /// Where the ankle should be, in the target's ground space.
    goal: DVec3,
    /// From 1 on the floor to 0 in the air.
    contact: f64,
}

impl Foot {
    /// How firmly the foot is held to its goal while the hips move: from 0 in the air to 1 at a contact of 0.5 or more.
    fn pin_weight(&self) -> f64 {
        (2.0 * self.contact).min(1.0)
    }
}

/// The rotation that tilts wide hips towards the line between the two feet's goals. On wide hips, a slight tilt copied
/// from the source would raise one hip joint enough to pull its leg straight.
///
/// `left` and `right` are each leg's hip, knee and ankle, in ground space.
fn hip_levelling([left, right]: [[DVec3; 3]; 2], feet: [Foot; 2]) -> Option<DQuat> {
    let width = left[0] - right[0];
    let weight = (1.0 - WIDE_HIPS / width.length()) * feet[0].contact.min(feet[1].contact);
    let gap = ((feet[0].goal - left[2]) - (feet[1].goal - right[2])).clamp_length_max(width.length() / 2.0);
    (weight > 0.0).then(|| DQuat::from_rotation_arc(width.normalize(), (width + gap * weight).normalize()))
}

/// A topological sort: each bone comes after its parent and its leader. If those links form a cycle, a leader comes
/// after its follower, which then sees the leader's rest transform.
fn solve_order(rig: &Rig, leaders: &[Option<Leader>]) -> Vec<usize> {
    let (mut order, mut is_visited) = (Vec::with_capacity(leaders.len()), vec![false; leaders.len()]);
    let mut stack: Vec<(usize, bool)> = rig.order.iter().rev().map(|&bone| (bone, false)).collect();
    while let Some((bone, is_ready)) = stack.pop() {
        if is_ready {
            order.push(bone);
        } else if !std::mem::replace(&mut is_visited[bone], true) {
            stack.push((bone, true));
            stack.extend(
                rig.parent(bone)
                    .into_iter()
                    .chain(leaders[bone].map(|leader| leader.bone))
                    .map(|first| (first, false)),
            );
        }
    }
    order
}

/// The clip's key times, with intervals over `gap` seconds subdivided. A clip with more keys than [`MAX_KEY_RATE`]
/// allows gets evenly spaced times instead. The budget is charged for `tracks + 1` keys at each time.
fn sample_times(clip: &Clip, gap: f32, tracks: usize, budget: &mut Budget) -> Result<Vec<f32>, Diagnostic> {
    let end = clip.duration.max(clip.last_key_time());
    let mut keys: Vec<f32> = [0.0]
        .into_iter()
        .chain(clip.key_times().into_iter().filter(|&time| time > 0.0))
        .chain([end])
        .collect();
    keys.dedup_by(|later, earlier| *later - *earlier < SAME_TIME);
    let is_dense = keys.len() as f32 > end * MAX_KEY_RATE + 2.0;
    let (keys, gap) = if is_dense { (vec![0.0, end], 1.0 / MAX_KEY_RATE) } else { (keys, gap) };
    let mut times = vec![0.0];
    for pair in keys.windows(2) {
        let steps = ((pair[1] - pair[0]) / gap - FRAME_SLACK).ceil().max(1.0) as usize;
        budget.spend(Limit::Keys, steps.saturating_mul(tracks + 1))?;
        times.extend(
            (1..steps)
                .map(|step| pair[0] + (pair[1] - pair[0]) * step as f32 / steps as f32)
                .chain([pair[1]]),
        );
    }
    Ok(times)
}
