//! Computes keys that give each matched bone of a model the world matrix that its match has in the clip source.
//!
//! The two skeletons may have different unmatched bones between two matched ones. The source's transforms along that path
//! are regrouped (see `factors`) and spread over the model's bones, with new parents added where those are too few.

use super::factors::{Factor, are_alike, is_constant, regroup};
use super::matching::child_counts;
use super::skin::skinned_bones;
use crate::skeleton::similarity::Similarity;
use dmf_math::Hierarchy;
use dmf_math::exact::{Affine, rest_trs};
use dmf_types::{Bone, BoneIndex, Budget, Channel, Clip, Diagnostic, Limit, Model, Track, Trs};
use foldhash::HashMap;

/// The most bones between two matched ones that are compensated for, which keeps the work linear.
const MAX_CHAIN: usize = 64;

/// Unmatches the still nodes that only position a rig in its file, such as an `Armature`. They then stay as the model
/// has them, and the bones below make up the difference, so that old and new clips blend.
pub(super) fn unmatch_placement_nodes(
    source: &Model,
    model: &Model,
    matches: &mut [Option<usize>],
) -> Result<(), Diagnostic> {
    let (hierarchy, is_skinned) = (Hierarchy::of(&source.bones)?, skinned_bones(model));
    let mut is_driven = vec![false; source.bones.len()];
    source.clips.iter().flat_map(|clip| &clip.tracks).for_each(|track| is_driven[track.bone.get()] = true);
    let (mut leads_to_driven, mut is_placement) = (is_driven.clone(), vec![false; source.bones.len()]);
    for i in hierarchy.depth_order().rev().map(BoneIndex::get) {
        if let Some(parent) = source.bones[i].parent {
            leads_to_driven[parent.get()] |= leads_to_driven[i];
        }
    }
    let keeps_angles = |bone: &Bone| Similarity::of(&bone.transform.into()).is_some();
    // In a model with no surface, any bone may be meant to have a skin.
    let is_bare = |to: usize| !model.vertices.is_empty() && !is_skinned[to] && keeps_angles(&model.bones[to]);
    for i in hierarchy.depth_order().map(BoneIndex::get).filter(|&i| leads_to_driven[i] && !is_driven[i]) {
        let is_on_top = source.bones[i].parent.is_none_or(|parent| is_placement[parent.get()]);
        if is_on_top && keeps_angles(&source.bones[i]) && matches[i].is_none_or(is_bare) {
            is_placement[i] = true;
            matches[i] = None;
        }
    }
    Ok(())
}

/// Transfers the clips of one source to one skeleton.
pub(super) struct Transfer<'a> {
    source: &'a Model,
    /// The model's bones, and after them those that the clips need.
    pub(super) bones: Vec<Bone>,
    /// For each of `bones`, its match in the source.
    sources: Vec<Option<usize>>,
    is_skinned: Vec<bool>,
    children: Vec<usize>,
    /// For each of the model's bones, whether its match has another offset from its parent.
    other_offsets: &'a [bool],
    is_other_character: bool,
    /// For each unmatched bone, the tracks by which all the model's clips undo a change that fitting made to it.
    pins: HashMap<usize, Vec<Track>>,
    /// For each bone of the source, whether its motion reached the model.
    pub(super) is_transferred: Vec<bool>,
    /// Whether every matched bone has followed its match so far.
    pub(super) is_exact: bool,
}

impl<'a> Transfer<'a> {
    pub(super) fn new(
        source: &'a Model,
        model: &Model,
        pinned: &[(BoneIndex, Channel)],
        matches: &[Option<usize>],
        other_offsets: &'a [bool],
    ) -> Self {
        let mut sources = vec![None; model.bones.len()];
        for (from, to) in matches.iter().enumerate().filter_map(|(from, &to)| Some((from, to?))) {
            sources[to] = Some(from);
        }
        let is_other_character = other_offsets.contains(&true);
        let mut pins: HashMap<usize, Vec<Track>> = HashMap::default();
        for &(bone, channel) in pinned.iter().filter(|(bone, _)| sources[bone.get()].is_none()) {
            pins.entry(bone.get()).or_default().push(Track::constant(
                bone,
                channel,
                Trs::IDENTITY.get(channel),
            ));
        }
        Self {
            source,
            bones: model.bones.clone(),
            is_skinned: skinned_bones(model),
            children: child_counts(&model.bones),
            other_offsets,
            is_other_character,
            pins,
            sources,
            is_transferred: matches.iter().map(Option::is_some).collect(),
            is_exact: !is_other_character,
        }
    }

