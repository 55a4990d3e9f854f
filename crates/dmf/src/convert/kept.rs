//! Telling a loss from what the edits drop anyway.

use super::edits::Edits;
use crate::subject::is_of_motion;
use dmf_types::{Diagnostic, Effect, Model, Severity, Topic};

/// What reaches the output, of one file.
pub(super) struct Kept<'a> {
    edits: &'a Edits,
    /// For each of the file's clips. `None` when clips are not chosen.
    clips: Option<Vec<bool>>,
    /// Whether all of the file's clips give way to those of others.
    is_replaced: bool,
    /// `None` when parts are not chosen.
    parts: Option<dmf_edit::PartChoice>,
}

impl<'a> Kept<'a> {
    /// For the model that is converted, before any part of it is dropped.
    pub(super) fn of_input(model: &Model, edits: &'a Edits, clips: Option<Vec<bool>>) -> Self {
        let chooses_parts =
            edits.drop_hidden || !(edits.keep_parts.is_empty() && edits.drop_parts.is_empty());
        // A name that no part has is reported by the edit itself.
        let parts = chooses_parts.then(|| {
            dmf_edit::PartChoice::new(model, &edits.keep_parts, &edits.drop_parts, edits.drop_hidden).ok()
        });
        Self { edits, clips, is_replaced: edits.replace_clips, parts: parts.flatten() }
    }

    /// For a file whose clips are taken.
    pub(super) fn of_clip_source(edits: &'a Edits, clips: Option<&[bool]>) -> Self {
        Self { edits, clips: clips.map(Vec::from), is_replaced: false, parts: None }
    }

    /// A diagnostic is left out only if everything that it is about is dropped.
    pub(super) fn is_affected_by(&self, diagnostic: &Diagnostic) -> bool {
        diagnostic.topics().any(|topic| self.keeps(&topic))
    }

    /// The same for a warning from reading a clip source. Nothing but its motion is taken, so nothing else is a loss.
    pub(super) fn is_motion_affected_by(&self, diagnostic: &Diagnostic) -> bool {
        let effect = diagnostic.code.effect();
        let bears_on_motion = |topic: &Topic| match topic {
            Topic::Clips | Topic::Clip(_) | Topic::UnreadClip(_) | Topic::Morphs => true,
            Topic::File => effect != Effect::Guess,
            Topic::Skeleton => effect == Effect::Loss,
            _ => false,
        };
        let matters = diagnostic.severity() >= Severity::Warning && effect != Effect::Unseen;
        matters && diagnostic.topics().any(|topic| bears_on_motion(&topic) && self.keeps(&topic))
    }

    fn keeps(&self, topic: &Topic) -> bool {
        let is_chosen = |choices: &[bool], index: usize| choices.get(index) != Some(&false);
        match (topic, &self.parts) {
            (Topic::Clips | Topic::Clip(_) | Topic::UnreadClip(_), _) if self.is_replaced => false,
            (Topic::Clips, _) => !self.edits.drops_all_clips(),
            (Topic::Clip(clip), _) => self.clips.as_ref().is_none_or(|clips| is_chosen(clips, *clip)),
            (Topic::UnreadClip(name), _) => self.edits.would_keep_clip(name),
            _ if !is_of_motion(topic) && self.edits.drops_surface() => false,
            (Topic::Part(part), Some(choice)) => is_chosen(&choice.parts, part.get()),
            (Topic::Material(material), Some(choice)) => is_chosen(&choice.materials, material.get()),
            (Topic::Image(texture), Some(choice)) => is_chosen(&choice.textures, texture.get()),
            _ => true,
        }
    }
}
