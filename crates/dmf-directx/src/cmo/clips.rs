//! Clips of whole matrices as tracks.

use super::parse::Mesh;
use crate::record::{load, no_item, usize_of_u32};
use crate::tracks::tracks;
use dmf_math::exact::Affine;
use dmf_types::{
    Bone, BoneIndex, Budget, Clip, Code, Diagnostic, Interpolation, Limit, Matrix, Model, Report, Topic, Trs,
};
use foldhash::HashMap;
use std::collections::BTreeMap;

/// A matrix that its position, rotation and scale miss by more than this fraction of its size is sheared.
const SHEAR_TOLERANCE: f64 = 2e-5;
/// Entries that differ by this fraction of the largest are equal but for a few roundings in single precision.
const MATRIX_ROUNDING: f32 = 2e-6;

/// One bone's local matrices with their times, in time order, by the index of their clip in the model.
pub(super) type BoneKeys = BTreeMap<usize, Vec<(f32, Matrix)>>;

/// The clips of all meshes. Those of one name are one clip.
#[derive(Default)]
pub(super) struct Clips {
    pub(super) list: Vec<Clip>,
    /// Indices into `list`, by name and by how many of that name came before it in its mesh.
    indices: HashMap<(String, usize), usize>,
}

impl Clips {
    /// The motion of each bone of a mesh, as the sample player shows it.
    pub(super) fn add(
        &mut self,
        mesh: &Mesh,
        budget: &mut Budget,
        report: &mut Report,
    ) -> Result<Vec<BoneKeys>, Diagnostic> {
        let mut motions = vec![BoneKeys::new(); mesh.bones.len()];
        let mut seen: HashMap<&str, usize> = HashMap::default();
        for clip in &mesh.clips {
            let (start, end) = (clip.span.start.get(), clip.span.end.get());
            if !(start.is_finite()
                && end.is_finite()
                && clip.keyframes.iter().all(|key| key.time.get().is_finite()))
            {
                return Err(
                    Code::NumberNotFinite.found(format!("a time in the clip {:?} is not finite", clip.name))
                );
            }
            let repeat = *seen.entry(&clip.name).and_modify(|count| *count += 1).or_default();
            let index = *self.indices.entry((clip.name.clone(), repeat)).or_insert_with(|| {
                self.list.push(Clip::new(&*clip.name, 0.0));
                self.list.len() - 1
            });
            self.list[index].duration = self.list[index].duration.max(end);

            budget.spend(Limit::Keys, 3 * clip.keyframes.len())?;
            let mut keyframes: Vec<_> = clip.keyframes.iter().collect();
            if !keyframes.is_sorted_by_key(|key| key.time.get()) {
                keyframes.sort_by(|a, b| a.time.get().total_cmp(&b.time.get()));
                report.push(
                    Code::KeysRewritten
                        .found("a clip's keyframes were sorted by time")
                        .about(Topic::Clip(index)),
                );
            }
            for key in keyframes {
                let (bone, time) = (usize_of_u32(key.bone), key.time.get().max(start));
                let motion = motions.get_mut(bone).ok_or_else(|| no_item(bone, mesh.bones.len(), "bone"))?;
                // Until its first key, a bone has its stored matrix.
                let (_, stored) = mesh.bones[bone];
                let first = || Vec::from_iter((time > 0.0).then(|| (time, load(stored.local))));
                motion.entry(index).or_insert_with(first).push((time, load(key.local)));
            }
        }
        Ok(motions)
    }
}

/// Whether two matrices differ by no more than an exporter's rounding.
pub(super) fn same_matrix(a: &Matrix, b: &Matrix) -> bool {
    let same = |part: std::ops::Range<usize>| {
        let largest = a[part.clone()].iter().fold(0.0, |most, n| n.abs().max(most));
        part.into_iter().all(|i| (a[i] - b[i]).abs() <= MATRIX_ROUNDING * largest)
    };
    // The axes and the translation are each judged by their own size.
    same(0..12) && same(12..15)
}

pub(super) fn same_keys_in_all_clips(a: &BoneKeys, b: &BoneKeys) -> bool {
    let same_keys = |a: &[(f32, Matrix)], b: &[(f32, Matrix)]| {
        a.len() == b.len()
            && a.iter().zip(b).all(|((time_a, a), (time_b, b))| time_a == time_b && same_matrix(a, b))
    };
    a.len() == b.len()
        && a.iter().zip(b).all(|((clip_a, a), (clip_b, b))| clip_a == clip_b && same_keys(a, b))
}

/// Gives a bone its tracks. If a key is sheared, a new parent takes the stretch.
pub(super) fn animate(
    model: &mut Model,
    bone: BoneIndex,
    motion: &BoneKeys,
    report: &mut Report,
) -> Result<(), Diagnostic> {
    if motion.values().flatten().any(|(_, matrix)| !matrix.iter().all(|n| n.is_finite())) {
        let error = Code::NumberNotFinite.found("a keyframe's matrix is not finite");
        return Err(error.at(format!("bone[{}]", bone.0)));
    }
    let decompose = |&(time, matrix): &(f32, Matrix)| {
        let (matrix, parts) = (Affine::from(matrix), Affine::from(matrix).decompose());
        let size = matrix.axis_lengths().into_iter().fold(0.0, f64::max);
        (!parts.is_sheared || matrix.differences(&parts.trs.into())[0] <= SHEAR_TOLERANCE * size)
            .then_some((time, parts.trs))
    };
    let plain: Option<Vec<Vec<(f32, Trs)>>> =
        motion.values().map(|keys| keys.iter().map(decompose).collect()).collect();
    if let Some(plain) = plain {
        for (&clip, frames) in motion.keys().zip(plain) {
            model.clips[clip].tracks.extend(tracks(bone, &frames, &Interpolation::Linear));
        }
        return Ok(());
    }
    let Bone { name, parent, transform, .. } = model.bones[bone.get()].clone();
    let [outer, inner] = Affine::from(transform).split();
    let parent = model.push_bone(Bone::new(format!("{name}_stretch"), parent, outer));
    (model.bones[bone.get()].parent, model.bones[bone.get()].transform) = (Some(parent), inner.into());
    report.push_with(Code::BoneSplit, |code| {
        code.found(format!(
            "{name:?} became two bones, since its keys have a shear that one bone cannot hold"
        ))
    });
    for (&clip, keys) in motion {
        let halves: Vec<_> =
            keys.iter().map(|&(time, matrix)| (time, Affine::from(matrix).split())).collect();
        for (half, bone) in [parent, bone].into_iter().enumerate() {
            let frames: Vec<_> = halves.iter().map(|&(time, both)| (time, both[half])).collect();
            // The halves of neighbouring keys need not be alike, so nothing may lie between them.
            model.clips[clip].tracks.extend(tracks(bone, &frames, &Interpolation::Step));
        }
    }
    Ok(())
}
