//! Animations.

use super::accessor::Elements;
use super::buffers::Source;
use super::meshes::NodeMorphs;
use super::nodes::mend_rotation;
use super::pointer::Target;
use super::skeleton::Skeleton;
use crate::events;
use crate::schema::{Animation, AnimationSampler, Curve, Property, Shape, extras, label};
use dmf_types::{
    Channel, Clip, Code, Diagnostic, Interpolation, Key, Limit, MorphIndex, MorphTrack, Node, Report,
    Tangents, Topic, Track, text,
};
use std::collections::HashSet;
use std::ops::Range;

#[derive(Clone, Copy)]
struct ChannelIndex {
    animation: usize,
    channel: usize,
}

/// One channel of one animation, with its key times opened.
struct Opened<'a> {
    source: &'a Source<'a>,
    sampler: &'a AnimationSampler,
    times: Elements<'a>,
    target: Target,
    at: ChannelIndex,
}

/// Every animation becomes a clip, even one left with no track, so that clips keep their indices. Morph tracks
/// follow in [`read_weights`], once the meshes are known.
pub(super) fn read(
    source: &Source,
    skeleton: &Skeleton,
    report: &mut Report,
) -> Result<Vec<Clip>, Diagnostic> {
    charge_keys(source)?;
    let mut clips = Vec::new();
    for (clip_index, animation) in source.document.animations.iter().enumerate() {
        let mut clip = Clip::new(animation.name.clone().unwrap_or_default(), 0.0);
        let mut driven = HashSet::with_capacity(animation.channels.len());
        for channel_index in 0..animation.channels.len() {
            let opened = Opened::new(
                source,
                animation,
                ChannelIndex { animation: clip_index, channel: channel_index },
            )?;
            clip.duration = (0..opened.times.count).map(|i| opened.time(i)).fold(clip.duration, f32::max);
            match (opened.target.node.and_then(|node| skeleton.node(node)), opened.target.property.channel())
            {
                _ if opened.target.property == Property::Weights => {}
                (Some(Node::Bone(bone)), Some(channel))
                    if opened.is_usable(|| driven.insert((bone, channel)), report) =>
                {
                    let shape = if channel == Channel::Rotation { Shape::Vec4 } else { Shape::Vec3 };
                    let values = opened.values(shape, 1, report)?;
                    let (keys, interpolation) = opened.keys(|i| values.floats(i), report);
                    let mut track = Track::new(bone, channel, keys);
                    track.interpolation = interpolation;
                    for key in track.keys.iter_mut().filter(|_| channel == Channel::Rotation) {
                        report.about(Topic::Clip(clip_index), |report| {
                            mend_rotation(&mut key.value, report, || opened.path())
                        });
                    }
                    clip.tracks.push(track);
                }
                (Some(Node::Bone(_)), Some(_)) => {}
                (_, None) => {
                    let why = match &animation.channels[channel_index].target.extensions.pointer {
                        Some(extension) => format!(
                            "animates {:?}, which is not a node's translation, rotation, scale or weights",
                            text::cut(&extension.pointer, 200)
                        ),
                        None => {
                            "animates a property other than translation, rotation, scale or weights".into()
                        }
                    };
                    opened.report_dropped(&why, report);
                }
                _ => opened.report_dropped("moves nothing in the scene", report),
            }
        }
        read_extras(animation, clip_index, &mut clip, report);
        source.budget().spend(Limit::Keys, clip.events.len())?;
        clips.push(clip);
    }
    Ok(clips)
}

/// Gives a clip of known duration its events, and the rest of the animation's extras.
fn read_extras(animation: &Animation, clip_index: usize, clip: &mut Clip, report: &mut Report) {
    let mut others = animation.extras.clone();
    match events::take(&mut others, clip.duration) {
        Ok(events) => clip.events = events,
        Err(why) => {
            let name = label(&animation.name, "animations", clip_index);
            let message = format!("the events of {name:?} cannot be read, and stay as plain extras: {why}");
            let path = format!("animations[{clip_index}].extras.{}", events::KEY);
            report.push(Code::EventsDropped.found(message).at(path).about(Topic::Clip(clip_index)));
        }
    }
    clip.extras = extras(&others);
}

