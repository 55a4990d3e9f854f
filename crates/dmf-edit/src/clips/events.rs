//! Adding events to clips.

use super::select::find_clips;
use super::time::{ClipTime, FrameRates};
use dmf_types::{Budget, Code, Diagnostic, Event, Limit, Limits, Model, Place, Report};
use foldhash::{HashMap, HashSet};

/// An event up to this many seconds past a clip's end is at the end. People type times with three decimals.
const END_TOLERANCE: f32 = 1e-3;

/// An event for one clip or several.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ClipEvent {
    /// A name, an index or a pattern, for [`find_clips`].
    pub clips: String,
    /// The event's name.
    pub name: String,
    /// When it happens in each of the clips.
    pub time: ClipTime,
    /// Where it was read from, if from a file. An error about it has this place.
    pub place: Place,
}

impl ClipEvent {
    /// An event that comes from no file.
    pub fn new(clips: impl Into<String>, name: impl Into<String>, time: ClipTime) -> Self {
        Self { clips: clips.into(), name: name.into(), time, place: Place::default() }
    }

    fn placed(&self, mut error: Diagnostic) -> Diagnostic {
        error.place.clone_from(&self.place);
        error
    }
}

/// Adds events to clips, beside those that they have. One that a clip has already, at the same time, is not repeated.
///
/// ```
/// # use dmf_edit::types::{Clip, Event, Limits, Model, Report};
/// # let mut model = Model::default();
/// # model.clips.push(Clip::new("Attack", 2.0));
/// let hit = dmf_edit::ClipEvent::new("Attack*", "hit", "12f@24".parse()?);
/// dmf_edit::add_events(&mut model, &[hit], &Limits::default(), &mut Report::new())?;
/// assert_eq!(model.clips[0].events, [Event::new("hit", 0.5)]);
/// # Ok::<(), dmf_edit::types::Diagnostic>(())
/// ```
///
/// # Errors
/// When the model is invalid, a clip is not found, a time is outside its clip, or the events are over a limit. The
/// model is then unchanged.
pub fn add_events(
    model: &mut Model,
    events: &[ClipEvent],
    limits: &Limits,
    report: &mut Report,
) -> Result<(), Diagnostic> {
    model.require_valid()?;
    let (mut rates, mut budget) = (FrameRates::new(model), Budget::new(limits));
    let mut added: HashMap<usize, Vec<Event>> = HashMap::default();
    for events in events.chunk_by(|a, b| a.clips == b.clips) {
        let clips = find_clips(model, &events[0].clips).map_err(|error| events[0].placed(error))?;
        for (event, &index) in events.iter().flat_map(|event| clips.iter().map(move |clip| (event, clip))) {
            let (clip, seconds) = (&model.clips[index], rates.seconds(index, event.time, report));
            if !(0.0..=clip.duration + END_TOLERANCE).contains(&seconds) {
                let message =
                    format!("the event {:?} is at {seconds} s, outside the clip {:?}", event.name, clip.name);
                let error = Code::ValueInvalid.found(message).expected(format!("0 to {} s", clip.duration));
                return Err(event.placed(error));
            }
            budget.spend(Limit::Keys, 1)?;
            budget.spend(Limit::DecodedSize, size_of::<Event>() + event.name.len())?;
            added.entry(index).or_default().push(Event::new(&*event.name, seconds.min(clip.duration)));
        }
    }
    for (index, mut new) in added {
        let events = &mut model.clips[index].events;
        let identity = |event: &Event| (event.name.clone(), event.time.to_bits());
        let mut known: HashSet<_> = events.iter().map(identity).collect();
        new.retain(|event| known.insert(identity(event)));
        events.append(&mut new);
        events.sort_by(|a, b| a.time.total_cmp(&b.time));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::arm;
    use crate::{FitOptions, Target, fit};
    use dmf_types::dash::Version;

    fn add(model: &mut Model, events: &[(&str, &str, &str)]) -> Result<(), Code> {
        let events: Vec<_> = events
            .iter()
            .map(|&(clips, name, time)| ClipEvent::new(clips, name, time.parse().unwrap()))
            .collect();
        add_events(model, &events, &Limits::default(), &mut Report::new()).map_err(|error| error.code)
    }

    #[test]
    fn events_are_added_in_order_and_once_or_not_at_all() {
        let mut model = arm();
        model.clips[0].fps = Some(20);
        assert_eq!(add(&mut model, &[("bend", "hit", "0.5"), ("*", "late", "1.1")]), Err(Code::ValueInvalid));
        assert_eq!(add(&mut model, &[("bend", "hit", "0.5"), ("fly", "hit", "0")]), Err(Code::ClipNotFound));
        assert_eq!(model.clips[0].events, []);
        for _ in 0..2 {
            add(&mut model, &[("*", "end", "1.0005"), ("bend", "hit", "5f")]).unwrap();
        }
        assert_eq!(model.clips[0].events, [Event::new("hit", 0.25), Event::new("end", 1.0)]);
        assert_eq!(model.clips[1].events, [Event::new("end", 1.0)]);
    }

    #[test]
    fn events_survive_the_edits_that_rewrite_keys() {
        let (mut source, limits, report) = (arm(), Limits::default(), &mut Report::new());
        add(&mut source, &[("*", "hit", "0.3")]).unwrap();
        let mut model = arm();
        model.clips.clear();
        crate::add_clips(&mut model, &source, "source", report).unwrap();
        crate::resample_clips(&mut model, 4.0, &limits, report).unwrap();
        crate::reduce_keys(&mut model, 0.01, report).unwrap();
        crate::extract_root_motion(&mut model, &limits, report).unwrap();
        fit(&mut model, Target::Gltf, &FitOptions::default(), report).unwrap();
        assert!(
            model.clips.len() == 2 && model.clips.iter().all(|clip| clip.events == [Event::new("hit", 0.3)])
        );
    }

    #[test]
    fn fitting_repairs_events_or_drops_them_with_a_warning() {
        for target in [Target::Gltf, Target::Dash(Version::V2), Target::Cmo, Target::Sdkmesh] {
            let (mut model, mut report) = (arm(), Report::new());
            model.clips[1].events = vec![Event::new("late", 7.0), Event::new("hit", 0.5)];
            fit(&mut model, target, &FitOptions::default(), &mut report).unwrap();
            let repaired = [Event::new("hit", 0.5), Event::new("late", 1.0)];
            assert_eq!(model.clips[1].events, &repaired[..if target == Target::Gltf { 2 } else { 0 }]);
            assert!(
                report.has(Code::EventMisplaced)
                    && report.has(Code::EventsDropped) == (target != Target::Gltf)
            );
        }
    }
}
