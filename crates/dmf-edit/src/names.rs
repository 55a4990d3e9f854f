//! Makes names legal for a format: filled in, short enough and unique.

use dmf_types::text;
use foldhash::{HashMap, HashSet};

pub(crate) const BONE_FILLER: &str = "bone_";

/// What a target asks of one list's names.
#[derive(Clone, Copy, Debug)]
pub(crate) struct NameRules {
    pub(crate) max_bytes: usize,
    /// What precedes the number of a record that has no name. `None` leaves it empty.
    pub(crate) filler: Option<&'static str>,
    pub(crate) unique: Unique,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unique {
    No,
    Exactly,
    IgnoringCase,
    /// Ignoring case, and safe in a file name.
    AsFile,
}

impl NameRules {
    /// Applies the rules, and returns the index and old name of each that changed.
    /// A name that is legal, and the first of its kind, is never changed to make room for another.
    pub(crate) fn apply(&self, names: &mut [&mut String]) -> Vec<(usize, String)> {
        // Room for "_" and seven digits: names that agree up to there share a counter, which keeps this linear.
        const SUFFIX_BYTES: usize = 8;
        let mut taken = HashSet::default();
        let mut claim = |name: &str| match self.unique {
            Unique::No => true,
            Unique::Exactly => taken.insert(name.to_owned()),
            _ => taken.insert(name.to_lowercase()),
        };
        // Bones are matched across files by name, so theirs may not depend on their neighbours'.
        let prefix = if self.filler == Some(BONE_FILLER) { 0 } else { shared_words(names) };
        let start = |name: &str| if name.len() > self.max_bytes { prefix } else { 0 };
        let wanted = names.iter().enumerate().map(|(i, name)| (i, self.legal(&name[start(name)..], i)));
        let unsettled: Vec<_> = wanted.filter(|(i, name)| name != names[*i] || !claim(name)).collect();
        let mut counters: HashMap<String, usize> = HashMap::default();
        let rename = |(i, wanted): (usize, String)| {
            let family = text::cut(&wanted, self.max_bytes - SUFFIX_BYTES).to_lowercase();
            let (counter, mut name) = (counters.entry(family).or_insert(1), wanted.clone());
            while !claim(&name) {
                *counter += 1;
                let suffix = format!("_{counter}");
                name = text::cut(&wanted, self.max_bytes - suffix.len()).to_owned() + &suffix;
            }
            (i, std::mem::replace(names[i], name))
        };
        unsettled.into_iter().map(rename).collect()
    }

    fn legal(&self, name: &str, index: usize) -> String {
        let name = match self.filler {
            Some(filler) if name.is_empty() => format!("{filler}{index:03}"),
            _ if self.unique == Unique::AsFile => text::file_name(name),
            _ => name.replace('\0', "_"),
        };
        shorten(&name, self.max_bytes).into()
    }
}

/// A name within so many bytes. It loses prefixes such as `Armature|` or `mixamorig:` before it loses its end.
pub(crate) fn shorten(mut name: &str, max_bytes: usize) -> &str {
    while name.len() > max_bytes
        && let Some((_, rest)) = name.split_once(['|', ':']).filter(|(_, rest)| !rest.is_empty())
    {
        name = rest;
    }
    text::cut(name, max_bytes)
}

/// The bytes of the whole words with which two or more names all start.
fn shared_words(names: &[&mut String]) -> usize {
    let [first, _, ..] = names else { return 0 };
    let shared = |name: &str| {
        name.bytes().zip(first.bytes()).take_while(|(a, b)| a == b).count().min(name.len().saturating_sub(1))
    };
    let start = &first.as_bytes()[..names.iter().map(|name| shared(name)).min().unwrap_or(0)];
    start.iter().rposition(|byte| b"|:_-./ ".contains(byte)).map_or(0, |last| last + 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn applied<const N: usize>(unique: Unique, names: [&str; N]) -> [String; N] {
        let mut names = names.map(String::from);
        NameRules { max_bytes: 10, filler: Some("bone_"), unique }.apply(&mut names.each_mut());
        names
    }

    #[test]
    fn legal_names_are_never_displaced() {
        let names = applied(Unique::Exactly, ["a", "a", "a_2", "", "bone_003", "0123456789x", "0123456789"]);
        assert_eq!(names, ["a", "a_3", "a_2", "bone_003_2", "bone_003", "01234567_2", "0123456789"]);
    }

    #[test]
    fn a_long_name_loses_a_prefix_before_its_end() {
        assert_eq!(
            applied(Unique::Exactly, ["Rig|Idle", "Rig|Rig|Jump_up", "a:0123456789x"]),
            ["Rig|Idle", "Jump_up", "0123456789"]
        );
        let mut clips = ["my_hero_go", "my_hero_jump_up"].map(String::from);
        NameRules { max_bytes: 10, filler: None, unique: Unique::Exactly }.apply(&mut clips.each_mut());
        assert_eq!(clips, ["my_hero_go", "jump_up"]);
    }

    #[test]
    fn cuts_fall_between_characters() {
        assert_eq!(applied(Unique::Exactly, ["左腕の骨", "左腕の先", "a\0b"]), ["左腕の", "左腕_2", "a_b"]);
    }

    #[test]
    fn file_names_differ_in_more_than_case_and_lead_nowhere() {
        assert_eq!(applied(Unique::AsFile, ["Run", "run", "../x"]), ["Run", "run_2", "___x"]);
    }
}
