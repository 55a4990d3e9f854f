//! Finds a pose in which a rig is symmetric, and the plane between its sides.
//!
//! That pose is usually the rest pose. But many files rest in a frame of some clip, and only their bind pose is symmetric.

use super::pairing::{NEAR, Pairing, Plane, Site};
use crate::clips::skin::{skinned_bones, to_glam};
use dmf_math::exact::{Affine, Animator};
use dmf_types::Model;
use glam::{DAffine3, DQuat, DVec3};

/// Besides the planes of the axes, at most this many are tried that lie midway between two sibling bones.
const MAX_BISECTORS: usize = 24;
/// Only this many of a bone's children are tried for that.
const MAX_SIBLINGS: usize = 6;
/// The cosine of 3 degrees. A plane that near to an axis is that axis's, and the rig is only a little uneven.
const ALONG_AXIS: f64 = 0.9986;
/// A pose is symmetric if this fraction of its bones are. A few controls or props may be anywhere.
const SYMMETRIC_BONES: f64 = 0.7;
/// A pair counts for less the further it is from symmetric, and for nothing from this fraction of the model's size.
const FAR: f64 = 0.2;
/// What a bone in the middle counts for, beside one of a pair. A flat skeleton lies wholly in a plane that is no use.
const MIDDLE_WEIGHT: f64 = 0.01;
/// A later plane or pose must score this many times as well as an earlier, likelier one.
const BETTER: f64 = 1.01;
/// A bone whose length in the bind pose is off by more than this fraction was bound in another space than its parent.
const SAME_LENGTH: f64 = 0.2;

pub(super) struct Symmetry {
    /// Each bone's world matrix.
    pub(super) pose: Vec<DAffine3>,
    pub(super) plane: Plane,
    /// As [`Pairing::pair`] gives them.
    pub(super) partners: Vec<Option<usize>>,
    score: f64,
    is_symmetric: bool,
}

impl Symmetry {
    pub(super) fn of(model: &Model, animator: &Animator, size: f64) -> Self {
        let finder = Finder { model, animator, pairing: Pairing::new(&model.bones, size), size };
        let rest = finder.best_plane(animator.world(None).into_iter().map(to_glam).collect());
        let Some((pose, top)) = finder.bind_pose() else { return rest };
        let mut bind = finder.best_plane(pose);
        if rest.score > BETTER * bind.score {
            return rest;
        } else if !rest.is_symmetric && bind.is_symmetric {
            bind.straighten(model, animator, top);
        }
        bind
    }

    /// Turns the bones from `top` down so that the plane is that of the nearest axis, through the joint above. The bind
    /// pose hangs from `top` as that rests, and in a frame of a clip it may lean.
    fn straighten(&mut self, model: &Model, animator: &Animator, top: usize) {
        let point = model.bones[top].parent.map_or(DVec3::ZERO, |parent| self.pose[parent.get()].translation);
        let (normal, joint) = (nearest_axis(self.plane.normal), self.pose[top].translation);
        let pivot = joint.midpoint(self.plane.reflect(joint));
        let correction = DAffine3::from_rotation_translation(
            DQuat::from_rotation_arc(self.plane.normal, normal),
            point + (pivot - point).reject_from_normalized(normal),
        ) * DAffine3::from_translation(-pivot);
        for (bone, _) in animator.hierarchy().subtree(dmf_types::BoneIndex::new(top)) {
            self.pose[bone.get()] = correction * self.pose[bone.get()];
        }
        self.plane = Plane { normal, point };
    }
}

fn nearest_axis(direction: DVec3) -> DVec3 {
    let axis = direction.abs().max_position();
    DVec3::AXES[axis] * direction[axis].signum()
}

struct Finder<'a> {
    model: &'a Model,
    animator: &'a Animator<'a>,
    pairing: Pairing<'a>,
    size: f64,
}

