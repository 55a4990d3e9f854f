//! Each use of each mesh becomes a part.

use super::buffers::Source;
use super::geometry::{Geometry, Size};
use super::instances::{self, Instances};
use super::morphs::{self, Target, Targets};
use super::nodes::Tree;
use super::skeleton::Skeleton;
use super::topics::{Record, Topics, part_topics, release};
use super::vertices::{Attachment, Vertices};
use crate::schema::{Mesh, TARGET_NAMES, Whole, extras, label};
use dmf_types::{
    Code, Diagnostic, Face, Limit, MaterialIndex, Model, Morph, Node, Offset, Part, PartIndex, Report, Topic,
    VertexIndex,
};
use std::collections::HashMap;
use std::ops::Range;

/// A node that shows a mesh.
#[derive(Clone, Copy, Default)]
struct User<'a> {
    /// `None` in a file that has meshes and no nodes.
    node: Option<usize>,
    instances: Option<Instances<'a>>,
}

/// Where morph targets are in the model's list: a range for each part that has some.
#[derive(Default)]
pub(super) struct NodeMorphs {
    pub(super) of_nodes: HashMap<usize, Vec<Range<usize>>>,
    /// Only of the nodes that take their weights from the mesh.
    pub(super) of_meshes: HashMap<usize, Vec<Range<usize>>>,
}

/// The most bytes that an instance's name takes: a label, and a number.
const INSTANCE_NAME_BYTES: usize = 128;

pub(super) fn read(
    source: &Source,
    tree: &Tree,
    skeleton: &mut Skeleton,
    model: &mut Model,
    topics: &mut Topics,
    report: &mut Report,
) -> Result<NodeMorphs, Diagnostic> {
    let document = source.document;
    let mut users: Vec<Vec<User>> =
        vec![vec![User::default(); usize::from(document.nodes.is_empty())]; document.meshes.len()];
    for (node, mesh) in tree.scene_nodes().filter_map(|node| Some((node, document.nodes[node].mesh?))) {
        mesh.of(&document.meshes, || format!("nodes[{node}].mesh"))?;
        users[mesh.0].push(User { node: Some(node), instances: Instances::of(document, node)? });
    }
    reserve(source, &users, model)?;
    let (ranks, vertices, node_morphs) = Default::default();
    let mut reader = MeshReader { source, skeleton, model, report, ranks, vertices, node_morphs };
    for (mesh_index, (mesh, users)) in
        document.meshes.iter().zip(&users).enumerate().filter(|(_, (_, users))| !users.is_empty())
    {
        // These wait until the parts that show the mesh are known.
        let mut held = Report::new();
        let primitives = reader.open(mesh, mesh_index, &mut held)?;
        let first_part = reader.model.parts.len();
        for &user in users {
            reader.add_parts(mesh, mesh_index, &primitives, user)?;
        }
        topics.add(Record::Mesh(mesh_index), part_topics(first_part..reader.model.parts.len()));
        release(held, &topics.of(&Record::Mesh(mesh_index)), reader.report);
    }
    reader.vertices.report(reader.report);
    Ok(reader.node_morphs)
}

/// Nodes can share a mesh, so all triangles are counted before any is made.
fn reserve(source: &Source, users: &[Vec<User>], model: &mut Model) -> Result<(), Diagnostic> {
    let (mut budget, mut total) = (source.budget(), Size::default());
    for (mesh, users) in source.document.meshes.iter().zip(users) {
        let counts = users.iter().filter_map(|user| user.instances).map(|instances| instances.count);
        let instances = counts.fold(0, usize::saturating_add);
        budget.spend(Limit::Bones, instances)?;
        budget.spend_on::<(Part, [u8; INSTANCE_NAME_BYTES])>(instances)?;
        let uses = instances + users.iter().filter(|user| user.instances.is_none()).count();
        // Each use copies the mesh's name and extras, and those of its morphs.
        let labels = mesh.name.as_ref().map_or(0, String::len) + mesh.extras.to_string().len();
        let labels = labels + mesh.primitives.first().map_or(0, |first| first.extras.to_string().len());
        budget.spend(Limit::DecodedSize, labels.saturating_mul(uses))?;
        budget.spend_on::<Morph>(morphs::count(mesh).saturating_mul(uses))?;
        for primitive in &mesh.primitives {
            let size = Size::of(source.document, primitive);
            let [triangles, vertices] = [size.triangles, size.vertices].map(|n| n.saturating_mul(uses));
            // An empty primitive costs time if not memory.
            budget.spend_on::<Face>(triangles.max(uses))?;
            let is_plain =
                |name: &str| matches!(name, "POSITION" | "NORMAL" | "TEXCOORD_0" | "JOINTS_0" | "WEIGHTS_0");
            let columns = primitive.attributes.keys().filter(|name| !is_plain(name)).count();
            budget.spend_on::<(VertexIndex, [f32; 4])>(vertices.saturating_mul(columns))?;
            budget.spend(Limit::Vertices, vertices)?;
            total = Size { triangles: total.triangles + triangles, vertices: total.vertices + vertices };
        }
    }
    model.faces.reserve_exact(total.triangles);
    model.vertices.reserve_exact(total.vertices);
    Ok(())
}

