//! From a player's clips to a pose.
//!
//! The pose starts at rest, and each clip in turn moves it part of the way to its own: see [`BoneWeights`].

use super::{ActiveClip, Player, PlayerLayer};
use crate::kernels::{self, Block, BoneWeights, SECTION};
use crate::{Error, Mask, Pose};

impl Player {
    /// Sets every bone of `pose` to the blend of its layers, in the character's own space.
    /// [`Rig::world_under`](crate::Rig::world_under) puts that under [`Player::transform`].
    ///
    /// Rotations are slerped by the shorter arc. So where two clips turn a bone half a turn apart, their blend can flip.
    ///
    /// # Errors
    /// When the pose is of another rig.
    pub fn pose(&self, pose: &mut Pose) -> Result<(), Error> {
        let rest = self.character().rig().rest_pose();
        rest.order.check_same_rig("pose", &pose.order)?;
        pose.clone_from(rest);
        let mut sampled = [Block::IDENTITY; SECTION];
        for layer in self.layers() {
            layer.for_each_blend(|ActiveClip { clip, time, .. }, weights| {
                for (first, blocks) in (0..).step_by(SECTION).zip(pose.blocks.chunks_mut(SECTION)) {
                    let sampled = &mut sampled[..blocks.len()];
                    clip.playback.sample_section(time, first, sampled);
                    if clip.is_additive() {
                        kernels::add(blocks, sampled, weights.skip_blocks(first));
                    } else {
                        kernels::overlay(blocks, sampled, weights.skip_blocks(first));
                    }
                }
                pose.shears.retain(|shear| {
                    weights.of_slot(shear.slot) == 0.0 || !clip.playback.is_keyed(shear.slot)
                });
            });
        }
        Ok(())
    }

    /// The base layer, and those over it.
    #[inline]
    pub(crate) fn base_and_overlays(&self) -> (&PlayerLayer, &[PlayerLayer]) {
        (&self.base, &self.overlays)
    }
}

impl PlayerLayer {
    /// Visits each clip, with how far it moves each bone from the blend so far.
    #[inline(always)]
    pub(crate) fn for_each_blend<'a>(&'a self, mut visit: impl FnMut(ActiveClip<'a>, BoneWeights<'a>)) {
        let (mask, mut total) = (self.mask.as_deref().map(Mask::by_slot), 0.0);
        if self.most_clips() > 1 {
            self.for_each_clip(|active| total += if active.clip.is_additive() { 0.0 } else { active.weight });
        }
        // Summed in the same order, this ends at exactly the total.
        let mut so_far = 0f32;
        self.for_each_clip(
            #[inline(always)]
            |active| {
                let mut later = 0.0;
                if !active.clip.is_additive() {
                    so_far += active.weight;
                    later = (total - so_far).max(0.0);
                }
                visit(active, BoneWeights { weight: active.weight, later, mask });
            },
        );
    }
}
