//! Base colour textures. An image is read once, and only if a material shows it.

use super::buffers::Source;
use super::uri;
use crate::schema::{self, NEAREST, WRAPS, Whole};
use dmf_types::{Code, Diagnostic, Image, Limit, Report, Texture, TextureIndex, Wrap};
use std::collections::HashMap;

pub(super) struct Textures<'a> {
    source: &'a Source<'a>,
    images: HashMap<Whole, Option<Image>>,
    /// By image and wrap modes, since some exporters write one texture for each material.
    known: HashMap<(Whole, [Wrap; 2]), TextureIndex>,
    list: Vec<Texture>,
}

impl<'a> Textures<'a> {
    pub(super) fn new(source: &'a Source<'a>) -> Self {
        Self { source, images: HashMap::new(), known: HashMap::new(), list: Vec::new() }
    }

    pub(super) fn into_list(self) -> Vec<Texture> {
        self.list
    }

    /// `None`, with a warning, when the image cannot be had.
    pub(super) fn get(
        &mut self,
        index: Whole,
        path: impl FnOnce() -> String,
        report: &mut Report,
    ) -> Result<Option<TextureIndex>, Diagnostic> {
        let document = self.source.document;
        let (from, here) = (index.of(&document.textures, path)?, || format!("textures[{index}]"));
        let sources: Vec<Whole> = from
            .extensions
            .webp
            .as_ref()
            .and_then(|webp| webp.source)
            .into_iter()
            .chain(from.source)
            .collect();
        if sources.is_empty() {
            report.push(Code::TextureMissing.found("it names no image that can be read").at(here()));
        }
        let mut chosen = None;
        for index in sources {
            let record = index.of(&document.images, || here() + ".source")?;
            if !self.images.contains_key(&index) {
                let image = self.load(record, index, report)?;
                self.images.insert(index, image);
            }
            if let Some(image) = self.images[&index].clone() {
                chosen = Some((index, record, image));
                break;
            }
        }
        let Some((image_index, record, image)) = chosen else { return Ok(None) };
        let sampler = from.sampler.map(|at| at.of(&document.samplers, || here() + ".sampler")).transpose()?;
        let sampler = sampler.cloned().unwrap_or_default();
        let wrap =
            |mode| WRAPS.iter().find(|known| Some(known.1) == mode).map_or(Wrap::Repeat, |known| known.0);
        let wraps = [sampler.wrap_s, sampler.wrap_t].map(wrap);
        if let Some(&known) = self.known.get(&(image_index, wraps)) {
            return Ok(Some(known));
        }
        if sampler.mag_filter == Some(NEAREST) {
            report.push(Code::MaterialChanged.found("a texture lost its nearest-pixel filter"));
        }
        let name = [&from.name, &record.name].into_iter().flatten().find(|name| !name.is_empty()).cloned();
        let name = name.or_else(|| uri::stem(record.uri.as_ref()?)).unwrap_or_default();
        let mut texture = Texture::new(name, image);
        [texture.wrap_s, texture.wrap_t] = wraps;
        let place = TextureIndex::new(self.list.len());
        self.list.push(texture);
        self.known.insert((image_index, wraps), place);
        Ok(Some(place))
    }

    fn load(
        &self,
        image: &schema::Image,
        index: Whole,
        report: &mut Report,
    ) -> Result<Option<Image>, Diagnostic> {
        let path = || format!("images[{index}]");
        let bytes = match (image.buffer_view, &image.uri) {
            (Some(view), _) => Ok(self.source.view(view, || path() + ".bufferView")?.0.to_vec()),
            (None, Some(uri)) => uri::read(uri, self.source.files),
            (None, None) => Err("it has neither a URI nor a buffer view".into()),
        };
        let Ok(bytes) = bytes.map_err(|why| report.push(Code::TextureMissing.found(why).at(path()))) else {
            return Ok(None);
        };
        self.source.budget().spend(Limit::DecodedSize, bytes.len())?;
        Ok(Some(Image::from_file(image.uri.as_deref().unwrap_or_default(), bytes)))
    }
}
