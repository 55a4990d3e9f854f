//! The files that a model may read, and finding one that it spells in another way.

use super::file_index::{FileIndex, folded_stem};
use super::paths::list;
use super::read::{absent, read_file};
use super::{spelling, system};
use crate::formats::{foreign, names};
use dmf_types::{Code, FileError, Files, Limits, Report};
use foldhash::{HashMap, HashSet};
use std::cell::RefCell;
use std::ffi::{OsStr, OsString};
use std::fs;
use std::path::{Component, Path, PathBuf};

/// A file that was read for a model.
#[derive(Debug, PartialEq)]
pub(crate) struct Opened {
    /// Canonical.
    pub(crate) path: PathBuf,
    /// Whether a search found it in place of a missing file. It may then be anyone's.
    pub(crate) is_substitute: bool,
}

/// The files that a model may read: those in its own folder and below, and below the folders that its caller names.
pub(crate) struct Folder {
    /// Canonical. The first is the model's own, where relative paths start.
    allowed: Vec<PathBuf>,
    /// Those of them that are searched for textures, in order.
    searched: Vec<PathBuf>,
    index: FileIndex,
    /// Of the model's own file.
    stem: String,
    limits: Limits,
    opened: RefCell<Vec<PathBuf>>,
    /// The folded stems of the files that were asked for, and not there.
    missed: RefCell<HashSet<String>>,
    /// For each folder that was searched, its entries by their folded names.
    listings: RefCell<HashMap<PathBuf, HashMap<String, Vec<OsString>>>>,
    /// The files that were found under another spelling.
    notes: RefCell<Report>,
}

impl Folder {
    pub(crate) fn new(allowed: Vec<PathBuf>, stem: String, limits: &Limits) -> Self {
        let (searched, index, opened, missed, listings, notes) = Default::default();
        Self { allowed, searched, index, stem, limits: *limits, opened, missed, listings, notes }
    }

    /// Has textures searched for below these folders, which are canonical and among the allowed ones.
    pub(crate) fn searching(self, searched: Vec<PathBuf>, index: FileIndex) -> Self {
        Self { searched, index, ..self }
    }

    pub(crate) fn take_notes(&self) -> Report {
        self.notes.take()
    }

    /// The files that were read, in the order of their paths.
    pub(crate) fn into_opened(self) -> Vec<Opened> {
        let (mut opened, missed) = (self.opened.into_inner(), self.missed.into_inner());
        opened.sort();
        opened.dedup();
        opened
            .into_iter()
            .map(|path| Opened { is_substitute: missed.contains(&folded_stem(&path)), path })
            .collect()
    }

    fn confine(&self, path: PathBuf) -> Result<PathBuf, FileError> {
        self.allowed.iter().any(|root| path.starts_with(root)).then_some(path).ok_or(FileError::OutsideRoot)
    }

    /// The canonical path of what a model's `path` names, if it is allowed.
    fn locate(&self, path: &str) -> Result<PathBuf, FileError> {
        let mut spelled = self.allowed.first().ok_or(FileError::OutsideRoot)?.clone();
        for component in Path::new(path).components() {
            match component {
                Component::ParentDir => drop(spelled.pop()),
                Component::CurDir => {}
                _ => spelled.push(system::as_canonical(component)),
            }
        }
        // The first check keeps the answer from telling what exists outside. The second follows links.
        let exact = self.confine(spelled.clone()).and_then(|path| path.canonicalize().map_err(absent));
        match exact {
            Ok(real) => self.confine(real),
            Err(why) => {
                let real = self.find_respelled(&spelled).ok_or(why)?;
                let found = real.strip_prefix(&self.allowed[0]).unwrap_or(&real);
                let message = format!("{path:?} was found as {found:?}");
                self.notes.borrow_mut().push(Code::FileNameDiffers.found(message).of_item(path));
                Ok(real)
            }
        }
    }

    /// A canonical path as a model would spell it: from the model's folder, where both are on one drive.
    fn as_stated(&self, path: &Path) -> String {
        let base = &self.allowed[0];
        let shared = path.components().zip(base.components()).take_while(|(a, b)| a == b).count();
        if shared == 0 {
            return spelling::as_text(path.as_os_str());
        }
        let up = base.iter().skip(shared).map(|_| "..".into());
        let names: Vec<String> = up.chain(path.iter().skip(shared).map(spelling::as_text)).collect();
        if names.is_empty() { ".".into() } else { names.join("/") }
    }

    /// The canonical path of the allowed file that `spelled` names in another letter case or Unicode form.
    fn find_respelled(&self, spelled: &Path) -> Option<PathBuf> {
        self.allowed.iter().find_map(|root| {
            let mut names = spelled.iter();
            if !root
                .iter()
                .all(|part| names.next().is_some_and(|name| spelling::fold(name) == spelling::fold(part)))
            {
                return None;
            }
            // Both `Maps` and `maps` may exist, so every match is followed.
            let mut places = vec![root.clone()];
            for name in names {
                let mut seen = HashSet::default();
                let matches = places.iter().flat_map(|folder| self.entries_like(folder, name));
                places = matches
                    .filter_map(|path| self.confine(path.canonicalize().ok()?).ok())
                    .filter(|path| seen.insert(path.clone()))
                    .collect();
            }
            places.into_iter().find(|path| path.is_file())
        })
    }

