//! Materials as DirectXTK's stock effects draw them.

use super::capabilities::Capabilities;
use crate::fit::{Fitter, Step};
use dmf_math::color;
use dmf_types::{Code, Shader, Side, Wrap};

impl Fitter<'_> {
    pub(super) fn directx_materials(&mut self, format: &Capabilities) -> Step {
        self.plain_materials()?;
        self.change(Code::MaterialChanged, "the backs of triangles are no longer drawn in", |material| {
            std::mem::take(&mut material.side) == Side::Double
        });
        self.change(Code::MaterialChanged, "the alpha test was dropped from", |material| {
            std::mem::take(&mut material.alpha_test) > 0.0
        });
        self.change(
            Code::MaterialChanged,
            "blending at full opacity, which the loader draws opaque, was dropped from",
            |material| material.opacity == 1.0 && std::mem::take(&mut material.transparent),
        );
        self.change(Code::MaterialChanged, "emission beyond white was clamped in", |material| {
            let intensity = std::mem::replace(&mut material.emissive_intensity, 1.0);
            let light = material.emissive.map(|channel| color::to_linear(channel) * intensity);
            if intensity != 1.0 {
                material.emissive = light.map(color::to_srgb);
            }
            light.iter().any(|&amount| amount > 1.0)
        });
        if !format.has_unlit_materials {
            let message = format!("{} has no unlit shading, so lights now fall on", format.target);
            self.change(Code::MaterialChanged, &message, |material| {
                let is_unlit = material.shader == Shader::Basic;
                if is_unlit {
                    (material.shader, material.emissive) = (Shader::Lambert, [0.0; 3]);
                }
                is_unlit
            });
        }
        for (i, texture) in self.model.textures.iter_mut().enumerate() {
            if (texture.wrap_s, texture.wrap_t) != (Wrap::Repeat, Wrap::Repeat) {
                (texture.wrap_s, texture.wrap_t) = (Wrap::Repeat, Wrap::Repeat);
                let message = format!("the texture {:?} lost its wrap mode, and now repeats", texture.name);
                self.report.push(
                    Code::MaterialChanged.found(message).at(format!("texture[{i}]")).of_item(&texture.name),
                );
            }
        }
        Ok(())
    }
}
