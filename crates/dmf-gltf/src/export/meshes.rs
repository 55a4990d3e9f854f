//! Meshes on their nodes. Neighbouring parts that are one mesh in several places share it again.

use super::buffer::Builder;
use super::nodes::{Nodes, node};
use super::primitives::{Context, Palette, Primitives};
use super::storage::{Instance, Storage};
use crate::schema::{Mesh, TARGET_NAMES, Whole};
use dmf_edit::{GltfLayout, GltfMesh, MeshBinding};
use dmf_math::exact::Affine;
use dmf_types::{BoneIndex, Diagnostic, Model, Part, Trs};
use foldhash::HashMap;

/// One mesh, and each of the layout's meshes that shows it.
struct Run<'a> {
    primitives: Primitives,
    /// With the bones that the primitives' joint numbers stand for.
    users: Vec<(&'a GltfMesh, Vec<BoneIndex>)>,
}

struct MeshWriter<'a> {
    model: &'a Model,
    nodes: &'a mut Nodes,
    storage: &'a mut dyn Storage,
    builder: &'a mut Builder,
    /// Each bone's number in the first skin.
    joint_numbers: HashMap<BoneIndex, u32>,
    shown: Vec<Whole>,
}

/// Returns the node of each of the layout's meshes.
pub(super) fn write(
    model: &Model,
    layout: &GltfLayout,
    nodes: &mut Nodes,
    storage: &mut dyn Storage,
    builder: &mut Builder,
) -> Result<Vec<Whole>, Diagnostic> {
    if !layout.joints.is_empty() {
        nodes.add_skin(&layout.joints, builder)?;
    }
    let (context, joint_numbers) = (Context::new(model), layout.joints.iter().copied().zip(0..).collect());
    let mut writer = MeshWriter { model, nodes, storage, builder, joint_numbers, shown: Vec::new() };
    let mut run: Option<Run> = None;
    for mesh in &layout.meshes {
        let (mut palette, at) = (Palette::default(), writer.node_of(mesh));
        let (space, is_mirrored) = (writer.space_of(mesh), writer.nodes.is_mirrored(at));
        let primitives = Primitives::new(&context, mesh, space, is_mirrored, &mut palette);
        match &mut run {
            Some(run)
                if writer.are_named_alike(run.users[0].0, mesh) && run.primitives.is_copy(&primitives) =>
            {
                run.primitives.refine(&primitives);
                run.users.push((mesh, palette.bones));
            }
            _ => {
                run.take().map(|done| writer.write_run(done)).transpose()?;
                run = Some(Run { primitives, users: vec![(mesh, palette.bones)] });
            }
        }
    }
    run.map(|done| writer.write_run(done)).transpose()?;
    Ok(writer.shown)
}

impl<'a> MeshWriter<'a> {
    fn part(&self, mesh: &GltfMesh) -> Option<&'a Part> {
        mesh.part.map(|part| &self.model.parts[part.get()])
    }

    fn node_of(&self, mesh: &GltfMesh) -> Option<dmf_types::Node> {
        self.part(mesh)?.node.filter(|_| mesh.binding != MeshBinding::Still)
    }

    /// From the space of the model's vertices to the mesh's own, where they differ.
    fn space_of(&self, mesh: &GltfMesh) -> Option<Affine> {
        let MeshBinding::Rigid(bone) = mesh.binding else { return None };
        let bind = bone.map_or(Affine::IDENTITY, |bone| self.nodes.inverse_binds[bone.get()]);
        Some(self.nodes.anchor(self.node_of(mesh)).offset.inverse()? * bind)
            .filter(|space| *space != Affine::IDENTITY)
    }

    fn morph_names(&self, mesh: &GltfMesh) -> Vec<&'a str> {
        mesh.morphs.iter().map(|morph| &*self.model.morphs[morph.get()].name).collect()
    }

    fn morph_weights(&self, mesh: &GltfMesh) -> Vec<f32> {
        mesh.morphs.iter().map(|morph| self.model.morphs[morph.get()].weight).collect()
    }

    fn are_named_alike(&self, a: &GltfMesh, b: &GltfMesh) -> bool {
        let labels = |mesh| self.part(mesh).map(|part| (&part.name, &part.extras));
        labels(a) == labels(b) && self.morph_names(a) == self.morph_names(b)
    }

    fn write_run(&mut self, Run { primitives, users }: Run) -> Result<(), Diagnostic> {
        let (first, palette) = (users[0].0, &users[0].1);
        // The first skin cannot serve a mesh whose joint numbers mean different bones, or another binding of one.
        let shared_numbers: Option<Vec<u32>> =
            palette.iter().map(|bone| self.joint_numbers.get(bone).copied()).collect();
        let shared_numbers = shared_numbers.filter(|_| users.iter().all(|user| user.1 == *palette));
        let (weights, names) = (self.morph_weights(first), self.morph_names(first));
        let mut extras =
            self.part(first).map(|part| super::extras(&part.extras)).transpose()?.unwrap_or_default();
        if names.iter().any(|name| !name.is_empty()) && (extras.is_object() || extras.is_null()) {
            extras[TARGET_NAMES] = names.into();
        }
        let instances: Vec<Instance> = (self.shown.len()..)
            .zip(&users)
            .map(|(mesh, (user, bones))| {
                let rigid_bone = if let MeshBinding::Rigid(bone) = user.binding { bone } else { None };
                Instance { mesh, space: self.space_of(user), rigid_bone, bones }
            })
            .collect();
        let mesh = Mesh {
            name: self.part(first).and_then(|part| super::name(&part.name)),
            primitives: self.storage.mesh(primitives, &instances, shared_numbers.as_deref(), self.builder)?,
            weights: weights.clone(),
            extras,
            ..Mesh::default()
        };
        let index = Whole(self.builder.document.meshes.len());
        self.builder.document.meshes.push(mesh);
        for (user, palette) in &users {
            let skin = match user.binding {
                MeshBinding::Skinned if shared_numbers.is_some() => Some(Whole(0)),
                MeshBinding::Skinned => Some(self.nodes.add_skin(palette, self.builder)?),
                MeshBinding::Rigid(_) | MeshBinding::Still => None,
            };
            let (at, node_weights) = (self.free_node(user)?, self.morph_weights(user));
            let node = &mut self.builder.document.nodes[at.0];
            (node.mesh, node.skin) = (Some(index), skin);
            node.weights = if node_weights == weights { Vec::new() } else { node_weights };
            self.shown.push(at);
        }
        Ok(())
    }

    /// The mesh's own node or, where it has none or that shows another, a new one with the same world transform.
    fn free_node(&mut self, mesh: &GltfMesh) -> Result<Whole, Diagnostic> {
        let existing = self.node_of(mesh).map(|node| self.nodes.of(node));
        if let Some(free) = existing.filter(|existing| self.builder.document.nodes[existing.0].mesh.is_none())
        {
            return Ok(free);
        }
        let new = node(self.part(mesh).map_or("", |part| &part.name), Trs::IDENTITY, &None)?;
        Ok(self.nodes.add(new, existing, &mut self.builder.document))
    }
}
