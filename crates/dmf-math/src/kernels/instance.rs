//! One instance's whole frame, into a palette of 3x4 matrices, for only the bones that are needed. It serves the
//! instances of a crowd that do not fill a vector.
//!
//! ```text
//! clips  --sample, blend-->  blocks  --local_rows-->  LocalRows  --chain-->  worlds, and the palette
//!                            (SoA)                    (AoS)
//! ```
//!
//! 1. The layers are sampled and blended into blocks: by `fast.rs` for the fast layout, and else by the caller.
//! 2. [`local_rows`] makes eight local matrices at once, and converts them from SoA to AoS. That is the frame's one
//!    transposition. For each of the three rows, it gives four vectors: `[ bone 0 | bone 4 ]` to `[ bone 3 | bone 7 ]`.
//! 3. [`chain`] goes through the bones, parents first. A matrix is one vector of sixteen lanes, `[ row 0 | row 1 | row 2 |
//!    unused ]`, so a product is three multiply-adds, each with one row of the right factor in every quad.
//!
//! A [`Step`] says where its bone's local matrix is, so the blocks may hold the bones in any order.

use super::block::{Block, LANES, Lanes};
use super::fast::{Group, sample_layer};
use super::prefetch;
use super::shuffle::{quad, spread, transpose};
use crate::simd::level;
use crate::{Mat3x4, Playing};
use bytemuck::{Pod, Zeroable};
use fearless_simd::{Simd, dispatch, f32x8, f32x16, mask32x16, prelude::*};

/// How many instances ahead the clips' frames and the palette are prefetched: about the time of a read from memory.
const AHEAD: usize = 3;

/// The local matrices of a block, by row, and then as four vectors of two bones.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, align(64))]
struct LocalRows([[Lanes; 4]; 3]);

/// The floats from one row of a bone to its next.
const ROW_STRIDE: usize = 4 * LANES;

/// The upper three rows of a world matrix, and four numbers that mean nothing.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(64))]
struct World([f32; 16]);

/// One bone of the walk down the hierarchy.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(64))]
pub(crate) struct Step {
    inverse_bind: Mat3x4,
    /// Its index in the palette.
    bone: u32,
    /// Its parent's index among the worlds, of which 0 is above the roots and `i + 1` is that of step `i`.
    parent: u32,
    /// The index of the first float of its local matrix.
    local: u32,
}

impl Step {
    /// `parent` is the index of the parent's step. The bone's lane is counted through all the blocks.
    pub(crate) fn new(bone: u32, parent: Option<usize>, inverse_bind: Mat3x4, lane: usize) -> Self {
        let mut step =
            Self { inverse_bind, bone, parent: parent.map_or(0, |step| step as u32 + 1), local: 0 };
        step.set_lane(lane);
        step
    }

    pub(crate) fn bone(&self) -> usize {
        self.bone as usize
    }

    pub(crate) fn set_lane(&mut self, lane: usize) {
        self.local = (lane / LANES * 3 * ROW_STRIDE + lane % 4 * LANES + lane % LANES / 4 * 4) as u32;
    }
}

/// The memory between the stages.
#[derive(Clone, Debug)]
pub(crate) struct Matrices {
    locals: Vec<LocalRows>,
    worlds: Vec<World>,
}

impl Matrices {
    pub(crate) fn new(blocks: usize, steps: usize) -> Self {
        let identity = World(dmf_types::IDENTITY);
        Self { locals: vec![LocalRows::zeroed(); blocks], worlds: vec![identity; steps + 1] }
    }

    /// Stages 2 and 3, from blocks that hold the bones of all the steps.
    pub(crate) fn pose(&mut self, blocks: &[Block], steps: &[Step], palette: &mut [Mat3x4]) {
        dispatch!(level(), simd => {
            stage!(simd, local_rows(simd, blocks, &mut self.locals));
            stage!(simd, chain(simd, steps, &self.locals, &mut self.worlds, palette));
        });
    }
}

/// What the instances of a crowd in the fast layout have in common.
pub(crate) struct FastFrame<'a> {
    /// The first groups of the layout: those that hold the bones of the steps.
    pub(crate) groups: &'a [Group],
    /// For each group, its rest pose.
    pub(crate) rest: &'a [Block],
    /// The same but for the channels that have lines, which may hold anything.
    pub(crate) blocks: &'a mut [Block],
    pub(crate) steps: &'a [Step],
    pub(crate) matrices: &'a mut Matrices,
}

