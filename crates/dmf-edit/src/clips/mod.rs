//! Changes to clips: choosing them, taking them from other models, making new ones of them, and resampling or thinning
//! their keys.

mod add;
mod adder;
pub(crate) mod curve;
mod events;
mod factors;
mod footsteps;
mod incoming;
mod looping;
pub(crate) mod matching;
mod measure;
mod mirror;
mod morphs;
mod proportions;
mod reduce;
mod resample;
mod retarget;
mod select;
mod sensitivity;
mod skin;
mod speed;
mod time;
mod transfer;
mod travel;
mod trim;

pub use adder::{ClipAdder, add_clips, retarget};
pub use events::{ClipEvent, add_events};
pub use footsteps::add_footsteps;
pub use incoming::ClipSource;
pub use looping::loop_clips;
pub use mirror::mirror_clips;
pub use reduce::ErrorMeter;
pub use reduce::reduce_keys;
pub use resample::resample_clips;
pub use retarget::find_biped;
pub use retarget::{BoneMap, RetargetOptions, bone_map};
pub use retarget::{ClipQuality, Flaw, FlawPeak, RetargetTuning, draft_bone_map};
pub use select::{drop_clips, find_clips, keep_clips, rename_clips};
pub use speed::speed_clips;
pub use time::ClipTime;
pub use travel::{
    TravelAxes, TravelRule, edit_travel, extract_root_motion, keep_in_place, move_travel_to_root,
};
pub use trim::{cut_clips, trim_clips, trim_clips_to};

#[cfg(test)]
mod tests;
