//! Turning indexed triangles into a model's faces, the right way round.

use crate::effect_names::untagged;
use dmf_edit::fill_normals;
use dmf_math::exact::{Animator, face_normal};
use dmf_types::{
    Budget, Code, Corner, Diagnostic, Face, Limit, MaterialIndex, Model, Report, Vertex, VertexIndex,
};
use foldhash::HashMap;
use std::collections::hash_map::Entry;
use std::ops::Range;

/// A vertex as the files have it, with all its attributes.
pub(crate) struct Point {
    pub(crate) vertex: Vertex,
    pub(crate) normal: [f32; 3],
    pub(crate) uv: [f32; 2],
    pub(crate) color: [u8; 4],
}

/// The faces of one mesh, which share one winding.
struct Mesh {
    faces: Range<usize>,
    is_usually_clockwise: bool,
}

/// Adds faces to a model, mesh by mesh.
pub(crate) struct Surface {
    meshes: Vec<Mesh>,
    bad_uvs: usize,
    /// The file is one of ours, whose winding is the usual one whatever its normals say.
    is_winding_known: bool,
}

impl Surface {
    /// For a file whose materials have these stored names.
    pub(crate) fn of_materials(mut names: impl Iterator<Item = impl AsRef<str>>) -> Self {
        let is_winding_known = names.next().is_some_and(|name| untagged(name.as_ref()).is_some());
        Self { meshes: Vec::new(), bad_uvs: 0, is_winding_known }
    }

    /// The triangles have been charged to the budget. `point` is asked once for each vertex that they use.
    pub(crate) fn add(
        &mut self,
        model: &mut Model,
        budget: &mut Budget,
        material: MaterialIndex,
        triangles: impl Iterator<Item = [usize; 3]>,
        mut point: impl FnMut(usize) -> Result<Point, Diagnostic>,
    ) -> Result<(), Diagnostic> {
        let (mut known, mut is_colored) = (HashMap::default(), false);
        for triangle in triangles {
            let [a, b, c] = triangle.map(|index| match known.entry(index) {
                Entry::Occupied(corner) => Ok::<Corner, Diagnostic>(*corner.get()),
                Entry::Vacant(place) => {
                    let Point { vertex, normal, uv, color } = point(index)?;
                    budget.spend(Limit::Vertices, 1)?;
                    let normal = if normal.iter().all(|c| c.is_finite()) { normal } else { [0.0; 3] };
                    self.bad_uvs += uv.iter().filter(|c| !c.is_finite()).count();
                    let uv = uv.map(|c| if c.is_finite() { c } else { 0.0 });
                    // Writers that have no colours fill in white, or zeros.
                    is_colored |= color != [255; 4] && color != [0; 4];
                    model.vertices.push(vertex);
                    Ok(*place.insert(Corner {
                        vertex: VertexIndex::new(model.vertices.len() - 1),
                        color,
                        normal,
                        uv,
                    }))
                }
            });
            model.faces.push(Face { material, corners: [a?, b?, c?] });
        }
        model.materials[material.get()].vertex_colors |= is_colored;
        Ok(())
    }

    /// Ends a mesh, which becomes a part or continues one of its name. Its usual winding decides when its normals do not.
    pub(crate) fn end_mesh(&mut self, model: &mut Model, name: &str, is_usually_clockwise: bool) {
        let (start, end) = (self.meshes.last().map_or(0, |mesh| mesh.faces.end), model.faces.len());
        match model.parts.last_mut() {
            Some(last) if last.name == name && last.faces.end == start => last.faces.end = end,
            _ if start == end || is_filler(name) => {}
            _ => model.parts.push(dmf_types::Part::new(name, start..end, None)),
        }
        self.meshes.push(Mesh { faces: start..model.faces.len(), is_usually_clockwise });
    }

    /// Makes each mesh counter-clockwise as skinned, by a vote of its triangles against their normals.
    pub(crate) fn finish(self, model: &mut Model, report: &mut Report) -> Result<(), Diagnostic> {
        let palette = Animator::new(model)?.palette(None);
        let mirrors: Vec<bool> = palette.iter().map(|matrix| matrix.determinant() < 0.0).collect();
        let vote = |face: &Face| {
            let vertices = face.corners.map(|corner| &model.vertices[corner.vertex.get()]);
            let plane = face_normal(vertices.map(|vertex| vertex.position)).unwrap_or_default();
            let along = |corner: &Corner| (0..3).map(|i| plane[i] * corner.normal[i]).sum::<f32>();
            let agreement: f32 = face.corners.iter().map(along).sum();
            let is_mirrored =
                vertices[0].influences().any(|(bone, _)| mirrors.get(bone.get()) == Some(&true));
            (isize::from(agreement > 0.0) - isize::from(agreement < 0.0)) * if is_mirrored { -1 } else { 1 }
        };
        let mut turned = 0;
        for Mesh { faces, is_usually_clockwise } in self.meshes {
            let margin: isize =
                if self.is_winding_known { 0 } else { model.faces[faces.clone()].iter().map(vote).sum() };
            if margin < 0 || (margin == 0 && is_usually_clockwise) {
                turned += faces.len();
                model.faces[faces].iter_mut().for_each(Face::reverse);
            }
        }
        report.push(
            Code::WindingReversed
                .found("a clockwise triangle was made counter-clockwise, and looks the same")
                .times(turned),
        );
        report.push(
            Code::ValueRange.found("a texture coordinate that is not finite became 0").times(self.bad_uvs),
        );
        fill_normals(model, report)
    }
}

/// Whether a name is empty, or one that the writers give a mesh of no part.
fn is_filler(name: &str) -> bool {
    matches!(name, "" | "mesh")
        || name.strip_prefix("mesh_").is_some_and(|number| number.parse::<u32>().is_ok())
}
