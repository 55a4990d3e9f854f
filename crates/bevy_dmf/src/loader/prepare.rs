//! From a file to a model that Bevy can hold: reading, editing and fitting.

use super::files;
use crate::DmfEdit;
use crate::edit::{ClipFile, Edited};
use bevy_asset::io::Reader;
use bevy_asset::{AssetPath, LoadContext};
use dmf::edit::{FitOptions, Target};
use dmf::math::{Character, RootMotion};
use dmf::pack::Pack;
use dmf::types::{Blending, BoneIndex, Effect, Material};
use dmf::{Code, Diagnostic, Format, Limits, LoadOptions, Model, Remedy, Report, Severity, Topic};

pub(super) struct Prepared {
    pub(super) model: Model,
    /// Its bones and morphs have the model's indices.
    pub(super) character: Character,
}

pub(super) async fn prepare(
    reader: &mut dyn Reader,
    options: &LoadOptions,
    edits: &[DmfEdit],
    context: &mut LoadContext<'_>,
    report: &mut Report,
) -> Result<Prepared, Diagnostic> {
    let (limits, mut bytes) = (&options.limits, Vec::new());
    reader.read_to_end(&mut bytes).await.map_err(files::unreadable)?;
    let loaded = files::read_model(&bytes, &context.path().clone(), options, context).await?;
    // Readers warn that an output shows hidden parts, but a scene hides them.
    report.extend(loaded.report.filtered(|diagnostic| diagnostic.remedy != Some(Remedy::DropHidden)));
    let pack = (loaded.format == Format::Dmfpack).then(|| Pack::open_with_limits(&bytes, limits));
    let packed = pack.transpose()?.map(Pack::into_character);

    let root_motion_bone = packed.as_ref().and_then(root_motion_bone);
    let mut edited = Edited { model: loaded.model, root_motion_bone };
    for edit in edits {
        let clips = match edit.clip_path() {
            Some(path) => Some(read_clip_file(path, options, context, report).await?),
            None => None,
        };
        edit.apply(&mut edited, clips.as_ref(), limits, report)?;
    }
    let Edited { mut model, root_motion_bone } = edited;
    fit(&mut model, limits, report)?;
    let character = match packed {
        Some(packed) if edits.is_empty() => packed,
        _ => compile(&model, root_motion_bone)?,
    };
    Ok(Prepared { model, character })
}

/// The bone that a pack's root motion was taken from.
fn root_motion_bone(character: &Character) -> Option<BoneIndex> {
    let motions = character.clips().iter().filter_map(|clip| clip.root_motion.as_ref());
    motions.flat_map(RootMotion::tracks).map(|track| track.bone).next()
}

/// Compiles a model's clips in full precision. A pack has compressed ones, which would be too slow to make here.
fn compile(model: &Model, root_motion_bone: Option<BoneIndex>) -> Result<Character, Diagnostic> {
    let mut character = match root_motion_bone {
        Some(bone) => Character::with_root_motion(model, bone)?,
        None => Character::new(model)?,
    };
    if let Some(biped) = dmf::edit::find_biped(model) {
        character.set_biped(biped)?;
    }
    Ok(character)
}

/// Fits a model as for a pack, but keeps what Bevy has and a pack has not: what is hidden, and two blend modes.
fn fit(model: &mut Model, limits: &Limits, report: &mut Report) -> Result<(), Diagnostic> {
    let set_aside = |material: &mut Material| {
        let is_supported = matches!(material.blending, Blending::Additive | Blending::Multiply);
        let blending = is_supported.then(|| std::mem::take(&mut material.blending));
        (std::mem::replace(&mut material.visible, true), blending)
    };
    let kept: Vec<_> = model.materials.iter_mut().map(set_aside).collect();
    let hidden: Vec<_> = model.parts.iter_mut().map(|part| std::mem::take(&mut part.is_hidden)).collect();
    let mut options = FitOptions::default();
    options.limits = *limits;
    dmf::edit::fit(model, Target::Pack, &options, report)?;
    for (material, (visible, blending)) in model.materials.iter_mut().zip(kept) {
        material.visible = visible;
        material.blending = blending.unwrap_or_default();
    }
    model.parts.iter_mut().zip(hidden).for_each(|(part, is_hidden)| part.is_hidden = is_hidden);
    Ok(())
}

async fn read_clip_file(
    path: &str,
    options: &LoadOptions,
    context: &mut LoadContext<'_>,
    report: &mut Report,
) -> Result<ClipFile, Diagnostic> {
    let in_file = |diagnostic: Diagnostic| diagnostic.without_topics().prefixed(&format!("in {path:?}: "));
    let asset_path = AssetPath::try_parse(path)
        .map_err(|why| in_file(Code::OptionInvalid.found(format!("this is no asset path: {why}"))))?;
    let bytes = files::read(&asset_path, context).await.map_err(|why| in_file(files::unreadable(why)))?;
    let loaded = files::read_model(&bytes, &asset_path, options, context).await.map_err(in_file)?;
    report.extend(loaded.report.into_iter().filter(is_loss_of_motion).map(in_file));
    let name = files::file_name(&asset_path);
    let stem = name.rsplit_once('.').map_or(&*name, |(stem, _)| stem).into();
    Ok(ClipFile { model: loaded.model, stem })
}

/// Only its motion is taken from a clip file, so a missing texture, say, is no loss.
fn is_loss_of_motion(diagnostic: &Diagnostic) -> bool {
    let effect = diagnostic.code.effect();
    let bears_on_motion = |topic| match topic {
        Topic::Clips | Topic::Clip(_) | Topic::UnreadClip(_) | Topic::Morphs => true,
        Topic::File => effect != Effect::Guess,
        Topic::Skeleton => effect == Effect::Loss,
        _ => false,
    };
    diagnostic.severity() >= Severity::Warning
        && effect != Effect::Unseen
        && diagnostic.topics().any(bears_on_motion)
}
