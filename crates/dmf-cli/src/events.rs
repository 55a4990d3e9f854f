//! The JSON file of `--events`: `{"Walk": [{"name": "step", "time": 0.25}, {"name": "hit", "time": "12f"}]}`.

use crate::failure::{Failure, Outcome};
use crate::option_files::read_text;
use dmf::edit::{ClipEvent, ClipTime};
use dmf::{Code, Diagnostic, Limits};
use serde::Deserialize;
use serde::de::{self, Deserializer, MapAccess, Unexpected, Visitor};
use std::fmt;
use std::path::{Path, PathBuf};

const EXAMPLE: &str = r#"clips and their events, such as {"Walk": [{"name": "step", "time": 0.25}]}"#;

pub(crate) struct EventFile {
    pub(crate) path: PathBuf,
    /// In the file's order, each with a path such as `"Walk"[0]` for its place.
    pub(crate) events: Vec<ClipEvent>,
}

impl EventFile {
    pub(crate) fn read(path: &Path, limits: &Limits) -> Outcome<Self> {
        let events = read_text(path, limits).and_then(|text| parse(&text)).map_err(Failure::of(path))?;
        Ok(Self { path: path.into(), events })
    }

    /// If an error is about one of these events, makes it this file's.
    pub(crate) fn claim(&self, error: &mut dmf::Error) {
        let is_placed_here =
            |diagnostic: &Diagnostic| self.events.iter().any(|event| event.place == diagnostic.place);
        if error.report.first_error().is_some_and(is_placed_here) {
            error.path = Some(self.path.clone());
        }
    }
}

fn parse(text: &str) -> Result<Vec<ClipEvent>, Diagnostic> {
    let mut reader = serde_json::Deserializer::from_str(text);
    let read = reader.deserialize_map(Clips).and_then(|events| reader.end().map(|()| events));
    let events =
        read.map_err(|why| dmf::json::explain_json(text, &why, |json| json.deserialize_any(Clips)))?;
    if events.is_empty() {
        return Err(Code::ValueInvalid.found("the file lists no events").expected(EXAMPLE));
    }
    Ok(events)
}

/// Reads the whole object, in which a clip may come up more than once.
struct Clips;

impl<'de> Visitor<'de> for Clips {
    type Value = Vec<ClipEvent>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(EXAMPLE)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        let mut events = Vec::new();
        while let Some((clips, entries)) = map.next_entry::<String, Vec<Entry>>()? {
            for (i, Entry { name, time }) in entries.into_iter().enumerate() {
                let mut event = ClipEvent::new(&*clips, name, time);
                event.place.path = format!("{clips:?}[{i}]");
                events.push(event);
            }
        }
        Ok(events)
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = r#"an event such as {"name": "step", "time": 0.25}"#)]
struct Entry {
    name: String,
    #[serde(deserialize_with = "time")]
    time: ClipTime,
}

fn time<'de, D: Deserializer<'de>>(value: D) -> Result<ClipTime, D::Error> {
    value.deserialize_any(Time)
}

struct Time;

impl Visitor<'_> for Time {
    type Value = ClipTime;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(r#"seconds from 0, such as 1.5, or a frame, such as "30f" or "30f@24""#)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<ClipTime, E> {
        text.parse().map_err(|_| E::invalid_value(Unexpected::Str(text), &self))
    }

    fn visit_u64<E: de::Error>(self, seconds: u64) -> Result<ClipTime, E> {
        Ok(ClipTime::Seconds(seconds as f32))
    }

    fn visit_f64<E: de::Error>(self, seconds: f64) -> Result<ClipTime, E> {
        seconds.to_string().parse().map_err(|_| E::invalid_value(Unexpected::Float(seconds), &self))
    }
}
