//! Which of a donor's clips are taken, and what they are called in the model.

use dmf_types::{Clip, Code, Diagnostic, Model, Report};
use foldhash::HashSet;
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

/// The donor without its clips that have no keys, which may leave none. `label` names it in the report.
///
/// # Errors
/// [`Code::ClipNotFound`], when it has no clips at all.
pub(crate) fn without_empty_clips<'a>(
    donor: &'a Model,
    label: &str,
    report: &mut Report,
) -> Result<Cow<'a, Model>, Diagnostic> {
    let is_empty = |clip: &Clip| clip.key_count() == 0;
    if donor.clips.is_empty() {
        return Err(Code::ClipNotFound.found(format!("{label:?} has no clips to add")));
    } else if donor.clips.iter().all(is_empty) {
        report.push(Code::ClipFileSkipped.found(format!("no clip of {label:?} has keys, so none was added")));
    }
    let mut donor = Cow::Borrowed(donor);
    if donor.clips.iter().any(is_empty) {
        // One wording for every donor, so that a folder of them makes one entry.
        let names = donor.clips.iter().filter(|clip| is_empty(clip)).map(|clip| &clip.name);
        report.push(Code::MetadataDropped.found("clips with no keys were not added").naming(names));
        donor.to_mut().clips.retain(|clip| !is_empty(clip));
    }
    Ok(donor)
}

/// Appends clips under names that the model does not have yet. One whose name says nothing is called `label`.
pub(crate) fn append_clips(model: &mut Model, clips: Vec<Clip>, label: &str, report: &mut Report) {
    let mut taken: HashSet<String> = model.clips.iter().map(|clip| clip.name.clone()).collect();
    let mut number = 1;
    for mut clip in clips {
        let is_nameless = is_meaningless(&clip.name);
        if is_nameless || !taken.insert(clip.name.clone()) {
            let wanted = if is_nameless { label.into() } else { format!("{label} {}", clip.name) };
            let mut name = wanted.clone();
            while !taken.insert(name.clone()) {
                number += 1;
                name = format!("{wanted} {number}");
            }
            let code = if is_nameless { Code::NameFilled } else { Code::NameChanged };
            report.push(code.found(format!("the added clip {:?} is now {name:?}", clip.name)));
            clip.name = name;
        }
        model.clips.push(clip);
    }
}

/// Whether a name is empty or an exporter's default, alone or in Blender's `object|clip|layer`.
fn is_meaningless(name: &str) -> bool {
    fn unnumbered(part: &str) -> &str {
        part.trim_end_matches(|c: char| c.is_ascii_digit() || " ._".contains(c))
    }
    let name = name.to_lowercase();
    let mut parts = name.rsplit('|').map(str::trim);
    let own = parts.find(|part| !LAYER_NAMES.contains(&unnumbered(part))).unwrap_or_default();
    // Without a number, "take" is a motion like any other.
    own.is_empty() || DEFAULT_NAMES.contains(&unnumbered(own)) || unnumbered(own) == "take" && own != "take"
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
        let (mut model, mut donor, mut report) = (arm(), arm(), Report::new());
        donor.clips.iter_mut().for_each(|clip| clip.name = "mixamo.com".into());
        donor.clips.insert(0, Clip::new("Take 001", 3.0));
        crate::add_clips(&mut model, &donor, "jump", &mut report).unwrap();
        let names: Vec<&str> = model.clips[2..].iter().map(|clip| &*clip.name).collect();
        assert_eq!(names, ["jump", "jump 2"]);
        assert_eq!(report.worst(), Some(dmf_types::Severity::Note));

        donor.clips.truncate(1);
        crate::add_clips(&mut model, &donor, "jump", &mut report).unwrap();
        assert!(model.clips.len() == 4 && report.has(Code::ClipFileSkipped));
    }
}
