//! From keys to a pose.

use super::block::{Block, LANES, Wide};
use super::mix::{between, lerp, short_slerp, slerp};
use super::shuffle::transpose;
use crate::simd::level;
use dmf_types::Key;
use fearless_simd::{Simd, dispatch, f32x4, f32x8, prelude::*, u32x8};

pub(crate) fn between_frames(from: &[Block], to: &[Block], t: f32, out: &mut [Block]) {
    dispatch!(level(), simd => {
        let t = f32x8::splat(simd, t);
        for ((from, to), out) in from.iter().zip(to).zip(out) {
            out.store(between(from.load(simd), to.load(simd), t));
        }
    });
}

/// [`between_frames`] where every rotation is within [`SHORT_ARC`](super::SHORT_ARC) of its next.
pub(crate) fn between_near_frames(from: &[Block], to: &[Block], t: f32, out: &mut [Block]) {
    dispatch!(level(), simd => {
        let t = f32x8::splat(simd, t);
        for ((from, to), out) in from.iter().zip(to).zip(out) {
            let (from, to) = (from.load(simd), to.load(simd));
            out.store(Wide {
                position: unrolled!(i in [0, 1, 2] => lerp(from.position[i], to.position[i], t)),
                rotation: short_slerp(from.rotation, to.rotation, t),
                scale: unrolled!(i in [0, 1, 2] => lerp(from.scale[i], to.scale[i], t)),
            });
        }
    });
}

/// One channel's keys for every slot. A key is `N` numbers: its time, then its value.
#[derive(Clone, Debug, Default)]
pub(crate) struct Curves<const N: usize> {
    keys: Vec<[f32; N]>,
    spans: Vec<Spans>,
}

/// For each track of a block, the indices of its first key and of its last but one.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(64))]
struct Spans {
    first: [u32; LANES],
    last: [u32; LANES],
}

/// For each track of a block, the segment that was last played. Any content is safe: it is only a guess.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(64))]
pub(crate) struct Guess {
    /// The index of its first key.
    start: [u32; LANES],
    /// The time of its second key, in seconds.
    end_time: [f32; LANES],
}

/// A segment of each of eight tracks.
struct Segments<S: Simd> {
    from: [f32x8<S>; 4],
    to: [f32x8<S>; 4],
    /// The interpolation factor: 0 at `from`, and 1 at `to`.
    t: f32x8<S>,
}

impl<const N: usize> Curves<N> {
    /// Adds the next slot's track. Its first key is before any time that will be asked for, and its last after.
    pub(crate) fn push(&mut self, slot: usize, keys: impl Iterator<Item = Key>) {
        self.spans.resize(slot / LANES + 1, Spans::default());
        let spans = &mut self.spans[slot / LANES];
        spans.first[slot % LANES] = self.keys.len() as u32;
        self.keys.extend(
            keys.map(|key| std::array::from_fn(|i| if i == 0 { key.time } else { key.value[i - 1] })),
        );
        spans.last[slot % LANES] = self.keys.len() as u32 - 2;
    }

    /// The segments around `time`. Playing forward moves a track by one key or none, which takes no branch.
    #[inline(always)]
    fn around<S: Simd>(&self, simd: S, block: usize, time: f32, guess: &mut Guess) -> Segments<S> {
        let (spans, now) = (&self.spans[block], f32x8::splat(simd, time));
        let start = u32x8::load_array_ref(simd, &guess.start);
        let start = now.simd_ge(f32x8::load_array_ref(simd, &guess.end_time)).select(start + 1, start);
        let [first, last] =
            [u32x8::load_array_ref(simd, &spans.first), u32x8::load_array_ref(simd, &spans.last)];
        start.max(first).min(last).store_array(&mut guess.start);
        loop {
            let keys = unrolled!(lane in [0, 1, 2, 3, 4, 5, 6, 7] => {
                let at = guess.start[lane] as usize;
                &self.keys[at..at + 2]
            });
            let [[begin, x0, y0, z0], [end, x1, y1, z1]] = unrolled!(side in [0, 1] => {
                transpose(simd, unrolled!(lane in [0, 1, 2, 3] => {
                    let [low, high] = unrolled!(half in [0, 1] => f32x4::from_slice(simd, &keys[lane + 4 * half][side][..4]));
                    low.combine(high)
                }))
            });
            let holds = begin.simd_le(now) & now.simd_lt(end);
            if holds.all_true() {
                end.store_array(&mut guess.end_time);
                let [w0, w1] = unrolled!(side in [0, 1] => {
                    f32x8::load_array(simd, unrolled!(lane in [0, 1, 2, 3, 4, 5, 6, 7] => keys[lane][side][N - 1]))
                });
                return Segments {
                    from: [x0, y0, z0, w0],
                    to: [x1, y1, z1, w1],
                    t: (now - begin) / (end - begin),
                };
            }
            self.search(spans, time, !holds.to_bitmask() as u8, &mut guess.start);
        }
    }

    /// Finds the segment of each lane in `wrong`.
    #[cold]
    fn search(&self, spans: &Spans, time: f32, mut wrong: u8, starts: &mut [u32; LANES]) {
        while wrong != 0 {
            let lane = wrong.trailing_zeros() as usize;
            let (first, next) = (spans.first[lane] as usize, starts[lane] as usize + 1);
            let track = &self.keys[first..=spans.last[lane] as usize];
            let is_next = self.keys[next][0] <= time && time < self.keys[next + 1][0];
            starts[lane] =
                if is_next { next } else { first + track.partition_point(|key| key[0] <= time) - 1 } as u32;
            wrong &= wrong - 1;
        }
    }
}

/// The keys of every track.
#[derive(Clone, Debug, Default)]
pub(crate) struct KeyTable {
    pub(crate) position: Curves<4>,
    pub(crate) rotation: Curves<5>,
    pub(crate) scale: Curves<4>,
}

pub(crate) fn between_keys(table: &KeyTable, time: f32, guesses: &mut [[Guess; 3]], out: &mut [Block]) {
    dispatch!(level(), simd => {
        for (block, (guesses, out)) in guesses.iter_mut().zip(out).enumerate() {
            let Segments { from, to, t } = table.rotation.around(simd, block, time, &mut guesses[2]);
            let rotation = slerp(from, to, t);
            let [position, scale] = unrolled!(i in [0, 1] => {
                let Segments { from, to, t } = [&table.position, &table.scale][i].around(simd, block, time, &mut guesses[i]);
                unrolled!(axis in [0, 1, 2] => lerp(from[axis], to[axis], t))
            });
            out.store(Wide { position, rotation, scale });
        }
    });
}
