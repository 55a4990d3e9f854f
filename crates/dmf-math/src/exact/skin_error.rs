//! The error metric for animation: how far an error in the bones moves the skin, as a distance in the world.
//!
//! [`SkinMetric`] measures it between two poses, on virtual vertices as the Animation Compression Library (ACL) does.
//! Ours are the corners of a box around the vertices that each bone moves. A skinned vertex is a weighted mean of points
//! in such boxes, so its error is at most that of their worst corner.
//!
//! [`sensitivities`] bounds it without posing, by a pass over the hierarchy like that of ozz-animation's optimizer.

use super::{Affine, Animator, Bounds, anchors};
use crate::Mat4;
use dmf_types::{Channel, Model, VertexIndex};
use nalgebra::Vector3;

/// What the boxes of a [`SkinMetric`] hold besides the vertices.
#[derive(Clone, Copy, Debug)]
pub struct Coverage {
    /// Half the side, in the world, of a cube around a joint. It stands for what a game may attach there.
    pub attachment_radius: f64,
    /// Whether every joint gets that cube. Otherwise only bones with no skin do, in place of their box.
    pub pads_skinned_bones: bool,
    /// Whether to cover all morphs together, at any weights between 0, 1 and those of the model's clips. Otherwise each
    /// is covered alone, at weight 1.
    pub combines_morphs: bool,
}

/// Measures how far apart two poses put the skin of each bone.
#[derive(Clone, Debug)]
pub struct SkinMetric {
    /// By bone.
    boxes: Vec<SkinBox>,
    /// The model's size. Errors are squared in this unit, so that single precision serves for a model of any size.
    size: f64,
    inverse_size: f32,
}

/// A box in a bone's space.
#[derive(Clone, Copy, Debug)]
struct SkinBox {
    center: [f32; 3],
    half_size: [f32; 3],
}

impl SkinMetric {
    /// `size` is about that of the model, as [`Animator::size`] gives it.
    pub fn new(model: &Model, animator: &Animator, size: f64, coverage: Coverage) -> Self {
        let rest_world = animator.world(None);
        let cube = |world: &Affine| attachment_cube(world, coverage.attachment_radius);
        let mut bounds: Vec<Option<Bounds>> =
            rest_world.iter().map(|world| coverage.pads_skinned_bones.then(|| cube(world))).collect();
        for_each_position(model, coverage.combines_morphs, |vertex, position| {
            for (bone, _) in model.influences(vertex) {
                let Some(bounds) = bounds.get_mut(bone.get()) else { continue };
                let point = Bounds::at(animator.inverse_binds()[bone.get()].transform_point(position));
                *bounds = Some(bounds.map_or(point, |bounds| bounds.union(point)));
            }
        });
        // A socket moves with its bone, and a game may put something there.
        for anchor in anchors(&model.sockets) {
            if let Some(Some(bounds)) = anchor.bone.and_then(|bone| bounds.get_mut(bone.get())) {
                *bounds = bounds.union(Bounds::at(anchor.offset.transform_point([0.0; 3])));
            }
        }
        let boxes = bounds.iter().zip(&rest_world).map(|(bounds, world)| {
            let bounds = bounds.unwrap_or_else(|| cube(world));
            let half_size = (Vector3::from(bounds.max) - Vector3::from(bounds.min)) / 2.0;
            SkinBox {
                center: Vector3::from(bounds.center()).cast().into(),
                half_size: half_size.cast().into(),
            }
        });
        Self { boxes: boxes.collect(), size, inverse_size: size.recip() as f32 }
    }

    /// How many bones the model has.
    pub fn bone_count(&self) -> usize {
        self.boxes.len()
    }

    /// From a bone's joint to the furthest corner of its box, in the bone's space.
    pub fn radius(&self, bone: usize) -> f64 {
        let SkinBox { center, half_size } = self.boxes[bone];
        (Vector3::from(center).abs() + Vector3::from(half_size)).cast::<f64>().norm()
    }

    /// The furthest apart that two world matrices of a bone put its joint or a corner of its box. It is infinite if a
    /// matrix is not finite, so that such a pose fails every tolerance.
    pub fn error(&self, bone: usize, a: &Affine, b: &Affine) -> f64 {
        let difference = Affine { linear: a.linear - b.linear, translation: a.translation - b.translation };
        self.largest_displacement(bone, difference.to_matrix())
    }