    pub(super) fn transfer_clip(&mut self, clip: &Clip, budget: &mut Budget) -> Result<Clip, Diagnostic> {
        let mut motions: Vec<Factor> =
            self.source.bones.iter().map(|bone| Factor::still(bone.transform)).collect();
        clip.tracks.iter().for_each(|track| motions[track.bone.get()].tracks.push(track.clone()));
        let mut tracks = self.pins.clone();
        tracks.values().try_for_each(|tracks| spend_on_tracks(tracks, budget))?;
        for to in 0..self.other_offsets.len() {
            let Some(from) = self.sources[to] else { continue };
            // One track of the source may go to many bones, so each bone is paid for before the next.
            for (bone, of_bone) in self.follow(to, from, &motions, budget)? {
                spend_on_tracks(&of_bone, budget)?;
                tracks.insert(bone, of_bone);
            }
        }
        let mut transferred = Clip::new(clip.name.clone(), clip.duration);
        transferred.fps = clip.fps;
        transferred.tracks = tracks.into_values().flatten().collect();
        transferred.tracks.sort_by_key(|track| (track.bone, track.channel));
        Ok(transferred)
    }

    /// The tracks of bone `to`, and of the bones above it that have to help.
    fn follow(
        &mut self,
        to: usize,
        from: usize,
        motions: &[Factor],
        budget: &mut Budget,
    ) -> Result<Vec<(usize, Vec<Track>)>, Diagnostic> {
        let Some(Link { target_bones, source_bones, start }) = self.link(to, from, motions) else {
            return Ok(self.copy_local_keys(to, &motions[from]));
        };
        let chain: Vec<Factor> = source_bones.iter().map(|&i| motions[i].clone()).collect();
        let product = |bones: &[usize]| {
            bones.iter().fold(Affine::IDENTITY, |above, &i| above * self.unmatched_local(i))
        };
        let (above_target, rest) = (product(&target_bones), self.bones[to].transform);
        let constant = chain.iter().try_fold(start, |above, factor| Some(above * factor.constant()?));
        let rests_alike = constant.is_some_and(|matrix| are_alike(&matrix, &(above_target * rest.into())));
        let alone = above_target
            .inverse()
            .map(|inverse| regroup(inverse * start, &chain))
            .filter(|all| all.len() == 1);
        let mut tracks = Vec::new();
        if rests_alike && motions[from].tracks.is_empty() {
            // The bone already is where it should be.
        } else if let Some(factor) = alone.and_then(|mut all| all.pop()) {
            let is_direct =
                target_bones.is_empty() && source_bones.len() == 1 && self.bones[to].parent.is_some();
            tracks.push((to, self.keeping_proportions(to, factor, is_direct)));
        } else {
            // A bone with no skin and one child can take a factor. New bones take those that are left.
            let is_spare = |&&i: &&usize| !self.is_skinned[i] && self.children[i] == 1;
            let (fixed, spare) = target_bones
                .split_at(target_bones.len() - target_bones.iter().rev().take_while(is_spare).count());
            let Some(inverse) = product(fixed).inverse() else {
                return Ok(self.copy_local_keys(to, &motions[from]));
            };
            let (mut factors, mut slots) = (regroup(inverse * start, &chain), spare.to_vec());
            while slots.len() + 1 < factors.len() {
                budget.spend(Limit::Bones, 1)?;
                slots.push(self.insert_above(to));
            }
            for slot in slots.into_iter().chain([to]).rev() {
                let factor = factors.pop().unwrap_or(Factor::still(Trs::IDENTITY));
                tracks.push((slot, factor.onto(slot, &self.bones[slot].transform)));
            }
        }
        source_bones.iter().for_each(|&i| self.is_transferred[i] = true);
        Ok(tracks)
    }

