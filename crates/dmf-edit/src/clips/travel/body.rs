//! Finds the bones that move a model's body: the chain that most of the skin hangs from, or else one of its loose pieces.

use super::trunk::{Travel, Trunk, is_on_floor};
use super::{NOISE, SWAY};
use crate::skeleton::skin_weights;
use dmf_math::exact::{Affine, Animator, sample};
use dmf_types::{BoneIndex, Channel, Clip, Code, Diagnostic, Model, Report, Track};
use foldhash::HashMap;
use glam::{DVec3, Vec4};
use std::ops::Range;

/// A bone moves the body if more than this fraction of the skin, or else of the bones, hangs from it.
const BODY_FRACTION: f64 = 1.0 / 3.0;
/// Loose pieces are the body if more than this fraction moves together. Two arms, or one piece of two, are less.
const PIECES_FRACTION: f64 = 0.6;
/// A piece moves with another if their offsets differ by less than this fraction of the other's.
const TOGETHER: f64 = 0.5;

/// What a model's rest pose and skin tell about its body.
pub(super) struct Body<'a> {
    model: &'a Model,
    /// By bone: the sum of its skin weights.
    pub(super) skin: Vec<f64>,
    /// By bone: the fraction of the skin, or else of the bones, that it and its descendants hold.
    loads: Vec<f64>,
    /// By bone: its world matrix at rest.
    rest: Vec<Affine>,
    /// By bone, as [`dmf_math::Hierarchy::subtree_ranges`] gives them.
    subtrees: Vec<Range<usize>>,
    size: f64,
}

/// Bones off the trunk that a clip moves over the ground together.
struct Pieces<'a> {
    /// The position track of the heaviest.
    leader: &'a Track,
    /// The sum of their loads.
    load: f64,
}

impl<'a> Body<'a> {
    pub(super) fn of(model: &'a Model) -> Result<Self, Diagnostic> {
        let (animator, skin) = (Animator::new(model)?, skin_weights(model));
        let mut loads =
            if skin.iter().any(|&weight| weight > 0.0) { skin.clone() } else { vec![1.0; skin.len()] };
        let total: f64 = loads.iter().sum();
        for bone in animator.hierarchy().depth_order().rev() {
            if let Some(parent) = model.bones[bone.get()].parent {
                loads[parent.get()] += loads[bone.get()];
            }
        }
        loads.iter_mut().for_each(|load| *load /= total);
        let (rest, subtrees) = (animator.world(None), animator.hierarchy().subtree_ranges());
        Ok(Self { model, skin, loads, rest, subtrees, size: animator.size() })
    }

