//! A crowd's whole frame from clips in the fast layout, with one instance in each lane.
//!
//! ```text
//! a line of each instance  --transpose_lines-->  words  --sample, blend-->  locals  --pose_bone-->  palettes
//! (a bone in each lane)                          (an instance in each lane)                         (AoS)
//! ```
//!
//! The clips' words are transposed while they are still packed. From there on no step needs a shuffle until the
//! palettes are written, and every vector is full, however many lanes it has.
//!
//! A *batch* is as many instances as a vector has lanes. For each of its layers:
//!
//! 1. [`Cues::find`] finds each instance's two frames. That is done one layer ahead, so that they can be prefetched.
//! 2. [`transpose_lines`] takes one channel of eight bones from both frames.
//! 3. [`blend_rotations`] or [`blend_vectors`] interpolates between the frames, and blends that into the running mean.
//!
//! Then [`normalize_rotations`] takes out the rounding of 16 bits, and [`FastBatches::pose_bones`] walks down the hierarchy.

use super::block::LANES;
use super::crowd::LanewiseRig;
use super::fast::{Group, Line, sample_rotations, sample_vectors};
use super::input::Instances;
use super::lanewise::{Joint, ParentCache, WIDEST, new_parent_cache, pose_bone, set_roots};
use super::mix::{dot, lerp, slerp_weights, weighted_sum};
use super::prefetch::{self, NextPalettes};
use super::shuffle::{collect_quads, transpose};
use super::weights::{BlendFactors, Even};
use crate::{Mat3x4, Playing};
use bytemuck::{Pod, Zeroable};
use fearless_simd::{Simd, dispatch, prelude::*};
use std::hint::black_box;
use std::ops::Range;

/// One number of each instance of a batch.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, align(64))]
struct Row([f32; WIDEST]);

impl Row {
    #[inline(always)]
    fn load<S: Simd>(&self, simd: S) -> S::f32s {
        S::f32s::from_slice(simd, &self.0[..S::f32s::LEN])
    }

    #[inline(always)]
    fn store<S: Simd>(&mut self, _: S, numbers: S::f32s) {
        numbers.store_slice(&mut self.0[..S::f32s::LEN]);
    }
}

/// One bone's local transform in each instance of a batch. Only the channels that have lines mean anything.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct BatchLocal {
    rotation: [Row; 4],
    /// The position and the scale.
    vectors: [[Row; 3]; 2],
}

/// A [`Line`] of each instance: by word, and then by bone. The bits are those of integers.
type Words = [[Row; LANES]; 2];

/// One channel of eight bones, between the stages.
#[derive(Zeroable)]
struct Scratch {
    /// In the two frames.
    words: [Words; 2],
    /// Those of a layer that is about to be blended in.
    rotations: [[Row; 4]; LANES],
    /// First the cosine between the mean and that rotation, and then the slerp's two weights.
    weights: [[Row; 2]; LANES],
}

/// A bone that is posed.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PosedBone {
    pub(crate) slot: u32,
    /// Its lane in the layout, counted through all the groups.
    pub(crate) lane: u32,
}

/// What the batches of a crowd have in common.
struct FastBatches<'a> {
    /// By slot.
    joints: &'a [Joint],
    /// The first groups of the layout: those that hold the posed bones.
    groups: &'a [Group],
    /// For each group, the slot in each of its lanes.
    slots: &'a [[u32; LANES]],
    /// Parents first.
    posed: &'a [PosedBone],
    /// From the first posed bone in a palette to the last.
    bones: &'a Range<usize>,
    /// One for each lane of the groups.
    locals: &'a mut [[BatchLocal; LANES]],
}

impl LanewiseRig {
    /// Plays as many instances as fill whole vectors, and returns that number. It is 0 if the rig is too wide, or there
    /// are fewer locals than groups. All the layers are in the layout of the groups.
    pub(crate) fn play_fast(
        &self,
        (groups, slots): (&[Group], &[u32]),
        posed: &[PosedBone],
        bones: &Range<usize>,
        locals: &mut [[BatchLocal; LANES]],
        instances: Instances<'_>,
        palettes: &mut [Mat3x4],
    ) -> usize {
        let Some(joints) = self.0.as_deref().filter(|_| groups.len() <= locals.len()) else { return 0 };
        let mut batches = FastBatches { joints, groups, slots: slots.as_chunks().0, posed, bones, locals };
        instances.in_batches(palettes, joints.len(), |level, instances, palettes| {
            dispatch!(level, simd => separate_loop!(simd, batches.play(simd, instances, palettes)))
        })
    }
}

