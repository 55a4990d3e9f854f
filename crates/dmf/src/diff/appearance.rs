//! Whether two triangles are drawn alike.

use super::images::Images;
use super::pairing::Pair;
use super::timeline::{Timeline, morphed};
use dmf_edit::pbr_of;
use dmf_math::color::{to_linear, to_srgb};
use dmf_math::exact::{Affine, corner_color, distance, face_normal, map_uv, vertex_matrix};
use dmf_types::{
    Blending, Corner, Filter, Map, Mapping, Material, Model, Offset, Side, Texture, TextureIndex,
};
use glam::Vec3;
use std::collections::BTreeMap;

/// Formats round colours to 255ths.
pub(super) const COLOR_ROUNDING: f64 = 1.5 / 255.0;
/// Half floats near 1.
const UV_ROUNDING: f64 = 5e-4;
/// The distance between unit normals two degrees apart.
const NORMAL_TOLERANCE: f64 = 0.035;

pub(super) fn colors_differ<const N: usize>(a: [f32; N], b: [f32; N], tolerance: f64) -> bool {
    a.into_iter().zip(b).any(|(a, b)| f64::from(a - b).abs() > tolerance.max(COLOR_ROUNDING))
}

/// The light that a material gives off, in sRGB. An extension such as MToon can show that of an unlit one.
pub(super) fn emission(material: &Material) -> [f32; 3] {
    let emits = material.is_lit() || !material.extensions.is_empty();
    material.emissive.map(|c| if emits { to_srgb(to_linear(c) * material.emissive_intensity) } else { 0.0 })
}

pub(super) fn blending_differs(a: &Material, b: &Material) -> bool {
    let custom = |m: &Material| {
        (m.blending == Blending::Custom).then_some((m.blend_equation, m.blend_src, m.blend_dst))
    };
    // No blending is the normal blending of an opaque surface.
    let mode = |m: &Material| if m.blending == Blending::None { Blending::Normal } else { m.blending };
    (mode(a), custom(a)) != (mode(b), custom(b))
}

fn is_see_through(material: &Material) -> bool {
    material.transparent && material.blending != Blending::None
}

fn shows(material: &Material) -> bool {
    material.visible && (material.blending != Blending::Normal || material.effective_opacity() > 0.0)
}

/// A material that has only Lambert or Phong shading can tell no roughness apart outside this range.
const PHONG_ROUGHNESS: [f32; 2] = [0.1, 0.9];

/// Whether metalness or roughness differ. Two materials that have neither are not told apart by their highlights,
/// of which each format has its own model.
pub(super) fn pbr_differs(a: &Material, b: &Material, tolerance: f64) -> bool {
    let [least, most] = if a.pbr.is_some() && b.pbr.is_some() { [0.0, 1.0] } else { PHONG_ROUGHNESS };
    let [of_a, of_b] = [a, b].map(pbr_of).map(|pbr| [pbr.metalness, pbr.roughness.clamp(least, most)]);
    a.is_lit() && b.is_lit() && (a.pbr.is_some() || b.pbr.is_some()) && colors_differ(of_a, of_b, tolerance)
}

/// Whether its pixels show as blocks.
pub(super) fn is_blocky(texture: &Texture) -> bool {
    let nearest = Some(Filter::Nearest);
    texture.mag_filter == nearest
        || texture.min_filter == nearest && texture.mip_filter != Some(Filter::Linear)
}

pub(super) struct Appearance<'a> {
    models: [&'a Model; 2],
    images: &'a Images,
    /// The pose in which normals are compared.
    palettes: [Vec<Affine>; 2],
    offsets: [Vec<Offset>; 2],
    tolerance: f64,
}

