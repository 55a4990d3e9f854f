//! A small rig, and comparisons of how rigs move.

use dmf_math::exact::{Animator, distance};
use dmf_types::*;

/// The quaternion for a rotation about axis 0, 1 or 2, in radians.
pub(crate) fn turn(axis: usize, angle: f32) -> [f32; 4] {
    let mut rotation = [0.0, 0.0, 0.0, (angle / 2.0).cos()];
    rotation[axis] = (angle / 2.0).sin();
    rotation
}

pub(crate) fn track(bone: u32, channel: Channel, keys: &[(f32, [f32; 4])]) -> Track {
    Track::new(BoneIndex(bone), channel, keys.iter().map(|&(time, value)| Key { time, value }).collect())
}

/// Three bones up the Y axis, a strip of four triangles that faces +Z, and two clips that key different channels.
pub(crate) fn arm() -> Model {
    let mut model = Model::default();
    model.push_bone(Bone::new("shoulder", None, Trs::at([0.5, 0.0, 0.25])));
    model.push_bone(Bone::new(
        "elbow",
        Some(BoneIndex(0)),
        Trs { rotation: turn(2, 0.3), ..Trs::at([0.0, 1.0, 0.0]) },
    ));
    model.push_bone(Bone::new(
        "wrist",
        Some(BoneIndex(1)),
        Trs { rotation: turn(0, 0.4), ..Trs::at([0.0, 1.0, 0.5]) },
    ));
    for i in 0..6u32 {
        let mut vertex = Vertex::rigid([(i % 2) as f32, (i / 2) as f32, 0.0], BoneIndex(i / 2));
        if i >= 2 {
            (vertex.bones[1], vertex.weights) = (BoneIndex(i / 2 - 1), [0.75, 0.25, 0.0, 0.0]);
        }
        model.vertices.push(vertex);
    }
    model.materials.push(Material::new("skin"));
    let corner = |i| Corner::new(VertexIndex(i), [0.0, 0.0, 1.0], [(i % 2) as f32, i as f32 / 8.0]);
    let face = |corners: [u32; 3]| Face { material: MaterialIndex(0), corners: corners.map(corner) };
    model.faces.extend([[0, 1, 2], [2, 1, 3], [2, 3, 4], [4, 3, 5]].map(face));
    let (mut bend, mut reach) = (Clip::new("bend", 1.0), Clip::new("reach", 1.0));
    bend.tracks.push(track(1, Channel::Rotation, &[(0.0, turn(0, 0.0)), (1.0, turn(0, 1.5))]));
    reach.tracks.push(track(0, Channel::Scale, &[(0.0, [1.0, 1.0, 1.0, 0.0]), (1.0, [1.0, 2.0, 0.5, 0.0])]));
    reach.tracks.push(track(2, Channel::Position, &[(0.0, [0.0; 4]), (1.0, [1.0, 2.0, 3.0, 0.0])]));
    model.clips = vec![bend, reach];
    model
}

/// Every vertex at a few times in every clip.
pub(crate) fn surfaces(model: &Model) -> Vec<[f64; 3]> {
    let animator = Animator::new(model).unwrap();
    let samples = model.clips.iter().flat_map(|clip| [0.0, 0.25, 0.5, 0.63, 1.0].map(|time| (clip, time)));
    samples.flat_map(|sample| animator.positions(Some(sample))).collect()
}

/// Every vertex at some times in the first clip.
pub(crate) fn played(model: &Model, times: impl IntoIterator<Item = f32>) -> Vec<[f64; 3]> {
    let animator = Animator::new(model).unwrap();
    times.into_iter().flat_map(|time| animator.positions(Some((&model.clips[0], time)))).collect()
}

