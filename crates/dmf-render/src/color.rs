//! Between sRGB bytes and linear light, by table.

use dmf_math::color::to_linear;
use std::sync::LazyLock;

/// Linear red, green and blue in `x y z`, and alpha in `w`.
pub(crate) type Color = glam::Vec4;

/// The encoding table divides linear light into this many equal steps.
/// At sRGB's steepest, a byte is 1/3295 wide, so a step holds at most one change of byte.
const STEPS: usize = 4096;

/// The sRGB transfer function, both ways.
pub(crate) struct Srgb {
    /// The linear light of each byte.
    light: [f32; 256],
    /// The light at which each byte gives way to the next.
    thresholds: [f32; 256],
    /// The byte at the start of each step.
    bytes: [u8; STEPS + 1],
}

pub(crate) static SRGB: LazyLock<Srgb> = LazyLock::new(|| {
    let mut thresholds = std::array::from_fn(|byte| to_linear((byte as f32 + 0.5) / 255.0));
    thresholds[255] = f32::INFINITY;
    Srgb {
        light: std::array::from_fn(|byte| to_linear(byte as f32 / 255.0)),
        bytes: std::array::from_fn(|i| {
            thresholds.partition_point(|&threshold| threshold <= i as f32 / STEPS as f32) as u8
        }),
        thresholds,
    }
});

impl Srgb {
    #[inline]
    pub(crate) fn decode(&self, [r, g, b, a]: [u8; 4]) -> Color {
        let light = |byte: u8| self.light[usize::from(byte)];
        Color::new(light(r), light(g), light(b), f32::from(a) / 255.0)
    }

    /// The pixel for the sum of `count` colours with premultiplied alpha.
    #[inline]
    pub(crate) fn encode_mean(&self, sum: Color, count: usize) -> [u8; 4] {
        let [r, g, b, a] = sum.to_array();
        let byte = |sum: f32| self.encode(sum / a.max(f32::MIN_POSITIVE));
        [byte(r), byte(g), byte(b), (a * (255.0 / count as f32) + 0.5) as u8]
    }

    #[inline]
    fn encode(&self, light: f32) -> u8 {
        let light = saturate(light);
        let byte = self.bytes[(light * STEPS as f32) as u32 as usize];
        byte + u8::from(light >= self.thresholds[usize::from(byte)])
    }
}

/// Clamps to 0 to 1. NaN becomes 0.
#[inline]
pub(crate) fn saturate(value: f32) -> f32 {
    let value = if value > 0.0 { value } else { 0.0 };
    if value < 1.0 { value } else { 1.0 }
}

#[cfg(test)]
mod tests {
    use super::*;
    use dmf_math::color::to_srgb;

    #[test]
    fn the_table_gives_the_nearest_byte() {
        for light in (-10..=100_010).map(|i| i as f32 / 1e5) {
            let error = f32::from(SRGB.encode(light)) - to_srgb(light) * 255.0;
            assert!(error.abs() < 0.5001, "{light}: {error}");
        }
        assert_eq!([f32::NAN, f32::INFINITY].map(|light| SRGB.encode(light)), [0, 255]);
        assert!((0..=255).all(|byte| SRGB.encode(SRGB.decode([byte; 4])[0]) == byte));
    }
}