impl<'a> Appearance<'a> {
    pub(super) fn new(
        models: [&'a Model; 2],
        images: &'a Images,
        timeline: &Timeline,
        tolerance: f64,
    ) -> Self {
        let (palettes, offsets) =
            (timeline.first_palettes(), [0, 1].map(|side| timeline.first_offsets(side)));
        Self { models, images, palettes, offsets, tolerance }
    }

    /// One line for each way in which pairs differ.
    pub(super) fn describe(&self, pairs: &[Pair]) -> Vec<String> {
        let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
        pairs
            .iter()
            .filter_map(|&pair| self.difference(pair))
            .for_each(|difference| *counts.entry(difference).or_default() += 1);
        counts
            .into_iter()
            .map(|(difference, count)| format!("{count} of {} triangles differ in {difference}", pairs.len()))
            .collect()
    }

    /// The first way in which a pair is drawn differently.
    pub(super) fn difference(&self, pair: Pair) -> Option<&'static str> {
        let materials = [0, 1].map(|side| {
            let model = self.models[side];
            &model.materials[model.faces[pair.faces[side]].material.get()]
        });
        let ([a, b], corners) = (materials, pair.corners(self.models));
        if !(shows(a) && shows(b)) {
            return (shows(a) != shows(b)).then_some("visibility");
        }
        let b_side = match b.side {
            Side::Front if pair.is_reversed() => Side::Back,
            Side::Back if pair.is_reversed() => Side::Front,
            side => side,
        };
        let tints_differ = |&[of_a, of_b]: &[&Corner; 2]| {
            let has_fine_colors = self.models.iter().any(|model| !model.vertex_data.colors.is_empty());
            let is_same = (a.color, a.vertex_colors, a.transparent, a.opacity, of_a.color)
                == (b.color, b.vertex_colors, b.transparent, b.opacity, of_b.color);
            (has_fine_colors || !is_same)
                && colors_differ(tint(self.models[0], a, of_a), tint(self.models[1], b, of_b), self.tolerance)
        };
        let emits_alike = (a.emissive, a.emissive_intensity) == (b.emissive, b.emissive_intensity);
        let cutoff = |material: &Material| [material.alpha_test];
        Some(if a.side != b_side {
            "the side that is drawn"
        } else if a.side == Side::Double && pair.is_reversed() {
            // Both sides are drawn, but physics, shadows and outlines still tell the inside from the outside.
            "winding: they are inside out"
        } else if a.is_lit() != b.is_lit() {
            "lighting"
        } else if corners.iter().any(tints_differ) {
            "colour or opacity"
        } else if !emits_alike && colors_differ(emission(a), emission(b), self.tolerance) {
            "emission"
        } else if is_see_through(a) != is_see_through(b)
            || blending_differs(a, b)
            || colors_differ(cutoff(a), cutoff(b), self.tolerance)
        {
            "transparency"
        } else if let Some(difference) =
            self.texture_difference(materials, self.base_textures(materials), &corners)
        {
            difference
        } else if pbr_differs(a, b, self.tolerance) {
            "metalness or roughness"
        } else if a.maps.len() != b.maps.len()
            || a.maps.iter().any(|map| self.map_differs(materials, map, &corners))
        {
            "maps other than the base colour"
        } else if a.extensions != b.extensions {
            "material extensions"
        } else if a.is_lit() && self.normals_differ(pair, materials, &corners) {
            "normals"
        } else {
            return None;
        })
    }

    /// A blank texture counts as none where the other material has none.
    fn base_textures(&self, materials: [&Material; 2]) -> [Option<(TextureIndex, Mapping)>; 2] {
        [0, 1].map(|side| {
            let texture = materials[side].texture?;
            let is_blank = materials[1 - side].texture.is_none()
                && self.images.is_blank(&self.models[side].textures[texture.get()]);
            (!is_blank).then_some((texture, materials[side].mapping))
        })
    }

    fn map_differs(&self, materials: [&Material; 2], map: &Map, corners: &[[&Corner; 2]; 3]) -> bool {
        let Some(other) = materials[1].map(&map.role) else { return true };
        let numbers = |side: usize, map: &Map| {
            let intensity = if map.role == dmf_types::MapRole::Emission {
                materials[side].emissive_intensity
            } else {
                1.0
            };
            [map.strength, map.tint[0], map.tint[1], map.tint[2], intensity]
        };
        colors_differ(numbers(0, map), numbers(1, other), self.tolerance)
            || self
                .texture_difference(
                    materials,
                    [map, other].map(|map| Some((map.texture, map.mapping))),
                    corners,
                )
                .is_some()
    }

