//! Keeps skin with the body when it is weighted to a *loose* bone: one that does not move with the body, such as the
//! root. Left alone, such a vertex would stay behind as a spike.
//!
//! Each of those vertices gets a *leader*: the body's bone that moves the skin next to it. A loose bone follows that
//! leader in the retargeted clips. If it cannot, because it has children or its vertices need several leaders, their
//! weights move to new helper bones below it. Other clips leave the helpers at rest, so they play as they did.

use super::Pairing;
use crate::clips::retarget::humanoid::Humanoid;
use crate::clips::retarget::pair::Pair;
use crate::clips::retarget::rig::Rig;
use dmf_math::exact::Affine;
use dmf_types::{Bone, BoneIndex, Model, Trs, Vertex};
use foldhash::HashMap;
use std::collections::VecDeque;

/// In leg lengths: a piece of skin that no triangle joins to the body still belongs to it, if it is this near a joint.
const MAX_PIECE_DISTANCE: f64 = 0.5;

/// The leaders that the vertices of one loose bone need.
#[derive(Clone, Copy, PartialEq)]
enum Need {
    None,
    One(usize),
    Several,
}

pub(in crate::clips::retarget) struct LooseSkin<'a> {
    rig: &'a Rig<'a>,
    body: &'a Humanoid,
    is_loose: Vec<bool>,
    /// For each vertex. Empty if no vertex is weighted to a loose bone.
    leaders: Vec<Option<usize>>,
    /// For each bone.
    needs: Vec<Need>,
}

impl<'a> LooseSkin<'a> {
    /// `None` unless both rigs are humanoids.
    pub(in crate::clips::retarget) fn of_target(
        rigs: Pair<&'a Rig<'a>>,
        pairing: &'a Pairing,
    ) -> Option<Self> {
        let (rig, body, moves) = (rigs.target, &pairing.bodies.as_ref()?.target, rigs.source.moving_bones());
        let mut is_driven = body.members(rig);
        for (bone, partner) in pairing.sources.iter().enumerate() {
            is_driven[bone] |=
                partner.is_some_and(|partner| moves[partner]) && !rig.subtree_contains(bone, body.hips);
        }
        let is_loose: Vec<bool> = rig.nearest_marked(&is_driven).iter().map(Option::is_none).collect();
        let (leaders, mut needs) = (vertex_leaders(rig, &is_loose), vec![Need::None; is_loose.len()]);
        for (vertex, leader) in
            leaders.iter().enumerate().filter_map(|(vertex, leader)| Some((vertex, (*leader)?)))
        {
            for bone in
                rig.influences(vertex).filter_map(|influence| influence.bone).filter(|&bone| is_loose[bone])
            {
                let is_only = [Need::None, Need::One(leader)].contains(&needs[bone]);
                needs[bone] = if is_only { Need::One(leader) } else { Need::Several };
            }
        }
        Some(Self { rig, body, is_loose, leaders, needs })
    }

    /// Whether any triangle joins a loose bone's skin to the body.
    pub(in crate::clips::retarget) fn would_tear(&self) -> bool {
        self.needs.iter().any(|&need| need != Need::None)
    }

    /// The bone that a loose bone follows as a whole.
    pub(in crate::clips::retarget) fn leader_of(&self, bone: usize) -> Option<usize> {
        match self.needs[bone] {
            Need::One(leader) if self.rig.children[bone].is_empty() => Some(leader),
            Need::None if self.is_separate_piece(bone) => self.nearest_joint(bone),
            _ => None,
        }
    }

    /// The loose bones whose skin stays where it is. The hips' ancestors are not listed: they hold the scenery.
    pub(in crate::clips::retarget) fn left_behind(&self) -> impl Iterator<Item = usize> {
        let mut leaders: Vec<_> = (0..self.needs.len()).map(|bone| self.leader_of(bone)).collect();
        self.rig.inherit(&mut leaders);
        (0..leaders.len()).filter(move |&bone| self.is_separate_piece(bone) && leaders[bone].is_none())
    }

    fn is_separate_piece(&self, bone: usize) -> bool {
        self.is_loose[bone]
            && self.needs[bone] == Need::None
            && self.rig.skin_weights[bone] > 0.0
            && !self.rig.subtree_contains(bone, self.body.hips)
    }

    fn nearest_joint(&self, bone: usize) -> Option<usize> {
        let centre = self.rig.skin_centre(bone)?;
        let distance = |joint: usize| self.rig.rest[joint].position().distance(centre);
        let limbs = self.body.sides.iter().flat_map(|side| side.fixed_bones()).flatten();
        let nearest =
            self.body.trunk().into_iter().chain(limbs).min_by(|&a, &b| distance(a).total_cmp(&distance(b)));
        nearest.filter(|&joint| {
            distance(joint) < MAX_PIECE_DISTANCE * self.body.leg_length(self.rig)
                && !self.rig.subtree_contains(bone, joint)
        })
    }

