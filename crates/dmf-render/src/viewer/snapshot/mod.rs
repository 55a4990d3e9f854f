//! A whole model in the form that the page draws. `web/src/viewer/snapshot.js` reads it, and `content.js` beside that
//! describes each field.
//!
//! A page always holds the reader that goes with its snapshot, so this is no file format, and may change freely.
//!
//! | Bytes | Content |
//! | --- | --- |
//! | 4 | The length of the JSON, little-endian. |
//! | That length, a multiple of 4 | The model as JSON. Each long list is `{"array": TYPE, "offset": BYTES, "length": N}`. |
//! | The rest | Those lists, as JavaScript's typed arrays. Offsets count from here. |

mod arrays;
mod materials;

use arrays::Arrays;
use dmf_math::{Mesh, MeshMorph, MeshOptions, MorphOffset};
use dmf_types::{Channel, Clip, Diagnostic, Interpolation, Key, Limits, Model, Node, Tangents, Transform};
use serde_json::{Value, json};
use std::fmt::Debug;

pub(super) fn write(model: &Model, limits: &Limits) -> Result<Vec<u8>, Diagnostic> {
    let model = &*model.without_stale();
    let mut options = MeshOptions::default();
    (options.named_parts, options.limits) = (true, *limits);
    let mesh = Mesh::new(model, &options)?;
    let mut arrays = Arrays::default();
    let (textures, images) = materials::textures_and_images(model, &mut arrays);
    let document = json!({
        "vertexCount": model.vertices.len(),
        "nodes": nodes(model),
        "parts": list(&model.parts, |part| {
            json!({ "name": model.part_name(part), "isHiddenInFile": part.is_hidden })
        }),
        "materials": list(&model.materials, materials::material),
        "textures": textures,
        "images": images,
        "surface": surface(model, &mesh, &mut arrays),
        "morphs": list(&mesh.morphs, |target| morph(target, &mut arrays)),
        "clips": list(&model.clips, |animation| clip(animation, &mut arrays)),
    });
    Ok(arrays.after(&document))
}

fn list<T>(items: &[T], describe: impl FnMut(&T) -> Value) -> Value {
    items.iter().map(describe).collect()
}

/// The name of an enumeration's value as the scripts spell it, such as `srcAlpha`.
fn word(value: impl Debug) -> String {
    let mut name = format!("{value:?}");
    name[..1].make_ascii_lowercase();
    name
}

/// The bones, and then the sockets.
fn nodes(model: &Model) -> Value {
    let transform = |transform: Transform| match transform {
        Transform::Trs(trs) => {
            json!({ "position": trs.position, "rotation": trs.rotation, "scale": trs.scale })
        }
        Transform::Matrix(matrix) => json!({ "matrix": matrix }),
    };
    let bones = model.bones.iter().map(|bone| {
        json!({
            "name": bone.name,
            "parent": bone.parent.map(|parent| parent.0),
            "transform": transform(bone.transform),
            "inverseBind": bone.inverse_bind,
            "kind": if bone.is_alias && bone.parent.is_some() { "alias" } else { "bone" },
        })
    });
    let sockets = model.sockets.iter().map(|socket| {
        let parent = socket.parent.map(|parent| match parent {
            Node::Bone(bone) => bone.get(),
            Node::Socket(socket) => model.bones.len() + socket.get(),
        });
        json!({ "name": socket.name, "parent": parent, "transform": transform(socket.transform), "kind": "socket" })
    });
    bones.chain(sockets).collect()
}

