//! Reading a texture.

use crate::color::{Color, SRGB, Srgb};
use dmf_types::{Filter, Pixels, Texture, Wrap};

/// A footprint with more texels than this takes longer to inspect than to sample.
const MAX_INSPECTED: u32 = 36;
/// Texels whose bytes differ by no more than this are so alike that their middle stands for their mean.
const SMOOTH_RANGE: u8 = 3;

/// A texture with its pixels.
#[derive(Clone, Copy)]
pub(crate) struct Sampler<'a> {
    texture: &'a Texture,
    texels: &'a [[u8; 4]],
    size: [u32; 2],
    srgb: &'static Srgb,
}

impl<'a> Sampler<'a> {
    pub(crate) fn new(texture: &'a Texture, pixels: &'a Pixels) -> Self {
        Self { texture, texels: pixels.rgba().as_chunks().0, size: pixels.size(), srgb: &SRGB }
    }

    /// The bilinear blend of the four nearest texels, or the nearest alone.
    #[inline]
    pub(crate) fn sample(&self, [u, v]: [f32; 2]) -> Color {
        let (texture, [width, height]) = (self.texture, self.size);
        let ([left, right], across) = neighbours(u, width, texture.wrap_s);
        let ([top, bottom], down) =
            neighbours(if texture.flip_y { 1.0 - v } else { v }, height, texture.wrap_t);
        let texel = |x: u32, y: u32| self.srgb.decode(self.texels[y as usize * width as usize + x as usize]);
        if texture.mag_filter == Some(Filter::Nearest) {
            return texel(if across < 0.5 { left } else { right }, if down < 0.5 { top } else { bottom });
        }
        let lerp = |a: Color, b: Color, weight: f32| a + (b - a) * weight;
        let row = |y| lerp(texel(left, y), texel(right, y), across);
        lerp(row(top), row(bottom), down)
    }

    /// Whether one sample at `uv` can stand for the mean of those within `radius` of it, along each axis.
    #[inline]
    pub(crate) fn is_smooth(&self, [u, v]: [f32; 2], radius: [f32; 2]) -> bool {
        let (texture, [width, height]) = (self.texture, self.size);
        let v = if texture.flip_y { 1.0 - v } else { v };
        let (Some([left, right]), Some([top, bottom])) =
            (footprint(u, radius[0], width, texture.wrap_s), footprint(v, radius[1], height, texture.wrap_t))
        else {
            return false;
        };
        let (columns, rows) = (right - left + 1, bottom - top + 1);
        if columns.saturating_mul(rows) > MAX_INSPECTED {
            return false;
        }
        // Between four texels, filtering is close to linear.
        if columns == 2 && rows == 2 && texture.mag_filter != Some(Filter::Nearest) {
            return true;
        }
        let (mut least, mut greatest) = ([u8::MAX; 4], [0; 4]);
        for y in top..bottom + 1 {
            for texel in &self.texels[y as usize * width as usize + left as usize..][..columns as usize] {
                least = std::array::from_fn(|i| least[i].min(texel[i]));
                greatest = std::array::from_fn(|i| greatest[i].max(texel[i]));
            }
        }
        (0..3).all(|i| greatest[i] - least[i] <= SMOOTH_RANGE)
    }
}

/// The first and last texel that filtering reads within `radius` of a coordinate. `None` if they lie across an edge.
#[inline]
fn footprint(coordinate: f32, radius: f32, count: u32, wrap: Wrap) -> Option<[u32; 2]> {
    let is_repeated = wrap == Wrap::Repeat && !(0.0..1.0).contains(&coordinate);
    let coordinate = if is_repeated { coordinate - coordinate.floor() } else { coordinate };
    let [first, last] = [-radius, radius].map(|by| f64::from(coordinate + by) * f64::from(count) - 0.5);
    (first >= 0.0 && last < f64::from(count - 1)).then(|| [first as u32, last as u32 + 1])
}

/// The texels on either side of a coordinate, and the weight of the second.
#[inline]
fn neighbours(coordinate: f32, count: u32, wrap: Wrap) -> ([u32; 2], f32) {
    let at = f64::from(coordinate) * f64::from(count) - 0.5;
    if at >= 0.0 && at < f64::from(count - 1) {
        let first = at as u32;
        return ([first, first + 1], (at - f64::from(first)) as f32);
    }
    wrapped_neighbours(at, i64::from(count), wrap)
}

/// `at` is in texels from the centre of the first.
fn wrapped_neighbours(at: f64, count: i64, wrap: Wrap) -> ([u32; 2], f32) {
    let first = at.floor() as i64;
    let wrapped = |i: i64| match wrap {
        Wrap::Repeat => i.rem_euclid(count),
        Wrap::Clamp => i.clamp(0, count - 1),
        Wrap::Mirror => i.rem_euclid(2 * count).min(2 * count - 1 - i.rem_euclid(2 * count)),
    };
    ([wrapped(first) as u32, wrapped(first.saturating_add(1)) as u32], (at - at.floor()) as f32)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_footprint_is_smooth_until_it_takes_in_a_step() {
        // A gentle ramp down, and a step between columns 7 and 8.
        let texel = |i: u8| [i / 16 + if i % 16 < 8 { 0 } else { 100 }; 4];
        let pixels = Pixels::new(16, 16, (0..=255).flat_map(texel).collect()).unwrap();
        let mut texture = Texture::new("step", dmf_types::Image::new([]));
        (texture.wrap_s, texture.wrap_t) = (Wrap::Repeat, Wrap::Repeat);
        let is_smooth = |u, radius| Sampler::new(&texture, &pixels).is_smooth([u, 0.5], [radius; 2]);
        assert!(is_smooth(0.25, 0.06) && is_smooth(-2.75, 0.06));
        assert!(!is_smooth(0.5, 0.06) && !is_smooth(1.0, 0.06) && !is_smooth(0.25, f32::NAN));
    }

    #[test]
    fn each_wrap_mode_picks_different_texels() {
        let at = |wrap| [-0.375, 1.375].map(|u| neighbours(u, 4, wrap).0[0]);
        assert_eq!([at(Wrap::Repeat), at(Wrap::Clamp), at(Wrap::Mirror)], [[2, 1], [0, 3], [1, 2]]);
        assert_eq!(neighbours(0.25, 4, Wrap::Repeat), ([0, 1], 0.5));
        assert!(neighbours(f32::MAX, 3, Wrap::Mirror).0.iter().all(|&i| i < 3));
    }
}
