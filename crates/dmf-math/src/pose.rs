//! Every bone's position, rotation and scale.

use crate::exact::{Affine, unit};
use crate::kernels::{Block, LANES};
use crate::{Error, Mat4};
use dmf_types::{BoneIndex, Transform, Trs};

/// The local transforms of one instance of a rig. Start from a clone of [`Rig::rest_pose`](crate::Rig::rest_pose).
#[derive(Debug, PartialEq)]
pub struct Pose {
    len: usize,
    /// Rotations have length 1. Lanes past the last bone hold the identity.
    pub(crate) blocks: Vec<Block>,
    /// By bone.
    pub(crate) shears: Vec<Shear>,
}

/// A bone whose rest matrix is more than position, rotation and scale.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Shear {
    pub(crate) matrix: Mat4,
    pub(crate) bone: BoneIndex,
    /// The matrix stands for the bone until something sets or keys it.
    pub(crate) is_held: bool,
}

impl Pose {
    /// A pose of these transforms. A sheared matrix holds exactly until its bone is set or keyed.
    pub fn new<T: Into<Transform>>(transforms: impl IntoIterator<Item = T>) -> Self {
        let mut pose = Self { len: 0, blocks: Vec::new(), shears: Vec::new() };
        for (i, transform) in transforms.into_iter().enumerate() {
            let trs = match transform.into() {
                Transform::Trs(trs) => trs,
                Transform::Matrix(matrix) => {
                    let parts = Affine::from(matrix).decompose();
                    if parts.is_sheared {
                        pose.shears.push(Shear {
                            matrix: Mat4(matrix),
                            bone: BoneIndex::new(i),
                            is_held: true,
                        });
                    }
                    parts.trs
                }
            };
            pose.len = i + 1;
            pose.blocks.resize(pose.len.div_ceil(LANES), Block::IDENTITY);
            pose.store(i, trs);
        }
        pose
    }

    /// The number of bones.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there are no bones.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// One bone's transform, if it exists.
    pub fn get(&self, bone: BoneIndex) -> Option<Trs> {
        (bone.get() < self.len).then(|| self.blocks[bone.get() / LANES].get(bone.get() % LANES))
    }

    /// Replaces one bone's transform. The rotation is normalised.
    ///
    /// # Errors
    /// [`Error::NoSuchBone`].
    pub fn set(&mut self, bone: BoneIndex, trs: Trs) -> Result<(), Error> {
        self.store(Error::unless_bone(bone, self.len)?, trs);
        if let Ok(at) = self.shears.binary_search_by_key(&bone, |shear| shear.bone) {
            self.shears[at].is_held = false;
        }
        Ok(())
    }

    fn store(&mut self, bone: usize, trs: Trs) {
        let rotation = unit(trs.rotation.map(f64::from)).map(|c| c as f32);
        self.blocks[bone / LANES].set(bone % LANES, Trs { rotation, ..trs });
    }
}

/// `clone_from` allocates nothing between poses of one rig.
impl Clone for Pose {
    fn clone(&self) -> Self {
        Self { len: self.len, blocks: self.blocks.clone(), shears: self.shears.clone() }
    }

    fn clone_from(&mut self, source: &Self) {
        self.len = source.len;
        self.blocks.clone_from(&source.blocks);
        self.shears.clone_from(&source.shears);
    }
}
