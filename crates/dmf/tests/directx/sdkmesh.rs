//! Reading SDKMESH and its clips.

use crate::builders::*;
use dmf::types::{Corner, IDENTITY, Trs};
use dmf::{Code, Loaded};

const WEIGHTS: u8 = 1;
const INDICES: u8 = 2;
const NORMAL: u8 = 3;
const UV: u8 = 5;
const COLOR: u8 = 10;

fn corner_with(usage: u8, kind: u8, bytes: &[u8]) -> Corner {
    Sdkmesh { elements: vec![(usage, kind, bytes.into())], ..Sdkmesh::new() }.read(&[]).unwrap().model.faces
        [0]
    .corners[0]
}

fn animated(frame: &str, is_absolute: bool, keys: &[Trs]) -> Loaded {
    Sdkmesh::new().read(&[("RIG.sdkmesh_anim", anim(frame, is_absolute, keys))]).unwrap()
}

#[test]
fn packed_vertex_types_are_unpacked_for_their_usage() {
    assert_eq!(corner_with(COLOR, 4, &[1, 2, 3, 4]).color, [3, 2, 1, 4]);
    assert_eq!(corner_with(COLOR, 8, &[1, 2, 3, 4]).color, [1, 2, 3, 4]);
    assert_eq!(corner_with(COLOR, 3, &floats(&[1.0, 0.2, 0.0, 1.0])).color, [255, 51, 0, 255]);
    assert_eq!(corner_with(UV, 0, &floats(&[0.5])).uv, [0.5, 0.0]);
    assert_eq!(corner_with(UV, 6, &[3, 0, 254, 255]).uv, [3.0, -2.0]);
    assert_eq!(corner_with(UV, 11, &[255, 255, 0, 0]).uv, [1.0, 0.0]);
    assert_eq!(corner_with(UV, 15, &[0, 0x38, 0, 0xC0]).uv, [0.5, -2.0]);
    for (kind, bytes) in
        [(8, vec![128, 128, 255, 0]), (10, vec![0, 0, 0, 0, 255, 127, 0, 0]), (14, words(&[511 << 20]))]
    {
        let [x, y, z] = corner_with(NORMAL, kind, &bytes).normal;
        assert!(x.abs() < 0.01 && y.abs() < 0.01 && z > 0.999, "type {kind}: {x} {y} {z}");
    }
}

#[test]
fn every_primitive_type_gives_its_triangles_from_its_base_vertex() {
    let patch = [vec![0, 1, 2, 3], vec![0; 28]].concat();
    for (primitive, indices, expected) in [
        (1, vec![0, 1, 2, 3, NONE, 3, 2, 0], &[0, 1, 2, 2, 1, 3, 3, 2, 0][..]),
        (5, vec![0, 3, 1, 3, 2, 3], &[0, 1, 2]),
        (6, vec![0, 0, 1, 0, 2, 0, 3, 0], &[0, 1, 2, 2, 1, 3]),
        (9, patch.clone(), &[0, 1, 2, 0, 2, 3]),
        (10, patch, &[0, 1, 2]),
        (2, vec![0, 1], &[]),
        (4, vec![0], &[]),
    ] {
        let positions = [9.0, 0.0, 1.0, 2.0, 3.0].map(|z| [0.0, 0.0, z]).into();
        let Loaded { model, report, .. } =
            Sdkmesh { primitive, indices, positions, base_vertex: 1, ..Sdkmesh::new() }.read(&[]).unwrap();
        assert_eq!(
            corners(&model, None).iter().map(|at| at[2] as u32).collect::<Vec<_>>(),
            expected,
            "type {primitive}"
        );
        assert_eq!(
            [report.has(Code::PatchesFlattened), report.has(Code::PointsLinesDropped)],
            [primitive >= 9, expected.is_empty()]
        );
    }
}

