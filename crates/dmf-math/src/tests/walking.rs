//! Bipeds: placing their feet, and finding their footsteps.

use super::seeded;
use crate::ik::{FootPlacement, Ground};
use crate::{Biped, Error, Head, Leg, Mat4, Playback, Pose, Rig};
use dmf_types::{Bone, BoneIndex, Channel, Clip, Event, Key, Track, Trs};
use nalgebra::{UnitQuaternion, Vector3};
use proptest::prelude::*;
use std::f32::consts::PI;

type Vector = Vector3<f32>;

const ANKLE_HEIGHT: f32 = 0.1;

/// How a rig's legs are put together.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Legs {
    Chain,
    WithTwistBones,
    FeetOnTheRoot,
    NoFeet,
    ShinsOnTheHips,
}

/// Someone who stands on straight legs of length 1, under an armature in which a unit is `unit` long.
fn person(legs: Legs, unit: f32) -> (Rig, Biped) {
    let mut bones = vec![Bone::new("armature", None, Trs { scale: [unit; 3], ..Trs::IDENTITY })];
    let mut add = |parent, position: [f32; 3]| {
        bones.push(Bone::new("", Some(parent), Trs::at(position.map(|c| c / unit))));
        BoneIndex::new(bones.len() - 1)
    };
    let hips = add(BoneIndex(0), [0.0, 1.0 + ANKLE_HEIGHT, 0.0]);
    let both = [0.125, -0.125].map(|x| {
        let thigh = add(hips, [x, 0.0, 0.0]);
        let shin = match legs {
            Legs::WithTwistBones => {
                let twist = add(thigh, [0.0, -0.25, 0.0]);
                add(twist, [0.0, -0.25, 0.0])
            }
            Legs::ShinsOnTheHips => add(hips, [x, -0.5, 0.0]),
            _ => add(thigh, [0.0, -0.5, 0.0]),
        };
        let (foot, ankle) = match legs {
            Legs::FeetOnTheRoot => (add(BoneIndex(0), [x, ANKLE_HEIGHT, 0.0]), [0.0; 3]),
            Legs::NoFeet => (shin, [0.0, -0.5 / unit, 0.0]),
            _ => (add(shin, [0.0, -0.5, 0.0]), [0.0; 3]),
        };
        Leg { ankle, ..Leg::new([thigh, shin, foot], [1.0, 0.0, 0.0]) }
    });
    let neck = add(hips, [0.0, 0.5, 0.0]);
    let head = Some(Head::new(Some(neck), add(neck, [0.0, 0.1, 0.0]), [0.0, 0.0, 1.0]));
    (Rig::new(&bones).unwrap(), Biped { head, ..Biped::new(hips, both, 1.9) })
}

fn about(axis: Vector, angle: f32) -> [f32; 4] {
    UnitQuaternion::from_scaled_axis(axis * angle).coords.into()
}

/// A posed person in a scene.
#[derive(Clone)]
struct Standing {
    rig: Rig,
    biped: Biped,
    root: Mat4,
    pose: Pose,
    world: Vec<Mat4>,
}

impl Standing {
    /// `bend` lifts the left foot, or bends its knee backwards.
    fn new((rig, biped): (Rig, Biped), root: Trs, bend: f32) -> Self {
        let (mut pose, mut world) = (rig.rest_pose().clone(), vec![Mat4::IDENTITY; rig.len()]);
        for (bone, angle) in [(biped.legs[0].thigh, -bend / 2.0), (biped.legs[0].shin, bend)] {
            pose.set(bone, Trs { rotation: about(Vector::x(), angle), ..pose.get(bone).unwrap() }).unwrap();
        }
        rig.world_under(&root.into(), &pose, &mut world).unwrap();
        Self { rig, biped, root: root.into(), pose, world }
    }

    fn placed(&self, options: FootPlacement, ground: impl Fn([f32; 3]) -> Ground) -> (Self, [bool; 2]) {
        let mut after = self.clone();
        let Self { rig, biped, root, pose, world } = &mut after;
        let reached = biped.place_feet(rig, root, pose, world, &options, ground).unwrap();
        (after, reached)
    }

    fn joints(&self, side: usize) -> [Vector; 3] {
        self.biped.legs[side].joints(&self.world).map(Vector::from)
    }
}

