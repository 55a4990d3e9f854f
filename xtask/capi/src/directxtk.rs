//! Models as a pack, a CMO and an SDKMESH, each with the positions that its skin should have.

use crate::{save, save_with};
use anyhow::{Result, ensure};
use dmf::math::exact::{Affine, Animator};
use dmf::types::{Bone, BoneIndex, Channel, Track, Trs, Vertex};
use dmf::{Code, Model, SaveOptions};
use std::ffi::OsString;
use std::fmt::Write;
use std::fs;
use xtask_fixtures::models::robot;

/// As a fraction of the model's size: a pack's clips may be off by 1e-4, and an SDKMESH's bind pose by as much again.
const TOLERANCE: f64 = 2e-4;

/// Writes the files of each case, and their names to `directxtk.txt`.
pub(crate) fn write_cases(paths: impl Iterator<Item = OsString>) -> Result<()> {
    check_is_awkward(&awkward())?;
    let mut cases =
        vec![("robot".to_owned(), robot()), ("awkward".into(), awkward()), ("rigid".into(), rigid())];
    for (index, path) in paths.enumerate() {
        println!("model-{index} is {}", path.display());
        cases.push((format!("model-{index}"), dmf::load(path)?.model));
    }
    // Otherwise a dense clip may exceed the bound between its frames.
    let mut within_bound = SaveOptions::default();
    within_bound.pack.keeps_dense_clips = true;
    let mut names = String::new();
    for (name, mut model) in cases {
        keep_what_directxtk_skins(&mut model);
        fs::write(format!("{name}.txt"), skinned_positions(&model)?)?;
        save_with(model.clone(), &format!("{name}.dmfpack"), &within_bound)?;
        if name == "rigid" {
            // An SDKMESH has rigid meshes only if it has no clips.
            model.clips.clear();
        }
        save(model.clone(), &format!("{name}.cmo"))?;
        save(model, &format!("{name}.sdkmesh"))?;
        writeln!(names, "{name}")?;
    }
    Ok(fs::write("directxtk.txt", names)?)
}

/// Leaves four weights of 8 bits and no morphs, so that any difference that remains is the palette's.
fn keep_what_directxtk_skins(model: &mut Model) {
    model.morphs.clear();
    model.clips.iter_mut().for_each(|clip| clip.morph_tracks.clear());
    model.vertex_data.influences = Default::default();
    for vertex in &mut model.vertices {
        let sum = vertex.weights.iter().sum::<f32>().max(f32::MIN_POSITIVE);
        let bytes = dmf::edit::weight_bytes(vertex.weights.map(|weight| weight / sum));
        vertex.weights = bytes.map(|byte| f32::from(byte) / 255.0);
    }
}

/// The lines that `check_skin` reads, in `tests/cpp/directxtk.cpp`. They come from the source's keys, in double precision.
fn skinned_positions(model: &Model) -> Result<String> {
    /// Enough to move every bone of a character. Some have hundreds of clips.
    const MAX_CLIPS: usize = 3;
    let (animator, mut text) = (Animator::new(model)?, String::new());
    let mut is_drawn = vec![false; model.vertices.len()];
    model.faces.iter().flat_map(|face| face.corners).for_each(|corner| is_drawn[corner.vertex.get()] = true);
    for (index, clip) in model.clips.iter().enumerate().take(MAX_CLIPS) {
        let time = 0.37 * clip.duration;
        let positions = animator.positions(Some((clip, time))).zip(&is_drawn);
        let positions: Vec<[f64; 3]> =
            positions.filter_map(|(position, is_drawn)| is_drawn.then_some(position)).collect();
        write!(text, "{index} {time} {} {}", TOLERANCE * animator.size(), positions.len())?;
        positions.as_flattened().iter().try_for_each(|&number| write!(text, " {}", number as f32))?;
        text.push('\n');
    }
    Ok(text)
}

/// The robot with each triangle on one bone.
fn rigid() -> Model {
    let mut model = robot();
    let is_rigid = |vertex: &Vertex| vertex.influences().count() == 1;
    let Model { vertices, faces, .. } = &mut model;
    faces.retain(|face| {
        let [a, b, c] = face.corners.map(|corner| &vertices[corner.vertex.get()]);
        [a, b, c].into_iter().all(|vertex| is_rigid(vertex) && vertex.influences().eq(a.influences()))
    });
    model
}

/// The robot with everything that makes the files' bones differ from the pack's.
fn awkward() -> Model {
    let mut model = robot();
    let find = |name| model.find_bone(name).expect("the robot has this bone");
    let [head, antenna, chest, shin] = ["head", "antenna", "chest", "shin.L"].map(find);

    // A skin in other units, a bind pose that is not the rest pose, and a bone that both turns and scales unevenly.
    let skin_to_model = Affine::from(Trs { scale: [1.25; 3], ..Trs::at([0.1, 0.0, 0.2]) });
    let inverse_binds = Animator::new(&model).expect("the robot is valid").inverse_binds().to_vec();
    for (bone, inverse_bind) in model.bones.iter_mut().zip(inverse_binds) {
        bone.inverse_bind = Some((inverse_bind * skin_to_model).to_matrix());
    }
    model.bones[shin.get()].transform = Trs::at([0.0, -0.25, 0.05]).into();
    model.clips[0].tracks.push(Track::constant(antenna, Channel::Scale, [1.0, 2.0, 3.0, 0.0]));

    // Names that are repeated, empty, too long, and not ASCII.
    for bone in &mut model.bones {
        bone.name = match bone.name.split('.').next() {
            Some("arm") => "腕".into(),
            Some("thigh" | "shin") => String::new(),
            Some("hand") => format!("{}{}", "very long ".repeat(10), bone.name),
            _ => continue,
        };
    }

    // Too many bones for a CMO, and parents that come after their child.
    let mut parent = chest;
    for _ in 0..70 {
        parent = model.push_bone(Bone::new("", Some(parent), Trs::at([0.0, 0.0, 0.001])));
    }
    model.bones[head.get()].parent = Some(parent);

    // Vertices that no bone moves.
    let is_on_hips = |vertex: &&mut Vertex| vertex.influences().eq([(BoneIndex(0), 1.0)]);
    model.vertices.iter_mut().filter(is_on_hips).for_each(|vertex| *vertex = Vertex::still(vertex.position));
    model
}

fn check_is_awkward(model: &Model) -> Result<()> {
    use Code::*;
    let cmo = [BoneAdded, BonesFolded, BonesSorted, NameFilled];
    let sdkmesh = [BoneSplit, NameChanged, RestPoseChanged, VerticesBaked];
    for (name, codes) in [("awkward.cmo", cmo), ("awkward.sdkmesh", sdkmesh)] {
        let report = dmf::write(model.clone(), name, &SaveOptions::default())?.report;
        ensure!(
            codes.iter().all(|&code| report.has(code)),
            "{name} should report {codes:?}, and reports:\n{report}"
        );
    }
    Ok(())
}
