//! Smaller images.

use super::compress::Codec;
use dmf_math::color::{to_linear, to_srgb};
use dmf_types::{Blending, Code, Diagnostic, Image, Limits, MapRole, Material, Model, Pixels, Report};
use foldhash::HashMap;
use glam::Vec3;

/// A lossy image gets the first of these qualities at which it takes no more bytes than before. Below the last,
/// blocks show.
const QUALITIES: [u8; 5] = [90, 80, 70, 60, 50];
/// Growth up to this many bytes is not reported, since headers alone differ by as much.
const NEGLIGIBLE_GROWTH: usize = 1024;

/// What an image's channels mean. Where materials disagree the latest variant wins, since it assumes the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Content {
    /// sRGB colour, with an alpha that says how much of it shows.
    ColorWithCoverage,
    /// sRGB colour that shows whatever its alpha is.
    Color,
    /// Four unrelated numbers.
    Data,
}

/// Shrinks each image that has a side over `longest_side` pixels, keeping its proportions. Colours are averaged in
/// linear light, and the other maps as they are stored. Alpha weights a colour only where it is coverage.
///
/// A JPEG stays one, and so does a WebP with the feature `webp-encoder`. Without it, a lossy WebP with no alpha
/// becomes a JPEG. Any other image becomes a PNG. One that takes more bytes than before gets a warning.
///
/// # Errors
/// When `longest_side` is 0, or an image is over a limit. One that cannot be decoded stays, with a warning.
pub fn shrink(
    model: &mut Model,
    longest_side: u32,
    limits: &Limits,
    report: &mut Report,
) -> Result<(), Diagnostic> {
    if longest_side == 0 {
        return Err(Code::OptionInvalid.found("images cannot be shrunk to 0 pixels").expected("1 or more"));
    }
    super::count_pixels(&model.textures, limits)?;
    let contents = contents(model);
    // Textures that share an image share the work. `originals` keeps the addresses alive.
    let (originals, mut done) = (model.textures.clone(), HashMap::default());
    let (mut shrunk, mut unreadable, mut lost_copies) = (Vec::new(), Vec::new(), Vec::new());
    for (i, (old, texture)) in originals.iter().zip(&mut model.textures).enumerate() {
        if super::size(&old.image).is_some_and(|size| size.iter().all(|&side| side <= longest_side)) {
            continue;
        }
        let content = contents.get(&old.image.bytes.as_ptr()).copied().unwrap_or(Content::Color);
        let mut attempt = |image: &Image| {
            let result = done.entry(image.bytes.as_ptr());
            match result.or_insert_with(|| smaller(image, longest_side, content, limits)) {
                Err(error) if error.code == Code::LimitExceeded => Err(error.clone()),
                result => Ok(result.clone().ok()),
            }
        };
        let Some(image) = attempt(&old.image)? else {
            unreadable.push(&old.name);
            continue;
        };
        let mut copies = Vec::new();
        for copy in old.alternates() {
            copies.extend(attempt(copy)?.filter(|copy| copy.encoding != image.encoding));
        }
        let [before, after] = [&old.image, &image].map(|image| image.bytes.len());
        if after > before + NEGLIGIBLE_GROWTH {
            let message = format!("the shrunk image {:?} grew from {before} to {after} bytes", old.name);
            report.push(Code::ImageGrew.found(message).at(format!("texture[{i}]")).of_item(&old.name));
        }
        shrunk.push(&old.name);
        lost_copies.extend((copies.len() < old.alternates().len()).then_some(&old.name));
        texture.image = image;
        texture.set_alternates(copies);
    }
    report.extend([
        Code::ImageResized
            .found(format!("images were shrunk to at most {longest_side} pixels a side"))
            .naming(shrunk),
        Code::MetadataDropped.found("shrunk images lost their copies in other encodings").naming(lost_copies),
        Code::TextureUnreadable.found("images that cannot be decoded keep their size").naming(unreadable),
    ]);
    Ok(())
}

/// For each image that a material uses, by the address of its bytes.
fn contents(model: &Model) -> HashMap<*const u8, Content> {
    let address =
        |index: dmf_types::TextureIndex| Some(model.textures.get(index.get())?.image.bytes.as_ptr());
    let mut contents = HashMap::default();
    for material in &model.materials {
        let base = material.texture.and_then(address);
        let of_base = if has_coverage(material) { Content::ColorWithCoverage } else { Content::Color };
        let maps = material.maps.iter().map(|map| match (address(map.texture), is_color(&map.role)) {
            (image, true) => (image, if image == base { of_base } else { Content::Color }),
            (image, false) => (image, Content::Data),
        });
        for (image, content) in maps.chain([(base, of_base)]) {
            let Some(image) = image else { continue };
            let known = contents.entry(image).or_insert(content);
            *known = content.max(*known);
        }
    }
    contents
}

