//! A run replaces only the output that was named, and what belongs to it.

use crate::sandbox::{Sandbox, fixture};
use dmf::types::{Encoding, Pixels};

/// Saves the arm with a texture of this name and of one grey.
pub(crate) fn write_painted(here: &Sandbox, file: impl AsRef<std::path::Path>, texture: &str, grey: u8) {
    let mut model = here.model("arm.dmx");
    let pixels = Pixels::new(4, 4, [grey, grey, grey, 255].repeat(16)).unwrap();
    model.textures[0].image = dmf::edit::images::encode(&pixels, Encoding::Png).unwrap();
    model.textures[0].name = texture.into();
    dmf::save(model, here.path(".").join(file)).unwrap();
}

pub(crate) fn grey_of(model: &dmf::Model) -> u8 {
    dmf::edit::images::decode(&model.textures[0].image, &Default::default()).unwrap().get(0, 0)[0]
}

#[test]
fn a_second_input_is_not_taken_for_the_output() {
    let here = Sandbox::new();
    for (extension, fixture_name, to) in [
        ("glb", "arm.glb", "dmx"),
        ("vrm", "arm.glb", "dmx"),
        ("json", "arm.dmx.json", "dmf-json"),
        ("x", "arm.dmx", "glb"),
    ] {
        here.write(&format!("a.{extension}"), fixture(fixture_name));
        here.write(&format!("b.{extension}"), fixture(fixture_name));
        here.dmf(&format!("convert a.{extension} b.{extension} --to {to}")).exits(1).tells("--out-dir");
        assert!(here.read(&format!("b.{extension}")) == fixture(fixture_name));
    }
    for arguments in ["odd.dmx --to glb", "odd.json --to dmf-json", "odd.dmf --to dmx-bones"] {
        for _ in 0..2 {
            here.dmf(&format!("convert arm.dmx {arguments}")).exits(0);
        }
    }
}

#[test]
fn another_programs_glb_beside_the_input_is_replaced_only_with_o() {
    let here = Sandbox::new();
    let mut original = fixture("arm.glb");
    let generator = original.windows(5).position(|bytes| bytes == b"\"dmf\"").unwrap();
    original[generator + 1] = b'x';
    here.write("b.glb", &original);
    here.write("elsewhere/b.glb", &original);
    here.dmf("convert robot.glb b.glb --scale 2").exits(1).tells("-o before").tells("--out-dir");
    assert!(here.read("b.glb") == original);
    // The last is our own file by then.
    for arguments in ["elsewhere/b.glb", "-o b.glb", "b.glb"] {
        here.dmf(&format!("convert robot.glb {arguments}")).exits(0).prints("16 bones");
    }
}

#[test]
fn a_batch_in_its_own_folder_spares_what_is_no_conversion_of_the_neighbour() {
    let here = Sandbox::new();
    here.dmf("convert robot.glb other.dmx").exits(0);
    here.dmf("convert arm.dmx more-clips.dmx --add-clips arm.dmx").exits(0);
    let reformatted = [fixture("arm.dmx.json"), b"\n".into()].concat();
    let mut untagged = fixture("arm.sdkmesh");
    untagged.iter_mut().filter(|byte| **byte == b'#').for_each(|byte| *byte = b'_');
    for (format, original) in [
        ("dmx", here.read("other.dmx")),
        ("dmx", here.read("more-clips.dmx")),
        ("dmx", b"damaged".into()),
        ("dmx-json", reformatted),
        ("sdkmesh", untagged),
    ] {
        let (here, output) = (Sandbox::new(), format!("in/a.{}", format.replace('-', ".")));
        here.write("in/a.glb", fixture("arm.glb"));
        here.write(&output, &original);
        here.dmf(&format!("convert in --out-dir in --to {format}")).exits(1).tells("output-conflict");
        assert!(here.read(&output) == original, "{format}");
    }
}

#[test]
fn extracted_images_replace_nothing() {
    let here = Sandbox::new();
    write_painted(&here, "a.glb", "skin", 10);
    write_painted(&here, "b.glb", "skin", 200);
    here.dmf("textures a.glb --out-dir t").exits(0);
    let first = here.read("t/skin.png");
    for _ in 0..2 {
        here.dmf("textures b.glb --out-dir t").exits(0).prints("skin-2.png").tells("name-changed");
    }
    assert_eq!(here.list("t"), ["skin-2.png", "skin.png"]);
    assert!(here.read("t/skin.png") == first && here.read("t/skin-2.png") != first);
}

#[test]
fn side_files_of_two_models_get_distinct_names_and_keep_them() {
    for format in ["gltf", "cmo", "sdkmesh"] {
        let (here, mut listings) = (Sandbox::new(), Vec::new());
        for grey in [10, 20] {
            write_painted(&here, "elf.glb", "hat_felt", grey);
            write_painted(&here, "elf_hat.glb", "felt", grey + 100);
            here.dmf(&format!("convert elf_hat.glb elf.glb --out-dir o --to {format}")).exits(0);
            let models = ["elf", "elf_hat"].map(|stem| here.model(&format!("o/{stem}.{format}")));
            assert_eq!(models.each_ref().map(grey_of), [grey, grey + 100]);
            assert_eq!(models.map(|model| model.clips.len()), [2, 2]);
            listings.push(here.list("o"));
        }
        assert_eq!(listings[0], listings[1]);
        assert!(listings[0].iter().any(|name| name.starts_with("elf_hat-2_felt.")));
    }
}

