//! Tolerances found by trial: thin every track, pose the skeleton to measure the error, and tighten until it passes.

use super::MARGIN;
use super::thinning::Thinner;
use crate::clips::probes::{Probes, gap, largest_scale as scale};
use dmf_math::exact::{Animator, distance, sample_weight, vertex_matrix};
use dmf_types::{Clip, Interpolation, Model, MorphTrack};

/// Each try halves the fraction of the distance that one track may use.
const TRIES: i32 = 10;
/// The most bones and morphs that are posed for each key of a clip. Fully sampled clips take one or fewer, and clips that
/// were thinned on a grid of frames take several. Where no tracks share a time, it takes all the bones.
const MOST_POSED_PER_KEY: usize = 24;

/// Whether posing the whole model at each of the clip's key times takes time in proportion to its keys.
pub(super) fn is_affordable(model: &Model, clip: &Clip) -> bool {
    let posed = clip.key_times().len().saturating_mul(model.bones.len() + clip.morph_tracks.len());
    posed <= MOST_POSED_PER_KEY.saturating_mul(clip.key_count())
}

/// Reduces a model's clips by posing it.
pub(super) struct Measured<'a> {
    model: &'a Model,
    animator: &'a Animator<'a>,
    probes: &'a [Probes],
    /// The world distance that one unit of error causes at rest, for each bone and channel.
    leverage: Vec<[f64; 3]>,
    /// The furthest that each morph moves a vertex in the world, at weight 1 and at rest.
    morph_reach: Vec<f64>,
}

impl<'a> Measured<'a> {
    pub(super) fn new(model: &'a Model, animator: &'a Animator<'a>, probes: &'a [Probes], size: f64) -> Self {
        let world = animator.world(None);
        let (mut reach, mut leverage) = (vec![0.0f64; world.len()], vec![[0.0; 3]; world.len()]);
        let joint = |i: usize| world[i].transform_point([0.0; 3]);
        for bone in animator.hierarchy().depth_order().rev() {
            let (i, parent) = (bone.get(), animator.hierarchy().parent(bone).map(|parent| parent.get()));
            let skin = probes[i].iter().map(|&probe| distance(world[i].transform_point(probe), joint(i)));
            reach[i] = skin.fold(reach[i], f64::max);
            let above = parent.map_or(1.0, |parent| scale(&world[parent]));
            let arm = if reach[i] > 0.0 { reach[i] } else { size };
            leverage[i] = [above, arm, arm * above / scale(&world[i])];
            if let Some(parent) = parent {
                reach[parent] = reach[parent].max(reach[i] + distance(joint(i), joint(parent)));
            }
        }
        let palette = animator.palette(None);
        let morph_reach = model.morphs.iter().map(|morph| {
            let moves = morph
                .offsets
                .iter()
                .map(|(i, by)| vertex_matrix(model, i, &palette).transform_vector(by.position));
            moves.map(|vector| distance(vector, [0.0; 3])).fold(0.0, f64::max)
        });
        Self { model, animator, probes, leverage, morph_reach: morph_reach.collect() }
    }

    /// `None` if no try stays within `allowed`, a distance in the world.
    pub(super) fn reduce(&self, clip: &Clip, allowed: f64) -> Option<Clip> {
        let mut tries = (0..TRIES).map(|n| self.thinned(clip, allowed / 2f64.powi(n)));
        tries.find(|thin| thin == clip || self.agree(clip, thin, allowed * MARGIN))
    }

    /// The clip in which each track alone moves the skin by up to `allowed`, at rest.
    fn thinned(&self, clip: &Clip, allowed: f64) -> Clip {
        let (mut thin, mut thinner) = (clip.clone(), Thinner::new(self.model, allowed));
        thin.tracks.retain_mut(|track| {
            thinner.bone_track(track, allowed / self.leverage[track.bone.get()][track.channel as usize]);
            !track.keys.is_empty()
        });
        for track in &mut thin.morph_tracks {
            thinner.morph_track(track, allowed / self.morph_reach[track.morph.get()]);
        }
        thin
    }

    /// Whether the skin is within `allowed` of the original's: at its keys, between them, and just before each jump.
    fn agree(&self, original: &Clip, thin: &Clip, allowed: f64) -> bool {
        let keyed = original.key_times();
        let between = keyed.windows(2).flat_map(|pair| {
            let steps = ((pair[1] - pair[0]) * 60.0).clamp(2.0, 8.0) as u16;
            (1..steps).map(move |step| pair[0] + (pair[1] - pair[0]) * f32::from(step) / f32::from(steps))
        });
        let of_morphs = original.morph_tracks.iter().map(|track| (&track.keys, &track.interpolation));
        let curves = original.tracks.iter().map(|track| (&track.keys, &track.interpolation)).chain(of_morphs);
        let jumps = curves.flat_map(|(keys, interpolation)| {
            keys.windows(2)
                .filter(move |pair| *interpolation == Interpolation::Step || pair[0].time == pair[1].time)
        });
        let mut times: Vec<f32> = jumps.map(|pair| pair[1].time.next_down()).chain(between).collect();
        times.extend(&keyed);
        times.sort_unstable_by(f32::total_cmp);
        times.dedup();
        times.into_iter().all(|time| {
            let [a, b] = [original, thin].map(|clip| self.animator.world(Some((clip, time))));
            let weights = original.morph_tracks.iter().zip(&thin.morph_tracks);
            let slip = |(a, b): (&MorphTrack, _)| {
                f64::from(sample_weight(a, time) - sample_weight(b, time)).abs()
                    * self.morph_reach[a.morph.get()]
            };
            let left = allowed - weights.map(slip).sum::<f64>();
            left >= 0.0 && a.iter().zip(&b).zip(self.probes).all(|((a, b), probes)| gap(a, b, probes) <= left)
        })
    }
}
