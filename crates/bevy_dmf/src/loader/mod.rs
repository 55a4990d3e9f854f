//! From a file to Bevy's assets.
//!
//! A file is read into a `Model`, edited, and fitted as it is for a pack, which leaves a surface that any skinning
//! shader draws. The modules below then turn that model into entities, meshes, materials and clips.

mod clips;
mod files;
#[cfg(feature = "pbr")]
mod images;
#[cfg(feature = "pbr")]
mod materials;
mod meshes;
mod nodes;
mod parts;
mod uv_channels;

use crate::edit::{ClipFile, Edited};
use crate::{Dmf, DmfAssetLabel, DmfEdit};
use bevy_asset::io::Reader;
use bevy_asset::{Asset, AssetLoader, AssetPath, Handle, LoadContext};
use bevy_ecs::world::{FromWorld, World};
use bevy_reflect::TypePath;
use bevy_world_serialization::WorldAsset;
use dmf::edit::{FitOptions, Target};
use dmf::math::Character;
use dmf::types::{Blending, Effect, Material};
use dmf::{Code, Diagnostic, Limits, Model, Report, Severity, Topic};
use nodes::Nodes;
use serde::{Deserialize, Serialize};
use std::collections::HashMap;
use std::sync::Arc;

/// glTF's are left to `bevy_gltf`. Loading such a file as a [`Dmf`] still chooses this loader.
pub(crate) const EXTENSIONS: &[&str] = &[
    "dmfpack",
    "dmx",
    "dmx.json",
    "dmx-bones",
    "dmf",
    "dmf.json",
    "dmf-bones",
    #[cfg(feature = "fbx")]
    "fbx",
    #[cfg(feature = "bvh")]
    "bvh",
];

/// The asset loader that [`DmfPlugin`](crate::DmfPlugin) adds. A `.meta` file calls it `bevy_dmf::DmfLoader`.
#[derive(TypePath)]
#[type_path = "bevy_dmf"]
pub struct DmfLoader {
    limits: Limits,
    /// The compressed images that the renderer can draw, or `None` in an app that has no materials.
    #[cfg(feature = "pbr")]
    image_formats: Option<bevy_image::CompressedImageFormats>,
}

/// How a file is loaded.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct DmfLoaderSettings {
    /// Changes to the model, which are made in this order.
    pub edits: Vec<DmfEdit>,
    /// Widens each FBX clip to all of its keys. Otherwise a clip is the span that its animation stack states.
    pub all_keys: bool,
}

impl FromWorld for DmfLoader {
    fn from_world(#[cfg_attr(not(feature = "pbr"), expect(unused))] world: &mut World) -> Self {
        Self {
            limits: Limits::default(),
            #[cfg(feature = "pbr")]
            image_formats: materials::image_formats(world),
        }
    }
}

impl AssetLoader for DmfLoader {
    type Asset = Dmf;
    type Settings = DmfLoaderSettings;
    type Error = Diagnostic;

    async fn load(
        &self,
        reader: &mut dyn Reader,
        settings: &DmfLoaderSettings,
        context: &mut LoadContext<'_>,
    ) -> Result<Dmf, Diagnostic> {
        let mut report = Report::new();
        let loaded = self.load_reporting(reader, settings, context, &mut report).await;
        log(context.path(), &report);
        loaded.map(|dmf| Dmf { report, ..dmf })
    }

    fn extensions(&self) -> &[&str] {
        EXTENSIONS
    }
}

