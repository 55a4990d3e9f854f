//! The humanoid that retargeting detects, as the runtime's [`Biped`].

use super::detect;
use super::humanoid::{Humanoid, Side};
use super::reference_pose::ReferencePose;
use super::rig::Rig;
use dmf_math::exact::Animator;
use dmf_math::{Biped, Head, Leg};
use dmf_types::{BoneIndex, Code, Diagnostic, Model};
use glam::DVec3;

/// The sine of 20 degrees. A knee that rests bent further backwards than this is a bird's, and keeps bending that way.
const BACKWARD_KNEE: f64 = 0.34;
/// People are this much taller than the distance from their ankles to the base of their skulls.
const HEIGHT_PER_SPAN: f64 = 1.15;

/// A model's hips, legs and head, if it is a humanoid. They are found as for [`retarget`](crate::retarget).
///
/// Its height is that of the skin at rest. With no skin, it is estimated from the bones.
pub fn find_biped(model: &Model) -> Option<Biped> {
    require_biped(model).ok()
}

/// [`find_biped`], with an error that says what the model lacks.
pub(crate) fn require_biped(model: &Model) -> Result<Biped, Diagnostic> {
    model.require_valid()?;
    let rig = Rig::new(model)?;
    let (body, reference) = detect::humanoid_with_any_limbs(&rig).map_err(|missing| {
        Code::NotHumanoid.found(format!("the model is no humanoid: it lacks {missing}"))
    })?;
    let body = Body { rig: &rig, humanoid: &body, reference: &reference };
    let [up, front] = [DVec3::Y, DVec3::Z].map(|axis| reference.world * axis);
    let legs = body.humanoid.sides.each_ref().map(|side| body.leg(side));
    let mut biped = Biped::new(body.hips(), legs, (body.height(up)? as f32).min(f32::MAX));
    [biped.up, biped.front] = [up, front].map(direction);
    biped.head = body.head();
    Ok(biped)
}

struct Body<'a> {
    rig: &'a Rig<'a>,
    humanoid: &'a Humanoid,
    reference: &'a ReferencePose,
}

impl Body<'_> {
    /// In some rigs the legs or the spine hang beside the pelvis. This is the lowest bone that moves them all.
    fn hips(&self) -> BoneIndex {
        let Humanoid { hips, sides, .. } = self.humanoid;
        let carried = [sides[0].leg.upper, sides[1].leg.upper, self.humanoid.chest()];
        let widen = |top, bone| self.rig.common_ancestor(top, bone).unwrap_or(top);
        BoneIndex::new(carried.into_iter().fold(*hips, widen))
    }

    fn leg(&self, side: &Side) -> Leg {
        let (thigh, shin) = (side.leg.upper, side.leg.lower);
        let [hip, knee, ankle] = side.leg.joints(self.rig, &self.rig.rest);
        let bend = (knee - hip).normalize_or_zero().cross((ankle - knee).normalize_or_zero());
        let left = self.at_rest(shin, DVec3::X);
        let hinge = if bend.dot(left) < -BACKWARD_KNEE { -left } else { left };
        // A mirror reverses an axis of rotation.
        let to_shin = self.rig.rest[shin].matrix.inverse();
        let hinge = to_shin.transform_vector3(hinge) * to_shin.matrix3.determinant().signum();

        let mut leg =
            Leg::new([thigh, shin, side.leg.end.unwrap_or(shin)].map(BoneIndex::new), direction(hinge));
        leg.toe = side.toes.map(BoneIndex::new);
        let tip = to_shin.transform_point3(ankle).as_vec3();
        if side.leg.end.is_none() && tip.is_finite() {
            leg.ankle = tip.into();
        }
        leg
    }

    fn head(&self) -> Option<Head> {
        let head = self.humanoid.head?;
        let neck = self.humanoid.neck.first().filter(|&&neck| self.rig.subtree_contains(neck, head));
        let forward = self.rig.rest[head].matrix.inverse().transform_vector3(self.at_rest(head, DVec3::Z));
        Some(Head::new(neck.copied().map(BoneIndex::new), BoneIndex::new(head), direction(forward)))
    }

    fn height(&self, up: DVec3) -> Result<f64, Diagnostic> {
        let heights = Animator::new(self.rig.model)?.positions(None).map(|point| DVec3::from(point).dot(up));
        let (low, high) =
            heights.fold((f64::MAX, f64::MIN), |(low, high), height| (low.min(height), high.max(height)));
        if low < high && self.reference.has_plausible_rest {
            return Ok(high - low);
        }
        let top = self.rig.rest[self.humanoid.head.unwrap_or(self.humanoid.chest())].position();
        let trunk = top.distance(self.humanoid.pelvis(&self.rig.rest));
        Ok((self.humanoid.leg_length(self.rig) + trunk) * HEIGHT_PER_SPAN)
    }

    /// A direction that is fixed to a bone: from character axes in the reference pose, to model space at rest.
    fn at_rest(&self, bone: usize, direction: DVec3) -> DVec3 {
        self.rig.rest[bone].rotation * self.reference.rotations[bone].inverse() * direction
    }
}

/// A unit vector, or zero for one that has no direction.
fn direction(vector: DVec3) -> [f32; 3] {
    vector.normalize_or_zero().as_vec3().into()
}