    /// [`Self::error`] for the runtime's matrices.
    #[inline]
    pub(crate) fn runtime_error(&self, bone: usize, a: &Mat4, b: &Mat4) -> f64 {
        self.largest_displacement(bone, std::array::from_fn(|i| a.0[i] - b.0[i]))
    }

    /// `difference` is that of two column-major matrices, so it maps a point to its displacement.
    #[inline]
    fn largest_displacement(&self, bone: usize, difference: [f32; 16]) -> f64 {
        let SkinBox { center, half_size } = self.boxes[bone];
        let difference = difference.map(|element| element * self.inverse_size);
        // Squared displacements, summed over the rows. Corners `i` and `i + 4` are opposite.
        let mut corner_squares = [0.0f32; 8];
        let mut joint_square = 0.0;
        for row in 0..3 {
            let [x, y, z, at_joint] = [0, 4, 8, 12].map(|column_start| difference[column_start + row]);
            let at_center = at_joint + x * center[0] + y * center[1] + z * center[2];
            let (x, y, z) = (x * half_size[0], y * half_size[1], z * half_size[2]);
            for (i, to_corner) in [x + y + z, x + y - z, x - y + z, x - y - z].into_iter().enumerate() {
                corner_squares[i] += (at_center + to_corner).powi(2);
                corner_squares[i + 4] += (at_center - to_corner).powi(2);
            }
            joint_square += at_joint * at_joint;
        }
        // Compared as bits, squares keep their order and NaN comes last. `f32::max` would drop it.
        let largest = corner_squares.map(f32::to_bits).into_iter().fold(joint_square.to_bits(), u32::max);
        let largest = f32::from_bits(largest);
        if largest.is_nan() { f64::INFINITY } else { f64::from(largest.sqrt()) * self.size }
    }
}

/// The box, in a bone's space, that extends `radius` in the world to each side of the joint.
fn attachment_cube(world: &Affine, radius: f64) -> Bounds {
    // An axis that is flat at rest has no unit of length, so it takes the world's.
    let max = world.axis_lengths().map(|length| if length > 0.0 { radius / length } else { radius });
    Bounds { min: max.map(|side| -side), max }
}

/// Visits the positions, before skinning, between which each vertex stays.
fn for_each_position(model: &Model, combines_morphs: bool, mut visit: impl FnMut(VertexIndex, [f32; 3])) {
    let mut visit_offset = |vertex: VertexIndex, offset: Vector3<f32>| {
        if let Some(stored) = model.vertices.get(vertex.get()) {
            visit(vertex, (Vector3::from(stored.position) + offset).into());
        }
    };
    if combines_morphs && !model.morphs.is_empty() {
        for (vertex, bounds) in combined_morph_bounds(model).iter().enumerate() {
            for corner in bounds.corners() {
                visit_offset(VertexIndex::new(vertex), Vector3::from(corner).cast());
            }
        }
        return;
    }
    for vertex in 0..model.vertices.len() {
        visit_offset(VertexIndex::new(vertex), Vector3::zeros());
    }
    for (vertex, offset) in model.morphs.iter().flat_map(|morph| morph.offsets.iter()) {
        visit_offset(vertex, offset.position.into());
    }
}

/// For each vertex, the box of the offsets that all morphs together can add.
fn combined_morph_bounds(model: &Model) -> Vec<Bounds> {
    let mut weight_ranges: Vec<[f32; 2]> =
        model.morphs.iter().map(|morph| [morph.weight.min(0.0), morph.weight.max(1.0)]).collect();
    for track in model.clips.iter().flat_map(|clip| &clip.morph_tracks) {
        let Some([min, max]) = weight_ranges.get_mut(track.morph.get()) else { continue };
        for key in &track.keys {
            *min = min.min(key.value[0]);
            *max = max.max(key.value[0]);
        }
    }
    let mut boxes = vec![Bounds::at([0.0; 3]); model.vertices.len()];
    for (morph, weight_range) in model.morphs.iter().zip(weight_ranges) {
        for (vertex, offset) in morph.offsets.iter() {
            let Some(bounds) = boxes.get_mut(vertex.get()) else { break };
            for axis in 0..3 {
                let [a, b] = weight_range.map(|weight| f64::from(weight * offset.position[axis]));
                bounds.min[axis] += a.min(b);
                bounds.max[axis] += a.max(b);
            }
        }
    }
    boxes
}