/// A primitive that has triangles, ready for each node that shows it.
struct Opened<'a> {
    path: String,
    material: MaterialIndex,
    /// Its triangles hold ranks in `used`.
    geometry: Geometry<'a>,
    /// The vertices that triangles use, ascending. Primitives often share one long accessor and each use a little.
    used: Vec<u32>,
    targets: Vec<Target>,
}

struct MeshReader<'a, 'mesh_index> {
    source: &'a Source<'a>,
    skeleton: &'mesh_index mut Skeleton,
    model: &'mesh_index mut Model,
    report: &'mesh_index mut Report,
    /// Scratch for [`Self::used_vertices`], all `UNUSED` between calls.
    ranks: Vec<u32>,
    vertices: Vertices,
    node_morphs: NodeMorphs,
}

impl<'a> MeshReader<'a, '_> {
    fn open(
        &mut self,
        mesh: &Mesh,
        mesh_index: usize,
        report: &mut Report,
    ) -> Result<Vec<Opened<'a>>, Diagnostic> {
        let (mut opened, mut targets, name) =
            (Vec::new(), Targets::default(), label(&mesh.name, "meshes", mesh_index));
        let materials = &self.source.document.materials;
        for (p, primitive) in mesh.primitives.iter().enumerate() {
            let path = format!("meshes[{mesh_index}].primitives[{p}]");
            primitive.material.map(|at| at.of(materials, || format!("{path}.material"))).transpose()?;
            if extras(&without_target_names(&primitive.extras)).is_some() {
                let diagnostic =
                    Code::MetadataDropped.found("the custom data (`extras`) of a mesh primitive was dropped");
                report.push_with(diagnostic.code, |_| diagnostic.naming([&name]).at(&path));
            }
            let Some(mut geometry) = Geometry::read(self.source, primitive, &name, &path, report)? else {
                continue;
            };
            let material = MaterialIndex::new(primitive.material.map_or(materials.len(), |index| index.0));
            if material.get() == self.model.materials.len() {
                self.model.materials.push(crate::default_material());
            }
            self.model.materials[material.get()].vertex_colors |= geometry.colors.is_some();
            let used = self.used_vertices(&mut geometry);
            let targets = targets.read(self.source, primitive, &used, &path, report)?;
            opened.extend((!used.is_empty()).then_some(Opened { path, material, geometry, used, targets }));
        }
        Ok(opened)
    }

    /// Adds the parts that one node shows.
    fn add_parts(
        &mut self,
        mesh: &Mesh,
        mesh_index: usize,
        primitives: &[Opened],
        user: User,
    ) -> Result<(), Diagnostic> {
        let first_part = self.model.parts.len();
        if !primitives.is_empty() {
            for at in self.part_nodes(user)? {
                self.add_part(mesh, mesh_index, primitives, user, at)?;
            }
        }
        if let Some(node) = user.node {
            let mut held = Report::new();
            instances::report_losses(self.source.document, node, &mut held);
            let parts: Vec<Topic> = part_topics(first_part..self.model.parts.len()).collect();
            release(held, if parts.is_empty() { &[Topic::Surface] } else { &parts }, self.report);
        }
        Ok(())
    }

    /// The model's node for each part that a user shows: a new socket for each instance, or else the user's.
    fn part_nodes(&mut self, user: User) -> Result<Vec<Option<Node>>, Diagnostic> {
        let parent = user.node.and_then(|node| self.skeleton.node(Whole(node)));
        let Some((node, instances)) = user.node.zip(user.instances) else { return Ok(vec![parent]) };
        let name = self.source.document.nodes[node].name.as_deref().filter(|name| !name.is_empty());
        let transforms =
            self.report.about(Topic::Skeleton, |report| instances.transforms(self.source, report))?;
        let socket = |(i, transform)| {
            let name = name.map(|name| format!("{}_{i}", dmf_types::text::cut(name, 100)));
            Some(self.skeleton.add_socket(name.unwrap_or_default(), parent, transform))
        };
        Ok(transforms.into_iter().enumerate().map(socket).collect())
    }

    fn add_part(
        &mut self,
        mesh: &Mesh,
        mesh_index: usize,
        primitives: &[Opened],
        user: User,
        at: Option<Node>,
    ) -> Result<(), Diagnostic> {
        let (model, node) = (&mut *self.model, user.node.map(|node| &self.source.document.nodes[node]));
        let name = label(
            node.map(|node| &node.name).filter(|name| name.is_some()).unwrap_or(&mesh.name),
            "meshes",
            mesh_index,
        );
        let (first_face, first_morph) = (model.faces.len(), model.morphs.len());
        let weights = node.map_or(&[][..], |node| &node.weights);
        model.morphs.extend(morphs::declare(mesh, weights, PartIndex::new(model.parts.len())));
        if let Some(index) = user.node.filter(|_| first_morph < model.morphs.len()) {
            let range = first_morph..model.morphs.len();
            self.node_morphs.of_nodes.entry(index).or_default().push(range.clone());
            if weights.is_empty() {
                self.node_morphs.of_meshes.entry(mesh_index).or_default().push(range);
            }
        }
        let topic = Topic::Part(PartIndex::new(model.parts.len()));
        let is_mirrored = self.report.about(topic, |report| self.skeleton.is_mirrored(at, &name, report));
        self.vertices.start_part(name, is_mirrored);
        for Opened { path, material, geometry, used, targets } in primitives {
            let attachment = match node.and_then(|node| node.skin) {
                Some(skin) if !geometry.influences.is_empty() => Attachment::Skin(skin.0),
                _ => Attachment::Rigid(self.skeleton.rigid(at)),
            };
            let (first_vertex, mapping) = (model.vertices.len(), model.materials[material.get()].mapping);
            let corners = (self.vertices.add(model, self.skeleton, geometry, used, &attachment, mapping))
                .map_err(|diagnostic| diagnostic.at(path))?;
            model.faces.extend(geometry.triangles.iter().map(|&[a, b, c]| {
                let order = if is_mirrored { [a, c, b] } else { [a, b, c] };
                Face { material: *material, corners: order.map(|rank| corners[rank as usize]) }
            }));
            for (morph, target) in model.morphs[first_morph..].iter_mut().zip(targets) {
                self.source.budget().spend_on::<(VertexIndex, Offset)>(target.len())?;
                for (&rank, &offset) in target {
                    let offset = attachment.transform_offset(geometry, used[rank as usize] as usize, offset);
                    morph.offsets.set(VertexIndex::new(first_vertex + rank as usize), offset);
                }
            }
        }
        let mut part = Part::new(mesh.name.clone().unwrap_or_default(), first_face..model.faces.len(), at);
        part.extras = extras(&without_target_names(&mesh.extras));
        model.parts.push(part);
        Ok(())
    }

    /// The vertices that triangles use, ascending. The triangles then hold ranks in that list.
    fn used_vertices(&mut self, geometry: &mut Geometry) -> Vec<u32> {
        const UNUSED: u32 = u32::MAX;
        let (ranks, indices) = (&mut self.ranks, geometry.triangles.as_flattened_mut());
        ranks.resize(ranks.len().max(geometry.positions.count), UNUSED);
        let is_new = |&index: &u32| std::mem::replace(&mut ranks[index as usize], 0) == UNUSED;
        let mut used: Vec<u32> = indices.iter().copied().filter(is_new).collect();
        used.sort_unstable();
        used.iter().zip(0..).for_each(|(&index, rank)| ranks[index as usize] = rank);
        indices.iter_mut().for_each(|index| *index = ranks[*index as usize]);
        used.iter().for_each(|&index| ranks[index as usize] = UNUSED);
        used
    }
}

/// The names have their home in the morphs.
fn without_target_names(extras: &serde_json::Value) -> serde_json::Value {
    let mut rest = extras.clone();
    match rest.as_object_mut().and_then(|members| members.remove(TARGET_NAMES).map(|_| members.is_empty())) {
        Some(true) => serde_json::Value::Null,
        _ => rest,
    }
}
