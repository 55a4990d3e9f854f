//! Names in a legacy code page.

use crate::document::{Fbx, ROOT};
use crate::{named, triangle};
use dmf::types::NoFiles;
use dmf::{Code, Loaded};
use std::collections::BTreeMap;

/// One grey pixel.
const IMAGE: &[u8] = b"qoif\0\0\0\x01\0\0\0\x01\x04\0\xFE\x80\x80\x80\0\0\0\0\0\0\0\x01";

fn latin1(text: &str) -> Vec<u8> {
    text.chars().map(|c| c as u8).collect()
}

#[test]
fn every_name_of_a_text_file_is_decoded() {
    let mut fbx = Fbx::default();
    let [body, bone] = ["Crâne", "Épaule"].map(|name| fbx.node(name, ROOT, &[]));
    let mesh = triangle(&mut fbx, body);
    let skin = fbx.skin(mesh);
    fbx.cluster(skin, bone, [[0.0; 3]; 2], &[(0, 1.0)]);
    fbx.blend(mesh, "fâché", 0.0, 0, &[(100.0, [1.0; 3])]);
    let material = fbx.material(body, "Écorce", &[]);
    fbx.texture(material, "DiffuseColor", "forêt\\hêtre.qoi", None, "");
    fbx.stack("Saut périlleux", [0.0, 1.0]);
    let files = BTreeMap::from([("forêt/hêtre.qoi".to_owned(), IMAGE.to_vec())]);
    let read = |bytes: &[u8]| dmf::read(bytes, "hero.fbx", &files, &Default::default()).unwrap();
    let (legacy, unicode) = (read(&latin1(&fbx.text())), read(fbx.text().as_bytes()));
    assert!(legacy.model == unicode.model && legacy.model.textures.len() == 1);
    assert_eq!(
        named(&legacy, Code::NameEncoding),
        ["Crâne", "Saut périlleux", "forêt\\hêtre.qoi", "fâché", "Écorce", "Épaule"]
    );
    assert!(!unicode.report.has(Code::NameEncoding));
}

#[test]
fn legacy_text_that_is_not_read_is_not_reported() {
    let mut fbx = Fbx::default();
    fbx.node("hip", ROOT, &[]);
    let bytes = latin1(&(fbx.text() + "; créé\nCreator: \"Zoé\"\n"));
    let loaded = dmf::read(&bytes, "hero.fbx", &NoFiles, &Default::default()).unwrap();
    assert!(!loaded.report.has(Code::NameEncoding));
}

/// A binary file in the making.
struct Binary {
    bytes: Vec<u8>,
    /// Of the numbers in a record's header.
    width: usize,
}

impl Binary {
    fn record(&mut self, name: &str, values: &[Vec<u8>], children: impl FnOnce(&mut Self)) {
        let (start, width) = (self.bytes.len(), self.width);
        for number in [0, values.len(), values.concat().len()] {
            self.bytes.extend(&(number as u64).to_le_bytes()[..width]);
        }
        self.bytes.extend([&[name.len() as u8], name.as_bytes(), &values.concat()].concat());
        let before = self.bytes.len();
        children(self);
        if self.bytes.len() > before {
            self.end_list();
        }
        let end = self.bytes.len() as u64;
        self.bytes[start..start + width].copy_from_slice(&end.to_le_bytes()[..width]);
    }

    fn end_list(&mut self) {
        self.bytes.extend(vec![0; 3 * self.width + 1]);
    }
}

/// A chain of bones.
fn binary(version: u32, names: &[&[u8]]) -> Vec<u8> {
    let string = |bytes: &[u8]| [b"S", &(bytes.len() as u32).to_le_bytes()[..], bytes].concat();
    let id = |id: usize| [b"L", &(id as u64).to_le_bytes()[..]].concat();
    let bytes = [b"Kaydara FBX Binary  \0\x1A\0", &version.to_le_bytes()[..]].concat();
    let mut file = Binary { bytes, width: if version < 7500 { 4 } else { 8 } };
    file.record("Objects", &[], |file| {
        for (i, &name) in names.iter().enumerate() {
            let values = [id(i + 1), string(&[name, b"\0\x01Model"].concat()), string(b"LimbNode")];
            file.record("Model", &values, |file| file.record("Culling", &[string(b"CullingOff")], |_| {}));
        }
    });
    file.record("Connections", &[], |file| {
        (0..names.len()).for_each(|i| file.record("C", &[string(b"OO"), id(i + 1), id(i)], |_| {}));
    });
    file.end_list();
    file.bytes
}

#[test]
fn a_binary_file_is_decoded_in_one_code_page() {
    let japanese: [&[u8]; 3] = [b"\xBE\xDD\xC0\xB0", b"hip", b"\x8D\xB6\x98\x72"];
    let western: [&[u8]; 3] = [b"T\xEAte", "é".as_bytes(), b"\x8Cil"];
    for version in [7400, 7500] {
        for (stored, wanted) in [(japanese, ["ｾﾝﾀｰ", "hip", "左腕"]), (western, ["Tête", "é", "Œil"])]
        {
            let loaded: Loaded =
                dmf::read(&binary(version, &stored), "hero.fbx", &NoFiles, &Default::default()).unwrap();
            assert_eq!(loaded.model.bones.iter().map(|bone| &*bone.name).collect::<Vec<_>>(), wanted);
            assert_eq!(named(&loaded, Code::NameEncoding).len(), 2);
        }
    }
}
