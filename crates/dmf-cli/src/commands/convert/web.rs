//! The flags of `dmf convert` that make a file small, for a download.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use dmf::edit::images::ReencodeOptions;
use dmf::types::Encoding;
use dmf::{SaveOptions, gltf};

#[derive(clap::Args)]
#[command(next_help_heading = "Small files")]
pub(super) struct WebFlags {
    /// Compress glTF geometry and clips with meshopt; no vertex moves by more than --max-error
    #[arg(long)]
    compress: bool,

    /// With --compress, keep the UV sets and tangents that no material uses
    #[arg(long, requires = "compress")]
    keep_attributes: bool,

    /// Encode the images of glTF or a pack anew; alpha stays exact, and normal maps close
    #[arg(long, value_name = "FORMAT", value_parser = encoding(), ignore_case = true)]
    texture_format: Option<Encoding>,

    /// The quality of WebP or JPEG images, from 1 to 100, at which WebP is lossless [default: 85]
    #[arg(long, value_name = "N", requires = "texture_format", value_parser = clap::value_parser!(u8).range(1..=100))]
    texture_quality: Option<u8>,
}

impl WebFlags {
    /// `--max-error` serves packs too, so it is taken from their options, which must be set.
    pub(super) fn apply(&self, options: &mut SaveOptions) {
        options.compress = self.compress.then(|| {
            let mut compress = gltf::CompressOptions::default();
            compress.keeps_unused_attributes = self.keep_attributes;
            compress.max_error = options.pack.max_error;
            compress
        });
        options.images = self.texture_format.map(|encoding| {
            let mut images = ReencodeOptions::new(encoding);
            images.quality = self.texture_quality;
            images
        });
    }
}

fn encoding() -> impl TypedValueParser<Value = Encoding> {
    let jpeg = clap::builder::PossibleValue::new("jpeg").alias("jpg");
    PossibleValuesParser::new(["webp".into(), jpeg, "png".into()]).map(|name| match &*name.to_lowercase() {
        "webp" => Encoding::WebP,
        "png" => Encoding::Png,
        _ => Encoding::Jpeg,
    })
}
