//! Opening a view, and every step of a frame, allocate nothing.
#![expect(unsafe_code, reason = "an allocator is an unsafe trait")]

use dmf::Format;
use dmf::binary::{v2, v15};
use dmf::math::{Cursor, Layer, Mask, Mat4, Playback, Pose, Rig, Skin, SkinnedVertex};
use dmf::types::{Bone, BoneIndex, Clip, IDENTITY, Trs};
use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::hint::black_box;

thread_local!(static ALLOCATIONS: Cell<usize> = const { Cell::new(0) });

struct Counting;

// SAFETY: every call goes to the system's allocator unchanged, and counting allocates nothing.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller's promises about `layout` are passed on.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: `pointer` came from `System.alloc` with this layout.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn allocations(work: impl FnOnce()) -> usize {
    let before = ALLOCATIONS.get();
    work();
    ALLOCATIONS.get() - before
}

#[test]
fn the_counter_counts() {
    assert_eq!(allocations(|| drop(black_box(vec![1]))), 1);
}

#[test]
fn opening_a_view_allocates_nothing_at_any_alignment() {
    for offset in 0..4 {
        let [new, old] = [Format::Dmx, Format::Dmf].map(|format| {
            [vec![0; offset], std::fs::read(xtask_fixtures::files::path(format)).unwrap()].concat()
        });
        let open = || {
            let (new, old) =
                (v2::View::new(&new[offset..]).unwrap(), v15::View::new(&old[offset..]).unwrap());
            assert_eq!(
                [new.bones().len(), old.bones().len(), new.faces().len(), old.faces().len()],
                [3, 3, 5, 5]
            );
        };
        assert_eq!(allocations(open), 0);
    }
}

#[test]
fn a_frame_allocates_nothing() {
    let model = xtask_fixtures::models::robot();
    let (rig, skin) = (Rig::new(&model.bones).unwrap(), Skin::of_corners(&model).unwrap());
    let (playback, mut cursor) = (Playback::new(&rig, &model.clips[0]).unwrap(), Cursor::new(&rig));
    let (mask, mut poses) = (Mask::subtree(rig.hierarchy(), BoneIndex(1)), vec![rig.rest_pose().clone(); 40]);
    let [mut world, mut palette, mut crowd] = [1, 1, 40].map(|count| vec![Mat4::IDENTITY; count * rig.len()]);
    let mut vertices = vec![SkinnedVertex::default(); skin.len()];
    // The first call of all reads the environment, to choose the instruction set.
    dmf::math::simd_level();
    let mut frame = |time| {
        let [sampled, blended, ..] = &mut poses[..] else { unreachable!() };
        playback.sample(time, &mut cursor, sampled)?;
        blended.blend(&[Layer::new(sampled, 0.7).masked(&mask), Layer::new(rig.rest_pose(), 0.3)])?;
        blended.overlay(Layer::new(sampled, 0.5))?;
        blended.subtract(rig.rest_pose())?;
        sampled.add(Layer::new(blended, 0.5))?;
        rig.world_from_stored(&mut world)?;
        rig.world_from_locals(rig.locals(), &mut world)?;
        rig.world_from_pose(sampled, &mut world)?;
        rig.palette(&world, &mut palette)?;
        skin.apply(&palette, &mut vertices)?;
        rig.crowd_palettes(&poses, &mut crowd)
    };
    assert_eq!(allocations(|| [0.1, 0.9, 0.2].into_iter().try_for_each(&mut frame).unwrap()), 0);
}

#[test]
fn taking_on_shear_or_a_new_rest_pose_allocates_nothing() {
    let mut sheared = IDENTITY;
    sheared[4] = 0.5;
    let mut rig = Rig::new(&vec![Bone::new("", None, Trs::IDENTITY); 20]).unwrap();
    let (older, mut cursor) = (Playback::new(&rig, &Clip::new("", 1.0)).unwrap(), Cursor::new(&rig));
    let (mut poses, layer) = (vec![rig.rest_pose().clone(); 5], Pose::new(&rig, &[sheared; 20]).unwrap());
    rig.copy_locals_from(&[Mat4(sheared); 20]).unwrap();
    let newer = Playback::new(&rig, &Clip::new("", 1.0)).unwrap();
    let frame = || {
        older.sample(0.0, &mut cursor, &mut poses[0]).unwrap();
        newer.sample(0.0, &mut cursor, &mut poses[1]).unwrap();
        poses[2].overlay(Layer::new(&layer, 1.0)).unwrap();
        poses[3].blend(&[Layer::new(&layer, 1.0)]).unwrap();
        poses[4].clone_from(&layer);
    };
    assert_eq!(allocations(frame), 0);
    assert!(poses.iter().all(|pose| pose.matrix(BoneIndex(19)) == Some(Mat4(sheared))));
}
