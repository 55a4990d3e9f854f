//! One quick pass over JSON, to recognise it and check it against the limits before it is parsed.

use super::position;
use crate::{Diagnostic, Limit, Limits};
use alloc::vec::Vec;

/// Real documents have about twenty top-level keys; the rest of a longer list is counted as one.
const MAX_MEMBERS: usize = 256;

/// A top-level key and the size of its value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Member<'a> {
    /// As written, escapes and all. Empty for the content of a top-level array.
    pub key: &'a str,
    /// The objects that lie directly in its value, when that is an array.
    pub records: usize,
    /// The objects in its value, at any depth.
    pub objects: usize,
}

/// The shape of a JSON document. Taking it proves nothing about the syntax.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Outline<'a> {
    /// The top-level keys, in order.
    pub members: Vec<Member<'a>>,
    /// Whether the document is an array.
    pub is_array: bool,
    /// The commas outside strings, which bound the entries of all arrays and objects.
    pub commas: usize,
}

impl<'a> Outline<'a> {
    /// Takes the outline.
    ///
    /// # Errors
    /// When the document is deeper than [`Limit::JsonDepth`].
    pub fn of(text: &'a str, limits: &Limits) -> Result<Self, Diagnostic> {
        let mut outline = Self { is_array: text.trim_start().starts_with('['), ..Self::default() };
        let mut member = Member { key: "", records: 0, objects: 0 };
        let record_depth = if outline.is_array { 2 } else { 3 };
        let (bytes, max) = (text.as_bytes(), limits.get(Limit::JsonDepth));
        let (mut at, mut depth, mut last_string) = (0, 0u64, "");
        while let Some(&byte) = bytes.get(at) {
            at += 1;
            match byte {
                b'"' => {
                    let start = at;
                    while let Some(&inside) = bytes.get(at).filter(|&&inside| inside != b'"') {
                        at += 1 + usize::from(inside == b'\\');
                    }
                    if depth == 1 {
                        last_string = text.get(start..at).unwrap_or_default();
                    }
                    at += 1;
                }
                b',' => outline.commas += 1,
                b':' if depth == 1 && outline.members.len() < MAX_MEMBERS => {
                    outline.members.extend(Some(member).filter(|done| !done.key.is_empty()));
                    member = Member { key: last_string, records: 0, objects: 0 };
                }
                b'{' | b'[' => {
                    depth += 1;
                    if depth > max {
                        limits.check(Limit::JsonDepth, depth).map_err(|mut diagnostic| {
                            diagnostic.place.position = Some(position(text, at - 1));
                            diagnostic
                        })?;
                    }
                    member.objects += usize::from(byte == b'{' && depth > 1);
                    member.records += usize::from(byte == b'{' && depth == record_depth);
                }
                b'}' | b']' => depth = depth.saturating_sub(1),
                _ => {}
            }
        }
        outline.members.push(member);
        Ok(outline)
    }

    /// Whether any of the keys is at the top level, ignoring ASCII case.
    pub fn has_any(&self, keys: &[&str]) -> bool {
        self.matching(keys).next().is_some()
    }

    /// The members with any of the keys, ignoring ASCII case.
    pub fn matching<'s>(&'s self, keys: &'s [&str]) -> impl Iterator<Item = &'s Member<'a>> {
        self.members.iter().filter(|member| keys.iter().any(|key| key.eq_ignore_ascii_case(member.key)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn brackets_inside_strings_do_not_count() {
        let text = r#"{"a": "\"{[,", "list": [{"x": {}}, {}], "b": 1}"#;
        let outline = Outline::of(text, &Limits::default()).unwrap();
        let shape: Vec<_> = outline.members.iter().map(|m| (m.key, m.records, m.objects)).collect();
        assert_eq!(shape, [("a", 0, 0), ("list", 2, 3), ("b", 0, 0)]);
        assert_eq!(outline.commas, 3);
    }

    #[test]
    fn depth_is_limited() {
        let limits = Limits::default().with(Limit::JsonDepth, 3);
        assert!(Outline::of("[[[]]]", &limits).is_ok());
        assert!(Outline::of("[[[[]]]]", &limits).unwrap_err().message.contains("json-depth"));
    }
}
