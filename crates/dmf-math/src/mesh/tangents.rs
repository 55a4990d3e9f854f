//! Tangents for normal maps.
//!
//! They are computed by the rules of MikkTSpace (Mikkelsen, 2008), which glTF asks for. Corners share a tangent if they
//! agree in position, normal, texture coordinates and handedness. It is the mean of their triangles' tangents, each
//! projected along the normal and weighted by the corner's angle. Unlike MikkTSpace, this does not ask whether those
//! triangles are joined by edges.

use super::Mesh;
use crate::exact::{direction, face_normal, map_uv};
use bytemuck::{Pod, Zeroable};
use dmf_types::{Budget, Corner, Diagnostic, Face, MapRole, Model};
use nalgebra::{Vector2, Vector3};
use std::hash::RandomState;

/// What corners must have in common to share a tangent.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Group {
    position: [f32; 3],
    normal: [f32; 3],
    uv: [f32; 2],
    /// 1 or -1.
    handedness: f32,
}

/// The tangents of each face's corners. It is empty if the model has no tangents and no face has a normal map.
pub(super) fn of_faces(model: &Model, budget: &mut Budget) -> Result<Vec<[[f32; 4]; 3]>, Diagnostic> {
    let has_normal_map = |face: &Face| model.materials[face.material.get()].map(&MapRole::Normal).is_some();
    if model.vertex_data.tangents.is_empty() && !model.faces.iter().any(has_normal_map) {
        return Ok(Vec::new());
    }
    budget.spend_on::<[[f32; 4]; 3]>(model.faces.len())?;
    let mut weld = Mesh::welder(RandomState::new());
    let (mut groups, mut sums) = (Vec::new(), Vec::new());
    let mut group_of_corner = vec![[None; 3]; model.faces.len()];
    for (face, indices) in model.faces.iter().zip(&mut group_of_corner) {
        let needs_tangents = face.corners.iter().any(|corner| stored(model, corner).is_none());
        let Some(triangle) = needs_tangents.then(|| Triangle::new(model, face)).flatten() else { continue };
        for (corner, index) in indices.iter_mut().enumerate() {
            let (group, weighted_tangent) = triangle.corner(corner);
            let found = weld(&group, &groups) as usize;
            if found == groups.len() {
                groups.push(group);
                sums.push(Vector3::zeros());
            }
            sums[found] += weighted_tangent;
            *index = Some(found as u32);
        }
    }
    let tangent = |corner: &Corner, group: Option<u32>| {
        let computed = || {
            let group = group? as usize;
            let [x, y, z] = direction(sums[group].into())?;
            Some([x, y, z, groups[group].handedness])
        };
        stored(model, corner).or_else(computed).unwrap_or_else(|| any_perpendicular(corner.normal))
    };
    let faces = model.faces.iter().zip(group_of_corner);
    Ok(faces.map(|(face, groups)| [0, 1, 2].map(|i| tangent(&face.corners[i], groups[i]))).collect())
}

/// The model's tangent, unless it has no direction.
fn stored(model: &Model, corner: &Corner) -> Option<[f32; 4]> {
    let &[x, y, z, w] = model.vertex_data.tangents.get(corner.vertex)?;
    let [x, y, z] = direction([x, y, z].map(f64::from))?;
    Some([x, y, z, w.signum()])
}

/// For a corner with no normal map, or whose texture coordinates give no direction.
fn any_perpendicular([x, y, z]: [f32; 3]) -> [f32; 4] {
    let perpendicular = if x.abs() > z.abs() { [-y, x, 0.0] } else { [0.0, -z, y] };
    let [x, y, z] = direction(perpendicular.map(f64::from)).unwrap_or([1.0, 0.0, 0.0]);
    [x, y, z, 1.0]
}

/// A face as its normal map lies on it.
struct Triangle {
    positions: [[f32; 3]; 3],
    /// Of length 1, or zero.
    normals: [[f32; 3]; 3],
    uvs: [[f32; 2]; 3],
    /// The directions of right and up in the image, of any length.
    right: Vector3<f64>,
    up: Vector3<f64>,
}

impl Triangle {
    /// `None` if the face has no normal map.
    fn new(model: &Model, face: &Face) -> Option<Self> {
        let material = &model.materials[face.material.get()];
        let map = material.map(&MapRole::Normal)?;
        let positions = face.corners.map(|corner| model.vertices[corner.vertex.get()].position);
        let uvs = face.corners.map(|corner| map_uv(model, material, &corner, map.mapping));
        let normals = face.corners.map(|corner| {
            direction(corner.normal.map(f64::from)).or_else(|| face_normal(positions)).unwrap_or_default()
        });
        let [edge1, edge2] = [1, 2].map(|i| to_f64(positions[i]) - to_f64(positions[0]));
        let [uv1, uv2] = [1, 2].map(|i| Vector2::from(uvs[i]).cast::<f64>() - Vector2::from(uvs[0]).cast());
        // Negative where the texture is mirrored. With no area in the texture, the face gives no direction.
        let uv_area = uv1.perp(&uv2);
        let winding = if uv_area.is_normal() { uv_area.signum() } else { 0.0 };
        let along_u = (edge1 * uv2.y - edge2 * uv1.y) * winding;
        let along_v = (edge2 * uv1.x - edge1 * uv2.x) * winding;
        let v_runs_up = model.textures.get(map.texture.get()).is_some_and(|texture| texture.flip_y);
        Some(Self { positions, normals, uvs, right: along_u, up: if v_runs_up { along_v } else { -along_v } })
    }

    /// A corner's group, and what it adds to that group's tangent.
    fn corner(&self, corner: usize) -> (Group, Vector3<f64>) {
        let normal = to_f64(self.normals[corner]);
        let project = |vector: Vector3<f64>| {
            to_f64(direction((vector - normal * normal.dot(&vector)).into()).unwrap_or_default())
        };
        let position = self.positions[corner];
        let [next, previous] =
            [1, 2].map(|step| project(to_f64(self.positions[(corner + step) % 3]) - to_f64(position)));
        let angle = next.dot(&previous).clamp(-1.0, 1.0).acos();
        let handedness = if normal.cross(&self.right).dot(&self.up) < 0.0 { -1.0 } else { 1.0 };
        // Adding zero turns -0 into 0, since groups are compared by their bytes.
        let group = Group {
            position: position.map(|c| c + 0.0),
            normal: self.normals[corner],
            uv: self.uvs[corner].map(|c| c + 0.0),
            handedness,
        };
        (group, project(self.right) * angle)
    }
}

fn to_f64(vector: [f32; 3]) -> Vector3<f64> {
    Vector3::from(vector).cast()
}
