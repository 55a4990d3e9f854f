//! Inputs that are each large in one way, to be converted at a tenth of their size and whole.

mod clips;

use anyhow::Result;
use dmf::Model;
use dmf::types::{Bone, BoneIndex, Key, Trs};
use std::fs;
use std::path::{Path, PathBuf};
use xtask_fixtures::models::{Humanoid, morphed, repeated, skeleton};
use xtask_fixtures::{bvh, fbx};

/// One row of the table.
pub(super) struct Case {
    pub(super) name: &'static str,
    /// The output's extension.
    pub(super) output: &'static str,
    /// Writes the input, and returns the arguments of `dmf convert` but for the output.
    pub(super) write: fn(&Size) -> Result<Vec<PathBuf>>,
}

/// How large an input is to be, and where it goes.
pub(super) struct Size<'a> {
    pub(super) tenths: usize,
    pub(super) character: &'a Model,
    pub(super) folder: &'a Path,
}

const fn case(name: &'static str, output: &'static str, write: fn(&Size) -> Result<Vec<PathBuf>>) -> Case {
    Case { name, output, write }
}

pub(super) const CASES: &[Case] = &[
    case("A chain of 100,000 bones", "dmx", |size| {
        size.save("in.json", skeleton(size.of(100_000), |i| i.checked_sub(1)))
    }),
    case("100,000 siblings", "dmx", |size| size.save("in.json", skeleton(size.of(100_000), below_first))),
    case("100,000 equal names", "dmx", |size| {
        // Our writers give no two bones one name.
        let text = fs::read_to_string(&size.save("in.json", skeleton(size.of(100_000), below_first))?[0])?;
        let parts = text.split('#').map(|part| part.trim_start_matches(char::is_numeric));
        size.write("in.json", parts.collect())
    }),
    case("Ten times the character", "dmx", |size| size.save("in.glb", repeated(size.character, size.tenths))),
    case("FBX: 300,000 triangles", "glb", |size| size.write("in.fbx", fbx::strip(size.of(300_000)))),
    case("FBX: 10,000 meshes", "glb", |size| size.write("in.fbx", fbx::meshes(size.of(10_000)))),
    case("FBX: 10,000 joints", "glb", |size| size.write("in.fbx", fbx::animated(size.of(10_000), 1, 4))),
    case("FBX: 1,000 clips", "glb", |size| size.write("in.fbx", fbx::animated(10, size.of(1_000), 4))),
    case("FBX: 20,000 frames", "glb", |size| size.write("in.fbx", fbx::animated(10, 1, size.of(20_000)))),
    case("FBX: 10,000 blend shapes", "glb", |size| size.write("in.fbx", fbx::blend_shapes(size.of(10_000)))),
    case("BVH: 50,000 joints", "glb", |size| size.write("in.bvh", bvh::chain(size.of(50_000), 3))),
    case("BVH: 30,000 frames", "glb", |size| size.write("in.bvh", bvh::chain(50, size.of(30_000)))),
    case("Morphs: 10,000 on one part", "glb", |size| size.save("in.glb", morphed(200, 1, size.of(10_000)))),
    case("Morphs: one on each of 10,000 parts", "glb", |size| {
        size.save("in.glb", morphed(10, size.of(10_000), 1))
    }),
    case("Morphs: ten on 500,000 triangles", "glb", |size| {
        size.save("in.glb", morphed(size.of(500_000), 1, 10))
    }),
    case("Morphs: 10,000 baked", "dmx", |size| size.save("in.glb", morphed(10, size.of(10_000), 1))),
    case("Retargeting: 300 clips", "glb", |size| size.retarget(size.of(300), 1, 0)),
    case("Retargeting: a clip of 300 seconds", "glb", |size| size.retarget(1, size.of(300), 0)),
    case("Retargeting: 20,000 more bones on each rig", "glb", |size| size.retarget(1, 1, size.of(20_000))),
    case("Clip folder: 2,000 files", "glb", |size| clips::folder(size, 2_000, &[])),
    case("Clip folder: 2,000 files, --drop-clip", "glb", |size| {
        clips::folder(size, 2_000, &["--drop-clip", clips::SPARE])
    }),
    case("--reduce: 5,000 siblings with their own key times", "glb", |size| {
        clips::reduce(size, 5_000, below_first)
    }),
    case("--reduce: a chain of 5,000 with their own key times", "glb", |size| {
        clips::reduce(size, 5_000, |i| i.checked_sub(1))
    }),
    case("--in-place: a chain of 10,000 bones, 3,000 clips", "glb", |size| {
        clips::travel(size, 10_000, 3_000, "--in-place")
    }),
    case("--root-motion: a chain of 10,000 bones, 3,000 clips", "glb", |size| {
        clips::travel(size, 10_000, 3_000, "--root-motion")
    }),
];

fn below_first(bone: usize) -> Option<usize> {
    (bone > 0).then_some(0)
}

impl Size<'_> {
    fn of(&self, whole: usize) -> usize {
        whole / 10 * self.tenths
    }

    fn write(&self, name: &str, text: String) -> Result<Vec<PathBuf>> {
        fs::write(self.folder.join(name), text)?;
        Ok(vec![self.folder.join(name)])
    }

    fn save(&self, name: &str, model: Model) -> Result<Vec<PathBuf>> {
        dmf::save(model, self.folder.join(name))?;
        Ok(vec![self.folder.join(name)])
    }

    /// One humanoid's walks onto another.
    fn retarget(&self, clips: usize, seconds: usize, further_bones: usize) -> Result<Vec<PathBuf>> {
        let [mut source, mut target] = [1, 2].map(Humanoid::new);
        source.walk();
        let mut walk = source.model.clips.remove(0);
        walk.duration = seconds as f32;
        for track in &mut walk.tracks {
            let (stride, last) = (track.keys.clone(), track.keys.len() - 1);
            let keys = (0..seconds).flat_map(|second| stride[..last].iter().map(move |key| (second, key)));
            track.keys = keys.map(|(second, key)| Key { time: key.time + second as f32, ..*key }).collect();
        }
        source.model.clips = vec![walk; clips];
        for model in [&mut source.model, &mut target.model] {
            // Tassels of ten bones, on each of the humanoid's bones in turn.
            let humanoid_bones = model.bones.len();
            for i in 0..further_bones {
                let parent = if i.is_multiple_of(10) {
                    1 + i / 10 % (humanoid_bones - 1)
                } else {
                    humanoid_bones + i - 1
                };
                let parent = Some(BoneIndex::new(parent));
                model.push_bone(Bone::new(format!("tassel{i}"), parent, Trs::at([0.0, 0.001, 0.0])));
            }
        }
        let (target, source) = (self.save("in.glb", target.model)?, self.save("source.glb", source.model)?);
        Ok([target, vec!["--retarget".into()], source].concat())
    }
}
