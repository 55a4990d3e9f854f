//! Textures and images. An image is read once, however many textures show it.

use super::buffers::Source;
use super::uri;
use crate::schema::{self, MAG_FILTERS, MIN_FILTERS, Sampler, WRAPS, Whole, extras, label};
use dmf_types::{Code, Diagnostic, Image, Limit, Report, Texture, TextureIndex, Wrap};
use std::collections::HashMap;

pub(super) struct Textures<'a> {
    source: &'a Source<'a>,
    /// Each that has been asked for. `None` if it cannot be had.
    images: HashMap<Whole, Option<Image>>,
    by_index: HashMap<Whole, Option<TextureIndex>>,
    /// By images and sampler settings, since some exporters write one texture for each material.
    by_content: HashMap<(Vec<Whole>, [Option<Whole>; 4]), TextureIndex>,
    list: Vec<Texture>,
    merged_names: Vec<String>,
}

impl<'a> Textures<'a> {
    pub(super) fn new(source: &'a Source<'a>) -> Self {
        let (images, by_index, by_content) = Default::default();
        Self { source, images, by_index, by_content, list: Vec::new(), merged_names: Vec::new() }
    }

    /// The list, ending with the textures and images that no material uses.
    pub(super) fn finish(mut self, report: &mut Report) -> Result<Vec<Texture>, Diagnostic> {
        let document = self.source.document;
        for index in (0..document.textures.len()).map(Whole) {
            self.get_if_sound(index, String::new, report)?;
        }
        for index in (0..document.images.len()).map(Whole) {
            if !self.images.contains_key(&index)
                && let Some(image) = forgive(self.image(index, String::new, report), report)?
            {
                self.list.push(named(&schema::Texture::default(), &document.images[index.0], image));
            }
        }
        let merged =
            Code::MetadataDropped.found("duplicate textures were merged, and these names were dropped");
        report.push(merged.naming(self.merged_names));
        Ok(self.list)
    }

    /// `None`, with a warning, when no image of it can be had.
    pub(super) fn get(
        &mut self,
        index: Whole,
        path: impl FnOnce() -> String,
        report: &mut Report,
    ) -> Result<Option<TextureIndex>, Diagnostic> {
        if let Some(&known) = self.by_index.get(&index) {
            return Ok(known);
        }
        let found = self.add(index.of(&self.source.document.textures, path)?, index, report)?;
        self.by_index.insert(index, found);
        Ok(found)
    }

    /// As [`Self::get`], for a texture that the model can do without: a bad index or view is a warning too.
    pub(super) fn get_if_sound(
        &mut self,
        index: Whole,
        path: impl FnOnce() -> String,
        report: &mut Report,
    ) -> Result<Option<TextureIndex>, Diagnostic> {
        forgive(self.get(index, path, report), report)
    }

    fn add(
        &mut self,
        from: &schema::Texture,
        index: Whole,
        report: &mut Report,
    ) -> Result<Option<TextureIndex>, Diagnostic> {
        let (document, here) = (self.source.document, || format!("textures[{index}]"));
        let (mut sources, mut images) = (Vec::new(), Vec::new());
        for source in from.sources() {
            // The search for a missing source may have found its fallback's file.
            let image = self.image(source, || here() + ".source", report)?;
            if let Some(image) = image.filter(|image| !images.contains(image)) {
                sources.push(source);
                images.push(image);
            }
        }
        if from.sources().next().is_none() {
            let found = Code::TextureMissing.found("a texture names no image that can be read");
            report.push(found.naming([label(&from.name, "textures", index.0)]).at(here()));
        }
        let Some(&first) = sources.first() else { return Ok(None) };
        let sampler = from.sampler.map(|at| at.of(&document.samplers, || here() + ".sampler")).transpose()?;
        let mut texture = named(from, &document.images[first.0], images.remove(0));
        set_sampler(&mut texture, &sampler.cloned().unwrap_or_default(), report, here);
        texture.set_alternates(images);
        let Sampler { mag_filter, min_filter, wrap_s, wrap_t, .. } = Sampler::of(&texture);
        let next = TextureIndex::new(self.list.len());
        let place =
            *self.by_content.entry((sources, [mag_filter, min_filter, wrap_s, wrap_t])).or_insert(next);
        match self.list.get(place.get()) {
            None => self.list.push(texture),
            Some(same) if (&same.name, &same.extras) == (&texture.name, &texture.extras) => {}
            Some(_) => self.merged_names.push(label(&from.name, "textures", index.0)),
        }
        Ok(Some(place))
    }

