//! Clips that are blended by a position, and kept in step.

use super::Animation;
use super::clock::{MOST_LOOPS, floor};
use super::gait::Gait;
use super::triangulation::{PointWeights, Triangulation};
use crate::Error;
use dmf_types::Code;
use std::sync::Arc;

/// Triangulating takes time that grows with the cube of the clips.
const MOST_CLIPS: usize = 64;

/// Looping clips at positions on a line or in a plane: idle, walk and run by speed, say, or strafes by velocity.
///
/// Play it like a clip, and steer it with [`Player::set_blend_position`](crate::Player::set_blend_position). It blends the
/// two or three clips around the position. Outside its clips, the nearest point between them counts.
///
/// Clips are kept in step by their [footstep events](dmf_types::Event::LEFT_FOOTSTEP): their left feet come down
/// together, and so do their right feet. Each footstep is delivered once, by the clip with the most weight. A clip with
/// no footsteps, such as an idle, plays at its own speed. If no clip has any, they all start and end together.
#[derive(Clone, Debug)]
#[doc(alias("BlendTree", "BlendSpace1D", "BlendSpace2D", "SyncGroup"))]
pub struct BlendSpace {
    members: Box<[Member]>,
    positions: Triangulation,
    /// Whether the members' gaits come from footsteps.
    pub(super) has_footsteps: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Member {
    pub(super) clip: Arc<Animation>,
    /// `None` for a clip that is not kept in step.
    pub(super) gait: Option<Gait>,
}

impl BlendSpace {
    /// A space of one dimension. The first number of the blend position steers it.
    ///
    /// # Errors
    /// As [`BlendSpace::plane`].
    pub fn line<'a>(clips: impl IntoIterator<Item = (f32, &'a Arc<Animation>)>) -> Result<Arc<Self>, Error> {
        Self::plane(clips.into_iter().map(|(x, clip)| ([x, 0.0], clip)))
    }

    /// A space of two dimensions.
    ///
    /// # Errors
    /// Unless there are 1 to 64 clips of one rig, at positions that are finite and all different.
    pub fn plane<'a>(
        clips: impl IntoIterator<Item = ([f32; 2], &'a Arc<Animation>)>,
    ) -> Result<Arc<Self>, Error> {
        let clips: Vec<_> = clips.into_iter().collect();
        if !(1..=MOST_CLIPS).contains(&clips.len()) {
            let count = Code::ValueInvalid.found(format!("the blend space has {} clips", clips.len()));
            return Err(count.expected(format!("1 to {MOST_CLIPS}")).into());
        }
        for (i, &(position, clip)) in clips.iter().enumerate() {
            clips[0].1.playback.order().check_same_rig("clip", clip.playback.order())?;
            if !position.iter().all(|c| c.is_finite())
                || clips[..i].iter().any(|&(other, _)| other == position)
            {
                let wrong = Code::ValueInvalid
                    .found(format!("clip {:?} is at {position:?} in its blend space", clip.name));
                return Err(wrong.expected("a finite position that no other clip has").into());
            }
        }
        let mut members: Box<[Member]> =
            clips.iter().map(|&(_, clip)| Member { clip: Arc::clone(clip), gait: Gait::of(clip) }).collect();
        let has_footsteps = members.iter().any(|member| member.gait.is_some());
        if !has_footsteps {
            for member in members.iter_mut().filter(|member| member.clip.duration() > 0.0) {
                member.gait = Some(Gait::one_stride(&member.clip));
            }
        }
        let positions = Triangulation::new(clips.iter().map(|&(position, _)| position));
        Ok(Arc::new(Self { members, positions, has_footsteps }))
    }

    /// Its clips, in the order in which they were given.
    pub fn clips(&self) -> impl Iterator<Item = &Arc<Animation>> {
        self.members.iter().map(|member| &member.clip)
    }

    pub(super) fn weights_at(&self, position: [f32; 2]) -> PointWeights {
        self.positions.weights_at(position)
    }

    /// The most members that have weight at once.
    pub(super) fn most_clips(&self) -> usize {
        self.positions.most_points()
    }

    /// The members that have weight.
    #[inline]
    pub(super) fn members(&self, weights: PointWeights) -> impl Iterator<Item = (&Member, f32)> + Clone {
        weights.iter().map(|(index, weight)| (&self.members[index], weight))
    }

    /// The phase some seconds later, or earlier. Each step takes the weighted mean of the clips' times for it, so a clip
    /// that has all the weight plays exactly as it was made.
    pub(super) fn phase_after(&self, mut phase: f64, mut seconds: f64, weights: PointWeights) -> f64 {
        let gaits = self
            .members(weights)
            .filter_map(|(member, weight)| Some((member.gait.as_ref()?, f64::from(weight))));
        let total: f64 = gaits.clone().map(|(_, weight)| weight).sum();
        if total == 0.0 || seconds == 0.0 {
            return phase;
        }
        for _ in 0..2 * MOST_LOOPS {
            // The whole phase that comes next, and the step that leads to it.
            let next = if seconds > 0.0 { floor(phase) + 1 } else { -floor(-phase) - 1 };
            let step = if seconds > 0.0 { next - 1 } else { next };
            let step_seconds =
                gaits.clone().map(|(gait, weight)| gait.step_seconds(step) * weight).sum::<f64>() / total;
            let seconds_to_next = (next as f64 - phase) * step_seconds;
            if seconds.abs() < seconds_to_next.abs() {
                return phase + seconds / step_seconds;
            }
            (phase, seconds) = (next as f64, seconds - seconds_to_next);
            if seconds == 0.0 {
                break;
            }
        }
        phase
    }
}
