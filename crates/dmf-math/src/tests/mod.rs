//! The runtime against plain nalgebra in double precision, at every SIMD level.

mod blending;
mod decomposing;
mod hierarchies;
mod other_rigs;
mod playing;
mod rest_poses;
mod shearing;
mod skinning;

use crate::Mat4;
use dmf_types::{Bone, BoneIndex, Trs};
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
        let places = Just((0..count).collect::<Vec<_>>()).prop_shuffle();
        (prop::collection::vec((transforms(), 1..=reach), count), places).prop_map(|(bones, places)| {
            let mut forest = vec![Bone::new("", None, Trs::IDENTITY); bones.len()];
            for (i, (trs, back)) in bones.into_iter().enumerate() {
                forest[places[i]] =
                    Bone::new("", i.checked_sub(back).map(|up| BoneIndex::new(places[up])), trs);
            }
            forest
        })
    })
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
    bones.iter().map(|bone| crate::exact::rest_trs(&bone.transform)).collect()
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
