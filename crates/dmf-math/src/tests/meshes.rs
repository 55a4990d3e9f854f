use super::*;
use crate::exact::{Affine, Animator};
use crate::simd::at_every_level;
use crate::{Mesh, MeshOptions, MeshSkin, SkinnedVertex};
use dmf_types::{Code, Corner, Face, Material, MaterialIndex, Morph, Offset, Part, PartIndex, VertexIndex};
use dmf_types::{Image, Limit, Limits, Map, MapRole, Node, Texture, TextureIndex};

/// Triangles in two materials, with a vertex that no bone moves, one that is partly still, and a morph.
fn surface(bones: Vec<Bone>) -> Model {
    let mut model = skinned(bones);
    model.vertices.push(Vertex::still([1.0, 2.0, 3.0]));
    let (root, still) = (BoneIndex(0), BoneIndex::STILL);
    model.vertices.push(Vertex {
        position: [1.0; 3],
        bones: [root, still, root, root],
        weights: [1.0, 2.0, 1.0, 0.0],
    });
    let count = model.vertices.len();
    let corner = |i: usize| Corner::new(VertexIndex::new(i % count), [0.0, 2.0, (i % 2) as f32], [0.0; 2]);
    model.materials = vec![Material::default(); 2];
    model.faces = (0..2 * count)
        .map(|i| Face { material: MaterialIndex::new(i % 2), corners: [i, i + 1, i + 2].map(corner) })
        .collect();
    model.morphs = vec![Morph::new("", None); 2];
    for (i, morph) in model.morphs.iter_mut().enumerate() {
        let offset = Offset { position: [0.5, i as f32, 0.0], normal: [0.5, 0.0, 0.0], tangent: [0.0; 3] };
        morph.offsets =
            (0..count.min(7)).step_by(i + 1).map(|vertex| (VertexIndex::new(vertex), offset)).collect();
    }
    model
}

/// The model's corners, in the order of the mesh's indices.
fn corners(model: &Model) -> Vec<Corner> {
    let mut faces = model.faces.clone();
    faces.sort_by_key(|face| face.material);
    faces.iter().flat_map(|face| face.corners).collect()
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn both_a_shader_and_the_kernel_move_each_corner_by_the_definition(bones in forests(1..60usize), weights in prop_oneof![Just([0f32; 2]), Just([0.5, -1.0])]) {
        let mut model = surface(bones);
        model.morphs.iter_mut().zip(weights).for_each(|(morph, weight)| morph.weight = weight);
        let (clip, animator) = (swaying(&model.bones, Timing::Even, 3), Animator::new(&model).unwrap());
        let (at, mesh) = (Some((&clip, 0.4)), Mesh::new(&model, &MeshOptions::default()).unwrap());
        let (exact_palette, positions): (_, Vec<_>) = (animator.palette(at), animator.positions(at).collect());
        let mut palette = mesh.palette.clone();
        palette.iter_mut().zip(&exact_palette).for_each(|(out, &matrix)| *out = matrix.into());
        let (skin, offsets) = (MeshSkin::new(&model, &mesh).unwrap(), exact::morph_offsets(&model, None));
        at_every_level(|| {
            let mut out = vec![SkinnedVertex { position: [f32::NAN; 4], normal: [f32::NAN; 4] }; skin.len()];
            skin.apply(&palette[..model.bones.len()], &mut out).unwrap();
            for (corner, &index) in corners(&model).iter().zip(&mesh.indices) {
                let (vertex, got) = (mesh.vertices[index as usize], out[index as usize]);
                let shader = Affine::blend((0..4).map(|i| (palette[usize::from(vertex.bones[i])].into(), vertex.weights[i].into())));
                let wanted = exact::vertex_matrix(&model, corner.vertex, &exact_palette);
                assert!(shader.differences(&wanted).iter().all(|&error| error < 1e-4));
                let position = Vector3::from(positions[corner.vertex.get()]).cast::<f32>().push(1.0);
                let offset = Vector3::from(offsets.get(corner.vertex.get()).map_or([0.0; 3], |offset| offset.normal));
                let normal = wanted.transform_vector((Vector3::from(corner.normal).normalize() + offset).into());
                assert!((position - nalgebra::Vector4::from(got.position)).amax() < 1e-4);
                assert!((Vector3::from(normal).normalize().cast::<f32>().push(0.0) - nalgebra::Vector4::from(got.normal)).amax() < 1e-4);
            }
        });
    }
}

