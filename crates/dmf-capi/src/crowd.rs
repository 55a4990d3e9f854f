//! The palettes of many players at once.

use crate::character::{DmfCharacter, DmfSocket};
use crate::error::{DmfStatus, guard};
use crate::player::DmfPlayer;
use crate::pointer::{
    array, array_mut, borrow, borrow_mut, check_disjoint, check_length, create, destroy, handles,
};
use dmf_math::{Crowd, Mat3x4, Mount, Player};
use std::borrow::Borrow;

/// The working memory, 100 to 300 kB, with which many players are posed together, several times as fast as one by one.
/// Give each thread a crowd of its own, and a part of the players.
pub struct DmfCrowd {
    crowd: Crowd,
    bone_count: usize,
    socket_count: usize,
}

/// The upper three rows of a matrix for column vectors, so the translation is the last number of each row.
/// It is DirectXMath's XMFLOAT3X4A, and HLSL's `row_major float3x4`. Its arrays must be aligned to 16 bytes.
#[repr(C)]
pub struct DmfMatrix3x4 {
    /// A shader transforms `p` by the dot product of each row with `float4(p, 1)`.
    pub rows: [[f32; 4]; 3],
}

const _: () = assert!(size_of::<DmfMatrix3x4>() == size_of::<Mat3x4>());

impl Borrow<Player> for &DmfPlayer {
    fn borrow(&self) -> &Player {
        &self.player
    }
}

/// Makes a crowd for the players of a character. It gives the world matrices of these sockets too, which may be none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_crowd_create(
    character: *const DmfCharacter,
    sockets: *const DmfSocket,
    socket_count: usize,
    crowd: *mut *mut DmfCrowd,
) -> DmfStatus {
    guard(|| {
        create(crowd, "crowd", || {
            let character = &borrow(character, "character")?.character;
            let mounts: Vec<Mount> =
                array(sockets, socket_count, "sockets")?.iter().map(Mount::from).collect();
            Ok(DmfCrowd { crowd: character.crowd(&mounts)?, bone_count: character.rig().len(), socket_count })
        })
    })
}

/// Frees a crowd.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_crowd_destroy(crowd: *mut DmfCrowd) {
    destroy(crowd);
}

/// Gives the palettes of the players, one after another, each with a matrix for every bone. Those of bones that move
/// no vertex and no socket may be left alone. `sockets` gets each player's world matrices of the crowd's sockets.
///
/// Both arrays are written in place, so they must be aligned to 16 bytes and must not overlap.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_crowd_sample(
    crowd: *mut DmfCrowd,
    players: *const *const DmfPlayer,
    player_count: usize,
    palettes: *mut DmfMatrix3x4,
    palettes_count: usize,
    sockets: *mut DmfMatrix3x4,
    sockets_count: usize,
) -> DmfStatus {
    guard(|| {
        let (crowd, players) = (borrow_mut(crowd, "crowd")?, handles(players, player_count, "players")?);
        let [palettes_needed, sockets_needed] =
            [crowd.bone_count, crowd.socket_count].map(|each| each.saturating_mul(player_count));
        check_length(palettes_count, palettes_needed, "palettes")?;
        check_length(sockets_count, sockets_needed, "sockets")?;
        check_disjoint((palettes, palettes_needed), (sockets, sockets_needed), "`palettes` and `sockets`")?;
        let palettes = array_mut(palettes.cast::<Mat3x4>(), palettes_needed, "palettes")?;
        let sockets = array_mut(sockets.cast::<Mat3x4>(), sockets_needed, "sockets")?;
        Ok(crowd.crowd.play_players(players, palettes, sockets)?)
    })
}
