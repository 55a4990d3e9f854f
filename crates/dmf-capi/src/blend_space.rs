//! Clips that are blended by a position.

use crate::character::DmfCharacter;
use crate::error::{DmfStatus, Result, finite, guard, item};
use crate::layer::{DmfPlayOptions, layer_mut};
use crate::names::Names;
use crate::player::DmfPlayer;
use crate::pointer::{array, borrow, borrow_mut, create, destroy};
use dmf_math::BlendSpace;
use std::sync::Arc;

/// Looping clips at positions on a line or in a plane: idle, walk and run by speed, say. A player blends the clips
/// around its position, and keeps them in step by their footstep events. It never changes.
pub struct DmfBlendSpace {
    space: Arc<BlendSpace>,
    /// Its character's. Only a player that shares them can name its events.
    names: Arc<Names>,
}

/// One clip of a blend space.
#[repr(C)]
pub struct DmfBlendPoint {
    /// The clip's index.
    pub clip: u32,
    /// Its position, in any unit.
    pub x: f32,
    /// 0 for a line.
    pub y: f32,
}

/// Makes a blend space for the players of a character, from 1 to 64 points at different positions.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_blend_space_create(
    character: *const DmfCharacter,
    points: *const DmfBlendPoint,
    count: usize,
    space: *mut *mut DmfBlendSpace,
) -> DmfStatus {
    guard(|| {
        create(space, "space", || {
            let DmfCharacter { character, names } = borrow(character, "character")?;
            let member = |point: &DmfBlendPoint| {
                Ok(([point.x, point.y], item(character.clips(), point.clip, "clip")?))
            };
            let members: Vec<_> =
                array(points, count, "points")?.iter().map(member).collect::<Result<_>>()?;
            Ok(DmfBlendSpace { space: BlendSpace::plane(members)?, names: Arc::clone(names) })
        })
    })
}

/// Frees a blend space. The players that play it go on.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_blend_space_destroy(space: *mut DmfBlendSpace) {
    destroy(space);
}

/// Fades a layer to a blend space of its character, which always loops. `options` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_player_play_blend_space(
    player: *mut DmfPlayer,
    layer: u32,
    space: *const DmfBlendSpace,
    options: *const DmfPlayOptions,
    size: usize,
) -> DmfStatus {
    guard(|| {
        let (DmfPlayer { player, names, .. }, space) =
            (borrow_mut(player, "player")?, borrow(space, "space")?);
        if !Arc::ptr_eq(names, &space.names) {
            return Err(DmfStatus::InvalidArgument.because("the blend space was made for another character"));
        }
        Ok(player.layer_mut(layer as usize)?.play(&space.space, DmfPlayOptions::read(options, size)?)?)
    })
}

/// Steers a layer's blend space. The pose follows at once, so change the position gradually.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_player_set_blend_position(
    player: *mut DmfPlayer,
    layer: u32,
    x: f32,
    y: f32,
) -> DmfStatus {
    guard(|| {
        finite([x], "x").and(finite([y], "y"))?;
        layer_mut(player, layer).map(|layer| layer.set_blend_position([x, y]))
    })
}