#[test]
fn there_is_a_draw_for_each_material_or_each_part_and_no_vertex_twice() {
    let mut model = surface(vec![Bone::new("", None, Trs::IDENTITY)]);
    model.parts.push(Part::new("", 1..3, None));
    let mut options = MeshOptions::default();
    let draws = |options: &MeshOptions| {
        let mesh = Mesh::new(&model, options).unwrap();
        assert_eq!((mesh.vertices.len(), mesh.palette.len(), mesh.report.is_empty()), (4, 2, true));
        mesh.draws.into_iter().map(|draw| (draw.part, draw.material.0, draw.indices)).collect::<Vec<_>>()
    };
    assert_eq!(draws(&options), [(None, 0, 0..12), (None, 1, 12..24)]);
    options.named_parts = true;
    let part = Some(PartIndex(0));
    assert_eq!(draws(&options), [(None, 0, 0..9), (None, 1, 9..18), (part, 0, 18..21), (part, 1, 21..24)]);
}

#[test]
fn a_fifth_bone_is_reported_for_the_gpu_and_used_on_the_cpu() {
    let mut model = surface(vec![Bone::new("", None, Trs::IDENTITY); 5]);
    model.vertices[0] =
        Vertex { position: [0.0; 3], bones: [0, 1, 2, 3].map(BoneIndex), weights: [1.0, 1.0, 1.0, 1.0] };
    model.vertex_data.influences.set(VertexIndex(0), vec![(BoneIndex(4), 4.0)]);
    let mesh = Mesh::new(&model, &MeshOptions::default()).unwrap();
    let first = mesh.indices[0] as usize;
    assert!(mesh.report.has(Code::WeightsDropped));
    assert_eq!((mesh.vertices[first].bones, mesh.vertices[first].weights[0]), ([4, 0, 1, 2], 4.0 / 7.0));
    let palette = [0.0, 0.0, 0.0, 8.0, 2.0].map(|x| Mat4::from(Trs::at([x, 0.0, 0.0])));
    let (skin, mut out) =
        (MeshSkin::new(&model, &mesh).unwrap(), vec![SkinnedVertex::default(); mesh.vertices.len()]);
    skin.apply(&palette, &mut out).unwrap();
    assert_eq!(out[first].position[0], 2.0);
    assert!(skin.apply(&palette[..4], &mut out).is_err() && skin.apply(&palette, &mut out[1..]).is_err());
    assert!(
        skin.apply_morphed(&palette, &[0.0], &mut out).is_err()
            && MeshSkin::new(&Model::default(), &mesh).is_err()
    );
}

/// Two unit squares that face +Z and share the edge `x = 0`, with a normal map that is upright in the right one. In the
/// left one it is mirrored.
fn mirrored_squares() -> Model {
    let mut model = Model::default();
    model.textures.push(Texture::new("", Image::new([0u8; 0])));
    model.materials.push(Material::default());
    model.materials[0].maps.push(Map::new(MapRole::Normal, TextureIndex(0)));
    model.vertices = (0..6).map(|i| Vertex::still([(i % 3) as f32 - 1.0, (i / 3) as f32, 0.0])).collect();
    let corner = |i: usize| {
        let [x, y, _] = model.vertices[i].position;
        Corner::new(VertexIndex::new(i), [0.0, 0.0, 1.0], [x.abs(), 1.0 - y])
    };
    let faces = [[0, 1, 4], [0, 4, 3], [1, 2, 5], [1, 5, 4]];
    model.faces = faces.map(|face| Face { material: MaterialIndex(0), corners: face.map(corner) }).into();
    model
}

/// The tangent of each corner, in the order of the indices.
fn corner_tangents(model: &Model) -> Vec<[f32; 4]> {
    let mesh = Mesh::new(model, &MeshOptions::default()).unwrap();
    assert_eq!(mesh.tangents.len(), mesh.vertices.len());
    mesh.indices.iter().map(|&index| mesh.tangents[index as usize]).collect()
}

#[test]
fn computed_tangents_point_right_and_bitangents_up_the_image_on_both_sides_of_a_mirror() {
    let mut model = mirrored_squares();
    assert_eq!(corner_tangents(&model), [[[-1.0, 0.0, 0.0, -1.0]; 6], [[1.0, 0.0, 0.0, 1.0]; 6]].concat());
    assert_eq!(Mesh::new(&model, &MeshOptions::default()).unwrap().vertices.len(), 8, "the seam is split");
    model.textures[0].flip_y = true;
    assert_eq!(corner_tangents(&model), [[[-1.0, 0.0, 0.0, 1.0]; 6], [[1.0, 0.0, 0.0, -1.0]; 6]].concat());

    model.materials[0].maps.clear();
    let plain = Mesh::new(&model, &MeshOptions::default()).unwrap();
    assert_eq!((plain.vertices.len(), plain.tangents.len(), plain.uv_sets.len()), (6, 0, 0));
}

