//! Mending materials: their textures, their use of alpha, and their sides.

use crate::{images, pattern, set_pbr};
use dmf_types::{
    Blending, Code, Diagnostic, Encoding, Image, Limits, Map, MapRole, Material, MaterialIndex, Model,
};
use dmf_types::{Pbr, Report, Shader, Side, Texture, TextureIndex, Topic};

const WHITE: [f32; 3] = [1.0; 3];

/// What a material does with alpha, as in glTF.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum AlphaMode {
    /// It ignores it.
    Opaque,
    /// It is not drawn where alpha is below this cutoff, from 0 to 1, and is opaque elsewhere. This suits hair and leaves.
    Mask(f32),
    /// It is blended with what lies behind it.
    Blend,
}

/// Gives an image to each material that has this name or index. A name may hold `*`. `role` is `None` for the base colour.
///
/// An image that replaces another keeps its sampler and its mapping, and the old one is removed if nothing else uses it.
/// Otherwise the image counts as it is: the colour, or the metalness and roughness, that multiply it become 1. An unlit
/// material becomes lit for any map but the base colour.
///
/// # Errors
/// [`Code::MaterialNotFound`] with the nearest names, when the image cannot be decoded or is over a limit, or when the
/// model is invalid. The model is then unchanged.
pub fn set_texture(
    model: &mut Model,
    material: &str,
    role: Option<MapRole>,
    texture: Texture,
    limits: &Limits,
    report: &mut Report,
) -> Result<(), Diagnostic> {
    model.require_valid()?;
    let chosen = find_materials(model, material)?;
    check_image(&texture.image, limits)?;
    model.drop_stale(report);
    let (first_new, mut is_replaced) = (model.textures.len(), vec![false; model.textures.len()]);
    for &index in &chosen {
        let old = role
            .as_ref()
            .map_or(model.materials[index].texture, |role| Some(model.materials[index].map(role)?.texture));
        old.inspect(|old| is_replaced[old.get()] = true);
        let new = sampled_like(&texture, old, model.materials[index].texture, model);
        let known = (first_new..model.textures.len()).find(|&known| model.textures[known] == new);
        let new_index = TextureIndex::new(known.unwrap_or(model.textures.len()));
        model.textures.extend(known.is_none().then_some(new));
        assign(&mut model.materials[index], role.clone(), new_index);
    }
    for used in model.materials.iter().flat_map(Material::textures).filter(|used| used.get() < first_new) {
        is_replaced[used.get()] = false;
    }
    model.retain_textures(|texture| is_replaced.get(texture) != Some(&true));
    report_missing_uvs(model, &chosen, report);
    Ok(())
}

/// Sets how each material of this name or index uses alpha. A name may hold `*`.
///
/// # Errors
/// [`Code::MaterialNotFound`] with the nearest names, or [`Code::OptionInvalid`] for a cutoff that is not above 0 and at
/// most 1. The model is then unchanged.
pub fn set_alpha(model: &mut Model, material: &str, mode: AlphaMode) -> Result<(), Diagnostic> {
    let cutoff = match mode {
        AlphaMode::Mask(cutoff) if cutoff > 0.0 && cutoff <= 1.0 => cutoff,
        AlphaMode::Mask(cutoff) => {
            let error = Code::OptionInvalid.found(format!("the alpha cutoff is {cutoff}"));
            return Err(error.expected("a number above 0, and at most 1"));
        }
        AlphaMode::Opaque | AlphaMode::Blend => 0.0,
    };
    for index in find_materials(model, material)? {
        let material = &mut model.materials[index];
        material.opacity = if mode == AlphaMode::Blend { material.effective_opacity() } else { 1.0 };
        (material.transparent, material.alpha_test) = (mode == AlphaMode::Blend, cutoff);
        (material.blending, material.is_default) = (Blending::Normal, false);
    }
    Ok(())
}

/// Has both sides drawn of each material of this name or index. A name may hold `*`.
///
/// # Errors
/// [`Code::MaterialNotFound`] with the nearest names. The model is then unchanged.
pub fn set_double_sided(model: &mut Model, material: &str) -> Result<(), Diagnostic> {
    for index in find_materials(model, material)? {
        let material = &mut model.materials[index];
        (material.side, material.is_default) = (Side::Double, false);
    }
    Ok(())
}

/// There is at least one.
fn find_materials(model: &Model, name: &str) -> Result<Vec<usize>, Diagnostic> {
    let names = model.materials.iter().map(|material| &*material.name);
    let mut matches = pattern::select(name, names.clone().map(|name| [name]));
    if matches.is_empty() {
        matches.extend(name.parse().ok().filter(|&index: &usize| index < model.materials.len()));
    }
    if matches.is_empty() {
        let none = if model.materials.is_empty() { ": the model has no materials" } else { "" };
        let missing = Code::MaterialNotFound.found(format!("no material is called {name:?}{none}"));
        return Err(pattern::suggest(missing, name, names));
    }
    Ok(matches)
}

