use super::*;
use crate::simd::at_every_level;
use crate::{Cursor, Playback, Pose, Rig};
use dmf_types::{Channel, Clip, Key, Track};

/// Moves the first `bones` bones along X, each with its own times.
fn sliding(bones: usize) -> Clip {
    let mut clip = Clip::new("", 40.0);
    clip.tracks.extend((0..bones).map(|bone| {
        let times = (0..40).map(|i| i as f32 + bone as f32 / 100.0);
        let keys = times.map(|time| Key { time, value: [time, 0.0, 0.0, 0.0] }).collect();
        Track::new(BoneIndex::new(bone), Channel::Position, keys)
    }));
    clip
}

fn sampled(rig: &Rig, playback: &Playback) -> Pose {
    let mut pose = Pose::new(rig, &vec![Trs::IDENTITY; rig.len()]).unwrap();
    playback.sample(2.5, &mut Cursor::new(rig), &mut pose).unwrap();
    pose
}

#[test]
fn a_playback_follows_its_rig_to_each_new_rest_pose() {
    for keyed in [1, 18] {
        at_every_level(|| {
            let mut rig = Rig::new(&vec![Bone::new("", None, Trs::IDENTITY); 20]).unwrap();
            let mut playbacks = Vec::new();
            for (size, shear) in [(2.0, 0.5), (3.0, 0.0)] {
                playbacks.push(Playback::new(&rig, &sliding(keyed)).unwrap());
                let rest =
                    Trs { position: [0.0, size, 0.0], rotation: [0.6, 0.0, 0.0, 0.8], scale: [size; 3] };
                let mut locals = [Mat4::from(rest); 20];
                locals[19].0[4] = shear;
                rig.copy_locals_from(&locals).unwrap();
                for playback in &playbacks {
                    assert_eq!(playback.is_in_frames(), keyed == 1);
                    let pose = sampled(&rig, playback);
                    assert_trs(pose.get(BoneIndex(0)).unwrap(), Trs { position: [2.5, 0.0, 0.0], ..rest });
                    assert_trs(pose.get(BoneIndex(18)).unwrap(), rest);
                    assert_matrices(
                        &[pose.matrix(BoneIndex(19)).unwrap()],
                        &[Matrix4::from(locals[19]).cast()],
                    );
                }
            }
        });
    }
}

#[test]
fn changing_a_clone_of_the_rig_leaves_a_playback_alone() {
    let rig = Rig::new(&[Bone::new("", None, Trs::IDENTITY)]).unwrap();
    let playback = Playback::new(&rig, &sliding(0)).unwrap();
    rig.clone().copy_locals_from(&[Trs::at([1.0; 3]).into()]).unwrap();
    assert_eq!(&sampled(&rig, &playback), rig.rest_pose());
}

#[test]
fn an_unchanged_matrix_keeps_the_axis_of_its_mirror() {
    let mirrored = Trs { scale: [1.0, -1.0, 1.0], ..Trs::IDENTITY };
    let mut rig = Rig::new(&vec![Bone::new("", None, mirrored); 2]).unwrap();
    rig.copy_locals_from(&[rig.locals()[0], Mat4::IDENTITY]).unwrap();
    assert_eq!(rig.rest_pose(), &Pose::new(&rig, &[mirrored, Trs::IDENTITY]).unwrap());
}
