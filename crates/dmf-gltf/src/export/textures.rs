//! Textures, samplers and images.

use super::declare;
use crate::schema::{self, Document, Sampler, TextureSource, Whole};
use dmf_types::{Diagnostic, Encoding, Model, Texture};
use foldhash::HashMap;

pub(super) fn mime_type(encoding: Encoding) -> &'static str {
    match encoding {
        Encoding::Jpeg => "image/jpeg",
        Encoding::WebP => "image/webp",
        Encoding::Ktx2 => "image/ktx2",
        Encoding::Avif => "image/avif",
        Encoding::Dds => "image/vnd-ms.dds",
        _ => "image/png",
    }
}

/// Returns each distinct image, under its name. Their records do not yet say where they lie.
pub(super) fn write(model: &Model, document: &mut Document) -> Result<Vec<Texture>, Diagnostic> {
    let (mut images, mut numbers) = (Vec::new(), HashMap::default());
    for from in &model.textures {
        let (name, extras) = (super::name(&from.name), super::extras(&from.extras)?);
        let mut texture =
            schema::Texture { name, extras, sampler: sampler(from, document), ..Default::default() };
        let (name, mut extension) = (from.image_name.as_ref().unwrap_or(&from.name), None);
        for image in [&from.image].into_iter().chain(from.alternates()) {
            let source = Some(*numbers.entry(image.bytes.as_ptr()).or_insert_with(|| {
                images.push(Texture::new(name, image.clone()));
                document.images.push(schema::Image { name: super::name(name), ..Default::default() });
                Whole(images.len() - 1)
            }));
            let (slot, name) = match image.encoding {
                Encoding::WebP => (&mut texture.extensions.webp, "EXT_texture_webp"),
                Encoding::Ktx2 => (&mut texture.extensions.ktx2, "KHR_texture_basisu"),
                Encoding::Avif => (&mut texture.extensions.avif, "EXT_texture_avif"),
                Encoding::Dds => (&mut texture.extensions.dds, "MSFT_texture_dds"),
                _ => {
                    texture.source = texture.source.or(source);
                    continue;
                }
            };
            slot.get_or_insert(TextureSource { source });
            extension.get_or_insert(name);
            declare(&mut document.extensions_used, name);
        }
        if let Some(name) = extension.filter(|_| texture.source.is_none()) {
            declare(&mut document.extensions_required, name);
        }
        document.textures.push(texture);
    }
    Ok(images)
}

/// There are only so many settings, so the list stays short.
fn sampler(texture: &Texture, document: &mut Document) -> Option<Whole> {
    let sampler = Some(Sampler::of(texture)).filter(|sampler| *sampler != Sampler::default())?;
    Some(Whole(document.samplers.iter().position(|known| *known == sampler).unwrap_or_else(|| {
        document.samplers.push(sampler);
        document.samplers.len() - 1
    })))
}
