//! Vertex data that only some models have.

use crate::{BoneIndex, VertexIndex};
use alloc::vec::Vec;

/// A value for some of a model's vertices. An empty column allocates nothing.
///
/// ```
/// use dmf_types::{Column, VertexIndex};
/// let column: Column<f32> = [(VertexIndex(7), 0.5)].into_iter().collect();
/// assert_eq!([column.get(VertexIndex(7)), column.get(VertexIndex(0))], [Some(&0.5), None]);
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Column<T> {
    /// Strictly ascending by vertex.
    entries: Vec<(VertexIndex, T)>,
}

impl<T> Default for Column<T> {
    fn default() -> Self {
        Self { entries: Vec::new() }
    }
}

impl<T> Column<T> {
    /// Whether no vertex has a value.
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// How many vertices have a value.
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// A vertex's value.
    #[inline]
    pub fn get(&self, vertex: VertexIndex) -> Option<&T> {
        // Most columns have no gaps.
        let guess = vertex.get().checked_sub(self.entries.first()?.0.get())?;
        match self.entries.get(guess) {
            Some((stored, value)) if *stored == vertex => Some(value),
            _ => self.search(vertex).ok().map(|at| &self.entries[at].1),
        }
    }

    /// Sets a vertex's value, in constant time if vertices come in ascending order.
    pub fn set(&mut self, vertex: VertexIndex, value: T) {
        let is_last = self.entries.last().is_none_or(|last| last.0 < vertex);
        match if is_last { Err(self.entries.len()) } else { self.search(vertex) } {
            Ok(at) => self.entries[at].1 = value,
            Err(at) => self.entries.insert(at, (vertex, value)),
        }
    }

    /// The vertices that have a value, ascending.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (VertexIndex, &T)> + Clone {
        self.entries.iter().map(|(vertex, value)| (*vertex, value))
    }

    /// [`Self::iter`], for changing the values.
    pub fn iter_mut(&mut self) -> impl Iterator<Item = (VertexIndex, &mut T)> {
        self.entries.iter_mut().map(|(vertex, value)| (*vertex, value))
    }

    /// Keeps the values for which `keep`, which may change them, returns true.
    pub fn retain(&mut self, mut keep: impl FnMut(VertexIndex, &mut T) -> bool) {
        self.entries.retain_mut(|(vertex, value)| keep(*vertex, value));
    }

    fn search(&self, vertex: VertexIndex) -> Result<usize, usize> {
        self.entries.binary_search_by_key(&vertex, |entry| entry.0)
    }

    /// One more than the highest vertex that has a value.
    pub(crate) fn end(&self) -> usize {
        self.entries.last().map_or(0, |last| last.0.get().saturating_add(1))
    }

    /// `new_indices` gives each vertex's new index, in the old order, or `None` where it is gone.
    pub(crate) fn renumber(&mut self, new_indices: &[Option<u32>]) {
        self.entries.retain_mut(|(vertex, _)| crate::retain::renumber(&mut vertex.0, new_indices));
    }
}

/// In any order. Of two values for one vertex, the first counts.
impl<T> FromIterator<(VertexIndex, T)> for Column<T> {
    fn from_iter<I: IntoIterator<Item = (VertexIndex, T)>>(entries: I) -> Self {
        let mut entries: Vec<_> = entries.into_iter().collect();
        entries.sort_by_key(|entry| entry.0);
        entries.dedup_by_key(|entry| entry.0);
        Self { entries }
    }
}

/// What [`Vertex`](crate::Vertex) and [`Corner`](crate::Corner) have no field for.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct VertexData {
    /// How many vertices these columns and the model's morphs were made for: see
    /// [`Model::seal`](crate::Model::seal). With any other number they are stale. `None` checks only their range.
    pub vertex_count: Option<usize>,
    /// Bones past the fourth, with weights on the scale of [`Vertex::weights`](crate::Vertex). They count only while
    /// the vertex's own four slots are all in use: see [`Model::influences`](crate::Model::influences).
    pub influences: Column<Vec<(BoneIndex, f32)>>,
    /// A unit `x y z` in the space of the vertex's position, and `w`, 1 or -1: the bitangent is
    /// `cross(normal, tangent) * w`, and points up the normal map's image.
    pub tangents: Column<[f32; 4]>,
    /// Texture coordinates by set number, before any transform. The set that a face's
    /// [`Material::mapping`](crate::Material) names is not here: it is [`Corner::uv`](crate::Corner).
    pub uv_sets: Vec<Column<[f32; 2]>>,
    /// Linear RGBA, finer than 8 bits and possibly above 1. It counts for a corner whose own colour it rounds to.
    pub colors: Column<[f32; 4]>,
    /// Vertices whose file gave no normal. Their corners hold their triangle's, and a format that can leaves it out.
    pub without_normals: Column<()>,
}

impl VertexData {
    /// The most UV sets that a model has. Real files use up to eight.
    pub const MOST_UV_SETS: usize = 32;

    /// Whether no vertex has any of it.
    pub fn is_empty(&self) -> bool {
        self.end() == 0
    }

    /// A UV set, which is added if need be.
    pub fn uv_set_mut(&mut self, set: u8) -> &mut Column<[f32; 2]> {
        let set = usize::from(set);
        if self.uv_sets.len() <= set {
            self.uv_sets.resize_with(set + 1, Column::default);
        }
        &mut self.uv_sets[set]
    }

    pub(crate) fn end(&self) -> usize {
        let Self { vertex_count: _, influences, tangents, uv_sets, colors, without_normals } = self;
        let ends = [influences.end(), tangents.end(), colors.end(), without_normals.end()];
        uv_sets.iter().map(Column::end).chain(ends).max().unwrap_or(0)
    }

    pub(crate) fn renumber(&mut self, new_indices: &[Option<u32>]) {
        let Self { vertex_count: _, influences, tangents, uv_sets, colors, without_normals } = self;
        influences.renumber(new_indices);
        tangents.renumber(new_indices);
        uv_sets.iter_mut().for_each(|set| set.renumber(new_indices));
        colors.renumber(new_indices);
        without_normals.renumber(new_indices);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_are_found_across_gaps_in_whatever_order_they_were_set() {
        let mut column = Column::default();
        for (vertex, value) in [(3, 'a'), (4, 'b'), (9, 'c'), (6, 'd'), (4, 'e')] {
            column.set(VertexIndex(vertex), value);
        }
        let values = (0..11).map(|vertex| *column.get(VertexIndex(vertex)).unwrap_or(&'.'));
        assert_eq!(values.collect::<alloc::string::String>(), "...ae.d..c.");
    }
}