fn surface(model: &Model, mesh: &Mesh, arrays: &mut Arrays) -> Value {
    let (vertices, sources) = (mesh.vertices.iter(), mesh.sources.iter());
    // A normal that was only computed does not follow a morph. Zero has the triangle's plane stand in for it.
    let normals = vertices.clone().zip(&mesh.sources).flat_map(|(vertex, &source)| {
        let is_computed = model.vertex_data.without_normals.get(source).is_some();
        if is_computed && !model.morphs.is_empty() { [0.0; 3] } else { vertex.normal }
    });
    // The mesh's vertices hold only four.
    let influences = sources.map(|&source| model.influences(source));
    let still = (model.bones.len() + model.sockets.len()) as u32;
    let bones = influences.clone().flatten().map(|(bone, _)| bone);
    let bones = bones.map(|bone| if bone.get() < model.bones.len() { bone.0 } else { still });
    json!({
        "positions": arrays.add(vertices.clone().flat_map(|vertex| vertex.position)),
        "normals": arrays.add(normals),
        "tangents": arrays.add(mesh.tangents.iter().flatten().copied()),
        "uvs": arrays.add(vertices.clone().flat_map(|vertex| vertex.uv)),
        "uvSets": list(&mesh.uv_sets, |set| {
            json!({ "number": set.set, "uvs": arrays.add(set.uvs.iter().flatten().copied()) })
        }),
        "colors": arrays.add(vertices.flat_map(|vertex| vertex.color)),
        "sources": arrays.add(mesh.sources.iter().map(|source| source.0)),
        "influenceCounts": arrays.add(influences.clone().map(|of_vertex| of_vertex.count() as u32)),
        "bones": arrays.add(bones),
        "weights": arrays.add(influences.flatten().map(|(_, weight)| weight)),
        "indices": arrays.add(mesh.indices.iter().copied()),
        "groups": list(&mesh.draws, |draw| json!({
            "material": draw.material.0,
            "part": draw.part.map(|part| part.0),
            "start": draw.indices.start,
            "count": draw.indices.len(),
        })),
    })
}

fn morph(morph: &MeshMorph, arrays: &mut Arrays) -> Value {
    let vertices = arrays.add(morph.offsets.iter().map(|offset| offset.vertex));
    let mut column = |field: fn(&MorphOffset) -> [f32; 3]| {
        let is_used = morph.offsets.iter().any(|offset| field(offset) != [0.0; 3]);
        is_used.then(|| arrays.add(morph.offsets.iter().flat_map(field)))
    };
    json!({
        "name": morph.name,
        "part": morph.part.map(|part| part.0),
        "weight": morph.weight,
        "vertices": vertices,
        "positions": column(|offset| offset.position),
        "normals": column(|offset| offset.normal),
        "tangents": column(|offset| offset.tangent),
    })
}

fn clip(clip: &Clip, arrays: &mut Arrays) -> Value {
    let tracks = list(&clip.tracks, |track| {
        let width = if track.channel == Channel::Rotation { 4 } else { 3 };
        let mut curve = curve(&track.keys, &track.interpolation, width, arrays);
        (curve["bone"], curve["channel"]) = (track.bone.0.into(), track.channel.name().into());
        curve
    });
    let morph_tracks = list(&clip.morph_tracks, |track| {
        let mut curve = curve(&track.keys, &track.interpolation, 1, arrays);
        curve["morph"] = track.morph.0.into();
        curve
    });
    json!({
        "name": clip.name,
        "duration": clip.duration,
        "fps": clip.fps,
        "tracks": tracks,
        "morphTracks": morph_tracks,
        "events": list(&clip.events, |event| json!({ "name": event.name, "time": event.time })),
    })
}

/// `width` is how many numbers of each value count.
fn curve(keys: &[Key], interpolation: &Interpolation, width: usize, arrays: &mut Arrays) -> Value {
    let counted = |value: [f32; 4]| value.into_iter().take(width);
    let mut curve = json!({
        "times": arrays.add(keys.iter().map(|key| key.time)),
        "values": arrays.add(keys.iter().flat_map(|key| counted(key.value))),
    });
    match interpolation {
        Interpolation::Linear => {}
        Interpolation::Step => curve["isStep"] = true.into(),
        Interpolation::Cubic(tangents) => {
            let slopes = |tangents: &Tangents| counted(tangents.arriving).chain(counted(tangents.leaving));
            curve["slopes"] = arrays.add(tangents.iter().flat_map(slopes));
        }
    }
    curve
}
