//! From local transforms to world matrices and palettes, for one instance.
//!
//! A matrix in registers is in AoS, a column to a quad, as `PARTS` vectors of type `V`:
//!
//! ```text
//! AVX-512     [ column 0 | column 1 | column 2 | column 3 ]         PARTS = 1
//! otherwise   [ column 0 | column 1 ]  [ column 2 | column 3 ]      PARTS = 2
//! ```
//!
//! The affine product `a * b` takes three multiply-adds for each part, with `a` arranged as [`Left`] and `b` as [`Right`].
//! [`walk_blocks`] takes each block of a pose through these stages:
//!
//! 1. [`local_matrices`] makes eight local matrices at once, in SoA.
//! 2. They go from SoA to AoS in two steps: [`quartet`] takes four bones, and [`pick`] one of those, as a [`Right`].
//! 3. [`Worlds::store`] multiplies by the parent's world matrix, and stores the result at the bone's index.

use super::block::{Block, LANES, matrix_rows};
use super::layout::SECTION;
use super::prefetch;
use super::shuffle::{join_quads, quad, spread};
use crate::shears::Shear;
use crate::simd::level;
use crate::{Mat4, Pose};
use dmf_types::BoneIndex;
use fearless_simd::{Simd, dispatch, f32x4, f32x8, f32x16, prelude::*};
use std::sync::Arc;

/// A bone and its parent, as one step of a traversal in depth order. Consecutive bones in that order are seldom parent
/// and child, so the CPU can overlap their matrix products.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Visit {
    /// The bone's index.
    bone: u32,
    /// Its parent's index, or [`NO_PARENT`] or [`PREVIOUS`]. Both of those are out of bounds for any array of bones.
    parent: u32,
}

/// The bone is a root.
const NO_PARENT: u32 = u32::MAX;
/// The parent is the bone that was visited last, whose matrix is still in registers.
const PREVIOUS: u32 = u32::MAX - 1;

impl Visit {
    pub(crate) fn new(bone: BoneIndex, parent: Option<BoneIndex>, previous: Option<BoneIndex>) -> Self {
        Self {
            bone: bone.0,
            parent: parent.map_or(NO_PARENT, |bone| if parent == previous { PREVIOUS } else { bone.0 }),
        }
    }

    pub(crate) fn bone(self) -> BoneIndex {
        BoneIndex(self.bone)
    }
}

/// Calls a function that is generic over `S`, `V` and `PARTS`, with the types for the SIMD level in use.
macro_rules! with_matrices {
    ($function:ident($($argument:expr),*)) => {
        dispatch!(level(), simd => if holds_a_matrix(simd) {
            $function::<_, f32x16<_>, 1>(simd, $($argument),*)
        } else {
            $function::<_, f32x8<_>, 2>(simd, $($argument),*)
        })
    };
}

#[inline(always)]
fn holds_a_matrix<S: Simd>(_: S) -> bool {
    S::f32s::LEN == 16
}

/// A vector that holds whole columns of a matrix.
trait Columns<S: Simd>: SimdFloat<S, Element = f32, Block = f32x4<S>> {}
impl<S: Simd, V: SimdFloat<S, Element = f32, Block = f32x4<S>>> Columns<S> for V {}

/// The matrix `a` of a product `a * b`.
#[derive(Clone, Copy)]
struct Left<V> {
    /// The first three columns, each repeated in every quad of its vector.
    axes: [V; 3],
    /// The last column in the last quad, and zeros in the others.
    translation: V,
}

/// The matrix `b` of a product `a * b`, indexed by part and then by row (0 to 2). Each quad stands for one column, and
/// has that row's element in all four lanes.
type Right<V, const PARTS: usize> = [[V; 3]; PARTS];

#[inline(always)]
fn left<S: Simd, V: Columns<S>>(simd: S, matrix: &Mat4) -> Left<V> {
    Left {
        axes: unrolled!(i in [0, 1, 2] => V::block_splat(quad(simd, &matrix.0, i))),
        translation: last_quad(simd, V::from_slice(simd, &matrix.0[16 - V::LEN..])),
    }
}

