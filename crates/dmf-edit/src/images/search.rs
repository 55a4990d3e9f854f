//! Looking for a texture's file, for every reader.
//!
//! Paths are mostly those of the artist's machine, and often name a working file such as a PSD where a PNG ships.

use dmf_types::text::cut;
use dmf_types::{Code, Diagnostic, Encoding, FileError, Files, Image, Remedy, Report};

/// The extensions that may stand in for a stated one. Lossless ones come first.
const EXTENSIONS: [&str; 10] = ["png", "tga", "tif", "tiff", "bmp", "qoi", "webp", "jpg", "jpeg", "dds"];
/// Where textures are usually kept, from the model's folder.
const USUAL_FOLDERS: [&str; 2] = ["textures", "../textures"];
/// How much of a path a message shows: the length of Windows' longest.
const SHOWN_BYTES: usize = 260;

/// A texture's file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Found {
    /// The path that [`Files::read`] took.
    pub path: String,
    /// Its content.
    pub image: Image,
}

/// Finds the texture that a model calls `stated`. All paths are separated by `/`. The first of these wins:
///
/// 1. `expected`, the paths at which its format puts it;
/// 2. their file names beside the model, and in the usual folders;
/// 3. those names in the folders that [`Files::search`] covers;
/// 4. all of the above with another image extension.
///
/// A file that is found after the first step gets a note. One that is not a readable image is returned only if nothing else is found.
///
/// # Errors
/// [`Code::TextureMissing`], which says where it was looked for, and has the remedy if there is one.
pub fn find(
    files: &dyn Files,
    stated: &str,
    expected: &[String],
    report: &mut Report,
) -> Result<Found, Diagnostic> {
    let mut search = Search::new(files, stated, expected);
    let Some(file) = search.run().or_else(|| search.undecodable.take()) else {
        return Err(search.missing());
    };
    if !expected.contains(&file.path) {
        let message = format!("{:?} was found as {:?}", cut(stated, SHOWN_BYTES), file.path);
        report.push(Code::FileNameDiffers.found(message).of_item(stated));
    }
    Ok(file)
}

struct Search<'a> {
    files: &'a dyn Files,
    stated: &'a str,
    /// The file names that the texture may have.
    names: Vec<&'a str>,
    /// The paths of the first two steps.
    nearby: Vec<String>,
    /// The folders among those that could be looked in.
    looked_in: Vec<String>,
    /// The paths that were refused for where they lead.
    outside: Vec<String>,
    /// Why the first file that exists could not be read.
    failure: Option<FileError>,
    /// The first file that was read and is no image that can be decoded.
    undecodable: Option<Found>,
}

impl<'a> Search<'a> {
    fn new(files: &'a dyn Files, stated: &'a str, expected: &'a [String]) -> Self {
        let names = expected.iter().map(|path| split(path).1).filter(|name| !name.is_empty());
        let names = distinct(names);
        let last_folder = Some(split(split(stated).0).1)
            .filter(|folder| !folder.contains(':') && !["", ".", ".."].contains(folder));
        let beside_models = last_folder.map(|folder| format!("../{folder}"));
        let folders = last_folder.into_iter().chain(USUAL_FOLDERS).chain(beside_models.as_deref());
        let in_folders = folders.flat_map(|folder| names.iter().map(move |name| format!("{folder}/{name}")));
        let beside = names.iter().map(|&name| name.into());
        let nearby = distinct(expected.iter().cloned().chain(beside).chain(in_folders));
        let (looked_in, outside, failure, undecodable) = Default::default();
        Self { files, stated, names, nearby, looked_in, outside, failure, undecodable }
    }

    fn run(&mut self) -> Option<Found> {
        let nearby = self.nearby.clone();
        if let Some(file) = nearby.iter().find_map(|path| self.try_nearby(path)) {
            return Some(file);
        }
        let (mut same_name, mut same_stem) = (Vec::new(), Vec::new());
        for name in &self.names {
            for path in self.files.search(&format!("{}/{name}", split(self.stated).0)) {
                if extension(&path).eq_ignore_ascii_case(extension(name)) {
                    same_name.push(path);
                } else if EXTENSIONS.iter().any(|known| known.eq_ignore_ascii_case(extension(&path))) {
                    same_stem.push(path);
                }
            }
        }
        // Of the files that one folder has under the stem, the best encoding is wanted.
        for in_folder in same_stem.chunk_by_mut(|a, b| split(a).0 == split(b).0) {
            in_folder.sort_by_key(|path| {
                EXTENSIONS.iter().position(|known| known.eq_ignore_ascii_case(extension(path)))
            });
        }
        let mut renamed = nearby.iter().flat_map(|path| with_other_extensions(path));
        (same_name.iter().find_map(|path| self.try_path(path).ok()?))
            .or_else(|| renamed.find_map(|path| self.try_nearby(&path)))
            .or_else(|| same_stem.iter().find_map(|path| self.try_path(path).ok()?))
    }

