//! New units and axes, baked into everything.

use super::lengths::{self, Space};
use dmf_math::exact::Affine;
use dmf_types::{Channel, Code, Diagnostic, Face, IDENTITY, Interpolation, Matrix, Model, Offset, Transform};
use glam::Vec3;

/// A coordinate axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Axis {
    /// Right.
    X,
    /// Up.
    Y,
    /// Towards the viewer.
    Z,
}

/// Multiplies every length. Bones keep their own scales. The lengths in glTF's material extensions count too, such as
/// a volume's thickness.
///
/// # Errors
/// [`Code::OptionInvalid`] unless the factor is finite and above zero.
pub fn scale(model: &mut Model, factor: f32) -> Result<(), Diagnostic> {
    if !(factor.is_normal() && factor > 0.0) {
        return Err(Code::OptionInvalid.found(format!("the scale is {factor}")).expected("a number above 0"));
    }
    Basis { factor, ..Basis::IDENTITY }.apply(model);
    for material in &mut model.materials {
        lengths::scale(material, Space::Mesh, factor.into());
        lengths::scale(material, Space::World, factor.into());
    }
    Ok(())
}

/// Converts a model from Z up to Y up, by a rotation of 90 degrees about X: `(x, y, z)` becomes `(x, z, -y)`.
pub fn z_up_to_y_up(model: &mut Model) {
    Basis { source: [0, 2, 1], sign: [1.0, 1.0, -1.0], ..Basis::IDENTITY }.apply(model);
}

/// Negates one coordinate. The winding of triangles is reversed, so that their fronts stay outside.
pub fn mirror(model: &mut Model, axis: Axis) {
    let mut basis = Basis { handedness: -1.0, ..Basis::IDENTITY };
    basis.sign[axis as usize] = -1.0;
    basis.apply(model);
    model.faces.iter_mut().for_each(Face::reverse);
}

/// A change of basis `C` that reorders, negates and evenly scales the axes. Every transform `M` becomes `C * M * inverse(C)`,
/// so every space changes alike and no extra bone is needed.
struct Basis {
    /// New coordinate `i` is `sign[i]` times old coordinate `source[i]`.
    source: [usize; 3],
    sign: [f32; 3],
    factor: f32,
    /// -1 for a mirror, which reverses the sense of rotations.
    handedness: f32,
}

impl Basis {
    const IDENTITY: Self = Self { source: [0, 1, 2], sign: [1.0; 3], factor: 1.0, handedness: 1.0 };

    fn apply(&self, model: &mut Model) {
        for vertex in &mut model.vertices {
            vertex.position = self.vector(&vertex.position, self.factor);
        }
        for corner in model.faces.iter_mut().flat_map(|face| &mut face.corners) {
            corner.normal = self.vector(&corner.normal, 1.0);
        }
        for bone in &mut model.bones {
            self.transform(&mut bone.transform);
            bone.inverse_bind = bone.inverse_bind.map(|matrix| self.matrix(matrix));
        }
        model.sockets.iter_mut().for_each(|socket| self.transform(&mut socket.transform));
        for (_, tangent) in model.vertex_data.tangents.iter_mut() {
            let [x, y, z] = self.vector(tangent, 1.0);
            *tangent = [x, y, z, tangent[3] * self.handedness];
        }
        for (_, Offset { position, normal, tangent }) in
            model.morphs.iter_mut().flat_map(|morph| morph.offsets.iter_mut())
        {
            *position = self.vector(position, self.factor);
            *normal = self.vector(normal, 1.0);
            *tangent = self.vector(tangent, 1.0);
        }
        for track in model.clips.iter_mut().flat_map(|clip| &mut clip.tracks) {
            let change = |value: &mut [f32; 4]| *value = self.value(track.channel, *value);
            track.keys.iter_mut().for_each(|key| change(&mut key.value));
            if let Interpolation::Cubic(tangents) = &mut track.interpolation {
                tangents.iter_mut().flat_map(|t| [&mut t.arriving, &mut t.leaving]).for_each(change);
            }
        }
    }

