//! The bone map that a user can read, edit and pass back.

/// Which bone of a source each bone of a target follows. A bone whose name is empty, or repeats an earlier one, is
/// spelled `#` and its index.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct BoneMap {
    /// Pairs of names: a bone of the target, and the bone of the source that it follows.
    pub bones: Vec<(String, String)>,
    /// The target's other bones. One that lies between two paired bones of the spine blends their rotations, and
    /// the others stay at rest. Retargeting ignores this list.
    pub unmapped_target: Vec<String>,
    /// The source's bones that no bone follows. Retargeting ignores this list.
    pub unmapped_source: Vec<String>,
}