    /// Those in the same letter case come first.
    fn entries_like(&self, folder: &Path, name: &OsStr) -> Vec<PathBuf> {
        let mut listings = self.listings.borrow_mut();
        let listing = listings.entry(folder.into()).or_insert_with(|| {
            let mut listing: HashMap<String, Vec<OsString>> = HashMap::default();
            for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
                listing.entry(spelling::fold(entry.file_name())).or_default().push(entry.file_name());
            }
            listing
        });
        let mut found = listing.get(&spelling::fold(name)).cloned().unwrap_or_default();
        found.sort_by_cached_key(|entry| (!spelling::same_letters(entry, name), entry.clone()));
        found.into_iter().map(|entry| folder.join(entry)).collect()
    }

    /// A clip file's name with the model's own spelling of their stem, unless it is another model's.
    fn respell_clip(&self, name: &str, names: &[String]) -> Option<String> {
        let stem = spelling::fold(&self.stem);
        let clip_stem = spelling::stems_in(name).find(|start| spelling::fold(start) == stem)?;
        let rest = Some(&name[clip_stem.len()..]).filter(|rest| rest.starts_with('.'))?;
        let has_model = names.iter().any(|other| other.eq_ignore_ascii_case(&format!("{clip_stem}.sdkmesh")));
        let respelled = format!("{}{rest}", self.stem);
        (!has_model && !clip_stem.eq_ignore_ascii_case(&self.stem) && !names.contains(&respelled))
            .then_some(respelled)
    }
}

impl Files for Folder {
    fn read(&self, path: &str) -> Result<Vec<u8>, FileError> {
        let real = self
            .locate(path)
            .inspect_err(|_| _ = self.missed.borrow_mut().insert(folded_stem(Path::new(path))))?;
        // Opening a pipe or a device could wait for ever.
        if !real.is_file() {
            return Err(FileError::Unreadable("it is not a regular file".into()));
        }
        let bytes = read_file(&real, &self.limits)?;
        self.opened.borrow_mut().push(real);
        foreign::stand_in(&bytes).map_or(Ok(bytes), |why| Err(FileError::Unreadable(why)))
    }

    fn list(&self) -> Vec<String> {
        let names = self.allowed.first().map(|folder| list(folder)).unwrap_or_default();
        let spell = |name: &String| {
            let is_clip = names::is_clip_file(name);
            is_clip.then(|| self.respell_clip(name, &names)).flatten().unwrap_or_else(|| name.clone())
        };
        let mut spelled: Vec<String> = names.iter().map(spell).collect();
        spelled.sort();
        spelled.dedup();
        spelled
    }

    fn search(&self, stated: &str) -> Vec<String> {
        let matches = |top: &PathBuf| self.index.matches(top, Path::new(stated), &self.allowed[0]);
        self.searched.iter().flat_map(matches).map(|path| self.as_stated(&path)).collect()
    }

    fn searched_folders(&self) -> Vec<String> {
        self.searched.iter().map(|folder| spelling::as_text(folder.as_os_str())).collect()
    }

    /// No file is opened. An absolute path is not even looked at, since it could name another machine.
    fn exists_outside(&self, path: &str) -> bool {
        let components = Path::new(path).components();
        let is_relative =
            !components.clone().any(|part| matches!(part, Component::Prefix(_) | Component::RootDir));
        let Some(base) = self.allowed.first().filter(|_| is_relative) else { return false };
        let levels_up = components.filter(|part| *part == Component::ParentDir).count();
        let above = base.ancestors().take(levels_up + 1).last().unwrap_or(base);
        let wider = Self::new(vec![base.clone(), above.into()], String::new(), &self.limits);
        wider.listings.swap(&self.listings);
        let located = wider.locate(path);
        wider.listings.swap(&self.listings);
        // What is still outside is the target of a link.
        located.map_or_else(|why| why == FileError::OutsideRoot, |real| real.is_file())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_path_leads_outside_the_allowed_folders() {
        let top = tempfile::tempdir().unwrap();
        let top = top.path().canonicalize().unwrap();
        let model_folder = top.join("model");
        fs::create_dir_all(model_folder.join("maps")).unwrap();
        fs::write(model_folder.join("maps/a"), "in").unwrap();
        fs::write(top.join("b"), "out").unwrap();
        let mut outside = vec!["../b".to_owned(), "../none".into(), top.join("b").display().to_string()];
        #[cfg(unix)]
        {
            std::os::unix::fs::symlink(top.join("b"), model_folder.join("link")).unwrap();
            outside.push("link".into());
        }
        let narrow = Folder::new(vec![model_folder.clone()], String::new(), &Limits::default());
        assert_eq!(narrow.read("./maps/../maps/a").unwrap(), b"in");
        for path in outside {
            assert_eq!(narrow.read(&path), Err(FileError::OutsideRoot), "{path}");
        }
        assert_eq!(
            narrow.into_opened(),
            [Opened { path: model_folder.join("maps/a"), is_substitute: false }]
        );
        assert_eq!(
            Folder::new(vec![model_folder, top], String::new(), &Limits::default()).read("../b").unwrap(),
            b"out"
        );
    }
}
