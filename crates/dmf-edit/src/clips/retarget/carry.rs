//! One clip from the source's bones to the target's, frame by frame.

use super::ground::{Ground, contact, plant};
use super::humanoid::Humanoid;
use super::pair::Pair;
use super::pairing::{Pairing, centred_joints};
use super::rig::{Placed, Pose, Rig, rotation};
use dmf_math::exact::align_rotations;
use dmf_math::ik::TwoBone;
use dmf_types::{BoneIndex, Budget, Channel, Clip, Diagnostic, Key, Limit, Track, Trs};
use glam::{DQuat, DVec3};

/// Keys are at most this far apart, in seconds, since two rigs interpolate differently.
const LONGEST_GAP: f32 = 1.0 / 30.0;
/// A clip with more distinct key times a second than this is sampled evenly.
const MOST_RATE: f32 = 125.0;
/// In leg lengths: the hips sink at most this far for a planted foot to reach.
const DEEPEST_SINK: f64 = 0.1;
/// In leg lengths: the hips sway at most this far to stay over planted feet, which spares the knees.
const WIDEST_SWAY: f64 = 0.06;
/// In leg lengths: hips that are wider than this tilt less than the source's, while both feet are on the floor.
const WIDEST_HIPS: f64 = 0.4;
/// A knee that is bent by less than this has no plane of its own.
const STRAIGHT: f64 = 10f64.to_radians();

/// What turns a bone of the target.
#[derive(Clone, Copy)]
enum Drive {
    /// Nothing: it rests.
    Rest,
    /// A bone of the source.
    Follow(usize),
    /// The two between which it lies in the trunk, by this share of the second.
    Between([usize; 2], f64),
}

/// What a frame asks of the target, in the world.
struct Frame {
    rotations: Vec<Option<DQuat>>,
    positions: Vec<(usize, DVec3)>,
}

/// The target in one frame.
struct Solved {
    locals: Vec<Trs>,
    pose: Pose,
}

/// The bone that a detached bone follows, such as the shin for an IK foot that hangs from the root.
#[derive(Clone, Copy)]
struct Leader {
    bone: usize,
    /// The detached bone's rest position, in the leader's space.
    offset: DVec3,
}

pub(super) struct Carrier<'a> {
    target: &'a Rig<'a>,
    source: &'a Rig<'a>,
    pairing: &'a Pairing,
    drives: Vec<Drive>,
    /// For a bone that does not hang below the one that it follows in a body: that one, and its place in it at rest.
    leaders: Vec<Option<Leader>>,
    /// Parents and leaders first.
    order: Vec<usize>,
    grounds: Option<Pair<Ground>>,
}

impl<'a> Carrier<'a> {
    pub(super) fn new(Pair { target, source }: Pair<&'a Rig<'a>>, pairing: &'a Pairing) -> Self {
        let mut drives: Vec<Drive> =
            pairing.sources.iter().map(|own| own.map_or(Drive::Rest, Drive::Follow)).collect();
        let (mut leaders, mut grounds) = (vec![None; drives.len()], None);
        if let Some(Pair { target: body, source: source_body }) = &pairing.bodies {
            let trunk = body.trunk();
            let paired: Vec<(usize, usize)> =
                trunk.iter().enumerate().filter_map(|(i, &bone)| Some((i, pairing.sources[bone]?))).collect();
            for &[(from, below), (to, above)] in paired.windows(2).filter_map(|pair| pair.first_chunk()) {
                (from + 1..to).for_each(|i| {
                    drives[trunk[i]] = Drive::Between([below, above], (i - from) as f64 / (to - from) as f64)
                });
            }
            for [bone, leader] in body
                .links()
                .into_iter()
                .filter(|&[bone, leader]| !target.holds(leader, bone) && !target.holds(bone, leader))
            {
                let offset =
                    target.rest[leader].matrix.inverse().transform_point3(target.rest[bone].position());
                leaders[bone] = Some(Leader { bone: leader, offset });
            }
            grounds = Some(Pair {
                target: Ground::of_target(target, body, &pairing.stances.target),
                source: Ground::of_source(source, source_body, &pairing.stances.source),
            });
        }
        Self { target, source, pairing, drives, order: order(target, &leaders), leaders, grounds }
    }

