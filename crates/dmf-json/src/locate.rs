//! From a finding's path to its line and column.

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

/// Gives findings about a model the lines and columns of their records in the document it was read from.
pub fn locate(bytes: &[u8], report: &mut Report) {
    if report.iter().any(is_unplaced)
        && let Ok(text) = text::decode_json(bytes, &mut Report::new())
    {
        place(&text, report.iter_mut());
    }
}

fn is_unplaced(found: &Diagnostic) -> bool {
    found.place.position.is_none() && found.place.record().is_some()
}

pub(crate) fn place<'a>(text: &str, findings: impl Iterator<Item = &'a mut Diagnostic>) {
    let mut lists = BTreeMap::new();
    for found in findings.filter(|found| is_unplaced(found)) {
        let Some((list, index, fields)) = found.place.record() else { continue };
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
        found.place.position = Some(text::position(text, value.as_ptr().addr() - text.as_ptr().addr()));
    }
}

fn member<'t>(object: &'t str, key: &str) -> Option<&'t str> {
    let members: BTreeMap<String, &RawValue> = serde_json::from_str(object).ok()?;
    let own = [key];
    let spellings = SPELLINGS.iter().copied().find(|spellings| spellings[0] == key).unwrap_or(&own);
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
