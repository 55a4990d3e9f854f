//! Playing one pack's clips on another pack's character.

use crate::{Pack, PackClip};
use dmf_math::{Animation, Binding, MorphPlayback, Playback, stored};
use dmf_types::{Bone, Budget, Clip, Diagnostic};

impl Pack<'_> {
    /// This pack's clips, made ready for another pack's character. Bones and morphs are matched by name.
    ///
    /// If the two skeletons are the same, as when both packs were made from one model, the clips stay compressed.
    /// Otherwise they are expanded to full precision, which takes more time and memory. A channel with no track plays
    /// the character's rest value. Nothing is retargeted.
    ///
    /// Give each to [`Character::add_clip`](dmf_math::Character::add_clip), which measures its bounds on that character.
    ///
    /// # Errors
    /// As [`Binding::bind`], or when the expanded clips are over a limit.
    pub fn bind_clips(&self, character: &Pack) -> Result<Vec<PackClip>, Diagnostic> {
        if self.clips.is_empty() {
            return Ok(Vec::new());
        }
        let mut budget = Budget::new(&self.limits);
        let binding = Binding::new(&self.outline, &character.outline);
        let playbacks = if is_same_skeleton(&self.outline.bones, &character.outline.bones) {
            stored::read_clips(&character.rig, self.track_data.bytes(), &self.limits)?
        } else {
            let compile = |source: &PackClip| {
                let clip = binding.bind(source.to_clip(&mut budget)?)?;
                Playback::with_limits(&character.rig, &clip, &self.limits)
            };
            self.clips.iter().map(compile).collect::<Result<_, _>>()?
        };
        let bind = |(source, playback): (&PackClip, Playback)| {
            let mut clip = Clip::new(&*source.name, 0.0);
            clip.morph_tracks = source.morph_tracks.clone();
            let clip = binding.bind(clip)?;
            crate::open::spend_on_morph_weights(character.morphs.len(), &mut budget)?;
            let travel =
                source.travel.as_ref().map(|travel| travel.bind(&source.name, &binding)).transpose()?;
            let morphs = MorphPlayback::new(&character.outline.morphs, &clip)?;
            let mut animation = Animation::from_tracks(&*source.name, playback, morphs);
            animation.events.clone_from(&source.events);
            if let Some(travel) = &travel {
                animation.root_motion =
                    Some(travel.to_root_motion(&character.rig, source.duration(), &mut budget)?);
            }
            Ok(PackClip {
                animation: animation.into(),
                fps: source.fps,
                stats: source.stats,
                extras: source.extras.clone(),
                morph_tracks: clip.morph_tracks,
                travel,
            })
        };
        self.clips.iter().zip(playbacks).map(bind).collect()
    }
}

/// Whether compressed clips mean the same on both. They do not depend on inverse bind matrices.
fn is_same_skeleton(a: &[Bone], b: &[Bone]) -> bool {
    let is_same =
        |(a, b): (&Bone, &Bone)| a.name == b.name && a.parent == b.parent && a.transform == b.transform;
    a.len() == b.len() && a.iter().zip(b).all(is_same)
}
