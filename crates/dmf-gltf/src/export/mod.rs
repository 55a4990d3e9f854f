//! From a fitted model to a document. Bone `n` is node `n` and joint `n`.

mod buffer;

mod looks;
mod meshes;
mod rig;

use crate::schema::{Asset, Buffer, Document, Image, Scene, Whole};
use buffer::Builder;
use dmf_types::{Code, Diagnostic, Encoding, Model, SideFile};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.');

pub(crate) fn glb(model: &Model) -> Result<Vec<u8>, Diagnostic> {
    let mut builder = build(model)?;
    for texture in &model.textures {
        let mime_type = if texture.image.encoding == Encoding::Png { "image/png" } else { "image/jpeg" };
        let view = builder.view(texture.image.bytes.iter().copied(), None);
        let image = Image { mime_type: Some(mime_type.into()), buffer_view: Some(view), ..Image::default() };
        builder.document.images.push(image);
    }
    let Builder { mut document, bytes, .. } = builder;
    document.buffers.extend(buffer(&bytes, None));
    crate::glb::join(&serde_json::to_vec(&document).map_err(unwritable)?, &bytes)
}

pub(crate) fn text(model: &Model, stem: &str) -> Result<(Vec<u8>, Vec<SideFile>), Diagnostic> {
    let Builder { mut document, bytes, .. } = build(model)?;
    let uri = |name: &str| Some(utf8_percent_encode(name, RESERVED).to_string());
    let mut files = dmf_edit::images::side_files(&model.textures, stem);
    document.images = files.iter().map(|file| Image { uri: uri(&file.name), ..Image::default() }).collect();
    let name = format!("{stem}.bin");
    document.buffers.extend(buffer(&bytes, uri(&name)));
    files.extend((!bytes.is_empty()).then(|| SideFile { name, bytes: bytes.into() }));
    let mut text = serde_json::to_vec_pretty(&document).map_err(unwritable)?;
    text.push(b'\n');
    Ok((text, files))
}

/// glTF allows no empty buffer.
fn buffer(bytes: &[u8], uri: Option<String>) -> Option<Buffer> {
    (!bytes.is_empty()).then(|| Buffer { byte_length: Whole(bytes.len()), uri, ..Buffer::default() })
}

fn unwritable(error: serde_json::Error) -> Diagnostic {
    Code::FileUnwritable.found(error.to_string())
}

/// Everything but the images and the buffer's record.
fn build(model: &Model) -> Result<Builder, Diagnostic> {
    dmf_edit::check_fit(model, dmf_edit::Target::Gltf)?;
    let asset = Asset { version: "2.0".into(), generator: Some("dmf".into()), ..Asset::default() };
    let mut builder = Builder::new(Document { asset, scene: Some(Whole(0)), ..Document::default() });
    rig::skeleton(model, &mut builder)?;
    rig::clips(model, &mut builder);
    meshes::write(model, &mut builder)?;
    looks::write(model, &mut builder.document);
    let is_root = |&node: &usize| model.bones.get(node).is_none_or(|bone| bone.parent.is_none());
    let nodes = (0..builder.document.nodes.len()).filter(is_root).map(Whole).collect();
    builder.document.scenes.push(Scene { nodes, ..Scene::default() });
    Ok(builder)
}

fn name(name: &str) -> Option<String> {
    (!name.is_empty()).then(|| name.into())
}
