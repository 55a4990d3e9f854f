use super::*;
use crate::simd::at_every_level;
use crate::{Error, Hierarchy, Link, Links, Pose, Rig};

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn any_forest_gives_the_reference_matrices(bones in forests(prop_oneof![Just(65), 0..40usize])) {
        let rig = Rig::new(&bones).unwrap();
        let wanted = reference_world(&bones, &rest_of(&bones));
        at_every_level(|| {
            let [mut from_pose, mut from_locals] = [(); 2].map(|()| vec![Mat4([f32::NAN; 16]); bones.len()]);
            rig.world_from_pose(rig.rest_pose(), &mut from_pose).unwrap();
            rig.world_from_stored(&mut from_locals).unwrap();
            assert_matrices(&from_pose, &wanted);
            assert_matrices(&from_locals, &wanted);
        });
    }

    #[test]
    fn a_crowd_gets_each_instance_its_palette(
        bones in forests(Just(11)),
        instances in prop::collection::vec(prop::collection::vec(transforms(), 11), 0..20),
    ) {
        let rig = Rig::new(&bones).unwrap();
        let bind = reference_world(&bones, &rest_of(&bones));
        let worlds = instances.iter().flat_map(|locals| reference_world(&bones, locals));
        let wanted: Vec<_> = worlds.zip(bind.iter().cycle()).map(|(world, bind)| world * bind.try_inverse().unwrap()).collect();
        let poses: Vec<Pose> = instances.iter().map(|locals| Pose::new(&rig, locals).unwrap()).collect();
        at_every_level(|| {
            let mut palettes = vec![Mat4::IDENTITY; wanted.len()];
            rig.crowd_palettes(&poses, &mut palettes).unwrap();
            assert_matrices(&palettes, &wanted);
            for (pose, wanted) in poses.iter().zip(wanted.chunks(11)) {
                let [mut world, mut palette] = [[Mat4::IDENTITY; 11]; 2];
                rig.world_from_pose(pose, &mut world).unwrap();
                rig.palette(&world, &mut palette).unwrap();
                assert_matrices(&palette, wanted);
            }
        });
    }
}

fn parents(list: &[i32]) -> Result<Hierarchy, Error> {
    Hierarchy::from_parents(list.iter().map(|&parent| u32::try_from(parent).ok().map(BoneIndex)))
}

fn links(list: &[[i32; 2]]) -> Result<Hierarchy, Error> {
    Hierarchy::from_links(list.iter().map(|pair| {
        let [first_child, next_sibling] = pair.map(|link| u32::try_from(link).ok().map(BoneIndex));
        Links { parent: Some(BoneIndex(77)), first_child, next_sibling }
    }))
}

fn numbers(bones: impl Iterator<Item = BoneIndex>) -> Vec<u32> {
    bones.map(|bone| bone.0).collect()
}

#[test]
fn parents_and_links_describe_one_forest() {
    let forest = parents(&[-1, 3, -1, 0, 0, 3]).unwrap();
    assert_eq!(forest, links(&[[3, 2], [-1, 5], [-1, -1], [1, 4], [-1, -1], [-1, -1]]).unwrap());
    assert_eq!(numbers(forest.roots()), [0, 2]);
    assert_eq!(numbers(forest.children(BoneIndex(3))), [1, 5]);
    assert_eq!(numbers(forest.ancestors(BoneIndex(5))), [3, 0]);
    let below = |top| forest.subtree(BoneIndex(top)).map(|(bone, depth)| (bone.0, depth)).collect::<Vec<_>>();
    assert_eq!(below(0), [(0, 0), (3, 1), (1, 2), (5, 2), (4, 1)]);
    assert_eq!((below(3), below(9)), (vec![(3, 0), (1, 1), (5, 1)], vec![]));
}

#[test]
fn each_broken_link_has_its_error() {
    let [zero, one, two] = [0, 1, 2].map(BoneIndex);
    assert_eq!(parents(&[-1, 2]), Err(Error::WildLink { bone: one, link: Link::Parent, target: two }));
    assert_eq!(parents(&[-1, 2, 1]), Err(Error::Cycle { bones: vec![one, two] }));
    assert_eq!(parents(&[0]), Err(Error::Cycle { bones: vec![zero] }));
    assert_eq!(links(&[[-1, 1]]), Err(Error::WildLink { bone: zero, link: Link::NextSibling, target: one }));
    assert_eq!(links(&[[1, -1], [2, -1], [-1, 1]]), Err(Error::Cycle { bones: vec![one, two] }));
    assert_eq!(links(&[[1, -1], [0, -1]]), Err(Error::Cycle { bones: vec![zero, one] }));
    assert_eq!(links(&[[1, 1], [-1, -1]]), Err(Error::ReachedTwice { bone: one }));
    assert_eq!(links(&[[-1, -1], [-1, -1]]), Err(Error::Unreachable { bone: one }));
}

