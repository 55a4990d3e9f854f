//! Root motion: a clip's travel, which moves the character through the scene instead of moving its bones.

use super::RootMotionOptions;
use super::root_parts::Parts;
use crate::blend::bounded_weight;
use crate::exact::{self, Affine};
use crate::playback::{bounded, check_track, looped};
use crate::{Error, Mat4, Rig};
use dmf_types::{BoneIndex, Channel, Clip, Code, Track, Trs};
use nalgebra::{Isometry3, Matrix3, Quaternion, UnitQuaternion, Vector3};

type Rigid = Isometry3<f64>;

/// The travel of one clip. Threads can share it, and a step allocates nothing.
///
/// ```
/// use dmf_math::types::{Bone, BoneIndex, Channel, Clip, Key, Track, Trs};
/// use dmf_math::{Playback, Rig, RootMotion};
///
/// let rig = Rig::new(&[Bone::new("root", None, Trs::IDENTITY)])?;
/// let keys = vec![Key { time: 0.0, value: [0.0; 4] }, Key { time: 1.0, value: [0.0, 0.0, 2.0, 0.0] }];
/// let mut walk = Clip::new("walk", 1.0);
/// walk.tracks.push(Track::new(BoneIndex(0), Channel::Position, keys));
///
/// let travel = RootMotion::take(&rig, &mut walk, BoneIndex(0))?;
/// let in_place = Playback::new(&rig, &walk)?;
///
/// // A frame that crosses the end of the loop, for a character who faces along X.
/// let mut transform = Trs { rotation: [0.0, 0.5f32.sqrt(), 0.0, 0.5f32.sqrt()], ..Trs::IDENTITY };
/// transform = travel.looped(0.75, 1.25).applied_to(transform);
/// assert!((transform.position[0] - 1.0).abs() < 1e-6);
/// # Ok::<(), dmf_math::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct RootMotion {
    /// In seconds, and not negative.
    duration: f32,
    /// The part of the bone's position and rotation that was taken, in its parent's space.
    tracks: Vec<Track>,
    space: RootSpace,
    /// What each loop adds to [`Self::at`], in model space.
    per_loop: Rigid,
}

impl RootMotion {
    /// Takes a bone's position and rotation out of a clip, which then plays in place: the bone stays as it is at time 0.
    /// Under a root transform that follows the steps, that bone and all below it move through the scene exactly as they
    /// did.
    ///
    /// The bone is meant to hold nothing but the travel. Where that is in the hips, `dmf_edit::move_travel_to_root`
    /// moves it to such a bone, and says which.
    ///
    /// # Errors
    /// With the clip unchanged: when there is no such bone, its keys are out of time order or not finite, or a bone above it moves
    /// or has a scale of 0.
    #[doc(alias = "extract")]
    pub fn take(rig: &Rig, clip: &mut Clip, bone: BoneIndex) -> Result<Self, Error> {
        Self::take_with(rig, clip, bone, &RootMotionOptions::default())
    }

    /// As [`Self::take`], for some axes, or with less of the rotation. What is not taken stays in the clip, so the
    /// steps and the clip together still move the character as it moved.
    ///
    /// # Errors
    /// As [`Self::take`].
    pub fn take_with(
        rig: &Rig,
        clip: &mut Clip,
        bone: BoneIndex,
        options: &RootMotionOptions,
    ) -> Result<Self, Error> {
        let mut start = rig.rest_pose().trs_in(rig.hierarchy().order.slot(bone)?);
        let is_travel = |track: &Track| track.bone == bone && track.channel != Channel::Scale;
        let mut tracks: Vec<Track> = clip.tracks.iter().filter(|track| is_travel(track)).cloned().collect();
        tracks.iter().try_for_each(check_track)?;
        tracks.retain(|track| !track.keys.is_empty());
        tracks.iter().for_each(|track| start.set(track.channel, exact::sample(track, 0.0)));
        let parent_to_model =
            rig.hierarchy().ancestors(bone).try_fold(Affine::IDENTITY, |below, ancestor| {
                held_matrix(rig, clip, ancestor).map(|local| local * below)
            })?;
        let space = RootSpace::new(parent_to_model, start).ok_or_else(|| {
            Code::ValueInvalid
                .found(format!("the bones above {:?} have a scale of 0", rig.names()[bone.get()]))
        })?;
        let Parts { taken, kept } = options.divide(bone, &tracks, &space)?;
        clip.tracks.retain(|track| !is_travel(track));
        clip.tracks.extend(kept);
        let duration = bounded(clip.duration).max(0.0);
        let mut motion = Self { duration, tracks: taken, space, per_loop: Rigid::identity() };
        motion.per_loop = motion.at(duration);
        Ok(motion)
    }