    /// The trunk that the clips' travel is read from.
    pub(super) fn trunk(&self) -> Trunk<'a> {
        let trunk = self.trunk_through(self.heaviest_chain());
        self.chain_to_piece(&trunk).map_or(trunk, |bones| self.trunk_through(bones))
    }

    /// Warns of those of the clips that travel without the trunk.
    pub(super) fn report_missed(
        &self,
        trunk: &Trunk,
        clips: impl Iterator<Item = &'a Clip>,
        report: &mut Report,
    ) {
        let missed = clips.filter(|clip| self.is_missed(trunk, clip));
        let message = "bones travel over the ground, but none of them carries most of the model, so the travel \
                       was left in these clips";
        report.push(Code::BodyNotFound.found(message).naming(missed.map(|clip| &clip.name)));
    }

    fn trunk_through(&self, bones: Vec<BoneIndex>) -> Trunk<'a> {
        Trunk::new(self.model, bones, &self.rest, self.size)
    }

    fn is_hips(&self, bone: BoneIndex) -> bool {
        self.skin[bone.get()] > 0.0 && !is_on_floor(&self.rest[bone.get()], self.size)
    }

    /// Whether `bone` is `top`, or hangs from it.
    fn is_within(&self, bone: BoneIndex, top: BoneIndex) -> bool {
        self.subtrees[top.get()].contains(&self.subtrees[bone.get()].start)
    }

    /// From a root down to the hips, or to the last bone that may be them. Empty if no root has enough load.
    fn heaviest_chain(&self) -> Vec<BoneIndex> {
        let mut heaviest: HashMap<Option<BoneIndex>, BoneIndex> = HashMap::default();
        for (i, bone) in self.model.bones.iter().enumerate().filter(|&(i, _)| self.loads[i] > BODY_FRACTION) {
            if heaviest.get(&bone.parent).is_none_or(|other| self.loads[i] > self.loads[other.get()]) {
                heaviest.insert(bone.parent, BoneIndex::new(i));
            }
        }
        let below = |&bone: &BoneIndex| heaviest.get(&Some(bone)).copied().filter(|_| !self.is_hips(bone));
        std::iter::successors(heaviest.get(&None).copied(), below).collect()
    }

    /// The chain down to the heaviest piece, if a clip moves the body piece by piece while `trunk` stays.
    fn chain_to_piece(&self, trunk: &Trunk) -> Option<Vec<BoneIndex>> {
        let stays = |clip: &Clip| trunk.motion(clip).travel(Travel::Total).is_none();
        let leader = self.model.clips.iter().find_map(|clip| {
            let pieces = self.pieces(trunk, clip)?;
            (pieces.load > PIECES_FRACTION && stays(clip)).then_some(pieces.leader.bone)
        })?;
        let mut bones: Vec<_> =
            std::iter::successors(Some(leader), |bone| self.model.bones[bone.get()].parent).collect();
        bones.reverse();
        // All clips have one trunk, and none may lose the one that it travels by.
        (bones.starts_with(&trunk.bones) || self.model.clips.iter().all(stays)).then_some(bones)
    }

    /// Whether what may be the body ends the clip far from its start, while the trunk stays.
    fn is_missed(&self, trunk: &Trunk, clip: &Clip) -> bool {
        let Some(Pieces { leader, load }) = self.pieces(trunk, clip) else { return false };
        let is_body_keyed = trunk.bones.last().is_some_and(|&last| {
            clip.tracks
                .iter()
                .any(|track| self.is_within(track.bone, last) || self.is_within(last, track.bone))
        });
        (load > BODY_FRACTION || !is_body_keyed)
            && self.offset(leader, f32::INFINITY).length() > SWAY * self.size
            && trunk.motion(clip).travel(Travel::Total).is_none()
    }

    fn pieces<'c>(&self, trunk: &Trunk, clip: &'c Clip) -> Option<Pieces<'c>> {
        // What hangs from the hips is a limb, and not a loose piece.
        let is_loose = |bone| {
            trunk.bones.last().is_none_or(|&last| {
                !(self.is_within(last, bone) || self.is_hips(last) && self.is_within(bone, last))
            })
        };
        // The time and the offset of the key that is furthest from the start.
        let furthest = |track: &Track| {
            let offsets = track.keys.iter().map(|key| (key.time, self.offset(track, key.time)));
            offsets.max_by(|(_, a), (_, b)| a.length().total_cmp(&b.length())).unwrap_or_default()
        };
        let load = |track: &Track| self.loads[track.bone.get()];
        let mut tracks: Vec<&Track> = clip.tracks.iter().collect();
        tracks.retain(|track| {
            track.channel == Channel::Position
                && load(track) > 0.0
                && is_loose(track.bone)
                && furthest(track).1.length() > NOISE * self.size
        });
        // A bone's load includes those of its descendants, so only the topmost count.
        tracks.sort_by_key(|track| self.subtrees[track.bone.get()].start);
        tracks.dedup_by(|later, top| self.is_within(later.bone, top.bone));
        let leader = tracks.iter().copied().min_by(|a, b| load(b).total_cmp(&load(a)))?;
        let (time, offset) = furthest(leader);
        tracks.retain(|track| self.offset(track, time).distance(offset) < TOGETHER * offset.length());
        Some(Pieces { leader, load: tracks.into_iter().map(load).sum() })
    }

    /// How far a position track has taken its bone over the ground, in the world, with its parent at rest.
    fn offset(&self, track: &Track, time: f32) -> DVec3 {
        let local = Vec4::from(sample(track, time)) - Vec4::from(sample(track, f32::NEG_INFINITY));
        let above =
            self.model.bones[track.bone.get()].parent.map_or(Affine::IDENTITY, |bone| self.rest[bone.get()]);
        DVec3::from(above.transform_vector(local.truncate().into())).with_y(0.0)
    }
}
