//! Poses the target as the source is posed, one frame at a time, and writes those poses as keys.
//!
//! Each paired bone gets its partner's world-space rotation, relative to the reference pose. The pelvis goes where the
//! source's is, in ground space. Only the bones that bear on the result are posed, however many others the rigs have.

mod drivers;
mod keys;
mod left_out;

use super::body::{Offsets, Segment};
use super::ground::Ground;
use super::mapping::{LooseSkin, Pairing};
use super::pair::Pair;
use super::rig::{Pose, Rig, WorldTransform};
use dmf_math::exact::sample;
use dmf_types::{BoneIndex, Budget, Channel, Clip, Diagnostic, Key, Track, Trs};
use drivers::{Driver, Position, Rotation};
use glam::{DQuat, DVec3};
use std::f64::consts::{PI, TAU};

/// In radians: a twist is followed past half a turn, so that its twist bones do not jump, but only up to this.
const MAX_TWIST: f64 = 1.5 * PI;

/// A bone of the target that is posed.
struct PosedBone {
    bone: usize,
    driver: Driver,
    /// `None` outside the humanoid.
    segment: Option<Segment>,
    /// Whether it gets a rotation track. The first bone of a segment does even with no driver, for its corrections.
    is_rotated: bool,
}

/// What is worked out once for a pair of rigs, and used for every clip.
pub(super) struct Transfer<'a> {
    rigs: Pair<&'a Rig<'a>>,
    pairing: &'a Pairing,
    /// Set if both rigs are humanoids.
    pub(super) grounds: Option<Pair<Ground>>,
    /// For each bone, whether it is posed. Any other rests relative to its parent.
    pub(super) is_posed: Pair<Vec<bool>>,
    /// For each bone, the segment that it moves with.
    pub(super) segments: Pair<Vec<Option<Segment>>>,
    /// The target's posed bones, each after its parent and its leader.
    bones: Vec<PosedBone>,
    /// The source's posed bones, parents first.
    source_bones: Vec<usize>,
    /// The rotations from character axes to world space.
    axes: Pair<DQuat>,
    size_ratio: f64,
    /// In radians.
    arm_spacing: f64,
}

/// Both rigs at one time. It is reused from frame to frame.
pub(super) struct Frame {
    pub(super) poses: Pair<Pose>,
    locals: Pair<Vec<Trs>>,
    /// For each of [`Transfer::bones`], the world rotation that it must have.
    rotations: Vec<Option<DQuat>>,
    /// For each of them that is a twist bone, its hand's or foot's twist in the frame before, in radians.
    twists: Vec<f64>,
}

