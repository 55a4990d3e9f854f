//! Textures as DirectXTK's loaders and stock effects need them.

use crate::fit::{Fitter, Step, label};
use crate::images;
use dmf_types::{Code, Encoding, Image, Limit, MapRole, Material, Pixels, Texture, TextureIndex};
use foldhash::HashMap;

impl Fitter<'_> {
    /// The loaders put a grey image in the red channel alone, and the effects would draw it red.
    pub(super) fn widen_grey_images(&mut self) -> Step {
        // Textures that share an image share the work. `originals` keeps the addresses alive.
        let originals = self.model.textures.clone();
        let (mut done, mut widened) = (HashMap::<*const u8, Image>::default(), Vec::new());
        for (i, old) in originals.iter().enumerate().filter(|(_, old)| images::is_greyscale(&old.image)) {
            let address = old.image.bytes.as_ptr();
            let image = match done.get(&address) {
                Some(image) => image.clone(),
                None => images::encode(&images::decode(&old.image, self.budget.limits())?, Encoding::Png)?,
            };
            self.budget.spend(Limit::DecodedSize, image.bytes.len())?;
            done.insert(address, image.clone());
            self.model.textures[i].image = image;
            widened.push(label(&old.name, "texture", i));
        }
        let message = "greyscale images, which DirectXTK would draw red, became colour PNG";
        self.report.push(Code::ImageConverted.found(message).naming(widened));
        Ok(())
    }

    /// A normal map makes `DGSLEffect` sample the colour texture, and discard every pixel if there is none.
    pub(super) fn add_white_under_normal_maps(&mut self) -> Step {
        let needs_white =
            |material: &Material| material.texture.is_none() && material.map(&MapRole::Normal).is_some();
        let pixel = Pixels::new(1, 1, vec![255; 4]);
        let Some(pixel) = pixel.filter(|_| self.model.materials.iter().any(needs_white)) else {
            return Ok(());
        };
        let white = TextureIndex::new(self.model.textures.len());
        self.model.textures.push(Texture::new("white", images::encode(&pixel, Encoding::Png)?));
        let message = "DirectXTK draws nothing with a normal map alone, so a white texture was added to";
        self.change(Code::MaterialApproximated, message, |material| {
            let is_changed = needs_white(material);
            if is_changed {
                material.texture = Some(white);
            }
            is_changed
        });
        Ok(())
    }
}
