//! Opening a view, and every step of a frame, allocate nothing.
#![expect(unsafe_code, reason = "an allocator is an unsafe trait")]

use dmf::Format;
use dmf::binary::{v2, v15};
use dmf::math::ik::{Aim, FootPlacement, Ground, Reach};
use dmf::math::{BlendSpace, Character, Crowd, Mat3x4, Play, Player, drawn_bones};
use dmf::math::{Cursor, Layer, Mask, Mat4, Playback, Pose, Rig, Skin, SkinnedVertex};
use dmf::math::{
    ErrorBound, Mesh, MeshOptions, MeshSkin, MorphPlayback, Mount, Phase, Playing, RootMotion, RootStep,
};
use dmf::types::{
    Bone, BoneIndex, Clip, Event, IDENTITY, Key, Morph, MorphIndex, MorphTrack, Offset, Trs, VertexIndex,
};
use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::hint::black_box;
use std::sync::Arc;

thread_local!(static ALLOCATIONS: Cell<usize> = const { Cell::new(0) });
thread_local!(static LIVE_BYTES: Cell<usize> = const { Cell::new(0) });

struct Counting;

// SAFETY: every call goes to the system's allocator unchanged, and counting allocates nothing.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        LIVE_BYTES.set(LIVE_BYTES.get().wrapping_add(layout.size()));
        // SAFETY: the caller's promises about `layout` are passed on.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        LIVE_BYTES.set(LIVE_BYTES.get().wrapping_sub(layout.size()));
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

#[test]
fn a_game_s_frame_allocates_nothing() {
    let mut model = xtask_fixtures::models::robot();
    model.morphs = vec![Morph::new("", None)];
    model.morphs[0].offsets.set(VertexIndex(0), Offset { position: [1.0; 3], ..Offset::default() });
    let (rig, mut clip) = (Rig::new(&model.bones).unwrap(), model.clips[0].clone());
    clip.morph_tracks = vec![MorphTrack::new(MorphIndex(0), [(0.0, 0.5), (1.0, 1.0)])];
    let travel = RootMotion::take(&rig, &mut clip, BoneIndex(0)).unwrap();
    let (exact, morphs) =
        (Playback::new(&rig, &clip).unwrap(), MorphPlayback::new(&model.morphs, &clip).unwrap());
    let compressed = Playback::compressed(&rig, &clip, &ErrorBound::of(&model).unwrap()).unwrap();
    let mesh = Mesh::new(&model, &MeshOptions::default()).unwrap();
    let (skin, mount) = (MeshSkin::new(&model, &mesh).unwrap(), Mount::find(&model, "head").unwrap());
    let end = rig.hierarchy().depth_order().last().unwrap();
    let above: Vec<BoneIndex> = rig.hierarchy().ancestors(end).collect();
    let (limb, links) = (Reach::new([above[1], above[0], end], [0.3; 3]), [(above[0], 0.5), (end, 1.0)]);
    let (mut cursor, mut pose, mut phase) = (Cursor::new(&rig), rig.rest_pose().clone(), Phase::default());
    let [mut world, mut crowd] = [1, 17].map(|count| vec![Mat4::IDENTITY; count * rig.len()]);
    let mut vertices = vec![SkinnedVertex::default(); skin.len()];
    let mut frame = |time| {
        phase.advance(0.7, [(compressed.duration(), 1.0)]);
        let root =
            Mat4::from(RootStep::blend([(travel.looped(0.0, phase.clock(compressed.duration())), 1.0)]));
        compressed.sample(time, &mut cursor, &mut pose)?;
        rig.world_under(&root, &pose, &mut world)?;
        limb.apply(&rig, &root, &mut pose, &mut world)?;
        Aim::new(&links, [0.0, 0.0, 1.0], [5.0; 3]).apply(&rig, &root, &mut pose, &mut world)?;
        black_box(mount.world(&root, &world)?);
        rig.play_crowd(
            &[[Playing::new(&compressed, time, 1.0), Playing::new(&exact, 0.5, 2.0)]; 17],
            &mut crowd,
        )?;
        let mut weights = [0.0];
        morphs.sample(time, &mut weights)?;
        skin.apply_morphed(&crowd, &weights, &mut vertices)
    };
    assert_eq!(allocations(|| [0.1, 0.9, 0.2].into_iter().try_for_each(&mut frame).unwrap()), 0);
}

#[test]
fn a_crowd_allocates_nothing_in_either_layout() {
    let model = xtask_fixtures::models::robot();
    let (rig, bound, drawn) =
        (Rig::new(&model.bones).unwrap(), ErrorBound::of(&model).unwrap(), drawn_bones(&model));
    let small = Playback::compressed(&rig, &model.clips[0], &bound).unwrap();
    let fast = Playback::in_fast_layout(&rig, &model.clips, &bound, &drawn, &dmf::Limits::default()).unwrap();
    let (mut crowd, mut palettes) =
        (Crowd::new(&rig, &drawn).unwrap(), vec![Mat3x4::IDENTITY; 17 * rig.len()]);
    for clips in [[&fast[0], &fast[1]], [&small, &small], [&small, &fast[0]]] {
        let instances = [clips.map(|clip| Playing::new(clip, 0.3, 1.0)); 17];
        assert_eq!(allocations(|| crowd.play(&instances, &mut palettes).unwrap()), 0);
    }
}

