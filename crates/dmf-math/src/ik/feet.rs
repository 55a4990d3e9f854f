//! Foot placement: fitting a pose that was made for a flat floor to the ground.

use super::vectors::{Rotation, Vector, swing, to_f64, unit, unit_weight, weighted};
use super::{Posed, REACHED, Reach};
use crate::exact::Affine;
use crate::{Biped, Error, Leg, Mat4, Pose, Rig};
use nalgebra::Unit;

/// In leg lengths. Up to this height a foot may touch the floor, with its heel or its toes.
const CONTACT_HEIGHT: f64 = 0.5;
/// In leg lengths. The IK fades in over the first lift of this size, so that a knee which the clip has bent a little
/// backwards does not snap forwards. The foot misses by at most a quarter of it.
const FADE_IN: f64 = 2.0 * REACHED;
/// In leg lengths or radians: a change that is only the rounding of single precision.
const ROUNDING: f64 = 1e-6;
/// In radians. Steeper ground is a wall, above which a foot has no height.
const STEEPEST: f64 = 80f64.to_radians();

/// The ground below one point, in the scene.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ground {
    /// Its coordinate along the scene's up: its `y`, where Y is up.
    pub height: f32,
    /// Its upward normal, of any length.
    pub normal: [f32; 3],
}

/// How [`Biped::place_feet`] works.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[doc(alias("FootIk", "Grounder"))]
pub struct FootPlacement {
    /// From 0, which changes nothing, to 1. Fade it out while the character jumps or lies down.
    pub weight: f32,
    /// The furthest that a foot is raised or lowered, as a fraction of the leg's length. The default is 0.6.
    pub max_step: f32,
    /// The steepest slope that a foot lies on, in radians. The default is 45 degrees.
    pub max_slope: f32,
    /// The scene's up. The default is the axis that is nearest to the character's own.
    pub up: Option<[f32; 3]>,
}

impl Default for FootPlacement {
    fn default() -> Self {
        Self { weight: 1.0, max_step: 0.6, max_slope: 45f32.to_radians(), up: None }
    }
}

impl Biped {
    /// Fits a pose to the ground, and tells whether the left foot and the right one reached it. It allocates nothing.
    ///
    /// The clips' floor is the plane through the origin of `root`, which is the character's transform in the scene. Each
    /// foot is raised or lowered by as much as the ground below it differs from that floor, and tilted to its slope, so
    /// it keeps the lift that the clip gives it. The hips follow the lower foot. Flat ground at the root changes nothing.
    ///
    /// `ground` is called with each ankle's position in the scene. Where it has no ground, it may return a height of
    /// NaN, and that foot stays. `world` must be that of the pose under `root`, and is brought up to date. If a shin
    /// does not hang from its thigh, the legs cannot bend, and nothing changes.
    ///
    /// # Errors
    /// Before anything is written: when the pose is of another rig, `world` is short, or the rig lacks a bone.
    pub fn place_feet(
        &self,
        rig: &Rig,
        root: &Mat4,
        pose: &mut Pose,
        world: &mut [Mat4],
        options: &FootPlacement,
        mut ground: impl FnMut([f32; 3]) -> Ground,
    ) -> Result<[bool; 2], Error> {
        self.check(rig)?;
        let mut posed = Posed::new(rig, root, pose, world, std::iter::empty())?;
        let can_bend = self.legs.iter().all(|leg| posed.is_below(leg.shin, leg.thigh));
        let Some(floor) = Floor::new(self, root, options).filter(|_| can_bend) else { return Ok([false; 2]) };
        let steps = self.legs.each_ref().map(|leg| Step::new(leg, &posed, &floor, options, &mut ground));
        if steps.iter().any(Step::has_effect) {
            let lowest = steps[0].rise.min(steps[1].rise);
            posed.move_joint(self.hips, posed.joint(self.hips) + *floor.up * lowest)?;
            steps.iter().try_for_each(|step| step.take(&mut posed, &floor, lowest))?;
        }
        Ok(steps.map(|step| step.has_reached(&posed, &floor)))
    }
}

/// The plane that the clips stand on, in the scene.
struct Floor {
    origin: Vector,
    normal: Unit<Vector>,
    /// The scene's. It is the normal too, unless the character leans.
    up: Unit<Vector>,
}

impl Floor {
    fn new(biped: &Biped, root: &Mat4, options: &FootPlacement) -> Option<Self> {
        let normal = unit(Affine::from(*root).transform_vector(biped.up).into())?;
        let nearest_axis = Vector::ith(normal.iamax(), normal[normal.iamax()]);
        let up = unit(options.up.map_or(nearest_axis, to_f64))?;
        (normal.angle(&up) < STEEPEST).then(|| Self { origin: to_f64(root.translation()), normal, up })
    }

