//! Who plays what in the frame workloads. Ours and each peer step through a copy of the same cast.

use dmf_math::types::Clip;
use fastrand::Rng;

/// The seconds from one frame to the next.
pub(super) const FRAME: f32 = 1.0 / 60.0;
/// A smaller crowd is replaced every second by another, so that it is timed on this many pairs of clips.
const FEWEST_PAIRS: usize = 16;
const FRAMES_PER_CROWD: usize = 60;

/// What one instance plays.
#[derive(Clone, Copy)]
pub(super) struct Actor {
    pub(super) clips: [usize; 2],
    /// In seconds.
    pub(super) times: [f32; 2],
    /// The blend weight of the second clip. The first has the remainder.
    pub(super) weight: f32,
}

impl Actor {
    fn random(rng: &mut Rng, clips: &[&Clip]) -> Self {
        let first = rng.usize(..clips.len());
        let chosen = [first, (first + 1 + rng.usize(..clips.len().max(2) - 1)) % clips.len()];
        Self {
            clips: chosen,
            times: chosen.map(|clip| rng.f32() * clips[clip].duration),
            weight: 0.1 + 0.8 * rng.f32(),
        }
    }

    /// Moves on by a frame, and loops.
    #[inline(always)]
    pub(super) fn advance(&mut self, duration: impl Fn(usize) -> f32) {
        for (time, clip) in self.times.iter_mut().zip(self.clips) {
            let next = *time + FRAME;
            *time = if next < duration(clip) { next } else { 0.0 };
        }
    }
}

/// Crowds of one size, which take turns.
#[derive(Clone)]
pub(super) struct Cast {
    actors: Vec<Actor>,
    crowd_size: usize,
    /// Of the crowd that is playing: its first actor, and the frames that it has played.
    first: usize,
    frames: usize,
}

impl Cast {
    pub(super) fn new(crowd_size: usize, clips: &[&Clip]) -> Self {
        let mut rng = Rng::with_seed(7);
        let count = FEWEST_PAIRS.next_multiple_of(crowd_size);
        let actors = (0..count).map(|_| Actor::random(&mut rng, clips)).collect();
        Self { actors, crowd_size, first: 0, frames: 0 }
    }

    pub(super) fn crowd_size(&self) -> usize {
        self.crowd_size
    }

    /// The actors of the next frame.
    #[inline(always)]
    pub(super) fn next_frame(&mut self) -> &mut [Actor] {
        if self.frames == FRAMES_PER_CROWD {
            (self.first, self.frames) = ((self.first + self.crowd_size) % self.actors.len(), 0);
        }
        self.frames += 1;
        &mut self.actors[self.first..][..self.crowd_size]
    }
}
