//! Writing with meshopt compression.

use crate::document::*;
use dmf::diff::{DiffOptions, diff};
use dmf::gltf::{CompressOptions, MaxError};
use dmf::math::exact::Animator;
use dmf::types::{
    Bone, BoneIndex, Channel, Clip, Corner, Encoding, Face, Interpolation, Key, Material, MaterialIndex,
    Morph, MorphIndex, MorphTrack, Node, Offset, Part, PartIndex, Socket, SocketIndex, Tangents, Texture,
    TextureIndex, Track, Trs, Vertex, VertexIndex,
};
use dmf::{Code, Format, Model, Report, SaveOptions};
use serde_json::{Value, json};

const BONES: usize = 12;
/// The distance between joints, in the units of the armature, which is scaled by 0.01.
const LINK: f32 = 17.3;

fn turn_about_z(angle: f32) -> [f32; 4] {
    [0.0, 0.0, (angle / 2.0).sin(), (angle / 2.0).cos()]
}

/// A textured ribbon along a chain of bones, which waves and travels far. It has a morph, and a rigid tip on a socket.
fn ribbon() -> Model {
    let mut model = Model::default();
    let mut parent = model.push_bone(Bone::new("armature", None, Trs { scale: [0.01; 3], ..Trs::IDENTITY }));
    for i in 0..BONES {
        parent = model.push_bone(Bone::new(format!("link{i}"), Some(parent), Trs::at([0.0, LINK, 0.0])));
    }
    for i in 0..6 * BONES {
        let (link, along) = (i / 6, (i / 2 % 3) as f32 / 3.1);
        let position = [0.07 * (i % 2) as f32, 0.01 * LINK * (link as f32 + along), 0.03 * (i as f32).sin()];
        let mut vertex = Vertex::rigid(position, BoneIndex::new(link + 1));
        (vertex.bones[1], vertex.weights) =
            (BoneIndex::new(link), [0.3 + 0.7 * along, 0.7 - 0.7 * along, 0.0, 0.0]);
        model.vertices.push(vertex);
    }
    let skinned = model.vertices.len();
    model.vertices.extend(TRIANGLE.map(|[x, y, z]| Vertex::rigid([0.11 * x, 2.1 + 0.13 * y, z], parent)));
    let face = |first: usize| Face {
        material: MaterialIndex(0),
        corners: [first, first + 1, first + 2]
            .map(|i| Corner::new(VertexIndex::new(i), [0.0, 0.6, 0.8], [0.37 * i as f32 - 5.0, 0.3])),
    };
    model.faces = (0..skinned - 2).chain([skinned]).map(face).collect();
    model.textures.push(Texture::new("cloth", picture(Encoding::Png).1));
    model.materials.push(Material::new("cloth"));
    model.materials[0].texture = Some(TextureIndex(0));
    model.sockets.push(Socket::new(
        "grip",
        Some(Node::Bone(parent)),
        Trs { scale: [300.0; 3], ..Trs::IDENTITY },
    ));
    model.parts.push(Part::new("ribbon", 0..skinned - 2, None));
    model.parts.push(Part::new("tip", skinned - 2..skinned - 1, Some(Node::Socket(SocketIndex(0)))));
    for (name, moved) in [("puff", 0..skinned), ("pinch", 7..9)] {
        let mut morph = Morph::new(name, Some(PartIndex(0)));
        for i in moved {
            let position = [0.0, 0.0, 0.1 * (i as f32).cos()];
            morph.offsets.set(VertexIndex::new(i), Offset { position, ..Offset::default() });
        }
        model.morphs.push(morph);
    }

    let times = || (0..=30).map(|frame| frame as f32 / 30.0);
    let keys =
        |value: &dyn Fn(f32) -> [f32; 4]| times().map(|time| Key { time, value: value(time) }).collect();
    let mut wave = Clip::new("wave", 1.0);
    wave.tracks.push(Track::new(BoneIndex(0), Channel::Position, keys(&|t| [500.0 * t * t, 0.0, 0.0, 0.0])));
    for i in 1..=BONES {
        let rotations = keys(&|t| turn_about_z(0.3 * (5.0 * t + i as f32).sin()));
        wave.tracks.push(Track::new(BoneIndex::new(i), Channel::Rotation, rotations));
    }
    wave.morph_tracks.push(MorphTrack::new(MorphIndex(0), times().map(|t| (t, 1.4 * (3.0 * t).sin()))));
    model.clips.push(wave);
    model.seal();
    model
}

