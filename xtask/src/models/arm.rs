//! The smallest model that uses every part of the formats.

use dmf::Model;
use dmf::types::*;

/// A textured strip of four triangles on three bones, a rigid glass triangle, and two clips.
pub fn arm() -> Model {
    let mut model = Model::default();
    let shoulder = model.push_bone(Bone::new("shoulder", None, Trs::IDENTITY));
    let elbow = model.push_bone(Bone::new("elbow", Some(shoulder), Trs::at([0.0, 1.0, 0.0])));
    let hand = model.push_bone(Bone::new("hand", Some(elbow), Trs::at([0.0, 1.0, 0.0])));

    model
        .textures
        .push(Texture::new("sleeve", super::png(2, 2, |(x, y)| [255 * x as u8, 255 * y as u8, 128, 255])));
    let (mut cloth, mut glass) = (Material::new("cloth"), Material::new("glass"));
    (cloth.shader, cloth.texture) = (Shader::Lambert, Some(TextureIndex(0)));
    (glass.shader, glass.color, glass.transparent, glass.opacity) =
        (Shader::Phong, [0.2, 0.4, 0.6], true, 0.5);
    model.materials = vec![cloth, glass];

    for (y, weights) in [(0.0, [1.0, 0.0]), (1.0, [0.6, 0.4]), (2.0, [0.0, 1.0])] {
        let bones = [shoulder, elbow, BoneIndex(0), BoneIndex(0)];
        model.vertices.extend([-0.25, 0.25].map(|x| Vertex {
            position: [x, y, 0.0],
            bones,
            weights: [weights[0], weights[1], 0.0, 0.0],
        }));
    }
    model
        .vertices
        .extend([[-0.5, 2.0, 0.0], [0.5, 2.0, 0.0], [0.0, 2.5, 0.0]].map(|at| Vertex::rigid(at, hand)));
    let corner =
        |i: u32| Corner::new(VertexIndex(i), [0.0, 0.0, 1.0], [(i % 2) as f32, (i / 2) as f32 / 4.0]);
    let faces = [(0, [0, 1, 3]), (0, [0, 3, 2]), (0, [2, 3, 5]), (0, [2, 5, 4]), (1, [6, 7, 8])];
    model.faces.extend(
        faces.map(|(material, corners)| Face {
            material: MaterialIndex(material),
            corners: corners.map(corner),
        }),
    );

    let keys = |from, to| vec![Key { time: 0.0, value: from }, Key { time: 1.0, value: to }];
    let (mut bend, mut reach) = (Clip::new("bend", 1.0), Clip::new("reach", 1.0));
    bend.tracks.push(Track::new(elbow, Channel::Rotation, keys([0.0, 0.0, 0.0, 1.0], [0.0, 0.0, 0.6, 0.8])));
    reach.tracks.push(Track::new(hand, Channel::Position, keys([0.0, 1.0, 0.0, 0.0], [0.0, 1.5, 0.0, 0.0])));
    reach.tracks.push(Track::new(hand, Channel::Scale, keys([1.0, 1.0, 1.0, 0.0], [2.0, 2.0, 2.0, 0.0])));
    model.clips = vec![bend, reach];
    model
}