impl FastBatches<'_> {
    #[inline(always)]
    fn play<S: Simd>(&mut self, simd: S, instances: Instances<'_>, palettes: &mut [Mat3x4]) -> usize {
        let (width, Instances { layers, layer_count, .. }) = (S::f32s::LEN, instances);
        let batches = layers.len() / (width * layer_count);
        if batches == 0 {
            return 0;
        }
        let mut cache = new_parent_cache(simd);
        let [mut first_cues, mut second_cues] = [Cues::NONE; 2];
        let mut scratch = Scratch::zeroed();
        // Each stage goes through memory. Left to itself, the compiler would join them and run out of registers.
        let (cache, mut cues, mut coming, scratch) =
            black_box((&mut cache, &mut first_cues, &mut second_cues, &mut scratch));
        coming.find(layers, layer_count, width);
        for (batch, palettes) in
            palettes.chunks_exact_mut(width * self.joints.len()).take(batches).enumerate()
        {
            let (instances, mut total) = (instances.skip(batch * width), S::f32s::splat(simd, 0.0));
            for layer in 0..layer_count {
                std::mem::swap(&mut cues, &mut coming);
                let next = if layer + 1 < layer_count { (batch, layer + 1) } else { (batch + 1, 0) };
                if next.0 < batches {
                    coming.find(&layers[next.0 * width * layer_count + next.1..], layer_count, width);
                }
                let weights = cues.weights.load(simd);
                if layer > 0 && !weights.simd_gt(0.0).any_true() {
                    continue;
                }
                if let Some(overlay) = instances.overlay(simd, layer) {
                    self.sample_layer(simd, [cues, coming], Some(&overlay), scratch);
                    continue;
                }
                total += weights;
                let blend = (layer > 0).then_some(Even(total.simd_gt(0.0).select(weights / total, total)));
                self.sample_layer(simd, [cues, coming], blend, scratch);
            }
            for (_, locals) in self.groups.iter().zip(&mut *self.locals).filter(|(group, _)| group.lines > 0)
            {
                stage!(simd, normalize_rotations(simd, locals));
            }
            set_roots(simd, cache, instances.roots);
            separate_loop!(simd, self.pose_bones(simd, total.simd_gt(0.0), cache, palettes));
        }
        batches * width
    }

    /// With `blend`, each instance goes that fraction of the way from what the locals hold to its clip's values.
    #[inline(always)]
    fn sample_layer<S: Simd>(
        &mut self,
        simd: S,
        [cues, coming]: [&Cues<'_>; 2],
        blend: Option<impl BlendFactors<S>>,
        scratch: &mut Scratch,
    ) {
        let (t, mut line) = (cues.t.load(simd), 0);
        for ((group, slots), locals) in self.groups.iter().zip(self.slots).zip(&mut *self.locals) {
            let blend = blend.map(|factors| GroupFactors { factors, slots });
            for channel in 0..usize::from(group.lines) {
                separate_loop!(
                    simd,
                    for (frame, words) in scratch.words.iter_mut().enumerate() {
                        transpose_lines(simd, &cues.frames[frame], line, words);
                        for lines in &coming.frames[frame][..S::f32s::LEN] {
                            prefetch::into_l1(lines.as_ptr().wrapping_add(line), 1);
                        }
                    }
                );
                match channel.checked_sub(1) {
                    None => separate_loop!(simd, blend_rotations(simd, scratch, t, blend, locals)),
                    Some(index) => {
                        separate_loop!(
                            simd,
                            blend_vectors(simd, &scratch.words, t, blend, group, index, locals)
                        )
                    }
                }
                line += 1;
            }
        }
    }

    /// Takes each posed bone from its local transforms to the palettes. An instance with no weight is at rest.
    #[inline(always)]
    fn pose_bones<S: Simd>(
        &self,
        simd: S,
        has_weight: S::mask32s,
        cache: &mut ParentCache<S>,
        palettes: &mut [Mat3x4],
    ) {
        let all_have_weight = has_weight.all_true();
        let mut ahead = NextPalettes::after(palettes, S::f32s::LEN, self.bones);
        for &PosedBone { slot, lane } in self.posed {
            let (joint, group) = (&self.joints[slot as usize], lane as usize / LANES);
            let (local, lines) = (&self.locals[group][lane as usize % LANES], self.groups[group].lines);
            macro_rules! component {
                ($line:literal, $row:expr, $rest:expr) => {
                    match (lines > $line, all_have_weight) {
                        (true, true) => $row.load(simd),
                        (true, false) => has_weight.select($row.load(simd), S::f32s::splat(simd, $rest)),
                        (false, _) => S::f32s::splat(simd, $rest),
                    }
                };
            }
            let [rest_position, rest_rotation, rest_scale] = &joint.rest;
            let [x, y, z, w] =
                unrolled!(i in [0, 1, 2, 3] => component!(0, local.rotation[i], rest_rotation[i]));
            let [px, py, pz] =
                unrolled!(i in [0, 1, 2] => component!(1, local.vectors[0][i], rest_position[i]));
            let [sx, sy, sz] = unrolled!(i in [0, 1, 2] => component!(2, local.vectors[1][i], rest_scale[i]));
            stage!(
                simd,
                pose_bone(simd, [px, py, pz, x, y, z, w, sx, sy, sz], joint, cache, palettes, &mut ahead)
            );
        }
    }
}

