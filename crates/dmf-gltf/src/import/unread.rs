//! Accounting for every key that the schema has no field for.

use crate::schema::{KHR_MESHOPT, MESHOPT};
use dmf_types::{Code, Report, text};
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

/// The lists in which an extension can only change a look, or something that is dropped.
const DISPENSABLE_LISTS: [&str; 5] = ["asset", "images", "materials", "samplers", "textures"];

/// Where an extension stands.
#[derive(Default)]
struct Uses {
    first_path: String,
    count: usize,
    /// In a list that is not one of [`DISPENSABLE_LISTS`].
    may_move_things: bool,
    is_at_root: bool,
}

#[derive(Default)]
pub(super) struct Unread {
    /// What every path starts with.
    prefix: String,
    unknown_keys: Report,
    extensions: BTreeMap<String, Uses>,
    /// The lists whose records have names that the model has no place for.
    named_lists: BTreeSet<String>,
    /// The paths of extras that it has no place for.
    extras: Vec<String>,
}

impl Unread {
    /// For the keys of one object, which stands at `path`.
    pub(super) fn within(path: &str) -> Self {
        Self { prefix: format!("{path}."), ..Self::default() }
    }

    pub(super) fn add(&mut self, path: &Path<'_>) {
        let spell = |path| format!("{}{}", self.prefix, spell(path));
        let Some((key, parent)) = last_key(path) else { return };
        let upwards = std::iter::successors(Some((key, parent)), |(_, above)| last_key(above));
        let list = upwards.last().map_or("", |(list, _)| list);
        if REDUNDANT.contains(&(list, key)) {
            return;
        }
        if matches!(last_key(parent), Some(("extensions", _))) {
            let uses = self.extensions.entry(key.into()).or_default();
            if uses.count == 0 {
                uses.first_path = spell(path);
            }
            uses.count += 1;
            uses.may_move_things |= !DISPENSABLE_LISTS.contains(&list);
            uses.is_at_root |= list == "extensions";
        } else if key == "name" {
            self.named_lists.insert(text::cut(list, 100).into());
        } else if key == "extras" {
            self.extras.push(spell(path));
        } else {
            let hint = if key.starts_with(char::is_uppercase) { " (keys are case-sensitive)" } else { "" };
            self.unknown_keys.push_with(Code::KeyUnknown, |code| {
                code.found(format!("glTF has no such key here{hint}, so it was skipped")).at(spell(path))
            });
        }
    }

    /// Whether an extension was met where it may change shape or motion. `None` if it was not met.
    pub(super) fn may_move_things(&self, extension: &str) -> Option<bool> {
        self.extensions.get(extension).map(|uses| uses.may_move_things)
    }

    /// Whether the document itself has data of an extension, to which a material's may refer.
    pub(super) fn is_at_root(&self, extension: &str) -> bool {
        self.extensions.get(extension).is_some_and(|uses| uses.is_at_root)
    }

    pub(super) fn report(self, report: &mut Report) {
        report.extend(self.unknown_keys);
        for (name, Uses { first_path, count, .. }) in self.extensions {
            let code =
                if name.starts_with("KHR_xmp") { Code::MetadataDropped } else { Code::ExtensionIgnored };
            report.push(code.found("an extension was not read").naming([name]).at(first_path).times(count));
        }
        report.push(
            Code::MetadataDropped
                .found("the `name` of each entry was dropped in these lists")
                .naming(self.named_lists),
        );
        report.push(Code::MetadataDropped.found("custom data (`extras`) was dropped at").naming(self.extras));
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
