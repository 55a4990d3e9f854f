//! Analytic two-bone IK: the law of cosines folds the middle joint, then the limb swings to the target and twists to
//! the pole.

use super::vectors::{self, Rotation, Vector, any_perpendicular, reject_from, to_f64, unit, weighted};

/// A limb of two bones, such as a leg, and where its end should be. All positions are in one space.
///
/// ```
/// use dmf_math::ik::TwoBone;
/// let mut leg = TwoBone::new([[0.0, 2.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 0.0]], [0.0, 0.8, 0.0]);
/// leg.pole = Some([0.0, 0.0, 1.0]);
/// let [_, knee, ankle] = leg.solve().joints;
/// assert!((knee[2] - 0.8).abs() < 1e-6 && (ankle[1] - 0.8).abs() < 1e-6);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[doc(alias = "TwoBoneSolver")]
pub struct TwoBone {
    /// The root, middle and end joints as they stand: hip, knee and ankle.
    pub joints: [[f32; 3]; 3],
    /// Where the end should be. Beyond its reach, the limb points there.
    pub target: [f32; 3],
    /// The axis about which the middle joint folds further, by the right-hand rule. Without one, the limb folds the
    /// way it is bent already. Give one for a limb that may be straight.
    pub hinge: Option<[f32; 3]>,
    /// The direction in which the middle joint should point. Without one, the limb rotates as little as it can.
    pub pole: Option<[f32; 3]>,
    /// From 0, which changes nothing, to 1.
    pub weight: f32,
    /// The fraction of the limb's length, from 0 to 1, over which it eases into being straight instead of snapping.
    pub softening: f32,
}

/// The solution for a [`TwoBone`] limb. The rotations are quaternions `x y z w` in the space of its positions, to be
/// applied after each bone's own rotation in that space.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[doc(alias("TwoBoneSolution", "TwoBoneRotations"))]
pub struct TwoBoneTurns {
    /// Of the upper bone.
    pub upper: [f32; 4],
    /// Of the lower bone, that of the upper included.
    pub lower: [f32; 4],
    /// The three joints afterwards.
    pub joints: [[f32; 3]; 3],
}

impl TwoBone {
    /// A limb with no hinge, pole or softening, at full weight.
    pub const fn new(joints: [[f32; 3]; 3], target: [f32; 3]) -> Self {
        Self { joints, target, hinge: None, pole: None, weight: 1.0, softening: 0.0 }
    }

    /// The rotations that bring the end to the target, or as near as it gets. Where a bone has no length, or a number
    /// is not finite, nothing rotates. It allocates nothing.
    pub fn solve(&self) -> TwoBoneTurns {
        let [root, middle, end] = self.joints.map(to_f64);
        let (upper, lower) = (middle - root, end - middle);
        let is_finite = |rotations: &[Rotation; 2]| {
            rotations.iter().all(|rotation| rotation.coords.iter().all(|c| c.is_finite()))
        };
        let [swing, fold] =
            self.rotations(upper, lower, to_f64(self.target) - root).filter(is_finite).unwrap_or_default();
        let [swing, fold] = [swing, fold].map(|rotation| weighted(rotation, self.weight));
        let knee = root + swing * upper;
        TwoBoneTurns {
            upper: swing.coords.cast().into(),
            lower: (swing * fold).coords.cast().into(),
            joints: [root, knee, knee + swing * fold * lower].map(|point| point.cast().into()),
        }
    }

