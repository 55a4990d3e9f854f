//! FBX has an image for each property, where the model packs opacity with colour, and metalness with roughness.

use super::materials::layout::Layout;
use super::textures::{Picture, Textures};
use dmf_edit::images;
use dmf_types::{Budget, Code, Diagnostic, Encoding, Image, Limit, Pixels};
use foldhash::HashMap;
use std::collections::hash_map::Entry;

/// An alpha within 8 of either end counts as clear or solid, which allows for compression noise.
const LEAST_SEEN_ALPHA: u8 = 8;
const LEAST_SOLID_ALPHA: u8 = 248;
/// How far blue must exceed red and green in a normal map's pixel. A flat normal leads by 127, and a height by 0.
const NORMAL_BLUE_MARGIN: u8 = 32;

/// How a texture's alpha is best drawn.
#[derive(Clone, Copy)]
pub(super) enum Coverage {
    Opaque,
    /// Nearly all of it is either there or not, so it needs no sorting.
    CutOut,
    Blended,
}

/// The [identities](Picture::identity) of two pictures, either of which may be absent, and their layout.
type Pair = ([Option<usize>; 2], [[u64; 6]; 2]);

fn pair(pictures: [Option<&Picture>; 2], layout: &Layout) -> Pair {
    (pictures.map(|picture| picture.map(Picture::identity)), layout.bits())
}

/// What has been worked out, since materials share their pictures.
#[derive(Default)]
pub(super) struct Cache {
    with_opacity: HashMap<Pair, Option<(Image, Coverage)>>,
    metal_roughness: HashMap<(Pair, bool), Option<Image>>,
    holds_normals: HashMap<usize, bool>,
}

/// The colour, or white, with the mask as its alpha. `None` if either cannot be decoded.
pub(super) fn with_opacity(
    textures: &mut Textures,
    color: Option<&Picture>,
    mask: &Picture,
    layout: &Layout,
    budget: &mut Budget,
) -> Result<Option<(Picture, Coverage)>, Diagnostic> {
    let joined = match textures.cache.with_opacity.entry(pair([color, Some(mask)], layout)) {
        Entry::Occupied(entry) => entry.get().clone(),
        Entry::Vacant(entry) => entry.insert(join_opacity(color, mask, layout, budget)?).clone(),
    };
    let picture =
        |image| Picture { is_mask: color.is_none(), ..layout.picture(color.unwrap_or(mask), image) };
    Ok(joined.map(|(image, coverage)| (picture(image), coverage)))
}

fn join_opacity(
    color: Option<&Picture>,
    mask: &Picture,
    layout: &Layout,
    budget: &mut Budget,
) -> Result<Option<(Image, Coverage)>, Diagnostic> {
    let is_one_image = color.is_some_and(|color| color.image == mask.image);
    if is_one_image && layout.is_aligned() {
        return Ok(decode(mask, budget)?.map(|pixels| (mask.image.clone(), coverage(&pixels))));
    }
    let Some([color, Some(mask)]) = decode_both([color, Some(mask)], budget)? else { return Ok(None) };
    // A separate mask without alpha is grey, and white is opaque.
    let channel = if !is_one_image && matches!(coverage(&mask), Coverage::Opaque) { 1 } else { 3 };
    let pack = |[r, g, b, _]: [u8; 4], mask: [u8; 4]| [r, g, b, mask[channel]];
    let joined = join([color.as_ref(), Some(&mask)], layout, budget, pack)?;
    joined.map(|pixels| Ok((encode(&pixels, budget)?, coverage(&pixels)))).transpose()
}

/// Roughness in green and metalness in blue. `None` if there is neither, or one cannot be decoded.
pub(super) fn metal_roughness(
    textures: &mut Textures,
    [metal, rough]: [Option<&Picture>; 2],
    is_gloss: bool,
    layout: &Layout,
    budget: &mut Budget,
) -> Result<Option<Picture>, Diagnostic> {
    let Some(first) = rough.or(metal) else { return Ok(None) };
    // One image in both slots is grey, or is packed already.
    let is_one_image = metal.zip(rough).is_some_and(|(metal, rough)| metal.image == rough.image);
    if is_one_image && !is_gloss && layout.is_aligned() {
        return Ok(Some(first.clone()));
    }
    let (cache, key) = (&mut textures.cache.metal_roughness, (pair([metal, rough], layout), is_gloss));
    if let Entry::Vacant(entry) = cache.entry(key) {
        let flip = if is_gloss && rough.is_some() { u8::MAX } else { 0 };
        let metal_channel = if is_one_image && !is_gloss { 2 } else { 0 };
        let joined = match decode_both([metal, rough], budget)? {
            Some(both) => join(both.each_ref().map(Option::as_ref), layout, budget, |metal, rough| {
                [255, rough[1] ^ flip, metal[metal_channel], 255]
            })?,
            None => None,
        };
        entry.insert(joined.map(|pixels| encode(&pixels, budget)).transpose()?);
    }
    Ok(cache[&key].clone().map(|image| layout.picture(first, image)))
}

