//! A hierarchy as DirectX Tool Kit stores it.

use super::Hierarchy;
use crate::{Error, Link};
use dmf_types::BoneIndex;
use std::iter::successors;

/// A bone's neighbours.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Links {
    /// The index of its parent, or `None` for a root.
    pub parent: Option<BoneIndex>,
    /// The index of its first child, or `None` for a leaf.
    pub first_child: Option<BoneIndex>,
    /// The index of the next bone with the same parent, or the next root.
    pub next_sibling: Option<BoneIndex>,
}

impl Hierarchy {
    /// From child and sibling links, walked from bone 0, whose siblings are the other roots.
    /// The parent links are not read: they are set from the walk.
    ///
    /// # Errors
    /// [`Error::WildLink`], [`Error::Cycle`], [`Error::ReachedTwice`] or [`Error::Unreachable`].
    pub fn from_links(links: impl IntoIterator<Item = Links>) -> Result<Self, Error> {
        let mut links: Vec<Links> = links.into_iter().map(|links| Links { parent: None, ..links }).collect();
        let first_root = (!links.is_empty()).then_some(BoneIndex(0));
        // The bone whose link led to each; bone 0 leads to itself.
        let mut led_from: Vec<Option<BoneIndex>> = vec![None; links.len()];
        let mut pending = Vec::from_iter(first_root);
        if let Some(from) = led_from.first_mut() {
            *from = first_root;
        }
        while let Some(bone) = pending.pop() {
            let Links { parent, first_child, next_sibling } = links[bone.get()];
            for (link, target, parent) in
                [(Link::FirstChild, first_child, Some(bone)), (Link::NextSibling, next_sibling, parent)]
            {
                let Some(target) = target else { continue };
                if led_from.get(target.get()).ok_or(Error::WildLink { bone, link, target })?.is_some() {
                    return Err(second_visit(&led_from, bone, target));
                }
                led_from[target.get()] = Some(bone);
                links[target.get()].parent = parent;
                pending.push(target);
            }
        }
        match led_from.iter().position(Option::is_none) {
            Some(i) => Err(Error::Unreachable { bone: BoneIndex::new(i) }),
            None => Self::new(links, first_root),
        }
    }
}

/// The error for a link from `bone` to a `target` that was reached before: a cycle, if `target` led to `bone`.
fn second_visit(led_from: &[Option<BoneIndex>], bone: BoneIndex, target: BoneIndex) -> Error {
    let mut bones: Vec<BoneIndex> =
        successors(Some(bone), |&at| led_from[at.get()].filter(|_| at != target && at.0 != 0)).collect();
    bones.reverse();
    if bones[0] == target { Error::Cycle { bones } } else { Error::ReachedTwice { bone: target } }
}
