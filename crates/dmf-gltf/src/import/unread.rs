//! Accounting for every key that the schema has no field for.

use super::topics::{Record, Topics};
use crate::schema::{KHR_MESHOPT, MESHOPT};
use dmf_types::{Code, Diagnostic, Report, Topic, text};
use serde_ignored::Path;
use std::collections::{BTreeMap, BTreeSet};

/// Keys that only repeat other data, each with the list whose records have it.
const REDUNDANT: [(&str, &str); 5] = [
    ("accessors", "min"),
    ("accessors", "max"),
    ("skins", "skeleton"),
    ("buffers", MESHOPT),
    ("buffers", KHR_MESHOPT),
];

/// The lists in which an extension can only change the appearance, or something that is dropped.
const DISPENSABLE_LISTS: [&str; 5] = ["asset", "images", "materials", "samplers", "textures"];

/// How the name of an extension starts, after its vendor's prefix, if it touches neither bones nor clips.
const EXTENSION_TOPICS: [(&str, Topic); 6] = [
    ("materials_", Topic::Materials),
    ("texture_", Topic::Images),
    ("image_", Topic::Images),
    ("lights_", Topic::Scenery),
    ("mesh_", Topic::Surface),
    ("draco_", Topic::Surface),
];

/// Where a key stands in the document.
#[derive(Default)]
struct Occurrences {
    first_path: String,
    count: usize,
    records: BTreeSet<Record>,
}

impl Occurrences {
    fn add(&mut self, record: Record, path: impl FnOnce() -> String) {
        if self.count == 0 {
            self.first_path = path();
        }
        self.count += 1;
        self.records.insert(record);
    }

    fn describe(self, diagnostic: Diagnostic, topics: &Topics) -> Diagnostic {
        about(diagnostic, &self.records, topics).at(self.first_path).times(self.count)
    }
}

fn about(diagnostic: Diagnostic, records: &BTreeSet<Record>, topics: &Topics) -> Diagnostic {
    diagnostic.about_each(records.iter().flat_map(|record| topics.of(record)))
}

#[derive(Default)]
struct UnknownKey {
    occurrences: Occurrences,
    is_capitalized: bool,
}

#[derive(Default)]
struct UnreadExtension {
    occurrences: Occurrences,
    /// It stands in a list that is not one of [`DISPENSABLE_LISTS`].
    may_move_things: bool,
    is_at_root: bool,
}

#[derive(Default)]
pub(super) struct Unread {
    /// What every path starts with.
    prefix: String,
    /// The record that holds every key, where only a piece of one is read.
    holder: Option<Record>,
    /// Those that a report lists, and then one that stands for all the others.
    unknown_keys: Vec<UnknownKey>,
    extensions: BTreeMap<String, UnreadExtension>,
    /// The lists whose records have names that the model cannot hold.
    named_lists: BTreeSet<String>,
    named_records: BTreeSet<Record>,
    /// The paths of extras that the model cannot hold.
    extras: Vec<String>,
    records_with_extras: BTreeSet<Record>,
}

impl Unread {
    /// For the keys of one object, which stands at `path` and belongs to `topic`.
    pub(super) fn within(path: &str, topic: Topic) -> Self {
        Self { prefix: format!("{path}."), holder: Some(Record::Known(topic)), ..Self::default() }
    }

    pub(super) fn add(&mut self, path: &Path<'_>) {
        let full_path = || format!("{}{}", self.prefix, spell(path));
        let Some((key, parent)) = last_key(path) else { return };
        let upwards = std::iter::successors(Some((key, parent)), |(_, above)| last_key(above));
        let list = upwards.last().map_or("", |(list, _)| list);
        if REDUNDANT.contains(&(list, key)) {
            return;
        }
        let record = self.holder.clone().or_else(|| record_at(path));
        if matches!(last_key(parent), Some(("extensions", _))) {
            let extension = self.extensions.entry(key.into()).or_default();
            extension
                .occurrences
                .add(record.unwrap_or_else(|| Record::Known(extension_topic(key))), full_path);
            extension.may_move_things |= !DISPENSABLE_LISTS.contains(&list);
            extension.is_at_root |= list == "extensions";
            return;
        }
        let record = record.unwrap_or(Record::Known(Topic::File));
        if key == "name" {
            self.named_lists.insert(text::cut(list, 100).into());
            self.named_records.insert(record);
        } else if key == "extras" {
            self.extras.push(full_path());
            self.records_with_extras.insert(record);
        } else {
            let slot = self.unknown_keys.len().min(Report::LISTED);
            let is_capitalized = key.starts_with(char::is_uppercase);
            self.unknown_keys.resize_with(slot + 1, || UnknownKey { is_capitalized, ..Default::default() });
            self.unknown_keys[slot].occurrences.add(record, full_path);
        }
    }

