//! Many instances of one rig, with one instance in each lane. Products then need no shuffle.

use super::block::{Block, LANES, rows};
use super::prefetch;
use super::shuffle::{deal_quads, join_quads, quad, transpose};
use super::world::{Visit, Walk, palette_in_place, world_from_blocks};
use crate::simd::level;
use crate::{Hierarchy, Mat4, Pose};
use fearless_simd::{Simd, dispatch, prelude::*};
use std::hint::black_box;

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
struct CacheIndices {
    parent: u8,
    own: u8,
}

/// By slot. `None` for a rig so wide that too many matrices would have to be kept.
#[derive(Clone, Debug)]
pub(crate) struct Crowd(Option<Vec<CacheIndices>>);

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
    let (mut kept, mut locals) =
        ([splat(simd, &Mat4::IDENTITY); MOST_KEPT], [[S::f32s::splat(simd, 0.0); 10]; 4]);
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
                let [parent, own] =
                    [usize::from(indices.parent) % MOST_KEPT, usize::from(indices.own) % MOST_KEPT];
                let local = rows(simd, *local);
                unrolled!(row in [0, 1, 2] => {
                    prefetch::lines(next_palettes.wrapping_add(width * slot + row * width / 4), width / 4);
                    kept[own][row] = multiply(kept[parent][row], local);
                });
                prefetch::lines(next_palettes.wrapping_add(width * slot + 3 * width / 4), width / 4);
                let (world, bone) =
                    (if width == WIDEST { &kept[own] } else { black_box(&kept[own]) }, visit.bone().get());
                let bind = splat(simd, &inverse_binds[bone]);
                scatter(
                    simd,
                    unrolled!(row in [0, 1, 2] => multiply(world[row], bind)),
                    &mut palettes[bone..],
                    bones,
                );
            }
        }
    }
    poses.len() / width * width
}

/// The upper three rows of a matrix of each instance.
type Rows<S> = [[<S as Simd>::f32s; 4]; 3];

#[inline(always)]
fn splat<S: Simd>(simd: S, matrix: &Mat4) -> Rows<S> {
    unrolled!(row in [0, 1, 2] => unrolled!(column in [0, 1, 2, 3] => S::f32s::splat(simd, matrix.0[4 * column + row])))
}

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

/// Stores each instance's matrix, `stride` apart.
#[inline(always)]
#[expect(unsafe_code, reason = "one bounds check serves all the stores")]
fn scatter<S: Simd>(simd: S, rows: Rows<S>, out: &mut [Mat4], stride: usize) {
    let width = S::f32s::LEN;
    assert!(stride.checked_mul(width - 1).is_some_and(|last| last < out.len()));
    let columns = unrolled!(column in [0, 1, 2, 3] => {
        transpose(simd, [rows[0][column], rows[1][column], rows[2][column], S::f32s::splat(simd, f32::from(column == 3))])
    });
    unrolled!(lane in [0, 1, 2, 3] => {
        let dealt = deal_quads(simd, unrolled!(column in [0, 1, 2, 3] => columns[column][lane]));
        unrolled!(i in [0, 1, 2, 3] => {
            let (instance, at) = (lane + 4 * (i * width / 16), i * width % 16);
            // SAFETY: `instance` is below `width`, and the last instance's matrix was checked above.
            let matrix = unsafe { out.get_unchecked_mut(instance * stride) };
            dealt[i].store_slice(&mut matrix.0[at..][..width])
        })
    });
}
