//! The times at which a track has to be sampled, from the keys of the curves that drive it.

use super::budget::SharedBudget;
use super::curves::{is_flat, varies};
use super::spans::Span;
use dmf_types::Diagnostic;
use ufbx::{AnimCurve, ExtrapolationMode, Interpolation, Keyframe};

/// Seconds from a step to where its other side is sampled.
const STEP_GAP: f64 = 1e-8;
/// Seconds, for each second of the clip, by which a step is moved off its key, so that a player whose time is a few
/// ulps off still gets the key's own value.
const STEP_SHIFT: f64 = 1e-6;
/// Seconds within which two sample times are one. The two sides of a step are further apart.
const SAME_TIME: f64 = STEP_GAP / 4.0;
/// A frame within this fraction of a step from a key is skipped, since the key is sampled anyway.
const END_CLEARANCE: f64 = 0.25;
/// An interval with more frames than this is first sampled at every second frame, or third, and so on.
pub(super) const MAX_FRAMES: f64 = 1024.0;

/// Degrees that an Euler angle may change from one sample to the next. With more, whole revolutions could go unseen.
const MAX_ANGLE_STEP: f64 = 60.0;

/// A curve that moves a track.
#[derive(Clone, Copy)]
pub(super) struct SourceCurve<'a> {
    pub(super) curve: &'a AnimCurve,
    /// Whether its values are degrees.
    pub(super) is_angle: bool,
}

/// A time to sample.
#[derive(Clone, Copy)]
pub(super) struct SampleTime {
    /// In the file's time.
    pub(super) time: f64,
    /// What is added to it for the key. Both sides of a step get one time.
    pub(super) shift: f64,
}

/// What a track does between two planned times, from the simplest up.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Curvature {
    /// It runs straight.
    Straight,
    /// It bends one way, as a rotation does whose Euler angles run straight.
    OneWay,
    /// It may bend in an S, and so cross its chord.
    BothWays,
}

/// The times at which a track may change direction.
pub(super) struct SamplePlan {
    pub(super) span: Span,
    pub(super) curvature: Curvature,
    /// Past the last, the track holds still.
    pub(super) times: Vec<SampleTime>,
}

impl SamplePlan {
    /// `curvature` is what the track does where its curves run straight.
    pub(super) fn new(span: Span, curvature: Curvature) -> Self {
        Self { span, curvature, times: Vec::new() }
    }

    /// Adds the times that one curve needs within the span.
    pub(super) fn add_curve(&mut self, source: SourceCurve, budget: &SharedBudget) -> Result<(), Diagnostic> {
        let SourceCurve { curve, is_angle } = source;
        let longest_step = |speed: f64| {
            if is_angle && speed.is_normal() { MAX_ANGLE_STEP / speed.abs() } else { f64::INFINITY }
        };
        // Between neighbouring frames, a wide angle is one that wraps round.
        let adjacent_key_gap = self.span.adjacent_key_gap();
        let step_between = |from: &Keyframe, to: &Keyframe| {
            longest_step(if to.time - from.time > adjacent_key_gap { max_speed(from, to) } else { 0.0 })
        };
        let Span { begin, end, .. } = self.span;
        let keys = &*curve.keyframes;
        let first = keys.partition_point(|key| key.time <= begin).saturating_sub(1);
        for pair in keys[first..].windows(2).take_while(|pair| pair[0].time <= end) {
            let (from, to) = (&pair[0], &pair[1]);
            let shift = STEP_SHIFT * (to.time - begin).max(1.0);
            match from.interpolation {
                _ if is_flat(from, to) => {}
                Interpolation::ConstantNext => {
                    self.add_step([from.time, from.time + STEP_GAP], from.time + shift)
                }
                Interpolation::ConstantPrev => self.add_step([to.time - STEP_GAP, to.time], to.time - shift),
                _ if to.time - from.time < STEP_GAP => {
                    self.add_step([to.time - STEP_GAP, to.time], to.time - shift)
                }
                Interpolation::Linear => self.add_interval(
                    [from.time, to.time],
                    Curvature::Straight,
                    step_between(from, to),
                    budget,
                )?,
                Interpolation::Cubic => self.add_interval(
                    [from.time, to.time],
                    Curvature::BothWays,
                    step_between(from, to),
                    budget,
                )?,
            }
            budget.check_track_size(self.times.len())?;
        }
        self.add_extrapolation(curve, longest_step, step_between, budget)
    }

