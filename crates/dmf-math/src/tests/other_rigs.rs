use super::*;
use crate::{Cursor, Error, Layer, Mask, Playback, Rig};
use dmf_types::Clip;

fn rig(parents: &[i32]) -> Rig {
    let bone = |&parent: &i32| Bone::new("", u32::try_from(parent).ok().map(BoneIndex), Trs::IDENTITY);
    Rig::new(&parents.iter().map(bone).collect::<Vec<_>>()).unwrap()
}

/// Every call that takes a pose, mask or cursor, given one of `other`, with the name that its error uses.
fn calls(rig: &Rig, other: &Rig) -> Vec<(&'static str, Result<(), Error>)> {
    let playback = Playback::new(rig, &Clip::new("", 1.0)).unwrap();
    let (mut pose, mut matrices) = (rig.rest_pose().clone(), vec![Mat4::IDENTITY; 2 * rig.len()]);
    let crowd = [pose.clone(), other.rest_pose().clone()];
    let mut calls = vec![
        ("pose", playback.sample(0.0, &mut Cursor::new(rig), &mut other.rest_pose().clone())),
        ("cursor", playback.sample(0.0, &mut Cursor::new(other), &mut pose)),
        ("pose", rig.world_from_pose(other.rest_pose(), &mut matrices)),
        ("pose", rig.crowd_palettes(&crowd, &mut matrices)),
        #[cfg(feature = "rayon")]
        ("pose", rig.crowd_palettes_parallel(&crowd, &mut matrices)),
        ("reference pose", pose.subtract(other.rest_pose())),
    ];
    let (mask, fitting) = (Mask::subtree(other.hierarchy(), BoneIndex(0)), Layer::new(rig.rest_pose(), 1.0));
    for (what, layer) in
        [("layer's pose", Layer::new(other.rest_pose(), 1.0)), ("mask", fitting.masked(&mask))]
    {
        let results = [pose.blend(&[fitting, layer]), pose.overlay(layer), pose.add(layer)];
        calls.extend(results.map(|result| (what, result)));
    }
    calls
}

#[test]
fn other_parents_are_refused_though_the_depth_order_is_the_same() {
    let shapes = [[-1, 0, 1, 2], [-1, 0, 0, 0], [-1, -1, -1, -1], [-1, 0, 0, 1], [-1, 0, 0, 2]];
    for parents in shapes {
        for other in shapes {
            for (what, result) in calls(&rig(&parents), &rig(&other)) {
                assert_eq!(result, if parents == other { Ok(()) } else { Err(Error::OtherRig { what }) });
            }
        }
    }
}

#[test]
fn another_size_is_reported_in_bones() {
    for found in [2, 4, 20] {
        for (what, result) in calls(&rig(&[-1; 3]), &rig(&vec![-1; found])) {
            assert_eq!(result, Err(Error::WrongLength { what, expected: 3, found }));
        }
    }
}

#[test]
fn a_pose_copied_from_another_rig_belongs_to_that_rig() {
    let (chain, star) = (rig(&[-1, 0, 1]), rig(&[-1, 0, 0]));
    let (mut pose, mut world) = (chain.rest_pose().clone(), [Mat4::IDENTITY; 3]);
    pose.clone_from(star.rest_pose());
    assert_eq!(star.world_from_pose(&pose, &mut world), Ok(()));
    assert_eq!(chain.world_from_pose(&pose, &mut world), Err(Error::OtherRig { what: "pose" }));
}
