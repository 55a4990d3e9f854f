//! Positions and unit normals: of 10,000 vertices, and of a character's mesh.

use super::peers::Peer;
use super::{Contender, Tolerance, Workload, rigs};
use dmf_math::types::{BoneIndex, Model, Vertex};
use dmf_math::{Mat4, Mesh, MeshOptions, MeshSkin, Skin, SkinnedVertex};
use fastrand::Rng;
use glam::{Affine3A, Vec3A};
use nalgebra::{Matrix4, Vector4};

pub(super) const MESH: &str = "skin-mesh";
/// Single-precision rounding, over four weighted matrices and a normalisation.
const TOLERANCE: Tolerance = Tolerance::largest(1e-5);
const VERTICES: usize = 10_000;
/// As in the humanoid of the other workloads.
const BONES: u32 = 65;

/// A vertex and its normal.
type Source = (Vertex, [f32; 3]);

/// The workload that has a target speed-up: four random bones for every vertex.
pub(super) fn floored() -> Workload {
    let mut rng = Rng::with_seed(4);
    workload("skin", Some(2.0), (0..VERTICES).map(|_| random_vertex(&mut rng)).collect())
}

/// The sample character's corners: long runs with one bone or two, as in real meshes.
pub(super) fn sample() -> Workload {
    let robot = xtask_fixtures::models::robot();
    let corners = robot.faces.iter().flat_map(|face| face.corners).cycle().take(VERTICES);
    workload(
        "skin-sample",
        None,
        corners.map(|corner| (robot.vertices[corner.vertex.get()], corner.normal)).collect(),
    )
}

fn workload(name: &'static str, floor: Option<f64>, vertices: Vec<Source>) -> Workload {
    let mut rng = Rng::with_seed(6);
    let palette: Vec<Mat4> = (0..BONES).map(|_| rigs::random_trs(&mut rng, 0.5).into()).collect();
    let peers = vec![
        peer(
            &vertices,
            &palette,
            Vec3A::from,
            Vec3A::into,
            |[a, b, c, d]: [&Affine3A; 4], w, position, normal| {
                let blend = Affine3A {
                    matrix3: a.matrix3 * w[0] + b.matrix3 * w[1] + c.matrix3 * w[2] + d.matrix3 * w[3],
                    translation: a.translation * w[0]
                        + b.translation * w[1]
                        + c.translation * w[2]
                        + d.translation * w[3],
                };
                [blend.transform_point3a(position), blend.transform_vector3a(normal).normalize()]
            },
        ),
        peer(
            &vertices,
            &palette,
            Vec3A::from,
            Vec3A::into,
            |[a, b, c, d]: [&glam::Mat4; 4], w, position, normal| {
                let blend = *a * w[0] + *b * w[1] + *c * w[2] + *d * w[3];
                [blend.transform_point3a(position), blend.transform_vector3a(normal).normalize()]
            },
        ),
        peer(
            &vertices,
            &palette,
            |[x, y, z]| Vector4::new(x, y, z, 0.0),
            |vector| vector.xyz().into(),
            |[a, b, c, d]: [&Matrix4<f32>; 4], w, position, normal| {
                let blend = a * w[0] + b * w[1] + c * w[2] + d * w[3];
                [blend * position + blend.column(3), (blend * normal).normalize()]
            },
        ),
    ];
    let skin = Skin::new(vertices, BONES as usize).unwrap();
    let ours = ours(VERTICES, move |out| skin.apply(&palette, out).unwrap());
    Workload { floor, ..Workload::new(name, VERTICES, TOLERANCE, ours, peers, memory(VERTICES)) }
}

