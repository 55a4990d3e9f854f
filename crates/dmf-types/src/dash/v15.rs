//! The material settings that version 1.5 spells in its own way.

use crate::{BlendEquation, BlendFactor, Blending, Material, Side};

/// Version 1.5's `blend_equation`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Equation15 {
    /// Source and destination are added, each times its factor.
    Norm,
    /// [`Blending::Additive`].
    Add,
    /// [`Blending::Subtractive`].
    Sub,
    /// [`Blending::Multiply`].
    Mult,
}

/// The fields of a version 1.5 material that are not a [`Material`]'s under another name.
#[derive(Clone, Copy, Debug, PartialEq)]
#[doc(alias = "MaterialSettings15")]
pub struct Look15 {
    /// False: [`Blending::Normal`], whatever the equation.
    pub use_blending: bool,
    /// The kind of blending.
    pub blend_equation: Equation15,
    /// The sides that cast a shadow.
    pub shadow_side: Side,
    /// Whether its shader needs bone matrices.
    pub skinning: bool,
    /// RGB and opacity.
    pub diffuse: [f32; 4],
    /// RGB and intensity.
    pub emissive: [f32; 4],
    /// RGB and shininess.
    pub specular: [f32; 4],
}

impl Look15 {
    /// The fields for a material. Blending that version 1.5 lacks comes out as the nearest it has.
    pub fn of(material: &Material, model_has_bones: bool) -> Self {
        let join = |[r, g, b]: [f32; 3], last| [r, g, b, last];
        Self {
            use_blending: !matches!(material.blending, Blending::None | Blending::Normal),
            blend_equation: match (material.blending, material.blend_equation) {
                (Blending::Additive, _) => Equation15::Add,
                (Blending::Subtractive, _) | (Blending::Custom, BlendEquation::ReverseSubtract) => {
                    Equation15::Sub
                }
                (Blending::Multiply, _) => Equation15::Mult,
                _ => Equation15::Norm,
            },
            shadow_side: material.shadow_side.unwrap_or(material.side),
            skinning: material.skinning && model_has_bones,
            diffuse: join(material.color, material.opacity),
            emissive: join(material.emissive, material.emissive_intensity),
            specular: join(material.specular, material.shininess),
        }
    }

    /// Sets a material's fields from these. Its `side` and blend factors must be set already.
    pub fn apply(self, material: &mut Material, model_has_bones: bool) {
        // Two zero factors would draw black: they are a record that was never filled in.
        let has_factors = (material.blend_src, material.blend_dst) != (BlendFactor::Zero, BlendFactor::Zero);
        material.blend_equation = BlendEquation::Add;
        material.blending = match self.blend_equation {
            _ if !self.use_blending => Blending::Normal,
            Equation15::Norm if has_factors => Blending::Custom,
            Equation15::Norm => Blending::Normal,
            Equation15::Add => Blending::Additive,
            Equation15::Sub => Blending::Subtractive,
            Equation15::Mult => Blending::Multiply,
        };
        material.shadow_side = Some(self.shadow_side).filter(|&side| side != material.side);
        material.skinning = self.skinning || !model_has_bones;
        let split = |[r, g, b, last]: [f32; 4]| ([r, g, b], last);
        (material.color, material.opacity) = split(self.diffuse);
        (material.emissive, material.emissive_intensity) = split(self.emissive);
        (material.specular, material.shininess) = split(self.specular);
    }

    /// The material as version 1.5 would give it back.
    pub fn narrow(material: &Material) -> Material {
        let mut narrowed = Material { flat_shading: false, ..material.clone() };
        Self::of(material, true).apply(&mut narrowed, true);
        narrowed
    }
}