/// [`left`] of a matrix that is in registers.
#[inline(always)]
fn left_of<S: Simd, V: Columns<S>, const PARTS: usize>(simd: S, parts: [V; PARTS]) -> Left<V> {
    let quads = 4 / PARTS;
    Left {
        axes: unrolled!(i in [0, 1, 2] => V::block_splat(quad(simd, parts[i / quads].as_slice(), i % quads))),
        translation: last_quad(simd, parts[PARTS - 1]),
    }
}

/// Zeroes all but the last quad.
#[inline(always)]
fn last_quad<S: Simd, V: Columns<S>>(simd: S, vector: V) -> V {
    V::Mask::from_bitmask(simd, 0b1111 << (V::LEN - 4)).select(vector, V::splat(simd, 0.0))
}

#[inline(always)]
fn right<S: Simd, V: Columns<S>, const PARTS: usize>(simd: S, matrix: &Mat4) -> Right<V, PARTS> {
    let mut right = [[V::splat(simd, 0.0); 3]; PARTS];
    for (rows, columns) in right.iter_mut().zip(load::<S, V, PARTS>(simd, matrix)) {
        *rows = unrolled!(row in [0, 1, 2] => spread(simd, columns, row));
    }
    right
}

#[inline(always)]
fn product<S: Simd, V: Columns<S>, const PARTS: usize>(left: Left<V>, right: Right<V, PARTS>) -> [V; PARTS] {
    let ([x, y, z], mut parts) = (left.axes, [left.translation; PARTS]);
    for (i, rows) in right.iter().enumerate() {
        let first = if i + 1 == PARTS { x.mul_add(rows[0], left.translation) } else { x * rows[0] };
        parts[i] = z.mul_add(rows[2], y.mul_add(rows[1], first));
    }
    parts
}

#[inline(always)]
fn load<S: Simd, V: Columns<S>, const PARTS: usize>(simd: S, matrix: &Mat4) -> [V; PARTS] {
    let mut parts = [V::splat(simd, 0.0); PARTS];
    for (i, part) in parts.iter_mut().enumerate() {
        *part = V::from_slice(simd, &matrix.0[i * V::LEN..][..V::LEN]);
    }
    parts
}

#[inline(always)]
fn store<S: Simd, V: Columns<S>, const PARTS: usize>(parts: [V; PARTS], matrix: &mut Mat4) {
    for (i, part) in parts.iter().enumerate() {
        part.store_slice(&mut matrix.0[i * V::LEN..][..V::LEN]);
    }
}

/// World matrices that are being filled in, in depth order.
struct Worlds<'a, V, const PARTS: usize> {
    matrices: &'a mut [Mat4],
    root: &'a Mat4,
    previous: [V; PARTS],
}

impl<V, const PARTS: usize> Worlds<'_, V, PARTS> {
    /// Stores `parent * local`. The bounds check on the parent also catches [`NO_PARENT`] and [`PREVIOUS`].
    #[inline(always)]
    fn store<S: Simd>(&mut self, simd: S, visit: Visit, local: Right<V, PARTS>)
    where
        V: Columns<S>,
    {
        let parent = match self.matrices.get(visit.parent as usize) {
            Some(parent) => left(simd, parent),
            None if visit.parent == PREVIOUS => left_of(simd, self.previous),
            None => left(simd, self.root),
        };
        self.previous = product(parent, local);
        store(self.previous, &mut self.matrices[visit.bone as usize]);
    }
}

/// Computes world matrices from local ones. `locals` and `world` are indexed by bone, not by slot.
pub(crate) fn world_from_matrices(visits: &[Visit], locals: &[Mat4], world: &mut [Mat4]) {
    #[inline(always)]
    fn run<S: Simd, V: Columns<S>, const PARTS: usize>(
        simd: S,
        visits: &[Visit],
        locals: &[Mat4],
        matrices: &mut [Mat4],
    ) {
        let locals = &locals[..matrices.len()];
        let mut worlds = Worlds { matrices, root: &Mat4::IDENTITY, previous: [V::splat(simd, 0.0); PARTS] };
        let mut visits = visits.iter();
        while let Some(&visit) = visits.next() {
            worlds.store(simd, visit, right(simd, &locals[visit.bone as usize]));
            // Most parents are read from `matrices`. An inner loop for that case alone compiles to straight-line code,
            // wherever the linker puts it.
            while let Some(&visit) =
                visits.as_slice().first().filter(|next| (next.parent as usize) < locals.len())
            {
                worlds.store(simd, visit, right(simd, &locals[visit.bone as usize]));
                visits.next();
            }
        }
    }
    with_matrices!(run(visits, locals, world));
}

