//! Biovision Hierarchy: a tree of joints, then one row of numbers for each frame.

mod hierarchy;
mod motion;
mod positions;
mod scanner;
mod tracks;

use dmf_types::text::CodePage;
use dmf_types::{Budget, Diagnostic, Limit, Limits, Model, Report, Topic};
use scanner::Scanner;

/// Reads a BVH file as a skeleton with one clip, called `clip_name`. A file with no frames has no clip.
///
/// Bones keep the file's names, units and axes. Each End Site is a socket, named after its joint: `Head_end`.
///
/// # Errors
/// When the text is not BVH, a row has too few or too many numbers, or a limit is passed.
pub fn read_bvh(
    bytes: &[u8],
    clip_name: &str,
    limits: &Limits,
    report: &mut Report,
) -> Result<Model, Diagnostic> {
    limits.check(Limit::FileSize, bytes.len() as u64)?;
    let text = scanner::ascii_compatible(bytes)?;
    let (mut scanner, mut budget) = (Scanner::new(&text), Budget::new(limits));
    let code_page = match str::from_utf8(&text) {
        Ok(_) => CodePage::default(),
        Err(_) => CodePage::likeliest(text.split(u8::is_ascii_whitespace)),
    };
    let skeleton = report
        .about(Topic::Skeleton, |report| hierarchy::read(&mut scanner, code_page, &mut budget, report))?;
    let clip = motion::read(&mut scanner, &skeleton, clip_name, &mut budget, report)?;
    let mut model = Model::default();
    (model.bones, model.sockets, model.clips) = (skeleton.bones, skeleton.end_sites, Vec::from_iter(clip));
    Ok(model)
}
