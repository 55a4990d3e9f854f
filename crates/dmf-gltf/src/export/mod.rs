//! From a fitted model to a document.

mod buffer;
mod clips;
#[cfg(feature = "meshopt")]
pub(crate) mod compress;
mod materials;
mod meshes;
mod nodes;
mod primitives;
mod storage;
mod stream;
mod textures;

use crate::schema::{Asset, Buffer, Document, Scene, Whole};
use buffer::Builder;
use clips::ClipWriter;
use dmf_edit::GltfLayout;
use dmf_math::exact::Animator;
use dmf_types::{Code, Diagnostic, Extras, Model, SideFile, Texture};
use nodes::Nodes;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::Value;
use std::borrow::Cow;
use storage::{Plain, Storage};

const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.');

/// Everything but the buffer's record, and where the images lie.
pub(crate) struct Built {
    builder: Builder,
    /// Each under its name.
    images: Vec<Texture>,
}

impl Built {
    pub(crate) fn into_glb(self) -> Result<Vec<u8>, Diagnostic> {
        let Self { mut builder, images } = self;
        for (i, Texture { image, .. }) in images.iter().enumerate() {
            let view = builder.view(&image.bytes, None);
            let record = &mut builder.document.images[i];
            (record.mime_type, record.buffer_view) =
                (Some(textures::mime_type(image.encoding).into()), Some(view));
        }
        let Builder { mut document, bytes, .. } = builder;
        document.buffers.splice(..0, buffer(&bytes, None));
        crate::glb::join(&serde_json::to_vec(&document).map_err(unwritable)?, &bytes)
    }

    pub(crate) fn into_text(self, stem: &str) -> Result<(Vec<u8>, Vec<SideFile>), Diagnostic> {
        let Builder { mut document, bytes, .. } = self.builder;
        let uri = |name: &str| Some(utf8_percent_encode(name, RESERVED).to_string());
        let mut files = dmf_edit::images::side_files(&self.images, stem);
        document.images.iter_mut().zip(&files).for_each(|(record, file)| record.uri = uri(&file.name));
        let name = format!("{stem}.bin");
        document.buffers.splice(..0, buffer(&bytes, uri(&name)));
        files.extend((!bytes.is_empty()).then(|| SideFile { name, bytes: bytes.into() }));
        let mut text = serde_json::to_vec_pretty(&document).map_err(unwritable)?;
        text.push(b'\n');
        Ok((text, files))
    }
}

/// glTF allows no empty buffer.
fn buffer(bytes: &[u8], uri: Option<String>) -> Option<Buffer> {
    (!bytes.is_empty()).then(|| Buffer { byte_length: Whole(bytes.len()), uri, ..Buffer::default() })
}

fn unwritable(error: serde_json::Error) -> Diagnostic {
    Code::FileUnwritable.found(error.to_string())
}

pub(crate) fn build(model: &Model) -> Result<Built, Diagnostic> {
    let (model, layout) = checked_layout(model)?;
    build_with(&model, &layout, &mut Plain)
}

/// The model without its stale data, and its layout, if it has been fitted.
fn checked_layout(model: &Model) -> Result<(Cow<'_, Model>, GltfLayout), Diagnostic> {
    dmf_edit::check_fit(model, dmf_edit::Target::Gltf)?;
    let model = model.without_stale();
    let layout = GltfLayout::of(&model);
    Ok((model, layout))
}

fn build_with(model: &Model, layout: &GltfLayout, storage: &mut dyn Storage) -> Result<Built, Diagnostic> {
    let metadata = &model.metadata;
    let asset = Asset {
        version: "2.0".into(),
        generator: Some("dmf".into()),
        copyright: name(&metadata.copyright),
        extras: extras(&metadata.asset_extras)?,
        ..Asset::default()
    };
    let document =
        Document { asset, scene: Some(Whole(0)), extras: extras(&metadata.extras)?, ..Document::default() };
    let (mut builder, animator) = (Builder::new(document), Animator::new(model)?);
    let mut nodes = Nodes::write(model, &animator, layout, &mut builder.document)?;
    let shown = meshes::write(model, layout, &mut nodes, storage, &mut builder)?;
    let clip_writer = ClipWriter::new(model, layout, &nodes, &shown);
    model.clips.iter().try_for_each(|clip| storage.clip(clip, &clip_writer, &mut builder))?;
    if builder.has_overflowed {
        return Err(Code::NumberNotFinite
            .found("a vertex or a morph is too large for 32-bit floats in its mesh's own space")
            .expected("a smaller model: scale it down, or remove what lies far out"));
    }
    materials::write(model, &mut builder.document)?;
    let images = textures::write(model, &mut builder.document)?;
    let (name, extras) = (name(&metadata.name), extras(&metadata.scene_extras)?);
    builder.document.scenes.push(Scene { name, nodes: nodes.roots, extras, ..Scene::default() });
    Ok(Built { builder, images })
}

fn name(name: &str) -> Option<String> {
    (!name.is_empty()).then(|| name.into())
}

fn json(text: &str) -> Result<Value, Diagnostic> {
    serde_json::from_str(text).map_err(|why| {
        let start = dmf_types::text::cut(text, 40);
        Code::JsonSyntax.found(format!(
            "the extras or extension starting with {start:?} cannot be written as JSON: {why}"
        ))
    })
}

fn extras(extras: &Extras) -> Result<Value, Diagnostic> {
    extras.as_deref().map_or(Ok(Value::Null), json)
}

/// Lists an extension, once.
fn declare(list: &mut Vec<String>, extension: &str) {
    if let Err(at) = list.binary_search_by(|listed| listed.as_str().cmp(extension)) {
        list.insert(at, extension.into());
    }
}
