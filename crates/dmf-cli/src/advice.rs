//! The flag that helps with a finding. The libraries know no flags.

use dmf::types::FileError;
use dmf::{Code, Diagnostic, Limit};

/// For a code, the libraries' words for a remedy and ours.
const REMEDIES: [(Code, &str, &str); 2] = [
    (Code::FormatUnknown, "their format named", "--from"),
    (Code::OutputConflict, "an output folder", "--out-dir"),
];

pub(crate) fn with_advice(mut found: Diagnostic) -> Diagnostic {
    let outside = FileError::OutsideRoot.to_string();
    found.message =
        found.message.replace(&outside, &format!("{outside} (--root DIR widens what may be read)"));
    let Some(expected) = &mut found.expected else { return found };
    for (_, theirs, ours) in REMEDIES.iter().filter(|remedy| remedy.0 == found.code) {
        *expected = expected.replace(theirs, ours);
    }
    if found.code == Code::NotHumanoid {
        *expected +=
            r#" (write {"TARGET BONE": "SOURCE BONE", ...} to a file and pass it as --bone-map FILE;"#;
        *expected += " `dmf info FILE --bones` lists a file's bones)";
    }
    let mut names = Limit::ALL.iter().map(|limit| limit.name());
    if found.code == Code::LimitExceeded
        && let Some(name) = names.find(|name| found.message.contains(&format!("`{name}`")))
    {
        *expected += &format!(" (--limit {name}=N raises it)");
    }
    found
}
