//! Writing a rounded primitive, with its triangles in the order that suits the GPU's vertex cache and its vertices in the
//! order of their first use. That order also puts neighbours side by side, which is what the codecs feed on.

use super::array::Array;
use super::views::{Content, Views};
use super::{unencodable, workspace};
use crate::export::buffer::{Builder, Element, describe, narrowest};
use crate::export::stream::{Semantic, Stream};
use crate::schema::{self, Accessor, Component, Shape, Sparse, SparsePart, Whole};
use dmf_types::Diagnostic;
use foldhash::HashMap;
use std::collections::BTreeMap;

/// A morph is sparse if it moves fewer than one vertex in this many. Its indices then cost less than its zeros would.
const SPARSE_RATIO: usize = 4;

/// A primitive whose numbers are final, in its first order.
pub(super) struct RoundedPrimitive {
    pub(super) material: Option<Whole>,
    /// Blended triangles cover each other in the order in which they are drawn.
    pub(super) is_order_seen: bool,
    pub(super) vertex_count: usize,
    pub(super) indices: Vec<u32>,
    pub(super) attributes: Vec<(Semantic, Array)>,
    /// The least coordinates of its positions, and then the greatest.
    pub(super) position_bounds: Vec<f32>,
    pub(super) targets: Vec<Vec<Stream>>,
}

/// A primitive's triangles and vertices, reordered.
struct Order {
    indices: Vec<u32>,
    /// For each new vertex, the old one.
    old_vertices: Vec<u32>,
    /// For each old vertex, the new one. It is `None` for one that was merged into another.
    new_vertices: Vec<Option<u32>>,
}

impl RoundedPrimitive {
    pub(super) fn write(
        self,
        views: &mut Views,
        builder: &mut Builder,
    ) -> Result<schema::Primitive, Diagnostic> {
        let order = self.order()?;
        // The largest index of a type is reserved.
        let index_type = Element::new(narrowest(Component::U16, order.old_vertices.len() + 1), Shape::Scalar);
        let indices = views.accessor(Content::Triangles, Array::wholes(index_type, &order.indices), builder);
        let mut attributes = BTreeMap::new();
        for (semantic, array) in self.attributes {
            let content = Content::Attribute(semantic);
            let accessor = views.accessor(content, array.gather(&order.old_vertices), builder);
            if semantic == Semantic::Position {
                builder.bound(accessor, self.position_bounds.iter().copied());
            }
            attributes.insert(semantic.name(), accessor);
        }
        let target = |streams: &Vec<Stream>| {
            let write =
                |stream: &Stream| (stream.semantic.name(), write_offsets(stream, &order, views, builder));
            streams.iter().map(write).collect()
        };
        Ok(schema::Primitive {
            attributes,
            indices: Some(indices),
            material: self.material,
            targets: self.targets.iter().map(target).collect(),
            ..schema::Primitive::default()
        })
    }

    fn order(&self) -> Result<Order, Diagnostic> {
        let first_equals = self.first_equals();
        let mut indices: Vec<u32> = self.indices.iter().map(|&index| first_equals[index as usize]).collect();
        if !self.is_order_seen {
            // This variant favours strips, which compress better at nearly the same use of the cache.
            indices =
                meshoptimizer_rs::optimize_vertex_cache_strip(&indices, self.vertex_count, &mut workspace())
                    .map_err(unencodable)?;
        }
        let (mut old_vertices, mut new_vertices) = (Vec::new(), vec![None; self.vertex_count]);
        for index in &mut indices {
            *index = *new_vertices[*index as usize].get_or_insert_with(|| {
                old_vertices.push(*index);
                old_vertices.len() as u32 - 1
            });
        }
        Ok(Order { indices, old_vertices, new_vertices })
    }

    /// For each vertex, the first one that has the same attributes and is morphed alike.
    fn first_equals(&self) -> Vec<u32> {
        let of_attributes = |vertex: usize| {
            self.attributes.iter().flat_map(|(_, array)| array.element_bytes(vertex)).copied().collect()
        };
        let mut keys: Vec<Vec<u8>> = (0..self.vertex_count).map(of_attributes).collect();
        for (number, stream) in (0u32..).zip(self.targets.iter().flatten()) {
            for (vertex, offset) in nonzero_offsets(stream) {
                keys[vertex as usize].extend(number.to_le_bytes());
                keys[vertex as usize].extend(offset.map(f32::to_le_bytes).as_flattened());
            }
        }
        let mut firsts = HashMap::default();
        keys.into_iter().zip(0..).map(|(key, vertex)| *firsts.entry(key).or_insert(vertex)).collect()
    }
}

/// The vertices that a morph still moves after rounding, with their offsets.
fn nonzero_offsets(stream: &Stream) -> impl Iterator<Item = (u32, [f32; 3])> {
    let offsets = stream.vertices.iter().copied().zip(stream.numbers.as_chunks().0.iter().copied());
    offsets.filter(|&(_, offset)| offset != [0.0; 3])
}

fn write_offsets(stream: &Stream, order: &Order, views: &mut Views, builder: &mut Builder) -> Whole {
    let count = order.old_vertices.len();
    let renumbered = |(old, offset): (u32, [f32; 3])| Some((order.new_vertices[old as usize]?, offset));
    let mut moved: Vec<(u32, [f32; 3])> = nonzero_offsets(stream).filter_map(renumbered).collect();
    moved.sort_unstable_by_key(|&(vertex, _)| vertex);
    let (vertices, offsets): (Vec<u32>, Vec<[f32; 3]>) = moved.into_iter().unzip();
    let zeros = describe(Element::new(Component::F32, Shape::Vec3), Whole(count));
    let accessor = if vertices.is_empty() {
        builder.push(zeros)
    } else if SPARSE_RATIO * vertices.len() < count {
        let mut part = |content: Content, array: Array| {
            let (buffer_view, byte_offset) = views.append(content, &array, builder);
            SparsePart { buffer_view, byte_offset, ..SparsePart::default() }
        };
        let indices = Array::wholes(Element::new(Component::U32, Shape::Scalar), &vertices);
        let sparse = Sparse {
            count: Whole(vertices.len()),
            indices: SparsePart {
                component_type: Whole(Component::U32 as usize),
                ..part(Content::SparseIndices, indices)
            },
            values: part(Content::SparseOffsets, Array::floats(Shape::Vec3, offsets.as_flattened())),
            ..Sparse::default()
        };
        builder.push(Accessor { sparse: Some(sparse.into()), ..zeros })
    } else {
        let mut dense = vec![[0.0; 3]; count];
        vertices.iter().zip(&offsets).for_each(|(&vertex, &offset)| dense[vertex as usize] = offset);
        let array = Array::floats(Shape::Vec3, dense.as_flattened());
        views.accessor(Content::Offsets(stream.semantic), array, builder)
    };
    if stream.semantic == Semantic::Position {
        let of_unmoved = (vertices.len() < count).then_some([0.0; 3]);
        builder.bound(accessor, offsets.into_iter().chain(of_unmoved).flatten());
    }
    accessor
}
