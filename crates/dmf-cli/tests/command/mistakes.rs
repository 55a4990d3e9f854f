//! What a newcomer gets wrong is answered with the next step.

use crate::sandbox::{Sandbox, fixture};

#[test]
fn wrong_paths_and_formats_say_what_to_type() {
    let here = Sandbox::new();
    for (arguments, words) in [
        ("robot.glb", "`dmf convert robot.glb out.dmx`"),
        ("robot.glb x.fbx", "Autodesk FBX is only read"),
        ("robot.glb x.obj", "one of .dmx, "),
        ("robot.glb x", "no extension"),
        ("robot.glb -o .", "is a folder"),
        ("robot.glb arm.dmx x.glb", "--out-dir DIR --to FORMAT"),
        ("robot.glb arm.dmx -o x.glb", "--out-dir DIR --to FORMAT"),
        ("robot.glb -o x.glb --out-dir o --to glb", "cannot be used with"),
    ] {
        here.dmf(&format!("convert {arguments}")).exits(2).tells(words);
    }
    assert_eq!(here.list("."), ["arm.dmx", "robot.glb"]);
}

#[test]
fn a_clip_is_found_without_its_rig_and_a_wrong_name_gets_the_nearest() {
    let here = Sandbox::new();
    here.dmf("convert robot.glb a.glb --rename-clip *=AnimalArmature|*").exits(0);
    here.dmf("convert a.glb b.glb --keep-clip Walk").exits(0);
    assert_eq!(here.model("b.glb").clips[0].name, "AnimalArmature|Walk");
    let pose = |arguments| here.dmf(&format!("pose {arguments} --time 0.3")).exits(0).out;
    assert_eq!(pose("a.glb --clip Wave"), pose("a.glb --clip 1"));
    for command in ["pose a.glb --clip", "render a.glb -o a.png --clip", "convert a.glb c.glb --drop-clip"] {
        here.dmf(&format!("{command} wlak")).exits(1).tells("did you mean \"AnimalArmature|Walk\"?");
    }
}

#[test]
fn a_wrong_bone_in_a_map_is_placed_in_a_batch_too() {
    let here = Sandbox::new();
    here.write("map.json", "{\"head\": \"head\",\n\"hipz\": \"hips\"}");
    for flags in ["--retarget robot.glb --bone-map", "--rename-bones"] {
        let run = here.dmf(&format!("convert robot.glb --out-dir o --to dmx {flags} map.json")).exits(1);
        run.tells("map.json: error[bone-not-found]: line 2 column 1").tells("did you mean \"hips\"?");
    }
}

#[test]
fn other_kinds_of_file_are_named_with_the_next_step() {
    let (here, pointer) =
        (Sandbox::new(), "version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 9\n");
    for (name, content, what, step) in [
        ("a.zip", "PK\x03\x04", "ZIP archive", "unpack"),
        ("a.obj", "mtllib a.mtl\nv 0 0 0\n", "OBJ", "export it as glTF"),
        ("a.blend", "BLENDER-v402", "Blender project", "File > Export"),
        ("a.fbx", pointer, "Git LFS pointer", "git lfs pull"),
    ] {
        here.write(name, content);
        here.dmf(&format!("info {name}")).exits(1).tells(what).tells(step);
    }
    here.write("a.gltf", fixture("arm.gltf"));
    here.write("arm.bin", pointer);
    here.dmf("info a.gltf").exits(1).tells("arm.bin").tells("git lfs pull");
    here.write("arm.bin", fixture("arm.bin"));
    here.write("arm_sleeve.png", pointer);
    here.dmf("info a.gltf").exits(0).tells("warning[texture-missing]").tells("git lfs pull");
}

#[test]
fn wildcards_that_no_shell_expanded_find_inputs_and_never_an_output() {
    let here = Sandbox::new();
    here.write("pack/a.glb", fixture("arm.glb"));
    here.write("pack/b.glb", fixture("arm.glb"));
    here.dmf("convert pack/*.glb --out-dir o --to dmx --keep-clip *").exits(0);
    assert_eq!(here.list("o"), ["a.dmx", "b.dmx"]);
    assert_eq!(here.dmf("validate o/?.dmx").exits(0).out.lines().count(), 2);
    here.dmf("convert ar?.dmx c.dmx --add-clips pack/*.glb").exits(0).prints("6 clips");
    here.dmf("info rob*").exits(0).prints("Walk");
    here.dmf("info pack/*").exits(2).tells("matches 2 files");
    here.dmf("convert pack/*.glb").exits(2).tells("several inputs");
    here.dmf("info *.fbx").exits(1).tells("not found");
    assert!(here.read("pack/b.glb") == fixture("arm.glb"));
}
