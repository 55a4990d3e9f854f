//! Giving a model's images another encoding.

use super::compress::{Codec, is_opaque};
use super::shrink::{has_coverage, is_color};
use dmf_types::{
    Code, Diagnostic, Encoding, Image, Limit, Limits, MapRole, Model, Pixels, Report, TextureIndex,
};
use foldhash::HashMap;
use std::collections::BTreeMap;

/// The qualities that are tried for an image that holds numbers. From 90 up, JPEG keeps each channel at full resolution.
#[cfg(feature = "import-images")]
const DATA_QUALITIES: [u8; 3] = [90, 95, 98];
/// How far a channel of such an image may be off, in 255ths. In a normal map it is under 4 degrees.
const MAX_DATA_ERROR: u8 = 8;
/// One pixel in this many may be further off, as a few on sharp edges always are.
const PIXELS_PER_OUTLIER: usize = 200;
/// A picture whose file is under this many times the size of its lossy one may be flat art, such as a palette. That is
/// often smaller still without loss.
const FLAT_ART_RATIO: usize = 4;
/// Loss is not worth a saving of this many bytes.
const NEGLIGIBLE_SAVING: usize = 1024;

/// How [`reencode`] encodes images.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ReencodeOptions {
    /// PNG, JPEG with the feature `import-images`, or WebP with the feature `webp-encoder`.
    pub encoding: Encoding,
    /// From 1 to 100, at which WebP is lossless. `None` is [`Self::DEFAULT_QUALITY`].
    pub quality: Option<u8>,
}

impl ReencodeOptions {
    /// Loss is hard to see at this quality.
    pub const DEFAULT_QUALITY: u8 = 85;

    /// An encoding, at the default quality.
    pub const fn new(encoding: Encoding) -> Self {
        Self { encoding, quality: None }
    }
}

/// What materials read from an image.
#[derive(Clone, Copy, Default)]
struct Usage {
    /// Its channels are unrelated numbers, as in a normal map. Lossy codecs are made for colours, and mix them.
    is_data: bool,
    needs_alpha: bool,
}

