//! Many instances of one rig, with one instance in each lane. Products then need no shuffle.

use super::block::{Block, LANES, Lanes, Wide};
use super::shuffle::{join_halves, quad, transpose};
use super::world::{Step, palettes_one_by_one};
use crate::simd::level;
use crate::{Hierarchy, Mat4, Pose};
use fearless_simd::{Simd, dispatch, f32x8, prelude::*};

/// World matrices are kept on the stack until their last child has used them: this many, in 25 kB.
const MOST_KEPT: usize = 64;
/// The place that holds the identity, for roots.
const IDENTITY: u8 = 0;
/// The place for matrices that nothing reads again.
const UNREAD: u8 = 1;

/// The upper three rows of a matrix of each instance.
type Rows = [[Lanes; 4]; 3];

/// Where a bone finds its parent's world matrix, and where it keeps its own.
#[derive(Clone, Copy, Debug)]
struct Places {
    parent: u8,
    own: u8,
}

/// By slot. `None` for a rig so wide that too many matrices would have to be kept.
#[derive(Clone, Debug)]
pub(crate) struct Crowd(Option<Vec<Places>>);

impl Crowd {
    pub(crate) fn new(hierarchy: &Hierarchy) -> Self {
        let (links, mut kept_at) = (hierarchy.links(), vec![UNREAD; hierarchy.len()]);
        let mut free: Vec<u8> = (UNREAD + 1..MOST_KEPT as u8).rev().collect();
        let places = hierarchy.depth_order().map(|bone| {
            let links = links[bone.get()];
            let parent = links.parent.map_or(IDENTITY, |parent| kept_at[parent.get()]);
            if links.first_child.is_some() {
                kept_at[bone.get()] = free.pop()?;
            }
            free.extend((links.parent.is_some() && links.next_sibling.is_none()).then_some(parent));
            Some(Places { parent, own: kept_at[bone.get()] })
        });
        Self(places.collect())
    }

    /// Every pose is of the rig, and `palettes` has a matrix for each of their bones.
    pub(crate) fn palettes(
        &self,
        steps: &[Step],
        inverse_binds: &[Mat4],
        poses: &[Pose],
        palettes: &mut [Mat4],
    ) {
        let has_shear = poses.iter().any(|pose| pose.shears.iter().any(|shear| shear.is_held));
        let places = self.0.as_deref().filter(|_| !has_shear && !steps.is_empty());
        let (groups, others) = poses.split_at(places.map_or(0, |_| poses.len() / LANES * LANES));
        let (of_groups, of_others) = palettes.split_at_mut(groups.len() * steps.len());
        if let Some(places) = places.filter(|_| !groups.is_empty()) {
            in_groups(places, steps, inverse_binds, groups.as_chunks().0, of_groups);
        }
        if !of_others.is_empty() {
            palettes_one_by_one(steps, inverse_binds, others, of_others);
        }
    }
}

