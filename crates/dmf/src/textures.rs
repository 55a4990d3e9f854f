//! A model's images, as pixels and as PNG files.

use crate::staged::unwritable;
use crate::{Error, Loaded, Written, write_file};
use dmf_edit::images;
use dmf_types::{Code, Diagnostic, Encoding, Limit, Limits, Model, Pixels, Report, Texture};
use foldhash::{HashMap, HashSet};
use std::path::Path;
use std::sync::Arc;

/// `None`, with a warning, for an image that is damaged.
fn decode(
    texture: &Texture,
    index: usize,
    limits: &Limits,
    report: &mut Report,
) -> Result<Option<Pixels>, Diagnostic> {
    let place = format!("texture[{index}]");
    match images::decode(&texture.image, limits) {
        Ok(pixels) => Ok(Some(pixels)),
        Err(fault) if fault.code == Code::LimitExceeded => Err(fault.at(place)),
        Err(fault) => {
            report.push(
                Code::TextureUnreadable.found(format!("{:?}: {}", texture.name, fault.message)).at(place),
            );
            Ok(None)
        }
    }
}

/// The pixels of each texture. One that cannot be decoded is `None`, with a warning.
///
/// # Errors
/// When an image, or all of them together, are over a limit.
pub fn decode_textures(
    model: &Model,
    limits: &Limits,
    report: &mut Report,
) -> Result<Vec<Option<Arc<Pixels>>>, Diagnostic> {
    limits.check(Limit::DecodedSize, images::count_pixels(&model.textures, limits)?.saturating_mul(4))?;
    let mut decoded = HashMap::default();
    let mut pixels = |(i, texture): (usize, &Texture)| {
        let shared = texture.image.bytes.as_ptr();
        if let Some(pixels) = decoded.get(&shared) {
            return Ok(Option::clone(pixels));
        }
        Ok(decoded.entry(shared).or_insert(decode(texture, i, limits, report)?.map(Arc::new)).clone())
    };
    model.textures.iter().enumerate().map(&mut pixels).collect()
}

/// Reports the images that cannot be decoded, holding one at a time.
pub(crate) fn check(model: &Model, limits: &Limits, report: &mut Report) {
    if let Err(fault) = images::count_pixels(&model.textures, limits) {
        return report.push(fault);
    }
    let mut seen = HashSet::default();
    for (i, texture) in model.textures.iter().enumerate().filter(|(_, t)| seen.insert(t.image.bytes.as_ptr()))
    {
        if let Err(fault) = decode(texture, i, limits, report) {
            report.push(fault);
        }
    }
}

/// Writes each texture into a folder as a PNG, under its own name made safe and unique. The folder is created.
/// An image that cannot be decoded is skipped, with a warning.
///
/// # Errors
/// When an image is over a limit, or a file cannot be written or would change one that the model was read from.
pub fn extract_textures(
    loaded: &Loaded,
    folder: impl AsRef<Path>,
    limits: &Limits,
    report: &mut Report,
) -> Result<Vec<Written>, Error> {
    let (folder, textures, mut written) = (folder.as_ref(), &loaded.model.textures, Vec::new());
    images::count_pixels(textures, limits)?;
    // Each texture gets a file, so a shared image counts each time.
    let sizes = textures.iter().filter_map(|texture| images::size(&texture.image));
    let pixels = sizes.map(|[width, height]| u64::from(width) * u64::from(height));
    limits.check(Limit::TotalPixels, pixels.fold(0, u64::saturating_add))?;
    std::fs::create_dir_all(folder).map_err(|why| Error::at(folder, unwritable(why)))?;
    for (i, (texture, stem)) in textures.iter().zip(images::file_stems(textures)).enumerate() {
        let Some(pixels) = decode(texture, i, limits, report)? else { continue };
        let is_png = texture.image.encoding == Encoding::Png;
        let png = if is_png { texture.image.clone() } else { images::encode(&pixels, Encoding::Png)? };
        let path = folder.join(stem + ".png");
        // The name comes from the model, so a link of that name must not carry the image elsewhere.
        if path.is_symlink() {
            return Err(Error::at(
                &path,
                Code::OutputConflict.found("it is a link, which may lead out of the folder"),
            ));
        }
        written.push(write_file(path, &png.bytes, &loaded.sources)?);
    }
    Ok(written)
}
