//! Textures and images. An image is read once, however many textures show it.

use super::buffers::Source;
use super::topics::{Record, Topics, release};
use super::uri;
use crate::schema::{self, MAG_FILTERS, MIN_FILTERS, Sampler, WRAPS, Whole, extras, label};
use dmf_types::{Code, Diagnostic, Image, Limit, MaterialIndex, Report, Texture, TextureIndex, Topic, Wrap};
use std::collections::{BTreeMap, HashMap};

pub(super) struct Textures<'a> {
    source: &'a Source<'a>,
    /// Each that has been read. `None` if it is missing.
    images: HashMap<Whole, Option<Image>>,
    by_index: HashMap<Whole, Option<TextureIndex>>,
    /// By images and sampler settings, since some exporters write one texture for each material.
    by_content: HashMap<(Vec<Whole>, [Option<Whole>; 4]), TextureIndex>,
    list: Vec<Texture>,
    /// The names of duplicates, each with the texture that stands for it.
    merged: Vec<(String, TextureIndex)>,
    /// The materials that name each of the document's textures.
    users: HashMap<Whole, Vec<MaterialIndex>>,
    /// The diagnostics of each texture and image that has been asked for. They wait until all its users are known.
    held: BTreeMap<Record, Report>,
}

impl<'a> Textures<'a> {
    pub(super) fn new(source: &'a Source<'a>) -> Self {
        let (images, by_index, by_content, list, merged, users, held) = Default::default();
        Self { source, images, by_index, by_content, list, merged, users, held }
    }

    /// The list, ending with the textures and images that no material uses.
    pub(super) fn finish(
        mut self,
        topics: &mut Topics,
        report: &mut Report,
    ) -> Result<Vec<Texture>, Diagnostic> {
        let document = self.source.document;
        for index in (0..document.textures.len()).map(Whole) {
            if !self.users.contains_key(&index) {
                forgive(self.get(index, String::new), Topic::Images, report)?;
            }
            self.add_topics(index, topics);
        }
        for index in 0..document.images.len() {
            if !self.held.contains_key(&Record::Image(index))
                && let Some(image) = forgive(self.image(Whole(index), String::new), Topic::Images, report)?
            {
                topics.add(Record::Image(index), [Topic::Image(TextureIndex::new(self.list.len()))]);
                self.list.push(named(&schema::Texture::default(), &document.images[index], image));
            }
        }
        for (record, held) in self.held {
            release(held, &topics.of(&record), report);
        }
        let merged =
            Code::MetadataDropped.found("duplicate textures were merged, and these names were dropped");
        let merged = merged.naming(self.merged.iter().map(|(name, _)| name));
        report.push(merged.about_each(self.merged.iter().map(|&(_, texture)| Topic::Image(texture))));
        Ok(self.list)
    }

    /// A texture, its sampler and its images are about the model's texture that they became. What is missing from
    /// the model is about the materials that name it.
    fn add_topics(&self, index: Whole, topics: &mut Topics) {
        let from = &self.source.document.textures[index.0];
        let users = self.users.get(&index).into_iter().flatten().map(|&material| Topic::Material(material));
        let about: Vec<Topic> = match self.by_index.get(&index) {
            Some(&Some(texture)) => vec![Topic::Image(texture)],
            _ => users.collect(),
        };
        let images = from.sources().map(|image| Record::Image(image.0));
        let sampler = from.sampler.map(|sampler| Record::Sampler(sampler.0));
        for record in images.chain(sampler).chain([Record::Texture(index.0)]) {
            topics.add(record, about.iter().cloned());
        }
    }

    /// A material's base colour texture. `None`, with a warning, when none of its images can be read.
    pub(super) fn required(
        &mut self,
        index: Whole,
        material: MaterialIndex,
        path: impl FnOnce() -> String,
    ) -> Result<Option<TextureIndex>, Diagnostic> {
        self.users.entry(index).or_default().push(material);
        self.get(index, path)
    }

    /// As [`Self::required`], for a map that the material can do without: a bad index or view is a warning too.
    pub(super) fn optional(
        &mut self,
        index: Whole,
        material: MaterialIndex,
        path: impl FnOnce() -> String,
        report: &mut Report,
    ) -> Result<Option<TextureIndex>, Diagnostic> {
        forgive(self.required(index, material, path), Topic::Material(material), report)
    }

    fn get(
        &mut self,
        index: Whole,
        path: impl FnOnce() -> String,
    ) -> Result<Option<TextureIndex>, Diagnostic> {
        if let Some(&known) = self.by_index.get(&index) {
            return Ok(known);
        }
        let texture = self.add(index.of(&self.source.document.textures, path)?, index)?;
        self.by_index.insert(index, texture);
        Ok(texture)
    }

