//! Finding a texture's image: in the file, or by its name beside it.

use super::pixels::Cache;
use super::search;
use dmf_types::{
    Budget, Code, Diagnostic, Files, Image, Limit, Mapping, MaterialIndex, Report, Texture, TextureIndex,
    Topic, Wrap,
};
use foldhash::{HashMap, HashSet};
use std::collections::hash_map::Entry;
use std::collections::{BTreeMap, BTreeSet, btree_map};
use ufbx::{Scene, TextureType, WrapMode};

/// An image, and how it is sampled.
#[derive(Clone)]
pub(super) struct Picture {
    pub(super) name: String,
    pub(super) image: Image,
    pub(super) mapping: Mapping,
    pub(super) wraps: [Wrap; 2],
    /// It was made from an opacity map alone, and has no colour of its own.
    pub(super) is_mask: bool,
}

impl Picture {
    /// The same for pictures that share their bytes.
    pub(super) fn identity(&self) -> usize {
        self.image.bytes.as_ptr().addr()
    }

    /// Charges the pixels that its header states.
    pub(super) fn spend_pixels(&self, budget: &mut Budget) -> Result<(), Diagnostic> {
        let [width, height] = dmf_edit::images::size(&self.image).unwrap_or_default().map(u64::from);
        budget.limits().check(Limit::ImagePixels, width * height)?;
        budget.spend(Limit::TotalPixels, usize::try_from(width * height).unwrap_or(usize::MAX))
    }
}

/// The search for one image file.
struct External {
    /// `None` if it is missing or cannot be read.
    image: Option<Image>,
    /// These wait until every material that names the file is known.
    diagnostics: Report,
    users: Vec<MaterialIndex>,
}

