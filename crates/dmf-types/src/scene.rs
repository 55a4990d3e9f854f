//! Named parts, the nodes that show them, and what a file says about itself.

use crate::{BoneIndex, SocketIndex, Transform};
use alloc::string::String;
use core::ops::Range;

/// An application's own data, as the text of one JSON value: glTF's `extras`.
pub type Extras = Option<String>;

/// A bone or a socket.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// One of [`Model::bones`](crate::Model::bones).
    Bone(BoneIndex),
    /// One of [`Model::sockets`](crate::Model::sockets).
    Socket(SocketIndex),
}

/// A node that is no bone: no clip drives it and no vertex is weighted to it. It marks an attachment point, shows a part, or
/// groups other sockets.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Socket {
    /// Of any length; it may be empty or repeated.
    pub name: String,
    /// A bone, an earlier socket, or `None` for model space.
    pub parent: Option<Node>,
    /// Relative to the parent.
    pub transform: Transform,
    /// The application's own data.
    pub extras: Extras,
}

impl Socket {
    /// A socket with no extras.
    pub fn new(name: impl Into<String>, parent: Option<Node>, transform: impl Into<Transform>) -> Self {
        Self { name: name.into(), parent, transform: transform.into(), extras: None }
    }
}

/// Triangles that a game shows or hides together: one mesh on one node.
///
/// It does not follow its faces if they are reordered: see [editing the lists](crate::Model#editing-the-lists).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Part {
    /// The mesh's own name, which may be empty or repeated. People know a part by
    /// [`Model::part_name`](crate::Model::part_name).
    pub name: String,
    /// A range of [`Model::faces`](crate::Model::faces), after that of the part before.
    pub faces: Range<usize>,
    /// The node that shows it. It does not move the part: the vertices' weights do, and hold its transform already.
    pub node: Option<Node>,
    /// Whether its file hides it, or has it as a lower level of detail. No format writes this, so it is still shown.
    pub is_hidden: bool,
    /// The application's own data.
    pub extras: Extras,
}

impl Part {
    /// A part with no extras.
    pub fn new(name: impl Into<String>, faces: Range<usize>, node: Option<Node>) -> Self {
        Self { name: name.into(), faces, node, is_hidden: false, extras: None }
    }
}

/// What a file says about the model as a whole.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Metadata {
    /// The scene's name, or empty.
    pub name: String,
    /// The copyright notice, or empty.
    pub copyright: String,
    /// The `extras` of the document.
    pub extras: Extras,
    /// Those of its `asset`, where Sketchfab names the author and the licence.
    pub asset_extras: Extras,
    /// Those of the scene.
    pub scene_extras: Extras,
}