    pub(super) fn carry(&self, clip: &Clip, budget: &mut Budget) -> Result<Clip, Diagnostic> {
        let turned = self.drives.iter().filter(|drive| !matches!(drive, Drive::Rest)).count();
        // A loose foot moves in straight lines between keys, while its leg swings in arcs.
        let gap = if self.leaders.iter().any(Option::is_some) { LONGEST_GAP / 2.0 } else { LONGEST_GAP };
        let times = times(clip, gap, turned, budget)?;
        // The frames are held for one clip at a time.
        budget.clone().spend_on::<Option<DQuat>>(times.len().saturating_mul(self.drives.len()))?;
        let mut frames = Vec::with_capacity(times.len());
        // For the left and the right ankle: its path in each rig's ground space, before any IK.
        let mut ankles: [Pair<Vec<DVec3>>; 2] =
            std::array::from_fn(|_| Pair { target: Vec::new(), source: Vec::new() });
        let humanoids = self.pairing.bodies.as_ref().zip(self.grounds.as_ref());
        for &time in &times {
            let pose = self.source.at(clip, time);
            let mut frame = Frame { rotations: self.rotations(&pose), positions: Vec::new() };
            if let Some((bodies, grounds)) = humanoids {
                let target_pose = self.solve(&frame).pose;
                let pelvis = grounds.target.to_world(grounds.source.to_own(bodies.source.pelvis(&pose)));
                let shift = pelvis - bodies.target.pelvis(&target_pose);
                let hips = bodies.target.hips;
                frame.positions.push((hips, target_pose[hips].position() + shift));
                for (side, paths) in ankles.iter_mut().enumerate() {
                    let [.., source_ankle] = bodies.source.sides[side].leg.joints(self.source, &pose);
                    let [.., target_ankle] = bodies.target.sides[side].leg.joints(self.target, &target_pose);
                    paths.source.push(grounds.source.to_own(source_ankle));
                    paths.target.push(grounds.target.to_own(target_ankle + shift));
                }
            } else {
                frame.positions = self.travel(&pose);
            }
            frames.push(frame);
        }
        if let Some((bodies, grounds)) = humanoids {
            let goals = ankles.each_ref().map(|paths| plant(&times, &paths.source, &paths.target));
            for (i, frame) in frames.iter_mut().enumerate() {
                let feet = [0, 1]
                    .map(|side| Foot { goal: goals[side][i], contact: contact(ankles[side].source[i]) });
                self.stand(&bodies.target, &grounds.target, feet, frame);
            }
        }
        Ok(self.keyed(clip, &times, frames))
    }

    /// Each bone turns away from the reference pose as its source does, in the character's own axes.
    fn rotations(&self, pose: &Pose) -> Vec<Option<DQuat>> {
        let Pair { target, source } = &self.pairing.stances;
        let (to_world, from_world) = match &self.grounds {
            Some(grounds) => (grounds.target.axes, grounds.source.axes),
            None => (target.world, source.world),
        };
        let turn =
            |bone: usize| from_world.inverse() * pose[bone].rotation * source.reference[bone].inverse();
        let rotation = |(drive, &reference): (&Drive, &DQuat)| match *drive {
            Drive::Rest => None,
            Drive::Follow(source) => Some(to_world * turn(source) * reference),
            Drive::Between([below, above], share) => {
                Some(to_world * turn(below).slerp(turn(above), share) * reference)
            }
        };
        self.drives.iter().zip(&target.reference).map(rotation).collect()
    }

    /// Without a body to go by, the topmost paired bones travel as theirs do, scaled by the rigs' sizes.
    fn travel(&self, pose: &Pose) -> Vec<(usize, DVec3)> {
        let Self { target, source, .. } = *self;
        let sources = &self.pairing.sources;
        let sizes = centred_joints(Pair { target, source }, sources)
            .map(|points| points.iter().map(|point| point.length()).sum::<f64>());
        let growth = Some(sizes.target / sizes.source).filter(|own| own.is_normal()).unwrap_or(1.0);
        let mut is_carried = vec![false; sources.len()];
        let place = |&bone: &usize| {
            is_carried[bone] =
                target.parent(bone).is_some_and(|parent| is_carried[parent] || sources[parent].is_some());
            let other = sources[bone].filter(|_| !is_carried[bone])?;
            let step = self.pairing.stances.target.world
                * (pose[other].position() - source.rest[other].position())
                * growth;
            Some((bone, target.rest[bone].position() + step))
        };
        target.order.iter().filter_map(place).collect()
    }

