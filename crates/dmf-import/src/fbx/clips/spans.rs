//! The range of the file's time that each clip takes, and the motion that no clip takes.

use super::budget::SharedBudget;
use super::curves::{is_flat, varies};
use super::drivers::{Drivers, curves_of};
use crate::fbx::numbers::id;
use dmf_types::{Code, Diagnostic, Remedy, Report, Topic};
use foldhash::HashMap;
use ufbx::{AnimCurve, AnimLayer, AnimStack, Interpolation, Keyframe, Scene};

/// A curve that changes by less than this, in degrees, percent or the file's unit, holds still but for rounding.
const MIN_CHANGE: f64 = 1e-4;
/// The same as a fraction of the value: a few ulps of single precision.
const MIN_RELATIVE_CHANGE: f64 = 1e-6;
/// Seconds into a clip from which single precision rounds a time by more than a microsecond.
const COARSE_TIME: f64 = 32.0;
/// From slide shows to high-speed capture.
const PLAUSIBLE_FRAME_RATES: std::ops::RangeInclusive<f64> = 1.0..=1000.0;
const DEFAULT_FRAME_RATE: f64 = 30.0;

/// Frames in a second. A rate that no real file has is taken as the most common one.
pub(super) fn frame_rate(scene: &Scene) -> f64 {
    Some(scene.settings.frames_per_second)
        .filter(|rate| PLAUSIBLE_FRAME_RATES.contains(rate))
        .unwrap_or(DEFAULT_FRAME_RATE)
}

/// A stack's range of the file's time, in seconds.
#[derive(Clone, Copy)]
pub(super) struct Span {
    pub(super) begin: f64,
    pub(super) end: f64,
    /// The length of a frame.
    pub(super) frame: f64,
}

impl Span {
    /// The nearest time that a key can have. Late in a long clip, fast motion would show the difference.
    pub(super) fn key_time(&self, time: f64) -> f64 {
        if time - self.begin < COARSE_TIME {
            time
        } else {
            self.begin + f64::from((time - self.begin) as f32)
        }
    }

    /// Keys that are less far apart than this have no frame between them.
    pub(super) fn adjacent_key_gap(&self) -> f64 {
        1.5 * self.frame
    }
}

/// From and to, in seconds of the file's time.
type Interval = [f64; 2];

/// Identifies a segment between two keys, and is equal for its copies in other stacks: the element, the component, and the bits of the
/// keys' times and values.
type SegmentId = ((u32, usize), [u64; 4]);

/// A curve that varies, and the clips that play it.
#[derive(Clone)]
struct PlayedCurve<'a> {
    curve: &'a AnimCurve,
    /// The id of the element that it animates, and the component.
    target: (u32, usize),
    /// Sorted and disjoint, once all are listed.
    spans: Vec<Interval>,
}

/// What becomes of one curve's motion.
#[derive(Clone, Default)]
struct Coverage {
    /// Whether any clip shows it moving.
    is_shown: bool,
    /// The times at which it moves and no clip shows it.
    lost: Vec<Interval>,
}

