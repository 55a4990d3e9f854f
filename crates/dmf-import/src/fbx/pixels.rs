//! FBX has an image for each property, where the model packs opacity with colour, and metalness with roughness.

use super::textures::{Picture, Textures};
use dmf_edit::images;
use dmf_types::{Budget, Code, Diagnostic, Encoding, Image, Limit, Pixels};
use foldhash::HashMap;
use std::collections::hash_map::Entry;

/// How a texture's alpha is best drawn.
#[derive(Clone, Copy)]
pub(super) enum Coverage {
    Opaque,
    /// Nearly all of it is either there or not, so it needs no sorting.
    CutOut,
    Blended,
}

/// The [identities](Picture::identity) of two pictures, either of which may be absent.
type Pair = [Option<usize>; 2];

/// What has been worked out, since materials share their pictures.
#[derive(Default)]
pub(super) struct Cache {
    with_opacity: HashMap<Pair, Option<(Image, Coverage)>>,
    metal_roughness: HashMap<(Pair, bool), Option<Image>>,
    holds_normals: HashMap<usize, bool>,
}

/// The colour, or white, with the mask as its alpha. `None` if either cannot be decoded.
pub(super) fn with_opacity<'a>(
    textures: &mut Textures,
    color: Option<&Picture<'a>>,
    mask: &Picture<'a>,
    budget: &mut Budget,
) -> Result<Option<(Picture<'a>, Coverage)>, Diagnostic> {
    let (cache, key) =
        (&mut textures.cache.with_opacity, [color, Some(mask)].map(|own| own.map(Picture::identity)));
    let joined = match cache.get(&key) {
        Some(known) => known.clone(),
        None => cache.entry(key).or_insert(join_opacity(color, mask, budget)?).clone(),
    };
    let picture = |image| Picture { image, is_mask: color.is_none(), ..color.unwrap_or(mask).clone() };
    Ok(joined.map(|(image, coverage)| (picture(image), coverage)))
}

fn join_opacity(
    color: Option<&Picture>,
    mask: &Picture,
    budget: &mut Budget,
) -> Result<Option<(Image, Coverage)>, Diagnostic> {
    if color.is_some_and(|color| color.image == mask.image) {
        return Ok(decode(mask, budget)?.map(|pixels| (mask.image.clone(), coverage(&pixels))));
    }
    let Some([color, Some(mask)]) = decode_both([color, Some(mask)], budget)? else { return Ok(None) };
    // A mask without alpha is grey, and white is opaque.
    let channel = if matches!(coverage(&mask), Coverage::Opaque) { 1 } else { 3 };
    let joined = join([color.as_ref(), Some(&mask)], budget, |[r, g, b, _], mask| [r, g, b, mask[channel]])?;
    joined.map(|pixels| Ok((encode(&pixels, budget)?, coverage(&pixels)))).transpose()
}

/// Roughness in green and metalness in blue. `None` if there is neither, or one cannot be decoded.
pub(super) fn metal_roughness<'a>(
    textures: &mut Textures,
    metal: Option<&Picture<'a>>,
    rough: Option<&Picture<'a>>,
    is_gloss: bool,
    budget: &mut Budget,
) -> Result<Option<Picture<'a>>, Diagnostic> {
    let Some(first) = rough.or(metal) else { return Ok(None) };
    // One image in both slots is grey, or is packed already.
    if !is_gloss && metal.zip(rough).is_some_and(|(metal, rough)| metal.image == rough.image) {
        return Ok(Some(first.clone()));
    }
    let (cache, key) = (
        &mut textures.cache.metal_roughness,
        ([metal, rough].map(|own| own.map(Picture::identity)), is_gloss),
    );
    if let Entry::Vacant(entry) = cache.entry(key) {
        let flip = if is_gloss && rough.is_some() { u8::MAX } else { 0 };
        let joined = match decode_both([metal, rough], budget)? {
            Some(both) => join(both.each_ref().map(Option::as_ref), budget, |metal, rough| {
                [255, rough[1] ^ flip, metal[0], 255]
            })?,
            None => None,
        };
        entry.insert(joined.map(|pixels| encode(&pixels, budget)).transpose()?);
    }
    Ok(cache[&key].clone().map(|image| Picture { image, ..first.clone() }))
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
        2 * all.iter().filter(|&&[red, green, blue, _]| blue > red.max(green).saturating_add(32)).count()
            > all.len()
    });
    textures.cache.holds_normals.insert(picture.identity(), holds);
    Ok(holds)
}

fn coverage(pixels: &Pixels) -> Coverage {
    /// The soft edges of a cut-out take up less than one in this many of the pixels that are seen.
    const EDGE_SHARE: usize = 10;
    let alphas = || pixels.rgba().as_chunks::<4>().0.iter().map(|pixel| pixel[3]);
    let (soft, solid) = (
        alphas().filter(|alpha| (8..248).contains(alpha)).count(),
        alphas().filter(|&alpha| alpha >= 248).count(),
    );
    match solid == alphas().len() {
        true => Coverage::Opaque,
        false if soft * EDGE_SHARE < soft + solid => Coverage::CutOut,
        false => Coverage::Blended,
    }
}

/// `None` if it is damaged, or in an encoding that is not read.
fn decode(picture: &Picture, budget: &mut Budget) -> Result<Option<Pixels>, Diagnostic> {
    picture.spend_pixels(budget)?;
    match images::decode(&picture.image, budget.limits()) {
        Err(fault) if fault.code == Code::LimitExceeded => Err(fault),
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

/// One image of the larger size from two. One that is missing is white.
fn join(
    both: [Option<&Pixels>; 2],
    budget: &Budget,
    pack: impl Fn([u8; 4], [u8; 4]) -> [u8; 4],
) -> Result<Option<Pixels>, Diagnostic> {
    let [width, height] =
        [0, 1].map(|axis| both.iter().flatten().map(|own| own.size()[axis]).max().unwrap_or(0));
    budget.limits().check(Limit::ImagePixels, u64::from(width) * u64::from(height))?;
    let scaled = |at: u32, own: u32, whole: u32| (u64::from(at) * u64::from(own) / u64::from(whole)) as u32;
    let pixel = |pixels: Option<&Pixels>, x, y| {
        pixels.map_or([255; 4], |own| {
            own.get(scaled(x, own.size()[0], width), scaled(y, own.size()[1], height))
        })
    };
    let places = (0..height).flat_map(|y| (0..width).map(move |x| (x, y)));
    let rgba = places.flat_map(|(x, y)| pack(pixel(both[0], x, y), pixel(both[1], x, y)));
    Ok(Pixels::new(width, height, rgba.collect()))
}

fn encode(pixels: &Pixels, budget: &mut Budget) -> Result<Image, Diagnostic> {
    let image = images::encode(pixels, Encoding::Png)?;
    budget.spend(Limit::DecodedSize, image.bytes.len()).map(|()| image)
}
