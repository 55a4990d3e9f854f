//! The files in the repository that are generated.

use crate::exercise::{encode, outputs};
use crate::models;
use crate::shell::root;
use anyhow::{Result, ensure};
use dmf::{Code, Format, Limits, Report, Severity};
use dmf_render::{RenderOptions, Scene};
use std::fs;
use std::path::PathBuf;

/// The folder that holds one small model in every format.
pub fn folder() -> PathBuf {
    root().join("crates/dmf/tests/fixtures")
}

/// That model's file in one format.
pub fn path(format: Format) -> PathBuf {
    folder().join(format!("arm.{}", format.extension()))
}

fn generate() -> Result<Vec<(PathBuf, Vec<u8>)>> {
    let mut files = vec![(root().join("docs/diagnostics.md"), diagnostics().into_bytes())];
    for format in [Format::Glb, Format::Dmx] {
        let (bytes, _) = encode(models::robot(), format, "robot", &Default::default(), &mut Report::new())?;
        files.push((root().join(format!("docs/sample/robot.{format}")), bytes));
    }
    let mut options = dmf::edit::FitOptions::default();
    options.fps = 4;
    for format in outputs() {
        let (bytes, side_files) = encode(models::arm(), format, "arm", &options, &mut Report::new())?;
        files.push((path(format), bytes));
        files.extend(side_files.into_iter().map(|file| (folder().join(file.name), file.bytes.to_vec())));
    }
    Ok(files)
}

/// Writes them all.
pub fn write() -> Result<()> {
    for (path, bytes) in generate()? {
        fs::create_dir_all(path.parent().unwrap_or(root()))?;
        fs::write(path, bytes)?;
    }
    Ok(())
}

/// Fails if one differs from what would be written, or a fixture would not be written at all.
pub fn check() -> Result<()> {
    let files = generate()?;
    for (path, bytes) in &files {
        ensure!(
            fs::read(path).is_ok_and(|old| old == *bytes),
            "{} is stale: run `cargo xtask fixtures`",
            path.display()
        );
    }
    for entry in fs::read_dir(folder())? {
        let path = entry?.path();
        ensure!(files.iter().any(|file| file.0 == path), "{} is not generated", path.display());
    }
    Ok(())
}

/// Draws the README's picture. It is no fixture, since shading rounds differently from one system to another.
pub fn picture() -> Result<()> {
    let robot = models::robot();
    let textures = dmf::decode_textures(&robot, &Limits::default(), &mut Report::new())?;
    let mut options = RenderOptions::default();
    (options.size, options.pitch) = ([240, 300], 10.0);
    for (clip, bones, yaw) in [("Wave", false, 20.0), ("Walk", true, 55.0)] {
        (options.bones, options.yaw) = (bones, yaw);
        let gif = Scene::new(&robot, &textures, &options)?
            .gif(robot.clips.get(robot.find_clip(clip)?), |_, _| {})?;
        fs::write(root().join(format!("docs/sample/{}.gif", clip.to_lowercase())), gif)?;
    }
    Ok(())
}

fn diagnostics() -> String {
    let mut page = String::from(include_str!("diagnostics-intro.md"));
    let sections = [
        (Severity::Error, "Errors", "The work cannot go on, and nothing is written."),
        (
            Severity::Warning,
            "Warnings",
            "Something was lost, or is wrong and can be repaired. `--strict` fails on these.",
        ),
        (Severity::Note, "Notes", "Something changed, and the model still moves and looks as it did."),
    ];
    for (severity, title, meaning) in sections {
        page += &format!("\n## {title}\n\n{meaning}\n\n| Code | Meaning |\n| --- | --- |\n");
        for code in Code::ALL.iter().filter(|code| code.severity() == severity) {
            page += &format!("| `{code}` | {} |\n", code.meaning());
        }
    }
    page
}
