//! Animations.

use super::buffer::{Builder, Usage};
use super::nodes::Nodes;
use crate::schema::{
    Animation, AnimationChannel, AnimationSampler, AnimationTarget, Curve, Property, Shape, Whole,
};
use dmf_edit::GltfLayout;
use dmf_types::{Channel, Diagnostic, Interpolation, Key, Model, MorphIndex, MorphTrack, Node};
use foldhash::HashMap;

/// `shown` has the node of each of the layout's meshes.
pub(super) fn write(
    model: &Model,
    layout: &GltfLayout,
    nodes: &Nodes,
    shown: &[Whole],
    builder: &mut Builder,
) -> Result<(), Diagnostic> {
    let mut meshes_of = vec![Vec::new(); model.morphs.len()];
    for (i, mesh) in layout.meshes.iter().enumerate() {
        mesh.morphs.iter().for_each(|morph| meshes_of[morph.get()].push(i));
    }
    for clip in &model.clips {
        let (name, extras) = (super::name(&clip.name), super::extras(&clip.extras)?);
        let extras = crate::events::merge(extras, &clip.events);
        let mut animation = Animation { name, extras, ..Animation::default() };
        let mut add = |node: Whole, path: Property, sampler: AnimationSampler| {
            let target = AnimationTarget { node: Some(node), path, ..AnimationTarget::default() };
            animation.channels.push(AnimationChannel {
                sampler: Whole(animation.samplers.len()),
                target,
                ..Default::default()
            });
            animation.samplers.push(sampler);
        };
        for track in &clip.tracks {
            let shape = if track.channel == Channel::Rotation { Shape::Vec4 } else { Shape::Vec3 };
            let (curve, values) = stored(&track.keys, &track.interpolation);
            let numbers: Vec<f32> =
                values.iter().flat_map(|value| &value[..shape.width()]).copied().collect();
            add(
                nodes.of(Node::Bone(track.bone)),
                Property::of(track.channel),
                sampler(&track.keys, curve, shape, &numbers, builder),
            );
        }
        let tracks: HashMap<MorphIndex, &MorphTrack> =
            clip.morph_tracks.iter().map(|track| (track.morph, track)).collect();
        let mut moved: Vec<usize> =
            clip.morph_tracks.iter().flat_map(|track| &meshes_of[track.morph.get()]).copied().collect();
        moved.sort_unstable();
        moved.dedup();
        for mesh in moved {
            if let Some(sampler) = weights(model, &layout.meshes[mesh].morphs, &tracks, builder) {
                add(shown[mesh], Property::Weights, sampler);
            }
        }
        builder.document.animations.push(animation);
    }
    Ok(())
}

/// One sampler drives all of a mesh's morphs. Fitting has given those that have tracks the same times and curve.
fn weights(
    model: &Model,
    morphs: &[MorphIndex],
    tracks: &HashMap<MorphIndex, &MorphTrack>,
    builder: &mut Builder,
) -> Option<AnimationSampler> {
    let lead = morphs.iter().find_map(|morph| tracks.get(morph))?;
    let (curve, values) = stored(&lead.keys, &lead.interpolation);
    let is_tangent = |row: usize| curve == Curve::CubicSpline && row % 3 != 1;
    let mut numbers = vec![0.0; values.len() * morphs.len()];
    for (column, morph) in morphs.iter().enumerate() {
        let track_values = tracks.get(morph).map(|track| stored(&track.keys, &track.interpolation).1);
        for (row, number) in numbers[column..].iter_mut().step_by(morphs.len()).enumerate() {
            let held = if is_tangent(row) { 0.0 } else { model.morphs[morph.get()].weight };
            *number = track_values.as_ref().map_or(held, |values| values[row][0]);
        }
    }
    Some(sampler(&lead.keys, curve, Shape::Scalar, &numbers, builder))
}

/// A track's values as a sampler lists them.
fn stored(keys: &[Key], interpolation: &Interpolation) -> (Curve, Vec<[f32; 4]>) {
    let plain = || keys.iter().map(|key| key.value).collect();
    match interpolation {
        // A spline needs two keys.
        Interpolation::Cubic(tangents) if keys.len() > 1 => {
            let triples = keys.iter().zip(tangents).flat_map(|(key, t)| [t.arriving, key.value, t.leaving]);
            (Curve::CubicSpline, triples.collect())
        }
        Interpolation::Step => (Curve::Step, plain()),
        _ => (Curve::Linear, plain()),
    }
}

fn sampler(
    keys: &[Key],
    interpolation: Curve,
    shape: Shape,
    numbers: &[f32],
    builder: &mut Builder,
) -> AnimationSampler {
    let times: Vec<f32> = keys.iter().map(|key| key.time).collect();
    let input = builder.floats(Shape::Scalar, Usage::Times, &times);
    builder.bound(input, times.into_iter());
    let usage = if interpolation == Curve::CubicSpline { Usage::SplineValues } else { Usage::Values };
    AnimationSampler {
        input,
        output: builder.floats(shape, usage, numbers),
        interpolation,
        ..Default::default()
    }
}