    fn transform(&self, transform: &mut Transform) {
        match transform {
            Transform::Matrix(matrix) => *matrix = self.matrix(*matrix),
            Transform::Trs(trs) => {
                Channel::ALL.into_iter().for_each(|c| trs.set(c, self.value(c, trs.get(c))))
            }
        }
    }

    fn vector(&self, old: &[f32], factor: f32) -> [f32; 3] {
        let reordered = Vec3::from(self.source.map(|axis| old[axis]));
        // Adding zero turns -0 into 0.
        (reordered * Vec3::from(self.sign) * factor + 0.0).into()
    }

    fn value(&self, channel: Channel, old: [f32; 4]) -> [f32; 4] {
        let [x, y, z] = match channel {
            Channel::Position => self.vector(&old, self.factor),
            Channel::Rotation => self.vector(&old, self.handedness),
            Channel::Scale => self.source.map(|i| old[i]),
        };
        [x, y, z, old[3]]
    }

    fn matrix(&self, old: Matrix) -> Matrix {
        let mut change = IDENTITY;
        for column in 0..3 {
            change[4 * column..][..3].copy_from_slice(&self.vector(&IDENTITY[4 * column..], self.factor));
        }
        let change = Affine::from(change);
        (change * Affine::from(old) * change.inverse().unwrap_or(Affine::IDENTITY)).to_matrix()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{arm, assert_near, dressed, surfaces};

    fn check(edit: impl Fn(&mut Model), expected: impl Fn([f64; 3]) -> [f64; 3]) -> Model {
        let mut before = dressed();
        before.bones[2].transform = Affine::from(before.bones[2].transform).to_matrix().into();
        before.bones[1].inverse_bind = Some(Affine::from(before.bones[2].transform).to_matrix());
        let mut after = before.clone();
        edit(&mut after);
        let points = |model: &Model| {
            let world = dmf_math::exact::Animator::new(model).unwrap().world(None);
            let sockets = dmf_math::exact::anchors(&model.sockets).into_iter();
            surfaces(model)
                .into_iter()
                .chain(sockets.map(|anchor| anchor.world(&world).transform_point([0.0; 3])))
                .collect::<Vec<_>>()
        };
        assert_near(&points(&after), &points(&before).into_iter().map(expected).collect::<Vec<_>>());
        assert_eq!(after.bones.len(), before.bones.len());
        after
    }

    #[test]
    fn scaling_scales_every_pose() {
        check(|model| scale(model, 2.5).unwrap(), |point| point.map(|c| c * 2.5));
        for factor in [0.0, -1.0, f32::NAN] {
            assert_eq!(scale(&mut arm(), factor).unwrap_err().code, Code::OptionInvalid);
        }
    }

    #[test]
    fn standing_upright_turns_every_pose_and_normal() {
        let model = check(z_up_to_y_up, |[x, y, z]| [x, z, -y]);
        assert_eq!(model.faces[0].corners[0].normal, [0.0, 1.0, 0.0]);
    }

    #[test]
    fn mirrors_keep_fronts_on_the_side_of_the_normals() {
        for axis in [Axis::X, Axis::Y, Axis::Z] {
            let flip = |mut point: [f64; 3]| {
                point[axis as usize] *= -1.0;
                point
            };
            let model = check(|model| mirror(model, axis), flip);
            let corners = model.faces[0].corners;
            let normal =
                dmf_math::exact::face_normal(corners.map(|c| model.vertices[c.vertex.get()].position));
            assert_eq!(normal, Some(corners[0].normal));
            let x = if axis == Axis::X { -1.0 } else { 1.0 };
            assert_eq!(model.vertex_data.tangents.get(dmf_types::VertexIndex(6)), Some(&[x, 0.0, 0.0, -1.0]));
        }
    }
}
