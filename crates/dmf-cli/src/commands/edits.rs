//! The flags that change the model.

use crate::events::EventFile;
use crate::failure::Outcome;
use crate::option_files::OptionFiles;
use crate::pairs::PairFile;
use crate::{values, wildcards};
use dmf::edit::{Axis, BoneMap, ClipTime, TravelAxes, TravelRule};
use dmf::{Edits, Limits, Travel};
use std::ops::Range;
use std::path::PathBuf;

pub(super) const ADDING: &str = "Clips from other files";
const MAKING: &str = "New clips and events";
const CHOOSING: &str = "Choosing and changing clips and parts";
const SPACE: &str = "Axes and size";
const TRAVEL: &str = "Footsteps and travel";
const SHRINKING: &str = "Smaller files";

/// In the order in which they are applied.
#[derive(clap::Args)]
#[command(group(clap::ArgGroup::new("travel").multiple(true)))]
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

    #[command(flatten)]
    retargeting: super::retargeting::RetargetFlags,

    /// Keep only the clips that --add-clips and --retarget bring
    #[arg(long, help_heading = ADDING)]
    replace_clips: bool,

    /// Add named times to clips, from a JSON file of {"CLIP": [{"name": "hit", "time": 0.5}]} (repeatable)
    #[arg(long, value_name = "FILE", help_heading = MAKING)]
    events: Vec<PathBuf>,

    /// Add a clip that is a range of another, in seconds or frames: Walk=Take:30f:60f (repeatable)
    #[arg(long, value_name = "NEW=OLD:START:END", value_parser = values::clip_cut, help_heading = MAKING)]
    cut_clip: Vec<(String, String, Range<ClipTime>)>,

    /// Add a copy of a clip with left and right exchanged (repeatable)
    #[arg(long, value_name = "OLD=NEW", value_parser = values::renaming, help_heading = MAKING)]
    mirror_clip: Vec<(String, String)>,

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

    /// Cut a clip down to a range of seconds, or of frames as in 30f; either end may be left out (repeatable)
    #[arg(long, value_name = "NAME=START:END", value_parser = values::clip_range, help_heading = CHOOSING)]
    trim_clip: Vec<(String, Range<ClipTime>)>,

    /// Make a clip end in the pose that it starts with, and keep its travel (repeatable)
    #[arg(long, value_name = "NAME", help_heading = CHOOSING)]
    loop_clip: Vec<String>,

    /// Make a clip play this many times as fast; a negative factor reverses it (repeatable)
    #[arg(long, value_name = "NAME=FACTOR", value_parser = values::clip_speed, help_heading = CHOOSING)]
    speed_clip: Vec<(String, f32)>,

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

    /// Find where a humanoid's feet come down, and add the events footstep_left and footstep_right
    #[arg(long, help_heading = TRAVEL)]
    footsteps: bool,

    /// Take the travel over the ground out of the clips
    #[arg(long, conflicts_with = "root_motion", group = "travel", help_heading = TRAVEL)]
    in_place: bool,

    /// Move the travel over the ground from the hips to a root bone; a pack gets it as root motion
    #[arg(long, group = "travel", help_heading = TRAVEL)]
    root_motion: bool,

    /// What counts as travel: some of x, y, z and yaw, which is turning about the up axis [default: x,z]
    #[arg(long, value_name = "AXES", value_parser = values::parsed::<TravelAxes>, requires = "travel", help_heading = TRAVEL)]
    travel_axes: Option<TravelAxes>,

    /// As --root-motion, for one clip, with axes of its own if they follow: Climb=y,z (repeatable)
    #[arg(long, value_name = "NAME[=AXES]", value_parser = values::clip_axes, group = "travel", help_heading = TRAVEL)]
    root_motion_clip: Vec<(String, Option<TravelAxes>)>,

    /// As --in-place, for one clip, whatever the flags above say of it (repeatable)
    #[arg(long, value_name = "NAME[=AXES]", value_parser = values::clip_axes, group = "travel", help_heading = TRAVEL)]
    in_place_clip: Vec<(String, Option<TravelAxes>)>,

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
    /// The edits, and the files that were read for them.
    pub(super) fn read(&self, limits: &Limits) -> Outcome<(Edits, OptionFiles)> {
        let read =
            |path: &Option<PathBuf>| path.as_ref().map(|path| PairFile::read(path, limits)).transpose();
        let (map, names, mut edits) = (read(&self.bone_map)?, read(&self.rename_bones)?, Edits::default());
        if let Some(file) = &map {
            edits.bone_map.insert(BoneMap::default()).bones.clone_from(&file.pairs);
        }
        edits.retarget_tuning = self.retargeting.tuning();
        edits.rename_bones = names.as_ref().map(|file| file.pairs.clone()).unwrap_or_default();
        (edits.add_clips, edits.retarget) =
            (wildcards::expand(&self.add_clips), wildcards::expand(&self.retarget));
        (edits.keep_parts, edits.drop_parts) = (self.keep_part.clone(), self.drop_part.clone());
        (edits.keep_clips, edits.drop_clips) = (self.keep_clip.clone(), self.drop_clip.clone());
        let events: Vec<_> =
            self.events.iter().map(|path| EventFile::read(path, limits)).collect::<Outcome<_>>()?;
        edits.events = events.iter().flat_map(|file| &file.events).cloned().collect();
        (edits.replace_clips, edits.footsteps) = (self.replace_clips, self.footsteps);
        (edits.cut_clips, edits.mirror_clips) = (self.cut_clip.clone(), self.mirror_clip.clone());
        (edits.loop_clips, edits.speed_clips) = (self.loop_clip.clone(), self.speed_clip.clone());
        (edits.trim_clips_to, edits.rename_clips) = (self.trim_clip.clone(), self.rename_clip.clone());
        (edits.skeleton_only, edits.split_clips) = (self.skeleton_only, self.split_clips);
        edits.z_up = self.up.as_ref().is_some_and(|axis| axis.eq_ignore_ascii_case("z"));
        edits.mirror = self.mirror.map(|axis| [Axis::X, Axis::Y, Axis::Z][axis as usize]);
        (edits.turn, edits.scale, edits.apply_transforms) = (self.turn, self.scale, self.apply_transforms);
        edits.travel =
            self.in_place.then_some(Travel::InPlace).or(self.root_motion.then_some(Travel::OnRoot));
        (edits.travel_axes, edits.travel_rules) = (self.travel_axes, self.travel_rules());
        edits.resample = self.resample;
        (edits.reduce, edits.max_texture) = (self.reduce, self.max_texture);
        Ok((edits, OptionFiles { pairs: names.into_iter().chain(map).collect(), events }))
    }

    fn travel_rules(&self) -> Vec<TravelRule> {
        let on_root = self.root_motion_clip.iter().map(|clip| (TravelRule::ON_ROOT, clip));
        let in_place = self.in_place_clip.iter().map(|clip| (TravelRule::IN_PLACE, clip));
        on_root.chain(in_place).map(|(rule, (name, axes))| rule.for_clips(name).with_axes(*axes)).collect()
    }
}

/// In double precision, so that 29.97 is reported as it was typed.
fn frame_rate(text: &str) -> Result<f64, &'static str> {
    values::fraction(text)
        .ok()
        .filter(|&fps| fps > 0.0)
        .ok_or("expected frames a second, such as 30 or 29.97")
}