    /// The ground's normal, leaning from up by no more than `max_slope`.
    fn limited(&self, normal: [f32; 3], max_slope: f32) -> Unit<Vector> {
        let slope = unit(to_f64(normal)).and_then(|normal| swing(&self.up, &normal)?.axis_angle());
        let max_slope = f64::from(max_slope.max(0.0)).min(STEEPEST);
        slope
            .map_or(self.up, |(axis, angle)| Rotation::from_axis_angle(&axis, angle.min(max_slope)) * self.up)
    }
}

/// What one leg has to do. Everything is in the scene, and is measured before the hips move.
struct Step<'a> {
    leg: &'a Leg,
    length: f64,
    ankle: Vector,
    /// The ankle in the shin's space, in which it stays even if the foot does not hang from the shin.
    ankle_on_shin: Option<[f32; 3]>,
    foot_rotation: Rotation,
    /// How far up the foot would have to go to stand on the ground. It is NaN where there is none.
    full_rise: f64,
    /// How far up it goes, after the limit and the weight.
    rise: f64,
    /// From the floor's slope to the ground's.
    tilt: Rotation,
}

impl<'a> Step<'a> {
    fn new(
        leg: &'a Leg,
        posed: &Posed<'_>,
        floor: &Floor,
        options: &FootPlacement,
        ground: impl FnOnce([f32; 3]) -> Ground,
    ) -> Self {
        let (length, [_, _, ankle]) = (leg.length(posed.world), leg.joints(posed.world));
        let ankle_on_shin =
            posed.world(leg.shin).inverse().map(|to_shin| to_shin.transform_point(ankle).map(|c| c as f32));
        let (ground, ankle) = (ground(ankle), to_f64(ankle));
        let normal = floor.limited(ground.normal, options.max_slope);
        // A point at a distance from a plane is that distance over the cosine of the slope above it.
        let [floor_cosine, ground_cosine] = [floor.normal, normal].map(|normal| normal.dot(&floor.up));
        let clearance = (ankle - floor.origin).dot(&floor.normal);
        let floor_height = ankle.dot(&floor.up) - clearance / floor_cosine;
        let kept_clearance = clearance.min(CONTACT_HEIGHT * length).max(0.0);
        let full_rise = f64::from(ground.height) - floor_height
            + kept_clearance * (1.0 / ground_cosine - 1.0 / floor_cosine);
        let max_rise = f64::from(options.max_step.max(0.0)) * length;
        let (rise, weight) = if full_rise.is_nan() {
            (0.0, 0.0)
        } else {
            (full_rise.min(max_rise).max(-max_rise), options.weight)
        };
        Self {
            leg,
            length,
            ankle,
            ankle_on_shin,
            foot_rotation: posed.world_rotation(leg.foot),
            full_rise,
            rise: rise * unit_weight(weight),
            tilt: weighted(swing(&floor.normal, &normal).unwrap_or_default(), weight),
        }
    }

    fn has_effect(&self) -> bool {
        self.rise.abs() > ROUNDING * self.length || self.tilt.scaled_axis().norm() > ROUNDING
    }

    /// Bends the leg and sets the foot, once the hips have risen by `hips_rise`.
    fn take(&self, posed: &mut Posed<'_>, floor: &Floor, hips_rise: f64) -> Result<(), Error> {
        let Leg { thigh, shin, foot, hinge, .. } = *self.leg;
        let Some(ankle_on_shin) = self.ankle_on_shin else { return Ok(()) };
        let target = self.ankle + *floor.up * self.rise;
        let weight = ((self.rise - hips_rise) / (FADE_IN * self.length)) as f32;
        let reach =
            Reach { hinge: Some(hinge), weight, ..Reach::new([thigh, shin, shin], target.cast().into()) };
        reach.bend(posed, ankle_on_shin)?;
        if foot == shin {
            return Ok(());
        }
        posed.set_world_rotation(foot, self.tilt * self.foot_rotation)?;
        if !posed.is_below(foot, shin) {
            let ankle = Vector::from(posed.world(shin).transform_point(ankle_on_shin));
            posed
                .move_joint(foot, ankle - Vector::from(posed.world(foot).transform_vector(self.leg.ankle)))?;
        }
        Ok(())
    }

    fn has_reached(&self, posed: &Posed<'_>, floor: &Floor) -> bool {
        let miss = to_f64(self.leg.joints(posed.world)[2]) - (self.ankle + *floor.up * self.full_rise);
        miss.norm() <= REACHED * self.length
    }
}