    /// The keys that were taken, in the space of the bone's parent. Taking all of them from the clip that was left, in
    /// place of the bone's tracks there, gives the same motion again.
    #[doc(hidden)]
    pub fn tracks(&self) -> &[Track] {
        &self.tracks
    }

    /// The step between two clocks, in seconds, when the clip repeats for ever. `to` may be earlier, or loops away.
    pub fn looped(&self, from: f64, to: f64) -> RootStep {
        let [from_loop, to_loop] = [from, to].map(|clock| clock.div_euclid(self.duration.into()));
        let [from, to] = [from, to].map(|clock| self.at(looped(clock, self.duration)));
        let loops = if (to_loop - from_loop).is_finite() { to_loop - from_loop } else { 0.0 };
        step(from.inverse() * repeated(self.per_loop, loops as i64) * to)
    }

    /// The step between two clocks, in seconds, when the clip plays once and holds its ends.
    pub fn clamped(&self, from: f64, to: f64) -> RootStep {
        let [from, to] = [from, to].map(|clock| self.at(bounded(clock as f32).clamp(0.0, self.duration)));
        step(from.inverse() * to)
    }

    /// In model space, from where the bone starts to where the clip has it.
    fn at(&self, time: f32) -> Rigid {
        let RootSpace { start, start_in_model, to_model, .. } = &self.space;
        let (mut offset, mut rotation) = (Vector3::zeros(), UnitQuaternion::identity());
        for track in &self.tracks {
            let value @ [x, y, z, _] = exact::sample(track, time);
            if track.channel == Channel::Rotation {
                rotation = self.space.rotation_since_start(value);
            } else {
                offset = to_model * (Vector3::new(x, y, z).cast() - Vector3::from(start.position).cast());
            }
        }
        // The rotation is about the joint, and not about the model's origin.
        Rigid::from_parts((offset + (start_in_model - rotation * start_in_model)).into(), rotation)
    }
}

/// Where a root bone starts, and how its keys relate to model space. It is worked out once, to keep a step cheap.
#[derive(Clone, Debug)]
pub(super) struct RootSpace {
    /// The bone's local transform at time 0.
    pub(super) start: Trs,
    start_in_model: Vector3<f64>,
    /// For offsets, from the parent's space and back.
    pub(super) to_model: Matrix3<f64>,
    pub(super) to_parent: Matrix3<f64>,
    /// In model space: the parent's rotation, and the bone's at time 0.
    parent_rotation: UnitQuaternion<f64>,
    start_rotation: UnitQuaternion<f64>,
}

impl RootSpace {
    /// `None` if the parent is flat.
    fn new(parent_to_model: Affine, start: Trs) -> Option<Self> {
        let parent_rotation = UnitQuaternion::new_unchecked(parent_to_model.axis_rotation().into());
        Some(Self {
            start,
            start_in_model: parent_to_model.transform_point(start.position).into(),
            to_model: parent_to_model.linear,
            to_parent: parent_to_model.inverse()?.linear,
            parent_rotation,
            start_rotation: parent_rotation * quaternion(start.rotation),
        })
    }

    /// The rotation in model space that takes the bone from its start to a key's value.
    pub(super) fn rotation_since_start(&self, key: [f32; 4]) -> UnitQuaternion<f64> {
        self.parent_rotation * quaternion(key) * self.start_rotation.inverse()
    }

    /// The inverse of [`Self::rotation_since_start`].
    pub(super) fn local_rotation(&self, since_start: UnitQuaternion<f64>) -> [f32; 4] {
        (self.parent_rotation.inverse() * since_start * self.start_rotation).coords.cast().into()
    }
}

