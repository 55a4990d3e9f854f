//! Each mesh on each node becomes a part.

use super::binding::{Binder, Skin, Space};
use super::corners::{Corners, Triangle, triangulate};
use super::materials::Materials;
use super::morphs::{Copied, Morphs};
use super::parts::Parts;
use super::skeleton::owner;
use super::skinned_nodes::Instances;
use dmf_edit::Influences;
use dmf_math::exact::{direction, transform_uv};
use dmf_types::{
    BoneIndex, Budget, Code, Corner, Diagnostic, Face, Limit, Mapping, MaterialIndex, Model, Part, PartIndex,
    Report, Vertex, VertexIndex,
};
use foldhash::HashMap;
use std::collections::hash_map::Entry;
use ufbx::{Mesh, Scene, SkinDeformer};

/// Nodes can share a mesh, so all triangles are counted before any is made.
pub(super) fn reserve(scene: &Scene, model: &mut Model, budget: &mut Budget) -> Result<(), Diagnostic> {
    let mut total = 0;
    for mesh in &scene.meshes {
        let uses = mesh.element.instances.len();
        let triangles = mesh.num_triangles.saturating_mul(uses);
        budget.spend_on::<Face>(triangles)?;
        // Each use copies the name and goes through all control points and weights, drawn or not.
        let weights = mesh.skin_deformers.first().map_or(0, |skin| skin.weights.len());
        budget.spend_on::<(BoneIndex, f32)>((mesh.vertices.len() + weights).saturating_mul(uses))?;
        budget.spend(Limit::DecodedSize, mesh.element.name.len().saturating_mul(uses))?;
        total += triangles;
    }
    model.faces.reserve_exact(total);
    Ok(())
}

pub(super) fn read<'a>(
    scene: &'a Scene,
    mut binder: Binder,
    materials: &mut Materials<'a>,
    model: &mut Model,
    budget: &mut Budget,
    report: &mut Report,
) -> Result<(Morphs, Parts), Diagnostic> {
    let (mut morphs, mut parts) = (Morphs::default(), Parts::default());
    let (mut mirrored, mut unpainted, mut clamped) = (Vec::new(), Vec::new(), Vec::new());
    for mesh in scene.meshes.iter().filter(|mesh| !mesh.element.instances.is_empty()) {
        let (triangles, corners) = (triangulate(mesh), Corners::new(mesh));
        unpainted.extend(corners.has_unpainted.then_some(&**mesh));
        clamped.extend(corners.has_colors_out_of_range().then_some(&**mesh));
        let instances = Instances::of(mesh, binder.size);
        for node in (&mesh.element.instances).into_iter().filter(|_| !triangles.is_empty()) {
            let mut slots = HashMap::default();
            for run in triangles.chunk_by(|a, b| a.slot == b.slot) {
                if let Entry::Vacant(entry) = slots.entry(run[0].slot) {
                    let from = node.materials.get(run[0].slot).or(mesh.materials.get(run[0].slot));
                    entry.insert(materials.get(
                        from.map(|material| &**material),
                        mesh,
                        corners.has_colors,
                        budget,
                    )?);
                }
            }
            let (first_face, (bone, space)) = (model.faces.len(), binder.rigid(node));
            let skin = mesh.skin_deformers.first().and_then(|deformer| {
                let skin = binder.skin(deformer)?;
                Some((&**deformer, skin, instances.as_ref()?.space(node, skin.space)))
            });
            let skin = skin.as_ref().map(|(deformer, skin, space)| (*deformer, *skin, space));
            let mut builder = PartBuilder::new(mesh, &corners, (bone, &space), skin);
            if builder.add_faces(&triangles, &slots, model, budget)? {
                mirrored.push(node);
            }
            morphs.add(mesh, &builder.copies, model, budget)?;
            let shown_by = binder.skeleton.of(owner(node)).node;
            parts.add(mesh, node, PartIndex::new(model.parts.len()));
            model.parts.push(Part::new(&*mesh.element.name, first_face..model.faces.len(), shown_by));
        }
    }
    let flipped =
        Code::WindingReversed.found("triangles under a mirroring node were flipped to face outwards in");
    report.push(parts.naming_nodes(flipped, &mirrored));
    let whitened = Code::MetadataDropped.found("vertex colours that were never painted count as white in");
    report.push(parts.naming_meshes(whitened, &unpainted));
    let out_of_range = Code::ValueRange.found("vertex colours outside 0 to 1 were clamped in");
    report.push(parts.naming_meshes(out_of_range, &clamped));
    Ok((morphs, parts))
}

