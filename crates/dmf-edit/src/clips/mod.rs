//! Changes to clips: choosing them, taking them from other models, and thinning their keys.

mod add;
mod factors;
mod incoming;
mod matching;
mod measure;
mod morphs;
mod probes;
mod proportions;
mod reduce;
mod retarget;
mod select;
mod transfer;

pub use add::add_clips;
pub use reduce::reduce_keys;
pub use retarget::{BoneMap, RetargetOptions, bone_map, retarget};
pub use select::keep_clips;

#[cfg(test)]
mod tests;
