//! In glTF a morph belongs to a mesh, and one sampler drives all the morphs of that mesh.

use super::GltfLayout;
use super::keys::repair_times;
use crate::fit::{Fitter, Step};
use dmf_math::exact::{sample_weight, straighten};
use dmf_types::{Clip, Code, Interpolation, Limit, Model, MorphIndex, MorphTrack, Track};
use std::collections::BTreeMap;
use std::mem::discriminant;

/// How far a resampled spline may be from its weight.
const WEIGHT_TOLERANCE: f64 = 1e-4;

/// The indices of a clip's morph tracks, grouped by the sampler that they will share.
pub(super) fn sampler_groups(
    model: &Model,
    layout: &GltfLayout,
    clip: &Clip,
) -> impl Iterator<Item = Vec<usize>> + use<> {
    let mut sampler_groups: BTreeMap<_, Vec<usize>> = BTreeMap::new();
    for (i, track) in clip.morph_tracks.iter().enumerate() {
        sampler_groups
            .entry(model.morphs[track.morph.get()].part.filter(|_| layout.are_morphs_per_part))
            .or_default()
            .push(i);
    }
    sampler_groups.into_values()
}

/// Whether some tracks have the same times and kind of curve.
pub(super) fn can_share_sampler(tracks: &[MorphTrack], group: &[usize]) -> bool {
    let times = |i: usize| tracks[i].keys.iter().map(|key| key.time);
    let curve = |i: usize| discriminant(&tracks[i].interpolation);
    group.iter().all(|&i| curve(i) == curve(group[0]) && times(i).eq(times(group[0])))
}

/// For each morph, whether some mesh shows it.
pub(super) fn shown(model: &Model, layout: &GltfLayout) -> Vec<bool> {
    let mut is_shown = vec![false; model.morphs.len()];
    layout.meshes.iter().flat_map(|mesh| &mesh.morphs).for_each(|morph| is_shown[morph.get()] = true);
    is_shown
}

impl Fitter<'_> {
    pub(super) fn drop_unshown_morphs(&mut self) {
        if !self.model.morphs.is_empty() {
            let is_shown = shown(self.model, &GltfLayout::of(self.model));
            let lost = self
                .model
                .morphs
                .iter()
                .zip(&is_shown)
                .filter(|&(_, &is_shown)| !is_shown)
                .map(|(morph, _)| &morph.name);
            self.report.push(
                Code::MorphTargetsDropped
                    .found("morph targets that move no triangle were dropped")
                    .naming(lost),
            );
            self.model.retain_morphs(|morph| is_shown[morph]);
        }
    }

    /// Gives the tracks of each mesh the same times, and one kind of curve. Their times must rise strictly.
    pub(super) fn align_morph_tracks(&mut self) -> Step {
        if self.model.clips.iter().all(|clip| clip.morph_tracks.is_empty()) {
            return Ok(());
        }
        let layout = GltfLayout::of(self.model);
        let (mut rewritten, mut resampled) = (Vec::new(), Vec::new());
        for clip in 0..self.model.clips.len() {
            for group in sampler_groups(self.model, &layout, &self.model.clips[clip]) {
                let Clip { name, morph_tracks: tracks, .. } = &mut self.model.clips[clip];
                if can_share_sampler(tracks, &group) {
                    continue;
                }
                let has_spline =
                    group.iter().any(|&i| matches!(tracks[i].interpolation, Interpolation::Cubic(_)));
                let changed_clips = if has_spline { &mut resampled } else { &mut rewritten };
                changed_clips.push(name.clone());
                if group.iter().any(|&i| tracks[i].interpolation != Interpolation::Step) {
                    for &i in &group {
                        tracks[i].edit_as_track(|track| make_linear(track, &mut self.budget))?;
                    }
                }
                let mut times: Vec<f32> =
                    group.iter().flat_map(|&i| &tracks[i].keys).map(|key| key.time).collect();
                times.sort_unstable_by(f32::total_cmp);
                times.dedup();
                self.budget.spend(Limit::Keys, times.len().saturating_mul(group.len()))?;
                for &i in &group {
                    let keys = times.iter().map(|&time| (time, sample_weight(&tracks[i], time)));
                    tracks[i].keys = MorphTrack::new(MorphIndex(0), keys).keys;
                }
            }
        }
        rewritten.dedup();
        resampled.dedup();
        self.report.extend([
            Code::KeysRewritten
                .found("the morphs of a mesh were given the same key times in")
                .naming(rewritten),
            Code::SplineResampled
                .found(format!("cubic morph tracks became straight segments, within {WEIGHT_TOLERANCE}, in"))
                .naming(resampled),
        ]);
        Ok(())
    }
}

/// Makes a track linear, with times that still rise strictly.
pub(super) fn make_linear(track: &mut Track, budget: &mut dmf_types::Budget) -> Step {
    if track.interpolation != Interpolation::Linear {
        *track = straighten(track, WEIGHT_TOLERANCE, budget)?;
    }
    repair_times(track, false);
    Ok(())
}
