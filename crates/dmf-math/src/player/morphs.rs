//! A player's morph weights.

use super::{ActiveClip, Player};
use crate::Error;
use crate::playback::bounded;

impl Player {
    /// Holds every morph of this name at a weight, whatever the clips say. `None` gives it back to them.
    ///
    /// # Errors
    /// [`Error::NoSuchMorph`].
    pub fn set_morph(&mut self, name: &str, weight: Option<f32>) -> Result<(), Error> {
        let names = self.base.character.morph_names();
        if !names.iter().any(|morph| morph == name) {
            return Err(Error::NoSuchMorph { name: name.into() });
        }
        // The parts of a face often have a morph of one name each.
        for (set, _) in self.set_morphs.iter_mut().zip(names).filter(|(_, morph)| *morph == name) {
            *set = weight.map(bounded);
        }
        Ok(())
    }

    /// Writes the weight of each of [`Character::morph_names`](crate::Character::morph_names).
    ///
    /// They are faded and layered as bones are. Masks play no part: a layer changes the morphs that its clips key.
    ///
    /// # Errors
    /// [`Error::WrongLength`] unless there is one weight for each morph.
    pub fn morph_weights(&self, weights: &mut [f32]) -> Result<(), Error> {
        Error::unless_exactly("morph weights", self.set_morphs.len(), weights.len())?;
        for (morph, out) in weights.iter_mut().enumerate() {
            *out = self.set_morphs[morph].unwrap_or_else(|| self.played_morph(morph));
        }
        Ok(())
    }

    pub(super) fn played_morph(&self, morph: usize) -> f32 {
        let mut result = self.character().default_morphs[morph];
        for layer in self.layers() {
            let below = result;
            layer.for_each_clip(|ActiveClip { clip, time, weight }| {
                if let Some(keyed) = clip.morphs.keyed_weight(morph, time) {
                    let reference =
                        clip.reference_morphs.as_ref().and_then(|weights| weights.get(morph).copied());
                    result += weight * (keyed - reference.unwrap_or(below));
                }
            });
        }
        result
    }
}
