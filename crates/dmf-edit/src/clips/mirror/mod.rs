//! Copies of clips with left and right exchanged.
//!
//! `symmetry` finds the plane between a rig's sides, `pairing` the bones that are counterparts, and `bones` turns the
//! keys of one into those of the other. This file does the rest of a clip, and measures the result.

mod bones;
mod pairing;
mod sides;
mod symmetry;

use super::curve::max_deviation;
use super::select::copy_clips;
use super::skin::{ATTACHMENT_RADIUS, skinned_bones, to_glam};
use bones::BoneMirror;
use dmf_math::exact::Animator;
use dmf_types::{
    BoneIndex, Channel, Clip, Code, Diagnostic, Limits, Model, MorphIndex, MorphTrack, Report, Track,
};
use foldhash::HashMap;
use glam::DAffine3;
use symmetry::Symmetry;

/// A joint may be this far from its counterpart's mirror image, as a fraction of the model's size, before that shows.
/// It is 2.5 cm on a human. Rigs that were fitted to a sculpted mesh are uneven by less.
const UNNOTICEABLE: f64 = 0.01;
/// How many poses of a mirrored clip are measured, evenly spread.
const MEASURED_POSES: u8 = 8;
/// A track that gets less far from its first key, in radians or units, does not move.
const STILL: f64 = 1e-4;

/// Adds a clip called `new` that is the mirror image of the clip `old`. Where `old` is a pattern, `new` needs a `*`, as
/// in [`rename_clips`](super::rename_clips).
///
/// Each bone does what its counterpart did, whatever the axes of the two. Counterparts are found by their names, such as
/// `hand.L` and `hand.R`, or else by their positions. Morphs and events change sides by their names. Tracks keep their
/// times and interpolation.
///
/// Bones keep their lengths, so on a rig whose sides differ the copy is no exact mirror image. Where that shows, the
/// warning [`Code::RigAsymmetric`] names the bones.
///
/// # Errors
/// When the model is invalid, no clip is found, a new name is empty or taken, or the model's keys would be over a limit.
/// The model is then unchanged.
#[doc(alias = "flip")]
pub fn mirror_clips(
    model: &mut Model,
    old: &str,
    new: &str,
    limits: &Limits,
    report: &mut Report,
) -> Result<(), Diagnostic> {
    model.require_valid()?;
    let mirror = Mirror::new(model)?;
    let mut copies = copy_clips(model, old, new, limits, |index| {
        let (original, copy) = (&model.clips[index], mirror.clip(&model.clips[index]));
        if !copy.key_lists().flatten().flat_map(|key| key.value).all(f32::is_finite) {
            return Err(Code::NumberNotFinite
                .found(format!("the mirror image of {:?} is out of range", original.name)));
        }
        mirror.report_asymmetry(original, &copy, report);
        Ok(copy)
    })?;
    model.clips.append(&mut copies);
    Ok(())
}

struct Mirror<'a> {
    model: &'a Model,
    animator: Animator<'a>,
    size: f64,
    reflection: DAffine3,
    /// `None` for a bone that only one side has. It keeps its keys.
    bones: Vec<Option<BoneMirror>>,
    /// By morph: its counterpart, if it has one.
    morphs: Vec<Option<usize>>,
    /// By bone: whether it has skin.
    is_skinned: Vec<bool>,
}

impl<'a> Mirror<'a> {
    fn new(model: &'a Model) -> Result<Self, Diagnostic> {
        let (animator, is_skinned) = (Animator::new(model)?, skinned_bones(model));
        let size = animator.size();
        let symmetry = Symmetry::of(model, &animator, size);
        let (reflection, bones) = (symmetry.plane.reflection(), BoneMirror::all(&model.bones, &symmetry));
        Ok(Self { model, animator, size, reflection, bones, morphs: morph_counterparts(model), is_skinned })
    }

    fn clip(&self, original: &Clip) -> Clip {
        let mut clip = original.clone();
        (clip.tracks, clip.morph_tracks) = (self.bone_tracks(original), self.morph_tracks(original));
        clip.events.iter_mut().for_each(|event| event.name = sides::swap_words(&event.name));
        clip
    }

    fn bone_tracks(&self, clip: &Clip) -> Vec<Track> {
        let tracks: HashMap<_, _> =
            clip.tracks.iter().map(|track| ((track.bone, track.channel), track)).collect();
        let track = |bone: BoneIndex, channel| match &self.bones[bone.get()] {
            None => tracks.get(&(bone, channel)).map(|&track| track.clone()),
            Some(mirror) => match tracks.get(&(mirror.source, channel)) {
                Some(source) => Some(mirror.track(bone, source)),
                None => mirror.held_track(&self.model.bones, bone, channel),
            },
        };
        let bones = (0..self.bones.len()).map(BoneIndex::new);
        bones.flat_map(|bone| Channel::ALL.map(|channel| track(bone, channel))).flatten().collect()
    }

