//! Whether two triangles are drawn alike.

use super::pairing::Pair;
use dmf_math::color::{to_linear, to_srgb};
use dmf_math::exact::{Affine, distance, face_normal, skinning_matrix};
use dmf_types::{Blending, Corner, Material, Model, Pixels, Side, Texture, TextureIndex};
use foldhash::HashMap;
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::sync::Arc;

/// Each texture's pixels, where it could be decoded.
pub(super) type Decoded = Vec<Option<Arc<Pixels>>>;

/// Formats round colours to 255ths.
const COLOR_ROUNDING: f64 = 1.5 / 255.0;
/// Half floats near 1.
const UV_ROUNDING: f64 = 5e-4;
/// The distance between unit normals two degrees apart.
const NORMAL_TOLERANCE: f64 = 0.035;

pub(super) fn colors_differ<const N: usize>(a: [f32; N], b: [f32; N], tolerance: f64) -> bool {
    a.into_iter().zip(b).any(|(a, b)| f64::from(a - b).abs() > tolerance.max(COLOR_ROUNDING))
}

/// The light that a material gives off, in sRGB.
pub(super) fn emission(material: &Material) -> [f32; 3] {
    material
        .emissive
        .map(|c| if material.is_lit() { to_srgb(to_linear(c) * material.emissive_intensity) } else { 0.0 })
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

/// Whether two images are the same as they stand, and with one upside down.
pub(super) fn images_match(
    textures: [&Texture; 2],
    pixels: [Option<&Pixels>; 2],
    tolerance: f64,
) -> [bool; 2] {
    let [Some(a), Some(b)] = pixels else { return [textures[0].image == textures[1].image, false] };
    let most = (tolerance.max(COLOR_ROUNDING) * 255.0) as u8;
    let same = |(a, b): (&[u8], &[u8])| a == b || a.iter().zip(b).all(|(a, b)| a.abs_diff(*b) <= most);
    let [a_rows, b_rows] = [a, b].map(|pixels| pixels.rgba().chunks(4 * pixels.size()[0] as usize));
    let is_as_large = a.size() == b.size();
    [
        is_as_large && a_rows.clone().zip(b_rows.clone()).all(same),
        is_as_large && a_rows.zip(b_rows.rev()).all(same),
    ]
}

pub(super) struct Looks<'a> {
    models: [&'a Model; 2],
    pixels: &'a [Decoded; 2],
    /// The pose in which normals are compared.
    palettes: [Vec<Affine>; 2],
    tolerance: f64,
    compared_images: RefCell<HashMap<[TextureIndex; 2], [bool; 2]>>,
}

impl<'a> Looks<'a> {
    pub(super) fn new(
        models: [&'a Model; 2],
        pixels: &'a [Decoded; 2],
        palettes: [Vec<Affine>; 2],
        tolerance: f64,
    ) -> Self {
        Self { models, pixels, palettes, tolerance, compared_images: RefCell::default() }
    }

    /// One line for each way in which pairs differ.
    pub(super) fn describe(&self, pairs: &[Pair]) -> Vec<String> {
        let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
        pairs
            .iter()
            .filter_map(|&pair| self.fault(pair))
            .for_each(|fault| *counts.entry(fault).or_default() += 1);
        counts
            .into_iter()
            .map(|(fault, count)| format!("{count} of {} triangles differ in {fault}", pairs.len()))
            .collect()
    }

    /// The first way in which a pair is drawn differently. Highlights do not count: each format has its own model of them.
    pub(super) fn fault(&self, pair: Pair) -> Option<&'static str> {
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
            (a.color, a.vertex_colors, a.transparent, a.opacity, of_a.color)
                != (b.color, b.vertex_colors, b.transparent, b.opacity, of_b.color)
                && colors_differ(tint(a, of_a), tint(b, of_b), self.tolerance)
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
        } else if let Some(fault) = self.texture_fault([a.texture, b.texture], &corners) {
            fault
        } else if a.is_lit() && self.normals_differ(pair, materials, &corners) {
            "normals"
        } else {
            return None;
        })
    }

    fn texture_fault(
        &self,
        indices: [Option<TextureIndex>; 2],
        corners: &[[&Corner; 2]; 3],
    ) -> Option<&'static str> {
        let [Some(a), Some(b)] = indices else { return (indices[0] != indices[1]).then_some("texture") };
        let textures = [&self.models[0].textures[a.get()], &self.models[1].textures[b.get()]];
        let pixels = [self.pixels[0][a.get()].as_deref(), self.pixels[1][b.get()].as_deref()];
        let mut compared = self.compared_images.borrow_mut();
        let matches =
            *compared.entry([a, b]).or_insert_with(|| images_match(textures, pixels, self.tolerance));
        let allowed = self.tolerance.max(UV_ROUNDING) as f32;
        let uvs_match = |is_upside_down: bool| {
            let is_flipped = textures[0].flip_y ^ textures[1].flip_y ^ is_upside_down;
            corners.iter().all(|[a, b]| {
                let v = if is_flipped { 1.0 - b.uv[1] } else { b.uv[1] };
                (a.uv[0] - b.uv[0]).abs() <= allowed && (a.uv[1] - v).abs() <= allowed
            })
        };
        let leaves =
            |axis: usize| corners.iter().any(|[a, _]| !(-allowed..=1.0 + allowed).contains(&a.uv[axis]));
        let [a, b] = textures;
        if matches == [false; 2] {
            Some("texture")
        } else if !(matches[0] && uvs_match(false) || matches[1] && uvs_match(true)) {
            Some("UVs")
        } else {
            (a.wrap_s != b.wrap_s && leaves(0) || a.wrap_t != b.wrap_t && leaves(1))
                .then_some("texture wrapping")
        }
    }

    fn normals_differ(&self, pair: Pair, materials: [&Material; 2], corners: &[[&Corner; 2]; 3]) -> bool {
        // `None` is a normal that follows the triangle's plane.
        let normal = |side: usize, corner: &Corner| {
            let skinning =
                skinning_matrix(&self.models[side].vertices[corner.vertex.get()], &self.palettes[side]);
            let normal = skinning.transform_normal(corner.normal);
            (!materials[side].flat_shading && normal != [0.0; 3]).then_some(normal.map(f64::from))
        };
        let plane = |side: usize| {
            let model = self.models[side];
            let [a, b, c] = model.faces[pair.faces[side]].corners.map(|corner| {
                let vertex = &model.vertices[corner.vertex.get()];
                skinning_matrix(vertex, &self.palettes[side]).transform_point(vertex.position)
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
fn tint(material: &Material, corner: &Corner) -> [f32; 4] {
    let own = if material.vertex_colors { corner.color.map(|c| f32::from(c) / 255.0) } else { [1.0; 4] };
    let [r, g, b] = [0, 1, 2].map(|i| to_srgb(to_linear(material.color[i]) * to_linear(own[i])));
    [r, g, b, if is_see_through(material) { material.effective_opacity() * own[3] } else { 1.0 }]
}
