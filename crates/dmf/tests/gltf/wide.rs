//! What only glTF holds comes back from glTF to glTF, and is named where it is lost.

use crate::document::*;
use dmf::types::*;
use serde_json::{Value, json};

fn again(document: &Document) -> Document {
    Document::of(document.model())
}

fn node<'a>(document: &'a Document, name: &str) -> &'a Value {
    document.json["nodes"].as_array().unwrap().iter().find(|node| node["name"] == name).unwrap()
}

fn floats(bytes: Vec<u8>) -> Vec<[f32; 1]> {
    bytes.as_chunks().0.iter().map(|&word| [f32::from_le_bytes(word)]).collect()
}

fn to_dash(document: &Document) -> dmf::Encoded {
    dmf::write(document.model(), "a.dmx", &Default::default()).unwrap()
}

/// A moving hip with two copies of one mesh, the second mirrored, and an empty node.
fn armed() -> Document {
    let mut document = Document::triangle();
    document.json["meshes"][0]["name"] = "blade".into();
    document.json["nodes"] = json!([
        { "name": "hip", "children": [1, 2, 3], "translation": [0, 1, 0], "extras": { "mass": 3 } },
        { "name": "Sword", "mesh": 0, "translation": [2, 0, 0], "rotation": QUARTER_TURN },
        { "name": "Dagger", "mesh": 0, "scale": [-0.5, 0.5, 0.5] },
        { "name": "Holster", "translation": [0.5, 0, 0], "extras": { "slot": "left" } },
    ]);
    document.animate(0, "translation", "LINEAR", &[[0.0; 3], [0.0, 0.0, 4.0]]);
    document
}

#[test]
fn parts_stay_on_their_nodes_in_their_own_space_and_share_their_mesh() {
    let mut out = again(&armed());
    assert_eq!(
        (out.json["meshes"].as_array().unwrap().len(), &out.json["meshes"][0]["name"]),
        (1, &json!("blade"))
    );
    assert_eq!([&node(&out, "Sword")["mesh"], &node(&out, "Dagger")["mesh"]], [&json!(0); 2]);
    assert_eq!(
        (&node(&out, "Holster")["extras"]["slot"], &node(&out, "hip")["extras"]["mass"]),
        (&json!("left"), &json!(3))
    );
    assert!(out.json.get("skins").is_none() && out.json.get("materials").is_none());
    assert!(out.primitive()["attributes"].get("NORMAL").is_none());
    assert_near(&floats(out.stored("POSITION")), &floats(bytes_of(TRIANGLE.as_flattened())));
    assert_near(&corners(&out.model(), Some(0.5)), &corners(&armed().model(), Some(0.5)));
}

#[test]
fn meshes_that_differ_only_in_material_share_their_vertices() {
    let mut document = armed();
    let mut painted = document.json["meshes"][0].clone();
    painted["primitives"][0]["material"] = document.push("materials", json!({})).into();
    document.json["nodes"][2]["mesh"] = document.push("meshes", painted).into();
    let meshes = again(&document).json["meshes"].take();
    assert_eq!(meshes[0]["primitives"][0]["attributes"], meshes[1]["primitives"][0]["attributes"]);
}

#[test]
fn in_dash_a_socket_is_a_bone_after_the_others_and_parts_are_named_as_merged() {
    let written = to_dash(&armed());
    let names: Vec<&str> = written.model.bones.iter().map(|bone| &*bone.name).collect();
    assert_eq!(
        (names, written.model.bones[1].transform),
        (vec!["hip", "Holster"], Trs::at([0.5, 0.0, 0.0]).into())
    );
    let merged = written.report.iter().find(|diagnostic| diagnostic.code == Code::PartsMerged).unwrap();
    assert_eq!(*merged.names, ["Sword", "Dagger"]);
}

#[test]
fn a_clip_from_another_file_drives_a_node_that_had_no_motion() {
    let (mut model, mut donor) = (armed().model(), armed());
    donor.json["animations"] = json!([]);
    donor.animate(1, "translation", "LINEAR", &[[2.0, 0.0, 0.0], [2.0, 5.0, 0.0]]);
    model.clips.clear();
    dmf::edit::add_clips(&mut model, &donor.model(), "wave", &mut Report::new()).unwrap();
    assert_near(&corners(&Document::of(model).model(), Some(1.0)), &corners(&donor.model(), Some(1.0)));
}

/// Two morphs, on a node that doubles its mesh.
fn smiling() -> Document {
    let mut document = Document::triangle();
    let [lift, widen] =
        [[0.0, 1.0, 0.0], [3.0, 0.0, 0.0]].map(|by| document.floats(&[[0.0; 3], [0.0; 3], by]));
    document.primitive()["targets"] = json!([{ "POSITION": lift }, { "POSITION": widen }]);
    document.json["meshes"][0]["extras"] = json!({ "targetNames": ["lift", "widen"], "lod": 0 });
    document.json["meshes"][0]["weights"] = json!([0, 1]);
    document.json["nodes"][0] = json!({ "name": "Face", "mesh": 0, "scale": [2, 2, 2], "weights": [0.5, 0] });
    document
}

