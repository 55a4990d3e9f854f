//! Finding when each foot comes down.
//!
//! Nothing here needs a floor or the speed of the ground, so a clip may travel in any direction or play in place.
//!
//! 1. A foot's height rises and falls. Each peak that stands out is a swing, and the valley after it may be a stance.
//! 2. The foot lands once it has nearly reached that valley, and has stopped swinging relative to the hips. The second
//!    test is that of Zeni, Richards and Higginson, "Two simple methods for determining gait events" (2008).
//! 3. A valley is only a dip in the middle of a swing if the other foot is lower, or if it is brief and lies above the
//!    valleys on both sides.
//!
//! Lengths are in leg lengths.

use super::{Biped, Leg};
use crate::playback::stored::key_count;
use crate::{Cursor, Error, Mat4, Playback, Rig};
use dmf_types::Event;
use nalgebra::Vector3;
use std::ops::Range;

type Vector = Vector3<f32>;

/// Samples a second. Footsteps fall on them.
const SAMPLE_RATE: f32 = 120.0;
/// A clip of few keys gains nothing from more samples than this for each, however long it lasts.
const MAX_SAMPLES_PER_KEY: usize = 32;
/// A quarter of an hour at the full rate. A longer clip is sampled less often.
const MAX_SAMPLES: usize = 108_000;

/// A foot that rises less has not left the ground. Feet sway by 1% in an idle, and rise by 10% or more in a walk.
const MIN_LIFT: f32 = 0.03;
/// A foot is down within this fraction of the way from a valley up to the peak beside it.
const DOWN_FRACTION: f32 = 0.15;
/// The same for an ankle, which swings past only a little above where it lands.
const HEEL_DOWN_FRACTION: f32 = 0.1;
/// In leg lengths a second. A foot that moves on faster than this, relative to the hips, is still swinging.
const MIN_SWING_SPEED: f32 = 0.25;
/// Feet whose heights differ by less are level with each other.
const LEVEL: f32 = 0.005;
/// A foot that moves further than this relative to the other one, while it is down, passes it.
const MIN_PASS: f32 = 0.25;
/// In seconds. A foot that steps up onto something and down again stays longer than this, and a dip in a swing does not.
const MAX_DIP_SECONDS: f32 = 0.25;
/// A foot that is not this far below the hips carries no weight, as when the character lies down.
const MIN_STANCE_DEPTH: f32 = 0.25;
/// A loop may end this many samples before its first pose comes again, since many leave out the repeated frame.
const SEAM_SAMPLES: f32 = 6.0;

/// One foot at one time.
#[derive(Clone, Copy)]
struct Foot {
    /// Of its middle, along up, in model space.
    height: f32,
    /// The same for its ankle.
    ankle_height: f32,
    /// From the hips to the foot.
    offset: Vector,
}

impl Biped {
    /// The times at which each foot comes down in a clip, in order, as [`Event::LEFT_FOOTSTEP`] and
    /// [`Event::RIGHT_FOOTSTEP`].
    ///
    /// The clip may travel or play in place. If it ends as it starts, it is taken for a loop, and a step at the seam is
    /// given once. A foot that slides without lifting takes no step, and landing from a jump is a step of each foot.
    /// No floor is known, so a foot that rises and falls in the air, as in a clip of falling, may take one too.
    ///
    /// # Errors
    /// When the rig lacks one of the bones, or the playback is of another rig.
    pub fn footsteps(&self, rig: &Rig, playback: &Playback) -> Result<Vec<Event>, Error> {
        self.check(rig)?;
        let most = key_count(playback).saturating_mul(MAX_SAMPLES_PER_KEY).min(MAX_SAMPLES);
        let intervals = ((playback.duration() * SAMPLE_RATE).round() as usize).min(most);
        let Some(up) = Vector::from(self.up).try_normalize(0.0).filter(|_| intervals > 1) else {
            return Ok(Vec::new());
        };
        let interval = playback.duration() / intervals as f32;
        let mut samples =
            self.sample_feet(rig, playback, up, (0..=intervals).map(|i| i as f32 * interval))?;
        // A loop is laid out three times, so that the one in the middle has no ends.
        let mut kept = 0..samples.len();
        if is_loop(&samples) {
            samples = samples[..intervals].repeat(3);
            kept = intervals..2 * intervals;
        }
        let mut events = Vec::new();
        for (side, name) in [Event::LEFT_FOOTSTEP, Event::RIGHT_FOOTSTEP].into_iter().enumerate() {
            let gait = Gait { samples: &samples, side, up, front: self.front.into(), interval };
            let landings = gait.landings().into_iter().filter(|landing| kept.contains(landing));
            let times =
                landings.map(|landing| ((landing - kept.start) as f32 * interval).min(playback.duration()));
            events.extend(times.map(|time| Event::new(name, time)));
        }
        events.sort_by(|a, b| a.time.total_cmp(&b.time));
        Ok(events)
    }

