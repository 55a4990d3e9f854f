//! Keys that hold a value, and tracks made linear.

use super::{Fitter, Step};
use dmf_math::exact::{Affine, Animator, rest_trs, straighten};
use dmf_types::{Bone, BoneIndex, Channel, Clip, Code, Interpolation, Key, Limit, Track, Trs};
use foldhash::HashSet;

/// How far a resampled spline may be off: in radians, as a fraction of its scale, or as a fraction of the model's size.
const SPLINE_TOLERANCE: f64 = 1e-4;

/// Three tracks that hold a bone at a transform.
pub(super) fn constant_tracks(bone: BoneIndex, trs: Trs) -> impl Iterator<Item = Track> {
    Channel::ALL.into_iter().map(move |channel| Track::constant(bone, channel, trs.get(channel)))
}

pub(super) fn is_sheared(bone: &Bone) -> bool {
    Affine::from(bone.transform).decompose().is_sheared
}

impl Fitter<'_> {
    /// Adds to each clip the tracks of `wanted` whose channel it does not key, and counts them.
    pub(super) fn add_missing_tracks(
        &mut self,
        wanted: impl Fn(&Clip) -> Vec<Track>,
    ) -> Result<usize, dmf_types::Diagnostic> {
        let mut added = 0;
        for clip in &mut self.model.clips {
            let mut held_tracks = wanted(clip);
            if !held_tracks.is_empty() {
                let mut keyed: HashSet<_> =
                    clip.tracks.iter().map(|track| (track.bone, track.channel)).collect();
                held_tracks.retain(|track| keyed.insert((track.bone, track.channel)));
                self.budget.spend(Limit::Keys, held_tracks.len())?;
                self.budget.spend_on::<(Track, Key)>(held_tracks.len())?;
                added += held_tracks.len();
                clip.tracks.append(&mut held_tracks);
            }
        }
        Ok(added)
    }

    /// Adds `held_tracks[i]` to the clips that key bone `i`.
    pub(super) fn add_tracks_where_keyed(&mut self, held_tracks: &[Vec<Track>], reason: &str) -> Step {
        let added = self.add_missing_tracks(|clip| {
            clip.tracks.iter().flat_map(|t| held_tracks[t.bone.get()].clone()).collect()
        })?;
        self.report.push(Code::KeysRewritten.found(reason).times(added));
        Ok(())
    }

    /// For targets in which a clip must have a key. There must be a bone.
    pub(super) fn fill_empty_clips(&mut self) -> Step {
        // A keyed bone loses its shear.
        let index = self.model.bones.iter().position(|bone| !is_sheared(bone)).unwrap_or(0);
        let Some(bone) = self.model.bones.get(index) else { return Ok(()) };
        let position = rest_trs(&bone.transform).get(Channel::Position);
        let hold = Track::constant(BoneIndex::new(index), Channel::Position, position);
        let added = self.add_missing_tracks(|clip| {
            if clip.key_lists().next().is_none() { vec![hold.clone()] } else { Vec::new() }
        })?;
        self.report.push(
            Code::KeysRewritten.found("a clip with no keys got one that holds the rest pose").times(added),
        );
        Ok(())
    }

    /// Makes linear those step and cubic tracks that `needs_it` picks.
    pub(super) fn linearize_tracks(&mut self, needs_it: impl Fn(&Track) -> bool) -> Step {
        let is_selected = |track: &Track| track.interpolation != Interpolation::Linear && needs_it(track);
        if !self.model.clips.iter().flat_map(|clip| &clip.tracks).any(is_selected) {
            return Ok(());
        }
        let animator = Animator::new(self.model)?;
        let size = animator.size();
        let world = animator.world(None);
        let (mut steps, mut splines) = (0, 0);
        for track in
            self.model.clips.iter_mut().flat_map(|clip| &mut clip.tracks).filter(|track| is_selected(track))
        {
            let parent_scale =
                self.model.bones[track.bone.get()].parent.map(|parent| world[parent.get()].axis_lengths());
            let largest =
                || track.keys.iter().flat_map(|key| key.value).fold(0.0, |most, c| c.abs().max(most));
            // What a tolerance of 1 would be, in the units of the track.
            let unit = match track.channel {
                Channel::Position => {
                    size / parent_scale.map_or(1.0, |lengths| lengths.into_iter().fold(0.0, f64::max))
                }
                Channel::Rotation => 1.0,
                Channel::Scale => largest().into(),
            };
            if track.interpolation == Interpolation::Step {
                steps += 1;
            } else {
                splines += 1;
            }
            let tolerance = SPLINE_TOLERANCE * if unit.is_normal() { unit } else { 1.0 };
            *track = straighten(track, tolerance, &mut self.budget)?;
        }
        self.report.push(
            Code::KeysRewritten
                .found("a track that jumps from key to key now has two keys at each jump")
                .times(steps),
        );
        let message = format!(
            "a cubic track became straight segments, within {SPLINE_TOLERANCE} radians or {SPLINE_TOLERANCE} of the model's size"
        );
        self.report.push(Code::SplineResampled.found(message).times(splines));
        Ok(())
    }

    /// The order in which Dash's readers give tracks, so that a file written again is the same.
    pub(super) fn sort_tracks(&mut self) {
        for clip in &mut self.model.clips {
            clip.tracks.sort_by_key(|track| (track.bone, track.channel));
        }
    }

    pub(super) fn drop_frame_rates(&mut self) {
        let dropped = self.model.clips.iter_mut().filter_map(|clip| clip.fps.take()).count();
        self.report.push(
            Code::MetadataDropped
                .found("a clip's frame rate was dropped, which does not change how it plays")
                .times(dropped),
        );
    }
}
