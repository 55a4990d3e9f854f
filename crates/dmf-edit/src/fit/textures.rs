//! Images in the target's encodings.

use super::{Fitter, Step, label};
use crate::images;
use dmf_types::{
    Code, Diagnostic, Encoding, Image, Limit, Limits, Mapping, MaterialIndex, Model, TextureIndex, Topic,
    UvTransform,
};
use foldhash::HashMap;

impl Fitter<'_> {
    /// Gives each image the first encoding unless it has one of them. A texture that does not decode is dropped.
    pub(super) fn encode_textures(&mut self, encodings: &[Encoding]) -> Step {
        images::count_pixels(&self.model.textures, self.budget.limits())?;
        let (originals, limits) = (self.model.textures.clone(), *self.budget.limits());
        // Textures that share an image share the work. `originals` keeps the addresses alive.
        let mut done: HashMap<*const u8, Result<Image, Diagnostic>> = HashMap::default();
        let (mut is_kept, mut converted) = (Vec::with_capacity(originals.len()), Vec::new());
        let mut users = vec![Vec::new(); originals.len()];
        for (i, material) in self.model.materials.iter().enumerate() {
            for texture in material.textures() {
                users[texture.get()].push(Topic::Material(MaterialIndex::new(i)));
            }
        }
        for (i, (old, texture)) in originals.iter().zip(&mut self.model.textures).enumerate() {
            let (name, path) = (label(&old.name, "texture", i), format!("texture[{i}]"));
            let mut attempt = |image: &Image| {
                done.entry(image.bytes.as_ptr()).or_insert_with(|| encoded(image, encodings, &limits)).clone()
            };
            let first = attempt(&old.image);
            match first
                .or_else(|error| old.alternates().iter().find_map(|other| attempt(other).ok()).ok_or(error))
            {
                Err(error) if error.code == Code::LimitExceeded => return Err(error.at(path)),
                Err(error) => {
                    let topics = std::mem::take(&mut users[i]);
                    let unreadable = Code::TextureUnreadable.found(format!("{name:?}: {}", error.message));
                    self.report.push(unreadable.at(path).of_item(&name).about_each(topics));
                    is_kept.push(false);
                }
                Ok(image) => {
                    self.budget.spend(Limit::DecodedSize, image.bytes.len())?;
                    converted.extend((image.encoding != old.image.encoding).then_some(name));
                    let others = old
                        .alternates()
                        .iter()
                        .filter(|alternate| encodings.contains(&alternate.encoding) && **alternate != image);
                    let others = others.cloned().collect();
                    texture.image = image;
                    texture.set_alternates(others);
                    is_kept.push(true);
                }
            }
        }
        let message = format!("images became {}", encodings[0].extension().to_uppercase());
        self.report.push(Code::ImageConverted.found(message).naming(converted));
        self.model.retain_textures(|texture| is_kept[texture]);
        Ok(())
    }

    /// For targets that hold each image in one encoding. The others stay for `encode_textures` to fall back on.
    pub(super) fn report_alternate_images(&mut self) {
        let textures = self.model.textures.iter().enumerate();
        let names = textures
            .filter(|(_, texture)| !texture.alternates().is_empty())
            .map(|(i, texture)| label(&texture.name, "texture", i));
        let message = "copies of an image in other encodings were dropped from";
        self.report.push(Code::MetadataDropped.found(message).naming(names));
    }

    /// For targets in which `v = 0` is always the top row.
    pub(super) fn bake_flip_y(&mut self) {
        let Model { faces, materials, textures, .. } = self.model;
        let is_flipped = |texture: TextureIndex| textures[texture.get()].flip_y;
        for face in
            faces.iter_mut().filter(|face| materials[face.material.get()].texture.is_some_and(is_flipped))
        {
            face.corners.iter_mut().for_each(|corner| corner.uv[1] = 1.0 - corner.uv[1]);
        }
        for material in materials {
            // The other maps find the file's own coordinates by undoing the base colour's transform.
            if material.texture.is_some_and(is_flipped)
                && (!material.maps.is_empty() || material.mapping.transform.is_some())
            {
                flip(&mut material.mapping);
            }
            material
                .maps
                .iter_mut()
                .filter(|map| is_flipped(map.texture))
                .for_each(|map| flip(&mut map.mapping));
        }
        textures.iter_mut().for_each(|texture| texture.flip_y = false);
    }
}

/// Follows the mapping's transform with `v = 1 - v`.
fn flip(mapping: &mut Mapping) {
    let transform =
        mapping.transform.get_or_insert(UvTransform { offset: [0.0; 2], rotation: 0.0, scale: [1.0; 2] });
    transform.offset[1] = 1.0 - transform.offset[1];
    transform.rotation = 0.0 - transform.rotation;
    transform.scale[1] = -transform.scale[1];
}

/// The image in one of `encodings`. It is decoded even if it has one, to find damage, unless there is no decoder.
fn encoded(image: &Image, encodings: &[Encoding], limits: &Limits) -> Result<Image, Diagnostic> {
    let is_allowed = encodings.contains(&image.encoding);
    if is_allowed && matches!(image.encoding, Encoding::Ktx2 | Encoding::Avif) {
        return Ok(image.clone());
    }
    let pixels = images::decode(image, limits)?;
    if is_allowed { Ok(image.clone()) } else { images::encode(&pixels, encodings[0]) }
}
