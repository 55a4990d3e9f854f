//! A whole frame in one call: from clips, times and weights to palettes.

mod play;
mod players;
mod playing;
mod sockets;
mod workspace;

#[cfg(test)]
pub(crate) use players::PLAYED_ALONE;
pub use playing::Playing;
pub use workspace::{Crowd, drawn_bones};
