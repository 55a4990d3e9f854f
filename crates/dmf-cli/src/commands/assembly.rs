//! The flags that put a character together.

use crate::{values, wildcards};
use dmf::Edits;
use dmf::edit::AlphaMode;
use dmf::types::MapRole;
use std::path::PathBuf;

/// glTF's default.
const DEFAULT_CUTOFF: f32 = 0.5;

/// In the order in which they are applied.
#[derive(clap::Args)]
#[command(next_help_heading = "Putting a character together")]
pub(super) struct AssemblyFlags {
    /// Add the parts of another file to the same skeleton, by bone name, as for an outfit (repeatable)
    #[arg(long, value_name = "FILE")]
    merge: Vec<PathBuf>,

    /// Hang a prop from a bone or socket (repeatable)
    #[arg(long, value_name = "FILE=BONE", value_parser = attachment)]
    attach: Vec<(PathBuf, String)>,

    /// Give a material an image, where * is any text; MAP is color (the default), normal, occlusion, metal-roughness or
    /// emission (repeatable)
    #[arg(long, value_name = "MATERIAL[:MAP]=FILE", value_parser = texture)]
    set_texture: Vec<(String, Option<MapRole>, PathBuf)>,

    /// Set how a material uses alpha: opaque, blend, mask, or mask:CUTOFF (repeatable)
    #[arg(long, value_name = "MATERIAL=MODE", value_parser = alpha)]
    alpha: Vec<(String, AlphaMode)>,

    /// Draw both sides of a material's triangles (repeatable)
    #[arg(long, value_name = "MATERIAL")]
    double_sided: Vec<String>,

    /// Leave out hidden meshes and lower levels of detail
    #[arg(long)]
    drop_hidden: bool,

    /// Scale the model to this height, in place of --scale
    #[arg(long, value_name = "H", value_parser = values::positive, allow_negative_numbers = true, conflicts_with = "scale")]
    height: Option<f32>,
}

impl AssemblyFlags {
    pub(super) fn add_to(&self, edits: &mut Edits) {
        edits.merge = wildcards::expand(&self.merge);
        edits.attach.clone_from(&self.attach);
        edits.set_textures.clone_from(&self.set_texture);
        edits.set_alpha.clone_from(&self.alpha);
        edits.double_sided.clone_from(&self.double_sided);
        edits.drop_hidden = self.drop_hidden;
        edits.height = self.height;
    }
}

/// A file's name is likelier than a bone's to hold `=`.
fn attachment(text: &str) -> Result<(PathBuf, String), &'static str> {
    let pair = text.rsplit_once('=').filter(|(file, bone)| !file.is_empty() && !bone.is_empty());
    pair.map(|(file, bone)| (file.into(), bone.into()))
        .ok_or("expected FILE=BONE, such as sword.glb=RightHand")
}

/// A material's name may hold `:`, so only a known map is split off.
fn texture(text: &str) -> Result<(String, Option<MapRole>, PathBuf), &'static str> {
    let pair = text.split_once('=').filter(|(material, file)| !material.is_empty() && !file.is_empty());
    let (target, file) =
        pair.ok_or("expected MATERIAL=FILE or MATERIAL:MAP=FILE, such as Skin:normal=bumps.png")?;
    let role = |map: &str| match &*map.to_ascii_lowercase() {
        "color" | "colour" | "base-color" => Some(None),
        map => {
            let roles = [MapRole::Normal, MapRole::Occlusion, MapRole::MetalRoughness, MapRole::Emission];
            let map = if map == "emissive" { "emission" } else { map };
            roles.into_iter().find(|role| role.name() == map).map(Some)
        }
    };
    let with_map = target.rsplit_once(':').and_then(|(material, map)| Some((material, role(map)?)));
    let (material, role) = with_map.unwrap_or((target, None));
    Ok((material.into(), role, file.into()))
}

fn alpha(text: &str) -> Result<(String, AlphaMode), &'static str> {
    const EXPECTED: &str =
        "expected MATERIAL=MODE, where MODE is opaque, blend, mask, or mask:CUTOFF with a cutoff up to 1";
    let (material, mode) = text.rsplit_once('=').ok_or(EXPECTED)?;
    let mode = match &*mode.to_ascii_lowercase() {
        "opaque" => AlphaMode::Opaque,
        "blend" => AlphaMode::Blend,
        "mask" => AlphaMode::Mask(DEFAULT_CUTOFF),
        other => {
            let cutoff = other.strip_prefix("mask:").and_then(|cutoff| cutoff.parse().ok());
            AlphaMode::Mask(cutoff.filter(|&cutoff| cutoff > 0.0 && cutoff <= 1.0).ok_or(EXPECTED)?)
        }
    };
    Ok((material.into(), mode))
}
