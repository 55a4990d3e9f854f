//! From version 2 objects to the model.

use super::{Document, TYPE, records};
use crate::{Shape, bare_bones, tracked};
use dmf_types::dash::{self, Keys, Version};
use dmf_types::*;

pub(crate) fn read(
    text: &str,
    shape: Shape,
    budget: &mut Budget,
    report: &mut Report,
) -> Result<Model, Diagnostic> {
    let document: Document = match bare_bones(text, shape, report)? {
        Some(bone) => Document { bone, ..Document::default() },
        None if shape == (Shape::Model { lone_clip: true }) => {
            let Document { kind, texture, material, vertex, face, bone, animation } =
                tracked::parse(text, "", report)?;
            Document { kind, texture, material, vertex, face, bone, animation: vec![animation] }
        }
        None => tracked::parse(text, "", report)?,
    };
    if let Some(kind) = document.kind.filter(|kind| !kind.trim().eq_ignore_ascii_case(TYPE)) {
        return Err(Code::FormatUnknown
            .found(format!("the document calls its type {kind:?}"))
            .at("type")
            .expected(format!("{TYPE:?}")));
    }
    let mut model = Model::default();
    model.textures = document.texture.into_iter().enumerate().map(|(i, t)| texture(i, t, report)).collect();
    model.materials =
        document.material.into_iter().enumerate().map(|(i, m)| material(i, m, report)).collect();
    model.vertices = document.vertex.into_iter().enumerate().map(vertex).collect::<Result<_, _>>()?;
    model.faces = document.face.into_iter().map(face).collect();
    model.bones = document.bone.into_iter().enumerate().map(bone).collect::<Result<_, _>>()?;
    model.clips = document
        .animation
        .into_iter()
        .enumerate()
        .map(|(i, a)| clip(i, a, budget))
        .collect::<Result<_, _>>()?;
    Ok(model)
}

fn texture(i: usize, record: records::Texture, report: &mut Report) -> Texture {
    dash::check_image(i, &record.data.0, [record.width, record.height], Version::V2, report);
    let mut texture = Texture::new(record.name, record.data.0);
    texture.flip_y = record.flip_y;
    texture.wrap_s = record.wrap_s.0;
    texture.wrap_t = record.wrap_t.0;
    texture
}

fn material(i: usize, record: records::Material, report: &mut Report) -> Material {
    let mut color = |key: &str, css: records::Css| {
        let [r, g, b, alpha] = css.0;
        if alpha != 255 {
            let diagnostic = Code::ValueRange.found("this colour's alpha was ignored");
            report.push(
                diagnostic
                    .at(format!("material[{i}].{key}"))
                    .expected("`rgb(...)`, with the alpha in the material's `opacity`")
                    .about(Topic::Material(MaterialIndex::new(i)))
                    .one_of_many(),
            );
        }
        [r, g, b].map(|byte| f32::from(byte) / 255.0)
    };
    let mut material =
        Material::new(if record.name.is_empty() { format!("material-{i:03}") } else { record.name });
    material.shader = record.shader.0;
    material.visible = record.visible;
    material.transparent = record.transparent;
    material.vertex_colors = record.vertex_colors;
    material.flat_shading = record.flat_shading;
    material.side = record.render_side.0;
    material.alpha_test = record.alpha_test;
    material.texture = record.map.map(TextureIndex);
    material.blending = record.blending.0;
    material.blend_equation = record.blend_equation.0;
    material.blend_src = record.blend_src.0;
    material.blend_dst = record.blend_dst.0;
    material.color = color("color", record.color);
    material.opacity = record.opacity;
    material.specular = color("specular", record.specular);
    material.shininess = record.shininess;
    material.emissive = color("emissive", record.emissive);
    material.emissive_intensity = record.emissive_intensity;
    material
}

fn vertex((i, record): (usize, records::Vertex)) -> Result<Vertex, Diagnostic> {
    let (indices, weights) = (record.skin_index, record.skin_weight);
    if indices.given != weights.given && !indices.is_absent() && !weights.is_absent() {
        let diagnostic = Code::ValueInvalid.found(format!(
            "`skinWeight` has {} entries and `skinIndex` has {}",
            weights.given, indices.given
        ));
        return Err(diagnostic.at(format!("vertex[{i}].skinWeight")).expected("arrays of equal length"));
    }
    let bones = indices.values.map(|bone| BoneIndex::new(bone as usize));
    Ok(Vertex { position: [record.x, record.y, record.z], bones, weights: weights.values })
}

fn face(record: records::Face) -> Face {
    let corner = |c: records::Corner| Corner {
        vertex: VertexIndex(c.index),
        color: c.color.0,
        normal: c.normal,
        uv: c.uv,
    };
    Face { material: MaterialIndex(record.material), corners: [record.a, record.b, record.c].map(corner) }
}

fn bone((i, record): (usize, records::Bone)) -> Result<Bone, Diagnostic> {
    const ALL_ONES: i64 = u32::MAX as i64;
    let parent = match record.parent_index {
        None | Some(-1 | ALL_ONES) => None,
        Some(0) if i == 0 => None,
        Some(parent) => Some(u32::try_from(parent).map(BoneIndex).map_err(|_| {
            let diagnostic =
                Code::BoneParentRange.found(format!("the parent of {:?} is bone {parent}", record.name));
            diagnostic.at(format!("bone[{i}].parentIndex")).expected("a bone's index, or null")
        })?),
    };
    let (p, r, s) = (record.position, record.rotation, record.scale);
    Ok(Bone::new(
        record.name,
        parent,
        Trs { position: [p.x, p.y, p.z], rotation: [r.x, r.y, r.z, r.w], scale: [s.x, s.y, s.z] },
    ))
}

fn clip(i: usize, record: records::Animation, budget: &mut Budget) -> Result<Clip, Diagnostic> {
    let mut keys = Keys::default();
    for (k, key) in record.keyframes.into_iter().enumerate() {
        if key.channel.0 == Channel::Rotation && key.w.is_none() {
            return Err(Code::ValueInvalid
                .found("a rotation has no `w`")
                .at(format!("animation[{i}].keyframes[{k}]")));
        }
        keys.push(
            BoneIndex(key.bone_index),
            key.channel.0,
            key.time,
            [key.x, key.y, key.z, key.w.unwrap_or(0.0)],
        );
    }
    let mut clip = Clip::new(record.name, 0.0);
    clip.tracks = keys.into_tracks(budget)?;
    clip.duration = record.duration.unwrap_or_else(|| clip.last_key_time());
    Ok(clip)
}
