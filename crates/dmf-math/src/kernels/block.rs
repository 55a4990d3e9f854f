//! Eight bones as a structure of arrays, in memory and in registers.

use dmf_types::{Channel, Trs};
use fearless_simd::{Simd, f32x4, f32x8, prelude::*};

/// Bones in a block. Sixteen would waste a fifth of the work on a humanoid.
pub(crate) const LANES: usize = 8;

/// One number of each bone of a block.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(C, align(32))]
pub(crate) struct Lanes(pub(crate) [f32; LANES]);

impl Lanes {
    #[inline(always)]
    pub(super) fn load<S: Simd>(&self, simd: S) -> f32x8<S> {
        f32x8::load_array_ref(simd, &self.0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(C, align(64))]
pub(crate) struct Block {
    position: [Lanes; 3],
    rotation: [Lanes; 4],
    scale: [Lanes; 3],
}

/// A block in registers.
#[derive(Clone, Copy)]
pub(super) struct Wide<S: Simd> {
    pub(super) position: [f32x8<S>; 3],
    pub(super) rotation: [f32x8<S>; 4],
    pub(super) scale: [f32x8<S>; 3],
}

impl Block {
    pub(crate) const IDENTITY: Self = {
        let (zero, one) = (Lanes([0.0; LANES]), Lanes([1.0; LANES]));
        Self { position: [zero; 3], rotation: [zero, zero, zero, one], scale: [one; 3] }
    };

    pub(crate) fn get(&self, lane: usize) -> Trs {
        let pick = |lanes: &Lanes| lanes.0[lane];
        Trs {
            position: self.position.each_ref().map(pick),
            rotation: self.rotation.each_ref().map(pick),
            scale: self.scale.each_ref().map(pick),
        }
    }

    pub(crate) fn set(&mut self, lane: usize, trs: Trs) {
        Channel::ALL.into_iter().for_each(|channel| self.set_channel(lane, channel, trs.get(channel)));
    }

    pub(crate) fn set_channel(&mut self, lane: usize, channel: Channel, value: [f32; 4]) {
        let components: &mut [Lanes] = match channel {
            Channel::Position => &mut self.position,
            Channel::Rotation => &mut self.rotation,
            Channel::Scale => &mut self.scale,
        };
        components.iter_mut().zip(value).for_each(|(lanes, number)| lanes.0[lane] = number);
    }

    #[inline(always)]
    pub(super) fn load<S: Simd>(&self, simd: S) -> Wide<S> {
        Wide {
            position: unrolled!(i in [0, 1, 2] => self.position[i].load(simd)),
            rotation: unrolled!(i in [0, 1, 2, 3] => self.rotation[i].load(simd)),
            scale: unrolled!(i in [0, 1, 2] => self.scale[i].load(simd)),
        }
    }

    #[inline(always)]
    pub(super) fn store<S: Simd>(&mut self, wide: Wide<S>) {
        self.position = unrolled!(i in [0, 1, 2] => Lanes(wide.position[i].to_array()));
        self.rotation = unrolled!(i in [0, 1, 2, 3] => Lanes(wide.rotation[i].to_array()));
        self.scale = unrolled!(i in [0, 1, 2] => Lanes(wide.scale[i].to_array()));
    }
}

/// Transposes the lower halves as a 4x4 matrix, and the upper halves as another.
///
/// This turns four components of eight bones into bones `i` and `i + 4` side by side, and back.
#[inline(always)]
pub(super) fn transpose<S: Simd>([a, b, c, d]: [f32x8<S>; 4]) -> [f32x8<S>; 4] {
    let [ab_low, ab_high] = zip_halves(a, b);
    let [cd_low, cd_high] = zip_halves(c, d);
    let [first, second] = zip_pairs(ab_low, cd_low);
    let [third, fourth] = zip_pairs(ab_high, cd_high);
    [first, second, third, fourth]
}

#[inline(always)]
fn zip_halves<S: Simd>(a: f32x8<S>, b: f32x8<S>) -> [f32x8<S>; 2] {
    let (simd, a, b) = (a.simd, a.to_array(), b.to_array());
    unrolled!(n in [0, 2] => f32x8::load_array(simd, [a[n], b[n], a[n + 1], b[n + 1], a[n + 4], b[n + 4], a[n + 5], b[n + 5]]))
}

#[inline(always)]
fn zip_pairs<S: Simd>(a: f32x8<S>, b: f32x8<S>) -> [f32x8<S>; 2] {
    let (simd, a, b) = (a.simd, a.to_array(), b.to_array());
    unrolled!(n in [0, 2] => f32x8::load_array(simd, [a[n], a[n + 1], b[n], b[n + 1], a[n + 4], a[n + 5], b[n + 4], b[n + 5]]))
}

/// The byte indices that repeat each of four floats.
const SPREADS: [[u8; 16]; 4] = unrolled!(lane in [0, 1, 2, 3] => {
    let [a, b, c, d] = unrolled!(byte in [0, 1, 2, 3] => (4 * lane + byte) as u8);
    [a, b, c, d, a, b, c, d, a, b, c, d, a, b, c, d]
});

/// Fills each group of four lanes with one of its own lanes: `lanes[g]` in group `g`.
#[inline(always)]
pub(super) fn spread<S: Simd, V: SimdBase<S, Element = f32>>(simd: S, vector: V, lanes: [usize; 4]) -> V {
    // The compiler folds constant byte indices into one shuffle.
    let indices = unrolled!(group in [0, 1, 2, 3] => SPREADS[lanes[group] % 4]);
    vector.swizzle_dyn_within_blocks(V::Bytes::from_slice(simd, &indices.as_flattened()[..4 * V::LEN]))
}

#[inline(always)]
pub(super) fn quad<S: Simd>(simd: S, numbers: &[f32; 16], i: usize) -> f32x4<S> {
    f32x4::load_array_ref(simd, &numbers.as_chunks().0[i])
}
