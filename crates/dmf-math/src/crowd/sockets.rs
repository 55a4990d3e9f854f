//! Sockets' world matrices, from a palette.

use crate::exact::Affine;
use crate::{Crowd, Error, Mat3x4, Mat4, Mount, Rig};
use dmf_types::{BoneIndex, Code};

/// A [`Mount`], as an offset from its bone's matrix in a palette.
#[derive(Clone, Copy)]
pub(super) struct PaletteSocket {
    bone: Option<BoneIndex>,
    /// From the mount's space to model space in the bind pose.
    offset: Mat3x4,
}

impl PaletteSocket {
    /// `root` is the instance's transform, which the palette is under already.
    #[inline]
    pub(super) fn world(&self, root: &Mat3x4, palette: &[Mat3x4]) -> Mat3x4 {
        let (Mat3x4(left), Mat3x4(right)) =
            (self.bone.map_or(root, |bone| &palette[bone.get()]), &self.offset);
        Mat3x4(left.map(|[x, y, z, translation]| {
            let last = [0.0, 0.0, 0.0, translation];
            std::array::from_fn(|i| x * right[0][i] + y * right[1][i] + z * right[2][i] + last[i])
        }))
    }
}

impl Crowd {
    /// [`Crowd::new`], which also poses the bones of these mounts. [`Crowd::play_players`] gives their world matrices.
    ///
    /// # Errors
    /// When a bone is none of the rig's, or the inverse bind matrix of a mount's bone has no inverse.
    pub fn with_mounts(rig: &Rig, bones: &[BoneIndex], mounts: &[Mount]) -> Result<Self, Error> {
        let mounted = mounts.iter().filter_map(|mount| mount.bone);
        let mut crowd = Self::new(rig, &bones.iter().copied().chain(mounted).collect::<Vec<_>>())?;
        for &Mount { bone, offset } in mounts {
            let bind = match bone {
                None => Affine::IDENTITY,
                Some(bone) => crowd.binds[bone.get()].ok_or_else(|| {
                    let name = &rig.names()[bone.get()];
                    Code::ValueInvalid.found(format!(
                        "nothing can be mounted on bone {name:?}, which was bound with a scale of 0"
                    ))
                })?,
            };
            crowd
                .sockets
                .push(PaletteSocket { bone, offset: Mat4::from(bind * Affine::from(offset)).into() });
        }
        Ok(crowd)
    }
}
