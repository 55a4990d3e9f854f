//! Sampling an uncompressed clip: from `f32` keys to a pose.
//!
//! A *group* is one channel (position, rotation or scale) of one block's eight bones. Its animated tracks are stored in
//! SoA, in *runs*: a run is one component of those tracks, with no gaps. If all of a clip's tracks share their key
//! times, it is stored as *frames*, and otherwise it may be a [`KeyTable`]. For a group with three rotation tracks:
//!
//! ```text
//! in a frame (`TwoFrames`)        [ x x x | y y y | z z z | w w w ]
//! in a row of a `KeyTable`        [ t t t | x x x | y y y | z z z | w w w ]    t: each key's time
//! ```
//!
//! A load takes eight numbers from the start of a run, so every list ends with [`LANES`] of padding. For each group:
//!
//! 1. Find the two keys around the time. With frames, one search serves all groups. A key table needs one for each.
//! 2. Lerp positions and scales, and slerp rotations.
//! 3. [`assemble`] merges the result with the constant lanes. Nothing is converted to AoS.

use super::block::{LANES, Lanes};
use super::layout::{AnimatedTracks, Target, assemble};
use super::mix::{Arcs, lerp};
use crate::simd::level;
use fearless_simd::{Simd, dispatch, f32x8, prelude::*};

/// `COUNT` consecutive runs, each of `length` numbers.
struct Runs<'a, const COUNT: usize> {
    /// Holds at least `(COUNT - 1) * length + LANES` numbers, so that a whole vector can be loaded from the last run.
    numbers: &'a [f32],
    length: usize,
}

impl<'a, const COUNT: usize> Runs<'a, COUNT> {
    #[inline(always)]
    fn new(numbers: &'a [f32], start: usize, length: usize) -> Self {
        Self { numbers: &numbers[start..start + (COUNT - 1) * length + LANES], length }
    }

    #[inline(always)]
    #[expect(unsafe_code, reason = "one bounds check serves all the loads")]
    fn load<S: Simd>(&self, simd: S, run: usize) -> f32x8<S> {
        assert!(run < COUNT);
        let start = run * self.length;
        // SAFETY: `new` has checked that eight numbers follow the start of the last run.
        f32x8::from_slice(simd, unsafe { self.numbers.get_unchecked(start..start + LANES) })
    }
}

/// Slerps if there are four components, and otherwise lerps. `is_t_fixed` says that the caller uses the same `t` for
/// every group.
#[inline(always)]
fn interpolate<S: Simd, const N: usize>(
    mut from: [f32x8<S>; N],
    to: [f32x8<S>; N],
    t: f32x8<S>,
    is_t_fixed: bool,
    arcs: Arcs,
) -> [f32x8<S>; N] {
    if let (Some(from), Some(to)) = (from.first_chunk_mut(), to.first_chunk()) {
        *from = arcs.slerp(*from, *to, t, is_t_fixed);
    } else {
        for i in 0..N {
            from[i] = lerp(from[i], to[i], t);
        }
    }
    from
}

/// The frames before and after the sample time. Here a group's `location` is the index of its first run in a frame.
struct TwoFrames<'a, const HAS_SHORT_ARCS: bool> {
    frames: [&'a [f32]; 2],
    t: f32,
}

impl<'a, const HAS_SHORT_ARCS: bool> TwoFrames<'a, HAS_SHORT_ARCS> {
    /// Cuts both frames to the same length, so that one bounds check serves both.
    #[inline(always)]
    fn new([from, to]: [&'a [f32]; 2], t: f32) -> Self {
        let length = from.len().min(to.len());
        Self { frames: [&from[..length], &to[..length]], t }
    }
}

impl<S: Simd, const HAS_SHORT_ARCS: bool> AnimatedTracks<S> for TwoFrames<'_, HAS_SHORT_ARCS> {
    #[inline(always)]
    fn values<const N: usize>(&mut self, simd: S, location: usize, count: usize) -> [f32x8<S>; N] {
        let t = f32x8::splat(simd, self.t);
        let [from, to] = unrolled!(side in [0, 1] => {
            let (runs, mut values) = (Runs::<N>::new(self.frames[side], location, count), [t; N]);
            for (i, value) in values.iter_mut().enumerate() {
                *value = runs.load(simd, i);
            }
            values
        });
        interpolate(from, to, t, true, if HAS_SHORT_ARCS { Arcs::Short } else { Arcs::Any })
    }
}

/// Samples between two frames. Each slice must extend at least [`LANES`] numbers past its frame, whatever they hold.
pub(crate) fn between_frames(frames: [&[f32]; 2], t: f32, arcs: Arcs, target: Target<'_>) {
    match arcs {
        Arcs::Short => dispatch!(level(), simd => assemble(simd, TwoFrames::<true>::new(frames, t), target)),
        Arcs::Any => dispatch!(level(), simd => assemble(simd, TwoFrames::<false>::new(frames, t), target)),
    }
}

