//! Turning indexed triangles into a model's faces, the right way round.

use crate::effect_names::untagged;
use dmf_edit::fill_normals;
use dmf_math::exact::{Animator, face_normal};
use dmf_types::{
    Budget, Code, Corner, Diagnostic, Face, Limit, MaterialIndex, Model, PartIndex, Report, Topic, Vertex,
    VertexIndex,
};
use foldhash::HashMap;
use glam::Vec3;
use std::collections::hash_map::Entry;
use std::ops::Range;

/// A vertex as the files have it, with all its attributes.
pub(crate) struct StoredVertex {
    pub(crate) vertex: Vertex,
    pub(crate) normal: [f32; 3],
    pub(crate) uv: [f32; 2],
    pub(crate) color: [u8; 4],
}

/// The faces of one mesh, which share one winding.
struct Mesh {
    faces: Range<usize>,
    is_usually_clockwise: bool,
    /// Its part, or the surface if it is in none.
    topic: Topic,
    /// How many of its texture coordinates were not finite.
    bad_uvs: usize,
}

/// Adds faces to a model, mesh by mesh.
pub(crate) struct Surface {
    meshes: Vec<Mesh>,
    /// As [`Mesh::bad_uvs`], for the mesh that is being added.
    bad_uvs: usize,
    /// dmf wrote the file, so its winding is the usual one whatever its normals say.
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
        mut point: impl FnMut(usize) -> Result<StoredVertex, Diagnostic>,
    ) -> Result<(), Diagnostic> {
        let (mut known, mut is_colored) = (HashMap::default(), false);
        for triangle in triangles {
            let [a, b, c] = triangle.map(|index| match known.entry(index) {
                Entry::Occupied(corner) => Ok::<Corner, Diagnostic>(*corner.get()),
                Entry::Vacant(entry) => {
                    let StoredVertex { vertex, normal, uv, color } = point(index)?;
                    budget.spend(Limit::Vertices, 1)?;
                    let normal = if normal.iter().all(|c| c.is_finite()) { normal } else { [0.0; 3] };
                    self.bad_uvs += uv.iter().filter(|c| !c.is_finite()).count();
                    let uv = uv.map(|c| if c.is_finite() { c } else { 0.0 });
                    // Writers that have no colours fill in white, or zeros.
                    is_colored |= color != [255; 4] && color != [0; 4];
                    model.vertices.push(vertex);
                    Ok(*entry.insert(Corner {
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
    ///
    /// Returns the topic of diagnostics about the mesh.
    pub(crate) fn end_mesh(&mut self, model: &mut Model, name: &str, is_usually_clockwise: bool) -> Topic {
        let faces = self.meshes.last().map_or(0, |mesh| mesh.faces.end)..model.faces.len();
        let is_in_part = match model.parts.last_mut() {
            Some(last) if last.name == name && last.faces.end == faces.start => {
                last.faces.end = faces.end;
                true
            }
            _ if faces.is_empty() || is_filler(name) => false,
            _ => {
                model.parts.push(dmf_types::Part::new(name, faces.clone(), None));
                true
            }
        };
        let topic =
            if is_in_part { Topic::Part(PartIndex::new(model.parts.len() - 1)) } else { Topic::Surface };
        let bad_uvs = std::mem::take(&mut self.bad_uvs);
        self.meshes.push(Mesh { faces, is_usually_clockwise, topic: topic.clone(), bad_uvs });
        topic
    }

    /// Makes each mesh counter-clockwise as skinned, by a vote of its triangles against their normals.
    pub(crate) fn finish(self, model: &mut Model, report: &mut Report) -> Result<(), Diagnostic> {
        let palette = Animator::new(model)?.palette(None);
        let mirrors: Vec<bool> = palette.iter().map(|matrix| matrix.determinant() < 0.0).collect();
        // 1 if a triangle is counter-clockwise around its normals, -1 if it is clockwise, and 0 if they do not tell.
        let vote = |face: &Face| {
            let vertices = face.corners.map(|corner| &model.vertices[corner.vertex.get()]);
            let plane = face_normal(vertices.map(|vertex| vertex.position)).unwrap_or_default();
            let along = |corner: &Corner| Vec3::from(plane).dot(corner.normal.into());
            let agreement: f32 = face.corners.iter().map(along).sum();
            let is_mirrored =
                vertices[0].influences().any(|(bone, _)| mirrors.get(bone.get()) == Some(&true));
            (isize::from(agreement > 0.0) - isize::from(agreement < 0.0)) * if is_mirrored { -1 } else { 1 }
        };
        let mut without_normals = Vec::new();
        for Mesh { faces, is_usually_clockwise, topic, bad_uvs } in self.meshes {
            let faces = &mut model.faces[faces];
            let margin: isize = if self.is_winding_known { 0 } else { faces.iter().map(vote).sum() };
            if margin < 0 || (margin == 0 && is_usually_clockwise) {
                faces.iter_mut().for_each(Face::reverse);
                let message = "a clockwise triangle was made counter-clockwise, and looks the same";
                report.push(Code::WindingReversed.found(message).about(topic.clone()).times(faces.len()));
            }
            let message = "a texture coordinate that is not finite became 0";
            report.push(Code::ValueRange.found(message).about(topic.clone()).times(bad_uvs));
            if faces.iter().flat_map(|face| &face.corners).any(|corner| corner.normal == [0.0; 3]) {
                without_normals.push(topic);
            }
        }
        let mut computed = Report::new();
        fill_normals(model, &mut computed)?;
        report.extend(computed.into_iter().map(|note| note.about_each(without_normals.iter().cloned())));
        Ok(())
    }
}

/// Whether a name is empty, or one that the writers give a mesh of no part.
fn is_filler(name: &str) -> bool {
    matches!(name, "" | "mesh")
        || name.strip_prefix("mesh_").is_some_and(|number| number.parse::<u32>().is_ok())
}