/// What became of an image.
#[derive(Clone)]
enum Outcome {
    Lossless(Image),
    Lossy(Image),
    /// It has the encoding already, and would get no smaller.
    Unchanged,
    /// It stays, for this reason, which ends the sentence "images did not become JPEG, since".
    Unsuited(&'static str),
    Undecodable,
}

/// Encodes each image anew, for a smaller file.
///
/// Alpha is never lossy, and an image whose alpha is used does not become a JPEG. Normal maps and other maps that hold
/// numbers get a lossy encoding only where it measures close to them. A PNG or a JPEG stays as it is if a lossy
/// encoding is no smaller. The report names each image that keeps another encoding, and says why.
///
/// # Errors
/// When the quality is out of range, the encoder is not built, or an image is over a limit.
pub fn reencode(
    model: &mut Model,
    options: &ReencodeOptions,
    limits: &Limits,
    report: &mut Report,
) -> Result<(), Diagnostic> {
    let encoder = Encoder::new(options, report)?;
    super::count_pixels(&model.textures, limits)?;
    let usages = usages(model);
    // Textures that share an image share the work. `originals` keeps the addresses alive.
    let (originals, mut outcomes) = (model.textures.clone(), HashMap::default());
    let format = match options.encoding {
        Encoding::WebP => "WebP",
        Encoding::Jpeg => "JPEG",
        _ => "PNG",
    };
    let (mut lossless, mut lossy, mut undecodable, mut lost_copies) = (vec![], vec![], vec![], vec![]);
    let mut unsuited = BTreeMap::<_, Vec<_>>::new();
    for (i, (old, texture)) in originals.iter().zip(&mut model.textures).enumerate() {
        let address = old.image.bytes.as_ptr();
        let name = if old.name.is_empty() { format!("texture {i}") } else { old.name.clone() };
        // A game may use an image in any way if no material does.
        let usage = usages.get(&address).copied().unwrap_or(Usage { is_data: false, needs_alpha: true });
        let outcome = outcomes.entry(address).or_insert_with(|| {
            let mut copies = [&old.image].into_iter().chain(old.alternates());
            let decoded = copies.find_map(|image| Some((image, super::decode(image, limits).ok()?)));
            decoded.map_or(Outcome::Undecodable, |(image, pixels)| encoder.encode(image, &pixels, usage))
        });
        if let Outcome::Lossless(image) | Outcome::Lossy(image) = outcome {
            lost_copies.extend((!old.alternates().is_empty()).then(|| name.clone()));
            texture.image = image.clone();
        }
        match *outcome {
            Outcome::Lossless(_) => lossless.push(name),
            Outcome::Lossy(_) => lossy.push(name),
            Outcome::Unchanged => {}
            Outcome::Unsuited(reason) => unsuited.entry(reason).or_default().push(name),
            Outcome::Undecodable => undecodable.push(name),
        }
    }
    report.extend([
        Code::ImageConverted.found(format!("images became {format}, without loss")).naming(lossless),
        Code::ImageCompressed.found(format!("images became {format}, with loss")).naming(lossy),
        Code::MetadataDropped.found("images lost their copies in other encodings").naming(lost_copies),
        Code::OptionUnused.found("images that cannot be decoded keep their encoding").naming(undecodable),
    ]);
    report.extend(unsuited.into_iter().map(|(reason, names)| {
        Code::OptionUnused.found(format!("images did not become {format}, since {reason}")).naming(names)
    }));
    Ok(())
}

/// For each image that a material uses, by the address of its bytes.
fn usages(model: &Model) -> HashMap<*const u8, Usage> {
    let mut usages: HashMap<_, Usage> = HashMap::default();
    let mut add = |texture: TextureIndex, is_data: bool, needs_alpha: bool| {
        let Some(texture) = model.textures.get(texture.get()) else { return };
        let usage = usages.entry(texture.image.bytes.as_ptr()).or_default();
        usage.is_data |= is_data;
        usage.needs_alpha |= needs_alpha;
    };
    for material in &model.materials {
        if let Some(texture) = material.texture {
            add(texture, false, has_coverage(material));
        }
        for map in &material.maps {
            // Of the maps, only those of extensions keep anything in alpha.
            add(map.texture, !is_color(&map.role), matches!(map.role, MapRole::Extension(_)));
        }
    }
    usages
}

/// The codecs of one encoding, at one quality.
struct Encoder {
    encoding: Encoding,
    for_color: (Codec, u8),
    /// The smallest first.
    for_data: Vec<(Codec, u8)>,
    lossless: Option<Codec>,
}

impl Encoder {
    fn new(options: &ReencodeOptions, report: &mut Report) -> Result<Self, Diagnostic> {
        let encoding = options.encoding;
        let quality = options.quality.unwrap_or(ReencodeOptions::DEFAULT_QUALITY);
        if !(1..=100).contains(&quality) {
            let error = Code::OptionInvalid.found(format!("the quality of images is {quality}"));
            return Err(error.expected("1 to 100"));
        }
        let only = |codec| ((codec, quality), vec![(codec, quality)], Some(codec));
        let (for_color, for_data, lossless) = match encoding {
            Encoding::Png => {
                let unused = Code::OptionUnused.found("the quality has no effect, since PNG is lossless");
                report.extend(options.quality.map(|_| unused));
                only(Codec::Png)
            }
            #[cfg(feature = "import-images")]
            Encoding::Jpeg => {
                let mut qualities = DATA_QUALITIES.map(|least| least.max(quality)).to_vec();
                qualities.dedup();
                let for_data = qualities.into_iter().map(|quality| (Codec::Jpeg, quality)).collect();
                ((Codec::Jpeg, quality), for_data, None)
            }
            #[cfg(feature = "webp-encoder")]
            Encoding::WebP if quality == 100 => only(Codec::LosslessWebP),
            #[cfg(feature = "webp-encoder")]
            Encoding::WebP => {
                let lossy = (Codec::SharpWebP, quality.max(DATA_QUALITIES[0]));
                let for_data = vec![lossy, (Codec::NearLosslessWebP, quality)];
                ((Codec::SharpWebP, quality), for_data, Some(Codec::LosslessWebP))
            }
            _ => {
                let error =
                    Code::FormatUnsupported.found(format!("images cannot be encoded as {encoding:?}"));
                return Err(error.expected("PNG, JPEG with `import-images`, or WebP with `webp-encoder`"));
            }
        };
        Ok(Self { encoding, for_color, for_data, lossless })
    }

