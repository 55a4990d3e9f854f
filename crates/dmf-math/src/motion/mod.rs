//! What clips do besides posing bones: their pace, their travel, and their morphs.

mod morphs;
mod phase;
mod root;

pub use morphs::MorphPlayback;
pub use phase::Phase;
pub use root::{RootMotion, RootStep};
