//! IK for a humanoid, whose pack says which bones are its legs and head.

use crate::error::{DmfStatus, Result, finite, guard};
use crate::ik::direction;
use crate::pointer::{Output, borrow, borrow_mut, read_struct};
use crate::pose::DmfPose;
use dmf_math::ik::{FootPlacement, Ground};
use dmf_math::{Biped, Character};
use std::ffi::c_void;

/// The ground below one point of the scene.
#[repr(C)]
pub struct DmfGround {
    /// Its coordinate along the scene's up: its y, where Y is up. NaN means that there is none, and the foot stays.
    pub height: f32,
    /// Its upward normal, of any length.
    pub normal: [f32; 3],
}

/// Finds the ground below the point x, y, z. It must return, with no exception or longjmp, and must not use the pose.
pub type DmfGroundFunction =
    Option<unsafe extern "C-unwind" fn(user_data: *mut c_void, x: f32, y: f32, z: f32) -> DmfGround>;

/// How to fit a pose to the ground. Start from dmf_foot_placement_init. This struct can grow.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct DmfFootPlacement {
    /// It is called for each ankle.
    pub ground: DmfGroundFunction,
    /// It is passed to `ground`.
    pub user_data: *mut c_void,
    /// From 0, which changes nothing, to 1, the default. Fade it out while the character jumps.
    pub weight: f32,
    /// The furthest that a foot is raised or lowered, as a fraction of the leg's length.
    pub max_step: f32,
    /// The steepest slope that a foot lies on.
    pub max_slope: f32,
    /// The scene's up. By default it is zero, which means the axis that is nearest to the character's up.
    pub up: [f32; 3],
}

fn biped_of(character: &Character) -> Result<&Biped> {
    let message = "the pack names no hips, legs and head, since dmf did not find a humanoid in the model";
    character.biped().ok_or_else(|| DmfStatus::NotFound.because(message))
}

/// Sets the defaults. You must then set `ground`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_foot_placement_init(placement: *mut DmfFootPlacement, size: usize) -> DmfStatus {
    let FootPlacement { weight, max_step, max_slope, .. } = FootPlacement::default();
    let defaults = DmfFootPlacement {
        ground: None,
        user_data: std::ptr::null_mut(),
        weight,
        max_step,
        max_slope,
        up: [0.0; 3],
    };
    guard(|| Output::of_struct(placement, size, "placement")?.set(defaults))
}

/// Fits a humanoid's pose to the ground. Each foot keeps the lift that the clips give it and lies on the slope, and the
/// hips follow the lower foot. `has_reached` tells whether both feet got there, and may be NULL.
/// It gives DMF_STATUS_NOT_FOUND for a character that is no humanoid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_pose_place_feet(
    pose: *mut DmfPose,
    placement: *const DmfFootPlacement,
    size: usize,
    has_reached: *mut bool,
) -> DmfStatus {
    guard(|| {
        let DmfPose { character, pose, root, world } = borrow_mut(pose, "pose")?;
        let has_reached = Output::optional(has_reached, "has_reached")?;
        let DmfFootPlacement { ground, user_data, weight, max_step, max_slope, up } =
            read_struct(placement, size, "placement")?;
        let ground = ground.ok_or_else(|| DmfStatus::NullPointer.because("`placement->ground` is NULL"))?;
        finite([weight, max_step, max_slope].into_iter().chain(up), "placement")?;
        let mut options = FootPlacement::default();
        (options.weight, options.max_step, options.max_slope, options.up) =
            (weight, max_step, max_slope, direction(up));
        let feet =
            biped_of(character)?.place_feet(character.rig(), root, pose, world, &options, |[x, y, z]| {
                let DmfGround { height, normal } = ground(user_data, x, y, z);
                Ground { height, normal }
            })?;
        has_reached.set(feet == [true; 2])
    })
}

/// Turns a humanoid's neck and head towards a point in the scene, by at most 80 degrees and with no roll. `target` is
/// three floats, and `weight` is from 0 to 1. `has_reached` may be NULL.
/// It gives DMF_STATUS_NOT_FOUND for a character that is no humanoid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_pose_look_at(
    pose: *mut DmfPose,
    target: *const f32,
    weight: f32,
    has_reached: *mut bool,
) -> DmfStatus {
    guard(|| {
        let DmfPose { character, pose, root, world } = borrow_mut(pose, "pose")?;
        let has_reached = Output::optional(has_reached, "has_reached")?;
        let target = *borrow(target.cast::<[f32; 3]>(), "target")?;
        finite(target, "target").and(finite([weight], "weight"))?;
        let mut aim = biped_of(character)?.look_at(root, target);
        aim.weight = weight;
        has_reached.set(aim.solve(character.rig(), root, pose, world)?)
    })
}
