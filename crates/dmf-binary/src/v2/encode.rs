//! From a fitted model to version 2 records.

use super::{self as v2, SHADER_NAMES, SIGNATURE};
use crate::layout::{self, Output};
use crate::record::{padded, store};
use crate::{Name, U32};
use dmf_types::dash::{Numbered, Version};
use dmf_types::*;

/// Counts and indices fit, because the whole file was measured first.
fn number(value: usize) -> U32 {
    U32::new(value as u32)
}

fn flag(value: bool) -> U32 {
    U32::new(value.into())
}

fn setting(value: impl Numbered) -> U32 {
    U32::new(value.number(Version::V2))
}

pub(crate) fn write<E: From<Diagnostic>>(
    model: &Model,
    mut out: Output<impl FnMut(&[u8]) -> Result<(), E>>,
) -> Result<(), E> {
    let sections = [
        (*b"TEX\0", model.textures.len(), size_of::<v2::Texture>()),
        (*b"MAT\0", model.materials.len(), size_of::<v2::Material>()),
        (*b"VERT", model.vertices.len(), size_of::<v2::Vertex>()),
        (*b"FACE", model.faces.len(), size_of::<v2::PaddedFace>()),
        (*b"SKEL", model.bones.len(), size_of::<v2::Bone>()),
        (*b"ANIM", model.clips.len(), size_of::<v2::Animation>()),
    ];
    let images = model.textures.iter().map(|texture| texture.image.bytes.len());
    let key_lists = model.clips.iter().map(|clip| clip.key_count() * size_of::<v2::Key>());
    let offsets =
        layout::offsets(sections.iter().map(|(_, count, size)| count * size).chain(images).chain(key_lists))?;
    let (image_offsets, key_offsets) = offsets[sections.len()..].split_at(model.textures.len());

    let rows = core::array::from_fn(|i| {
        let (tag, count, size) = sections[i];
        v2::Row { tag, count: number(count), offset: offsets[i].into(), length: number(count * size) }
    });
    let is_skinned = flag(!model.bones.is_empty());
    out.block([v2::Header { signature: SIGNATURE, major: 2.into(), minor: 0.into(), is_skinned, rows }])?;
    out.block(model.textures.iter().enumerate().map(|(i, t)| texture(i, t, image_offsets[i])))?;
    out.block(model.materials.iter().enumerate().map(material))?;
    out.block(model.vertices.iter().enumerate().map(vertex))?;
    out.block(model.faces.iter().enumerate().map(face))?;
    out.block(model.bones.iter().enumerate().map(encode_bone))?;
    out.block(model.clips.iter().enumerate().map(|(i, clip)| v2::Animation {
        name: Name::new(&clip.name),
        index: number(i),
        duration: clip.duration.into(),
        key_offset: key_offsets[i].into(),
        key_count: number(clip.key_count()),
    }))?;
    model.textures.iter().try_for_each(|texture| out.bytes(&texture.image.bytes))?;
    model.clips.iter().try_for_each(|clip| out.block(keys(clip)))
}

fn texture(i: usize, texture: &Texture, image_offset: u32) -> v2::Texture {
    let [width, height] = texture.image.size().unwrap_or_default().map(U32::new);
    v2::Texture {
        name: Name::new(&texture.name),
        index: number(i),
        flip_y: flag(texture.flip_y),
        width,
        height,
        wrap_s: setting(texture.wrap_s),
        wrap_t: setting(texture.wrap_t),
        image_offset: image_offset.into(),
        image_length: number(texture.image.bytes.len()),
    }
}

fn material((i, material): (usize, &Material)) -> v2::Material {
    v2::Material {
        name: Name::new(&material.name),
        index: number(i),
        shader: padded(SHADER_NAMES[material.shader as usize].0),
        visible: flag(material.visible),
        transparent: flag(material.transparent),
        vertex_colors: flag(material.vertex_colors),
        flat_shading: flag(material.flat_shading),
        render_side: setting(material.side),
        alpha_test: material.alpha_test.into(),
        use_map: flag(material.texture.is_some()),
        map_index: material.texture.unwrap_or_default().0.into(),
        blending: setting(material.blending),
        blend_equation: setting(material.blend_equation),
        blend_src: setting(material.blend_src),
        blend_dst: setting(material.blend_dst),
        color: store(material.color),
        opacity: material.opacity.into(),
        specular: store(material.specular),
        shininess: material.shininess.into(),
        emissive: store(material.emissive),
        emissive_intensity: material.emissive_intensity.into(),
    }
}

fn vertex((i, vertex): (usize, &Vertex)) -> v2::Vertex {
    v2::Vertex {
        index: number(i),
        position: store(vertex.position),
        skin_index: vertex.bones.map(|bone| bone.0.into()),
        skin_weight: store(vertex.weights),
    }
}

fn face((i, face): (usize, &Face)) -> v2::PaddedFace {
    let corner = |c: Corner| v2::Corner {
        vertex: c.vertex.0.into(),
        color: c.color,
        normal: store(c.normal),
        uv: store(c.uv),
    };
    let face =
        v2::Face { index: number(i), material: face.material.0.into(), corners: face.corners.map(corner) };
    v2::PaddedFace { face, padding: [0; 4] }
}

pub(crate) fn encode_bone((i, bone): (usize, &Bone)) -> v2::Bone {
    let Transform::Trs(trs) = bone.transform else { unreachable!("`dash::check` lets no matrix through") };
    v2::Bone {
        name: Name::new(&bone.name),
        index: number(i),
        parent_index: bone.parent.unwrap_or_default().0.into(),
        position: store(trs.position),
        rotation: store(trs.rotation),
        scale: store(trs.scale),
    }
}

fn keys(clip: &Clip) -> impl Iterator<Item = v2::Key> {
    let keys = clip.tracks.iter().flat_map(|track| track.keys.iter().map(move |key| (track, key)));
    keys.enumerate().map(|(i, (track, key))| v2::Key {
        index: number(i),
        bone_index: track.bone.0.into(),
        channel: setting(track.channel),
        time: key.time.into(),
        value: store(key.value),
    })
}
