//! The values of one vertex attribute, and how exactly they are known.
//!
//! The model holds a rigid part's vertices with their node's transform applied, rounded to 32 bits. Taken back into
//! the mesh's space, instances of one mesh differ by that rounding. Any larger difference is the artist's.

use crate::schema::Shape;
use dmf_math::exact::Affine;
use glam::{Vec3, Vec4};

/// The relative error of a coordinate that was rounded three times: when read, when edited, and in its node's position.
const ROUNDING: f64 = 1.5 * f32::EPSILON as f64;
/// A rotation has rounded numbers too, and adds about as much again.
const ROTATED_ROUNDING: f64 = 2.0 * ROUNDING;
/// The error of a unit vector, with room for an uneven scale of 100 to 1. It is about a thousandth of a degree.
const DIRECTION_ROUNDING: f32 = 2e-5;

/// What a vertex attribute is.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Semantic {
    Position,
    Normal,
    Tangent,
    Uv { set: u8 },
    Color,
    Joints { set: usize },
    Weights { set: usize },
}

impl Semantic {
    /// Its key in a primitive.
    pub(super) fn name(self) -> String {
        match self {
            Self::Position => "POSITION".into(),
            Self::Normal => "NORMAL".into(),
            Self::Tangent => "TANGENT".into(),
            Self::Uv { set } => format!("TEXCOORD_{set}"),
            Self::Color => "COLOR_0".into(),
            Self::Joints { set } => format!("JOINTS_{set}"),
            Self::Weights { set } => format!("WEIGHTS_{set}"),
        }
    }
}

/// One attribute of every vertex or, in a morph target, of those in `vertices`.
pub(super) struct Stream {
    pub(super) semantic: Semantic,
    pub(super) shape: Shape,
    pub(super) vertices: Vec<u32>,
    pub(super) numbers: Vec<f32>,
    /// For each component, how far a number may be from the source's. 0 where no transform was undone.
    errors: [f32; 4],
}

impl Stream {
    pub(super) fn new<const N: usize>(semantic: Semantic, elements: impl Iterator<Item = [f32; N]>) -> Self {
        let (shape, numbers) = ([Shape::Vec2, Shape::Vec3, Shape::Vec4][N - 2], elements.collect::<Vec<_>>());
        Self { semantic, shape, vertices: Vec::new(), numbers: numbers.into_flattened(), errors: [0.0; 4] }
    }

    /// Marks its numbers as directions that `space` has been applied to.
    pub(super) fn of_directions(mut self, space: Option<Affine>) -> Self {
        self.errors[..3].fill(space.map_or(0.0, |_| DIRECTION_ROUNDING));
        self
    }

    /// Marks its numbers as what `space` made of the model's `vectors`, or with `are_points`, of its points.
    pub(super) fn of_lengths(
        mut self,
        space: Option<Affine>,
        vectors: impl Iterator<Item = [f32; 3]>,
        are_points: bool,
    ) -> Self {
        let Some(space) = space else { return self };
        let axes =
            [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]].map(|axis| space.transform_vector(axis));
        let is_rotated = (0..3).any(|i| (0..3).any(|j| i != j && axes[i][j] != 0.0));
        let mut largest = vectors.fold(Vec3::ZERO, |most, vector| most.max(Vec3::from(vector).abs()));
        if is_rotated {
            largest = Vec3::splat(largest.max_element());
        }
        let shift = if are_points { space.transform_point([0.0; 3]) } else { [0.0; 3] };
        let rounding = if is_rotated { ROTATED_ROUNDING } else { ROUNDING };
        for (i, error) in self.errors[..3].iter_mut().enumerate() {
            let magnitude: f64 = (0..3).map(|j| axes[j][i].abs() * f64::from(largest[j])).sum();
            *error = (rounding * magnitude.max(shift[i].abs())) as f32;
        }
        self
    }

    fn is_within(&self, numbers: impl ExactSizeIterator<Item = f32>, errors: [f32; 4]) -> bool {
        let errors = &errors[..self.shape.width()];
        errors.iter().all(|error| error.is_finite())
            && self.numbers.len() == numbers.len()
            && self
                .numbers
                .iter()
                .zip(numbers)
                .zip(errors.iter().cycle())
                .all(|((a, b), error)| (a - b).abs() <= *error)
    }

    /// Whether these numbers are as true to the source as its own.
    pub(super) fn could_be(&self, numbers: impl ExactSizeIterator<Item = f32>) -> bool {
        self.is_within(numbers, self.errors)
    }

    /// Whether both can have come from the same numbers.
    pub(super) fn is_copy(&self, other: &Self) -> bool {
        (self.semantic, &self.vertices) == (other.semantic, &other.vertices)
            && self.is_within(
                other.numbers.iter().copied(),
                (Vec4::from(self.errors) + Vec4::from(other.errors)).to_array(),
            )
    }

    /// Takes the components that a copy knows better, so that an instance far out does not blur one near the origin.
    pub(super) fn refine(&mut self, copy: &Self) {
        let width = self.shape.width();
        for i in 0..width {
            // Each step at least halves the error, so that many steps cannot add up to a drift.
            if copy.errors[i] < self.errors[i] / 2.0 {
                self.errors[i] = copy.errors[i];
                self.numbers
                    .iter_mut()
                    .zip(&copy.numbers)
                    .skip(i)
                    .step_by(width)
                    .for_each(|(to, from)| *to = *from);
            }
        }
    }
}
