//! A frame in well-written glam: uniform float frames, the frame found once, nlerp, and `Affine3A`.
//!
//! It is one loop over the bones, or three short ones, in which more bones overlap.

use super::frame::Actor;
use super::peers::Peer;
use dmf_math::types::{Clip, Model, Trs};
use dmf_math::{Rig, exact};
use glam::{Affine3A, Mat3A, Quat, Vec3A, Vec4};
use std::rc::Rc;

/// The most frames a second that a clip is stored at.
const MOST_FPS: f32 = 120.0;
/// Two rotations with a smaller dot product are within 1.2 degrees of half a turn apart. Either arc between them may be
/// the shorter after compression, and the two give quite different blends.
const AMBIGUOUS_DOT: f32 = 0.01;

#[derive(Clone, Copy)]
struct Local {
    position: Vec3A,
    rotation: Quat,
    scale: Vec3A,
}

impl Local {
    /// The rotations are in the same hemisphere, so nlerp needs no sign test.
    #[inline(always)]
    fn towards<const SLERP: bool>(&self, to: &Self, t: f32) -> Self {
        if SLERP {
            return self.blend::<true>(to, t);
        }
        Self {
            position: self.position.lerp(to.position, t),
            rotation: Quat::from_vec4(Vec4::from(self.rotation).lerp(to.rotation.into(), t).normalize()),
            scale: self.scale.lerp(to.scale, t),
        }
    }

    #[inline(always)]
    fn blend<const SLERP: bool>(&self, other: &Self, weight: f32) -> Self {
        if SLERP && self.rotation.dot(other.rotation).abs() < AMBIGUOUS_DOT {
            // The NaN reaches this bone's matrix and those below it, which the check then leaves out.
            return Self { scale: Vec3A::NAN, ..*self };
        }
        Self {
            position: self.position.lerp(other.position, weight),
            rotation: if SLERP {
                self.rotation.slerp(other.rotation, weight)
            } else {
                self.rotation.lerp(other.rotation, weight)
            },
            scale: self.scale.lerp(other.scale, weight),
        }
    }

    #[inline(always)]
    fn matrix(&self) -> Affine3A {
        let Mat3A { x_axis, y_axis, z_axis } = Mat3A::from_quat(self.rotation);
        let matrix3 = Mat3A::from_cols(x_axis * self.scale.x, y_axis * self.scale.y, z_axis * self.scale.z);
        Affine3A { matrix3, translation: self.position }
    }
}

/// Whole poses at the rate of the clip's own keys, with parents first. Each rotation is on the near side of the one
/// before.
#[derive(Clone)]
pub(super) struct FloatClip {
    duration: f32,
    fps: f32,
    /// At least two.
    frames: usize,
    locals: Rc<[Local]>,
}

impl FloatClip {
    /// `density` multiplies the rate.
    pub(super) fn new(model: &Model, rig: &Rig, clip: &Clip, density: usize) -> Self {
        let mut gaps: Vec<f32> = clip.key_times().windows(2).map(|pair| pair[1] - pair[0]).collect();
        gaps.sort_unstable_by(f32::total_cmp);
        let gap = gaps.get(gaps.len() / 2).map_or(1.0, |gap| gap.max(1.0 / MOST_FPS));
        let intervals = ((clip.duration / gap).round() as usize).max(1) * density;
        let mut locals: Vec<Local> = Vec::new();
        for frame in 0..=intervals {
            let mut pose: Vec<Trs> =
                model.bones.iter().map(|bone| exact::rest_trs(&bone.transform)).collect();
            let time = clip.duration * frame as f32 / intervals as f32;
            clip.tracks
                .iter()
                .for_each(|track| pose[track.bone.get()].set(track.channel, exact::sample(track, time)));
            for Trs { position, rotation, scale } in
                rig.hierarchy().depth_order().map(|bone| pose[bone.get()])
            {
                let rotation = Quat::from_array(rotation).normalize();
                let is_far = frame > 0 && locals[locals.len() - rig.len()].rotation.dot(rotation) < 0.0;
                locals.push(Local {
                    position: position.into(),
                    rotation: if is_far { -rotation } else { rotation },
                    scale: scale.into(),
                });
            }
        }
        let fps = if clip.duration > 0.0 { intervals as f32 / clip.duration } else { 0.0 };
        Self { duration: clip.duration, fps, frames: intervals + 1, locals: locals.into() }
    }

    /// The poses around a time, and the interpolation factor.
    #[inline(always)]
    fn around(&self, time: f32, bones: usize) -> (&[Local], &[Local], f32) {
        let position = time * self.fps;
        let frame = (position as usize).min(self.frames - 2);
        let (from, to) = self.locals[frame * bones..][..2 * bones].split_at(bones);
        (from, to, position - frame as f32)
    }
}

/// Each call plays one frame into the palettes. With `SLERP` it computes what we do, and is only there to be compared.
pub(super) fn player<const SLERP: bool, const ONE_PASS: bool>(
    rig: &Rig,
    clips: Vec<FloatClip>,
    mut actors: Vec<Actor>,
) -> impl FnMut(&mut [Affine3A]) + use<SLERP, ONE_PASS> {
    let (bones, hierarchy) = (rig.len(), rig.hierarchy());
    // The parent of the roots is an identity after the last bone, so the loop needs no test for them.
    let links: Vec<[u32; 2]> = hierarchy
        .depth_order()
        .map(|bone| [bone.0, hierarchy.parent(bone).map_or(bones as u32, |parent| parent.0)])
        .collect();
    let inverse_binds: Vec<Affine3A> = rig.inverse_binds().iter().map(Peer::from_ours).collect();
    let mut world = vec![Affine3A::IDENTITY; bones + 1];
    let mut pose = clips[0].locals[..bones].to_vec();
    move |palettes| {
        for (actor, palette) in actors.iter_mut().zip(palettes.chunks_exact_mut(bones)) {
            actor.advance(|clip| clips[clip].duration);
            let [(a0, a1, ta), (b0, b1, tb)] =
                [0, 1].map(|i| clips[actor.clips[i]].around(actor.times[i], bones));
            let locals = a0.iter().zip(a1).zip(b0.iter().zip(b1)).map(|((a0, a1), (b0, b1))| {
                a0.towards::<SLERP>(a1, ta).blend::<SLERP>(&b0.towards::<SLERP>(b1, tb), actor.weight)
            });
            if ONE_PASS {
                for (local, &[bone, parent]) in locals.zip(&links) {
                    let matrix = world[parent as usize] * local.matrix();
                    let bone = bone as usize;
                    (world[bone], palette[bone]) = (matrix, matrix * inverse_binds[bone]);
                }
                continue;
            }
            pose.iter_mut().zip(locals).for_each(|(out, local)| *out = local);
            for (local, &[bone, parent]) in pose.iter().zip(&links) {
                world[bone as usize] = world[parent as usize] * local.matrix();
            }
            for ((out, world), inverse_bind) in palette.iter_mut().zip(&world).zip(&inverse_binds) {
                *out = *world * *inverse_bind;
            }
        }
    }
}
