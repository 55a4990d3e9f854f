//! The colours that both formats give a material, and the textures beside a model.

use crate::record::{F32, load, records, store};
use dmf_types::{
    Budget, Code, Diagnostic, Files, Limit, Map, MapRole, Material, Report, Shader, Texture, TextureIndex,
};
use foldhash::HashMap;

records! {
    Color: 16 {
        rgb: [F32; 3],
        alpha: F32,
    }
}

impl Color {
    pub(crate) fn new(rgb: [f32; 3], alpha: f32) -> Self {
        Self { rgb: store(rgb), alpha: alpha.into() }
    }

    pub(crate) fn get(self) -> [f32; 3] {
        load(self.rgb)
    }
}

/// A fixed-function material.
pub(crate) struct Colors {
    pub(crate) ambient: Color,
    pub(crate) diffuse: Color,
    pub(crate) specular: Color,
    pub(crate) emissive: Color,
    pub(crate) power: F32,
}

impl Colors {
    pub(crate) fn of(material: &Material) -> Self {
        let is_shiny = material.shader == Shader::Phong;
        Self {
            ambient: Color::new([0.0; 3], 1.0),
            diffuse: Color::new(material.color, material.effective_opacity()),
            specular: Color::new(if is_shiny { material.specular } else { [0.0; 3] }, 1.0),
            emissive: Color::new(if material.is_lit() { material.emissive } else { [0.0; 3] }, 1.0),
            // The shaders raise to this power whatever the colour, and zero to the zero is no number.
            power: if is_shiny { material.shininess } else { 1.0 }.into(),
        }
    }

    /// Phong if it has a highlight, and else Lambert.
    pub(crate) fn to_material(&self, name: String, report: &mut Report) -> Material {
        let mut material = Material::new(name);
        (material.color, material.emissive, material.shader) =
            (self.diffuse.get(), self.emissive.get(), Shader::Lambert);
        set_opacity(&mut material, self.diffuse.alpha.get());
        if self.power.get() > 0.0 && self.specular.get() != [0.0; 3] {
            (material.shader, material.specular, material.shininess) =
                (Shader::Phong, self.specular.get(), self.power.get());
        }
        if self.ambient.get() != [0.0; 3] {
            report
                .push(Code::MaterialApproximated.found(
                    "a material's ambient colour was dropped, and its diffuse colour serves for both",
                ));
        }
        material
    }
}

pub(crate) fn set_opacity(material: &mut Material, opacity: f32) {
    (material.transparent, material.opacity) = (opacity < 1.0, opacity.min(1.0));
}

/// Finds textures beside a model, and reads each once.
pub(crate) struct Textures<'a> {
    files: &'a dyn Files,
    /// The folder's file names, by their lower case.
    beside: HashMap<String, String>,
    known: HashMap<String, Option<TextureIndex>>,
    /// The normal maps among them, each as the model has it.
    normal_maps: HashMap<String, Option<TextureIndex>>,
    pub(crate) list: Vec<Texture>,
}

impl<'a> Textures<'a> {
    pub(crate) fn new(files: &'a dyn Files) -> Self {
        let beside = files.list().into_iter().map(|name| (name.to_lowercase(), name)).collect();
        Self { files, beside, known: HashMap::default(), normal_maps: HashMap::default(), list: Vec::new() }
    }

