//! The times of a clip's frames, and finding the two frames around any time.

/// Seconds. Times this near to an even grid count as on it: single precision rounds a key's time by as much once
/// a clip is half a minute long.
const OFF_GRID: f64 = 2e-6;

/// A sample time: that of one frame, in seconds. Where a track jumps, a time has two frames.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct SampleTime {
    pub(super) time: f32,
    /// Whether the frame is the pose from that time on, rather than the one on arriving.
    pub(super) is_after: bool,
}

/// Two frames, and the interpolation factor between them.
pub(super) type Location = ([usize; 2], f32);

/// A lookup passes this many frames without a branch. With the one after them, they are a vector of four times.
const STEPS: usize = 3;

/// Finds any time in constant time, but by bisection where frames are much denser than their mean.
#[derive(Clone, Debug)]
pub(super) struct Timeline {
    /// The first frame's time, in seconds.
    start: f32,
    /// The last frame's index.
    last: u32,
    /// The mean number of frames a second.
    rate: f64,
    /// Ascending, and then [`STEPS`] infinities and one more. Empty where `start` and `rate` give them.
    times: Box<[f32]>,
    /// For each whole [`Self::position`], the last frame before it, or 0. Empty where the frames are so even
    /// that the position less one serves.
    cells: Box<[u32]>,
}

impl Timeline {
    /// There is at least one sample time.
    pub(super) fn exact(samples: &[SampleTime]) -> Self {
        Self::listed(samples.iter().map(|sample| sample.time))
    }

    /// From at least one time. They are finite, and none is before the one that precedes it.
    pub(super) fn listed(times: impl Iterator<Item = f32>) -> Self {
        let times: Box<[f32]> = times.chain([f32::INFINITY; STEPS + 1]).collect();
        let frames = &times[..times.len() - (STEPS + 1)];
        let even = Self::spanning(frames[0], frames[frames.len() - 1], frames.len());
        let cells = (0..=even.last).scan(0, |before: &mut usize, cell| {
            while frames.get(*before).is_some_and(|&time| even.position(time) < f64::from(cell)) {
                *before += 1;
            }
            Some(before.saturating_sub(1) as u32)
        });
        let is_even = (0..).zip(cells.clone()).all(|(cell, frame)| frame == cell || frame + 1 == cell);
        let mut listed_cells = Vec::new();
        if !is_even {
            listed_cells.reserve_exact(frames.len());
            listed_cells.extend(cells);
        }
        Self { times, cells: listed_cells.into(), ..even }
    }

    /// Keeps no times if they are evenly spaced but for rounding.
    pub(super) fn rounded(samples: &[SampleTime]) -> Self {
        let even = Self::spanning(samples[0].time, samples[samples.len() - 1].time, samples.len());
        let is_on_grid = |(frame, sample): (usize, &SampleTime)| {
            sample.is_after && (even.position(sample.time) - frame as f64).abs() <= OFF_GRID * even.rate
        };
        if samples.iter().enumerate().all(is_on_grid) { even } else { Self::exact(samples) }
    }

    /// The evenly spaced timeline with these ends.
    fn spanning(start: f32, end: f32, frames: usize) -> Self {
        let span = f64::from(end) - f64::from(start);
        Self::even(start, if span > 0.0 { (frames - 1) as f64 / span } else { 0.0 }, frames)
    }

    /// At least one frame. `start` and `rate` are finite, and `rate` is not negative.
    pub(super) fn even(start: f32, rate: f64, frames: usize) -> Self {
        Self { start, last: (frames - 1) as u32, rate, times: Box::default(), cells: Box::default() }
    }

    pub(super) fn frame_count(&self) -> usize {
        self.last as usize + 1
    }

    /// The first frame's time and the frames a second, if they give all its times.
    pub(super) fn grid(&self) -> Option<(f32, f64)> {
        self.times.is_empty().then_some((self.start, self.rate))
    }

    /// A frame's time, in seconds.
    pub(super) fn time(&self, frame: usize) -> f32 {
        match self.times.get(frame) {
            Some(&time) => time,
            None if frame == 0 => self.start,
            None => (f64::from(self.start) + frame as f64 / self.rate) as f32,
        }
    }

    /// In frames, if they were evenly spaced.
    #[inline(always)]
    fn position(&self, time: f32) -> f64 {
        (f64::from(time) - f64::from(self.start)) * self.rate
    }

    /// The frames around a finite time, and the interpolation factor between them. Outside the frames, the nearest holds.
    #[inline(always)]
    pub(super) fn locate(&self, time: f32) -> Location {
        let position = self.position(time);
        let cell = (position as u32).min(self.last);
        if self.times.is_empty() {
            let t = (position - f64::from(cell)) as f32;
            return ([cell, self.last.min(cell + 1)].map(|frame| frame as usize), t.clamp(0.0, 1.0));
        }
        let guess = self.cells.get(cell as usize).map_or(cell.saturating_sub(1), |&frame| frame);
        let frame = match self.times[guess as usize + 1..].first_chunk::<{ STEPS + 1 }>() {
            Some([near @ .., far]) if time < *far => {
                guess as usize + near.iter().map(|&next| usize::from(next <= time)).sum::<usize>()
            }
            _ => self.search(time),
        };
        let (from, to) = (self.times[frame], self.times[frame + 1]);
        (
            [frame, (self.last as usize).min(frame + 1)],
            if time > from { (time - from) / (to - from) } else { 0.0 },
        )
    }

    #[cold]
    fn search(&self, time: f32) -> usize {
        self.times.partition_point(|&key| key <= time).saturating_sub(1)
    }

    pub(super) fn heap_bytes(&self) -> usize {
        size_of_val(&*self.times) + size_of_val(&*self.cells)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_time_finds_the_last_frame_at_or_before_it() {
        let even: Vec<f32> = (0..40u8).map(|i| f32::from(i) / 30.0 - 0.5).collect();
        let bunched: Vec<f32> = (0..40u8).map(|i| f32::from(i / 2).powi(4) / 1e5).collect();
        for times in [even, bunched, vec![0.25], vec![0.25; 2]] {
            let timeline = Timeline::exact(&Vec::from_iter(
                times.iter().map(|&time| SampleTime { time, is_after: true }),
            ));
            let probes = times.iter().flat_map(|&time| [time.next_down(), time, time + 0.01]);
            for time in probes.chain([-1e30, 1e30]) {
                let ([from, to], t) = timeline.locate(time);
                assert_eq!(
                    from,
                    times.iter().rposition(|&frame_time| frame_time <= time).unwrap_or(0),
                    "at {time}"
                );
                let located = times[from] + t * (times[to] - times[from]);
                assert!((located - time.clamp(times[0], times[times.len() - 1])).abs() < 1e-6, "at {time}");
            }
        }
    }
}