/// The local matrix of a bone that the clip must not move.
fn held_matrix(rig: &Rig, clip: &Clip, bone: BoneIndex) -> Result<Affine, Error> {
    /// Exporters key bones that are still, with this much noise: in radians, or as a fraction of the value.
    const NOISE: f64 = 1e-5;
    let mut held = None;
    for track in clip.tracks.iter().filter(|track| track.bone == bone) {
        let Some(first) = track.keys.first().map(|key| key.value) else { continue };
        let noise = NOISE * first.iter().fold(1.0, |most: f64, &c| most.max(c.abs().into()));
        if track.keys.iter().any(|key| exact::difference(track.channel, first, key.value) > noise) {
            let moves = format!(
                "clip {:?} moves bone {:?}, which is above the root",
                clip.name,
                rig.names()[bone.get()]
            );
            return Err(Code::ValueInvalid.found(moves).expected("the topmost bone that moves").into());
        }
        held.get_or_insert(rig.rest_pose().get(bone).unwrap_or_default()).set(track.channel, first);
    }
    Ok(held.map_or(rig.locals()[bone.get()].into(), Affine::from))
}

/// A transform applied `times` times. It works by squaring, so that a jump of any length is quick.
fn repeated(per_loop: Rigid, times: i64) -> Rigid {
    let mut square = if times < 0 { per_loop.inverse() } else { per_loop };
    let mut left = times.unsigned_abs();
    let mut whole = Rigid::identity();
    while left > 0 {
        if left % 2 == 1 {
            whole *= square;
        }
        square *= square;
        square.rotation.renormalize();
        left /= 2;
    }
    whole
}

pub(super) fn rigid(position: [f32; 3], rotation: [f32; 4]) -> Rigid {
    Rigid::from_parts(Vector3::from(position).cast().into(), quaternion(rotation))
}

fn quaternion(rotation: [f32; 4]) -> UnitQuaternion<f64> {
    UnitQuaternion::new_unchecked(Quaternion::from(exact::unit(rotation.map(f64::from))))
}

/// How a character moves between two times, in its own space at the first of them.
#[derive(Clone, Copy, Debug, PartialEq)]
#[doc(alias = "RootMotionDelta")]
pub struct RootStep {
    /// In the model's units.
    pub translation: [f32; 3],
    /// A unit quaternion `x y z w`.
    pub rotation: [f32; 4],
}

impl RootStep {
    /// Standing still.
    pub const NONE: Self = Self { translation: [0.0; 3], rotation: [0.0, 0.0, 0.0, 1.0] };

    /// The weighted mean of clips' steps, with the weights that blend their poses. With no weight there is no step.
    ///
    /// ```
    /// use dmf_math::RootStep;
    ///
    /// let run = RootStep { translation: [0.0, 0.0, 4.0], ..RootStep::NONE };
    /// assert_eq!(RootStep::blend([(RootStep::NONE, 3.0), (run, 1.0)]).translation, [0.0, 0.0, 1.0]);
    /// ```
    pub fn blend(steps: impl IntoIterator<Item = (Self, f32)>) -> Self {
        let (mut mean, mut total) = (Self::NONE, 0.0);
        for (step, weight) in steps.into_iter().filter(|&(_, weight)| weight > 0.0) {
            let weight = f64::from(bounded_weight(weight));
            total += weight;
            let t = weight / total;
            let (from, to) =
                (Vector3::from(mean.translation).cast::<f64>(), Vector3::from(step.translation).cast());
            mean.translation = from.lerp(&to, t).cast().into();
            mean.rotation = exact::interpolate(Channel::Rotation, mean.rotation, step.rotation, t);
        }
        mean
    }

    /// A character's transform in the scene after this step. A scaled character's steps are scaled with it.
    #[must_use]
    pub fn applied_to(self, transform: Trs) -> Trs {
        let position = Affine::from(transform).transform_point(self.translation).map(|c| c as f32);
        // A mirrored character turns the other way.
        let ([x, y, z], [a, b, c, w]) = (transform.scale.map(f32::signum), self.rotation);
        let rotated = quaternion(transform.rotation) * quaternion([a * y * z, b * x * z, c * x * y, w]);
        Trs { position, rotation: rotated.coords.cast().into(), scale: transform.scale }
    }
}

fn step(rigid: Rigid) -> RootStep {
    RootStep {
        translation: rigid.translation.vector.cast().into(),
        rotation: rigid.rotation.coords.cast().into(),
    }
}

impl From<RootStep> for Mat4 {
    fn from(step: RootStep) -> Self {
        Trs { position: step.translation, rotation: step.rotation, scale: [1.0; 3] }.into()
    }
}
