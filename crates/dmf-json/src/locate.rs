//! From a diagnostic's path to its line and column.

use crate::shape::{BONE_LISTS, CLIP_LISTS, FACE_LISTS, MATERIAL_LISTS, TEXTURE_LISTS, VERTEX_LISTS};
use dmf_types::{Diagnostic, Report, text};
use serde_json::value::RawValue;
use std::collections::BTreeMap;

/// Each key that a path may have, with the other ways a file may spell it.
const SPELLINGS: &[&[&str]] = &[
    BONE_LISTS,
    CLIP_LISTS,
    FACE_LISTS,
    MATERIAL_LISTS,
    TEXTURE_LISTS,
    VERTEX_LISTS,
    &["parentIndex", "parent_id"],
    &["position", "pos"],
    &["skinIndex", "skin_index"],
    &["skinWeight", "skin_weight"],
    &["map", "texture"],
];

/// Gives diagnostics about a model the lines and columns of their records in the document it was read from.
pub fn locate(bytes: &[u8], report: &mut Report) {
    if report.iter().any(needs_position)
        && let Ok(text) = text::decode_json(bytes, &mut Report::new())
    {
        add_positions(&text, report.iter_mut());
    }
}

fn needs_position(diagnostic: &Diagnostic) -> bool {
    diagnostic.place.position.is_none() && diagnostic.place.record().is_some()
}

pub(crate) fn add_positions<'a>(text: &str, diagnostics: impl Iterator<Item = &'a mut Diagnostic>) {
    let mut lists = BTreeMap::new();
    for diagnostic in diagnostics.filter(|diagnostic| needs_position(diagnostic)) {
        let Some((list, index, fields)) = diagnostic.place.record() else { continue };
        let records =
            lists.entry(list.to_owned()).or_insert_with(|| entries(member(text, list).unwrap_or(text)));
        let Some(mut value) = records.get(index).copied() else { continue };
        // As far down as the file has the path: a missing key is placed at its object.
        for field in fields.split('.') {
            let (key, index) = field
                .trim_end_matches(']')
                .split_once('[')
                .map_or((field, None), |(k, i)| (k, i.parse().ok()));
            let Some(inner) = member(value, key) else { break };
            value = index.and_then(|i: usize| entries(inner).get(i).copied()).unwrap_or(inner);
        }
        diagnostic.place.position = Some(text::position(text, value.as_ptr().addr() - text.as_ptr().addr()));
    }
}

fn member<'t>(object: &'t str, key: &str) -> Option<&'t str> {
    let members: BTreeMap<String, &RawValue> = serde_json::from_str(object).ok()?;
    let only_spelling = [key];
    let spellings = SPELLINGS.iter().copied().find(|spellings| spellings[0] == key).unwrap_or(&only_spelling);
    members
        .iter()
        .find(|(name, _)| spellings.iter().any(|s| s.eq_ignore_ascii_case(name)))
        .map(|(_, &value)| value.get())
}

/// The entries of an array; anything else stands for a list of itself.
fn entries(list: &str) -> Vec<&str> {
    serde_json::from_str::<Vec<&RawValue>>(list)
        .map_or_else(|_| vec![list], |all| all.into_iter().map(RawValue::get).collect())
}