/// The dressed arm with linear, step and cubic tracks in its first clip: a rotation, a position and a morph's weight,
/// each with a jump halfway.
pub(crate) fn with_each_interpolation() -> [Model; 3] {
    let slopes = Tangents { arriving: [0.9, -0.4, 0.3, 0.0], leaving: [-0.5, 0.7, 0.2, 0.0] };
    [Interpolation::Linear, Interpolation::Step, Interpolation::Cubic(vec![slopes; 4])].map(|kind| {
        let (mut model, times) = (dressed(), [0.125, 0.5, 0.5, 0.875]);
        let clip = &mut model.clips[0];
        clip.tracks = vec![
            track(1, Channel::Rotation, &[0, 1, 2, 3].map(|i| (times[i], turn(i % 3, 0.5 * i as f32)))),
            track(0, Channel::Position, &[0, 1, 2, 3].map(|i| (times[i], [i as f32, 1.0, 0.0, 0.0]))),
        ];
        clip.morph_tracks = vec![MorphTrack::new(MorphIndex(0), times.into_iter().zip([0., 1., 0.2, 0.7]))];
        clip.tracks.iter_mut().for_each(|track| track.interpolation = kind.clone());
        clip.morph_tracks[0].interpolation = kind;
        model
    })
}

pub(crate) fn rest_surface(model: &Model) -> Vec<[f64; 3]> {
    Animator::new(model).unwrap().positions(None).collect()
}

pub(crate) fn largest_distance(a: &[[f64; 3]], b: &[[f64; 3]]) -> f64 {
    assert!(a.len() == b.len() && !a.is_empty());
    a.iter().zip(b).map(|(&a, &b)| distance(a, b)).max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap()
}

#[track_caller]
pub(crate) fn assert_near(a: &[[f64; 3]], b: &[[f64; 3]]) {
    let largest = largest_distance(a, b);
    assert!(largest < 2e-5, "a vertex is off by {largest}");
}

/// The arm as a part with a morph that a clip drives, and a second part: a normal-mapped sword on a socket below the
/// wrist, beside an empty one.
pub(crate) fn dressed() -> Model {
    let (mut model, wrist) = (arm(), Some(Node::Bone(BoneIndex(2))));
    model.sockets = vec![
        Socket::new("Sword", wrist, Trs::at([0.0, 0.5, 0.0])),
        Socket::new("Grip", wrist, Trs::at([0.25, 0.0, 0.1])),
    ];
    let image =
        crate::images::encode(&Pixels::new(1, 1, vec![128, 128, 255, 255]).unwrap(), Encoding::Png).unwrap();
    model.textures.push(Texture::new("dents", image));
    let mut steel = Material::new("steel");
    crate::set_pbr(&mut steel, Pbr { metalness: 1.0, roughness: 0.3 });
    steel.maps.push(Map::new(MapRole::Normal, TextureIndex(0)));
    model.materials.push(steel);
    let corners = [[0.0, 3.0, 0.0], [1.0, 3.0, 0.0], [0.0, 4.0, 0.0]].map(|position| {
        let index = VertexIndex::new(model.vertices.len());
        model.vertices.push(Vertex::rigid(position, BoneIndex(2)));
        model.vertex_data.tangents.set(index, [1.0, 0.0, 0.0, 1.0]);
        Corner::new(index, [0.0, 0.0, 1.0], [position[0], 4.0 - position[1]])
    });
    model.faces.push(Face { material: MaterialIndex(1), corners });
    model.parts =
        vec![Part::new("Body", 0..4, None), Part::new("blade", 4..5, Some(Node::Socket(SocketIndex(0))))];
    let mut flex = Morph::new("flex", Some(PartIndex(0)));
    flex.weight = 0.5;
    flex.offsets.set(VertexIndex(3), Offset { position: [0.4, 0.2, 0.0], ..Offset::default() });
    model.morphs.push(flex);
    model.clips[0].morph_tracks.push(MorphTrack::new(MorphIndex(0), [(0.0, 0.0), (1.0, 1.0)]));
    model.seal();
    model
}