impl<'a> Transfer<'a> {
    /// `arm_spacing` is in radians.
    pub(super) fn new(
        rigs: Pair<&'a Rig<'a>>,
        pairing: &'a Pairing,
        loose_skin: Option<&LooseSkin>,
        arm_spacing: f64,
    ) -> Self {
        let (Pair { target, source }, references) = (rigs, &pairing.reference_poses);
        let drivers = drivers::assign(rigs, pairing, loose_skin);
        let mut is_posed = Pair {
            target: drivers.iter().map(|driver| !driver.is_rest()).collect::<Vec<_>>(),
            source: source
                .moving_bones()
                .iter()
                .zip(&source.skin_weights)
                .map(|(&moves, &weight)| moves && weight > 0.0)
                .collect(),
        };
        for (bone, partner) in pairing.sources.iter().enumerate() {
            partner.iter().for_each(|&partner| is_posed.source[partner] |= is_posed.target[bone]);
        }
        let mut segments = rigs.map(|rig| vec![None; rig.rest.len()]);
        let mut is_segment_root = vec![false; drivers.len()];
        if let Some(bodies) = &pairing.bodies {
            let rigidly_led = |bone: usize| {
                drivers[bone].leader().filter(|_| matches!(drivers[bone].rotation, Rotation::Led(_)))
            };
            segments = Pair {
                target: Segment::of_bones(target, &bodies.target, rigidly_led),
                source: Segment::of_bones(source, &bodies.source, |_| None),
            };
            Segment::ALL
                .iter()
                .filter_map(|segment| segment.root(&bodies.target))
                .for_each(|bone| is_segment_root[bone] = true);
            is_posed
                .target
                .iter_mut()
                .zip(bodies.target.members(target))
                .for_each(|(is_posed, is_member)| *is_posed |= is_member);
            is_posed
                .source
                .iter_mut()
                .zip(bodies.source.members(source))
                .for_each(|(is_posed, is_member)| *is_posed |= is_member);
        }
        drivers.iter().filter_map(Driver::leader).for_each(|leader| is_posed.target[leader] = true);
        target.mark_ancestors(&mut is_posed.target);
        source.mark_ancestors(&mut is_posed.source);

        let posed_bone = |bone: usize| {
            let is_rotated = is_segment_root[bone] || !matches!(drivers[bone].rotation, Rotation::Rest);
            PosedBone { bone, driver: drivers[bone], segment: segments.target[bone], is_rotated }
        };
        let order = drivers::solve_order(target, &drivers);
        let bones = order.into_iter().filter(|&bone| is_posed.target[bone]).map(posed_bone).collect();
        let source_bones = source.order.iter().copied().filter(|&bone| is_posed.source[bone]).collect();
        let grounds = pairing.bodies.as_ref().map(|bodies| Pair {
            target: Ground::of_target(target, &bodies.target, &references.target),
            source: Ground::of_source(source, &bodies.source, &references.source),
        });
        let axes = match &grounds {
            Some(grounds) => grounds.as_ref().map(|ground| ground.axes),
            None => references.as_ref().map(|reference| reference.world),
        };
        let size_ratio = pairing.size_ratio(rigs);
        Self {
            rigs,
            pairing,
            grounds,
            is_posed,
            segments,
            bones,
            source_bones,
            axes,
            size_ratio,
            arm_spacing,
        }
    }

    pub(super) fn new_frame(&self) -> Frame {
        Frame {
            poses: self.rigs.map(|rig| rig.rest.clone()),
            locals: self.rigs.map(|rig| rig.locals.clone()),
            rotations: vec![None; self.bones.len()],
            twists: vec![0.0; self.bones.len()],
        }
    }

    /// The number of bones that are posed in each frame, in both rigs.
    pub(super) fn posed_count(&self) -> usize {
        self.bones.len() + self.source_bones.len()
    }

    /// The times for a retargeted clip's keys. The budget is charged for posing the rigs at each.
    pub(super) fn key_times(&self, clip: &Clip, budget: &mut Budget) -> Result<Vec<f32>, Diagnostic> {
        // Between keys, a detached foot moves in a straight line while its leg swings in an arc. Twice as many keys
        // keep the two together.
        let has_leaders = self.bones.iter().any(|posed| posed.driver.leader().is_some());
        let gap = keys::MAX_KEY_INTERVAL / if has_leaders { 2.0 } else { 1.0 };
        keys::sample_times(clip, gap, self.bones.len().max(self.source_bones.len()) + 1, budget)
    }

