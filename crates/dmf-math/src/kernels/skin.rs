//! Linear blend skinning of vertices in any order, each with up to four bones.
//!
//! Neighbouring vertices may use different bones, so the work stays in AoS, with a vertex in each quad. With eight lanes:
//!
//! ```text
//! column 0 of the blended matrices    [ vertex 0 | vertex 1 ]    and so for columns 1 to 3
//! positions                           [ x y z 0  | x y z 0  ]    and so for normals
//! ```
//!
//! 1. [`blend_matrices`] sums each vertex's weighted matrices.
//! 2. [`transform`] regroups those by column, and applies them.
//! 3. [`skin_batch`] normalises the normals, and interleaves them with the positions. Only the normals' lengths are
//!    computed in SoA.

use super::shuffle::{collect_quads, spread, transpose, zip_quads};
use crate::simd::level;
use crate::{Mat4, SkinnedVertex};
use bytemuck::Zeroable;
use dmf_types::BoneIndex;
use fearless_simd::{Simd, dispatch, prelude::*};

/// The number of vertices in a batch: a multiple of every SIMD width.
const BATCH: usize = 16;
/// The unit of a matrix's offset in the palette. An x86 address can scale an index by at most 8, so an offset in 8-byte
/// words needs no separate multiplication.
type Word = [u8; 8];
/// The number of words in a matrix.
const WORDS: usize = size_of::<Mat4>() / size_of::<Word>();

/// The inputs of [`BATCH`] vertices.
///
/// Unused influences come last, with weight 0. They repeat the vertex's first bone, since a NaN or an infinity in an
/// unrelated bone's matrix would spoil the sum even at weight 0. A vertex with no influence uses bone 0, and its result
/// is not used.
#[derive(Clone, Copy, Debug, Zeroable)]
#[repr(C, align(64))]
struct VertexBatch {
    /// `x y z 0`, in the bind pose.
    positions: [[f32; 4]; BATCH],
    /// `x y z 0`, in the bind pose.
    normals: [[f32; 4]; BATCH],
    /// Skin weights, from 0 to 1.
    weights: [[f32; 4]; BATCH],
    /// Bone indices times `WORDS`.
    offsets: [[u32; 4]; BATCH],
}

/// Vertices in the form that the kernel reads.
#[derive(Clone, Debug, Default)]
pub(crate) struct SkinTable {
    len: usize,
    batches: Vec<VertexBatch>,
    /// For each batch, the largest number of influences on any of its vertices. Real meshes have long runs of vertices
    /// with only one or two, which get a shorter loop.
    influences: Vec<u8>,
    /// Every offset is a multiple of `WORDS`, and at most this.
    largest_offset: u32,
}

impl SkinTable {
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// Adds a vertex, with up to four influences.
    pub(crate) fn push(
        &mut self,
        position: [f32; 3],
        normal: [f32; 3],
        influences: impl Iterator<Item = (BoneIndex, f32)>,
    ) {
        let (at, lane) = (self.len / BATCH, self.len % BATCH);
        self.len += 1;
        self.batches.resize(at + 1, VertexBatch::zeroed());
        self.influences.resize(at + 1, 0);
        let batch = &mut self.batches[at];
        batch.positions[lane][..3].copy_from_slice(&position);
        batch.normals[lane][..3].copy_from_slice(&normal);
        for (influence, (bone, weight)) in influences.enumerate() {
            // The offset would wrap only in a palette of 32 GiB.
            let offset = bone.0.wrapping_mul(WORDS as u32);
            if influence == 0 {
                batch.offsets[lane] = [offset; 4];
            }
            (batch.offsets[lane][influence], batch.weights[lane][influence]) = (offset, weight);
            self.largest_offset = self.largest_offset.max(offset);
            self.influences[at] = self.influences[at].max(influence as u8 + 1);
        }
    }

