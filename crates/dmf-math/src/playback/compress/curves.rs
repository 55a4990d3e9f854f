//! A clip's channels as numbers to quantise, and the choice of their bit rates.
//!
//! Each channel is three components. A rotation is stored as its modified Rodrigues parameters, `xyz / (1 + w)`.

use crate::exact::skin_error::{Extent, Sensitivity, SkinMetric, sensitivities};
use crate::kernels::{ChannelState, MAX_FIELD_BITS};
use crate::playback::fields::Series;
use crate::playback::source_tracks::SourceTracks;
use crate::playback::timeline::SampleTime;
use crate::{Rig, exact};
use dmf_types::{BoneIndex, Channel};

/// A rotation's parameters grow without bound as `w` nears -1. A track that goes below this is stored with each frame's
/// `w` positive instead, at the cost of a wider range.
const MIN_W: f32 = -0.5;
/// A change of a modified Rodrigues parameter rotates by at most this many times as many radians.
const RADIANS_PER_PARAMETER: f64 = 4.0;
/// Components that move a failing bone by at least this much of what the worst one does get another bit with it.
const NEARLY_WORST: f64 = 0.75;

/// A channel counts as at rest if its error is below the bound divided by this and by the depth of the hierarchy. A
/// chain of such errors, three to a bone, then takes less than a fifth of the bound.
const NEGLIGIBLE_ERRORS_PER_BONE: usize = 16;

/// A bone, in the rig's order of slots: parents first.
struct Slot {
    bone: BoneIndex,
    /// The parent's slot.
    parent: Option<usize>,
}

/// One keyed channel.
struct Curve {
    components: [Series; 3],
    /// Roughly how far the skin moves for each unit of error in a component.
    sensitivity: f64,
    /// Its value, if that is the same in every frame or cannot be told from the rest value.
    held: Option<[f32; 4]>,
}

impl Curve {
    /// Roughly how far rounding a component moves the skin.
    fn error(&self, axis: usize) -> f64 {
        let series = &self.components[axis];
        let is_final = self.held.is_some() || series.bits == MAX_FIELD_BITS;
        if is_final { 0.0 } else { self.sensitivity * f64::from(series.step()) / 2.0 }
    }
}

/// How much the errors of one clip's channels matter.
pub(super) struct Rounding {
    slots: Vec<Slot>,
    /// By slot.
    sensitivities: Vec<Sensitivity>,
    /// A distance on the skin that is too small to count.
    negligible: f64,
}

impl Rounding {
    pub(super) fn new(rig: &Rig, sources: &SourceTracks, metric: &SkinMetric, distance: f64) -> Self {
        let hierarchy = rig.hierarchy();
        let parent_slot = |bone| hierarchy.parent(bone).and_then(|parent| hierarchy.order.slot(parent).ok());
        let slots: Vec<Slot> =
            hierarchy.depth_order().map(|bone| Slot { bone, parent: parent_slot(bone) }).collect();
        let sensitivities = slot_sensitivities(rig, sources, &slots, metric);
        let depth = slots.last().map_or(0, |deepest| hierarchy.ancestors(deepest.bone).count()) + 1;
        Self { slots, sensitivities, negligible: distance / (NEGLIGIBLE_ERRORS_PER_BONE * depth) as f64 }
    }
}

/// Whether none of a channel's values can be told from its rest value.
pub(super) fn rests(
    rig: &Rig,
    rounding: &Rounding,
    slot: usize,
    channel: Channel,
    mut values: impl Iterator<Item = [f32; 4]>,
) -> bool {
    let (rest, sensitivity) =
        (rig.rest_pose().trs_in(slot).get(channel), rounding.sensitivities[slot].get(channel));
    values.all(|value| sensitivity * exact::difference(channel, value, rest) <= rounding.negligible)
}

/// All the channels of a clip.
pub(super) struct Curves<'a> {
    rig: &'a Rig,
    slots: Vec<Slot>,
    /// By slot and channel.
    curves: Vec<[Option<Curve>; 3]>,
}

impl<'a> Curves<'a> {
    /// Each component starts as coarse as it could be if it were the only one with an error.
    pub(super) fn new(
        rig: &'a Rig,
        sources: &SourceTracks,
        frames: &[SampleTime],
        metric: &SkinMetric,
        distance: f64,
    ) -> Self {
        let rounding = Rounding::new(rig, sources, metric, distance);
        let curve = |slot: usize, channel: Channel| {
            let values = sources.values(slot, channel, frames);
            let first = *values.first()?;
            let rest = rig.rest_pose().trs_in(slot).get(channel);
            let sensitivity = rounding.sensitivities[slot].get(channel);
            let held = if rests(rig, &rounding, slot, channel, values.iter().copied()) {
                Some(rest)
            } else {
                values.iter().all(|&value| value == first).then_some(first)
            };
            let stored_unit = if channel == Channel::Rotation { RADIANS_PER_PARAMETER } else { 1.0 };
            Some(Curve {
                components: components(channel, if held.is_some() { &values[..1] } else { &values }),
                sensitivity: sensitivity * stored_unit,
                held,
            })
        };
        let curves = (0..rig.len()).map(|slot| Channel::ALL.map(|channel| curve(slot, channel))).collect();
        let mut curves = Self { rig, slots: rounding.slots, curves };
        while curves.add_bits(&vec![distance; rig.len()]) {}
        curves
    }

