//! Reading CMO.

use crate::builders::*;
use dmf::types::{Encoding, IDENTITY, Matrix, Shader};
use dmf::{Code, Loaded};

fn load(meshes: &[CmoMesh]) -> Loaded {
    read(&cmo(meshes), &[]).unwrap()
}

/// The hand is listed before the arm that it hangs from, and the arm slides 4 along X.
fn children_first() -> CmoMesh {
    let bones = vec![("手", 1, shift(1.0), shift(-1.0)), ("épaule", NONE, IDENTITY, IDENTITY)];
    CmoMesh { bones, keys: vec![(1, 0.0, IDENTITY), (1, 1.0, shift(4.0))], ..CmoMesh::new() }
}

#[test]
fn repeated_skeletons_are_merged_even_with_children_first_and_in_another_order() {
    let bones = vec![("épaule", NONE, IDENTITY, IDENTITY), ("手", 0, shift(1.0), shift(9.0))];
    let bound_anew =
        CmoMesh { bone: 1, bones, keys: vec![(0, 0.0, IDENTITY), (0, 1.0, shift(4.0))], ..CmoMesh::new() };
    let Loaded { model, report, .. } = load(&[children_first(), children_first(), bound_anew]);
    assert_eq!(model.bones.iter().map(|bone| &*bone.name).collect::<Vec<_>>(), ["手", "épaule", "手_bind"]);
    assert_eq!((model.clips.len(), report.count(Code::BonesMerged)), (1, 4));
    assert_eq!(corners(&model, Some(0.5)), [moved(2.0), moved(2.0), moved(12.0)].concat());
}

#[test]
fn skeletons_that_move_differently_stay_apart() {
    let faster = CmoMesh { keys: vec![(1, 0.0, IDENTITY), (1, 1.0, shift(8.0))], ..children_first() };
    let model = load(&[children_first(), faster]).model;
    assert_eq!((model.bones.len(), corners(&model, Some(1.0))), (4, [moved(4.0), moved(8.0)].concat()));
}

#[test]
fn a_skeleton_that_lacks_a_parent_is_reported() {
    let orphan = CmoMesh { bones: vec![("手", NONE, shift(1.0), shift(-1.0))], ..CmoMesh::new() };
    assert_eq!(load(&[children_first(), orphan]).report.count(Code::SkeletonIncomplete), 1);
}

#[test]
fn a_late_clip_with_unsorted_keys_rests_until_it_starts() {
    let model = load(&[CmoMesh {
        span: [2.0, 4.0],
        keys: vec![(0, 4.0, shift(6.0)), (0, 2.0, shift(2.0))],
        ..CmoMesh::new()
    }])
    .model;
    assert_eq!(model.clips[0].duration, 4.0);
    assert_eq!([1.9, 2.0, 3.0].map(|time| corners(&model, Some(time))[0][0]), [0.0, 2.0, 4.0]);
}

#[test]
fn sheared_matrices_are_exact_at_rest_and_in_keys_and_after_conversion() {
    let leaning = |by| -> Matrix { std::array::from_fn(|i| if i == 4 { by } else { IDENTITY[i] }) };
    let bones = vec![("root", NONE, leaning(0.5), IDENTITY)];
    let mut model = load(&[CmoMesh {
        bones,
        keys: vec![(0, 0.0, leaning(0.25)), (0, 1.0, leaning(2.0))],
        ..CmoMesh::new()
    }])
    .model;
    for _ in 0..2 {
        assert_eq!(
            [None, Some(0.0), Some(1.0)].map(|time| corners(&model, time)[2]),
            [0.5, 0.25, 2.0].map(|x| [x, 1.0, 0.0])
        );
        dmf::edit::fit(
            &mut model,
            dmf::Format::Dmx.target().unwrap(),
            &Default::default(),
            &mut dmf::Report::new(),
        )
        .unwrap();
    }
}

#[test]
fn cycles_and_wild_indices_are_errors() {
    let looped = vec![("a", 1, IDENTITY, IDENTITY), ("b", 0, IDENTITY, IDENTITY)];
    for (mesh, code) in [
        (CmoMesh { bones: looped, ..CmoMesh::new() }, Code::BoneParentCycle),
        (CmoMesh { bones: vec![("a", 0, IDENTITY, IDENTITY)], ..CmoMesh::new() }, Code::BoneParentCycle),
        (CmoMesh { bones: vec![("a", 5, IDENTITY, IDENTITY)], ..CmoMesh::new() }, Code::BoneParentRange),
        (CmoMesh { bone: 1, ..CmoMesh::new() }, Code::IndexRange),
        (CmoMesh { indices: [0, 1, 3], ..CmoMesh::new() }, Code::IndexRange),
    ] {
        let error = read(&cmo(&[mesh]), &[]).unwrap_err();
        assert!(error.report.has(code) && error.to_string().contains("mesh[0]"), "{error}");
    }
}

#[test]
fn each_mesh_is_made_counter_clockwise_by_its_normals() {
    let Loaded { model, report, .. } =
        load(&[CmoMesh::new(), CmoMesh { indices: [0, 2, 1], ..CmoMesh::new() }]);
    assert_eq!((corners(&model, None), report.count(Code::WindingReversed)), ([TRIANGLE; 2].concat(), 1));
}

#[test]
fn the_material_its_uv_transform_and_its_flattened_texture_are_read() {
    let mut flip = IDENTITY;
    (flip[5], flip[7]) = (-1.0, 1.0);
    let file =
        cmo(&[CmoMesh { uv_transform: flip, texture: "_Users_me_my__skin.png.dds", ..CmoMesh::new() }]);
    let model =
        read(&file, &[("MY_SKIN.PNG", include_bytes!("../fixtures/arm_sleeve.png").into())]).unwrap().model;
    let paint = &model.materials[0];
    assert_eq!(
        (paint.shader, paint.color, paint.transparent, paint.opacity),
        (Shader::Lambert, [0.2, 0.4, 0.6], true, 0.5)
    );
    assert_eq!(
        (model.faces[0].corners[0].uv, model.textures[0].image.encoding),
        ([0.25, 0.875], Encoding::Png)
    );
    assert!(read(&file, &[]).unwrap().report.has(Code::TextureMissing));
}
