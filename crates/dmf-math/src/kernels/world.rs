//! From local transforms to world matrices and palettes.
//!
//! A matrix in registers is two vectors of two columns each.

use super::block::{Block, LANES, rows};
use super::shuffle::{join_halves, quad, spread};
use crate::shears::Shear;
use crate::simd::level;
use crate::{Mat4, Pose};
use dmf_types::BoneIndex;
use fearless_simd::{Simd, dispatch, f32x4, f32x8, prelude::*};

/// One bone of a walk in depth order. Neighbours in it seldom depend on one another, so their products overlap.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Visit {
    /// The bone's index.
    bone: u32,
    /// Its parent's index, or one of the two marks below, which lie past any array.
    parent: u32,
}

const NO_PARENT: u32 = u32::MAX;
/// The parent is the visit before, whose matrix is still in registers.
const PREVIOUS: u32 = u32::MAX - 1;

impl Visit {
    pub(crate) fn new(bone: BoneIndex, parent: Option<BoneIndex>, previous: Option<BoneIndex>) -> Self {
        Self {
            bone: bone.0,
            parent: parent.map_or(NO_PARENT, |own| if parent == previous { PREVIOUS } else { own.0 }),
        }
    }

    pub(crate) fn bone(self) -> BoneIndex {
        BoneIndex(self.bone)
    }
}

type Halves<S> = [f32x8<S>; 2];

/// The left factor of a product.
#[derive(Clone, Copy)]
struct Left<S: Simd> {
    /// Each of the first three columns, twice.
    axes: [f32x8<S>; 3],
    /// Zeros, then the last column.
    translation: f32x8<S>,
}

/// The right factor: for each half and each of the upper three rows, both columns' numbers four times over.
type Right<S> = [[f32x8<S>; 3]; 2];

impl<S: Simd> Left<S> {
    #[inline(always)]
    fn load(simd: S, matrix: &Mat4) -> Self {
        Self {
            axes: unrolled!(i in [0, 1, 2] => f32x8::block_splat(quad(simd, &matrix.0, i))),
            translation: f32x4::splat(simd, 0.0).combine(quad(simd, &matrix.0, 3)),
        }
    }

    #[inline(always)]
    fn of(simd: S, [front, back]: Halves<S>) -> Self {
        let ((x, y), (z, translation)) = (front.split(), back.split());
        Self {
            axes: [x.combine(x), y.combine(y), z.combine(z)],
            translation: f32x4::splat(simd, 0.0).combine(translation),
        }
    }

    #[inline(always)]
    fn times(self, [front, back]: Right<S>) -> Halves<S> {
        let [x, y, z] = self.axes;
        [
            z.mul_add(front[2], y.mul_add(front[1], x * front[0])),
            z.mul_add(back[2], y.mul_add(back[1], x.mul_add(back[0], self.translation))),
        ]
    }
}

#[inline(always)]
fn right<S: Simd>(simd: S, matrix: &Mat4) -> Right<S> {
    unrolled!(half in [0, 1] => {
        let columns = f32x8::load_array_ref(simd, &matrix.0.as_chunks().0[half]);
        unrolled!(row in [0, 1, 2] => spread(simd, columns, row))
    })
}

#[inline(always)]
fn store<S: Simd>(halves: Halves<S>, matrix: &mut Mat4) {
    unrolled!(half in [0, 1] => halves[half].store_array(&mut matrix.0.as_chunks_mut().0[half]));
}

/// Stores a bone's world matrix, and returns it. The bounds check also tells the marks from a parent.
#[inline(always)]
fn store_world<S: Simd>(
    simd: S,
    visit: Visit,
    local: Right<S>,
    previous: Halves<S>,
    world: &mut [Mat4],
) -> Halves<S> {
    let parent = match world.get(visit.parent as usize) {
        Some(parent) => Left::load(simd, parent),
        None if visit.parent == PREVIOUS => Left::of(simd, previous),
        None => Left::load(simd, &Mat4::IDENTITY),
    };
    let own = parent.times(local);
    store(own, &mut world[visit.bone as usize]);
    own
}

pub(crate) fn world_from_matrices(visits: &[Visit], locals: &[Mat4], world: &mut [Mat4]) {
    dispatch!(level(), simd => {
        let (mut previous, locals) = ([f32x8::splat(simd, 0.0); 2], &locals[..world.len()]);
        for &visit in visits {
            previous = store_world(simd, visit, right(simd, &locals[visit.bone as usize]), previous, world);
        }
    });
}

pub(crate) fn world_from_pose(visits: &[Visit], pose: &Pose, world: &mut [Mat4]) {
    dispatch!(level(), simd => walk(simd, visits, pose, world));
}