fn in_groups(
    places: &[Places],
    steps: &[Step],
    inverse_binds: &[Mat4],
    groups: &[[Pose; LANES]],
    palettes: &mut [Mat4],
) {
    let identity: Rows =
        std::array::from_fn(|row| std::array::from_fn(|column| Lanes([f32::from(row == column); LANES])));
    let mut kept = [identity; MOST_KEPT];
    dispatch!(level(), simd => {
        for (g, (group, palettes)) in groups.iter().zip(palettes.chunks_exact_mut(LANES * steps.len())).enumerate() {
            let (next_group, next_palettes) = (groups.get(g + 1).unwrap_or(group), palettes.as_ptr_range().end);
            for (quartet, (steps, places)) in steps.chunks(4).zip(places.chunks(4)).enumerate() {
                let blocks = unrolled!(lane in [0, 1, 2, 3, 4, 5, 6, 7] => &group[lane].blocks[quartet / 2]);
                let locals = across_instances(simd, blocks, quartet % 2);
                for (i, ((step, places), local)) in steps.iter().zip(places).zip(&locals).enumerate() {
                    // Sixteen streams, half of them in depth order, are more than the processor can foresee.
                    let slot = 4 * quartet + i;
                    for line in 0..LANES {
                        prefetch(next_palettes.wrapping_add(LANES * slot + line));
                    }
                    for line in 0..size_of::<Block>() / 64 {
                        prefetch(next_group[slot % LANES].blocks.as_ptr().wrapping_add(slot / LANES).cast::<[u8; 64]>().wrapping_add(line));
                    }
                    let local = Wide {
                        position: [local[0], local[1], local[2]],
                        rotation: [local[3], local[4], local[5], local[6]],
                        scale: [local[7], local[8], local[9]],
                    };
                    let parent = &kept[usize::from(places.parent) % MOST_KEPT];
                    let parent = unrolled!(row in [0, 1, 2] => unrolled!(column in [0, 1, 2, 3] => parent[row][column].load(simd)));
                    let world = multiply(parent, local.rows(simd));
                    kept[usize::from(places.own) % MOST_KEPT] =
                        unrolled!(row in [0, 1, 2] => unrolled!(column in [0, 1, 2, 3] => Lanes(world[row][column].to_array())));
                    let bind = &inverse_binds[step.bone().get()].0;
                    let bind = unrolled!(row in [0, 1, 2] => unrolled!(column in [0, 1, 2, 3] => f32x8::splat(simd, bind[4 * column + row])));
                    scatter(simd, multiply(world, bind), &mut palettes[step.bone().get()..], inverse_binds.len());
                }
            }
        }
    });
}

/// For each of the four bones in one half of the blocks, its ten numbers across the eight instances.
#[inline(always)]
fn across_instances<S: Simd>(simd: S, blocks: [&Block; LANES], half: usize) -> [[f32x8<S>; 10]; 4] {
    let numbers = unrolled!(i in [0, 1, 2, 3, 4, 5, 6, 7, 8, 9] => transpose(unrolled!(lane in [0, 1, 2, 3] => {
        quad(simd, &blocks[lane].component(i).0, half).combine(quad(simd, &blocks[lane + 4].component(i).0, half))
    })));
    unrolled!(bone in [0, 1, 2, 3] => unrolled!(i in [0, 1, 2, 3, 4, 5, 6, 7, 8, 9] => numbers[i][bone]))
}

#[inline(always)]
fn multiply<S: Simd>(left: [[f32x8<S>; 4]; 3], right: [[f32x8<S>; 4]; 3]) -> [[f32x8<S>; 4]; 3] {
    unrolled!(row in [0, 1, 2] => unrolled!(column in [0, 1, 2, 3] => {
        let [x, y, z, translation] = left[row];
        let first = if column == 3 { x.mul_add(right[0][3], translation) } else { x * right[0][column] };
        z.mul_add(right[2][column], y.mul_add(right[1][column], first))
    }))
}

/// Stores each instance's matrix, `stride` apart.
#[inline(always)]
fn scatter<S: Simd>(simd: S, rows: [[f32x8<S>; 4]; 3], out: &mut [Mat4], stride: usize) {
    unrolled!(half in [0, 1] => {
        let [first, second] = unrolled!(i in [0, 1] => {
            let column = 2 * half + i;
            transpose([rows[0][column], rows[1][column], rows[2][column], f32x8::splat(simd, f32::from(column == 3))])
        });
        unrolled!(lane in [0, 1, 2, 3, 4, 5, 6, 7] => {
            join_halves(first[lane % 4], second[lane % 4], lane / 4).store_array(&mut out[lane * stride].0.as_chunks_mut().0[half])
        })
    });
}

/// Asks for a line of memory to be brought near. Any address will do.
#[inline(always)]
#[allow(unsafe_code, unused_variables)]
fn prefetch<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has SSE, and a prefetch neither reads for the program nor faults.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T1>(address.cast());
    }
}