/// The plane through a point that rises by these gradients along X and Z.
fn slope(through: [f32; 3], [dx, dz]: [f32; 2]) -> impl Fn([f32; 3]) -> Ground + Copy {
    move |[x, _, z]| Ground {
        height: through[1] + dx * (x - through[0]) + dz * (z - through[2]),
        normal: [-dx, 1.0, -dz],
    }
}

fn roots() -> impl Strategy<Value = Trs> {
    (
        prop::array::uniform3(-20f32..20.0),
        -PI..PI,
        prop::sample::select(&[[1.0; 3], [2.0; 3], [-1.0, 1.0, 1.0]]),
    )
        .prop_map(|(position, yaw, scale)| Trs { position, rotation: about(Vector::y(), yaw), scale })
}

fn people() -> impl Strategy<Value = (Legs, f32)> {
    let legs = prop::sample::select(&[Legs::Chain, Legs::WithTwistBones, Legs::FeetOnTheRoot, Legs::NoFeet]);
    (legs, prop::sample::select(&[1.0, 0.01]))
}

proptest! {
    #![proptest_config(seeded(128))]

    #[test]
    fn feet_lie_on_a_slope_and_keep_their_lift((legs, unit) in people(), root in roots(), bend in 0f32..1.0, gradients in [-0.6f32..0.6, -0.6f32..0.6], step in -0.2f32..0.2) {
        let before = Standing::new(person(legs, unit), root, if legs == Legs::FeetOnTheRoot { 0.0 } else { bend });
        let origin = Vector::from(root.position) + Vector::y() * step;
        let ground = slope(origin.into(), gradients);
        let (after, reached) = before.placed(FootPlacement::default(), ground);
        prop_assert_eq!(reached, [true; 2]);
        let normal = Vector::from(ground([0.0; 3]).normal).normalize();
        let (tilt, mut rises) = (UnitQuaternion::rotation_between(&Vector::y(), &normal).unwrap(), Vec::new());
        for (side, leg) in before.biped.legs.iter().enumerate() {
            let ([_, _, old], [hip, knee, ankle]) = (before.joints(side), after.joints(side));
            prop_assert!(((ankle - origin).dot(&normal) - (old.y - root.position[1])).abs() < 2e-3);
            prop_assert!((ankle - old).xz().norm() < 2e-3);
            prop_assert!([knee - hip, ankle - knee].iter().all(|bone| (bone.norm() - root.scale[1] / 2.0).abs() < 1e-4));
            let front = Vector::from(before.root.transform_vector([0.0, 0.0, 1.0]));
            prop_assert!((knee - (hip + ankle) / 2.0).dot(&front) > -1e-4);
            for axis in [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0]].into_iter().filter(|_| legs != Legs::NoFeet) {
                let [old, new] = [&before, &after].map(|person| Vector::from(person.world[leg.foot.get()].transform_vector(axis)).normalize());
                prop_assert!((tilt * old - new).norm() < 1e-4);
            }
            rises.push(ankle.y - old.y);
        }
        prop_assert!((after.joints(0)[0].y - before.joints(0)[0].y - rises[0].min(rises[1])).abs() < 2e-3);
        let mut world = after.world.clone();
        after.rig.world_under(&after.root, &after.pose, &mut world).unwrap();
        prop_assert!(world.as_slice().iter().zip(&after.world).all(|(a, b)| a.0.iter().zip(b.0).all(|(a, b)| (a - b).abs() < 1e-4)));
    }

    #[test]
    fn flat_ground_at_the_root_changes_nothing((legs, unit) in people(), root in roots(), bend in -0.3f32..1.0) {
        let before = Standing::new(person(legs, unit), root, bend);
        let (after, reached) = before.placed(FootPlacement::default(), slope(root.position, [0.0; 2]));
        prop_assert_eq!((after.pose, reached), (before.pose, [true; 2]));
    }
}

#[test]
fn a_knee_never_snaps_as_the_ground_rises() {
    for bend in [-0.1, 0.0, 0.5] {
        let person = Standing::new(person(Legs::Chain, 1.0), Trs::IDENTITY, bend);
        let knee = |step: i16| {
            let ground = slope([0.0; 3], [f32::from(step) * 1e-4, 0.0]);
            person.placed(FootPlacement::default(), ground).0.joints(0)[1]
        };
        let largest = (-20..200).map(|step| (knee(step + 1) - knee(step)).norm()).fold(0.0, f32::max);
        assert!(largest < 2e-3 && knee(200) != knee(0), "{bend}: {largest}");
    }
}

