//! Tolerances that need no posing. A point of the skin is off by at most the sum, over the tracks above it, of each
//! track's error times its sensitivity. So the allowed distance is divided along each chain of tracks, from the top
//! down, and what one track leaves unused goes to those below it.

use super::track_reducer::TrackReducer;
use crate::clips::curve::max_deviation;
use crate::clips::sensitivity::Sensitivities;
use dmf_math::exact::skin_error::SkinMetric;
use dmf_math::exact::{Animator, difference, rest_trs};
use dmf_types::{Channel, Clip, Interpolation, Model, Track};
use std::ops::Range;

/// Reduces a model's clips, in time proportional to their keys, whatever the number of bones.
pub(super) struct BoundedReducer<'a> {
    model: &'a Model,
    sensitivities: Sensitivities,
    /// By bone, as [`dmf_math::Hierarchy::subtree_ranges`] gives them.
    subtrees: Vec<Range<usize>>,
}

/// Where a track is in its clip.
#[derive(Clone, Copy)]
enum TrackIndex {
    Morph(usize),
    Bone(usize),
}

/// One track in the tree of a clip's tracks.
struct TrackNode {
    track: TrackIndex,
    /// The nearest earlier node whose error adds to this one's.
    parent: Option<usize>,
    /// The world distance for each unit of error at a key.
    sensitivity: f64,
    /// Its part of the allowed distance, relative to the others of a chain.
    weight: f64,
}

impl<'a> BoundedReducer<'a> {
    pub(super) fn new(model: &'a Model, animator: &Animator, metric: &SkinMetric) -> Self {
        let sensitivities = Sensitivities::in_any_pose(model, animator, metric);
        Self { model, sensitivities, subtrees: animator.hierarchy().subtree_ranges() }
    }

    /// `allowed` is a distance in the world.
    pub(super) fn reduce(&self, clip: &Clip, allowed: f64) -> Clip {
        let mut reduced = clip.clone();
        let mut reducer = TrackReducer::new(self.model, allowed);
        let nodes = self.tree(&mut reduced, allowed);
        // The weight of the heaviest chain below each node.
        let mut below = vec![0.0f64; nodes.len()];
        for (i, node) in nodes.iter().enumerate().rev() {
            if let Some(parent) = node.parent {
                below[parent] = below[parent].max(node.weight + below[i]);
            }
        }
        // By node: the distance that is left for those below it.
        let mut unused: Vec<f64> = Vec::with_capacity(nodes.len());
        for (node, below) in nodes.iter().zip(below) {
            let available = node.parent.map_or(allowed, |parent| unused[parent]);
            // `max` turns a NaN into 0 here and below. It comes of weights of 0, or scales that overflow.
            let tolerance = (available * node.weight / (node.weight + below) / node.sensitivity).max(0.0);
            let error = match node.track {
                TrackIndex::Morph(i) if node.sensitivity == 0.0 => {
                    reducer.morph_track(&mut reduced.morph_tracks[i], f64::INFINITY)
                }
                TrackIndex::Morph(i) => reducer.morph_track(&mut reduced.morph_tracks[i], tolerance),
                TrackIndex::Bone(i) => reducer.bone_track(&mut reduced.tracks[i], tolerance),
            };
            unused.push(available - (error * node.sensitivity).max(0.0));
        }
        reduced.tracks.retain(|track| !track.keys.is_empty());
        reduced
    }

    /// The clip's tracks, parents first. Any morph may move any vertex, so morphs are one chain above all the bones.
    fn tree(&self, clip: &mut Clip, allowed: f64) -> Vec<TrackNode> {
        let mut nodes = Vec::new();
        for (i, track) in clip.morph_tracks.iter_mut().enumerate() {
            let sensitivity = self.sensitivities.morphs[track.morph.get()];
            let weight = track.edit_as_track(|track| weight(sensitivity * reducible_range(track)));
            nodes.push(TrackNode {
                track: TrackIndex::Morph(i),
                parent: i.checked_sub(1),
                sensitivity,
                weight,
            });
        }
        let mut tracks: Vec<(usize, &Track)> = clip.tracks.iter().enumerate().collect();
        tracks.sort_by_key(|(_, track)| self.subtrees[track.bone.get()].start);
        let last_morph = nodes.len().checked_sub(1);
        // The nodes above the one in hand, each with its bone's subtree.
        let mut ancestors: Vec<(usize, &Range<usize>)> = Vec::new();
        for (i, track) in tracks {
            let (bone, channel) = (track.bone.get(), track.channel);
            while ancestors.last().is_some_and(|(_, subtree)| !subtree.contains(&self.subtrees[bone].start)) {
                ancestors.pop();
            }
            let parent = ancestors.last().map(|&(node, _)| node).or(last_morph);
            ancestors.push((nodes.len(), &self.subtrees[bone]));
            let sensitivity = self.sensitivities.bones[bone].get(channel) * growth_between_keys(track);
            let from_rest =
                sensitivity * max_deviation(track, rest_trs(&self.model.bones[bone].transform).get(channel));
            let range = if from_rest <= allowed { from_rest } else { sensitivity * reducible_range(track) };
            nodes.push(TrackNode { track: TrackIndex::Bone(i), parent, sensitivity, weight: weight(range) });
        }
        nodes
    }
}

/// A smooth track that moves the skin over `range` keeps about `sqrt(range / tolerance)` keys. For a given sum of
/// tolerances, the sum of those is least when each tolerance is in proportion to the cube root of its range.
fn weight(range: f64) -> f64 {
    range.cbrt()
}

/// How far a track goes from its first value, or 0 if reduction leaves it whole.
fn reducible_range(track: &Track) -> f64 {
    match (&track.interpolation, track.keys.first()) {
        (Interpolation::Cubic(_), _) | (_, None) => 0.0,
        (_, Some(first)) => max_deviation(track, first.value),
    }
}

/// How many times larger an error can be between two keys than at them. Straight lines are furthest apart at an end,
/// but arcs on the sphere of quaternions part in the middle, as meridians do.
fn growth_between_keys(track: &Track) -> f64 {
    if track.channel != Channel::Rotation || track.interpolation != Interpolation::Linear {
        return 1.0;
    }
    let angles = track.keys.windows(2).map(|pair| difference(track.channel, pair[0].value, pair[1].value));
    // An arc is half of its rotation's angle, and its middle is half of that from each end.
    (angles.fold(0.0, f64::max) / 4.0).cos().recip()
}
