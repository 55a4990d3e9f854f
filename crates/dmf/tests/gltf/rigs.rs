//! Nodes, skins and clips.

use crate::document::*;
use dmf::Code;
use dmf::types::{IDENTITY, Interpolation, Matrix};
use serde_json::json;

fn moved(by: [f32; 3]) -> [[f32; 3]; 3] {
    TRIANGLE.map(|at| [0, 1, 2].map(|i| at[i] + by[i]))
}

fn translation(by: [f32; 3]) -> Matrix {
    let mut matrix = IDENTITY;
    matrix[12..15].copy_from_slice(&by);
    matrix
}

#[test]
fn a_mesh_appears_for_each_node_of_the_default_scene() {
    let mut document = Document::triangle();
    document.json["nodes"] = json!([{ "mesh": 0 }, { "mesh": 0, "translation": [5, 0, 0], "children": [2] }, { "mesh": 0, "translation": [0, 5, 0] }]);
    (document.json["scenes"], document.json["scene"]) =
        (json!([{ "nodes": [0] }, { "nodes": [1] }]), json!(1));
    let loaded = document.read().unwrap();
    assert_near(&corners(&loaded.model, None), &[moved([5.0, 0.0, 0.0]), moved([5.0, 5.0, 0.0])].concat());
    assert!(loaded.model.bones.is_empty() && loaded.report.has(Code::SceneContentDropped));
}

#[test]
fn each_interpolation_moves_a_rigid_node_its_own_way() {
    let (zero, four) = ([0.0; 3], [4.0, 0.0, 0.0]);
    let spline = [zero, zero, [8.0, 0.0, 0.0], zero, four, zero];
    for (name, values, x) in
        [("LINEAR", &[zero, four][..], 2.0), ("STEP", &[zero, four], 0.0), ("CUBICSPLINE", &spline, 3.0)]
    {
        let mut document = Document::triangle();
        document.animate(0, "translation", name, values);
        let written = Document::of(document.model());
        assert_eq!(
            written.json["animations"][0]["samplers"][0]["interpolation"].as_str().unwrap_or("LINEAR"),
            name
        );
        for model in [document.model(), written.model()] {
            assert_near(&corners(&model, Some(0.5)), &moved([x, 0.0, 0.0]));
        }
    }
}

#[test]
fn a_skinned_mesh_ignores_its_node_and_two_skins_may_bind_one_joint_differently() {
    let mut document = Document::triangle();
    document.influences(0, [0; 4], [1.0, 0.0, 0.0, 0.0]);
    let binds = [[0.0, -1.0, 0.0], [0.0, 0.0, 3.0]].map(|by| document.floats(&[translation(by)]));
    document.json["skins"] =
        binds.map(|bind| json!({ "joints": [2], "inverseBindMatrices": bind })).to_vec().into();
    let long = "a joint whose name is longer than Dash can store";
    document.json["nodes"] =
        json!([{ "mesh": 0, "skin": 0, "scale": [9, 9, 9] }, { "mesh": 0, "skin": 1 }, { "name": long }]);
    document.animate(2, "translation", "LINEAR", &[[0.0; 3], [2.0, 0.0, 0.0]]);
    for model in [document.model(), Document::of(document.model()).model()] {
        assert_near(&corners(&model, Some(1.0)), &[moved([2.0, -1.0, 0.0]), moved([2.0, 0.0, 3.0])].concat());
        assert_eq!(
            model.bones[model.find_bone(long).unwrap().get()].inverse_bind,
            Some(translation([0.0, -1.0, 0.0]))
        );
    }
}

#[test]
fn a_joint_can_carry_a_mesh() {
    let mut document = Document::triangle();
    let bind = document.floats(&[translation([7.0, 0.0, 0.0])]);
    document.json["skins"] = json!([{ "joints": [0], "inverseBindMatrices": bind }]);
    document.animate(0, "rotation", "LINEAR", &[[0.0, 0.0, 0.0, 1.0], QUARTER_TURN]);
    assert_near(&corners(&document.model(), Some(1.0)), &[[0.0; 3], [0.0, 1.0, 0.0], [-1.0, 0.0, 0.0]]);
}

#[test]
fn gltf_keeps_every_influence_and_dash_the_largest_four() {
    let mut document = Document::triangle();
    document.influences(0, [0, 1, 2, 3], [0.1, 0.05, 0.2, 0.05]);
    document.influences(1, [4, 5, 0, 0], [0.3, 0.3, 0.0, 0.0]);
    document.json["nodes"] =
        json!([{ "mesh": 0, "skin": 0 }, {}, {}, {}, {}, {}, { "translation": [9, 0, 0] }]);
    document.json["skins"] = json!([{ "joints": [1, 2, 3, 4, 5, 6] }]);
    for model in [document.model(), Document::of(document.model()).model()] {
        assert_near(&corners(&model, None), &moved([2.7, 0.0, 0.0]));
    }
    let dash = dmf::write(document.model(), "a.dmx", &Default::default()).unwrap();
    assert_near(&corners(&dash.model, None), &moved([3.0, 0.0, 0.0]));
    assert!(
        dash.report.count(Code::WeightsDropped) == 3 && dash.report.to_string().contains("0.05"),
        "{}",
        dash.report
    );
    assert!(!dmf::diff::diff(&document.model(), &dash.model, &Default::default()).unwrap().moves_alike);

    document.influences(1, [4, 5, 0, 0], [0.1, 0.0, 0.0, 0.0]);
    assert_eq!(document.count(Code::WeightSum), 1);
}

