//! What an animation channel drives, whether it says so plainly or through `KHR_animation_pointer`.

use crate::schema::{AnimationTarget, Property, Whole};

#[derive(Clone, Copy)]
pub(super) struct Target {
    pub(super) property: Property,
    pub(super) node: Option<Whole>,
    /// In place of a node: the mesh whose default weights are driven.
    pub(super) mesh: Option<Whole>,
    /// The only morph whose weight is driven. `None` is all of them.
    pub(super) morph: Option<usize>,
}

impl Target {
    /// A pointer to anything that the model cannot animate gives [`Property::Other`].
    pub(super) fn of(target: &AnimationTarget) -> Self {
        let pointer = target.extensions.pointer.as_ref().filter(|_| target.path == Property::Other);
        let plain = Self { property: target.path, node: target.node, mesh: None, morph: None };
        pointer.and_then(|extension| Self::parse(&extension.pointer)).unwrap_or(plain)
    }

    fn parse(pointer: &str) -> Option<Self> {
        let mut steps = pointer.strip_prefix('/')?.splitn(4, '/');
        let (list, index) = (steps.next()?, Whole(steps.next()?.parse().ok()?));
        let (property, morph) = match (list, steps.next()?, steps.next()) {
            ("nodes", "translation", None) => (Property::Translation, None),
            ("nodes", "rotation", None) => (Property::Rotation, None),
            ("nodes", "scale", None) => (Property::Scale, None),
            ("nodes" | "meshes", "weights", morph) => {
                (Property::Weights, morph.map(str::parse).transpose().ok()?)
            }
            _ => return None,
        };
        let [node, mesh] = ["nodes", "meshes"].map(|name| (list == name).then_some(index));
        Some(Self { property, node, mesh, morph })
    }
}
