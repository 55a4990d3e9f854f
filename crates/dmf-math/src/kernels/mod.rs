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

/// One stage of a long kernel. In a debug build it gets a stack frame of its own, since unoptimised code reuses no slot.
macro_rules! stage {
    ($simd:expr, $body:expr) => {
        if cfg!(debug_assertions) {
            $simd.vectorize(
                #[inline(always)]
                || $body,
            )
        } else {
            $body
        }
    };
}

/// A long loop, as a function of its own. Inlined, it would share its registers with the loops around it.
macro_rules! apart {
    ($simd:expr, $body:expr) => {
        $crate::kernels::out_of_line(
            $simd,
            #[inline(always)]
            || $body,
        )
    };
}

#[inline(never)]
fn out_of_line<S: fearless_simd::Simd, R>(simd: S, body: impl FnOnce() -> R) -> R {
    simd.vectorize(body)
}

mod block;
mod crowd;
mod grouped_skin;
mod lanewise;
mod layout;
mod mix;
mod play;
pub(crate) mod prefetch;
mod sample;
mod shuffle;
mod skin;
mod table;
mod unpack;
mod world;
#[cfg(target_arch = "x86_64")]
mod x86;

pub(crate) use block::{Block, LANES, Lanes};
pub(crate) use crowd::Crowd;
#[cfg(test)]
pub(crate) use crowd::POSED_IN_LANES;
pub(crate) use grouped_skin::{BATCH, GroupedSkin};
#[cfg(feature = "rayon")]
pub(crate) use lanewise::WIDEST;
pub(crate) use layout::{Layout, Role, SECTION, Target, components};
pub(crate) use mix::{Arcs, add, blend, mix, overlay, subtract};
pub(crate) use sample::{Curves, KeyTable, between_frames, between_keys};
pub(crate) use skin::SkinTable;
pub(crate) use unpack::{Cue, Fields, Held, MOST_BITS, Rotations, Row, Section, Vectors, WINDOW, unpack};
pub(crate) use world::{
    Visit, Walk, child_world, palette, palette_in_place, world_from_blocks, world_from_matrices,
};