    /// Adds the times before a curve's first key and after its last, where it repeats or keeps its slope. The closures
    /// give the longest step in seconds: at a speed, and between two keys.
    fn add_extrapolation(
        &mut self,
        curve: &AnimCurve,
        longest_step: impl Fn(f64) -> f64,
        step_between: impl Fn(&Keyframe, &Keyframe) -> f64,
        budget: &SharedBudget,
    ) -> Result<(), Diagnostic> {
        let keys = &*curve.keyframes;
        let [first, .., last] = keys else { return Ok(()) };
        let sides =
            [(&curve.pre_extrapolation, first.right, true), (&curve.post_extrapolation, last.left, false)];
        for (extrapolation, inner, is_before) in sides {
            if extrapolation.mode == ExtrapolationMode::Constant || !varies(curve) {
                continue;
            }
            let period = last.time - first.time;
            let (step, length) = if extrapolation.mode == ExtrapolationMode::Slope {
                let outer = if is_before { first.left } else { last.right };
                let steps = [inner, outer].map(|tangent| longest_step(f64::from(tangent.dy / tangent.dx)));
                (steps[0].min(steps[1]), f64::INFINITY)
            } else {
                // Samples that skip frames could meet every cycle at the same phase.
                let steps = keys.windows(2).map(|pair| step_between(&pair[0], &pair[1]));
                let cycles = u32::try_from(extrapolation.repeat_count).map_or(f64::INFINITY, f64::from);
                (steps.fold(self.span.frame, f64::min), (cycles + 1.0) * period)
            };
            let times =
                if is_before { [first.time - length, first.time] } else { [last.time, last.time + length] };
            self.add_interval(times, Curvature::BothWays, step, budget)?;
        }
        Ok(())
    }

    /// Samples both sides of a step, and gives them one key time.
    fn add_step(&mut self, sides: [f64; 2], key_time: f64) {
        let inside = sides.into_iter().filter(|time| (self.span.begin..=self.span.end).contains(time));
        self.times.extend(inside.map(|time| SampleTime { time, shift: key_time - time }));
    }

    /// Adds the ends of an interval and, unless the track runs straight, the frames between them, at most `longest_step` seconds
    /// apart.
    fn add_interval(
        &mut self,
        [from, to]: [f64; 2],
        curvature: Curvature,
        longest_step: f64,
        budget: &SharedBudget,
    ) -> Result<(), Diagnostic> {
        let span @ Span { begin, end, frame } = self.span;
        let (from, to) = (from.max(begin), to.min(end));
        if from >= to {
            return Ok(());
        }
        self.curvature = self.curvature.max(curvature);
        let unshifted = |time| SampleTime { time, shift: 0.0 };
        if self.times.last().is_none_or(|last| last.time != from) {
            self.times.push(unshifted(from));
        }
        if self.curvature != Curvature::Straight && to - from > span.adjacent_key_gap().min(longest_step) {
            let step = if longest_step < frame {
                frame / (frame / longest_step).ceil()
            } else {
                frame * ((to - from) / frame / MAX_FRAMES).ceil().min((longest_step / frame).floor())
            };
            let first = ((from - begin) / step + END_CLEARANCE).ceil();
            let count = ((to - from) / step).ceil() as usize;
            budget.check_track_size(self.times.len().saturating_add(count))?;
            let times = (0..=count).map(|n| begin + (first + n as f64) * step);
            self.times.extend(
                times
                    .take_while(|&time| time < to - END_CLEARANCE * step)
                    .map(|time| unshifted(span.key_time(time))),
            );
        }
        self.times.push(unshifted(to));
        Ok(())
    }

    /// The time of the key for a sample at `time`, in the file's time. It differs only beside a step.
    pub(super) fn shifted(&self, time: f64) -> f64 {
        let planned = self.times.get(self.times.partition_point(|planned| planned.time < time));
        time + planned.filter(|planned| planned.time == time).map_or(0.0, |planned| planned.shift)
    }

    /// Puts the times in order, each once, from the start of the clip.
    pub(super) fn finish(&mut self) {
        self.times.push(SampleTime { time: self.span.begin, shift: 0.0 });
        self.times.sort_by(|a, b| a.time.total_cmp(&b.time).then(b.shift.abs().total_cmp(&a.shift.abs())));
        self.times.dedup_by(|later, first| later.time - first.time < SAME_TIME);
    }
}

/// The most that a curve changes in a second between two keys, or a bound on it.
fn max_speed(from: &Keyframe, to: &Keyframe) -> f64 {
    let (change, duration) = (to.value - from.value, to.time - from.time);
    match from.interpolation {
        Interpolation::Linear => change.abs() / duration,
        // The derivative of a Bézier curve lies within three times the legs of its control polygon.
        Interpolation::Cubic => {
            let (first, last) = (f64::from(from.right.dy), f64::from(to.left.dy));
            3.0 * first.abs().max(last.abs()).max((change - first - last).abs()) / duration
        }
        Interpolation::ConstantPrev | Interpolation::ConstantNext => 0.0,
    }
}
