//! Inverse kinematics on a pose.

use crate::error::{DmfStatus, finite, guard};
use crate::pointer::{Output, array, borrow_mut, read_struct};
use crate::pose::DmfPose;
use dmf_math::ik::{Aim, Reach};
use dmf_types::BoneIndex;

/// A limb, such as an arm, and where its end should be. Start from dmf_two_bone_ik_init. This struct can grow.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct DmfTwoBoneIk {
    /// The upper bone, the lower bone and the end, each below the one before. Twist bones may lie between.
    pub bones: [u32; 3],
    /// Where the end's joint should be, in the scene.
    pub target: [f32; 3],
    /// The direction in the scene in which the middle joint should point. By default it is zero, and the limb rotates
    /// as little as it can.
    pub pole: [f32; 3],
    /// The axis, in the lower bone's space, about which it folds further, by the right-hand rule. By default it is
    /// zero, and the limb folds the way it is bent already.
    pub hinge: [f32; 3],
    /// From 0, which changes nothing, to 1, the default.
    pub weight: f32,
    /// The fraction of the limb's length over which it eases into being straight. The default is 0.
    pub softening: f32,
}

/// One bone of a chain that aims.
#[repr(C)]
pub struct DmfAimLink {
    /// It must be below the bone before.
    pub bone: u32,
    /// The fraction that it takes of the rotation that remains. With 1 for the last bone, the aim is exact.
    pub fraction: f32,
}

/// The most links in a chain that aims.
pub const DMF_MAX_AIM_LINKS: usize = 64;

/// Bones that rotate together to point the last at a target, such as a neck and a head. Start from dmf_aim_ik_init.
/// This struct can grow.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct DmfAimIk {
    /// The chain, from the top down.
    pub links: *const DmfAimLink,
    /// From 1 to DMF_MAX_AIM_LINKS.
    pub link_count: usize,
    /// In the scene.
    pub target: [f32; 3],
    /// The direction of the line of sight, in the last bone's space. The default is +Z.
    pub forward: [f32; 3],
    /// Where that line starts, in the same space. The default is the joint.
    pub origin: [f32; 3],
    /// The scene's up. With it, the bones never roll. By default it is zero, and they take the shortest arc.
    pub up: [f32; 3],
    /// From 0, which changes nothing, to 1, the default.
    pub weight: f32,
    /// The most that the line of sight may turn. The default, below 0, is no limit.
    pub max_angle: f32,
}

/// A direction, where C gives zero for none.
pub(crate) fn direction(vector: [f32; 3]) -> Option<[f32; 3]> {
    (vector != [0.0; 3]).then_some(vector)
}

/// Sets the defaults. You must then set `bones` and `target`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_two_bone_ik_init(ik: *mut DmfTwoBoneIk, size: usize) -> DmfStatus {
    let zero = [0.0; 3];
    let defaults =
        DmfTwoBoneIk { bones: [0; 3], target: zero, pole: zero, hinge: zero, weight: 1.0, softening: 0.0 };
    guard(|| Output::of_struct(ik, size, "ik")?.set(defaults))
}

/// Bends a limb so that its end is on the target, or points at it. `has_reached` tells which, and may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_pose_solve_two_bone_ik(
    pose: *mut DmfPose,
    ik: *const DmfTwoBoneIk,
    size: usize,
    has_reached: *mut bool,
) -> DmfStatus {
    guard(|| {
        let DmfPose { character, pose, root, world } = borrow_mut(pose, "pose")?;
        let (ik, has_reached) = (read_struct(ik, size, "ik")?, Output::optional(has_reached, "has_reached")?);
        finite([ik.target, ik.pole, ik.hinge].into_iter().flatten().chain([ik.weight, ik.softening]), "ik")?;
        let mut reach = Reach::new(ik.bones.map(BoneIndex), ik.target);
        (reach.pole, reach.hinge) = (direction(ik.pole), direction(ik.hinge));
        (reach.weight, reach.softening) = (ik.weight, ik.softening);
        has_reached.set(reach.solve(character.rig(), root, pose, world)?)
    })
}

/// Sets the defaults. You must then set `links`, `link_count` and `target`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_aim_ik_init(ik: *mut DmfAimIk, size: usize) -> DmfStatus {
    let defaults = DmfAimIk {
        links: std::ptr::null(),
        link_count: 0,
        target: [0.0; 3],
        forward: [0.0, 0.0, 1.0],
        origin: [0.0; 3],
        up: [0.0; 3],
        weight: 1.0,
        max_angle: -1.0,
    };
    guard(|| Output::of_struct(ik, size, "ik")?.set(defaults))
}

/// Turns a chain of bones towards a target. `has_reached` tells whether the line of sight meets it, and may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_pose_solve_aim_ik(
    pose: *mut DmfPose,
    ik: *const DmfAimIk,
    size: usize,
    has_reached: *mut bool,
) -> DmfStatus {
    guard(|| {
        let DmfPose { character, pose, root, world } = borrow_mut(pose, "pose")?;
        let (ik, has_reached) = (read_struct(ik, size, "ik")?, Output::optional(has_reached, "has_reached")?);
        if !(1..=DMF_MAX_AIM_LINKS).contains(&ik.link_count) {
            let message =
                format!("`ik->link_count` is {}, and must be 1 to {DMF_MAX_AIM_LINKS}", ik.link_count);
            return Err(DmfStatus::InvalidArgument.because(message));
        }
        let links = array(ik.links, ik.link_count, "ik->links")?;
        let numbers =
            [ik.target, ik.forward, ik.origin, ik.up].into_iter().flatten().chain([ik.weight, ik.max_angle]);
        finite(numbers.chain(links.iter().map(|link| link.fraction)), "ik")?;
        let mut chain = [(BoneIndex(0), 0.0); DMF_MAX_AIM_LINKS];
        chain.iter_mut().zip(links).for_each(|(copy, link)| *copy = (BoneIndex(link.bone), link.fraction));
        let mut aim = Aim::new(&chain[..links.len()], ik.forward, ik.target);
        (aim.origin, aim.up, aim.weight) = (ik.origin, direction(ik.up), ik.weight);
        aim.max_angle = (ik.max_angle >= 0.0).then_some(ik.max_angle);
        has_reached.set(aim.solve(character.rig(), root, pose, world)?)
    })
}
