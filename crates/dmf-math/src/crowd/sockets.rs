//! The sockets of a crowd.

use crate::exact::Affine;
use crate::kernels::PaletteSocket;
use crate::{Crowd, Error, Mat4, Mount, Rig};
use dmf_types::{BoneIndex, Code};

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