/// The keys of tracks whose key times differ. Here a group's `location` is the index of its [`Curves`].
///
/// For each group, time is cut into intervals, called *windows*, in which each track has exactly one key. A track with
/// no key in a window is given one, interpolated from its neighbours. Any time in a window then lies between a track's
/// key in that window and its key in the previous or the next one. So one search serves eight tracks, and their keys
/// are already side by side.
#[derive(Clone, Debug, Default)]
pub(crate) struct KeyTable {
    pub(crate) curves: Vec<Curves>,
    /// When each window starts, in seconds, group after group. A group's first window starts before any time that can
    /// be sampled, and its last start is followed by [`Self::LOOKAHEAD`] infinities.
    pub(crate) starts: Vec<f32>,
    /// For each group, a row for each window, plus one before the first and one after the last. A row is a run of key
    /// times, followed by a run for each component.
    pub(crate) rows: Box<[Lanes]>,
}

impl KeyTable {
    /// How many window starts are read after that of the last window played. Playback can advance by two windows
    /// without a search, and the third start says where the second of them ends.
    pub(crate) const LOOKAHEAD: usize = 3;
}

/// One group's part of a [`KeyTable`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct Curves {
    /// The index in `starts` of the group's first window.
    pub(crate) first_start: usize,
    /// The number of windows: at least one.
    pub(crate) windows: usize,
    /// Where the group's first row starts in `rows`, counted in floats.
    pub(crate) first_number: usize,
    pub(crate) arcs: Arcs,
}

/// The number of runs in three rows of rotations, where a row has one run of times and four of components. Rows of
/// positions and scales are shorter, so the table is padded to let them use the same bounds check.
const THREE_ROWS: usize = 3 * 5;

/// A [`KeyTable`] at one time.
struct Windows<'a> {
    curves: &'a [Curves],
    starts: &'a [f32],
    rows: &'a [f32],
    time: f32,
    last_windows: &'a mut [u32],
}

impl Windows<'_> {
    /// Finds the group's window at this time. It tries the window last played and the next two, and then a binary
    /// search.
    #[inline(always)]
    fn find(&mut self, location: usize, curves: &Curves) -> usize {
        let (starts, time) = (self.starts, self.time);
        let Some(guess) = self.last_windows.get_mut(location) else { return search(starts, curves, time) };
        let at = curves.first_start + (*guess as usize).min(curves.windows);
        let window = match starts.get(at..at + KeyTable::LOOKAHEAD + 1) {
            Some(&[first, second, third, fourth]) if first <= time && time < fourth => {
                *guess as usize + usize::from(second <= time) + usize::from(third <= time)
            }
            _ => search(starts, curves, time),
        };
        *guess = window as u32;
        window
    }
}

#[cold]
fn search(starts: &[f32], curves: &Curves, time: f32) -> usize {
    starts[curves.first_start..][..curves.windows].partition_point(|&start| start <= time).saturating_sub(1)
}

impl<S: Simd> AnimatedTracks<S> for Windows<'_> {
    #[inline(always)]
    fn values<const N: usize>(&mut self, simd: S, location: usize, count: usize) -> [f32x8<S>; N] {
        let (curves, now) = (&self.curves[location], f32x8::splat(simd, self.time));
        let start = curves.first_number + self.find(location, curves) * (N + 1) * count;
        let runs = Runs::<THREE_ROWS>::new(self.rows, start, count);
        let [before, current, after] = [0, N + 1, 2 * (N + 1)];
        let key_time = runs.load(simd, current);
        // Each lane interpolates from its key in this window towards the previous key if the time is before it, and
        // otherwise towards the next.
        let is_early = now.simd_lt(key_time);
        let other_time = is_early.select(runs.load(simd, before), runs.load(simd, after));
        let (mut from, mut to) = ([now; N], [now; N]);
        for i in 0..N {
            from[i] = runs.load(simd, current + 1 + i);
            to[i] = is_early.select(runs.load(simd, before + 1 + i), runs.load(simd, after + 1 + i));
        }
        interpolate(from, to, (now - key_time) / (other_time - key_time), false, curves.arcs)
    }
}

/// Samples a key table at `time`, in seconds.
///
/// `last_windows` caches the window that each group last played. It is only a hint: it may hold anything, and groups
/// past its end are searched.
pub(crate) fn between_keys(table: &KeyTable, time: f32, last_windows: &mut [u32], target: Target<'_>) {
    let (curves, starts, rows) = (&*table.curves, &*table.starts, bytemuck::cast_slice(&table.rows));
    dispatch!(level(), simd => assemble(simd, Windows { curves, starts, rows, time, last_windows }, target));
}