pub(super) struct Textures<'a> {
    scene: &'a Scene,
    stem: &'a str,
    files: &'a dyn Files,
    /// By the relative and the absolute path that the file gives.
    images: BTreeMap<[&'a str; 2], External>,
    /// Embedded images by file name and content. Paths do not tell them apart: they may be empty or repeated.
    contents: HashMap<(&'a str, &'a [u8]), Image>,
    /// The same by the address of the content, so that shared bytes are compared only once.
    blobs: HashMap<(&'a str, usize), Image>,
    known: HashMap<(usize, [Wrap; 2]), TextureIndex>,
    list: Vec<Texture>,
    /// The names of layered and procedural textures, each with a material that uses it.
    simplified: BTreeSet<(&'a str, MaterialIndex)>,
    pub(super) cache: Cache,
}

impl<'a> Textures<'a> {
    pub(super) fn new(scene: &'a Scene, stem: &'a str, files: &'a dyn Files) -> Self {
        let (images, contents, blobs, known, list, simplified, cache) = Default::default();
        Self { scene, stem, files, images, contents, blobs, known, list, simplified, cache }
    }

    /// Holds these textures to the limits on pixels by their headers, before any is decoded.
    pub(super) fn check_pixels(
        &mut self,
        textures: impl Iterator<Item = &'a ufbx::Texture>,
        budget: &mut Budget,
    ) -> Result<(), Diagnostic> {
        let (mut trial, mut counted) = (Budget::new(budget.limits()), HashSet::default());
        for texture in textures {
            let picture = self.picture(texture, None, budget)?;
            if let Some(picture) = picture.filter(|picture| counted.insert(picture.identity())) {
                picture.spend_pixels(&mut trial)?;
            }
        }
        Ok(())
    }

    pub(super) fn finish(self, report: &mut Report) -> Vec<Texture> {
        for External { diagnostics, users, .. } in
            self.images.into_values().filter(|file| !file.users.is_empty())
        {
            let topics = || users.iter().map(|&material| Topic::Material(material));
            report.extend(diagnostics.into_iter().map(|diagnostic| diagnostic.about_each(topics())));
        }
        let (names, materials): (BTreeSet<_>, BTreeSet<_>) = self.simplified.into_iter().unzip();
        let dropped =
            Code::TextureMapsDropped.found("layered or procedural textures keep at most one of their images");
        report.push(dropped.naming(names).about_each(materials.into_iter().map(Topic::Material)));
        self.list
    }

    /// Its index in the model's list.
    pub(super) fn add(&mut self, picture: &Picture) -> TextureIndex {
        let wraps = picture.wraps;
        *self.known.entry((picture.identity(), wraps)).or_insert_with(|| {
            let mut texture = Texture::new(&picture.name, picture.image.clone());
            [texture.wrap_s, texture.wrap_t] = wraps;
            self.list.push(texture);
            TextureIndex::new(self.list.len() - 1)
        })
    }

    /// With the default mapping. `None` if its image is missing. Losses are reported only if it has a `user`.
    pub(super) fn picture(
        &mut self,
        texture: &'a ufbx::Texture,
        user: Option<MaterialIndex>,
        budget: &mut Budget,
    ) -> Result<Option<Picture>, Diagnostic> {
        if texture.type_ != TextureType::File && texture.file_textures.len() != 1 {
            self.simplified.extend(user.map(|material| (&*texture.element.name, material)));
        }
        let Some(source) = file_texture(texture) else { return Ok(None) };
        let mut paths = [&*source.relative_filename, &*source.absolute_filename];
        if paths == ["", ""] {
            paths = source
                .video
                .as_ref()
                .map_or(paths, |video| [&video.relative_filename, &video.absolute_filename]);
        }
        let file =
            paths.into_iter().map(file_name).find(|name| !name.is_empty()).unwrap_or(&source.element.name);
        let image = match self.embedded(source) {
            Some(bytes) => Some(self.embedded_image(file, bytes, budget)?),
            None => self.external_image(file, paths, user, budget)?,
        };
        let name = file.rsplit_once('.').map_or(file, |(stem, _)| stem).into();
        let wrap = |mode| if mode == WrapMode::Clamp { Wrap::Clamp } else { Wrap::Repeat };
        let wraps = [source.wrap_u, source.wrap_v].map(wrap);
        Ok(image.map(|image| Picture { name, image, mapping: Mapping::default(), wraps, is_mask: false }))
    }

    fn embedded_image(
        &mut self,
        file: &'a str,
        bytes: &'a [u8],
        budget: &mut Budget,
    ) -> Result<Image, Diagnostic> {
        let address = (file, bytes.as_ptr().addr());
        if let Some(image) = self.blobs.get(&address) {
            return Ok(image.clone());
        }
        let image = match self.contents.entry((file, bytes)) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => {
                budget.spend(Limit::DecodedSize, bytes.len())?;
                entry.insert(Image::from_file(file, bytes))
            }
        };
        self.blobs.insert(address, image.clone());
        Ok(image.clone())
    }

    fn external_image(
        &mut self,
        file: &'a str,
        paths: [&'a str; 2],
        user: Option<MaterialIndex>,
        budget: &mut Budget,
    ) -> Result<Option<Image>, Diagnostic> {
        let key = if paths == ["", ""] { [file, ""] } else { paths };
        let external = match self.images.entry(key) {
            btree_map::Entry::Occupied(entry) => entry.into_mut(),
            btree_map::Entry::Vacant(entry) => {
                let [relative, absolute] = paths;
                let mut diagnostics = Report::new();
                let image =
                    search::find_image(self.files, self.stem, relative, absolute, file, &mut diagnostics);
                budget.spend(Limit::DecodedSize, image.as_ref().map_or(0, |image| image.bytes.len()))?;
                entry.insert(External { image, diagnostics, users: Vec::new() })
            }
        };
        external.users.extend(user);
        Ok(external.image.clone())
    }

    /// Of several textures that show one file, only one holds its bytes.
    fn embedded(&self, texture: &'a ufbx::Texture) -> Option<&'a [u8]> {
        let shared = self.scene.texture_files.get(texture.file_index as usize).filter(|_| texture.has_file);
        let blobs = [
            Some(&texture.content),
            texture.video.as_ref().map(|video| &video.content),
            shared.map(|file| &file.content),
        ];
        blobs.into_iter().flatten().map(|blob| &**blob).find(|bytes| !bytes.is_empty())
    }
}

/// The texture itself or, of a layered one or a shader's node, the first image that goes into it.
pub(super) fn file_texture(texture: &ufbx::Texture) -> Option<&ufbx::Texture> {
    if texture.type_ == TextureType::File {
        Some(texture)
    } else {
        texture.file_textures.first().map(|file| &**file)
    }
}

fn file_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or_default()
}
