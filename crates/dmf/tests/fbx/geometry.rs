//! Units, polygons, instances, skins and blend shapes.

use crate::document::{Ease, Fbx, Id, ROOT, layer};
use crate::{TRIANGLE, assert_near, named, posed, read, triangle};
use dmf::math::exact::{face_normal, rest_trs};
use dmf::types::VertexIndex;
use dmf::{Code, Loaded};

#[test]
fn centimetres_and_z_up_become_metres_and_y_up() {
    let mut fbx = Fbx::default();
    fbx.settings =
        vec![("UnitScaleFactor", 1.0), ("UpAxis", 2.0), ("FrontAxis", 1.0), ("FrontAxisSign", -1.0)];
    let node = fbx.node("box", ROOT, &[("Lcl Translation", &[0.0, 0.0, 200.0])]);
    triangle(&mut fbx, node);
    let model = read(&fbx).model;
    assert_near(&posed(&model, None), &[[0.0, 2.0, 0.0], [0.01, 2.0, 0.0], [0.0, 2.0, -0.01]], 1e-6);
    assert_eq!(rest_trs(&model.sockets[0].transform).scale, [1.0; 3]);
}

#[test]
fn a_root_that_only_changes_the_unit_loses_its_scale() {
    for (unit, scale, length) in [(1.0, 100.0, 1.0), (100.0, 0.01, 100.0)] {
        let mut fbx = Fbx::default();
        fbx.settings.push(("UnitScaleFactor", unit));
        let rig = fbx.node("rig", ROOT, &[("Lcl Scaling", &[scale; 3])]);
        let (bone, body) =
            (fbx.node("bone", rig, &[("Lcl Translation", &[0.0, length, 0.0])]), fbx.node("body", rig, &[]));
        let mesh = fbx.mesh(body, &TRIANGLE.map(|point| point.map(|c| c * length)), &[&[0, 1, 2]], "");
        let skin = fbx.skin(mesh);
        fbx.cluster(skin, bone, [[0.0; 3], [0.0, length, 0.0]], &[(2, 1.0)]);
        let (_, base) = fbx.stack("rise", [0.0, 1.0]);
        fbx.animate(base, (bone, "Lcl Translation"), Ease::Linear, &[(0.0, &[0.0, 3.0 * length, 0.0])]);
        let model = read(&fbx).model;
        assert!(model.bones.iter().all(|bone| rest_trs(&bone.transform).scale == [1.0; 3]));
        assert_near(&posed(&model, None), &TRIANGLE, 1e-6);
        assert_near(&posed(&model, Some(0.0)), &[TRIANGLE[0], TRIANGLE[1], [0.0, 3.0, 0.0]], 1e-6);
    }
}

#[test]
fn a_concave_polygon_is_cut_within_its_outline() {
    let mut fbx = Fbx::default();
    let node = fbx.node("u", ROOT, &[]);
    let outline = [[0, 0], [3, 0], [3, 3], [2, 3], [2, 1], [1, 1], [1, 3], [0, 3]];
    fbx.mesh(node, &outline.map(|[x, y]| [x, y, 0].map(f64::from)), &[&[0, 1, 2, 3, 4, 5, 6, 7]], "");
    let corners = posed(&read(&fbx).model, None);
    let area =
        |[a, b, c]: &[[f64; 3]; 3]| ((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])) / 2.0;
    let areas: Vec<f64> = corners.as_chunks().0.iter().map(area).collect();
    assert!(areas.iter().all(|&area| area >= 0.0), "{areas:?}");
    assert_eq!((areas.len(), areas.iter().sum()), (6, 7.0));
}