/// The span of each stack, given the layers that play in it.
pub(super) fn choose<'a>(
    scene: &'a Scene,
    layers: &[Vec<&'a AnimLayer>],
    drivers: &Drivers<'a>,
    all_keys: bool,
    budget: &SharedBudget,
    report: &mut Report,
) -> Result<Vec<Span>, Diagnostic> {
    let moves: Vec<bool> = scene.anim_curves.iter().map(|curve| varies(curve)).collect();
    let mut spans = Vec::new();
    let mut played = vec![None; moves.len()];
    for (stack, layers) in scene.anim_stacks.iter().zip(layers) {
        let span = stated(scene, stack, layers);
        spans.push(span);
        let mut count = 0;
        for animated in drivers.used(layers) {
            for (component, curve) in animated.anim_value.curves.iter().enumerate() {
                let Some(curve) = curve.as_deref().filter(|curve| moves[id(&curve.element)]) else {
                    continue;
                };
                let target = (animated.element.element_id, component);
                let entry = played[id(&curve.element)].get_or_insert(PlayedCurve {
                    curve,
                    target,
                    spans: Vec::new(),
                });
                entry.spans.push([span.begin, span.end]);
                count += 1;
            }
        }
        budget.spend_entries(count)?;
    }
    played.iter_mut().flatten().for_each(|played| merge(&mut played.spans));
    let margin = spans.first().map_or(0.0, Span::adjacent_key_gap);
    let coverage = coverage(&played, margin, budget)?;

    for (clip, (stack, span)) in scene.anim_stacks.iter().zip(&mut spans).enumerate() {
        // From the first key of any moving curve to the last.
        let mut keyed = [f64::INFINITY, f64::NEG_INFINITY];
        let mut lost = Vec::new();
        let mut is_shown = false;
        for curve in drivers.used(&layers[clip]).flat_map(curves_of).filter(|curve| moves[id(&curve.element)])
        {
            let coverage = &coverage[id(&curve.element)];
            budget.spend_samples(coverage.lost.len())?;
            keyed = [keyed[0].min(curve.min_time), keyed[1].max(curve.max_time)];
            lost.extend(&coverage.lost);
            is_shown |= coverage.is_shown;
        }
        let name = [&*stack.element.name];
        let stated = seconds(&[span.begin, span.end]);
        if !lost.is_empty() && !is_shown && keyed[0] < keyed[1] {
            // Unity's standard clips are made so. Blender and three.js play the keys, whatever the span.
            [span.begin, span.end] = keyed;
            if !all_keys {
                let keyed = seconds(&keyed);
                let message = format!(
                    "nothing moves in the stated span ({stated}), so the span of the keys ({keyed}) was taken for the clip"
                );
                report.push(
                    Code::ConventionGuessed
                        .found(message)
                        .naming(name)
                        .one_of_many()
                        .about(Topic::Clip(clip)),
                );
            }
        } else if all_keys {
            (span.begin, span.end) = (span.begin.min(keyed[0]), span.end.max(keyed[1]));
        } else if !lost.is_empty() {
            let message = format!(
                "the motion from {} lies outside the stated span ({stated}), and was left out of the clip",
                describe(lost, span)
            );
            report.push(
                Code::KeysOutsideSpan
                    .found(message)
                    .naming(name)
                    .one_of_many()
                    .about(Topic::Clip(clip))
                    .with_remedy(Remedy::ReadAllKeys),
            );
        }
    }
    Ok(spans)
}

/// A stack that states no length runs to its last key.
fn stated(scene: &Scene, stack: &AnimStack, layers: &[&AnimLayer]) -> Span {
    let (begin, mut end) = (stack.time_begin, stack.time_end);
    if end <= begin {
        let curves = layers.iter().flat_map(|layer| &layer.anim_props).flat_map(curves_of);
        end = curves.filter_map(|curve| curve.keyframes.last()).fold(begin, |end, key| end.max(key.time));
    }
    Span { begin, end, frame: 1.0 / frame_rate(scene) }
}

/// For each of the scene's curves. Stacks that divide one timeline share their curves, or each has a copy of the part
/// around its span. So a segment counts as shown where any clip shows it or a copy of it.
///
/// Motion within `margin` seconds of a clip is not counted as lost: exporters key a frame past each end.
fn coverage(
    played: &[Option<PlayedCurve>],
    margin: f64,
    budget: &SharedBudget,
) -> Result<Vec<Coverage>, Diagnostic> {
    // The segments that their own clips do not wholly show, and the times at which any clip does.
    let mut shown: HashMap<SegmentId, Vec<Interval>> = HashMap::default();
    for played in played.iter().flatten() {
        for segment in played.segments() {
            let [from, to] = segment.interval();
            if !overlapping(&played.spans, [from, to]).iter().any(|span| span[0] <= from && to <= span[1]) {
                shown.entry(segment.id(played)).or_default();
            }
        }
    }
    if shown.is_empty() {
        return Ok(vec![Coverage::default(); played.len()]);
    }
    for played in played.iter().flatten() {
        for segment in played.segments() {
            if let Some(shown) = shown.get_mut(&segment.id(played)) {
                let [from, to] = segment.interval();
                let spans = overlapping(&played.spans, [from - margin, to + margin]);
                budget.spend_entries(spans.len())?;
                shown.extend(spans);
            }
        }
    }
    shown.values_mut().for_each(merge);
    let of_curve = |played: &Option<PlayedCurve>| {
        let Some(played) = played else { return Ok(Coverage::default()) };
        let (mut shown_values, mut lost_values) = (ValueRange::NONE, ValueRange::NONE);
        let mut lost = Vec::new();
        for segment in played.segments() {
            let Some(spans) = shown.get(&segment.id(played)) else {
                shown_values.add(&segment);
                continue;
            };
            budget.spend_samples(spans.len())?;
            let [from, to] = segment.interval();
            let is_shown = |span: &Interval| {
                let overlap = to.min(span[1]) - from.max(span[0]);
                overlap > 0.0 || (overlap == 0.0 && from == to)
            };
            if spans.iter().any(is_shown) {
                shown_values.add(&segment);
            }
            let count = lost.len();
            subtract([from, to], spans, margin, &mut lost);
            if lost.len() > count {
                lost_values.add(&segment);
            }
        }
        merge(&mut lost);
        if !lost_values.is_motion() {
            lost.clear();
        }
        Ok(Coverage { is_shown: shown_values.is_motion(), lost })
    };
    played.iter().map(of_curve).collect()
}

