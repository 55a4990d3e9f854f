//! The flags that change the model.

use crate::failure::Outcome;
use crate::pairs::PairFile;
use crate::{values, wildcards};
use dmf::edit::{Axis, BoneMap};
use dmf::{Edits, Limits, Travel};
use std::ops::Range;
use std::path::PathBuf;

const ADDING: &str = "Clips from other files";
const CHOOSING: &str = "Choosing and cutting";
const SPACE: &str = "Axes, size and travel";
const SHRINKING: &str = "Smaller files";

/// In the order in which they are applied.
#[derive(clap::Args)]
pub(super) struct EditFlags {
    /// First rename the model's bones, by a JSON file of {"OLD": "NEW"}
    #[arg(long, value_name = "FILE", help_heading = ADDING)]
    rename_bones: Option<PathBuf>,

    /// Take the clips of another file, or of the files in a folder, by bone name (repeatable)
    #[arg(long, value_name = "PATH", help_heading = ADDING)]
    add_clips: Vec<PathBuf>,

    /// Take the clips of any other humanoid, from a file or a folder (repeatable)
    #[arg(long, value_name = "PATH", help_heading = ADDING)]
    retarget: Vec<PathBuf>,

    /// The pairs of bones for --retarget, as `dmf bonemap --json` prints them; serves any kind of rig
    #[arg(long, value_name = "FILE", requires = "retarget", help_heading = ADDING)]
    bone_map: Option<PathBuf>,

    /// Keep only this part, by its node's or its mesh's name, where * is any text (repeatable)
    #[arg(long, value_name = "NAME", help_heading = CHOOSING)]
    keep_part: Vec<String>,

    /// Drop this part, with the materials and textures that only it uses (repeatable)
    #[arg(long, value_name = "NAME", help_heading = CHOOSING)]
    drop_part: Vec<String>,

    /// Keep only this clip, by name or index, where * is any text (repeatable)
    #[arg(long, value_name = "NAME", help_heading = CHOOSING)]
    keep_clip: Vec<String>,

    /// Drop this clip (repeatable)
    #[arg(long, value_name = "NAME", help_heading = CHOOSING)]
    drop_clip: Vec<String>,

    /// Cut a clip down to a range of seconds; either end may be left out (repeatable)
    #[arg(long, value_name = "NAME=START:END", value_parser = values::clip_range, help_heading = CHOOSING)]
    trim_clip: Vec<(String, Range<f32>)>,

    /// Rename a clip; a * in NEW is what the * in OLD matched (repeatable)
    #[arg(long, value_name = "OLD=NEW", value_parser = values::renaming, help_heading = CHOOSING)]
    rename_clip: Vec<(String, String)>,

    /// Keep only the bones, and the clips that --keep-clip names or --drop-clip leaves
    #[arg(long, help_heading = CHOOSING)]
    skeleton_only: bool,

    /// Write one skeleton-only file for each clip: hero_Walk.glb and so on, in place of hero.glb
    #[arg(long, help_heading = CHOOSING)]
    split_clips: bool,

    /// The axis that points up in the input; z is turned to y
    #[arg(long, value_name = "AXIS", value_parser = ["y", "z"], ignore_case = true, help_heading = SPACE)]
    up: Option<String>,

    /// Mirror along an axis
    #[arg(long, value_name = "AXIS", ignore_case = true, help_heading = SPACE)]
    mirror: Option<MirrorAxis>,

    /// Turn about the up axis; 90 takes +Z to +X, and 180 suits VRM 0
    #[arg(long, value_name = "DEGREES", value_parser = values::finite, allow_negative_numbers = true, help_heading = SPACE)]
    turn: Option<f32>,

    /// Multiply every length
    #[arg(long, value_name = "S", value_parser = values::positive, allow_negative_numbers = true, help_heading = SPACE)]
    scale: Option<f32>,

    /// Bake a scaled or turned armature node into the bones, keys and vertices
    #[arg(long, help_heading = SPACE)]
    apply_transforms: bool,

    /// Take the travel over the ground out of the clips
    #[arg(long, conflicts_with = "root_motion", help_heading = SPACE)]
    in_place: bool,

    /// Move the travel over the ground from the hips to a root bone
    #[arg(long, help_heading = SPACE)]
    root_motion: bool,

    /// Replace the keys with linear ones at this frame rate, and report how far that moves the skin
    #[arg(long, value_name = "FPS", value_parser = frame_rate, allow_negative_numbers = true, help_heading = SHRINKING)]
    resample: Option<f64>,

    /// Drop keys and resting tracks while no vertex moves by more than T times the model's size
    #[arg(long, value_name = "T", value_parser = values::fraction, allow_negative_numbers = true, help_heading = SHRINKING)]
    reduce: Option<f64>,

    /// Shrink images to at most N pixels a side
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..), help_heading = SHRINKING)]
    max_texture: Option<u32>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum MirrorAxis {
    X,
    Y,
    Z,
}

impl EditFlags {
    /// The edits, and the files of bone names that were read for them.
    pub(super) fn read(&self, limits: &Limits) -> Outcome<(Edits, Vec<PairFile>)> {
        let read =
            |path: &Option<PathBuf>| path.as_ref().map(|path| PairFile::read(path, limits)).transpose();
        let (map, names, mut edits) = (read(&self.bone_map)?, read(&self.rename_bones)?, Edits::default());
        if let Some(file) = &map {
            edits.bone_map.insert(BoneMap::default()).bones.clone_from(&file.pairs);
        }
        edits.rename_bones = names.as_ref().map(|file| file.pairs.clone()).unwrap_or_default();
        (edits.add_clips, edits.retarget) =
            (wildcards::expand(&self.add_clips), wildcards::expand(&self.retarget));
        (edits.keep_parts, edits.drop_parts) = (self.keep_part.clone(), self.drop_part.clone());
        (edits.keep_clips, edits.drop_clips) = (self.keep_clip.clone(), self.drop_clip.clone());
        (edits.trim_clips, edits.rename_clips) = (self.trim_clip.clone(), self.rename_clip.clone());
        (edits.skeleton_only, edits.split_clips) = (self.skeleton_only, self.split_clips);
        edits.z_up = self.up.as_ref().is_some_and(|axis| axis.eq_ignore_ascii_case("z"));
        edits.mirror = self.mirror.map(|axis| [Axis::X, Axis::Y, Axis::Z][axis as usize]);
        (edits.turn, edits.scale, edits.apply_transforms) = (self.turn, self.scale, self.apply_transforms);
        edits.travel =
            self.in_place.then_some(Travel::InPlace).or(self.root_motion.then_some(Travel::OnRoot));
        edits.resample = self.resample;
        (edits.reduce, edits.max_texture) = (self.reduce, self.max_texture);
        Ok((edits, names.into_iter().chain(map).collect()))
    }
}

/// In double precision, so that 29.97 is reported as it was typed.
fn frame_rate(text: &str) -> Result<f64, &'static str> {
    values::fraction(text)
        .ok()
        .filter(|&fps| fps > 0.0)
        .ok_or("expected frames a second, such as 30 or 29.97")
}