#[test]
fn the_weight_and_the_limits_hold_a_foot_back() {
    let before = Standing::new(person(Legs::Chain, 1.0), Trs::IDENTITY, 0.0);
    let rise = |options, height: f32| {
        let stair = |[x, ..]: [f32; 3]| Ground {
            height: if x > 0.0 { height } else { 0.0 },
            normal: [0.0, 1.0, 0.0],
        };
        let (after, reached) = before.placed(options, stair);
        (((after.joints(0)[2].y - ANKLE_HEIGHT) * 1e3).round(), reached)
    };
    let default = FootPlacement::default();
    assert_eq!(rise(default, 0.1), (100.0, [true; 2]));
    assert_eq!(rise(FootPlacement { weight: 0.5, ..default }, 0.1), (50.0, [false, true]));
    assert_eq!(rise(default, f32::NEG_INFINITY), (-600.0, [false, true]));
    assert_eq!(rise(default, f32::NAN), (0.0, [false, true]));

    let (after, _) = before.placed(FootPlacement { max_slope: 0.25, ..default }, slope([0.0; 3], [0.0, 1.0]));
    let sole = Vector::from(after.world[after.biped.legs[0].foot.get()].transform_vector([0.0, 1.0, 0.0]));
    assert!((sole.angle(&Vector::y()) - 0.25).abs() < 1e-4);
}

#[test]
fn a_scene_may_have_z_up_and_a_character_may_lean() {
    let root = Trs { rotation: about(Vector::x(), PI / 2.0), ..Trs::IDENTITY };
    let (after, _) = Standing::new(person(Legs::Chain, 1.0), root, 0.0)
        .placed(FootPlacement::default(), |[x, ..]| Ground { height: x.max(0.0), normal: [0.0, 0.0, 1.0] });
    assert!((after.joints(0)[2].z - 0.125 - ANKLE_HEIGHT).abs() < 1e-4);

    let root = Trs { rotation: about(Vector::z(), 0.3), ..Trs::IDENTITY };
    let before = Standing::new(person(Legs::Chain, 1.0), root, 0.5);
    let (after, reached) = before.placed(FootPlacement::default(), slope([0.0; 3], [0.3f32.tan(), 0.0]));
    assert_eq!((after.pose, reached), (before.pose, [true; 2]));
}

#[test]
fn legs_that_cannot_bend_are_left_alone_and_missing_bones_are_an_error() {
    let mut before = Standing::new(person(Legs::ShinsOnTheHips, 1.0), Trs::IDENTITY, 0.0);
    let ground = slope([0.0; 3], [0.5; 2]);
    let (after, reached) = before.placed(FootPlacement::default(), ground);
    assert_eq!((&after.pose, reached), (&before.pose, [false; 2]));

    let Standing { rig, biped, root, pose, world } = &mut before;
    biped.legs[1].toe = Some(BoneIndex(99));
    let refusal = biped.place_feet(rig, root, pose, world, &FootPlacement::default(), ground);
    assert!(matches!(refusal, Err(Error::NoSuchBone { .. })));
}

#[test]
fn a_head_looks_without_rolling_and_never_backwards() {
    let look = |target| {
        let Standing { rig, biped, root, mut pose, mut world } =
            Standing::new(person(Legs::Chain, 0.01), Trs::IDENTITY, 0.0);
        let reached = biped.look_at(&root, target).solve(&rig, &root, &mut pose, &mut world).unwrap();
        (reached, world[biped.head.unwrap().bone().get()].transform_vector([100.0, 0.0, 0.0])[1].abs() < 1e-4)
    };
    assert_eq!([look([2.0, 0.5, 2.0]), look([1.0, 1.7, -5.0])], [(true, true), (false, true)]);
}

