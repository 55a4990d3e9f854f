//! Chooses the few points that stand for a body: the corners of each bone's convex hull, without props.

use super::Segment;
use super::hull::{directions, furthest};
use crate::clips::retarget::bone_name::Name;
use crate::clips::retarget::humanoid::Humanoid;
use crate::clips::retarget::rig::Rig;
use dmf_types::VertexIndex;
use glam::{DVec3, Vec3A};
use std::collections::BTreeMap;

/// In heights: a vertex is left out if it stands out from those that were chosen by less than this.
const HULL_TOLERANCE: f32 = 0.0015;
/// A hull is probed in this many directions. That misses about a hundredth of a sphere's radius.
const PROBES: usize = 200;
/// On a limb with no hand or foot to carry skin, the skin past this fraction of its length is the hand or the foot.
const LIMB_END: f64 = 0.75;
/// Words in the names of bones and parts that are carried or worn, and are no part of the body.
const PROPS: [&str; 8] = ["cape", "cloak", "weapon", "sword", "shield", "gun", "rifle", "prop"];

/// What a point is to a contact, and the segment that moves it. The two differ for the top of a thigh, which is part of
/// the seat, and for the end of a limb that has no bone there.
pub(super) type Role = (Segment, Segment);

/// An order in which the roles of the trunk, of the head and of each hand are one run. The seat of the thighs goes last.
pub(super) fn rank((part, segment): Role) -> (bool, Role) {
    (matches!(segment, Segment::Thigh(_)), (part, segment))
}

/// A vertex of the body.
pub(super) struct BodyVertex {
    pub(super) index: usize,
    pub(super) role: Role,
    bone: usize,
    /// In world space, at rest.
    pub(super) position: DVec3,
}

/// The vertices that belong to the body. `segments` has an entry for each bone.
pub(super) fn body_vertices(rig: &Rig, body: &Humanoid, segments: &[Option<Segment>]) -> Vec<BodyVertex> {
    let is_shown = shown_body(rig, segments);
    let vertex = |index: usize| {
        let bone = rig.main_bone(index).filter(|_| is_shown[index])?;
        let (segment, position) = (segments[bone]?, rig.rest_position(index));
        position.is_finite().then_some(BodyVertex { index, role: (segment, segment), bone, position })
    };
    let mut vertices: Vec<BodyVertex> = (0..is_shown.len()).filter_map(vertex).collect();
    let mut has_skin = [false; Segment::COUNT];
    vertices.iter().for_each(|vertex| has_skin[vertex.role.1.index()] = true);
    let limbs =
        body.sides.each_ref().map(|side| [side.arm, side.leg].map(|limb| limb.joints(rig, &rig.rest)));
    for BodyVertex { role: (part, _), position, .. } in &mut vertices {
        let ([root, middle, end], end_part) = match *part {
            Segment::UpperArm(side) | Segment::Forearm(side) => (limbs[side][0], Segment::Hand(side)),
            Segment::Thigh(side) | Segment::Shin(side) => (limbs[side][1], Segment::Foot(side)),
            _ => continue,
        };
        let fraction_to = |joint: DVec3| (*position - root).dot(joint - root) / root.distance_squared(joint);
        if !has_skin[end_part.index()] && fraction_to(end) > LIMB_END {
            *part = end_part;
        } else if matches!(part, Segment::Thigh(_)) && fraction_to(middle) < 0.5 {
            *part = Segment::Pelvis;
        }
    }
    vertices
}

/// For each vertex, whether it is in a triangle that is no prop.
///
/// A part is a prop if its name says so, or if it is rigid and hangs from a trunk or an arm that has a proper skin too.
/// So a cape and a sword are props, but a helmet, a boot and the limbs of a robot are not.
fn shown_body(rig: &Rig, segments: &[Option<Segment>]) -> Vec<bool> {
    let model = rig.model;
    let corners = |faces: std::ops::Range<usize>| {
        model
            .faces
            .get(faces)
            .into_iter()
            .flatten()
            .flat_map(|face| face.corners)
            .map(|corner| corner.vertex.get())
    };
    let only_bone = |faces: std::ops::Range<usize>| {
        let mut bones = corners(faces)
            .flat_map(|vertex| model.influences(VertexIndex::new(vertex)))
            .map(|(bone, _)| bone);
        let first = bones.next()?;
        bones.all(|bone| bone == first).then_some(first.get())
    };
    let is_prop_name = |name: &str| Name::new(name).has_word(&PROPS);
    let prop_bones: Vec<bool> = (0..segments.len()).map(|bone| is_prop_name(rig.name(bone))).collect();

    let mut is_shown = vec![false; model.vertices.len()];
    corners(0..model.faces.len())
        .for_each(|vertex| is_shown[vertex] = rig.main_bone(vertex).is_none_or(|bone| !prop_bones[bone]));
    let rigid_parts: Vec<_> =
        model.parts.iter().filter_map(|part| Some((part, only_bone(part.faces.clone())?))).collect();
    let mut is_skin = is_shown.clone();
    rigid_parts
        .iter()
        .flat_map(|(part, _)| corners(part.faces.clone()))
        .for_each(|vertex| is_skin[vertex] = false);
    let mut has_skin = [false; Segment::COUNT];
    let skinned = (0..is_skin.len())
        .filter(|&vertex| is_skin[vertex])
        .filter_map(|vertex| segments[rig.main_bone(vertex)?]);
    skinned.for_each(|segment| has_skin[segment.index()] = true);
    for (part, bone) in rigid_parts {
        let holds_props = |segment: Segment| {
            has_skin[segment.index()]
                && (segment.arm_side().is_some() || matches!(segment, Segment::Pelvis | Segment::Chest))
        };
        if is_prop_name(model.part_name(part))
            || segments.get(bone).copied().flatten().is_some_and(holds_props)
        {
            corners(part.faces.clone()).for_each(|vertex| is_shown[vertex] = false);
        }
    }
    is_shown
}

/// The corners of the hull of each bone's vertices, ordered by [`rank`]. `matrix_of` gives the matrix that moves a bone, and
/// bones that share one share a hull.
pub(super) fn corners(
    vertices: &[BodyVertex],
    matrix_of: impl Fn(usize) -> usize,
    to_body: impl Fn(DVec3) -> Vec3A,
) -> Vec<&BodyVertex> {
    let mut groups: BTreeMap<_, Vec<&BodyVertex>> = BTreeMap::new();
    vertices.iter().for_each(|vertex| {
        groups.entry((rank(vertex.role), matrix_of(vertex.bone))).or_default().push(vertex)
    });
    let (probes, mut corners) = (directions(PROBES), Vec::new());
    for group in groups.into_values() {
        let positions: Vec<Vec3A> = group.iter().map(|vertex| to_body(vertex.position)).collect();
        let mut chosen: Vec<Vec3A> = Vec::new();
        for &probe in &probes {
            let (index, reach) = furthest(&positions, probe);
            if chosen.is_empty() || reach > furthest(&chosen, probe).1 + HULL_TOLERANCE {
                chosen.push(positions[index]);
                corners.push(group[index]);
            }
        }
    }
    corners
}
