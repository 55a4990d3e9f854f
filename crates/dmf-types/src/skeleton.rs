//! Bones and their transforms.

use crate::{BoneIndex, Channel, Extras};
use alloc::{string::String, vec, vec::Vec};
use bytemuck::{Pod, Zeroable};

/// A 4x4 matrix, column by column, with the translation in elements 12 to 14.
pub type Matrix = [f32; 16];

/// The matrix that changes nothing.
pub const IDENTITY: Matrix = [1., 0., 0., 0., 0., 1., 0., 0., 0., 0., 1., 0., 0., 0., 0., 1.];

/// Position, rotation and scale. As a matrix it is `T * R * S`.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Trs {
    /// The translation.
    pub position: [f32; 3],
    /// A quaternion `x y z w`, normalised before use.
    pub rotation: [f32; 4],
    /// Along the bone's own axes. Negative mirrors.
    pub scale: [f32; 3],
}

impl Trs {
    /// The transform that changes nothing.
    pub const IDENTITY: Self = Self::at([0.0; 3]);

    /// A translation alone.
    pub const fn at(position: [f32; 3]) -> Self {
        Self { position, rotation: [0.0, 0.0, 0.0, 1.0], scale: [1.0; 3] }
    }

    /// One channel, as a key would hold it.
    pub const fn get(&self, channel: Channel) -> [f32; 4] {
        let [x, y, z] = match channel {
            Channel::Position => self.position,
            Channel::Rotation => return self.rotation,
            Channel::Scale => self.scale,
        };
        [x, y, z, 0.0]
    }

    /// Replaces one channel with a key's value.
    pub const fn set(&mut self, channel: Channel, [x, y, z, w]: [f32; 4]) {
        match channel {
            Channel::Position => self.position = [x, y, z],
            Channel::Rotation => self.rotation = [x, y, z, w],
            Channel::Scale => self.scale = [x, y, z],
        }
    }
}

impl Default for Trs {
    fn default() -> Self {
        Self::IDENTITY
    }
}

/// A bone's rest transform, relative to its parent.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Transform {
    /// Position, rotation and scale.
    Trs(Trs),
    /// An affine matrix, which may have shear. In a clip that keys the bone at all, the matrix is
    /// decomposed, with any mirror on X, and the shear is gone.
    Matrix(Matrix),
}

impl From<Trs> for Transform {
    fn from(trs: Trs) -> Self {
        Self::Trs(trs)
    }
}

impl From<Matrix> for Transform {
    fn from(matrix: Matrix) -> Self {
        Self::Matrix(matrix)
    }
}

/// One node of the skeleton.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Bone {
    /// Of any length; it may be empty or repeated.
    pub name: String,
    /// `None` for a root.
    pub parent: Option<BoneIndex>,
    /// The rest transform.
    pub transform: Transform,
    /// From vertex positions to this bone's space. `None` means the inverse of the rest world matrix.
    pub inverse_bind: Option<Matrix>,
    /// An importer added this bone only to give its parent a second inverse bind matrix.
    /// Fitting removes it where it can.
    pub is_alias: bool,
    /// Its part in a humanoid, where the file says: VRM's name for it, such as `leftUpperArm`. No format writes it.
    pub role: Option<String>,
    /// The application's own data.
    pub extras: Extras,
}

impl Bone {
    /// A bone bound in its rest pose.
    pub fn new(name: impl Into<String>, parent: Option<BoneIndex>, transform: impl Into<Transform>) -> Self {
        Self {
            name: name.into(),
            parent,
            transform: transform.into(),
            inverse_bind: None,
            is_alias: false,
            role: None,
            extras: None,
        }
    }
}

/// Every cycle among `count` nodes' parent links, each listed from child to parent, in linear time.
///
/// A parent that is out of range ends its chain.
pub fn find_cycles(count: usize, parent: impl Fn(usize) -> Option<usize>) -> Vec<Vec<usize>> {
    let mut first_reached_from = vec![usize::MAX; count];
    let mut cycles = Vec::new();
    for start in 0..count {
        let mut at = Some(start);
        while let Some(node) = at.filter(|&node| first_reached_from.get(node) == Some(&usize::MAX)) {
            first_reached_from[node] = start;
            at = parent(node);
        }
        if let Some(entry) = at.filter(|&node| first_reached_from.get(node) == Some(&start)) {
            let next = |&node: &usize| parent(node).filter(|&next| next != entry);
            cycles.push(core::iter::successors(Some(entry), next).collect());
        }
    }
    cycles
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_cycle_is_found_once_without_the_chains_that_lead_into_it() {
        let parents = [Some(1), Some(2), Some(1), None, Some(4), Some(0), Some(99)];
        assert_eq!(find_cycles(parents.len(), |i| parents[i]), [vec![1, 2], vec![4]]);
    }
}