impl Finder<'_> {
    /// The pose that the skin was bound in, and the topmost bone that is bound. Bind matrices may be in any space, so
    /// only each one's relation to its parent's is used. `None` if the model is bound at rest.
    fn bind_pose(&self) -> Option<(Vec<DAffine3>, usize)> {
        let (bones, hierarchy) = (&self.model.bones, self.animator.hierarchy());
        bones.iter().find_map(|bone| bone.inverse_bind)?;
        let is_skinned = skinned_bones(self.model);
        let inverse_bind = |i: usize| {
            (is_skinned[i] || bones[i].inverse_bind.is_some()).then(|| self.animator.inverse_binds()[i])
        };
        let local = |i: usize| {
            let rest = Affine::from(bones[i].transform);
            let bound = || Some(inverse_bind(bones[i].parent?.get())? * inverse_bind(i)?.inverse()?);
            let length = |local: &Affine| DVec3::from(local.transform_point([0.0; 3])).length();
            bound()
                .filter(|bound| (length(bound) - length(&rest)).abs() <= SAME_LENGTH * length(&rest))
                .unwrap_or(rest)
        };
        let top = hierarchy.depth_order().map(|bone| bone.get()).find(|&i| inverse_bind(i).is_some())?;
        let world = hierarchy.exact_world_matrices((0..bones.len()).map(local).collect());
        Some((world.into_iter().map(to_glam).collect(), top))
    }

    fn best_plane(&self, pose: Vec<DAffine3>) -> Symmetry {
        let sites = self.sites(&pose);
        // Most characters face along Z, and few lie on their side.
        let [first, others @ ..] =
            [DVec3::X, DVec3::Z, DVec3::Y].map(|normal| Plane { normal, point: DVec3::ZERO });
        let bisectors = self.bisectors(&sites).map(|plane| self.judge(&sites, plane));
        let candidates = others.into_iter().map(|plane| self.judge(&sites, plane));
        let candidates = candidates.chain(bisectors.filter(|candidate| candidate.is_symmetric));
        let better =
            |best: Symmetry, next: Symmetry| if next.score > BETTER * best.score { next } else { best };
        Symmetry { pose, ..candidates.fold(self.judge(&sites, first), better) }
    }

    fn sites(&self, pose: &[DAffine3]) -> Vec<Site> {
        // The sum of the joints in each subtree, and their number.
        let mut sums: Vec<_> = pose.iter().map(|world| world.translation.extend(1.0)).collect();
        for bone in self.animator.hierarchy().depth_order().rev().map(|bone| bone.get()) {
            sums[bone] = self.pairing.children[bone].iter().fold(sums[bone], |sum, &child| sum + sums[child]);
        }
        let site = |(world, sum): (&DAffine3, glam::DVec4)| Site {
            joint: world.translation,
            centroid: sum.truncate() / sum.w,
        };
        pose.iter().zip(sums).map(site).collect()
    }

    /// The planes midway between siblings, from the top of the skeleton down.
    fn bisectors(&self, sites: &[Site]) -> impl Iterator<Item = Plane> {
        let parents = std::iter::once(sites.len())
            .chain(self.animator.hierarchy().depth_order().map(|bone| bone.get()));
        let pairs = parents.flat_map(|parent| {
            let siblings = &self.pairing.children[parent];
            (1..siblings.len().min(MAX_SIBLINGS))
                .flat_map(move |j| (0..j).map(move |i| [siblings[i], siblings[j]]))
        });
        let bisector = |pair: [usize; 2]| {
            let [a, b] = pair.map(|bone| sites[bone].centroid);
            let normal = (a - b).try_normalize()?;
            let axis = nearest_axis(normal);
            Some(Plane {
                normal: if normal.dot(axis) > ALONG_AXIS { axis } else { normal },
                point: a.midpoint(b),
            })
        };
        pairs.filter_map(bisector).take(MAX_BISECTORS)
    }

    /// How symmetric the sites are about a plane. The result has no pose yet.
    fn judge(&self, sites: &[Site], plane: Plane) -> Symmetry {
        let partners = self.pairing.pair(sites, &plane);
        let (mut score, mut symmetric) = (0.0, 0);
        for (bone, partner) in
            partners.iter().enumerate().filter_map(|(bone, partner)| Some((bone, (*partner)?)))
        {
            let asymmetry = sites[bone].asymmetry(&sites[partner], &plane) / self.size;
            score += (1.0 - asymmetry / FAR).max(0.0) * if bone == partner { MIDDLE_WEIGHT } else { 1.0 };
            symmetric += usize::from(asymmetry <= NEAR);
        }
        let count: usize = self.pairing.children.iter().map(Vec::len).sum();
        Symmetry {
            pose: Vec::new(),
            plane,
            partners,
            score,
            is_symmetric: symmetric as f64 >= SYMMETRIC_BONES * count as f64,
        }
    }
}
