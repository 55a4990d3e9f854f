//! A clip's events, which glTF has no field for. They are one member of the animation's `extras`:
//!
//! ```json
//! "extras": { "dmfEvents": [{ "name": "footstep_left", "time": 0.25 }] }
//! ```

use dmf_types::{Event, text};
use serde::Deserialize;
use serde_json::{Value, json};

/// It has a prefix because applications keep `events` of their own, in other forms.
pub(crate) const KEY: &str = "dmfEvents";

/// An event up to this many seconds past the last key is at the end: an editor may have rounded either time.
const END_TOLERANCE: f32 = 1e-3;

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an event with a name and a time")]
struct StoredEvent {
    name: String,
    time: f32,
}

/// The extras with the events added. Where there are any, fitting has left an object or null.
pub(crate) fn merge(mut extras: Value, events: &[Event]) -> Value {
    if !events.is_empty() {
        let stored = |event: &Event| json!({ "name": event.name, "time": shortest(event.time) });
        extras[KEY] = events.iter().map(stored).collect();
    }
    extras
}

/// The double that prints with the digits of a single: 0.3, and not 0.30000001192092896.
fn shortest(number: f32) -> f64 {
    number.to_string().parse().unwrap_or(number.into())
}

/// Takes the events out of an animation's extras, in time order. Extras that held nothing else become null.
///
/// # Errors
/// What is wrong with the list. The extras are then unchanged.
pub(crate) fn take(extras: &mut Value, duration: f32) -> Result<Vec<Event>, String> {
    let Some(members) = extras.as_object_mut().filter(|members| members.contains_key(KEY)) else {
        return Ok(Vec::new());
    };
    let stored: Vec<StoredEvent> = serde_path_to_error::deserialize(&members[KEY])
        .map_err(|why| text::cut(&why.to_string(), 200).to_owned())?;
    if let Some(StoredEvent { name, time }) =
        stored.iter().find(|event| !(0.0..=duration + END_TOLERANCE).contains(&event.time))
    {
        return Err(format!("{:?} is at {time} s, and the clip lasts {duration} s", text::cut(name, 100)));
    }
    members.remove(KEY);
    if members.is_empty() {
        *extras = Value::Null;
    }
    let mut events: Vec<Event> =
        stored.into_iter().map(|event| Event::new(event.name, event.time.min(duration))).collect();
    events.sort_by(|a, b| a.time.total_cmp(&b.time));
    Ok(events)
}
