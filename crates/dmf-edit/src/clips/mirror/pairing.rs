//! Pairs each bone with the one on the other side of a plane: by name, or else by where the two are.
//!
//! It works from the roots down, and only pairs the children of a pair. Keys are relative to the parent, so they mean
//! the same only under parents that are counterparts too.

use super::sides::counterpart;
use dmf_types::Bone;
use foldhash::HashMap;
use glam::{DAffine3, DVec3};

/// Two bones can be counterparts by their positions alone if each is this near to the other's mirror image, as a
/// fraction of the model's size.
pub(super) const NEAR: f64 = 0.02;
/// How many bones on each side of a bone are tried, in an order that mirroring keeps. It bounds the work where one
/// parent has thousands of children.
const NEIGHBOURS: usize = 32;

#[derive(Clone, Copy, Debug)]
pub(super) struct Plane {
    /// Of length 1.
    pub(super) normal: DVec3,
    /// Any point on it.
    pub(super) point: DVec3,
}

impl Plane {
    pub(super) fn reflect(&self, point: DVec3) -> DVec3 {
        self.point + (point - self.point).reflect(self.normal)
    }

    pub(super) fn reflection(&self) -> DAffine3 {
        let [x, y, z] = DVec3::AXES.map(|axis| axis.reflect(self.normal));
        DAffine3::from_cols(x, y, z, self.reflect(DVec3::ZERO))
    }
}

/// Where a bone is in a pose.
#[derive(Clone, Copy)]
pub(super) struct Site {
    pub(super) joint: DVec3,
    /// The mean of its joint and those below it. It tells two limbs apart that start at one point.
    pub(super) centroid: DVec3,
}

impl Site {
    /// How far this is from the mirror image of another.
    pub(super) fn asymmetry(&self, other: &Self, plane: &Plane) -> f64 {
        self.joint
            .distance(plane.reflect(other.joint))
            .max(self.centroid.distance(plane.reflect(other.centroid)))
    }
}

/// A skeleton's hierarchy and names, which are the same for every plane that is tried.
pub(super) struct Pairing<'a> {
    bones: &'a [Bone],
    /// By bone, and last the roots. An alias only follows its parent, and is left out.
    pub(super) children: Vec<Vec<usize>>,
    /// By bone: the name that its counterpart would have.
    counterparts: Vec<String>,
    size: f64,
}

impl<'a> Pairing<'a> {
    pub(super) fn new(bones: &'a [Bone], size: f64) -> Self {
        let mut children = vec![Vec::new(); bones.len() + 1];
        for (i, bone) in bones.iter().enumerate().filter(|(_, bone)| !bone.is_alias) {
            children[bone.parent.map_or(bones.len(), |parent| parent.get())].push(i);
        }
        Self {
            bones,
            children,
            counterparts: bones.iter().map(|bone| counterpart(&bone.name)).collect(),
            size,
        }
    }

    /// Each bone's counterpart. One in the middle is its own, and one that only a side has, such as a sword's, has none.
    pub(super) fn pair(&self, sites: &[Site], plane: &Plane) -> Vec<Option<usize>> {
        let mut partners = vec![None; self.bones.len()];
        let mut parents = vec![[self.bones.len(); 2]];
        while let Some(pair) = parents.pop() {
            let [near, far] = pair.map(|parent| &self.children[parent][..]);
            self.pair_by_name(near, far, &mut partners, |name| name);
            // Some exporters number all bones through: `LeftLeg_015` and `RightLeg_019`.
            self.pair_by_name(near, far, &mut partners, |name| {
                name.trim_end_matches(|c: char| c.is_ascii_digit())
            });
            self.pair_by_position(near, far, &mut partners, sites, plane);
            let is_middle = pair[0] == pair[1];
            if let (&[near], &[far]) = (near, far) {
                link(&mut partners, near, far);
            }
            for &bone in near {
                let partner = partners[bone].or(is_middle.then_some(bone));
                partners[bone] = partner;
                parents.extend(
                    partner.filter(|&partner| !is_middle || bone <= partner).map(|partner| [bone, partner]),
                );
            }
        }
        partners
    }

    /// Pairs the free bones that have sided names, where `stem` leaves one bone on the far side with the name.
    fn pair_by_name(
        &self,
        near: &[usize],
        far: &[usize],
        partners: &mut [Option<usize>],
        stem: fn(&str) -> &str,
    ) {
        let mut named: HashMap<&str, Option<usize>> = HashMap::default();
        for &bone in far.iter().filter(|&&bone| partners[bone].is_none()) {
            named.entry(stem(&self.bones[bone].name)).and_modify(|only| *only = None).or_insert(Some(bone));
        }
        for &bone in near.iter().filter(|&&bone| self.counterparts[bone] != self.bones[bone].name) {
            if let Some(&Some(other)) = named.get(stem(&self.counterparts[bone])) {
                link(partners, bone, other);
            }
        }
    }

    /// Pairs the free bones that are nearest to each other's mirror image first. A bone may be nearest to its own.
    fn pair_by_position(
        &self,
        near: &[usize],
        far: &[usize],
        partners: &mut [Option<usize>],
        sites: &[Site],
        plane: &Plane,
    ) {
        // Any direction in the plane will do, but along an axis many bones would be level.
        let (u, v) = plane.normal.any_orthonormal_pair();
        let rank = |bone: usize| sites[bone].centroid.dot(0.6 * u + 0.8 * v);
        let mut free: Vec<usize> = far.iter().copied().filter(|&bone| partners[bone].is_none()).collect();
        free.sort_by(|&a, &b| rank(a).total_cmp(&rank(b)));
        let mut candidates = Vec::new();
        for &bone in near.iter().filter(|&&bone| partners[bone].is_none()) {
            let at = free.partition_point(|&other| rank(other) < rank(bone));
            for &other in free.iter().take(at + NEIGHBOURS).skip(at.saturating_sub(NEIGHBOURS)) {
                let asymmetry = sites[bone].asymmetry(&sites[other], plane);
                candidates.extend((asymmetry <= NEAR * self.size).then_some((asymmetry, bone, other)));
            }
        }
        // Two bones at one point on the plane are each in the middle.
        candidates.sort_by(|a, b| a.0.total_cmp(&b.0).then((a.1 != a.2).cmp(&(b.1 != b.2))));
        candidates.into_iter().for_each(|(_, bone, other)| link(partners, bone, other));
    }
}

/// Makes two things counterparts, if both are free.
pub(super) fn link(partners: &mut [Option<usize>], a: usize, b: usize) {
    if partners[a].is_none() && partners[b].is_none() {
        (partners[a], partners[b]) = (Some(b), Some(a));
    }
}