/// Computes the skinning matrices: each world matrix times its inverse bind matrix.
pub(crate) fn palette(world: &[Mat4], inverse_binds: &[Mat4], palette: &mut [Mat4]) {
    #[inline(always)]
    fn run<S: Simd, V: Columns<S>, const PARTS: usize>(
        simd: S,
        world: &[Mat4],
        inverse_binds: &[Mat4],
        palette: &mut [Mat4],
    ) {
        for ((world, inverse_bind), out) in world.iter().zip(inverse_binds).zip(palette) {
            store(product::<S, V, PARTS>(left(simd, world), right(simd, inverse_bind)), out);
        }
    }
    with_matrices!(run(world, inverse_binds, palette));
}

/// Turns an instance's world matrices into its palette, and prefetches the memory after them, where the next instance's
/// will go.
pub(crate) fn palette_in_place(inverse_binds: &[Mat4], matrices: &mut [Mat4]) {
    #[inline(always)]
    fn run<S: Simd, V: Columns<S>, const PARTS: usize>(
        simd: S,
        inverse_binds: &[Mat4],
        matrices: &mut [Mat4],
    ) {
        for (matrix, inverse_bind) in matrices.iter_mut().zip(inverse_binds) {
            prefetch::into_l2(std::ptr::from_ref(matrix).wrapping_add(inverse_binds.len()), 1);
            store(product::<S, V, PARTS>(left(simd, matrix), right(simd, inverse_bind)), matrix);
        }
    }
    with_matrices!(run(inverse_binds, matrices));
}

/// One bone's world matrix, given its parent's. For callers that need a few bones, and not the whole traversal.
pub(crate) fn child_world(parent: &Mat4, pose: &Pose, slot: usize) -> Mat4 {
    #[inline(always)]
    fn run<S: Simd, V: Columns<S>, const PARTS: usize>(
        simd: S,
        parent: &Mat4,
        pose: &Pose,
        slot: usize,
        out: &mut Mat4,
    ) {
        let locals = local_matrices(simd, &pose.blocks[slot / LANES]);
        for (row, columns) in locals.iter().enumerate() {
            unrolled!(column in [0, 1, 2, 3] => out.0[4 * column + row] = columns[column].as_slice()[slot % LANES]);
        }
        let local = right(simd, if let Some(shear) = pose.shears.get(slot) { &shear.matrix } else { out });
        store(product::<S, V, PARTS>(left(simd, parent), local), out);
    }
    let mut world = Mat4::IDENTITY;
    with_matrices!(run(parent, pose, slot, &mut world));
    world
}

/// Local transforms to turn into world matrices: a whole pose, or one section. For a section, the world matrices of all
/// earlier sections must already be in the output.
#[derive(Clone, Copy)]
pub(crate) struct Walk<'a> {
    /// The visits of the whole rig.
    pub(crate) visits: &'a [Visit],
    /// The parent of the roots.
    pub(crate) root: &'a Mat4,
    /// The index in the whole pose of the first of `blocks`.
    pub(crate) first: usize,
    pub(crate) blocks: &'a [Block],
    /// The local matrices of the sheared bones in these blocks, sorted by slot. Position, rotation and scale cannot
    /// express a shear, so these replace the blocks' values.
    pub(crate) shears: &'a [Arc<Shear>],
    /// A bit for each slot of the section whose entry in `shears` is to be ignored.
    pub(crate) unsheared: u64,
}

impl<'a> Walk<'a> {
    #[inline]
    pub(crate) fn of_pose(visits: &'a [Visit], pose: &'a Pose, root: &'a Mat4) -> Self {
        Self { visits, root, first: 0, blocks: &pose.blocks, shears: pose.shears.as_slice(), unsheared: 0 }
    }
}

pub(crate) fn world_from_blocks(walk: Walk<'_>, world: &mut [Mat4]) {
    with_matrices!(walk_blocks(&walk, world));
}

