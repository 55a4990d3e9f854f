//! From a fitted model to version 1.5 objects.

use super::records::{self, TextOrNumber};
use super::{Document, FORMAT, VERSION};
use crate::spelling::Word;
use crate::values::{Css, DataUri, Lazy, Slots};
use dmf_types::dash::{self, Look15};
use dmf_types::*;

pub(crate) fn document(model: &Model) -> impl serde::Serialize {
    Document {
        format: Some(FORMAT.into()),
        version: Some(TextOrNumber::Text(VERSION.into())),
        textures: model.textures.iter().enumerate().map(texture).collect(),
        materials: model
            .materials
            .iter()
            .enumerate()
            .map(|(i, m)| material(i, m, !model.bones.is_empty()))
            .collect(),
        vertices: Lazy(&model.vertices, |_, v| vertex(v)),
        faces: Lazy(&model.faces, |_, f| face(f)),
        skeleton: model.bones.iter().enumerate().map(bone).collect(),
        animations: Lazy(&model.clips, animation),
    }
}

fn texture((i, texture): (usize, &Texture)) -> records::Texture {
    let [width, height] = texture.image.size().unwrap_or_default().map(Some);
    records::Texture {
        id: Some(i as i32),
        name: texture.name.clone(),
        flip_y: texture.flip_y,
        width,
        height,
        wrap_s: Word(texture.wrap_s),
        wrap_t: Word(texture.wrap_t),
        img: DataUri(texture.image.clone()),
    }
}

pub(super) fn material(i: usize, material: &Material, has_bones: bool) -> records::Material {
    let settings = Look15::of(material, has_bones);
    records::Material {
        id: Some(i as i32),
        name: material.name.clone(),
        texture: Some(material.texture.map_or(-1, |texture| texture.0 as i32)),
        use_blending: settings.use_blending,
        blend_equation: Word(settings.blend_equation),
        blend_src: Word(material.blend_src),
        blend_dst: Word(material.blend_dst),
        skinning: settings.skinning,
        shader_type: Word(material.shader),
        face_side: Word(material.side),
        shadow_side: Some(Word(settings.shadow_side)),
        ignore_lights: material.ignore_lights,
        vertex_color: material.vertex_colors,
        use_alpha: material.transparent,
        skip_render: !material.visible,
        alpha_test: material.alpha_test,
        diffuse: settings.diffuse,
        emissive: settings.emissive,
        specular: settings.specular,
    }
}

fn vertex(vertex: &Vertex) -> records::Vertex {
    // `BoneIndex::STILL` comes out as -1.
    let skin_index = Slots::full(vertex.bones.map(|bone| bone.0 as i32));
    records::Vertex { pos: vertex.position, skin_index, skin_weight: Slots::full(vertex.weights) }
}

fn face(face: &Face) -> records::Face {
    records::Face {
        material: face.material.0,
        indices: face.corners.map(|corner| corner.vertex.0),
        vertex_color: face.corners.map(|corner| Css(corner.color)),
        normals: face.corners.map(|corner| corner.normal),
        diffuse_uv: face.corners.map(|corner| corner.uv),
    }
}

fn bone((i, bone): (usize, &Bone)) -> records::Bone {
    let Transform::Matrix(matrix) = bone.transform else {
        unreachable!("`dash::check` lets only matrices through")
    };
    let parent_id = Some(bone.parent.map_or(-1, |parent| parent.0 as i32));
    records::Bone { name: bone.name.clone(), id: Some(i as i32), parent_id, matrix }
}

fn animation(i: usize, clip: &Clip) -> records::Animation {
    let tracks = dash::bone_keys(clip).map(|key| {
        let [pos, rot, scl] = key.values;
        let narrow = |[x, y, z, _]: [f32; 4]| [x, y, z];
        records::Track {
            bone_id: key.bone.0,
            time: key.time,
            pos: pos.map(narrow),
            rot,
            scl: scl.map(narrow),
        }
    });
    records::Animation {
        id: Some(i as i32),
        name: clip.name.clone(),
        fps: Some(clip.fps.unwrap_or(dash::V15_DEFAULT_FPS)),
        duration: Some(clip.duration),
        tracks: tracks.collect(),
    }
}
