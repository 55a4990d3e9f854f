//! The poses at which two models are compared.

use dmf_math::exact::{Affine, Animator, Moment, distance, morph_offsets, vertex_matrix};
use dmf_types::{Clip, Diagnostic, Model, Offset, VertexIndex};
use glam::Vec3;

/// Vertices, bones and tracks posed over a whole comparison, beyond which poses are skipped: under a minute's work.
const MOST_WORK: usize = 2_000_000_000;
/// How many vertices cost as much to pose as one bone or track.
const BONE_COST: usize = 8;

/// One pose of both models.
#[derive(Clone, Copy)]
pub(super) struct Sample {
    /// The index of the clip in each model, or `None` at rest.
    clips: Option<[usize; 2]>,
    pub(super) time: f32,
}

pub(super) const REST: Sample = Sample { clips: None, time: 0.0 };

impl Sample {
    /// The index of the clip in the first model.
    pub(super) fn clip(self) -> Option<usize> {
        self.clips.map(|[first, _]| first)
    }
}

pub(super) struct Timeline<'a> {
    models: [&'a Model; 2],
    animators: [Animator<'a>; 2],
    /// Never empty, and grouped by clip.
    pub(super) samples: Vec<Sample>,
    pub(super) is_thinned: bool,
}

impl<'a> Timeline<'a> {
    pub(super) fn new(models: [&'a Model; 2], clips: &[[usize; 2]]) -> Result<Self, Diagnostic> {
        let animators = [Animator::new(models[0])?, Animator::new(models[1])?];
        let mut samples = Vec::new();
        for &pair in clips {
            let times = times([0, 1].map(|side| &models[side].clips[pair[side]]));
            samples.extend(times.into_iter().map(|time| Sample { clips: Some(pair), time }));
        }
        let cost: usize =
            models.iter().map(|model| model.vertices.len() + 4 * BONE_COST * model.bones.len()).sum();
        let stride = samples.len().saturating_mul(cost).div_ceil(MOST_WORK).max(1);
        let mut samples: Vec<Sample> = samples.into_iter().step_by(stride).collect();
        // A format with no inverse bind matrices must rest in its bind pose, so a faithful conversion may rest
        // differently. Its clips make up for that.
        let rests_as_bound = [0, 1].map(|side| rests_as_bound(models[side], &animators[side]));
        if samples.is_empty() || rests_as_bound[0] == rests_as_bound[1] {
            samples.insert(0, REST);
        }
        Ok(Self { models, animators, samples, is_thinned: stride > 1 })
    }

    pub(super) fn counts_rest(&self) -> bool {
        self.samples[0].clips.is_none()
    }

    fn sample_time(&self, side: usize, sample: Sample) -> Moment<'a> {
        sample.clips.map(|clips| (&self.models[side].clips[clips[side]], sample.time))
    }

    pub(super) fn positions(&self, sample: Sample) -> [Vec<[f64; 3]>; 2] {
        [0, 1].map(|side| self.animators[side].positions(self.sample_time(side, sample)).collect())
    }

    pub(super) fn first_palettes(&self) -> [Vec<Affine>; 2] {
        [0, 1].map(|side| self.animators[side].palette(self.sample_time(side, self.samples[0])))
    }

    /// What morphs add in the first pose.
    pub(super) fn first_offsets(&self, side: usize) -> Vec<Offset> {
        morph_offsets(self.models[side], self.sample_time(side, self.samples[0]))
    }

    /// For each vertex, its first position and an uneven mean of all its positions. Vertices that stay within some
    /// distance of each other have tracks within that distance, and vertices that part almost never share one.
    pub(super) fn tracks(&self, side: usize) -> Vec<[[f64; 3]; 2]> {
        // Steps of the golden ratio never repeat, so no symmetry of a motion cancels out.
        let weight = |i: usize| 0.1 + (i as f64 * 0.618_033_988_75).fract();
        let total: f64 = (0..self.samples.len()).map(weight).sum();
        let palette = |sample| self.animators[side].palette(self.sample_time(side, sample));
        // Skinning is linear in the palette, so the mean position is that of the mean palette.
        let mut mean = vec![Affine::scaling([0.0; 3]); self.models[side].bones.len()];
        for (i, &sample) in self.samples.iter().enumerate() {
            for (sum, matrix) in mean.iter_mut().zip(palette(sample)) {
                *sum = Affine::blend([(*sum, 1.0), (matrix, weight(i) / total)]);
            }
        }
        let palettes = [palette(self.samples[0]), mean];
        let (model, offsets) = (self.models[side], self.first_offsets(side));
        let track = |i: usize| {
            palettes.each_ref().map(|palette| {
                vertex_matrix(model, VertexIndex::new(i), palette)
                    .transform_point(morphed(model, &offsets, i))
            })
        };
        (0..model.vertices.len()).map(track).collect()
    }
}

/// A vertex before skinning.
pub(super) fn morphed(model: &Model, offsets: &[Offset], vertex: usize) -> [f32; 3] {
    let offset = offsets.get(vertex).map_or([0.0; 3], |offset| offset.position);
    (Vec3::from(model.vertices[vertex].position) + Vec3::from(offset)).into()
}

fn rests_as_bound(model: &Model, animator: &Animator) -> bool {
    /// A fraction of the size, well above the rounding of inverse bind matrices.
    const SAME_POSE: f64 = 1e-4;
    let (allowed, offsets) = (SAME_POSE * animator.size(), morph_offsets(model, None));
    animator
        .positions(None)
        .enumerate()
        .all(|(i, at)| distance(at, morphed(model, &offsets, i).map(f64::from)) <= allowed)
}

/// Every key time of either clip, and times between them at least every 1/30 s, up to eight to a gap.
fn times(clips: [&Clip; 2]) -> Vec<f32> {
    let mut keys: Vec<f32> =
        clips.iter().flat_map(|clip| clip.key_times()).filter(|&time| time > 0.0).chain([0.0]).collect();
    keys.sort_unstable_by(|a, b| b.total_cmp(a));
    // Of times that differ only by rounding, the latest is past a jump in both clips.
    keys.dedup_by(|earlier, later| *later - *earlier <= 1e-6 * later.max(1.0));
    keys.reverse();
    let mut times = keys[..1].to_vec();
    for pair in keys.windows(2) {
        let gap = pair[1] - pair[0];
        let steps = (gap * 30.0).ceil().clamp(2.0, 8.0);
        times.extend((1..steps as u8).map(|step| pair[0] + gap * (f32::from(step) / steps)).chain([pair[1]]));
    }
    times
}
