//! From a file to a model for the page.

use crate::console::{self, is_stream};
use crate::reading::with_input;
use dmf::edit::images;
use dmf::types::Encoding;
use dmf::{Code, ConvertOptions, Diagnostic, Error, Limits, Loaded, Model, Output};
use dmf_render::viewer::{PageModel, PageOptions};
use std::collections::HashMap;
use std::path::{Path, PathBuf};

/// The model, and the canonical paths of the files that were read for it. It is whole, unless the options name a
/// version of Dash to save it as. Diagnostics are printed after `label`.
pub(super) fn prepare(
    path: &Path,
    options: &ConvertOptions,
    label: Option<&Path>,
) -> Result<(PageModel, Vec<PathBuf>), Error> {
    let mut page = PageOptions::default();
    // The page may be sent to someone, so it names no folder of the model's.
    let name = path.file_name().filter(|_| !is_stream(path));
    (page.name, page.limits) = (name.unwrap_or_default().to_string_lossy().into(), options.load.limits);

    if options.save.format.is_some() {
        let mut dash = Vec::new();
        let saved = with_input(path, |input| dmf::convert(input, Output::Stream(&mut dash), options))?;
        console::report(label, &saved.report);
        page.report = saved.report;
        return Ok((PageModel::from_dash(&dash, &page), saved.sources));
    }
    let Loaded { mut model, report, sources, .. } =
        with_input(path, |input| dmf::load_and_edit(input, options))?;
    console::report(label, &report);
    page.report = report;
    let shown = convert_images(&mut model, &page.limits).and_then(|()| PageModel::new(&model, &page));
    let shown = shown.map_err(|diagnostic| {
        let mut error = Error::from(diagnostic);
        error.path = Some(path.into());
        error
    })?;
    Ok((shown, sources))
}

/// Turns the images that browsers cannot decode into PNG. A damaged one stays, and the page names it as left out.
fn convert_images(model: &mut Model, limits: &Limits) -> Result<(), Diagnostic> {
    images::count_pixels(&model.textures, limits)?;
    // By the address of the original, so that textures which share an image still do.
    let mut converted = HashMap::new();
    for image in model.textures.iter().map(|texture| &texture.image) {
        let is_foreign = matches!(image.encoding, Encoding::Dds | Encoding::Tga | Encoding::Tiff);
        if !is_foreign || converted.contains_key(&image.bytes.as_ptr()) {
            continue;
        }
        match images::decode(image, limits) {
            Ok(pixels) => _ = converted.insert(image.bytes.as_ptr(), images::encode(&pixels, Encoding::Png)?),
            Err(error) if error.code == Code::LimitExceeded => return Err(error),
            Err(_) => {}
        }
    }
    for texture in &mut model.textures {
        if let Some(png) = converted.get(&texture.image.bytes.as_ptr()) {
            texture.image = png.clone();
        }
    }
    Ok(())
}
