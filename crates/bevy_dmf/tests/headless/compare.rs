//! Holding what Bevy would draw to `dmf_math::exact`.

use crate::game::Game;
use bevy::mesh::VertexAttributeValues;
use bevy::mesh::morph::MeshMorphWeights;
use bevy::mesh::skinning::SkinnedMesh;
use bevy::prelude::*;
use dmf::Model;
use dmf::math::exact::{self, Affine, Animator, Moment};

/// Of a matrix's largest number, or a surface's largest coordinate. Bevy's slerp approximates its sines, and the error
/// grows down a hierarchy.
const TOLERANCE: f32 = 2e-4;

fn to_mat4(matrix: Affine) -> Mat4 {
    Mat4::from_cols_array(&matrix.to_matrix())
}

/// Checks the global transform of every bone and socket, whose names must be distinct.
pub(crate) fn assert_nodes(game: &Game, root: Entity, model: &Model, at: Moment, context: &str) {
    let bones = Animator::new(model).unwrap().world(at);
    let sockets: Vec<_> = exact::anchors(&model.sockets).iter().map(|anchor| anchor.world(&bones)).collect();
    let names =
        model.bones.iter().map(|bone| &bone.name).chain(model.sockets.iter().map(|socket| &socket.name));
    for (name, expected) in names.zip(bones.into_iter().chain(sockets).map(to_mat4)) {
        let found = game.get::<GlobalTransform>(game.named(root, name)).to_matrix();
        let largest = expected.to_cols_array().into_iter().map(f32::abs).fold(0.0, f32::max);
        assert!(
            found.abs_diff_eq(expected, TOLERANCE * largest),
            "{context}: {name} is {found}, not {expected}"
        );
    }
}

/// Checks that the scene draws the model's triangles, morphed and skinned, and no others.
pub(crate) fn assert_surface(game: &Game, root: Entity, model: &Model, at: Moment, context: &str) {
    let positions: Vec<_> =
        Animator::new(model).unwrap().positions(at).map(|at| Vec3::from(at.map(|c| c as f32))).collect();
    let tolerance =
        TOLERANCE * positions.iter().map(|position| position.abs().max_element()).fold(1.0, f32::max);
    let mut drawn: Vec<_> =
        game.below::<Mesh3d>(root).into_iter().flat_map(|mesh| triangles(game, mesh)).collect();
    assert_eq!(drawn.len(), model.faces.len(), "{context}");
    for (index, face) in model.faces.iter().enumerate() {
        let mut face = *face;
        if model.materials[face.material.get()].side == dmf::types::Side::Back {
            face.reverse();
        }
        let expected = face.corners.map(|corner| positions[corner.vertex.get()]);
        let is_same =
            |found: &[Vec3; 3]| found.iter().zip(expected).all(|(a, b)| a.abs_diff_eq(b, tolerance));
        let found = drawn.iter().position(is_same);
        drawn.remove(
            found.unwrap_or_else(|| panic!("{context}: face {index}, {expected:?}, is not in {drawn:?}")),
        );
    }
}

/// A mesh's triangles in world space, as Bevy's vertex shader computes them.
fn triangles(game: &Game, entity: Entity) -> Vec<[Vec3; 3]> {
    let mesh = game.asset(&game.get::<Mesh3d>(entity).0);
    let positions = mesh.attribute(Mesh::ATTRIBUTE_POSITION).unwrap().as_float3().unwrap();
    let mut positions: Vec<Vec3> = positions.iter().copied().map(Vec3::from).collect();
    if let Some(&MeshMorphWeights::Reference(part)) = game.app.world().get(entity) {
        let (weights, targets) = (game.get::<MorphWeights>(part).weights(), mesh.morph_targets().unwrap());
        assert_eq!(targets.len(), weights.len() * positions.len());
        for (&weight, target) in weights.iter().zip(targets.chunks(positions.len())) {
            positions
                .iter_mut()
                .zip(target)
                .for_each(|(position, offset)| *position += weight * offset.position);
        }
    }
    let posed = |vertex: usize| vertex_matrix(game, entity, mesh, vertex).transform_point3(positions[vertex]);
    mesh.indices().unwrap().iter().map(posed).collect::<Vec<_>>().as_chunks().0.to_vec()
}

fn vertex_matrix(game: &Game, entity: Entity, mesh: &Mesh, vertex: usize) -> Mat4 {
    let global = |entity| game.get::<GlobalTransform>(entity).to_matrix();
    let attributes =
        (mesh.attribute(Mesh::ATTRIBUTE_JOINT_INDEX), mesh.attribute(Mesh::ATTRIBUTE_JOINT_WEIGHT));
    match (game.app.world().get::<SkinnedMesh>(entity), attributes) {
        (
            Some(skin),
            (Some(VertexAttributeValues::Uint16x4(joints)), Some(VertexAttributeValues::Float32x4(weights))),
        ) => {
            let inverse_binds = game.asset(&skin.inverse_bindposes);
            let palette = joints[vertex]
                .map(usize::from)
                .map(|joint| global(skin.joints[joint]) * inverse_binds[joint]);
            palette.into_iter().zip(weights[vertex]).map(|(matrix, weight)| matrix * weight).sum()
        }
        (None, (None, None)) => global(entity),
        _ => panic!("the renderer needs a mesh to have joints if and only if its entity has a skin"),
    }
}
