//! The entities of a model's parts: under each, one with a mesh for each material.

use super::Output;
use super::meshes::Primitive;
use super::nodes::{Nodes, spawn_node};
use crate::scene::{MorphsOfModel, to_transform};
use crate::{DmfAssetLabel, DmfExtras};
use bevy_animation::AnimationTargetId;
use bevy_asset::Handle;
use bevy_camera::visibility::{DynamicSkinnedMeshBounds, Visibility};
use bevy_ecs::prelude::*;
use bevy_math::Mat4;
use bevy_mesh::morph::{MAX_MORPH_WEIGHTS, MeshMorphWeights, MorphWeights};
use bevy_mesh::skinning::{SkinnedMesh, SkinnedMeshInverseBindposes};
use bevy_mesh::{Mesh, Mesh3d};
use bevy_transform::components::Transform;
use dmf::math::exact::{self, Affine, Anchor};
use dmf::math::{Draw, Hierarchy, Mesh as Buffers, MeshOptions};
use dmf::types::{BoneIndex, Budget, Node, Part, Trs};
use dmf::{Code, Diagnostic, Model};
use std::collections::{BTreeSet, HashSet};

#[derive(Default)]
pub(super) struct Parts {
    pub(super) meshes: Vec<SpawnedMesh>,
    pub(super) morph_sets: Vec<MorphSet>,
}

pub(super) struct SpawnedMesh {
    pub(super) handle: Handle<Mesh>,
    #[cfg(feature = "pbr")]
    pub(super) entity: Entity,
    #[cfg(feature = "pbr")]
    pub(super) material: dmf::types::MaterialIndex,
}

/// The [`MorphWeights`] of one part.
pub(super) struct MorphSet {
    pub(super) target: AnimationTargetId,
    /// For each weight, the index of the model's morph.
    pub(super) morphs: Vec<usize>,
}

pub(super) fn spawn(
    model: &Model,
    nodes: &mut Nodes,
    world: &mut World,
    output: &mut Output,
) -> Result<Parts, Diagnostic> {
    let mut options = MeshOptions::default();
    options.named_parts = true;
    options.limits = *output.limits;
    let buffers = Buffers::new(model, &options)?;
    output.report.extend(buffers.report.clone());
    let mut spawner = Spawner {
        model,
        buffers: &buffers,
        inverse_binds: exact::inverse_binds(&model.bones, &Hierarchy::of(&model.bones)?),
        socket_anchors: exact::anchors(&model.sockets),
        still_bone: still_bone(model),
        morphs_by_vertex: morphs_by_vertex(&buffers),
        nodes_with_part: HashSet::new(),
        budget: Budget::new(output.limits),
        nodes,
        world,
        output,
        parts: Parts::default(),
    };
    for draws in buffers.draws.chunk_by(|a, b| a.part == b.part) {
        spawner.spawn_part(draws[0].part.map(|part| &model.parts[part.get()]), draws)?;
    }
    Ok(spawner.parts)
}

struct Spawner<'a, 'output, 'context> {
    model: &'a Model,
    buffers: &'a Buffers,
    inverse_binds: Vec<Affine>,
    socket_anchors: Vec<Anchor>,
    still_bone: Option<BoneIndex>,
    morphs_by_vertex: Vec<Vec<usize>>,
    nodes_with_part: HashSet<Node>,
    budget: Budget,
    nodes: &'a mut Nodes,
    world: &'a mut World,
    output: &'a mut Output<'output, 'context>,
    parts: Parts,
}

/// What the meshes of one part have in common.
struct PartEntity<'a> {
    entity: Entity,
    node: Option<Node>,
    /// The name of the part's mesh.
    mesh_name: &'a str,
    morphs: Vec<usize>,
}

