//! Travel along chosen axes and with turning, as a rigid motion, and the keys of bones that are moved by one.
//!
//! An offset can be added to a track exactly, as `shift` does. A rotation bends the path between two keys, so these
//! tracks are baked.

use super::TravelAxes;
use super::shift::IndexedClip;
use super::trunk::{Motion, Travel};
use crate::clips::skin::{largest_scale, to_glam};
use dmf_math::exact::{Affine, Baker, Side, key_times, rest_trs, sample_side};
use dmf_types::{Bone, BoneIndex, Budget, Channel, Diagnostic, Track, Trs};
use glam::{DAffine3, DQuat, DVec3, Quat, Vec4};

/// How far a baked track may be off between its keys: in radians, or as a fraction of the model's size. It is 0.1 mm on
/// a human, and a twentieth of what a comparison of two models allows.
const TOLERANCE: f64 = 5e-5;
/// Single precision rounds a position by less than this fraction of it. No tolerance can be below that.
const ROUNDING: f64 = 1e-6;

/// Where a body has got to at each time of a clip, from where it starts.
pub(super) struct Course {
    /// Tracks of offsets in the world, which add up.
    offsets: Vec<Track>,
    /// A track whose first number is an angle about Y, in radians.
    yaw: Option<Track>,
    /// The point that it turns about, at the start.
    pub(super) pivot: DVec3,
}

impl Course {
    pub(super) fn of(motion: &Motion, axes: TravelAxes) -> Self {
        // A bob is told from a climb apart from the sway.
        let mask = DVec3::from(axes.along.map(f64::from));
        let masks = [mask.with_y(0.0), DVec3::Y * mask.y];
        let offsets = masks.into_iter().filter_map(|mask| motion.travel_along(Travel::Total, mask)).collect();
        Self { offsets, yaw: axes.yaw.then(|| motion.yaw()).flatten(), pivot: motion.body_start() }
    }

    pub(super) fn turns(&self) -> bool {
        self.yaw.is_some()
    }

    /// The times of its keys. It has none if the body stays as it is.
    pub(super) fn times(&self) -> Vec<f32> {
        key_times(self.offsets.iter().chain(&self.yaw))
    }

    /// In the world.
    pub(super) fn at(&self, time: f32, side: Side) -> DAffine3 {
        let value = |track| Vec4::from(sample_side(track, time, side)).truncate().as_dvec3();
        let yaw = self.yaw.as_ref().map_or(0.0, |track| value(track).x);
        turn_and_move(self.pivot, yaw, self.offsets.iter().map(value).sum())
    }
}

/// Turns about the vertical line through `pivot`, and then moves by `offset`.
pub(super) fn turn_and_move(pivot: DVec3, yaw: f64, offset: DVec3) -> DAffine3 {
    DAffine3::from_rotation_translation(DQuat::from_rotation_y(yaw), pivot + offset)
        * DAffine3::from_translation(-pivot)
}

/// Whether a matrix has one scale along all axes, and an inverse. A rotation below it is then one in the world too.
pub(super) fn is_uniform(matrix: &Affine) -> bool {
    /// A hundredth of a percent cannot be seen, and is far above an exporter's rounding.
    const UNEVENNESS: f64 = 1e-4;
    let least = (1.0 - UNEVENNESS) * largest_scale(matrix);
    matrix.axis_lengths().iter().all(|&length| length >= least) && !matrix.decompose().is_sheared
}

/// A position or a rotation, after a rigid motion in the space that it is given in.
pub(super) fn moved(channel: Channel, value: [f32; 4], motion: DAffine3) -> [f32; 4] {
    match channel {
        Channel::Position => {
            motion.transform_point3(Vec4::from(value).truncate().as_dvec3()).as_vec3().extend(0.0).into()
        }
        Channel::Rotation => (DQuat::from_mat3(&motion.matrix3) * Quat::from_array(value).as_dquat())
            .normalize()
            .as_quat()
            .into(),
        Channel::Scale => value,
    }
}

/// One bone's tracks in a clip, by channel. A channel that has none holds its rest value.
pub(super) struct BoneTracks(pub(super) [Track; 3]);

impl BoneTracks {
    pub(super) fn of(clip: &IndexedClip, bones: &[Bone], bone: BoneIndex) -> Self {
        let rest = rest_trs(&bones[bone.get()].transform);
        let held = |channel| Track::constant(bone, channel, rest.get(channel));
        Self(Channel::ALL.map(|channel| clip.track(bone, channel).cloned().unwrap_or_else(|| held(channel))))
    }

    /// The same bone, held as it is at time 0.
    pub(super) fn at_start(&self) -> Self {
        let start = self.trs(0.0, Side::After);
        Self(
            self.0
                .each_ref()
                .map(|track| Track::constant(track.bone, track.channel, start.get(track.channel))),
        )
    }

    pub(super) fn local(&self, time: f32, side: Side) -> DAffine3 {
        to_glam(self.trs(time, side).into())
    }

    fn trs(&self, time: f32, side: Side) -> Trs {
        let mut trs = Trs::IDENTITY;
        self.0.iter().for_each(|track| trs.set(track.channel, sample_side(track, time, side)));
        trs
    }
}

/// A rigid motion in the space of some bones' parent.
pub(super) struct LocalMotion<'a> {
    /// The times at which it has keys.
    pub(super) times: Vec<f32>,
    pub(super) rotates: bool,
    /// The model's size, in the parent's units.
    pub(super) size: f64,
    pub(super) at: Box<dyn Fn(f32, Side) -> DAffine3 + 'a>,
}

impl<'a> LocalMotion<'a> {
    /// A course, as it is seen below the still matrix `above`. `None` if that is flat.
    pub(super) fn of_course(course: &'a Course, above: Affine, size: f64) -> Option<Self> {
        let [to_world, to_local] = [above, above.inverse()?].map(to_glam);
        let at = Box::new(move |time, side| to_local * course.at(time, side) * to_world);
        Some(Self { times: course.times(), rotates: course.turns(), size: size / largest_scale(&above), at })
    }

    pub(super) fn inverse(self) -> Self {
        Self { at: Box::new(move |time, side| (self.at)(time, side).inverse()), ..self }
    }

    /// The position track of a bone after this motion and, if it rotates, the rotation track.
    pub(super) fn apply(&self, tracks: &BoneTracks, budget: &mut Budget) -> Result<Vec<Track>, Diagnostic> {
        let bake = |track: &Track| {
            let mut times = [key_times([track]), self.times.clone()].concat();
            times.sort_unstable_by(f32::total_cmp);
            times.dedup();
            let curve =
                |time, side| moved(track.channel, sample_side(track, time, side), (self.at)(time, side));
            let values = track
                .keys
                .iter()
                .map(|key| key.value)
                .chain(times.iter().map(|&time| curve(time, Side::After)));
            let tolerance = match track.channel {
                Channel::Position => {
                    let furthest = values.flatten().fold(0.0, |most: f32, c| most.max(c.abs()));
                    (TOLERANCE * self.size).max(ROUNDING * f64::from(furthest))
                }
                _ => TOLERANCE,
            };
            Baker { channel: track.channel, tolerance }.bake(track.bone, &times, budget, curve)
        };
        tracks.0[..1 + usize::from(self.rotates)].iter().map(bake).collect()
    }
}
