//! A hero who goes from standing to running in five seconds, up a slope, and looks at a tower.
//!
//! ```sh
//! dmf convert hero.fbx hero.dmfpack --in-place
//! cargo run --example hero -- hero.dmfpack Idle Walk Run
//! ```

use dmf_pack::Pack;
use dmf_pack::math::ik::{FootPlacement, Ground};
use dmf_pack::math::{BlendSpace, Mat4, Play, Player};
use std::error::Error;
use std::io::Write;
use std::sync::Arc;

/// In seconds.
const FRAME: f32 = 1.0 / 60.0;
const DURATION: f32 = 5.0;
/// In body heights a second, so that they suit a hero of any size.
const WALK_SPEED: f32 = 0.8;
const RUN_SPEED: f32 = 2.0;
/// How far the ground rises for each unit along Z.
const SLOPE: f32 = 0.25;

fn main() -> Result<(), Box<dyn Error>> {
    let [path, idle, walk, run] = &std::env::args().skip(1).collect::<Vec<_>>()[..] else {
        return Err("usage: hero PACK IDLE WALK RUN".into());
    };
    Ok(play(&std::fs::read(path)?, [idle, walk, run], &mut std::io::stdout())
        .map_err(|error| error.to_string())?)
}

fn ground([_, _, z]: [f32; 3]) -> Ground {
    Ground { height: SLOPE * z, normal: [0.0, 1.0, -SLOPE] }
}

fn play(pack: &[u8], [idle, walk, run]: [&str; 3], out: &mut impl Write) -> Result<(), Box<dyn Error>> {
    // At load: what all the heroes share.
    let mut character = Pack::open(pack)?.into_character();
    character.add_footsteps()?;
    let character = Arc::new(character);
    let (rig, body) = (character.rig(), character.biped().ok_or("the pack holds no humanoid")?);
    let moving = BlendSpace::line([
        (0.0, character.clip(idle)?),
        (WALK_SPEED, character.clip(walk)?),
        (RUN_SPEED, character.clip(run)?),
    ])?;
    let tower = [4.0, 3.0, 9.0].map(|heights| heights * body.height);

    // For each hero.
    let mut player = Player::new(Arc::clone(&character));
    let mut pose = rig.rest_pose().clone();
    let mut world = vec![Mat4::IDENTITY; rig.len()];
    let mut palette = vec![Mat4::IDENTITY; rig.len()];
    player.play(&moving, Play::looped())?;

    for frame in 1..=(DURATION / FRAME).round() as u32 {
        // The game moves the hero, and tells the player how fast.
        let seconds = frame as f32 * FRAME;
        let speed = RUN_SPEED * seconds / DURATION;
        let position = &mut player.transform.position;
        for (coordinate, forward) in position.iter_mut().zip(body.front) {
            *coordinate += forward * speed * body.height * FRAME;
        }
        position[1] = ground(*position).height;
        player.set_blend_position([speed, 0.0]);
        player.advance(FRAME, |event| {
            _ = writeln!(out, "{seconds:.2} s: {}, with a weight of {:.2}", event.name, event.weight);
        });

        // From the clips to a pose, then IK, and then the matrices for the vertex shader.
        let root = Mat4::from(player.transform);
        player.pose(&mut pose)?;
        rig.world_under(&root, &pose, &mut world)?;
        body.place_feet(rig, &root, &mut pose, &mut world, &FootPlacement::default(), ground)?;
        body.look_at(&root, tower).apply(rig, &root, &mut pose, &mut world)?;
        rig.palette(&world, &mut palette)?;
    }
    Ok(())
}

#[test]
fn the_sample_s_feet_take_turns_and_the_manual_shows_this_code() -> Result<(), Box<dyn Error>> {
    let docs = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs");
    let pack =
        dmf::write(dmf::load(docs.join("sample/robot.glb"))?.model, "robot.dmfpack", &Default::default())?;
    let mut printed = Vec::new();
    play(&pack.bytes, ["Wave", "Walk", "Walk"], &mut printed)?;
    let is_left: Vec<bool> = String::from_utf8(printed)?.lines().map(|line| line.contains("left")).collect();
    assert!(is_left.len() >= 9 && is_left.windows(2).all(|pair| pair[0] != pair[1]));

    let source = include_str!("hero.rs");
    let shown = &source[source.find("fn ground").unwrap()..source.find("\n#[test]").unwrap()];
    assert!(std::fs::read_to_string(docs.join("libraries.md"))?.contains(shown));
    Ok(())
}