    /// As [`Self::try_path`], and remembers what a message needs.
    fn try_nearby(&mut self, path: &str) -> Option<Found> {
        let folder = split(path).0;
        match self.try_path(path) {
            Ok(file) => return file,
            Err(FileError::OutsideRoot) => self.outside.push(path.into()),
            Err(_) if is_absolute(path) || self.looked_in.iter().any(|known| known == folder) => {}
            Err(_) => self.looked_in.push(folder.into()),
        }
        None
    }

    /// `Ok(None)` for a file that is there and of no use.
    fn try_path(&mut self, path: &str) -> Result<Option<Found>, FileError> {
        match self.files.read(path) {
            Ok(bytes) => {
                let file = Found { path: path.into(), image: Image::from_file(path, bytes) };
                // These have no decoder here, and are passed on as they are.
                let is_passed_through = matches!(file.image.encoding, Encoding::Ktx2 | Encoding::Avif);
                if is_passed_through || super::size(&file.image).is_some() {
                    return Ok(Some(file));
                }
                self.undecodable.get_or_insert(file);
            }
            Err(why @ (FileError::NotFound | FileError::OutsideRoot)) => return Err(why),
            Err(why) => drop(self.failure.get_or_insert(why)),
        }
        Ok(None)
    }

    fn missing(&self) -> Diagnostic {
        let is_image =
            |path: &&String| EXTENSIONS.iter().any(|known| known.eq_ignore_ascii_case(extension(path)));
        let mut outside = self.outside.iter().filter(is_image);
        let diagnostic = if let Some(why) = &self.failure {
            why.explain(Code::TextureMissing.found(format!("a texture cannot be read, as {why}")))
        } else if let Some(path) = outside.find(|path| self.files.exists_outside(path)) {
            let location = match split(path).0 {
                "" => "behind a link".into(),
                folder => format!("in {:?}", cut(folder, SHOWN_BYTES)),
            };
            let message = format!("a texture was not read, as it is {location}, outside the model's folder");
            Code::TextureMissing.found(message).with_remedy(Remedy::WidenRoot)
        } else {
            Code::TextureMissing.found(self.not_found()).with_remedy(Remedy::AddTextureDir)
        };
        diagnostic.naming([split(self.stated).1])
    }

    fn not_found(&self) -> String {
        let origin = match split(self.stated).0 {
            folder if folder.is_empty() || self.looked_in.iter().any(|known| known == folder) => {
                String::new()
            }
            folder => format!(" from {:?}", cut(folder, SHOWN_BYTES)),
        };
        let nearby = self.looked_in.iter().map(|folder| match folder.as_str() {
            "" => "beside the model".into(),
            _ => format!("in {:?}", cut(folder, SHOWN_BYTES)),
        });
        let searched = self.files.searched_folders().into_iter().map(|folder| format!("below {folder:?}"));
        let locations = match &nearby.chain(searched).collect::<Vec<String>>()[..] {
            [] => return format!("a texture{origin} was not found, as there is no folder to look in"),
            [only] => only.clone(),
            [others @ .., last] => format!("{} or {last}", others.join(", ")),
        };
        format!("a texture{origin} was not found {locations}, with any image extension")
    }
}

/// The folder, which may be empty, and the file name.
fn split(path: &str) -> (&str, &str) {
    path.rsplit_once('/').unwrap_or(("", path))
}

fn extension(path: &str) -> &str {
    split(path).1.rsplit_once('.').map_or("", |(_, extension)| extension)
}

/// On any system.
fn is_absolute(path: &str) -> bool {
    path.starts_with('/') || path.contains(':')
}

fn with_other_extensions(path: &str) -> impl Iterator<Item = String> {
    let stated = extension(path);
    let stem = if stated.is_empty() { path } else { &path[..path.len() - stated.len() - 1] };
    let others = EXTENSIONS.into_iter().filter(move |other| !other.eq_ignore_ascii_case(stated));
    others.map(move |other| format!("{stem}.{other}"))
}

/// The first of each, in order. The lists here are short.
fn distinct<T: PartialEq>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut kept = Vec::new();
    for item in items {
        if !kept.contains(&item) {
            kept.push(item);
        }
    }
    kept
}
