//! Turns the keys of a bone into those of its counterpart.
//!
//! With `S` the reflection and `P` the symmetric pose, `C = P(source)⁻¹ · S · P(bone)` takes a bone's axes to those of
//! its counterpart, the source. The mirrored world matrix is `S · W(source) · C`, so the local one is
//! `C(parent)⁻¹ · L(source) · C`. Each channel of that is a linear function of the source's, which keeps every curve exact.

use super::symmetry::Symmetry;
use crate::clips::curve::to_dvec4;
use dmf_math::exact::{difference, rest_trs};
use dmf_types::{Bone, BoneIndex, Channel, Interpolation, Track};
use glam::{DAffine3, DMat3, DQuat, DVec3, DVec4, Vec3};

/// A value this near to the rest value needs no key: in radians, or as a fraction of the value.
const SAME_VALUE: f64 = 1e-5;

/// How one bone gets its keys.
pub(super) struct BoneMirror {
    pub(super) source: BoneIndex,
    /// `C`.
    pub(super) axes: DMat3,
    /// `C(parent)⁻¹`, and what is added so that a bone keeps its length where the two sides differ.
    position: DAffine3,
    /// The rotations that go before and after the source's.
    rotation: [DQuat; 2],
    /// A permutation, with signs.
    scale: DMat3,
}

impl BoneMirror {
    /// One for each bone that has a counterpart.
    pub(super) fn all(bones: &[Bone], symmetry: &Symmetry) -> Vec<Option<Self>> {
        let (pose, reflection) = (&symmetry.pose, symmetry.plane.reflection().matrix3);
        let axes = |bone: usize| {
            let axes = pose[symmetry.partners[bone]?].matrix3.inverse() * reflection * pose[bone].matrix3;
            // A bone that is hidden by a scale of 0 has no axes to go by.
            Some(if axes.is_finite() && axes.determinant().is_normal() { axes } else { reflection })
        };
        let local_position = |bone: usize| {
            let above = bones[bone].parent.map_or(DAffine3::IDENTITY, |parent| pose[parent.get()]);
            above.inverse().transform_point3(pose[bone].translation)
        };
        let mirror = |bone: usize| {
            let source = symmetry.partners[bone]?;
            let (parent_rotation, parent_sign) =
                orthogonal(bones[bone].parent.map_or(Some(reflection), |parent| axes(parent.get()))?);
            let (rotation, sign) = orthogonal(axes(bone)?);
            let turned = DMat3::from_quat(parent_rotation.inverse()) * parent_sign;
            let offset = local_position(bone) - turned * local_position(source);

            // One side may be built with negative scales. The source's signs go into the rotation, where they can pass
            // through any change of axes, and the bone gets those that it rests with.
            let [mut signs, source_signs] =
                [bone, source].map(|i| Vec3::from(rest_trs(&bones[i].transform).scale).as_dvec3().signum());
            if signs.element_product() != sign * parent_sign * source_signs.element_product() {
                signs.x = -signs.x;
            }
            let permutation = nearest_permutation(DMat3::from_quat(rotation.inverse()));
            Some(Self {
                source: BoneIndex::new(source),
                axes: axes(bone)?,
                position: DAffine3::from_mat3_translation(
                    turned,
                    if offset.is_finite() { offset } else { DVec3::ZERO },
                ),
                rotation: [parent_rotation.inverse(), half_turn(source_signs) * rotation * half_turn(signs)],
                scale: DMat3::from_diagonal(signs) * permutation * DMat3::from_diagonal(source_signs),
            })
        };
        (0..bones.len()).map(mirror).collect()
    }

    /// The track of `bone`, from the source's.
    pub(super) fn track(&self, bone: BoneIndex, source: &Track) -> Track {
        let mut track = source.clone();
        track.bone = bone;
        track.keys.iter_mut().for_each(|key| key.value = self.value(source.channel, key.value));
        if let Interpolation::Cubic(tangents) = &mut track.interpolation {
            for slope in tangents.iter_mut().flat_map(|pair| [&mut pair.arriving, &mut pair.leaving]) {
                *slope = self.linear(source.channel, *slope).as_vec4().into();
            }
        }
        track
    }

    /// The track of `bone` where the source has none and so rests, unless that is how `bone` rests too.
    pub(super) fn held_track(&self, bones: &[Bone], bone: BoneIndex, channel: Channel) -> Option<Track> {
        let [rest, of_source] =
            [bone, self.source].map(|bone| rest_trs(&bones[bone.get()].transform).get(channel));
        let value = self.value(channel, of_source);
        let is_same = difference(channel, value, rest) <= SAME_VALUE * to_dvec4(rest).length();
        (!is_same).then(|| Track::constant(bone, channel, value))
    }

    fn value(&self, channel: Channel, value: [f32; 4]) -> [f32; 4] {
        let offset = if channel == Channel::Position { self.position.translation } else { DVec3::ZERO };
        (self.linear(channel, value) + offset.extend(0.0)).as_vec4().into()
    }

    fn linear(&self, channel: Channel, value: [f32; 4]) -> DVec4 {
        let value = to_dvec4(value);
        match channel {
            Channel::Position => (self.position.matrix3 * value.truncate()).extend(0.0),
            Channel::Rotation => (self.rotation[0] * DQuat::from_vec4(value) * self.rotation[1]).into(),
            Channel::Scale => (self.scale * value.truncate()).extend(0.0),
        }
    }
}

/// A matrix with axes at right angles, as a rotation and the sign that it is multiplied by. Its scale is left out.
fn orthogonal(matrix: DMat3) -> (DQuat, f64) {
    let sign = matrix.determinant().signum();
    let [x, y, z] = [0, 1, 2].map(|i| matrix.col(i).normalize_or(DVec3::AXES[i]) * sign);
    (DQuat::from_mat3(&DMat3::from_cols(x, y, z)).normalize(), sign)
}

/// The rotation that scales by these signs, or by their opposites if they mirror.
fn half_turn(signs: DVec3) -> DQuat {
    DQuat::from_mat3(&DMat3::from_diagonal(signs * signs.element_product()))
}

/// The matrix of zeros and ones that takes each axis to the one that a rotation takes it nearest to.
fn nearest_permutation(rotation: DMat3) -> DMat3 {
    let mut is_free = DVec3::ONE;
    let [x, y, z] = [0, 1, 2].map(|column| {
        let axis = ((rotation.col(column).abs() + 1.0) * is_free).max_position();
        is_free[axis] = 0.0;
        DVec3::AXES[axis]
    });
    DMat3::from_cols(x, y, z)
}
