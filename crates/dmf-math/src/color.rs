//! Between the sRGB numbers of a model and linear light. The constants are those of the standard, IEC 61966-2-1.

/// The light that an sRGB component stands for. Both run from 0 to 1.
pub fn to_linear(encoded: f32) -> f32 {
    let encoded = f64::from(encoded).clamp(0.0, 1.0);
    (if encoded <= 0.04045 { encoded / 12.92 } else { ((encoded + 0.055) / 1.055).powf(2.4) }) as f32
}

/// The sRGB component for an amount of light, which is clamped to 0 to 1.
pub fn to_srgb(light: f32) -> f32 {
    let light = f64::from(light).clamp(0.0, 1.0);
    (if light <= 0.003_130_8 { light * 12.92 } else { 1.055 * light.powf(1.0 / 2.4) - 0.055 }) as f32
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ends_are_exact_and_every_byte_comes_back() {
        assert_eq!([0.0, 1.0].map(to_linear), [0.0, 1.0]);
        assert_eq!([0.0, 1.0].map(to_srgb), [0.0, 1.0]);
        assert!((to_linear(0.5) - 0.214).abs() < 1e-3);
        for byte in (0..=255u8).map(f32::from) {
            assert_eq!((to_srgb(to_linear(byte / 255.0)) * 255.0).round(), byte);
        }
    }
}
