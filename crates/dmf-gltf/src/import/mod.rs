//! From a document to a model.

mod accessor;
mod buffers;
mod clips;
mod document;
#[cfg(feature = "draco")]
mod draco;
mod geometry;
mod glossiness;
mod materials;
mod meshes;
mod nodes;
mod skeleton;
mod textures;
mod uri;

use buffers::Source;
use dmf_types::{Budget, Diagnostic, Files, Limits, Model, Report};
use nodes::Tree;
use skeleton::Skeleton;

pub(crate) fn model(
    json: &[u8],
    binary: Option<&[u8]>,
    files: &dyn Files,
    limits: &Limits,
    report: &mut Report,
) -> Result<Model, Diagnostic> {
    let mut budget = Budget::new(limits);
    let mut document = document::parse(json, &mut budget, report)?;
    glossiness::convert(&mut document, report);
    let source = Source::new(&document, binary, files, budget);
    let tree = Tree::new(&document, report)?;
    let mut skeleton = Skeleton::new(&source, &tree, report)?;
    let mut model = Model::default();
    model.clips = clips::read(&source, &skeleton, report)?;
    materials::read(&source, &mut model, report)?;
    skeleton.note_scale_tracks(&model.clips);
    meshes::read(&source, &tree, &mut skeleton, &mut model, report)?;
    model.bones = skeleton.into_bones();
    dmf_edit::fill_normals(&mut model, report)?;
    Ok(model)
}