    fn add(&mut self, from: &schema::Texture, index: Whole) -> Result<Option<TextureIndex>, Diagnostic> {
        let (document, here) = (self.source.document, || format!("textures[{index}]"));
        let (mut sources, mut images) = (Vec::new(), Vec::new());
        for source in from.sources() {
            // The search for a missing source may have found its fallback's file.
            let image = self.image(source, || here() + ".source")?;
            if let Some(image) = image.filter(|image| !images.contains(image)) {
                sources.push(source);
                images.push(image);
            }
        }
        let report = self.held.entry(Record::Texture(index.0)).or_default();
        if from.sources().next().is_none() {
            let missing = Code::TextureMissing.found("a texture names no image that can be read");
            report.push(missing.naming([label(&from.name, "textures", index.0)]).at(here()));
        }
        let Some(&first) = sources.first() else { return Ok(None) };
        let sampler = from.sampler.map(|at| at.of(&document.samplers, || here() + ".sampler")).transpose()?;
        let mut texture = named(from, &document.images[first.0], images.remove(0));
        set_sampler(&mut texture, &sampler.cloned().unwrap_or_default(), report, here);
        texture.set_alternates(images);
        let Sampler { mag_filter, min_filter, wrap_s, wrap_t, .. } = Sampler::of(&texture);
        let next = TextureIndex::new(self.list.len());
        let slot =
            *self.by_content.entry((sources, [mag_filter, min_filter, wrap_s, wrap_t])).or_insert(next);
        match self.list.get(slot.get()) {
            None => self.list.push(texture),
            Some(same) if (&same.name, &same.extras) == (&texture.name, &texture.extras) => {}
            Some(_) => self.merged.push((label(&from.name, "textures", index.0), slot)),
        }
        Ok(Some(slot))
    }

    fn image(&mut self, index: Whole, path: impl FnOnce() -> String) -> Result<Option<Image>, Diagnostic> {
        if let Some(known) = self.images.get(&index) {
            return Ok(known.clone());
        }
        let (record, here) = (index.of(&self.source.document.images, path)?, || format!("images[{index}]"));
        let report = self.held.entry(Record::Image(index.0)).or_default();
        let image = match (record.buffer_view, &record.uri) {
            (Some(view), _) => {
                let bytes = self.source.view(view, || here() + ".bufferView")?.0;
                Ok(Image::from_file(record.uri.as_deref().unwrap_or_default(), bytes))
            }
            (None, Some(uri)) => uri::image(uri, self.source.files, report),
            (None, None) => Err(Code::TextureMissing
                .found("this image has neither a `uri` nor a `bufferView`")
                .one_of_many()),
        };
        let image = image.map_err(|missing| report.push(missing.at(here()))).ok();
        self.source
            .budget()
            .spend(Limit::DecodedSize, image.as_ref().map_or(0, |image| image.bytes.len()))?;
        self.images.insert(index, image.clone());
        Ok(image)
    }
}

/// Turns any error but an exceeded limit into a warning about `topic`.
fn forgive<T>(
    result: Result<Option<T>, Diagnostic>,
    topic: Topic,
    report: &mut Report,
) -> Result<Option<T>, Diagnostic> {
    match result {
        Err(mut error) if error.code != Code::LimitExceeded => {
            error.code = Code::TextureMissing;
            report.push(error.about(topic).one_of_many());
            Ok(None)
        }
        result => result,
    }
}

fn named(from: &schema::Texture, record: &schema::Image, image: Image) -> Texture {
    let given = |name: &Option<String>| name.clone().filter(|name| !name.is_empty());
    let name = given(&from.name).or_else(|| given(&record.name)).or_else(|| uri::stem(record.uri.as_ref()?));
    let mut texture = Texture::new(name.unwrap_or_default(), image);
    texture.image_name = given(&record.name).filter(|image_name| *image_name != texture.name);
    texture.extras = extras(&from.extras);
    texture
}

fn set_sampler(texture: &mut Texture, sampler: &Sampler, report: &mut Report, path: impl Fn() -> String) {
    fn find<T: Copy>(table: &[(T, Whole)], number: Option<Whole>, unknown: &mut Vec<String>) -> Option<T> {
        let setting = table.iter().find(|known| Some(known.1) == number).map(|known| known.0);
        unknown.extend(number.filter(|_| setting.is_none()).map(|number| number.to_string()));
        setting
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
        report.push(Code::ValueRange.found(message).at(path() + ".sampler").of_item(&texture.name));
    }
}
