//! Sockets' world matrices, from palettes.

use super::instance::product;
use crate::simd::level;
use crate::{Mat3x4, Mat4};
use dmf_types::{BoneIndex, Trs};
use fearless_simd::{dispatch, f32x16, prelude::*};

/// A [`Mount`](crate::Mount), as an offset from its bone's matrix in a palette.
#[derive(Clone, Copy)]
pub(crate) struct PaletteSocket {
    pub(crate) bone: Option<BoneIndex>,
    /// From the mount's space to model space in the bind pose.
    pub(crate) offset: Mat3x4,
}

/// For each instance in turn, the world matrix of each socket. The palettes have `bones` matrices each, and are under
/// the instances' `roots` already.
pub(crate) fn place_sockets(
    sockets: &[PaletteSocket],
    roots: &[Trs],
    palettes: &[Mat3x4],
    bones: usize,
    worlds: &mut [Mat3x4],
) {
    dispatch!(level(), simd => {
        for (index, socket) in sockets.iter().enumerate() {
            for (instance, &root) in roots.iter().enumerate() {
                let Mat3x4([a, b, c]) = match socket.bone {
                    Some(bone) => palettes[instance * bones + bone.get()],
                    None => Mat4::from(root).into(),
                };
                let parent = f32x16::from_slice(simd, [a, b, c, c].as_flattened());
                let world = product(simd, parent, unrolled!(row in [0, 1, 2] => &socket.offset.0[row][..]));
                worlds[instance * sockets.len() + index].0.as_flattened_mut().copy_from_slice(&world.as_slice()[..12]);
            }
        }
    });
}