#[test]
fn players_allocate_nothing_under_any_command_alone_or_in_a_crowd() {
    let mut model = xtask_fixtures::models::robot();
    model.morphs = vec![Morph::new("smile", None)];
    model.clips[0].morph_tracks = vec![MorphTrack::new(MorphIndex(0), [(0.0, 0.5), (1.0, 1.0)])];
    model.clips[0].events =
        vec![Event::new(Event::LEFT_FOOTSTEP, 0.1), Event::new(Event::RIGHT_FOOTSTEP, 0.6)];
    let character = Arc::new(Character::with_root_motion(&model, BoneIndex(0)).unwrap());
    let (rig, clips) = (character.rig(), character.clips());
    let space = BlendSpace::line([(0.0, &clips[0]), (1.0, &clips[1])]).unwrap();
    let additive = Arc::new(clips[1].to_additive(rig, &clips[1], 0.0).unwrap());
    let mut first = Player::new(Arc::clone(&character));
    let layer = first.add_layer(Some(Arc::new(Mask::subtree(rig.hierarchy(), BoneIndex(1))))).unwrap();
    let (mut players, mut pose, mut events) = (vec![first; 17], rig.rest_pose().clone(), 0);
    let mut crowd = character.crowd(&[character.find_mount("head").unwrap()]).unwrap();
    let [mut palettes, mut sockets] = [rig.len(), 1].map(|count| vec![Mat3x4::IDENTITY; 17 * count]);
    let frame = |frame: usize| {
        // Long fades that start in every frame fill a layer, so that some have to wait.
        let how = Play::looped().restart().fade(1.0);
        for player in &mut players {
            match frame % 3 {
                0 => player.play(&space, how)?,
                1 => player.play(&clips[0].name, how)?,
                _ => player
                    .layer_mut(layer)?
                    .play([&clips[1], &additive][frame / 9 % 2], Play::once_then_stop())?,
            }
            player.set_blend_position([0.4, 0.0]);
            player.set_morph("smile", Some(0.5).filter(|_| frame.is_multiple_of(2)))?;
            player.transform = player.advance(0.1, |_| events += 1).applied_to(player.transform);
            player.pose(&mut pose)?;
            player.morph_weights(&mut [0.0])?;
        }
        crowd.play_players(&players, &mut palettes, &mut sockets)
    };
    dmf::math::simd_level();
    assert_eq!(allocations(|| (0..30).try_for_each(frame).unwrap()), 0);
    assert!(events > 0);
}

#[test]
fn placing_feet_looking_and_bounds_allocate_nothing() {
    let model = xtask_fixtures::models::robot();
    let (biped, character) = (dmf::edit::find_biped(&model).unwrap(), Character::new(&model).unwrap());
    let mut player = Player::new(character.clone());
    let (rig, root) = (character.rig(), Mat4::IDENTITY);
    let (mut pose, [mut world, mut palette]) =
        (rig.rest_pose().clone(), [(); 2].map(|()| vec![root; rig.len()]));
    let slope = |[x, ..]: [f32; 3]| Ground { height: 0.3 * x, normal: [-0.3, 1.0, 0.0] };
    let frame = |clip| {
        player.play(clip, Play::looped().fade(1.0))?;
        player.advance(0.1, |_| ());
        player.pose(&mut pose)?;
        rig.world_under(&root, &pose, &mut world)?;
        assert_eq!(
            biped.place_feet(rig, &root, &mut pose, &mut world, &FootPlacement::default(), slope)?,
            [true; 2]
        );
        biped.look_at(&root, [1.0; 3]).apply(rig, &root, &mut pose, &mut world)?;
        rig.palette(&world, &mut palette)?;
        assert!(!player.bounds().is_empty() && !character.skin_bounds().of_palette(&palette)?.is_empty());
        Ok::<_, dmf::math::Error>(())
    };
    assert_eq!(allocations(|| ["Walk", "Wave"].into_iter().try_for_each(frame).unwrap()), 0);
}

#[test]
fn a_playback_counts_every_byte_that_it_holds() {
    let model = xtask_fixtures::models::robot();
    let (rig, bound) = (Rig::new(&model.bones).unwrap(), ErrorBound::of(&model).unwrap());
    let mut separate_times = model.clips[0].clone();
    for (i, track) in separate_times.tracks.iter_mut().enumerate() {
        track.keys = (0..900)
            .map(|k| Key { time: k as f32 + i as f32 / 64.0, ..track.keys[k % track.keys.len()] })
            .collect();
    }
    let builders: [&dyn Fn() -> _; 3] =
        [&|| Playback::new(&rig, &model.clips[0]), &|| Playback::new(&rig, &separate_times), &|| {
            Playback::compressed(&rig, &model.clips[0], &bound)
        }];
    for build in builders {
        let before = LIVE_BYTES.get();
        let playback = Box::new(build().unwrap());
        assert_eq!(LIVE_BYTES.get().wrapping_sub(before), playback.bytes());
    }
}