    fn image(
        &mut self,
        index: Whole,
        path: impl FnOnce() -> String,
        report: &mut Report,
    ) -> Result<Option<Image>, Diagnostic> {
        if let Some(known) = self.images.get(&index) {
            return Ok(known.clone());
        }
        let (record, here) = (index.of(&self.source.document.images, path)?, || format!("images[{index}]"));
        let image = match (record.buffer_view, &record.uri) {
            (Some(view), _) => {
                let bytes = self.source.view(view, || here() + ".bufferView")?.0;
                Ok(Image::from_file(record.uri.as_deref().unwrap_or_default(), bytes))
            }
            (None, Some(uri)) => uri::image(uri, self.source.files, report),
            (None, None) => {
                Err(Code::TextureMissing.found("this image has neither a `uri` nor a `bufferView`"))
            }
        };
        let image = image.map_err(|missing| report.push(missing.at(here()))).ok();
        self.source
            .budget()
            .spend(Limit::DecodedSize, image.as_ref().map_or(0, |image| image.bytes.len()))?;
        self.images.insert(index, image.clone());
        Ok(image)
    }
}

fn forgive<T>(found: Result<Option<T>, Diagnostic>, report: &mut Report) -> Result<Option<T>, Diagnostic> {
    match found {
        Err(mut fault) if fault.code != Code::LimitExceeded => {
            fault.code = Code::TextureMissing;
            report.push(fault);
            Ok(None)
        }
        found => found,
    }
}

fn named(from: &schema::Texture, record: &schema::Image, image: Image) -> Texture {
    let given = |name: &Option<String>| name.clone().filter(|name| !name.is_empty());
    let name = given(&from.name).or_else(|| given(&record.name)).or_else(|| uri::stem(record.uri.as_ref()?));
    let mut texture = Texture::new(name.unwrap_or_default(), image);
    texture.image_name = given(&record.name).filter(|own| *own != texture.name);
    texture.extras = extras(&from.extras);
    texture
}

fn set_sampler(texture: &mut Texture, sampler: &Sampler, report: &mut Report, path: impl Fn() -> String) {
    fn find<T: Copy>(table: &[(T, Whole)], number: Option<Whole>, unknown: &mut Vec<String>) -> Option<T> {
        let found = table.iter().find(|known| Some(known.1) == number).map(|known| known.0);
        unknown.extend(number.filter(|_| found.is_none()).map(|number| number.to_string()));
        found
    }
    let unknown = &mut Vec::new();
    [texture.wrap_s, texture.wrap_t] =
        [sampler.wrap_s, sampler.wrap_t].map(|mode| find(&WRAPS, mode, unknown).unwrap_or(Wrap::Repeat));
    texture.mag_filter = find(&MAG_FILTERS, sampler.mag_filter, unknown);
    let min = find(&MIN_FILTERS, sampler.min_filter, unknown);
    (texture.min_filter, texture.mip_filter) = (min.map(|min| min.0), min.and_then(|min| min.1));
    if !unknown.is_empty() {
        let message = format!(
            "the texture {:?} has an unknown wrap mode or filter ({}), so the default is used",
            texture.name,
            unknown.join(", ")
        );
        report.push(Code::ValueRange.found(message).at(path() + ".sampler"));
    }
}
