//! Putting a character together: the edits that take parts and images from other files.

use super::options::ConvertOptions;
use crate::formats::names;
use crate::fs::read::read_file;
use crate::load::unreadable;
use crate::{Error, LoadOptions, Loaded, load_with};
use dmf_types::{Diagnostic, Image, Model, Report, Texture, Topic};
use std::path::{Path, PathBuf};

/// Adds the files of [`Edits::merge`](crate::Edits::merge) and [`Edits::attach`](crate::Edits::attach), and returns the
/// canonical paths of all that were read. The model's parts, materials and textures keep their indices.
pub(super) fn add_parts(
    model: &mut Model,
    options: &ConvertOptions,
    report: &mut Report,
) -> Result<Vec<PathBuf>, Error> {
    let (edits, limits) = (&options.edits, &options.load.limits);
    // A named format is that of the input alone.
    let load = LoadOptions { format: None, ..options.load.clone() };
    let mut read = Vec::new();
    let outfits = edits.merge.iter().map(|file| (file, None));
    for (file, holder) in outfits.chain(edits.attach.iter().map(|(file, holder)| (file, Some(holder)))) {
        let (mut source, label) = (load_with(file, &load)?, label_of(file));
        if !edits.drops_surface() {
            report.extend(losses_in_reading(&source, &label, edits.drop_hidden));
        }
        let added = match holder {
            None => dmf_edit::merge(model, &source.model, &label, limits, report),
            Some(holder) => dmf_edit::attach(model, &source.model, holder, &label, limits, report),
        };
        added.map_err(|error| Error::at(file, error))?;
        read.append(&mut source.sources);
    }
    Ok(read)
}

/// Sets the images of [`Edits::set_textures`](crate::Edits::set_textures), and returns their canonical paths.
pub(super) fn set_textures(
    model: &mut Model,
    options: &ConvertOptions,
    report: &mut Report,
) -> Result<Vec<PathBuf>, Error> {
    let (limits, mut read) = (&options.load.limits, Vec::new());
    for (material, role, file) in &options.edits.set_textures {
        let bytes = read_file(file, limits).map_err(|why| Error::at(file, unreadable(&why, limits)))?;
        let texture = Texture::new(label_of(file), Image::from_file(&file.to_string_lossy(), bytes));
        dmf_edit::set_texture(model, material, role.clone(), texture, limits, report)
            .map_err(|error| Error::at(file, error))?;
        read.extend(file.canonicalize());
    }
    Ok(read)
}

fn label_of(file: &Path) -> String {
    names::stem(file).to_string_lossy().into_owned()
}

/// What reading a file lost of the parts that are taken from it. Its clips and its scenery are not taken.
fn losses_in_reading(source: &Loaded, label: &str, drops_hidden: bool) -> impl Iterator<Item = Diagnostic> {
    let is_taken = |topic| match topic {
        Topic::Clips | Topic::Clip(_) | Topic::UnreadClip(_) | Topic::Scenery => false,
        Topic::Part(part) => {
            !(drops_hidden && source.model.parts.get(part.get()).is_some_and(|part| part.is_hidden))
        }
        _ => true,
    };
    let losses = source.report.filtered(|diagnostic| diagnostic.topics().any(is_taken));
    // Their topics have the source's indices, which mean nothing in the output's report.
    losses.into_iter().map(move |loss| loss.without_topics().prefixed(&format!("in {label:?}: ")))
}
