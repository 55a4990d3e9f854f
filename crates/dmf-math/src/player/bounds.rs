//! A player's bounds, with no posing.

use super::{ActiveClip, Player};
use crate::{Aabb, ClipBounds, Mat4};

impl Player {
    /// A box in the scene, under [`Player::transform`], that holds every vertex. It poses nothing, so a game can cull
    /// first, and pose only what is in view.
    ///
    /// While one clip plays alone, it is that clip's box. While clips are mixed, it is the looser box of all that the
    /// limbs can reach. A clip that was never [added](crate::Character::add_clip) to the character has not been measured,
    /// and gives [`Aabb::EVERYTHING`].
    ///
    /// It leaves out IK, and what the game attaches: [grow](Aabb::grown) it for those. For a tight box around a finished
    /// pose, see [`SkinBounds::of_palette`](crate::SkinBounds::of_palette).
    pub fn bounds(&self) -> Aabb {
        let (character, root) = (self.character(), Mat4::from(self.transform));
        let (mut mix, mut last, mut count) = (ClipBounds::REST, None, 0);
        for layer in self.layers() {
            layer.for_each_clip(|ActiveClip { clip, weight, .. }| {
                if weight > 0.0 {
                    let bounds = clip.bounds_for(&character.skin_bounds).unwrap_or(ClipBounds::UNKNOWN);
                    (mix, last, count) = (mix.mixed_with(bounds), Some((clip, bounds)), count + 1);
                }
            });
        }
        let overshoot = self.morph_overshoot();
        let is_alone = count == 1 && self.base.is_opaque() && overshoot == 0.0;
        match last.filter(|(clip, _)| is_alone && !clip.is_additive()) {
            Some((_, bounds)) => bounds.aabb.transformed(&root),
            // The bones' boxes hold the morphs from 0 to 1. Beyond that, they grow on both sides in proportion.
            None => mix.of_any_rotations(character.rest_reach * (1.0 + 2.0 * overshoot), &root),
        }
    }

    /// The most that a morph's weight is below 0 or above 1.
    fn morph_overshoot(&self) -> f32 {
        let weights = self
            .set_morphs
            .iter()
            .enumerate()
            .map(|(morph, set)| set.unwrap_or_else(|| self.played_morph(morph)));
        weights.fold(0.0, |most, weight| most.max(-weight).max(weight - 1.0))
    }
}