/// The GLB's JSON, its length, the model that it reads as, and the report.
fn compressed(model: &Model, options: CompressOptions) -> (Value, usize, Model, Report) {
    let mut save = SaveOptions::from(Format::Glb);
    save.compress = Some(options);
    let dmf::Encoded { bytes, side_files, report, .. } = dmf::write(model.clone(), "out.glb", &save).unwrap();
    let loaded = dmf::read(&bytes, "out.glb", &side_files, &Default::default()).unwrap();
    assert!(loaded.report.is_empty(), "{}", loaded.report);
    let json_length = u32::from_le_bytes(bytes[12..16].try_into().unwrap()) as usize;
    (serde_json::from_slice(&bytes[20..][..json_length]).unwrap(), bytes.len(), loaded.model, report)
}

fn within(max_error: MaxError) -> CompressOptions {
    let mut options = CompressOptions::default();
    options.max_error = Some(max_error);
    options
}

/// How far apart the two models ever are.
fn distance(a: &Model, b: &Model) -> f64 {
    diff(a, b, &DiffOptions::default()).unwrap().deviation.unwrap().distance
}

#[test]
fn the_bound_holds_the_note_covers_the_error_and_a_looser_bound_is_smaller() {
    let model = ribbon();
    let size = Animator::new(&model).unwrap().size();
    let mut lengths = Vec::new();
    for (options, bound) in [
        (within(MaxError::Fraction(0.005)), 0.005 * size),
        (CompressOptions::default(), 0.001 * size),
        (within(MaxError::Millimetres(0.2)), 0.0002),
    ] {
        let (_, length, back, report) = compressed(&model, options);
        let note = report.iter().find(|diagnostic| diagnostic.code == Code::ModelQuantized).unwrap();
        let stated: f64 = note.message.split(' ').find_map(|word| word.parse().ok()).unwrap();
        let actual = distance(&model, &back);
        assert!(bound / 10.0 < actual && actual <= stated && stated <= bound, "{actual}, {stated}, {bound}");
        lengths.push(length);
    }
    assert!(lengths[0] < lengths[2], "{lengths:?}");
}

#[test]
fn with_a_bound_of_0_it_moves_as_the_plain_file_does() {
    let model = ribbon();
    let (plain, exact) =
        (Document::of(model.clone()).model(), compressed(&model, within(MaxError::Fraction(0.0))).2);
    assert_eq!(plain.clips, exact.clips);
    assert!(distance(&plain, &exact) < 1e-6);

    let mut options = SaveOptions::from(Format::Glb);
    options.compress = Some(within(MaxError::Fraction(-1.0)));
    assert!(dmf::write(model, "out.glb", &options).unwrap_err().report.has(Code::OptionInvalid));
}

#[test]
fn nodes_skins_materials_and_names_are_those_of_the_plain_file() {
    let model = ribbon();
    let (plain, (json, _, back, _)) =
        (Document::of(model.clone()).json, compressed(&model, CompressOptions::default()));
    for pointer in
        ["/nodes", "/scenes", "/skins/0/joints", "/materials", "/meshes/0/extras", "/meshes/1/name"]
    {
        assert_eq!(json.pointer(pointer).unwrap(), plain.pointer(pointer).unwrap(), "{pointer}");
    }
    assert_eq!(json["extensionsRequired"], json!(["EXT_meshopt_compression", "KHR_mesh_quantization"]));
    let compared = diff(&model, &back, &DiffOptions::default()).unwrap();
    assert!(compared.agrees(), "{compared:?}");
}

