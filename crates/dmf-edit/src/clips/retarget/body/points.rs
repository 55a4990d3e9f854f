//! A short list of points that are skinned in every frame.

use glam::{Affine3A, Vec3A};

/// One bone's part in moving a point.
#[derive(Clone, Copy)]
pub(super) struct PointWeight {
    /// An index into the matrices of a [`BodyPose`](super::BodyPose).
    pub(super) matrix: usize,
    pub(super) weight: f32,
    /// Where that bone alone puts the point at rest, in body space.
    pub(super) position: Vec3A,
}

#[derive(Default)]
pub(super) struct Points {
    weights: Vec<PointWeight>,
    /// For each point, the end of its run of `weights`.
    ends: Vec<usize>,
}

impl Points {
    pub(super) fn len(&self) -> usize {
        self.ends.len()
    }

    pub(super) fn weight_count(&self) -> usize {
        self.weights.len()
    }

    pub(super) fn push(&mut self, weights: impl IntoIterator<Item = PointWeight>) {
        self.weights.extend(weights);
        self.ends.push(self.weights.len());
    }

    /// Linear blend skinning.
    pub(super) fn skin(&self, matrices: &[Affine3A]) -> Vec<Vec3A> {
        let (mut positions, mut start) = (Vec::with_capacity(self.len()), 0);
        for &end in &self.ends {
            let mut sum = Vec3A::ZERO;
            for weight in &self.weights[start..end] {
                sum += matrices[weight.matrix].transform_point3a(weight.position) * weight.weight;
            }
            positions.push(sum);
            start = end;
        }
        positions
    }
}