    pub(super) fn role(&self, slot: usize, channel: Channel) -> ChannelState {
        match self.curves.get(slot).and_then(|curves| curves[channel as usize].as_ref()) {
            None => ChannelState::Unkeyed,
            Some(Curve { held: Some(value), .. }) => ChannelState::Constant(*value),
            Some(curve) if curve.components.iter().any(|series| series.bits > 0) => ChannelState::Animated,
            Some(curve) => {
                ChannelState::Constant(value_of(channel, curve.components.each_ref().map(Series::middle)))
            }
        }
    }

    /// Panics unless the channel is keyed.
    pub(super) fn series(&self, slot: usize, channel: Channel) -> &[Series; 3] {
        &self.curves[slot][channel as usize].as_ref().expect("a moving channel is keyed").components
    }

    /// Adds a bit to the components that do most to move the bones that exceed the bound, which are flagged by bone
    /// index. False if none can take another.
    pub(super) fn refine(&mut self, exceeds_bound: &[bool]) -> bool {
        debug_assert_eq!(exceeds_bound.len(), self.rig.len());
        // By slot: the largest error of any one component, from the root down to it.
        let mut worst: Vec<f64> = Vec::with_capacity(self.slots.len());
        for (curves, slot) in self.curves.iter().zip(&self.slots) {
            let errors = curves.iter().flatten().flat_map(|curve| [0, 1, 2].map(|axis| curve.error(axis)));
            worst.push(errors.fold(slot.parent.map_or(0.0, |parent| worst[parent]), f64::max));
        }
        // By slot: the error that a component may keep. The strictest failing bone at or below it decides.
        let mut allowed = vec![f64::INFINITY; self.slots.len()];
        for (slot, &Slot { bone, parent }) in self.slots.iter().enumerate().rev() {
            if exceeds_bound[bone.get()] {
                allowed[slot] = allowed[slot].min(NEARLY_WORST * worst[slot]);
            }
            if let Some(parent) = parent {
                allowed[parent] = allowed[parent].min(allowed[slot]);
            }
        }
        self.add_bits(&allowed)
    }

    /// Adds a bit to each component whose error is above that allowed for its slot. False if none is.
    fn add_bits(&mut self, allowed: &[f64]) -> bool {
        let mut has_added = false;
        for (curves, &allowed) in self.curves.iter_mut().zip(allowed) {
            for curve in curves.iter_mut().flatten() {
                for axis in 0..3 {
                    if curve.error(axis) > allowed {
                        // One bit is no better than none: both leave half the range.
                        curve.components[axis].bits = curve.components[axis].bits.max(1) + 1;
                        has_added = true;
                    }
                }
            }
        }
        has_added
    }
}

/// By slot: how far an error in each channel can move the skin, in any pose of the clip.
fn slot_sensitivities(
    rig: &Rig,
    sources: &SourceTracks,
    slots: &[Slot],
    metric: &SkinMetric,
) -> Vec<Sensitivity> {
    let largest = |slot: usize, channel: Channel, measure: fn([f64; 3]) -> f64| {
        let measure = |[x, y, z, _]: [f32; 4]| measure([x, y, z].map(f64::from));
        let of_keys = sources
            .track(slot, channel)
            .map(|track| track.keys.iter().map(|key| measure(key.value)).fold(0.0, f64::max));
        of_keys.unwrap_or_else(|| measure(rig.rest_pose().trs_in(slot).get(channel)))
    };
    let extent = |(slot, Slot { bone, .. }): (usize, &Slot)| Extent {
        offset: largest(slot, Channel::Position, |position| exact::distance(position, [0.0; 3])),
        scale: largest(slot, Channel::Scale, |scale| scale.into_iter().map(f64::abs).fold(0.0, f64::max)),
        radius: metric.radius(bone.get()),
    };
    let extents: Vec<Extent> = slots.iter().enumerate().map(extent).collect();
    let links: Vec<_> = slots.iter().map(|slot| slot.parent).enumerate().collect();
    sensitivities(&links, &extents)
}

/// The three numbers that are stored for each value. Each rotation must be in the hemisphere of the one before.
fn components(channel: Channel, values: &[[f32; 4]]) -> [Series; 3] {
    let [min_w, max_w] =
        [f32::min, f32::max].map(|pick| values.iter().map(|value| value[3]).reduce(pick).unwrap_or(1.0));
    // One sign for the whole track, if either keeps every `w` at or above `MIN_W`.
    let track_sign = (min_w.max(-max_w) >= MIN_W).then_some(if min_w >= -max_w { 1.0 } else { -1.0 });
    let stored = |value: &[f32; 4], axis: usize| {
        let sign = track_sign.unwrap_or(value[3].signum());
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
