//! The files below a folder, by name, for finding textures.

use super::spelling;
use foldhash::HashMap;
use std::cmp::Reverse;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

/// Each folder is listed when it is first searched. Clones share the lists.
#[derive(Clone, Debug, Default)]
pub(crate) struct FileIndex(Arc<Mutex<HashMap<PathBuf, FilesByStem>>>);

/// The keys are folded.
type FilesByStem = HashMap<String, Vec<PathBuf>>;

impl FileIndex {
    /// The files below `top` that have the stem of `stated`. The nearest to the model's folder come first, then those
    /// whose folders end most like the stated ones, then the shallowest, and then they go by name.
    pub(crate) fn matches(&self, top: &Path, stated: &Path, model_folder: &Path) -> Vec<PathBuf> {
        let mut lists = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let files = lists.entry(top.into()).or_insert_with(|| list_below(top));
        let mut matches = files.get(&folded_stem(stated)).cloned().unwrap_or_default();
        matches.sort_by_cached_key(|path| {
            let shared_start = path.iter().zip(model_folder).take_while(|(a, b)| a == b).count();
            let folders = path.iter().rev().zip(stated.iter().rev()).skip(1);
            let shared_end = folders.take_while(|(a, b)| spelling::fold(a) == spelling::fold(b)).count();
            let (depth, is_respelled) = (path.iter().count(), path.file_stem() != stated.file_stem());
            (Reverse(shared_start), Reverse(shared_end), depth, is_respelled, path.clone())
        });
        matches
    }
}

pub(super) fn folded_stem(path: &Path) -> String {
    spelling::fold(path.file_stem().unwrap_or_default())
}

/// Hidden folders are left out. So are links to folders, which could lead outside or in a circle.
fn list_below(top: &Path) -> FilesByStem {
    let (mut files, mut folders) = (FilesByStem::default(), vec![top.to_owned()]);
    while let Some(folder) = folders.pop() {
        for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
            let path = entry.path();
            if !entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                files.entry(folded_stem(&path)).or_default().push(path);
            } else if !entry.file_name().as_encoded_bytes().starts_with(b".") {
                folders.push(path);
            }
        }
    }
    files
}
