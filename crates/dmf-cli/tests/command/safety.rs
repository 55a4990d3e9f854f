//! Nothing is harmed, whatever goes wrong.

use crate::sandbox::{Sandbox, fixture};
use dmf::Limit;

#[test]
fn bad_input_says_what_and_where_and_leaves_the_output_as_it_was() {
    let here = Sandbox::new();
    here.write("out.dmx", "precious");
    here.write("empty.dmx", "");
    here.write("short.dmx", &fixture("arm.dmx")[..300]);
    here.write("valve.dmx", "<!-- dmx encoding binary 9 format model 22 -->");
    here.write_arm("loop.dmx", "\"parentIndex\":0", "\"parentIndex\":2");
    let before = here.list(".");
    for (name, words) in [
        ("gone", "not found"),
        ("empty", "empty"),
        ("short", "byte "),
        ("valve", "Valve"),
        ("loop", "\"elbow\""),
    ] {
        here.dmf(&format!("convert {name}.dmx out.dmx"))
            .exits(1)
            .tells(&format!("{name}.dmx: error["))
            .tells(words);
    }
    assert_eq!((here.read("out.dmx"), here.list(".")), (b"precious".into(), before));
}

#[test]
fn the_input_is_replaced_only_when_nothing_is_lost() {
    let here = Sandbox::new();
    here.dmf("convert arm.dmx ./arm.dmx --scale 2").exits(0);
    here.dmf("info arm.dmx").prints("to (1, 5, 0)");
    here.write_arm("noted.json", "\"type\":", "\"author\":\"me\",\"type\":");
    let before = here.read("noted.json");
    here.dmf("convert noted.json noted.json").exits(1).tells("error[output-conflict]");
    assert!(here.read("noted.json") == before);
}

#[test]
fn a_side_file_replaces_no_stranger_and_a_picture_no_texture() {
    let here = Sandbox::new();
    here.write("a.bin", "precious");
    here.dmf("convert arm.dmx a.gltf").exits(1).tells("a.bin: error[output-conflict]");
    assert_eq!((here.read("a.bin"), here.list(".").len()), (b"precious".into(), 3));
    here.dmf("convert arm.dmx b.gltf").exits(0);
    here.dmf("render b.gltf -o b_sleeve.png --size 8").exits(1).tells("error[output-conflict]");
}

#[test]
fn each_limit_is_named_when_it_is_passed() {
    let here = Sandbox::new();
    for limit in Limit::ALL.iter().map(|limit| limit.name()) {
        here.dmf(&format!("convert robot.glb a.dmx --limit {limit}=2"))
            .exits(1)
            .tells(&format!("over the limit `{limit}`"));
    }
    here.write("deep.json", "{\"x\":".repeat(200));
    here.dmf("info deep.json").exits(1).tells("`json-depth`");
    assert!(!here.dmf("info deep.json --limit json-depth=1K").exits(1).err.contains("json-depth"));
}

#[test]
fn control_characters_never_reach_the_terminal() {
    let here = Sandbox::new();
    here.write_arm("sly.json", "\"name\":\"", "\"k\\u001b\":0,\"name\":\"\\u001b[2J\\u009b\\r");
    for arguments in [
        "info sly.json --bones",
        "info sly.json --json",
        "pose sly.json",
        "validate sly.json",
        "diff arm.dmx sly.json",
        "convert sly.json a.sdkmesh",
        "textures sly.json --out-dir t",
    ] {
        let run = here.dmf(arguments).exits(0);
        assert!(!(run.out + &run.err).contains(|c: char| c.is_control() && c != '\n'), "{arguments}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_or_a_kill_while_writing_loses_nothing() {
    let here = Sandbox::new();
    here.write("out.json", "precious");
    // Past the limit on file size, a write fails if its signal is ignored, and kills if it is not.
    here.shell("trap '' XFSZ; ulimit -f 8; dmf convert robot.glb out.json")
        .exits(1)
        .tells("error[file-unwritable]");
    here.shell("ulimit -c 0; ulimit -f 8; dmf convert robot.glb out.json; test $? -gt 128").exits(0);
    assert_eq!(here.read("out.json"), b"precious");
    here.shell("dmf info arm.dmx > /dev/full").exits(1).tells("standard output");
}

#[cfg(unix)]
#[test]
fn a_closed_pipe_is_no_crash() {
    let here = Sandbox::new();
    for arguments in [
        "completions bash",
        "pose robot.glb",
        "convert robot.glb - --to dmx-json",
        "convert robot.glb /dev/stdout --to glb",
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = std::process::Command::new(crate::sandbox::DMF);
        let output =
            command.args(arguments.split(' ')).current_dir(here.path(".")).stdout(writer).output().unwrap();
        assert_eq!(output.status.code(), Some(0), "{output:?}");
    }
}

#[cfg(unix)]
#[test]
fn a_link_does_not_lead_a_model_out_of_its_folder() {
    let here = Sandbox::new();
    here.write("outside.bin", fixture("arm.bin"));
    here.write("inner/arm.gltf", fixture("arm.gltf"));
    std::os::unix::fs::symlink("../outside.bin", here.path("inner/arm.bin")).unwrap();
    here.dmf("info inner/arm.gltf").exits(1).tells("--root");
}