pub(super) fn has_coverage(material: &Material) -> bool {
    material.alpha_test > 0.0 || material.transparent && material.blending != Blending::None
}

/// glTF's extensions have `Color` in the name of each sRGB map, but for those of specular-glossiness.
pub(super) fn is_color(role: &MapRole) -> bool {
    *role == MapRole::Emission
        || role.name().to_lowercase().contains("color")
        || ["diffuse", "specularGlossiness"].contains(&role.name())
}

fn smaller(image: &Image, longest_side: u32, content: Content, limits: &Limits) -> Result<Image, Diagnostic> {
    let pixels = super::decode(image, limits)?;
    let factor = (f64::from(longest_side) / f64::from(pixels.size()[0].max(pixels.size()[1]))).min(1.0);
    let size = pixels.size().map(|side| ((f64::from(side) * factor).round() as u32).max(1));
    let small = Pixels::new(size[0], size[1], average(&pixels, size, content))
        .ok_or_else(|| super::corrupt("it has no pixels"))?;
    let codec = Codec::like(image, &small);
    let best = codec.encode(&small, QUALITIES[0])?;
    if best.bytes.len() <= image.bytes.len() || !codec.is_lossy() {
        return Ok(best);
    }
    let mut lower = best.clone();
    for &quality in &QUALITIES[1..] {
        lower = codec.encode(&small, quality)?;
        if lower.bytes.len() <= image.bytes.len() {
            return Ok(lower);
        }
    }
    // It grows at any quality, so quality is given up only for a real saving.
    Ok(if best.bytes.len() <= lower.bytes.len() + NEGLIGIBLE_GROWTH { best } else { lower })
}

/// The old pixels that a new one covers along one axis, each with the fraction of it that is covered.
fn covered(new: u32, new_count: u32, old_count: u32) -> impl Iterator<Item = (u32, f32)> + Clone {
    let [start, end] =
        [new, new + 1].map(|edge| f64::from(edge) * f64::from(old_count) / f64::from(new_count));
    (start as u32..end.ceil() as u32)
        .map(move |old| (old, (end.min(f64::from(old + 1)) - start.max(old.into())) as f32))
}

