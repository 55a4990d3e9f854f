//! What clips do besides posing bones: staying in step, root motion, and morph weights.

mod morphs;
mod phase;
mod root;

pub use morphs::MorphPlayback;
pub use phase::Phase;
pub use root::{RootMotion, RootStep};
