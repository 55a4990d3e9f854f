//! Morphs and the optional columns.

use super::parts_with;
use crate::fit::Fitter;
use dmf_math::exact::{direction, morph_offsets};
use dmf_types::{Code, Model, Morph, VertexData};
use foldhash::HashSet;
use glam::Vec3;

/// A colour channel up to this is 1 with an exporter's rounding. Clamping it changes no byte.
const BRIGHTEST: f32 = 1.001;

impl Fitter<'_> {
    /// Leaves the shape that the default weights give.
    pub(super) fn bake_morphs(&mut self) {
        let offsets = morph_offsets(self.model, None);
        let model = &mut *self.model;
        let sum = |a: [f32; 3], b: [f32; 3]| (Vec3::from(a) + Vec3::from(b)).to_array();
        for (vertex, offset) in model.vertices.iter_mut().zip(&offsets) {
            vertex.position = sum(vertex.position, offset.position);
        }
        for face in model.faces.iter_mut().filter(|_| !offsets.is_empty()) {
            let is_moved =
                face.corners.iter().any(|corner| offsets[corner.vertex.get()].position != [0.0; 3]);
            let plane = || {
                dmf_math::exact::face_normal(face.corners.map(|c| model.vertices[c.vertex.get()].position))
            };
            let is_flat =
                |corner: &dmf_types::Corner| model.vertex_data.without_normals.get(corner.vertex).is_some();
            let plane = (is_moved && face.corners.iter().all(is_flat)).then(plane).flatten();
            for corner in &mut face.corners {
                let normal_offset = offsets[corner.vertex.get()].normal;
                if let Some(plane) = plane {
                    // Under a mirror the stored normal is the plane's opposite, and stays so.
                    let plane = Vec3::from(plane);
                    corner.normal = (plane * plane.dot(corner.normal.into()).signum()).into();
                } else if normal_offset != [0.0; 3] {
                    corner.normal =
                        direction(sum(corner.normal, normal_offset).map(f64::from)).unwrap_or(corner.normal);
                }
            }
        }
        for (vertex, [x, y, z, _]) in model.vertex_data.tangents.iter_mut().filter(|_| !offsets.is_empty()) {
            [*x, *y, *z] = direction(sum([*x, *y, *z], offsets[vertex.get()].tangent).map(f64::from))
                .unwrap_or([*x, *y, *z]);
        }
        let driving = model.clips.iter().filter(|clip| !clip.morph_tracks.is_empty()).map(|clip| &clip.name);
        self.report.extend([
            Code::MorphsBaked
                .found("the default weights of morph targets were baked into the mesh")
                .naming(morph_names(model, |morph| morph.weight != 0.0)),
            Code::MorphTargetsDropped
                .found(format!("{} has no morph targets (blend shapes), so these were dropped", self.target))
                .naming(morph_names(model, |_| true)),
            Code::MorphTargetsDropped.found("clips lost their morph tracks").naming(driving),
        ]);
        model.retain_morphs(|_| false);
    }

    pub(super) fn narrow_vertex_data(&mut self) {
        let model = &*self.model;
        let VertexData { influences, tangents, .. } = &model.vertex_data;
        if !influences.is_empty() {
            // The largest weight past the fourth, as a fraction of the vertex's total.
            let dropped = |vertex| {
                let weights = || model.influences(vertex).map(|(_, weight)| weight);
                weights().skip(4).fold(0.0, f32::max) / weights().sum::<f32>().max(f32::MIN_POSITIVE)
            };
            let largest = influences.iter().map(|(vertex, _)| dropped(vertex)).fold(0.0, f32::max);
            let count = influences.iter().filter(|&(vertex, _)| dropped(vertex) > 0.0).count();
            let message = format!(
                "vertices with more than four bones ({count} in all) lost their smallest weights, of up to {largest:.4}, in"
            );
            self.report.push(
                Code::WeightsDropped
                    .found(message)
                    .naming(parts_with(model, |vertex| dropped(vertex) > 0.0))
                    .times(count),
            );
        }
        if !tangents.is_empty() {
            let dropped = Code::MetadataDropped.found("tangents were dropped from");
            self.report.push(dropped.naming(parts_with(model, |vertex| tangents.get(vertex).is_some())));
        }
        self.drop_uv_sets(|_| true);
        self.round_vertex_colors();
        self.model.vertex_data = VertexData::default();
    }

    /// Drops the further UV sets whose numbers pass a test.
    pub(in crate::fit) fn drop_uv_sets(&mut self, is_dropped: impl Fn(usize) -> bool) {
        for set in (0..self.model.vertex_data.uv_sets.len()).filter(|&set| is_dropped(set)) {
            let column = std::mem::take(&mut self.model.vertex_data.uv_sets[set]);
            if !column.is_empty() {
                let dropped = Code::AttributesDropped.found(format!("UV set {set} was dropped from"));
                self.report
                    .push(dropped.naming(parts_with(self.model, |vertex| column.get(vertex).is_some())));
            }
        }
    }

    /// Leaves only the corners' 8-bit colours.
    pub(in crate::fit) fn round_vertex_colors(&mut self) {
        let colors = std::mem::take(&mut self.model.vertex_data.colors);
        if !colors.is_empty() {
            let is_bright =
                |vertex| colors.get(vertex).is_some_and(|color| color.iter().any(|&c| c > BRIGHTEST));
            self.report.extend([
                Code::ValueRange
                    .found("vertex colours above 1 were clamped in")
                    .naming(parts_with(self.model, is_bright)),
                Code::ColorRounded
                    .found("vertex colours were rounded to whole 255ths in")
                    .naming(parts_with(self.model, |vertex| colors.get(vertex).is_some())),
            ]);
        }
    }
}

/// Each name once. A morph that has none goes by its part and its index.
fn morph_names(model: &Model, counts: impl Fn(&Morph) -> bool) -> Vec<String> {
    let mut seen = HashSet::default();
    let name = |(i, morph): (usize, &Morph)| match morph
        .part
        .map(|part| model.part_name(&model.parts[part.get()]))
    {
        _ if !morph.name.is_empty() => morph.name.clone(),
        Some(part) if !part.is_empty() => format!("morph {i} of {part}"),
        _ => format!("morph {i}"),
    };
    model
        .morphs
        .iter()
        .enumerate()
        .filter(|(_, morph)| counts(morph))
        .map(name)
        .filter(|name| seen.insert(name.clone()))
        .collect()
}