    /// The target's tracks, with a key at each of `times`. `offsets_at` gives the corrections for a time.
    pub(super) fn bake(
        &self,
        clip: &Clip,
        times: &[f32],
        offsets_at: impl Fn(f32) -> Option<Offsets>,
        frame: &mut Frame,
    ) -> Vec<Track> {
        let mut tracks = Vec::new();
        let mut has_keys = [(); 3].map(|()| foldhash::HashSet::default());
        clip.tracks.iter().for_each(|track| _ = has_keys[track.channel as usize].insert(track.bone.get()));
        for &PosedBone { bone, driver, is_rotated, .. } in &self.bones {
            let is_moved = match driver.position {
                Position::Rest => false,
                Position::Copy(partner) => has_keys[Channel::Position as usize].contains(&partner),
                Position::Travel(_) | Position::Pelvis | Position::Led { .. } => true,
            };
            let is_scaled =
                driver.scale.is_some_and(|partner| has_keys[Channel::Scale as usize].contains(&partner));
            let channels = Channel::ALL
                .into_iter()
                .zip([is_moved, is_rotated, is_scaled])
                .filter(|&(_, is_keyed)| is_keyed);
            tracks.extend(channels.map(|(channel, _)| {
                Track::new(BoneIndex::new(bone), channel, Vec::with_capacity(times.len()))
            }));
        }
        self.play(clip, times, offsets_at, frame, |time, frame| {
            for track in &mut tracks {
                track
                    .keys
                    .push(Key { time, value: frame.locals.target[track.bone.get()].get(track.channel) });
            }
        });
        tracks.iter_mut().for_each(keys::tidy);
        tracks.sort_by_key(|track| (track.bone, track.channel));
        tracks
    }

    /// Poses both rigs at each of `times` in turn, and shows them to `visit`.
    pub(super) fn play(
        &self,
        clip: &Clip,
        times: &[f32],
        offsets_at: impl Fn(f32) -> Option<Offsets>,
        frame: &mut Frame,
        mut visit: impl FnMut(f32, &Frame),
    ) {
        let source = self.rigs.source;
        let tracks: Vec<&Track> =
            clip.tracks.iter().filter(|track| self.is_posed.source[track.bone.get()]).collect();
        self.source_bones.iter().for_each(|&bone| frame.locals.source[bone] = source.locals[bone]);
        frame.twists.fill(0.0);
        for &time in times {
            let (locals, pose) = (&mut frame.locals.source, &mut frame.poses.source);
            tracks.iter().for_each(|track| locals[track.bone.get()].set(track.channel, sample(track, time)));
            for &bone in &self.source_bones {
                pose[bone] = source
                    .parent(bone)
                    .map_or(WorldTransform::WORLD, |parent| pose[parent])
                    .child(&locals[bone]);
            }
            self.pose_target(offsets_at(time), frame);
            visit(time, frame);
        }
    }

    fn pose_target(&self, offsets: Option<Offsets>, frame: &mut Frame) {
        for ((posed, rotation), twist) in self.bones.iter().zip(&mut frame.rotations).zip(&mut frame.twists) {
            *rotation = self.world_rotation(posed, &frame.poses.source, twist);
        }
        self.solve(None, frame);
        let Some((bodies, grounds)) = self.pairing.bodies.as_ref().zip(self.grounds.as_ref()) else { return };

        // Only now is it known where the rotations put the pelvis, relative to the bone that moves it.
        let pose = &frame.poses.target;
        let mut pelvis =
            grounds.target.to_world(grounds.source.to_ground(bodies.source.pelvis(&frame.poses.source)));
        let mut to_root =
            pose[bodies.target.body_root(self.rigs.target)].position() - bodies.target.pelvis(pose);
        if let Some(offsets) = offsets {
            pelvis += offsets.translation;
            to_root = offsets.rotations[Segment::Pelvis.index()] * to_root;
            for (posed, rotation) in
                self.bones.iter().zip(&mut frame.rotations).filter(|(posed, _)| posed.is_rotated)
            {
                if let Some(segment) = posed.segment {
                    *rotation = Some(offsets.rotations[segment.index()] * pose[posed.bone].rotation);
                }
            }
        }
        self.solve(Some(pelvis + to_root), frame);
    }

