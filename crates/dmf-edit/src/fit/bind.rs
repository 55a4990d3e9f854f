//! Making the rest pose the bind pose, for targets that store no inverse bind matrices.
//!
//! A bone with world matrix `W` at rest and inverse bind matrix `B` moves a vertex `v` to `W B v`. A format without
//! `B` must store that point as the vertex, and it must be the same point for each of the vertex's bones.
//!
//! Where the bones agree on it, the vertex is baked there. Where they do not, the bones' rest pose becomes the bind
//! pose, and every clip gets constant tracks with the old rest values, so that it plays as before.

use super::keys::constant_tracks;
use super::{Fitter, Step};
use crate::Influences;
use dmf_math::Hierarchy;
use dmf_math::exact::{Affine, Animator, Bounds, difference, distance, rest_trs, skinning_matrix};
use dmf_types::{Bone, BoneIndex, Channel, Code, IDENTITY, Model, Track, Transform, Trs, Vertex};
use glam::Vec3;

/// The disagreement, as a fraction of the model's size, that baking may hide. Exporters' rounding lies below it.
const MAX_HIDDEN_ERROR: f64 = 5e-5;
/// A disagreement above this changes the rest pose visibly.
const VISIBLE_ERROR: f64 = 5e-3;
/// A relative change below this is rounding, and is not made.
const ROUNDING: f64 = 5e-6;
/// Baking into a bone that clips enlarge by more than this would cost its vertices too many digits.
const MAX_GROWTH: f32 = 256.0;
/// A posed bone changes lengths by less than this fraction. Any two units of length differ by more.
const MAX_POSE_STRETCH: f64 = 0.05;
/// A posed bone changes no entry of a rotation by this much: the sine of 45 degrees, halfway to another axis.
const MAX_POSE_ROTATION: f64 = 0.7;
/// A skinning matrix whose linear part is this near to the identity changes no normal visibly.
const LINEAR_ROUNDING: f64 = 1e-4;

