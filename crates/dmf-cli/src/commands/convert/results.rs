//! What a conversion gave, as a line of text or as JSON.

use crate::console::is_stream;
use crate::console::{self};
use crate::diagnostics::JsonReport;
use crate::failure::Outcome;
use crate::text::{counted, size};
use dmf::edit::{ClipQuality, FlawPeak};
use dmf::{Error, Saved, Written};
use serde::Serialize;
use std::collections::BTreeMap;
use std::path::Path;

#[derive(Serialize)]
struct Records {
    files: Vec<Record>,
    passed_over: usize,
}

#[derive(Serialize)]
pub(super) struct Record {
    input: String,
    output: Option<String>,
    converted: bool,
    format: Option<&'static str>,
    written: Vec<File>,
    counts: Option<Counts>,
    /// The file that the errors' places are in.
    failed_at: Option<String>,
    diagnostics: JsonReport,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    retargeted: Vec<RetargetedClip>,
}

#[derive(Serialize)]
struct RetargetedClip {
    source: String,
    clip: String,
    height: f32,
    flaws: BTreeMap<&'static str, Peak>,
}

#[derive(Serialize)]
struct Peak {
    distance: f32,
    time: f32,
    visible: bool,
}

impl RetargetedClip {
    fn of(ClipQuality { source, clip, height, peaks, .. }: &ClipQuality) -> Self {
        let entry = |&FlawPeak { flaw, distance, time, is_visible, .. }| {
            (flaw.name(), Peak { distance, time, visible: is_visible })
        };
        Self {
            source: source.clone(),
            clip: clip.clone(),
            height: *height,
            flaws: peaks.iter().map(entry).collect(),
        }
    }
}

#[derive(Serialize)]
struct File {
    path: String,
    bytes: u64,
}

#[derive(Serialize)]
struct Counts {
    triangles: usize,
    bones: usize,
    clips: usize,
    textures: usize,
}

impl Counts {
    fn of(Saved { model, .. }: &Saved) -> Self {
        let (triangles, bones) = (model.faces.len(), model.bones.len());
        Self { triangles, bones, clips: model.clips.len(), textures: model.textures.len() }
    }
}

impl Record {
    pub(super) fn new(input: &Path, output: Option<&Path>, result: Result<&Saved, &Error>) -> Self {
        let text = |path: &Path| path.display().to_string();
        let file = |file: &Written| File { path: text(&file.path), bytes: file.length };
        Self {
            input: text(input),
            output: output.map(text),
            converted: result.is_ok(),
            format: result.ok().map(|saved| saved.format.name()),
            written: result.iter().flat_map(|saved| &saved.files).map(file).collect(),
            counts: result.ok().map(Counts::of),
            failed_at: result.err().and_then(|error| error.path.as_deref()).map(text),
            diagnostics: result.map_or_else(|error| &error.report, |saved| &saved.report).into(),
            retargeted: result.iter().flat_map(|saved| &saved.retargeted).map(RetargetedClip::of).collect(),
        }
    }
}

/// In the order of the inputs' paths, whichever was done first.
pub(super) fn print_json(mut files: Vec<Record>, passed_over: usize) -> Outcome {
    files.sort_by(|a, b| (&a.input, &a.output).cmp(&(&b.input, &b.output)));
    console::print_json(&Records { files, passed_over })
}

/// The one line on what was written.
pub(super) fn summary(output: &Path, saved: &Saved) -> String {
    let Saved { format, files, .. } = saved;
    // Split clips are written in place of the output that was named.
    let first = files.first().map(|file| &*file.path).filter(|path| !path.as_os_str().is_empty());
    let name =
        if is_stream(output) { "standard output".into() } else { first.unwrap_or(output).to_string_lossy() };
    let beside = if files.len() > 1 {
        format!(" and {} beside it", counted(files.len() - 1, "file"))
    } else {
        String::new()
    };
    let Counts { triangles, bones, clips, textures } = Counts::of(saved);
    let counts = [(triangles, "triangle"), (bones, "bone"), (clips, "clip"), (textures, "texture")];
    let counts = counts.map(|(count, noun)| counted(count, noun)).join(", ");
    format!("wrote {name}{beside} ({format}, {}): {counts}", size(files.iter().map(|file| file.length).sum()))
}
