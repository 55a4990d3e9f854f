//! A humanoid's skin, cut down to what contacts need: a few hundred points on fifteen segments.
//!
//! Positions here are in *body space*: the floor is at y = 0, the character faces +Z, and it is 1 tall. That unit is
//! called a *height*. Distances in it can be compared between characters.

mod clearance;
mod edges;
mod hull;
mod mannequin;
mod outline;
mod points;
mod segment;

use super::ground::{Ground, lowest_ankle};
use super::humanoid::Humanoid;
use super::reference_pose::ReferencePose;
use super::rig::{Influence, Pose, Rig};
pub(super) use clearance::{Clearance, FAR, Support, Touch, centre, line_between};
use glam::{Affine3A, DAffine3, DQuat, DVec3, Quat, Vec3A};
pub(super) use hull::Gap;
use mannequin::Mannequin;
use outline::Role;
use points::{PointWeight, Points};
pub(super) use segment::Segment;
use std::ops::Range;

/// A correction of one frame, in body space: a rotation vector for each segment, and then the translation of the pelvis.
/// A segment rotates about its own joint, and takes its children's joints along but does not rotate them.
pub(super) type Correction = [DVec3; Segment::COUNT + 1];
/// The index of the translation in a [`Correction`].
pub(super) const TRANSLATION: usize = Segment::COUNT;
pub(super) const NO_CORRECTION: Correction = [DVec3::ZERO; Segment::COUNT + 1];

/// A [`Correction`] in world space.
pub(super) struct Offsets {
    pub(super) rotations: [DQuat; Segment::COUNT],
    pub(super) translation: DVec3,
}

/// What is known of a humanoid before its skin is looked at.
#[derive(Clone, Copy)]
pub(super) struct Anatomy<'a> {
    pub(super) rig: &'a Rig<'a>,
    pub(super) humanoid: &'a Humanoid,
    pub(super) reference: &'a ReferencePose,
    pub(super) ground: &'a Ground,
    /// For each bone, the segment that it moves with.
    pub(super) segments: &'a [Option<Segment>],
    /// For each bone, whether it is posed. Any other rests relative to its parent.
    pub(super) is_posed: &'a [bool],
}

/// A bone that moves points.
struct BodyBone {
    bone: usize,
    segment: Option<Segment>,
    /// From body space at rest to the bone's space.
    inverse_rest: DAffine3,
}

pub(super) struct Body<'a> {
    anatomy: Anatomy<'a>,
    /// From world space.
    to_body: DAffine3,
    /// In world units.
    pub(super) height: f64,
    /// Whether a mannequin stands in for the skin.
    pub(super) is_mannequin: bool,
    bones: Vec<BodyBone>,
    /// Ordered by role.
    outline: Points,
    /// The run of `outline` that has each role.
    patches: Vec<(Role, Range<usize>)>,
    /// The two ends of each edge that is watched for stretching, and the edges' lengths at rest.
    edges: Points,
    edge_lengths: Vec<f32>,
}

/// A body's bones in one frame, before any correction.
pub(super) struct BodyPose {
    /// From rest to this pose, for each of [`Body::bones`]. One more at the end is for skin that no bone moves.
    matrices: Vec<Affine3A>,
    /// Where each segment starts.
    pub(super) joints: [Vec3A; Segment::COUNT],
    /// Each segment's rotation away from the reference pose.
    pub(super) rotations: [Quat; Segment::COUNT],
}

impl<'a> Body<'a> {
    pub(super) fn new(anatomy: Anatomy<'a>) -> Self {
        let Anatomy { rig, humanoid, reference, ground, segments, .. } = anatomy;
        let vertices = outline::body_vertices(rig, humanoid, segments);
        let level = |vertex: &outline::BodyVertex| (reference.world * DVec3::Y).dot(vertex.position);
        let of_legs =
            vertices.iter().filter(|vertex| matches!(vertex.role.0, Segment::Shin(_) | Segment::Foot(_)));
        let (soles, top) = (of_legs.map(level).reduce(f64::min), vertices.iter().map(level).reduce(f64::max));
        let has_trunk = vertices.iter().any(|vertex| Support::Seat.contains(vertex.role.0));
        let extent = soles
            .zip(top)
            .filter(|(soles, top)| has_trunk && reference.has_plausible_rest && top - soles > ground.leg);

        let (mut body, matrix_of);
        if let Some((soles, top)) = extent {
            let ankles = lowest_ankle(rig, humanoid, &rig.rest, reference.world * DVec3::Y);
            (body, matrix_of) = Self::empty(anatomy, top - soles, ankles - soles);
            for vertex in outline::corners(&vertices, |bone| matrix_of[bone], |position| body.point(position))
            {
                body.push(vertex.role, rig.influences(vertex.index), &matrix_of);
            }
        } else {
            let mannequin = Mannequin::new(rig, humanoid, reference, ground, segments);
            (body, matrix_of) = Self::empty(anatomy, mannequin.height, mannequin.ankle_height);
            body.is_mannequin = true;
            for point in mannequin.points {
                body.push(
                    point.role,
                    [Influence { bone: Some(point.bone), weight: 1.0, position: point.position }],
                    &matrix_of,
                );
            }
        }
        for ends in edges::most_stretchable(rig) {
            let [a, b] = ends.map(|vertex| body.point(rig.rest_position(vertex)));
            body.edge_lengths.push(a.distance(b));
            ends.into_iter()
                .for_each(|vertex| body.edges.push(body.weights(rig.influences(vertex), &matrix_of)));
        }
        body
    }

