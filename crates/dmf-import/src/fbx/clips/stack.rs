//! Baking one stack. ufbx gives each node's transform at a time, with its pivots, layers and inherit mode.

use super::budget::SharedBudget;
use super::curves::{PIVOTS, is_transform};
use super::drivers::{Drivers, Target, curves_of};
use super::keys;
use super::motion::{Motion, NodeTrack};
use super::plan::{Curvature, SamplePlan, SourceCurve};
use super::sampling::Sampler;
use super::spans::Span;
use super::tolerances::{Tolerance, Tolerances};
use super::transform::{self, channel_value};
use crate::fbx::morphs::{Shape, stage_weight};
use crate::fbx::numbers::id;
use crate::fbx::skeleton::is_camera_or_light;
use dmf_math::exact::key_reduction::Value;
use dmf_types::{Channel, Code, Diagnostic, Key};
use std::collections::{BTreeMap, BTreeSet};
use ufbx::{Anim, AnimOpts, BlendChannel, ListOpt, Node, PropFlags, Scene};

/// Looking through this many of a curve's keys takes about as long as one sample.
const KEYS_PER_SAMPLE: usize = 32;

/// The nodes that can move without curves of their own: by another node's scale, or by a connected property.
pub(super) fn followers(scene: &Scene) -> Vec<usize> {
    let follows = |node: &&Node| {
        node.parent.as_ref().is_some_and(|parent| parent.scale_helper.is_some()) || is_connected(node)
    };
    (&scene.nodes).into_iter().filter(follows).map(|node| id(&node.element)).collect()
}

fn is_connected(node: &Node) -> bool {
    node.element
        .props
        .props
        .iter()
        .any(|property| property.flags.has_any(PropFlags::CONNECTED) && is_transform(&property.name))
}

/// The curves of one node's position, rotation and scale, from all layers.
#[derive(Default)]
struct NodeCurves<'a> {
    channels: [Vec<SourceCurve<'a>>; 3],
    moves_pivots: bool,
}

/// Bakes the tracks of one stack.
struct Baker<'a> {
    /// The layers that play.
    anim: &'a Anim,
    span: Span,
    tolerances: &'a Tolerances,
    budget: &'a SharedBudget,
    nodes: BTreeMap<usize, NodeCurves<'a>>,
    layer_weights: Vec<SourceCurve<'a>>,
}