/// The upper three rows of the local matrices of a block, with one bone in each lane.
type BlockRows<S> = [[f32x8<S>; 4]; 3];

/// Computes each block's local matrices and multiplies them by their parents' at once, with no array of local matrices
/// in between.
#[inline(always)]
fn walk_blocks<S: Simd, V: Columns<S>, const PARTS: usize>(simd: S, walk: &Walk<'_>, matrices: &mut [Mat4]) {
    let (done, visits) = walk.visits.split_at(walk.first * LANES);
    let previous =
        load(simd, if let Some(last) = done.last() { &matrices[last.bone as usize] } else { walk.root });
    let (mut worlds, mut shears) = (Worlds::<V, PARTS> { matrices, root: walk.root, previous }, walk.shears);
    for (i, (block, visits)) in (walk.first..).zip(walk.blocks.iter().zip(visits.chunks(LANES))) {
        let mut locals = local_matrices(simd, block);
        while let Some((shear, rest)) = shears.split_first().filter(|(shear, _)| shear.slot / LANES == i) {
            if walk.unsheared >> (shear.slot % (SECTION * LANES)) & 1 == 0 {
                locals = with_shear(simd, locals, shear);
            }
            shears = rest;
        }
        let (first, mut second) = (quartet(simd, locals, 0), quartet(simd, locals, 1));
        // Without AVX-512, the 16 registers cannot hold both quartets. `black_box` forces the second one into memory,
        // since the compiler would choose worse values to spill.
        let second = if PARTS == 1 { &mut second } else { std::hint::black_box(&mut second) };
        if store_quartet(simd, visits, 0, first, &mut worlds).is_none()
            || store_quartet(simd, visits, 4, *second, &mut worlds).is_none()
        {
            return;
        }
    }
}

#[inline(always)]
fn local_matrices<S: Simd>(simd: S, block: &Block) -> BlockRows<S> {
    matrix_rows(simd, unrolled!(i in [0, 1, 2, 3, 4, 5, 6, 7, 8, 9] => block.components()[i].load(simd)))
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

/// The local matrices of the block's first four bones, or for `index` 1 its last four. They are laid out as [`Right`],
/// but with each bone in its own lane of every quad.
#[inline(always)]
fn quartet<S: Simd, V: Columns<S>, const PARTS: usize>(
    simd: S,
    locals: BlockRows<S>,
    index: usize,
) -> Right<V, PARTS> {
    let mut quartet = [[V::splat(simd, 0.0); 3]; PARTS];
    for (part, rows) in quartet.iter_mut().enumerate() {
        *rows = unrolled!(row in [0, 1, 2] => join_quads(simd, unrolled!(i in [0, 1, 2, 3] => {
            let (low, high) = locals[row][(2 * part + i) % 4].split();
            [low, high][index]
        })));
    }
    quartet
}

/// One bone of a quartet, as the right factor of a product.
#[inline(always)]
fn pick<S: Simd, V: Columns<S>, const PARTS: usize>(
    simd: S,
    mut quartet: Right<V, PARTS>,
    lane: usize,
) -> Right<V, PARTS> {
    for rows in &mut quartet {
        *rows = unrolled!(row in [0, 1, 2] => spread(simd, rows[row], lane));
    }
    quartet
}

/// Stores the world matrices of four of a block's bones, from `first` on. Returns `None` if the visits run out.
///
/// It is unrolled by hand, because `pick` compiles to plain shuffles only if its lane is a constant.
#[inline(always)]
fn store_quartet<S: Simd, V: Columns<S>, const PARTS: usize>(
    simd: S,
    visits: &[Visit],
    first: usize,
    locals: Right<V, PARTS>,
    worlds: &mut Worlds<'_, V, PARTS>,
) -> Option<()> {
    worlds.store(simd, *visits.get(first)?, pick(simd, locals, 0));
    worlds.store(simd, *visits.get(first + 1)?, pick(simd, locals, 1));
    worlds.store(simd, *visits.get(first + 2)?, pick(simd, locals, 2));
    worlds.store(simd, *visits.get(first + 3)?, pick(simd, locals, 3));
    Some(())
}