    /// A body with no points, and for each bone the index of the matrix that moves it. Lengths are in world units.
    fn empty(anatomy: Anatomy<'a>, height: f64, ankle_height: f64) -> (Self, Vec<usize>) {
        let Anatomy { rig, ground, segments, is_posed, .. } = anatomy;
        let floor = ground.to_world(DVec3::NEG_Y * ankle_height / ground.leg);
        let to_world = DAffine3::from_scale_rotation_translation(DVec3::splat(height), ground.axes, floor);
        let (mut bones, mut matrix_of) = (Vec::new(), vec![None; is_posed.len()]);
        for bone in (0..is_posed.len()).filter(|&bone| is_posed[bone]) {
            let inverse_rest = rig.rest[bone].matrix.inverse() * to_world;
            if inverse_rest.is_finite() {
                matrix_of[bone] = Some(bones.len());
                bones.push(BodyBone { bone, segment: segments[bone], inverse_rest });
            }
        }
        rig.inherit(&mut matrix_of);
        let matrix_of = matrix_of.into_iter().map(|matrix| matrix.unwrap_or(bones.len())).collect();
        let body = Self {
            anatomy,
            to_body: to_world.inverse(),
            height,
            is_mannequin: false,
            bones,
            outline: Points::default(),
            patches: Vec::new(),
            edges: Points::default(),
            edge_lengths: Vec::new(),
        };
        (body, matrix_of)
    }

    /// Adds a point to the outline. Roles must come in order.
    fn push(&mut self, role: Role, influences: impl IntoIterator<Item = Influence>, matrix_of: &[usize]) {
        let index = self.outline.len();
        self.outline.push(self.weights(influences, matrix_of));
        match self.patches.last_mut() {
            Some((last, points)) if *last == role => points.end += 1,
            _ => self.patches.push((role, index..index + 1)),
        }
    }

    fn weights(
        &self,
        influences: impl IntoIterator<Item = Influence>,
        matrix_of: &[usize],
    ) -> Vec<PointWeight> {
        let weight = |Influence { bone, weight, position }| {
            let matrix = bone.map_or(self.bones.len(), |bone| matrix_of[bone]);
            PointWeight { matrix, weight, position: self.point(position) }
        };
        influences.into_iter().map(weight).collect()
    }

    fn point(&self, world: DVec3) -> Vec3A {
        self.to_body.transform_point3(world).as_vec3a()
    }

    /// The length of a leg, in heights.
    pub(super) fn leg(&self) -> f32 {
        (self.anatomy.ground.leg / self.height) as f32
    }

    /// Whether the rig has a bone for this segment. If not, it moves with its parent.
    pub(super) fn has(&self, segment: Segment) -> bool {
        segment.root(self.anatomy.humanoid).is_some()
    }

    /// The number of matrices and of weights that skinning one frame takes. The edges are skinned once for about
    /// eight times that the outline is.
    pub(super) fn cost(&self) -> usize {
        self.bones.len() + self.outline.weight_count() + self.edges.weight_count() / 8
    }

