//! The palettes of many instances of one rig, from their poses.
//!
//! A pose has a bone in each lane. This kernel wants an instance in each lane:
//!
//! ```text
//! pose 0  [ x of slots 0 1 2 3 .. ]        slot 0  [ x of poses 0 1 2 3 .. ]
//! pose 1  [ x of slots 0 1 2 3 .. ]   ->   slot 1  [ x of poses 0 1 2 3 .. ]
//! ```
//!
//! For each group of as many instances as a vector has lanes, and each four slots (a *quartet*):
//!
//! 1. [`transpose_quartet`] goes from SoA over bones to SoA over instances.
//! 2. [`pose_bone`] makes each bone's matrices, and stores them in AoS.
//!
//! Instances that fill no vector are posed one at a time. So are all, if any has shear or the rig is too wide.

use super::block::{Block, LANES};
use super::lanewise::{Joint, new_parent_cache, pose_bone};
use super::prefetch::{self, NextPalettes};
use super::shuffle::{join_quads, quad, transpose};
use super::world::{Visit, Walk, palette_in_place, world_from_blocks};
use crate::simd::level;
use crate::{Hierarchy, Mat4, Pose};
use fearless_simd::{Simd, dispatch, prelude::*};
use std::hint::black_box;

#[cfg(test)]
thread_local! {
    /// How many instances of this thread's last crowd took the fast path. The slow one gives the same palettes.
    pub(crate) static POSED_IN_LANES: std::cell::Cell<usize> = const { std::cell::Cell::new(0) };
    /// How many instances in the fast layout were last played one at a time.
    pub(crate) static POSED_IN_FAST_LAYOUT: std::cell::Cell<usize> = const { std::cell::Cell::new(0) };
}

/// A rig, laid out for groups of instances. `None` if it is too wide for the parent matrix cache.
#[derive(Clone, Debug)]
pub(crate) struct LanewiseRig(pub(super) Option<Vec<Joint>>);

impl LanewiseRig {
    pub(crate) fn new(hierarchy: &Hierarchy, inverse_binds: &[Mat4], rest: &Pose) -> Self {
        Self(Joint::all(hierarchy, inverse_binds, rest))
    }

    /// The caller has checked that every pose is of the rig, and that `palettes` has a matrix for each of their bones.
    pub(crate) fn palettes(
        &self,
        visits: &[Visit],
        inverse_binds: &[Mat4],
        poses: &[Pose],
        palettes: &mut [Mat4],
    ) {
        let has_shear = poses.iter().any(|pose| !pose.shears.is_empty());
        let grouped = match self.0.as_deref().filter(|_| !has_shear && !visits.is_empty()) {
            Some(joints) => dispatch!(level(), simd => in_groups(simd, joints, poses, palettes)),
            None => 0,
        };
        #[cfg(test)]
        POSED_IN_LANES.set(grouped);
        for (pose, palette) in poses.iter().zip(palettes.chunks_exact_mut(visits.len().max(1))).skip(grouped)
        {
            world_from_blocks(Walk::of_pose(visits, pose, &Mat4::IDENTITY), palette);
            palette_in_place(inverse_binds, palette);
        }
    }
}

/// Poses as many instances as fill whole vectors, and returns that number.
#[inline(always)]
fn in_groups<S: Simd>(simd: S, joints: &[Joint], poses: &[Pose], palettes: &mut [Mat4]) -> usize {
    let width = S::f32s::LEN;
    if poses.len() < width {
        return 0;
    }
    let mut cache = new_parent_cache(simd);
    let mut locals = [[S::f32s::splat(simd, 0.0); 10]; 4];
    // Each stage goes through memory. Left to itself, the compiler would join them and run out of registers.
    let (cache, locals) = black_box((&mut cache, &mut locals));
    for (index, (group, palettes)) in
        poses.chunks_exact(width).zip(palettes.chunks_exact_mut(width * joints.len())).enumerate()
    {
        // So many streams, half of them in depth order, are more than the hardware prefetcher follows.
        let next_group = poses.get((index + 1) * width..(index + 2) * width).unwrap_or(group);
        let mut ahead = NextPalettes::after(palettes, width, &(0..joints.len()));
        prefetch::into_l2(group.as_ptr().wrapping_add(2 * width), size_of_val(group) / prefetch::LINE);
        for (quartet, joints) in joints.chunks(4).enumerate() {
            transpose_quartet(simd, group, quartet, locals);
            for (slot, (joint, local)) in (4 * quartet..).zip(joints.iter().zip(&*locals)) {
                for part in 0..width.div_ceil(LANES) {
                    let next = &next_group[(slot % LANES + part * LANES) % width];
                    prefetch::into_l2(
                        next.blocks.as_ptr().wrapping_add(slot / LANES),
                        size_of::<Block>() / prefetch::LINE,
                    );
                }
                pose_bone(simd, *local, joint, cache, palettes, &mut ahead);
            }
        }
    }
    poses.len() / width * width
}

/// Gives each of four slots its ten components across the instances.
#[inline(always)]
fn transpose_quartet<S: Simd>(simd: S, group: &[Pose], quartet: usize, slots: &mut [[S::f32s; 10]; 4]) {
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