    /// `pixels` are those of `original`.
    fn encode(&self, original: &Image, pixels: &Pixels, usage: Usage) -> Outcome {
        let has_encoding = original.encoding == self.encoding;
        let unsuited = |reason| if has_encoding { Outcome::Unchanged } else { Outcome::Unsuited(reason) };
        if self.encoding == Encoding::Jpeg && usage.needs_alpha && !is_opaque(pixels) {
            return unsuited("it has no alpha");
        }
        let (codec, image) = match self.smallest_faithful(original, pixels, usage) {
            Ok(Some(encoded)) => encoded,
            Ok(None) => return unsuited("it would distort the numbers that they hold"),
            Err(_) => return unsuited("they are too large for it"),
        };
        // PNG is asked for where no other encoding is read, whatever its size.
        let may_stay = has_encoding
            || self.encoding != Encoding::Png && matches!(original.encoding, Encoding::Png | Encoding::Jpeg);
        if may_stay && image.bytes.len() >= original.bytes.len() {
            return unsuited("they would get no smaller");
        }
        if codec.is_lossy() { Outcome::Lossy(image) } else { Outcome::Lossless(image) }
    }

    /// `None` if no codec keeps the numbers of a map.
    fn smallest_faithful(
        &self,
        original: &Image,
        pixels: &Pixels,
        usage: Usage,
    ) -> Result<Option<(Codec, Image)>, Diagnostic> {
        let choices = if usage.is_data { &self.for_data[..] } else { &[self.for_color] };
        for &(codec, quality) in choices {
            let image = codec.encode(pixels, quality)?;
            if !codec.is_lossy() {
                return Ok(Some((codec, image)));
            }
            if usage.is_data && !keeps_numbers(pixels, &image) {
                continue;
            }
            let worthwhile_bytes = image.bytes.len() + NEGLIGIBLE_SAVING;
            let may_be_flat = original.bytes.len() <= FLAT_ART_RATIO * worthwhile_bytes;
            if let Some(lossless) =
                self.lossless.filter(|_| may_be_flat && original.encoding != Encoding::Jpeg)
            {
                let exact = lossless.encode(pixels, quality)?;
                if exact.bytes.len() <= worthwhile_bytes {
                    return Ok(Some((lossless, exact)));
                }
            }
            return Ok(Some((codec, image)));
        }
        Ok(None)
    }
}

/// Whether an encoded image has the red, green and blue of `pixels`, to within [`MAX_DATA_ERROR`].
fn keeps_numbers(pixels: &Pixels, encoded: &Image) -> bool {
    let [width, height] = pixels.size().map(u64::from);
    let limits = Limits::default().with(Limit::ImagePixels, width * height);
    let Ok(decoded) = super::decode(encoded, &limits) else { return false };
    let [before, after] = [pixels, &decoded].map(|pixels| pixels.rgba().as_chunks::<4>().0);
    let is_outlier = |(a, b): &(&[u8; 4], &[u8; 4])| (0..3).any(|i| a[i].abs_diff(b[i]) > MAX_DATA_ERROR);
    before.iter().zip(after).filter(is_outlier).count() <= before.len() / PIXELS_PER_OUTLIER
}

#[cfg(all(test, feature = "webp-encoder"))]
mod tests {
    use super::*;
    use crate::images::{decode, encode};
    use dmf_types::{Map, Material, Texture};

