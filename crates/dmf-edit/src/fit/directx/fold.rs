//! Removing bones that hold no vertex, for targets with a limit on bones.
//!
//! A bone with no weights below it is dropped. Any other is folded: its children take its transform into theirs,
//! at rest and at each frame. Position, rotation and scale can hold that product if the bone scales evenly.

use crate::fit::keys::is_sheared;
use crate::fit::{Fitter, Step, frame_times};
use dmf_math::exact::{Affine, Animator, rest_trs, sample};
use dmf_types::{Bone, BoneIndex, Channel, Clip, Code, Key, Limit, Model, Track, Trs};

/// Scales that differ by less than this fraction count as even. Exporters' rounding lies below it.
const UNIFORM_SCALE_TOLERANCE: f32 = 5e-5;

impl Fitter<'_> {
    /// Removes just enough bones to leave `max_bones`, or none if that cannot be done. Parents must come first, and
    /// clips must have their frame rate and their tracks in the order of the bones.
    pub(super) fn fold_bones(&mut self, max_bones: usize) -> Step {
        let Some(excess) = self.model.bones.len().checked_sub(max_bones).filter(|&excess| excess > 0) else {
            return Ok(());
        };
        let removable = removable_bones(self.model);
        let Some(removed) = removable.get(..excess) else { return Ok(()) };
        let mut is_kept = vec![true; self.model.bones.len()];
        removed.iter().for_each(|&bone| is_kept[bone] = false);
        let names = removed.iter().map(|&bone| &self.model.bones[bone].name);
        let message = format!("bones that move no vertex were removed, to stay within {max_bones} bones");
        self.report.push(Code::BonesFolded.found(message).naming(names));

        let inverse_binds = Animator::new(self.model)?.inverse_binds().to_vec();
        let kept: Vec<usize> = (0..is_kept.len()).filter(|&i| is_kept[i]).collect();
        for &i in &kept {
            let bones = &self.model.bones;
            let removed_parent = |&i: &usize| bones[i].parent.map(BoneIndex::get).filter(|&i| !is_kept[i]);
            let chain: Vec<usize> = std::iter::successors(Some(i), removed_parent).collect();
            if chain.len() > 1 {
                self.fold_chain(&chain)?;
            }
            // Derived anew, it could differ where a removed bone was flat.
            self.model.bones[i].inverse_bind = Some(inverse_binds[i].to_matrix());
        }
        for clip in &mut self.model.clips {
            clip.tracks.retain(|track| is_kept[track.bone.get()]);
        }
        self.reorder_bones(&kept);
        Ok(())
    }

    /// Gives the first bone of a chain the transforms of the others, which are its ancestors going up.
    fn fold_chain(&mut self, chain: &[usize]) -> Step {
        let Model { bones, clips, .. } = &mut *self.model;
        let child = BoneIndex::new(chain[0]);
        for clip in clips {
            let links: Vec<(Trs, &[Track])> =
                chain.iter().map(|&i| (rest_trs(&bones[i].transform), tracks_of(clip, i))).collect();
            if links.iter().all(|(_, tracks)| tracks.is_empty()) {
                continue;
            }
            // Every link is sampled at every frame.
            self.budget.spend(Limit::Keys, frame_times(clip).len().saturating_mul(chain.len()))?;
            self.budget.spend_on::<[Key; 3]>(frame_times(clip).len())?;
            let frame = |time: f32| {
                let locals = links.iter().map(|&(mut trs, tracks)| {
                    tracks.iter().for_each(|track| trs.set(track.channel, sample(track, time)));
                    Affine::from(trs)
                });
                (time, upward_product(locals).decompose().trs)
            };
            let frames: Vec<_> = frame_times(clip).map(|time| frame(time.min(clip.duration))).collect();
            let start = clip.tracks.partition_point(|track| track.bone < child);
            let old = start..start + tracks_of(clip, child.get()).len();
            clip.tracks.splice(old, Channel::ALL.map(|channel| track(child, channel, &frames)));
        }
        let rest = upward_product(chain.iter().map(|&i| bones[i].transform.into()));
        let parent = bones[chain[chain.len() - 1]].parent;
        (bones[child.get()].parent, bones[child.get()].transform) = (parent, rest.to_matrix().into());
        Ok(())
    }
}

fn upward_product(locals: impl Iterator<Item = Affine>) -> Affine {
    locals.fold(Affine::IDENTITY, |below, local| local * below)
}

fn tracks_of(clip: &Clip, bone: usize) -> &[Track] {
    let tracks = &clip.tracks[clip.tracks.partition_point(|track| track.bone.get() < bone)..];
    &tracks[..tracks.partition_point(|track| track.bone.get() == bone)]
}

fn track(bone: BoneIndex, channel: Channel, frames: &[(f32, Trs)]) -> Track {
    let keys: Vec<Key> = frames.iter().map(|&(time, trs)| Key { time, value: trs.get(channel) }).collect();
    if keys.iter().all(|key| key.value == keys[0].value) {
        return Track::constant(bone, channel, keys[0].value);
    }
    Track::new(bone, channel, keys)
}

/// The bones that can go, the least missed first: those with no weights below them, from the tips inwards; then
/// those that never move; then the others.
fn removable_bones(model: &Model) -> Vec<usize> {
    let count = model.bones.len();
    let mut must_stay = vec![false; count];
    model
        .vertices
        .iter()
        .flat_map(|vertex| vertex.influences())
        .for_each(|(bone, _)| must_stay[bone.get()] = true);
    let (mut has_weights_below, mut moves) = (must_stay.clone(), vec![false; count]);
    let is_uniform = |[x, y, z, _]: [f32; 4]| {
        [y, z].iter().all(|s| (s.abs() - x.abs()).abs() <= UNIFORM_SCALE_TOLERANCE * x.abs())
    };
    for (i, bone @ Bone { parent, transform, .. }) in model.bones.iter().enumerate().rev() {
        must_stay[i] |= is_sheared(bone) || !is_uniform(rest_trs(transform).get(Channel::Scale));
        if let Some(parent) = parent.filter(|_| has_weights_below[i]) {
            has_weights_below[parent.get()] = true;
            // Folding would key the child, which would cost it its shear.
            must_stay[parent.get()] |= is_sheared(bone);
        }
    }
    for clip in &model.clips {
        for track in &clip.tracks {
            moves[track.bone.get()] = true;
            must_stay[track.bone.get()] |= track.channel == Channel::Scale
                && !frame_times(clip).all(|time| is_uniform(sample(track, time.min(clip.duration))));
        }
    }
    let mut removable: Vec<usize> =
        (0..count).rev().filter(|&i| !has_weights_below[i] || !must_stay[i]).collect();
    removable.sort_by_key(|&i| (has_weights_below[i], has_weights_below[i] && moves[i]));
    removable
}
