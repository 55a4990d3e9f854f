//! What the instances of a crowd play.

use super::weights::{BatchOverlay, BoneWeights};
use crate::simd::{eight_lanes_at_most, level};
use crate::{Mat3x4, Playing};
use dmf_types::Trs;
use fearless_simd::{Level, Simd};

/// The same number of layers for each instance. The first layers give a weighted mean, and the last `overlay_count` are
/// then laid over it.
#[derive(Clone, Copy)]
pub(crate) struct Instances<'a> {
    pub(crate) layers: &'a [Playing<'a>],
    pub(crate) layer_count: usize,
    /// `overlay_count` for each instance.
    pub(crate) overlays: &'a [BoneWeights<'a>],
    pub(crate) overlay_count: usize,
    /// Each instance's transform in the scene. Empty where all are at the origin.
    pub(crate) roots: &'a [Trs],
}

impl<'a> Instances<'a> {
    /// With no overlays, and at the origin.
    pub(crate) fn plain(layers: &'a [Playing<'a>], layer_count: usize) -> Self {
        Self { layers, layer_count, overlays: &[], overlay_count: 0, roots: &[] }
    }

    /// All but the first `count` instances.
    #[inline(always)]
    pub(super) fn skip(self, count: usize) -> Self {
        Self {
            layers: &self.layers[count * self.layer_count..],
            overlays: &self.overlays[count * self.overlay_count..],
            roots: self.roots.get(count..).unwrap_or_default(),
            ..self
        }
    }

    /// The weights of one layer in the first batch, if it is an overlay.
    #[inline(always)]
    pub(super) fn overlay<S: Simd>(self, simd: S, layer: usize) -> Option<BatchOverlay<'a, S>> {
        let index = layer.checked_sub(self.layer_count - self.overlay_count)?;
        Some(BatchOverlay::new(simd, self.overlays[index..].iter().copied().step_by(self.overlay_count)))
    }

    /// Calls `play` with the widest vectors, and then with eight lanes for the instances that are left. `play` gets their
    /// palettes of `bones` matrices each, and returns how many it played. So does this.
    pub(super) fn in_batches(
        self,
        palettes: &mut [Mat3x4],
        bones: usize,
        mut play: impl FnMut(Level, Self, &mut [Mat3x4]) -> usize,
    ) -> usize {
        /// The lanes of the narrowest vector.
        const NARROWEST: usize = 4;
        let mut done = 0;
        for level in [level(), eight_lanes_at_most()] {
            let left = self.skip(done);
            if left.layers.len() >= NARROWEST * self.layer_count {
                done += play(level, left, &mut palettes[done * bones..]);
            }
        }
        done
    }
}
