//! What can go wrong.

use dmf_types::{BoneIndex, Code, Diagnostic};
use std::fmt;

/// One of a bone's three links.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Link {
    /// To the bone above it.
    Parent,
    /// To the first bone below it.
    FirstChild,
    /// To the next bone with the same parent.
    NextSibling,
}

/// Why a rig could not be built, or a call did nothing.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// A buffer, pose, mask or cursor is not of the size that the call needs.
    WrongLength {
        /// Which one.
        what: &'static str,
        /// The length needed: in bones for a pose, mask or cursor, and in elements for a slice.
        expected: usize,
        /// The length given, in the same unit.
        found: usize,
    },
    /// A pose, mask or cursor has the right number of bones, and was made for a rig whose bones have other parents.
    OtherRig {
        /// Which one.
        what: &'static str,
    },
    /// A track, a vertex or a caller names a bone that does not exist.
    NoSuchBone {
        /// The bone index that is out of range.
        bone: BoneIndex,
        /// The number of bones.
        count: usize,
    },
    /// A parent, child or sibling index is out of range.
    #[doc(alias = "LinkOutOfRange")]
    WildLink {
        /// The bone that has the link.
        bone: BoneIndex,
        /// Which link.
        link: Link,
        /// The index that is out of range.
        target: BoneIndex,
    },
    /// Links lead round in a circle.
    Cycle {
        /// The bones of the circle.
        bones: Vec<BoneIndex>,
    },
    /// No child or sibling link leads from bone 0 to this bone.
    Unreachable {
        /// The first such bone.
        bone: BoneIndex,
    },
    /// Two child or sibling links lead to one bone.
    ReachedTwice {
        /// That bone.
        bone: BoneIndex,
    },
    /// In a chain for inverse kinematics, a bone does not hang from the one before it.
    NotBelow {
        /// That bone.
        bone: BoneIndex,
        /// The one before it.
        above: BoneIndex,
    },
    /// The model breaks a rule of [`Model::validate`](dmf_types::Model::validate), or a limit.
    Model(Box<Diagnostic>),
    /// The character has no clip of this name.
    NoSuchClip {
        /// The name that was asked for.
        name: String,
    },
    /// The character has no morph of this name.
    NoSuchMorph {
        /// The name that was asked for.
        name: String,
    },
    /// The player has no layer with this index.
    NoSuchLayer {
        /// The index that is out of range.
        index: usize,
        /// The number of layers, the base included.
        count: usize,
    },
}

impl Error {
    #[inline]
    pub(crate) fn unless_exactly(what: &'static str, expected: usize, found: usize) -> Result<(), Self> {
        if found == expected { Ok(()) } else { Err(Self::WrongLength { what, expected, found }) }
    }

    #[inline]
    pub(crate) fn unless_at_least(what: &'static str, expected: usize, found: usize) -> Result<(), Self> {
        Self::unless_exactly(what, expected, found.min(expected))
    }

    #[inline]
    pub(crate) fn unless_bone(bone: BoneIndex, count: usize) -> Result<usize, Self> {
        if bone.get() < count { Ok(bone.get()) } else { Err(Self::NoSuchBone { bone, count }) }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::WrongLength { what, expected, found } => {
                write!(f, "the length of the {what} is {found}, and {expected} is needed")
            }
            Self::OtherRig { what } => write!(f, "the {what} was made for another rig"),
            Self::NoSuchBone { bone, count } => write!(f, "there is no bone {bone} among {count}"),
            Self::WildLink { bone, link, target } => {
                let link = ["parent", "first child", "next sibling"][*link as usize];
                write!(f, "the {link} of bone {bone} is bone {target}, which does not exist")
            }
            Self::Cycle { bones } => {
                /// Enough to find the cycle by, and few enough for one line.
                const BONES_SHOWN: usize = 12;
                f.write_str("links form a cycle through bones")?;
                bones.iter().take(BONES_SHOWN).try_for_each(|bone| write!(f, " {bone}"))
            }
            Self::Unreachable { bone } => write!(f, "no link leads from bone 0 to bone {bone}"),
            Self::ReachedTwice { bone } => write!(f, "two links lead to bone {bone}"),
            Self::NotBelow { bone, above } => write!(f, "bone {bone} does not hang from bone {above}"),
            Self::Model(diagnostic) => diagnostic.fmt(f),
            Self::NoSuchClip { name } => write!(f, "there is no clip {name:?}"),
            Self::NoSuchMorph { name } => write!(f, "there is no morph {name:?}"),
            Self::NoSuchLayer { index, count } => write!(f, "there is no layer {index} among {count}"),
        }
    }
}

impl std::error::Error for Error {}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Model(Box::new(diagnostic))
    }
}

impl From<Error> for Diagnostic {
    fn from(error: Error) -> Self {
        let code = match error {
            Error::Model(diagnostic) => return *diagnostic,
            Error::Cycle { .. } => Code::BoneParentCycle,
            Error::WildLink { link: Link::Parent, .. } => Code::BoneParentRange,
            Error::WildLink { .. } | Error::NoSuchBone { .. } => Code::IndexRange,
            Error::NoSuchClip { .. } => Code::ClipNotFound,
            _ => Code::ValueInvalid,
        };
        code.found(error.to_string())
    }
}