    fn morph_tracks(&self, clip: &Clip) -> Vec<MorphTrack> {
        let (morphs, mut tracks) = (&self.model.morphs, clip.morph_tracks.clone());
        let mut is_keyed = vec![false; morphs.len()];
        for track in &mut tracks {
            if let Some(&Some(counterpart)) = self.morphs.get(track.morph.get()) {
                (track.morph, is_keyed[counterpart]) = (MorphIndex::new(counterpart), true);
            }
        }
        // A morph with no track keeps its weight, which is now its counterpart's.
        for (morph, counterpart) in self.morphs.iter().enumerate().filter(|&(morph, _)| !is_keyed[morph]) {
            let weight = counterpart
                .map(|other| morphs[other].weight)
                .filter(|&weight| weight != morphs[morph].weight);
            tracks.extend(weight.map(|weight| MorphTrack::new(MorphIndex::new(morph), [(0.0, weight)])));
        }
        tracks.sort_by_key(|track| track.morph);
        tracks
    }

    fn report_asymmetry(&self, original: &Clip, copy: &Clip, report: &mut Report) {
        let name = |bone: usize| &self.model.bones[bone].name;
        let mut is_animated = vec![false; self.bones.len()];
        for track in &original.tracks {
            is_animated[track.bone.get()] |= max_deviation(track, track.keys[0].value) > STILL;
        }
        // With no skin to go by, the body is what moves, and not the cameras and lights that stand around it.
        let is_visible = if self.is_skinned.contains(&true) { &self.is_skinned } else { &is_animated };
        let lone = (0..self.bones.len())
            .filter(|&bone| self.bones[bone].is_none() && is_animated[bone] && is_visible[bone]);
        let message =
            format!("{:?} moves bones that the other side lacks, so they keep their motion", original.name);
        report.push(Code::RigAsymmetric.found(message).naming(lone.map(name)));

        let mut errors: Vec<(usize, f64)> = self.errors(original, copy).into_iter().enumerate().collect();
        errors.retain(|&(bone, error)| is_visible[bone] && error > UNNOTICEABLE);
        errors.sort_by(|a, b| b.1.total_cmp(&a.1));
        if let Some((_, largest)) = errors.first() {
            let message = format!(
                "the rig's sides differ, so the copy of {:?} is up to {:.1}% of the model's size from its mirror image, at",
                original.name,
                100.0 * largest
            );
            report
                .push(Code::RigAsymmetric.found(message).naming(errors.iter().map(|&(bone, _)| name(bone))));
        }
    }

    /// By bone: how far it gets from the mirror image of its counterpart, as a fraction of the model's size.
    fn errors(&self, original: &Clip, copy: &Clip) -> Vec<f64> {
        let mut errors = vec![0.0_f64; self.bones.len()];
        for pose in 0..MEASURED_POSES {
            let time = original.duration * f32::from(pose) / f32::from(MEASURED_POSES - 1);
            let [before, after] = [original, copy].map(|clip| self.animator.world(Some((clip, time))));
            for (bone, mirror) in
                self.bones.iter().enumerate().filter_map(|(i, mirror)| Some((i, mirror.as_ref()?)))
            {
                let (image, actual) =
                    (self.reflection * to_glam(before[mirror.source.get()]), to_glam(after[bone]));
                let axes = image.matrix3 * mirror.axes;
                let of_axes =
                    (0..3).map(|i| axes.col(i).distance(actual.matrix3.col(i)) / axes.col(i).length());
                let of_joint = image.translation.distance(actual.translation) / self.size;
                errors[bone] = errors[bone].max(of_joint + ATTACHMENT_RADIUS * of_axes.fold(0.0, f64::max));
            }
        }
        errors
    }
}

/// By morph: the one whose name, or whose part's name, is that of the other side.
fn morph_counterparts(model: &Model) -> Vec<Option<usize>> {
    let names = |morph: usize| {
        let part = model.morphs[morph].part.and_then(|part| model.parts.get(part.get()));
        [part.map_or("", |part| model.part_name(part)), &model.morphs[morph].name].map(String::from)
    };
    let indices: HashMap<[String; 2], usize> =
        (0..model.morphs.len()).map(|morph| (names(morph), morph)).collect();
    let mut partners = vec![None; model.morphs.len()];
    for morph in 0..partners.len() {
        let [part, name] = names(morph);
        let [other_part, other_name] = [&part, &name].map(|name| sides::counterpart(name));
        let candidates = [[other_part.clone(), other_name.clone()], [part, other_name], [other_part, name]];
        if let Some(&other) =
            candidates.iter().filter_map(|names| indices.get(names)).find(|&&other| other != morph)
        {
            pairing::link(&mut partners, morph, other);
        }
    }
    partners
}

#[cfg(test)]
mod tests;