#[test]
fn morphs_keep_their_names_weights_and_tracks() {
    let mut document = smiling();
    document.animate(0, "weights", "STEP", &[[1.0], [0.0], [0.0], [1.0]]);
    let out = again(&document);
    assert_eq!(out.json["meshes"][0]["extras"], json!({ "targetNames": ["lift", "widen"], "lod": 0 }));
    assert_eq!(out.json["animations"][0]["samplers"][0]["interpolation"], "STEP");
    for model in [document.model(), out.model()] {
        let top = [None, Some(0.9), Some(1.0)].map(|time| corners(&model, time)[2]);
        assert_near(&top, &[[0.0, 3.0, 0.0], [0.0, 4.0, 0.0], [6.0, 2.0, 0.0]]);
    }
}

#[test]
fn default_weights_are_baked_into_dash_and_diff_misses_the_morphs() {
    let written = to_dash(&smiling());
    assert_near(&corners(&written.model, None)[2..], &[[0.0, 3.0, 0.0]]);
    assert_eq!(written.report.count(Code::MorphTargetsDropped), 2);
    let diff = dmf::diff::diff(&smiling().model(), &written.model, &Default::default()).unwrap();
    assert!(
        diff.plays_alike && !diff.moves_alike && diff.changes.iter().any(|change| change.name == "widen")
    );
}

#[test]
fn a_bad_morph_target_is_an_error_with_its_place() {
    for (rows, code) in
        [(vec![[0.0; 3]; 2], Code::IndexRange), (vec![[f32::NAN; 3]; 3], Code::NumberNotFinite)]
    {
        let mut document = smiling();
        document.primitive()["targets"][1]["POSITION"] = document.floats(&rows).into();
        let error = document.read().unwrap_err();
        assert!(error.report.has(code) && error.to_string().contains("targets[1].POSITION"), "{error}");
    }
    let mut many = smiling();
    many.json["nodes"] = vec![json!({ "mesh": 0 }); 5000].into();
    many.primitive()["targets"] = vec![json!({}); 5000].into();
    assert!(many.read().unwrap_err().report.has(Code::LimitExceeded));
}

/// Gold, with a map in every role, a second UV set, tangents, and an image that nothing shows.
fn gilded() -> Document {
    let mut document = Document::triangle();
    document.attribute("NORMAL", &[[0.0, 0.0, 1.0]; 3]);
    document.attribute("TANGENT", &[[0.0, 1.0, 0.0, -1.0]; 3]);
    document.attribute("TEXCOORD_0", &[[0.25, 0.5]; 3]);
    document.attribute("TEXCOORD_1", &[[0.75, 0.125]; 3]);
    document.attribute("COLOR_0", &[[0.001, 0.5, 1.0, 1.0]; 3]);
    let moved = json!({ "KHR_texture_transform": { "offset": [0.5, 0.25], "scale": [2.0, 4.0] } });
    document.material(json!({
        "name": "gold",
        "pbrMetallicRoughness": {
            "baseColorTexture": { "index": 0, "extensions": moved }, "metallicRoughnessTexture": { "index": 1 }, "roughnessFactor": 0.25,
        },
        "normalTexture": { "index": 1, "scale": 0.5 },
        "occlusionTexture": { "index": 1, "texCoord": 1, "strength": 0.25 },
        "emissiveTexture": { "index": 0 },
        "emissiveFactor": [1.0, 0.0, 0.0],
        "extensions": { "KHR_materials_clearcoat": { "clearcoatFactor": 1, "clearcoatTexture": { "index": 1 } } },
        "extras": { "sound": "clink" },
    }));
    document.json["textures"] = json!([{ "source": 0 }, { "source": 0, "sampler": 0 }]);
    document.json["samplers"] = json!([{ "magFilter": 9728, "minFilter": 9984 }]);
    document.json["images"] = json!([{ "uri": "skin.png" }, { "uri": "team.png" }]);
    document.json["asset"]["copyright"] = "CC0".into();
    document
        .files
        .extend(["skin.png", "team.png"].map(|name| (name.into(), picture(Encoding::Png).1.bytes.to_vec())));
    document
}

#[test]
fn a_material_and_its_vertex_data_come_back_as_they_were() {
    let (mut from, written) = (gilded(), dmf::write(gilded().model(), "a.glb", &Default::default()).unwrap());
    assert!(from.read().unwrap().report.is_empty() && written.report.is_empty(), "{}", written.report);
    let mut out = again(&from);
    for list in ["materials", "samplers"] {
        assert_eq!(out.json[list], from.json[list]);
    }
    for name in ["TANGENT", "TEXCOORD_0", "TEXCOORD_1"] {
        assert_eq!(out.stored(name), from.stored(name), "{name}");
    }
    assert_eq!(out.stored("COLOR_0")[..2], 66u16.to_le_bytes());
    assert_eq!(
        (&out.json["asset"]["copyright"], out.json["images"].as_array().unwrap().len()),
        (&json!("CC0"), 2)
    );
    assert_eq!(out.files["data_team.png"], from.files["team.png"]);
}

