//! What all the players of one model share.

use super::Animation;
use crate::exact::{self, Anchor};
use crate::{Biped, ClipBounds, Crowd, Error, Mat4, Mount, Rig, RootMotion, SkinBounds, drawn_bones};
use dmf_types::{BoneIndex, Model, MorphIndex};
use std::sync::Arc;

/// A model's rig, clips, morphs and sockets, ready to play. Any number of [`Player`](crate::Player)s and threads share
/// one through an `Arc`.
///
/// A game gets it from a runtime pack, whose clips are compressed. A tool makes it from a model.
#[derive(Clone, Debug)]
pub struct Character {
    pub(super) rig: Rig,
    pub(super) clips: Vec<Arc<Animation>>,
    drawn_bones: Vec<BoneIndex>,
    sockets: Vec<(String, Mount)>,
    morph_names: Vec<String>,
    /// By morph, its weight where no clip keys it.
    pub(super) default_morphs: Vec<f32>,
    pub(super) biped: Option<Biped>,
    pub(super) skin_bounds: Arc<SkinBounds>,
    /// As [`SkinBounds::rest_reach`].
    pub(super) rest_reach: f32,
}

impl Character {
    /// A model's character, with every clip in full precision.
    ///
    /// # Errors
    /// As [`Rig::new`] and [`Animation::new`].
    pub fn new(model: &Model) -> Result<Self, Error> {
        let mut character = Self::without_clips(Rig::new(&model.bones)?, model, drawn_bones(model));
        for clip in &model.clips {
            character.add_clip(Animation::new(&character.rig, &model.morphs, clip)?)?;
        }
        Ok(character)
    }

    /// [`Character::new`], with a bone's travel taken out of each clip, so that [`Player::advance`](crate::Player::advance)
    /// returns it.
    ///
    /// # Errors
    /// As [`Character::new`] and [`RootMotion::take`].
    pub fn with_root_motion(model: &Model, root: BoneIndex) -> Result<Self, Error> {
        let mut character = Self::without_clips(Rig::new(&model.bones)?, model, drawn_bones(model));
        for mut clip in model.clips.iter().cloned() {
            let root_motion = Some(RootMotion::take(&character.rig, &mut clip, root)?);
            character.add_clip(Animation {
                root_motion,
                ..Animation::new(&character.rig, &model.morphs, &clip)?
            })?;
        }
        Ok(character)
    }

    /// A character for clips that are compiled elsewhere, for this very rig. Of the model, it takes the sockets, the
    /// morphs and the bounds of the skin. A [`Character::crowd`] poses `drawn_bones`: see [`drawn_bones`].
    pub fn without_clips(rig: Rig, model: &Model, drawn_bones: Vec<BoneIndex>) -> Self {
        Self::from_parts(rig, model, drawn_bones, Arc::new(SkinBounds::new(model)), None, Vec::new())
    }

    /// For a pack, which has checked that these belong together.
    #[doc(hidden)]
    pub fn from_parts(
        rig: Rig,
        model: &Model,
        drawn_bones: Vec<BoneIndex>,
        skin_bounds: Arc<SkinBounds>,
        biped: Option<Biped>,
        clips: Vec<Arc<Animation>>,
    ) -> Self {
        let mount = |Anchor { bone, offset }| Mount { bone, offset: offset.into() };
        let names = model.sockets.iter().map(|socket| socket.name.clone());
        Self {
            rest_reach: skin_bounds.rest_reach(&rig),
            rig,
            clips,
            biped,
            skin_bounds,
            drawn_bones,
            sockets: names.zip(exact::anchors(&model.sockets).into_iter().map(mount)).collect(),
            morph_names: model.morphs.iter().map(|morph| morph.name.clone()).collect(),
            default_morphs: model.morphs.iter().map(|morph| morph.weight).collect(),
        }
    }

    /// Adds a clip, so that it can be played by name, and returns its handle. Its bounds are measured, unless they
    /// are known for this character. If the clip is shared, the handle is then that of a copy.
    ///
    /// # Errors
    /// When it is of another rig.
    pub fn add_clip(&mut self, clip: impl Into<Arc<Animation>>) -> Result<Arc<Animation>, Error> {
        let mut clip = clip.into();
        self.check_clip(&clip)?;
        if clip.bounds_for(&self.skin_bounds).is_none() {
            let bounds = ClipBounds::new(&self.rig, &self.skin_bounds, &clip.playback)?;
            Arc::make_mut(&mut clip).set_bounds(&self.skin_bounds, bounds);
        }
        self.clips.push(Arc::clone(&clip));
        Ok(clip)
    }

    pub(super) fn check_clip(&self, clip: &Animation) -> Result<(), Error> {
        self.rig.hierarchy().order.check_same_rig("clip", clip.playback.order())
    }

    /// The skeleton.
    pub fn rig(&self) -> &Rig {
        &self.rig
    }

    /// Its hips, legs and head. A humanoid's pack has them.
    pub fn biped(&self) -> Option<&Biped> {
        self.biped.as_ref()
    }

    /// Says which bones are its hips, legs and head, as `dmf_edit::find_biped` finds them.
    ///
    /// # Errors
    /// As [`Biped::check`].
    pub fn set_biped(&mut self, biped: Biped) -> Result<(), Error> {
        biped.check(&self.rig)?;
        self.biped = Some(biped);
        Ok(())
    }

    /// The box that each bone carries, for the bounds of a palette.
    pub fn skin_bounds(&self) -> &SkinBounds {
        &self.skin_bounds
    }

    /// The clips, in the order in which they were added.
    pub fn clips(&self) -> &[Arc<Animation>] {
        &self.clips
    }

    /// The handle of the first clip with exactly this name.
    ///
    /// # Errors
    /// [`Error::NoSuchClip`].
    pub fn clip(&self, name: &str) -> Result<&Arc<Animation>, Error> {
        self.clips
            .iter()
            .find(|clip| clip.name == name)
            .ok_or_else(|| Error::NoSuchClip { name: name.into() })
    }

    /// The morphs' names, in the order of their weights.
    pub fn morph_names(&self) -> &[String] {
        &self.morph_names
    }

    /// The first morph with exactly this name.
    pub fn find_morph(&self, name: &str) -> Option<MorphIndex> {
        self.morph_names.iter().position(|morph| morph == name).map(MorphIndex::new)
    }

    /// Where to attach something: the first socket with exactly this name, or else the first such bone.
    #[doc(alias = "find_socket")]
    pub fn find_mount(&self, name: &str) -> Option<Mount> {
        let socket = self.sockets.iter().find(|(socket, _)| socket == name).map(|&(_, mount)| mount);
        socket.or_else(|| Some(Mount { bone: Some(self.rig.find(name)?), offset: Mat4::IDENTITY }))
    }

    /// A new crowd for its players. It poses the bones that move the skin or carry a socket, and those of `mounts`,
    /// whose matrices [`Crowd::play_players`] gives.
    ///
    /// # Errors
    /// As [`Crowd::with_mounts`].
    pub fn crowd(&self, mounts: &[Mount]) -> Result<Crowd, Error> {
        Crowd::with_mounts(&self.rig, &self.drawn_bones, mounts)
    }
}
