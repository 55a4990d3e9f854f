//! The solvers' geometry, in double precision. What is degenerate is `None`.

use crate::exact::Affine;
use nalgebra::{Unit, UnitQuaternion, Vector3};

pub(super) type Vector = Vector3<f64>;
pub(super) type Rotation = UnitQuaternion<f64>;

/// A shorter vector has no direction. This is far below any bone's length, in any unit.
const MIN_LENGTH: f64 = 1e-20;
/// A rejection below this fraction of its vector is rounding noise, and its direction means nothing.
const REJECTION_NOISE: f64 = 1e-9;
/// Just under `1 / sqrt(2)`. A unit vector with a smaller `x` is far from parallel to X, and any other from Y.
const NEAR_X: f64 = 0.7;

pub(super) fn to_f64(vector: [f32; 3]) -> Vector {
    Vector3::from(vector).cast()
}

pub(super) fn unit(vector: Vector) -> Option<Unit<Vector>> {
    Unit::try_new(vector, MIN_LENGTH).filter(|direction| direction.iter().all(|c| c.is_finite()))
}

/// The vector rejection: the part of a vector that is perpendicular to an axis. Rounding noise becomes zero.
pub(super) fn reject_from(vector: Vector, axis: &Unit<Vector>) -> Vector {
    Some(vector - **axis * vector.dot(axis))
        .filter(|rest| rest.norm() > REJECTION_NOISE * vector.norm())
        .unwrap_or_default()
}

pub(super) fn any_perpendicular(axis: &Unit<Vector>) -> Option<Unit<Vector>> {
    unit(axis.cross(&if axis.x.abs() < NEAR_X { Vector::x() } else { Vector::y() }))
}

/// The shortest-arc rotation from one direction to another. Between opposites it is any half turn.
pub(super) fn swing(from: &Unit<Vector>, to: &Unit<Vector>) -> Option<Rotation> {
    let cross = from.cross(to);
    let axis = unit(reject_from(cross, from)).or_else(|| any_perpendicular(from))?;
    Some(Rotation::from_axis_angle(&axis, cross.norm().atan2(from.dot(to))))
}

/// A fraction of a rotation, about the same axis.
pub(super) fn weighted(rotation: Rotation, weight: f32) -> Rotation {
    Rotation::from_scaled_axis(rotation.scaled_axis() * unit_weight(weight))
}

/// The weight, clamped to between 0 and 1. NaN is 0.
pub(super) fn unit_weight(weight: f32) -> f64 {
    if weight > 0.0 { f64::from(weight.min(1.0)) } else { 0.0 }
}

/// An axis of rotation in another space. A mirror reverses it.
pub(super) fn transform_axis(to: &Affine, axis: [f32; 3]) -> Vector {
    Vector::from(to.transform_vector(axis)) * to.determinant().signum()
}