/// Whether most pixels have the blue of a normal that points out of the surface. Heights are grey.
pub(super) fn holds_normals(
    textures: &mut Textures,
    picture: &Picture,
    budget: &mut Budget,
) -> Result<bool, Diagnostic> {
    if let Some(&known) = textures.cache.holds_normals.get(&picture.identity()) {
        return Ok(known);
    }
    let holds = decode(picture, budget)?.is_some_and(|pixels| {
        let all = pixels.rgba().as_chunks::<4>().0;
        2 * all
            .iter()
            .filter(|&&[red, green, blue, _]| blue > red.max(green).saturating_add(NORMAL_BLUE_MARGIN))
            .count()
            > all.len()
    });
    textures.cache.holds_normals.insert(picture.identity(), holds);
    Ok(holds)
}

fn coverage(pixels: &Pixels) -> Coverage {
    /// The soft edges of a cut-out take up less than one in this many of the pixels that are seen.
    const EDGE_RATIO: usize = 10;
    let alphas = || pixels.rgba().as_chunks::<4>().0.iter().map(|pixel| pixel[3]);
    let (soft, solid) = (
        alphas().filter(|alpha| (LEAST_SEEN_ALPHA..LEAST_SOLID_ALPHA).contains(alpha)).count(),
        alphas().filter(|&alpha| alpha >= LEAST_SOLID_ALPHA).count(),
    );
    match solid == alphas().len() {
        true => Coverage::Opaque,
        false if soft * EDGE_RATIO < soft + solid => Coverage::CutOut,
        false => Coverage::Blended,
    }
}

/// `None` if it is damaged, or in an encoding that is not read.
fn decode(picture: &Picture, budget: &mut Budget) -> Result<Option<Pixels>, Diagnostic> {
    picture.spend_pixels(budget)?;
    match images::decode(&picture.image, budget.limits()) {
        Err(error) if error.code == Code::LimitExceeded => Err(error),
        decoded => Ok(decoded.ok()),
    }
}

/// `None` if one that is given cannot be decoded.
fn decode_both(
    pictures: [Option<&Picture>; 2],
    budget: &mut Budget,
) -> Result<Option<[Option<Pixels>; 2]>, Diagnostic> {
    let mut both = [None, None];
    for (pixels, picture) in both.iter_mut().zip(pictures) {
        let Some(picture) = picture else { continue };
        let Some(decoded) = decode(picture, budget)? else { return Ok(None) };
        *pixels = Some(decoded);
    }
    Ok(Some(both))
}

/// One image from two. One that is missing is white.
fn join(
    both: [Option<&Pixels>; 2],
    layout: &Layout,
    budget: &mut Budget,
    pack: impl Fn([u8; 4], [u8; 4]) -> [u8; 4],
) -> Result<Option<Pixels>, Diagnostic> {
    let [width, height] = layout.size;
    let count = u64::from(width) * u64::from(height);
    budget.limits().check(Limit::ImagePixels, count)?;
    if !layout.is_aligned() {
        // Tiling can make it far larger than the images that were charged.
        budget.spend(Limit::TotalPixels, usize::try_from(count).unwrap_or(usize::MAX))?;
    }
    let pixel = |source: usize, x, y| {
        both[source].map_or([255; 4], |pixels| {
            let [x, y] = layout.texel(source, [x, y], pixels.size());
            pixels.get(x, y)
        })
    };
    let coordinates = (0..height).flat_map(|y| (0..width).map(move |x| (x, y)));
    let rgba = coordinates.flat_map(|(x, y)| pack(pixel(0, x, y), pixel(1, x, y)));
    Ok(Pixels::new(width, height, rgba.collect()))
}

fn encode(pixels: &Pixels, budget: &mut Budget) -> Result<Image, Diagnostic> {
    let image = images::encode(pixels, Encoding::Png)?;
    budget.spend(Limit::DecodedSize, image.bytes.len()).map(|()| image)
}