/// The blend factors of a group's bones, by their lanes.
#[derive(Clone, Copy)]
struct GroupFactors<'a, F> {
    factors: F,
    slots: &'a [u32; LANES],
}

impl<F> GroupFactors<'_, F> {
    #[inline(always)]
    fn at<S: Simd>(self, simd: S, lane: usize) -> S::f32s
    where
        F: BlendFactors<S>,
    {
        self.factors.at(simd, self.slots[lane] as usize)
    }
}

/// Where each instance of a batch is in one layer.
#[derive(Clone, Copy)]
struct Cues<'a> {
    /// The frames before and after each one's time.
    frames: [[&'a [Line]; WIDEST]; 2],
    t: Row,
    weights: Row,
}

impl<'a> Cues<'a> {
    const NONE: Self =
        Self { frames: [[&[]; WIDEST]; 2], t: Row([0.0; WIDEST]), weights: Row([0.0; WIDEST]) };

    /// `layers` starts at this layer of the first instance.
    #[inline(always)]
    fn find(&mut self, layers: &[Playing<'a>], layer_count: usize, width: usize) {
        for lane in 0..width {
            let layer = &layers[lane * layer_count];
            let cue = layer.playback.fast_cue(layer.time).expect("every layer is in the fast layout");
            [self.frames[0][lane], self.frames[1][lane]] = cue.frames;
            self.t.0[lane] = cue.t;
            self.weights.0[lane] = layer.weight;
        }
    }
}

/// From one line of each instance's frame to a vector for each word of each bone.
#[inline(always)]
fn transpose_lines<S: Simd>(simd: S, frames: &[&[Line]; WIDEST], line: usize, words: &mut Words) {
    let width = S::f32s::LEN;
    let vectors_per_line = 2 * LANES / width;
    // The lines of instances `i`, `i + 4` and so on fill four vectors. Regrouped, each has the same quad of them all.
    let quads = unrolled!(i in [0, 1, 2, 3] => collect_quads(simd, unrolled!(vector in [0, 1, 2, 3] => {
        let numbers: &[f32; 2 * LANES] = bytemuck::cast_ref(&frames[i + 4 * (vector / vectors_per_line)][line]);
        S::f32s::from_slice(simd, &numbers[vector % vectors_per_line * width..][..width])
    })));
    unrolled!(quad in [0, 1, 2, 3] => {
        let bones = transpose(simd, unrolled!(i in [0, 1, 2, 3] => quads[i][quad]));
        unrolled!(i in [0, 1, 2, 3] => words[quad / 2][4 * (quad % 2) + i].store(simd, bones[i]));
    });
}

/// A bone's two words in each of the two frames.
#[inline(always)]
fn words_of<S: Simd>(simd: S, words: &[Words; 2], bone: usize) -> [[S::i32s; 2]; 2] {
    unrolled!(frame in [0, 1] => unrolled!(word in [0, 1] => {
        let integers: &[i32; WIDEST] = bytemuck::cast_ref(&words[frame][word][bone]);
        S::i32s::from_slice(simd, &integers[..S::i32s::LEN])
    }))
}

/// A slerp is one long chain of dependencies. Cut into short loops, its iterations overlap.
#[inline(always)]
fn blend_rotations<S: Simd>(
    simd: S,
    scratch: &mut Scratch,
    t: S::f32s,
    blend: Option<GroupFactors<'_, impl BlendFactors<S>>>,
    locals: &mut [BatchLocal; LANES],
) {
    let Scratch { words, rotations, weights } = scratch;
    let Some(blend) = blend else {
        for (bone, local) in locals.iter_mut().enumerate() {
            let rotation = sample_rotations(simd, words_of(simd, words, bone), t);
            unrolled!(i in [0, 1, 2, 3] => local.rotation[i].store(simd, rotation[i]));
        }
        return;
    };
    for (bone, local) in locals.iter().enumerate() {
        let rotation = sample_rotations(simd, words_of(simd, words, bone), t);
        unrolled!(i in [0, 1, 2, 3] => rotations[bone][i].store(simd, rotation[i]));
        let cosine = dot(unrolled!(i in [0, 1, 2, 3] => local.rotation[i].load(simd)), rotation);
        weights[bone][0].store(simd, cosine);
    }
    for (bone, weights) in black_box(&mut *weights).iter_mut().enumerate() {
        let found = slerp_weights(simd, weights[0].load(simd), blend.at(simd, bone));
        unrolled!(i in [0, 1] => weights[i].store(simd, found[i]));
    }
    for ((local, rotation), weights) in locals.iter_mut().zip(rotations).zip(black_box(weights)) {
        let [mean, next] = unrolled!(end in [0, 1] => unrolled!(i in [0, 1, 2, 3] => [&local.rotation, &*rotation][end][i].load(simd)));
        let sum = weighted_sum(mean, next, unrolled!(i in [0, 1] => weights[i].load(simd)));
        unrolled!(i in [0, 1, 2, 3] => local.rotation[i].store(simd, sum[i]));
    }
}

/// One step of Newton's method for `1 / sqrt`, from 1. That is enough for a length within 1e-4 of it.
#[inline(always)]
fn normalize_rotations<S: Simd>(simd: S, locals: &mut [BatchLocal; LANES]) {
    for local in locals {
        let rotation = unrolled!(i in [0, 1, 2, 3] => local.rotation[i].load(simd));
        let inverse_length = dot(rotation, rotation).mul_add(-0.5, 1.5);
        unrolled!(i in [0, 1, 2, 3] => local.rotation[i].store(simd, rotation[i] * inverse_length));
    }
}

/// `index` is 0 for positions, and 1 for scales.
#[inline(always)]
fn blend_vectors<S: Simd>(
    simd: S,
    words: &[Words; 2],
    t: S::f32s,
    blend: Option<GroupFactors<'_, impl BlendFactors<S>>>,
    group: &Group,
    index: usize,
    locals: &mut [BatchLocal; LANES],
) {
    for (bone, local) in locals.iter_mut().enumerate() {
        let (step, mean) = (S::f32s::splat(simd, group.steps[index].0[bone]), &mut local.vectors[index]);
        let mut vector = sample_vectors(words_of(simd, words, bone), t, step);
        if let Some(blend) = blend {
            let factor = blend.at(simd, bone);
            vector = unrolled!(i in [0, 1, 2] => lerp(mean[i].load(simd), vector[i], factor));
        }
        unrolled!(i in [0, 1, 2] => mean[i].store(simd, vector[i]));
    }
}