    pub(super) fn pose(&self, pose: &Pose) -> BodyPose {
        let Anatomy { rig, humanoid, reference, ground, .. } = self.anatomy;
        let matrix =
            |bone: &BodyBone| (self.to_body * pose[bone.bone].matrix * bone.inverse_rest).as_affine3a();
        let limbs =
            humanoid.sides.each_ref().map(|side| [side.arm, side.leg].map(|limb| limb.joints(rig, pose)));
        let joint = |segment: Segment| match segment {
            Segment::Pelvis => humanoid.pelvis(pose),
            Segment::Chest | Segment::Head => {
                segment.root(humanoid).map_or(humanoid.pelvis(pose), |bone| pose[bone].position())
            }
            Segment::UpperArm(side) => limbs[side][0][0],
            Segment::Forearm(side) => limbs[side][0][1],
            Segment::Hand(side) => limbs[side][0][2],
            Segment::Thigh(side) => limbs[side][1][0],
            Segment::Shin(side) => limbs[side][1][1],
            Segment::Foot(side) => limbs[side][1][2],
        };
        let rotation = |bone: usize| {
            (ground.axes.inverse() * pose[bone].rotation * reference.rotations[bone].inverse()).as_quat()
        };
        BodyPose {
            matrices: self.bones.iter().map(matrix).chain([Affine3A::IDENTITY]).collect(),
            joints: Segment::ALL.map(|segment| self.point(joint(segment))),
            rotations: Segment::ALL.map(|segment| segment.root(humanoid).map_or(Quat::IDENTITY, rotation)),
        }
    }

    /// Skins the outline in a corrected pose.
    pub(super) fn shape(&self, pose: &BodyPose, correction: &Correction) -> Shape<'_> {
        let (mut joints, mut moves) = (pose.joints, [Affine3A::IDENTITY; Segment::COUNT]);
        let translation = Affine3A::from_translation(correction[TRANSLATION].as_vec3());
        for (i, segment) in Segment::ALL.into_iter().enumerate() {
            moves[i] = segment.parent().map_or(translation, |parent| moves[parent.index()]);
            joints[i] = moves[i].transform_point3a(pose.joints[i]);
            if self.has(segment) {
                moves[i] = Affine3A::from_quat(Quat::from_scaled_axis(correction[i].as_vec3()));
                moves[i].translation = joints[i] - moves[i].matrix3 * pose.joints[i];
            }
        }
        let mut matrices = pose.matrices.clone();
        for (matrix, bone) in matrices.iter_mut().zip(&self.bones) {
            *matrix = bone.segment.map_or(*matrix, |segment| moves[segment.index()] * *matrix);
        }
        Shape { body: self, points: self.outline.skin(&matrices), matrices, joints }
    }

    pub(super) fn to_world(&self, correction: &Correction) -> Offsets {
        let axes = self.anatomy.ground.axes;
        let mut rotations = [DQuat::IDENTITY; Segment::COUNT];
        rotations
            .iter_mut()
            .zip(correction)
            .for_each(|(rotation, &vector)| *rotation = DQuat::from_scaled_axis(axes * vector));
        Offsets { rotations, translation: axes * correction[TRANSLATION] * self.height }
    }
}

/// A body's outline in one frame.
pub(super) struct Shape<'a> {
    body: &'a Body<'a>,
    matrices: Vec<Affine3A>,
    points: Vec<Vec3A>,
    /// Where each segment starts.
    pub(super) joints: [Vec3A; Segment::COUNT],
}

/// A point of a [`Shape`].
#[derive(Clone, Copy)]
pub(super) struct ShapePoint {
    pub(super) position: Vec3A,
    /// What it is to a contact.
    pub(super) part: Segment,
    /// What moves it.
    pub(super) segment: Segment,
}

impl Shape<'_> {
    /// The lowest point of each patch.
    pub(super) fn lowest_points(&self) -> Vec<ShapePoint> {
        let lowest = |&((part, segment), ref range): &(Role, Range<usize>)| {
            let points = &self.points[range.clone()];
            ShapePoint { position: points[hull::furthest(points, Vec3A::NEG_Y).0], part, segment }
        };
        self.body.patches.iter().map(lowest).collect()
    }

    /// The points of the thing that is touched and those of the hand, if the body has both.
    pub(super) fn hulls(&self, touch: Touch) -> Option<[&[Vec3A]; 2]> {
        let points = |is_wanted: &dyn Fn(Role) -> bool| {
            let mut patches =
                self.body.patches.iter().filter(|(role, _)| is_wanted(*role)).map(|(_, range)| range);
            let first = patches.next()?;
            Some(&self.points[first.start..patches.next_back().unwrap_or(first).end])
        };
        let other = match touch.other {
            Segment::Chest => {
                points(&|(part, segment)| Support::Seat.contains(part) && Support::Seat.contains(segment))?
            }
            other => points(&|(part, _)| part == other)?,
        };
        Some([other, points(&|(part, _)| part == Segment::Hand(touch.side))?])
    }

    /// The most that an edge is longer than at rest.
    pub(super) fn stretch(&self) -> f32 {
        let ends = self.body.edges.skin(&self.matrices);
        let growth = ends
            .chunks(2)
            .zip(&self.body.edge_lengths)
            .map(|(ends, length)| ends[0].distance(ends[1]) - length);
        growth.fold(0.0, f32::max)
    }
}
