//! From a fitted model to version 1.5 records.

use super::{self as v15, SIGNATURE};
use crate::layout::{self, Output};
use crate::record::store;
use crate::{I16, Name, U16, U32};
use alloc::vec::Vec;
use dmf_types::dash::{self, BoneKey, Look15, Numbered, Version};
use dmf_types::*;

/// Ids fit, because `dash::check` counted the records. [`BoneIndex::STILL`] comes out as -1.
fn id(index: usize) -> I16 {
    I16::new(index as i16)
}

fn flag(value: bool) -> U16 {
    U16::new(value.into())
}

fn setting(value: impl Numbered) -> U16 {
    U16::new(value.number(Version::V15) as u16)
}

pub(crate) fn write<E: From<Diagnostic>>(
    model: &Model,
    mut out: Output<impl FnMut(&[u8]) -> Result<(), E>>,
) -> Result<(), E> {
    let sections = [
        (*b"tex\0", model.textures.len(), size_of::<v15::Texture>()),
        (*b"mat\0", model.materials.len(), size_of::<v15::Material>()),
        (*b"vert", model.vertices.len(), size_of::<v15::Vertex>()),
        (*b"face", model.faces.len(), size_of::<v15::Face>()),
        (*b"bone", model.bones.len(), size_of::<v15::Bone>()),
        (*b"anim", model.clips.len(), size_of::<v15::Animation>()),
    ];
    let track_counts: Vec<usize> = model.clips.iter().map(|clip| dash::bone_keys(clip).count()).collect();
    let images = model.textures.iter().map(|texture| texture.image.bytes.len());
    let track_lists = track_counts.iter().map(|count| count * size_of::<v15::Track>());
    let offsets = layout::offsets(
        sections.iter().map(|(_, count, size)| count * size).chain(images).chain(track_lists),
    )?;
    let (image_offsets, track_offsets) = offsets[sections.len()..].split_at(model.textures.len());

    let (major, minor, table_offset, table_rows) = (1.into(), 5.into(), 16.into(), 6.into());
    out.block([v15::Header { signature: SIGNATURE, major, minor, table_offset, table_rows }])?;
    out.block(sections.iter().zip(&offsets).map(|(&(tag, count, _), &offset)| v15::Row {
        tag,
        flags: U32::ZERO,
        offset: offset.into(),
        count: U32::new(count as u32),
    }))?;
    out.block(model.textures.iter().enumerate().map(|(i, t)| texture(i, t, image_offsets[i])))?;
    out.block(model.materials.iter().enumerate().map(|(i, m)| material(i, m, !model.bones.is_empty())))?;
    out.block(model.vertices.iter().map(vertex))?;
    out.block(model.faces.iter().map(face))?;
    out.block(model.bones.iter().enumerate().map(encode_bone))?;
    out.block(model.clips.iter().enumerate().map(|(i, clip)| v15::Animation {
        name: Name::new(&clip.name),
        id: id(i),
        fps: clip.fps.unwrap_or(dash::V15_DEFAULT_FPS).into(),
        track_offset: track_offsets[i].into(),
        track_count: U32::new(track_counts[i] as u32),
        duration: clip.duration.into(),
    }))?;
    model.textures.iter().try_for_each(|texture| out.bytes(&texture.image.bytes))?;
    model.clips.iter().try_for_each(|clip| out.block(dash::bone_keys(clip).map(track)))
}

fn texture(i: usize, texture: &Texture, image_offset: u32) -> v15::Texture {
    let [width, height] = texture.image.size().unwrap_or_default().map(|side| U16::new(side as u16));
    v15::Texture {
        name: Name::new(&texture.name),
        id: id(i),
        flip_y: flag(texture.flip_y),
        image_offset: image_offset.into(),
        image_length: U32::new(texture.image.bytes.len() as u32),
        width,
        height,
        wrap_s: setting(texture.wrap_s),
        wrap_t: setting(texture.wrap_t),
        padding: [0; 12],
    }
}

fn material(i: usize, material: &Material, has_bones: bool) -> v15::Material {
    let settings = Look15::of(material, has_bones);
    v15::Material {
        name: Name::new(&material.name),
        id: id(i),
        texture: material.texture.map_or(I16::new(-1), |texture| id(texture.get())),
        use_blending: flag(settings.use_blending),
        blend_equation: setting(settings.blend_equation),
        blend_src: setting(material.blend_src),
        blend_dst: setting(material.blend_dst),
        skinning: flag(settings.skinning),
        shader_type: setting(material.shader),
        face_side: setting(material.side),
        shadow_side: setting(settings.shadow_side),
        ignore_lights: flag(material.ignore_lights),
        vertex_color: flag(material.vertex_colors),
        use_alpha: flag(material.transparent),
        skip_render: flag(!material.visible),
        alpha_test: material.alpha_test.into(),
        diffuse: store(settings.diffuse),
        emissive: store(settings.emissive),
        specular: store(settings.specular),
    }
}

fn vertex(vertex: &Vertex) -> v15::Vertex {
    let skin_index = vertex.bones.map(|bone| id(bone.get()));
    v15::Vertex { pos: store(vertex.position), skin_index, skin_weight: store(vertex.weights) }
}

fn face(face: &Face) -> v15::Face {
    v15::Face {
        material: U16::new(face.material.0 as u16),
        padding: [0; 2],
        vertices: face.corners.map(|corner| corner.vertex.0.into()),
        colors: face.corners.map(|corner| corner.color),
        normals: face.corners.map(|corner| store(corner.normal)),
        uvs: face.corners.map(|corner| store(corner.uv)),
    }
}

pub(crate) fn encode_bone((i, bone): (usize, &Bone)) -> v15::Bone {
    let Transform::Matrix(matrix) = bone.transform else {
        unreachable!("`dash::check` lets only matrices through")
    };
    v15::Bone {
        name: Name::new(&bone.name),
        id: id(i),
        parent_id: bone.parent.map_or(I16::new(-1), |parent| id(parent.get())),
        padding: [0; 12],
        matrix: store(matrix),
    }
}

fn track(key: BoneKey) -> v15::Track {
    let (mut flags, mut trs) = (0, Trs::IDENTITY);
    for (channel, value) in Channel::ALL.into_iter().zip(key.values) {
        if let Some(value) = value {
            flags |= 1 << channel as u8;
            trs.set(channel, value);
        }
    }
    v15::Track {
        bone_id: id(key.bone.get()),
        prs_flags: I16::new(flags),
        time: key.time.into(),
        pos: store(trs.position),
        rot: store(trs.rotation),
        scl: store(trs.scale),
    }
}