pub(crate) fn palette(world: &[Mat4], inverse_binds: &[Mat4], palette: &mut [Mat4]) {
    dispatch!(level(), simd => {
        for ((world, inverse_bind), out) in world.iter().zip(inverse_binds).zip(palette) {
            store(Left::load(simd, world).times(right(simd, inverse_bind)), out);
        }
    });
}

/// There is at least one bone.
pub(super) fn palettes_one_by_one(
    visits: &[Visit],
    inverse_binds: &[Mat4],
    poses: &[Pose],
    palettes: &mut [Mat4],
) {
    dispatch!(level(), simd => {
        for (pose, palette) in poses.iter().zip(palettes.chunks_exact_mut(inverse_binds.len())) {
            walk(simd, visits, pose, palette);
            for (matrix, inverse_bind) in palette.iter_mut().zip(inverse_binds) {
                store(Left::load(simd, matrix).times(right(simd, inverse_bind)), matrix);
            }
        }
    });
}

/// The upper three rows of the local matrices of a block, with one bone in each lane.
type BlockRows<S> = [[f32x8<S>; 4]; 3];

/// The local matrices of four bones, laid out as [`Right`] but with each bone in its own lane of every quad.
type Quartet<S> = [[f32x8<S>; 3]; 2];

/// Local matrices go from the pose into the products without touching memory.
#[inline(always)]
fn walk<S: Simd>(simd: S, visits: &[Visit], pose: &Pose, world: &mut [Mat4]) {
    let (mut previous, mut shears) = ([f32x8::splat(simd, 0.0); 2], pose.shears.as_slice());
    for (i, (block, visits)) in pose.blocks.iter().zip(visits.chunks(LANES)).enumerate() {
        let mut locals = local_matrices(simd, block);
        while let Some((shear, rest)) = shears.split_first().filter(|(shear, _)| shear.slot / LANES == i) {
            locals = with_shear(simd, locals, shear);
            shears = rest;
        }
        let (first, mut second) = (quartet(locals, 0), quartet(locals, 1));
        // Sixteen registers cannot hold both quartets, and the compiler would choose worse ones to spill.
        let second = std::hint::black_box(&mut second);
        if store_quartet(simd, visits, 0, first, &mut previous, world).is_none()
            || store_quartet(simd, visits, 4, *second, &mut previous, world).is_none()
        {
            return;
        }
    }
}

#[inline(always)]
fn local_matrices<S: Simd>(simd: S, block: &Block) -> BlockRows<S> {
    rows(simd, unrolled!(i in [0, 1, 2, 3, 4, 5, 6, 7, 8, 9] => block.components()[i].load(simd)))
}

/// Puts a sheared matrix into its bone's lane.
#[inline(always)]
fn with_shear<S: Simd>(simd: S, locals: BlockRows<S>, shear: &Shear) -> BlockRows<S> {
    let lanes = f32x8::load_array(simd, [0., 1., 2., 3., 4., 5., 6., 7.]);
    let is_sheared = lanes.simd_eq((shear.slot % LANES) as f32);
    unrolled!(row in [0, 1, 2] => unrolled!(column in [0, 1, 2, 3] => {
        is_sheared.select(f32x8::splat(simd, shear.matrix.0[4 * column + row]), locals[row][column])
    }))
}

/// The block's first four bones, or for `index` 1 its last four.
#[inline(always)]
fn quartet<S: Simd>(locals: BlockRows<S>, index: usize) -> Quartet<S> {
    unrolled!(half in [0, 1] => unrolled!(row in [0, 1, 2] => {
        join_halves(locals[row][2 * half], locals[row][2 * half + 1], index)
    }))
}

/// One bone of a quartet, as the right factor of a product.
#[inline(always)]
fn pick<S: Simd>(simd: S, quartet: Quartet<S>, lane: usize) -> Right<S> {
    unrolled!(half in [0, 1] => unrolled!(row in [0, 1, 2] => spread(simd, quartet[half][row], lane)))
}

/// Stores the world matrices of four of a block's bones, from `first` on. `None` once the rig has no more.
/// It is written out because each lane has to be a constant, for `pick` to be plain shuffles.
#[inline(always)]
fn store_quartet<S: Simd>(
    simd: S,
    visits: &[Visit],
    first: usize,
    locals: Quartet<S>,
    previous: &mut Halves<S>,
    world: &mut [Mat4],
) -> Option<()> {
    *previous = store_world(simd, *visits.get(first)?, pick(simd, locals, 0), *previous, world);
    *previous = store_world(simd, *visits.get(first + 1)?, pick(simd, locals, 1), *previous, world);
    *previous = store_world(simd, *visits.get(first + 2)?, pick(simd, locals, 2), *previous, world);
    *previous = store_world(simd, *visits.get(first + 3)?, pick(simd, locals, 3), *previous, world);
    Some(())
}
