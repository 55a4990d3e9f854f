//! Roots, and the order of bones.

use super::Fitter;
use dmf_types::{Bone, BoneIndex, Code, Trs};

impl Fitter<'_> {
    /// Puts every root under a new one that never moves.
    pub(super) fn add_root(&mut self, purpose: &str) -> BoneIndex {
        let is_free = |name: &&str| !self.model.bones.iter().any(|bone| bone.name.eq_ignore_ascii_case(name));
        let name = ["root", "model_root"].into_iter().find(is_free).unwrap_or_default();
        let root = BoneIndex::new(self.model.bones.len());
        for bone in &mut self.model.bones {
            bone.parent.get_or_insert(root);
        }
        self.report.push(Code::BoneAdded.found(format!("a root bone, {name:?}, was added {purpose}")));
        self.model.push_bone(Bone::new(name, None, Trs::IDENTITY))
    }

    pub(super) fn single_root(&mut self) {
        let roots = self.model.bones.iter().filter(|bone| bone.parent.is_none()).count();
        if roots > 1 {
            self.add_root(&format!("above the {roots} bones that had no parent"));
        }
    }

    /// For targets in which a clip must drive something.
    pub(super) fn root_for_clips(&mut self) {
        if self.model.bones.is_empty() && self.model.clips.iter().any(|clip| clip.morph_tracks.is_empty()) {
            self.add_root("since a clip needs a bone to drive");
        }
    }

    /// Moves each parent that comes late to just before its first descendant.
    pub(super) fn sort_bones(&mut self) {
        let bones = &self.model.bones;
        let (mut order, mut is_placed) = (Vec::with_capacity(bones.len()), vec![false; bones.len()]);
        for i in 0..bones.len() {
            let start = order.len();
            let upwards = std::iter::successors(Some(i), |&i| bones[i].parent.map(BoneIndex::get));
            order.extend(upwards.take_while(|&i| !std::mem::replace(&mut is_placed[i], true)));
            order[start..].reverse();
        }
        // Each added bone has a note already, so report only a change in the order of the original ones.
        let old: Vec<usize> = order.iter().copied().filter(|&i| i < self.original_bones).collect();
        if !old.is_sorted() {
            self.report.push(Code::BonesSorted.found("bones were sorted so that parents come first"));
        }
        self.reorder_bones(&order);
    }

    /// Keeps the bones at these indices, in this order. Nothing may refer to any other.
    pub(super) fn reorder_bones(&mut self, order: &[usize]) {
        let model = &mut *self.model;
        if order.len() == model.bones.len() && order.is_sorted() {
            return;
        }
        let mut new_indices = vec![BoneIndex(0); model.bones.len()];
        for (new, &old) in order.iter().enumerate() {
            new_indices[old] = BoneIndex::new(new);
        }
        model.bones = order.iter().map(|&old| model.bones[old].clone()).collect();
        model.bone_references_mut().for_each(|bone| *bone = new_indices[bone.get()]);
    }
}
