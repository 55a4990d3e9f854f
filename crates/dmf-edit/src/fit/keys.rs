//! Keys that hold a value, and tracks made linear.

use super::{Fitter, Step};
use dmf_math::exact::{Affine, Animator, rest_trs, straighten};
use dmf_types::{Bone, BoneIndex, Channel, Clip, Code, Interpolation, Key, Limit, Track, Trs};
use foldhash::HashSet;

/// How far a resampled spline may stray: in radians, as a share of its scale, or as a share of the model's size.
const SPLINE_TOLERANCE: f64 = 1e-4;

/// Three tracks that hold a bone at a transform.
pub(super) fn constants(bone: BoneIndex, trs: Trs) -> impl Iterator<Item = Track> {
    Channel::ALL.into_iter().map(move |channel| Track::constant(bone, channel, trs.get(channel)))
}

pub(super) fn is_sheared(bone: &Bone) -> bool {
    Affine::from(bone.transform).decompose().is_sheared
}

impl Fitter<'_> {
    /// Adds to each clip those of `wanted` that it has no track for, and counts them.
    pub(super) fn pin(
        &mut self,
        wanted: impl Fn(&Clip) -> Vec<Track>,
    ) -> Result<usize, dmf_types::Diagnostic> {
        let mut added = 0;
        for clip in &mut self.model.clips {
            let mut pins = wanted(clip);
            if !pins.is_empty() {
                let mut keyed: HashSet<_> =
                    clip.tracks.iter().map(|track| (track.bone, track.channel)).collect();
                pins.retain(|pin| keyed.insert((pin.bone, pin.channel)));
                self.budget.spend(Limit::Keys, pins.len())?;
                self.budget.spend_on::<(Track, Key)>(pins.len())?;
                added += pins.len();
                clip.tracks.append(&mut pins);
            }
        }
        Ok(added)
    }

    /// Adds `pins[i]` to the clips that key bone `i`.
    pub(super) fn pin_where_keyed(&mut self, pins: &[Vec<Track>], reason: &str) -> Step {
        let added = self.pin(|clip| clip.tracks.iter().flat_map(|t| pins[t.bone.get()].clone()).collect())?;
        self.report.push(Code::KeysRewritten.found(reason).times(added));
        Ok(())
    }

    /// For targets in which a clip must have a key. There must be a bone.
    pub(super) fn fill_empty_clips(&mut self) -> Step {
        // A keyed bone loses its shear.
        let place = self.model.bones.iter().position(|bone| !is_sheared(bone)).unwrap_or(0);
        let Some(bone) = self.model.bones.get(place) else { return Ok(()) };
        let position = rest_trs(&bone.transform).get(Channel::Position);
        let hold = Track::constant(BoneIndex::new(place), Channel::Position, position);
        let added =
            self.pin(|clip| if clip.key_lists().next().is_none() { vec![hold.clone()] } else { Vec::new() })?;
        self.report.push(
            Code::KeysRewritten.found("a clip with no keys got one that holds the rest pose").times(added),
        );
        Ok(())
    }

    /// Makes linear those step and cubic tracks that `needs_it` picks.
    pub(super) fn straighten_tracks(&mut self, needs_it: impl Fn(&Track) -> bool) -> Step {
        let is_due = |track: &Track| track.interpolation != Interpolation::Linear && needs_it(track);
        if !self.model.clips.iter().flat_map(|clip| &clip.tracks).any(is_due) {
            return Ok(());
        }
        let animator = Animator::new(self.model)?;
        let (size, world) = (animator.size(), animator.world(None));
        let (mut steps, mut splines) = (0, 0);
        for track in
            self.model.clips.iter_mut().flat_map(|clip| &mut clip.tracks).filter(|track| is_due(track))
        {
            let above =
                self.model.bones[track.bone.get()].parent.map(|parent| world[parent.get()].axis_lengths());
            let largest =
                || track.keys.iter().flat_map(|key| key.value).fold(0.0, |most, c| c.abs().max(most));
            let unit = match track.channel {
                Channel::Position => {
                    size / above.map_or(1.0, |lengths| lengths.into_iter().fold(0.0, f64::max))
                }
                Channel::Rotation => 1.0,
                Channel::Scale => largest().into(),
            };
            *if track.interpolation == Interpolation::Step { &mut steps } else { &mut splines } += 1;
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
