//! Models that are large in one way.

use dmf::Model;
use dmf::types::*;

/// A wavy, skinned sheet of about this many triangles.
pub fn grid(triangles: usize) -> Model {
    let (mut model, side) = (super::arm(), (triangles / 2).isqrt() + 1);
    let share = |i: usize| [i % (side + 1), i / (side + 1)].map(|step| step as f32 / side as f32);
    let vertex = |[u, v]: [f32; 2]| Vertex {
        position: [u, 2.0 * v, 0.1 * (9.0 * u).sin()],
        bones: [0, 1, 0, 0].map(BoneIndex),
        weights: [1.0 - v, v, 0.0, 0.0],
    };
    model.vertices = (0..(side + 1).pow(2)).map(share).map(vertex).collect();
    let corner = |i: usize| Corner::new(VertexIndex::new(i), [0.0, 0.0, 1.0], share(i));
    let cells = (0..side * (side + 1)).filter(|i| i % (side + 1) < side);
    let halves = cells.flat_map(|i| [[i, i + 1, i + side + 2], [i, i + side + 2, i + side + 1]]);
    model.faces =
        halves.map(|picks| Face { material: MaterialIndex(0), corners: picks.map(corner) }).collect();
    model
}

/// Bones with these parents, named `bone#0` and so on, and a clip that turns each of them.
pub fn skeleton(count: usize, parent: fn(usize) -> Option<usize>) -> Model {
    let (mut model, mut clip) = (Model::default(), Clip::new("turn", 1.0));
    for i in 0..count {
        let bone = model.push_bone(Bone::new(
            format!("bone#{i}"),
            parent(i).map(BoneIndex::new),
            Trs::at([0.0, 0.01, 0.0]),
        ));
        let keys = [(0.0, 0.0), (1.0, 1e-4)].map(|(time, z)| Key { time, value: [0.0, 0.0, z, 1.0] });
        clip.tracks.push(Track::new(bone, Channel::Rotation, keys.into()));
    }
    model.clips.push(clip);
    model
}

/// Copies of a model's surface, bones and tracks, in one place.
pub fn repeated(model: &Model, copies: usize) -> Model {
    let mut all = model.clone();
    for copy in 1..copies {
        let bone = |bone: BoneIndex| BoneIndex::new(bone.get() + copy * model.bones.len());
        let corner = |corner: Corner| Corner {
            vertex: VertexIndex::new(corner.vertex.get() + copy * model.vertices.len()),
            ..corner
        };
        all.vertices
            .extend(model.vertices.iter().map(|vertex| Vertex { bones: vertex.bones.map(bone), ..*vertex }));
        all.faces.extend(model.faces.iter().map(|face| Face { corners: face.corners.map(corner), ..*face }));
        for mut new in model.bones.iter().cloned() {
            (new.name, new.parent) = (format!("{copy} {}", new.name), new.parent.map(bone));
            all.bones.push(new);
        }
        for (clip, source) in all.clips.iter_mut().zip(&model.clips) {
            for mut track in source.tracks.iter().cloned() {
                track.bone = bone(track.bone);
                clip.tracks.push(track);
            }
        }
    }
    all
}