impl FastFrame<'_> {
    /// Plays instances of `layer_count` layers each, into palettes of `bones` matrices. Every layer that has a weight
    /// is in the layout of the groups.
    pub(crate) fn play(
        self,
        layers: &[Playing<'_>],
        layer_count: usize,
        palettes: &mut [Mat3x4],
        bones: usize,
    ) {
        dispatch!(level(), simd => self.play_at(simd, layers, layer_count, palettes, bones));
    }

    #[inline(always)]
    fn play_at<S: Simd>(
        self,
        simd: S,
        layers: &[Playing<'_>],
        layer_count: usize,
        palettes: &mut [Mat3x4],
        bones: usize,
    ) {
        let Self { groups, rest, blocks, steps, matrices } = self;
        let lines = groups.iter().map(|group| usize::from(group.lines)).sum();
        let mut coming = layers.chunks_exact(layer_count).skip(AHEAD);
        for (layers, palette) in layers.chunks_exact(layer_count).zip(palettes.chunks_exact_mut(bones)) {
            for layer in coming.next().unwrap_or_default() {
                if let Some(cue) = layer.playback.fast_cue(layer.time) {
                    cue.prefetch(lines);
                }
            }
            let mut total = 0.0;
            for layer in layers.iter().filter(|layer| layer.weight > 0.0) {
                let Some(cue) = layer.playback.fast_cue(layer.time) else { continue };
                if total == 0.0 {
                    stage!(simd, sample_layer(simd, groups, cue, None, blocks));
                } else {
                    stage!(
                        simd,
                        sample_layer(simd, groups, cue, Some(layer.weight / (total + layer.weight)), blocks)
                    );
                }
                total += layer.weight;
            }
            stage!(simd, local_rows(simd, if total > 0.0 { blocks } else { rest }, &mut matrices.locals));
            stage!(simd, chain(simd, steps, &matrices.locals, &mut matrices.worlds, palette));
        }
    }
}

/// `T * R * S` of each bone, from SoA to AoS. The rotations need not have unit length.
#[inline(always)]
fn local_rows<S: Simd>(simd: S, blocks: &[Block], locals: &mut [LocalRows]) {
    for (block, locals) in blocks.iter().zip(locals) {
        let block = block.load(simd);
        let ([x, y, z, w], [sx, sy, sz]) = (block.rotation, block.scale);
        // Dividing by the squared length here normalises the quaternion with no square root.
        let two = f32x8::splat(simd, 2.0) / (x.mul_add(x, y * y) + z.mul_add(z, w * w));
        let (x2, y2, z2) = (x * two, y * two, z * two);
        let (wx, wy, wz) = (w * x2, w * y2, w * z2);
        let one = f32x8::splat(simd, 1.0);
        let (one_minus_xx, one_minus_yy) = ((-x).mul_add(x2, one), (-y).mul_add(y2, one));
        let rotation = [
            [(-z).mul_add(z2, one_minus_yy), x.mul_sub(y2, wz), x.mul_add(z2, wy)],
            [x.mul_add(y2, wz), (-z).mul_add(z2, one_minus_xx), y.mul_sub(z2, wx)],
            [x.mul_sub(z2, wy), y.mul_add(z2, wx), (-y).mul_add(y2, one_minus_xx)],
        ];
        unrolled!(row in [0, 1, 2] => {
            let [a, b, c] = rotation[row];
            let pairs = transpose(simd, [a * sx, b * sy, c * sz, block.position[row]]);
            locals.0[row] = unrolled!(i in [0, 1, 2, 3] => Lanes(pairs[i].to_array()));
        });
    }
}

/// Each step's world matrix, and that times its inverse bind matrix.
#[inline(always)]
fn chain<S: Simd>(
    simd: S,
    steps: &[Step],
    locals: &[LocalRows],
    worlds: &mut [World],
    palette: &mut [Mat3x4],
) {
    let locals: &[f32] = bytemuck::cast_slice(locals);
    let worlds = &mut worlds[..steps.len() + 1];
    let palette_ahead = palette.as_ptr().wrapping_add(AHEAD * palette.len());
    for (index, step) in steps.iter().enumerate() {
        let local = &locals[step.local as usize..][..2 * ROW_STRIDE + 4];
        let parent = f32x16::load_array_ref(simd, &worlds[step.parent as usize].0);
        let world = product(simd, parent, unrolled!(row in [0, 1, 2] => &local[row * ROW_STRIDE..]));
        worlds[index + 1] = World(world.to_array());
        let (first_rows, last_rows) =
            product(simd, world, unrolled!(row in [0, 1, 2] => &step.inverse_bind.0[row][..])).split();
        let out: &mut [f32; 12] = bytemuck::cast_mut(&mut palette[step.bone as usize]);
        first_rows.store_slice(&mut out[..8]);
        last_rows.split().0.store_slice(&mut out[8..]);
        prefetch::into_l1(palette_ahead.wrapping_add(step.bone as usize), 1);
    }
}

/// `left * right`, where each of `right` starts with a row.
#[inline(always)]
pub(super) fn product<S: Simd>(simd: S, left: f32x16<S>, right: [&[f32]; 3]) -> f32x16<S> {
    /// The last lane of each quad.
    const TRANSLATIONS: u64 = 0x8888;
    let translation = mask32x16::from_bitmask(simd, TRANSLATIONS).select(left, f32x16::splat(simd, 0.0));
    let [a, b, c] = unrolled!(row in [0, 1, 2] => f32x16::block_splat(quad(simd, right[row], 0)));
    let [x, y, z] = unrolled!(column in [0, 1, 2] => spread(simd, left, column));
    z.mul_add(c, y.mul_add(b, x.mul_add(a, translation)))
}
