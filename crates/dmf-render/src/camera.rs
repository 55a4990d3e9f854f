//! An orthographic view.

use dmf_math::exact::Bounds;
use glam::{DVec2, DVec3, Vec3};

/// The fraction of the picture's side that the model fills.
const FILL: f64 = 0.9;

/// View space has x to the right, y up, and z towards the viewer.
pub(crate) struct Camera {
    /// The axes of view space, in model space.
    axes: [DVec3; 3],
    /// The point of view space that is shown in the middle of the picture.
    target: DVec3,
    /// The middle of the picture, in samples.
    picture_center: DVec2,
    samples_per_unit: f64,
    /// The distance along z that changes a depth by 1.
    depth_range: f64,
}

impl Camera {
    /// The angles are in degrees.
    pub(crate) fn new(yaw: f32, pitch: f32) -> Self {
        let (sin_yaw, cos_yaw) = f64::from(yaw).to_radians().sin_cos();
        let (sin_pitch, cos_pitch) = f64::from(pitch).to_radians().sin_cos();
        let axes = [
            DVec3::new(cos_yaw, 0.0, -sin_yaw),
            DVec3::new(-sin_yaw * sin_pitch, cos_pitch, -cos_yaw * sin_pitch),
            DVec3::new(sin_yaw * cos_pitch, sin_pitch, cos_yaw * cos_pitch),
        ];
        Self {
            axes,
            target: DVec3::ZERO,
            picture_center: DVec2::ZERO,
            samples_per_unit: 1.0,
            depth_range: 1.0,
        }
    }

    /// Rotates a point or a direction from model space to view space.
    pub(crate) fn to_view(&self, vector: DVec3) -> DVec3 {
        self.axes.map(|axis| axis.dot(vector)).into()
    }

    /// Fits a box of view space into a picture whose size is given in samples.
    pub(crate) fn frame(&mut self, bounds: Bounds, [width, height]: [usize; 2]) {
        // A model that is a single point has no size to divide by.
        let or_one = |number: f64| if number.is_normal() { number } else { 1.0 };
        let picture = DVec2::new(width as f64, height as f64);
        let scale = FILL * picture / (DVec3::from(bounds.max) - DVec3::from(bounds.min)).truncate();
        self.target = bounds.center().into();
        self.picture_center = picture / 2.0;
        self.samples_per_unit = or_one(scale.x.min(scale.y));
        self.depth_range = or_one(bounds.diagonal());
    }

    /// The same view from a position that is moved by a vector of model space.
    pub(crate) fn moved_by(&self, offset: DVec3) -> Self {
        Self { target: self.target + self.to_view(offset), ..*self }
    }

    /// Samples from the left and from the top, and a depth that grows away from the viewer, within ±0.5 for what is framed.
    pub(crate) fn project(&self, point: [f64; 3]) -> Vec3 {
        let view = self.to_view(point.into()) - self.target;
        let in_picture = self.picture_center + DVec2::new(view.x, -view.y) * self.samples_per_unit;
        in_picture.extend(-view.z / self.depth_range).as_vec3()
    }
}