impl Spawner<'_, '_, '_> {
    /// `part` is `None` for the triangles that are in no part.
    fn spawn_part(&mut self, part: Option<&Part>, draws: &[Draw]) -> Result<(), Diagnostic> {
        let primitives: Vec<_> = draws.iter().flat_map(|draw| Primitive::split(self.buffers, draw)).collect();
        let name = part.map_or("", |part| self.model.part_name(part));
        let part_entity = PartEntity {
            entity: self.entity_for(part, name),
            node: part.and_then(|part| part.node),
            mesh_name: part.map_or("", |part| &part.name),
            morphs: self.morphs_of(&primitives, name),
        };
        let mut first_morphed = None;
        for primitive in &primitives {
            let is_morphed = self.morphs_moving(primitive).any(|morph| part_entity.morphs.contains(&morph));
            let handle = self.spawn_mesh(primitive, &part_entity, is_morphed)?;
            first_morphed = first_morphed.or(is_morphed.then_some(handle));
        }
        if first_morphed.is_some() {
            self.add_morph_weights(part_entity, first_morphed);
        }
        Ok(())
    }

    /// As in `bevy_gltf`, a part is the entity of its node. It gets a new one if it cannot have that to itself.
    fn entity_for(&mut self, part: Option<&Part>, name: &str) -> Entity {
        let (node, is_hidden) = part.map_or((None, false), |part| (part.node, part.is_hidden));
        let mut entity = self.nodes.entity(node);
        let would_hide_others = is_hidden && self.world.entity(entity).contains::<Children>();
        let is_free = |node| self.model.node_name(node) == name && self.nodes_with_part.insert(node);
        if would_hide_others || !node.is_some_and(is_free) {
            let parent = std::mem::replace(&mut entity, spawn_node(name, &None, self.world));
            self.world.entity_mut(entity).insert(ChildOf(parent));
        }
        if is_hidden {
            self.world.entity_mut(entity).insert(Visibility::Hidden);
        }
        if let Some(json) = part.and_then(|part| part.extras.clone()) {
            self.world.entity_mut(entity).insert_if_new(DmfExtras(json));
        }
        entity
    }

    fn morphs_moving(&self, primitive: &Primitive) -> impl Iterator<Item = usize> {
        primitive.vertices().flat_map(|vertex| &self.morphs_by_vertex[vertex]).copied()
    }

    /// The morphs that move a part, as many as Bevy has room for.
    fn morphs_of(&mut self, primitives: &[Primitive], part_name: &str) -> Vec<usize> {
        let moving: BTreeSet<_> =
            primitives.iter().flat_map(|primitive| self.morphs_moving(primitive)).collect();
        let message =
            format!("Bevy has room for {MAX_MORPH_WEIGHTS} morphs in a mesh, so {part_name:?} lost");
        let lost = moving.iter().skip(MAX_MORPH_WEIGHTS).map(|&morph| &self.model.morphs[morph].name);
        self.output.report.push(Code::MorphTargetsDropped.found(message).naming(lost));
        moving.into_iter().take(MAX_MORPH_WEIGHTS).collect()
    }

    fn add_morph_weights(&mut self, part: PartEntity, first_mesh: Option<Handle<Mesh>>) {
        let weights = part.morphs.iter().map(|&morph| self.model.morphs[morph].weight).collect();
        let weights = MorphWeights::new(weights, first_mesh).expect("`morphs_of` keeps to Bevy's limit");
        self.world.entity_mut(part.entity).insert((weights, MorphsOfModel(part.morphs.clone())));
        let target = self.nodes.make_target(part.entity, self.world);
        self.parts.morph_sets.push(MorphSet { target, morphs: part.morphs });
    }

    fn spawn_mesh(
        &mut self,
        primitive: &Primitive,
        part: &PartEntity,
        is_morphed: bool,
    ) -> Result<Handle<Mesh>, Diagnostic> {
        let index = self.parts.meshes.len();
        let material = &self.model.materials[primitive.material.get()];
        let mut mesh = primitive.to_mesh(self.buffers, material);
        let name = Name::new(format!("{}.{}", part.mesh_name, material.name));
        let visibility = if material.visible { Visibility::Inherited } else { Visibility::Hidden };
        let entity = self.world.spawn((name, visibility, ChildOf(part.entity))).id();
        if let Some(transform) = self.rigid_transform(primitive, part.node) {
            self.world.entity_mut(entity).insert(transform);
        } else {
            primitive.add_skin(self.buffers, &mut mesh);
            let skin = self.skin(primitive, index);
            self.world.entity_mut(entity).insert(skin);
            if mesh.generate_skinned_mesh_bounds().is_ok() {
                self.world.entity_mut(entity).insert(DynamicSkinnedMeshBounds);
            }
        }
        if is_morphed {
            primitive.add_morphs(self.buffers, &part.morphs, &mut self.budget, &mut mesh)?;
            self.world.entity_mut(entity).insert(MeshMorphWeights::Reference(part.entity));
        }
        let handle = self.output.add(DmfAssetLabel::Mesh(index), mesh);
        self.world.entity_mut(entity).insert(Mesh3d(handle.clone()));
        self.parts.meshes.push(SpawnedMesh {
            handle: handle.clone(),
            #[cfg(feature = "pbr")]
            entity,
            #[cfg(feature = "pbr")]
            material: primitive.material,
        });
        Ok(handle)
    }

    /// A primitive's transform under its node, if it moves as the node does. Such a mesh needs no skin, and follows
    /// its node when the game moves that.
    fn rigid_transform(&self, primitive: &Primitive, node: Option<Node>) -> Option<Transform> {
        let anchor = Anchor::of(node, &self.socket_anchors);
        let bone = anchor.bone.or(self.still_bone)?;
        if !primitive.bones().eq([bone]) {
            return None;
        }
        let local = (anchor.offset.inverse()? * self.inverse_binds[bone.get()]).decompose();
        (!local.is_sheared).then(|| to_transform(local.trs))
    }

    fn skin(&mut self, primitive: &Primitive, mesh_index: usize) -> SkinnedMesh {
        let inverse_bind =
            |bone: BoneIndex| Mat4::from_cols_array(&self.inverse_binds[bone.get()].to_matrix());
        let matrices =
            SkinnedMeshInverseBindposes::from(primitive.bones().map(inverse_bind).collect::<Vec<_>>());
        SkinnedMesh {
            inverse_bindposes: self.output.add(DmfAssetLabel::InverseBindMatrices(mesh_index), matrices),
            joints: primitive.bones().map(|bone| self.nodes.entity(Some(Node::Bone(bone)))).collect(),
        }
    }
}

/// The last bone, if it is the one that fitting adds to a pack for the vertices that no bone moves.
fn still_bone(model: &Model) -> Option<BoneIndex> {
    let (bone, others) = model.bones.split_last()?;
    let index = BoneIndex::new(others.len());
    let is_animated = model.clips.iter().flat_map(|clip| &clip.tracks).any(|track| track.bone == index);
    let is_fixed = bone.parent.is_none() && bone.transform == Trs::IDENTITY.into() && !is_animated;
    (is_fixed && bone.name.starts_with("still")).then_some(index)
}

fn morphs_by_vertex(buffers: &Buffers) -> Vec<Vec<usize>> {
    let mut by_vertex = vec![Vec::new(); buffers.vertices.len()];
    for (index, morph) in buffers.morphs.iter().enumerate() {
        for offset in &morph.offsets {
            by_vertex[offset.vertex as usize].push(index);
        }
    }
    by_vertex
}