    /// The model with helper bones appended, if it needs any.
    pub(in crate::clips::retarget) fn with_helpers(&self) -> Option<Model> {
        let old = self.rig.model;
        let needs_helper = |bone: BoneIndex| {
            crate::skeleton::joint_of(old, bone)
                .is_none_or(|joint| self.is_loose[joint.get()] && self.leader_of(joint.get()).is_none())
        };
        let (mut helpers, mut bones) = (HashMap::default(), Vec::new());
        let mut helper = |bone: BoneIndex, leader: usize| {
            *helpers.entry((bone, leader)).or_insert_with(|| {
                bones.push(self.helper(bone, leader, bones.len()));
                BoneIndex::new(old.bones.len() + bones.len() - 1)
            })
        };
        let (mut vertices, mut further) = (old.vertices.clone(), old.vertex_data.influences.clone());
        for (vertex, leader) in vertices.iter_mut().zip(&self.leaders) {
            let Some(leader) = *leader else { continue };
            if vertex.influences().next().is_none() {
                *vertex = Vertex::rigid(vertex.position, BoneIndex::STILL);
            }
            for (bone, weight) in vertex.bones.iter_mut().zip(vertex.weights) {
                if weight > 0.0 && needs_helper(*bone) {
                    *bone = helper(*bone, leader);
                }
            }
        }
        for (vertex, influences) in further.iter_mut() {
            let Some(&Some(leader)) = self.leaders.get(vertex.get()) else { continue };
            for (bone, _) in
                influences.iter_mut().filter(|(bone, weight)| *weight > 0.0 && needs_helper(*bone))
            {
                *bone = helper(*bone, leader);
            }
        }
        (!bones.is_empty()).then(|| {
            let mut model = old.clone();
            (model.vertices, model.vertex_data.influences) = (vertices, further);
            model.bones.append(&mut bones);
            model
        })
    }

    /// A bone that moves vertices as `loose` does while it rests. It lies on its leader's joint, so that the two stay
    /// together between keys.
    fn helper(&self, loose: BoneIndex, leader: usize, number: usize) -> Bone {
        let (rig, joint) = (self.rig, self.rig.rest[leader].position());
        let parent = crate::skeleton::joint_of(rig.model, loose);
        let position = parent
            .map_or(Some(joint.as_vec3().into()), |parent| rig.rest[parent.get()].local_position(joint));
        let position = position.unwrap_or_default();
        let mut bone =
            Bone::new(format!("skin_helper_{}", rig.rest.len() + number), parent, Trs::at(position));
        let inverse_bind = rig.inverse_binds.get(loose.get()).copied().unwrap_or(Affine::IDENTITY);
        bone.inverse_bind = Some((Affine::from(Trs::at(position.map(|c| -c))) * inverse_bind).to_matrix());
        bone
    }
}

/// For each vertex, its heaviest bone that is not loose. A vertex with none takes that of the nearest vertex along the
/// triangles, by a breadth-first search. The list is empty if no vertex needs a leader.
fn vertex_leaders(rig: &Rig, is_loose: &[bool]) -> Vec<Option<usize>> {
    let vertices = &rig.model.vertices;
    let is_carried = |bone: Option<usize>| bone.is_some_and(|bone| !is_loose[bone]);
    if (0..vertices.len()).all(|vertex| rig.influences(vertex).all(|influence| is_carried(influence.bone))) {
        return Vec::new();
    }
    let heaviest = |vertex: usize| {
        let carried = rig.influences(vertex).filter(|influence| is_carried(influence.bone));
        carried.max_by(|a, b| a.weight.total_cmp(&b.weight))?.bone
    };
    let mut leaders: Vec<Option<usize>> = (0..vertices.len()).map(heaviest).collect();

    // A seam splits a vertex into several at one position, which are neighbours too.
    let mut first_at = HashMap::default();
    let seams = (0..vertices.len())
        .map(|i| [i, *first_at.entry(vertices[i].position.map(f32::to_bits)).or_insert(i)]);
    let edges = rig.model.faces.iter().flat_map(|face| {
        let [a, b, c] = face.corners.map(|corner| corner.vertex.get());
        [[a, b], [b, c], [c, a]]
    });
    let mut links: Vec<[usize; 2]> = seams
        .chain(edges)
        .flat_map(|[a, b]| [[a, b], [b, a]])
        .filter(|&[_, to]| leaders[to].is_none())
        .collect();
    links.sort_unstable();
    let mut queue: VecDeque<usize> =
        (0..vertices.len()).filter(|&vertex| leaders[vertex].is_some()).collect();
    while let Some(from) = queue.pop_front() {
        let first = links.partition_point(|link| link[0] < from);
        for &[_, to] in links[first..].iter().take_while(|link| link[0] == from) {
            if leaders[to].is_none() {
                leaders[to] = leaders[from];
                queue.push_back(to);
            }
        }
    }
    leaders
}
