//! Root motion, as a pack keeps it: the exact keys that it is taken from.

use dmf_math::exact::Affine;
use dmf_math::{Binding, Rig, RootMotion};
use dmf_types::{BoneIndex, Budget, Channel, Clip, Diagnostic, Interpolation, Track};
use std::collections::BTreeSet;

/// The travel of one clip.
#[derive(Clone, Debug)]
pub(crate) struct Travel {
    /// At least one: the root bone's position and rotation, and then what the clip holds the bones above it at.
    pub(crate) tracks: Vec<Track>,
}

impl Travel {
    /// Takes a bone's travel out of each clip that moves the bone. The others have none.
    pub(crate) fn take(
        rig: &Rig,
        clips: &mut [Clip],
        bone: BoneIndex,
    ) -> Result<Vec<Option<Self>>, Diagnostic> {
        let ancestors: BTreeSet<BoneIndex> = rig.hierarchy().ancestors(bone).collect();
        let take = |clip: &mut Clip| {
            let mut tracks: Vec<Track> =
                clip.tracks.iter().filter(|track| is_travel(track, bone)).cloned().collect();
            if !tracks.iter().any(moves) {
                return Ok(None);
            }
            RootMotion::take(rig, clip, bone)?;
            let held = clip.tracks.iter().filter(|track| ancestors.contains(&track.bone));
            tracks.extend(held.map(|track| Track::constant(track.bone, track.channel, track.keys[0].value)));
            Ok(Some(Self { tracks }))
        };
        clips.iter_mut().map(take).collect()
    }

    fn bone(&self) -> BoneIndex {
        self.tracks[0].bone
    }

    fn to_clip(&self, name: &str, duration: f32) -> Clip {
        let mut clip = Clip::new(name, duration);
        clip.tracks.clone_from(&self.tracks);
        clip
    }

    /// With another character's bone indices.
    pub(crate) fn bind(&self, clip_name: &str, binding: &Binding) -> Result<Self, Diagnostic> {
        Ok(Self { tracks: binding.bind(self.to_clip(clip_name, 0.0))?.tracks })
    }

    pub(crate) fn to_root_motion(
        &self,
        rig: &Rig,
        duration: f32,
        budget: &mut Budget,
    ) -> Result<RootMotion, Diagnostic> {
        // Each bone above is looked for among the tracks, so a small file could ask for much work.
        let depth = rig.hierarchy().ancestors(self.bone()).count();
        budget.spend_on::<Affine>(depth.saturating_mul(self.tracks.len()))?;
        Ok(RootMotion::take(rig, &mut self.to_clip("", duration), self.bone())?)
    }

    /// Puts it back into the tracks that it was taken from.
    pub(crate) fn restore(&self, tracks: &mut Vec<Track>) {
        tracks.retain(|track| !is_travel(track, self.bone()));
        tracks.extend(self.tracks.iter().filter(|track| is_travel(track, self.bone())).cloned());
        tracks.sort_by_key(|track| (track.bone, track.channel));
    }
}

fn is_travel(track: &Track, bone: BoneIndex) -> bool {
    track.bone == bone && track.channel != Channel::Scale
}

/// A spline can move between equal keys.
fn moves(track: &Track) -> bool {
    let is_spline = matches!(track.interpolation, Interpolation::Cubic(_));
    track.keys.windows(2).any(|pair| is_spline || pair[0].value != pair[1].value)
}
