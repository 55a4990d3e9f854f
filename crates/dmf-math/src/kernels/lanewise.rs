//! World matrices and palettes of a group of instances, with one instance in each lane. Products then need no shuffle.
//!
//! ```text
//! SoA: 12 vectors, for 3 rows of 4        AoS: the palettes, one after another
//! m00 [ instance 0 1 2 .. ]               instance 0  [ bone 0 | bone 1 | .. ]
//! m01 [ instance 0 1 2 .. ]          ->   instance 1  [ bone 0 | bone 1 | .. ]
//! ..                                      ..
//! ```
//!
//! [`pose_bone`] takes one bone, after its parent, through these stages:
//!
//! 1. Position, rotation and scale to a local matrix.
//! 2. `world = parent * local`. The parent comes from the [`ParentCache`], and the result goes there for the children.
//! 3. `world * inverse_bind`, which a [`PaletteMatrix`] converts from SoA to AoS: by [`store_whole_matrices`] or
//!    [`store_two_columns`] for a `Mat4`, and row by row for a `Mat3x4`.

use super::block::matrix_rows;
use super::mix::dot;
use super::prefetch::NextPalettes;
use super::shuffle::{deal_quads, quad, transpose, zip_quads};
use crate::{Hierarchy, Mat3x4, Mat4, Pose};
use dmf_types::{Channel, Trs};
use fearless_simd::{Simd, prelude::*};
use std::hint::black_box;
use std::marker::PhantomData;

/// The most instances in a vector: the lanes of AVX-512.
pub(crate) const WIDEST: usize = 16;
/// World matrices are cached on the stack until their last child has used them: this many, in at most 25 kB.
const CACHE_SIZE: usize = 32;
/// The cache index of the identity, which is the parent of roots.
const ROOT_PARENT: u8 = 0;
/// The cache index for matrices that nothing reads again.
const UNREAD: u8 = 1;

/// All that a group needs to know of one bone.
#[derive(Clone, Debug)]
pub(super) struct Joint {
    inverse_bind: Mat4,
    /// The rest position, rotation and scale.
    pub(super) rest: [[f32; 4]; 3],
    bone: u32,
    /// The cache index of its parent's world matrix. Both indices are below [`CACHE_SIZE`].
    parent: u8,
    /// The cache index that its world matrix goes to.
    cache_index: u8,
}

impl Joint {
    /// By slot. `None` for a rig so wide that too many matrices would have to be cached at once.
    pub(super) fn all(hierarchy: &Hierarchy, inverse_binds: &[Mat4], rest: &Pose) -> Option<Vec<Self>> {
        let (links, mut cache_indices) = (hierarchy.links(), vec![UNREAD; hierarchy.len()]);
        let mut free: Vec<u8> = (UNREAD + 1..CACHE_SIZE as u8).rev().collect();
        let joints = hierarchy.depth_order().enumerate().map(|(slot, bone)| {
            let (links, rest) = (links[bone.get()], rest.trs_in(slot));
            let parent = links.parent.map_or(ROOT_PARENT, |parent| cache_indices[parent.get()]);
            if links.first_child.is_some() {
                cache_indices[bone.get()] = free.pop()?;
            }
            // The last child frees its parent's entry.
            if links.parent.is_some() && links.next_sibling.is_none() {
                free.push(parent);
            }
            Some(Self {
                inverse_bind: inverse_binds[bone.get()],
                rest: Channel::ALL.map(|channel| rest.get(channel)),
                bone: bone.0,
                parent,
                cache_index: cache_indices[bone.get()],
            })
        });
        joints.collect()
    }
}

/// Takes one bone of each instance from its ten local components to its matrix in the palettes, which follow one another.
/// As many matrices are prefetched from `ahead`.
#[inline(always)]
pub(super) fn pose_bone<S: Simd, M: PaletteMatrix>(
    simd: S,
    local: [S::f32s; 10],
    joint: &Joint,
    cache: &mut ParentCache<S>,
    palettes: &mut [M],
    ahead: &mut NextPalettes,
) {
    // The remainders change nothing, but spare the bounds checks.
    let [parent, entry] =
        [usize::from(joint.parent) % CACHE_SIZE, usize::from(joint.cache_index) % CACHE_SIZE];
    // A bounds check further down would draw the arithmetic past it, and out of the registers.
    let (width, mut out) = (S::f32s::LEN, Strided::new(simd, palettes, joint.bone as usize));
    let local = matrix_rows(simd, local);
    let world = unrolled!(row in [0, 1, 2] => {
        // The prefetches are spread over the rows. Four instances' rows fill a line.
        ahead.prefetch(width / 4);
        let world = product_row(cache[parent][row], local);
        // AVX-512's 32 registers can hold a leaf's matrix. Otherwise it goes through the cache.
        if width != WIDEST || entry != usize::from(UNREAD) {
            cache[entry][row] = world;
        }
        world
    });
    if size_of::<M>() == size_of::<Mat4>() {
        ahead.prefetch(width / 4);
    }
    M::store(simd, &world, &cache[entry], &joint.inverse_bind, &mut out);
}