/// Adds the tracks of morph weights.
pub(super) fn read_weights(
    source: &Source,
    morphs: &NodeMorphs,
    clips: &mut [Clip],
    report: &mut Report,
) -> Result<(), Diagnostic> {
    // Channels can share a sampler, so all are charged before any key is made.
    let mut channels = Vec::new();
    for (clip_index, animation) in source.document.animations.iter().enumerate() {
        let target = |channel_index: usize| Target::of(&animation.channels[channel_index].target);
        let mut order: Vec<usize> = (0..animation.channels.len())
            .filter(|&channel_index| target(channel_index).property == Property::Weights)
            .collect();
        // A node's track outranks its mesh's.
        order.sort_by_key(|&channel_index| target(channel_index).mesh.is_some());
        let mut driven = HashSet::new();
        for channel_index in order {
            let channel = Opened::new(
                source,
                animation,
                ChannelIndex { animation: clip_index, channel: channel_index },
            )?;
            let mut ranges = driven_morphs(channel.target, morphs);
            let count: usize = ranges.iter().map(Range::len).sum();
            if count == 0 {
                channel.report_dropped("drives no morph target in the scene", report);
                continue;
            }
            // The first morph's keys have been charged with the channel's.
            charge(source, channel.sampler, count - 1)?;
            source.budget().spend_on::<MorphTrack>(count)?;
            let claim = || {
                ranges.retain(|range| !range.clone().any(|morph| driven.contains(&morph)));
                driven.extend(ranges.iter().cloned().flatten());
                !ranges.is_empty()
            };
            if channel.is_usable(claim, report) {
                channels.push((clip_index, channel, ranges));
            }
        }
    }
    for (clip_index, channel, ranges) in channels {
        let width = ranges[0].len();
        let values = channel.values(Shape::Scalar, width, report)?;
        for (n, morph) in ranges.into_iter().flatten().enumerate() {
            let mut track = MorphTrack::new(MorphIndex::new(morph), []);
            // The tracks share their times, so only the first reports on them.
            let key_report = if n == 0 { &mut *report } else { &mut Report::new() };
            (track.keys, track.interpolation) =
                channel.keys(|i| values.floats(i * width + n % width), key_report);
            clips[clip_index].morph_tracks.push(track);
        }
    }
    Ok(())
}

/// The model's morphs that a target stands for: a range for each part, all of one length.
fn driven_morphs(target: Target, morphs: &NodeMorphs) -> Vec<Range<usize>> {
    let of_node = target.node.and_then(|node| morphs.of_nodes.get(&node.0));
    let parts = of_node.or_else(|| morphs.of_meshes.get(&target.mesh?.0)).into_iter().flatten();
    let narrow = |range: &Range<usize>| match target.morph {
        Some(morph) => range.clone().nth(morph).map(|index| index..index + 1),
        None => Some(range.clone()),
    };
    // The parts show one mesh, so a morph that the first lacks is in none.
    parts.map_while(narrow).collect()
}

/// Channels can share a sampler, so their keys are counted before any is made.
fn charge_keys(source: &Source) -> Result<(), Diagnostic> {
    for animation in &source.document.animations {
        let mut samplers =
            animation.channels.iter().filter_map(|channel| animation.samplers.get(channel.sampler.0));
        samplers.try_for_each(|sampler| charge(source, sampler, 1))?;
    }
    Ok(())
}

fn charge(source: &Source, sampler: &AnimationSampler, tracks: usize) -> Result<(), Diagnostic> {
    let count = source
        .document
        .accessors
        .get(sampler.input.0)
        .map_or(0, |times| times.count.0)
        .saturating_mul(tracks);
    source.budget().spend(Limit::Keys, count)?;
    source.budget().spend_on::<Tangents>(if sampler.interpolation == Curve::CubicSpline { count } else { 0 })
}

fn path(ChannelIndex { animation, channel }: ChannelIndex) -> String {
    format!("animations[{animation}].channels[{channel}]")
}

