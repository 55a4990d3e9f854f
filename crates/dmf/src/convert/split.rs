//! One file for each clip.

use super::options::ConvertOptions;
use crate::formats::names;
use crate::fs::{paths, plan, provenance, spelling};
use crate::save::{Origin, choose_format, finish, stage};
use crate::{Error, Format, Output, Saved, Written};
use dmf_types::{Code, Model, Report, text};
use foldhash::HashSet;
use std::path::{Path, PathBuf};

/// Writes a model that has no surface once for each clip: all the files, or none.
pub(crate) fn save_split(
    mut model: Model,
    mut report: Report,
    origin: Origin,
    output: &Output,
    options: &ConvertOptions,
) -> Result<Saved, Error> {
    let written = write_all(&mut model, &mut report, &origin, output, options);
    finish(written, model, report, origin)
}

/// Whether a file is one that splitting to this output left there before.
pub(crate) fn is_older_output(
    file: &Path,
    output: &Path,
    input: Option<&Path>,
    options: &ConvertOptions,
) -> bool {
    let Ok(format) = choose_format(Some(output), &options.save) else { return false };
    let file = paths::destination(file);
    let nameless = paths::destination(&path_for(output, input, "", format));
    let [stem, start] = [&file, &nameless].map(|path| spelling::as_text(names::stem(path)));
    let is_beside = file.parent() == nameless.parent() && Format::from_path(&file) == Some(format);
    let clip = stem.strip_prefix(&start).filter(|_| is_beside);
    clip.is_some_and(|clip| provenance::is_clip_file_named(&file, clip, format, &options.load))
}

fn write_all(
    model: &mut Model,
    report: &mut Report,
    origin: &Origin,
    output: &Output,
    options: &ConvertOptions,
) -> Result<(Format, Vec<Written>), Error> {
    let usage = |message: String, expected| Code::OptionInvalid.found(message).expected(expected);
    let output = output
        .path()
        .ok_or_else(|| usage("a file for each clip cannot be written to a stream".into(), "a file name"))?;
    let format = choose_format(Some(output), &options.save)?;
    if format.holds_only_bones() {
        return Err(
            usage(format!("{format} holds no clips"), "a format with clips, such as glb or dmx").into()
        );
    } else if model.clips.is_empty() {
        return Err(Error::new(
            origin.path,
            Report::new(),
            Code::ClipNotFound.found("the model has no clips to split"),
        ));
    }
    let (clips, mut taken) = (std::mem::take(&mut model.clips), HashSet::default());
    let mut plan = origin.plan();
    for clip in &clips {
        let name =
            spelling::numbered(&text::file_name(&clip.name)).find(|name| taken.insert(spelling::fold(name)));
        let path = path_for(output, origin.path, &name.unwrap_or_default(), format);
        let mut single = model.clone();
        single.clips.push(clip.clone());
        if plan::is_among(&path, &origin.sources) {
            return Err(Error::at(&path, plan::replaces_source()));
        } else if path.is_symlink() {
            return Err(Error::at(&path, plan::leads_elsewhere()));
        } else if path.exists() && !path.is_file() {
            return Err(occupied(&path, &clip.name));
        }
        stage(&mut single, report, origin, Output::File(&path), &options.save, &mut plan)?;
        if path.exists() && !provenance::is_older_clip_file(&path, &single, format, &options.load) {
            return Err(occupied(&path, &clip.name));
        }
    }
    model.clips = clips;
    Ok((format, plan.commit()?))
}

fn occupied(path: &Path, clip: &str) -> Error {
    Error::at(
        path,
        plan::conflict(format!("the clip {clip:?} needs a file of this name, and another file is there")),
    )
}

/// `hero_Walk.glb` for the output `hero.glb`. In a folder, the input lends its name.
fn path_for(output: &Path, input: Option<&Path>, clip: &str, format: Format) -> PathBuf {
    let named = if output.is_dir() { input.unwrap_or(Path::new("model")) } else { output };
    let mut name = names::stem(named).to_owned();
    name.push(format!("_{clip}.{}", format.extension()));
    if output.is_dir() { output.join(name) } else { output.with_file_name(name) }
}