    /// `None` for an empty name, and with a warning for a file that cannot be had.
    pub(crate) fn get(
        &mut self,
        stored: &str,
        budget: &mut Budget,
        report: &mut Report,
    ) -> Result<Option<TextureIndex>, Diagnostic> {
        if stored.is_empty() {
            return Ok(None);
        }
        let stated = stored.replace('\\', "/");
        if let Some(&known) = self.known.get(&stated) {
            return Ok(known);
        }
        let index = match dmf_edit::images::find(self.files, &stated, &self.expected_paths(&stated), report) {
            // Several stored names may mean one file.
            Ok(found) if matches!(self.known.get(&found.path), Some(Some(_))) => self.known[&found.path],
            Ok(found) => {
                budget.spend(Limit::DecodedSize, found.image.bytes.len())?;
                let index = Some(TextureIndex::new(self.list.len()));
                let name = found.path.rsplit('/').next().unwrap_or_default();
                let stem = name.rsplit_once('.').map_or(name, |(stem, _)| stem);
                self.list.push(Texture::new(stem, found.image));
                self.known.insert(found.path, index);
                index
            }
            Err(missing) => {
                report.push(missing);
                None
            }
        };
        self.known.insert(stated, index);
        Ok(index)
    }

    /// As [`Self::get`], for a normal map.
    pub(crate) fn normal_map(
        &mut self,
        stored: &str,
        budget: &mut Budget,
        report: &mut Report,
    ) -> Result<Option<Map>, Diagnostic> {
        if !self.normal_maps.contains_key(stored) {
            // A colour texture of the same file must keep its own pixels.
            let colors = std::mem::take(&mut self.known);
            let mut found = self.get(stored, budget, report)?;
            self.known = colors;
            if let Some(Texture { name, image, .. }) = found.map(|own| &mut self.list[own.get()]) {
                let [width, height] = dmf_edit::images::size(image).unwrap_or_default();
                budget.spend(Limit::TotalPixels, (width as usize).saturating_mul(height as usize))?;
                match crate::normal_maps::inverted(image, budget.limits()) {
                    Ok(inverted) => *image = inverted,
                    Err(fault) if fault.code == Code::LimitExceeded => return Err(fault),
                    Err(fault) => {
                        report.push(
                            Code::TextureUnreadable
                                .found(format!("the normal map {name:?} was dropped: {}", fault.message)),
                        );
                        (found, _) = (None, self.list.pop());
                    }
                }
            }
            self.normal_maps.insert(stored.into(), found);
        }
        Ok(self.normal_maps[stored].map(|texture| Map::new(MapRole::Normal, texture)))
    }

    /// The paths that a stored name may mean. Files that are beside the model come first, in their own letter case.
    fn expected_paths(&self, stated: &str) -> Vec<String> {
        let name = stated.rsplit('/').next().unwrap_or_default().to_lowercase();
        // Visual Studio turns `\Users\me\my_skin.png` into `_Users_me_my__skin.png.dds`.
        let unflattened = name.replace("__", "/").rsplit('_').next().unwrap_or_default().replace('/', "_");
        let whole = [&name, &unflattened].into_iter();
        let names = whole.flat_map(|name| [name, name.strip_suffix(".dds").unwrap_or(name)]);
        let mut paths: Vec<String> =
            names.clone().filter_map(|name| self.beside.get(name)).cloned().collect();
        paths.push(stated.into());
        // In a wider search, the end of an ordinary name such as `hero_skin.dds` could match another model's file.
        if name.strip_suffix(".dds").is_some_and(|source| source.contains('.')) {
            paths.extend(names.filter(|name| name.contains('.')).map(String::from));
        }
        paths
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::BTreeMap;

    #[test]
    fn a_texture_is_found_under_each_of_its_names() {
        let files: BTreeMap<String, Vec<u8>> =
            ["My_Skin.PNG", "_a_b.png.dds"].map(|name| (name.into(), vec![])).into();
        let textures = Textures::new(&files);
        for stored in ["my_skin.png", "C:/art/MY_SKIN.png", "_Users_me_my__skin.png.dds", "my_skin.png.dds"] {
            assert_eq!(textures.expected_paths(stored)[0], "My_Skin.PNG", "{stored}");
        }
        assert_eq!(textures.expected_paths("_A_b.png.dds")[0], "_a_b.png.dds");
        assert_eq!(textures.expected_paths("maps/an_other.png"), ["maps/an_other.png"]);
    }
}
