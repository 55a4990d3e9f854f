//! `dmf view`. What its page does is tested in a browser, by `cargo xtask web`.

use crate::sandbox::{DMF, Run, Sandbox, fixture};
use std::process::Command;

fn page(here: &Sandbox, name: &str) -> String {
    String::from_utf8(here.read(name)).unwrap()
}

/// Views the arm with `BROWSER` set, no desktop, and `tmp` as the temporary folder.
fn view_with(here: &Sandbox, browser: &str) -> Run {
    here.write("tmp/other", "");
    let mut command = Command::new(DMF);
    command.args(["view", "arm.dmx"]).env("BROWSER", browser);
    command.envs(["TMPDIR", "TMP"].map(|name| (name, here.path("tmp"))));
    here.run(command.env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY"), &[])
}

#[test]
fn a_page_is_written_with_the_models_name_and_only_dash_is_fitted_to() {
    let here = Sandbox::new();
    here.write("secret/robot.glb", here.read("robot.glb"));
    here.dmf("view secret/robot.glb -o robot.html").exits(0).prints("wrote robot.html");
    let html = page(&here, "robot.html");
    assert!(html.contains("<title>robot.glb</title>") && !html.contains("image-converted"));
    assert!(here.dmf("view robot.glb --to dmx -o -").exits(0).out.contains(r#"title="image-converted""#));
    assert!(!html.contains("secret"));
    assert_eq!(here.dmf("view robot.glb -o -").exits(0).out, html);
    assert_eq!(here.dmf("view rob*.glb -o quiet.html --quiet").exits(0).out, "");
    assert_eq!(page(&here, "quiet.html"), html);
    assert!(here.pipe("view - -o -", &fixture("arm.fbx")).exits(0).out.contains("<title>Model</title>"));
}

#[test]
fn with_to_the_page_holds_the_file_that_convert_writes() {
    let here = Sandbox::new();
    let model = |arguments: &str| {
        let html = here.dmf(&format!("view {arguments} -o -")).exits(0).out;
        html.lines().find(|line| line.contains("octet-stream")).unwrap().to_owned()
    };
    for format in ["dmx", "dmf"] {
        let edits = "--scale 2 --keep-clip Wave";
        here.dmf(&format!("convert robot.glb edited.{format} {edits}")).exits(0);
        assert!(
            model(&format!("robot.glb {edits} --to {format}"))
                == model(&format!("edited.{format} --to {format}"))
        );
    }
    assert!(model("robot.glb") != model("robot.glb --scale 2"));
    assert!(model("edited.dmx --to dmx") != model("edited.dmx --to dmf"));
}

#[test]
fn a_compared_model_is_in_the_page_unedited_and_is_not_replaced() {
    let here = Sandbox::new();
    let models = |arguments: &str| -> Vec<String> {
        let html = here.dmf(&format!("view {arguments} -o -")).exits(0).out;
        html.lines().filter(|line| line.ends_with("</script></template>")).map(String::from).collect()
    };
    let first = "robot.glb --from glb --scale 2 --to dmx";
    assert!(models(&format!("{first} --compare arm.dmx")) == [models(first), models("arm.dmx")].concat());
    assert_eq!(models(first).len(), 1);

    here.write("arm.html", fixture("arm.dmx"));
    here.dmf("view robot.glb --compare arm.html -o arm.html").exits(1).tells("output-conflict");
    here.dmf("view robot.glb --compare none.glb -o new.html").exits(1).tells("none.glb");
    here.dmf("view - --compare - -o new.html").exits(2).tells("only one model");
}

#[test]
fn no_model_is_replaced_and_a_bad_one_writes_nothing() {
    let here = Sandbox::new();
    here.dmf("view robot.glb -o arm.dmx").exits(2).tells(".html");
    here.write("arm.html", fixture("arm.dmx"));
    here.dmf("view arm.html -o arm.html").exits(1).tells("output-conflict");
    here.dmf("view robot.glb --add-clips arm.html -o arm.html").exits(1);
    here.write("cut.dmx", &fixture("arm.dmx")[..200]);
    here.dmf("view cut.dmx -o arm.html").exits(1).tells("cut.dmx").tells("file-truncated");
    here.dmf("view robot.glb -o new.html --split-clips").exits(2);
    assert_eq!([here.read("arm.dmx"), here.read("arm.html")], [fixture("arm.dmx"), fixture("arm.dmx")]);
    assert_eq!(here.list(""), ["arm.dmx", "arm.html", "cut.dmx", "robot.glb"]);
}

#[test]
fn with_no_browser_the_path_of_a_new_file_is_printed() {
    let here = Sandbox::new();
    // On Linux, an empty `BROWSER` leaves it to the desktop, of which there is none.
    let browsers = ["none", "no-such-program"].into_iter().chain(cfg!(target_os = "linux").then_some(""));
    for (earlier, browser) in browsers.enumerate() {
        let run = view_with(&here, browser).exits(0).tells("no browser");
        assert!(page(&here, run.out.trim_end()).contains("<title>arm.dmx</title>"));
        assert_eq!(here.list("tmp").len(), earlier + 2);
    }
}

#[cfg(unix)]
#[test]
fn the_first_browser_that_starts_gets_a_page_that_only_its_owner_can_read() {
    use std::os::unix::fs::PermissionsExt;
    let here = Sandbox::new();
    // Opening a pipe waits for its other end, however slowly the stand-in starts.
    here.shell("mkfifo seen").exits(0);
    here.write("browser.sh", "echo \"$@\" > seen");
    let run = view_with(&here, "no-such-program:sh browser.sh %s --new-tab").exits(0);
    let path = run.out.trim_end();
    assert_eq!(run.err, "");
    assert_eq!(page(&here, "seen"), format!("{path} --new-tab\n"));
    assert_eq!(here.path(path).metadata().unwrap().permissions().mode() & 0o777, 0o600);
}
