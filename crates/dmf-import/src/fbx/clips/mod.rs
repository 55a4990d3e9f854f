//! Each animation stack becomes a clip, with the same index.
//!
//! FBX animates Euler angles, pivots and layers with Bézier curves, and a clip has linear keys. So a stack is baked:
//!
//! 1. `layers` and `spans` choose the layers that play and the range of time.
//! 2. `tolerances` divides the allowed error on the surface among the tracks.
//! 3. For each track (`stack`), `plan` lists the times that must be sampled, `sampling` adds more where the track
//!    bends, and `keys` keeps the samples that are needed.
//! 4. `assemble` turns nodes and blend shapes into the model's bones and morphs.

mod assemble;
mod budget;
mod curves;
mod drivers;
mod frames;
mod keys;
mod layers;
mod motion;
mod plan;
mod sampling;
mod spans;
mod stack;
mod tolerances;
mod transform;

pub(super) use assemble::assemble;
pub(super) use curves::varies;
pub(super) use drivers::{Drivers, curves_of};
pub(super) use motion::Motion;
pub(super) use tolerances::Tolerances;

use budget::SharedBudget;
use dmf_types::{Diagnostic, Limits, Report, Topic};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;
use ufbx::SceneRoot;

/// Bakes every stack, on as many threads as there are cores. The result does not depend on their number.
pub(super) fn bake(
    scene: &SceneRoot,
    tolerances: &Tolerances,
    options: &super::FbxOptions,
    limits: &Limits,
    report: &mut Report,
) -> Result<Vec<Motion>, Diagnostic> {
    let budget = SharedBudget::new(limits);
    let drivers = Drivers::new(scene);
    let mut layers = Vec::new();
    for (clip, stack) in scene.anim_stacks.iter().enumerate() {
        // Stacks may share layers, so this work is not bounded by the size of the file.
        let sizes = stack.layers.iter().map(|layer| layer.anim_props.len() + layer.element.props.props.len());
        budget.spend_samples(sizes.sum())?;
        layers.push(report.about(Topic::Clip(clip), |report| layers::playing(stack, report)));
    }
    let spans = spans::choose(scene, &layers, &drivers, options.all_keys, &budget, report)?;
    frames::check(scene, &layers, &spans, &drivers, limits)?;
    // ufbx's elements cannot be shared between threads, so each looks them up for itself.
    let layers: Vec<Vec<u32>> =
        layers.iter().map(|layers| layers.iter().map(|layer| layer.element.typed_id).collect()).collect();
    let followers = stack::followers(scene);
    let next_stack = AtomicUsize::new(0);
    let work = || {
        let drivers = Drivers::new(scene);
        let mut done = Vec::new();
        loop {
            let index = next_stack.fetch_add(1, Ordering::Relaxed);
            let Some((layers, &span)) = layers.get(index).zip(spans.get(index)) else { return Ok(done) };
            done.push((index, stack::bake(scene, layers, span, &drivers, &followers, tolerances, &budget)?));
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
