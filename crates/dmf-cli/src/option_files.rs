//! The small JSON files that flags name.

use crate::events::EventFile;
use crate::pairs::PairFile;
use dmf::types::text;
use dmf::{Code, Diagnostic, Limit, Limits};
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

/// Those that were read for one run.
pub(crate) struct OptionFiles {
    pub(crate) pairs: Vec<PairFile>,
    pub(crate) events: Vec<EventFile>,
}

impl OptionFiles {
    pub(crate) fn paths(&self) -> Vec<PathBuf> {
        let of_events = self.events.iter().map(|file| &file.path);
        self.pairs.iter().map(|file| &file.path).chain(of_events).cloned().collect()
    }

    /// If an error is about something that one of the files says, makes it that file's.
    pub(crate) fn claim(&self, error: &mut dmf::Error) {
        self.pairs.iter().for_each(|file| file.claim(error));
        self.events.iter().for_each(|file| file.claim(error));
    }
}

pub(crate) fn read_text(path: &Path, limits: &Limits) -> Result<String, Diagnostic> {
    let (mut bytes, most) = (Vec::new(), limits.get(Limit::FileSize).saturating_add(1));
    File::open(path)
        .and_then(|file| file.take(most).read_to_end(&mut bytes))
        .map_err(|why| Code::FileUnreadable.found(format!("the file cannot be read: {why}")))?;
    limits.check(Limit::FileSize, bytes.len() as u64)?;
    Ok(text::decode(&bytes)?.into_owned())
}