    fn texture_difference(
        &self,
        materials: [&Material; 2],
        uses: [Option<(TextureIndex, Mapping)>; 2],
        corners: &[[&Corner; 2]; 3],
    ) -> Option<&'static str> {
        let [Some(a), Some(b)] = uses else {
            return (uses[0].is_some() != uses[1].is_some()).then_some("texture");
        };
        let textures = [&self.models[0].textures[a.0.get()], &self.models[1].textures[b.0.get()]];
        let uvs = corners.map(|pair| {
            [0, 1].map(|side| map_uv(self.models[side], materials[side], pair[side], [a.1, b.1][side]))
        });
        let (likeness, allowed) = (self.images.likeness(textures), self.tolerance.max(UV_ROUNDING) as f32);
        let uvs_match = |is_upside_down: bool| {
            let is_flipped = textures[0].flip_y ^ textures[1].flip_y ^ is_upside_down;
            uvs.iter().all(|&[a, [u, v]]| {
                (a[0] - u).abs() <= allowed && (a[1] - if is_flipped { 1.0 - v } else { v }).abs() <= allowed
            })
        };
        let leaves = |axis: usize| uvs.iter().any(|[a, _]| !(-allowed..=1.0 + allowed).contains(&a[axis]));
        let [a, b] = textures;
        if !(likeness.as_it_stands || likeness.upside_down) {
            Some("texture")
        } else if !(likeness.as_it_stands && uvs_match(false) || likeness.upside_down && uvs_match(true)) {
            Some("UVs")
        } else if is_blocky(a) != is_blocky(b) {
            Some("texture filtering")
        } else {
            (a.wrap_s != b.wrap_s && leaves(0) || a.wrap_t != b.wrap_t && leaves(1))
                .then_some("texture wrapping")
        }
    }

    fn normals_differ(&self, pair: Pair, materials: [&Material; 2], corners: &[[&Corner; 2]; 3]) -> bool {
        // `None` is a normal that follows the triangle's plane.
        let normal = |side: usize, corner: &Corner| {
            let offset = self.offsets[side].get(corner.vertex.get()).map_or([0.0; 3], |offset| offset.normal);
            let stored = dmf_math::exact::direction(corner.normal.map(f64::from)).unwrap_or_default();
            let skinning = vertex_matrix(self.models[side], corner.vertex, &self.palettes[side]);
            let normal = skinning.transform_normal((Vec3::from(stored) + Vec3::from(offset)).into());
            let is_flat = materials[side].flat_shading || stored == [0.0; 3] || normal == [0.0; 3];
            (!is_flat).then_some(normal.map(f64::from))
        };
        let plane = |side: usize| {
            let model = self.models[side];
            let [a, b, c] = model.faces[pair.faces[side]].corners.map(|corner| {
                let position = morphed(model, &self.offsets[side], corner.vertex.get());
                vertex_matrix(model, corner.vertex, &self.palettes[side]).transform_point(position)
            });
            face_normal([a, b, c]).map(|normal| normal.map(f64::from))
        };
        corners.iter().any(|&[a, b]| {
            let normals = match [normal(0, a), normal(1, b)] {
                [None, None] => return false,
                [a, b] => a.or_else(|| plane(0)).zip(b.or_else(|| plane(1))),
            };
            // The back of a triangle is lit by the opposite normal.
            let facing = |normal: [f64; 3]| if pair.is_reversed() { normal.map(|c| -c) } else { normal };
            normals.is_some_and(|(a, b)| distance(a, facing(b)) > NORMAL_TOLERANCE.max(self.tolerance))
        })
    }
}

/// The colour and opacity at a corner, before any texture.
fn tint(model: &Model, material: &Material, corner: &Corner) -> [f32; 4] {
    let painted = if material.vertex_colors { corner_color(model, corner) } else { [1.0; 4] };
    let linear = Vec3::from(material.color.map(to_linear)) * Vec3::from_slice(&painted);
    let [r, g, b] = linear.to_array().map(to_srgb);
    [r, g, b, if is_see_through(material) { material.effective_opacity() * painted[3] } else { 1.0 }]
}
