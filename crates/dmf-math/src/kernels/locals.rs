//! From a pose to local matrices.

use super::block::{Block, LANES, Wide, transpose};
use crate::{Mat4, Pose};
use fearless_simd::{Simd, f32x8, prelude::*};

/// Writes each bone's local matrix as its three upper rows, which takes a quarter fewer shuffles than columns.
#[inline(always)]
pub(super) fn write_rows<S: Simd>(simd: S, pose: &Pose, out: &mut [Mat4]) {
    let (whole, rest) = out.as_chunks_mut::<LANES>();
    for (block, matrices) in pose.blocks.iter().zip(&mut *whole) {
        write_block(simd, block, matrices);
    }
    if let Some(block) = pose.blocks.get(whole.len()) {
        write_block(simd, block, rest);
    }
    for shear in pose.shears.iter().filter(|shear| shear.is_held) {
        out[shear.bone.get()].0 = std::array::from_fn(|i| shear.matrix.0[i % 4 * 4 + i / 4]);
    }
}

#[inline(always)]
fn write_block<S: Simd>(simd: S, block: &Block, matrices: &mut [Mat4]) {
    let [first, second, third] = rows(simd, block.load(simd));
    let rows = [transpose(first), transpose(second), transpose(third)];
    for lane in 0..LANES {
        let Some(matrix) = matrices.get_mut(lane) else { break };
        for (row, target) in rows.iter().zip(matrix.0.as_chunks_mut().0) {
            let (low, high) = row[lane % 4].split();
            if lane < 4 { low } else { high }.store_array(target);
        }
    }
}

/// `T * R * S`, element by element.
#[inline(always)]
fn rows<S: Simd>(simd: S, wide: Wide<S>) -> [[f32x8<S>; 4]; 3] {
    let Wide { position: [px, py, pz], rotation: [x, y, z, w], scale: [sx, sy, sz] } = wide;
    let (x2, y2, z2) = (x + x, y + y, z + z);
    let (wx, wy, wz) = (w * x2, w * y2, w * z2);
    let one = f32x8::splat(simd, 1.0);
    let (less_xx, less_yy) = ((-x).mul_add(x2, one), (-y).mul_add(y2, one));
    [
        [(-z).mul_add(z2, less_yy) * sx, x.mul_sub(y2, wz) * sy, x.mul_add(z2, wy) * sz, px],
        [x.mul_add(y2, wz) * sx, (-z).mul_add(z2, less_xx) * sy, y.mul_sub(z2, wx) * sz, py],
        [x.mul_sub(z2, wy) * sx, y.mul_add(z2, wx) * sy, (-y).mul_add(y2, less_xx) * sz, pz],
    ]
}