/// A box filter. A colour counts by its coverage, so that what is invisible does not bleed into its neighbours.
fn average(pixels: &Pixels, [width, height]: [u32; 2], content: Content) -> Vec<u8> {
    // Keeps the colour of an area that is wholly transparent, which filtering mixes into the edges.
    const LEAST_ALPHA: f32 = 1e-3;
    let (is_color, is_weighted) = (content != Content::Data, content == Content::ColorWithCoverage);
    let value: [f32; 256] =
        std::array::from_fn(
            |byte| if is_color { to_linear(byte as f32 / 255.0) } else { byte as f32 / 255.0 },
        );
    let pixel = |(x, y): (u32, u32)| {
        let (mut color_sum, mut weight_sum) = (Vec3::ZERO, 0.0);
        let (mut alpha_sum, mut area) = (0.0, 0.0);
        for (row, row_overlap) in covered(y, height, pixels.size()[1]) {
            for (column, column_overlap) in covered(x, width, pixels.size()[0]) {
                let (old, overlap) = (pixels.get(column, row), row_overlap * column_overlap);
                let alpha = f32::from(old[3]) / 255.0;
                let weight = if is_weighted { overlap * alpha.max(LEAST_ALPHA) } else { overlap };
                color_sum +=
                    weight * Vec3::from([old[0], old[1], old[2]].map(|byte| value[usize::from(byte)]));
                weight_sum += weight;
                alpha_sum += overlap * alpha;
                area += overlap;
            }
        }
        let mean = color_sum / weight_sum;
        let [r, g, b] = if is_color { mean.map(to_srgb) } else { mean }.to_array();
        [r, g, b, alpha_sum / area].map(dmf_types::dash::color_byte)
    };
    (0..height).flat_map(|y| (0..width).map(move |x| (x, y))).flat_map(pixel).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::images::{decode, encode, size};
    use dmf_types::{Encoding, Map, Texture, TextureIndex};

    fn shrunk(image: &Image, materials: &[Material], side: u32) -> (Image, Report) {
        let (mut model, mut report) = (Model::default(), Report::new());
        (model.textures, model.materials) = (vec![Texture::new("skin", image.clone())], materials.into());
        shrink(&mut model, side, &Limits::default(), &mut report).unwrap();
        (model.textures.remove(0).image, report)
    }

    fn material(edit: impl Fn(&mut Material)) -> Material {
        let mut material = Material::new("paint");
        material.texture = Some(TextureIndex(0));
        edit(&mut material);
        material
    }

    /// Gradients under noise, which no lossless codec makes small.
    fn photo(side: u32, alpha: impl Fn(u32) -> u8) -> Pixels {
        let pixel = |i: u32| {
            let noise = (i.wrapping_mul(i).wrapping_mul(2_654_435_761) >> 27) as u8;
            let [x, y] = [i % side, i / side].map(|at| (at * 200 / side) as u8);
            [x + noise, y + noise, 100 + noise, alpha(i % side)]
        };
        Pixels::new(side, side, (0..side * side).flat_map(pixel).collect()).unwrap()
    }

    #[test]
    fn the_average_follows_what_materials_use_an_image_for() {
        let row = [[0, 0, 0, 255], [255; 4], [255, 0, 0, 255], [0, 0, 255, 0]].concat();
        let image = encode(&Pixels::new(4, 1, row).unwrap(), Encoding::Png).unwrap();
        let map = |role: MapRole| {
            material(|m| {
                (m.texture, m.transparent, m.maps) =
                    (None, true, vec![Map::new(role.clone(), TextureIndex(0))])
            })
        };
        let (opaque, blended) = (material(|_| ()), material(|m| m.transparent = true));
        let (data, color) = ([128, 128, 128, 255, 128, 0, 128, 128], [188, 188, 188, 255, 188, 0, 188, 128]);
        let weighted = [188, 188, 188, 255, 255, 0, 3, 128];
        for (materials, expected) in [
            (vec![opaque.clone()], color),
            (vec![blended.clone()], weighted),
            (vec![material(|m| m.alpha_test = 0.5)], weighted),
            (vec![blended, opaque], color),
            (vec![map(MapRole::Emission)], color),
            (vec![map(MapRole::Normal)], data),
            (vec![map(MapRole::MetalRoughness)], data),
        ] {
            let small = shrunk(&image, &materials, 2).0;
            assert_eq!(decode(&small, &Limits::default()).unwrap().rgba(), expected, "{materials:?}");
        }
        assert_eq!(shrunk(&image, &[], 4), (image, Report::new()));
    }

    #[cfg(feature = "import-images")]
    #[test]
    fn a_lossy_image_stays_lossy_and_no_larger() {
        let cases = [
            (Codec::Jpeg, 255),
            #[cfg(feature = "webp-encoder")]
            (Codec::LossyWebP, 255),
            #[cfg(feature = "webp-encoder")]
            (Codec::LossyWebP, 0),
        ];
        for (codec, left_alpha) in cases {
            let pixels = photo(128, |x| if x < 64 { left_alpha } else { 255 });
            let image = codec.encode(&pixels, 60).unwrap();
            let (small, report) = shrunk(&image, &[material(|_| ())], 120);
            assert_eq!((Codec::like(&small, &pixels), size(&small)), (codec, Some([120; 2])));
            assert!(small.bytes.len() <= image.bytes.len() && !report.has(Code::ImageGrew), "{codec:?}");
            let [.., green, _, alpha] = decode(&small, &Limits::default()).unwrap().get(10, 90);
            assert!(green.abs_diff(166) < 20 && alpha == left_alpha, "{codec:?}: {green}, {alpha}");
        }
    }

    #[cfg(feature = "webp-encoder")]
    #[test]
    fn a_lossless_webp_stays_lossless_and_keeps_its_fallback() {
        let (pixels, mut model) = (photo(16, |_| 255), Model::default());
        model.textures.push(Texture::new("skin", Codec::LosslessWebP.encode(&pixels, 0).unwrap()));
        model.textures[0].set_alternates(vec![encode(&pixels, Encoding::Png).unwrap()]);
        shrink(&mut model, 8, &Limits::default(), &mut Report::new()).unwrap();
        let (webp, png) = (&model.textures[0].image, &model.textures[0].alternates()[0]);
        assert_eq!((webp.encoding, png.encoding, size(png)), (Encoding::WebP, Encoding::Png, Some([8; 2])));
        assert_eq!(decode(webp, &Limits::default()), decode(png, &Limits::default()));
    }

    #[test]
    fn an_image_that_grows_is_reported_with_both_sizes() {
        // Two colours compress well, until averaging makes many of them.
        let noise = photo(128, |_| 255);
        let dots = noise.rgba().as_chunks::<4>().0.iter().flat_map(|pixel| [pixel[2] % 2 * 255, 0, 90, 255]);
        let image = Codec::Png.encode(&Pixels::new(128, 128, dots.collect()).unwrap(), 0).unwrap();
        let (small, report) = shrunk(&image, &[], 120);
        let sizes = format!("from {} to {} bytes", image.bytes.len(), small.bytes.len());
        assert!(report.has(Code::ImageGrew) && report.to_string().contains(&sizes), "{report}");
    }
}