    fn sample_feet(
        &self,
        rig: &Rig,
        playback: &Playback,
        up: Vector,
        times: impl Iterator<Item = f32>,
    ) -> Result<Vec<[Foot; 2]>, Error> {
        let (mut cursor, mut pose) = (Cursor::new(rig), rig.rest_pose().clone());
        let mut world = vec![Mat4::IDENTITY; rig.len()];
        let mut leg_length = None;
        let sample = |time| {
            playback.sample(time, &mut cursor, &mut pose)?;
            rig.world_from_pose(&pose, &mut world)?;
            let unit = *leg_length.get_or_insert_with(|| self.legs[0].length(&world) as f32);
            let [left_hip, right_hip] = self.legs.map(|leg| Vector::from(leg.joints(&world)[0]));
            Ok(self.legs.each_ref().map(|leg| {
                let middle = middle_of_foot(leg, &world);
                Foot {
                    height: middle.dot(&up) / unit,
                    ankle_height: Vector::from(leg.joints(&world)[2]).dot(&up) / unit,
                    offset: (middle - (left_hip + right_hip) / 2.0) / unit,
                }
            }))
        };
        times.map(sample).collect()
    }
}

/// Between the ankle and the toe, so that it is low whichever of them lands first.
fn middle_of_foot(leg: &Leg, world: &[Mat4]) -> Vector {
    let ankle = Vector::from(leg.joints(world)[2]);
    leg.toe.map_or(ankle, |toe| (ankle + Vector::from(world[toe.get()].translation())) / 2.0)
}

/// Whether both feet end where they start.
fn is_loop(samples: &[[Foot; 2]]) -> bool {
    let [first, second, .., before_last, last] = samples else { return false };
    (0..2).all(|side| {
        let gap = |a: &[Foot; 2], b: &[Foot; 2]| {
            (a[side].offset - b[side].offset).norm().max((a[side].height - b[side].height).abs())
        };
        gap(first, last) <= MIN_LIFT + SEAM_SAMPLES * gap(first, second).min(gap(before_last, last))
    })
}

/// One foot through a clip. Times are indices of samples.
struct Gait<'a> {
    samples: &'a [[Foot; 2]],
    side: usize,
    up: Vector,
    front: Vector,
    /// Seconds between samples.
    interval: f32,
}

