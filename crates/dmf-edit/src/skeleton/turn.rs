//! Rotates a model about Y, so that it faces another way.

use super::similarity::{Similarity, move_vertices};
use dmf_math::exact::Affine;
use dmf_types::{Code, Diagnostic, Model};
use glam::{DQuat, DVec3};

/// A sine or cosine below this is 0, but for the rounding of pi in double precision.
const ROUNDING: f64 = 1e-12;

/// Turns the model and its clips about Y, counter-clockwise from above: 90 degrees take +Z to +X.
///
/// The vertices and the roots turn. No bone is added, and all below the roots keeps its local transform and keys.
///
/// # Errors
/// [`Code::OptionInvalid`] unless the angle is finite.
pub fn turn(model: &mut Model, degrees: f32) -> Result<(), Diagnostic> {
    if !degrees.is_finite() {
        return Err(Code::OptionInvalid
            .found(format!("the angle to turn by is {degrees}"))
            .expected("a finite angle"));
    }
    let (sin, cos) = (f64::from(degrees % 360.0).to_radians() / 2.0).sin_cos();
    // Snaps to 0, so that 180 degrees leave no trace of rounding.
    let [sin, cos] = [sin, cos].map(|c| if c.abs() < ROUNDING { 0.0 } else { c });
    let rotation = DQuat::from_xyzw(0.0, sin, 0.0, cos);
    let similarity = Similarity::new(1.0, rotation, DVec3::ZERO);
    let inverse = Similarity::new(1.0, rotation.inverse(), DVec3::ZERO).affine();
    move_vertices(model, &similarity.affine(), |_| true);
    for bone in &mut model.bones {
        bone.inverse_bind =
            bone.inverse_bind.map(|inverse_bind| (Affine::from(inverse_bind) * inverse).to_matrix());
        if bone.parent.is_none() {
            similarity.onto_transform(&mut bone.transform, 1.0);
        }
    }
    for socket in model.sockets.iter_mut().filter(|socket| socket.parent.is_none()) {
        similarity.onto_transform(&mut socket.transform, 1.0);
    }
    for track in model.clips.iter_mut().flat_map(|clip| &mut clip.tracks) {
        if model.bones.get(track.bone.get()).is_some_and(|bone| bone.parent.is_none()) {
            similarity.onto_track(track, 1.0);
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{self, assert_near, dressed, surfaces, track};
    use dmf_types::{Channel, Socket, Trs};

    #[test]
    fn every_pose_turns_by_any_angle() {
        let mut before = dressed();
        before.bones[1].inverse_bind = Some(Affine::from(before.bones[2].transform).to_matrix());
        before.sockets.push(Socket::new("Spawn", None, Trs::at([0.0, 0.0, 2.0])));
        let keys = [(0.0, testing::turn(0, 0.2)), (1.0, testing::turn(2, 1.0))];
        before.clips[1].tracks.push(track(0, Channel::Rotation, &keys));
        for degrees in [180.0, 37.0, -450.0] {
            let (mut after, (sin, cos)) = (before.clone(), f64::from(degrees).to_radians().sin_cos());
            turn(&mut after, degrees).unwrap();
            let rotated = |[x, y, z]: [f64; 3]| [x * cos + z * sin, y, z * cos - x * sin];
            assert_near(&surfaces(&after), &surfaces(&before).into_iter().map(rotated).collect::<Vec<_>>());
            let spawn = Affine::from(after.sockets[2].transform).transform_point([0.0; 3]);
            let normal = after.faces[0].corners[0].normal.map(f64::from);
            assert_near(&[spawn, normal], &[[0.0, 0.0, 2.0], [0.0, 0.0, 1.0]].map(rotated));
        }
        assert_eq!(turn(&mut before, f32::NAN).unwrap_err().code, Code::OptionInvalid);
    }
}