    /// The rotation of the whole limb about its root, and before it that of the lower bone about the middle joint.
    fn rotations(&self, upper: Vector, lower: Vector, goal: Vector) -> Option<[Rotation; 2]> {
        let (along, pole) = (unit(upper)?, self.pole.map(to_f64));
        // The given hinge, or else that of the present bend, or else the one that bends towards the pole.
        let hinges =
            [self.hinge.map(to_f64), Some(along.cross(&*unit(lower)?)), pole.map(|pole| pole.cross(&along))];
        let hinge = hinges
            .into_iter()
            .flatten()
            .find_map(|axis| unit(reject_from(axis, &along)))
            .or_else(|| any_perpendicular(&along))?;
        // Folding leaves the lower bone's extent along the hinge as it is.
        let (side, flat) = (lower.dot(&hinge), reject_from(lower, &hinge));
        let distance = self.softened(goal.norm(), upper.norm() + lower.norm());
        // The law of cosines, in the plane of the hinge.
        let cosine = (distance.powi(2) - side.powi(2) - upper.norm_squared() - flat.norm_squared())
            / (2.0 * upper.norm() * flat.norm());
        let current_angle = along.cross(&flat).dot(&hinge).atan2(along.dot(&flat));
        let fold = Rotation::from_axis_angle(&hinge, cosine.clamp(-1.0, 1.0).acos() - current_angle);
        let Some((reach, aim)) = unit(upper + fold * lower).zip(unit(goal)) else {
            return Some([Rotation::identity(), fold]);
        };
        let swing = vectors::swing(&reach, &aim)?;
        let facing = aim.cross(&(swing * *hinge));
        let twist = pole
            .and_then(|pole| unit(reject_from(pole, &aim)))
            .map_or(0.0, |to| facing.cross(&to).dot(&aim).atan2(facing.dot(&to)));
        Some([Rotation::from_axis_angle(&aim, twist) * swing, fold])
    }

    /// Over the soft part of its length, the limb approaches that length exponentially.
    fn softened(&self, distance: f64, length: f64) -> f64 {
        let soft = length * f64::from(self.softening.clamp(0.0, 1.0));
        if soft > 0.0 && distance > length - soft {
            length - soft * ((length - soft - distance) / soft).exp()
        } else {
            distance
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use nalgebra::Unit;
    use proptest::prelude::*;

    const LEG: [[f32; 3]; 3] = [[0.0, 2.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 0.0]];

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(7), failure_persistence: None, ..Default::default() })]

        #[test]
        fn the_end_gets_as_near_as_it_can_and_the_middle_faces_the_pole(points in [[-1.0f32..1.0, -1.0..1.0, -1.0..1.0], [-1.0f32..1.0, -1.0..1.0, -1.0..1.0], [-1.0f32..1.0, -1.0..1.0, -1.0..1.0], [-1.0f32..1.0, -1.0..1.0, -1.0..1.0]]) {
            let [middle, end, target, pole] = points;
            let mut limb = TwoBone::new([[0.0; 3], middle, end], target);
            limb.pole = Some(pole);
            let [_, knee, ankle] = limb.solve().joints.map(to_f64);
            let (a, b, goal) = (to_f64(middle).norm(), (to_f64(end) - to_f64(middle)).norm(), to_f64(target));
            prop_assert!((knee.norm() - a).abs() < 1e-5 && ((ankle - knee).norm() - b).abs() < 1e-5);
            prop_assert!((ankle - goal.normalize() * goal.norm().clamp((a - b).abs(), a + b)).norm() < 1e-4);
            let [facing, wanted] = [knee, to_f64(pole)].map(|point| reject_from(point, &Unit::new_normalize(goal)));
            prop_assert!(facing.norm() < 1e-3 || facing.angle(&wanted) < 1e-2);
        }
    }

    #[test]
    fn a_straight_limb_folds_about_its_hinge_by_its_weight_and_softens() {
        let mut leg = TwoBone::new(LEG, [0.0, 0.8, 0.0]);
        leg.hinge = Some([1.0, 0.0, 0.0]);
        assert!((leg.solve().joints[1][2] - 0.8).abs() < 1e-6);
        assert_eq!(TwoBone { weight: 0.0, ..leg }.solve().joints, LEG);
        let soft = TwoBone { target: [0.0; 3], softening: 0.1, ..leg }.solve().joints[2][1];
        assert!((soft - 0.2 / std::f32::consts::E).abs() < 1e-6);
    }

    #[test]
    fn nothing_degenerate_gives_a_nan() {
        for (joints, target) in
            [(LEG, LEG[0]), (LEG, [0.0, 9.0, 0.0]), ([[0.0; 3]; 3], [1.0; 3]), (LEG, [f32::NAN; 3])]
        {
            let rotations = TwoBone::new(joints, target).solve();
            assert!(
                [rotations.upper, rotations.lower]
                    .as_flattened()
                    .iter()
                    .chain(rotations.joints.as_flattened())
                    .all(|c| c.is_finite())
            );
        }
    }
}
