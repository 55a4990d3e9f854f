//! When a clip's frames are.

/// Seconds. Times this near to an even grid count as on it: single precision rounds a key's time by as much once
/// a clip is half a minute long.
const OFF_GRID: f64 = 2e-6;

/// A frame's time, in seconds. Where a track jumps, a time has two frames.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Moment {
    pub(super) time: f32,
    /// Whether the frame is the pose from that time on, rather than the one on arriving.
    pub(super) is_after: bool,
}

/// Finds any time in constant time where frames are evenly spaced, and otherwise by bisection.
#[derive(Clone, Debug)]
pub(super) struct Timeline {
    /// The first frame's time, in seconds.
    start: f32,
    /// The mean number of frames a second.
    rate: f64,
    /// The last frame's index.
    last: usize,
    /// Ascending. Empty where `start` and `rate` give them.
    times: Box<[f32]>,
}

impl Timeline {
    /// There is at least one moment.
    pub(super) fn exact(moments: &[Moment]) -> Self {
        let (start, last) = (moments[0].time, moments.len() - 1);
        let span = f64::from(moments[last].time) - f64::from(start);
        let rate = if span > 0.0 { last as f64 / span } else { 0.0 };
        Self { start, rate, last, times: moments.iter().map(|moment| moment.time).collect() }
    }

    /// Keeps no times if they are evenly spaced but for rounding.
    pub(super) fn rounded(moments: &[Moment]) -> Self {
        let exact = Self::exact(moments);
        let is_on_grid = |(frame, moment): (usize, &Moment)| {
            moment.is_after && (exact.position(moment.time) - frame as f64).abs() <= OFF_GRID * exact.rate
        };
        if moments.iter().enumerate().all(is_on_grid) {
            Self { times: Box::default(), ..exact }
        } else {
            exact
        }
    }

    /// In frames, if they were evenly spaced.
    #[inline]
    fn position(&self, time: f32) -> f64 {
        (f64::from(time) - f64::from(self.start)) * self.rate
    }

    /// The frames around a time, and the interpolation factor between them. Outside the frames, the nearest holds.
    #[inline]
    pub(super) fn locate(&self, time: f32) -> ([usize; 2], f32) {
        let position = self.position(time).clamp(0.0, self.last as u32 as f64);
        let guess = position as u32 as usize;
        if self.times.is_empty() {
            return ([guess, self.last.min(guess + 1)], (position - guess as u32 as f64) as f32);
        }
        let around = |frame: usize| match self.times.get(frame..) {
            Some(&[from, to, ..]) if from <= time && time < to => {
                Some(([frame, frame + 1], (time - from) / (to - from)))
            }
            _ => None,
        };
        around(guess).unwrap_or_else(|| {
            let frame = self.times.partition_point(|&key| key <= time).saturating_sub(1);
            around(frame).unwrap_or(([frame; 2], 0.0))
        })
    }

    pub(super) fn heap_bytes(&self) -> usize {
        size_of_val(&*self.times)
    }
}
