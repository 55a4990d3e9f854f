//! The flag or command that helps with a finding. The libraries know neither.

use dmf::types::FileError;
use dmf::{Code, Diagnostic, Limit, Remedy};

/// For a code, the libraries' words for a remedy and ours.
const REMEDIES: [(Code, &str, &str); 4] = [
    (Code::FormatUnknown, "their format named", "--from"),
    (Code::OutputConflict, "an output folder", "--out-dir"),
    (Code::OutputConflict, "an output that is named as such", "-o before the output to replace it"),
    (Code::SkeletonsUnrelated, "retargeting", "--retarget"),
];

const BONE_MAP: &str =
    r#"write {"TARGET BONE": "SOURCE BONE", ...} to a file and pass it as --bone-map FILE"#;
const LISTING_BONES: &str = "`dmf info FILE --bones` lists a file's bones";

pub(super) fn with_advice(mut found: Diagnostic) -> Diagnostic {
    if let Some(flag) = found.remedy.and_then(flag_for) {
        // The names stay at the end, where repeats are joined.
        let end = found.before_names().map_or(found.message.len(), |(words, _)| words.len());
        found.message.insert_str(end, &format!(" ({flag})"));
        return found;
    }
    let outside = FileError::OutsideRoot.to_string();
    found.message =
        found.message.replace(&outside, &format!("{outside} (--root DIR widens what may be read)"));
    for (_, theirs, ours) in REMEDIES.iter().filter(|remedy| remedy.0 == found.code) {
        found.expected = found.expected.map(|expected| expected.replace(theirs, ours));
    }
    if let Some(hint) = hint(&found) {
        *found.expected.as_mut().unwrap_or(&mut found.message) += &format!(" ({hint})");
    }
    found
}

fn flag_for(remedy: Remedy) -> Option<&'static str> {
    match remedy {
        Remedy::WidenRoot => Some("--root DIR widens what may be read: name that folder, or one above it"),
        Remedy::AddTextureDir => Some("--texture-dir DIR names a folder to search"),
        Remedy::ReadAllKeys => Some("--all-keys keeps it"),
        Remedy::Retarget => Some("--retarget fits them to this one"),
        _ => None,
    }
}

fn hint(found: &Diagnostic) -> Option<String> {
    let lists_some = found.expected.as_ref().is_some_and(|names| names.ends_with(" more"));
    match found.code {
        Code::NotHumanoid => Some(format!("{BONE_MAP}; {LISTING_BONES}")),
        Code::BoneNotFound if lists_some => Some(LISTING_BONES.into()),
        Code::ClipNotFound | Code::PartNotFound if lists_some => {
            Some("`dmf info FILE` lists them all".into())
        }
        Code::StrictFailed => Some(format!("--allow {} accepts them", found.names.join(","))),
        Code::LimitExceeded => {
            let limit =
                Limit::ALL.iter().find(|limit| found.message.contains(&format!("`{}`", limit.name())))?;
            Some(format!("--limit {}=N raises it", limit.name()))
        }
        _ => None,
    }
}