#[test]
fn a_skinned_model_of_either_version_follows_its_influence_list_and_not_its_frame() {
    for version in [101, 200] {
        let elements = vec![(WEIGHTS, 8, vec![204, 51, 0, 0]), (INDICES, 5, vec![1, 0, 0, 0])];
        let mesh = Sdkmesh { version, elements, influences: vec![1, 0], ..Sdkmesh::new() };
        let model = mesh
            .read(&[("rig.sdkmesh_anim", anim("HAND", false, &[Trs::at([11.0, 0.0, 0.0])]))])
            .unwrap()
            .model;
        assert_eq!([corners(&model, None), corners(&model, Some(0.0))], [moved(0.0), moved(2.0)]);
    }
}

#[test]
fn a_zero_quaternion_is_no_rotation_and_a_rigid_mesh_follows_its_frame() {
    let model =
        animated("arm", false, &[Trs::IDENTITY, Trs { rotation: [0.0; 4], ..Trs::at([4.0, 0.0, 0.0]) }])
            .model;
    assert_eq!([corners(&model, None), corners(&model, Some(0.5))], [moved(2.0), moved(3.0)]);
}

#[test]
fn an_uneven_scale_under_a_rotation_scales_first_and_says_so() {
    let Loaded { model, report, .. } = animated(
        "hand",
        false,
        &[Trs { position: [0.0; 3], rotation: QUARTER_TURN, scale: [3.0, 1.0, 1.0] }],
    );
    assert_eq!(corners(&model, Some(0.0)), [[1.0, 0.0, 0.0], [1.0, 3.0, 0.0], [0.0, 0.0, 0.0]]);
    assert!(report.has(Code::MotionApproximated));
}

#[test]
fn absolute_keys_count_from_the_first() {
    let model = animated("hand", true, &[Trs::at([50.0, 0.0, 0.0]), Trs::at([53.0, 0.0, 0.0])]).model;
    assert_eq!([corners(&model, Some(0.0)), corners(&model, Some(1.0))], [moved(2.0), moved(5.0)]);
}

#[test]
fn clips_beside_the_model_load_in_order_and_a_bad_one_is_a_warning() {
    let clip = || anim("arm", false, &[Trs::IDENTITY]);
    let files = [
        ("rig.walk.sdkmesh_anim", clip()),
        ("rig.sdkmesh_anim", clip()),
        ("rigid.sdkmesh_anim", clip()),
        ("rig.bad.sdkmesh_anim", vec![1]),
    ];
    let Loaded { model, report, .. } = Sdkmesh::new().read(&files).unwrap();
    assert_eq!(model.clips.iter().map(|clip| &*clip.name).collect::<Vec<_>>(), ["rig", "walk"]);
    assert_eq!(report.count(Code::ClipFileSkipped), 1);
}

#[test]
fn an_unreachable_frame_is_placed_by_its_parent_link_and_a_cycle_is_an_error() {
    let mut mesh = Sdkmesh::new();
    mesh.frames[0].links[1] = NONE;
    let Loaded { model, report, .. } = mesh.read(&[]).unwrap();
    assert_eq!((corners(&model, None), report.has(Code::LinksInconsistent)), (moved(2.0).into(), true));
    (mesh.frames[0].links[1], mesh.frames[1].links[1]) = (1, 0);
    assert!(mesh.read(&[]).unwrap_err().report.has(Code::BoneParentCycle));
}

#[test]
fn names_outside_ascii_stay_legible() {
    let mut mesh = Sdkmesh::new();
    mesh.frames[0] = Frame { name: b"\xe9paule", local: IDENTITY, ..mesh.frames[0] };
    mesh.frames[1].name = "左手".as_bytes();
    let Loaded { model, report, .. } = mesh.read(&[]).unwrap();
    assert_eq!(
        ([&*model.bones[0].name, &model.bones[1].name], report.count(Code::NameEncoding)),
        (["épaule", "左手"], 1)
    );
}

#[test]
fn a_big_endian_file_is_refused_by_name() {
    let mut bytes = Sdkmesh::new().bytes();
    bytes[..5].copy_from_slice(&[0, 0, 0, 101, 1]);
    assert!(read(&bytes, &[]).unwrap_err().to_string().contains("big-endian"));
}
