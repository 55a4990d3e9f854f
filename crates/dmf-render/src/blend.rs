//! Combining a surface with what lies behind it.

use crate::color::Color;
use dmf_types::{BlendEquation, BlendFactor, Blending, Material};

/// `destination` and the result have premultiplied alpha, and `source` has straight alpha.
pub(crate) fn blend(material: &Material, source: Color, destination: Color) -> Color {
    use BlendFactor::{One, OneMinusSrcAlpha, OneMinusSrcColor, SrcAlpha, SrcColor, Zero};
    let (equation, factors) = match material.blending {
        Blending::None => (BlendEquation::Add, [One, Zero]),
        Blending::Normal => (BlendEquation::Add, [SrcAlpha, OneMinusSrcAlpha]),
        Blending::Additive => (BlendEquation::Add, [SrcAlpha, One]),
        Blending::Subtractive => (BlendEquation::Add, [Zero, OneMinusSrcColor]),
        Blending::Multiply => (BlendEquation::Add, [Zero, SrcColor]),
        Blending::Custom => (material.blend_equation, [material.blend_src, material.blend_dst]),
    };
    let alpha = source.w + destination.w * (1.0 - source.w);
    let [r, g, b] = [0, 1, 2].map(|i| {
        let [source_factor, destination_factor] =
            factors.map(|factor| factor_value(factor, source, destination, i));
        let (new, old) = (source[i] * source_factor, destination[i] * destination_factor);
        let light = match equation {
            BlendEquation::Add => new + old,
            BlendEquation::Subtract => new - old,
            BlendEquation::ReverseSubtract => old - new,
            BlendEquation::Min => source[i].min(destination[i]),
            BlendEquation::Max => source[i].max(destination[i]),
        };
        light.max(0.0).min(alpha)
    });
    Color::new(r, g, b, alpha)
}

fn factor_value(factor: BlendFactor, source: Color, destination: Color, channel: usize) -> f32 {
    match factor {
        BlendFactor::Zero => 0.0,
        BlendFactor::One => 1.0,
        BlendFactor::SrcColor => source[channel],
        BlendFactor::OneMinusSrcColor => 1.0 - source[channel],
        BlendFactor::SrcAlpha => source.w,
        BlendFactor::OneMinusSrcAlpha => 1.0 - source.w,
        BlendFactor::DstAlpha => destination.w,
        BlendFactor::OneMinusDstAlpha => 1.0 - destination.w,
        BlendFactor::DstColor => destination[channel],
        BlendFactor::OneMinusDstColor => 1.0 - destination[channel],
        BlendFactor::SrcAlphaSaturate => source.w.min(1.0 - destination.w),
    }
}
