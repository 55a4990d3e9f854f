//! From baked stacks to the model's clips.

use super::motion::{Motion, NodeTrack};
use super::spans::frame_rate;
use crate::fbx::morphs::Morphs;
use crate::fbx::skeleton::{Skeleton, name};
use dmf_math::exact::rest_trs;
use dmf_types::{Budget, Channel, Clip, Code, Diagnostic, Key, Limit, MorphTrack, Report, Topic, Track};
use std::collections::BTreeSet;
use ufbx::Scene;

/// The nodes whose motion is approximated in one way, and the clips in which it is.
#[derive(Default)]
struct Approximated {
    nodes: BTreeSet<usize>,
    clips: BTreeSet<usize>,
}

impl Approximated {
    fn add(&mut self, clip: usize, node: usize) {
        self.nodes.insert(node);
        self.clips.insert(clip);
    }

    /// Names the nodes in a diagnostic, and makes the clips its topics.
    fn describe(self, scene: &Scene, diagnostic: Diagnostic) -> Diagnostic {
        let names = self.nodes.into_iter().map(|node| name(&scene.nodes[node]));
        diagnostic.naming(names).about_each(self.clips.into_iter().map(Topic::Clip))
    }
}

/// The clips, in terms of the model's bones and morphs.
pub(in crate::fbx) fn assemble(
    scene: &Scene,
    motions: Vec<Motion>,
    skeleton: &Skeleton,
    morphs: &Morphs,
    budget: &mut Budget,
    report: &mut Report,
) -> Result<Vec<Clip>, Diagnostic> {
    let mut clips = Vec::new();
    let mut wrapping = Approximated::default();
    let mut mirroring = Approximated::default();
    for (index, (stack, motion)) in scene.anim_stacks.iter().zip(motions).enumerate() {
        let mut clip = Clip::new(&*stack.element.name, motion.duration as f32);
        clip.fps = Some(frame_rate(scene).round() as u16);
        for NodeTrack { node, channel, mut keys } in motion.tracks {
            let placed = skeleton.placed[node];
            budget.spend(Limit::Keys, keys.len())?;
            let rest = scene.nodes[node].local_transform.scale;
            let flips_handedness = |key: &Key| {
                f64::from(key.value[..3].iter().product::<f32>()) * rest.x * rest.y * rest.z < 0.0
            };
            if channel == Channel::Scale && keys.iter().any(flips_handedness) {
                mirroring.add(index, node);
            }
            let factor = placed.factor(channel);
            keys.iter_mut().for_each(|key| key.value = key.value.map(|c| (f64::from(c) * factor) as f32));
            clip.tracks.extend(placed.bone().map(|bone| Track::new(bone, channel, keys)));
        }
        clip.tracks.sort_by_key(|track| (track.bone, track.channel));
        for (shape, keys) in motion.weights {
            for &morph in morphs.of(shape) {
                budget.spend(Limit::Keys, keys.len())?;
                clip.morph_tracks
                    .push(MorphTrack::new(morph, keys.iter().map(|key| (key.time, key.value[0]))));
            }
        }
        // A stack that keys the rest pose is a pose. With no key at all it would pass for an empty one.
        let first_keyed = motion.keyed.iter().find_map(|&node| skeleton.placed[node].bone());
        if let Some(bone) = first_keyed.filter(|_| clip.key_count() == 0) {
            let rest = rest_trs(&skeleton.bones[bone.get()].transform);
            clip.tracks.push(Track::constant(bone, Channel::Rotation, rest.rotation));
        }
        for node in motion.wrapping {
            wrapping.add(index, node);
        }
        clips.push(clip);
    }
    let message = "Euler angles wrap round between two frames (as from 359 to 1 degrees), and these bones turn the shorter way";
    report.push(wrapping.describe(scene, Code::MotionApproximated.found(message)));
    let message = "a clip gives these nodes a mirroring scale, and their meshes are inside out meanwhile";
    report.push(mirroring.describe(scene, Code::MotionApproximated.found(message)));
    Ok(clips)
}
