//! Clips for Bevy's `AnimationPlayer`.

use super::Output;
use super::nodes::Nodes;
use super::parts::MorphSet;
use crate::{DmfAssetLabel, DmfEvent};
use bevy_animation::animation_curves::{
    AnimatableCurve, AnimatableProperty, AnimatedField, AnimationCompatibleCurve, WeightsCurve,
};
use bevy_animation::gltf_curves::{CubicKeyframeCurve, CubicRotationCurve, SteppedKeyframeCurve};
use bevy_animation::{AnimationClip, VariableCurve, animated_field};
use bevy_asset::Handle;
use bevy_math::curve::iterable::IterableCurve;
use bevy_math::curve::{ConstantCurve, Interval, UnevenSampleAutoCurve};
use bevy_math::{Quat, StableInterpolate, Vec3, Vec4};
use bevy_reflect::Reflect;
use bevy_transform::components::Transform;
use dmf::math::exact;
use dmf::types::{BoneIndex, Budget, Channel, Clip, Interpolation, Key, MorphIndex, MorphTrack, Track};
use dmf::{Diagnostic, Limit, Model};
use std::collections::{BTreeSet, HashMap, HashSet};

/// In seconds. Bevy divides by the duration of a clip that repeats, and a pose has none.
const SHORTEST_DURATION: f32 = 0.001;

/// Adds the model's clips as sub-assets.
///
/// In a model, what a clip has no track for is at rest. Bevy would leave it as the last clip did, and would not fade
/// it. So whatever one clip drives, all of them do.
pub(super) fn add(
    model: &Model,
    nodes: &Nodes,
    morph_sets: &[MorphSet],
    output: &mut Output,
) -> Result<Vec<Handle<AnimationClip>>, Diagnostic> {
    let clips = model.clips.iter();
    let channels: BTreeSet<(BoneIndex, Channel)> =
        clips.clone().flat_map(|clip| &clip.tracks).map(|track| (track.bone, track.channel)).collect();
    let morphs: HashSet<usize> =
        clips.clone().flat_map(|clip| &clip.morph_tracks).map(|track| track.morph.get()).collect();
    let morph_sets: Vec<_> =
        morph_sets.iter().filter(|set| set.morphs.iter().any(|morph| morphs.contains(morph))).collect();
    let curve_count = channels.len() + morph_sets.iter().map(|set| set.morphs.len()).sum::<usize>();
    Budget::new(output.limits).spend(Limit::Keys, curve_count.saturating_mul(model.clips.len()))?;

    let mut handles = Vec::new();
    for (index, clip) in clips.enumerate() {
        let mut animation = AnimationClip::default();
        add_bone_curves(model, clip, &channels, nodes, &mut animation);
        add_morph_curves(model, clip, &morph_sets, &mut animation);
        add_events(clip, &mut animation);
        animation.set_duration(clip.duration.max(SHORTEST_DURATION));
        handles.push(output.add(DmfAssetLabel::Animation(index), animation));
    }
    Ok(handles)
}

fn add_bone_curves(
    model: &Model,
    clip: &Clip,
    channels: &BTreeSet<(BoneIndex, Channel)>,
    nodes: &Nodes,
    animation: &mut AnimationClip,
) {
    let tracks: HashMap<_, _> =
        clip.tracks.iter().map(|track| ((track.bone, track.channel), track)).collect();
    for &(bone, channel) in channels {
        let at_rest = || {
            Track::constant(bone, channel, exact::rest_trs(&model.bones[bone.get()].transform).get(channel))
        };
        let curve =
            tracks.get(&(bone, channel)).map_or_else(|| bone_curve(&at_rest()), |track| bone_curve(track));
        animation.add_variable_curve_to_target(nodes.bone_targets[bone.get()], curve);
    }
}

fn bone_curve(track: &Track) -> VariableCurve {
    let vector = |[x, y, z, _]: [f32; 4]| Vec3::new(x, y, z);
    let times = distinct_times(&track.keys);
    let spline = spline_values(track);
    match track.channel {
        Channel::Position => {
            let cubic = CubicKeyframeCurve::new(times.clone(), spline.map(vector)).ok();
            curve(animated_field!(Transform::translation), track, times, vector, cubic)
        }
        Channel::Rotation => {
            let rotation = |value| Quat::from_array(value).normalize();
            let cubic = CubicRotationCurve::new(times.clone(), spline.map(Vec4::from)).ok();
            curve(animated_field!(Transform::rotation), track, times, rotation, cubic)
        }
        Channel::Scale => {
            let cubic = CubicKeyframeCurve::new(times.clone(), spline.map(vector)).ok();
            curve(animated_field!(Transform::scale), track, times, vector, cubic)
        }
    }
}

