//! Turns, even scales and shifts, which pass through keys and their tangents exactly.

use dmf_math::exact::Affine;
use dmf_types::{Channel, Interpolation, Model, Track, Transform, Trs, VertexIndex};
use glam::{DQuat, DVec3, DVec4};

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Similarity {
    pub(super) shift: DVec3,
    pub(super) rotation: DQuat,
    pub(super) scale: f64,
}

impl Similarity {
    pub(super) const IDENTITY: Self = Self::scaling(1.0);

    pub(super) const fn scaling(scale: f64) -> Self {
        Self { shift: DVec3::ZERO, rotation: DQuat::IDENTITY, scale }
    }

    pub(super) fn affine(&self) -> Affine {
        let matrix =
            glam::DMat4::from_scale_rotation_translation(DVec3::splat(self.scale), self.rotation, self.shift);
        Affine::from(matrix.to_cols_array().map(|c| c as f32))
    }

    /// Makes a local transform `self * local / inner`, where `inner` is an even scale.
    pub(super) fn onto_transform(&self, local: &mut Transform, inner: f64) {
        match local {
            Transform::Matrix(matrix) => {
                *matrix =
                    (self.affine() * Affine::from(*matrix) * Affine::scaling([1.0 / inner; 3])).to_matrix();
            }
            Transform::Trs(trs) => self.onto_trs(trs, inner),
        }
    }

    pub(super) fn onto_trs(&self, trs: &mut Trs, inner: f64) {
        Channel::ALL.into_iter().for_each(|c| trs.set(c, self.value(c, trs.get(c), inner, self.shift)));
    }

    /// The same for the keys of a bone.
    pub(super) fn onto_track(&self, track: &mut Track, inner: f64) {
        let channel = track.channel;
        track.keys.iter_mut().for_each(|key| key.value = self.value(channel, key.value, inner, self.shift));
        if let Interpolation::Cubic(tangents) = &mut track.interpolation {
            for slope in tangents.iter_mut().flat_map(|own| [&mut own.arriving, &mut own.leaving]) {
                *slope = self.value(channel, *slope, inner, DVec3::ZERO);
            }
        }
    }

    fn value(&self, channel: Channel, old: [f32; 4], inner: f64, shift: DVec3) -> [f32; 4] {
        let old = DVec4::from(old.map(f64::from));
        let new = match channel {
            Channel::Position => (self.rotation * old.truncate() * self.scale + shift).extend(0.0),
            Channel::Rotation => (self.rotation * DQuat::from_vec4(old)).into(),
            Channel::Scale => old * (self.scale / inner),
        };
        // Adding zero turns -0 into 0.
        new.to_array().map(|c| c as f32 + 0.0)
    }
}

/// Moves the chosen vertices by a matrix that does not mirror, with their normals, tangents and morphs.
pub(super) fn move_vertices(model: &mut Model, by: &Affine, is_chosen: impl Fn(VertexIndex) -> bool) {
    let narrow = |vector: [f64; 3]| vector.map(|c| c as f32 + 0.0);
    let growth = by.determinant().cbrt();
    let turned = |vector: [f32; 3]| narrow(by.transform_vector(vector).map(|c| c / growth));
    for (_, vertex) in model.vertices.iter_mut().enumerate().filter(|(i, _)| is_chosen(VertexIndex::new(*i)))
    {
        vertex.position = narrow(by.transform_point(vertex.position));
    }
    for corner in
        model.faces.iter_mut().flat_map(|face| &mut face.corners).filter(|own| is_chosen(own.vertex))
    {
        corner.normal = turned(corner.normal);
    }
    for (_, [x, y, z, _]) in model.vertex_data.tangents.iter_mut().filter(|(i, _)| is_chosen(*i)) {
        [*x, *y, *z] = turned([*x, *y, *z]);
    }
    let offsets = model.morphs.iter_mut().flat_map(|morph| morph.offsets.iter_mut());
    for (_, offset) in offsets.filter(|(i, _)| is_chosen(*i)) {
        offset.position = narrow(by.transform_vector(offset.position));
        (offset.normal, offset.tangent) = (turned(offset.normal), turned(offset.tangent));
    }
}
