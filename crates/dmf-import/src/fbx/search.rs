//! Looking for a texture's file.

use dmf_types::{Code, FileError, Files, Image, Report};

/// The image at the paths that an FBX file states. `None`, with a warning, where it cannot be had.
pub(super) fn find_image(
    files: &dyn Files,
    stem: &str,
    relative: &str,
    absolute: &str,
    name: &str,
    report: &mut Report,
) -> Option<Image> {
    match find(files, stem, relative, absolute, name) {
        Ok(bytes) => Some(Image::from_file(name, bytes)),
        Err(why) => {
            report.push(
                Code::TextureMissing.found(format!("a texture cannot be read, as {why}")).naming([name]),
            );
            None
        }
    }
}

/// Paths are mostly those of the artist's machine, so the name is also tried in the usual folders.
fn find(
    files: &dyn Files,
    stem: &str,
    relative: &str,
    absolute: &str,
    name: &str,
) -> Result<Vec<u8>, FileError> {
    let relative = relative.replace('\\', "/");
    let is_relative = !(relative.is_empty() || relative.starts_with('/') || relative.contains(':'));
    let last_folder = [&*relative, absolute].into_iter().find_map(|path| path.rsplit(['/', '\\']).nth(1));
    let last_folder = last_folder.filter(|folder| !folder.contains(':') && !["", ".", ".."].contains(folder));
    let media = format!("{stem}.fbm");
    let folders = [Some(&*media), Some("textures"), last_folder, Some("../textures")].into_iter().flatten();
    let stated = is_relative.then(|| relative.clone());
    let mut reason = FileError::NotFound;
    for (i, path) in
        stated.into_iter().chain([name.into()]).chain(folders.map(|own| format!("{own}/{name}"))).enumerate()
    {
        match files.read(&path) {
            Ok(bytes) => return Ok(bytes),
            // That a guess lies outside the folder says nothing about the texture.
            Err(FileError::OutsideRoot) if i > 0 => {}
            Err(FileError::NotFound) => {}
            Err(why) => reason = why,
        }
    }
    Err(reason)
}
