use super::*;
use crate::simd::at_every_level;
use crate::{Error, Skin, SkinnedVertex};
use dmf_types::Vertex;
use nalgebra::Vector4;

fn vertices() -> impl Strategy<Value = (Vertex, [f32; 3])> {
    let bone = prop_oneof![9 => (0..6u32).prop_map(BoneIndex), 1 => Just(BoneIndex::STILL)];
    let weights = prop::array::uniform4(prop_oneof![Just(0.0), 0.1f32..2.0]);
    let vectors = || prop::array::uniform3(-1f32..1.0);
    (vectors(), prop::array::uniform4(bone), weights, vectors())
        .prop_map(|(position, bones, weights, normal)| (Vertex { position, bones, weights }, normal))
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn vertices_follow_the_blend_of_their_bones(
        bones in prop::collection::vec(transforms(), 6),
        vertices in prop::collection::vec(vertices(), 0..40),
        most in 1..=4usize,
    ) {
        let mut vertices = vertices;
        vertices.iter_mut().for_each(|(vertex, _)| vertex.weights[most..].fill(0.0));
        let palette: Vec<Mat4> = bones.iter().map(|&trs| trs.into()).collect();
        let skin = Skin::new(vertices.clone(), 6).unwrap();
        at_every_level(|| {
            let mut out = vec![SkinnedVertex::default(); vertices.len()];
            skin.apply(&palette, &mut out).unwrap();
            for (got, (vertex, normal)) in out.iter().zip(&vertices) {
                let matrix_of = |bone: BoneIndex| bones.get(bone.get()).map_or(Matrix4::identity(), |&trs| reference_local(trs));
                let parts = vertex.shares().map(|(bone, weight)| matrix_of(bone) * weight);
                let matrix = parts.reduce(|a, b| a + b).unwrap_or(Matrix4::identity()).cast::<f32>();
                let transformed = matrix * Vector3::from(*normal).push(0.0);
                assert!((Vector4::from(got.position) - matrix * Vector3::from(vertex.position).push(1.0)).amax() < 1e-5);
                assert!((Vector4::from(got.normal) * transformed.norm() - transformed).amax() < 1e-5);
            }
        });
    }
}

#[test]
fn without_bones_nothing_moves_and_a_zero_normal_stays_zero() {
    let mut out = [SkinnedVertex::default()];
    Skin::new([(Vertex::rigid([1.0, 2.0, 3.0], BoneIndex(4)), [0.0; 3])], 0)
        .unwrap()
        .apply(&[], &mut out)
        .unwrap();
    assert_eq!(out, [SkinnedVertex { position: [1.0, 2.0, 3.0, 1.0], normal: [0.0; 4] }]);
}

#[test]
fn wrong_sizes_are_errors() {
    let vertex = [(Vertex::rigid([0.0; 3], BoneIndex(1)), [0.0; 3])];
    assert!(matches!(Skin::new(vertex, 1), Err(Error::NoSuchBone { .. })));
    let skin = Skin::new(vertex, 2).unwrap();
    assert!(skin.apply(&[Mat4::IDENTITY], &mut [SkinnedVertex::default()]).is_err());
    assert!(skin.apply(&[Mat4::IDENTITY; 2], &mut []).is_err());
}

#[test]
fn a_vertex_is_untouched_by_the_matrices_that_it_does_not_use() {
    // Neighbours have different numbers of influences. The unused ones name the other bones, with weight 0.
    for (most, last) in (1..=4).flat_map(|most| [None, Some(BoneIndex::STILL)].map(|last| (most, last))) {
        let vertex = |i: usize| {
            let mut bones = [0, 1, 2, 3].map(|influence| BoneIndex::new((i + influence) % 5));
            let count = i % (most + 1);
            bones[most - 1] = last.unwrap_or(bones[most - 1]);
            let weights = [0, 1, 2, 3]
                .map(|influence| f32::from((influence + i / 7) % most < count && influence < most));
            Vertex { position: [1.0, 2.0, 3.0], bones, weights }
        };
        let skin = Skin::new((0..53).map(|i| (vertex(i), [0.0, 1.0, 0.0])), 5).unwrap();
        let skinned = |palette: &[Mat4]| {
            let mut out = vec![SkinnedVertex::default(); skin.len()];
            skin.apply(palette, &mut out).unwrap();
            out
        };
        let sound = [0.0, 1.0, 2.0, 3.0, 4.0].map(|x| Mat4::from(Trs::at([x, 0.0, 0.0])));
        at_every_level(|| {
            for (bone, number) in (0..5).flat_map(|bone| [f32::NAN, f32::INFINITY].map(|n| (bone, n))) {
                let mut palette = sound;
                palette[bone] = Mat4([number; 16]);
                for (i, (got, wanted)) in skinned(&palette).into_iter().zip(skinned(&sound)).enumerate() {
                    let Vertex { bones, weights, .. } = vertex(i);
                    let is_used = bones
                        .iter()
                        .zip(weights)
                        .any(|(influence, weight)| influence.get() == bone && weight > 0.0);
                    assert_eq!(got == wanted, !is_used, "vertex {i}, with {number} in bone {bone}");
                }
            }
        });
    }
}

#[test]
fn a_model_s_corners_keep_their_fifth_weights() {
    use dmf_types::{Corner, Face, MaterialIndex, VertexIndex};
    let mut model = Model::default();
    model.bones = vec![Bone::new("", None, Trs::IDENTITY); 5];
    model.vertices.push(Vertex { position: [0.0; 3], bones: [0, 1, 2, 3].map(BoneIndex), weights: [0.2; 4] });
    model.vertex_data.influences.set(VertexIndex(0), vec![(BoneIndex(4), 0.2)]);
    let corners = [Corner::new(VertexIndex(0), [0.0, 0.0, 1.0], [0.0; 2]); 3];
    model.faces.push(Face { material: MaterialIndex(0), corners });
    let (mut palette, mut out) = ([Mat4::IDENTITY; 5], [SkinnedVertex::default(); 3]);
    palette[4] = Trs::at([10.0, 0.0, 0.0]).into();
    Skin::of_corners(&model).unwrap().apply(&palette, &mut out).unwrap();
    assert!(out.iter().all(|vertex| (vertex.position[0] - 2.0).abs() < 1e-6));
}