#[test]
fn clips_without_a_mesh_keep_every_node_and_steps_stay_steps() {
    let mut document = Document::triangle();
    (document.json["nodes"], document.json["meshes"]) =
        (json!([{ "name": "hip", "children": [1] }, { "name": "knee" }]), json!([]));
    document.animate(0, "scale", "STEP", &[[1.0; 3], [2.0; 3]]);
    let mut model = document.model();
    // Dash has a step as two keys at one time.
    dmf::edit::fit(
        &mut model,
        dmf::Format::Dmx.target().unwrap(),
        &Default::default(),
        &mut dmf::Report::new(),
    )
    .unwrap();
    let model = Document::of(model).model();
    assert_eq!(model.bones.iter().map(|bone| &*bone.name).collect::<Vec<_>>(), ["hip", "knee"]);
    assert_eq!(model.clips[0].tracks[0].interpolation, Interpolation::Step);
}

#[test]
fn only_the_mesh_node_decides_which_side_of_a_skinned_triangle_is_its_front() {
    let mirror = |is_on: bool| if is_on { -1.0 } else { 1.0 };
    for case in 0..8 {
        let [node, joint, bind] = [1, 2, 4].map(|bit| mirror(case & bit != 0));
        let mut document = Document::triangle();
        document.influences(0, [0; 4], [1.0, 0.0, 0.0, 0.0]);
        let bind_matrix = dmf::math::exact::Affine::scaling([bind, 1.0, 1.0]).to_matrix();
        document.json["skins"] =
            json!([{ "joints": [2], "inverseBindMatrices": document.floats(&[bind_matrix]) }]);
        document.json["nodes"] = json!([{ "scale": [1, node, 1], "children": [1] }, { "mesh": 0, "skin": 0 }, { "scale": [joint, 1, 1] }]);
        document.animate(2, "translation", "LINEAR", &[[0.0; 3], [2.0, 0.0, 0.0]]);
        let mut mirrored = document.model();
        dmf::edit::mirror(&mut mirrored, dmf::edit::Axis::X);
        for model in [document.model(), mirrored] {
            for name in ["a.dmx", "a.dmf", "a.glb"] {
                let written = dmf::write(model.clone(), name, &Default::default()).unwrap();
                let back =
                    dmf::read(&written.bytes, name, &written.side_files, &Default::default()).unwrap().model;
                let front = dmf::math::exact::face_normal(corners(&back, Some(1.0)).try_into().unwrap());
                assert_eq!(front, Some([0.0, 0.0, (node * joint * bind) as f32]), "case {case}, {name}");
            }
        }
    }
}

#[test]
fn both_versions_of_vrm_give_bones_their_roles() {
    let (old, new) =
        (json!([{ "bone": "hips", "node": 0 }]), json!({ "hips": { "node": 0 }, "head": { "node": 9 } }));
    for (name, bones) in [("VRM", old), ("VRMC_vrm", new)] {
        let mut document = Document::triangle();
        document.json["skins"] = json!([{ "joints": [0] }]);
        document.json["extensions"] = json!({ name: { "humanoid": { "humanBones": bones } } });
        assert_eq!(
            (document.model().bones[0].role.as_deref(), document.count(Code::ExtensionIgnored)),
            (Some("hips"), 1)
        );
    }
}

#[test]
fn end_bones_with_no_weights_are_in_the_skin() {
    let mut document = Document::triangle();
    document.json["nodes"] = json!([
        { "name": "body", "mesh": 0, "skin": 0 },
        { "name": "scene", "children": [2, 7] },
        { "name": "armature", "children": [3, 6] },
        { "name": "hand", "children": [4, 5] },
        { "name": "tip" },
        { "name": "sword", "mesh": 1 },
        { "name": "target" },
        { "name": "outsider" },
    ]);
    let rigid = document.json["meshes"][0].clone();
    document.push("meshes", rigid);
    document.push("skins", json!({ "joints": [3] }));
    document.influences(0, [0; 4], [1.0, 0.0, 0.0, 0.0]);
    for node in 4..8 {
        document.animate(node, "translation", "LINEAR", &[[0.0; 3], [1.0; 3]]);
    }
    let written = Document::of(document.model()).json;
    let name = |joint: &serde_json::Value| &written["nodes"][joint.as_u64().unwrap() as usize]["name"];
    let joints: Vec<_> = written["skins"][0]["joints"].as_array().unwrap().iter().map(name).collect();
    assert_eq!(joints, ["hand", "tip", "target"]);
}