#[test]
fn instances_are_parts_and_mirrored_ones_still_face_outwards() {
    let mut fbx = Fbx::default();
    let left = fbx.node("left", ROOT, &[("GeometricTranslation", &[1.0, 0.0, 0.0])]);
    fbx.node("tip", left, &[]);
    let mesh = triangle(&mut fbx, left);
    for (name, property) in [("right", "Lcl Scaling"), ("other", "GeometricScaling")] {
        let node = fbx.node(name, ROOT, &[(property, &[-1.0, 1.0, 1.0])]);
        fbx.connect(mesh, node);
    }
    let model = read(&fbx).model;
    assert_eq!(
        model.parts.iter().map(|part| model.part_name(part)).collect::<Vec<_>>(),
        ["left", "right", "other"]
    );
    let corners = posed(&model, None);
    assert_eq!([corners[1], corners[5], corners[8]], [[2.0, 0.0, 0.0], [-1.0, 0.0, 0.0], [-1.0, 0.0, 0.0]]);
    assert!(corners.as_chunks().0.iter().all(|&points| face_normal(points) == Some([0.0, 0.0, 1.0])));
    assert!(model.faces.iter().flat_map(|face| face.corners).all(|corner| corner.normal == [0.0, 0.0, 1.0]));
    // A geometric transform does not reach the node's children.
    assert_eq!((&*model.sockets[1].name, rest_trs(&model.sockets[1].transform).position), ("tip", [0.0; 3]));
}

#[test]
fn meshes_share_one_binding_unless_they_were_bound_in_different_poses() {
    for (elbow_at, aliases) in [(1.0, 0), (3.0, 1)] {
        let mut fbx = Fbx::default();
        let shoulder = fbx.node("shoulder", ROOT, &[]);
        let elbow = fbx.node("elbow", shoulder, &[("Lcl Translation", &[0.0, 1.0, 0.0])]);
        for (x, elbow_at) in [(0.0, 1.0), (5.0, elbow_at)] {
            let node = fbx.node("body", ROOT, &[("Lcl Translation", &[x, 0.0, 0.0])]);
            let mesh = triangle(&mut fbx, node);
            let skin = fbx.skin(mesh);
            fbx.cluster(skin, shoulder, [[x, 0.0, 0.0], [0.0; 3]], &[(0, 1.0), (1, 1.0)]);
            fbx.cluster(skin, elbow, [[x, 0.0, 0.0], [0.0, elbow_at, 0.0]], &[(2, 1.0)]);
        }
        let model = read(&fbx).model;
        assert_eq!(model.bones.iter().filter(|bone| bone.is_alias).count(), aliases);
        let second = [[5.0, 0.0, 0.0], [6.0, 0.0, 0.0], [5.0, 2.0 - elbow_at, 0.0]];
        assert_near(&posed(&model, None), &[TRIANGLE, second].concat(), 1e-6);
    }
}

#[test]
fn every_weight_counts_and_a_point_without_any_follows_its_node() {
    let mut fbx = Fbx::default();
    let node = fbx.node("body", ROOT, &[("Lcl Translation", &[0.0, 0.0, 7.0])]);
    let mesh = triangle(&mut fbx, node);
    let skin = fbx.skin(mesh);
    for x in 1..=6 {
        let bone = fbx.node(&format!("bone{x}"), ROOT, &[("Lcl Translation", &[x.into(), 0.0, 0.0])]);
        fbx.cluster(skin, bone, [[0.0; 3]; 2], &[(0, 0.5)]);
    }
    let model = read(&fbx).model;
    assert_eq!(model.influences(VertexIndex(0)).count(), 6);
    assert_near(&posed(&model, None), &[[3.5, 0.0, 0.0], [1.0, 0.0, 7.0], [0.0, 1.0, 7.0]], 1e-6);
}

