//! Placing each use of each mesh in the model.

use super::buffers::Source;
use super::geometry::{Geometry, Size};
use super::nodes::Tree;
use super::skeleton::{Rigid, Skeleton};
use crate::schema::{self, Component};
use dmf_edit::Influences;
use dmf_math::exact::Affine;
use dmf_types::{
    BoneIndex, Code, Corner, Diagnostic, Face, Limit, MaterialIndex, Model, Report, Vertex, VertexIndex,
};

/// A node that shows a mesh; `None` in a file that has meshes and no nodes.
type User = Option<usize>;

pub(super) fn read(
    source: &Source,
    tree: &Tree,
    skeleton: &mut Skeleton,
    model: &mut Model,
    report: &mut Report,
) -> Result<(), Diagnostic> {
    let document = source.document;
    let mut users: Vec<Vec<User>> =
        vec![vec![None; usize::from(document.nodes.is_empty())]; document.meshes.len()];
    for (node, mesh) in tree.scene_nodes().filter_map(|node| Some((node, document.nodes[node].mesh?))) {
        mesh.of(&document.meshes, || format!("nodes[{node}].mesh"))?;
        users[mesh.0].push(Some(node));
    }
    let unused = users.iter().filter(|users| users.is_empty()).count();
    report.push(Code::SceneContentDropped.found("a mesh that the default scene does not show").times(unused));
    reserve(source, &users, model)?;

    let mut builder = Builder { skeleton, model, report, places: Vec::new(), tally: Tally::default() };
    for (m, (mesh, users)) in document.meshes.iter().zip(&users).enumerate() {
        for (p, primitive) in mesh.primitives.iter().enumerate().filter(|_| !users.is_empty()) {
            builder.primitive(source, primitive, users, &format!("meshes[{m}].primitives[{p}]"))?;
        }
    }
    builder.tally.report(report);
    Ok(())
}

/// Nodes can share a mesh, so all triangles are counted before any is made.
fn reserve(source: &Source, users: &[Vec<User>], model: &mut Model) -> Result<(), Diagnostic> {
    let (mut budget, mut total) = (source.budget(), Size::default());
    for (mesh, users) in source.document.meshes.iter().zip(users) {
        for primitive in &mesh.primitives {
            let size = Size::of(source.document, primitive);
            let [triangles, vertices] =
                [size.triangles, size.vertices].map(|n| n.saturating_mul(users.len()));
            // An empty primitive, and a long list of influences, cost time if not memory.
            budget.spend_on::<Face>(triangles.max(users.len()))?;
            budget.spend_on::<f32>(vertices.saturating_mul(primitive.attributes.len()))?;
            budget.spend(Limit::Vertices, vertices)?;
            total = Size { triangles: total.triangles + triangles, vertices: total.vertices + vertices };
        }
    }
    model.faces.reserve_exact(total.triangles);
    model.vertices.reserve_exact(total.vertices);
    Ok(())
}

#[derive(Default)]
struct Tally {
    influences: Influences,
    negative_weights: usize,
    unweighted: usize,
    bad_uvs: usize,
    turned: usize,
}

impl Tally {
    fn report(&self, report: &mut Report) {
        self.influences.report(report);
        report.extend([
            Code::WeightNegative.found("a negative weight was dropped").times(self.negative_weights),
            Code::WeightSum
                .found("a skinned vertex has no weight, and follows its first joint")
                .times(self.unweighted),
            Code::ValueRange.found("a texture coordinate that is not finite became 0").times(self.bad_uvs),
            Code::WindingReversed.found("a triangle under a mirroring node was turned").times(self.turned),
        ]);
    }
}

enum Binding {
    Rigid(Rigid),
    Skin(usize),
}

struct Builder<'a> {
    skeleton: &'a mut Skeleton,
    model: &'a mut Model,
    report: &'a mut Report,
    /// Scratch for [`Self::used_vertices`], all `UNUSED` between calls.
    places: Vec<u32>,
    tally: Tally,
}

