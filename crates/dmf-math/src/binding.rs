//! Playing one model's clips on another.

use crate::Error;
use dmf_types::{BoneIndex, Clip, Code, Model, MorphIndex, Remedy};
use std::collections::BTreeMap;

/// Matches one model's bones and morphs to another's, by name.
///
/// A track refers to its bone by index, so a clip means something else in a model whose bones are in another order.
/// Nothing is retargeted: the two skeletons should have the same axes and proportions.
///
/// ```
/// use dmf_math::Binding;
/// use dmf_math::types::{Bone, BoneIndex, Channel, Clip, Model, Track, Trs};
///
/// let [mut animation, mut hero] = [Model::default(), Model::default()];
/// animation.bones = ["hips", "prop"].map(|name| Bone::new(name, None, Trs::IDENTITY)).into();
/// hero.bones = ["prop", "hips"].map(|name| Bone::new(name, None, Trs::IDENTITY)).into();
/// let mut jump = Clip::new("jump", 1.0);
/// jump.tracks.push(Track::constant(BoneIndex(0), Channel::Position, [0.0, 1.0, 0.0, 0.0]));
///
/// let jump = Binding::new(&animation, &hero).bind(jump)?;
/// assert_eq!(jump.tracks[0].bone, BoneIndex(1));
/// # Ok::<(), dmf_math::Error>(())
/// ```
#[derive(Clone, Debug)]
#[doc(alias("bind_by_name", "remap"))]
pub struct Binding<'a> {
    source: &'a Model,
    target: &'a Model,
    /// For each of the source's, the index of the target's.
    bones: Vec<Option<usize>>,
    morphs: Vec<Option<usize>>,
}

impl<'a> Binding<'a> {
    /// Names must be exactly equal. Repeated names are paired in order.
    pub fn new(source: &'a Model, target: &'a Model) -> Self {
        let bone_names = |model: &'a Model| model.bones.iter().map(|bone| &*bone.name);
        let morph_names = |model: &'a Model| model.morphs.iter().map(|morph| &*morph.name);
        let bones = match_names(bone_names(source), bone_names(target));
        Self { source, target, bones, morphs: match_names(morph_names(source), morph_names(target)) }
    }

    /// One of the source's clips, with the target's indices.
    ///
    /// # Errors
    /// [`Code::BoneNotFound`] if the clip drives a bone that the target lacks, [`Code::SkeletonsUnrelated`] if the target
    /// has that bone under another parent, and [`Code::ValueInvalid`] if it lacks a morph that the clip drives.
    pub fn bind(&self, mut clip: Clip) -> Result<Clip, Error> {
        for track in &mut clip.tracks {
            track.bone = self.target_bone(&clip.name, track.bone)?;
        }
        for track in &mut clip.morph_tracks {
            track.morph = self.target_morph(&clip.name, track.morph)?;
        }
        Ok(clip)
    }

    fn target_bone(&self, clip: &str, bone: BoneIndex) -> Result<BoneIndex, Error> {
        let source = &self.source.bones[Error::unless_bone(bone, self.bones.len())?];
        let error = |code: Code, problem| {
            let message = format!("the clip {clip:?} drives the bone {:?}, which {problem}", source.name);
            code.found(message).with_remedy(Remedy::Retarget)
        };
        let matched = |bone: BoneIndex| Some(BoneIndex::new((*self.bones.get(bone.get())?)?));
        let target = matched(bone).ok_or_else(|| error(Code::BoneNotFound, "the character lacks"))?;
        // Keys are relative to the parent, so under another one they would mean something else.
        if source.parent.map(matched) != self.target.bones[target.get()].parent.map(Some) {
            return Err(error(Code::SkeletonsUnrelated, "has another parent in the character").into());
        }
        Ok(target)
    }

    fn target_morph(&self, clip: &str, morph: MorphIndex) -> Result<MorphIndex, Error> {
        let Some(source) = self.source.morphs.get(morph.get()) else {
            let missing = format!("there is no morph {morph} among {}", self.morphs.len());
            return Err(Code::IndexRange.found(missing).into());
        };
        self.morphs[morph.get()].map(MorphIndex::new).ok_or_else(|| {
            let message =
                format!("the clip {clip:?} drives the morph {:?}, which the character lacks", source.name);
            Code::ValueInvalid.found(message).into()
        })
    }
}

/// For each source, the index of the target with its name.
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

#[cfg(test)]
mod tests {
    use super::*;
    use dmf_types::{Bone, Channel, Diagnostic, Morph, MorphTrack, Track, Trs};

    fn model(bones: &[(&str, Option<u32>)], morphs: &[&str]) -> Model {
        let mut model = Model::default();
        model.bones =
            bones.iter().map(|&(name, up)| Bone::new(name, up.map(BoneIndex), Trs::IDENTITY)).collect();
        model.morphs = morphs.iter().map(|&name| Morph::new(name, None)).collect();
        model
    }

    #[test]
    fn tracks_follow_their_names_or_fail() {
        let source = model(&[("hips", None), ("head", Some(0))], &["smile"]);
        let mut clip = Clip::new("nod", 1.0);
        clip.tracks.push(Track::constant(BoneIndex(1), Channel::Position, [0.0; 4]));
        clip.morph_tracks.push(MorphTrack::new(MorphIndex(0), [(0.0, 1.0)]));
        let bind = |bones: &[_], morphs: &[_]| {
            let bound = Binding::new(&source, &model(bones, morphs)).bind(clip.clone());
            let indices = |clip: Clip| [clip.tracks[0].bone.get(), clip.morph_tracks[0].morph.get()];
            bound.map(indices).map_err(|error| Diagnostic::from(error).code)
        };
        let reversed = [("head", Some(1)), ("hips", None)];
        assert_eq!(bind(&reversed, &["blink", "smile"]), Ok([0, 1]));
        assert_eq!(bind(&reversed, &["blink"]), Err(Code::ValueInvalid));
        assert_eq!(bind(&[("hips", None), ("tail", Some(0))], &["smile"]), Err(Code::BoneNotFound));
        assert_eq!(bind(&[("hips", None), ("head", None)], &["smile"]), Err(Code::SkeletonsUnrelated));
    }
}