#[test]
fn a_point_is_split_where_its_columns_differ() {
    let mut fbx = Fbx::default();
    let node = fbx.node("quad", ROOT, &[]);
    let mut second = [0.0; 12];
    second[6] = 0.5;
    let layers = layer(("UV", "UV"), 0, &[0.25; 12])
        + &layer(("UV", "UV"), 1, &second)
        + &layer(("Color", "Colors"), 0, &[1.0, 0.5, 0.0, 1.0].repeat(6))
        + &layer(("Tangent", "Tangents"), 0, &[1.0, 0.0, 0.0].repeat(6))
        + &layer(("Binormal", "Binormals"), 0, &[0.0, -1.0, 0.0].repeat(6));
    // Tangents belong to the UV set that shares their layer.
    let members = ["UV", "Tangent", "Binormal"]
        .map(|kind| format!("LayerElement: {{ Type: \"LayerElement{kind}\"\nTypedIndex: 0 }}\n"));
    let layers = format!("{layers}Layer: 0 {{\n{}}}\n", members.concat());
    let mesh = fbx.mesh(
        node,
        &[TRIANGLE[0], TRIANGLE[1], TRIANGLE[2], [1.0, 1.0, 0.0]],
        &[&[0, 1, 2], &[2, 1, 3]],
        &layers,
    );
    fbx.blend(mesh, "lift", 0.0, 2, &[(100.0, [0.0, 0.0, 1.0])]);
    let model = read(&fbx).model;
    let (corner, data) = (model.faces[1].corners[0], &model.vertex_data);
    assert_eq!((model.vertices.len(), model.morphs[0].offsets.len()), (5, 2));
    assert_eq!((corner.uv, data.uv_sets[1].get(corner.vertex)), ([0.25, 0.75], Some(&[0.5, 1.0])));
    assert_eq!(data.tangents.get(corner.vertex), Some(&[1.0, 0.0, 0.0, -1.0]));
    assert_eq!((corner.color, model.materials[0].vertex_colors), ([255, 128, 0, 255], true));
    assert!((data.colors.get(corner.vertex).unwrap()[1] - 0.214).abs() < 1e-3);
}

#[test]
fn a_blend_channel_passes_through_its_in_between_shapes() {
    let mut fbx = Fbx::default();
    let node = fbx.node("face", ROOT, &[("Lcl Scaling", &[2.0; 3])]);
    let mesh = triangle(&mut fbx, node);
    let channel =
        fbx.blend(mesh, "shapes.smile", 20.0, 0, &[(40.0, [1.0, 0.0, 0.0]), (100.0, [0.0, 0.0, 1.0])]);
    let (_, base) = fbx.stack("grin", [0.0, 1.0]);
    fbx.animate(base, (channel, "DeformPercent"), Ease::Linear, &[(0.0, &[0.0]), (1.0, &[100.0])]);
    let model = read(&fbx).model;
    assert_eq!(model.morphs.iter().map(|morph| &*morph.name).collect::<Vec<_>>(), ["smile_40", "smile"]);
    let actual = [None, Some(0.0), Some(0.4), Some(0.7), Some(1.0)].map(|time| posed(&model, time)[0]);
    assert_near(
        &actual,
        &[[1.0, 0.0, 0.0], [0.0; 3], [2.0, 0.0, 0.0], [1.0, 0.0, 1.0], [0.0, 0.0, 2.0]],
        1e-5,
    );
}

/// A square of two triangles, each in one colour.
fn painted(first: [f64; 4], second: [f64; 4]) -> Loaded {
    let mut fbx = Fbx::default();
    let node = fbx.node("quad", ROOT, &[]);
    let colors = layer(("Color", "Colors"), 0, &[first.repeat(3), second.repeat(3)].concat());
    fbx.mesh(
        node,
        &[TRIANGLE[0], TRIANGLE[1], TRIANGLE[2], [1.0, 1.0, 0.0]],
        &[&[0, 1, 2], &[2, 1, 3]],
        &colors,
    );
    read(&fbx)
}

#[test]
fn unpainted_corners_are_white_unless_alpha_was_painted() {
    for (first, second, has_colors) in [
        ([1.0; 4], [255; 4], false),
        ([1.0, 0.0, 0.0, 1.0], [255; 4], true),
        ([1.0, 0.0, 0.0, 0.5], [0; 4], true),
    ] {
        let model = painted(first, [0.0; 4]).model;
        assert_eq!((model.faces[1].corners[0].color, model.materials[0].vertex_colors), (second, has_colors));
    }
}

