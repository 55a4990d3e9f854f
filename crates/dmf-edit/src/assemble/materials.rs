//! The source's materials and textures, of which the model takes those that it lacks.

use dmf_types::{MaterialIndex, Model, Texture, TextureIndex};
use foldhash::HashMap;
use std::sync::Arc;

/// Real models have a few materials of one name, or textures of one image. Comparing with no more keeps the work linear.
const MAX_CANDIDATES: usize = 256;

/// Adds the materials and textures, and gives the source's faces the model's indices.
pub(super) fn add(model: &mut Model, source: &mut Model) {
    let textures = add_textures(model, std::mem::take(&mut source.textures));
    let mut by_name: HashMap<String, Vec<usize>> = HashMap::default();
    for (index, material) in model.materials.iter().enumerate() {
        by_name.entry(material.name.clone()).or_default().push(index);
    }
    let mut materials = Vec::with_capacity(source.materials.len());
    for mut material in std::mem::take(&mut source.materials) {
        let used = material.texture.iter_mut().chain(material.maps.iter_mut().map(|map| &mut map.texture));
        used.for_each(|texture| *texture = textures[texture.get()]);
        let mut namesakes = by_name.get(&material.name).into_iter().flatten().take(MAX_CANDIDATES).copied();
        let equal = namesakes.find(|&index| model.materials[index] == material);
        materials.push(MaterialIndex::new(equal.unwrap_or(model.materials.len())));
        model.materials.extend(equal.is_none().then_some(material));
    }
    source.faces.iter_mut().for_each(|face| face.material = materials[face.material.get()]);
}

/// Returns each one's index in the model. Textures that differ only in their names are one.
fn add_textures(model: &mut Model, textures: Vec<Texture>) -> Vec<TextureIndex> {
    let mut by_image: HashMap<Arc<[u8]>, Vec<usize>> = HashMap::default();
    for (index, texture) in model.textures.iter().enumerate() {
        by_image.entry(Arc::clone(&texture.image.bytes)).or_default().push(index);
    }
    let add = |mut texture: Texture| {
        let candidates = by_image.get(&texture.image.bytes).map_or(&[][..], |indices| indices);
        let equal =
            candidates.iter().take(MAX_CANDIDATES).find(|&&index| is_alike(&model.textures[index], &texture));
        if let Some(&index) = equal {
            return TextureIndex::new(index);
        }
        // With another sampler, it still shares the image.
        if let Some(&index) = candidates.first() {
            let alternates = texture.alternates().to_vec();
            texture.image.bytes = Arc::clone(&model.textures[index].image.bytes);
            texture.set_alternates(alternates);
        }
        model.textures.push(texture);
        TextureIndex::new(model.textures.len() - 1)
    };
    textures.into_iter().map(add).collect()
}

fn is_alike(known: &Texture, new: &Texture) -> bool {
    let mut renamed = new.clone();
    (renamed.name, renamed.image_name) = (known.name.clone(), known.image_name.clone());
    renamed == *known
}
