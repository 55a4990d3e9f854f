//! A frame in well-written glam: uniform float frames, the frame found once, nlerp, and `Affine3A`.
//!
//! It is one loop over the bones, or three short ones, in which more bones overlap. It is compiled for the instruction
//! set that we use, and leaves out the same bones.

use super::cast::Cast;
use super::peers::Peer;
use dmf_math::types::{BoneIndex, Clip, Model, Trs};
use dmf_math::{Rig, exact};
use fearless_simd::{Level, dispatch};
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

/// The posed bones at the rate of the clip's own keys, with parents first. Each rotation is on the near side of the one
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
    pub(super) fn new(model: &Model, posed: &[BoneIndex], clip: &Clip, density: usize) -> Self {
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
            for Trs { position, rotation, scale } in posed.iter().map(|bone| pose[bone.get()]) {
                let rotation = Quat::from_array(rotation).normalize();
                let is_far = frame > 0 && locals[locals.len() - posed.len()].rotation.dot(rotation) < 0.0;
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

/// The needed bones and their ancestors, parents first.
pub(super) fn posed_bones(rig: &Rig, needed: &[BoneIndex]) -> Vec<BoneIndex> {
    let mut is_posed = vec![false; rig.len()];
    for bone in needed.iter().flat_map(|&bone| rig.hierarchy().ancestors(bone).chain([bone])) {
        is_posed[bone.get()] = true;
    }
    rig.hierarchy().depth_order().filter(|bone| is_posed[bone.get()]).collect()
}

/// One posed bone.
struct Link {
    inverse_bind: Affine3A,
    /// Its index in the palette.
    bone: u32,
    /// Its parent's index among the posed bones. That of a root is an identity after the last, so no loop tests for one.
    parent: u32,
}

pub(super) struct Player {
    level: Level,
    bone_count: usize,
    links: Vec<Link>,
    clips: Vec<FloatClip>,
    cast: Cast,
    pose: Vec<Local>,
    world: Vec<Affine3A>,
}

impl Player {
    pub(super) fn new(rig: &Rig, posed: &[BoneIndex], clips: Vec<FloatClip>, cast: Cast) -> Self {
        let link = |&bone: &BoneIndex| {
            let parent = rig.hierarchy().parent(bone);
            Link {
                inverse_bind: Peer::from_ours(&rig.inverse_binds()[bone.get()]),
                bone: bone.0,
                parent: posed.iter().position(|&other| Some(other) == parent).unwrap_or(posed.len()) as u32,
            }
        };
        Self {
            level: our_level(),
            bone_count: rig.len(),
            links: posed.iter().map(link).collect(),
            pose: clips[0].locals[..posed.len()].to_vec(),
            world: vec![Affine3A::IDENTITY; posed.len() + 1],
            clips,
            cast,
        }
    }

    /// Plays one frame. With `SLERP` it computes what we do, and is only there to be compared.
    pub(super) fn play<const SLERP: bool, const ONE_PASS: bool>(&mut self, palettes: &mut [Affine3A]) {
        dispatch!(self.level, _simd => self.frame::<SLERP, ONE_PASS>(palettes));
    }

    #[inline(always)]
    fn frame<const SLERP: bool, const ONE_PASS: bool>(&mut self, palettes: &mut [Affine3A]) {
        let Self { links, clips, cast, pose, world, .. } = self;
        let count = links.len();
        let (pose, world) = (&mut pose[..count], &mut world[..count + 1]);
        for (actor, palette) in cast.next_frame().iter_mut().zip(palettes.chunks_exact_mut(self.bone_count)) {
            actor.advance(|clip| clips[clip].duration);
            let (a0, a1, ta) = clips[actor.clips[0]].around(actor.times[0], count);
            let (b0, b1, tb) = clips[actor.clips[1]].around(actor.times[1], count);
            for (i, link) in links.iter().enumerate() {
                let (a, b) = (a0[i].towards::<SLERP>(&a1[i], ta), b0[i].towards::<SLERP>(&b1[i], tb));
                let local = a.blend::<SLERP>(&b, actor.weight);
                if ONE_PASS {
                    world[i] = world[link.parent as usize] * local.matrix();
                    palette[link.bone as usize] = world[i] * link.inverse_bind;
                } else {
                    pose[i] = local;
                }
            }
            if ONE_PASS {
                continue;
            }
            for (i, (local, link)) in pose.iter().zip(&*links).enumerate() {
                world[i] = world[link.parent as usize] * local.matrix();
            }
            for (world, link) in world.iter().zip(&*links) {
                palette[link.bone as usize] = *world * link.inverse_bind;
            }
        }
    }
}

/// The instruction set that `dmf_math` has chosen.
fn our_level() -> Level {
    let best = Level::new();
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    let chosen = match dmf_math::simd_level() {
        "avx2" => best.as_avx2().map(Level::Avx2),
        "sse4.2" => best.as_sse4_2().map(Level::Sse4_2),
        "sse2" => best.as_sse2().map(Level::Sse2),
        _ => None,
    };
    #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
    let chosen = None;
    chosen.unwrap_or(best)
}
