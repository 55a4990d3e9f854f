//! Which existing files a command may replace.

use crate::sandbox::{Sandbox, fixture};

/// The arm as another program would write it, with one clip of this name.
fn write_foreign_clip(here: &Sandbox, path: &str, clip: &str) {
    here.dmf(&format!("convert arm.dmx one.glb --keep-clip bend --rename-clip bend={clip}")).exits(0);
    let mut bytes = here.read("one.glb");
    let mark = bytes.windows(4).position(|text| text == b"\"dmf").unwrap();
    bytes[mark + 1] = b'x';
    here.write(path, bytes);
}

fn clip_names(here: &Sandbox, file: &str) -> Vec<String> {
    here.model(file).clips.into_iter().map(|clip| clip.name).collect()
}

#[test]
fn a_clip_file_in_a_source_folder_is_not_replaced() {
    let here = Sandbox::new();
    write_foreign_clip(&here, "anims/Run.glb", "Run");
    write_foreign_clip(&here, "anims/Walk.glb", "Walk");
    here.dmf("convert arm.dmx anims/Ours.glb --skeleton-only --keep-clip bend").exits(0);
    here.dmf("convert arm.dmx anims/Skinned.glb --keep-clip bend --rename-clip bend=Jump").exits(0);
    for name in ["Run", "Ours", "Skinned"] {
        let (file, input) = (format!("anims/{name}.glb"), format!("{name}/{name}.dmx"));
        let before = here.read(&file);
        here.write(&input, here.read("arm.dmx"));
        for output in [&file, "--out-dir anims --to glb"] {
            here.dmf(&format!("convert {input} {output} --add-clips anims"))
                .exits(1)
                .tells("output-conflict");
            assert!(here.read(&file) == before, "{name} by {output}");
        }
    }
}

#[test]
fn earlier_outputs_in_a_source_folder_are_refreshed_and_not_read() {
    let here = Sandbox::new();
    write_foreign_clip(&here, "anims/Run.glb", "Run");
    write_foreign_clip(&here, "anims/Walk.glb", "Walk");
    for name in ["a", "b"] {
        here.write(&format!("chars/{name}.dmx"), here.read("arm.dmx"));
    }
    let batch = "convert chars --out-dir anims --to glb --add-clips anims";
    for _ in 0..2 {
        here.dmf(batch).exits(0);
        for output in ["anims/a.glb", "anims/b.glb"] {
            assert_eq!(clip_names(&here, output), ["bend", "reach", "Run", "Walk"]);
        }
    }
    std::fs::remove_file(here.path("anims/Walk.glb")).unwrap();
    here.dmf(batch).exits(0);
    assert_eq!(clip_names(&here, "anims/a.glb"), ["bend", "reach", "Run"]);
}

#[test]
fn splitting_again_does_not_split_the_clip_files() {
    for format in ["glb", "dmx"] {
        let here = Sandbox::new();
        here.write("cast/hero.glb", here.read("robot.glb"));
        for _ in 0..2 {
            here.dmf(&format!("convert cast --out-dir cast --to {format} --split-clips")).exits(0);
            let expected = ["hero.glb".into(), format!("hero_Walk.{format}"), format!("hero_Wave.{format}")];
            assert_eq!(here.list("cast"), expected);
        }
    }
    let here = Sandbox::new();
    write_foreign_clip(&here, "anims/Run.glb", "Run");
    for _ in 0..2 {
        here.dmf("convert arm.dmx anims/arm.glb --add-clips anims --split-clips").exits(0);
        assert_eq!(here.list("anims"), ["Run.glb", "arm_Run.glb", "arm_bend.glb", "arm_reach.glb"]);
    }
}

#[cfg(unix)]
#[test]
fn no_command_writes_through_a_link_to_a_file_that_the_run_reads() {
    let here = Sandbox::new();
    for name in ["arm.gltf", "arm.bin", "arm_sleeve.png"] {
        here.write(&format!("in/{name}"), fixture(name));
    }
    here.write("in/other.dmx", here.read("arm.dmx"));
    here.write("names.json", r#"{"hand": "paw"}"#);
    here.write("out/.keep", "");
    let cases = [
        ("in/arm.bin", "page.html", "view in/arm.gltf -o page.html"),
        ("in/arm_sleeve.png", "page.html", "view arm.dmx --add-clips in -o page.html"),
        ("in/other.dmx", "page.html", "view arm.dmx --add-clips in -o page.html"),
        ("names.json", "page.html", "view arm.dmx --rename-bones names.json -o page.html"),
        ("in/arm.bin", "picture.png", "render in/arm.gltf -o picture.png --size 8"),
        ("in/arm.bin", "out/other.glb", "convert in --out-dir out --to glb"),
        ("names.json", "out/arm.glb", "convert arm.dmx --out-dir out --to glb --rename-bones names.json"),
    ];
    for (file, link, command) in cases {
        let before = here.read(file);
        std::os::unix::fs::symlink(here.path(file), here.path(link)).unwrap();
        here.dmf(command).exits(1).tells("output-conflict");
        assert!(here.read(file) == before, "{command}");
        std::fs::remove_file(here.path(link)).unwrap();
        std::fs::remove_file(here.path("out/arm.glb")).ok();
    }
}

#[test]
fn a_name_that_promises_a_format_which_is_only_read_is_refused_or_warned_of() {
    let here = Sandbox::new();
    here.dmf("convert robot.glb out.vrm").exits(2).tells("VRM is only read").tells("out.glb");
    for name in ["out.vrm", "out.VRMA", "out.fbx"] {
        here.dmf(&format!("convert robot.glb {name} --to glb"))
            .exits(0)
            .tells("warning[extension-misleading]");
    }
    here.dmf("convert robot.glb out.data --to glb --strict").exits(0);
}

#[test]
fn an_image_that_only_stands_in_for_an_older_outputs_is_not_replaced() {
    let here = Sandbox::new();
    here.dmf("convert arm.dmx out.gltf").exits(0);
    let text = String::from_utf8(here.read("out.gltf")).unwrap();
    here.write("out.gltf", text.replace("out_sleeve.png", "out_sleeve.jpg"));
    let painted = [here.read("out_sleeve.png"), b"a user's own".into()].concat();
    here.write("out_sleeve.png", &painted);
    here.dmf("convert arm.dmx out.gltf").exits(1).tells("output-conflict");
    assert!(here.read("out_sleeve.png") == painted);
}