#[test]
fn stored_tangents_win_and_coordinates_with_no_area_still_give_a_perpendicular() {
    let mut model = mirrored_squares();
    model.faces.iter_mut().flat_map(|face| &mut face.corners).for_each(|corner| corner.uv = [0.5; 2]);
    model.vertex_data.tangents.set(VertexIndex(0), [0.0, 2.0, 0.0, -1.0]);
    let tangents = corner_tangents(&model);
    assert_eq!(tangents[0], [0.0, 1.0, 0.0, -1.0]);
    assert!(tangents.iter().all(|&[x, y, z, w]| (x.hypot(y), z, w.abs()) == (1.0, 0.0, 1.0)));
}

#[test]
fn a_map_on_another_uv_set_gets_a_buffer_and_its_tangents_follow_that_set() {
    let mut model = mirrored_squares();
    model.materials[0].maps[0].mapping.uv_set = 2;
    let sideways = |[x, y, _]: [f32; 3]| [y, x];
    for (i, vertex) in model.vertices.iter().enumerate() {
        model.vertex_data.uv_set_mut(1).set(VertexIndex::new(i), [9.0; 2]);
        model.vertex_data.uv_set_mut(2).set(VertexIndex::new(i), sideways(vertex.position));
    }
    let mesh = Mesh::new(&model, &MeshOptions::default()).unwrap();
    let expected: Vec<_> = mesh.vertices.iter().map(|vertex| sideways(vertex.position)).collect();
    assert_eq!(mesh.uv_sets.iter().map(|set| (set.set, &set.uvs)).collect::<Vec<_>>(), [(2, &expected)]);
    assert_eq!(mesh.tangents, [[0.0, 1.0, 0.0, 1.0]; 6]);
}

#[test]
fn morph_buffers_reach_each_copy_of_a_vertex_and_no_other_within_the_limits() {
    let mut model = mirrored_squares();
    model.parts.push(Part::new("face", 0..4, None));
    model.morphs = vec![Morph::new("empty", None), Morph::new("smile", Some(PartIndex(0)))];
    model.morphs[1].weight = 0.25;
    let offset = Offset { position: [1.0; 3], normal: [2.0; 3], tangent: [3.0; 3] };
    model.morphs[1].offsets =
        [(VertexIndex(1), offset), (VertexIndex(2), Offset::default())].into_iter().collect();
    let mesh = Mesh::new(&model, &MeshOptions::default()).unwrap();
    let (empty, smile) = (&mesh.morphs[0], &mesh.morphs[1]);
    assert_eq!((&*smile.name, smile.part, smile.weight), ("smile", Some(PartIndex(0)), 0.25));
    let on_seam = (0..8).filter(|&vertex| mesh.vertices[vertex as usize].position == [0.0; 3]);
    assert!(smile.offsets.iter().map(|offset| offset.vertex).eq(on_seam) && empty.offsets.is_empty());
    let numbers: &[[f32; 10]] = bytemuck::cast_slice(&smile.offsets);
    assert!(
        numbers.len() == 2
            && numbers.iter().all(|offset| offset[1..] == [1., 1., 1., 2., 2., 2., 3., 3., 3.])
    );

    // Without tangents the seam is one vertex, so one offset is all that is spent.
    model.materials[0].maps.clear();
    let within = |bytes| {
        let limits = Limits::default().with(Limit::DecodedSize, bytes);
        Mesh::new(&model, &MeshOptions { limits, ..MeshOptions::default() }).is_ok()
    };
    assert!(within(40) && !within(39));
}

#[test]
fn a_part_is_found_by_name_and_hidden_by_leaving_out_its_draws() {
    let mut model = surface(vec![Bone::new("Hat", None, Trs::IDENTITY)]);
    let on_bone = Some(Node::Bone(BoneIndex(0)));
    model.parts =
        vec![Part::new("mesh", 1..3, on_bone), Part::new("empty", 3..3, None), Part::new("cape", 3..4, None)];
    let mesh = Mesh::new(&model, &MeshOptions { named_parts: true, ..MeshOptions::default() }).unwrap();
    let indices = |name| -> Vec<_> {
        mesh.part_draws(mesh.find_part(name).unwrap()).iter().map(|draw| draw.indices.clone()).collect()
    };
    assert_eq!(indices("Hat"), [15..18, 18..21]);
    assert!(indices("empty").is_empty() && indices("cape").into_iter().flatten().eq(21..24));
    assert_eq!(mesh.find_part("boots"), None);
}