    /// Moves the hips so that the feet on the floor reach it, and bends each leg to its goal.
    fn stand(&self, body: &Humanoid, ground: &Ground, feet: [Foot; 2], frame: &mut Frame) {
        let joints = |pose: &Pose| {
            body.sides
                .each_ref()
                .map(|side| side.leg.joints(self.target, pose).map(|joint| ground.to_own(joint)))
        };
        let mut pose = self.solve(frame).pose;
        if let Some(turn) = levelling(joints(&pose), feet) {
            let (turn, pelvis) = (ground.axes * turn * ground.axes.inverse(), body.pelvis(&pose));
            frame.rotations[body.hips] = frame.rotations[body.hips].map(|own| turn * own);
            frame
                .positions
                .iter_mut()
                .for_each(|(_, position)| *position = pelvis + turn * (*position - pelvis));
            pose = self.solve(frame).pose;
        }
        let legs = joints(&pose);
        let contacts: f64 = feet.iter().map(|foot| foot.contact).sum();
        let gaps = legs.iter().zip(&feet).map(|(leg, foot)| foot.contact * (foot.goal - leg[2]));
        let gap = gaps.sum::<DVec3>() / contacts.max(1.0);
        let mut shift = (gap.with_y(0.0) / 2.0).clamp_length_max(WIDEST_SWAY).with_y(gap.y);
        let sink = |([hip, knee, ankle], foot): (&[DVec3; 3], &Foot)| {
            let (length, span) = (hip.distance(*knee) + knee.distance(*ankle), *hip + shift - foot.goal);
            let highest = (length * length - span.x * span.x - span.z * span.z).max(0.0).sqrt();
            (span.y - highest).clamp(0.0, DEEPEST_SINK) * (2.0 * foot.contact).min(1.0)
        };
        let sunk = legs.iter().zip(&feet).map(sink).fold(0.0, f64::max);
        shift.y -= sunk;
        frame.positions.iter_mut().for_each(|(_, position)| *position += ground.axes * shift * ground.leg);
        for ((side, [hip, knee, ankle]), foot) in body.sides.iter().zip(legs).zip(feet) {
            // A foot in the air goes with the hips.
            let goal = foot.goal - hip - shift * (2.0 * foot.contact).min(1.0);
            let mut limb = TwoBone::new(
                [DVec3::ZERO, knee - hip, ankle - hip].map(|own| own.as_vec3().into()),
                goal.as_vec3().into(),
            );
            if (knee - hip).angle_between(ankle - knee) < STRAIGHT {
                let turn = ground.axes.inverse()
                    * pose[side.leg.upper].rotation
                    * self.pairing.stances.target.reference[side.leg.upper].inverse();
                limb.hinge = Some((turn * DVec3::X).as_vec3().into());
            }
            let turns = limb.solve();
            for (bone, turn) in [(side.leg.upper, turns.upper), (side.leg.lower, turns.lower)] {
                let turn = ground.axes * rotation(turn) * ground.axes.inverse();
                frame.rotations[bone] = frame.rotations[bone].map(|own| turn * own);
            }
        }
    }

    /// The local transforms that give a frame, and the pose.
    fn solve(&self, frame: &Frame) -> Solved {
        let (mut locals, mut pose) = (self.target.locals.clone(), self.target.rest.clone());
        let mut asked = vec![None; locals.len()];
        frame.positions.iter().for_each(|&(bone, position)| asked[bone] = Some(position));
        for &bone in &self.order {
            let (above, local) =
                (self.target.parent(bone).map_or(Placed::WORLD, |parent| pose[parent]), &mut locals[bone]);
            let led =
                self.leaders[bone].map(|leader| pose[leader.bone].matrix.transform_point3(leader.offset));
            local.position =
                asked[bone].or(led).and_then(|own| above.local_position(own)).unwrap_or(local.position);
            local.rotation = frame.rotations[bone].map_or(local.rotation, |own| above.local_rotation(own));
            pose[bone] = above.child(local);
        }
        Solved { locals, pose }
    }

