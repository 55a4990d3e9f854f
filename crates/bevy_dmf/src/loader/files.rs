//! Reading a model, and the files beside it, through Bevy's asset sources.

use bevy_asset::io::AssetReaderError;
use bevy_asset::{AssetPath, LoadContext, ReadAssetBytesError};
use dmf::types::{FileError, Files};
use dmf::{Code, Diagnostic, LoadOptions, Loaded};
use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::fmt::Display;
use std::path::Path;

/// Reads the model that lies at `path` and has these bytes.
///
/// dmf's readers ask for side files as they go, and cannot wait for one. So the model is read with the files at hand,
/// those that it asked for are fetched, and it is read again. A model with no side files is read once.
pub(super) async fn read_model(
    bytes: &[u8],
    path: &AssetPath<'_>,
    options: &LoadOptions,
    context: &mut LoadContext<'_>,
) -> Result<Loaded, Diagnostic> {
    let mut files = SideFiles::default();
    loop {
        let loaded = dmf::read(bytes, &file_name(path), &files, options);
        if !files.fetch_wanted(path, context).await {
            return loaded.map_err(|error| match error.report.first_error() {
                Some(first) => first.clone(),
                None => unreadable(error),
            });
        }
    }
}

/// The content of an asset. Bevy loads the model again when it changes.
pub(super) async fn read(path: &AssetPath<'_>, context: &mut LoadContext<'_>) -> Result<Vec<u8>, FileError> {
    // Unlike `AssetServer::load`, `read_asset_bytes` would follow a path out of the asset folder.
    if path.is_unapproved() {
        return Err(FileError::Unreadable("it lies outside the asset folder".into()));
    }
    if path.path().file_name().is_none() {
        return Err(FileError::NotFound);
    }
    context.read_asset_bytes(path).await.map_err(|why| match why {
        ReadAssetBytesError::AssetReaderError(AssetReaderError::NotFound(_)) => FileError::NotFound,
        why => FileError::Unreadable(why.to_string()),
    })
}

pub(super) fn file_name(path: &AssetPath) -> String {
    path.path().file_name().unwrap_or_default().to_string_lossy().into()
}

pub(super) fn unreadable(why: impl Display) -> Diagnostic {
    Code::FileUnreadable.found(format!("the file cannot be read: {why}"))
}

/// The files beside one model, by the paths that its reader asks for.
#[derive(Default)]
struct SideFiles {
    fetched: HashMap<String, Result<Vec<u8>, FileError>>,
    /// The paths that were asked for and are not fetched yet, in order.
    wanted: RefCell<Vec<String>>,
}

impl SideFiles {
    /// Returns whether reading the model again would give another result.
    async fn fetch_wanted(&mut self, model: &AssetPath<'_>, context: &mut LoadContext<'_>) -> bool {
        let mut has_news = false;
        // A texture is looked for in many folders and encodings, the likeliest first. On the web each try is a request.
        let mut found_stems = HashSet::new();
        for path in self.wanted.take() {
            let stem = Path::new(&path).file_stem().unwrap_or_default().to_owned();
            if self.fetched.contains_key(&path) || found_stems.contains(&stem) {
                continue;
            }
            let file = read(&model.resolve_embed(&AssetPath::from_path(Path::new(&path))), context).await;
            if file.is_ok() {
                found_stems.insert(stem);
            }
            has_news |= file != Err(FileError::NotFound);
            self.fetched.insert(path, file);
        }
        has_news
    }
}

impl Files for SideFiles {
    fn read(&self, path: &str) -> Result<Vec<u8>, FileError> {
        self.fetched.get(path).cloned().unwrap_or_else(|| {
            self.wanted.borrow_mut().push(path.into());
            Err(FileError::NotFound)
        })
    }

    /// A loader cannot list a folder.
    fn list(&self) -> Vec<String> {
        Vec::new()
    }
}
