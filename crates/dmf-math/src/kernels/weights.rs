//! How far a layer moves each bone: for one instance with a bone in each lane, and for a batch with an instance in each.

use super::block::{LANES, Lanes};
use super::lanewise::WIDEST;
use fearless_simd::{Simd, prelude::*};

/// The weight of one clip, and the mask that scales it.
///
/// Clips are blended as a running mean: each moves the result a fraction `t` of the way to its own pose. With the mask's
/// value `m`, a clip is to end up with `m * weight` of a bone, and the clips that follow it in its layer with
/// `m * later`. Those shrink all that came before them by `1 - m * later`, so `t = m * weight / (1 - m * later)`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BoneWeights<'a> {
    pub(crate) weight: f32,
    pub(crate) later: f32,
    /// By slot. `None` is 1 for every bone.
    pub(crate) mask: Option<&'a [Lanes]>,
}

impl BoneWeights<'_> {
    pub(crate) const NONE: Self = Self { weight: 0.0, later: 0.0, mask: None };

    /// For the blocks from `first` on.
    pub(crate) fn skip_blocks(self, first: usize) -> Self {
        Self { mask: self.mask.map(|mask| &mask[first..]), ..self }
    }

    /// Each bone's `t`.
    #[inline(always)]
    pub(crate) fn of_block(&self, block: usize) -> Lanes {
        let mask = self.mask.map_or([1.0; LANES], |mask| mask[block].0);
        if self.later == 0.0 { Lanes(mask.map(|m| m * self.weight)) } else { Lanes(mask.map(|m| self.t(m))) }
    }

    pub(crate) fn of_slot(&self, slot: usize) -> f32 {
        self.of_block(slot / LANES).0[slot % LANES]
    }

    /// Rounding can leave the divisor too small, but never makes `t` more than 1.
    #[inline(always)]
    pub(super) fn t(&self, m: f32) -> f32 {
        m * self.weight / (1.0 - m * self.later).max(m * self.weight).max(f32::MIN_POSITIVE)
    }

    /// A slot past the last has 0.
    #[inline(always)]
    fn mask_at(&self, slot: usize) -> f32 {
        self.mask.map_or(1.0, |mask| mask.get(slot / LANES).map_or(0.0, |block| block.0[slot % LANES]))
    }
}

/// By bone, the fraction of the way that each instance of a batch goes towards a layer.
pub(super) trait BlendFactors<S: Simd>: Copy {
    fn at(self, simd: S, slot: usize) -> S::f32s;
}

/// The same for every bone, so that the compiler can hoist all the work on it.
#[derive(Clone, Copy)]
pub(super) struct Even<V>(pub(super) V);

impl<S: Simd> BlendFactors<S> for Even<S::f32s> {
    #[inline(always)]
    fn at(self, _: S, _: usize) -> S::f32s {
        self.0
    }
}

/// One overlay of each instance of a batch.
pub(super) struct BatchOverlay<'a, S: Simd> {
    lanes: [BoneWeights<'a>; WIDEST],
    weight: S::f32s,
    later: S::f32s,
    /// A lane whose mask is that of all the lanes that have weight. Then no mask needs to be gathered.
    shared: Option<usize>,
}

impl<'a, S: Simd> BatchOverlay<'a, S> {
    /// From each lane's weights.
    #[inline(always)]
    pub(super) fn new(simd: S, of_lanes: impl Iterator<Item = BoneWeights<'a>>) -> Self {
        let mut lanes = [BoneWeights::NONE; WIDEST];
        lanes[..S::f32s::LEN].iter_mut().zip(of_lanes).for_each(|(lane, weights)| *lane = weights);
        let address = |lane: &BoneWeights| lane.mask.map(<[Lanes]>::as_ptr);
        let first = lanes.iter().position(|lane| lane.weight > 0.0).unwrap_or(0);
        let is_shared =
            lanes.iter().all(|lane| lane.weight == 0.0 || address(lane) == address(&lanes[first]));
        let [mut weight, mut later] = [[0.0; WIDEST]; 2];
        for (index, lane) in lanes.iter().enumerate() {
            (weight[index], later[index]) = (lane.weight, lane.later);
        }
        Self {
            weight: S::f32s::from_slice(simd, &weight[..S::f32s::LEN]),
            later: S::f32s::from_slice(simd, &later[..S::f32s::LEN]),
            shared: is_shared.then_some(first),
            lanes,
        }
    }

    /// Of 64 slots from `first` on, a bit for each that it may move.
    #[inline(always)]
    pub(super) fn slots(&self, first: usize) -> u64 {
        let Some(mask) = self.shared.and_then(|lane| self.lanes[lane].mask) else { return u64::MAX };
        let weights = mask[first / LANES..].iter().flat_map(|block| block.0);
        (0..u64::BITS).zip(weights).fold(0, |bits, (slot, m)| bits | u64::from(m > 0.0) << slot)
    }
}

impl<S: Simd> BlendFactors<S> for &BatchOverlay<'_, S> {
    /// [`BoneWeights::t`] of each lane.
    #[inline(always)]
    fn at(self, simd: S, slot: usize) -> S::f32s {
        let m = match self.shared {
            Some(lane) => S::f32s::splat(simd, self.lanes[lane].mask_at(slot)),
            None => S::f32s::from_slice(simd, &gather_masks(&self.lanes, slot)[..S::f32s::LEN]),
        };
        let weight = m * self.weight;
        weight / (-m).mul_add(self.later, 1.0).max(weight).max(f32::MIN_POSITIVE)
    }
}

#[inline(never)]
fn gather_masks(lanes: &[BoneWeights<'_>; WIDEST], slot: usize) -> [f32; WIDEST] {
    lanes.each_ref().map(|lane| lane.mask_at(slot))
}
