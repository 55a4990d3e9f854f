//! The texture files that a model's materials name.

use dmf_types::{
    Budget, Code, Diagnostic, Files, Limit, Map, MapRole, MaterialIndex, Report, Texture, TextureIndex, Topic,
};
use foldhash::HashMap;

/// What a material uses a texture for. A file with both uses is loaded twice, since a normal map's pixels are changed.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Usage {
    Color,
    NormalMap,
}

/// The result of looking for one name.
struct Lookup {
    texture: Option<TextureIndex>,
    /// Held back until all the materials that it is about are known.
    report: Report,
    materials: Vec<MaterialIndex>,
}

/// Finds textures beside a model, and reads each once.
pub(crate) struct Textures<'a> {
    files: &'a dyn Files,
    /// The folder's file names, by their lower case.
    beside: HashMap<String, String>,
    lookups: Vec<Lookup>,
    /// Indices into `lookups`.
    by_name: HashMap<(Usage, String), usize>,
    /// The colour textures that are loaded, by each path that is known to mean them.
    color_paths: HashMap<String, TextureIndex>,
    list: Vec<Texture>,
}

impl<'a> Textures<'a> {
    pub(crate) fn new(files: &'a dyn Files) -> Self {
        let beside = files.list().into_iter().map(|name| (name.to_lowercase(), name)).collect();
        Self {
            files,
            beside,
            lookups: Vec::new(),
            by_name: HashMap::default(),
            color_paths: HashMap::default(),
            list: Vec::new(),
        }
    }

    /// A material's colour texture. `None` for an empty name, or for a file that cannot be read.
    pub(crate) fn color(
        &mut self,
        stored: &str,
        material: MaterialIndex,
        budget: &mut Budget,
    ) -> Result<Option<TextureIndex>, Diagnostic> {
        self.look_up(Usage::Color, &stored.replace('\\', "/"), material, budget)
    }

    /// As [`Self::color`], for a normal map.
    pub(crate) fn normal_map(
        &mut self,
        stored: &str,
        material: MaterialIndex,
        budget: &mut Budget,
    ) -> Result<Option<Map>, Diagnostic> {
        let texture = self.look_up(Usage::NormalMap, stored, material, budget)?;
        Ok(texture.map(|texture| Map::new(MapRole::Normal, texture)))
    }

    /// Returns the textures. Each diagnostic about a file is reported once, about every material that names it.
    pub(crate) fn finish(self, report: &mut Report) -> Vec<Texture> {
        for lookup in self.lookups {
            let topics = || lookup.materials.iter().copied().map(Topic::Material);
            report.extend(lookup.report.into_iter().map(|diagnostic| diagnostic.about_each(topics())));
        }
        self.list
    }

    fn look_up(
        &mut self,
        usage: Usage,
        name: &str,
        material: MaterialIndex,
        budget: &mut Budget,
    ) -> Result<Option<TextureIndex>, Diagnostic> {
        if name.is_empty() {
            return Ok(None);
        }
        let index = *self.by_name.entry((usage, name.into())).or_insert(self.lookups.len());
        if index == self.lookups.len() {
            let mut report = Report::new();
            let texture = match usage {
                Usage::Color => self.load_color(name, budget, &mut report)?,
                Usage::NormalMap => self.load_normal_map(&name.replace('\\', "/"), budget, &mut report)?,
            };
            self.lookups.push(Lookup { texture, report, materials: Vec::new() });
        }
        self.lookups[index].materials.push(material);
        Ok(self.lookups[index].texture)
    }

    fn load_color(
        &mut self,
        stated: &str,
        budget: &mut Budget,
        report: &mut Report,
    ) -> Result<Option<TextureIndex>, Diagnostic> {
        if let Some(&index) = self.color_paths.get(stated) {
            return Ok(Some(index));
        }
        let Some((path, texture)) = self.find(stated, report) else { return Ok(None) };
        // Several stored names may mean one file.
        let index = *self.color_paths.entry(path).or_insert(TextureIndex::new(self.list.len()));
        if index.get() == self.list.len() {
            budget.spend(Limit::DecodedSize, texture.image.bytes.len())?;
            self.list.push(texture);
        }
        self.color_paths.insert(stated.into(), index);
        Ok(Some(index))
    }

    fn load_normal_map(
        &mut self,
        stated: &str,
        budget: &mut Budget,
        report: &mut Report,
    ) -> Result<Option<TextureIndex>, Diagnostic> {
        let Some((_, mut texture)) = self.find(stated, report) else { return Ok(None) };
        budget.spend(Limit::DecodedSize, texture.image.bytes.len())?;
        let [width, height] = dmf_edit::images::size(&texture.image).unwrap_or_default();
        budget.spend(Limit::TotalPixels, (width as usize).saturating_mul(height as usize))?;
        match crate::normal_maps::inverted(&texture.image, budget.limits()) {
            Ok(inverted) => {
                texture.image = inverted;
                self.list.push(texture);
                Ok(Some(TextureIndex::new(self.list.len() - 1)))
            }
            Err(error) if error.code == Code::LimitExceeded => Err(error),
            Err(error) => {
                let message = format!("the normal map {:?} was dropped: {}", texture.name, error.message);
                report.push(Code::TextureUnreadable.found(message).of_item(&texture.name));
                Ok(None)
            }
        }
    }

    /// The file's path, and a texture that is named after it. `None`, with a warning, if there is no such file.
    fn find(&self, stated: &str, report: &mut Report) -> Option<(String, Texture)> {
        let file = dmf_edit::images::find(self.files, stated, &self.expected_paths(stated), report)
            .map_err(|missing| report.push(missing))
            .ok()?;
        let name = file.path.rsplit('/').next().unwrap_or_default();
        let texture = Texture::new(name.rsplit_once('.').map_or(name, |(stem, _)| stem), file.image);
        Some((file.path, texture))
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
