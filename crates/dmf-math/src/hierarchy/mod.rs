//! The bones' parents and children.

mod links;
mod order;

pub use links::Links;
pub(crate) use order::Order;

use crate::exact::Affine;
use crate::kernels::{self, Visit};
use crate::{Error, Link, Mat4};
use dmf_types::{Bone, BoneIndex, find_cycles};
use std::iter::successors;

/// A forest of bones in the caller's order, with no cycle and no index out of range.
///
/// ```
/// use dmf_math::{Hierarchy, types::BoneIndex};
///
/// let [hand, arm] = [0, 1].map(BoneIndex);
/// let hierarchy = Hierarchy::from_parents([Some(arm), None])?;
/// assert!(hierarchy.depth_order().eq([arm, hand]));
/// # Ok::<(), dmf_math::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Hierarchy {
    links: Vec<Links>,
    first_root: Option<BoneIndex>,
    /// By slot.
    pub(crate) visits: Vec<Visit>,
    pub(crate) order: Order,
}

impl Hierarchy {
    /// From each bone's parent. Bones may come in any order, with any number of roots.
    ///
    /// # Errors
    /// [`Error::WildLink`] or [`Error::Cycle`].
    pub fn from_parents(parents: impl IntoIterator<Item = Option<BoneIndex>>) -> Result<Self, Error> {
        let mut links: Vec<Links> =
            parents.into_iter().map(|parent| Links { parent, ..Links::default() }).collect();
        let mut first_root = None;
        // Going backwards leaves children, and roots, in the caller's order.
        for i in (0..links.len()).rev() {
            let bone = BoneIndex::new(i);
            let first = match links[i].parent {
                None => &mut first_root,
                Some(target) => {
                    let out_of_range = Error::WildLink { bone, link: Link::Parent, target };
                    &mut links.get_mut(target.get()).ok_or(out_of_range)?.first_child
                }
            };
            links[i].next_sibling = first.replace(bone);
        }
        Self::new(links, first_root)
    }

    /// From the bones of a model.
    ///
    /// # Errors
    /// As [`Hierarchy::from_parents`].
    pub fn of(bones: &[Bone]) -> Result<Self, Error> {
        Self::from_parents(bones.iter().map(|bone| bone.parent))
    }

    fn new(links: Vec<Links>, first_root: Option<BoneIndex>) -> Result<Self, Error> {
        let mut hierarchy = Self { links, first_root, visits: Vec::new(), order: Order::default() };
        let mut order: Vec<BoneIndex> = hierarchy.roots().collect();
        let mut next = 0;
        while let Some(&bone) = order.get(next) {
            order.extend(hierarchy.children(bone));
            next += 1;
        }
        if order.len() < hierarchy.len() {
            let cycles = find_cycles(hierarchy.len(), |i| hierarchy.links[i].parent.map(BoneIndex::get));
            return Err(Error::Cycle {
                bones: cycles.into_iter().take(1).flatten().map(BoneIndex::new).collect(),
            });
        }
        let before = [None].into_iter().chain(order.iter().copied().map(Some));
        let visits =
            order.iter().zip(before).map(|(&bone, before)| Visit::new(bone, hierarchy.parent(bone), before));
        hierarchy.visits = visits.collect();
        hierarchy.order = Order::new(&order, |bone| hierarchy.parent(bone));
        Ok(hierarchy)
    }

    /// The number of bones.
    pub fn len(&self) -> usize {
        self.links.len()
    }

    /// Whether there are no bones.
    pub fn is_empty(&self) -> bool {
        self.links.is_empty()
    }

    /// Every bone's links. The roots are one another's siblings.
    pub fn links(&self) -> &[Links] {
        &self.links
    }

    /// A bone's parent. A root, or a bone that does not exist, has none.
    pub fn parent(&self, bone: BoneIndex) -> Option<BoneIndex> {
        self.links.get(bone.get())?.parent
    }

