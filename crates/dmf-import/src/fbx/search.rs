//! Looking for a texture's file.

use dmf_types::{Files, Image, Report};

/// The image at the paths that an FBX file states. `None`, with a warning, if it is missing or cannot be read.
pub(super) fn find_image(
    files: &dyn Files,
    stem: &str,
    relative: &str,
    absolute: &str,
    name: &str,
    report: &mut Report,
) -> Option<Image> {
    let [relative, absolute] = [relative, absolute].map(|path| path.replace('\\', "/"));
    let with_folder = [&relative, &absolute].into_iter().find_map(|path| path.rsplit_once('/'));
    let stated = with_folder.map_or(name.into(), |(folder, _)| format!("{folder}/{name}"));
    let is_relative = !(relative.starts_with('/') || relative.contains(':'));

    // Paths are mostly those of the artist's machine, so a find in these folders is not worth a note.
    let media = format!("{stem}.fbm");
    let last_folder = stated.rsplit('/').nth(1);
    let last_folder = last_folder.filter(|folder| !folder.contains(':') && !["", ".", ".."].contains(folder));
    let folders = [Some(&*media), Some("textures"), last_folder, Some("../textures")].into_iter().flatten();
    let mut expected: Vec<String> = is_relative.then_some(relative).into_iter().collect();
    expected.push(name.into());
    expected.extend(folders.map(|folder| format!("{folder}/{name}")));
    expected.push(absolute);
    expected.retain(|path| !path.is_empty() && !path.ends_with('/'));

    let found = dmf_edit::images::find(files, &stated, &expected, report);
    found.map(|found| found.image).map_err(|missing| report.push(missing)).ok()
}
