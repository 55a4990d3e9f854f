use super::*;
use crate::simd::at_every_level;
use crate::{Error, Hierarchy, Layer, Mask, Pose, Rig};

const BONES: usize = 13;

fn poses() -> impl Strategy<Value = Vec<Trs>> {
    prop::collection::vec(transforms(), BONES)
}

fn weights() -> impl Strategy<Value = Vec<f32>> {
    prop::collection::vec(prop_oneof![Just(0.0), Just(1.0), 0f32..1.0], BONES)
}

/// Children come before their parents, so no bone's slot is its index.
fn rig(count: usize) -> Rig {
    let parent = |i: usize| (i + 1 < count).then(|| BoneIndex::new(i + 1));
    Rig::new(&(0..count).map(|i| Bone::new("", parent(i), Trs::IDENTITY)).collect::<Vec<_>>()).unwrap()
}

fn pose_of(locals: &[Trs]) -> Pose {
    Pose::new(&rig(locals.len()), locals).unwrap()
}

fn mask_of(weights: &[f32]) -> Mask {
    Mask::new(rig(weights.len()).hierarchy(), weights).unwrap()
}

#[track_caller]
fn assert_pose(pose: &Pose, wanted: impl Fn(usize) -> Trs) {
    (0..BONES).for_each(|i| assert_trs(pose.get(BoneIndex::new(i)).unwrap(), wanted(i)));
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn layers_mix_by_their_masked_weights([base, a, b] in [poses(), poses(), poses()], [for_a, for_b] in [weights(), weights()]) {
        let (mask_a, mask_b) = (mask_of(&for_a), mask_of(&for_b));
        let [pose_a, pose_b] = [&a, &b].map(|locals| pose_of(locals));
        at_every_level(|| {
            let mut pose = pose_of(&base);
            pose.blend(&[Layer::new(&pose_a, 3.0).masked(&mask_a), Layer::new(&pose_b, 1.0).masked(&mask_b)]).unwrap();
            assert_pose(&pose, |i| match 3.0 * for_a[i] + for_b[i] {
                0.0 => base[i],
                total => reference_mix(a[i], b[i], f64::from(for_b[i] / total)),
            });

            let mut pose = pose_of(&base);
            pose.overlay(Layer::new(&pose_a, 0.75).masked(&mask_a)).unwrap();
            assert_pose(&pose, |i| reference_mix(base[i], a[i], 0.75 * f64::from(for_a[i])));
        });
    }

    #[test]
    fn a_difference_added_to_its_reference_leads_to_its_source([reference, source] in [poses(), poses()], shares in weights()) {
        at_every_level(|| {
            let (mut pose, mut difference) = (pose_of(&reference), pose_of(&source));
            difference.subtract(&pose).unwrap();
            pose.add(Layer::new(&difference, 1.0).masked(&mask_of(&shares))).unwrap();
            assert_pose(&pose, |i| reference_mix(reference[i], source[i], shares[i].into()));
        });
    }
}

#[test]
fn a_subtree_mask_covers_a_bone_and_its_descendants() {
    let hierarchy =
        Hierarchy::from_parents([None, Some(0), Some(1), Some(0)].map(|up| up.map(BoneIndex))).unwrap();
    assert_eq!(
        Mask::subtree(&hierarchy, BoneIndex(1)),
        Mask::new(&hierarchy, &[f32::NAN, 1.0, 2.0, -1.0]).unwrap()
    );
}

#[test]
fn a_layer_of_another_rig_is_an_error() {
    let (mut one, two) = (pose_of(&[Trs::IDENTITY]), pose_of(&[Trs::IDENTITY; 2]));
    assert!(one.blend(&[Layer::new(&two, 1.0)]).is_err() && one.subtract(&two).is_err());
    assert!(one.add(Layer::new(&one.clone(), 1.0).masked(&mask_of(&[1.0; 2]))).is_err());
    let flat = Rig::new(&vec![Bone::new("", None, Trs::IDENTITY); 2]).unwrap();
    assert_eq!(two.clone().subtract(flat.rest_pose()), Err(Error::OtherRig { what: "reference pose" }));
}

#[test]
fn layers_with_no_mask_mix_in_order_and_one_of_weight_0_is_not_read() {
    let [a, b, c] = [0.0, 0.6, -0.8]
        .map(|x: f32| Trs { rotation: [x, 0.0, 0.0, (1.0 - x * x).sqrt()], ..Trs::at([x; 3]) });
    let [pose_a, pose_b, pose_c, broken] =
        [a, b, c, Trs::at([f32::NAN; 3])].map(|trs| pose_of(&[trs; BONES]));
    let (nowhere, everywhere) = (mask_of(&[0.0; BONES]), mask_of(&[1.0; BONES]));
    let layers = [(&broken, 0.0), (&pose_a, 1.0), (&pose_b, 3.0), (&broken, 0.0), (&pose_c, 4.0)]
        .map(|(pose, weight)| Layer::new(pose, weight));
    at_every_level(|| {
        for layers in [layers, layers.map(|layer| layer.masked(&everywhere))] {
            let mut pose = broken.clone();
            pose.blend(&layers).unwrap();
            pose.overlay(Layer::new(&broken, 0.0)).unwrap();
            pose.overlay(Layer::new(&broken, 1.0).masked(&nowhere)).unwrap();
            assert_pose(&pose, |_| reference_mix(reference_mix(a, b, 0.75), c, 0.5));
            pose.blend(&layers[..2]).unwrap();
            pose.blend(&layers[..1]).unwrap();
            assert_eq!(pose, pose_a);
        }
    });
}

#[test]
fn a_mask_below_a_bone_that_does_not_exist_is_refused() {
    let hierarchy = crate::Hierarchy::from_parents([None]).unwrap();
    assert_eq!(Mask::try_subtree(&hierarchy, BoneIndex(0)), Mask::new(&hierarchy, &[1.0]));
    let no_such_bone = crate::Error::NoSuchBone { bone: BoneIndex(1), count: 1 };
    assert_eq!(Mask::try_subtree(&hierarchy, BoneIndex(1)), Err(no_such_bone));
}
