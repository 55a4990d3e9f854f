//! Triangles and their attributes.

use crate::document::*;
use dmf::Code;
use serde_json::json;

#[test]
fn strips_and_fans_keep_their_winding_and_lines_are_counted() {
    let mut document = Document::triangle();
    document.attribute("POSITION", &[[0.0; 3], [1.0; 3], [2.0; 3], [3.0; 3]]);
    for (mode, expected) in
        [(5, &[0.0, 1.0, 2.0, 1.0, 3.0, 2.0][..]), (6, &[1.0, 2.0, 0.0, 2.0, 3.0, 0.0]), (1, &[])]
    {
        document.primitive()["mode"] = mode.into();
        assert_eq!(corners(&document.model(), None).iter().map(|at| at[0]).collect::<Vec<_>>(), expected);
        assert_eq!(document.count(Code::PointsLinesDropped), usize::from(mode == 1));
    }
}

#[test]
fn sparse_values_replace_those_of_the_base_or_zeros() {
    let mut document = Document::triangle();
    let (indices, values) = (document.view(&[2]), document.view(&bytes_of(&[7.0, 8.0, 9.0])));
    document.json["accessors"][0]["sparse"] = json!({ "count": 1, "indices": { "bufferView": indices, "componentType": 5121 }, "values": { "bufferView": values } });
    assert_near(&corners(&document.model(), None), &[TRIANGLE[0], TRIANGLE[1], [7.0, 8.0, 9.0]]);
    document.json["accessors"][0].as_object_mut().unwrap().remove("bufferView");
    assert_near(&corners(&document.model(), None), &[[0.0; 3], [0.0; 3], [7.0, 8.0, 9.0]]);
}

#[test]
fn quantised_positions_honour_stride_and_normalisation() {
    let mut document = Document::triangle();
    let accessor = document.accessor(&[127, 0, 0, 9, 0x80, 0, 0, 9, 0, 0x81, 0, 9], 5120, "VEC3", 3);
    document.json["bufferViews"][1]["byteStride"] = 4.into();
    document.primitive()["attributes"]["POSITION"] = accessor.into();
    document.json["extensionsRequired"] = json!(["KHR_mesh_quantization"]);
    assert_near(
        &corners(&document.model(), None),
        &[[127.0, 0.0, 0.0], [-128.0, 0.0, 0.0], [0.0, -127.0, 0.0]],
    );
    document.json["accessors"][accessor]["normalized"] = true.into();
    assert_near(&corners(&document.model(), None), &[[1.0, 0.0, 0.0], [-1.0, 0.0, 0.0], [0.0, -1.0, 0.0]]);
}

#[test]
fn missing_normals_are_computed() {
    let document = Document::triangle();
    assert_eq!(document.model().faces[0].corners.map(|corner| corner.normal), [[0.0, 0.0, 1.0]; 3]);
    assert_eq!(document.count(Code::NormalsComputed), 3);
}

#[test]
fn normals_and_winding_stay_right_under_an_uneven_mirror() {
    let mut document = Document::triangle();
    document.attribute("NORMAL", &[[0.6, 0.0, 0.8]; 3]);
    // A surface that is squeezed along X faces further along X.
    document.json["nodes"][0]["scale"] = json!([-0.5625, 1, 1]);
    let model = document.model();
    assert_near(&corners(&model, None), &[[0.0; 3], [0.0, 1.0, 0.0], [-0.5625, 0.0, 0.0]]);
    assert_near(&[model.faces[0].corners[0].normal], &[[-0.8, 0.0, 0.6]]);
}

#[test]
fn normals_and_uvs_go_out_as_they_came_in() {
    let (normals, uvs) =
        ([[0.6, 0.0, 0.8], [0.0, 1.0, 0.0], [0.0, 0.0, -1.0]], [[0.25, 0.5], [-3.0, 1.0], [0.0, 7.5]]);
    let mut document = Document::triangle();
    document.attribute("NORMAL", &normals);
    document.attribute("TEXCOORD_0", &uvs);
    let mut written = Document::of(document.model());
    assert_eq!(written.stored("NORMAL"), bytes_of(normals.as_flattened()));
    assert_eq!(written.stored("TEXCOORD_0"), bytes_of(uvs.as_flattened()));
}

#[test]
fn normals_go_out_at_unit_length_even_from_zero() {
    let mut model = Document::triangle().model();
    [[0.0; 3], [0.0, 5.0, 0.0], [1e-30, 0.0, 0.0]]
        .into_iter()
        .zip(&mut model.faces[0].corners)
        .for_each(|(normal, corner)| corner.normal = normal);
    assert_eq!(
        Document::of(model).stored("NORMAL"),
        bytes_of(&[0.0, 0.0, 1.0, 0.0, 1.0, 0.0, 1.0, 0.0, 0.0])
    );
}

#[test]
fn corner_colours_are_linear_in_gltf_and_srgb_in_the_model() {
    let mut document = Document::triangle();
    document.attribute("COLOR_0", &[[0.5, 0.0, 1.0, 0.2]; 3]);
    let model = document.model();
    assert_eq!(
        (model.faces[0].corners[0].color, model.materials[0].vertex_colors),
        ([188, 0, 255, 51], true)
    );
    let stored = Document::of(model).stored("COLOR_0");
    assert_eq!(
        [0, 2, 4, 6].map(|i| u16::from_le_bytes([stored[i], stored[i + 1]])),
        [32768, 0, 65535, 13107]
    );
}

#[test]
fn what_has_no_place_is_reported_once_for_each_kind_with_its_count() {
    let mut document = Document::triangle();
    document.attribute("COLOR_1", &[[0.0; 3]; 3]);
    document.json["cameras"] = json!([{ "type": "perspective" }]);
    document.json["extensions"] =
        json!({ "KHR_lights_punctual": { "lights": [{ "type": "point" }] }, "VRMC_vrm": {} });
    let lamp = json!({ "extensions": { "KHR_lights_punctual": { "light": 0 } } });
    document.json["nodes"] = json!([{ "mesh": 0 }, { "camera": 0 }, lamp]);
    let report = document.read().unwrap().report;
    let kinds = [Code::AttributesDropped, Code::CamerasDropped, Code::LightsDropped, Code::ExtensionIgnored];
    assert_eq!(kinds.map(|code| report.count(code)), [1; 4], "{report}");
    assert!(
        kinds.iter().all(|&code| report.iter().filter(|diagnostic| diagnostic.code == code).count() == 1)
    );
}