    /// The rotation that the source's pose gives a bone. `twist` is the bone's entry in [`Frame::twists`].
    fn world_rotation(&self, posed: &PosedBone, pose: &Pose, twist: &mut f64) -> Option<DQuat> {
        let references = &self.pairing.reference_poses;
        // A bone's rotation away from the reference pose, in character axes.
        let delta = |bone: usize| {
            self.axes.source.inverse() * pose[bone].rotation * references.source.rotations[bone].inverse()
        };
        let mut rotation = match posed.driver.rotation {
            Rotation::Rest | Rotation::Led(_) => return None,
            Rotation::FromRest(bone) => {
                let from_rest = pose[bone].rotation * self.rigs.source.rest[bone].rotation.inverse();
                let axes = self.source_to_target();
                return Some(axes * from_rest * axes.inverse() * self.rigs.target.rest[posed.bone].rotation);
            }
            Rotation::Follow(bone) => delta(bone),
            Rotation::Between { below, above, weight } => delta(below).slerp(delta(above), weight),
            Rotation::Aim(limb) => {
                let [root, middle, end] =
                    limb.joints(self.rigs.source, pose).map(|joint| self.axes.source.inverse() * joint);
                let swing = (middle - root).try_normalize().zip((end - root).try_normalize());
                swing.map_or(DQuat::IDENTITY, |(from, to)| DQuat::from_rotation_arc(from, to))
                    * delta(limb.upper)
            }
            Rotation::Twist { lower, end, axis, weight } => {
                *twist = twist_about(axis, delta(lower).inverse() * delta(end), *twist);
                delta(lower) * DQuat::from_axis_angle(axis, weight * *twist)
            }
        };
        if let Some((side, bodies)) =
            posed.segment.and_then(Segment::arm_side).zip(self.pairing.bodies.as_ref())
        {
            let front = delta(bodies.source.chest()) * DVec3::Z;
            rotation = DQuat::from_axis_angle(front, [self.arm_spacing, -self.arm_spacing][side]) * rotation;
        }
        Some(self.axes.target * rotation * references.target.rotations[posed.bone])
    }

    /// The rotation from the source's world space to the target's.
    fn source_to_target(&self) -> DQuat {
        self.axes.target * self.axes.source.inverse()
    }

    /// Converts world-space goals to local transforms, parents first. `body_root` is that bone's position.
    fn solve(&self, body_root: Option<DVec3>, frame: &mut Frame) {
        let (Pair { target, source }, pose) = (self.rigs, &mut frame.poses.target);
        for (&PosedBone { bone, driver, .. }, &rotation) in self.bones.iter().zip(&frame.rotations) {
            let above = target.parent(bone).map_or(WorldTransform::WORLD, |parent| pose[parent]);
            let mut local = target.locals[bone];
            let position = match driver.position {
                Position::Rest => None,
                Position::Copy(partner) => Some(frame.locals.source[partner].position),
                Position::Travel(partner) => {
                    let step = frame.poses.source[partner].position() - source.rest[partner].position();
                    above.local_position(
                        target.rest[bone].position() + self.source_to_target() * step * self.size_ratio,
                    )
                }
                Position::Pelvis => body_root.and_then(|position| above.local_position(position)),
                Position::Led { leader, offset } => {
                    above.local_position(pose[leader].matrix.transform_point3(offset))
                }
            };
            let rotation = match (driver.rotation, driver.leader()) {
                (Rotation::Led(relative), Some(leader)) => Some(pose[leader].rotation * relative),
                _ => rotation,
            };
            local.position = position.unwrap_or(local.position);
            local.rotation = rotation.map_or(local.rotation, |rotation| above.local_rotation(rotation));
            local.scale = driver.scale.map_or(local.scale, |partner| frame.locals.source[partner].scale);
            (frame.locals.target[bone], pose[bone]) = (local, above.child(&local));
        }
    }
}

/// The twist part of a swing-twist decomposition, in radians. Of the angles that differ by whole turns, it is the one
/// nearest to `previous`.
fn twist_about(axis: DVec3, rotation: DQuat, previous: f64) -> f64 {
    let angle = 2.0 * rotation.xyz().dot(axis).atan2(rotation.w);
    let nearest_to = |other: f64| angle + TAU * ((other - angle) / TAU).round();
    Some(nearest_to(previous)).filter(|angle| angle.abs() < MAX_TWIST).unwrap_or(nearest_to(0.0))
}
