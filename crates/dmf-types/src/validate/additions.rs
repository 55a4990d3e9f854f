//! Diagnostics about sockets, morphs, vertex data and maps.

use super::Checker;
use crate::{Channel, Code, Mapping, MaterialIndex, Offset, Pbr, Topic, UvTransform, VertexData};
use alloc::{collections::BTreeSet, format, string::String};

impl Checker<'_> {
    pub(super) fn additions(&mut self) {
        let model = self.model;
        self.report.extend(model.stale());
        self.about(Topic::Skeleton);
        for (i, socket) in model.sockets.iter().enumerate() {
            self.transform(&socket.transform, false, |field| format!("socket[{i}].{field}"));
        }
        self.about(Topic::Morphs);
        for (i, morph) in model.morphs.iter().enumerate() {
            self.finite(&[morph.weight], || format!("morph[{i}].weight"));
            for (vertex, &Offset { position, normal, tangent }) in morph.offsets.iter() {
                self.finite([position, normal, tangent].as_flattened(), || {
                    format!("morph[{i}].vertex[{vertex}]")
                });
            }
        }
        for (i, clip) in model.clips.iter().enumerate() {
            self.about(Topic::Clip(i));
            let mut seen = BTreeSet::new();
            for track in &clip.morph_tracks {
                let path = |time: Option<f32>| {
                    let when = time.map(|time| format!(" at {time} s")).unwrap_or_default();
                    format!("animation[{i}].keyframes(morph {}{when})", track.morph)
                };
                self.keys(
                    Channel::Position,
                    &track.keys,
                    &track.interpolation,
                    seen.insert(track.morph),
                    path,
                );
            }
        }
        self.vertex_data(&model.vertex_data);
        self.maps();
    }

    fn vertex_data(&mut self, data: &VertexData) {
        self.about(Topic::Surface);
        let VertexData { vertex_count: _, influences, tangents, uv_sets, colors, without_normals: _ } = data;
        for (vertex, list) in influences.iter() {
            for &(_, weight) in list {
                self.finite(&[weight], || format!("vertex[{vertex}].skinWeight"));
            }
        }
        for (field, column) in [("tangent", tangents), ("color", colors)] {
            for (vertex, numbers) in column.iter() {
                self.finite(numbers, || format!("vertex[{vertex}].{field}"));
            }
        }
        for (set, column) in uv_sets.iter().enumerate() {
            for (vertex, uv) in column.iter() {
                self.finite(uv, || format!("vertex[{vertex}].uv{set}"));
            }
        }
        if uv_sets.len() > VertexData::MOST_UV_SETS {
            let diagnostic = Code::ValueInvalid.found(format!("{} UV sets", uv_sets.len()));
            self.report.push(diagnostic.expected(format!("at most {}", VertexData::MOST_UV_SETS)));
        }
    }

    fn maps(&mut self) {
        for (i, material) in self.model.materials.iter().enumerate() {
            self.about(Topic::Material(MaterialIndex::new(i)));
            self.mapping(material.mapping, || format!("material[{i}].map"));
            if let Some(Pbr { metalness, roughness }) = material.pbr {
                self.in_range(&[metalness], 1.0, || format!("material[{i}].metalness"));
                self.in_range(&[roughness], 1.0, || format!("material[{i}].roughness"));
            }
            let mut roles = BTreeSet::new();
            for map in &material.maps {
                let path = || format!("material[{i}].maps({})", map.role.name());
                self.mapping(map.mapping, path);
                self.finite(&[map.strength], path);
                self.in_range(&map.tint, 1.0, path);
                if !roles.insert(&map.role) {
                    self.report.push_with(Code::ValueInvalid, |code| {
                        code.found("the material has two texture maps for one purpose").at(path())
                    });
                }
            }
        }
    }

    fn mapping(&mut self, mapping: Mapping, path: impl FnOnce() -> String) {
        if let Some(UvTransform { offset: [u, v], rotation, scale: [across, down] }) = mapping.transform {
            self.finite(&[u, v, rotation, across, down], path);
        }
    }
}
