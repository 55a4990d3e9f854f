//! Changes to a model as it loads.

use dmf::edit::{self, Axis, BoneMap, ClipTime, RetargetOptions};
use dmf::types::BoneIndex;
use dmf::{Diagnostic, Limits, Model, Report};
use serde::{Deserialize, Serialize};

/// One of the edits of `dmf convert`, for [`DmfLoaderSettings`](crate::DmfLoaderSettings).
///
/// Paths are asset paths, as for `AssetServer::load`. Where clips and parts are chosen, `*` in a name matches any text.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum DmfEdit {
    /// Old and new names of bones.
    RenameBones(Vec<(String, String)>),
    /// Adds the clips of a file that has the same skeleton. Bones are matched by name.
    AddClips(String),
    /// Adds the clips of a file that has another humanoid skeleton.
    Retarget(String),
    /// The same, for skeletons whose bones cannot be paired without help.
    RetargetWithMap {
        /// The file with the clips.
        path: String,
        /// The name of a bone of the model, and that of the file's bone which drives it.
        bones: Vec<(String, String)>,
    },
    /// Keeps only the clips of these names or indices.
    KeepClips(Vec<String>),
    /// Drops the clips of these names or indices.
    DropClips(Vec<String>),
    /// Trims a clip.
    TrimClip {
        /// Its name or index.
        clip: String,
        /// The time that becomes its start, in seconds.
        start: f32,
        /// The time that becomes its end.
        end: f32,
    },
    /// Adds a clip that is a range of another.
    CutClip {
        /// The name or index of the other.
        clip: String,
        /// The name of the new one.
        name: String,
        /// The time that becomes its start, in seconds.
        start: f32,
        /// The time that becomes its end.
        end: f32,
    },
    /// Adds a copy of a clip, with left and right exchanged.
    MirrorClip {
        /// The name or index of the original.
        clip: String,
        /// The name of the copy.
        name: String,
    },
    /// Makes a clip end in the pose that it starts with.
    LoopClip(String),
    /// Multiplies a clip's speed. A negative factor reverses it.
    SpeedClip(String, f32),
    /// Old and new names of clips.
    RenameClips(Vec<(String, String)>),
    /// Keeps only the parts of these names.
    KeepParts(Vec<String>),
    /// Drops the parts of these names.
    DropParts(Vec<String>),
    /// Drops hidden meshes, and lower levels of detail.
    DropHidden,
    /// Drops the meshes, materials and images.
    RemoveSurface,
    /// Rotates a Z-up model to Y-up.
    ZUp,
    /// Mirrors along X.
    MirrorX,
    /// Mirrors along Y.
    MirrorY,
    /// Mirrors along Z.
    MirrorZ,
    /// Rotates about Y, in degrees. 180 makes a model that faces +Z face Bevy's forward.
    Turn(f32),
    /// Multiplies every length.
    Scale(f32),
    /// Scales the model to this height at rest.
    Height(f32),
    /// Bakes away a scaled or rotated armature node.
    ApplyTransforms,
    /// Takes the travel over the ground out of the clips.
    InPlace,
    /// Moves that travel to a root bone, from which a [`DmfPlayer`](crate::DmfPlayer) takes it as root motion.
    RootMotion,
    /// Gives a humanoid's clips the events `footstep_left` and `footstep_right`.
    Footsteps,
    /// Gives the clips linear keys at this many frames a second.
    Resample(f64),
    /// Drops keys while no vertex moves by more than this fraction of the model's size.
    Reduce(f64),
    /// Shrinks images until no side is longer than this many pixels.
    MaxTexture(u32),
}

/// A model as the edits so far have left it.
pub(crate) struct Edited {
    pub(crate) model: Model,
    /// The bone whose travel is root motion. No edit renumbers bones.
    pub(crate) root_motion_bone: Option<BoneIndex>,
}

/// A file that an edit takes clips from.
pub(crate) struct ClipFile {
    pub(crate) model: Model,
    /// Its name without the extension, which a clip with no useful name takes.
    pub(crate) stem: String,
}

impl DmfEdit {
    /// The asset path of the file that it takes clips from.
    pub(crate) fn clip_path(&self) -> Option<&str> {
        match self {
            Self::AddClips(path) | Self::Retarget(path) | Self::RetargetWithMap { path, .. } => Some(path),
            _ => None,
        }
    }

    /// `clips` is the file at [`Self::clip_path`].
    pub(crate) fn apply(
        &self,
        Edited { model, root_motion_bone }: &mut Edited,
        clips: Option<&ClipFile>,
        limits: &Limits,
        report: &mut Report,
    ) -> Result<(), Diagnostic> {
        let clips = || clips.expect("the loader reads the file of each edit that has a path");
        match self {
            Self::RenameBones(names) => edit::rename_bones(model, names)?,
            Self::AddClips(_) => edit::add_clips(model, &clips().model, &clips().stem, report)?,
            Self::Retarget(_) => retarget(model, clips(), None, report)?,
            Self::RetargetWithMap { bones, .. } => {
                let mut map = BoneMap::default();
                map.bones.clone_from(bones);
                retarget(model, clips(), Some(map), report)?;
            }
            Self::KeepClips(names) => edit::keep_clips(model, names)?,
            Self::DropClips(names) => edit::drop_clips(model, names)?,
            Self::TrimClip { clip, start, end } => edit::trim_clips(model, clip, *start..*end)?,
            Self::CutClip { clip, name, start, end } => {
                let times = ClipTime::Seconds(*start)..ClipTime::Seconds(*end);
                edit::cut_clips(model, clip, name, times, limits, report)?;
            }
            Self::MirrorClip { clip, name } => edit::mirror_clips(model, clip, name, limits, report)?,
            Self::LoopClip(clip) => edit::loop_clips(model, clip, report)?,
            Self::SpeedClip(clip, factor) => edit::speed_clips(model, clip, *factor)?,
            Self::RenameClips(names) => edit::rename_clips(model, names)?,
            Self::KeepParts(names) => edit::keep_parts(model, names, report)?,
            Self::DropParts(names) => edit::drop_parts(model, names, report)?,
            Self::DropHidden => edit::drop_hidden(model, report)?,
            Self::RemoveSurface => edit::remove_surface(model),
            Self::ZUp => edit::z_up_to_y_up(model),
            Self::MirrorX => edit::mirror(model, Axis::X),
            Self::MirrorY => edit::mirror(model, Axis::Y),
            Self::MirrorZ => edit::mirror(model, Axis::Z),
            Self::Turn(degrees) => edit::turn(model, *degrees)?,
            Self::Scale(factor) => edit::scale(model, *factor)?,
            Self::Height(height) => _ = edit::scale_to_height(model, *height)?,
            Self::ApplyTransforms => edit::apply_transforms(model, report)?,
            Self::InPlace => edit::keep_in_place(model, limits, report)?,
            Self::RootMotion => *root_motion_bone = edit::move_travel_to_root(model, limits, report)?,
            Self::Footsteps => edit::add_footsteps(model, limits, report)?,
            Self::Resample(fps) => edit::resample_clips(model, *fps, limits, report)?,
            Self::Reduce(tolerance) => edit::reduce_keys(model, *tolerance, report)?,
            Self::MaxTexture(longest_side) => edit::images::shrink(model, *longest_side, limits, report)?,
        }
        Ok(())
    }
}

fn retarget(
    model: &mut Model,
    clips: &ClipFile,
    map: Option<BoneMap>,
    report: &mut Report,
) -> Result<(), Diagnostic> {
    let mut options = RetargetOptions::default();
    options.map = map;
    edit::retarget(model, &clips.model, &clips.stem, &options, report)
}