/// `layers` are those that play, as indices into the scene's.
pub(super) fn bake<'a>(
    scene: &'a Scene,
    layers: &[u32],
    span: Span,
    drivers: &Drivers<'a>,
    followers: &[usize],
    tolerances: &Tolerances,
    budget: &SharedBudget,
) -> Result<Motion, Diagnostic> {
    let anim =
        ufbx::create_anim(scene, AnimOpts { layer_ids: ListOpt::Ref(layers), ..Default::default() })
            .map_err(|_| Code::LimitExceeded.found("there is not enough memory to merge a clip's layers"))?;
    let mut baker =
        Baker { anim: &anim, span, tolerances, budget, nodes: BTreeMap::new(), layer_weights: Vec::new() };
    let mut blends: BTreeMap<usize, Vec<SourceCurve>> = BTreeMap::new();
    for animated in layers.iter().flat_map(|&layer| &scene.anim_layers[layer as usize].anim_props) {
        for target in drivers.targets(animated) {
            let list = match target {
                Target::Node { node, channel, property } => {
                    let curves = baker.nodes.entry(node).or_default();
                    curves.moves_pivots |= PIVOTS.contains(&property);
                    &mut curves.channels[channel as usize]
                }
                Target::BlendChannel(channel) => blends.entry(channel).or_default(),
                Target::LayerWeight => &mut baker.layer_weights,
            };
            let is_angle = matches!(target, Target::Node { channel: Channel::Rotation, .. });
            list.extend(curves_of(animated).map(|curve| SourceCurve { curve, is_angle }));
        }
    }
    let mut motion = Motion { duration: span.end - span.begin, ..Motion::default() };
    let keyed = baker.nodes.iter().filter(|(_, node)| node.channels.iter().any(|curves| !curves.is_empty()));
    motion.keyed = keyed.map(|(&node, _)| node).collect();
    let nodes: BTreeSet<usize> = baker.nodes.keys().chain(followers).copied().collect();
    for node in nodes
        .into_iter()
        .map(|node| &scene.nodes[node])
        .filter(|node| !node.is_root && !is_camera_or_light(node))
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
        let direct_count = curves.len();
        if channel == Channel::Position && self.has_pivots(node) {
            curves.extend(
                [Channel::Rotation, Channel::Scale].iter().flat_map(|&other| self.curves(node, other)),
            );
        }
        let helpers: Vec<&Node> = transform::scale_helpers(node, channel).collect();
        self.budget.spend_samples(helpers.len())?;
        curves.extend(helpers.iter().flat_map(|helper| self.curves(helper, Channel::Scale)));
        let is_bent = channel == Channel::Rotation || curves.len() > direct_count;
        let plan = self.plan(&curves, is_bent)?;
        let evaluate = |time| transform::evaluate(self.anim, node, channel, &helpers, time);
        let rest = channel_value(node.local_transform, channel);
        let tolerance = self.tolerances.track(node, channel);
        let (keys, has_wrap) = self.keys(&plan, channel, tolerance, rest, evaluate)?;
        if has_wrap {
            motion.wrapping.push(id(&node.element));
        }
        if !keys.is_empty() {
            motion.tracks.push(NodeTrack { node: id(&node.element), channel, keys });
        }
        Ok(())
    }

    fn add_weights(
        &self,
        blend: &BlendChannel,
        curves: &[SourceCurve],
        motion: &mut Motion,
    ) -> Result<(), Diagnostic> {
        let plan = self.plan(curves, blend.keyframes.len() > 1)?;
        for (stage, key) in blend.keyframes.iter().enumerate() {
            let of_stage = |weight| [stage_weight(blend, stage, weight), 0.0, 0.0, 0.0];
            let evaluate = |time| of_stage(ufbx::evaluate_blend_weight(self.anim, blend, time));
            let tolerance = self.tolerances.weight(blend, &key.shape);
            let (keys, _) =
                self.keys(&plan, Channel::Position, tolerance, of_stage(blend.weight), evaluate)?;
            if !keys.is_empty() {
                motion.weights.push((Shape { channel: id(&blend.element), stage }, keys));
            }
        }
        Ok(())
    }

    fn curves(&self, node: &Node, channel: Channel) -> &[SourceCurve<'a>] {
        self.nodes.get(&id(&node.element)).map_or(&[], |curves| &curves.channels[channel as usize])
    }

    /// About a pivot, rotating and scaling move the node's origin too.
    fn has_pivots(&self, node: &Node) -> bool {
        let is_set = |name: &&str| {
            let value = ufbx::find_prop(&node.element.props, name).map(|property| property.value_vec4);
            value.is_some_and(|value| [value.x, value.y, value.z] != [0.0; 3])
        };
        self.nodes.get(&id(&node.element)).is_some_and(|curves| curves.moves_pivots)
            || PIVOTS.iter().any(is_set)
    }

    /// `is_bent`: whether the track bends even where its curves run straight.
    fn plan(&self, curves: &[SourceCurve], is_bent: bool) -> Result<SamplePlan, Diagnostic> {
        let is_bent = is_bent || self.anim.layers.len() > 1;
        let mut plan =
            SamplePlan::new(self.span, if is_bent { Curvature::OneWay } else { Curvature::Straight });
        for &source in curves.iter().chain(self.layer_weights.iter().filter(|_| !curves.is_empty())) {
            self.budget.spend_samples(source.curve.keyframes.len() / KEYS_PER_SAMPLE)?;
            plan.add_curve(source, self.budget)?;
        }
        plan.finish();
        Ok(plan)
    }

    /// The keys, and whether Euler angles wrapped round.
    fn keys(
        &self,
        plan: &SamplePlan,
        channel: Channel,
        tolerance: Tolerance,
        rest: Value,
        evaluate: impl Fn(f64) -> Value,
    ) -> Result<(Vec<Key>, bool), Diagnostic> {
        let mut sampler = Sampler::new(channel, tolerance, evaluate);
        sampler.run(plan, self.budget)?;
        let keys = keys::from_samples(channel, &sampler.samples, rest, plan);
        self.budget.spend_keys(keys.len())?;
        Ok((keys, sampler.has_wrap))
    }
}
