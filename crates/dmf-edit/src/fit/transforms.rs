//! Between matrices and position, rotation and scale.

use super::keys::constant_tracks;
use super::{Fitter, Step};
use dmf_math::exact::{Affine, Animator, difference, rest_trs};
use dmf_types::{Bone, BoneIndex, Channel, Code, Limit, Track, Transform, Trs};

/// A rotation that comes back from its matrix within this is the same one. A mirror on another axis changes it far more.
const ROTATION_TOLERANCE: f64 = 1e-4;

impl Fitter<'_> {
    /// Gives every bone a position, rotation and scale. A sheared bone gets a new parent that takes the stretch.
    pub(super) fn bones_to_trs(&mut self) -> Step {
        self.keep_flat_bindings()?;
        // A keyed bone never had its shear, so where it is keyed the new parent must do nothing.
        let mut held_tracks: Vec<Vec<Track>> = vec![Vec::new(); self.model.bones.len()];
        for (i, held_tracks) in held_tracks.iter_mut().enumerate() {
            let Transform::Matrix(matrix) = self.model.bones[i].transform else { continue };
            let decomposed = Affine::from(matrix).decompose();
            self.model.bones[i].transform = decomposed.trs.into();
            if decomposed.is_sheared {
                let [outer, inner] = Affine::from(matrix).split();
                let parent = self.split_bone(i, outer, inner, "stretch", "it is sheared")?;
                held_tracks.extend(
                    constant_tracks(BoneIndex::new(i), decomposed.trs)
                        .chain(constant_tracks(parent, Trs::IDENTITY)),
                );
            }
        }
        self.add_tracks_where_keyed(
            &held_tracks,
            "an animated bone that was split in two got keys for both halves",
        )
    }

    /// Inserts a parent. The bone keeps its name, its world matrix and all that refers to it.
    pub(super) fn split_bone(
        &mut self,
        index: usize,
        outer: Trs,
        inner: Trs,
        suffix: &str,
        reason: &str,
    ) -> Result<BoneIndex, dmf_types::Diagnostic> {
        self.budget.spend(Limit::Bones, 1)?;
        let Bone { name, parent, .. } = self.model.bones[index].clone();
        let parent = self.model.push_bone(Bone::new(format!("{name}_{suffix}"), parent, outer));
        (self.model.bones[index].parent, self.model.bones[index].transform) = (Some(parent), inner.into());
        self.report.push_with(Code::BoneSplit, |code| {
            code.found(format!("{name:?} was split into two bones, since {reason}"))
        });
        Ok(parent)
    }

    /// A matrix with no inverse has a stand-in for binding, which its factors would not give again.
    fn keep_flat_bindings(&mut self) -> Step {
        let is_flat = |bone: &Bone| matches!(bone.transform, Transform::Matrix(m) if Affine::from(m).inverse().is_none());
        if self.model.bones.iter().any(is_flat) {
            let inverse_binds = Animator::new(self.model)?.inverse_binds().to_vec();
            for (bone, inverse_bind) in self.model.bones.iter_mut().zip(inverse_binds) {
                bone.inverse_bind = Some(inverse_bind.to_matrix());
            }
        }
        Ok(())
    }

    /// Gives every bone a matrix. One that would not decompose back is keyed on all channels or none.
    pub(super) fn bones_to_matrices(&mut self) -> Step {
        let mut held_tracks: Vec<Vec<Track>> = vec![Vec::new(); self.model.bones.len()];
        for (i, bone) in self.model.bones.iter_mut().enumerate() {
            let Transform::Trs(trs) = bone.transform else { continue };
            bone.transform = Affine::from(trs).to_matrix().into();
            let round_trip = rest_trs(&bone.transform);
            if difference(Channel::Rotation, trs.rotation, round_trip.rotation) > ROTATION_TOLERANCE {
                held_tracks[i].extend(constant_tracks(BoneIndex::new(i), trs));
            }
        }
        self.add_tracks_where_keyed(
            &held_tracks,
            "a mirrored bone got keys for position, rotation and scale, so that it moves as before",
        )
    }
}
