//! From a character's bytes in memory to the first pose of each of its clips.

use super::{Contender, Tolerance, Workload};
use dmf::pack::Pack;
use dmf::{Format, LoadOptions, Model, SaveOptions};
use dmf_math::types::NoFiles;
use dmf_math::{Cursor, ErrorBound, Mat4, Playback, Pose, Rig};
use std::hint::black_box;

pub(super) const NAME: &str = "pack-open";

/// Both sides hold the same bound, 1e-4 of the model's size, in their own ways. Joints near no skin may differ by more.
const TOLERANCE: Tolerance = Tolerance { largest: 0.01, mean: Some(0.002), undefined: 0.0 };

/// The rig, and a pose of each clip.
type Started = Option<(Rig, Vec<Pose>)>;

/// Ours opens and checks a pack. The peer is what a game does without one: it loads the GLB, and compresses its clips.
pub(super) fn workload(model: &Model) -> anyhow::Result<Workload> {
    let file = |format| dmf::write(model.clone(), "", &SaveOptions::from(format)).map(|file| file.bytes);
    let (pack, glb) = (file(Format::Dmfpack)?, file(Format::Glb)?);
    let memory = Contender::memory(2 * pack.len());
    let open = move |started: &mut Started| {
        let (rig, clips) = Pack::open(black_box(&pack)).unwrap().into_rig_and_clips();
        *started = sample_each(rig, clips.iter().map(|clip| &clip.playback));
    };
    let load = move |started: &mut Started| {
        let model = dmf::read(black_box(&glb), "", &NoFiles, &LoadOptions::default()).unwrap().model;
        let (rig, bound) = (Rig::new(&model.bones).unwrap(), ErrorBound::of(&model).unwrap());
        let clips: Vec<_> =
            model.clips.iter().map(|clip| Playback::compressed(&rig, clip, &bound).unwrap()).collect();
        *started = sample_each(rig, clips.iter());
    };
    let ours = Contender::new("dmf", None, open, joints);
    let peer = Contender::new("loading GLB and compressing", None, load, joints);
    Ok(Workload {
        floor: Some(300.0),
        ..Workload::new(NAME, model.clips.len(), TOLERANCE, ours, vec![peer], memory)
    })
}

fn sample_each<'a>(rig: Rig, clips: impl Iterator<Item = &'a Playback>) -> Started {
    let mut cursor = Cursor::new(&rig);
    let sample = |clip: &Playback| {
        let mut pose = rig.rest_pose().clone();
        clip.sample(clip.duration() / 2.0, &mut cursor, &mut pose).unwrap();
        pose
    };
    let poses = clips.map(sample).collect();
    Some((rig, poses))
}

/// The joints' positions in every pose, in the order of the bones' names: a format may order its bones as it likes.
fn joints(started: &Started) -> Vec<f32> {
    let Some((rig, poses)) = started else { return Vec::new() };
    let mut by_name: Vec<usize> = (0..rig.len()).collect();
    by_name.sort_by_key(|&bone| &rig.names()[bone]);
    let (mut world, mut positions) = (vec![Mat4::IDENTITY; rig.len()], Vec::new());
    for pose in poses {
        rig.world_from_pose(pose, &mut world).unwrap();
        positions.extend(by_name.iter().flat_map(|&bone| world[bone].translation()));
    }
    positions
}
