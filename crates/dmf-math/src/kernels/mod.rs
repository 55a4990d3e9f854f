//! The SIMD loops, each written once for every instruction set.
//!
//! # Terms
//!
//! - A *lane* is one number of a SIMD vector, and a *quad* is four neighbouring lanes (128 bits). The native vector,
//!   `S::f32s`, has 4, 8 or 16 lanes: its *width*.
//! - In *AoS* (array of structures) an item's numbers lie together: `x y z w`. In *SoA* (structure of arrays) a vector
//!   holds the same number of several items: `x x x x`.
//! - A bone's *slot* is its index in depth order. A *block* is 8 slots in SoA, and a *section* is 8 blocks.
//!
//! # The files
//!
//! | Job | Files | A lane holds |
//! | --- | --- | --- |
//! | Sample an exact clip | `sample`, `layout` | a track |
//! | Sample a compressed clip | `unpack` | a rotation track, or a component of a vector |
//! | Sample and blend clips in the fast layout | `fast` | a bone |
//! | One instance, from there to a 3x4 palette | `instance` | a bone, then a matrix element |
//! | Blend poses | `mix`, `weights` | a bone |
//! | Local to world matrices, and palettes | `world` | a matrix element |
//! | A crowd, from poses or from clips | `crowd` or `play` and `table`, then `lanewise` | an instance |
//! | A crowd, from clips in the fast layout | `fast_crowd`, then `lanewise` | an instance |
//! | Sockets, from palettes | `sockets` | a matrix element |
//! | Skin vertices in any order | `skin` | a matrix element |
//! | Skin vertices that share bones | `grouped_skin` | a vertex |
//!
//! Both crowds from clips take their layers, masks and root transforms as `input` has them.
//!
//! Whatever a kernel calls is `inline(always)`: a function left out of line would be compiled for the baseline
//! instruction set. For the same reason they use loops and macros where closures would be natural.

/// A loop unrolled into an array, with no closure: `unrolled!(i in [0, 1] => f(i))` is `[f(0), f(1)]`.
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
macro_rules! separate_loop {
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
mod fast;
mod fast_crowd;
mod grouped_skin;
mod input;
mod instance;
mod lanewise;
mod layout;
mod mix;
mod play;
pub(crate) mod prefetch;
mod sample;
mod shuffle;
mod skin;
mod sockets;
mod table;
mod unpack;
mod weights;
mod world;
#[cfg(target_arch = "x86_64")]
mod x86;

pub(crate) use block::{Block, LANES, Lanes};
pub(crate) use crowd::LanewiseRig;
#[cfg(test)]
pub(crate) use crowd::{POSED_IN_FAST_LAYOUT, POSED_IN_LANES};
pub(crate) use fast::{FastCue, Group, Line, sample_group, step_for};
pub(crate) use fast_crowd::{BatchLocal, PosedBone};
pub(crate) use grouped_skin::{BATCH, GroupedSkin};
pub(crate) use input::Instances;
pub(crate) use instance::{FastFrame, Matrices, Step};
pub(crate) use lanewise::WIDEST;
pub(crate) use layout::{ChannelState, Layout, SECTION, Target, components};
pub(crate) use mix::{Arcs, add, blend, mix, overlay, subtract};
pub(crate) use play::{PosedSlots, Tables};
pub(crate) use sample::{Curves, KeyTable, between_frames, between_keys};
pub(crate) use skin::SkinTable;
pub(crate) use sockets::{PaletteSocket, place_sockets};
pub(crate) use unpack::{
    Cue, Fields, Held, MAX_FIELD_BITS, Rotations, Row, Section, Vectors, WINDOW, unpack,
};
pub(crate) use weights::BoneWeights;
pub(crate) use world::{
    Visit, Walk, child_world, palette, palette_in_place, world_from_blocks, world_from_matrices,
};