impl Gait<'_> {
    fn foot(&self, time: usize) -> Foot {
        self.samples[time][self.side]
    }

    fn landings(&self) -> Vec<usize> {
        let (mut landings, mut lift_off) = (Vec::new(), 0);
        let (starts_low, extrema) = self.extrema();
        if let (true, &[valley, peak, ..]) = (starts_low, &*extrema) {
            lift_off = self.lift_off(valley, peak);
        }
        for first in (usize::from(starts_low)..extrema.len().saturating_sub(1)).step_by(2) {
            let (peak, valley) = (extrema[first], extrema[first + 1]);
            let landing = self.landing(lift_off, peak, valley);
            let end =
                extrema.get(first + 2).map_or(self.samples.len() - 1, |&next| self.lift_off(valley, next));
            let down = self.touchdown(peak, valley)..end + 1;
            let neighbours =
                [first.checked_sub(1), Some(first + 3)].map(|index| extrema.get(index?).copied());
            if !self.is_dip(&down, valley, neighbours) && self.is_stance(down) {
                landings.push(landing);
                lift_off = end;
            }
        }
        landings
    }

    /// The peaks and valleys in turn, each [`MIN_LIFT`] from the last, and whether the first is a valley.
    fn extrema(&self) -> (bool, Vec<usize>) {
        let height = |time| self.foot(time).height;
        let (mut extrema, mut starts_low) = (Vec::new(), false);
        let (mut lowest, mut highest, mut is_rising) = (0, 0, None);
        for time in 0..self.samples.len() {
            lowest = if height(time) < height(lowest) { time } else { lowest };
            highest = if height(time) > height(highest) { time } else { highest };
            if is_rising != Some(true) && height(time) > height(lowest) + MIN_LIFT {
                starts_low |= extrema.is_empty();
                extrema.push(lowest);
                (highest, is_rising) = (time, Some(true));
            } else if is_rising != Some(false) && height(time) < height(highest) - MIN_LIFT {
                extrema.push(highest);
                (lowest, is_rising) = (time, Some(false));
            }
        }
        extrema.extend(is_rising.map(|is_rising| if is_rising { highest } else { lowest }));
        (starts_low, extrema)
    }

    fn is_down(&self, time: usize, valley: usize, peak: usize) -> bool {
        let [height, low, high] = [time, valley, peak].map(|time| self.foot(time).height);
        height <= low + DOWN_FRACTION * (high - low)
    }

    /// The last time at which it is down, on the way from a valley to a peak.
    fn lift_off(&self, valley: usize, peak: usize) -> usize {
        (valley..peak).rfind(|&time| self.is_down(time, valley, peak)).unwrap_or(valley)
    }

    /// The first time at which it is down, on the way from a peak to a valley.
    fn touchdown(&self, peak: usize, valley: usize) -> usize {
        (peak..valley).find(|&time| self.is_down(time, valley, peak)).unwrap_or(valley)
    }

    /// When its heel comes down, if that is before the rest of it, as in a walk. Otherwise it is the touchdown.
    fn heel_strike(&self, peak: usize, valley: usize) -> usize {
        let (touchdown, ankle) = (self.touchdown(peak, valley), |time| self.foot(time).ankle_height);
        let (low, fall) = (ankle(valley), ankle(peak) - ankle(valley));
        let is_down = |&time: &usize| fall > MIN_LIFT && ankle(time) <= low + HEEL_DOWN_FRACTION * fall;
        (peak..touchdown).rev().take_while(is_down).last().unwrap_or(touchdown)
    }

    /// The first time from its heel strike on at which it has stopped swinging. A walking foot skims the ground until then.
    fn landing(&self, lift_off: usize, peak: usize, valley: usize) -> usize {
        let strike = self.heel_strike(peak, valley);
        let swing = self.level(self.foot(strike).offset - self.foot(lift_off).offset);
        let direction = swing.try_normalize(MIN_LIFT).unwrap_or_default();
        let has_stopped = |&time: &usize| {
            (self.foot(time + 1).offset - self.foot(time).offset).dot(&direction)
                < MIN_SWING_SPEED * self.interval
        };
        (strike..valley).find(has_stopped).unwrap_or(valley)
    }

    /// Whether a valley is brief, and lies above the valleys before and after it.
    fn is_dip(&self, down: &Range<usize>, valley: usize, neighbours: [Option<usize>; 2]) -> bool {
        let is_lower = |other| self.foot(other).height + MIN_LIFT < self.foot(valley).height;
        down.len() as f32 * self.interval < MAX_DIP_SECONDS
            && neighbours.into_iter().all(|other| other.is_some_and(is_lower))
    }

    /// Whether it stands on the ground over these times, of which there is at least one.
    fn is_stance(&self, times: Range<usize>) -> bool {
        let samples = &self.samples[times];
        let from_other = |feet: &[Foot; 2]| feet[self.side].offset - feet[1 - self.side].offset;
        let heights = samples.iter().map(|feet| from_other(feet).dot(&self.up));
        let pass = self.level(from_other(&samples[samples.len() - 1]) - from_other(&samples[0]));
        let is_lower = if pass.norm() < MIN_PASS {
            heights.fold(f32::INFINITY, f32::min) < MIN_LIFT
        } else {
            let mean = heights.sum::<f32>() / samples.len() as f32;
            // Legs that swing like pendulums pass at one height. The character is then taken to go forwards.
            if mean.abs() < LEVEL { pass.dot(&self.front) < 0.0 } else { mean < 0.0 }
        };
        is_lower && samples.iter().any(|feet| feet[self.side].offset.dot(&self.up) < -MIN_STANCE_DEPTH)
    }

    /// The horizontal part of a vector.
    fn level(&self, vector: Vector) -> Vector {
        vector - self.up * vector.dot(&self.up)
    }
}