    /// Gradients under noise, which no lossless codec makes small. With `has_holes`, the left half is clear.
    fn photo(has_holes: bool) -> Pixels {
        let pixel = |i: u32| {
            let noise = |seed: u32| (i.wrapping_mul(i + seed).wrapping_mul(2_654_435_761) >> 27) as u8;
            let [x, y] = [i % 64, i / 64].map(|at| 3 * at as u8);
            [x + noise(1), y + noise(2), 100 + noise(3), if has_holes && x < 96 { y } else { 255 }]
        };
        Pixels::new(64, 64, (0..64 * 64).flat_map(pixel).collect()).unwrap()
    }

    /// The new encoding, the change in each pixel, and the report.
    fn reencoded(
        pixels: &Pixels,
        encoding: Encoding,
        set_up: impl Fn(&mut Material),
    ) -> (Encoding, Vec<[u8; 4]>, Report) {
        let (mut model, mut material, mut report) = (Model::default(), Material::new("paint"), Report::new());
        material.texture = Some(TextureIndex(0));
        set_up(&mut material);
        model.materials.push(material);
        model.textures.push(Texture::new("skin", encode(pixels, Encoding::Png).unwrap()));
        reencode(&mut model, &ReencodeOptions::new(encoding), &Limits::default(), &mut report).unwrap();
        let image = &model.textures[0].image;
        let decoded = decode(image, &Limits::default()).unwrap();
        let changes: Vec<u8> =
            pixels.rgba().iter().zip(decoded.rgba()).map(|(a, b)| a.abs_diff(*b)).collect();
        (image.encoding, changes.as_chunks().0.to_vec(), report)
    }

    /// How many pixels changed by more than `limit` in some channel.
    fn count_over(limit: u8, changes: &[[u8; 4]]) -> usize {
        changes.iter().filter(|pixel| pixel.iter().any(|&change| change > limit)).count()
    }

    #[test]
    fn alpha_that_shows_is_exact() {
        let blended = |material: &mut Material| material.transparent = true;
        let (encoding, changes, report) = reencoded(&photo(true), Encoding::WebP, blended);
        assert_eq!(encoding, Encoding::WebP);
        assert!(changes.iter().all(|pixel| pixel[3] == 0));
        assert!(count_over(0, &changes) > 0 && report.has(Code::ImageCompressed), "{report}");

        let (encoding, changes, report) = reencoded(&photo(true), Encoding::Jpeg, blended);
        assert_eq!((encoding, count_over(0, &changes)), (Encoding::Png, 0));
        assert!(report.has(Code::OptionUnused), "{report}");
        assert_eq!(reencoded(&photo(true), Encoding::Jpeg, |_| ()).0, Encoding::Jpeg);
        assert_eq!(reencoded(&photo(false), Encoding::Jpeg, blended).0, Encoding::Jpeg);
    }

    #[test]
    fn a_normal_map_stays_close_where_a_colour_map_would_not() {
        let as_normals =
            |material: &mut Material| material.maps.push(Map::new(MapRole::Normal, TextureIndex(0)));
        for wanted in [Encoding::WebP, Encoding::Jpeg] {
            let [of_color, of_normals] =
                [reencoded(&photo(false), wanted, |_| ()), reencoded(&photo(false), wanted, as_normals)];
            assert_eq!((of_color.0, of_normals.0), (wanted, wanted));
            assert!(count_over(8, &of_color.1) > 64 * 64 / 4, "{wanted:?}");
            assert!(count_over(8, &of_normals.1) <= 64 * 64 / 200, "{wanted:?}");
        }
    }

    #[test]
    fn a_palette_keeps_its_colours() {
        let swatches = (0..64u8).flat_map(|i| [i % 2 * 255, 4 * i, i % 3 * 100, 255]);
        let palette = Pixels::new(8, 8, swatches.collect()).unwrap();
        for wanted in [Encoding::WebP, Encoding::Jpeg] {
            assert_eq!(count_over(0, &reencoded(&palette, wanted, |_| ()).1), 0, "{wanted:?}");
        }
    }
}
