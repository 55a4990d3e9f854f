//! Checks that a model fits a version of Dash, which its writers demand.

use super::{Look15, NAME_BYTES, V15_MOST_RECORDS, Version};
use crate::{Bone, BoneIndex, Code, Diagnostic, Interpolation, Model, Rules, Transform};
use alloc::{format, string::String};

/// Whether the version holds the model as it stands, with its motion and appearance unchanged.
///
/// # Errors
/// The first validation error, or the first thing that does not fit.
pub fn check(model: &Model, version: Version) -> Result<(), Diagnostic> {
    let report = model.validate(Rules::Dash);
    if let Some(error) = report.first_error() {
        return Err(error.clone());
    }
    let breaks_the_layout = |diagnostic: &&Diagnostic| {
        use Code::*;
        matches!(diagnostic.code, BoneOrder | BoneSeveralRoots | NameEmpty | NameRepeated | WeightWithoutBone)
    };
    if let Some(diagnostic) = report.iter().find(breaks_the_layout) {
        return Err(unfit(version, &diagnostic.message, diagnostic.place.path.clone()));
    }
    if version == Version::V15 {
        let counts = [model.bones.len(), model.textures.len(), model.materials.len(), model.clips.len()];
        let mut lists = counts.into_iter().zip(["bones", "textures", "materials", "clips"]);
        if let Some((count, list)) = lists.find(|&(count, _)| count > V15_MOST_RECORDS) {
            let diagnostic = Code::TargetLimit.found(format!("the model has {count} {list}"));
            return Err(
                diagnostic.expected(format!("at most {V15_MOST_RECORDS}, the limit of {version}'s ids"))
            );
        }
    }
    check_additions(model, version)?;
    check_records(model, version)
}

/// Refuses what changes how the model moves or looks. Names of parts and the like do neither, and are left out.
fn check_additions(model: &Model, version: Version) -> Result<(), Diagnostic> {
    let Model {
        materials,
        morphs,
        vertex_data,
        textures: _,
        vertices: _,
        faces: _,
        bones: _,
        clips: _,
        parts: _,
        sockets: _,
        metadata: _,
    } = model;
    let first_unfit = [
        ("a morph target", "morph", (!morphs.is_empty()).then_some(0)),
        ("a fifth weight", "vertex", vertex_data.influences.iter().next().map(|(vertex, _)| vertex.get())),
        ("a map other than the base colour", "material", materials.iter().position(|m| !m.maps.is_empty())),
    ];
    let first = first_unfit.into_iter().find_map(|(what, list, i)| Some((what, list, i?)));
    first.map_or(Ok(()), |(what, list, i)| Err(unfit(version, what, format!("{list}[{i}]"))))
}

/// [`check`] for bones on their own.
///
/// # Errors
/// As [`check`].
pub fn check_bones(bones: &[Bone], version: Version) -> Result<(), Diagnostic> {
    check(&Model { bones: bones.into(), ..Model::default() }, version)
}

fn check_records(model: &Model, version: Version) -> Result<(), Diagnostic> {
    let is_v15 = version == Version::V15;
    let check_record = |list: &str, i: usize, name: &str, problems: &[(bool, &str)]| {
        let bad_name = (name.len() > NAME_BYTES || name.contains('\0'), "a name over 31 bytes or with a NUL");
        match problems.iter().chain([&bad_name]).find(|(applies, _)| *applies) {
            Some((_, what)) => Err(unfit(version, what, format!("{list}[{i}]"))),
            None => Ok(()),
        }
    };
    for (i, bone) in model.bones.iter().enumerate() {
        let is_matrix = matches!(bone.transform, Transform::Matrix(_));
        let form = if is_matrix { "a matrix" } else { "position, rotation and scale" };
        check_record(
            "bone",
            i,
            &bone.name,
            &[(is_matrix != is_v15, form), (bone.inverse_bind.is_some(), "an inverse bind matrix")],
        )?;
    }
    for (i, texture) in model.textures.iter().enumerate() {
        let size = texture.image.size().filter(|_| texture.image.encoding == version.image_encoding());
        if let Some([width, height]) = size.filter(|size| is_v15 && size.iter().any(|&side| side > 0xFFFF)) {
            let diagnostic = Code::TargetLimit
                .found(format!("the image is {width} by {height}"))
                .at(format!("texture[{i}]"));
            return Err(diagnostic.expected("at most 65535 each way, the limit of Dash 1.5"));
        }
        check_record("texture", i, &texture.name, &[(size.is_none(), "an image in another encoding")])?;
    }
    for (i, material) in model.materials.iter().enumerate() {
        let has_v15_settings = material.shadow_side.is_some() || material.ignore_lights || !material.skinning;
        let is_foreign = if is_v15 { Look15::narrow(material) != *material } else { has_v15_settings };
        check_record("material", i, &material.name, &[(is_foreign, "a setting of the other version")])?;
    }
    for (i, clip) in model.clips.iter().enumerate() {
        let is_linear = clip.tracks.iter().all(|track| track.interpolation == Interpolation::Linear);
        check_record(
            "animation",
            i,
            &clip.name,
            &[(!is_linear, "a step or cubic track"), (!is_v15 && clip.fps.is_some(), "a frame rate")],
        )?;
    }
    match model.vertices.iter().position(|vertex| !is_v15 && vertex.bones.contains(&BoneIndex::STILL)) {
        Some(i) => {
            Err(unfit(version, "a vertex whose weights leave part of it to no bone", format!("vertex[{i}]")))
        }
        None => Ok(()),
    }
}

fn unfit(version: Version, what: &str, path: String) -> Diagnostic {
    Code::ModelNotFitted
        .found(format!("{version} cannot hold this: {what}"))
        .at(path)
        .expected("a model that has been fitted to it")
}
