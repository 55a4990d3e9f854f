//! Baking one stack. ufbx gives each node's transform at a time, with its pivots, layers and inherit mode.

use super::curves::{Course, PIVOTS, Plan, Span, channel, is_transform};
use super::gauge::Tolerance;
use super::sampling::{Allowance, Sampler};
use super::thinning::{self, Value};
use super::{Gauge, Motion};
use crate::fbx::morphs::{Shape, stage_weight};
use crate::fbx::numbers::id;
use crate::fbx::skeleton::is_device;
use dmf_types::{Channel, Diagnostic, Key};
use std::collections::{BTreeMap, BTreeSet};
use ufbx::{AnimCurve, AnimStack, BlendChannel, ElementType, Node, PropFlags, Scene};

/// ufbx's `TransformFlags`, which the bindings cannot turn into the number that they ask for.
const EXPLICIT_INCLUDES: u32 = 0x4;
const INCLUDE: [u32; 3] = [0x10, 0x20, 0x40];

/// The nodes that can move without curves of their own: by another node's scale, or by a connected property.
pub(super) fn followers(scene: &Scene) -> Vec<usize> {
    let follows = |node: &&Node| {
        node.parent.as_ref().is_some_and(|own| own.scale_helper.is_some()) || is_connected(node)
    };
    (&scene.nodes).into_iter().filter(follows).map(|node| id(&node.element)).collect()
}

fn is_connected(node: &Node) -> bool {
    node.element
        .props
        .props
        .iter()
        .any(|own| own.flags.has_any(PropFlags::CONNECTED) && is_transform(&own.name))
}

/// The curves of one node's position, rotation and scale, from all layers.
#[derive(Default)]
struct NodeCurves<'a> {
    channels: [Vec<&'a AnimCurve>; 3],
    moves_pivots: bool,
}

struct Baker<'a> {
    stack: &'a AnimStack,
    span: Span,
    gauge: &'a Gauge,
    allowance: &'a Allowance,
    nodes: BTreeMap<usize, NodeCurves<'a>>,
    layer_weights: Vec<&'a AnimCurve>,
}

pub(super) fn bake(
    scene: &Scene,
    stack: &AnimStack,
    followers: &[usize],
    gauge: &Gauge,
    allowance: &Allowance,
) -> Result<Motion, Diagnostic> {
    let span = Span::of(scene, stack);
    let mut baker =
        Baker { stack, span, gauge, allowance, nodes: BTreeMap::new(), layer_weights: Vec::new() };
    let mut blends: BTreeMap<usize, Vec<&AnimCurve>> = BTreeMap::new();
    for layer in &stack.layers {
        allowance.spend_samples(layer.anim_props.len())?;
        for animated in &layer.anim_props {
            let (target, property) = (id(&animated.element), &*animated.prop_name);
            let list = match (animated.element.type_, channel(property)) {
                (ElementType::Node, Some(channel)) => {
                    let own = baker.nodes.entry(target).or_default();
                    own.moves_pivots |= PIVOTS.contains(&property);
                    &mut own.channels[channel as usize]
                }
                (ElementType::BlendChannel, _) => blends.entry(target).or_default(),
                (ElementType::AnimLayer, _) => &mut baker.layer_weights,
                _ => continue,
            };
            list.extend(animated.anim_value.curves.iter().flatten().map(|curve| &**curve));
        }
    }
    let mut motion = Motion { duration: span.end - span.begin, ..Motion::default() };
    let keyed = baker.nodes.iter().filter(|(_, own)| own.channels.iter().any(|curves| !curves.is_empty()));
    motion.keyed = keyed.map(|(&node, _)| node).collect();
    let nodes: BTreeSet<usize> = baker.nodes.keys().chain(followers).copied().collect();
    for node in
        nodes.into_iter().map(|node| &scene.nodes[node]).filter(|node| !node.is_root && !is_device(node))
    {
        Channel::ALL.into_iter().try_for_each(|channel| baker.add_track(node, channel, &mut motion))?;
    }
    for (channel, curves) in blends {
        baker.add_weights(&scene.blend_channels[channel], &curves, &mut motion)?;
    }
    Ok(motion)
}