/// A character's distinct vertices. The peer is [`Skin`], on the same ones in the model's order and grouped by their
/// bones.
pub(super) fn of_mesh(model: &Model) -> anyhow::Result<Option<Workload>> {
    let mesh = Mesh::new(model, &MeshOptions::default())?;
    // With more than four bones to a vertex, the peer computes something else.
    if mesh.vertices.is_empty() || !mesh.report.is_empty() {
        return Ok(None);
    }
    let (count, mut rng) = (mesh.vertices.len(), Rng::with_seed(6));
    let palette: Vec<Mat4> = model.bones.iter().map(|_| rigs::random_trs(&mut rng, 0.5).into()).collect();
    let peer = |name, order: Vec<usize>| {
        let sources = order.iter().map(|&i| (model.vertices[mesh.sources[i].get()], mesh.vertices[i].normal));
        let (skin, palette) = (Skin::new(sources, palette.len())?, palette.clone());
        let run = move |out: &mut Vec<SkinnedVertex>| skin.apply(&palette, out).unwrap();
        anyhow::Ok(Contender::new(name, vec![SkinnedVertex::default(); count], run, move |out| {
            let mut in_mesh_order = out.clone();
            order.iter().zip(out).for_each(|(&i, vertex)| in_mesh_order[i] = *vertex);
            numbers(&in_mesh_order)
        }))
    };
    let mut model_order: Vec<usize> = (0..count).collect();
    model_order.sort_by_key(|&i| mesh.sources[i]);
    let peers =
        vec![peer("Skin, in the model's order", model_order)?, peer("Skin, grouped", (0..count).collect())?];
    let grouped = MeshSkin::new(model, &mesh)?;
    let unmorphed = vec![0.0; model.morphs.len()];
    let ours = ours(count, move |out| grouped.apply_morphed(&palette, &unmorphed, out).unwrap());
    Ok(Some(Workload {
        floor: Some(1.5),
        ..Workload::new(MESH, count, TOLERANCE, ours, peers, memory(count))
    }))
}

fn ours(vertices: usize, run: impl FnMut(&mut Vec<SkinnedVertex>) + 'static) -> Contender {
    Contender::new("dmf", vec![SkinnedVertex::default(); vertices], run, |out| numbers(out))
}

fn numbers(vertices: &[SkinnedVertex]) -> Vec<f32> {
    vertices.iter().flat_map(|vertex| [&vertex.position[..3], &vertex.normal[..3]].concat()).collect()
}

fn memory(vertices: usize) -> Contender {
    Contender::memory(vertices * (size_of::<Source>() + size_of::<SkinnedVertex>()))
}

/// Four bones, drawn at random.
fn random_vertex(rng: &mut Rng) -> Source {
    let weights = [(); 4].map(|()| 0.1 + rng.f32());
    let sum: f32 = weights.iter().sum();
    let bones = [(); 4].map(|()| BoneIndex(rng.u32(..BONES)));
    let vertex =
        Vertex { position: rigs::random_vector(rng), bones, weights: weights.map(|weight| weight / sum) };
    (vertex, Vec3A::from(rigs::random_vector(rng)).normalize().into())
}

fn peer<M: Peer, V: Copy + 'static>(
    vertices: &[Source],
    palette: &[Mat4],
    to_vector: fn([f32; 3]) -> V,
    from_vector: fn(V) -> [f32; 3],
    skin: impl Fn([&M; 4], [f32; 4], V, V) -> [V; 2] + 'static,
) -> Contender {
    let palette: Vec<M> = palette.iter().map(M::from_ours).collect();
    let convert = |(vertex, normal): &Source| {
        (
            vertex.bones.map(|bone| bone.0 as u16),
            vertex.weights,
            to_vector(vertex.position),
            to_vector(*normal),
        )
    };
    let vertices: Vec<_> = vertices.iter().map(convert).collect();
    let run = move |out: &mut Vec<[V; 2]>| {
        let matrix = |bone: u16| &palette[usize::from(bone)];
        for (out, &([a, b, c, d], weights, position, normal)) in out.iter_mut().zip(&vertices) {
            *out = skin([matrix(a), matrix(b), matrix(c), matrix(d)], weights, position, normal);
        }
    };
    let read =
        move |out: &Vec<[V; 2]>| out.as_flattened().iter().flat_map(|&vector| from_vector(vector)).collect();
    Contender::new(M::NAME, vec![[to_vector([0.0; 3]); 2]; VERTICES], run, read)
}
