//! A clip's time, measured in footsteps.
//!
//! The clips of a blend space share a *phase*, which counts steps: it is even when the left foot comes down, and odd
//! when the right one does. This is the technique that Unreal calls sync markers.

use super::Animation;
use super::clock::floor;
use dmf_types::Event;

/// When a looping clip's feet come down.
#[derive(Clone, Debug)]
pub(super) struct Gait {
    /// In seconds, ascending: left and right in turn, and at last the first again, one loop later.
    footsteps: Box<[f64]>,
    /// In seconds.
    duration: f64,
}

impl Gait {
    /// From a clip's footstep events, if it has any. It may have several strides. Where the feet do not take turns, the
    /// other foot is taken to come down halfway between the steps of the first.
    pub(super) fn of(clip: &Animation) -> Option<Self> {
        let duration = f64::from(clip.duration());
        let times = |name: &str| {
            let events =
                clip.events.iter().filter(|event| event.name == name).map(|event| f64::from(event.time));
            let mut times: Vec<f64> = events.filter(|time| (0.0..=duration).contains(time)).collect();
            times.sort_by(f64::total_cmp);
            times
        };
        let (lefts, rights) = (times(Event::LEFT_FOOTSTEP), times(Event::RIGHT_FOOTSTEP));
        let has_lefts = !lefts.is_empty();
        let (leading, following) = if has_lefts { (lefts, rights) } else { (rights, Vec::new()) };
        let end = leading.first().filter(|_| duration > 0.0)? + duration;

        let mut footsteps = Vec::new();
        for (&from, &to) in leading.iter().zip(leading[1..].iter().chain([&end])) {
            let mut two_loops = following.iter().flat_map(|&time| [time, time + duration]);
            footsteps.extend([
                from,
                two_loops.find(|&time| from < time && time < to).unwrap_or(from.midpoint(to)),
            ]);
        }
        footsteps.push(end);
        if !has_lefts {
            footsteps.push(footsteps[1] + duration);
            footsteps.remove(0);
        }
        Some(Self { footsteps: footsteps.into(), duration })
    }

    /// The whole clip as one even stride.
    pub(super) fn one_stride(clip: &Animation) -> Self {
        let duration = f64::from(clip.duration());
        Self { footsteps: [0.0, duration / 2.0, duration].into(), duration }
    }

    /// The clip's clock at a phase, in seconds. It grows with each loop.
    pub(super) fn clock(&self, phase: f64) -> f64 {
        let (step, count) = (floor(phase), self.step_count());
        let start =
            step.div_euclid(count) as f64 * self.duration + self.footsteps[step.rem_euclid(count) as usize];
        start + (phase - step as f64) * self.step_seconds(step)
    }

    /// How long the clip takes from one whole phase to the next.
    pub(super) fn step_seconds(&self, step: i64) -> f64 {
        let index = step.rem_euclid(self.step_count()) as usize;
        self.footsteps[index + 1] - self.footsteps[index]
    }

    fn step_count(&self) -> i64 {
        self.footsteps.len() as i64 - 1
    }
}

pub(super) fn is_footstep(event: &Event) -> bool {
    event.name == Event::LEFT_FOOTSTEP || event.name == Event::RIGHT_FOOTSTEP
}
