//! A clip's channels as numbers to quantise, and the choice of their widths.

use super::bound::Shell;
use crate::kernels::{MOST_BITS, Role};
use crate::playback::fields::Series;
use crate::playback::sources::Sources;
use crate::playback::timeline::Moment;
use crate::{Rig, exact};
use dmf_types::{BoneIndex, Channel};

/// A rotation's parameters grow without bound as `w` nears -1. A track that goes below this is stored with each frame's
/// `w` positive instead, at the cost of a wider range.
const LEAST_W: f32 = -0.5;
/// A change of a modified Rodrigues parameter turns by at most this many times as many radians.
const RADIANS_PER_PARAMETER: f64 = 4.0;
/// Components that move a failing bone by at least this much of what the worst one does get another bit with it.
const NEARLY_WORST: f64 = 0.75;

/// One keyed channel.
struct Curve {
    components: [Series; 3],
    /// Roughly how far the skin moves for each unit of error in a component.
    lever: f64,
    /// Its value, if that is the same in every frame or cannot be told from the rest value.
    held: Option<[f32; 4]>,
}

impl Curve {
    /// Roughly how far rounding a component moves the skin.
    fn error(&self, axis: usize) -> f64 {
        let series = &self.components[axis];
        let is_final = self.held.is_some() || series.bits == MOST_BITS;
        if is_final { 0.0 } else { self.lever * f64::from(series.step()) / 2.0 }
    }
}

/// By slot and channel.
pub(super) struct Curves<'a> {
    rig: &'a Rig,
    /// Each slot's bone, and its parent's slot.
    tree: Vec<(BoneIndex, Option<usize>)>,
    curves: Vec<[Option<Curve>; 3]>,
}

impl<'a> Curves<'a> {
    /// Each component starts as coarse as it could be if it were the only one with an error.
    pub(super) fn new(
        rig: &'a Rig,
        sources: &Sources,
        moments: &[Moment],
        shells: &[Shell],
        distance: f64,
    ) -> Self {
        let hierarchy = rig.hierarchy();
        let parent_slot = |bone| hierarchy.parent(bone).and_then(|parent| hierarchy.order.slot(parent).ok());
        let tree: Vec<_> = hierarchy.depth_order().map(|bone| (bone, parent_slot(bone))).collect();
        let levers = levers(rig, sources, &tree, shells);
        let depth = tree.last().map_or(0, |&(deepest, _)| hierarchy.ancestors(deepest).count()) + 1;
        // A chain of such errors, three to a bone, takes less than a fifth of the bound.
        let negligible = distance / (16 * depth) as f64;
        let curve = |slot: usize, channel: Channel| {
            let (values, lever) = (sources.values(slot, channel, moments), levers[slot][channel as usize]);
            let (first, rest) = (*values.first()?, rig.rest_pose().trs_in(slot).get(channel));
            let is_at_rest =
                values.iter().all(|&value| lever * exact::difference(channel, value, rest) <= negligible);
            let held = if is_at_rest {
                Some(rest)
            } else {
                values.iter().all(|&value| value == first).then_some(first)
            };
            let lever = if channel == Channel::Rotation { lever * RADIANS_PER_PARAMETER } else { lever };
            Some(Curve {
                components: components(channel, if held.is_some() { &values[..1] } else { &values }),
                lever,
                held,
            })
        };
        let curves = (0..rig.len()).map(|slot| Channel::ALL.map(|channel| curve(slot, channel))).collect();
        let mut curves = Self { rig, tree, curves };
        while curves.widen(&vec![distance; rig.len()]) {}
        curves
    }

    pub(super) fn role(&self, slot: usize, channel: Channel) -> Role {
        match self.curves.get(slot).and_then(|curves| curves[channel as usize].as_ref()) {
            None => Role::Unkeyed,
            Some(Curve { held: Some(value), .. }) => Role::Held(*value),
            Some(curve) if curve.components.iter().any(|series| series.bits > 0) => Role::Moving,
            Some(curve) => Role::Held(value_of(channel, curve.components.each_ref().map(Series::middle))),
        }
    }

    /// Panics unless the channel is keyed.
    pub(super) fn series(&self, slot: usize, channel: Channel) -> &[Series; 3] {
        &self.curves[slot][channel as usize].as_ref().expect("a moving channel is keyed").components
    }