impl Builder<'_> {
    fn primitive(
        &mut self,
        source: &Source,
        primitive: &schema::Primitive,
        users: &[User],
        path: &str,
    ) -> Result<(), Diagnostic> {
        let materials = &source.document.materials;
        let look =
            primitive.material.map(|at| at.of(materials, || format!("{path}.material"))).transpose()?;
        let texture = look.and_then(|look| look.pbr_metallic_roughness.base_color_texture.as_ref());
        let Some(mut geometry) = Geometry::read(source, primitive, texture, path, self.report)? else {
            return Ok(());
        };
        let material = MaterialIndex::new(primitive.material.map_or(materials.len(), |index| index.0));
        if material.get() == self.model.materials.len() {
            self.model.materials.push(super::materials::convert(&schema::Material::default()));
        }
        self.model.materials[material.get()].vertex_colors |= geometry.colors.is_some();

        let used = self.used_vertices(&mut geometry);
        for &user in users {
            let binding = match user.and_then(|node| source.document.nodes[node].skin) {
                Some(skin) if !geometry.influences.is_empty() => Binding::Skin(skin.0),
                _ => Binding::Rigid(self.skeleton.rigid(user)),
            };
            let corners = self.add_vertices(&geometry, &used, &binding).map_err(|found| found.at(path))?;
            let is_mirrored = self.skeleton.is_mirrored(user, self.report);
            self.tally.turned += if is_mirrored { geometry.triangles.len() } else { 0 };
            self.model.faces.extend(geometry.triangles.iter().map(|&[a, b, c]| {
                let order = if is_mirrored { [a, c, b] } else { [a, b, c] };
                Face { material, corners: order.map(|place| corners[place as usize]) }
            }));
        }
        Ok(())
    }

    /// The vertices that triangles use, ascending; the triangles then name places in that list.
    /// Primitives often share one long accessor and each use a little of it.
    fn used_vertices(&mut self, geometry: &mut Geometry) -> Vec<u32> {
        const UNUSED: u32 = u32::MAX;
        let (places, indices) = (&mut self.places, geometry.triangles.as_flattened_mut());
        places.resize(places.len().max(geometry.positions.count), UNUSED);
        let is_new = |&index: &u32| std::mem::replace(&mut places[index as usize], 0) == UNUSED;
        let mut used: Vec<u32> = indices.iter().copied().filter(is_new).collect();
        used.sort_unstable();
        used.iter().zip(0..).for_each(|(&index, place)| places[index as usize] = place);
        indices.iter_mut().for_each(|index| *index = places[*index as usize]);
        used.iter().for_each(|&index| places[index as usize] = UNUSED);
        used
    }

    fn add_vertices(
        &mut self,
        geometry: &Geometry,
        used: &[u32],
        binding: &Binding,
    ) -> Result<Vec<Corner>, Diagnostic> {
        let is_quantized = geometry.normals.as_ref().is_some_and(|all| all.component != Component::F32);
        let (mut corners, mut weights) = (Vec::with_capacity(used.len()), Vec::new());
        for i in used.iter().map(|&index| index as usize) {
            let normal = geometry
                .normals
                .as_ref()
                .map(|all| all.floats(i))
                .filter(|n| n.iter().all(|c| c.is_finite()));
            let (mut position, mut normal) = (geometry.positions.floats(i), normal.unwrap_or_default());
            if is_quantized {
                normal = Affine::IDENTITY.transform_normal(normal);
            }
            let vertex = match binding {
                Binding::Skin(skin) => {
                    self.gather_weights(geometry, *skin, i, &mut weights)?;
                    self.tally.influences.vertex(position, weights.drain(..))
                }
                Binding::Rigid(Rigid { bone, matrix }) => {
                    if *matrix != Affine::IDENTITY {
                        position = matrix.transform_point(position).map(|c| c as f32);
                        normal = matrix.transform_normal(normal);
                    }
                    bone.map_or(Vertex::still(position), |bone| Vertex::rigid(position, bone))
                }
            };
            let uv = geometry.uv(i);
            self.tally.bad_uvs += uv.iter().filter(|c| !c.is_finite()).count();
            let uv = uv.map(|c| if c.is_finite() { c } else { 0.0 });
            corners.push(Corner {
                vertex: VertexIndex::new(self.model.vertices.len()),
                color: geometry.color(i),
                normal,
                uv,
            });
            self.model.vertices.push(vertex);
        }
        Ok(corners)
    }

    fn gather_weights(
        &mut self,
        geometry: &Geometry,
        skin: usize,
        vertex: usize,
        list: &mut Vec<(BoneIndex, f32)>,
    ) -> Result<(), Diagnostic> {
        let count = self.skeleton.joint_count(skin);
        let mut bone = |joint: usize| {
            self.skeleton.joint(skin, joint).ok_or_else(|| {
                let found = Code::IndexRange.found(format!("vertex {vertex} names joint {joint}"));
                found.expected(format!("one of the {count} of skin {skin}"))
            })
        };
        for [joints, weights] in &geometry.influences {
            for (slot, weight) in weights.floats::<4>(vertex).into_iter().enumerate() {
                if !weight.is_finite() {
                    return Err(
                        Code::NumberNotFinite.found(format!("vertex {vertex} has a weight of {weight}"))
                    );
                } else if weight > 0.0 {
                    list.push((bone(joints.whole(vertex, slot))?, weight));
                }
                self.tally.negative_weights += usize::from(weight < 0.0);
            }
        }
        if list.is_empty() {
            self.tally.unweighted += 1;
            list.push((bone(geometry.influences[0][0].whole(vertex, 0)).or_else(|_| bone(0))?, 1.0));
        }
        Ok(())
    }
}
