//! Playing one pack's clips on another pack's character.

use crate::{Pack, PackClip};
use dmf_math::{MorphPlayback, Playback, stored};
use dmf_types::{Bone, BoneIndex, Budget, Clip, Code, Diagnostic, MorphIndex, Remedy};
use std::collections::BTreeMap;

impl Pack<'_> {
    /// This pack's clips, made ready for another pack's character. Bones and morphs are matched by name.
    ///
    /// If the two skeletons are the same, as when both packs were made from one model, the clips stay compressed.
    /// Otherwise they are expanded to full precision, which takes more time and memory. A channel with no track plays
    /// the character's rest value. Nothing is retargeted.
    ///
    /// # Errors
    /// [`Code::BoneNotFound`] if a clip drives a bone that the character lacks, [`Code::SkeletonsUnrelated`] if the
    /// character has that bone under another parent, and [`Code::ValueInvalid`] if it lacks a morph that a clip drives.
    pub fn bind_clips(&self, character: &Pack) -> Result<Vec<PackClip>, Diagnostic> {
        if self.clips.is_empty() {
            return Ok(Vec::new());
        }
        let mut budget = Budget::new(&self.limits);
        let playbacks = if is_same_skeleton(&self.outline.bones, &character.outline.bones) {
            stored::read_clips(&character.rig, self.track_data.bytes(), &self.limits)?
        } else {
            self.playbacks_by_name(character, &mut budget)?
        };
        let [morph_names, character_morph_names] =
            [&self.outline, &character.outline].map(|model| model.morphs.iter().map(|morph| &*morph.name));
        let morph_matches = match_names(morph_names, character_morph_names);
        let bind = |(source, playback): (&PackClip, Playback)| {
            let mut clip = Clip::new("", 0.0);
            clip.morph_tracks = source.morph_tracks.clone();
            for track in &mut clip.morph_tracks {
                let missing = || {
                    let (clip, morph) = (&source.name, self.morphs[track.morph.get()].name);
                    Code::ValueInvalid.found(format!(
                        "the clip {clip:?} drives the morph {morph:?}, which the character lacks"
                    ))
                };
                track.morph = morph_matches[track.morph.get()].map(MorphIndex::new).ok_or_else(missing)?;
            }
            crate::open::spend_on_morph_weights(character.morphs.len(), &mut budget)?;
            Ok(PackClip {
                name: source.name.clone(),
                fps: source.fps,
                playback,
                morphs: MorphPlayback::new(&character.outline.morphs, &clip)?,
                stats: source.stats,
                extras: source.extras.clone(),
                morph_tracks: clip.morph_tracks,
            })
        };
        self.clips.iter().zip(playbacks).map(bind).collect()
    }

    fn playbacks_by_name(&self, character: &Pack, budget: &mut Budget) -> Result<Vec<Playback>, Diagnostic> {
        let [names, character_names] =
            [&self.rig, &character.rig].map(|rig| rig.names().iter().map(String::as_str));
        let matches = match_names(names, character_names);
        let target_of = |bone: BoneIndex| matches[bone.get()].map(BoneIndex::new);
        let compile = |source: &PackClip| {
            let mut clip = source.to_clip(budget)?;
            for track in &mut clip.tracks {
                let Bone { name, parent, .. } = &self.outline.bones[track.bone.get()];
                let error = |code: Code, problem| {
                    let message =
                        format!("the clip {:?} drives the bone {name:?}, which {problem}", source.name);
                    code.found(message).with_remedy(Remedy::Retarget)
                };
                track.bone =
                    target_of(track.bone).ok_or_else(|| error(Code::BoneNotFound, "the character lacks"))?;
                // Keys are relative to the parent, so under another one they would mean something else.
                if parent.map(target_of) != character.outline.bones[track.bone.get()].parent.map(Some) {
                    return Err(error(Code::SkeletonsUnrelated, "has another parent in the character"));
                }
            }
            Ok(Playback::with_limits(&character.rig, &clip, &self.limits)?)
        };
        self.clips.iter().map(compile).collect()
    }
}

/// Whether compressed clips mean the same on both. They do not depend on inverse bind matrices.
fn is_same_skeleton(a: &[Bone], b: &[Bone]) -> bool {
    let is_same =
        |(a, b): (&Bone, &Bone)| a.name == b.name && a.parent == b.parent && a.transform == b.transform;
    a.len() == b.len() && a.iter().zip(b).all(is_same)
}

/// For each source, the index of the target with its name. Repeated names are paired in order.
fn match_names<'n>(
    sources: impl Iterator<Item = &'n str>,
    targets: impl DoubleEndedIterator<Item = &'n str> + ExactSizeIterator,
) -> Vec<Option<usize>> {
    let mut unpaired: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
    for (index, name) in targets.enumerate().rev() {
        unpaired.entry(name).or_default().push(index);
    }
    sources.map(|name| unpaired.get_mut(name)?.pop()).collect()
}
