//! From a fitted model to version 2 objects.

use super::{Document, TYPE, records};
use crate::spelling::Word;
use crate::values::{Css, DataUri, Lazy, Slots};
use dmf_types::*;

pub(crate) fn document(model: &Model) -> Result<impl serde::Serialize, Diagnostic> {
    let is_whole = |&component: &f32| f32::from(dash::color_byte(component)) / 255.0 == component;
    if let Some(i) = model
        .materials
        .iter()
        .position(|m| ![m.color, m.specular, m.emissive].as_flattened().iter().all(is_whole))
    {
        let diagnostic = Code::ModelNotFitted
            .found("Dash 2 JSON cannot hold a colour that has not been rounded to 8 bits");
        return Err(diagnostic.at(format!("material[{i}]")).expected("a model that was fitted to Dash 2"));
    }
    Ok(Document {
        kind: Some(TYPE.into()),
        texture: model.textures.iter().map(texture).collect(),
        material: model.materials.iter().map(material).collect(),
        vertex: Lazy(&model.vertices, |_, v| vertex(v)),
        face: Lazy(&model.faces, |_, f| face(f)),
        bone: model.bones.iter().map(bone).collect(),
        animation: Lazy(&model.clips, |_, clip| animation(clip)),
    })
}

fn texture(texture: &Texture) -> records::Texture {
    let [width, height] = texture.image.size().unwrap_or_default().map(Some);
    records::Texture {
        name: texture.name.clone(),
        flip_y: texture.flip_y,
        width,
        height,
        wrap_s: Word(texture.wrap_s),
        wrap_t: Word(texture.wrap_t),
        data: DataUri(texture.image.clone()),
    }
}

pub(super) fn material(material: &Material) -> records::Material {
    let css = |[r, g, b]: [f32; 3]| Css([r, g, b, 1.0].map(dash::color_byte));
    records::Material {
        name: material.name.clone(),
        shader: Word(material.shader),
        visible: material.visible,
        transparent: material.transparent,
        vertex_colors: material.vertex_colors,
        flat_shading: material.flat_shading,
        render_side: Word(material.side),
        alpha_test: material.alpha_test,
        map: material.texture.map(|texture| texture.0),
        blending: Word(material.blending),
        blend_equation: Word(material.blend_equation),
        blend_src: Word(material.blend_src),
        blend_dst: Word(material.blend_dst),
        color: css(material.color),
        opacity: material.opacity,
        specular: css(material.specular),
        shininess: material.shininess,
        emissive: css(material.emissive),
        emissive_intensity: material.emissive_intensity,
    }
}

fn vertex(vertex: &Vertex) -> records::Vertex {
    let ([x, y, z], bones) = (vertex.position, vertex.bones.map(|bone| bone.0));
    let is_default = bones == [0; 4] && vertex.weights.map(f32::to_bits) == [0; 4];
    let (skin_index, skin_weight) =
        if is_default { Default::default() } else { (Slots::full(bones), Slots::full(vertex.weights)) };
    records::Vertex { x, y, z, skin_index, skin_weight }
}

fn face(face: &Face) -> records::Face {
    let [a, b, c] = face.corners.map(|c| records::Corner {
        index: c.vertex.0,
        normal: c.normal,
        color: Css(c.color),
        uv: c.uv,
    });
    records::Face { material: face.material.0, a, b, c }
}

fn bone(bone: &Bone) -> records::Bone {
    let Transform::Trs(Trs { position: p, rotation: r, scale: s }) = bone.transform else {
        unreachable!("`dash::check` lets no matrix through")
    };
    records::Bone {
        name: bone.name.clone(),
        parent_index: bone.parent.map(|parent| parent.0.into()),
        position: records::Position { x: p[0], y: p[1], z: p[2] },
        rotation: records::Rotation { x: r[0], y: r[1], z: r[2], w: r[3] },
        scale: records::Scale { x: s[0], y: s[1], z: s[2] },
    }
}

fn animation(clip: &Clip) -> records::Animation {
    let keyframes = clip.tracks.iter().flat_map(|track| {
        track.keys.iter().map(|&Key { time, value: [x, y, z, w] }| {
            let w = (track.channel == Channel::Rotation).then_some(w);
            records::Keyframe { time, bone_index: track.bone.0, channel: Word(track.channel), x, y, z, w }
        })
    });
    records::Animation {
        name: clip.name.clone(),
        duration: Some(clip.duration),
        keyframes: keyframes.collect(),
    }
}