impl Fitter<'_> {
    /// Afterwards no bone has an inverse bind matrix or is an alias.
    pub(super) fn bind_at_rest(&mut self) -> Step {
        let needs_rebinding =
            |bone: &Bone| bone.inverse_bind.is_some() || Affine::from(bone.transform).inverse().is_none();
        if self.model.bones.iter().any(needs_rebinding) {
            let animator = Animator::new(self.model)?;
            let mut inverse_binds = animator.inverse_binds().to_vec();
            let old_palette = animator.palette(None);
            self.replace_zero_scales()?;
            if self.model.clips.is_empty() {
                self.bake(&old_palette);
            } else {
                let disagreement =
                    disagreement(&self.model.vertices, &rest_palette(self.model, &inverse_binds)?);
                if disagreement > MAX_HIDDEN_ERROR {
                    self.bones_to_trs()?;
                    inverse_binds.resize(self.model.bones.len(), Affine::IDENTITY);
                    self.rebind(&inverse_binds, disagreement > VISIBLE_ERROR)?;
                }
                let palette = rest_palette(self.model, &inverse_binds)?;
                self.report_bind_error(&palette);
                self.bake(&palette);
            }
            self.model.bones.iter_mut().for_each(|bone| bone.inverse_bind = None);
        }
        self.merge_aliases();
        Ok(())
    }

    /// Replaces scales that are zero at rest, or next to it, and keys the old ones.
    fn replace_zero_scales(&mut self) -> Step {
        if self.model.bones.iter().any(|bone| Affine::from(bone.transform).inverse().is_none()) {
            self.bones_to_trs()?;
        }
        let mut largest = vec![Vec3::ZERO; self.model.bones.len()];
        let tracks = self.model.clips.iter().flat_map(|clip| &clip.tracks);
        for track in tracks.filter(|track| track.channel == Channel::Scale) {
            let bone = track.bone.get();
            for key in &track.keys {
                largest[bone] = largest[bone].max(Vec3::from_slice(&key.value).abs());
            }
        }
        let mut held_tracks = Vec::new();
        for (i, bone) in self.model.bones.iter_mut().enumerate() {
            let old = rest_trs(&bone.transform);
            let longest = Vec3::from(old.scale).abs().max_element();
            let scale = [0, 1, 2].map(|axis| match old.scale[axis] {
                flat if flat.abs() <= longest * f32::EPSILON => 1.0,
                tiny if tiny.abs() * MAX_GROWTH < largest[i][axis] => largest[i][axis].copysign(tiny),
                usable => usable,
            });
            if scale != old.scale && !Affine::from(bone.transform).decompose().is_sheared {
                bone.transform = Trs { scale, ..old }.into();
                held_tracks.push(Track::constant(BoneIndex::new(i), Channel::Scale, old.get(Channel::Scale)));
                self.report.push_with(Code::RestPoseChanged, |code| {
                    let (name, old) = (&bone.name, old.scale);
                    code.found(format!(
                        "the bone {name:?} now rests at scale {scale:?}, since {old:?} is too small to hold a skin; clips play as before"
                    ))
                });
            }
        }
        self.add_missing_tracks(|_| held_tracks.clone()).map(drop)
    }

    /// Moves the bones that share vertices to where they agree. The others keep their local transforms.
    fn rebind(&mut self, inverse_binds: &[Affine], is_visible: bool) -> Step {
        let hierarchy = Hierarchy::of(&self.model.bones)?;
        let size = size(&self.model.vertices, &rest_palette(self.model, inverse_binds)?);
        let groups = sharing_groups(self.model);
        // For each group, the one matrix by which all its bones will move its vertices.
        let mut offsets: Vec<Option<Affine>> = vec![None; groups.len()];
        let mut world = vec![Affine::IDENTITY; groups.len()];
        let mut held_tracks = Vec::new();
        let mut moved = 0;
        for index in hierarchy.depth_order() {
            let (i, bone) = (index.get(), &mut self.model.bones[index.get()]);
            let parent_world = bone.parent.map_or(Affine::IDENTITY, |parent| world[parent.get()]);
            if let (Some(group), Some(bind), Some(parent_inverse)) =
                (groups[i], inverse_binds[i].inverse(), parent_world.inverse())
            {
                let offset = *offsets[group].get_or_insert_with(|| {
                    let rest_offset = parent_world * Affine::from(bone.transform) * inverse_binds[i];
                    // If the first bone is only posed, its offset would tilt the whole bind pose, and is left out.
                    // A change of units or axes must stay.
                    if is_visible && is_pose_offset(&rest_offset) { Affine::IDENTITY } else { rest_offset }
                });
                let unit_length = size / parent_world.axis_lengths().into_iter().fold(0.0, f64::max);
                let old = rest_trs(&bone.transform);
                let count_before = held_tracks.len();
                // A bind pose that is flat in single precision is no bind pose, and the bone stays.
                let bound = snap_to_old(parent_inverse * offset * bind, old, unit_length);
                if Affine::from(bound).inverse().is_some() {
                    bone.transform = bound;
                }
                let differs = |track: &Track| match bone.transform {
                    Transform::Trs(new) => new.get(track.channel) != old.get(track.channel),
                    Transform::Matrix(_) => true,
                };
                held_tracks.extend(constant_tracks(index, old).filter(differs));
                moved += usize::from(held_tracks.len() > count_before);
            }
            world[i] = parent_world * Affine::from(bone.transform);
        }
        self.add_missing_tracks(|_| held_tracks.clone())?;
        let message = format!(
            "the rest pose is now the pose in which the skin was bound, which moves {moved} of the bones{}",
            if self.model.clips.is_empty() { "" } else { "; clips play as before" }
        );
        self.report.push(Code::RestPoseChanged.found(message).times(moved.min(1)));
        Ok(())
    }

    /// Only an inverse bind matrix that has no inverse leaves bones in disagreement.
    fn report_bind_error(&mut self, palette: &[Affine]) {
        let error = disagreement(&self.model.vertices, palette);
        if error > 2.0 * MAX_HIDDEN_ERROR {
            let message = format!(
                "no bind pose suits all bones; a vertex may be off by {error:.1e} of the model's size"
            );
            self.report.push(Code::MotionApproximated.found(message));
        }
    }

    /// Stores vertices and normals as the palette skins them, unless that changes them by rounding only.
    fn bake(&mut self, palette: &[Affine]) {
        let Model { vertices, faces, .. } = self.model;
        let tolerance = ROUNDING * size(vertices, palette);
        let changes = |vertex: &Vertex| {
            let matrix = skinning_matrix(vertex, palette);
            distance(matrix.transform_point(vertex.position), vertex.position.map(f64::from)) > tolerance
                || matrix.differences(&Affine::IDENTITY)[0] > LINEAR_ROUNDING
        };
        if !vertices.iter().any(changes) {
            return;
        }
        for corner in faces.iter_mut().flat_map(|face| &mut face.corners) {
            corner.normal =
                skinning_matrix(&vertices[corner.vertex.get()], palette).transform_normal(corner.normal);
        }
        for vertex in vertices {
            vertex.position =
                skinning_matrix(vertex, palette).transform_point(vertex.position).map(|c| c as f32);
        }
        self.report.push(Code::VerticesBaked.found("vertices are now stored in the rest pose"));
    }

    /// An alias that still coincides with its parent now binds as the parent does, and is not needed.
    fn merge_aliases(&mut self) {
        let model = &mut *self.model;
        let coincides = |bone: &Bone| Affine::from(bone.transform).to_matrix() == IDENTITY;
        // For each alias that can go, the bone that takes its weights.
        let mut replacements: Vec<Option<BoneIndex>> =
            model.bones.iter().map(|bone| bone.parent.filter(|_| bone.is_alias && coincides(bone))).collect();
        let driven = model.clips.iter().flat_map(|clip| &clip.tracks).map(|track| track.bone);
        for needed in model.bones.iter().filter_map(|bone| bone.parent).chain(driven) {
            replacements[needed.get()] = None;
        }
        let replacement = |bone: BoneIndex| *replacements.get(bone.get())?;
        let mut influences = Influences::default();
        for vertex in
            model.vertices.iter_mut().filter(|v| v.influences().any(|(bone, _)| replacement(bone).is_some()))
        {
            let inherited =
                vertex.influences().map(|(bone, weight)| (replacement(bone).unwrap_or(bone), weight));
            *vertex = influences.vertex(vertex.position, inherited);
        }
        for (bone, _) in model
            .bones
            .iter_mut()
            .zip(&replacements)
            .filter(|(bone, replacement)| bone.is_alias && replacement.is_none())
        {
            bone.is_alias = false;
            self.report.push_with(Code::BoneAdded, |code| {
                code.found(format!(
                    "the bone {:?} was added, since two meshes are bound to its parent in different poses",
                    bone.name
                ))
            });
        }
        let kept: Vec<usize> = (0..replacements.len()).filter(|&i| replacements[i].is_none()).collect();
        self.original_bones = kept.partition_point(|&i| i < self.original_bones);
        self.reorder_bones(&kept);
    }
}

