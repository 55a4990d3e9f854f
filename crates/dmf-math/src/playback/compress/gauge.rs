//! Measuring a candidate against the clip that it stands for.

use super::bound::Shell;
use crate::exact::{self, Affine};
use crate::playback::timeline::Moment;
use crate::{Cursor, Error, Mat4, Playback, Pose, Rig};
use dmf_types::{Bone, Clip, Transform};

/// Each interval between frames is measured at this many times. Rounding errors are interpolated like the frames,
/// so they vary smoothly within one.
const PROBES_PER_INTERVAL: u8 = 4;

/// The times to measure at: each of the clip's own, and several in each interval of `frames`.
pub(super) fn probes(own: &[Moment], frames: &[Moment]) -> Vec<f32> {
    let between = frames.windows(2).flat_map(|pair| {
        let step = (pair[1].time - pair[0].time) / f32::from(PROBES_PER_INTERVAL);
        (0..PROBES_PER_INTERVAL).map(move |i| pair[0].time + step * f32::from(i))
    });
    let keys = own.iter().map(|moment| if moment.is_after { moment.time } else { moment.time.next_down() });
    let mut times: Vec<f32> = between.chain(keys).collect();
    times.sort_unstable_by(f32::total_cmp);
    times.dedup();
    times
}

pub(super) struct Gauge<'a> {
    rig: &'a Rig,
    /// By bone.
    shells: &'a [Shell],
    cursor: Cursor,
    pose: Pose,
    wanted: Vec<Mat4>,
    found: Vec<Mat4>,
}

/// What a candidate is compared with.
#[derive(Clone, Copy)]
pub(super) enum Reference<'a> {
    /// The exact playback, which is quick.
    Playback(&'a Playback),
    /// The clip's own keys in double precision, on the rig's [`bones`].
    Definition(&'a [Bone], &'a Clip),
}

/// The rig's rest pose, as `exact` takes it.
pub(super) fn bones(rig: &Rig) -> Vec<Bone> {
    let (rest, order) = (rig.rest_pose(), &rig.hierarchy().order);
    let transform = |slot| {
        rest.shears.get(slot).map_or(rest.trs_in(slot).into(), |shear| Transform::Matrix(shear.matrix.0))
    };
    order.slots().map(|slot| Bone::new("", None, transform(slot))).collect()
}

impl<'a> Gauge<'a> {
    pub(super) fn new(rig: &'a Rig, shells: &'a [Shell]) -> Self {
        let world = vec![Mat4::IDENTITY; rig.len()];
        Self {
            rig,
            shells,
            cursor: Cursor::new(rig),
            pose: rig.rest_pose().clone(),
            wanted: world.clone(),
            found: world,
        }
    }

    /// For each bone: whether its skin is further than `distance` from the reference's at this time.
    pub(super) fn strays(
        &mut self,
        candidate: &Playback,
        reference: Reference<'_>,
        time: f32,
        distance: f64,
    ) -> Result<impl Iterator<Item = bool>, Error> {
        match reference {
            Reference::Playback(playback) => {
                playback.sample(time, &mut self.cursor, &mut self.pose)?;
                self.rig.world_from_pose(&self.pose, &mut self.wanted)?;
            }
            Reference::Definition(bones, clip) => {
                let locals: Vec<Affine> = exact::local_matrices(bones, Some((clip, time)));
                let world = self.rig.hierarchy().exact_world_matrices(locals);
                self.wanted.iter_mut().zip(world).for_each(|(wanted, world)| *wanted = world.into());
            }
        }
        candidate.sample(time, &mut self.cursor, &mut self.pose)?;
        self.rig.world_from_pose(&self.pose, &mut self.found)?;
        let bones = self.shells.iter().zip(&self.wanted).zip(&self.found);
        Ok(bones.map(move |((shell, wanted), found)| !shell.agrees(wanted, found, distance as f32)))
    }

    /// Whether no bone strays at any of these times.
    pub(super) fn holds(
        &mut self,
        candidate: &Playback,
        reference: Reference<'_>,
        times: &[f32],
        distance: f64,
    ) -> Result<bool, Error> {
        for &time in times {
            if self.strays(candidate, reference, time, distance)?.any(|strays| strays) {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
