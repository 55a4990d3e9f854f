//! Which curves drive a track, and the times at which it has to be sampled.

use super::sampling::Allowance;
use dmf_types::{Channel, Diagnostic};
use ufbx::{AnimCurve, AnimStack, ExtrapolationMode, Interpolation, Keyframe, Scene};

pub(super) const TRANSLATION: &str = "Lcl Translation";
pub(super) const SCALING: &str = "Lcl Scaling";
pub(super) const PIVOTS: [&str; 4] = ["RotationPivot", "ScalingPivot", "RotationOffset", "ScalingOffset"];
const ROTATIONS: [&str; 4] = ["Lcl Rotation", "PreRotation", "PostRotation", "RotationOrder"];

/// Seconds from a step to where its other side is sampled.
const STEP_GAP: f64 = 1e-8;
/// Seconds, for each second of the clip, by which a step is moved off its key, so that a player whose time is a few
/// ulps off still gets the key's own value.
const STEP_SHIFT: f64 = 1e-6;
/// A span with more frames than this is first sampled at every second frame, or third, and so on.
pub(super) const MOST_FRAMES: f64 = 1024.0;

/// The channel that a node's property chiefly drives.
pub(super) fn channel(property: &str) -> Option<Channel> {
    match property {
        SCALING => Some(Channel::Scale),
        _ if ROTATIONS.contains(&property) => Some(Channel::Rotation),
        _ => (property == TRANSLATION || PIVOTS.contains(&property)).then_some(Channel::Position),
    }
}

/// Whether a node's property is part of its transform.
pub(in crate::fbx) fn is_transform(property: &str) -> bool {
    channel(property).is_some()
}

pub(in crate::fbx) fn varies(curve: &AnimCurve) -> bool {
    curve.keyframes.windows(2).any(|pair| !is_flat(&pair[0], &pair[1]))
}

fn is_flat(from: &Keyframe, to: &Keyframe) -> bool {
    from.value == to.value
        && (from.interpolation != Interpolation::Cubic || (from.right.dy == 0.0 && to.left.dy == 0.0))
}

/// Frames in a second.
pub(super) fn frame_rate(scene: &Scene) -> f64 {
    Some(scene.settings.frames_per_second).filter(|rate| (1.0..=1000.0).contains(rate)).unwrap_or(30.0)
}

/// A stack's stretch of the file's time, in seconds.
#[derive(Clone, Copy)]
pub(super) struct Span {
    pub(super) begin: f64,
    pub(super) end: f64,
    /// The length of a frame.
    pub(super) frame: f64,
}

impl Span {
    /// A stack that states no length runs to its last key.
    pub(super) fn of(scene: &Scene, stack: &AnimStack) -> Self {
        let (begin, mut end) = (stack.time_begin, stack.time_end);
        if end <= begin {
            let values = stack.layers.iter().flat_map(|layer| &layer.anim_values);
            let curves = values.flat_map(|value| value.curves.iter().flatten());
            end = curves.filter_map(|curve| curve.keyframes.last()).fold(begin, |end, key| end.max(key.time));
        }
        Self { begin, end, frame: 1.0 / frame_rate(scene) }
    }

    /// Keys that are less far apart than this have no frame between them.
    pub(super) fn about_a_frame(&self) -> f64 {
        1.5 * self.frame
    }
}

/// A time to sample.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    /// In the file's time.
    pub(super) time: f64,
    /// What is added to it for the key. Both sides of a step get one time.
    pub(super) shift: f64,
}

/// What a track does between two marks, from the simplest up.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Course {
    /// It runs straight.
    Straight,
    /// It bends one way, as a rotation does whose Euler angles run straight.
    Bent,
    /// It may cross its chord.
    Winding,
}

/// The times at which a track may change its course.
pub(super) struct Plan {
    pub(super) span: Span,
    pub(super) course: Course,
    /// Past the last, the track holds still.
    pub(super) marks: Vec<Mark>,
}

impl Plan {
    /// `course` is what the track does where its curves run straight.
    pub(super) fn new(span: Span, course: Course) -> Self {
        Self { span, course, marks: Vec::new() }
    }

    pub(super) fn add_curve(&mut self, curve: &AnimCurve, allowance: &Allowance) -> Result<(), Diagnostic> {
        let (Span { begin, end, .. }, keys) = (self.span, &*curve.keyframes);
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
                Interpolation::Linear => self.add_stretch(from.time, to.time, Course::Straight),
                Interpolation::Cubic => self.add_stretch(from.time, to.time, Course::Winding),
            }
            allowance.hold(self.marks.len())?;
        }
        let goes_on = |way: &ufbx::Extrapolation| way.mode != ExtrapolationMode::Constant && varies(curve);
        if goes_on(&curve.pre_extrapolation) {
            self.add_stretch(begin, curve.min_time, Course::Winding);
        }
        if goes_on(&curve.post_extrapolation) {
            self.add_stretch(curve.max_time, end, Course::Winding);
        }
        Ok(())
    }

    fn add_step(&mut self, sides: [f64; 2], key_time: f64) {
        let inside = sides.into_iter().filter(|time| (self.span.begin..=self.span.end).contains(time));
        self.marks.extend(inside.map(|time| Mark { time, shift: key_time - time }));
    }

    /// Marks its ends and, unless the track runs straight, the frames between them.
    pub(super) fn add_stretch(&mut self, from: f64, to: f64, course: Course) {
        let Span { begin, end, frame } = self.span;
        let (from, to) = (from.max(begin), to.min(end));
        if from >= to {
            return;
        }
        self.course = self.course.max(course);
        let mark = |time| Mark { time, shift: 0.0 };
        if self.marks.last().is_none_or(|last| last.time != from) {
            self.marks.push(mark(from));
        }
        if self.course != Course::Straight && to - from > self.span.about_a_frame() {
            let step = frame * ((to - from) / frame / MOST_FRAMES).ceil();
            let first = ((from - begin) / step + 0.25).ceil();
            let frames = (0..=MOST_FRAMES as u32).map(|n| begin + (first + f64::from(n)) * step);
            self.marks.extend(frames.take_while(|&time| time < to - 0.25 * step).map(mark));
        }
        self.marks.push(mark(to));
    }

    /// Puts the marks in order, each once, from the start of the clip.
    pub(super) fn finish(&mut self) {
        self.marks.push(Mark { time: self.span.begin, shift: 0.0 });
        self.marks.sort_by(|a, b| a.time.total_cmp(&b.time).then(b.shift.abs().total_cmp(&a.shift.abs())));
        self.marks.dedup_by(|later, first| later.time - first.time < STEP_GAP / 4.0);
    }
}
