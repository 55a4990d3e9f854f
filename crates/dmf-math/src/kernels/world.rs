//! From local matrices to world matrices and palettes.

use super::block::{quad, spread};
use super::locals::write_rows;
use crate::simd::level;
use crate::{Mat4, Pose};
use dmf_types::BoneIndex;
use fearless_simd::{Simd, dispatch, f32x4, prelude::*};

/// The bones in depth order. Neighbours in it seldom depend on one another, so their products overlap.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Schedule {
    roots: Vec<u32>,
    /// Each bone with its parent.
    steps: Vec<[u32; 2]>,
}

impl Schedule {
    /// From each bone and its parent, parents first.
    pub(crate) fn new(order: Vec<(BoneIndex, Option<BoneIndex>)>) -> Self {
        Self {
            roots: order.iter().filter(|(_, parent)| parent.is_none()).map(|(bone, _)| bone.0).collect(),
            steps: order.iter().filter_map(|&(bone, parent)| Some([bone.0, parent?.0])).collect(),
        }
    }

    pub(crate) fn bones(&self) -> impl DoubleEndedIterator<Item = BoneIndex> {
        self.roots.iter().copied().chain(self.steps.iter().map(|step| step[0])).map(BoneIndex)
    }
}

pub(crate) fn world_from_matrices(schedule: &Schedule, locals: &[Mat4], world: &mut [Mat4]) {
    dispatch!(level(), simd => walk(simd, schedule, Some(locals), world));
}

pub(crate) fn world_from_pose(schedule: &Schedule, pose: &Pose, world: &mut [Mat4]) {
    dispatch!(level(), simd => {
        write_rows(simd, pose, world);
        walk(simd, schedule, None, world);
    });
}

pub(crate) fn palette(world: &[Mat4], inverse_binds: &[Mat4], palette: &mut [Mat4]) {
    dispatch!(level(), simd => {
        for ((world, inverse_bind), out) in world.iter().zip(inverse_binds).zip(palette) {
            *out = multiply(simd, world, inverse_bind, Order::Columns);
        }
    });
}

pub(crate) fn crowd(schedule: &Schedule, inverse_binds: &[Mat4], poses: &[Pose], palettes: &mut [Mat4]) {
    dispatch!(level(), simd => {
        for (pose, palette) in poses.iter().zip(palettes.chunks_exact_mut(inverse_binds.len().max(1))) {
            write_rows(simd, pose, palette);
            walk(simd, schedule, None, palette);
            for (matrix, inverse_bind) in palette.iter_mut().zip(inverse_binds) {
                *matrix = multiply(simd, matrix, inverse_bind, Order::Columns);
            }
        }
    });
}

/// Without `locals`, each bone's local rows are in `world` already.
#[inline(always)]
fn walk<S: Simd>(simd: S, schedule: &Schedule, locals: Option<&[Mat4]>, world: &mut [Mat4]) {
    let order = if locals.is_some() { Order::Columns } else { Order::Rows };
    for &root in &schedule.roots {
        let root = root as usize;
        world[root] = multiply(simd, &Mat4::IDENTITY, &locals.unwrap_or(world)[root], order);
    }
    for &[bone, parent] in &schedule.steps {
        let (bone, parent) = (bone as usize, parent as usize);
        world[bone] = multiply(simd, &world[parent], &locals.unwrap_or(world)[bone], order);
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Order {
    Columns,
    Rows,
}

/// `left * right`, where `right` is affine. Each vector computes as many whole columns as it holds.
#[inline(always)]
fn multiply<S: Simd>(simd: S, left: &Mat4, right: &Mat4, order: Order) -> Mat4 {
    let width = S::f32s::LEN;
    let axes = unrolled!(i in [0, 1, 2] => S::f32s::block_splat(quad(simd, &left.0, i)));
    let mut product = Mat4([0.0; 16]);
    f32x4::store_array(quad(simd, &left.0, 3), &mut product.0.as_chunks_mut().0[3]);
    for (part, out) in product.0.chunks_exact_mut(width).enumerate() {
        let column = part * width / 4;
        let [x, y, z] = unrolled!(row in [0, 1, 2] => match order {
            Order::Columns => spread(simd, S::f32s::from_slice(simd, &right.0[part * width..][..width]), [row; 4]),
            Order::Rows => {
                spread(simd, S::f32s::block_splat(quad(simd, &right.0, row)), [column, column + 1, column + 2, column + 3])
            }
        });
        let first = if column + width / 4 == 4 {
            axes[0].mul_add(x, S::f32s::from_slice(simd, out))
        } else {
            axes[0] * x
        };
        axes[2].mul_add(z, axes[1].mul_add(y, first)).store_slice(out);
    }
    product
}
