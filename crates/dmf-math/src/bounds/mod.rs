//! Conservative bounds for culling: no vertex is ever outside them.
//!
//! A skinned vertex is a weighted mean of where each of its bones puts it. So it lies within the union of the boxes
//! that those bones carry, and no frame needs to visit a vertex.

mod clip;
mod reach;
mod skin;

pub use clip::ClipBounds;
pub use skin::SkinBounds;

use crate::Mat4;
use std::array::from_fn;

/// Boxes grow by this fraction of their coordinates when they are transformed. It covers the rounding of single
/// precision, here and in skinning.
const ROUNDING: f32 = 2e-6;

/// An axis-aligned box. It is empty if `min` exceeds `max` on any axis.
#[derive(Clone, Copy, Debug, PartialEq)]
#[doc(alias("BoundingBox", "Bounds"))]
pub struct Aabb {
    /// The lowest coordinate on each axis.
    pub min: [f32; 3],
    /// The highest.
    pub max: [f32; 3],
}

impl Aabb {
    /// The box around nothing.
    pub const EMPTY: Self = Self { min: [f32::MAX; 3], max: [f32::MIN; 3] };
    /// The box around every finite point, which stands for bounds that are not known.
    pub const EVERYTHING: Self = Self { min: [f32::MIN; 3], max: [f32::MAX; 3] };

    /// Whether it holds no point.
    pub fn is_empty(&self) -> bool {
        (0..3).any(|axis| self.min[axis] > self.max[axis])
    }

    /// Whether a point is in it or on its surface.
    pub fn contains(&self, point: [f32; 3]) -> bool {
        (0..3).all(|axis| (self.min[axis]..=self.max[axis]).contains(&point[axis]))
    }

    /// The smallest box around both.
    #[must_use]
    pub fn union(self, other: Self) -> Self {
        Self {
            min: from_fn(|i| self.min[i].min(other.min[i])),
            max: from_fn(|i| self.max[i].max(other.max[i])),
        }
    }

    /// With each side moved outwards by a distance. An empty box stays empty.
    #[must_use]
    pub fn grown(self, margin: f32) -> Self {
        if self.is_empty() {
            return self;
        }
        Self { min: self.min.map(|c| c - margin), max: self.max.map(|c| c + margin) }.finite()
    }

    /// The box around this one after a transform.
    #[must_use]
    pub fn transformed(self, matrix: &Mat4) -> Self {
        if self.is_empty() {
            return self;
        }
        // Arvo's method, from "Graphics Gems": each term of a coordinate takes its extremes on its own.
        let (mut min, mut max) = (matrix.translation(), matrix.translation());
        for row in 0..3 {
            for column in 0..3 {
                let [a, b] = [self.min[column], self.max[column]].map(|c| c * matrix.0[4 * column + row]);
                let rounding = ROUNDING * (a.abs().max(b.abs()) + matrix.0[12 + row].abs());
                min[row] += a.min(b) - rounding;
                max[row] += a.max(b) + rounding;
            }
        }
        Self { min, max }.finite()
    }

    /// The distance from the origin to its furthest corner.
    fn radius(&self) -> f64 {
        let furthest = |axis: usize| f64::from(self.min[axis].abs().max(self.max[axis].abs()));
        if self.is_empty() { 0.0 } else { (0..3).map(|axis| furthest(axis).powi(2)).sum::<f64>().sqrt() }
    }

    /// With the furthest finite number for each that has overflowed or is NaN.
    fn finite(self) -> Self {
        let or = |limit: f32| move |c: f32| if c.is_finite() { c } else { limit };
        Self { min: self.min.map(or(f32::MIN)), max: self.max.map(or(f32::MAX)) }
    }
}