impl<'a> Opened<'a> {
    fn new(source: &'a Source<'a>, animation: &'a Animation, at: ChannelIndex) -> Result<Self, Diagnostic> {
        let channel = &animation.channels[at.channel];
        let sampler = channel.sampler.of(&animation.samplers, || path(at) + ".sampler")?;
        let times = source.elements(sampler.input, &[Shape::Scalar], || path(at))?;
        let target = Target::of(&channel.target);
        target.node.map(|node| node.of(&source.document.nodes, || path(at) + ".target.node")).transpose()?;
        Ok(Self { source, sampler, times, target, at })
    }

    fn path(&self) -> String {
        path(self.at)
    }

    fn time(&self, key: usize) -> f32 {
        self.times.floats::<1>(key)[0]
    }

    /// Such as `the track of "hip" in "Walk"`.
    fn name(&self) -> String {
        let document = self.source.document;
        let node = self
            .target
            .node
            .map(|node| format!(" of {:?}", label(&document.nodes[node.0].name, "nodes", node.0)));
        let clip = label(&document.animations[self.at.animation].name, "animations", self.at.animation);
        format!("a track{} in {clip:?}", node.unwrap_or_default())
    }

    /// Adds a warning about this channel and its clip.
    fn warn(&self, report: &mut Report, code: Code, describe: impl FnOnce(Code) -> Diagnostic) {
        report.about(Topic::Clip(self.at.animation), |report| {
            report.push_with(code, |code| describe(code).at(self.path()));
        });
    }

    fn report_dropped(&self, why: &str, report: &mut Report) {
        self.warn(report, Code::TrackDropped, |code| {
            code.found(format!("{} {why}, so it was dropped", self.name()))
        });
    }

    /// Whether it has keys, and is the first to drive its property. `claim` records the property, and says if it was free.
    fn is_usable(&self, claim: impl FnOnce() -> bool, report: &mut Report) -> bool {
        let why = match self.times.count {
            0 => "has no keys",
            _ if !claim() => "animates the same property as an earlier one",
            _ => return true,
        };
        self.report_dropped(why, report);
        false
    }

    /// A spline's key is an arriving tangent, a value and a leaving tangent.
    fn values_per_key(&self) -> usize {
        if self.sampler.interpolation == Curve::CubicSpline { 3 } else { 1 }
    }

    /// The sampler's output, which holds the values of `tracks` tracks, interleaved.
    fn values(&self, shape: Shape, tracks: usize, report: &mut Report) -> Result<Elements<'a>, Diagnostic> {
        let values = self.source.elements(self.sampler.output, &[shape], || self.path())?;
        let per_key = self.values_per_key() * tracks;
        let counts =
            || format!("{} has {} values for {} key times", self.name(), values.count, self.times.count);
        if values.count / per_key < self.times.count {
            return Err(Code::TrackMalformed
                .found(counts())
                .at(self.path())
                .expected(format!("{per_key} for each time")));
        } else if values.count / per_key > self.times.count {
            self.warn(report, Code::ClipChanged, |code| {
                code.found(counts() + ", so the spare values were dropped")
            });
        }
        Ok(values)
    }

    /// One track in time order. `value` gives that track's values and tangents as they are stored.
    fn keys(&self, value: impl Fn(usize) -> [f32; 4], report: &mut Report) -> (Vec<Key>, Interpolation) {
        let mut order: Vec<usize> = (0..self.times.count).collect();
        if !order.is_sorted_by_key(|&i| self.time(i)) {
            order.sort_by(|&a, &b| self.time(a).total_cmp(&self.time(b)));
            self.warn(report, Code::ClipChanged, |code| {
                code.found(format!("the keys of {} were sorted by time", self.name()))
            });
        }
        let per_key = self.values_per_key();
        let key = |&i: &usize| Key { time: self.time(i), value: value(i * per_key + per_key / 2) };
        let tangents = |&i: &usize| Tangents { arriving: value(3 * i), leaving: value(3 * i + 2) };
        let interpolation = match self.sampler.interpolation {
            Curve::Linear => Interpolation::Linear,
            Curve::Step => Interpolation::Step,
            Curve::CubicSpline => Interpolation::Cubic(order.iter().map(tangents).collect()),
        };
        (order.iter().map(key).collect(), interpolation)
    }
}