#[test]
fn dash_warns_of_metal_maps_and_filters_by_name() {
    let mut document = gilded();
    document.json["textures"][0]["sampler"] = 0.into();
    document.attribute("COLOR_0", &[[2.0, 0.5, 1.0, 1.0]; 3]);
    let report = to_dash(&document).report;
    let warnings: Vec<String> = report
        .iter()
        .filter(|diagnostic| diagnostic.severity() == Severity::Warning)
        .map(ToString::to_string)
        .collect();
    for words in [
        r#"plastic: "gold""#,
        "normal map of gold",
        "KHR_materials_clearcoat of gold",
        r#"blur: "skin""#,
        "above 1",
        "UV set 1",
    ] {
        assert!(warnings.iter().any(|line| line.contains(words)), "{words}: {report}");
    }
}

#[test]
fn diff_counts_every_map_and_number() {
    type Change = fn(&mut Material);
    let changes: [Change; 6] = [
        |gold| gold.pbr = Some(Pbr { metalness: 0.0, roughness: 0.25 }),
        |gold| dmf::edit::set_pbr(gold, Pbr { metalness: 1.0, roughness: 0.3 }),
        |gold| gold.maps[0].strength = 1.0,
        |gold| gold.maps[1].mapping.uv_set = 0,
        |gold| drop(gold.maps.pop()),
        |gold| gold.extensions[0].json = "{}".into(),
    ];
    for (i, change) in changes.into_iter().enumerate() {
        let mut other = gilded().model();
        change(&mut other.materials[0]);
        assert!(!dmf::diff::diff(&gilded().model(), &other, &Default::default()).unwrap().looks_alike, "{i}");
    }
}

#[test]
fn ktx2_passes_through_beside_its_fallback_or_alone() {
    let (mut document, ktx2) = (gilded(), b"\xABKTX 20\xBB\r\n\x1A\n and so on".to_vec());
    document.files.insert("team.png".into(), ktx2.clone());
    let basis = json!({ "KHR_texture_basisu": { "source": 1 } });
    document.json["textures"] = json!([{ "source": 0, "extensions": basis }, { "extensions": basis }]);
    document.json["extensionsRequired"] = json!(["KHR_texture_basisu"]);
    let out = again(&document);
    assert_eq!(out.json["extensionsRequired"], json!(["KHR_texture_basisu"]));
    assert!(out.json["textures"][0]["source"] == 0 && out.json["textures"][0]["extensions"] == basis);
    assert!(
        out.files.values().any(|bytes| *bytes == ktx2)
            && to_dash(&document).report.has(Code::TextureMapsDropped)
    );
}

#[test]
fn whatever_the_reader_leaves_is_named_and_diff_does_not_vouch_for_it() {
    let mut document = Document::triangle();
    document.attribute("_HEAT", &[[1.0]; 3]);
    document.json["nodes"] =
        json!([{ "mesh": 0, "extensions": { "ACME_physics": {} } }, { "name": "Spare" }]);
    document.json["scenes"] = json!([{ "nodes": [0] }, { "name": "Menu" }]);
    document.json["cameras"] = json!([{ "name": "Portrait" }]);
    document.json["accessors"][0]["extras"] = json!(1);
    let loaded = document.read().unwrap();
    for name in ["_HEAT", "ACME_physics", "Spare", "Menu", "Portrait", "accessors[0].extras"] {
        assert!(
            loaded.report.iter().any(|diagnostic| diagnostic.names.contains(&name.into())),
            "{name}: {}",
            loaded.report
        );
    }
    assert_eq!(dmf::diff::diff_loaded(&loaded, &loaded, &Default::default()).unwrap().unchecked.len(), 10);
}

#[test]
fn a_program_that_knows_only_the_plain_lists_gets_what_it_asks_for() {
    let mut model = gilded().model();
    (model.materials[0].shininess, model.materials[0].texture) = (30.0, None);
    model.faces[0].corners.iter_mut().for_each(|corner| corner.color = [0, 0, 0, 255]);
    let mut out = Document::of(model.clone());
    assert_eq!(out.json["materials"][0]["pbrMetallicRoughness"]["roughnessFactor"], 0.5);
    assert_eq!(out.stored("COLOR_0")[..4], [0, 0, 0, 255]);

    model.vertices.push(Vertex::still([0.0; 3]));
    model.textures.clear();
    let written = dmf::write(model, "a.glb", &Default::default()).unwrap();
    assert!(written.report.has(Code::ColumnStale) && written.model.vertex_data.is_empty());
}
