//! What each animated property moves, directly or through connections between properties.

use super::curves::channel;
use crate::fbx::numbers::id;
use crate::fbx::skeleton::is_camera_or_light;
use dmf_types::Channel;
use foldhash::HashMap;
use ufbx::{AnimCurve, AnimLayer, AnimProp, Element, ElementType, Scene};

/// ufbx follows no longer chain of connections, which also ends a cycle.
const MAX_CHAIN_LENGTH: usize = 1000;

/// Something that baking evaluates. Each index is into the scene's list of its type.
#[derive(Clone, Copy)]
pub(in crate::fbx) enum Target<'a> {
    Node { node: usize, channel: Channel, property: &'a str },
    BlendChannel(usize),
    LayerWeight,
}

impl<'a> Target<'a> {
    fn of(scene: &Scene, element: &Element, property: &'a str) -> Option<Self> {
        match (element.type_, property) {
            (ElementType::Node, _) if !scene.nodes[id(element)].is_root => {
                Some(Self::Node { node: id(element), channel: channel(property)?, property })
            }
            (ElementType::BlendChannel, "DeformPercent") => Some(Self::BlendChannel(id(element))),
            (ElementType::AnimLayer, "Weight") => Some(Self::LayerWeight),
            _ => None,
        }
    }
}

/// An element's id, and the name of one of its properties.
type Property<'a> = (u32, &'a str);

/// Finds the targets of curves. Versions 6100 and 7100 key a blend shape on a property of its mesh, and connect that
/// to the blend channel.
pub(in crate::fbx) struct Drivers<'a> {
    scene: &'a Scene,
    /// The property from which each connected one takes its value.
    sources: HashMap<Property<'a>, Property<'a>>,
    /// The targets that take their value from a property, through any number of connections.
    driven: HashMap<Property<'a>, Vec<Target<'a>>>,
}

impl<'a> Drivers<'a> {
    pub(in crate::fbx) fn new(scene: &'a Scene) -> Self {
        let (mut sources, mut targets) = (HashMap::default(), Vec::new());
        for link in &scene.connections_dst {
            let property = (link.dst.element_id, &*link.dst_prop);
            if !link.src_prop.is_empty() && !link.dst_prop.is_empty() && !sources.contains_key(&property) {
                sources.insert(property, (link.src.element_id, &*link.src_prop));
                targets.extend(Target::of(scene, &link.dst, &link.dst_prop).map(|target| (property, target)));
            }
        }
        let mut driven: HashMap<_, Vec<_>> = HashMap::default();
        for (property, target) in targets {
            let chain = std::iter::successors(Some(property), |property| sources.get(property).copied());
            driven.entry(chain.take(MAX_CHAIN_LENGTH).last().unwrap_or(property)).or_default().push(target);
        }
        Self { scene, sources, driven }
    }

    /// A connected property ignores its own curves.
    pub(in crate::fbx) fn targets(&self, animated: &'a AnimProp) -> impl Iterator<Item = Target<'a>> {
        let property = (animated.element.element_id, &*animated.prop_name);
        let direct = Target::of(self.scene, &animated.element, &animated.prop_name);
        let direct = direct.filter(|_| !self.sources.contains_key(&property));
        direct.into_iter().chain(self.driven.get(&property).into_iter().flatten().copied())
    }

    /// The properties that these layers animate and that move something in the model, which has no cameras or lights.
    pub(super) fn used(&self, layers: &[&'a AnimLayer]) -> impl Iterator<Item = &'a AnimProp> {
        let all = layers.iter().flat_map(|&layer| &layer.anim_props);
        let is_kept = |target| !matches!(target, Target::Node { node, .. } if is_camera_or_light(&self.scene.nodes[node]));
        all.filter(move |&animated| self.targets(animated).any(is_kept))
    }
}

/// The curves of a property's components.
pub(in crate::fbx) fn curves_of(animated: &AnimProp) -> impl Iterator<Item = &AnimCurve> {
    animated.anim_value.curves.iter().flatten().map(|curve| &**curve)
}
