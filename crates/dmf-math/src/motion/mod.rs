//! What clips do besides posing bones: staying in step, root motion, and morph weights.

mod morphs;
mod phase;
mod root;
mod root_parts;

pub use morphs::MorphPlayback;
pub use phase::Phase;
pub use root::{RootMotion, RootStep};
pub use root_parts::{RootMotionOptions, RootRotation};
