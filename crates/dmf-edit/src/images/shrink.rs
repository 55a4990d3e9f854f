//! Smaller images.

use dmf_math::color::{to_linear, to_srgb};
use dmf_types::{Code, Diagnostic, Encoding, Image, Limits, MapRole, Model, Pixels, Report};
use foldhash::{HashMap, HashSet};

/// Shrinks each image that has a side over `longest_side` pixels, keeping its proportions. Colours are averaged in
/// linear light, and the other maps as they are stored. A JPEG stays one, and any other image becomes a PNG.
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
    let is_color =
        |role: &MapRole| *role == MapRole::Emission || role.name().to_lowercase().contains("color");
    let maps = model.materials.iter().flat_map(|material| &material.maps).filter(|map| !is_color(&map.role));
    let data: HashSet<_> =
        maps.filter_map(|map| Some(model.textures.get(map.texture.get())?.image.bytes.as_ptr())).collect();
    // Textures that share an image share the work. `originals` keeps the addresses alive.
    let (originals, mut done) = (model.textures.clone(), HashMap::default());
    let (mut shrunk, mut unreadable, mut alternates) = (Vec::new(), Vec::new(), Vec::new());
    for (old, texture) in originals.iter().zip(&mut model.textures) {
        if super::size(&old.image).is_some_and(|size| size.iter().all(|&side| side <= longest_side)) {
            continue;
        }
        let address = old.image.bytes.as_ptr();
        match done
            .entry(address)
            .or_insert_with(|| smaller(&old.image, longest_side, !data.contains(&address), limits))
        {
            Ok(image) => {
                texture.image = image.clone();
                shrunk.push(&old.name);
                alternates.extend(old.alternates().first().map(|_| &old.name));
            }
            Err(fault) if fault.code == Code::LimitExceeded => return Err(fault.clone()),
            Err(_) => unreadable.push(&old.name),
        }
    }
    report.extend([
        Code::ImageResized
            .found(format!("images were shrunk to at most {longest_side} pixels a side"))
            .naming(shrunk),
        Code::MetadataDropped.found("shrunk images lost their copies in other encodings").naming(alternates),
        Code::TextureUnreadable.found("images that cannot be decoded keep their size").naming(unreadable),
    ]);
    Ok(())
}

fn smaller(image: &Image, longest_side: u32, is_color: bool, limits: &Limits) -> Result<Image, Diagnostic> {
    let pixels = super::decode(image, limits)?;
    let factor = (f64::from(longest_side) / f64::from(pixels.size()[0].max(pixels.size()[1]))).min(1.0);
    let size = pixels.size().map(|side| ((f64::from(side) * factor).round() as u32).max(1));
    let small = Pixels::new(size[0], size[1], average(&pixels, size, is_color))
        .ok_or_else(|| super::corrupt("it has no pixels"))?;
    #[cfg(feature = "import-images")]
    if image.encoding == Encoding::Jpeg {
        const QUALITY: u8 = 90;
        let (mut file, [width, height]) = (Vec::new(), size.map(|side| side as u16));
        let encoder = jpeg_encoder::Encoder::new(&mut file, QUALITY);
        encoder.encode(small.rgba(), width, height, jpeg_encoder::ColorType::Rgba).map_err(super::corrupt)?;
        return Ok(Image::new(file));
    }
    super::encode(&small, Encoding::Png)
}

/// The old pixels that a new one covers along one axis, each with the share of it that is covered.
fn covered(new: u32, new_count: u32, old_count: u32) -> impl Iterator<Item = (u32, f32)> + Clone {
    let [start, end] =
        [new, new + 1].map(|edge| f64::from(edge) * f64::from(old_count) / f64::from(new_count));
    (start as u32..end.ceil() as u32)
        .map(move |old| (old, (end.min(f64::from(old + 1)) - start.max(old.into())) as f32))
}

/// A box filter. A colour counts by its alpha, so that what is invisible does not bleed into its neighbours.
fn average(pixels: &Pixels, [width, height]: [u32; 2], is_color: bool) -> Vec<u8> {
    // Keeps the colour of an area that is wholly transparent, which an opaque material still shows.
    const LEAST_ALPHA: f32 = 1e-3;
    let value: [f32; 256] =
        std::array::from_fn(
            |byte| if is_color { to_linear(byte as f32 / 255.0) } else { byte as f32 / 255.0 },
        );
    let pixel = |(x, y): (u32, u32)| {
        let (mut sums, mut area, mut weights) = ([0.0f32; 4], 0.0, 0.0);
        for (row, down) in covered(y, height, pixels.size()[1]) {
            for (column, across) in covered(x, width, pixels.size()[0]) {
                let (old, share) = (pixels.get(column, row), down * across);
                let alpha = f32::from(old[3]) / 255.0;
                let weight = if is_color { share * alpha.max(LEAST_ALPHA) } else { share };
                (0..3).for_each(|i| sums[i] += weight * value[usize::from(old[i])]);
                (sums[3], area, weights) = (sums[3] + share * alpha, area + share, weights + weight);
            }
        }
        let [r, g, b] =
            [0, 1, 2].map(|i| if is_color { to_srgb(sums[i] / weights) } else { sums[i] / weights });
        [r, g, b, sums[3] / area].map(dmf_types::dash::color_byte)
    };
    (0..height).flat_map(|y| (0..width).map(move |x| (x, y))).flat_map(pixel).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use dmf_types::Texture;

    #[test]
    fn colours_average_as_light_and_other_maps_as_numbers() {
        let row = [[0, 0, 0, 255], [255; 4], [255, 0, 0, 255], [0, 255, 0, 0]].concat();
        let image = || super::super::encode(&Pixels::new(4, 1, row.clone()).unwrap(), Encoding::Png).unwrap();
        let (mut model, mut report) = (crate::testing::dressed(), Report::new());
        model.textures = vec![Texture::new("normals", image()), Texture::new("colours", image())];
        shrink(&mut model, 2, &Limits::default(), &mut report).unwrap();
        let bytes = |i: usize| {
            super::super::decode(&model.textures[i].image, &Limits::default()).unwrap().rgba().to_vec()
        };
        assert_eq!(bytes(0), [128, 128, 128, 255, 128, 128, 0, 128]);
        assert_eq!(bytes(1), [188, 188, 188, 255, 255, 3, 0, 128]);
        let before = model.clone();
        shrink(&mut model, 2, &Limits::default(), &mut report).unwrap();
        assert_eq!((model, report.count(Code::ImageResized)), (before, 2));
    }
}