#[test]
fn an_older_output_owns_only_the_files_that_it_uses() {
    let here = Sandbox::new();
    here.dmf("convert arm.dmx a.gltf").exits(0);
    here.write("a_skin.png", "precious");
    write_painted(&here, "new.glb", "skin", 10);
    let before = here.read("a.bin");
    here.dmf("convert new.glb a.gltf --scale 2").exits(1).tells("a_skin.png: error[output-conflict]");
    assert!(here.read("a_skin.png") == b"precious" && here.read("a.bin") == before);
}

#[test]
fn a_batch_in_its_own_folder_refreshes_its_outputs_and_spares_originals() {
    for format in ["dmx", "dmf", "dmx-json", "dmf-json", "gltf", "cmo", "sdkmesh"] {
        let here = Sandbox::new();
        std::fs::create_dir(here.path("in")).unwrap();
        let output = format!("in/a.{}", format.replace('-', "."));
        for grey in [10, 20] {
            write_painted(&here, "in/a.glb", "skin", grey);
            here.dmf(&format!("convert in --out-dir in --to {format}")).exits(0).prints("converted 1 of 1");
            assert_eq!(grey_of(&here.model(&output)), grey);
        }
    }
    let here = Sandbox::new();
    let original = r#"{"asset": {"version": "2.0", "generator": "a modeller"}}"#;
    here.write("arm.gltf", original);
    here.dmf("convert . --out-dir . --to gltf").exits(1).tells("output-conflict");
    assert_eq!(here.read("arm.gltf"), original.as_bytes());
}

#[cfg(unix)]
mod unix {
    use super::*;
    use std::fs;
    use std::os::unix::fs::{MetadataExt, chown, symlink};

    #[test]
    fn a_link_is_followed_for_the_output_and_never_for_a_side_file() {
        let here = Sandbox::new();
        here.write("o/keep", "");
        symlink("../made.dmx", here.path("o/link.dmx")).unwrap();
        here.dmf("convert arm.dmx o/link.dmx").exits(0);
        assert!(here.path("o/link.dmx").is_symlink() && here.read("made.dmx") == here.read("arm.dmx"));
        symlink("loop.dmx", here.path("loop.dmx")).unwrap();
        here.dmf("convert arm.dmx loop.dmx").exits(1).tells("circle");

        here.dmf("convert arm.dmx o/a.gltf").exits(0);
        fs::remove_file(here.path("o/a.bin")).unwrap();
        symlink("../outside", here.path("o/a.bin")).unwrap();
        here.dmf("convert arm.dmx o/a.gltf").exits(1).tells("link");
        here.write("outside", "precious");
        here.dmf("convert arm.dmx o/a.gltf").exits(1).tells("link");
        assert_eq!(here.read("outside"), b"precious");
    }

    #[test]
    fn a_replaced_file_keeps_its_owner() {
        let here = Sandbox::new();
        here.write("a.dmx", "old");
        // Only root can make the file another's.
        chown(here.path("a.dmx"), Some(1234), Some(4321)).ok();
        let owner = || fs::metadata(here.path("a.dmx")).map(|file| (file.uid(), file.gid())).unwrap();
        let before = owner();
        here.dmf("convert arm.dmx a.dmx").exits(0);
        assert_eq!(owner(), before);
    }

    #[test]
    fn standard_output_by_name_gets_the_model_alone() {
        let (here, arm) = (Sandbox::new(), fixture("arm.dmx"));
        assert!(here.dmf("convert arm.dmx /dev/stdout --to dmx").exits(0).tells("wrote").bytes == arm);
        here.shell("printf x > log; dmf convert arm.dmx /dev/stdout --to dmx >> log").exits(0);
        assert!(here.read("log") == [b"x", &arm[..]].concat());
    }

    #[test]
    fn an_interrupt_leaves_nothing_behind() {
        let here = Sandbox::new();
        let mut model = here.model("arm.dmx");
        // More files than can be kept without a name.
        model.textures = vec![model.textures[0].clone(); 3000];
        dmf::save(model, here.path("many.dmx")).unwrap();
        fs::create_dir(here.path("t")).unwrap();
        let mut command = std::process::Command::new(crate::sandbox::DMF);
        command.args(["textures", "many.dmx", "--out-dir", "t"]).current_dir(here.path("."));
        // Its output is never read, so it cannot end before the signal.
        let mut child = command.stdout(std::process::Stdio::piped()).spawn().unwrap();
        while here.list("t").is_empty() {
            assert_eq!(child.try_wait().unwrap(), None);
        }
        here.shell(&format!("kill -TERM {}", child.id())).exits(0);
        assert_eq!(std::os::unix::process::ExitStatusExt::signal(&child.wait().unwrap()), Some(15));
        let left = here.list("t");
        assert!(left.iter().all(|name| name.ends_with(".png")) && [0, 3000].contains(&left.len()));
    }
}
