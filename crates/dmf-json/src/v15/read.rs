//! From version 1.5 objects to the model.

use super::records::{self, TextOrNumber};
use super::{Document, FORMAT, VERSION};
use crate::{Shape, bare_bones, tracked};
use dmf_types::dash::{self, Keys, List, Look15, Version};
use dmf_types::*;

pub(crate) fn read(
    text: &str,
    shape: Shape,
    budget: &mut Budget,
    report: &mut Report,
) -> Result<Model, Diagnostic> {
    let document: Document = match bare_bones(text, shape, report)? {
        Some(skeleton) => Document { skeleton, ..Document::default() },
        None => tracked::parse(text, "", report)?,
    };
    if let Some(format) = document.format.filter(|format| !format.trim().eq_ignore_ascii_case(FORMAT)) {
        return Err(Code::FormatUnknown
            .found(format!("the document calls its format {format:?}"))
            .at("format")
            .expected(format!("{FORMAT:?}")));
    }
    let version = document.version.map(|version| match version {
        TextOrNumber::Text(text) => text,
        TextOrNumber::Number(number) => number.to_string(),
    });
    if let Some(version) = version.filter(|version| version.trim() != VERSION) {
        let diagnostic = Code::FormatUnsupported.found(format!("version {version:?} is not supported"));
        return Err(diagnostic.at("version").expected(format!("{VERSION:?}")));
    }
    let mut model = Model::default();
    model.bones = document.skeleton.into_iter().enumerate().map(|(i, b)| bone(i, b, report)).collect();
    let has_bones = !model.bones.is_empty();
    model.textures = document.textures.into_iter().enumerate().map(|(i, t)| texture(i, t, report)).collect();
    model.materials =
        document.materials.into_iter().enumerate().map(|(i, m)| material(i, m, has_bones, report)).collect();
    model.vertices = document.vertices.into_iter().map(vertex).collect();
    model.faces = document.faces.into_iter().map(face).collect();
    for (i, record) in document.animations.into_iter().enumerate() {
        model.clips.push(clip(i, record, budget, report)?);
    }
    Ok(model)
}

fn check_id(list: List, index: usize, id: Option<i32>, report: &mut Report) {
    list.check_id(index, id.map_or(index as i64, i64::from), report);
}

/// -1 is none. Other negative ids come out beyond any list.
fn index(id: Option<i32>) -> Option<u32> {
    id.filter(|&id| id != -1).map(|id| id as u32)
}

fn bone(i: usize, record: records::Bone, report: &mut Report) -> Bone {
    check_id(List::Bone, i, record.id, report);
    Bone::new(record.name, index(record.parent_id).map(BoneIndex), record.matrix)
}

fn texture(i: usize, record: records::Texture, report: &mut Report) -> Texture {
    check_id(List::Texture, i, record.id, report);
    dash::check_image(i, &record.img.0, [record.width, record.height], Version::V15, report);
    let mut texture = Texture::new(record.name, record.img.0);
    texture.flip_y = record.flip_y;
    texture.wrap_s = record.wrap_s.0;
    texture.wrap_t = record.wrap_t.0;
    texture
}

fn material(i: usize, record: records::Material, has_bones: bool, report: &mut Report) -> Material {
    check_id(List::Material, i, record.id, report);
    let mut material = Material::new(record.name);
    material.texture = index(record.texture).map(TextureIndex);
    material.blend_src = record.blend_src.0;
    material.blend_dst = record.blend_dst.0;
    material.shader = record.shader_type.0;
    material.side = record.face_side.0;
    material.ignore_lights = record.ignore_lights;
    material.vertex_colors = record.vertex_color;
    material.transparent = record.use_alpha;
    material.visible = !record.skip_render;
    material.alpha_test = record.alpha_test;
    let settings = Look15 {
        use_blending: record.use_blending,
        blend_equation: record.blend_equation.0,
        shadow_side: record.shadow_side.unwrap_or(record.face_side).0,
        skinning: record.skinning,
        diffuse: record.diffuse,
        emissive: record.emissive,
        specular: record.specular,
    };
    settings.apply(&mut material, has_bones);
    material
}

fn vertex(record: records::Vertex) -> Vertex {
    let bones = record.skin_index.values.map(|id| index(Some(id)).map_or(BoneIndex::STILL, BoneIndex));
    Vertex { position: record.pos, bones, weights: record.skin_weight.values }
}

fn face(record: records::Face) -> Face {
    let corners = std::array::from_fn(|i| Corner {
        vertex: VertexIndex(record.indices[i]),
        color: record.vertex_color[i].0,
        normal: record.normals[i],
        uv: record.diffuse_uv[i],
    });
    Face { material: MaterialIndex(record.material), corners }
}

fn clip(
    i: usize,
    record: records::Animation,
    budget: &mut Budget,
    report: &mut Report,
) -> Result<Clip, Diagnostic> {
    check_id(List::Animation, i, record.id, report);
    let mut keys = Keys::default();
    for (k, track) in record.tracks.into_iter().enumerate() {
        let widen = |[x, y, z]: [f32; 3]| [x, y, z, 0.0];
        let values = [track.pos.map(widen), track.rot, track.scl.map(widen)];
        // The outline counted the track as one key.
        let Some(further_keys) = values.iter().flatten().count().checked_sub(1) else {
            let diagnostic =
                Code::ValueInvalid.found("the track has no value").at(format!("animation[{i}].tracks[{k}]"));
            return Err(diagnostic.expected("at least one of `pos`, `rot` and `scl`"));
        };
        budget.spend(Limit::Keys, further_keys)?;
        for (channel, value) in Channel::ALL.into_iter().zip(values) {
            if let Some(value) = value {
                keys.push(BoneIndex(track.bone_id), channel, track.time, value);
            }
        }
    }
    let mut clip = Clip::new(record.name, 0.0);
    clip.fps = record.fps;
    clip.tracks = keys.into_tracks(budget)?;
    clip.duration = record.duration.unwrap_or_else(|| clip.last_key_time());
    Ok(clip)
}
