//! Times a frame of 1,000 characters, each blending two clips, in `bevy_animation` and in `DmfPlayer`.
//!
//! `cargo run --release --package bevy_dmf_bench -- MODEL` plays the model's last two clips. A frame is one
//! `App::update`, from the clips to the joints' global transforms. The apps take turns, and must agree on every joint.

mod crowd;

use bevy_dmf::dmf::math::exact::Animator;
use bevy_dmf::dmf::pack::Layout;
use bevy_dmf::dmf::{self, SaveOptions};
use bevy_ecs::error::Result;
use bevy_transform::systems::StaticTransformOptimizations;
use crowd::{CHARACTERS, Crowd};
use std::time::Instant;

const ROUNDS: usize = 15;
const FRAMES_PER_ROUND: u32 = 20;

/// How far a joint may be from Bevy's, as a fraction of the model's size: ten times the bound of a pack's clips. That
/// bound holds for one clip alone, and Bevy's clock drifts, since it has single precision.
const TOLERANCE: f32 = 1e-3;

fn main() -> Result {
    let path = std::env::args_os().nth(1).ok_or("give the path of a model with two clips")?;
    let mut model = dmf::load(&path)?.model;
    let first_clip = model.clips.len().checked_sub(2).ok_or("the model needs two clips")?;
    model.clips.drain(..first_clip);
    let size = Animator::new(&model)?.size() as f32;
    let pack = |layout| {
        let mut options = SaveOptions::default();
        options.pack.layout = Some(layout);
        Crowd::with_dmf_player(dmf::write(model.clone(), "model.dmfpack", &options)?.bytes)
    };
    // A glTF file keeps the keys as they are, and they become the same curves as in `bevy_gltf`.
    let glb = dmf::write(model.clone(), "model.glb", &SaveOptions::default())?.bytes;
    let mut crowds = [Crowd::with_bevy_player(glb)?, pack(Layout::Small)?, pack(Layout::Fast)?];

    let [first, second] = [0, 1].map(|clip| &model.clips[clip].name);
    println!(
        "{CHARACTERS} characters of {} bones, each blending {first:?} and {second:?}",
        model.bones.len()
    );
    println!("Milliseconds a frame, the median of {ROUNDS} rounds:\n");
    println!("| StaticTransformOptimizations | bevy_animation | DmfPlayer, small | DmfPlayer, fast |");
    println!("| --- | --: | --: | --: |");
    let mut worst = 0.0_f32;
    // The first is Bevy's default, and the second is what it advises for scenes in which most things move.
    for setting in [|| StaticTransformOptimizations::Enabled, || StaticTransformOptimizations::Disabled] {
        for crowd in &mut crowds {
            crowd.app.insert_resource(setting());
        }
        let [bevy, small, fast] = race(&mut crowds);
        let cell = |time: f64| format!("{time:.2} ({:.1}x)", bevy / time);
        println!("| {:?} | {bevy:.2} | {} | {} |", setting(), cell(small), cell(fast));
        for crowd in &crowds[1..] {
            worst = worst.max(furthest_joint(&crowds[0], crowd, &model)? / size);
        }
    }
    println!("\nThe furthest that a joint was from Bevy's: {worst:.1e} of the model's size");
    if worst > TOLERANCE {
        return Err("the players disagree".into());
    }
    Ok(())
}

/// Each crowd's median time for a frame, in milliseconds.
fn race<const N: usize>(crowds: &mut [Crowd; N]) -> [f64; N] {
    let mut times = [[0.0; ROUNDS]; N];
    for round in 0..ROUNDS {
        for (crowd, times) in crowds.iter_mut().zip(&mut times) {
            let start = Instant::now();
            (0..FRAMES_PER_ROUND).for_each(|_| crowd.app.update());
            times[round] = (start.elapsed() / FRAMES_PER_ROUND).as_secs_f64() * 1000.0;
        }
    }
    times.map(|mut times| {
        times.sort_by(f64::total_cmp);
        times[ROUNDS / 2]
    })
}

fn furthest_joint(a: &Crowd, b: &Crowd, model: &dmf::Model) -> Result<f32> {
    let mut furthest = 0.0_f32;
    for character in 0..CHARACTERS {
        for bone in &model.bones {
            let distance = a.position(character, &bone.name)?.distance(b.position(character, &bone.name)?);
            furthest = furthest.max(if distance.is_nan() { f32::INFINITY } else { distance });
        }
    }
    Ok(furthest)
}