#[test]
fn a_short_array_is_refused_untouched_and_a_long_one_keeps_its_tail() {
    let mut rig = Rig::new(&vec![Bone::new("", None, Trs::at([1.0, 0.0, 0.0])); 2]).unwrap();
    let marked = Mat4([7.0; 16]);
    let mut buffer = [marked; 3];
    let short = |what| Err(Error::WrongLength { what, expected: 2, found: 1 });
    assert_eq!(rig.world_from_stored(&mut buffer[..1]), short("world matrices"));
    assert_eq!(rig.world_from_locals(&[marked], &mut buffer), short("local matrices"));
    assert_eq!(
        rig.world_from_pose(
            Rig::new(&[Bone::new("", None, Trs::IDENTITY)]).unwrap().rest_pose(),
            &mut buffer
        ),
        short("pose")
    );
    assert_eq!(rig.copy_locals_to(&mut buffer[..1]), short("local matrices"));
    assert_eq!(rig.copy_locals_from(&buffer[..1]), short("local matrices"));
    assert!(rig.crowd_palettes(&[rig.rest_pose().clone()], &mut buffer).is_err());
    assert_eq!(buffer, [marked; 3]);

    rig.copy_locals_to(&mut buffer).unwrap();
    buffer[1].0[13] = 5.0;
    rig.copy_locals_from(&buffer).unwrap();
    rig.world_from_pose(rig.rest_pose(), &mut buffer).unwrap();
    assert_eq!((buffer[1].translation(), buffer[2]), ([1.0, 5.0, 0.0], marked));
}

#[test]
fn a_deep_chain_needs_no_stack() {
    let bone = |i: usize| Bone::new("", i.checked_sub(1).map(BoneIndex::new), Trs::at([1.0, 0.0, 0.0]));
    let rig = Rig::new(&(0..100_000).map(bone).collect::<Vec<_>>()).unwrap();
    let mut world = vec![Mat4::IDENTITY; rig.len()];
    rig.world_from_pose(rig.rest_pose(), &mut world).unwrap();
    assert_eq!(world[99_999].translation(), [100_000.0, 0.0, 0.0]);
    assert_eq!(rig.hierarchy().subtree(BoneIndex(0)).count(), 100_000);
}

#[test]
#[cfg(feature = "rayon")]
fn threads_give_the_same_crowd() {
    let rig = Rig::new(&vec![Bone::new("", None, Trs::IDENTITY); 9]).unwrap();
    let poses: Vec<Pose> =
        (0..1000).map(|i| Pose::new(&rig, &[Trs::at([i as f32, 0.0, 0.0]); 9]).unwrap()).collect();
    let [mut serial, mut parallel] = [(); 2].map(|()| vec![Mat4::IDENTITY; 9000]);
    rig.crowd_palettes(&poses, &mut serial).unwrap();
    rig.crowd_palettes_parallel(&poses, &mut parallel).unwrap();
    assert!(serial == parallel && serial[8999].translation()[0] == 999.0);
}

#[test]
fn a_crowd_of_a_wide_or_a_sheared_rig_is_as_each_instance_alone() {
    // All of the first 100 bones wait for their children at once.
    let wide =
        |i: usize| Bone::new("", i.checked_sub(100).map(BoneIndex::new), Trs::at([i as f32, 1.0, 0.0]));
    let mut sheared: Vec<Bone> = (0..12).map(wide).collect();
    sheared[9].transform =
        std::array::from_fn::<f32, 16, _>(|i| Mat4::IDENTITY.0[i] + f32::from(i == 4)).into();
    for bones in [(0..200).map(wide).collect(), sheared, Vec::new()] {
        let rig = Rig::new(&bones).unwrap();
        at_every_level(|| {
            let mut palettes = vec![Mat4([f32::NAN; 16]); 9 * rig.len()];
            rig.crowd_palettes(&vec![rig.rest_pose().clone(); 9], &mut palettes).unwrap();
            assert_matrices(&palettes, &vec![Matrix4::identity(); 9 * rig.len()]);
        });
    }
}

#[test]
fn subtree_ranges_nest_as_the_bones_do() {
    let parents = [Some(3), None, Some(0), None, Some(3), Some(1), Some(0)];
    let hierarchy = crate::Hierarchy::from_parents(parents.map(|parent| parent.map(BoneIndex))).unwrap();
    let ranges = hierarchy.subtree_ranges();
    for (top, bone) in (0..7).flat_map(|top| (0..7).map(move |bone| (BoneIndex(top), BoneIndex(bone)))) {
        let is_below = bone == top || hierarchy.ancestors(bone).any(|ancestor| ancestor == top);
        assert_eq!(ranges[top.get()].contains(&ranges[bone.get()].start), is_below, "{top} {bone}");
    }
}
