//! Footsteps for a character whose clips came without them.

use super::Character;
use super::gait::is_footstep;
use crate::Error;
use std::sync::Arc;

impl Character {
    /// Finds the footsteps of each clip that has none, as [`Biped::footsteps`](crate::Biped::footsteps) does. With no
    /// [biped](Character::biped), it does nothing.
    ///
    /// It samples every such clip, so call it at load, before taking handles or making blend spaces. A pack that was
    /// built with `--footsteps` does not need it.
    ///
    /// # Errors
    /// None today: the biped and the clips have been checked against the rig.
    pub fn add_footsteps(&mut self) -> Result<(), Error> {
        let Some(biped) = self.biped else { return Ok(()) };
        for clip in &mut self.clips {
            if clip.is_additive() || clip.events.iter().any(is_footstep) {
                continue;
            }
            let footsteps = biped.footsteps(&self.rig, &clip.playback)?;
            if !footsteps.is_empty() {
                let events = &mut Arc::make_mut(clip).events;
                events.extend(footsteps);
                events.sort_by(|a, b| a.time.total_cmp(&b.time));
            }
        }
        Ok(())
    }
}