    /// Skins the vertices into `out`. Panics if the palette is empty, or lacks a bone that was pushed.
    pub(crate) fn skin(&self, palette: &[Mat4], out: &mut [SkinnedVertex]) {
        assert!(self.largest_offset as usize / WORDS < palette.len());
        let palette = WholePalette(palette);
        dispatch!(level(), simd => {
            let (whole, rest) = out.as_chunks_mut::<BATCH>();
            let mut spare = [SkinnedVertex::default(); BATCH];
            let outs = whole.iter_mut().chain([&mut spare]);
            for ((batch, influences), out) in self.batches.iter().zip(&self.influences).zip(outs) {
                // Each arm has a stack frame of its own: unoptimised, the three would take a megabyte together.
                match influences {
                    0 | 1 => simd.vectorize(#[inline(always)] || skin_batch::<_, 1>(simd, batch, palette, out)),
                    2 => simd.vectorize(#[inline(always)] || skin_batch::<_, 2>(simd, batch, palette, out)),
                    _ => simd.vectorize(#[inline(always)] || skin_batch::<_, 4>(simd, batch, palette, out)),
                }
            }
            rest.copy_from_slice(&spare[..rest.len()]);
        });
    }
}

/// A palette that has been checked to hold every bone that the table uses, so that it can be read without bounds
/// checks.
#[derive(Clone, Copy)]
struct WholePalette<'a>(&'a [Mat4]);

/// Skins one batch. A SIMD vector has one vertex in each quad, and such a set of vertices is a *group*. Each step of
/// the loop skins four groups.
#[inline(always)]
fn skin_batch<S: Simd, const INFLUENCES: usize>(
    simd: S,
    batch: &VertexBatch,
    palette: WholePalette,
    out: &mut [SkinnedVertex; BATCH],
) {
    let (width, quads) = (S::f32s::LEN, S::f32s::LEN / 4);
    for first in (0..BATCH).step_by(width) {
        let groups = unrolled!(group in [0, 1, 2, 3] => transform::<_, INFLUENCES>(simd, batch, first + group * quads, palette));
        // One square root and one division serve all four groups.
        let [x, y, z, _] = transpose(simd, unrolled!(group in [0, 1, 2, 3] => groups[group][1]));
        let scales =
            S::f32s::splat(simd, 1.0) / z.mul_add(z, y.mul_add(y, x * x)).max(f32::MIN_POSITIVE).sqrt();
        let numbers: &mut [f32] = bytemuck::cast_slice_mut(&mut out[first..][..width]);
        unrolled!(group in [0, 1, 2, 3] => {
            let zipped = zip_quads(simd, [groups[group][0], groups[group][1] * spread(simd, scales, group)]);
            unrolled!(i in [0, 1] => zipped[i].store_slice(&mut numbers[(2 * group + i) * width..][..width]))
        });
    }
}

/// Returns `[positions, normals]` for the group of vertices that starts at `first`. The normals are not yet normalised.
#[inline(always)]
fn transform<S: Simd, const INFLUENCES: usize>(
    simd: S,
    batch: &VertexBatch,
    first: usize,
    palette: WholePalette,
) -> [S::f32s; 2] {
    let (width, quads) = (S::f32s::LEN, S::f32s::LEN / 4);
    let matrices = unrolled!(i in [0, 1, 2, 3] => {
        blend_matrices::<_, INFLUENCES>(simd, batch, first + i * width / 16, i * width % 16, palette)
    });
    let [x, y, z, translation] = collect_quads(simd, matrices);
    let [position, normal] = unrolled!(i in [0, 1] => {
        let all = S::f32s::from_slice(simd, [&batch.positions, &batch.normals][i][first..][..quads].as_flattened());
        unrolled!(axis in [0, 1, 2] => spread(simd, all, axis))
    });
    [
        z.mul_add(position[2], y.mul_add(position[1], x.mul_add(position[0], translation))),
        z.mul_add(normal[2], y.mul_add(normal[1], x * normal[0])),
    ]
}

/// One SIMD vector of a vertex's blended matrix, starting at element `at` of the 16.
#[inline(always)]
#[expect(unsafe_code, reason = "the compiler hoists bounds checks here, and runs out of registers")]
fn blend_matrices<S: Simd, const INFLUENCES: usize>(
    simd: S,
    batch: &VertexBatch,
    vertex: usize,
    at: usize,
    palette: WholePalette,
) -> S::f32s {
    let mut sum = S::f32s::splat(simd, 0.0);
    for influence in 0..INFLUENCES {
        let (offset, weight) = (batch.offsets[vertex][influence] as usize, batch.weights[vertex][influence]);
        // SAFETY: `push` stores only whole matrices' offsets, none above `largest_offset`, and `skin` has checked
        // that the palette holds that matrix.
        let matrix = unsafe { &*palette.0.as_ptr().cast::<Word>().add(offset).cast::<Mat4>() };
        let part = S::f32s::from_slice(simd, &matrix.0[at..][..S::f32s::LEN]);
        sum = if influence == 0 { part * weight } else { part.mul_add(weight, sum) };
    }
    sum
}