    /// The bones that have no parent.
    pub fn roots(&self) -> impl Iterator<Item = BoneIndex> {
        self.siblings_from(self.first_root)
    }

    /// The bones directly below one.
    pub fn children(&self, bone: BoneIndex) -> impl Iterator<Item = BoneIndex> {
        self.siblings_from(self.links.get(bone.get()).and_then(|links| links.first_child))
    }

    /// A bone's parent, that one's parent, and so on to a root.
    pub fn ancestors(&self, bone: BoneIndex) -> impl Iterator<Item = BoneIndex> {
        successors(self.parent(bone), |&above| self.parent(above))
    }

    /// A bone and all below it, each followed by its descendants, with their depths below that bone.
    pub fn subtree(&self, top: BoneIndex) -> impl Iterator<Item = (BoneIndex, usize)> {
        successors((top.get() < self.len()).then_some((top, 0)), move |&(bone, depth)| {
            let child = self.links[bone.get()].first_child.map(|child| (child, depth + 1));
            child.or_else(|| {
                let mut way_up = [bone].into_iter().chain(self.ancestors(bone)).zip((1..=depth).rev());
                way_up.find_map(|(above, depth)| Some((self.links[above.get()].next_sibling?, depth)))
            })
        })
    }

    /// Every bone: the roots, then their children, and so on. Reversed, children come before their parents.
    pub fn depth_order(&self) -> impl DoubleEndedIterator<Item = BoneIndex> {
        self.visits.iter().map(|visit| visit.bone())
    }

    /// For each bone, the positions that it and its descendants take in a depth-first order. The bone's is the first.
    ///
    /// One bone hangs from another exactly if its range lies within the other's, which takes no walk to tell.
    pub fn subtree_ranges(&self) -> Vec<std::ops::Range<usize>> {
        let mut ranges = vec![0..0; self.len()];
        for (position, (bone, _)) in self.roots().flat_map(|root| self.subtree(root)).enumerate() {
            ranges[bone.get()] = position..position + 1;
        }
        for bone in self.depth_order().rev() {
            if let Some(parent) = self.parent(bone) {
                ranges[parent.get()].end = ranges[parent.get()].end.max(ranges[bone.get()].end);
            }
        }
        ranges
    }

    fn siblings_from(&self, first: Option<BoneIndex>) -> impl Iterator<Item = BoneIndex> {
        successors(first, |bone| self.links[bone.get()].next_sibling)
    }

    /// World matrices from local ones, both in the caller's order. Matrices past the last bone are left alone.
    ///
    /// # Errors
    /// [`Error::WrongLength`], before anything is written, if either slice is short.
    #[inline]
    pub fn world_matrices(&self, locals: &[Mat4], world: &mut [Mat4]) -> Result<(), Error> {
        Error::unless_at_least("local matrices", self.len(), locals.len())?;
        Error::unless_at_least("world matrices", self.len(), world.len())?;
        kernels::world_from_matrices(&self.visits, locals, &mut world[..self.len()]);
        Ok(())
    }

    /// [`Hierarchy::world_matrices`] in double precision, turning each local matrix into its world matrix.
    ///
    /// # Panics
    /// If there are fewer matrices than bones.
    pub fn exact_world_matrices(&self, mut matrices: Vec<Affine>) -> Vec<Affine> {
        for bone in self.depth_order() {
            if let Some(parent) = self.parent(bone) {
                matrices[bone.get()] = matrices[parent.get()] * matrices[bone.get()];
            }
        }
        matrices
    }

    /// By slot, whether the bone is one of these or above one.
    pub(crate) fn slots_with_ancestors(&self, bones: &[BoneIndex]) -> Result<Vec<bool>, Error> {
        let mut is_included = vec![false; self.len()];
        for &bone in bones {
            let mut next = Some(bone);
            while let Some(bone) = next
                && !std::mem::replace(&mut is_included[self.order.slot(bone)?], true)
            {
                next = self.parent(bone);
            }
        }
        Ok(is_included)
    }
}
