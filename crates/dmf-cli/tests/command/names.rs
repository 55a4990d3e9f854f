//! Files are found, and told apart, however they are spelled.

use crate::outputs::{grey_of, write_painted};
use crate::sandbox::{Sandbox, fixture};

fn write_gltf(here: &Sandbox, name: &str, buffer: &str) {
    here.write(name, String::from_utf8(fixture("arm.gltf")).unwrap().replace("arm.bin", buffer));
}

#[cfg(target_os = "linux")]
#[test]
fn a_side_file_is_found_in_any_letter_case_and_unicode_form() {
    let here = Sandbox::new();
    write_gltf(&here, "m/a.gltf", "Donn%C3%A9es/Arm.BIN");
    here.write("m/DONNÉES/other", "");
    here.write("m/donne\u{301}es/arm.bin", fixture("arm.bin"));
    here.write("m/ARM_SLEEVE.PNG", fixture("arm_sleeve.png"));
    here.dmf("convert m/a.gltf a.glb --strict").exits(0).tells("note[file-name-differs]").prints("1 texture");

    here.write("s/\u{e9}.sdkmesh", fixture("arm.sdkmesh"));
    here.write("s/E\u{301}.reach.sdkmesh_anim", fixture("arm.reach.sdkmesh_anim"));
    assert_eq!(here.model("s/\u{e9}.sdkmesh").clips[0].name, "reach");
}

#[cfg(target_os = "linux")]
#[test]
fn another_spelling_leads_no_further_than_the_exact_one() {
    let here = Sandbox::new();
    here.write("shared/arm.bin", fixture("arm.bin"));
    write_gltf(&here, "m/up.gltf", "../Shared/ARM.bin");
    write_gltf(&here, "m/linked.gltf", "LINK/arm.bin");
    std::os::unix::fs::symlink("../shared", here.path("m/link")).unwrap();
    for name in ["up", "linked"] {
        here.dmf(&format!("info m/{name}.gltf")).exits(1).tells("buffer-missing");
        here.dmf(&format!("info m/{name}.gltf --root shared")).exits(0);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn names_that_are_not_utf8_stay_distinct() {
    use std::{ffi::OsStr, os::unix::ffi::OsStrExt, path::Path};
    let here = Sandbox::new();
    std::fs::create_dir(here.path("in")).unwrap();
    let name = |byte: u8| Path::new(OsStr::from_bytes(&[b'a', byte])).to_owned();
    for byte in [0xE8, 0xE9] {
        write_painted(&here, Path::new("in").join(name(byte)).with_extension("glb"), "skin", byte);
    }
    for format in ["gltf", "sdkmesh"] {
        here.dmf(&format!("convert in --out-dir o --to {format}")).exits(0);
        for byte in [0xE8, 0xE9] {
            let model = dmf::load(here.path("o").join(name(byte)).with_extension(format)).unwrap().model;
            assert_eq!((grey_of(&model), model.clips.len()), (byte, 2));
        }
    }
}

#[test]
fn bone_records_read_back_whatever_the_first_name_looks_like() {
    let here = Sandbox::new();
    for first in ["dash_root", "DASH", "BMan", "[root]", "{a}", "<root>", "glTF", "xof "] {
        here.write("rig.json", format!("[{{\"name\": \"{first}\"}}]"));
        for file in ["a.dmx-bones", "a.dmf-bones"] {
            here.dmf(&format!("convert rig.json {file}")).exits(0);
            assert_eq!(here.model(file).bones[0].name, first);
        }
    }
    here.write("whole.dmx-bones", fixture("arm.dmx"));
    assert_eq!(here.model("whole.dmx-bones").faces.len(), 5);
}

#[test]
fn the_command_names_its_flags_and_the_library_does_not() {
    let here = Sandbox::new();
    here.write("bare", fixture("arm.dmx-bones"));
    write_gltf(&here, "m/a.gltf", "../arm.bin");
    here.write("deep.json", "{\"x\":".repeat(200));
    for (file, advice) in [
        ("bare", "(--from FORMAT names it)"),
        ("m/a.gltf", "(--root DIR widens"),
        ("deep.json", "(--limit json-depth=N raises it)"),
    ] {
        here.dmf(&format!("info {file}")).exits(1).tells(advice);
        here.dmf(&format!("validate {file} --json")).exits(1).prints(advice);
        assert!(!dmf::load(here.path(file)).unwrap_err().report.to_string().contains("--"));
    }
}
