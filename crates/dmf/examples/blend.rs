//! From a file to blended, skinned vertices: the first clip, with the second laid over one part of the body.
//!
//! `cargo run --example blend -- docs/sample/robot.glb chest`

use dmf::math::{Cursor, Layer, Mask, Mat4, Mesh, MeshOptions, MeshSkin, Playback, Rig, SkinnedVertex};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let [path, bone] = &std::env::args().skip(1).collect::<Vec<_>>()[..] else {
        return Err("usage: blend FILE BONE".into());
    };
    run(path, bone)
}

fn run(path: &str, bone: &str) -> Result<(), Box<dyn std::error::Error>> {
    let model = dmf::load(path)?.model;
    let [first, second, ..] = &model.clips[..] else { return Err("the model needs two clips".into()) };

    // Built once, and shared by every instance and thread.
    let (rig, mesh) = (Rig::new(&model.bones)?, Mesh::new(&model, &MeshOptions::default())?);
    let skin = MeshSkin::new(&model, &mesh)?;
    let (base, gesture) = (Playback::new(&rig, first)?, Playback::new(&rig, second)?);
    let part = Mask::try_subtree(rig.hierarchy(), rig.find(bone).ok_or("the model has no such bone")?)?;

    // Owned by one instance.
    let (mut base_cursor, mut gesture_cursor) = (Cursor::new(&rig), Cursor::new(&rig));
    let (mut pose, mut gesture_pose) = (rig.rest_pose().clone(), rig.rest_pose().clone());
    let (mut world, mut palette) = (vec![Mat4::IDENTITY; rig.len()], mesh.palette.clone());
    let mut vertices = vec![SkinnedVertex::default(); skin.len()];

    // Each frame, which allocates nothing. The gesture fades in over one second.
    for frame in 0..=60 {
        let clock = f64::from(frame) / 60.0;
        base.sample(base.looped(clock), &mut base_cursor, &mut pose)?;
        gesture.sample(gesture.looped(clock), &mut gesture_cursor, &mut gesture_pose)?;
        pose.overlay(Layer::new(&gesture_pose, clock as f32).masked(&part))?;
        rig.world_from_pose(&pose, &mut world)?;
        rig.palette(&world, &mut palette)?;
        skin.apply(&palette, &mut vertices)?;

        if frame % 15 == 0 {
            let leftmost = vertices.iter().map(|vertex| vertex.position[0]).fold(f32::INFINITY, f32::min);
            println!("{clock:.2} s: {} vertices reach left to x = {leftmost:.3}", vertices.len());
        }
    }
    Ok(())
}

#[test]
fn it_runs_on_the_sample_and_refuses_an_unknown_bone() {
    let sample = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/sample/robot.glb");
    assert_eq!((run(sample, "chest").is_ok(), run(sample, "tail").is_ok()), (true, false));
}
