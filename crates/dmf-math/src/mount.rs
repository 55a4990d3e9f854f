//! Where things are attached to a character.

use crate::exact::{self, Anchor};
use crate::{Error, Mat4};
use dmf_types::{BoneIndex, Model, Node, SocketIndex};

/// A socket attachment: where a weapon, say, is fixed to a character.
///
/// It is a socket or a bone, stored as a fixed offset from the bone that moves it.
///
/// ```
/// use dmf_math::types::{Bone, Model, Node, Socket, Trs};
/// use dmf_math::{Mat4, Mount, Rig};
///
/// let mut model = Model::default();
/// let hand = model.push_bone(Bone::new("hand", None, Trs::at([1.0, 0.0, 0.0])));
/// model.sockets.push(Socket::new("grip", Some(Node::Bone(hand)), Trs::at([0.0, 0.5, 0.0])));
/// let (rig, grip) = (Rig::new(&model.bones)?, Mount::find(&model, "grip").unwrap());
///
/// let (root, mut world) = (Mat4::from(Trs::at([0.0, 0.0, 3.0])), [Mat4::IDENTITY]);
/// rig.world_under(&root, rig.rest_pose(), &mut world)?;
/// assert_eq!(grip.world(&root, &world)?.translation(), [1.0, 0.5, 3.0]);
/// # Ok::<(), dmf_math::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[doc(alias("socket", "attachment", "SocketAttachment"))]
pub struct Mount {
    /// `None` for a socket that hangs from no bone.
    pub bone: Option<BoneIndex>,
    /// From the mount's space to the bone's, or to model space.
    pub offset: Mat4,
}

impl Mount {
    /// The first socket with exactly this name, or else the first such bone.
    pub fn find(model: &Model, name: &str) -> Option<Self> {
        let socket = model.sockets.iter().position(|socket| socket.name == name);
        let node = socket
            .map(|i| Node::Socket(SocketIndex::new(i)))
            .or_else(|| model.find_bone(name).map(Node::Bone))?;
        let Anchor { bone, offset } = Anchor::of(Some(node), &exact::anchors(&model.sockets));
        Some(Self { bone, offset: offset.into() })
    }

    /// Its world matrix, from the bones' as [`Rig::world_under`](crate::Rig::world_under) gives them for `root`.
    ///
    /// # Errors
    /// [`Error::NoSuchBone`] if `world` is too short to hold its bone.
    pub fn world(&self, root: &Mat4, world: &[Mat4]) -> Result<Mat4, Error> {
        let parent = match self.bone {
            Some(bone) => world[Error::unless_bone(bone, world.len())?],
            None => *root,
        };
        Ok(parent * self.offset)
    }
}
