//! Materials with one texture and no metalness, and textures with no filters.

use super::Retained;
use crate::fit::{Fitter, label};
use dmf_math::color::{to_linear, to_srgb};
use dmf_math::exact::map_uv;
use dmf_types::{Code, Filter, Map, MapRole, Mapping, Material, Shader, Texture};

/// A base colour below this, in linear light, adds nothing that is seen beside a glow.
const BLACK: f32 = 0.01;
/// Metalness below this changes a colour by about one 255th.
const NO_METAL: f32 = 0.01;

impl Fitter<'_> {
    pub(super) fn narrow_materials(&mut self, retained: Retained) {
        // A texture that is used now, and no longer at the end, is dropped.
        let mut is_orphaned = vec![false; self.model.textures.len()];
        self.model
            .materials
            .iter()
            .flat_map(Material::textures)
            .for_each(|texture| is_orphaned[texture.get()] = true);
        self.unlight_glowing_materials();
        // A normal map's texture must not be flipped, nor be a base colour too.
        let mut can_be_normal_map: Vec<bool> =
            self.model.textures.iter().map(|texture| !texture.flip_y).collect();
        let is_flipped: Vec<bool> = can_be_normal_map.iter().map(|is_plain| !is_plain).collect();
        self.model
            .materials
            .iter()
            .filter_map(|material| material.texture)
            .for_each(|texture| can_be_normal_map[texture.get()] = false);
        let mut scaled = Vec::new();
        let (mut maps, mut extensions, mut metals, mut rough) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for (i, material) in self.model.materials.iter_mut().enumerate() {
            let (name, pbr) = (label(&material.name, "material", i), crate::pbr_of(material));
            if material.is_lit() && pbr.metalness > NO_METAL {
                metals.push(name.clone());
            } else if material.is_lit() && material.pbr.is_some() && pbr.roughness != 1.0 {
                rough.push(name.clone());
            }
            if material.map(&MapRole::Emission).is_some() && material.emissive == [0.0; 3] {
                material.emissive_intensity = 1.0;
            }
            // A normal map is sampled where the base colour is.
            let keeps_normal_map = retained == Retained::PartsAndNormalMaps
                && material.texture.is_none_or(|texture| !is_flipped[texture.get()]);
            for map in std::mem::take(&mut material.maps) {
                if keeps_normal_map
                    && (&map.role, map.mapping) == (&MapRole::Normal, material.mapping)
                    && can_be_normal_map[map.texture.get()]
                {
                    scaled.extend((map.strength != 1.0).then(|| name.clone()));
                    material.maps.push(Map::new(MapRole::Normal, map.texture));
                } else {
                    maps.push(format!("{} map of {name}", map.role.name()));
                }
            }
            extensions.extend(
                material.extensions.drain(..).map(|extension| format!("{} of {name}", extension.name)),
            );
            (material.pbr, material.mapping, material.is_default) = (None, Mapping::default(), false);
        }
        self.report.extend([
            Code::TextureMapsDropped
                .found(format!("{} has no place for these texture maps, so they were dropped", self.target))
                .naming(maps),
            Code::MaterialChanged
                .found(format!(
                    "{} has no place for these material extensions, so they were dropped",
                    self.target
                ))
                .naming(extensions),
            Code::MaterialChanged
                .found(format!("{} has no metalness, so these materials will look like plastic", self.target))
                .naming(metals),
            Code::MaterialChanged.found("the strength of the normal map was reset to 1 in").naming(scaled),
            Code::MaterialApproximated.found("roughness became Lambert or Phong shading in").naming(rough),
        ]);
        self.model
            .materials
            .iter()
            .flat_map(Material::textures)
            .for_each(|texture| is_orphaned[texture.get()] = false);
        self.model.retain_textures(|texture| !is_orphaned[texture]);
    }

    /// A black material with an emission map shows that map, whatever the light.
    fn unlight_glowing_materials(&mut self) {
        let model = &mut *self.model;
        let glow = |material: &Material| {
            let map = material.map(&MapRole::Emission)?;
            let needs_alpha = material.texture.is_some_and(|texture| texture != map.texture)
                && (material.transparent || material.alpha_test > 0.0);
            let is_black =
                material.color.iter().all(|&c| to_linear(c) < BLACK) && material.emissive == [0.0; 3];
            (material.is_lit() && is_black && !needs_alpha).then(|| map.clone())
        };
        let glows: Vec<_> = model.materials.iter().map(glow).collect();
        for i in (0..model.faces.len()).filter(|_| glows.iter().any(Option::is_some)) {
            let face = model.faces[i];
            let Some(map) = &glows[face.material.get()] else { continue };
            let uvs = face
                .corners
                .map(|corner| map_uv(model, &model.materials[face.material.get()], &corner, map.mapping));
            model.faces[i].corners.iter_mut().zip(uvs).for_each(|(corner, uv)| corner.uv = uv);
        }
        let (mut unlit, mut dimmed) = (Vec::new(), Vec::new());
        for (i, (material, map)) in model.materials.iter_mut().zip(glows).enumerate() {
            let Some(map) = map else { continue };
            let light = map.tint.map(|c| to_linear(c) * material.emissive_intensity);
            let changed = if light.iter().any(|&amount| amount > 1.0) { &mut dimmed } else { &mut unlit };
            changed.push(label(&material.name, "material", i));
            (material.shader, material.texture, material.color) =
                (Shader::Basic, Some(map.texture), light.map(to_srgb));
            (material.emissive_intensity, material.vertex_colors) = (1.0, false);
            material.maps.retain(|map| map.role != MapRole::Emission);
        }
        self.report.extend([
            Code::MaterialApproximated.found("the emission map became an unlit texture in").naming(unlit),
            Code::MaterialChanged
                .found("the emission map became an unlit texture, no brighter than white, in")
                .naming(dimmed),
        ]);
    }

    pub(super) fn narrow_textures(&mut self) {
        let (mut blocky, mut smooth) = (Vec::new(), Vec::new());
        for (i, texture) in self.model.textures.iter_mut().enumerate() {
            let Texture { name, mag_filter, min_filter, mip_filter, .. } = texture;
            let (name, [mag, min, mip]) =
                (label(name, "texture", i), [mag_filter, min_filter, mip_filter].map(Option::take));
            // OpenGL's default takes the nearest pixel of two mipmap levels and blends them, which looks smooth.
            if mag == Some(Filter::Nearest) || min == Some(Filter::Nearest) && mip != Some(Filter::Linear) {
                blocky.push(name);
            } else if min.is_some() && (min, mip) != (Some(Filter::Linear), Some(Filter::Linear)) {
                smooth.push(name);
            }
        }
        self.report.extend([
            Code::MaterialChanged
                .found(format!("{} has no nearest-pixel filter, so these textures will blur", self.target))
                .naming(blocky),
            Code::MetadataDropped.found("mipmap settings were dropped from").naming(smooth),
        ]);
    }
}