/// Bones that were added after `inverse_binds` were taken have no vertices, and need no entry.
fn rest_palette(model: &Model, inverse_binds: &[Affine]) -> Result<Vec<Affine>, dmf_math::Error> {
    Ok(Animator::new(model)?
        .world(None)
        .into_iter()
        .zip(inverse_binds)
        .map(|(world, &bind)| world * bind)
        .collect())
}

/// The diagonal of the skinned vertices' bounding box, or 1 if it has none.
fn size(vertices: &[Vertex], palette: &[Affine]) -> f64 {
    let baked =
        vertices.iter().map(|vertex| skinning_matrix(vertex, palette).transform_point(vertex.position));
    Bounds::of(baked).map(|bounds| bounds.diagonal()).filter(|size| size.is_normal()).unwrap_or(1.0)
}

/// The largest weighted distance between a baked vertex and where its bones each put it, as a fraction of the size.
fn disagreement(vertices: &[Vertex], palette: &[Affine]) -> f64 {
    let spread = |vertex: &Vertex| {
        let baked = skinning_matrix(vertex, palette).transform_point(vertex.position);
        let by = |bone: BoneIndex| {
            palette.get(bone.get()).unwrap_or(&Affine::IDENTITY).transform_point(vertex.position)
        };
        vertex.shares().map(|(bone, weight)| weight * distance(by(bone), baked)).sum()
    };
    vertices.iter().map(spread).fold(0.0, f64::max) / size(vertices, palette)
}

/// The connected components of bones that share vertices, by union-find. Each bone gets its component's
/// representative, or `None` if it shares no vertex.
fn sharing_groups(model: &Model) -> Vec<Option<usize>> {
    fn representative(links: &mut [usize], mut bone: usize) -> usize {
        while links[bone] != bone {
            links[bone] = links[links[bone]];
            bone = links[bone];
        }
        bone
    }
    let mut links: Vec<usize> = (0..model.bones.len()).collect();
    let mut shares_vertex = vec![false; model.bones.len()];
    for vertex in &model.vertices {
        let bones = vertex.influences().map(|(bone, _)| bone.get()).filter(|&bone| bone < model.bones.len());
        for (a, b) in bones.clone().zip(bones.skip(1)) {
            (shares_vertex[a], shares_vertex[b]) = (true, true);
            let first = representative(&mut links, a);
            links[first] = representative(&mut links, b);
        }
    }
    (0..links.len()).map(|i| shares_vertex[i].then(|| representative(&mut links, i))).collect()
}

/// Whether a matrix is near enough to the identity to come from a pose, and not from a change of units or axes.
fn is_pose_offset(matrix: &Affine) -> bool {
    matrix.axis_lengths().iter().all(|length| (length - 1.0).abs() < MAX_POSE_STRETCH)
        && matrix.differences(&Affine::IDENTITY)[0] < MAX_POSE_ROTATION
}

/// The matrix as a transform that keeps each old channel from which it differs by rounding only.
fn snap_to_old(matrix: Affine, old: Trs, unit_length: f64) -> Transform {
    let parts = matrix.decompose();
    if parts.is_sheared {
        return matrix.to_matrix().into();
    }
    let shortest = Vec3::from(old.scale).abs().min_element();
    let mut new = parts.trs;
    for (channel, unit) in Channel::ALL.into_iter().zip([unit_length, 1.0, shortest.into()]) {
        if difference(channel, new.get(channel), old.get(channel)) <= ROUNDING * unit {
            new.set(channel, old.get(channel));
        }
    }
    new.into()
}
