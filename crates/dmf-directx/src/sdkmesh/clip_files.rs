//! Which files beside a model are its clips.

use super::anim::{self, Anim};
use dmf_types::{Budget, Code, Diagnostic, Files, Model, Report, SideFile, Topic};

const EXTENSION: &str = ".sdkmesh_anim";

/// Among a folder's file names, those of a model's clips, each with the clip's name, in the order they load.
///
/// `STEM.sdkmesh_anim` comes first and is named after the model. Then comes each `STEM.CLIP.sdkmesh_anim`, unless
/// `STEM.CLIP.sdkmesh` is a model of its own. ASCII case is ignored.
pub fn clip_files<'a>(stem: &str, names: &'a [String]) -> Vec<(&'a str, &'a str)> {
    let clip_of = |name: &'a String| {
        let (file_stem, extension) = name.split_at_checked(name.len().checked_sub(EXTENSION.len())?)?;
        let (start, rest) = file_stem.split_at_checked(stem.len())?;
        if !extension.eq_ignore_ascii_case(EXTENSION) || !start.eq_ignore_ascii_case(stem) {
            return None;
        } else if rest.is_empty() {
            return Some((false, file_stem, &**name));
        }
        let has_own_model =
            names.iter().any(|other| other.eq_ignore_ascii_case(&format!("{file_stem}.sdkmesh")));
        Some((true, rest.strip_prefix('.').filter(|_| !has_own_model)?, &**name))
    };
    // The leading flag, whether the file name has a clip name in it, sorts the model's first clip to the front.
    let mut clips: Vec<_> = names.iter().filter_map(clip_of).collect();
    clips.sort();
    clips.into_iter().map(|(_, clip, file)| (file, clip)).collect()
}

pub(super) fn add_all(
    model: &mut Model,
    stem: &str,
    files: &dyn Files,
    budget: &mut Budget,
    report: &mut Report,
) -> Result<(), Diagnostic> {
    for (file, name) in clip_files(stem, &files.list()) {
        // The topic of these diagnostics depends on whether the clip can be read.
        let mut clip_report = Report::new();
        let mut read = || {
            let bytes =
                files.read(file).map_err(|why| why.explain(Code::FileUnreadable.found(why.to_string())))?;
            Anim::new(&bytes, budget, &mut clip_report)?.clip(name, model, budget, &mut clip_report)
        };
        let topic = match read() {
            Ok(clip) => {
                model.clips.push(clip);
                Topic::Clip(model.clips.len() - 1)
            }
            Err(error) if error.code == Code::LimitExceeded => return Err(error.at(file)),
            Err(error) => {
                let message = format!("the clip file {file:?} was skipped: {}", error.message);
                let mut skipped = Code::ClipFileSkipped.found(message).of_item(file);
                (skipped.limit, skipped.remedy) = (error.limit, error.remedy);
                clip_report.push(skipped);
                Topic::UnreadClip(name.into())
            }
        };
        report.about(topic, |report| report.extend(clip_report));
    }
    Ok(())
}

pub(super) fn write_all(model: &Model, stem: &str, report: &mut Report) -> Vec<SideFile> {
    if let Some((first, others)) = model.clips.split_first() {
        if first.name != stem {
            let message = format!(
                "the clip {:?} will load as {stem:?}, since {stem}{EXTENSION} cannot store a name",
                first.name
            );
            report.push(Code::ClipChanged.found(message).at("animation[0]"));
        }
        if !others.is_sorted_by_key(|clip| &clip.name) {
            report.push(
                Code::ClipChanged.found("the clips after the first will load in the order of their names"),
            );
        }
    }
    let file = |(i, clip): (usize, &dmf_types::Clip)| SideFile {
        name: if i == 0 { format!("{stem}{EXTENSION}") } else { format!("{stem}.{}{EXTENSION}", clip.name) },
        bytes: anim::write(model, clip).into(),
    };
    model.clips.iter().enumerate().map(file).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn clips_are_told_from_their_neighbours() {
        let names =
            ["Fox.Walk.sdkmesh_anim", "FOX.SDKMESH_ANIM", "fox.Run.sdkmesh_anim", "foxy.sdkmesh_anim"];
        let others = ["fox.cub.sdkmesh", "fox.cub.sdkmesh_anim", "é", "fox.sdkmesh"];
        let all: Vec<String> = names.into_iter().chain(others).map(String::from).collect();
        assert_eq!(clip_files("fox", &all), [(names[1], "FOX"), (names[2], "Run"), (names[0], "Walk")]);
    }
}