impl<'a> Baker<'a> {
    fn add_track(&self, node: &Node, channel: Channel, motion: &mut Motion) -> Result<(), Diagnostic> {
        let mut curves = self.curves(node, channel).to_vec();
        let own = curves.len();
        if channel == Channel::Position && self.has_pivots(node) {
            curves.extend(
                [Channel::Rotation, Channel::Scale].iter().flat_map(|&other| self.curves(node, other)),
            );
        }
        // A helper's scale reaches the positions of its siblings, and the scales of the helpers that inherit it.
        if channel == if node.is_scale_helper { Channel::Scale } else { Channel::Position } {
            let owners =
                std::iter::successors(node.parent.as_deref(), |own| own.inherit_scale_node.as_deref());
            for helper in owners.map_while(|owner| owner.scale_helper.as_deref()) {
                self.allowance.spend_samples(1)?;
                curves.extend(self.curves(helper, Channel::Scale));
            }
        }
        let is_bent = channel == Channel::Rotation || curves.len() > own;
        let mut plan = self.plan(&curves, is_bent)?;
        if is_connected(node) {
            plan.add_stretch(self.span.begin, self.span.end, Course::Winding);
        }
        plan.finish();
        let flags = EXPLICIT_INCLUDES | INCLUDE[channel as usize];
        let evaluate =
            |time| value(ufbx::evaluate_transform_flags(&self.stack.anim, node, time, flags), channel);
        let (rest, tolerance) = (value(node.local_transform, channel), self.gauge.track(node, channel));
        let (keys, has_wrap) = self.keys(&plan, channel, tolerance, rest, evaluate)?;
        motion.wrapping.extend(has_wrap.then_some(id(&node.element)));
        motion.tracks.extend((!keys.is_empty()).then_some((id(&node.element), channel, keys)));
        Ok(())
    }

    fn add_weights(
        &self,
        blend: &BlendChannel,
        curves: &[&AnimCurve],
        motion: &mut Motion,
    ) -> Result<(), Diagnostic> {
        let mut plan = self.plan(curves, blend.keyframes.len() > 1)?;
        plan.finish();
        for (stage, key) in blend.keyframes.iter().enumerate() {
            let of_stage = |weight| [stage_weight(blend, stage, weight), 0.0, 0.0, 0.0];
            let evaluate = |time| of_stage(ufbx::evaluate_blend_weight(&self.stack.anim, blend, time));
            let tolerance = self.gauge.weight(blend, &key.shape);
            let (keys, _) =
                self.keys(&plan, Channel::Position, tolerance, of_stage(blend.weight), evaluate)?;
            motion
                .weights
                .extend((!keys.is_empty()).then_some((Shape { channel: id(&blend.element), stage }, keys)));
        }
        Ok(())
    }

    fn curves(&self, node: &Node, channel: Channel) -> &[&'a AnimCurve] {
        self.nodes.get(&id(&node.element)).map_or(&[], |own| &own.channels[channel as usize])
    }

    /// About a pivot, turning and scaling move the node's origin too.
    fn has_pivots(&self, node: &Node) -> bool {
        let is_set = |name: &&str| {
            let value = ufbx::find_prop(&node.element.props, name).map(|own| own.value_vec4);
            value.is_some_and(|own| [own.x, own.y, own.z] != [0.0; 3])
        };
        self.nodes.get(&id(&node.element)).is_some_and(|own| own.moves_pivots) || PIVOTS.iter().any(is_set)
    }

    /// `is_bent`: whether the track bends even where its curves run straight.
    fn plan(&self, curves: &[&AnimCurve], is_bent: bool) -> Result<Plan, Diagnostic> {
        let is_bent = is_bent || self.stack.layers.len() > 1;
        let mut plan = Plan::new(self.span, if is_bent { Course::Bent } else { Course::Straight });
        for curve in curves.iter().chain(self.layer_weights.iter().filter(|_| !curves.is_empty())) {
            self.allowance.spend_samples(curve.keyframes.len() / KEYS_PER_SAMPLE)?;
            plan.add_curve(curve, self.allowance)?;
        }
        Ok(plan)
    }

    /// The keys, and whether Euler angles wrapped round.
    fn keys(
        &self,
        plan: &Plan,
        channel: Channel,
        tolerance: Tolerance,
        rest: Value,
        evaluate: impl Fn(f64) -> Value,
    ) -> Result<(Vec<Key>, bool), Diagnostic> {
        let mut sampler = Sampler::new(channel, tolerance, evaluate);
        sampler.run(plan, self.allowance)?;
        let keys = thinning::keys(channel, &sampler.samples, rest, self.span);
        self.allowance.spend_keys(keys.len())?;
        Ok((keys, sampler.has_wrap))
    }
}

/// Looking through this many of a curve's keys takes about as long as one sample.
const KEYS_PER_SAMPLE: usize = 32;

fn value(transform: ufbx::Transform, channel: Channel) -> Value {
    let ufbx::Transform { translation, rotation, scale } = transform;
    match channel {
        Channel::Position => [translation.x, translation.y, translation.z, 0.0],
        Channel::Rotation => [rotation.x, rotation.y, rotation.z, rotation.w],
        Channel::Scale => [scale.x, scale.y, scale.z, 0.0],
    }
}
