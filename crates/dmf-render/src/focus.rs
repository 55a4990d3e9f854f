//! The part of a model that a close-up of one bone shows.

use dmf_math::exact::{Animator, Bounds, Moment};
use dmf_types::{BoneIndex, Code, Diagnostic, Model, VertexIndex};
use glam::DVec3;

/// A vertex belongs to the close-up if at least this fraction of its weight is on the bone and those below it.
const LEAST_WEIGHT: f32 = 0.5;
/// The close-up shows at least this far around the joint, as a fraction of the model's size. A bone with no skin
/// and no children would otherwise have nothing to frame.
const LEAST_RADIUS: f64 = 0.03;

pub(crate) struct Focus {
    bone: BoneIndex,
    /// By bone: whether it is that one, or below it.
    has_bone: Vec<bool>,
    has_vertex: Vec<bool>,
    /// In the model's units.
    least_radius: f64,
}

impl Focus {
    /// `is_shown` says of each vertex whether it is drawn at all.
    pub(crate) fn new(
        bone: BoneIndex,
        model: &Model,
        animator: &Animator,
        is_shown: &[bool],
    ) -> Result<Self, Diagnostic> {
        if bone.get() >= model.bones.len() {
            let error = Code::OptionInvalid.found(format!("the focus is on bone {bone}"));
            return Err(error.expected(format!("an index below {}", model.bones.len())));
        }
        let mut has_bone = vec![false; model.bones.len()];
        animator.hierarchy().subtree(bone).for_each(|(below, _)| has_bone[below.get()] = true);
        let is_carried = |vertex: usize| {
            let influences = model.influences(VertexIndex::new(vertex));
            let total: f32 = influences.clone().map(|(_, weight)| weight).sum();
            let carried = influences.filter(|(bone, _)| has_bone.get(bone.get()) == Some(&true));
            total > 0.0 && carried.map(|(_, weight)| weight).sum::<f32>() >= LEAST_WEIGHT * total
        };
        let has_vertex = (0..model.vertices.len()).map(|vertex| is_shown[vertex] && is_carried(vertex));
        let has_vertex = has_vertex.collect();
        Ok(Self { bone, has_bone, has_vertex, least_radius: LEAST_RADIUS * animator.size() })
    }

    /// Where the bone is. The camera moves with this point.
    pub(crate) fn joint(&self, animator: &Animator, pose: Moment) -> DVec3 {
        animator.world(pose)[self.bone.get()].transform_point([0.0; 3]).into()
    }

    /// The points that must be in the picture, relative to [`Self::joint`]: the skin, or else the joints.
    pub(crate) fn points(&self, animator: &Animator, pose: Moment) -> impl Iterator<Item = [f64; 3]> {
        let mut points = selected(animator.positions(pose), &self.has_vertex);
        if points.is_empty() {
            let joints = animator.world(pose).into_iter().map(|world| world.transform_point([0.0; 3]));
            points = selected(joints, &self.has_bone);
        }
        let joint = self.joint(animator, pose);
        let around_joint = Bounds { min: [-self.least_radius; 3], max: [self.least_radius; 3] };
        let relative = points.into_iter().map(move |point| (DVec3::from(point) - joint).into());
        relative.chain(around_joint.corners())
    }
}

fn selected(points: impl Iterator<Item = [f64; 3]>, is_selected: &[bool]) -> Vec<[f64; 3]> {
    points.zip(is_selected).filter(|&(_, &is_selected)| is_selected).map(|(point, _)| point).collect()
}
