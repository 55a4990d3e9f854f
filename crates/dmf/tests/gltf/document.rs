//! Building small documents, and looking into written ones.

use dmf::edit::{Target, fit};
use dmf::math::exact::Animator;
use dmf::types::{Encoding, Image, Pixels};
use dmf::{Code, Error, Loaded, Model, Report};
use serde_json::{Value, json};
use std::collections::BTreeMap;

pub(crate) const TRIANGLE: [[f32; 3]; 3] = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]];
pub(crate) const QUARTER_TURN: [f32; 4] =
    [0.0, 0.0, std::f32::consts::FRAC_1_SQRT_2, std::f32::consts::FRAC_1_SQRT_2];

/// A `.gltf`, and the files beside it. Its buffer is `data.bin`.
pub(crate) struct Document {
    pub(crate) json: Value,
    pub(crate) files: BTreeMap<String, Vec<u8>>,
}

impl Document {
    /// One node that shows one triangle.
    pub(crate) fn triangle() -> Self {
        let json = json!({
            "asset": { "version": "2.0" }, "nodes": [{ "mesh": 0 }], "meshes": [{ "primitives": [{ "attributes": {} }] }],
            "buffers": [{ "uri": "data.bin", "byteLength": 0 }], "bufferViews": [], "accessors": [],
        });
        let mut document = Self { json, files: BTreeMap::from([("data.bin".into(), Vec::new())]) };
        document.attribute("POSITION", &TRIANGLE);
        document
    }

    pub(crate) fn push(&mut self, list: &str, item: Value) -> usize {
        let items =
            self.json.as_object_mut().unwrap().entry(list).or_insert(json!([])).as_array_mut().unwrap();
        items.push(item);
        items.len() - 1
    }

    pub(crate) fn view(&mut self, bytes: &[u8]) -> usize {
        let buffer = self.files.get_mut("data.bin").unwrap();
        let view = json!({ "buffer": 0, "byteOffset": buffer.len(), "byteLength": bytes.len() });
        buffer.extend(bytes);
        self.json["buffers"][0]["byteLength"] = buffer.len().into();
        self.push("bufferViews", view)
    }

    /// `component` is glTF's number for the type.
    pub(crate) fn accessor(&mut self, bytes: &[u8], component: u32, shape: &str, count: usize) -> usize {
        let view = self.view(bytes);
        self.push(
            "accessors",
            json!({ "bufferView": view, "componentType": component, "type": shape, "count": count }),
        )
    }

    pub(crate) fn floats<const N: usize>(&mut self, rows: &[[f32; N]]) -> usize {
        let shape = match N {
            1 => "SCALAR".into(),
            16 => "MAT4".into(),
            _ => format!("VEC{N}"),
        };
        self.accessor(&bytes_of(rows.as_flattened()), 5126, &shape, rows.len())
    }

    pub(crate) fn primitive(&mut self) -> &mut Value {
        &mut self.json["meshes"][0]["primitives"][0]
    }

    pub(crate) fn attribute<const N: usize>(&mut self, name: &str, rows: &[[f32; N]]) {
        self.primitive()["attributes"][name] = self.floats(rows).into();
    }

    /// Gives all three vertices the same joints and weights.
    pub(crate) fn influences(&mut self, set: usize, joints: [u8; 4], weights: [f32; 4]) {
        self.primitive()["attributes"][format!("JOINTS_{set}")] =
            self.accessor(&joints.repeat(3), 5121, "VEC4", 3).into();
        self.attribute(&format!("WEIGHTS_{set}"), &[weights; 3]);
    }

    pub(crate) fn material(&mut self, material: Value) {
        self.primitive()["material"] = self.push("materials", material).into();
    }

    /// Adds a clip of one track with keys at 0 and 1 s.
    pub(crate) fn animate<const N: usize>(
        &mut self,
        node: usize,
        path: &str,
        interpolation: &str,
        values: &[[f32; N]],
    ) {
        let sampler = json!({ "input": self.floats(&[[0.0], [1.0]]), "output": self.floats(values), "interpolation": interpolation });
        let channel = json!({ "sampler": 0, "target": { "node": node, "path": path } });
        self.push("animations", json!({ "samplers": [sampler], "channels": [channel] }));
    }

    pub(crate) fn read(&self) -> Result<Loaded, Error> {
        dmf::read(self.json.to_string().as_bytes(), "test.gltf", &self.files, &Default::default())
    }

    pub(crate) fn model(&self) -> Model {
        self.read().unwrap().model
    }

    pub(crate) fn count(&self, code: Code) -> usize {
        self.read().unwrap().report.count(code)
    }

    /// What we write for a model.
    pub(crate) fn of(mut model: Model) -> Self {
        fit(&mut model, Target::Gltf, &Default::default(), &mut Report::new()).unwrap();
        let (text, files) = dmf::gltf::write_gltf(&model, "data").unwrap();
        Self {
            json: serde_json::from_slice(&text).unwrap(),
            files: files.into_iter().map(|file| (file.name, file.bytes.to_vec())).collect(),
        }
    }

    /// The bytes of an attribute of the first primitive.
    pub(crate) fn stored(&mut self, name: &str) -> Vec<u8> {
        let number = |value: &Value| value.as_u64().unwrap_or(0) as usize;
        let accessor = number(&self.primitive()["attributes"][name]);
        let view = &self.json["bufferViews"][number(&self.json["accessors"][accessor]["bufferView"])];
        self.files["data.bin"][number(&view["byteOffset"])..][..number(&view["byteLength"])].into()
    }
}

pub(crate) fn bytes_of(numbers: &[f32]) -> Vec<u8> {
    numbers.iter().flat_map(|number| number.to_le_bytes()).collect()
}

/// Red above half-clear blue.
pub(crate) fn picture(encoding: Encoding) -> (Pixels, Image) {
    let pixels = Pixels::new(1, 2, vec![255, 0, 0, 255, 0, 0, 255, 128]).unwrap();
    let image = dmf::edit::images::encode(&pixels, encoding).unwrap();
    (pixels, image)
}

/// Where each corner is, at a time in the first clip or else at rest.
pub(crate) fn corners(model: &Model, time: Option<f32>) -> Vec<[f32; 3]> {
    let posed: Vec<_> =
        Animator::new(model).unwrap().positions(time.map(|time| (&model.clips[0], time))).collect();
    model
        .faces
        .iter()
        .flat_map(|face| face.corners)
        .map(|corner| posed[corner.vertex.get()].map(|c| c as f32))
        .collect()
}

#[track_caller]
pub(crate) fn assert_near<const N: usize>(actual: &[[f32; N]], expected: &[[f32; N]]) {
    let is_near =
        actual.as_flattened().iter().zip(expected.as_flattened()).all(|(a, b)| (a - b).abs() < 1e-4);
    assert!(is_near && actual.len() == expected.len(), "found {actual:?}, expected {expected:?}");
}