impl DmfLoader {
    async fn load_reporting(
        &self,
        reader: &mut dyn Reader,
        settings: &DmfLoaderSettings,
        context: &mut LoadContext<'_>,
        report: &mut Report,
    ) -> Result<Dmf, Diagnostic> {
        let mut options = dmf::LoadOptions::default();
        options.limits = self.limits;
        options.all_keys = settings.all_keys;
        let mut bytes = Vec::new();
        reader.read_to_end(&mut bytes).await.map_err(files::unreadable)?;
        let loaded = files::read_model(&bytes, &context.path().clone(), &options, context).await?;
        report.extend(loaded.report);

        let mut edited = Edited { model: loaded.model, root_motion_bone: None };
        for edit in &settings.edits {
            let clips = match edit.clip_path() {
                Some(path) => Some(read_clip_file(path, &options, context, report).await?),
                None => None,
            };
            edit.apply(&mut edited, clips.as_ref(), &self.limits, report)?;
        }
        let Edited { mut model, root_motion_bone } = edited;
        self.fit(&mut model, report)?;
        let character = match root_motion_bone {
            Some(bone) => Character::with_root_motion(&model, bone)?,
            None => Character::new(&model)?,
        };
        self.build(&model, character, &mut Output { context, limits: &self.limits, report })
    }

    /// Fits the model as for a pack, but keeps what Bevy has and a pack has not: hidden materials, and two blend modes.
    fn fit(&self, model: &mut Model, report: &mut Report) -> Result<(), Diagnostic> {
        let set_aside = |material: &mut Material| {
            let is_supported = matches!(material.blending, Blending::Additive | Blending::Multiply);
            let blending = is_supported.then(|| std::mem::take(&mut material.blending));
            (std::mem::replace(&mut material.visible, true), blending)
        };
        let kept: Vec<_> = model.materials.iter_mut().map(set_aside).collect();
        let mut options = FitOptions::default();
        options.limits = self.limits;
        dmf::edit::fit(model, Target::Pack, &options, report)?;
        for (material, (visible, blending)) in model.materials.iter_mut().zip(kept) {
            material.visible = visible;
            material.blending = blending.unwrap_or_default();
        }
        Ok(())
    }

    fn build(&self, model: &Model, character: Character, output: &mut Output) -> Result<Dmf, Diagnostic> {
        let mut world = World::new();
        let mut nodes = Nodes::spawn(model, &mut world, output.report);
        let parts = parts::spawn(model, &mut nodes, &mut world, output)?;
        #[cfg(feature = "pbr")]
        let materials = match self.image_formats {
            Some(formats) => materials::add(model, &parts.meshes, formats, &mut world, output)?,
            None => Vec::new(),
        };
        let animations = clips::add(model, &nodes, &parts.morph_sets, output)?;
        Ok(Dmf {
            scene: output.add(DmfAssetLabel::Scene, WorldAsset::new(world)),
            named_animations: by_name(model.clips.iter().map(|clip| &clip.name), &animations),
            animations,
            meshes: parts.meshes.into_iter().map(|mesh| mesh.handle).collect(),
            #[cfg(feature = "pbr")]
            named_materials: by_name(model.materials.iter().map(|material| &material.name), &materials),
            #[cfg(feature = "pbr")]
            materials,
            character: Arc::new(character),
            report: Report::new(),
        })
    }
}

/// Where the sub-assets and the diagnostics of one file go.
struct Output<'a, 'context> {
    context: &'a mut LoadContext<'context>,
    limits: &'a Limits,
    report: &'a mut Report,
}

impl Output<'_, '_> {
    fn add<A: Asset>(&mut self, label: DmfAssetLabel, asset: A) -> Handle<A> {
        self.context.add_labeled_asset(label.to_string(), asset)
    }
}

fn by_name<'a, A: Asset>(
    names: impl Iterator<Item = &'a String>,
    handles: &[Handle<A>],
) -> HashMap<String, Handle<A>> {
    let mut named = HashMap::new();
    for (name, handle) in names.zip(handles) {
        named.entry(name.clone()).or_insert_with(|| handle.clone());
    }
    named
}

async fn read_clip_file(
    path: &str,
    options: &dmf::LoadOptions,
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

/// A note means that the model moves and looks as it did, so notes are hidden at Bevy's default log level.
fn log(path: &AssetPath, report: &Report) {
    for diagnostic in report {
        if diagnostic.severity() >= Severity::Warning {
            tracing::warn!(target: "bevy_dmf", "{path}: {diagnostic}");
        } else {
            tracing::debug!(target: "bevy_dmf", "{path}: {diagnostic}");
        }
    }
}
