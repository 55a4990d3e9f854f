//! Linear blend skinning, two vertices at a time.

use super::block::spread;
use crate::simd::level;
use crate::{Mat4, SkinnedVertex};
use bytemuck::Zeroable;
use fearless_simd::{Simd, dispatch, f32x8, f32x16, prelude::*};

/// Two vertices. Each array has four numbers of the first, then four of the second.
#[derive(Clone, Copy, Debug, Zeroable)]
#[repr(C, align(64))]
pub(crate) struct SkinPair {
    positions: [f32; 8],
    normals: [f32; 8],
    weights: [f32; 8],
    bones: [u32; 8],
}

impl SkinPair {
    pub(crate) fn set(
        &mut self,
        half: usize,
        position: [f32; 3],
        normal: [f32; 3],
        bones: [u32; 4],
        weights: [f32; 4],
    ) {
        self.positions[4 * half..][..3].copy_from_slice(&position);
        self.normals[4 * half..][..3].copy_from_slice(&normal);
        self.bones[4 * half..][..4].copy_from_slice(&bones);
        self.weights[4 * half..][..4].copy_from_slice(&weights);
    }
}

pub(crate) fn skin(pairs: &[SkinPair], palette: &[Mat4], out: &mut [SkinnedVertex]) {
    dispatch!(level(), simd => {
        let (whole, rest) = out.as_chunks_mut::<2>();
        for (pair, out) in pairs.iter().zip(&mut *whole) {
            *out = transform(simd, pair, [blend(simd, pair, 0, palette), blend(simd, pair, 1, palette)]);
        }
        if let ([out], Some(pair)) = (rest, pairs.last()) {
            *out = transform(simd, pair, [blend(simd, pair, 0, palette); 2])[0];
        }
    });
}

/// One vertex, of which the share `still` stays where it is.
pub(crate) fn skin_partly_still(pair: &SkinPair, half: usize, still: f32, palette: &[Mat4]) -> SkinnedVertex {
    dispatch!(level(), simd => {
        let mut matrix = f32x16::load_array_ref(simd, &Mat4::IDENTITY.0) * still;
        if still < 1.0 {
            matrix += blend(simd, pair, half, palette);
        }
        transform(simd, pair, [matrix; 2])[half]
    })
}

#[inline(always)]
fn blend<S: Simd>(simd: S, pair: &SkinPair, half: usize, palette: &[Mat4]) -> f32x16<S> {
    let [a, b, c, d] = unrolled!(slot in [0, 1, 2, 3] => {
        (f32x16::load_array_ref(simd, &palette[pair.bones[4 * half + slot] as usize].0), pair.weights[4 * half + slot])
    });
    d.0.mul_add(d.1, c.0.mul_add(c.1, b.0.mul_add(b.1, a.0 * a.1)))
}

#[inline(always)]
fn transform<S: Simd>(simd: S, pair: &SkinPair, matrices: [f32x16<S>; 2]) -> [SkinnedVertex; 2] {
    let [first, second] = unrolled!(half in [0, 1] => {
        let (front, back) = matrices[half].split();
        let ((x, y), (z, translation)) = (front.split(), back.split());
        [x, y, z, translation]
    });
    let [x, y, z, translation] = unrolled!(column in [0, 1, 2, 3] => first[column].combine(second[column]));
    let p = unrolled!(i in [0, 1, 2] => spread(simd, f32x8::load_array_ref(simd, &pair.positions), [i; 4]));
    let n = unrolled!(i in [0, 1, 2] => spread(simd, f32x8::load_array_ref(simd, &pair.normals), [i; 4]));
    let positions = z.mul_add(p[2], y.mul_add(p[1], x.mul_add(p[0], translation)));
    let normals = z.mul_add(n[2], y.mul_add(n[1], x * n[0]));
    let squares = normals * normals;
    let squared =
        spread(simd, squares, [0; 4]) + spread(simd, squares, [1; 4]) + spread(simd, squares, [2; 4]);
    let (positions, normals) = (positions.split(), (normals / squared.max(f32::MIN_POSITIVE).sqrt()).split());
    [
        SkinnedVertex { position: positions.0.to_array(), normal: normals.0.to_array() },
        SkinnedVertex { position: positions.1.to_array(), normal: normals.1.to_array() },
    ]
}
