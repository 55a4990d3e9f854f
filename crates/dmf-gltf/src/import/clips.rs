//! Animations.

use super::accessor::Elements;
use super::buffers::Source;
use super::nodes::mend_rotation;
use super::skeleton::Skeleton;
use crate::schema::{AnimationSampler, Curve, Property, Shape};
use dmf_types::{
    BoneIndex, Channel, Clip, Code, Diagnostic, Interpolation, Key, Limit, Report, Tangents, Track,
};
use std::collections::HashSet;

/// Every animation becomes a clip, even one left with no track, so that clips keep their places.
pub(super) fn read(
    source: &Source,
    skeleton: &Skeleton,
    report: &mut Report,
) -> Result<Vec<Clip>, Diagnostic> {
    charge_keys(source)?;
    let (mut clips, mut morph_tracks) = (Vec::new(), 0);
    for (a, animation) in source.document.animations.iter().enumerate() {
        let mut clip = Clip::new(animation.name.clone().unwrap_or_default(), 0.0);
        let mut driven = HashSet::with_capacity(animation.channels.len());
        for (c, channel) in animation.channels.iter().enumerate() {
            let path = || format!("animations[{a}].channels[{c}]");
            let sampler = channel.sampler.of(&animation.samplers, || path() + ".sampler")?;
            let times = source.elements(sampler.input, &[Shape::Scalar], path)?;
            clip.duration = (0..times.count).map(|i| times.floats::<1>(i)[0]).fold(clip.duration, f32::max);
            if let Some(node) = channel.target.node {
                node.of(&source.document.nodes, || path() + ".target.node")?;
            }
            let bone = channel.target.node.and_then(|node| skeleton.bone_of(node));
            let why = match bone.zip(channel.target.path.channel()) {
                None if channel.target.path == Property::Weights => {
                    morph_tracks += 1;
                    continue;
                }
                None => "it drives no transform in the scene",
                Some(_) if times.count == 0 => "it has no keys",
                Some(target) if !driven.insert(target) => "an earlier track drives the same",
                Some(target) => {
                    clip.tracks.push(track(source, sampler, &times, target, report, path)?);
                    continue;
                }
            };
            report.push_with(Code::TrackDropped, |code| code.found(why).at(path()));
        }
        clips.push(clip);
    }
    report.push(Code::MorphTargetsDropped.found("a track of morph weights").times(morph_tracks));
    Ok(clips)
}

/// Channels can share a sampler, so their keys are counted before any is made.
fn charge_keys(source: &Source) -> Result<(), Diagnostic> {
    for animation in &source.document.animations {
        for sampler in
            animation.channels.iter().filter_map(|channel| animation.samplers.get(channel.sampler.0))
        {
            let count = source.document.accessors.get(sampler.input.0).map_or(0, |times| times.count.0);
            source.budget().spend(Limit::Keys, count)?;
            if sampler.interpolation == Curve::CubicSpline {
                source.budget().spend_on::<Tangents>(count)?;
            }
        }
    }
    Ok(())
}

fn track(
    source: &Source,
    sampler: &AnimationSampler,
    times: &Elements,
    (bone, channel): (BoneIndex, Channel),
    report: &mut Report,
    path: impl Fn() -> String + Copy,
) -> Result<Track, Diagnostic> {
    let shape = if channel == Channel::Rotation { Shape::Vec4 } else { Shape::Vec3 };
    let values = source.elements(sampler.output, &[shape], path)?;
    // A spline's key is an arriving tangent, a value and a leaving tangent.
    let per_key = if sampler.interpolation == Curve::CubicSpline { 3 } else { 1 };
    let counts = || format!("{} values for {} times", values.count, times.count);
    if values.count / per_key < times.count {
        return Err(Code::TrackMalformed.found(counts()).at(path()).expected(format!("{per_key} for each")));
    } else if values.count / per_key > times.count {
        report
            .push_with(Code::ClipChanged, |code| code.found(counts() + ": the rest were dropped").at(path()));
    }
    let time = |i: usize| times.floats::<1>(i)[0];
    let mut order: Vec<usize> = (0..times.count).collect();
    if !order.is_sorted_by_key(|&i| time(i)) {
        order.sort_by(|&a, &b| time(a).total_cmp(&time(b)));
        report.push_with(Code::ClipChanged, |code| code.found("its keys were sorted by time").at(path()));
    }
    let key = |&i: &usize| Key { time: time(i), value: values.floats(i * per_key + per_key / 2) };
    let mut track = Track::new(bone, channel, order.iter().map(key).collect());
    if channel == Channel::Rotation {
        track.keys.iter_mut().for_each(|key| mend_rotation(&mut key.value, report, path));
    }
    let tangents =
        |&i: &usize| Tangents { arriving: values.floats(3 * i), leaving: values.floats(3 * i + 2) };
    track.interpolation = match sampler.interpolation {
        Curve::Linear => Interpolation::Linear,
        Curve::Step => Interpolation::Step,
        Curve::CubicSpline => Interpolation::Cubic(order.iter().map(tangents).collect()),
    };
    Ok(track)
}