/// A gait for legs with feet on the root. The left foot lands at `start`, and the right half a stride later.
#[derive(Clone, Copy, Debug)]
struct Gait {
    /// The step that the body takes in a stride of one second.
    stride: Vector,
    /// The fraction of the stride in which a foot is down.
    duty: f32,
    lift: f32,
    start: f32,
    strides: u8,
    travels: bool,
    /// How far the foot sinks late in its swing, as a fraction of `lift`.
    dip: f32,
}

impl Gait {
    fn footsteps(self, duration: f32) -> Vec<Event> {
        let (rig, biped) = person(Legs::FeetOnTheRoot, 1.0);
        let mut clip = Clip::new("", duration);
        let mut add = |bone: BoneIndex, offset: &dyn Fn(f32) -> Vector| {
            let rest = Vector::from(rig.rest_pose().get(bone).unwrap().position);
            let key = |frame: u8| {
                let time = f32::from(frame) / 60.0;
                let travel = if self.travels { self.stride * time } else { Vector::zeros() };
                Key { time, value: (rest + travel + offset(time)).push(0.0).into() }
            };
            clip.tracks.push(Track::new(bone, Channel::Position, (0..=60 * self.strides).map(key).collect()));
        };
        add(biped.hips, &|_| Vector::zeros());
        for (leg, start) in biped.legs.iter().zip([self.start, self.start + 0.5]) {
            add(leg.foot, &|time| {
                let phase = (time - start).rem_euclid(1.0);
                let swing = ((phase - self.duty) / (1.0 - self.duty)).max(0.0);
                self.stride * (swing - phase + self.duty / 2.0)
                    + Vector::y()
                        * self.lift
                        * ((PI * swing).sin() - self.dip * (PI * swing * swing).sin().powi(16))
            });
        }
        biped.footsteps(&rig, &Playback::new(&rig, &clip).unwrap()).unwrap()
    }
}

fn gaits() -> impl Strategy<Value = Gait> {
    let start = prop_oneof![Just(0.0), 0f32..1.0];
    (-PI..PI, 0f32..1.5, 0.3f32..0.65, 0.06f32..0.4, start, 1..4u8, any::<bool>()).prop_map(
        |(heading, length, duty, lift, start, strides, travels)| Gait {
            stride: Vector::new(heading.sin(), 0.0, heading.cos()) * length,
            duty,
            lift,
            start,
            strides,
            travels,
            dip: 0.0,
        },
    )
}

proptest! {
    #![proptest_config(seeded(96))]

    #[test]
    fn each_stride_of_a_loop_has_one_step_of_each_foot(gait in gaits()) {
        let events = gait.footsteps(gait.strides.into());
        prop_assert!(events.is_sorted_by_key(|event| event.time));
        for (name, start) in [(Event::LEFT_FOOTSTEP, gait.start), (Event::RIGHT_FOOTSTEP, gait.start + 0.5)] {
            let errors = events.iter().filter(|event| event.name == name).map(|event| (event.time - start + 0.5).rem_euclid(1.0) - 0.5);
            prop_assert_eq!(errors.filter(|error| error.abs() < 0.05).count(), usize::from(gait.strides), "{:?}", events);
        }
        prop_assert_eq!(events.len(), 2 * usize::from(gait.strides));
    }
}

#[test]
fn a_clip_that_is_no_loop_has_only_the_steps_in_it_and_an_idle_has_none() {
    let walk =
        Gait { stride: Vector::z(), duty: 0.6, lift: 0.15, start: 0.25, strides: 2, travels: true, dip: 0.0 };
    let twentieths = |event: &Event| (event.name == Event::LEFT_FOOTSTEP, (event.time * 20.0).round());
    assert_eq!(
        walk.footsteps(1.6).iter().map(twentieths).collect::<Vec<_>>(),
        [(true, 5.0), (false, 15.0), (true, 25.0)]
    );
    assert_eq!(Gait { stride: Vector::z() * 0.02, lift: 0.02, ..walk }.footsteps(2.0), []);
    assert_eq!(walk.footsteps(0.0), []);
}

#[test]
fn a_runners_foot_that_dips_while_the_other_is_higher_takes_no_step() {
    let run = Gait {
        stride: Vector::z(),
        duty: 0.15,
        lift: 0.4,
        start: 0.25,
        strides: 1,
        travels: false,
        dip: 0.0,
    };
    assert_eq!(Gait { dip: 0.65, ..run }.footsteps(1.0).len(), 2);
}
