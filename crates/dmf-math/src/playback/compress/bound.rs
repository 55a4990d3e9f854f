//! What a compressed clip is held to.

use crate::exact::{self, Affine, Animator, Bounds};
use crate::{Error, Mat4};
use dmf_types::{Model, VertexIndex};
use nalgebra::Vector3;

/// Around each joint, points this far along each axis are held to the bound too, as a fraction of the model's size.
/// They stand for what a game attaches to bones that have no skin.
const LEAST_REACH: f64 = 0.03;

/// The most that compression may move any skinned vertex of one model. See [`Playback::compressed`](crate::Playback::compressed).
///
/// It covers the sockets too, and morphs at any weights between 0, 1 and those of the model's own clips.
#[derive(Clone, Debug)]
pub struct ErrorBound {
    /// The diagonal of the model's bounds at rest.
    size: f64,
    fraction: f64,
    /// By bone.
    pub(super) shells: Vec<Shell>,
}

impl ErrorBound {
    /// The default: of a character two metres across, a fifth of a millimetre.
    pub const DEFAULT_FRACTION: f64 = 1e-4;

    /// [`Self::DEFAULT_FRACTION`] of a model's size, which is the diagonal of its bounds at rest.
    ///
    /// # Errors
    /// As [`Rig::new`](crate::Rig::new).
    pub fn of(model: &Model) -> Result<Self, Error> {
        let animator = Animator::new(model)?;
        let (size, binds) = (animator.size(), animator.inverse_binds());
        let around_joint = |world: &Affine| {
            // A bone that is flat at rest has no unit of its own.
            let reach =
                world.axis_lengths().map(|unit| LEAST_REACH * size / if unit > 0.0 { unit } else { 1.0 });
            Bounds { min: reach.map(|reach| -reach), max: reach }
        };
        let mut boxes: Vec<Bounds> = animator.world(None).iter().map(around_joint).collect();
        let morphed = morph_extremes(model);
        for (i, vertex) in model.vertices.iter().enumerate() {
            let extremes = morphed.get(i).map(Bounds::corners);
            for (bone, _) in
                model.influences(VertexIndex::new(i)).filter(|(bone, _)| bone.get() < binds.len())
            {
                for offset in extremes.as_ref().map_or(&[[0.0; 3]][..], |corners| corners) {
                    let point = [0, 1, 2].map(|axis| vertex.position[axis] + offset[axis] as f32);
                    boxes[bone.get()] =
                        boxes[bone.get()].union(Bounds::at(binds[bone.get()].transform_point(point)));
                }
            }
        }
        for anchor in exact::anchors(&model.sockets) {
            if let Some(bounds) = anchor.bone.and_then(|bone| boxes.get_mut(bone.get())) {
                *bounds = bounds.union(Bounds::at(anchor.offset.transform_point([0.0; 3])));
            }
        }
        Ok(Self {
            size,
            fraction: Self::DEFAULT_FRACTION,
            shells: boxes.into_iter().map(Shell::new).collect(),
        })
    }

    /// Another fraction of the model's size. With 0, or NaN, clips stay exact.
    #[must_use]
    pub fn with_fraction(self, fraction: f64) -> Self {
        Self { fraction: fraction.max(0.0), ..self }
    }

    /// The bound in the model's units.
    pub fn distance(&self) -> f64 {
        self.size * self.fraction
    }
}

/// For each vertex, the box of what all morphs together can add. Empty without morphs.
fn morph_extremes(model: &Model) -> Vec<Bounds> {
    let mut weights: Vec<[f32; 2]> =
        model.morphs.iter().map(|morph| [morph.weight.min(0.0), morph.weight.max(1.0)]).collect();
    for track in model.clips.iter().flat_map(|clip| &clip.morph_tracks) {
        let Some([least, most]) = weights.get_mut(track.morph.get()) else { continue };
        track.keys.iter().for_each(|key| (*least, *most) = (least.min(key.value[0]), most.max(key.value[0])));
    }
    let mut boxes = vec![Bounds::at([0.0; 3]); if weights.is_empty() { 0 } else { model.vertices.len() }];
    for (morph, weights) in model.morphs.iter().zip(weights) {
        for (vertex, offset) in morph.offsets.iter() {
            let Some(bounds) = boxes.get_mut(vertex.get()) else { break };
            for axis in 0..3 {
                let [a, b] = weights.map(|weight| f64::from(weight * offset.position[axis]));
                bounds.min[axis] += a.min(b);
                bounds.max[axis] += a.max(b);
            }
        }
    }
    boxes
}

/// The box, in a bone's space, around all that the bone moves. A skinned vertex is a weighted mean of points in such
/// boxes, so it strays no further than their worst corner.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shell {
    center: [f32; 3],
    half_size: [f32; 3],
}

impl Shell {
    fn new(bounds: Bounds) -> Self {
        let half_size = [0, 1, 2].map(|axis| ((bounds.max[axis] - bounds.min[axis]) / 2.0) as f32);
        Self { center: bounds.center().map(|c| c as f32), half_size }
    }

    /// From the joint to the furthest corner.
    pub(super) fn reach(&self) -> f64 {
        (Vector3::from(self.center).abs() + Vector3::from(self.half_size)).cast::<f64>().norm()
    }

    /// Whether two world matrices put each corner within a distance of the same place.
    pub(super) fn agrees(&self, one: &Mat4, other: &Mat4, distance: f32) -> bool {
        let column =
            |i: usize| [0, 1, 2, 3].map(|row| (one.0[4 * i + row] - other.0[4 * i + row]) / distance);
        let ([x, y, z, origin], [cx, cy, cz], [hx, hy, hz]) =
            ([0, 1, 2, 3].map(column), self.center, self.half_size);
        let mut squares = [0.0; 8];
        for row in 0..3 {
            let center = origin[row] + x[row] * cx + y[row] * cy + z[row] * cz;
            let (x, y, z) = (x[row] * hx, y[row] * hy, z[row] * hz);
            let corners = [x + y + z, x + y - z, x - y + z, x - y - z];
            for (i, corner) in corners.into_iter().enumerate() {
                squares[i] += (center + corner).powi(2);
                squares[i + 4] += (center - corner).powi(2);
            }
        }
        squares.iter().all(|&square| square <= 1.0)
    }
}
