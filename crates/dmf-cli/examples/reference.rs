//! What the Rust readers and `dmf_math::exact` make of Dash files, for the tests of the JavaScript to compare with.
//!
//! `reference read FILE...` and `reference pose FILE...` print a line of JSON for each file.

use dmf::math::exact::Animator;
use dmf::types::{Clip, Material, Shader, Texture};
use dmf::{Limits, Model};
use serde_json::{Value, json};
use std::error::Error;
use std::fmt::Debug;

/// A model with more clips than this is posed once in each, and otherwise five times.
const FEW_CLIPS: usize = 4;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let (task, paths) = arguments.split_first().ok_or("usage: reference read|pose FILE...")?;
    for path in paths {
        let answer = match dmf::load(path) {
            Ok(loaded) if task == "pose" => poses(&loaded.model)?,
            Ok(loaded) => content(&loaded.model),
            Err(error) => json!({ "error": error.report.first_error().map(|found| found.code.name()) }),
        };
        println!("{answer}");
    }
    Ok(())
}

/// An enumeration's value as Dash 2 JSON spells it.
fn word(value: impl Debug) -> String {
    let name = format!("{value:?}");
    name[..1].to_lowercase() + &name[1..]
}

fn content(model: &Model) -> Value {
    let corners = || model.faces.iter().flat_map(|face| &face.corners);
    let bones = model.bones.iter().map(|bone| json!([bone.name, bone.parent.map(|parent| parent.0)]));
    json!({
        "textures": list(model.textures.iter().map(texture)),
        "materials": list(model.materials.iter().map(material)),
        "vertices": {
            "positions": list(model.vertices.iter().flat_map(|vertex| vertex.position)),
            "bones": list(model.vertices.iter().flat_map(|vertex| vertex.bones.map(|bone| bone.0))),
            "weights": list(model.vertices.iter().flat_map(|vertex| vertex.weights)),
        },
        "faces": {
            "materials": list(model.faces.iter().map(|face| face.material.0)),
            "vertices": list(corners().map(|corner| corner.vertex.0)),
            "colors": list(corners().flat_map(|corner| corner.color)),
            "normals": list(corners().flat_map(|corner| corner.normal)),
            "uvs": list(corners().flat_map(|corner| corner.uv)),
        },
        "bones": list(bones),
        "clips": list(model.clips.iter().map(clip)),
    })
}

fn list(items: impl Iterator<Item = impl Into<Value>>) -> Value {
    items.collect()
}

fn texture(texture: &Texture) -> Value {
    let is_qoi = texture.image.encoding == dmf::types::Encoding::Qoi;
    let pixels = dmf::edit::images::decode(&texture.image, &Limits::default()).ok().filter(|_| is_qoi);
    json!({
        "name": texture.name,
        "flipY": texture.flip_y,
        "wrapS": word(texture.wrap_s),
        "wrapT": word(texture.wrap_t),
        "image": &*texture.image.bytes,
        "pixels": pixels.as_ref().map(|pixels| pixels.rgba()),
    })
}

fn material(material: &Material) -> Value {
    json!({
        "name": material.name,
        "shader": word(if material.is_lit() { material.shader } else { Shader::Basic }),
        "visible": material.visible,
        "transparent": material.transparent,
        "vertexColors": material.vertex_colors,
        "flatShading": material.flat_shading,
        "side": word(material.side),
        "alphaTest": material.alpha_test,
        "map": material.texture.map(|texture| texture.0),
        "blending": word(material.blending),
        "blendEquation": word(material.blend_equation),
        "blendSrc": word(material.blend_src),
        "blendDst": word(material.blend_dst),
        "color": material.color,
        "opacity": material.opacity,
        "specular": material.specular,
        "shininess": material.shininess,
        "emissive": material.emissive,
        "emissiveIntensity": material.emissive_intensity,
    })
}

fn clip(clip: &Clip) -> Value {
    let tracks = clip.tracks.iter().map(|track| {
        let width = if track.channel == dmf::types::Channel::Rotation { 4 } else { 3 };
        json!({
            "bone": track.bone.0,
            "channel": word(track.channel),
            "times": list(track.keys.iter().map(|key| key.time)),
            "values": list(track.keys.iter().flat_map(|key| key.value[..width].iter().copied())),
        })
    });
    json!({ "name": clip.name, "duration": clip.duration, "fps": clip.fps, "tracks": list(tracks) })
}

/// Between keys, at a key, and at either end.
fn times(clip: &Clip) -> [f32; 5] {
    let (keys, end) = (clip.key_times(), clip.duration.max(0.0));
    let at_key = keys.get(keys.len() / 2).map_or(0.0, |time| time.clamp(0.0, end));
    [0.37 * end, 0.81 * end, at_key, 0.0, end]
}

fn poses(model: &Model) -> Result<Value, dmf::math::Error> {
    let animator = Animator::new(model)?;
    let each = if model.clips.len() > FEW_CLIPS { 1 } else { usize::MAX };
    let moments =
        model.clips.iter().enumerate().flat_map(|(index, clip)| {
            times(clip).into_iter().take(each).map(move |time| (Some(index), time))
        });
    let poses = [(None, 0.0)].into_iter().chain(moments).map(|(index, time): (Option<usize>, f32)| {
        let sample_time = index.map(|index| (&model.clips[index], time));
        json!({
            "clip": index,
            "time": time,
            "vertices": list(animator.positions(sample_time).flatten()),
            "joints": list(animator.world(sample_time).iter().flat_map(|world| world.transform_point([0.0; 3]))),
        })
    });
    let mut faces: Vec<_> = model.faces.iter().collect();
    faces.sort_by_key(|face| face.material);
    let corners = faces.iter().flat_map(|face| face.corners.map(|corner| corner.vertex.0));
    Ok(json!({ "size": animator.size(), "cornersByMaterial": list(corners), "poses": list(poses) }))
}
