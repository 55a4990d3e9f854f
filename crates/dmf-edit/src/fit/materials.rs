//! Materials in the target's terms.

use super::{Fitter, Step, Target};
use dmf_math::color;
use dmf_types::dash::{Look15, Version, color_byte};
use dmf_types::{BlendEquation, Blending, Code, Material, Shader, Side, Wrap};

impl Fitter<'_> {
    /// Brings into range what validation warns of.
    pub(super) fn repair_ranges(&mut self) {
        let mut clamped = 0;
        let mut clamp = |number: &mut f32, most: f32| {
            clamped += usize::from(!(0.0..=most).contains(number));
            *number = number.clamp(0.0, most);
        };
        for m in &mut self.model.materials {
            let shares =
                m.color.iter_mut().chain(&mut m.specular).chain(&mut m.emissive).chain([&mut m.opacity]);
            shares.for_each(|share| clamp(share, 1.0));
            for amount in [&mut m.alpha_test, &mut m.shininess, &mut m.emissive_intensity] {
                clamp(amount, f32::MAX);
            }
        }
        self.model.clips.iter_mut().for_each(|clip| clamp(&mut clip.duration, f32::MAX));
        self.report.push(Code::ValueRange.found("a number outside its range was clamped").times(clamped));
    }

    pub(super) fn dash_materials(&mut self, version: Version) -> Step {
        if version == Version::V15 {
            self.change(Code::MaterialChanged, "its blend mode, which became the nearest of Dash 1.5", |m| {
                let (old, new) = (m.clone(), Look15::narrow(m));
                *m = new;
                m.flat_shading = old.flat_shading;
                m.blending != old.blending
                    || (m.blending == Blending::Custom && old.blend_equation != BlendEquation::Add)
            });
            return self.bake_flat_shading();
        }
        self.drop_v15_settings();
        // The binary encoding could hold more, but then it would not survive a trip through JSON.
        self.change(Code::ColorRounded, "its colours were rounded to whole 255ths", |m| {
            let round = |share: &mut f32| {
                let old = std::mem::replace(share, f32::from(color_byte(*share)) / 255.0);
                (old - *share).abs() > 1e-6
            };
            m.color
                .iter_mut()
                .chain(&mut m.specular)
                .chain(&mut m.emissive)
                .map(round)
                .fold(false, |a, b| a | b)
        });
        Ok(())
    }

    pub(super) fn gltf_materials(&mut self) -> Step {
        self.plain_materials()?;
        self.change(Code::MaterialChanged, "its alpha test, which glTF cannot join with blending", |m| {
            m.transparent && std::mem::take(&mut m.alpha_test) > 0.0
        });
        self.change(
            Code::MaterialApproximated,
            "its highlight became a roughness, without its colour",
            |m| m.shader == Shader::Phong,
        );
        Ok(())
    }

    pub(super) fn directx_materials(&mut self, target: Target) -> Step {
        self.plain_materials()?;
        self.change(Code::MaterialChanged, "its second side", |m| {
            std::mem::take(&mut m.side) == Side::Double
        });
        self.change(Code::MaterialChanged, "its alpha test", |m| std::mem::take(&mut m.alpha_test) > 0.0);
        self.change(
            Code::MaterialChanged,
            "its blending at full opacity, which the loader draws opaque",
            |m| m.opacity == 1.0 && std::mem::take(&mut m.transparent),
        );
        self.change(Code::MaterialChanged, "its emission beyond white", |m| {
            let intensity = std::mem::replace(&mut m.emissive_intensity, 1.0);
            let light = m.emissive.map(|share| color::to_linear(share) * intensity);
            if intensity != 1.0 {
                m.emissive = light.map(color::to_srgb);
            }
            light.iter().any(|&amount| amount > 1.0)
        });
        if target == Target::Sdkmesh {
            self.change(Code::MaterialChanged, "being unlit", |m| {
                let is_unlit = m.shader == Shader::Basic;
                if is_unlit {
                    (m.shader, m.emissive) = (Shader::Lambert, [0.0; 3]);
                }
                is_unlit
            });
        }
        for (i, texture) in self.model.textures.iter_mut().enumerate() {
            if (texture.wrap_s, texture.wrap_t) != (Wrap::Repeat, Wrap::Repeat) {
                (texture.wrap_s, texture.wrap_t) = (Wrap::Repeat, Wrap::Repeat);
                let message = format!("{:?} now repeats beyond its edges", texture.name);
                self.report.push(Code::MaterialChanged.found(message).at(format!("texture[{i}]")));
            }
        }
        Ok(())
    }

    /// Bakes or drops what only Dash has.
    fn plain_materials(&mut self) -> Step {
        self.drop_v15_settings();
        self.bake_flip_y();
        self.bake_flat_shading()?;
        let mut whitened = 0;
        for face in &mut self.model.faces {
            let material = &self.model.materials[face.material.get()];
            if material.side == Side::Back {
                face.reverse();
                face.corners.iter_mut().for_each(|corner| corner.normal = corner.normal.map(|c| 0.0 - c));
            }
            for corner in face.corners.iter_mut().filter(|_| !material.vertex_colors) {
                whitened += usize::from(std::mem::replace(&mut corner.color, [255; 4]) != [255; 4]);
            }
        }
        self.report.push(
            Code::MetadataDropped.found("a corner colour that its material does not show").times(whitened),
        );
        self.change(
            Code::WindingReversed,
            "its triangles were turned over, since it shows their backs",
            |m| m.side == Side::Back && std::mem::take(&mut m.side) == Side::Back,
        );
        self.change(Code::MaterialChanged, "its blend mode", |m| match std::mem::take(&mut m.blending) {
            Blending::Normal => false,
            Blending::None => std::mem::take(&mut m.transparent),
            _ => true,
        });
        // After the blend mode, whose `None` would make the material opaque again.
        self.change(Code::MaterialApproximated, "it is hidden, and became fully transparent", |m| {
            let is_hidden = !std::mem::replace(&mut m.visible, true);
            if is_hidden {
                (m.transparent, m.opacity) = (true, 0.0);
            }
            is_hidden
        });
        Ok(())
    }

    fn drop_v15_settings(&mut self) {
        self.change(Code::MaterialChanged, "its shadow side", |m| m.shadow_side.take().is_some());
        self.change(Code::MetadataDropped, "its skinning hint", |m| {
            !std::mem::replace(&mut m.skinning, true)
        });
        self.change(Code::MaterialApproximated, "it ignores lights, and became basic", |m| {
            std::mem::take(&mut m.ignore_lights) && std::mem::take(&mut m.shader) != Shader::Basic
        });
    }

    fn bake_flat_shading(&mut self) -> Step {
        let model = &mut *self.model;
        if !model.materials.iter().any(|material| material.flat_shading) {
            return Ok(());
        }
        for face in model.faces.iter_mut().filter(|face| model.materials[face.material.get()].flat_shading) {
            face.corners.iter_mut().for_each(|corner| corner.normal = [0.0; 3]);
        }
        model.materials.iter_mut().for_each(|material| material.flat_shading = false);
        crate::fill_normals(model, self.report)
    }

    /// Applies an edit to every material, and reports those for which it returns true.
    fn change(&mut self, code: Code, what: &str, edit: impl Fn(&mut Material) -> bool) {
        let verb = if matches!(code, Code::MaterialChanged | Code::MetadataDropped) { " lost" } else { ":" };
        let changed: Vec<usize> =
            (0..self.model.materials.len()).filter(|&i| edit(&mut self.model.materials[i])).collect();
        if let Some(&first) = changed.first() {
            let message = format!("{:?}{verb} {what}", self.model.materials[first].name);
            self.report.push(code.found(message).at(format!("material[{first}]")).times(changed.len()));
        }
    }
}
