//! Many instances of one rig, with one instance in each lane. Products then need no shuffle.

use super::block::{Block, LANES, rows};
use super::prefetch;
use super::shuffle::{deal_quads, join_quads, quad, transpose, zip_quads};
use super::world::{Visit, Walk, palette_in_place, world_from_blocks};
use crate::simd::level;
use crate::{Hierarchy, Mat4, Pose};
use fearless_simd::{Simd, dispatch, prelude::*};
use std::hint::black_box;
use std::marker::PhantomData;

/// The most instances in a vector.
pub(crate) const WIDEST: usize = 16;
/// World matrices are cached on the stack until their last child has used them: this many, in at most 25 kB.
const MOST_KEPT: usize = 32;
/// The cache index of the identity, which is the parent of roots.
const ROOT_PARENT: u8 = 0;
/// The cache index for matrices that nothing reads again.
const UNREAD: u8 = 1;

/// Where in the cache a bone finds its parent's world matrix, and where it keeps its own. Both are below `MOST_KEPT`.
#[derive(Clone, Copy, Debug)]
pub(super) struct CacheIndices {
    parent: u8,
    own: u8,
}

/// By slot. `None` for a rig so wide that too many matrices would have to be kept.
#[derive(Clone, Debug)]
pub(crate) struct Crowd(pub(super) Option<Vec<CacheIndices>>);

impl Crowd {
    pub(crate) fn new(hierarchy: &Hierarchy) -> Self {
        let (links, mut kept_at) = (hierarchy.links(), vec![UNREAD; hierarchy.len()]);
        let mut free: Vec<u8> = (UNREAD + 1..MOST_KEPT as u8).rev().collect();
        let indices = hierarchy.depth_order().map(|bone| {
            let links = links[bone.get()];
            let parent = links.parent.map_or(ROOT_PARENT, |parent| kept_at[parent.get()]);
            if links.first_child.is_some() {
                kept_at[bone.get()] = free.pop()?;
            }
            free.extend((links.parent.is_some() && links.next_sibling.is_none()).then_some(parent));
            Some(CacheIndices { parent, own: kept_at[bone.get()] })
        });
        Self(indices.collect())
    }

    /// Every pose is of the rig, and `palettes` has a matrix for each of their bones.
    pub(crate) fn palettes(
        &self,
        visits: &[Visit],
        inverse_binds: &[Mat4],
        poses: &[Pose],
        palettes: &mut [Mat4],
    ) {
        let has_shear = poses.iter().any(|pose| !pose.shears.is_empty());
        let grouped = match self.0.as_deref().filter(|_| !has_shear && !visits.is_empty()) {
            Some(indices) => {
                dispatch!(level(), simd => in_groups(simd, indices, visits, inverse_binds, poses, palettes))
            }
            None => 0,
        };
        for (pose, palette) in poses.iter().zip(palettes.chunks_exact_mut(visits.len().max(1))).skip(grouped)
        {
            world_from_blocks(Walk::of_pose(visits, pose, &Mat4::IDENTITY), palette);
            palette_in_place(inverse_binds, palette);
        }
    }
}

/// Poses as many instances as fill whole vectors, and returns that number.
#[inline(always)]
fn in_groups<S: Simd>(
    simd: S,
    indices: &[CacheIndices],
    visits: &[Visit],
    inverse_binds: &[Mat4],
    poses: &[Pose],
    palettes: &mut [Mat4],
) -> usize {
    let (width, bones) = (S::f32s::LEN, inverse_binds.len());
    if poses.len() < width {
        return 0;
    }
    let (mut kept, mut locals) = (nothing_kept(simd), [[S::f32s::splat(simd, 0.0); 10]; 4]);
    // Each stage goes through memory. Left to itself, the compiler would join them and run out of registers.
    let (kept, locals) = black_box((&mut kept, &mut locals));
    for (g, (group, palettes)) in
        poses.chunks_exact(width).zip(palettes.chunks_exact_mut(width * bones)).enumerate()
    {
        // So many streams, half of them in depth order, are more than the hardware prefetcher follows.
        let (next_group, next_palettes) =
            (poses.get((g + 1) * width..(g + 2) * width).unwrap_or(group), palettes.as_ptr_range().end);
        prefetch::lines(group.as_ptr().wrapping_add(2 * width), size_of_val(group) / prefetch::LINE);
        for (quartet, (visits, indices)) in visits.chunks(4).zip(indices.chunks(4)).enumerate() {
            across_instances(simd, group, quartet, locals);
            for (slot, ((visit, indices), local)) in
                (4 * quartet..).zip(visits.iter().zip(indices).zip(&*locals))
            {
                for part in 0..width.div_ceil(LANES) {
                    let next = &next_group[(slot % LANES + part * LANES) % width];
                    prefetch::lines(
                        next.blocks.as_ptr().wrapping_add(slot / LANES),
                        size_of::<Block>() / prefetch::LINE,
                    );
                }
                let bone = visit.bone().get();
                let ahead = next_palettes.wrapping_add(width * slot);
                pose_bone(
                    simd,
                    *local,
                    *indices,
                    kept,
                    &inverse_binds[bone],
                    (&mut palettes[bone..], bones),
                    ahead,
                );
            }
        }
    }
    poses.len() / width * width
}

