//! Similarity transforms: a uniform scale, a rotation and a translation. Unlike other affine transforms, one can be
//! multiplied into a bone's keys and tangents without changing how they interpolate.

use dmf_math::exact::Affine;
use dmf_types::{Channel, Interpolation, Model, Track, Transform, Trs, VertexIndex};
use glam::{DQuat, DVec3, DVec4, Quat, Vec4};

/// Axes whose scales differ from their mean by less than this fraction are scaled uniformly. It allows for the rounding
/// of a few products in single precision.
const UNIFORM_SCALE_TOLERANCE: f64 = 5.0 * 2e-6;

/// Scales, then rotates, then translates.
#[derive(Clone, Copy)]
pub(crate) struct Similarity {
    translation: DVec3,
    rotation: DQuat,
    /// Negative for a mirror.
    scale: f64,
    /// The matrix that it was decomposed from, if any. Positions go through that, as its rotation is only known in
    /// single precision.
    matrix: Option<Affine>,
}

impl Similarity {
    pub(super) const IDENTITY: Self = Self::scaling(1.0);

    pub(super) const fn new(scale: f64, rotation: DQuat, translation: DVec3) -> Self {
        Self { translation, rotation, scale, matrix: None }
    }

    pub(super) const fn scaling(scale: f64) -> Self {
        Self::new(scale, DQuat::IDENTITY, DVec3::ZERO)
    }

    /// Decomposes a matrix. `None` if it shears, flattens or scales non-uniformly.
    pub(crate) fn of(matrix: &Affine) -> Option<Self> {
        let scale = Some(matrix.determinant().cbrt()).filter(|scale| scale.is_normal())?;
        let parts = (*matrix * Affine::scaling([1.0 / scale; 3])).decompose();
        let is_uniform =
            parts.trs.scale.iter().all(|&axis| (f64::from(axis) - 1.0).abs() <= UNIFORM_SCALE_TOLERANCE);
        (is_uniform && !parts.is_sheared).then(|| Self {
            translation: matrix.transform_point([0.0; 3]).into(),
            rotation: Quat::from_array(parts.trs.rotation).as_dquat(),
            scale,
            matrix: Some(*matrix),
        })
    }

    pub(super) fn scale(&self) -> f64 {
        self.scale
    }

    pub(crate) fn affine(&self) -> Affine {
        if let Some(matrix) = self.matrix {
            return matrix;
        }
        let matrix = glam::DMat4::from_scale_rotation_translation(
            DVec3::splat(self.scale),
            self.rotation,
            self.translation,
        );
        Affine::from(matrix.to_cols_array().map(|c| c as f32))
    }

    /// Makes a local transform `self * local / inner`, where `inner` is a uniform scale.
    pub(super) fn onto_transform(&self, local: &mut Transform, inner: f64) {
        match local {
            Transform::Matrix(matrix) => {
                *matrix =
                    (self.affine() * Affine::from(*matrix) * Affine::scaling([1.0 / inner; 3])).to_matrix();
            }
            Transform::Trs(trs) => self.onto_trs(trs, inner),
        }
    }

    /// The same for a decomposed transform.
    pub(crate) fn onto_trs(&self, trs: &mut Trs, inner: f64) {
        for channel in Channel::ALL {
            trs.set(channel, self.apply(channel, trs.get(channel), inner, Quantity::Value));
        }
    }

    /// The same for the keys of a bone.
    pub(crate) fn onto_track(&self, track: &mut Track, inner: f64) {
        let channel = track.channel;
        track
            .keys
            .iter_mut()
            .for_each(|key| key.value = self.apply(channel, key.value, inner, Quantity::Value));
        if let Interpolation::Cubic(tangents) = &mut track.interpolation {
            for slope in tangents.iter_mut().flat_map(|pair| [&mut pair.arriving, &mut pair.leaving]) {
                *slope = self.apply(channel, *slope, inner, Quantity::Tangent);
            }
        }
    }

    /// Each channel's map is affine, so it commutes with interpolation.
    fn apply(&self, channel: Channel, old: [f32; 4], inner: f64, quantity: Quantity) -> [f32; 4] {
        let wide = Vec4::from(old).as_dvec4();
        // Adding zero turns -0 into 0.
        let narrow = |new: DVec4| (new.as_vec4() + 0.0).to_array();
        let is_tangent = matches!(quantity, Quantity::Tangent);
        match (channel, self.matrix) {
            (Channel::Position, None) => {
                let translation = if is_tangent { DVec3::ZERO } else { self.translation };
                narrow((self.rotation * wide.truncate() * self.scale + translation).extend(0.0))
            }
            (Channel::Position, Some(matrix)) => {
                let point = DVec3::from(matrix.transform_point([old[0], old[1], old[2]]));
                let new = if is_tangent { point - self.translation } else { point };
                new.as_vec3().extend(0.0).into()
            }
            (Channel::Rotation, None) => narrow((self.rotation * DQuat::from_vec4(wide)).into()),
            (Channel::Rotation, Some(_)) => quaternion_product(self.rotation.as_quat().to_array(), old),
            (Channel::Scale, _) => narrow(wide * (self.scale / inner)),
        }
    }
}

/// What four numbers of a track stand for. A translation moves values, but not their tangents.
#[derive(Clone, Copy)]
enum Quantity {
    Value,
    Tangent,
}

/// Written out because glam's `Quat` sums in an order that depends on the processor, and keys must not.
fn quaternion_product([a, b, c, d]: [f32; 4], [x, y, z, w]: [f32; 4]) -> [f32; 4] {
    [
        d * x + a * w + b * z - c * y,
        d * y - a * z + b * w + c * x,
        d * z + a * y - b * x + c * w,
        d * w - a * x - b * y - c * z,
    ]
}

/// Moves the chosen vertices by a matrix that does not mirror, with their normals, tangents and morphs.
pub(crate) fn move_vertices(model: &mut Model, matrix: &Affine, is_chosen: impl Fn(VertexIndex) -> bool) {
    let narrow = |vector: [f64; 3]| (DVec3::from(vector).as_vec3() + 0.0).to_array();
    let scale = matrix.determinant().cbrt();
    let rotated = |vector: [f32; 3]| narrow((DVec3::from(matrix.transform_vector(vector)) / scale).into());
    for (_, vertex) in model.vertices.iter_mut().enumerate().filter(|(i, _)| is_chosen(VertexIndex::new(*i)))
    {
        vertex.position = narrow(matrix.transform_point(vertex.position));
    }
    for corner in
        model.faces.iter_mut().flat_map(|face| &mut face.corners).filter(|corner| is_chosen(corner.vertex))
    {
        corner.normal = rotated(corner.normal);
    }
    for (_, [x, y, z, _]) in model.vertex_data.tangents.iter_mut().filter(|(i, _)| is_chosen(*i)) {
        [*x, *y, *z] = rotated([*x, *y, *z]);
    }
    let offsets = model.morphs.iter_mut().flat_map(|morph| morph.offsets.iter_mut());
    for (_, offset) in offsets.filter(|(i, _)| is_chosen(*i)) {
        offset.position = narrow(matrix.transform_vector(offset.position));
        (offset.normal, offset.tangent) = (rotated(offset.normal), rotated(offset.tangent));
    }
}