#[test]
fn a_clamped_colour_is_reported() {
    for (red, is_clamped) in [(2.5, true), (-0.5, true), (1.000001, false), (0.5, false)] {
        let loaded = painted([red, 0.5, 0.5, 1.0], [1.0; 4]);
        assert_eq!(named(&loaded, Code::ValueRange) == ["quad"], is_clamped, "{red}");
    }
}

#[test]
fn layers_that_are_set_and_not_read_are_named() {
    let mut fbx = Fbx::default();
    let node = fbx.node("body", ROOT, &[]);
    let up = [0.0, 0.0, 1.0].repeat(3);
    let layers = layer(("Normal", "Normals"), 0, &up)
        + &layer(("Normal", "Normals"), 1, &up)
        + &layer(("UV", "UV"), 0, &[0.5; 6])
        + &layer(("VertexCrease", "VertexCrease"), 0, &[0.0; 3])
        + &layer(("Wetness", "Wetness"), 0, &[0.5; 3]);
    fbx.mesh(node, &TRIANGLE, &[&[0, 1, 2]], &layers);
    let loaded = read(&fbx);
    assert_eq!(named(&loaded, Code::MetadataDropped), ["Normal of body"]);
    assert_eq!(named(&loaded, Code::AttributesDropped), ["Wetness of body"]);
}

/// A triangle that was bound at x = 1 to a hip, with a node for each of `positions` along X, all under a rig.
/// Returns the rig, the hip and the first of the nodes.
fn skinned(fbx: &mut Fbx, positions: &[f64]) -> [Id; 3] {
    let rig = fbx.node("rig", ROOT, &[]);
    let hip = fbx.node("hip", rig, &[]);
    let node = |&x: &f64| fbx.node(&format!("at{x}"), rig, &[("Lcl Translation", &[x, 0.0, 0.0])]);
    let nodes: Vec<Id> = positions.iter().map(node).collect();
    let mesh = triangle(fbx, nodes[0]);
    nodes[1..].iter().for_each(|&node| fbx.connect(mesh, node));
    let skin = fbx.skin(mesh);
    fbx.cluster(skin, hip, [[1.0, 0.0, 0.0], [0.0; 3]], &[(0, 1.0), (1, 1.0), (2, 1.0)]);
    [rig, hip, nodes[0]]
}

fn rise(fbx: &mut Fbx, node: Id) {
    let (_, base) = fbx.stack("rise", [0.0, 1.0]);
    fbx.animate(base, (node, "Lcl Translation"), Ease::Linear, &[(0.0, &[0.0; 3]), (1.0, &[0.0, 2.0, 0.0])]);
}

#[test]
fn instances_of_a_skinned_mesh_lie_apart() {
    let mut fbx = Fbx::default();
    let [_, hip, _] = skinned(&mut fbx, &[4.0, 1.0]);
    let both = |y: f64| [4.0, 1.0].map(|x| TRIANGLE.map(|point| [point[0] + x, point[1] + y, 0.0])).concat();
    let still = read(&fbx);
    assert_near(&posed(&still.model, None), &both(0.0), 1e-6);
    assert!(!still.report.has(Code::MotionApproximated));
    rise(&mut fbx, hip);
    let moving = read(&fbx);
    assert_near(&posed(&moving.model, Some(1.0)), &both(2.0), 1e-5);
    assert_eq!(named(&moving, Code::MotionApproximated), ["at4"]);
}

#[test]
fn a_skinned_node_that_moves_without_its_joints_is_named() {
    let (rig, node) = (Some(0), Some(2));
    for (x, animated, wanted) in
        [(1.0, None, &[][..]), (1.0, rig, &[]), (3.0, None, &["at3"]), (1.0, node, &["at1"])]
    {
        let mut fbx = Fbx::default();
        let ids = skinned(&mut fbx, &[x]);
        animated.into_iter().for_each(|i: usize| rise(&mut fbx, ids[i]));
        assert_eq!(named(&read(&fbx), Code::MotionApproximated), wanted);
    }
}
