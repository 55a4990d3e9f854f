//! The solvers' geometry, in double precision. What is degenerate is `None`.

use nalgebra::{Unit, UnitQuaternion, Vector3};

pub(super) type Vector = Vector3<f64>;
pub(super) type Rotation = UnitQuaternion<f64>;

pub(super) fn wide(vector: [f32; 3]) -> Vector {
    Vector3::from(vector).cast()
}

pub(super) fn unit(vector: Vector) -> Option<Unit<Vector>> {
    Unit::try_new(vector, 1e-20).filter(|own| own.iter().all(|c| c.is_finite()))
}

/// What is left of a vector without its part along an axis. Rounding noise counts as nothing.
pub(super) fn across(vector: Vector, axis: &Unit<Vector>) -> Vector {
    Some(vector - **axis * vector.dot(axis))
        .filter(|rest| rest.norm() > 1e-9 * vector.norm())
        .unwrap_or_default()
}

pub(super) fn any_across(axis: &Unit<Vector>) -> Option<Unit<Vector>> {
    unit(axis.cross(&if axis.x.abs() < 0.7 { Vector::x() } else { Vector::y() }))
}

/// The least turn from one direction to another. Between opposites it is any half turn.
pub(super) fn swing(from: &Unit<Vector>, to: &Unit<Vector>) -> Option<Rotation> {
    let cross = from.cross(to);
    let axis = unit(across(cross, from)).or_else(|| any_across(from))?;
    Some(Rotation::from_axis_angle(&axis, cross.norm().atan2(from.dot(to))))
}

/// Part of a turn, about the same axis. The weight is clamped to between 0 and 1, and NaN is 0.
pub(super) fn weighted(turn: Rotation, weight: f32) -> Rotation {
    let weight = if weight > 0.0 { f64::from(weight.min(1.0)) } else { 0.0 };
    Rotation::from_scaled_axis(turn.scaled_axis() * weight)
}