    /// Widens the components that do most to move these bones, which are given by index. False if none can be.
    pub(super) fn refine(&mut self, strays: &[bool]) -> bool {
        debug_assert_eq!(strays.len(), self.rig.len());
        // By slot: the worst error from the root down to it, and the least such error of a stray bone below it.
        let mut worst: Vec<f64> = Vec::with_capacity(self.tree.len());
        for (curves, (_, parent)) in self.curves.iter().zip(&self.tree) {
            let own = curves.iter().flatten().flat_map(|curve| [0, 1, 2].map(|axis| curve.error(axis)));
            worst.push(own.fold(parent.map_or(0.0, |parent| worst[parent]), f64::max));
        }
        let mut allowed = vec![f64::INFINITY; self.tree.len()];
        for (slot, &(bone, parent)) in self.tree.iter().enumerate().rev() {
            if strays[bone.get()] {
                allowed[slot] = allowed[slot].min(NEARLY_WORST * worst[slot]);
            }
            if let Some(parent) = parent {
                allowed[parent] = allowed[parent].min(allowed[slot]);
            }
        }
        self.widen(&allowed)
    }

    /// Gives a bit more to each component whose error is above that allowed for its slot. False if none is.
    fn widen(&mut self, allowed: &[f64]) -> bool {
        let mut has_widened = false;
        for (curves, &allowed) in self.curves.iter_mut().zip(allowed) {
            for (curve, axis) in (0..3).flat_map(|channel| (0..3).map(move |axis| (channel, axis))) {
                if let Some(curve) = curves[curve].as_mut().filter(|curve| curve.error(axis) > allowed) {
                    // One bit is no better than none: both leave half the range.
                    curve.components[axis].bits = curve.components[axis].bits.max(1) + 1;
                    has_widened = true;
                }
            }
        }
        has_widened
    }
}

/// By slot and channel: the most that the skin moves for each unit of a position or scale, and for each radian.
fn levers(
    rig: &Rig,
    sources: &Sources,
    tree: &[(BoneIndex, Option<usize>)],
    shells: &[Shell],
) -> Vec<[f64; 3]> {
    let largest = |slot: usize, channel: Channel, measure: fn([f64; 3]) -> f64| {
        let measure = |[x, y, z, _]: [f32; 4]| measure([x, y, z].map(f64::from));
        let of_keys = sources
            .track(slot, channel)
            .map(|track| track.keys.iter().map(|key| measure(key.value)).fold(0.0, f64::max));
        of_keys.unwrap_or_else(|| measure(rig.rest_pose().trs_in(slot).get(channel)))
    };
    let greatest = |scale: [f64; 3]| scale.into_iter().map(f64::abs).fold(0.0, f64::max);
    let scales: Vec<f64> = (0..tree.len()).map(|slot| largest(slot, Channel::Scale, greatest)).collect();
    // In each bone's own space, from its joint to all that hangs from it.
    let mut reaches: Vec<f64> = tree.iter().map(|(bone, _)| shells[bone.get()].reach()).collect();
    for (slot, parent) in tree.iter().enumerate().rev().filter_map(|(slot, own)| Some((slot, own.1?))) {
        let length = largest(slot, Channel::Position, |position| exact::distance(position, [0.0; 3]));
        reaches[parent] = reaches[parent].max(length + scales[slot] * reaches[slot]);
    }
    let mut levers: Vec<[f64; 3]> = Vec::with_capacity(tree.len());
    for (slot, (_, parent)) in tree.iter().enumerate() {
        // A position's lever is the length in the world of its parent's unit.
        let unit = parent.map_or(1.0, |parent| levers[parent][0] * scales[parent]);
        levers.push([unit, unit * scales[slot] * reaches[slot], unit * reaches[slot]]);
    }
    levers
}

/// The three numbers that are stored for each value. Rotations come with each on the near side of the one before.
fn components(channel: Channel, values: &[[f32; 4]]) -> [Series; 3] {
    let [least, greatest] =
        [f32::min, f32::max].map(|pick| values.iter().map(|value| value[3]).reduce(pick).unwrap_or(1.0));
    let sign = (least.max(-greatest) >= LEAST_W).then_some(if least >= -greatest { 1.0 } else { -1.0 });
    let stored = |value: &[f32; 4], axis: usize| {
        let sign = sign.unwrap_or(value[3].signum());
        if channel == Channel::Rotation { sign * value[axis] / (1.0 + sign * value[3]) } else { value[axis] }
    };
    [0, 1, 2].map(|axis| Series::new(values.iter().map(|value| stored(value, axis)).collect()))
}

/// Undoes [`components`] for one value.
fn value_of(channel: Channel, [x, y, z]: [f32; 3]) -> [f32; 4] {
    if channel != Channel::Rotation {
        return [x, y, z, 0.0];
    }
    exact::unit([2.0 * x, 2.0 * y, 2.0 * z, 1.0 - x * x - y * y - z * z].map(f64::from)).map(|c| c as f32)
}
