//! From a document to a model.

mod accessor;
mod buffers;
mod clips;
mod document;
#[cfg(feature = "draco")]
mod draco;
mod geometry;
mod glossiness;
mod instances;
mod leftovers;
mod materials;
mod meshes;
mod morphs;
mod nodes;
mod pointer;
mod skeleton;
mod textures;
mod topics;
mod unread;
mod uri;
mod vertices;
mod vrm;

use crate::schema::{Document, extras};
use buffers::Source;
use dmf_types::{Budget, Diagnostic, Files, Limits, Metadata, Model, Report, Topic};
use nodes::Tree;
use skeleton::Skeleton;
use textures::Textures;
use topics::Topics;

pub(crate) fn model(
    json: &[u8],
    binary: Option<&[u8]>,
    files: &dyn Files,
    limits: &Limits,
    report: &mut Report,
) -> Result<Model, Diagnostic> {
    let mut budget = Budget::new(limits);
    let (mut document, unread) = document::parse(json, &mut budget, report)?;
    // Unread keys come first in the report, even when reading fails, since a misspelt one may explain the rest. Their
    // topics are known only afterwards.
    let (mut topics, mut later) = (Topics::default(), Report::new());
    glossiness::convert(&mut document, &mut later);
    let source = Source::new(&document, binary, files, budget);
    let scene = read_scene(&source, &mut topics, &mut later);
    unread.report(&topics, report);
    report.extend(later);
    let (mut model, tree, skeleton) = scene?;
    leftovers::report(&source, &tree, &skeleton, report);
    (model.bones, model.sockets) = skeleton.into_nodes();
    model.seal();
    dmf_edit::fill_normals(&mut model, report)?;
    Ok(model)
}

/// The model, whose bones and sockets are still in the skeleton.
fn read_scene(
    source: &Source,
    topics: &mut Topics,
    report: &mut Report,
) -> Result<(Model, Tree, Skeleton), Diagnostic> {
    let document = source.document;
    let tree = report.about(Topic::Skeleton, |report| Tree::new(document, report))?;
    let mut skeleton = Skeleton::new(source, &tree)?;
    let mut model = Model::default();
    model.metadata = metadata(document);
    model.clips = clips::read(source, &skeleton, report)?;
    let mut textures = Textures::new(source);
    model.materials = materials::read(document, &mut textures, report)?;
    model.textures = textures.finish(topics, report)?;
    skeleton.note_scale_tracks(&model.clips);
    let node_morphs = meshes::read(source, &tree, &mut skeleton, &mut model, topics, report)?;
    clips::read_weights(source, &node_morphs, &mut model.clips, report)?;
    vrm::read(document, &mut skeleton, report);
    Ok((model, tree, skeleton))
}

fn metadata(document: &Document) -> Metadata {
    let mut metadata = Metadata::default();
    metadata.copyright = document.asset.copyright.clone().unwrap_or_default();
    (metadata.extras, metadata.asset_extras) = (extras(&document.extras), extras(&document.asset.extras));
    if let Some(scene) = document.scenes.get(document.scene.unwrap_or_default().0) {
        (metadata.name, metadata.scene_extras) =
            (scene.name.clone().unwrap_or_default(), extras(&scene.extras));
    }
    metadata
}
