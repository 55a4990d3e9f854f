//! Where a path leads.

use super::spelling;
use std::fs;
use std::path::{Path, PathBuf};

/// The folder that a file is in, which for a bare name is the current one.
pub(crate) fn parent(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The file that writing to `path` makes or replaces: links are followed, even to a file that is not there yet.
pub(crate) fn destination(path: &Path) -> PathBuf {
    /// As many as Linux follows.
    const MOST_LINKS: usize = 40;
    if let Ok(real) = path.canonicalize() {
        return real;
    }
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        let Ok(target) = path.read_link() else { break };
        path = parent(&path).join(target);
    }
    // A path that ends in a separator names a folder, and must not become a file's.
    let name = path
        .file_name()
        .filter(|name| path.as_os_str().as_encoded_bytes().ends_with(name.as_encoded_bytes()));
    match (parent(&path).canonicalize(), name) {
        (Ok(folder), Some(name)) => folder.join(name),
        _ => path,
    }
}

/// The names in a folder, sorted.
pub(crate) fn list(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut names: Vec<String> = entries.map(|entry| spelling::as_text(&entry.file_name())).collect();
    names.sort();
    names
}