/// What a palette is made of.
pub(crate) trait PaletteMatrix: bytemuck::Pod {
    /// Stores `world * inverse_bind`. With fewer than sixteen lanes, `cached` is the world matrix again, in memory.
    fn store<S: Simd>(
        simd: S,
        world: &Rows<S>,
        cached: &Rows<S>,
        inverse_bind: &Mat4,
        out: &mut Strided<'_, S, Self>,
    );
}

impl PaletteMatrix for Mat4 {
    #[inline(always)]
    fn store<S: Simd>(
        simd: S,
        world: &Rows<S>,
        cached: &Rows<S>,
        inverse_bind: &Mat4,
        out: &mut Strided<'_, S, Self>,
    ) {
        if S::f32s::LEN == WIDEST {
            store_whole_matrices(simd, world, inverse_bind, out);
        } else {
            // The world matrix is read back from the cache, and two columns at a time fit sixteen registers.
            unrolled!(first in [0, 2] => store_two_columns(simd, black_box(cached), inverse_bind, first, out));
        }
    }
}

impl PaletteMatrix for Mat3x4 {
    /// One transposition of a row's four numbers gives that row of each instance, in a quad.
    #[inline(always)]
    fn store<S: Simd>(
        simd: S,
        world: &Rows<S>,
        cached: &Rows<S>,
        inverse_bind: &Mat4,
        out: &mut Strided<'_, S, Self>,
    ) {
        let right = unrolled!(row in [0, 1, 2] => unrolled!(column in [0, 1, 2, 3] => S::f32s::splat(simd, inverse_bind.0[4 * column + row])));
        let rows = unrolled!(row in [0, 1, 2] => {
            let left = if S::f32s::LEN == WIDEST { world[row] } else { black_box(cached)[row] };
            transpose(simd, product_row(left, right))
        });
        unrolled!(part in [0, 1, 2, 3] => if 4 * part < S::f32s::LEN {
            unrolled!(lane in [0, 1, 2, 3] => unrolled!(row in [0, 1, 2] => {
                out.store(4 * part + lane, 4 * row, quad(simd, rows[row][lane].as_slice(), part))
            }));
        });
    }
}

/// With sixteen lanes: stores `world * inverse_bind`, from SoA to AoS, as one vector for each instance.
#[inline(always)]
fn store_whole_matrices<S: Simd>(
    simd: S,
    world: &Rows<S>,
    inverse_bind: &Mat4,
    out: &mut Strided<'_, S, Mat4>,
) {
    let columns = unrolled!(i in [0, 1, 2, 3] => column(simd, world, inverse_bind, i));
    // Regroup the quads first, so that each transposed vector holds one instance's matrix. The bottom row is still a
    // constant here, and needs no shuffle.
    let rows =
        unrolled!(row in [0, 1, 2, 3] => deal_quads(simd, unrolled!(i in [0, 1, 2, 3] => columns[i][row])));
    unrolled!(four in [0, 1, 2, 3] => {
        let matrices = transpose(simd, unrolled!(row in [0, 1, 2, 3] => rows[row][four]));
        unrolled!(lane in [0, 1, 2, 3] => out.store(4 * four + lane, 0, matrices[lane]))
    });
}

/// With four or eight lanes: stores columns `first` and `first + 1` of `world * inverse_bind`, from SoA to AoS.
#[inline(always)]
fn store_two_columns<S: Simd>(
    simd: S,
    world: &Rows<S>,
    inverse_bind: &Mat4,
    first: usize,
    out: &mut Strided<'_, S, Mat4>,
) {
    let [left, right] = unrolled!(i in [0, 1] => column(simd, world, inverse_bind, first + i));
    // Interleave the quads first, so that each transposed vector holds columns of one instance only.
    let rows = unrolled!(row in [0, 1, 2, 3] => zip_quads(simd, [left[row], right[row]]));
    unrolled!(half in [0, 1] => {
        let parts = transpose(simd, unrolled!(row in [0, 1, 2, 3] => rows[row][half]));
        let (first_lane, at) = if S::f32s::LEN == 4 { (0, 4 * (first + half)) } else { (4 * half, 4 * first) };
        unrolled!(lane in [0, 1, 2, 3] => out.store(first_lane + lane, at, parts[lane]))
    });
}

