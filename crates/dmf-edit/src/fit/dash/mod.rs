//! What Dash asks for. Its writers check the same rules, which `dmf_types::dash` holds for them.

use super::narrow::Retained;
use super::{Fitter, List, Step};
use crate::names::{NameRules, Unique};
use dmf_types::dash::{self, Look15, Version, color_byte};
use dmf_types::{BlendEquation, Blending, Code};

/// A colour that is this near to a whole 255th was one already, but for single precision.
const COLOR_ROUNDING: f32 = 1e-6;

impl Fitter<'_> {
    pub(super) fn dash(&mut self, version: Version) -> Step {
        self.narrow(Retained::Nothing)?;
        if version == Version::V2 || self.model.bones.iter().any(|bone| bone.inverse_bind.is_some()) {
            self.anchor_still_weights();
        }
        self.bind_at_rest()?;
        self.linearize_tracks(|_| true)?;
        self.single_root();
        if version == Version::V15 {
            self.bones_to_matrices()?;
        } else {
            self.bones_to_trs()?;
            self.drop_frame_rates();
        }
        self.sort_bones();
        self.sort_tracks();
        self.weld_vertices();
        self.dash_materials(version)?;
        self.encode_textures(&[version.image_encoding()])?;
        self.rename_all(dash::NAME_BYTES, Unique::Exactly, Unique::Exactly);
        self.rename(
            List::Textures,
            NameRules { max_bytes: dash::NAME_BYTES, filler: None, unique: Unique::No },
        );
        Ok(())
    }

    fn dash_materials(&mut self, version: Version) -> Step {
        if version == Version::V15 {
            self.change(
                Code::MaterialChanged,
                "the blend mode became the nearest of Dash 1.5 in",
                |material| {
                    let (old, new) = (material.clone(), Look15::narrow(material));
                    *material = new;
                    material.flat_shading = old.flat_shading;
                    material.blending != old.blending
                        || (material.blending == Blending::Custom && old.blend_equation != BlendEquation::Add)
                },
            );
            return self.bake_flat_shading();
        }
        self.drop_v15_settings();
        // The binary encoding could hold more, but then it would not survive a trip through JSON.
        self.change(Code::ColorRounded, "colours were rounded to whole 255ths in", |material| {
            let round = |channel: &mut f32| {
                let old = std::mem::replace(channel, f32::from(color_byte(*channel)) / 255.0);
                (old - *channel).abs() > COLOR_ROUNDING
            };
            material
                .color
                .iter_mut()
                .chain(&mut material.specular)
                .chain(&mut material.emissive)
                .map(round)
                .fold(false, |a, b| a | b)
        });
        Ok(())
    }
}
