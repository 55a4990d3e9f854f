//! Baking a clip into its difference from a reference pose.

use super::Animation;
use crate::exact;
use crate::{ClipBounds, Cursor, Error, Playback, Rig, stored};
use dmf_types::{Bone, BoneIndex, Channel, Clip, Track, Trs};
use nalgebra::Quaternion;

/// A channel that stays this near to no difference gets no track. It is a few units of single-precision rounding.
const ROUNDING: f64 = 1e-6;

impl Animation {
    /// This clip's difference from the pose that `reference` has at `time`, in seconds. Played on a layer, it is added
    /// to the layers below, as by [`Pose::add`](crate::Pose::add): a flinch or a breath on top of any other motion.
    ///
    /// The usual reference is the clip's own start, `clip.to_additive(rig, &clip, 0.0)`. The result keeps the events, and
    /// has no root motion. Make it once, at load.
    ///
    /// # Errors
    /// When either clip is of another rig.
    #[doc(alias = "make_additive")]
    pub fn to_additive(&self, rig: &Rig, reference: &Self, time: f32) -> Result<Self, Error> {
        let (mut cursor, mut start) = (Cursor::new(rig), rig.rest_pose().clone());
        let mut reference_pose = start.clone();
        self.playback.sample(0.0, &mut cursor, &mut start)?;
        reference.playback.sample(time, &mut cursor, &mut reference_pose)?;

        // A channel with no track differs too, wherever the reference keys it.
        let mut keyed = stored::to_tracks(&self.playback).into_iter().peekable();
        let mut difference = Clip::new("", self.duration());
        for (bone, slot) in (0..).map(BoneIndex).zip(rig.hierarchy().order.slots()) {
            for channel in Channel::ALL {
                let mut track = keyed
                    .next_if(|track| (track.bone, track.channel) == (bone, channel))
                    .unwrap_or_else(|| Track::constant(bone, channel, start.trs_in(slot).get(channel)));
                let from = reference_pose.trs_in(slot).get(channel);
                for key in &mut track.keys {
                    key.value = subtract(channel, key.value, from);
                }
                let none = Trs::IDENTITY.get(channel);
                if track.keys.iter().any(|key| exact::difference(channel, none, key.value) > ROUNDING) {
                    difference.tracks.push(track);
                }
            }
        }
        let playback = Playback::new(&at_identity(rig)?, &difference)?;
        Ok(Self {
            events: self.events.clone(),
            bounds: ClipBounds::of_difference(rig, &difference.tracks),
            reference_morphs: Some(reference.morphs.weights_at(time).collect()),
            ..Self::from_tracks(&*self.name, playback, self.morphs.clone())
        })
    }
}

/// As [`Pose::subtract`](crate::Pose::subtract), for one value. Interpolating such differences gives the difference of
/// the interpolated values, so the keys keep their times.
fn subtract(channel: Channel, value: [f32; 4], reference: [f32; 4]) -> [f32; 4] {
    match channel {
        Channel::Position => std::array::from_fn(|i| value[i] - reference[i]),
        Channel::Rotation => {
            (Quaternion::from(reference).conjugate() * Quaternion::from(value)).coords.into()
        }
        Channel::Scale => {
            let ratio = |i: usize| if reference[i] == 0.0 { 1.0 } else { value[i] / reference[i] };
            [ratio(0), ratio(1), ratio(2), 0.0]
        }
    }
}

/// The same hierarchy, resting at the identity, so that a channel with no track adds nothing.
fn at_identity(rig: &Rig) -> Result<Rig, Error> {
    let links = rig.hierarchy().links().iter();
    Rig::new(&links.map(|links| Bone::new("", links.parent, Trs::IDENTITY)).collect::<Vec<_>>())
}