/// The most that one bone's local transform does, over all the poses that a bound must hold for.
#[derive(Clone, Copy, Debug)]
pub struct Extent {
    /// The distance from the parent's joint, in the parent's space.
    pub offset: f64,
    /// The largest factor by which it lengthens anything.
    pub scale: f64,
    /// From the joint to the furthest point of its skin, in its space.
    pub radius: f64,
}

/// The furthest that the skin moves, in the world, for each unit of error in one of a bone's channels.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Sensitivity {
    /// For each unit of length. This is the world scale of the parent.
    pub position: f64,
    /// For each radian. This is the distance from the joint to the furthest skin that hangs from it.
    pub rotation: f64,
    /// For each unit of scale.
    pub scale: f64,
}

impl Sensitivity {
    /// That of one channel.
    pub fn get(&self, channel: Channel) -> f64 {
        match channel {
            Channel::Position => self.position,
            Channel::Rotation => self.rotation,
            Channel::Scale => self.scale,
        }
    }
}

/// The sensitivity of each bone of `extents`. `links` lists each bone with its parent, parents first.
pub fn sensitivities(links: &[(usize, Option<usize>)], extents: &[Extent]) -> Vec<Sensitivity> {
    // Leaves first: in each bone's space, from its joint to all that hangs from it.
    let mut subtree_radii: Vec<f64> = extents.iter().map(|extent| extent.radius).collect();
    for &(bone, parent) in links.iter().rev() {
        if let Some(parent) = parent {
            let Extent { offset, scale, .. } = extents[bone];
            subtree_radii[parent] = subtree_radii[parent].max(offset + scale * subtree_radii[bone]);
        }
    }
    // Roots first: those distances in the world.
    let mut sensitivities = vec![Sensitivity::default(); extents.len()];
    for &(bone, parent) in links {
        let parent_scale =
            parent.map_or(1.0, |parent| sensitivities[parent].position * extents[parent].scale);
        sensitivities[bone] = Sensitivity {
            position: parent_scale,
            rotation: parent_scale * extents[bone].scale * subtree_radii[bone],
            scale: parent_scale * subtree_radii[bone],
        };
    }
    sensitivities
}

#[cfg(test)]
mod tests {
    use super::*;
    use dmf_types::{Bone, BoneIndex, Trs, Vertex};

    #[test]
    fn the_error_is_the_distance_that_the_furthest_vertex_moves_in_any_unit() {
        for unit in [1e-25, 1.0, 1e25] {
            let mut model = Model::default();
            model.bones.push(Bone::new("", None, Trs::IDENTITY));
            model.vertices = [1.0, 3.0].map(|y| Vertex::rigid([0.0, y * unit, 0.0], BoneIndex(0))).into();
            let animator = Animator::new(&model).unwrap();
            let coverage =
                Coverage { attachment_radius: 0.0, pads_skinned_bones: false, combines_morphs: false };
            let metric = SkinMetric::new(&model, &animator, animator.size(), coverage);
            let half_turn = Affine::from(Trs { rotation: [0.0, 0.0, 1.0, 0.0], ..Trs::IDENTITY });
            let error = metric.error(0, &Affine::IDENTITY, &half_turn);
            assert!((error / f64::from(unit) - 6.0).abs() < 1e-5, "{error}");
            assert_eq!(metric.runtime_error(0, &Mat4::IDENTITY, &half_turn.into()), error);
            assert_eq!(metric.error(0, &Affine::IDENTITY, &Affine::scaling([f64::NAN; 3])), f64::INFINITY);
        }
    }

    #[test]
    fn sensitivity_grows_with_what_hangs_below_and_the_scale_above() {
        let child = Extent { offset: 5.0, scale: 3.0, radius: 1.0 };
        let root = Extent { offset: 9.0, scale: 2.0, radius: 4.0 };
        let expected = [
            Sensitivity { position: 2.0, rotation: 6.0, scale: 2.0 },
            Sensitivity { position: 1.0, rotation: 16.0, scale: 8.0 },
        ];
        assert_eq!(sensitivities(&[(1, None), (0, Some(1))], &[child, root]), expected);
    }
}
