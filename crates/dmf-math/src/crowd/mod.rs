//! A whole frame in one call: from clips, times and weights to palettes.

mod play;
mod playing;
mod workspace;

pub use playing::Playing;
pub use workspace::{Crowd, drawn_bones};
