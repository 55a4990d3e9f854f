use super::*;
use crate::simd::at_every_level;
use crate::{Cursor, Layer, Mask, Playback, Pose, Rig, exact};
use dmf_types::{Channel, Clip, IDENTITY, Key, Matrix, Track};

/// Roots, so that world matrices are the local ones, and enough of them for a second block.
const BONES: usize = 10;

/// Moved along X by `amount`, and sheared by as much.
fn sheared(amount: f32) -> Matrix {
    let mut matrix = IDENTITY;
    (matrix[4], matrix[12]) = (amount, amount);
    matrix
}

fn without_shear(matrix: Matrix) -> Trs {
    exact::rest_trs(&matrix.into())
}

fn rig(rest: Matrix) -> Rig {
    Rig::new(&vec![Bone::new("", None, rest); BONES]).unwrap()
}

fn pose(local: Matrix) -> Pose {
    Pose::new(&rig(IDENTITY), &[local; BONES]).unwrap()
}

/// Every way to read a pose gives these matrices.
#[track_caller]
fn assert_locals(pose: &Pose, wanted: impl Fn(usize) -> Matrix) {
    let (rig, mut world, mut crowd) = (rig(IDENTITY), [Mat4::IDENTITY; BONES], [Mat4::IDENTITY; 16 * BONES]);
    rig.world_from_pose(pose, &mut world).unwrap();
    rig.crowd_palettes(&vec![pose.clone(); 16], &mut crowd).unwrap();
    for i in 0..BONES {
        let (bone, matrix) = (BoneIndex::new(i), Matrix4::from(Mat4(wanted(i))).cast());
        assert_matrices(&[world[i], crowd[i], pose.matrix(bone).unwrap()], &[matrix; 3]);
        assert_trs(pose.get(bone).unwrap(), without_shear(wanted(i)));
    }
}

fn mixed(from: Matrix, to: Matrix, t: f64) -> Matrix {
    Mat4::from(reference_mix(without_shear(from), without_shear(to), t)).0
}

/// Each pair of a plain matrix and two sheared ones, at every level.
fn for_each_pair(test: impl Fn(Matrix, Matrix)) {
    let matrices = [0.0, 0.5, -0.25].map(sheared);
    at_every_level(|| matrices.iter().for_each(|&a| matrices.iter().for_each(|&b| test(a, b))));
}

#[test]
fn sampling_does_not_depend_on_what_the_pose_held() {
    let mut clip = Clip::new("", 1.0);
    clip.tracks.push(Track::new(BoneIndex(8), Channel::Position, vec![Key { time: 0.0, value: [0.0; 4] }]));
    for_each_pair(|rest, before| {
        let (rig, mut pose) = (rig(rest), pose(before));
        Playback::new(&rig, &clip).unwrap().sample(0.0, &mut Cursor::new(&rig), &mut pose).unwrap();
        let keyed = Mat4::from(Trs { position: [0.0; 3], ..without_shear(rest) }).0;
        assert_locals(&pose, |i| if i == 8 { keyed } else { rest });
    });
}

#[test]
fn overlay_and_blend_take_shear_from_the_poses_that_have_weight() {
    let weights: [f32; BONES] = std::array::from_fn(|i| (i % 3) as f32 / 2.0);
    let [mask, inverse] = [weights, weights.map(|w| 1.0 - w)]
        .map(|weights| Mask::new(rig(IDENTITY).hierarchy(), &weights).unwrap());
    for_each_pair(|a, b| {
        let wanted = |i: usize| [a, if a == b { a } else { mixed(a, b, 0.5) }, b][i % 3];
        let (under, over) = (pose(a), pose(b));
        let layer = Layer::new(&over, 1.0).masked(&mask);

        let mut result = under.clone();
        result.overlay(layer).unwrap();
        assert_locals(&result, wanted);

        let mut result = pose(sheared(2.0));
        result.blend(&[Layer::new(&under, 1.0).masked(&inverse), layer]).unwrap();
        assert_locals(&result, wanted);

        let mut result = under.clone();
        result.blend(&[layer]).unwrap();
        assert_locals(&result, |i| if i % 3 == 0 { a } else { b });
    });
}

#[test]
fn a_difference_has_no_shear_and_drops_that_of_the_bones_it_moves() {
    for_each_pair(|reference, source| {
        let mut difference = pose(source);
        difference.subtract(&pose(reference)).unwrap();
        assert_locals(&difference, |i| Mat4::from(difference.get(BoneIndex::new(i)).unwrap()).0);
        for weight in [0.0, 1.0] {
            let mut result = pose(reference);
            result.add(Layer::new(&difference, weight)).unwrap();
            let is_moved = weight > 0.0 && source != reference;
            assert_locals(&result, |_| if is_moved { mixed(reference, source, 1.0) } else { reference });
        }
    });
}

#[test]
fn a_bone_that_is_set_keeps_no_trace_of_its_shear() {
    let mut result = pose(sheared(0.5));
    (0..BONES).for_each(|i| result.set(BoneIndex::new(i), Trs::IDENTITY).unwrap());
    assert_eq!(result, pose(IDENTITY));
}
