//! One instance's pose, and the matrices that come from it.

use crate::character::{DmfCharacter, DmfSocket};
use crate::error::{DmfStatus, guard};
use crate::player::DmfPlayer;
use crate::pointer::{Output, borrow, borrow_mut, create, destroy};
use crate::values::{DmfMatrix, DmfTransform, with_scratch, write_matrices};
use dmf_math::{Character, Mat4, Mount, Pose};
use dmf_types::BoneIndex;
use std::sync::Arc;

/// Each bone's local transform and world matrix, which are kept in step. One pose can serve many players in turn.
pub struct DmfPose {
    pub(crate) character: Arc<Character>,
    pub(crate) pose: Pose,
    /// The transform of the player that it was sampled from.
    pub(crate) root: Mat4,
    /// That of `pose` under `root`.
    pub(crate) world: Vec<Mat4>,
}

/// Makes a character's rest pose, at the origin.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_pose_create(
    character: *const DmfCharacter,
    pose: *mut *mut DmfPose,
) -> DmfStatus {
    guard(|| {
        create(pose, "pose", || {
            let character = Arc::clone(&borrow(character, "character")?.character);
            let rig = character.rig();
            let (pose, mut world) = (rig.rest_pose().clone(), vec![Mat4::IDENTITY; rig.len()]);
            rig.world_from_pose(&pose, &mut world)?;
            Ok(DmfPose { character, pose, root: Mat4::IDENTITY, world })
        })
    })
}

/// Frees a pose.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_pose_destroy(pose: *mut DmfPose) {
    destroy(pose);
}

/// Replaces the pose with what a player of its character shows now, under that player's transform.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_pose_sample(pose: *mut DmfPose, player: *const DmfPlayer) -> DmfStatus {
    guard(|| {
        let DmfPose { character, pose, root, world } = borrow_mut(pose, "pose")?;
        let player = &borrow(player, "player")?.player;
        if !Arc::ptr_eq(character, player.character()) {
            return Err(
                DmfStatus::InvalidArgument.because("the pose and the player are of different characters")
            );
        }
        player.pose(pose)?;
        *root = player.transform.into();
        Ok(character.rig().world_under(root, pose, world)?)
    })
}

/// Gives one bone's transform, relative to its parent.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_pose_get_local(
    pose: *const DmfPose,
    bone: u32,
    local: *mut DmfTransform,
) -> DmfStatus {
    guard(|| {
        let (pose, bone) = (&borrow(pose, "pose")?.pose, BoneIndex(bone));
        let trs = pose.get(bone).ok_or(dmf_math::Error::NoSuchBone { bone, count: pose.len() })?;
        Output::new(local, "local")?.set(trs.into())
    })
}

/// Replaces one bone's transform, and updates the world matrices from that bone down.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_pose_set_local(
    pose: *mut DmfPose,
    bone: u32,
    local: *const DmfTransform,
) -> DmfStatus {
    guard(|| {
        let DmfPose { character, pose, root, world } = borrow_mut(pose, "pose")?;
        pose.set(BoneIndex(bone), borrow(local, "local")?.checked("local")?)?;
        Ok(character.rig().update_subtree(root, pose, BoneIndex(bone), world)?)
    })
}

/// Gives each bone's world matrix.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_pose_get_world(
    pose: *const DmfPose,
    world: *mut DmfMatrix,
    count: usize,
) -> DmfStatus {
    guard(|| write_matrices(world, count, "world", &borrow(pose, "pose")?.world))
}

/// Gives the palette for the pack's vertex buffer: one matrix for each bone.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_pose_get_palette(
    pose: *const DmfPose,
    palette: *mut DmfMatrix,
    count: usize,
) -> DmfStatus {
    guard(|| {
        let DmfPose { character, world, .. } = borrow(pose, "pose")?;
        with_scratch(world.len(), |aligned| {
            character.rig().palette(world, aligned)?;
            write_matrices(palette, count, "palette", aligned)
        })
    })
}

/// Gives a socket's world matrix.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_pose_get_socket(
    pose: *const DmfPose,
    socket: *const DmfSocket,
    world: *mut DmfMatrix,
) -> DmfStatus {
    guard(|| {
        let pose = borrow(pose, "pose")?;
        let matrix = Mount::from(borrow(socket, "socket")?).world(&pose.root, &pose.world)?;
        Output::new(world, "world")?.set((&matrix).into())
    })
}
