//! Whole models, posed in double precision.

use super::{Affine, inverse_binds, local_matrices, morph_offsets};
use crate::{Error, Hierarchy};
use dmf_types::{Clip, Model, Vertex, VertexIndex};

/// A clip and a time in it, in seconds; or `None` for the rest pose.
#[doc(alias = "SampleTime")]
pub type Moment<'a> = Option<(&'a Clip, f32)>;

/// Poses a model by the definitions, with no regard to speed.
#[derive(Clone, Debug)]
#[doc(alias = "ReferenceEvaluator")]
pub struct Animator<'a> {
    model: &'a Model,
    hierarchy: Hierarchy,
    inverse_binds: Vec<Affine>,
}

impl<'a> Animator<'a> {
    /// Prepares a model.
    ///
    /// # Errors
    /// As [`Hierarchy::of`].
    pub fn new(model: &'a Model) -> Result<Self, Error> {
        let hierarchy = Hierarchy::of(&model.bones)?;
        Ok(Self { model, inverse_binds: inverse_binds(&model.bones, &hierarchy), hierarchy })
    }

    /// The model's hierarchy.
    pub fn hierarchy(&self) -> &Hierarchy {
        &self.hierarchy
    }

    /// Each bone's inverse bind matrix, stored or derived.
    pub fn inverse_binds(&self) -> &[Affine] {
        &self.inverse_binds
    }

    /// Each bone's world matrix.
    pub fn world(&self, at: Moment) -> Vec<Affine> {
        self.hierarchy.exact_world_matrices(local_matrices(&self.model.bones, at))
    }

    /// Each bone's skinning matrix.
    pub fn palette(&self, at: Moment) -> Vec<Affine> {
        self.world(at).into_iter().zip(&self.inverse_binds).map(|(world, &bind)| world * bind).collect()
    }

    /// Where each vertex is: morphed, and then skinned by all its bones.
    pub fn positions(&self, at: Moment) -> impl Iterator<Item = [f64; 3]> + use<'a> {
        let (model, palette, offsets) = (self.model, self.palette(at), morph_offsets(self.model, at));
        model.vertices.iter().enumerate().map(move |(i, &Vertex { position, .. })| {
            let morphed =
                offsets.get(i).map_or(position, |by| [0, 1, 2].map(|c| position[c] + by.position[c]));
            vertex_matrix(model, VertexIndex::new(i), &palette).transform_point(morphed)
        })
    }

    /// The box around the vertices or, in a model that has none, around the joints.
    pub fn bounds(&self, at: Moment) -> Option<Bounds> {
        Bounds::of(self.positions(at))
            .or_else(|| Bounds::of(self.world(at).iter().map(|world| world.transform_point([0.0; 3]))))
    }

    /// The length that tolerances are fractions of: the diagonal of the bounds at rest. A model that is a point
    /// at rest takes that of its stored vertices, or else 1.
    pub fn size(&self) -> f64 {
        /// Single precision spreads a point over about this fraction of its distance from the origin.
        const ROUNDING: f64 = 1e-6;
        let has_extent =
            |b: &Bounds| b.diagonal().is_normal() && b.diagonal() > ROUNDING * distance(b.center(), [0.0; 3]);
        let diagonal = |bounds: Option<Bounds>| bounds.filter(has_extent).map(|bounds| bounds.diagonal());
        let stored = || Bounds::of(self.model.vertices.iter().map(|vertex| vertex.position.map(f64::from)));
        diagonal(self.bounds(None)).or_else(|| diagonal(stored())).unwrap_or(1.0)
    }
}

/// [`skinning_matrix`] for one of a model's vertices, with its bones past the fourth.
pub fn vertex_matrix(model: &Model, vertex: VertexIndex, palette: &[Affine]) -> Affine {
    let all = model.influences(vertex).map(|(bone, weight)| (bone, f64::from(weight)));
    let sum: f64 = all.clone().map(|(_, weight)| weight).sum();
    if sum == 0.0 {
        return Affine::IDENTITY;
    }
    Affine::blend(
        all.map(|(bone, weight)| (*palette.get(bone.get()).unwrap_or(&Affine::IDENTITY), weight / sum)),
    )
}

/// The blend of skinning matrices that a vertex's first four influences give. A bone beyond the palette does not move.
pub fn skinning_matrix(vertex: &Vertex, palette: &[Affine]) -> Affine {
    if vertex.influences().next().is_none() {
        return Affine::IDENTITY;
    }
    Affine::blend(
        vertex.shares().map(|(bone, weight)| (*palette.get(bone.get()).unwrap_or(&Affine::IDENTITY), weight)),
    )
}

/// The unit normal of the side from which the points run counter-clockwise, unless they span no area.
pub fn face_normal(points: [[impl Into<f64>; 3]; 3]) -> Option<[f32; 3]> {
    let [a, b, c] = points.map(|point| point.map(Into::into));
    let [u, v] = [b, c].map(|to| [0, 1, 2].map(|i| to[i] - a[i]));
    let cross = [0, 1, 2].map(|i| u[(i + 1) % 3] * v[(i + 2) % 3] - u[(i + 2) % 3] * v[(i + 1) % 3]);
    direction(cross)
}

/// A vector at unit length, unless it has none.
#[doc(alias = "normalize")]
pub fn direction(vector: [f64; 3]) -> Option<[f32; 3]> {
    let length = distance(vector, [0.0; 3]);
    // Adding zero turns -0 into 0.
    length.is_normal().then(|| vector.map(|c| (c / length) as f32 + 0.0))
}

/// A box along the axes.
#[derive(Clone, Copy, Debug, PartialEq)]
#[doc(alias = "Aabb")]
pub struct Bounds {
    /// The least coordinates.
    pub min: [f64; 3],
    /// The greatest.
    pub max: [f64; 3],
}

impl Bounds {
    /// The smallest box that holds the points, if there are any.
    pub fn of(points: impl IntoIterator<Item = [f64; 3]>) -> Option<Self> {
        points.into_iter().map(Self::at).reduce(Self::union)
    }

    /// The box that is one point.
    pub const fn at(point: [f64; 3]) -> Self {
        Self { min: point, max: point }
    }

    /// The smallest box that holds both.
    #[must_use]
    pub fn union(self, other: Self) -> Self {
        Self {
            min: [0, 1, 2].map(|i| self.min[i].min(other.min[i])),
            max: [0, 1, 2].map(|i| self.max[i].max(other.max[i])),
        }
    }

    /// Its middle.
    pub fn center(&self) -> [f64; 3] {
        [0, 1, 2].map(|i| (self.min[i] + self.max[i]) / 2.0)
    }

    /// The distance between opposite corners.
    pub fn diagonal(&self) -> f64 {
        distance(self.min, self.max)
    }

    /// Its eight corners.
    pub fn corners(&self) -> [[f64; 3]; 8] {
        std::array::from_fn(|n| [0, 1, 2].map(|i| if n >> i & 1 == 0 { self.min[i] } else { self.max[i] }))
    }
}

/// How far apart two points are.
pub fn distance(a: [f64; 3], b: [f64; 3]) -> f64 {
    (0..3).map(|i| (a[i] - b[i]).powi(2)).sum::<f64>().sqrt()
}