#[test]
fn a_clip_that_holds_still_keeps_its_length_and_its_morph_tracks() {
    let mut model = ribbon();
    let at_rest = [0.0, 2.5].map(|time| Key { time, value: turn_about_z(0.0) });
    model.clips = vec![Clip::new("wait", 2.5), Clip::new("stare", 2.5)];
    model.clips[0].tracks.push(Track::new(BoneIndex(3), Channel::Rotation, at_rest.into()));
    model.clips[1].morph_tracks.push(MorphTrack::new(MorphIndex(0), [(0.0, 0.0), (1.0, 0.0), (2.5, 0.0)]));
    let back = compressed(&model, CompressOptions::default()).2;
    assert_eq!((back.clips[0].duration, back.clips[1].duration), (2.5, 2.5));
    assert!(!back.clips[1].morph_tracks.is_empty());
}

#[test]
fn splines_steps_and_half_turns_keep_the_bound() {
    let mut model = ribbon();
    let tracks = &mut model.clips[0].tracks;
    let slopes = Tangents { arriving: [0.0, 0.0, 2.0, 0.0], leaving: [0.0, 0.0, -2.0, 0.0] };
    tracks[2].interpolation = Interpolation::Cubic(vec![slopes; tracks[2].keys.len()]);
    tracks[3].interpolation = Interpolation::Step;
    tracks[4].keys =
        [(0.0, 0.4), (1.0, 3.5415)].map(|(time, angle)| Key { time, value: turn_about_z(angle) }).into();
    let back = compressed(&model, CompressOptions::default()).2;
    assert!(distance(&model, &back) <= 0.001 * Animator::new(&model).unwrap().size());
}

#[test]
fn weights_get_more_bits_where_their_bones_move_far_apart() {
    let weight_type = |model: &Model| {
        let json = compressed(model, CompressOptions::default()).0;
        let accessor = json["meshes"][0]["primitives"][0]["attributes"]["WEIGHTS_0"].as_u64().unwrap();
        json["accessors"][accessor as usize]["componentType"].clone()
    };
    let mut model = ribbon();
    assert_eq!(weight_type(&model), 5121);
    model.vertices[70].bones[1] = BoneIndex(1);
    let far = Track::constant(BoneIndex(6), Channel::Position, [900.0, 0.0, 0.0, 0.0]);
    model.clips[0].tracks.push(far);
    assert_eq!(weight_type(&model), 5123);
}

#[test]
fn unused_uvs_are_dropped_with_a_note_unless_they_are_asked_for() {
    let mut model = ribbon();
    model.materials[0].texture = None;
    for keeps in [false, true] {
        let mut options = CompressOptions::default();
        options.keeps_unused_attributes = keeps;
        let (json, _, _, report) = compressed(&model, options);
        let is_told =
            report.iter().any(|diagnostic| diagnostic.names.iter().any(|name| name == "TEXCOORD_0"));
        let has_uvs = json["meshes"][0]["primitives"][0]["attributes"].get("TEXCOORD_0").is_some();
        assert_eq!((has_uvs, is_told), (keeps, !keeps));
    }
}

#[test]
fn triangles_are_ordered_for_the_vertex_cache_unless_they_are_blended() {
    let mut model = ribbon();
    let count = model.parts[0].faces.len();
    model.faces[..count].sort_by_key(|face| face.corners[0].vertex.get() * 29 % count);
    let heights = |model: &Model| -> Vec<f32> {
        let height = |corner: &Corner| model.vertices[corner.vertex.get()].position[1];
        model.faces[..count].iter().map(|face| face.corners.iter().map(height).sum()).collect()
    };
    let jumps = |heights: Vec<f32>| heights.windows(2).filter(|pair| (pair[0] - pair[1]).abs() > 0.5).count();
    assert!(jumps(heights(&model)) > count / 2);
    assert!(jumps(heights(&compressed(&model, CompressOptions::default()).2)) < 4);

    model.materials[0].transparent = true;
    let blended = heights(&compressed(&model, CompressOptions::default()).2);
    assert!(blended.iter().zip(heights(&model)).all(|(after, before)| (after - before).abs() < 0.01));
}
