//! How far something has turned about the up axis, which is Y.

use std::f64::consts::{PI, TAU};

/// The cosine of half the largest tilt at which a yaw is read, which is 120 degrees. Upside down there is none.
const MIN_UPRIGHTNESS: f64 = 0.5;

/// The yaw of each of a series of unit quaternions, in radians: the twist of its swing-twist decomposition about Y.
///
/// The angles start from 0 and run on past a whole turn. While the rotations are upside down, as in a somersault, the
/// yaw goes evenly from the last that could be read to the next.
pub fn yaw_angles(rotations: impl IntoIterator<Item = [f64; 4]>) -> Vec<f64> {
    let mut angles = Vec::new();
    // The last yaw that was read, and how many rotations since then had none.
    let (mut last, mut unread) = (0.0, 0);
    for [_, y, _, w] in rotations {
        if y.hypot(w) < MIN_UPRIGHTNESS {
            unread += 1;
            continue;
        }
        let change = (2.0 * y.atan2(w) - last + PI).rem_euclid(TAU) - PI;
        angles.extend((1..=unread + 1).map(|step| last + change * step as f64 / (unread + 1) as f64));
        (last, unread) = (last + change, 0);
    }
    angles.resize(angles.len() + unread, last);
    angles
}

#[cfg(test)]
mod tests {
    use super::*;
    use nalgebra::{UnitQuaternion, Vector3};

    fn yaws(rotation: impl Fn(f64) -> [f64; 3]) -> Vec<f64> {
        let about = |axis, angle| UnitQuaternion::from_axis_angle(&axis, angle);
        yaw_angles((0..=40).map(|i| {
            let [pitch, yaw, roll] = rotation(f64::from(i) / 40.0);
            let tilt = about(Vector3::x_axis(), pitch) * about(Vector3::z_axis(), roll);
            (about(Vector3::y_axis(), yaw) * tilt).coords.into()
        }))
    }

    #[test]
    fn a_spin_counts_its_turns_and_a_somersault_has_none() {
        assert!((yaws(|t| [0.4, -2.5 * TAU * t, 0.0])[40] + 2.5 * TAU).abs() < 1e-9);
        assert!(yaws(|t| [TAU * t, 0.0, 0.01]).iter().all(|yaw| yaw.abs() < 0.02));
    }
}