/// The curve that `bevy_gltf` makes of such a track. `cubic` is that curve if the track is a spline.
fn curve<P, T>(
    property: P,
    track: &Track,
    times: Vec<f32>,
    convert: impl Fn([f32; 4]) -> T,
    cubic: Option<impl AnimationCompatibleCurve<T>>,
) -> VariableCurve
where
    P: AnimatableProperty<Property = T> + Clone,
    T: StableInterpolate + bevy_animation::animatable::Animatable,
    UnevenSampleAutoCurve<T>: AnimationCompatibleCurve<T>,
    SteppedKeyframeCurve<T>: AnimationCompatibleCurve<T>,
    ConstantCurve<T>: AnimationCompatibleCurve<T>,
{
    let keys = times.into_iter().zip(track.keys.iter().map(|key| convert(key.value)));
    let keyed = match track.interpolation {
        Interpolation::Linear => UnevenSampleAutoCurve::new(keys).ok().map(|curve| driving(&property, curve)),
        Interpolation::Step => SteppedKeyframeCurve::new(keys).ok().map(|curve| driving(&property, curve)),
        Interpolation::Cubic(_) => cubic.map(|curve| driving(&property, curve)),
    };
    // Those curves need two keys.
    keyed.unwrap_or_else(|| {
        driving(&property, ConstantCurve::new(Interval::EVERYWHERE, convert(track.keys[0].value)))
    })
}

fn driving<P: AnimatableProperty + Clone>(
    property: &P,
    curve: impl AnimationCompatibleCurve<P::Property>,
) -> VariableCurve {
    VariableCurve::new(AnimatableCurve::new(property.clone(), curve))
}

/// Two keys at one time are a jump, but Bevy would drop the second. So the first comes a hair earlier.
fn distinct_times(keys: &[Key]) -> Vec<f32> {
    let mut times: Vec<f32> = keys.iter().map(|key| key.time).collect();
    for later in (1..times.len()).rev() {
        times[later - 1] = times[later - 1].min(times[later].next_down());
    }
    times
}

/// For each key of a spline: the arriving slope, the value and the leaving slope. Any other track has none.
fn spline_values(track: &Track) -> impl Iterator<Item = [f32; 4]> {
    let tangents = match &track.interpolation {
        Interpolation::Cubic(tangents) => &tangents[..],
        Interpolation::Linear | Interpolation::Step => &[],
    };
    track.keys.iter().zip(tangents).flat_map(|(key, slopes)| [slopes.arriving, key.value, slopes.leaving])
}

fn add_morph_curves(model: &Model, clip: &Clip, sets: &[&MorphSet], animation: &mut AnimationClip) {
    let tracks: HashMap<_, _> = clip.morph_tracks.iter().map(|track| (track.morph.get(), track)).collect();
    let track_of = |&morph: &usize| match tracks.get(&morph) {
        Some(&track) => track.clone(),
        None => MorphTrack::new(MorphIndex::new(morph), [(0.0, model.morphs[morph].weight)]),
    };
    for set in sets {
        let curve = MorphTracks(set.morphs.iter().map(track_of).collect());
        animation.add_curve_to_target(set.target, WeightsCurve(curve));
    }
}

/// The weights of one part. Unlike in Bevy's curves, each has its own key times and interpolation.
#[derive(Clone, Debug, Reflect)]
#[reflect(opaque, Clone, Debug)]
struct MorphTracks(Vec<MorphTrack>);

impl IterableCurve<f32> for MorphTracks {
    fn domain(&self) -> Interval {
        Interval::EVERYWHERE
    }

    fn sample_iter_unchecked(&self, time: f32) -> impl Iterator<Item = f32> {
        self.0.iter().map(move |track| exact::sample_weight(track, time))
    }
}

fn add_events(clip: &Clip, animation: &mut AnimationClip) {
    for event in &clip.events {
        let name = event.name.clone();
        animation.add_event_fn(event.time, move |commands, entity, _, weight| {
            commands.write_message(DmfEvent { entity, name: name.clone(), weight });
        });
    }
}
