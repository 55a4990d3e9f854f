//! The runtime against plain nalgebra in double precision, at every SIMD level.

mod blending;
mod bounding;
mod compressing;
mod crowd_workspace;
mod crowds;
mod decomposing;
mod hierarchies;
mod meshes;
mod motions;
mod other_rigs;
mod player;
mod playing;
mod reaching;
mod rest_poses;
mod shearing;
mod skinning;
mod storing;
mod walking;

use crate::{Mat4, exact};
use dmf_types::{Bone, BoneIndex, Channel, Clip, Key, Model, Track, Trs, Vertex};
use nalgebra::{Matrix4, Quaternion, UnitQuaternion, Vector3};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

fn rotations() -> impl Strategy<Value = [f32; 4]> {
    [-1f32..1.0, -1f32..1.0, -1f32..1.0, -1f32..1.0]
        .prop_filter("has length", |q| q.iter().any(|c| c.abs() > 0.1))
}

fn transforms() -> impl Strategy<Value = Trs> {
    let scale = prop_oneof![9 => 0.8f32..1.25, 1 => -1.25f32..-0.8];
    (prop::array::uniform3(-1f32..1.0), rotations(), prop::array::uniform3(scale))
        .prop_map(|(position, rotation, scale)| Trs { position, rotation, scale })
}

/// Forests in a shuffled order, from bushes to chains.
fn forests(count: impl Strategy<Value = usize>) -> impl Strategy<Value = Vec<Bone>> {
    (count, 1..30usize).prop_flat_map(|(count, reach)| {
        let indices = Just((0..count).collect::<Vec<_>>()).prop_shuffle();
        (prop::collection::vec((transforms(), 1..=reach), count), indices).prop_map(|(bones, indices)| {
            let mut forest = vec![Bone::new("", None, Trs::IDENTITY); bones.len()];
            for (i, (trs, back)) in bones.into_iter().enumerate() {
                forest[indices[i]] =
                    Bone::new("", i.checked_sub(back).map(|up| BoneIndex::new(indices[up])), trs);
            }
            forest
        })
    })
}

/// A model with a vertex or two on each bone, some shared with the next.
fn skinned(bones: Vec<Bone>) -> Model {
    let mut model = Model::default();
    model.bones = bones;
    let joints = exact::Animator::new(&model).unwrap().world(None);
    for (i, joint) in joints.iter().enumerate() {
        let at = |offset| joint.transform_point(offset).map(|c| c as f32);
        let (bone, next) = (BoneIndex::new(i), BoneIndex::new((i + 1) % joints.len()));
        model.vertices.push(Vertex::rigid(at([0.3, 0.5, -0.2]), bone));
        let shared = Vertex {
            position: at([-0.4, 0.0, 0.1]),
            bones: [bone, next, bone, bone],
            weights: [0.7, 0.3, 0.0, 0.0],
        };
        model.vertices.extend((i % 3 == 0).then_some(shared));
    }
    model
}

/// How a made-up clip's keys are spaced.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Timing {
    Even,
    /// Shared by all tracks, with gaps and a jump.
    Uneven,
    /// Different for each track.
    PerTrack,
}

/// One second in which each channel is unkeyed, held or swaying, as `seed` has it. Some rotations spin right round.
fn swaying(bones: &[Bone], timing: Timing, seed: usize) -> Clip {
    let mut clip = Clip::new("", 1.0);
    for (bone, channel) in (0..bones.len()).flat_map(|bone| Channel::ALL.map(|channel| (bone, channel))) {
        let pick = (seed + 3 * bone + channel as usize).wrapping_mul(0x9E37_79B1) % 1009;
        let rest = exact::rest_trs(&bones[bone].transform).get(channel);
        let value = |time: f32| {
            let wave = |i: usize| (time * (3 + (pick + i) % 5) as f32 + pick as f32).sin();
            match channel {
                Channel::Rotation if pick.is_multiple_of(7) => {
                    [(5.0 * time).sin(), 0.0, 0.0, (5.0 * time).cos()]
                }
                Channel::Rotation => {
                    exact::unit([0, 1, 2, 3].map(|i| f64::from(rest[i] + 0.05 * wave(i)))).map(|c| c as f32)
                }
                _ => [rest[0] + 0.1 * wave(0), rest[1], rest[2] + 0.01 * wave(2), 0.0],
            }
        };
        let key = |frame: u8| {
            let even = f32::from(frame) / 30.0;
            let time = match timing {
                Timing::Even => even,
                Timing::Uneven => (f32::from(frame - u8::from(frame == 9)) / 30.0).powi(2),
                Timing::PerTrack => even + ((pick * usize::from(frame + 1)) % 97) as f32 / 4000.0,
            };
            Key { time, value: value(even) }
        };
        let keys = match pick % if channel == Channel::Scale { 12 } else { 4 } {
            0 | 1 => (0..=30).map(key).collect(),
            2 => vec![key(0)],
            _ => continue,
        };
        clip.tracks.push(Track::new(BoneIndex::new(bone), channel, keys));
    }
    clip
}

fn quaternion(rotation: [f32; 4]) -> UnitQuaternion<f64> {
    UnitQuaternion::from_quaternion(Quaternion::from(rotation.map(f64::from)))
}

fn reference_local(trs: Trs) -> Matrix4<f64> {
    Matrix4::new_translation(&Vector3::from(trs.position).cast::<f64>())
        * quaternion(trs.rotation).to_homogeneous()
        * Matrix4::new_nonuniform_scaling(&Vector3::from(trs.scale).cast::<f64>())
}

fn reference_world(bones: &[Bone], locals: &[Trs]) -> Vec<Matrix4<f64>> {
    let world = |bone: usize| {
        let way_up = std::iter::successors(Some(bone), |&at| bones[at].parent.map(BoneIndex::get));
        way_up.fold(Matrix4::identity(), |below, at| reference_local(locals[at]) * below)
    };
    (0..bones.len()).map(world).collect()
}

fn rest_of(bones: &[Bone]) -> Vec<Trs> {
    bones.iter().map(|bone| exact::rest_trs(&bone.transform)).collect()
}

#[track_caller]
fn assert_matrices(got: &[Mat4], wanted: &[Matrix4<f64>]) {
    assert_eq!(got.len(), wanted.len());
    for (i, (&got, wanted)) in got.iter().zip(wanted).enumerate() {
        let error = (Matrix4::<f32>::from(got).cast::<f64>() - wanted).amax() / wanted.amax();
        assert!(error <= 1e-5, "matrix {i} is off by {error:e} at level {}", crate::simd_level());
    }
}

/// Rotations within 1e-5 radians: a tenth of what is promised.
#[track_caller]
fn assert_trs(got: Trs, wanted: Trs) {
    let angle = quaternion(got.rotation).angle_to(&quaternion(wanted.rotation));
    let distance = |a: [f32; 3], b: [f32; 3]| (Vector3::from(a) - Vector3::from(b)).amax();
    let linear = distance(got.position, wanted.position).max(distance(got.scale, wanted.scale));
    assert!(angle <= 1e-5 && linear <= 1e-5, "{got:?} is not {wanted:?} at level {}", crate::simd_level());
}

fn reference_mix(from: Trs, to: Trs, t: f64) -> Trs {
    let lerp = |a: [f32; 3], b: [f32; 3]| Vector3::from(a).lerp(&b.into(), t as f32).into();
    Trs {
        position: lerp(from.position, to.position),
        rotation: quaternion(from.rotation).slerp(&quaternion(to.rotation), t).coords.cast().into(),
        scale: lerp(from.scale, to.scale),
    }
}