    fn keyed(&self, clip: &Clip, times: &[f32], frames: Vec<Frame>) -> Clip {
        let mut carried = Clip::new(clip.name.clone(), clip.duration);
        (carried.fps, carried.extras) = (clip.fps, clip.extras.clone());
        let Some(first) = frames.first() else { return carried };
        for bone in 0..self.drives.len() {
            let is_moved = self.leaders[bone].is_some() || first.positions.iter().any(|own| own.0 == bone);
            let channels =
                [(Channel::Position, is_moved), (Channel::Rotation, first.rotations[bone].is_some())];
            carried.tracks.extend(
                channels
                    .iter()
                    .filter(|own| own.1)
                    .map(|own| Track::new(BoneIndex::new(bone), own.0, Vec::with_capacity(times.len()))),
            );
        }
        for (frame, &time) in frames.into_iter().zip(times) {
            let locals = self.solve(&frame).locals;
            for track in &mut carried.tracks {
                track.keys.push(Key { time, value: locals[track.bone.get()].get(track.channel) });
            }
        }
        for track in &mut carried.tracks {
            if track.channel == Channel::Rotation {
                align_rotations(track.keys.iter_mut().map(|key| &mut key.value));
            }
            let first = track.keys[0].value;
            let unit = first.iter().fold(0.0, |most, c| c.abs().max(most));
            if track.keys.iter().all(|key| (0..4).all(|i| (key.value[i] - first[i]).abs() <= 1e-6 * unit)) {
                track.keys.truncate(1);
            }
        }
        carried
    }
}

/// One foot in one frame, in the target's own space.
#[derive(Clone, Copy)]
struct Foot {
    goal: DVec3,
    contact: f64,
}

/// The turn that brings wide hips nearer to lying over both feet. A slight tilt would else lock one knee.
fn levelling([left, right]: [[DVec3; 3]; 2], feet: [Foot; 2]) -> Option<DQuat> {
    let width = left[0] - right[0];
    let share = (1.0 - WIDEST_HIPS / width.length()) * feet[0].contact.min(feet[1].contact);
    let gap = ((feet[0].goal - left[2]) - (feet[1].goal - right[2])).clamp_length_max(width.length() / 2.0);
    (share > 0.0).then(|| DQuat::from_rotation_arc(width.normalize(), (width + gap * share).normalize()))
}

/// The bones with each after its parent and its leader. A leader that would close a cycle comes too late, and rests.
fn order(rig: &Rig, leaders: &[Option<Leader>]) -> Vec<usize> {
    let (mut order, mut is_met) = (Vec::with_capacity(leaders.len()), vec![false; leaders.len()]);
    let mut stack: Vec<(usize, bool)> = rig.order.iter().rev().map(|&bone| (bone, false)).collect();
    while let Some((bone, is_ready)) = stack.pop() {
        if is_ready {
            order.push(bone);
        } else if !std::mem::replace(&mut is_met[bone], true) {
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

/// The clip's own key times, with gaps over `gap` seconds divided. They are charged for so many tracks.
fn times(clip: &Clip, gap: f32, tracks: usize, budget: &mut Budget) -> Result<Vec<f32>, Diagnostic> {
    let end = clip.duration.max(clip.last_key_time());
    let mut keys: Vec<f32> = [0.0]
        .into_iter()
        .chain(clip.key_times().into_iter().filter(|&time| time > 0.0))
        .chain([end])
        .collect();
    keys.dedup_by(|later, earlier| *later - *earlier < 1e-5);
    let is_dense = keys.len() as f32 > end * MOST_RATE + 2.0;
    let (keys, gap) = if is_dense { (vec![0.0, end], 1.0 / MOST_RATE) } else { (keys, gap) };
    let mut times = vec![0.0];
    for pair in keys.windows(2) {
        // Rounding makes a gap of one frame a hair longer than that.
        let steps = ((pair[1] - pair[0]) / gap - 0.01).ceil().max(1.0) as usize;
        budget.spend(Limit::Keys, steps.saturating_mul(tracks + 1))?;
        times.extend(
            (1..steps)
                .map(|step| pair[0] + (pair[1] - pair[0]) * step as f32 / steps as f32)
                .chain([pair[1]]),
        );
    }
    Ok(times)
}