    /// `None` where the bone cannot follow its match, or would tear the skin if it did.
    fn link(&self, to: usize, from: usize, motions: &[Factor]) -> Option<Link> {
        let mut target_bones: Vec<usize> =
            self_and_ancestors(&self.bones, to).skip(1).take_while(|&i| self.sources[i].is_none()).collect();
        let top = self.bones[target_bones.last().copied().unwrap_or(to)].parent;
        let anchor = top.map_or(Some(None), |top| self.sources[top.get()].map(Some))?;
        let mut source_bones: Vec<usize> =
            self_and_ancestors(&self.source.bones, from).take_while(|&i| Some(i) != anchor).collect();
        let start = match (self.source.bones[*source_bones.last()?].parent.map(BoneIndex::get), anchor) {
            (reached, _) if reached == anchor => Affine::IDENTITY,
            // The anchor is no ancestor in the source, and can be undone only if it holds still.
            (None, Some(anchor)) => self_and_ancestors(&self.source.bones, anchor)
                .try_fold(Affine::IDENTITY, |below, i| Some(motions[i].constant()? * below))?
                .inverse()?,
            _ => return None,
        };
        let leaves_skin_behind = anchor.is_some()
            && target_bones.iter().any(|&i| self.is_skinned[i])
            && source_bones[1..].iter().any(|&i| motions[i].constant().is_none());
        target_bones.reverse();
        source_bones.reverse();
        (!leaves_skin_behind).then_some(Link { target_bones, source_bones, start })
    }

    /// Takes the local keys as they are.
    fn copy_local_keys(&mut self, to: usize, motion: &Factor) -> Vec<(usize, Vec<Track>)> {
        self.is_exact = false;
        let rest = self.bones[to].transform;
        vec![(to, Factor { rest, ..motion.clone() }.onto(to, &rest))]
    }

    /// Another character keeps its own bone lengths and scales wherever the clip has no keys for them.
    fn keeping_proportions(&self, to: usize, mut factor: Factor, is_direct: bool) -> Vec<Track> {
        let rest = &self.bones[to].transform;
        if self.is_other_character {
            let (target_rest, mut wanted) = (rest_trs(rest), rest_trs(&factor.rest));
            if self.other_offsets[to] || !is_direct {
                wanted.position = target_rest.position;
            }
            if is_direct {
                wanted.scale = glam::Vec3::from(target_rest.scale).copysign(wanted.scale.into()).into();
            }
            factor.rest = wanted.into();
        }
        factor.onto(to, rest)
    }

    /// The local matrix of an unmatched bone in the added clips.
    fn unmatched_local(&self, bone: usize) -> Affine {
        let (rest, tracks) = (self.bones[bone].transform, self.pins.get(&bone).cloned().unwrap_or_default());
        Factor { rest, tracks }.constant().unwrap_or(rest.into())
    }

    /// Gives a bone a new parent, which does nothing at rest.
    fn insert_above(&mut self, bone: usize) -> usize {
        let index = self.bones.len();
        let parent = self.bones[bone].parent.replace(BoneIndex::new(index));
        self.bones.push(Bone::new(
            format!("{}_carrier_{index}", self.bones[bone].name),
            parent,
            Trs::IDENTITY,
        ));
        self.sources.push(None);
        self.is_skinned.push(false);
        self.children.push(1);
        index
    }
}

/// The paths to a pair of matched bones from their nearest matched ancestor in the model, each from the top down.
struct Link {
    /// The model's unmatched bones in between.
    target_bones: Vec<usize>,
    /// The source's bones, the match itself included.
    source_bones: Vec<usize>,
    /// From the space in which `source_bones` starts to that of the ancestor.
    start: Affine,
}

/// A bone and its ancestors.
fn self_and_ancestors(bones: &[Bone], bone: usize) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(bone), |&i| bones[i].parent.map(BoneIndex::get)).take(MAX_CHAIN)
}

fn spend_on_tracks(tracks: &[Track], budget: &mut Budget) -> Result<(), Diagnostic> {
    budget.spend(Limit::Keys, tracks.iter().map(|track| track.keys.len()).sum())?;
    budget.spend_on::<Track>(tracks.len())
}

/// The channels that all the model's clips hold at the identity, against their rest values. That is how fitting undoes
/// its change to a helper bone, such as a second binding or the half of a split bone. Added clips must do so too.
pub(super) fn identity_pins(model: &Model) -> Vec<(BoneIndex, Channel)> {
    let mut counts: HashMap<(BoneIndex, Channel), usize> = HashMap::default();
    for track in model.clips.iter().flat_map(|clip| &clip.tracks) {
        let (identity, rest) = (Trs::IDENTITY.get(track.channel), &model.bones[track.bone.get()].transform);
        if is_constant(track)
            && track.keys[0].value == identity
            && rest_trs(rest).get(track.channel) != identity
        {
            *counts.entry((track.bone, track.channel)).or_default() += 1;
        }
    }
    counts.into_iter().filter(|&(_, count)| count == model.clips.len()).map(|(pin, _)| pin).collect()
}