/// Takes one bone of each instance from its ten local components to its place in the palettes, which are a stride apart.
/// As many matrices are prefetched from `ahead` on.
#[inline(always)]
pub(super) fn pose_bone<S: Simd>(
    simd: S,
    local: [S::f32s; 10],
    indices: CacheIndices,
    kept: &mut Kept<S>,
    inverse_bind: &Mat4,
    (out, stride): (&mut [Mat4], usize),
    ahead: *const Mat4,
) {
    let [parent, own] = [usize::from(indices.parent) % MOST_KEPT, usize::from(indices.own) % MOST_KEPT];
    // A bounds check further down would draw the arithmetic past it, and out of the registers.
    let (width, mut out) = (S::f32s::LEN, Strided::new(simd, out, stride));
    let local = rows(simd, local);
    let world = unrolled!(row in [0, 1, 2] => {
        prefetch::lines(ahead.wrapping_add(row * width / 4), width / 4);
        let world = multiply(kept[parent][row], local);
        // Only with 32 registers can it stay in them.
        if width != WIDEST || own != usize::from(UNREAD) {
            kept[own][row] = world;
        }
        world
    });
    prefetch::lines(ahead.wrapping_add(3 * width / 4), width / 4);
    if width == WIDEST {
        let columns = unrolled!(i in [0, 1, 2, 3] => column(simd, &world, inverse_bind, i));
        unrolled!(lane in [0, 1, 2, 3] => {
            let matrices = deal_quads(simd, unrolled!(i in [0, 1, 2, 3] => columns[i][lane]));
            unrolled!(i in [0, 1, 2, 3] => out.store(lane + 4 * i, 0, matrices[i]))
        });
        return;
    }
    // Two columns at a time fit sixteen registers.
    unrolled!(first in [0, 2] => {
        let world = black_box(&kept[own]);
        let columns = unrolled!(i in [0, 1] => column(simd, world, inverse_bind, first + i));
        unrolled!(lane in [0, 1, 2, 3] => {
            let [low, high] = zip_quads(simd, [columns[0][lane], columns[1][lane]]);
            out.store(lane, 4 * first, low);
            if width == 4 { out.store(lane, 4 * first + 4, high) } else { out.store(lane + 4, 4 * first, high) }
        })
    });
}

/// One column of `world * right`, with a quad for each instance: vector `i` has instances `i`, `i + 4` and so on.
#[inline(always)]
fn column<S: Simd>(simd: S, world: &Rows<S>, right: &Mat4, column: usize) -> [S::f32s; 4] {
    let [a, b, c] = unrolled!(row in [0, 1, 2] => S::f32s::splat(simd, right.0[4 * column + row]));
    let [x, y, z] = unrolled!(row in [0, 1, 2] => {
        let [x, y, z, translation] = world[row];
        z.mul_add(c, y.mul_add(b, if column == 3 { x.mul_add(a, translation) } else { x * a }))
    });
    transpose(simd, [x, y, z, S::f32s::splat(simd, f32::from(column == 3))])
}

/// The cache of world matrices.
pub(super) type Kept<S> = [Rows<S>; MOST_KEPT];

#[inline(always)]
pub(super) fn nothing_kept<S: Simd>(simd: S) -> Kept<S> {
    [unrolled!(row in [0, 1, 2] => unrolled!(column in [0, 1, 2, 3] => S::f32s::splat(simd, f32::from(row == column))));
        MOST_KEPT]
}

/// The upper three rows of a matrix of each instance.
type Rows<S> = [[<S as Simd>::f32s; 4]; 3];

/// Gives each of four slots its ten components across the instances.
#[inline(always)]
fn across_instances<S: Simd>(simd: S, group: &[Pose], quartet: usize, slots: &mut [[S::f32s; 10]; 4]) {
    let blocks = unrolled!(lane in [0, 1, 2, 3] => unrolled!(i in [0, 1, 2, 3] => {
        group[(4 * i + lane) % S::f32s::LEN].blocks[quartet / 2].components()
    }));
    for component in 0..10 {
        let numbers = transpose(
            simd,
            unrolled!(lane in [0, 1, 2, 3] => {
                join_quads(simd, unrolled!(i in [0, 1, 2, 3] => quad(simd, &blocks[lane][i][component].0, quartet % 2)))
            }),
        );
        unrolled!(slot in [0, 1, 2, 3] => slots[slot][component] = numbers[slot]);
    }
}

/// One row of a product.
#[inline(always)]
fn multiply<S: Simd, V: SimdFloat<S>>([x, y, z, translation]: [V; 4], right: [[V; 4]; 3]) -> [V; 4] {
    unrolled!(column in [0, 1, 2, 3] => {
        let first = if column == 3 { x.mul_add(right[0][3], translation) } else { x * right[0][column] };
        z.mul_add(right[2][column], y.mul_add(right[1][column], first))
    })
}

/// A matrix for each lane, `stride` apart.
struct Strided<'a, S> {
    matrices: &'a mut [Mat4],
    stride: usize,
    lanes: PhantomData<S>,
}

impl<'a, S: Simd> Strided<'a, S> {
    #[inline(always)]
    fn new(_: S, matrices: &'a mut [Mat4], stride: usize) -> Self {
        assert!(stride.checked_mul(S::f32s::LEN - 1).is_some_and(|last| last < matrices.len()));
        Self { matrices, stride, lanes: PhantomData }
    }

    /// Stores numbers of one lane's matrix, from index `at` on.
    #[inline(always)]
    #[expect(unsafe_code, reason = "one bounds check serves all the stores")]
    fn store(&mut self, lane: usize, at: usize, numbers: S::f32s) {
        assert!(lane < S::f32s::LEN);
        // SAFETY: `new` has checked the index of the last lane's matrix.
        let matrix = unsafe { self.matrices.get_unchecked_mut(lane * self.stride) };
        numbers.store_slice(&mut matrix.0[at..][..S::f32s::LEN]);
    }
}
