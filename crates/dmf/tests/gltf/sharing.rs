//! What the writer stores once, and what it must not.

use crate::document::*;
use serde_json::json;

#[test]
fn meshes_that_are_merely_close_keep_their_vertices() {
    let far = TRIANGLE.map(|[x, y, z]| [x + 60_000.0, y, z]);
    let wide = TRIANGLE.map(|corner| corner.map(|c| c * 500.0));
    for (first, gap) in [(far, 0.25), (wide, 0.002)] {
        for (name, x) in [("", 0.0), ("decal", 0.0), ("", 8.0), ("decal", 8.0)] {
            let mut document = Document::triangle();
            document.attribute("POSITION", &first);
            let second = document.floats(&first.map(|[x, y, z]| [x, y, z + gap]));
            document.push(
                "meshes",
                json!({ "name": name, "primitives": [{ "attributes": { "POSITION": second } }] }),
            );
            document.json["nodes"] =
                [0, 1].map(|mesh| json!({ "mesh": mesh, "translation": [x, 0, 0] })).to_vec().into();
            assert_eq!(
                corners(&Document::of(document.model()).model(), None),
                corners(&document.model(), None)
            );
        }
    }
}

#[test]
fn texture_coordinates_that_are_merely_close_stay_apart() {
    let mut document = Document::triangle();
    document.attribute("TEXCOORD_0", &[[1000.0, 0.0]; 3]);
    document.push("meshes", document.json["meshes"][0].clone());
    document.attribute("TEXCOORD_0", &[[1000.0, 0.01]; 3]);
    document.push("nodes", json!({ "mesh": 1 }));
    let model = Document::of(document.model()).model();
    assert_eq!([0, 1].map(|face| model.faces[face].corners[0].uv[1]), [0.01, 0.0]);
}

#[test]
fn instances_share_the_most_exact_copy_however_far_out_they_stand() {
    let (mut document, shape) = (Document::triangle(), [[0.1, 0.2, 0.3], [0.7, 0.1, 0.0], [0.3, 0.9, 0.1]]);
    document.attribute("POSITION", &shape);
    document.attribute("NORMAL", &[[0.0, 0.6, 0.8]; 3]);
    document.primitive()["targets"] = json!([{ "POSITION": document.floats(&shape) }]);
    let node = |i: u8| {
        let (t, (sin, cos)) = (f32::from(i), f32::from(i).sin_cos());
        let rotation =
            if i.is_multiple_of(2) { [0.0, 0.0, 0.0, 1.0] } else { [0.6 * sin, 0.0, 0.8 * sin, cos] };
        json!({ "mesh": 0, "translation": [t * t * 31.7, t, -t * 3.3], "rotation": rotation, "scale": [1.0, 1.0 + t / 7.0, 1.0] })
    };
    document.json["nodes"] = (0..40).rev().map(node).collect();
    for factor in [1.0, 0.37] {
        let mut model = document.model();
        dmf::edit::scale(&mut model, factor).unwrap();
        let mut out = Document::of(model);
        assert_eq!(out.json["meshes"].as_array().unwrap().len(), 1);
        assert_eq!(
            out.stored("POSITION"),
            bytes_of(shape.map(|corner| corner.map(|c| c * factor)).as_flattened())
        );
    }
}

#[test]
fn an_accessor_serves_one_use() {
    let mut document = Document::triangle();
    document.primitive()["targets"] = json!([{ "POSITION": 0 }]);
    document.animate(0, "weights", "LINEAR", &[[0.0], [1.0]]);
    document.animate(0, "translation", "CUBICSPLINE", &[[1.0; 3]; 6]);
    document.animate(0, "translation", "LINEAR", &[[1.0; 3]; 6]);
    document.json["animations"][2]["samplers"][0]["input"] =
        document.floats(&[0.0, 1.0, 2.0, 3.0, 4.0, 5.0].map(|t| [t])).into();
    let out = Document::of(document.model());
    let [weights, spline, linear] = [0, 1, 2].map(|clip| &out.json["animations"][clip]["samplers"][0]);
    assert_ne!(weights["input"], weights["output"]);
    assert_ne!(spline["output"], linear["output"]);
    assert_eq!(weights["input"], spline["input"]);
}