/// A writer may copy an image without decoding it, so a damaged one is refused here. Some encodings have no decoder.
fn check_image(image: &Image, limits: &Limits) -> Result<(), Diagnostic> {
    match image.encoding {
        Encoding::Unknown => Err(Code::FormatUnknown
            .found("the texture is no image")
            .expected("a PNG, JPEG or other image file")),
        Encoding::Ktx2 | Encoding::Avif => Ok(()),
        Encoding::Png | Encoding::Qoi => images::decode(image, limits).map(drop),
        _ if cfg!(feature = "import-images") => images::decode(image, limits).map(drop),
        _ => Ok(()),
    }
}

/// The texture with the sampler of the one that it replaces. Any of a material's textures has its rows in the order of
/// the base colour's.
fn sampled_like(
    texture: &Texture,
    old: Option<TextureIndex>,
    base: Option<TextureIndex>,
    model: &Model,
) -> Texture {
    let mut new = texture.clone();
    if let Some(old) = old.map(|old| &model.textures[old.get()]) {
        (new.wrap_s, new.wrap_t) = (old.wrap_s, old.wrap_t);
        (new.mag_filter, new.min_filter, new.mip_filter) = (old.mag_filter, old.min_filter, old.mip_filter);
    }
    new.flip_y = old.or(base).map_or(new.flip_y, |like| model.textures[like.get()].flip_y);
    new
}

fn assign(material: &mut Material, role: Option<MapRole>, texture: TextureIndex) {
    material.is_default = false;
    let Some(role) = role else {
        if material.texture.replace(texture).is_none() {
            material.color = WHITE;
        }
        return;
    };
    if let Some(map) = material.maps.iter_mut().find(|map| map.role == role) {
        map.texture = texture;
        return;
    }
    if !material.is_lit() {
        (material.shader, material.ignore_lights) = (Shader::Lambert, false);
    }
    match role {
        MapRole::MetalRoughness => set_pbr(material, Pbr { metalness: 1.0, roughness: 1.0 }),
        MapRole::Emission => (material.emissive, material.emissive_intensity) = ([0.0; 3], 1.0),
        _ => {}
    }
    let mut map = Map::new(role, texture);
    map.mapping = material.mapping;
    material.maps.push(map);
}

/// With no texture coordinates, a material shows one pixel of its image.
fn report_missing_uvs(model: &Model, chosen: &[usize], report: &mut Report) {
    let mut has_uvs = vec![None; model.materials.len()];
    for face in &model.faces {
        *has_uvs[face.material.get()].get_or_insert(false) |=
            face.corners.iter().any(|corner| corner.uv != [0.0; 2]);
    }
    let without = chosen.iter().copied().filter(|&index| has_uvs[index] == Some(false));
    let warning = Code::MaterialChanged
        .found("the new texture cannot show, since there are no texture coordinates for");
    let topics = without.clone().map(|index| Topic::Material(MaterialIndex::new(index)));
    report.push(warning.naming(without.map(|index| &model.materials[index].name)).about_each(topics));
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::dressed;
    use dmf_types::{Filter, Pixels};

    fn set(model: &mut Model, material: &str, role: Option<MapRole>, image: Image) -> Result<Report, Code> {
        let mut report = Report::new();
        let result =
            set_texture(model, material, role, Texture::new("new", image), &Limits::default(), &mut report);
        result.map(|()| report).map_err(|error| error.code)
    }

    fn red() -> Image {
        images::encode(&Pixels::new(1, 1, vec![255, 0, 0, 255]).unwrap(), Encoding::Png).unwrap()
    }

    #[test]
    fn a_new_image_counts_as_it_is_and_one_that_replaces_another_keeps_its_sampler() {
        let mut model = dressed();
        (model.materials[0].color, model.textures[0].mag_filter) = ([0.5; 3], Some(Filter::Nearest));
        assert!(set(&mut model, "s*", None, red()).unwrap().is_empty());
        assert!(
            model
                .materials
                .iter()
                .all(|material| material.texture == Some(TextureIndex(1)) && material.color == WHITE)
        );

        set(&mut model, "steel", Some(MapRole::Normal), red()).unwrap();
        let normals = &model.textures[model.materials[1].maps[0].texture.get()];
        assert_eq!(
            (model.textures.len(), &normals.image, normals.mag_filter),
            (2, &red(), Some(Filter::Nearest))
        );

        set(&mut model, "0", Some(MapRole::MetalRoughness), red()).unwrap();
        assert!(model.materials[0].is_lit());
        assert_eq!(crate::pbr_of(&model.materials[0]), Pbr { metalness: 1.0, roughness: 1.0 });
    }

    #[test]
    fn a_wrong_name_or_image_is_refused_and_missing_coordinates_are_reported() {
        let mut model = dressed();
        assert_eq!(set(&mut model, "stone", None, red()), Err(Code::MaterialNotFound));
        assert_eq!(set(&mut model, "skin", None, Image::new(*b"text")), Err(Code::FormatUnknown));
        assert_eq!(set(&mut model, "skin", None, Image::new(&red().bytes[..40])), Err(Code::DataCorrupt));
        assert_eq!(
            set_alpha(&mut model, "skin", AlphaMode::Mask(f32::NAN)).unwrap_err().code,
            Code::OptionInvalid
        );
        assert_eq!(model, dressed());
        model.faces[4].corners.iter_mut().for_each(|corner| corner.uv = [0.0; 2]);
        assert_eq!(*set(&mut model, "*", None, red()).unwrap().iter().next().unwrap().names, ["steel"]);
    }
}
