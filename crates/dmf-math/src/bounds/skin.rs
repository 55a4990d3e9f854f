//! The box that each bone carries.

use super::Aabb;
use crate::{Error, Mat4, Rig};
use dmf_types::{BoneIndex, Interpolation, Model, MorphTrack, VertexIndex};
use std::array::from_fn;

/// A box around the vertices that each bone moves. With a palette they give bounds for any pose, also after IK.
///
/// They cover all parts, hidden or not, and every morph at any weight from 0 to 1 or that the model's clips give it.
///
/// ```
/// use dmf_math::types::{Bone, Model, Trs, Vertex};
/// use dmf_math::{Mat4, SkinBounds};
///
/// let mut model = Model::default();
/// let root = model.push_bone(Bone::new("root", None, Trs::IDENTITY));
/// model.vertices = [[0.0, 0.0, 0.0], [1.0, 2.0, 1.0]].map(|at| Vertex::rigid(at, root)).into();
///
/// let bounds = SkinBounds::new(&model).of_palette(&[Mat4::from(Trs::at([5.0, 0.0, 0.0]))])?;
/// assert!(bounds.contains([6.0, 2.0, 1.0]) && !bounds.contains([4.9, 0.0, 0.0]));
/// # Ok::<(), dmf_math::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct SkinBounds {
    /// For each bone, in the space of the vertices.
    boxes: Vec<Aabb>,
    /// Around the vertices that no bone moves.
    pub(super) still: Aabb,
}

impl SkinBounds {
    /// From a model's vertices, morphs and morph tracks.
    pub fn new(model: &Model) -> Self {
        let mut bounds = Self::from_boxes(vec![Aabb::EMPTY; model.bones.len()]);
        for (vertex, extent) in morphed_extents(model).into_iter().enumerate() {
            let mut bones = model.influences(VertexIndex::new(vertex)).map(|(bone, _)| bone);
            let first = bones.next().unwrap_or(BoneIndex::STILL);
            for bone in bones.chain([first]) {
                let carried = bounds.boxes.get_mut(bone.get()).unwrap_or(&mut bounds.still);
                *carried = carried.union(extent);
            }
        }
        bounds
    }

    /// From what [`SkinBounds::boxes`] gave, for a model in which bones move every vertex.
    pub const fn from_boxes(boxes: Vec<Aabb>) -> Self {
        Self { boxes, still: Aabb::EMPTY }
    }

    /// Each bone's box, in the space of the vertices. It is empty for a bone that moves none.
    pub fn boxes(&self) -> &[Aabb] {
        &self.boxes
    }

    /// The bounds of the skin under a palette of [`Mat4`] or [`Mat3x4`](crate::Mat3x4), in the space that the palette
    /// leads to. It allocates nothing, and reads only the matrices of bones that move a vertex.
    ///
    /// What no bone moves takes the matrix after the last bone's, as in [`MeshSkin::apply`](crate::MeshSkin::apply).
    ///
    /// # Errors
    /// [`Error::WrongLength`] if the palette is short.
    pub fn of_palette(&self, palette: &[impl Into<Mat4> + Copy]) -> Result<Aabb, Error> {
        Error::unless_at_least("palette", self.boxes.len(), palette.len())?;
        let still = palette
            .get(self.boxes.len())
            .map_or(self.still, |&matrix| self.still.transformed(&matrix.into()));
        let carried = self.boxes.iter().zip(palette).filter(|(carried, _)| !carried.is_empty());
        Ok(carried.map(|(carried, &matrix)| carried.transformed(&matrix.into())).fold(still, Aabb::union))
    }

    /// For each bone that moves a vertex, how far they are from its joint at most, in its own space.
    pub(super) fn radii(&self, rig: &Rig) -> Vec<Option<f64>> {
        let radius = |(carried, inverse_bind): (&Aabb, &Mat4)| {
            (!carried.is_empty()).then(|| carried.transformed(inverse_bind).radius())
        };
        self.boxes.iter().zip(rig.inverse_binds()).map(radius).collect()
    }
}

/// For each vertex, the box of every position that the morphs can give it.
fn morphed_extents(model: &Model) -> Vec<Aabb> {
    let mut ranges: Vec<[f32; 2]> =
        model.morphs.iter().map(|morph| [morph.weight.min(0.0), morph.weight.max(1.0)]).collect();
    for track in model.clips.iter().flat_map(|clip| &clip.morph_tracks) {
        if let Some(range) = ranges.get_mut(track.morph.get()) {
            *range =
                control_points(track).fold(*range, |[low, high], weight| [low.min(weight), high.max(weight)]);
        }
    }
    let mut extents: Vec<Aabb> =
        model.vertices.iter().map(|vertex| Aabb { min: vertex.position, max: vertex.position }).collect();
    for (morph, [low, high]) in model.morphs.iter().zip(ranges) {
        for (vertex, offset) in morph.offsets.iter() {
            let Some(extent) = extents.get_mut(vertex.get()) else { continue };
            let [from, to] = [low, high].map(|weight| offset.position.map(|c| c * weight));
            let min = from_fn(|axis| extent.min[axis] + from[axis].min(to[axis]));
            let max = from_fn(|axis| extent.max[axis] + from[axis].max(to[axis]));
            *extent = Aabb { min, max }.finite();
        }
    }
    extents
}

/// The weights of a track's keys, and for a spline its Bézier control points, between which it stays.
fn control_points(track: &MorphTrack) -> impl Iterator<Item = f32> {
    let tangents =
        if let Interpolation::Cubic(tangents) = &track.interpolation { &tangents[..] } else { &[] };
    let handles = track.keys.windows(2).zip(tangents.windows(2)).flat_map(|(keys, tangents)| {
        let third = (keys[1].time - keys[0].time) / 3.0;
        [
            keys[0].value[0] + tangents[0].leaving[0] * third,
            keys[1].value[0] - tangents[1].arriving[0] * third,
        ]
    });
    track.keys.iter().map(|key| key.value[0]).chain(handles)
}
