//! What baking makes of one stack.

use crate::fbx::morphs::Shape;
use dmf_types::{Channel, Key};

/// A stack's keys, before it is known which nodes are bones. Nodes are indices into the scene's.
#[derive(Default)]
pub(in crate::fbx) struct Motion {
    /// In seconds.
    pub(super) duration: f64,
    pub(super) tracks: Vec<NodeTrack>,
    /// The weight of each blend shape that moves.
    pub(super) weights: Vec<(Shape, Vec<Key>)>,
    /// The nodes whose Euler angles wrap round from one frame to the next.
    pub(super) wrapping: Vec<usize>,
    /// The nodes that have curves, whether or not those move them.
    pub(super) keyed: Vec<usize>,
}

/// The linear keys of one channel of a node.
pub(super) struct NodeTrack {
    pub(super) node: usize,
    pub(super) channel: Channel,
    pub(super) keys: Vec<Key>,
}

impl Motion {
    /// The nodes that it moves.
    pub(in crate::fbx) fn nodes(&self) -> impl Iterator<Item = usize> {
        self.tracks.iter().map(|track| track.node)
    }
}
