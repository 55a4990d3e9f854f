//! Saving and opening compressed clips: the part of a runtime pack that holds bone tracks.
//!
//! All of a rig's clips go in one little-endian blob, with no alignment. A *count* is an unsigned LEB128 number of up to
//! 32 bits.
//!
//! ```text
//! header         u32 bones, u32 hash of their parents
//! constants      count, f32 each: the values that small clips hold
//! track lists    count, then for each list and each block of 8 slots: 3 `changed` bytes and 3 `marked` bytes
//! fast layouts   count, then for each: every group's u8 lines and 16 f32 steps, then every lane's slot as a count
//! clips          count, then for each: u8 form, f32 duration, and
//!   small        timeline, track list's index, each section's ranges and constants' indices, frames
//!   fast         timeline, track list's index, layout's index, frames
//!   exact        count of tracks, then for each: slot * 3 + channel, count of keys, keys
//! timeline       count of frames, then u8 0, f32 start and f64 rate; or u8 1 and an f32 time for each frame
//! ```
//!
//! The blob has no offset that a kernel follows. Rows, masks, windows and strides are worked out on opening, by the code
//! that the compressor uses, from track lists and field widths that have been checked.

mod bytes;
mod read;
mod records;
mod tracks;
mod write;

#[cfg(test)]
pub(crate) use super::compress::batch::compress_on_threads;
pub use super::compress::batch::{ClipLayout, ClipOptions, ClipStorage, CompressedClip, compress_clips};
pub use read::read_clips;
pub(crate) use tracks::key_times;
pub use tracks::{key_count, to_tracks};
pub use write::{StoredClips, write_clips};
