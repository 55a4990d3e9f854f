//! The global transforms of a character's scene.
//!
//! Bevy's propagation follows each entity's `Children` to the next, and waits for memory at every step. For a crowd that
//! takes longer than playing the clips does. A skeleton's hierarchy seldom changes, so here it is kept as a flat list.
//! The result is the same, for the joints and for whatever the game has hung from them.

use bevy_ecs::prelude::*;
use bevy_transform::components::{GlobalTransform, Transform, TransformTreeChanged};

/// On the top entity of a scene whose global transforms [`propagate_scenes`] computes.
#[derive(Component, Default)]
pub(super) struct FlatHierarchy {
    /// That entity and all below it, parents first. It is empty until it has been listed.
    nodes: Vec<Node>,
}

struct Node {
    entity: Entity,
    /// 0 for the character, and otherwise one more than the parent's index in the list.
    parent: usize,
}

/// Bevy's parallel propagation passes over a subtree whose top lacks [`TransformTreeChanged`]. Its serial one does
/// not, and then the work is merely done twice.
pub(super) fn take_over(scene: &mut EntityCommands) {
    scene.try_remove::<TransformTreeChanged>().try_insert(FlatHierarchy::default());
}

/// Lists each scene that is new, or in which an entity has gained or lost a child.
pub(super) fn list_hierarchies(
    mut scenes: Query<(Entity, &mut FlatHierarchy)>,
    changed: Query<Entity, Changed<Children>>,
    mut childless: RemovedComponents<Children>,
    parents: Query<&ChildOf>,
    children: Query<&Children>,
) {
    for entity in changed.iter().chain(childless.read()) {
        for above in [entity].into_iter().chain(parents.iter_ancestors(entity)) {
            if let Ok((_, mut hierarchy)) = scenes.get_mut(above) {
                hierarchy.nodes.clear();
            }
        }
    }
    for (top, mut hierarchy) in scenes.iter_mut().filter(|(_, hierarchy)| hierarchy.nodes.is_empty()) {
        let mut unlisted = vec![Node { entity: top, parent: 0 }];
        while let Some(node) = unlisted.pop() {
            let below = children.get(node.entity).into_iter().flatten().rev();
            hierarchy.nodes.push(node);
            unlisted.extend(below.map(|&entity| Node { entity, parent: hierarchy.nodes.len() }));
        }
    }
}

/// It runs after Bevy's propagation, which places the characters themselves.
pub(super) fn propagate_scenes(
    scenes: Query<(&FlatHierarchy, &ChildOf)>,
    mut transforms: Query<(&Transform, &mut GlobalTransform)>,
    // By `Node::parent`. As in Bevy, an entity with no transform leaves those below it as they are.
    mut placed: Local<Vec<Option<GlobalTransform>>>,
) {
    for (hierarchy, character) in &scenes {
        placed.clear();
        placed.push(transforms.get(character.parent()).ok().map(|(_, &global)| global));
        for node in &hierarchy.nodes {
            let global = placed[node.parent].and_then(|parent| {
                let (&local, mut stored) = transforms.get_mut(node.entity).ok()?;
                let global = parent * local;
                stored.set_if_neq(global);
                Some(global)
            });
            placed.push(global);
        }
    }
}
