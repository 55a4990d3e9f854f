//! Playing a candidate beside the clip that it stands for, and measuring the error on the skin.

use crate::exact::skin_error::SkinMetric;
use crate::exact::{self, Affine};
use crate::playback::timeline::SampleTime;
use crate::{Cursor, Error, Mat4, Playback, Pose, Rig};
use dmf_types::{Bone, Clip, Transform};

/// Each interval between frames is measured at this many times. Rounding errors are interpolated like the frames,
/// so they vary smoothly within one.
const TESTS_PER_INTERVAL: u8 = 4;

/// The times to measure at, in order: each of `key_times`, and several in each interval of `frames`.
pub(super) fn test_times(key_times: &[SampleTime], frames: &[SampleTime]) -> Vec<f32> {
    let between = frames.windows(2).flat_map(|pair| {
        let step = (pair[1].time - pair[0].time) / f32::from(TESTS_PER_INTERVAL);
        (0..TESTS_PER_INTERVAL).map(move |i| pair[0].time + step * f32::from(i))
    });
    let at_keys = key_times.iter().map(|key| if key.is_after { key.time } else { key.time.next_down() });
    let mut times: Vec<f32> = between.chain(at_keys).collect();
    times.sort_unstable_by(f32::total_cmp);
    times.dedup();
    times
}

/// What a candidate is compared with.
#[derive(Clone, Copy)]
pub(super) enum Reference<'a> {
    /// The exact playback, which is quick.
    Playback(&'a Playback),
    /// The source clip's keys in double precision, on the rig's [`rest_bones`].
    Definition(&'a [Bone], &'a Clip),
}

/// The rig's rest pose, as `exact` takes it.
pub(super) fn rest_bones(rig: &Rig) -> Vec<Bone> {
    let rest = rig.rest_pose();
    let transform = |slot| {
        rest.shears.get(slot).map_or(rest.trs_in(slot).into(), |shear| Transform::Matrix(shear.matrix.0))
    };
    rig.hierarchy().order.slots().map(|slot| Bone::new("", None, transform(slot))).collect()
}

/// Applies the error metric to whole clips, and owns the buffers for posing them. Errors are distances in the world.
pub(super) struct ErrorMeter<'a> {
    rig: &'a Rig,
    metric: &'a SkinMetric,
    cursor: Cursor,
    pose: Pose,
    reference_world: Vec<Mat4>,
    candidate_world: Vec<Mat4>,
}

impl<'a> ErrorMeter<'a> {
    pub(super) fn new(rig: &'a Rig, metric: &'a SkinMetric) -> Self {
        Self {
            rig,
            metric,
            cursor: Cursor::new(rig),
            pose: rig.rest_pose().clone(),
            reference_world: vec![Mat4::IDENTITY; rig.len()],
            candidate_world: vec![Mat4::IDENTITY; rig.len()],
        }
    }

    /// By bone: the largest error of its skin at any of these times.
    pub(super) fn bone_errors(
        &mut self,
        candidate: &Playback,
        reference: Reference<'_>,
        times: &[f32],
    ) -> Result<Vec<f64>, Error> {
        let mut largest = vec![0.0f64; self.rig.len()];
        for &time in times {
            for (largest, error) in largest.iter_mut().zip(self.errors_at(candidate, reference, time)?) {
                *largest = largest.max(error);
            }
        }
        Ok(largest)
    }

    /// The largest error of any bone at any of these times, or `None` as soon as one exceeds `limit`.
    pub(super) fn error_within(
        &mut self,
        candidate: &Playback,
        reference: Reference<'_>,
        times: &[f32],
        limit: f64,
    ) -> Result<Option<f64>, Error> {
        let mut largest = 0.0;
        for &time in times {
            largest = self.errors_at(candidate, reference, time)?.fold(largest, f64::max);
            if largest > limit {
                return Ok(None);
            }
        }
        Ok(Some(largest))
    }

    /// By bone.
    fn errors_at(
        &mut self,
        candidate: &Playback,
        reference: Reference<'_>,
        time: f32,
    ) -> Result<impl Iterator<Item = f64>, Error> {
        match reference {
            Reference::Playback(playback) => {
                playback.sample(time, &mut self.cursor, &mut self.pose)?;
                self.rig.world_from_pose(&self.pose, &mut self.reference_world)?;
            }
            Reference::Definition(bones, clip) => {
                let locals: Vec<Affine> = exact::local_matrices(bones, Some((clip, time)));
                let world = self.rig.hierarchy().exact_world_matrices(locals);
                for (matrix, exact) in self.reference_world.iter_mut().zip(world) {
                    *matrix = exact.into();
                }
            }
        }
        candidate.sample(time, &mut self.cursor, &mut self.pose)?;
        self.rig.world_from_pose(&self.pose, &mut self.candidate_world)?;
        let metric = self.metric;
        let pairs = self.reference_world.iter().zip(&self.candidate_world).enumerate();
        Ok(pairs.map(move |(bone, (reference, candidate))| metric.runtime_error(bone, reference, candidate)))
    }
}