    /// Whether an extension was met where it may change shape or motion. `None` if it was not met.
    pub(super) fn may_move_things(&self, extension: &str) -> Option<bool> {
        self.extensions.get(extension).map(|unread| unread.may_move_things)
    }

    /// Whether the document itself has data of an extension, to which a material's may refer.
    pub(super) fn is_at_root(&self, extension: &str) -> bool {
        self.extensions.get(extension).is_some_and(|unread| unread.is_at_root)
    }

    pub(super) fn report(self, topics: &Topics, report: &mut Report) {
        for UnknownKey { occurrences, is_capitalized } in self.unknown_keys {
            let hint = if is_capitalized { " (keys are case-sensitive)" } else { "" };
            let skipped =
                Code::KeyUnknown.found(format!("glTF has no such key here{hint}, so it was skipped"));
            report.push(occurrences.describe(skipped.one_of_many(), topics));
        }
        let (metadata, others) =
            self.extensions.into_iter().partition(|(name, _)| name.starts_with("KHR_xmp"));
        report_extensions(Code::ExtensionIgnored, others, topics, report);
        report_extensions(Code::MetadataDropped, metadata, topics, report);
        let names = Code::MetadataDropped.found("the `name` of each entry was dropped in these lists");
        report.push(about(names.naming(self.named_lists), &self.named_records, topics));
        let extras = Code::MetadataDropped.found("custom data (`extras`) was dropped at");
        report.push(about(extras.naming(self.extras), &self.records_with_extras, topics));
    }
}

fn report_extensions(
    code: Code,
    mut extensions: Vec<(String, UnreadExtension)>,
    topics: &Topics,
    report: &mut Report,
) {
    // Those that the report will only count are merged first, so that a record's topics are gathered once.
    for (_, unlisted) in extensions.split_off(extensions.len().min(Report::LISTED + 1)) {
        let (_, remainder) = &mut extensions[Report::LISTED];
        remainder.occurrences.count += unlisted.occurrences.count;
        remainder.occurrences.records.extend(unlisted.occurrences.records);
    }
    for (name, extension) in extensions {
        report.push(
            extension.occurrences.describe(code.found("an extension was not read").naming([name]), topics),
        );
    }
}

/// What an extension is about, going by its name alone.
fn extension_topic(name: &str) -> Topic {
    let subject = name.split_once('_').map_or("", |(_vendor, subject)| subject);
    let known = EXTENSION_TOPICS.into_iter().find(|(start, _)| subject.starts_with(start));
    known.map_or(Topic::File, |(_, topic)| topic)
}

/// The entry of a top-level list that a path leads into.
fn record_at(path: &Path<'_>) -> Option<Record> {
    match path {
        Path::Root => None,
        Path::Seq { parent: Path::Map { parent: Path::Root, key }, index } => Record::in_list(key, *index),
        Path::Map { parent, .. }
        | Path::Seq { parent, .. }
        | Path::Some { parent }
        | Path::NewtypeStruct { parent }
        | Path::NewtypeVariant { parent } => record_at(parent),
    }
}

/// The nearest key on a path, and what holds it.
fn last_key<'a>(path: &'a Path<'a>) -> Option<(&'a str, &'a Path<'a>)> {
    match path {
        Path::Root => None,
        Path::Map { parent, key } => Some((key, parent)),
        Path::Seq { parent, .. }
        | Path::Some { parent }
        | Path::NewtypeStruct { parent }
        | Path::NewtypeVariant { parent } => last_key(parent),
    }
}

fn spell(path: &Path<'_>) -> String {
    match (path, last_key(path)) {
        (Path::Seq { parent, index }, _) => format!("{}[{index}]", spell(parent)),
        (_, Some((key, Path::Root))) => text::cut(key, 100).into(),
        (_, Some((key, parent))) => format!("{}.{}", spell(parent), text::cut(key, 100)),
        (_, None) => String::new(),
    }
}
