//! An orthographic view.

use dmf_math::exact::Bounds;

/// The share of the picture's side that the model fills.
const FILL: f64 = 0.9;

/// View space has x to the right, y up, and z towards the viewer.
pub(crate) struct Camera {
    /// The axes of view space, in the model's.
    axes: [[f64; 3]; 3],
    /// The point of view space in the middle of the picture.
    center: [f64; 3],
    /// The middle of the picture, in samples.
    middle: [f64; 2],
    /// Samples to a unit of length.
    zoom: f64,
    /// The length that depths are shares of.
    reach: f64,
}

impl Camera {
    /// The angles are in degrees.
    pub(crate) fn new(yaw: f32, pitch: f32) -> Self {
        let [(sin_yaw, cos_yaw), (sin_pitch, cos_pitch)] =
            [yaw, pitch].map(|angle| f64::from(angle).to_radians().sin_cos());
        let axes = [
            [cos_yaw, 0.0, -sin_yaw],
            [-sin_yaw * sin_pitch, cos_pitch, -cos_yaw * sin_pitch],
            [sin_yaw * cos_pitch, sin_pitch, cos_yaw * cos_pitch],
        ];
        Self { axes, center: [0.0; 3], middle: [0.0; 2], zoom: 1.0, reach: 1.0 }
    }

    /// A point or direction in view space.
    pub(crate) fn turn(&self, vector: [f64; 3]) -> [f64; 3] {
        self.axes.map(|axis| axis[0] * vector[0] + axis[1] * vector[1] + axis[2] * vector[2])
    }

    /// Fits a box of view space into a picture of so many samples.
    pub(crate) fn frame(&mut self, bounds: Bounds, samples: [usize; 2]) {
        let or_one = |number: f64| if number.is_normal() { number } else { 1.0 };
        let [wide, high] = [0, 1].map(|i| FILL * samples[i] as f64 / (bounds.max[i] - bounds.min[i]));
        (self.center, self.middle) = (bounds.center(), samples.map(|side| side as f64 / 2.0));
        (self.zoom, self.reach) = (or_one(wide.min(high)), or_one(bounds.diagonal()));
    }

    /// Samples from the left and from the top, and a depth that grows away from the viewer, within ±0.5.
    pub(crate) fn project(&self, point: [f64; 3]) -> [f32; 3] {
        let turned = self.turn(point);
        let [x, y, z] = [0, 1, 2].map(|i| turned[i] - self.center[i]);
        [self.middle[0] + x * self.zoom, self.middle[1] - y * self.zoom, -z / self.reach].map(|c| c as f32)
    }
}
