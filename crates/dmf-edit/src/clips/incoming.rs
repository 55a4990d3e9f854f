//! Which of a source's clips are taken, and what they are called in the model.

use dmf_types::{Clip, Code, Diagnostic, Model, Report};
use foldhash::{HashMap, HashSet};
use std::borrow::Cow;

/// What exporters call a clip that its author did not name, in lower case and without a number.
const DEFAULT_NAMES: [&str; 8] = [
    "mixamo.com",
    "default take",
    "unreal take",
    "animstack",
    "anim stack",
    "armatureaction",
    "unnamed",
    "untitled",
];

/// The same for an animation layer, whose name Blender appends to that of the clip.
const LAYER_NAMES: [&str; 5] = ["layer", "baselayer", "base layer", "animlayer", "baseanimation"];

/// A model whose clips are added to another.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct ClipSource<'a> {
    /// The skeleton and the clips.
    pub model: &'a Model,
    /// Names it in the report, and its clips where they have no name of their own. Usually its file's stem.
    pub label: &'a str,
    /// For each of its clips, whether it is added. One past the end is not. `None` adds all.
    pub chosen: Option<&'a [bool]>,
}

impl<'a> ClipSource<'a> {
    /// All the clips of a model.
    pub fn new(model: &'a Model, label: &'a str) -> Self {
        Self { model, label, chosen: None }
    }

    pub(super) fn is_chosen(&self, clip: usize) -> bool {
        self.chosen.is_none_or(|chosen| chosen.get(clip) == Some(&true))
    }

    pub(super) fn chosen_clips(self) -> impl Iterator<Item = &'a Clip> {
        self.model.clips.iter().enumerate().filter(move |&(i, _)| self.is_chosen(i)).map(|(_, clip)| clip)
    }

    /// The model without its clips that have no keys, which may leave none, and whether each of the others is chosen.
    ///
    /// # Errors
    /// [`Code::ClipNotFound`], when it has no clips at all.
    pub(super) fn without_empty_clips(
        &self,
        report: &mut Report,
    ) -> Result<(Cow<'a, Model>, Vec<bool>), Diagnostic> {
        let (clips, label) = (&self.model.clips, self.label);
        let is_empty = |clip: &Clip| clip.key_count() == 0;
        if clips.is_empty() {
            return Err(Code::ClipNotFound.found(format!("{label:?} has no clips to add")));
        } else if clips.iter().all(is_empty) {
            let message = format!("no clip of {label:?} has keys, so none was added");
            report.push(Code::ClipFileSkipped.found(message));
        }
        let mut model = Cow::Borrowed(self.model);
        if clips.iter().any(is_empty) {
            // One wording for every source, so that a folder of them makes one entry.
            let names = self.chosen_clips().filter(|clip| is_empty(clip)).map(|clip| &clip.name);
            report.push(Code::MetadataDropped.found("clips with no keys were not added").naming(names));
            model.to_mut().clips.retain(|clip| !is_empty(clip));
        }
        let with_keys = (0..clips.len()).filter(|&i| !is_empty(&clips[i]));
        Ok((model, with_keys.map(|i| self.is_chosen(i)).collect()))
    }
}

/// The names that a model's clips have, and those given to the clips that join them.
pub(super) struct ClipNames {
    in_order: Vec<String>,
    taken: HashSet<String>,
    /// For each name that was asked for but already in use, the last number appended to it.
    last_numbers: HashMap<String, usize>,
}

impl ClipNames {
    pub(super) fn of(model: &Model) -> Self {
        let in_order: Vec<String> = model.clips.iter().map(|clip| clip.name.clone()).collect();
        Self { taken: in_order.iter().cloned().collect(), in_order, last_numbers: HashMap::default() }
    }

    pub(super) fn in_order(&self) -> &[String] {
        &self.in_order
    }

    /// A name that no clip has yet, and what to report if it is not `old`. One that says nothing becomes `label`.
    pub(super) fn assign(&mut self, old: &str, label: &str) -> (String, Option<Diagnostic>) {
        let is_nameless = is_meaningless(old);
        if !is_nameless && self.taken.insert(old.into()) {
            self.in_order.push(old.into());
            return (old.into(), None);
        }
        let wanted = if is_nameless { label.into() } else { format!("{label} {old}") };
        let mut name = wanted.clone();
        while !self.taken.insert(name.clone()) {
            let number = self.last_numbers.entry(wanted.clone()).or_insert(1);
            *number += 1;
            name = format!("{wanted} {number}");
        }
        self.in_order.push(name.clone());
        let code = if is_nameless { Code::NameFilled } else { Code::NameChanged };
        let renaming = code.found(format!("the added clip {old:?} is now {name:?}")).of_item(&name);
        (name, Some(renaming))
    }
}

/// Whether a name is empty or an exporter's default, alone or in Blender's `object|clip|layer`.
fn is_meaningless(name: &str) -> bool {
    fn unnumbered(part: &str) -> &str {
        part.trim_end_matches(|c: char| c.is_ascii_digit() || " ._".contains(c))
    }
    let name = name.to_lowercase();
    let mut parts = name.rsplit('|').map(str::trim);
    let clip_name = parts.find(|part| !LAYER_NAMES.contains(&unnumbered(part))).unwrap_or_default();
    // Without a number, "take" is a motion like any other.
    clip_name.is_empty()
        || DEFAULT_NAMES.contains(&unnumbered(clip_name))
        || unnumbered(clip_name) == "take" && clip_name != "take"
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::arm;

    #[test]
    fn exporters_defaults_are_told_from_names() {
        let defaults = [
            "",
            " ",
            "mixamo.com",
            "mixamo.com.001",
            "Take 001",
            "Armature|mixamo.com|Layer0",
            "Armature.001|Armature|Take 001|BaseLayer",
            "Unreal Take",
        ];
        for name in defaults {
            assert!(is_meaningless(name), "{name}");
        }
        for name in ["Walk", "take", "Take cover", "Armature|Walk|Layer0", "mixamo.com|Run", "12"] {
            assert!(!is_meaningless(name), "{name}");
        }
    }

    #[test]
    fn empty_clips_are_skipped_and_the_nameless_get_distinct_names() {
        let (mut model, mut source, mut report) = (arm(), arm(), Report::new());
        source.clips.iter_mut().for_each(|clip| clip.name = "mixamo.com".into());
        source.clips.insert(0, Clip::new("Take 001", 3.0));
        crate::add_clips(&mut model, &source, "jump", &mut report).unwrap();
        let names: Vec<&str> = model.clips[2..].iter().map(|clip| &*clip.name).collect();
        assert_eq!(names, ["jump", "jump 2"]);
        assert_eq!(report.worst(), Some(dmf_types::Severity::Note));

        source.clips.truncate(1);
        crate::add_clips(&mut model, &source, "jump", &mut report).unwrap();
        assert!(model.clips.len() == 4 && report.has(Code::ClipFileSkipped));
    }
}
