//! How each track must end for a clip to repeat: as it starts, but for the travel.

use super::YAW_SWAY;
use super::body::Body;
use super::course::{moved, turn_and_move};
use super::trunk::Trunk;
use crate::clips::skin::to_glam;
use dmf_math::exact::{Affine, Animator, difference, sample, yaw_angles};
use dmf_types::{BoneIndex, Clip, Diagnostic, Model, Track};
use glam::{DAffine3, DQuat, DVec3};

/// A body that ends nearer to its start than this fraction of the model's size, 5 cm on a human, has only drifted.
const DRIFT: f64 = 0.02;

pub(in crate::clips) struct CycleEnds<'a> {
    model: &'a Model,
    trunk: Trunk<'a>,
}

impl<'a> CycleEnds<'a> {
    pub(in crate::clips) fn new(model: &'a Model) -> Result<Self, Diagnostic> {
        Ok(Self { model, trunk: Body::of(model)?.trunk() })
    }

    /// The last value for each of a clip's bone tracks.
    pub(in crate::clips) fn of(&self, clip: &Clip, animator: &Animator) -> Vec<[f32; 4]> {
        let [first, last] = [0.0, clip.duration].map(|time| animator.world(Some((clip, time))));
        let parent = |bone: BoneIndex| self.model.bones[bone.get()].parent;
        let world =
            |pose: &[Affine], bone: Option<BoneIndex>| bone.map_or(Affine::IDENTITY, |bone| pose[bone.get()]);
        // How far a bone gets by the keys between it and one above.
        let travel_below = |above: Option<BoneIndex>, bone: BoneIndex, mask: DVec3| {
            let relative = world(&last, above).inverse()? * last[bone.get()];
            Some(self.net_travel(first[bone.get()], world(&first, above) * relative, mask))
        };
        let (trunk, body_level) = (&self.trunk, self.trunk.motion(clip).heading_level());
        let root = trunk.on_floor.checked_sub(1).map(|level| trunk.bones[level]);
        let of_body =
            body_level.and_then(|level| travel_below(root, trunk.bones[level], DVec3::ONE.with_y(0.0)));
        let travelled = |track: &Track, start: [f32; 4]| {
            let above = parent(track.bone);
            // Feet may hang beside the hips, and go with them. What hangs from the hips is carried.
            let may_travel =
                above.is_none_or(|above| trunk.level(above).is_some_and(|level| Some(level) < body_level));
            let travel = match trunk.level(track.bone) {
                Some(level) if level < trunk.on_floor => travel_below(above, track.bone, DVec3::ONE)?,
                _ => of_body.filter(|_| may_travel)?,
            };
            let above = world(&first, above);
            let motion = to_glam(above.inverse()?) * travel * to_glam(above);
            (travel != DAffine3::IDENTITY && motion.is_finite()).then(|| moved(track.channel, start, motion))
        };
        let end = |track: &Track| {
            let [start, end] = [0.0, clip.duration].map(|time| sample(track, time));
            // Several tracks could carry the travel. It is in those that end near it.
            let gap = |value| difference(track.channel, value, end);
            travelled(track, start).filter(|&value| gap(value) < gap(start)).unwrap_or(start)
        };
        clip.tracks.iter().map(end).collect()
    }

    /// The turn and the offset along `mask` from one world matrix to another, each unless it is only a sway.
    fn net_travel(&self, from: Affine, to: Affine, mask: DVec3) -> DAffine3 {
        let [start, end] = [from, to].map(|world| DVec3::from(world.transform_point([0.0; 3])));
        let [before, after] = [from, to].map(|world| DQuat::from_array(world.axis_rotation()));
        let (offset, yaw) = ((end - start) * mask, yaw_angles([(after * before.inverse()).to_array()])[0]);
        let offset = if offset.length() > DRIFT * self.trunk.size { offset } else { DVec3::ZERO };
        match yaw.abs() > YAW_SWAY {
            true => turn_and_move(start, yaw, offset),
            false => DAffine3::from_translation(offset),
        }
    }
}
