//! Combining a surface with what lies behind it.

use crate::color::Color;
use dmf_types::{BlendEquation, BlendFactor, Blending, Material};

/// `behind` and the result are multiplied by their alpha, and `source` is not.
pub(crate) fn blend(material: &Material, source: Color, behind: Color) -> Color {
    use BlendFactor::{One, OneMinusSrcAlpha, OneMinusSrcColor, SrcAlpha, SrcColor, Zero};
    let (equation, factors) = match material.blending {
        Blending::None => (BlendEquation::Add, [One, Zero]),
        Blending::Normal => (BlendEquation::Add, [SrcAlpha, OneMinusSrcAlpha]),
        Blending::Additive => (BlendEquation::Add, [SrcAlpha, One]),
        Blending::Subtractive => (BlendEquation::Add, [Zero, OneMinusSrcColor]),
        Blending::Multiply => (BlendEquation::Add, [Zero, SrcColor]),
        Blending::Custom => (material.blend_equation, [material.blend_src, material.blend_dst]),
    };
    let alpha = source.w + behind.w * (1.0 - source.w);
    let [r, g, b] = [0, 1, 2].map(|i| {
        let [of_source, of_behind] = factors.map(|factor| weight(factor, source, behind, i));
        let (new, old) = (source[i] * of_source, behind[i] * of_behind);
        let light = match equation {
            BlendEquation::Add => new + old,
            BlendEquation::Subtract => new - old,
            BlendEquation::ReverseSubtract => old - new,
            BlendEquation::Min => source[i].min(behind[i]),
            BlendEquation::Max => source[i].max(behind[i]),
        };
        light.max(0.0).min(alpha)
    });
    Color::new(r, g, b, alpha)
}

fn weight(factor: BlendFactor, source: Color, behind: Color, channel: usize) -> f32 {
    match factor {
        BlendFactor::Zero => 0.0,
        BlendFactor::One => 1.0,
        BlendFactor::SrcColor => source[channel],
        BlendFactor::OneMinusSrcColor => 1.0 - source[channel],
        BlendFactor::SrcAlpha => source.w,
        BlendFactor::OneMinusSrcAlpha => 1.0 - source.w,
        BlendFactor::DstAlpha => behind.w,
        BlendFactor::OneMinusDstAlpha => 1.0 - behind.w,
        BlendFactor::DstColor => behind[channel],
        BlendFactor::OneMinusDstColor => 1.0 - behind[channel],
        BlendFactor::SrcAlphaSaturate => source.w.min(1.0 - behind.w),
    }
}
