//! Eight bones' local transforms in SoA, in memory and in registers.
//!
//! ```text
//!             lane 0  lane 1  ..  lane 7
//! position  [ px0     px1     ..  px7 ]  then py, pz
//! rotation  [ x0      x1      ..  x7  ]  then y, z, w
//! scale     [ sx0     sx1     ..  sx7 ]  then sy, sz      10 vectors, 320 bytes
//! ```
//!
//! [`Block::get`] and [`Block::set`] convert one bone to and from AoS. [`matrix_rows`] makes matrices, still in SoA.

use bytemuck::{Pod, Zeroable};
use dmf_types::{Channel, Trs};
use fearless_simd::{Simd, f32x8, prelude::*};

/// The number of bones in a block. With 16, a fifth of the work on a humanoid would go to the last block's unused
/// lanes.
pub(crate) const LANES: usize = 8;

/// One component, such as the position's `x`, of each of a block's eight bones.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C, align(32))]
pub(crate) struct Lanes(pub(crate) [f32; LANES]);

impl Lanes {
    /// Copies numbers into aligned memory, followed by at least [`LANES`] zeros, so that a vector can be loaded from
    /// any of them.
    pub(crate) fn padded(numbers: &[f32]) -> Box<[Self]> {
        let mut vectors = vec![Self::zeroed(); numbers.len().div_ceil(LANES) + 1];
        bytemuck::cast_slice_mut(&mut vectors)[..numbers.len()].copy_from_slice(numbers);
        vectors.into()
    }

    #[inline(always)]
    pub(super) fn load<S: Simd>(&self, simd: S) -> f32x8<S> {
        f32x8::load_array_ref(simd, &self.0)
    }
}

/// Eight local transforms, each in its parent's space. Rotations are unit quaternions, `x y z w`.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C, align(64))]
pub(crate) struct Block {
    pub(super) position: [Lanes; 3],
    pub(super) rotation: [Lanes; 4],
    pub(super) scale: [Lanes; 3],
}

/// A block in registers.
#[derive(Clone, Copy)]
pub(super) struct LoadedBlock<S: Simd> {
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

    /// Copies the transform in lane `from_lane` of `from` to lane `lane` of this block.
    #[inline]
    pub(crate) fn copy_lane(&mut self, lane: usize, from: &Self, from_lane: usize) {
        let components: &mut [Lanes; 10] = bytemuck::cast_mut(self);
        for (to, from) in components.iter_mut().zip(from.components()) {
            to.0[lane % LANES] = from.0[from_lane % LANES];
        }
    }

    pub(super) fn channel(&self, channel: Channel) -> &[Lanes] {
        match channel {
            Channel::Position => &self.position,
            Channel::Rotation => &self.rotation,
            Channel::Scale => &self.scale,
        }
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
    pub(super) fn components(&self) -> &[Lanes; 10] {
        bytemuck::cast_ref(self)
    }

    #[inline(always)]
    pub(super) fn load<S: Simd>(&self, simd: S) -> LoadedBlock<S> {
        LoadedBlock {
            position: unrolled!(i in [0, 1, 2] => self.position[i].load(simd)),
            rotation: unrolled!(i in [0, 1, 2, 3] => self.rotation[i].load(simd)),
            scale: unrolled!(i in [0, 1, 2] => self.scale[i].load(simd)),
        }
    }

    #[inline(always)]
    pub(super) fn store<S: Simd>(&mut self, loaded: LoadedBlock<S>) {
        self.position = unrolled!(i in [0, 1, 2] => Lanes(loaded.position[i].to_array()));
        self.rotation = unrolled!(i in [0, 1, 2, 3] => Lanes(loaded.rotation[i].to_array()));
        self.scale = unrolled!(i in [0, 1, 2] => Lanes(loaded.scale[i].to_array()));
    }
}

/// The upper three rows of `T * R * S`, indexed by row and then by column. `components` are the position, rotation and
/// scale, in that order.
#[inline(always)]
pub(super) fn matrix_rows<S: Simd, V: SimdFloat<S, Element = f32>>(
    simd: S,
    components: [V; 10],
) -> [[V; 4]; 3] {
    let [px, py, pz, x, y, z, w, sx, sy, sz] = components;
    let (x2, y2, z2) = (x + x, y + y, z + z);
    let (wx, wy, wz) = (w * x2, w * y2, w * z2);
    let one = V::splat(simd, 1.0);
    let (one_minus_xx, one_minus_yy) = ((-x).mul_add(x2, one), (-y).mul_add(y2, one));
    [
        [(-z).mul_add(z2, one_minus_yy) * sx, x.mul_sub(y2, wz) * sy, x.mul_add(z2, wy) * sz, px],
        [x.mul_add(y2, wz) * sx, (-z).mul_add(z2, one_minus_xx) * sy, y.mul_sub(z2, wx) * sz, py],
        [x.mul_sub(z2, wy) * sx, y.mul_add(z2, wx) * sy, (-y).mul_add(y2, one_minus_xx) * sz, pz],
    ]
}