/// One column of `world * right`.
#[inline(always)]
fn column<S: Simd>(simd: S, world: &Rows<S>, right: &Mat4, column: usize) -> [S::f32s; 4] {
    let [a, b, c] = unrolled!(row in [0, 1, 2] => S::f32s::splat(simd, right.0[4 * column + row]));
    let [x, y, z] = unrolled!(row in [0, 1, 2] => {
        let [x, y, z, translation] = world[row];
        z.mul_add(c, y.mul_add(b, if column == 3 { x.mul_add(a, translation) } else { x * a }))
    });
    [x, y, z, S::f32s::splat(simd, f32::from(column == 3))]
}

/// The world matrices of the bones whose children are still to come.
pub(super) type ParentCache<S> = [Rows<S>; CACHE_SIZE];

/// A cache full of identities.
#[inline(always)]
pub(super) fn new_parent_cache<S: Simd>(simd: S) -> ParentCache<S> {
    [unrolled!(row in [0, 1, 2] => unrolled!(column in [0, 1, 2, 3] => S::f32s::splat(simd, f32::from(row == column))));
        CACHE_SIZE]
}

/// Puts a batch's root bones under each instance's transform. With no transforms, they stay under the identity.
#[inline(always)]
pub(super) fn set_roots<S: Simd>(simd: S, cache: &mut ParentCache<S>, roots: &[Trs]) {
    let Some(roots) = roots.get(..S::f32s::LEN) else { return };
    let mut rows = [[0.0; WIDEST]; 10];
    for (lane, &Trs { position: [px, py, pz], rotation: [x, y, z, w], scale: [sx, sy, sz] }) in
        roots.iter().enumerate()
    {
        for (row, number) in rows.iter_mut().zip([px, py, pz, x, y, z, w, sx, sy, sz]) {
            row[lane] = number;
        }
    }
    let [px, py, pz, x, y, z, w, sx, sy, sz] =
        unrolled!(i in [0, 1, 2, 3, 4, 5, 6, 7, 8, 9] => S::f32s::from_slice(simd, &rows[i][..S::f32s::LEN]));
    // A quaternion with no length stays so, and rotates nothing.
    let length = dot([x, y, z, w], [x, y, z, w]).max(f32::MIN_POSITIVE).sqrt();
    let [x, y, z, w] = unrolled!(i in [0, 1, 2, 3] => [x, y, z, w][i] / length);
    cache[usize::from(ROOT_PARENT)] = matrix_rows(simd, [px, py, pz, x, y, z, w, sx, sy, sz]);
}

/// The upper three rows of a matrix of each instance.
type Rows<S> = [[<S as Simd>::f32s; 4]; 3];

/// One row of a product.
#[inline(always)]
fn product_row<S: Simd, V: SimdFloat<S>>([x, y, z, translation]: [V; 4], right: [[V; 4]; 3]) -> [V; 4] {
    unrolled!(column in [0, 1, 2, 3] => {
        let first = if column == 3 { x.mul_add(right[0][3], translation) } else { x * right[0][column] };
        z.mul_add(right[2][column], y.mul_add(right[1][column], first))
    })
}

/// One bone's matrix in each lane's palette.
pub(crate) struct Strided<'a, S, M> {
    /// The palettes, from this bone's matrix in the first of them.
    matrices: &'a mut [M],
    /// Matrices in a palette.
    stride: usize,
    lanes: PhantomData<S>,
}

impl<'a, S: Simd, M: bytemuck::Pod> Strided<'a, S, M> {
    #[inline(always)]
    fn new(_: S, palettes: &'a mut [M], bone: usize) -> Self {
        let stride = palettes.len() / S::f32s::LEN;
        assert!(bone < stride);
        Self { matrices: &mut palettes[bone..], stride, lanes: PhantomData }
    }

    /// Stores numbers of one lane's matrix, from index `at` on.
    #[inline(always)]
    #[expect(unsafe_code, reason = "one bounds check serves all the stores")]
    fn store<V: SimdBase<S, Element = f32>>(&mut self, lane: usize, at: usize, numbers: V) {
        assert!(lane < S::f32s::LEN);
        // SAFETY: there is a palette of `stride` matrices for each lane, and `new` has checked that the bone is in it.
        let matrix = unsafe { self.matrices.get_unchecked_mut(lane * self.stride) };
        let floats: &mut [f32] = bytemuck::cast_slice_mut(std::slice::from_mut(matrix));
        numbers.store_slice(&mut floats[at..][..V::LEN]);
    }
}
