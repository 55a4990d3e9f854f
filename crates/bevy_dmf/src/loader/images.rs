//! Bevy's images, from a model's textures.

use super::Output;
use crate::DmfAssetLabel;
use bevy_asset::{Handle, RenderAssetUsages};
use bevy_image::{
    CompressedImageFormats, Image, ImageAddressMode, ImageFilterMode, ImageSampler, ImageSamplerDescriptor,
    ImageType,
};
use dmf::types::{Encoding, Filter, Texture, TextureIndex, Wrap};
use dmf::{Code, Diagnostic, Limits, Topic};
use std::collections::HashMap;
use wgpu_types::{Extent3d, TextureDimension, TextureFormat};

/// What an image's numbers mean.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum ColorSpace {
    Srgb,
    Linear,
}

/// Decodes each texture when a material first asks for it.
pub(super) struct Images<'a> {
    textures: &'a [Texture],
    formats: CompressedImageFormats,
    /// `None` for an image that cannot be decoded.
    added: HashMap<(TextureIndex, ColorSpace), Option<Handle<Image>>>,
}

impl<'a> Images<'a> {
    /// Fails if the textures have more pixels than the limits allow.
    pub(super) fn new(
        textures: &'a [Texture],
        formats: CompressedImageFormats,
        limits: &Limits,
    ) -> Result<Self, Diagnostic> {
        dmf::edit::images::count_pixels(textures, limits)?;
        Ok(Self { textures, formats, added: HashMap::new() })
    }

    /// A texture's image. One that cannot be decoded gives a warning.
    pub(super) fn get(
        &mut self,
        index: TextureIndex,
        space: ColorSpace,
        output: &mut Output,
    ) -> Option<Handle<Image>> {
        let texture = &self.textures[index.get()];
        let label = match space {
            ColorSpace::Srgb => DmfAssetLabel::Texture(index.get()),
            ColorSpace::Linear => DmfAssetLabel::LinearTexture(index.get()),
        };
        let add = || match decode(texture, space, self.formats, output.limits) {
            Ok(image) => Some(output.add(label, image)),
            Err(why) => {
                let message = format!("the texture {:?} was left out: {why}", texture.name);
                output.report.push(Code::TextureUnreadable.found(message).about(Topic::Image(index)));
                None
            }
        };
        self.added.entry((index, space)).or_insert_with(add).clone()
    }
}

/// dmf decodes the pixels, so that it does not matter which image formats Bevy was built with. KTX2 is the exception.
fn decode(
    texture: &Texture,
    space: ColorSpace,
    formats: CompressedImageFormats,
    limits: &Limits,
) -> Result<Image, String> {
    let (sampler, usage) = (sampler(texture), RenderAssetUsages::default());
    if texture.image.encoding == Encoding::Ktx2 {
        let (bytes, is_srgb) = (&texture.image.bytes, space == ColorSpace::Srgb);
        return Image::from_buffer(bytes, ImageType::Extension("ktx2"), formats, is_srgb, sampler, usage)
            .map_err(|why| why.to_string());
    }
    let pixels =
        dmf::edit::images::decode(&texture.image, limits).map_err(|why| why.description().to_string())?;
    let [width, height] = pixels.size();
    let format = match space {
        ColorSpace::Srgb => TextureFormat::Rgba8UnormSrgb,
        ColorSpace::Linear => TextureFormat::Rgba8Unorm,
    };
    let size = Extent3d { width, height, depth_or_array_layers: 1 };
    Ok(Image { sampler, ..Image::new(size, TextureDimension::D2, pixels.rgba().into(), format, usage) })
}

fn sampler(texture: &Texture) -> ImageSampler {
    let address_mode = |wrap| match wrap {
        Wrap::Repeat => ImageAddressMode::Repeat,
        Wrap::Clamp => ImageAddressMode::ClampToEdge,
        Wrap::Mirror => ImageAddressMode::MirrorRepeat,
    };
    let filter_mode = |filter| match filter {
        Some(Filter::Nearest) => ImageFilterMode::Nearest,
        Some(Filter::Linear) | None => ImageFilterMode::Linear,
    };
    // A texture with a minifying filter and no mipmap filter wants no mipmaps, to which this is the closest.
    let mip_filter = texture.min_filter.map(|_| texture.mip_filter.unwrap_or(Filter::Nearest));
    ImageSampler::Descriptor(ImageSamplerDescriptor {
        address_mode_u: address_mode(texture.wrap_s),
        address_mode_v: address_mode(texture.wrap_t),
        mag_filter: filter_mode(texture.mag_filter),
        min_filter: filter_mode(texture.min_filter),
        mipmap_filter: filter_mode(mip_filter),
        ..ImageSamplerDescriptor::default()
    })
}
