//! Both JSON encodings and a `.gltf`, as editors and Windows save them.

use crate::fixture;
use dmf::{Code, Error, Loaded};
use std::collections::BTreeMap;

const FILES: [&str; 3] = ["arm.dmx.json", "arm.dmf.json", "arm.gltf"];

fn clean(name: &str) -> String {
    std::fs::read_to_string(fixture(name)).unwrap().replace("shoulder", "épaule")
}

fn read(name: &str, bytes: impl AsRef<[u8]>) -> Result<Loaded, Error> {
    let files = BTreeMap::from(
        ["arm.bin", "arm_sleeve.png"].map(|name| (name.into(), std::fs::read(fixture(name)).unwrap())),
    );
    dmf::read(bytes.as_ref(), name, &files, &Default::default())
}

/// Rewrites each whole number that follows a colon.
fn respell(text: &str, spelling: fn(&str) -> String) -> String {
    let pieces = text.split("\":").map(|piece| {
        let piece = piece.trim_start();
        let (number, rest) = piece.split_at(piece.find(|c: char| !c.is_ascii_digit()).unwrap_or(0));
        if number.is_empty() || rest.starts_with(['.', 'e']) { piece.into() } else { spelling(number) + rest }
    });
    pieces.collect::<Vec<String>>().join("\":")
}

#[test]
fn marks_encodings_line_ends_and_spellings_change_nothing() {
    for name in FILES {
        let (text, expected) = (clean(name), read(name, clean(name)).unwrap());
        let marked = format!("\u{feff}{text}");
        let utf16 =
            |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect::<Vec<u8>>();
        let sorted: serde_json::Value = serde_json::from_str(&text).unwrap();
        let variants = [
            marked.clone().into_bytes(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(&text, u16::to_le_bytes),
            marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
            text.replace('\n', "\r\n").into(),
            text.replace('\n', "\r").replace("  ", "\t").into(),
            text.replace('é', "\\u00E9").into(),
            respell(&text, |number| format!("{number}.0")).into(),
            respell(&text, |number| format!("{number}E+0")).into(),
            sorted.to_string().into(),
        ];
        for (i, bytes) in variants.iter().enumerate() {
            assert_ne!(bytes, text.as_bytes());
            let loaded = read(name, bytes).unwrap_or_else(|error| panic!("{name}, variant {i}: {error}"));
            assert!(
                loaded.model == expected.model && loaded.report == expected.report,
                "{name}, variant {i}"
            );
        }
    }
}

#[test]
fn names_in_a_legacy_code_page_are_read_with_a_warning() {
    for name in FILES {
        let windows_1252: Vec<u8> = clean(name).chars().map(|c| c as u8).collect();
        let loaded = read(name, windows_1252).unwrap();
        assert!(loaded.report.has(Code::NameEncoding), "{name}");
        assert_eq!(loaded.model.find_bone("épaule").is_some(), cfg!(feature = "legacy-names"), "{name}");
    }
}

#[test]
fn what_is_not_json_is_refused_with_its_cause() {
    for name in FILES {
        let text = clean(name);
        let variants: [(Vec<u8>, &str); 4] = [
            (format!("// exported\n{text}").into(), "comment"),
            (text.replacen(']', ",]", 1).into(), "comma"),
            (text.replacen("\"épaule\"", "“épaule”", 1).into(), "quot"),
            (text[..text.len() - 10].into(), "end"),
        ];
        for (bytes, cause) in variants {
            let error = read(name, bytes).unwrap_err().to_string();
            assert!(error.contains(cause) && error.contains("line "), "{name}: {error}");
        }
    }
}

#[test]
fn a_key_in_another_case_is_read_or_named() {
    for name in FILES {
        let expected = read(name, clean(name)).unwrap().model;
        match read(name, clean(name).replace("\"name\"", "\"Name\"")) {
            Ok(loaded) => assert!(loaded.model == expected || loaded.report.has(Code::KeyUnknown), "{name}"),
            Err(error) => assert!(error.report.to_string().contains("Name"), "{error:?}"),
        }
    }
}
