//! Marking the times at which a character's feet come down.

use super::retarget::require_biped;
use dmf_math::{Playback, Rig};
use dmf_types::{Budget, Code, Diagnostic, Event, Limit, Limits, Model, Report, Topic};

/// Gives each clip the events [`Event::LEFT_FOOTSTEP`] and [`Event::RIGHT_FOOTSTEP`], in place of any that it had.
/// [`Biped::footsteps`](dmf_math::Biped::footsteps) says what counts as a step.
///
/// # Errors
/// When the model is invalid or over a limit, or [`Code::NotHumanoid`] with what was not found. The model is then
/// unchanged.
pub fn add_footsteps(model: &mut Model, limits: &Limits, report: &mut Report) -> Result<(), Diagnostic> {
    let biped = require_biped(model).map_err(|error| error.prefixed("footsteps cannot be found, since "))?;
    let (rig, mut budget) = (Rig::new(&model.bones)?, Budget::new(limits));
    let mut found = Vec::with_capacity(model.clips.len());
    for clip in &model.clips {
        let footsteps = biped.footsteps(&rig, &Playback::with_limits(&rig, clip, limits)?)?;
        budget.spend(Limit::Keys, footsteps.len())?;
        found.push(footsteps);
    }

    let count: usize = found.iter().map(Vec::len).sum();
    let stepping: Vec<usize> = (0..found.len()).filter(|&clip| !found[clip].is_empty()).collect();
    let note = match count {
        0 => Code::FootstepsFound.found("no footsteps were found: no clip lifts a foot and puts it down"),
        _ => Code::FootstepsFound
            .found(format!("footsteps were found, {count} in all, and added as events to"))
            .naming(stepping.iter().map(|&clip| &model.clips[clip].name)),
    };
    report.push(note.about_each(stepping.into_iter().map(Topic::Clip)));

    for (clip, footsteps) in model.clips.iter_mut().zip(found) {
        clip.events.retain(|event| ![Event::LEFT_FOOTSTEP, Event::RIGHT_FOOTSTEP].contains(&&*event.name));
        clip.events.extend(footsteps);
        clip.events.sort_by(|a, b| a.time.total_cmp(&b.time));
    }
    Ok(())
}
