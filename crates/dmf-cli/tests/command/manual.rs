//! The commands in the manual and in `--help` run as they are written.

use crate::sandbox::{Sandbox, fixture, repository};
use dmf::{Limit, Limits};
use std::fs;

fn page(name: &str) -> String {
    fs::read_to_string(repository().join(name)).unwrap()
}

/// Runs each `dmf` line in order. A `console` block also shows lines that its command must print.
fn run_examples(text: &str) -> usize {
    let (here, mut count) = (Sandbox::new(), 0);
    here.dmf("convert robot.glb robot.dmx").exits(0);
    here.write("docs/sample/robot.glb", here.read("robot.glb"));
    for name in ["lanky.glb", "docs/sample/lanky.glb"] {
        here.write(name, fs::read(repository().join("docs/sample/lanky.glb")).unwrap());
    }
    here.write("models/arm.glb", fixture("arm.glb"));
    let mut printed: Option<String> = None;
    for line in text.lines() {
        let command =
            line.trim_start().trim_start_matches("$ ").replace("cargo run --release --bin dmf --", "dmf");
        if command.starts_with("dmf ") && !command.contains('[') {
            let run = here.shell(&command).exits(0);
            printed = line.starts_with("$ ").then(|| run.err + &run.out);
            count += 1;
        } else if line.starts_with("```") {
            printed = None;
        } else if let Some(printed) = &printed {
            assert!(
                line == "..." || printed.lines().any(|printed_line| printed_line == line),
                "no {line:?} in\n{printed}"
            );
        }
    }
    count
}

#[test]
fn the_pages_examples_run() {
    let docs = fs::read_dir(repository().join("docs"))
        .unwrap()
        .map(|entry| format!("docs/{}", entry.unwrap().file_name().display()));
    let pages = docs
        .filter(|name| name.ends_with(".md"))
        .chain(["README.md".into(), "crates/dmf-cli/README.md".into()]);
    let blocks = |name: String| page(&name).split("```").skip(1).step_by(2).collect::<Vec<_>>().join("```\n");
    assert!(pages.map(|name| run_examples(&blocks(name))).sum::<usize>() > 20);
}

#[test]
fn the_examples_in_help_run_and_every_flag_is_in_the_manual() {
    let manual = page("docs/commands.md");
    for command in [
        "",
        "convert",
        "bonemap",
        "info",
        "validate",
        "pose",
        "diff",
        "render",
        "view",
        "textures",
        "schema",
        "completions",
    ] {
        let help = Sandbox::new().dmf(&format!("{command} --help")).exits(0).out;
        assert!(run_examples(help.split_once("Examples:").unwrap().1) > 0);
        for flag in
            help.split(|c: char| !c.is_ascii_alphabetic() && c != '-').filter(|word| word.starts_with("--"))
        {
            assert!(manual.contains(flag), "{flag} is not in the manual");
        }
    }
}

#[test]
fn the_table_of_limits_is_that_of_the_code() {
    let table = page("docs/limits.md").replace(',', "");
    for &limit in Limit::ALL {
        let row = format!("| `{}` | {} |", limit.name(), Limits::default().get(limit));
        assert!(table.contains(&row), "{row}");
    }
}
