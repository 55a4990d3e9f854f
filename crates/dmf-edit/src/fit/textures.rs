//! Images in the target's encodings.

use super::{Fitter, Step};
use crate::images;
use dmf_types::{Code, Diagnostic, Encoding, Image, Limit, Limits, TextureIndex};
use foldhash::HashMap;

impl Fitter<'_> {
    /// Gives each image the first encoding unless it has one of them. A texture that does not decode is dropped.
    pub(super) fn encode_textures(&mut self, encodings: &[Encoding]) -> Step {
        images::count_pixels(&self.model.textures, self.budget.limits())?;
        let (textures, limits) = (std::mem::take(&mut self.model.textures), *self.budget.limits());
        // Textures that share an image share the work. `textures` keeps the addresses alive.
        let mut done: HashMap<*const u8, Result<Image, Diagnostic>> = HashMap::default();
        let mut places = Vec::with_capacity(textures.len());
        for (i, old) in textures.iter().enumerate() {
            let (name, path) = (&old.name, format!("texture[{i}]"));
            match done
                .entry(old.image.bytes.as_ptr())
                .or_insert_with(|| encoded(&old.image, encodings, &limits))
            {
                Err(error) if error.code == Code::LimitExceeded => return Err(error.clone().at(path)),
                Err(error) => {
                    self.report
                        .push(Code::TextureUnreadable.found(format!("{name:?}: {}", error.message)).at(path));
                    places.push(None);
                }
                Ok(image) => {
                    self.budget.spend(Limit::DecodedSize, image.bytes.len())?;
                    let [from, to] =
                        [old.image.encoding, image.encoding].map(|e| e.extension().to_uppercase());
                    if from != to {
                        self.report.push(Code::ImageConverted.found(format!("a {from} image became {to}")));
                    }
                    places.push(Some(TextureIndex::new(self.model.textures.len())));
                    let mut new = old.clone();
                    new.image = image.clone();
                    self.model.textures.push(new);
                }
            }
        }
        for material in &mut self.model.materials {
            material.texture = material.texture.and_then(|texture| places[texture.get()]);
        }
        Ok(())
    }

    /// For targets in which `v = 0` is always the top row.
    pub(super) fn bake_flip_y(&mut self) {
        let model = &mut *self.model;
        for face in &mut model.faces {
            if model.materials[face.material.get()].texture.is_some_and(|t| model.textures[t.get()].flip_y) {
                face.corners.iter_mut().for_each(|corner| corner.uv[1] = 1.0 - corner.uv[1]);
            }
        }
        model.textures.iter_mut().for_each(|texture| texture.flip_y = false);
    }
}

fn encoded(image: &Image, encodings: &[Encoding], limits: &Limits) -> Result<Image, Diagnostic> {
    let pixels = images::decode(image, limits)?;
    if encodings.contains(&image.encoding) {
        Ok(image.clone())
    } else {
        images::encode(&pixels, encodings[0])
    }
}
