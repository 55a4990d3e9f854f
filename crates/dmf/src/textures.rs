//! A model's images, as pixels and as PNG files.

use crate::fs::plan::{self, Occupant, Plan};
use crate::fs::spelling;
use crate::fs::staged::create_folder;
use crate::{Error, Loaded, Written};
use dmf_edit::images;
use dmf_types::{
    Code, Diagnostic, Encoding, Image, Limit, Limits, Model, Pixels, Report, Texture, TextureIndex, Topic,
};
use foldhash::{HashMap, HashSet};
use std::path::Path;
use std::sync::Arc;

/// Whether an image is carried along without being decoded.
fn is_opaque(image: &Image) -> bool {
    matches!(image.encoding, Encoding::Ktx2 | Encoding::Avif)
}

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
        Err(error) if error.code == Code::LimitExceeded => Err(error.at(place)),
        Err(error) => {
            report.push(
                Code::TextureUnreadable
                    .found(format!("{:?}: {}", texture.name, error.message))
                    .at(place)
                    .of_item(&texture.name)
                    .about(Topic::Image(TextureIndex::new(index))),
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
    if let Err(error) = images::count_pixels(&model.textures, limits) {
        return report.push(error);
    }
    let mut seen = HashSet::default();
    for (i, texture) in model
        .textures
        .iter()
        .enumerate()
        .filter(|(_, t)| !is_opaque(&t.image) && seen.insert(t.image.bytes.as_ptr()))
    {
        if let Err(error) = decode(texture, i, limits, report) {
            report.push(error);
        }
    }
}

/// Writes each texture into a folder as a PNG, under its own name made safe and unique, and KTX2 and AVIF images as
/// they are. The folder is created.
/// An image that cannot be decoded is skipped, with a warning. No file is replaced: where one of other content has
/// the name, the image gets a number after it, with a warning. The files appear together or not at all.
///
/// # Errors
/// When an image is over a limit, a file cannot be written, or a link has its name.
pub fn extract_textures(
    loaded: &Loaded,
    folder: impl AsRef<Path>,
    limits: &Limits,
    report: &mut Report,
) -> Result<Vec<Written>, Error> {
    let (folder, textures, mut plan) = (folder.as_ref(), &loaded.model.textures, Plan::new(&loaded.sources));
    images::count_pixels(textures, limits)?;
    // Each texture gets a file, so a shared image counts each time.
    let sizes = textures.iter().filter_map(|texture| images::size(&texture.image));
    let pixels = sizes.map(|[width, height]| u64::from(width) * u64::from(height));
    limits.check(Limit::TotalPixels, pixels.fold(0, u64::saturating_add))?;
    create_folder(folder)?;
    let stems = images::file_stems(textures);
    let mut taken: HashSet<String> = stems.iter().map(spelling::fold).collect();
    for (i, (texture, stem)) in textures.iter().zip(stems).enumerate() {
        let mut files: Vec<Image> = [&texture.image]
            .into_iter()
            .chain(texture.alternates())
            .filter(|image| is_opaque(image))
            .cloned()
            .collect();
        if !is_opaque(&texture.image)
            && let Some(pixels) = decode(texture, i, limits, report)?
        {
            let is_png = texture.image.encoding == Encoding::Png;
            files.insert(
                0,
                if is_png { texture.image.clone() } else { images::encode(&pixels, Encoding::Png)? },
            );
        }
        files.dedup_by_key(|image| image.encoding);
        for image in files {
            let extension = image.encoding.extension();
            for name in spelling::numbered(&stem) {
                if name != stem && taken.contains(&spelling::fold(&name)) {
                    continue;
                }
                let path = folder.join(format!("{name}.{extension}"));
                match plan.occupant(&path, &image.bytes) {
                    Occupant::Link => return Err(Error::at(&path, plan::leads_elsewhere())),
                    Occupant::Source | Occupant::Other => continue,
                    Occupant::Nothing | Occupant::Same => plan.add_bytes(&path, &image.bytes)?,
                }
                if name != stem {
                    let message = format!(
                        "another file is called {stem}.{extension}, so this image is {name}.{extension}"
                    );
                    report.push(Code::NameChanged.found(message).at(format!("texture[{i}]")).one_of_many());
                    taken.insert(spelling::fold(&name));
                }
                break;
            }
        }
    }
    plan.commit()
}
