//! Sampling: from keys in full precision to a pose.
//!
//! Values are stored in SoA, in *runs*: one component of a group's animated lanes, with no gaps. For a group with three
//! rotation tracks:
//!
//! ```text
//! in a frame (`TwoFrames`)        [ x x x | y y y | z z z | w w w ]
//! in a row of a `KeyTable`        [ t t t | x x x | y y y | z z z | w w w ]    t: each key's time
//! ```
//!
//! A load takes eight numbers from the start of a run, so every list ends with [`LANES`] of padding. For each group:
//!
//! 1. Find the two keys around the time. Frames share one search; a key table has one for each group.
//! 2. Lerp positions and scales, and slerp rotations.
//! 3. [`assemble`] merges the result with the constant lanes. Nothing is converted to AoS.

use super::block::{LANES, Lanes};
use super::layout::{AnimatedTracks, Target, assemble};
use super::mix::{Arcs, lerp};
use crate::simd::level;
use fearless_simd::{Simd, dispatch, f32x8, prelude::*};

/// `COUNT` consecutive runs.
struct Runs<'a, const COUNT: usize> {
    /// At least `(COUNT - 1) * length + LANES` of them.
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

/// Slerps if there are four components, and otherwise lerps.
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

/// Two frames. A group's location is the index in a frame of its first run.
struct TwoFrames<'a, const HAS_SHORT_ARCS: bool> {
    frames: [&'a [f32]; 2],
    t: f32,
}

impl<'a, const HAS_SHORT_ARCS: bool> TwoFrames<'a, HAS_SHORT_ARCS> {
    /// They get one length, so that one bounds check serves both.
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

/// Each frame is followed by anything, and at least by padding.
pub(crate) fn between_frames(frames: [&[f32]; 2], t: f32, arcs: Arcs, target: Target<'_>) {
    match arcs {
        Arcs::Short => dispatch!(level(), simd => assemble(simd, TwoFrames::<true>::new(frames, t), target)),
        Arcs::Any => dispatch!(level(), simd => assemble(simd, TwoFrames::<false>::new(frames, t), target)),
    }
}

/// The keys of tracks that have their own times. A group's location is the index of its [`Curves`].
///
/// For each group, time is cut into windows in which each of its tracks has exactly one key: where it has none of its
/// own, one is added on the way to its next. A time then lies between a track's key of that window and its key of the
/// window before or after. So one search serves eight tracks, and their keys need no shuffle.
#[derive(Clone, Debug, Default)]
pub(crate) struct KeyTable {
    pub(crate) curves: Vec<Curves>,
    /// When each window starts, in seconds. Each group's first is before any time, and its last is followed by
    /// [`Self::LOOKAHEAD`] infinities.
    pub(crate) starts: Vec<f32>,
    /// A row for each window, and one before and after: a run of times, then one for each component.
    pub(crate) rows: Box<[Lanes]>,
}

impl KeyTable {
    /// Playing forward passes up to two windows with no branch, and then looks at the next.
    pub(crate) const LOOKAHEAD: usize = 3;
}

/// One group's part of a [`KeyTable`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct Curves {
    pub(crate) first_start: usize,
    /// At least one.
    pub(crate) windows: usize,
    pub(crate) first_number: usize,
    pub(crate) arcs: Arcs,
}

/// The runs in three rows of rotations, each a time and four components. Rows of vectors are shorter, and the table's
/// padding allows for that.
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
    /// The group's window at this time. It tries the one last played and the next two before it searches.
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

/// `last_windows` has the window that each group last played, and may be short. Any content is safe.
pub(crate) fn between_keys(table: &KeyTable, time: f32, last_windows: &mut [u32], target: Target<'_>) {
    let (curves, starts, rows) = (&*table.curves, &*table.starts, bytemuck::cast_slice(&table.rows));
    dispatch!(level(), simd => assemble(simd, Windows { curves, starts, rows, time, last_windows }, target));
}
