//! From keys to a pose.

use super::block::{Block, LANES, Wide, transpose};
use super::mix::{between, lerp, slerp};
use crate::simd::level;
use dmf_types::{Channel, Key};
use fearless_simd::{Simd, dispatch, f32x4, f32x8, prelude::*};

pub(crate) fn between_frames(from: &[Block], to: &[Block], share: f32, out: &mut [Block]) {
    dispatch!(level(), simd => {
        let share = f32x8::splat(simd, share);
        for ((from, to), out) in from.iter().zip(to).zip(out) {
            out.store(between(from.load(simd), to.load(simd), share));
        }
    });
}

/// The keys of every track, in the order that sampling visits them.
#[derive(Clone, Debug, Default)]
pub(crate) struct KeyTable {
    keys: Vec<Key>,
    blocks: Vec<[[Span; LANES]; 3]>,
}

/// A track's place in the table.
#[derive(Clone, Copy, Debug)]
struct Span {
    first: u32,
    /// The place in the track of its last key but one.
    last_start: u32,
}

impl KeyTable {
    /// `push_track` appends a lane's keys in time order: the first before any time that will be asked for,
    /// and the last after it.
    pub(crate) fn push_block(&mut self, mut push_track: impl FnMut(Channel, usize, &mut Vec<Key>)) {
        self.blocks.push(Channel::ALL.map(|channel| {
            std::array::from_fn(|lane| {
                let first = self.keys.len();
                push_track(channel, lane, &mut self.keys);
                Span { first: first as u32, last_start: (self.keys.len() - first - 2) as u32 }
            })
        }));
    }

    /// The keys on either side of `time`. Playing forward moves by at most one, which takes no branch.
    #[inline(always)]
    fn around(&self, span: Span, time: f32, place: &mut u32) -> [&Key; 2] {
        let start = (span.first + span.last_start.min(*place)) as usize;
        let mut start = start + usize::from(self.keys[start + 1].time <= time);
        if !(self.keys[start].time <= time && time < self.keys[start + 1].time) {
            start = self.search(span, time);
        }
        *place = start as u32 - span.first;
        [&self.keys[start], &self.keys[start + 1]]
    }

    #[cold]
    fn search(&self, span: Span, time: f32) -> usize {
        let starts = &self.keys[span.first as usize..][..=span.last_start as usize];
        span.first as usize + starts.partition_point(|key| key.time <= time) - 1
    }

    /// One channel of a block: the values before, the values after, and how far between them `time` is.
    #[inline(always)]
    fn gather<S: Simd>(
        &self,
        simd: S,
        spans: &[Span; LANES],
        time: f32,
        places: &mut [u32; LANES],
    ) -> ([f32x8<S>; 4], [f32x8<S>; 4], f32x8<S>) {
        let keys =
            unrolled!(lane in [0, 1, 2, 3, 4, 5, 6, 7] => self.around(spans[lane], time, &mut places[lane]));
        let [from, to] = unrolled!(side in [0, 1] => transpose(unrolled!(lane in [0, 1, 2, 3] => {
            f32x4::load_array_ref(simd, &keys[lane][side].value).combine(f32x4::load_array_ref(simd, &keys[lane + 4][side].value))
        })));
        let [start, end] = unrolled!(side in [0, 1] => {
            f32x8::load_array(simd, unrolled!(lane in [0, 1, 2, 3, 4, 5, 6, 7] => keys[lane][side].time))
        });
        (from, to, (f32x8::splat(simd, time) - start) / (end - start))
    }
}

pub(crate) fn between_keys(table: &KeyTable, time: f32, cursor: &mut [[[u32; LANES]; 3]], out: &mut [Block]) {
    dispatch!(level(), simd => {
        for ((spans, places), out) in table.blocks.iter().zip(cursor).zip(out) {
            let [position, scale] = unrolled!(channel in [0, 2] => {
                let (from, to, share) = table.gather(simd, &spans[channel], time, &mut places[channel]);
                unrolled!(i in [0, 1, 2] => lerp(from[i], to[i], share))
            });
            let (from, to, share) = table.gather(simd, &spans[1], time, &mut places[1]);
            out.store(Wide { position, rotation: slerp(from, to, share), scale });
        }
    });
}
