//! The colours that both formats give a material.

use crate::record::{F32, load, records, store};
use dmf_types::{Code, Material, Report, Shader};

records! {
    Color: 16 {
        rgb: [F32; 3],
        alpha: F32,
    }
}

impl Color {
    pub(crate) fn new(rgb: [f32; 3], alpha: f32) -> Self {
        Self { rgb: store(rgb), alpha: alpha.into() }
    }

    pub(crate) fn get(self) -> [f32; 3] {
        load(self.rgb)
    }
}

/// A fixed-function material.
pub(crate) struct Colors {
    pub(crate) ambient: Color,
    pub(crate) diffuse: Color,
    pub(crate) specular: Color,
    pub(crate) emissive: Color,
    pub(crate) power: F32,
}

impl Colors {
    pub(crate) fn of(material: &Material) -> Self {
        let is_shiny = material.shader == Shader::Phong;
        Self {
            ambient: Color::new([0.0; 3], 1.0),
            diffuse: Color::new(material.color, material.effective_opacity()),
            specular: Color::new(if is_shiny { material.specular } else { [0.0; 3] }, 1.0),
            emissive: Color::new(if material.is_lit() { material.emissive } else { [0.0; 3] }, 1.0),
            // The shaders raise to this power whatever the colour, and zero to the zero is no number.
            power: if is_shiny { material.shininess } else { 1.0 }.into(),
        }
    }

    /// Phong if it has a highlight, and else Lambert.
    pub(crate) fn to_material(&self, name: String, report: &mut Report) -> Material {
        let mut material = Material::new(name);
        (material.color, material.emissive, material.shader) =
            (self.diffuse.get(), self.emissive.get(), Shader::Lambert);
        set_opacity(&mut material, self.diffuse.alpha.get());
        if self.power.get() > 0.0 && self.specular.get() != [0.0; 3] {
            (material.shader, material.specular, material.shininess) =
                (Shader::Phong, self.specular.get(), self.power.get());
        }
        if self.ambient.get() != [0.0; 3] {
            report
                .push(Code::MaterialApproximated.found(
                    "a material's ambient colour was dropped, and its diffuse colour serves for both",
                ));
        }
        material
    }
}

pub(crate) fn set_opacity(material: &mut Material, opacity: f32) {
    (material.transparent, material.opacity) = (opacity < 1.0, opacity.min(1.0));
}
