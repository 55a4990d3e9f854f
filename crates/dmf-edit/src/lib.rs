#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod assemble;
mod clips;
mod fit;
pub mod images;
mod names;
mod pattern;
mod skeleton;
mod surface;

pub use assemble::{attach, merge};
#[doc(hidden)]
pub use clips::ErrorMeter;
pub use clips::{BoneMap, ClipAdder, ClipSource, RetargetOptions, bone_map, retarget};
pub use clips::{ClipEvent, ClipTime, TravelAxes, TravelRule, add_events, edit_travel};
pub use clips::{ClipQuality, Flaw, FlawPeak, RetargetTuning, draft_bone_map};
pub use clips::{add_clips, drop_clips, find_clips, keep_clips, reduce_keys, rename_clips, trim_clips};
pub use clips::{add_footsteps, find_biped};
pub use clips::{cut_clips, loop_clips, mirror_clips, speed_clips, trim_clips_to};
pub use clips::{extract_root_motion, keep_in_place, move_travel_to_root, resample_clips};
pub use dmf_types as types;
pub use fit::{FitOptions, Target, check_fit, fit, frame_times};
#[doc(hidden)]
pub use fit::{GltfLayout, GltfMesh, MeshBinding};
pub use skeleton::{apply_transforms, rename_bones, turn};
#[doc(hidden)]
pub use surface::PartChoice;
pub use surface::{AlphaMode, drop_hidden, scale_to_height, set_alpha, set_double_sided, set_texture};
pub use surface::{
    Axis, Batch, BatchOptions, BatchVertex, Binding, Influences, draw_batches, drop_parts, fill_normals,
    keep_parts, mirror, pbr_of, remove_surface, scale, set_pbr, weight_bytes, z_up_to_y_up,
};

#[cfg(test)]
mod testing;
