//! Each animation stack becomes a clip.

mod curves;
mod drivers;
mod frames;
mod gauge;
mod layers;
mod sampling;
mod spans;
mod stack;
mod thinning;
mod transform;

pub(super) use curves::varies;
pub(super) use drivers::{Drivers, curves_of};
pub(super) use gauge::Gauge;

use super::morphs::{Morphs, Shape};
use super::skeleton::{Skeleton, name};
use dmf_math::exact::rest_trs;
use dmf_types::{Budget, Channel, Clip, Code, Diagnostic, Key, Limit, Limits, MorphTrack, Report, Track};
use sampling::Allowance;
use std::collections::BTreeSet;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;
use ufbx::{Scene, SceneRoot};

/// A stack's keys, before it is known which nodes are bones.
#[derive(Default)]
pub(super) struct Motion {
    duration: f64,
    tracks: Vec<(usize, Channel, Vec<Key>)>,
    weights: Vec<(Shape, Vec<Key>)>,
    /// The nodes whose Euler angles wrap round from one frame to the next.
    wrapping: Vec<usize>,
    /// The nodes that have curves, whether or not those move them.
    keyed: Vec<usize>,
}

impl Motion {
    /// The nodes that it moves.
    pub(super) fn nodes(&self) -> impl Iterator<Item = usize> {
        self.tracks.iter().map(|track| track.0)
    }
}

/// Bakes every stack, on as many threads as there are cores. The result does not depend on their number.
pub(super) fn bake(
    scene: &SceneRoot,
    gauge: &Gauge,
    options: &super::FbxOptions,
    limits: &Limits,
    report: &mut Report,
) -> Result<Vec<Motion>, Diagnostic> {
    let (allowance, drivers) = (Allowance::new(limits), Drivers::new(scene));
    let mut layers = Vec::new();
    for stack in &scene.anim_stacks {
        // Stacks may share layers, so this work is not bounded by the size of the file.
        let sizes = stack.layers.iter().map(|layer| layer.anim_props.len() + layer.element.props.props.len());
        allowance.spend_samples(sizes.sum())?;
        layers.push(layers::playing(stack, report));
    }
    let spans = spans::choose(scene, &layers, &drivers, options.all_keys, &allowance, report)?;
    frames::check(scene, &layers, &spans, &drivers, limits)?;
    // ufbx's elements cannot be shared between threads, so each looks them up for itself.
    let layers: Vec<Vec<u32>> =
        layers.iter().map(|layers| layers.iter().map(|layer| layer.element.typed_id).collect()).collect();
    let (next, followers) = (AtomicUsize::new(0), stack::followers(scene));
    let work = || {
        let (mut done, drivers) = (Vec::new(), Drivers::new(scene));
        loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            let Some((layers, &span)) = layers.get(index).zip(spans.get(index)) else { return Ok(done) };
            done.push((index, stack::bake(scene, layers, span, &drivers, &followers, gauge, &allowance)?));
        }
    };
    let threads = thread::available_parallelism().map_or(1, usize::from).min(scene.anim_stacks.len());
    let mut done = thread::scope(|scope| {
        // Where no thread can be started, this one does all the work.
        let others: Vec<_> =
            (1..threads).filter_map(|_| thread::Builder::new().spawn_scoped(scope, work).ok()).collect();
        others.into_iter().fold(work(), |all: Result<_, Diagnostic>, other| {
            let more = other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            Ok(all?.into_iter().chain(more?).collect())
        })
    })?;
    done.sort_by_key(|&(index, _)| index);
    Ok(done.into_iter().map(|(_, motion)| motion).collect())
}

/// The clips, in terms of the model's bones and morphs.
pub(super) fn assemble(
    scene: &Scene,
    motions: Vec<Motion>,
    skeleton: &Skeleton,
    morphs: &Morphs,
    budget: &mut Budget,
    report: &mut Report,
) -> Result<Vec<Clip>, Diagnostic> {
    let (mut clips, mut wrapping, mut mirroring) = (Vec::new(), BTreeSet::new(), BTreeSet::new());
    for (stack, motion) in scene.anim_stacks.iter().zip(motions) {
        let mut clip = Clip::new(&*stack.element.name, motion.duration as f32);
        clip.fps = Some(curves::frame_rate(scene).round() as u16);
        for (node, channel, mut keys) in motion.tracks {
            let placed = skeleton.placed[node];
            budget.spend(Limit::Keys, keys.len())?;
            let rest = scene.nodes[node].local_transform.scale;
            let turns_over = |key: &Key| {
                f64::from(key.value[..3].iter().product::<f32>()) * rest.x * rest.y * rest.z < 0.0
            };
            mirroring.extend((channel == Channel::Scale && keys.iter().any(turns_over)).then_some(node));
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
        wrapping.extend(motion.wrapping);
        clips.push(clip);
    }
    let found = Code::MotionApproximated
        .found("Euler angles wrap round between two frames (as from 359 to 1 degrees), and these bones turn the shorter way");
    report.push(found.naming(wrapping.into_iter().map(|node| name(&scene.nodes[node]))));
    let found = Code::MotionApproximated
        .found("a clip gives these nodes a mirroring scale, and their meshes are inside out meanwhile");
    report.push(found.naming(mirroring.into_iter().map(|node| name(&scene.nodes[node]))));
    Ok(clips)
}
