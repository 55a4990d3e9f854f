//! Clips' events.

use super::Fitter;
use dmf_types::{Clip, Code};

impl Fitter<'_> {
    /// Puts events in time order and within their clips, whose durations must not be negative.
    pub(super) fn repair_events(&mut self) {
        let mut repaired = Vec::new();
        for Clip { name, duration, events, .. } in &mut self.model.clips {
            let is_within = events.iter().all(|event| (0.0..=*duration).contains(&event.time));
            if !(is_within && events.is_sorted_by_key(|event| event.time)) {
                events.sort_by(|a, b| a.time.total_cmp(&b.time));
                events.iter_mut().for_each(|event| event.time = event.time.clamp(0.0, *duration));
                repaired.push(&*name);
            }
        }
        let message = "events were sorted by time, or moved to the nearer end of their clip, in";
        self.report.push(Code::EventMisplaced.found(message).naming(repaired));
    }

    pub(super) fn drop_events(&mut self) {
        let clips = self.model.clips.iter_mut();
        let names =
            clips.filter_map(|clip| (!std::mem::take(&mut clip.events).is_empty()).then_some(&clip.name));
        let message = format!("{} has no place for events, so they were dropped from", self.target);
        self.report.push(Code::EventsDropped.found(message).naming(names));
    }

    /// glTF holds events as a member of an animation's extras, which must then be an object.
    pub(super) fn make_room_for_events(&mut self) {
        let crowded = self.model.clips.iter_mut().filter(|clip| !has_room_for_events(clip));
        let names = crowded.map(|clip| {
            clip.extras = None;
            &clip.name
        });
        let message = "custom properties (extras) that are not a JSON object gave way to the events of";
        self.report.push(Code::MetadataDropped.found(message).naming(names));
    }
}

/// Whether a clip's events, if it has any, can join its extras.
pub(super) fn has_room_for_events(clip: &Clip) -> bool {
    clip.events.is_empty() || clip.extras.as_ref().is_none_or(|json| json.trim_start().starts_with('{'))
}
