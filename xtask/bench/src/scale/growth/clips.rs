//! Inputs for the edits of clips. Counts are those of the whole size.

use super::Size;
use anyhow::Result;
use dmf::Model;
use dmf::types::{BoneIndex, Channel, Clip, Key, Track};
use std::fs;
use std::path::PathBuf;
use xtask_fixtures::models::skeleton;

/// The name of the second clip in each file of a [`folder`].
pub(super) const SPARE: &str = "spare";

/// A small rig, and a folder of files with two clips each to add to it.
pub(super) fn folder(size: &Size, files: usize, flags: &[&str]) -> Result<Vec<PathBuf>> {
    let (mut model, folder) = (chain(20), size.folder.join("clips"));
    let input = size.save("in.glb", model.clone())?;
    model.clips = vec![slide("walk", 0), slide(SPARE, 0)];
    let source = size.save("source.glb", model)?;
    if folder.exists() {
        fs::remove_dir_all(&folder)?;
    }
    fs::create_dir(&folder)?;
    for i in 0..size.of(files) {
        fs::copy(&source[0], folder.join(format!("{i}.glb")))?;
    }
    Ok([input, vec!["--add-clips".into(), folder], flags.iter().map(PathBuf::from).collect()].concat())
}

/// Bones that swing, with no key time in common.
pub(super) fn reduce(size: &Size, bones: usize, parent: fn(usize) -> Option<usize>) -> Result<Vec<PathBuf>> {
    const KEYS: usize = 40;
    let bones = size.of(bones);
    let mut model = skeleton(bones, parent);
    for (i, track) in model.clips[0].tracks.iter_mut().enumerate() {
        let key = |frame: usize| {
            let time = (frame * bones + i) as f32 / (KEYS * bones) as f32;
            let (sine, cosine) = (0.1 * (3.0 * time + i as f32).sin()).sin_cos();
            Key { time, value: [0.0, 0.0, sine, cosine] }
        };
        track.keys = (0..KEYS).map(key).collect();
    }
    Ok([size.save("in.glb", model)?, vec!["--reduce".into(), "0.001".into()]].concat())
}

/// A deep chain, and many clips of two keys that move its last bone.
pub(super) fn travel(size: &Size, bones: usize, clips: usize, flag: &str) -> Result<Vec<PathBuf>> {
    let mut model = chain(size.of(bones));
    model.clips = (0..size.of(clips)).map(|i| slide(&format!("slide{i}"), size.of(bones) - 1)).collect();
    Ok([size.save("in.glb", model)?, vec![flag.into()]].concat())
}

fn chain(bones: usize) -> Model {
    let mut model = skeleton(bones, |i| i.checked_sub(1));
    model.clips.clear();
    model
}

/// Moves a bone over the ground.
fn slide(name: &str, bone: usize) -> Clip {
    let keys = [0.0, 1.0].map(|time| Key { time, value: [0.0, 0.01, 3.0 * time, 0.0] });
    let mut clip = Clip::new(name, 1.0);
    clip.tracks.push(Track::new(BoneIndex::new(bone), Channel::Position, keys.into()));
    clip
}