/// Two neighbouring keys.
struct Segment<'a> {
    from: &'a Keyframe,
    to: &'a Keyframe,
}

impl PlayedCurve<'_> {
    /// Those in which the value changes.
    fn segments(&self) -> impl Iterator<Item = Segment<'_>> {
        let pairs = self.curve.keyframes.windows(2);
        pairs.filter(|pair| !is_flat(&pair[0], &pair[1])).map(|pair| Segment { from: &pair[0], to: &pair[1] })
    }
}

impl Segment<'_> {
    fn id(&self, played: &PlayedCurve) -> SegmentId {
        (played.target, [self.from.time, self.to.time, self.from.value, self.to.value].map(f64::to_bits))
    }

    /// When the value changes. A step takes no time.
    fn interval(&self) -> Interval {
        match self.from.interpolation {
            Interpolation::ConstantPrev => [self.to.time; 2],
            Interpolation::ConstantNext => [self.from.time; 2],
            Interpolation::Linear | Interpolation::Cubic => {
                [self.from.time, self.to.time.max(self.from.time)]
            }
        }
    }
}

/// The range of a curve's values over some of its segments.
struct ValueRange {
    min: f64,
    max: f64,
}

impl ValueRange {
    const NONE: Self = Self { min: f64::INFINITY, max: f64::NEG_INFINITY };

    fn add(&mut self, &Segment { from, to }: &Segment) {
        let handles = [from.value + f64::from(from.right.dy), to.value - f64::from(to.left.dy)];
        let handles = handles.into_iter().filter(|_| from.interpolation == Interpolation::Cubic);
        for value in handles.chain([from.value, to.value]) {
            self.min = self.min.min(value);
            self.max = self.max.max(value);
        }
    }

    /// Whether the range is more than rounding.
    fn is_motion(&self) -> bool {
        self.max - self.min > MIN_CHANGE.max(MIN_RELATIVE_CHANGE * self.max.abs())
    }
}

/// Sorts intervals, and joins those that touch.
fn merge(intervals: &mut Vec<Interval>) {
    intervals.sort_by(|a, b| a[0].total_cmp(&b[0]));
    intervals.dedup_by(|later, first| {
        let touches = later[0] <= first[1];
        if touches {
            first[1] = first[1].max(later[1]);
        }
        touches
    });
}

/// Those of the merged `spans` that touch an interval.
fn overlapping(spans: &[Interval], [from, to]: Interval) -> &[Interval] {
    let rest = &spans[spans.partition_point(|span| span[1] < from)..];
    &rest[..rest.partition_point(|span| span[0] <= to)]
}

/// Adds to `left` the parts of an interval that lie outside the merged `spans`, and reach further than `margin` from
/// them.
fn subtract([from, to]: Interval, spans: &[Interval], margin: f64, left: &mut Vec<Interval>) {
    let ends = std::iter::once(f64::NEG_INFINITY).chain(spans.iter().map(|span| span[1]));
    let begins = spans.iter().map(|span| span[0]).chain([f64::INFINITY]);
    for (end, begin) in ends.zip(begins) {
        if from.max(end + margin) <= to.min(begin - margin) {
            // A part that starts within the margin is named from the span's edge.
            let from = if from <= end + margin { end } else { from };
            left.push([from, if to >= begin - margin { begin } else { to }]);
        }
    }
}

fn seconds([from, to]: &Interval) -> String {
    format!("{from:.2} s to {to:.2} s")
}

/// The first and last lost times before the span, and those after it.
fn describe(mut lost: Vec<Interval>, span: &Span) -> String {
    merge(&mut lost);
    let (before, after) = lost.split_at(lost.partition_point(|interval| interval[0] < span.begin));
    let hull = |side: &[Interval]| Some(seconds(&[side.first()?[0], side.last()?[1]]));
    [before, after].into_iter().filter_map(hull).collect::<Vec<_>>().join(" and from ")
}
