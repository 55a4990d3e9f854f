//! What the document's records became in the model, so that a diagnostic on one can say what it is about.

use dmf_types::{MaterialIndex, PartIndex, Report, Topic};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

/// An entry in one of the document's lists.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Record {
    Mesh(usize),
    Texture(usize),
    Sampler(usize),
    Image(usize),
    /// One whose topic is known before the model is built.
    Known(Topic),
}

impl Record {
    /// `None` for a list whose entries may bear on anything.
    pub(super) fn in_list(list: &str, index: usize) -> Option<Self> {
        Some(match list {
            "meshes" => Self::Mesh(index),
            "textures" => Self::Texture(index),
            "samplers" => Self::Sampler(index),
            "images" => Self::Image(index),
            // Materials and animations keep their indices.
            "materials" => Self::Known(Topic::Material(MaterialIndex::new(index))),
            "animations" => Self::Known(Topic::Clip(index)),
            _ => return None,
        })
    }
}

/// The things in the model that came from each record, or that would have used it.
#[derive(Default)]
pub(super) struct Topics(BTreeMap<Record, BTreeSet<Topic>>);

impl Topics {
    pub(super) fn add(&mut self, record: Record, topics: impl IntoIterator<Item = Topic>) {
        self.0.entry(record).or_default().extend(topics);
    }

    /// At least one topic. A record that nothing uses has the plural of its kind.
    pub(super) fn of(&self, record: &Record) -> Vec<Topic> {
        match (self.0.get(record).filter(|topics| !topics.is_empty()), record) {
            (Some(topics), _) => topics.iter().cloned().collect(),
            (None, Record::Mesh(_)) => vec![Topic::Surface],
            (None, Record::Texture(_) | Record::Sampler(_) | Record::Image(_)) => vec![Topic::Images],
            (None, Record::Known(topic)) => vec![topic.clone()],
        }
    }
}

pub(super) fn part_topics(parts: Range<usize>) -> impl Iterator<Item = Topic> {
    parts.map(|part| Topic::Part(PartIndex::new(part)))
}

/// Reports diagnostics that were held back until their topics were known.
pub(super) fn release(held: Report, topics: &[Topic], report: &mut Report) {
    report.extend(held.into_iter().map(|diagnostic| diagnostic.about_each(topics.iter().cloned())));
}
