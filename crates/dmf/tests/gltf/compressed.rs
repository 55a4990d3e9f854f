//! Draco and meshopt.

use crate::document::*;
use dmf::Code;
use serde_json::json;

/// The document reads as the triangle, and with its data damaged anywhere gives a model or an error.
fn check(mut document: Document) {
    let mut decoded = corners(&document.model(), None);
    let first = decoded.iter().position(|at| *at == TRIANGLE[0]).unwrap();
    decoded.rotate_left(first);
    assert_near(&decoded, &TRIANGLE);

    let (whole, mut corrupt) = (document.files["data.bin"].clone(), 0);
    for (at, byte) in
        (size_of_val(&TRIANGLE)..whole.len()).flat_map(|at| [0, 1, 0x7F, 0xFF].map(|byte| (at, byte)))
    {
        let mut damaged = whole.clone();
        damaged[at] = byte;
        document.files.insert("data.bin".into(), damaged);
        corrupt += usize::from(document.read().is_err_and(|error| error.report.has(Code::DataCorrupt)));
    }
    assert!(corrupt > 0);
}

#[test]
fn meshopt() {
    use meshoptimizer_rs::{Limits, Workspace, codec};
    let workspace = &mut Workspace::new(Limits::default());
    let packed = codec::encode_vertex_buffer(
        &bytes_of(TRIANGLE.as_flattened()),
        3,
        12,
        codec::VertexEncoding::new(0, 2).unwrap(),
        workspace,
    )
    .unwrap();
    let mut document = Document::triangle();
    document.view(&packed);
    let extension = json!({ "buffer": 0, "byteOffset": 36, "byteLength": packed.len(), "byteStride": 12, "count": 3, "mode": "ATTRIBUTES" });
    let fallback = document.push("buffers", json!({ "byteLength": 36 }));
    document.json["bufferViews"][0] = json!({ "buffer": fallback, "byteLength": 36, "extensions": { "EXT_meshopt_compression": extension } });
    document.json["extensionsRequired"] = json!(["EXT_meshopt_compression"]);
    check(document);
}

#[test]
fn khr_meshopt_with_the_newer_codec_and_filters() {
    use meshoptimizer_rs::{Limits, Workspace, codec};
    let workspace = &mut Workspace::new(Limits::default());
    let positions = bytes_of(TRIANGLE.as_flattened());
    let colors = codec::encode_filter_color(3, 8, 16, &[1.0, 0.0, 0.0, 1.0].repeat(3), workspace).unwrap();
    let normals = codec::encode_filter_oct(3, 4, 8, &[0.0, 1.0, 0.0, 0.0].repeat(3), workspace).unwrap();
    let mut document = Document::triangle();
    document.push(
        "buffers",
        json!({ "byteLength": 72, "extensions": { "KHR_meshopt_compression": { "fallback": true } } }),
    );
    document.json["accessors"] = json!([]);
    for (name, data, filter, component, shape) in [
        ("POSITION", positions, "NONE", 5126, "VEC3"),
        ("COLOR_0", colors, "COLOR", 5123, "VEC4"),
        ("NORMAL", normals, "OCTAHEDRAL", 5120, "VEC3"),
    ] {
        let (stride, encoding) = (data.len() / 3, codec::VertexEncoding::new(1, 2).unwrap());
        let packed = codec::encode_vertex_buffer(&data, 3, stride, encoding, workspace).unwrap();
        let accessor = document.accessor(&packed, component, shape, 3);
        document.json["accessors"][accessor]["normalized"] = (component != 5126).into();
        document.primitive()["attributes"][name] = accessor.into();
        let view = document.json["bufferViews"].as_array_mut().unwrap().last_mut().unwrap();
        let mut extension =
            json!({ "byteStride": stride, "count": 3, "mode": "ATTRIBUTES", "filter": filter });
        extension.as_object_mut().unwrap().append(view.as_object_mut().unwrap());
        *view = json!({ "buffer": 1, "byteLength": data.len(), "byteStride": stride, "extensions": { "KHR_meshopt_compression": extension } });
    }
    document.json["extensionsRequired"] = json!(["KHR_meshopt_compression"]);
    let loaded = document.read().unwrap();
    let corner = loaded.model.faces[0].corners[0];
    assert!(loaded.report.is_empty(), "{}", loaded.report);
    assert_eq!((corner.color, corner.normal), ([255, 0, 0, 255], [0.0, 1.0, 0.0]));
    check(document);
}

#[test]
fn draco() {
    use draco_core::*;
    let (mut mesh, mut positions) = (Mesh::new(), PointAttribute::new());
    positions.init(GeometryAttributeType::Position, 3, DataType::Float32, false, 3);
    positions.buffer_mut().write(0, &bytes_of(TRIANGLE.as_flattened()));
    mesh.add_attribute(positions);
    mesh.set_num_faces(1);
    mesh.set_face(FaceIndex(0), [0, 1, 2].map(PointIndex));
    let (mut encoder, mut packed) = (MeshEncoder::new(), EncoderBuffer::new());
    encoder.set_mesh(mesh);
    encoder.encode(&EncoderOptions::new(), &mut packed).unwrap();

    let mut document = Document::triangle();
    let extension = json!({ "bufferView": document.view(packed.data()), "attributes": { "POSITION": 0 } });
    document.primitive()["extensions"] = json!({ "KHR_draco_mesh_compression": extension });
    document.json["accessors"][0].as_object_mut().unwrap().remove("bufferView");
    document.json["extensionsRequired"] = json!(["KHR_draco_mesh_compression"]);
    check(document);
}
