//! Seeded humanoids, from finding their bipeds to standing them on a slope out of a pack.

use dmf::math::ik::{FootPlacement, Ground};
use dmf::math::{Mat4, Play, Player};
use dmf::pack::Pack;
use dmf::types::{Event, Trs};
use dmf::{Code, Format, Limits, Report};
use glam::{Quat, Vec3};
use proptest::prelude::ProptestConfig;
use xtask_fixtures::models::{self, Humanoid};

fn walkers() -> impl Iterator<Item = (u32, Humanoid)> {
    (0..ProptestConfig::default().cases.div_ceil(8)).map(|seed| {
        let mut humanoid = Humanoid::new(seed.into());
        humanoid.walk();
        (seed, humanoid)
    })
}

/// The left foot lands at the seam of the loop, and the right one halfway.
#[track_caller]
fn assert_steps_of_the_walk(events: &[Event], seed: u32) {
    let steps = events.iter().filter(|event| event.name != "whistle");
    let steps: Vec<_> = steps.map(|event| (&*event.name, (event.time * 10.0).round() as u8)).collect();
    assert_eq!(steps, [(Event::RIGHT_FOOTSTEP, 5), (Event::LEFT_FOOTSTEP, 10)], "seed {seed}");
}

#[test]
fn footsteps_replace_earlier_ones_and_need_a_humanoid() {
    let (limits, report) = (&Limits::default(), &mut Report::new());
    for (seed, Humanoid { mut model, .. }) in walkers() {
        model.clips[0].events = vec![Event::new(Event::LEFT_FOOTSTEP, 0.2), Event::new("whistle", 0.7)];
        dmf::edit::add_footsteps(&mut model, limits, report).unwrap();
        assert_steps_of_the_walk(&model.clips[0].events, seed);
        assert_eq!(model.clips[0].events[1].name, "whistle");
    }
    assert!(report.has(Code::FootstepsFound));
    assert_eq!(
        dmf::edit::add_footsteps(&mut models::arm(), limits, report).unwrap_err().code,
        Code::NotHumanoid
    );
}

#[test]
fn any_humanoids_pack_steps_stands_on_a_slope_and_looks_at_a_point() {
    for (seed, Humanoid { model, .. }) in walkers() {
        // The first bone has the character's orientation, and the length of its legs as its scale.
        let Trs { rotation, scale: [leg_length, ..], .. } =
            dmf::math::exact::rest_trs(&model.bones[0].transform);
        let bytes = dmf::write(model, "walker", &Format::Dmfpack.into()).unwrap().bytes;
        let mut character = Pack::open(&bytes).unwrap().into_character();
        character.add_footsteps().unwrap();
        assert_steps_of_the_walk(&character.clips()[0].events, seed);

        // In the scene it stands along Y and faces Z, on legs of length 1.
        let (biped, mut player) = (*character.biped().unwrap(), Player::new(character));
        let upright = Trs {
            rotation: Quat::from_array(rotation).inverse().into(),
            scale: [1.0 / leg_length; 3],
            ..Trs::IDENTITY
        };
        let root = Mat4::from(upright);
        let direction = |matrix: &Mat4, vector| Vec3::from(matrix.transform_vector(vector)).normalize();
        assert!(
            direction(&root, biped.up).y > 0.999 && direction(&root, biped.front).z > 0.999,
            "seed {seed}"
        );

        player.play("walk", Play::looped().start_at(0.5)).unwrap();
        let rig = player.character().rig();
        let (mut pose, mut world) = (rig.rest_pose().clone(), vec![Mat4::IDENTITY; rig.len()]);
        player.pose(&mut pose).and_then(|()| rig.world_under(&root, &pose, &mut world)).unwrap();
        let head = biped.head.unwrap();
        assert!(direction(&world[head.bone().get()], head.forward()).z > 0.99, "seed {seed}");

        let normal = Vec3::new(-0.3, 1.0, -0.4);
        let slope = |[x, _, z]: [f32; 3]| Ground { height: 0.3 * x + 0.4 * z, normal: normal.into() };
        let reached = biped.place_feet(rig, &root, &mut pose, &mut world, &FootPlacement::default(), slope);
        assert_eq!(reached, Ok([true; 2]), "seed {seed}");
        for leg in biped.legs {
            let [hip, knee, ankle, toe] = [leg.thigh, leg.shin, leg.foot, leg.toe.unwrap()]
                .map(|bone| Vec3::from(world[bone.get()].translation()));
            let [ankle_height, toe_height] = [ankle, toe].map(|joint| joint.dot(normal.normalize()));
            assert!(
                (ankle_height - 0.08).abs() < 3e-3 && (toe_height - 0.02).abs() < 3e-3,
                "seed {seed}: {ankle_height}, {toe_height}"
            );
            assert!((knee - hip).cross(ankle - knee).x > 0.0, "seed {seed}: the knee bends forwards");
        }
        assert_eq!(biped.look_at(&root, [2.0, 1.0, 4.0]).solve(rig, &root, &mut pose, &mut world), Ok(true));
    }
}