/// One use of a mesh. A control point becomes one vertex for each combination of columns that its corners have.
struct PartBuilder<'a> {
    corners: &'a Corners<'a>,
    rigid: (Option<BoneIndex>, &'a Space),
    skin: Option<(&'a SkinDeformer, &'a Skin, &'a Space)>,
    influences: Influences,
    /// For each control point, its vertex that has no columns.
    plain: Vec<Option<usize>>,
    /// The others, by control point and the bits of their columns. Both give indices into `copies`.
    split: HashMap<Vec<u32>, usize>,
    key: Vec<u32>,
    copies: Vec<Copied<'a>>,
}

impl<'a> PartBuilder<'a> {
    fn new(
        mesh: &Mesh,
        corners: &'a Corners<'a>,
        rigid: (Option<BoneIndex>, &'a Space),
        skin: Option<(&'a SkinDeformer, &'a Skin, &'a Space)>,
    ) -> Self {
        let (influences, split, key, copies) = Default::default();
        Self { corners, rigid, skin, influences, plain: vec![None; mesh.vertices.len()], split, key, copies }
    }

    /// Returns whether any triangle had to be flipped.
    fn add_faces(
        &mut self,
        triangles: &[Triangle],
        slots: &HashMap<usize, (MaterialIndex, Mapping)>,
        model: &mut Model,
        budget: &mut Budget,
    ) -> Result<bool, Diagnostic> {
        let mut any_flipped = false;
        for run in triangles.chunk_by(|a, b| a.slot == b.slot) {
            let (material, mapping) = slots[&run[0].slot];
            for triangle in run {
                let mut corner = |i: usize| self.corner(triangle.corners[i] as usize, mapping, model, budget);
                let ((a, is_mirrored), (b, _), (c, _)) = (corner(0)?, corner(1)?, corner(2)?);
                model.faces.push(Face { material, corners: if is_mirrored { [a, c, b] } else { [a, b, c] } });
                any_flipped |= is_mirrored;
            }
        }
        Ok(any_flipped)
    }

    /// The corner, and whether it is mirrored once posed.
    fn corner(
        &mut self,
        index: usize,
        mapping: Mapping,
        model: &mut Model,
        budget: &mut Budget,
    ) -> Result<(Corner, bool), Diagnostic> {
        let corners = self.corners;
        let (point, position) = corners
            .point(index)
            .ok_or_else(|| Code::IndexRange.found("a polygon names a vertex that its mesh lacks"))?;
        let (normal, tangent, (color, fine_color)) =
            (corners.normal(index), corners.tangent(index), corners.color(index));
        let base_set = usize::from(mapping.uv_set);
        let further_uvs = (0..corners.uv_sets)
            .filter(|&set| set != base_set)
            .filter_map(|set| Some((set, corners.uv(set, index)?)));

        self.key.clear();
        self.key.extend([point as u32, u32::from(tangent.is_some()) + 2 * u32::from(fine_color.is_some())]);
        self.key.extend(tangent.into_iter().chain(fine_color).flatten().map(f32::to_bits));
        self.key.extend(further_uvs.clone().flat_map(|(set, [u, v])| [set as u32, u.to_bits(), v.to_bits()]));
        let (next, is_plain) = (self.copies.len(), self.key.len() == 2);
        let copy = match is_plain {
            true => *self.plain[point].get_or_insert(next),
            false => self.split.get(&self.key).copied().unwrap_or(next),
        };
        if copy == next {
            budget.spend(Limit::Vertices, 1)?;
            if !is_plain {
                // Once in the key, and once in the columns.
                budget.spend_on::<[u32; 2]>(self.key.len())?;
                self.split.insert(self.key.clone(), next);
            }
            let vertex = self.add_vertex(point, position, normal, model, budget)?;
            let (data, matrix) = (&mut model.vertex_data, &self.space(copy).matrix);
            further_uvs.for_each(|(set, uv)| data.uv_set_mut(set as u8).set(vertex, uv));
            if let Some(color) = fine_color {
                data.colors.set(vertex, color);
            }
            if let Some([x, y, z, w]) = tangent {
                let [x, y, z] = direction(matrix.transform_vector([x, y, z])).unwrap_or([x, y, z]);
                data.tangents.set(vertex, [x, y, z, if matrix.determinant() < 0.0 { -w } else { w }]);
            }
        }
        let (vertex, space) = (self.copies[copy].vertex, self.space(copy));
        let uv = transform_uv(mapping.transform, corners.uv(base_set, index).unwrap_or_default());
        Ok((Corner { vertex, color, normal: space.matrix.transform_normal(normal), uv }, space.is_mirrored))
    }

    fn space(&self, copy: usize) -> &'a Space {
        self.copies[copy].space
    }

    /// A control point that has no weights follows the mesh's node.
    fn add_vertex(
        &mut self,
        point: usize,
        position: [f32; 3],
        normal: [f32; 3],
        model: &mut Model,
        budget: &mut Budget,
    ) -> Result<VertexIndex, Diagnostic> {
        let index = VertexIndex::new(model.vertices.len());
        let placed = |space: &Space| space.matrix.transform_point(position).map(|c| c as f32);
        let skinned = self.skin.map(|(deformer, skin, space)| {
            let bone = |weight: &ufbx::SkinWeight| {
                Some(((*skin.bones.get(weight.cluster_index as usize)?)?, weight.weight as f32))
            };
            (weights(deformer, point).iter().filter_map(bone).filter(|&(_, weight)| weight > 0.0), space)
        });
        let (vertex, space) = match skinned.filter(|(weights, _)| weights.clone().next().is_some()) {
            Some((weights, space)) => {
                budget.spend_on::<(BoneIndex, f32)>(weights.clone().count())?;
                (self.influences.whole_vertex(placed(space), weights, index, &mut model.vertex_data), space)
            }
            None => {
                let (bone, space) = self.rigid;
                (bone.map_or(Vertex::still(placed(space)), |bone| Vertex::rigid(placed(space), bone)), space)
            }
        };
        model.vertices.push(vertex);
        self.copies.push(Copied { point, vertex: index, normal, space });
        Ok(index)
    }
}

/// A control point's weights, the largest first.
pub(super) fn weights(skin: &SkinDeformer, point: usize) -> &[ufbx::SkinWeight] {
    let of_vertex = |vertex: &ufbx::SkinVertex| {
        skin.weights.get(vertex.weight_begin as usize..)?.get(..vertex.num_weights as usize)
    };
    skin.vertices.get(point).and_then(of_vertex).unwrap_or_default()
}
