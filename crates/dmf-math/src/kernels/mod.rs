//! The SIMD loops, each written once for every instruction set.
//!
//! Whatever a kernel calls is `inline(always)`: a function left out of line would be compiled for the baseline
//! instruction set. For the same reason they use loops and macros where closures would be natural.

/// `[body; N]` with the index bound to a name, with no closure in between.
macro_rules! unrolled {
    ($name:ident in [$($index:literal),*] => $body:expr) => {
        [$({ let $name: usize = $index; $body }),*]
    };
}

mod block;
mod crowd;
mod mix;
mod sample;
mod shuffle;
mod skin;
mod world;
#[cfg(target_arch = "x86_64")]
mod x86;

pub(crate) use block::{Block, LANES, Lanes};
pub(crate) use crowd::Crowd;
#[cfg(feature = "rayon")]
pub(crate) use crowd::WIDEST;
pub(crate) use mix::{SHORT_ARC, add, blend, overlay, subtract};
pub(crate) use sample::{Guess, KeyTable, between_frames, between_keys, between_near_frames};
pub(crate) use skin::SkinTable;
pub(crate) use world::{Visit, palette, world_from_matrices, world_from_pose};
