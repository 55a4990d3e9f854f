//! `*` and `?` in the paths of inputs. Windows' shells leave those to the program, and so do quotes elsewhere.
//!
//! Outputs and the names of clips and parts are never expanded.

use crate::failure::{Failure, Outcome};
use glob::MatchOptions;
use std::path::{Path, PathBuf};

/// What each path matches, in order. One that exists, or that matches nothing, stands for itself.
pub(crate) fn expand(paths: &[PathBuf]) -> Vec<PathBuf> {
    paths.iter().flat_map(|path| matches(path, cfg!(windows))).collect()
}

/// The same, for the place of a single input.
pub(crate) fn expand_one(path: &Path) -> Outcome<PathBuf> {
    match <[PathBuf; 1]>::try_from(matches(path, cfg!(windows))) {
        Ok([path]) => Ok(path),
        Err(paths) => Err(Failure::usage(format!("{} matches {} files", path.display(), paths.len()), "one")),
    }
}

fn matches(path: &Path, ignores_case: bool) -> Vec<PathBuf> {
    let pattern = path.to_str().filter(|text| text.contains(['*', '?']) && path.symlink_metadata().is_err());
    // Brackets are ordinary letters on Windows.
    let pattern = pattern.map(|text| text.replace('[', "[[]"));
    let options = MatchOptions { case_sensitive: !ignores_case, ..MatchOptions::new() };
    let matches = pattern.and_then(|pattern| glob::glob_with(&pattern, options).ok());
    // As in a shell, a wildcard does not match the dot of a hidden file. The option for that panics on a name that
    // is not UTF-8.
    let is_hidden =
        |path: &Path| path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
    let matches: Vec<PathBuf> = matches
        .into_iter()
        .flatten()
        .flatten()
        .filter(|matched| is_hidden(path) || !is_hidden(matched))
        .collect();
    if matches.is_empty() { vec![path.into()] } else { matches }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wildcards_match_as_on_windows_and_brackets_are_letters() {
        let top = tempfile::tempdir().unwrap();
        let folder = top.path().join("pack [v2]");
        std::fs::create_dir(&folder).unwrap();
        for name in ["b.glb", "A.GLB", "._b.glb", "b1.glb", "b[1].glb", "c.fbx"] {
            std::fs::write(folder.join(name), "").unwrap();
        }
        let names = |pattern: &str, ignores_case| -> Vec<String> {
            let matches = matches(&folder.join(pattern), ignores_case);
            matches.iter().map(|path| path.file_name().unwrap().display().to_string()).collect()
        };
        assert_eq!(names("*.glb", true), ["A.GLB", "b.glb", "b1.glb", "b[1].glb"]);
        assert_eq!(names("?.glb", false), ["b.glb"]);
        assert_eq!(names("b[1].*", true), ["b[1].glb"]);
        assert_eq!(names("*.bvh", true), ["*.bvh"]);
    }
}
