//! Adds travel over the ground to position tracks, or subtracts it. The curves stay exact.

use crate::clips::curve::{Point, point, track_through};
use dmf_math::exact::{Affine, rest_trs};
use dmf_types::{
    Bone, BoneIndex, Budget, Channel, Clip, Code, Diagnostic, Interpolation, Limit, Report, Track,
};
use foldhash::HashMap;
use glam::{DVec3, DVec4};

/// A clip whose tracks are looked up and replaced by their bone and channel.
pub(super) struct IndexedClip<'a> {
    clip: &'a mut Clip,
    indices: HashMap<(BoneIndex, Channel), usize>,
    /// The bones that had no track before.
    newly_keyed: Vec<BoneIndex>,
}

impl<'a> IndexedClip<'a> {
    pub(super) fn new(clip: &'a mut Clip) -> Self {
        let indices =
            clip.tracks.iter().enumerate().map(|(i, track)| ((track.bone, track.channel), i)).collect();
        Self { clip, indices, newly_keyed: Vec::new() }
    }

    pub(super) fn track(&self, bone: BoneIndex, channel: Channel) -> Option<&Track> {
        self.indices.get(&(bone, channel)).map(|&index| &self.clip.tracks[index])
    }

    pub(super) fn set(&mut self, track: Track) {
        if Channel::ALL.iter().all(|&channel| self.track(track.bone, channel).is_none()) {
            self.newly_keyed.push(track.bone);
        }
        let tracks = &mut self.clip.tracks;
        match *self.indices.entry((track.bone, track.channel)).or_insert(tracks.len()) {
            index if index < tracks.len() => tracks[index] = track,
            _ => tracks.push(track),
        }
    }

    /// Warns of the bones that lose a shear by their first keys.
    pub(super) fn finish(self, bones: &[Bone], report: &mut Report) {
        let newly_keyed = self.newly_keyed.iter().map(|bone| &bones[bone.get()]);
        let sheared = newly_keyed.filter(|bone| Affine::from(bone.transform).decompose().is_sheared);
        let lost = Code::MotionApproximated.found("sheared bones got keys, which cannot hold a shear");
        report.push(lost.naming(sheared.map(|bone| &bone.name)));
    }
}

/// Offsets in the world, as they are added to the position tracks below one parent.
pub(super) struct Shift<'a> {
    pub(super) travel: &'a Track,
    /// 1 adds them, and -1 subtracts them.
    pub(super) sign: f64,
    /// The parent's world matrix, whose axes must not change.
    pub(super) above: Affine,
}

impl Shift<'_> {
    pub(super) fn apply(
        &self,
        clip: &mut IndexedClip,
        bones: &[Bone],
        bone: BoneIndex,
        budget: &mut Budget,
    ) -> Result<(), Diagnostic> {
        // Below a parent with a scale of 0, no key can move a bone over the ground.
        let Some(inverse) = self.above.inverse() else { return Ok(()) };
        let local = |world: DVec4| {
            self.sign * DVec3::from(inverse.transform_vector(world.truncate().as_vec3().into())).extend(0.0)
        };
        let rest = rest_trs(&bones[bone.get()].transform).get(Channel::Position);
        let held = Track::constant(bone, Channel::Position, rest);
        let (old, travel) = (clip.track(bone, Channel::Position).unwrap_or(&held), self.travel);
        let times: Vec<f32> = old.keys.iter().chain(&travel.keys).map(|key| key.time).collect();
        budget.spend(Limit::Keys, travel.keys.len())?;
        let mut template = Track::new(bone, Channel::Position, Vec::new());
        if matches!(old.interpolation, Interpolation::Cubic(_)) || old.interpolation == travel.interpolation {
            template.interpolation.clone_from(&old.interpolation);
        }
        clip.set(track_through(&template, times, |time, side| {
            let [original, offset] = [old, travel].map(|track| point(track, time, side));
            Point { value: original.value + local(offset.value), slope: original.slope + local(offset.slope) }
        }));
        Ok(())
    }
}
