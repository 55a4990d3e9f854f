//! Changes to clips: choosing them, taking them from other models, and resampling or thinning their keys.

mod add;
mod adder;
pub(crate) mod curve;
mod factors;
mod footsteps;
mod incoming;
mod matching;
mod measure;
mod morphs;
mod proportions;
mod reduce;
mod resample;
mod retarget;
mod select;
mod sensitivity;
mod skin;
mod transfer;
mod travel;
mod trim;

pub use adder::{ClipAdder, add_clips, retarget};
pub use footsteps::add_footsteps;
pub use incoming::ClipSource;
pub use reduce::reduce_keys;
pub use resample::resample_clips;
pub use retarget::find_biped;
pub use retarget::{BoneMap, RetargetOptions, bone_map};
pub use select::{drop_clips, find_clips, keep_clips, rename_clips};
pub use travel::{extract_root_motion, keep_in_place, move_travel_to_root};
pub use trim::trim_clips;

#[cfg(test)]
mod tests;
