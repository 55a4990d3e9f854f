//! The geometry of a limb of two bones.

use super::vectors::{self, Rotation, Vector, across, any_across, unit, weighted, wide};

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
pub struct TwoBone {
    /// The root, middle and end joints as they stand: hip, knee and ankle.
    pub joints: [[f32; 3]; 3],
    /// Where the end should be. Beyond its reach, the limb points there.
    pub target: [f32; 3],
    /// The axis about which the middle joint folds further, by the right-hand rule. Without one, the limb folds the
    /// way it is bent already. Give one for a limb that may be straight.
    pub hinge: Option<[f32; 3]>,
    /// The direction in which the middle joint should point. Without one, the limb turns as little as it can.
    pub pole: Option<[f32; 3]>,
    /// From 0, which changes nothing, to 1.
    pub weight: f32,
    /// The share of the limb's length, from 0 to 1, over which it eases into being straight instead of snapping.
    pub softening: f32,
}

/// How a [`TwoBone`] limb turns. The rotations are quaternions `x y z w` in the space of its positions, to be applied
/// after each bone's own rotation in that space.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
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

    /// The turns that bring the end to the target, or as near as it gets. Where a bone has no length, or a number is not
    /// finite, nothing turns. It allocates nothing.
    pub fn solve(&self) -> TwoBoneTurns {
        let [root, middle, end] = self.joints.map(wide);
        let (upper, lower) = (middle - root, end - middle);
        let is_sound =
            |turns: &[Rotation; 2]| turns.iter().all(|turn| turn.coords.iter().all(|c| c.is_finite()));
        let [swing, fold] =
            self.turns(upper, lower, wide(self.target) - root).filter(is_sound).unwrap_or_default();
        let [swing, fold] = [swing, fold].map(|turn| weighted(turn, self.weight));
        let knee = root + swing * upper;
        TwoBoneTurns {
            upper: swing.coords.cast().into(),
            lower: (swing * fold).coords.cast().into(),
            joints: [root, knee, knee + swing * fold * lower].map(|point| point.cast().into()),
        }
    }

    /// The turn of the whole limb about its root, and before it that of the lower bone about the middle joint.
    fn turns(&self, upper: Vector, lower: Vector, goal: Vector) -> Option<[Rotation; 2]> {
        let (along, pole) = (unit(upper)?, self.pole.map(wide));
        let hinges =
            [self.hinge.map(wide), Some(along.cross(&*unit(lower)?)), pole.map(|pole| pole.cross(&along))];
        let hinge = hinges
            .into_iter()
            .flatten()
            .find_map(|axis| unit(across(axis, &along)))
            .or_else(|| any_across(&along))?;
        // Folding leaves the lower bone's extent along the hinge as it is.
        let (side, flat) = (lower.dot(&hinge), across(lower, &hinge));
        let distance = self.softened(goal.norm(), upper.norm() + lower.norm());
        let cosine = (distance.powi(2) - side.powi(2) - upper.norm_squared() - flat.norm_squared())
            / (2.0 * upper.norm() * flat.norm());
        let bend = along.cross(&flat).dot(&hinge).atan2(along.dot(&flat));
        let fold = Rotation::from_axis_angle(&hinge, cosine.clamp(-1.0, 1.0).acos() - bend);
        let Some((reach, aim)) = unit(upper + fold * lower).zip(unit(goal)) else {
            return Some([Rotation::identity(), fold]);
        };
        let swing = vectors::swing(&reach, &aim)?;
        let facing = aim.cross(&(swing * *hinge));
        let twist = pole
            .and_then(|pole| unit(across(pole, &aim)))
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
            let [_, knee, ankle] = limb.solve().joints.map(wide);
            let (a, b, goal) = (wide(middle).norm(), (wide(end) - wide(middle)).norm(), wide(target));
            prop_assert!((knee.norm() - a).abs() < 1e-5 && ((ankle - knee).norm() - b).abs() < 1e-5);
            prop_assert!((ankle - goal.normalize() * goal.norm().clamp((a - b).abs(), a + b)).norm() < 1e-4);
            let [facing, wanted] = [knee, wide(pole)].map(|own| across(own, &Unit::new_normalize(goal)));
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
            let turns = TwoBone::new(joints, target).solve();
            assert!(
                [turns.upper, turns.lower]
                    .as_flattened()
                    .iter()
                    .chain(turns.joints.as_flattened())
                    .all(|c| c.is_finite())
            );
        }
    }
}
