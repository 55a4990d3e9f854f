//! From a file to Bevy's assets.
//!
//! `prepare.rs` reads a file into a `Model`, edits it, and fits it as for a pack, which leaves a surface that any
//! skinning shader draws. The other modules turn that model into entities, meshes, materials and clips.

mod clips;
mod files;
#[cfg(feature = "pbr")]
mod images;
#[cfg(feature = "pbr")]
mod materials;
mod meshes;
mod nodes;
mod parts;
mod prepare;
mod uv_channels;

use crate::{Dmf, DmfAssetLabel, DmfLoaderSettings};
use bevy_asset::io::Reader;
use bevy_asset::{Asset, AssetLoader, AssetPath, Handle, LoadContext};
use bevy_ecs::world::{FromWorld, World};
use bevy_reflect::TypePath;
use bevy_world_serialization::WorldAsset;
use dmf::{Diagnostic, Limits, Report, Severity};
use nodes::Nodes;
use prepare::{Prepared, prepare};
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
    /// The compressed images that the renderer can draw, or `None` in an app that has no materials.
    #[cfg(feature = "pbr")]
    image_formats: Option<bevy_image::CompressedImageFormats>,
}

impl FromWorld for DmfLoader {
    fn from_world(#[cfg_attr(not(feature = "pbr"), expect(unused))] world: &mut World) -> Self {
        Self {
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
        let (options, mut report) = (settings.load_options()?, Report::new());
        let prepared = prepare(reader, &options, &settings.edits, context, &mut report).await;
        let built = prepared.and_then(|prepared| {
            self.build(prepared, &mut Output { context, limits: &options.limits, report: &mut report })
        });
        log(context.path(), &report);
        built.map(|dmf| Dmf { report, ..dmf })
    }

    fn extensions(&self) -> &[&str] {
        EXTENSIONS
    }
}

impl DmfLoader {
    fn build(&self, prepared: Prepared, output: &mut Output) -> Result<Dmf, Diagnostic> {
        let model = &prepared.model;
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
            character: Arc::new(prepared.character),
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
