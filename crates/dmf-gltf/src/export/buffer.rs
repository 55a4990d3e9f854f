//! Filling the one buffer, and describing its content.

use super::stream::{Semantic, Stream};
use crate::schema::{Accessor, BufferView, Component, Document, Shape, Sparse, SparsePart, Whole};
use foldhash::{HashMap, fast::FixedState};
use std::hash::BuildHasher;

/// glTF's `target` of a vertex buffer.
pub(super) const ARRAY_BUFFER: usize = 34962;
/// glTF's `target` of an index buffer.
pub(super) const ELEMENT_ARRAY_BUFFER: usize = 34963;

/// What an accessor's data is for. One accessor serves one use only, and only those of animations share a view.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Usage {
    Vertices,
    Indices,
    Matrices,
    Times,
    Values,
    /// Values with their tangents.
    SplineValues,
}

impl Usage {
    fn is_keys(self) -> bool {
        matches!(self, Self::Times | Self::Values | Self::SplineValues)
    }
}

/// The type of an accessor's elements.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Element {
    pub(super) component: Component,
    pub(super) shape: Shape,
    pub(super) is_normalized: bool,
}

impl Element {
    pub(super) const fn new(component: Component, shape: Shape) -> Self {
        Self { component, shape, is_normalized: false }
    }

    /// Whole numbers that stand for 0 to 1, or for -1 to 1.
    pub(super) const fn normalized(component: Component, shape: Shape) -> Self {
        Self { component, shape, is_normalized: true }
    }
}

pub(super) struct Builder {
    pub(super) document: Document,
    pub(super) bytes: Vec<u8>,
    /// The last view, if it holds keys. The next keys join it.
    key_view: Option<Whole>,
    /// Accessors by the hash of their bytes, with where those start. Equal data is written once.
    known: HashMap<(u64, Element, Usage), (Whole, usize)>,
    /// The last vertex attribute of each kind that goes with each list of indices.
    attributes: HashMap<(Whole, Semantic), Whole>,
    /// A model's numbers are finite, but those in a mesh's own space may not be.
    pub(super) has_overflowed: bool,
}

impl Builder {
    pub(super) fn new(document: Document) -> Self {
        Self {
            document,
            bytes: Vec::new(),
            key_view: None,
            known: HashMap::default(),
            attributes: HashMap::default(),
            has_overflowed: false,
        }
    }

    /// Adds bytes to the buffer, and returns where they start.
    pub(super) fn append(&mut self, bytes: &[u8]) -> Whole {
        let start = self.bytes.len().next_multiple_of(4);
        self.bytes.resize(start, 0);
        self.bytes.extend_from_slice(bytes);
        self.key_view = None;
        Whole(start)
    }

    /// `target` is glTF's number for a vertex or an index buffer.
    pub(super) fn view(&mut self, bytes: &[u8], target: Option<usize>) -> Whole {
        let (byte_offset, byte_length, target) = (self.append(bytes), Whole(bytes.len()), target.map(Whole));
        self.document.buffer_views.push(BufferView {
            byte_offset,
            byte_length,
            target,
            ..BufferView::default()
        });
        Whole(self.document.buffer_views.len() - 1)
    }

    pub(super) fn accessor(&mut self, element: Element, usage: Usage, bytes: &[u8]) -> Whole {
        let key = (FixedState::default().hash_one(bytes), element, usage);
        let count = Whole(bytes.len() / (element.component.bytes() * element.shape.width()));
        if let Some(&(same, start)) = self.known.get(&key)
            && self.document.accessors[same.0].count == count
            && self.bytes[start..].starts_with(bytes)
        {
            return same;
        }
        let (view, offset) = match (usage, self.key_view) {
            (Usage::Vertices, _) => (self.view(bytes, Some(ARRAY_BUFFER)), 0),
            (Usage::Indices, _) => (self.view(bytes, Some(ELEMENT_ARRAY_BUFFER)), 0),
            (Usage::Matrices, _) | (_, None) => (self.view(bytes, None), 0),
            (_, Some(view)) => {
                self.bytes.extend_from_slice(bytes);
                let length = &mut self.document.buffer_views[view.0].byte_length.0;
                (view, std::mem::replace(length, *length + bytes.len()))
            }
        };
        self.key_view = usage.is_keys().then_some(view);
        let accessor = self.push(Accessor {
            buffer_view: Some(view),
            byte_offset: Whole(offset),
            ..describe(element, count)
        });
        self.known.insert(key, (accessor, self.bytes.len() - bytes.len()));
        accessor
    }

    pub(super) fn floats(&mut self, shape: Shape, usage: Usage, numbers: &[f32]) -> Whole {
        let bytes = self.float_bytes(numbers);
        self.accessor(Element::new(Component::F32, shape), usage, &bytes)
    }

    /// Every float that is stored as it is passes through here.
    fn float_bytes(&mut self, numbers: &[f32]) -> Vec<u8> {
        self.has_overflowed |= numbers.iter().fold(false, |any, number| any | !number.is_finite());
        numbers.iter().map(|number| number.to_le_bytes()).collect::<Vec<_>>().into_flattened()
    }

    /// A vertex attribute. Instances that differ only in their materials share it again.
    pub(super) fn attribute(&mut self, indices: Whole, stream: &Stream) -> Whole {
        let stored = |accessor: Whole| {
            let view = &self.document.buffer_views
                [self.document.accessors[accessor.0].buffer_view.unwrap_or_default().0];
            self.bytes[view.byte_offset.0..][..view.byte_length.0]
                .as_chunks()
                .0
                .iter()
                .map(|&word| f32::from_le_bytes(word))
        };
        let key = (indices, stream.semantic);
        let same = self.attributes.get(&key).copied().filter(|&known| stream.could_be(stored(known)));
        let accessor = same.unwrap_or_else(|| self.floats(stream.shape, Usage::Vertices, &stream.numbers));
        self.attributes.insert(key, accessor);
        accessor
    }

    /// Whole numbers in the narrowest of 8, 16 and 32 bits that is at least `least`, and holds those below `end`.
    pub(super) fn wholes(
        &mut self,
        shape: Shape,
        usage: Usage,
        least: Component,
        end: usize,
        numbers: &[u32],
    ) -> Whole {
        let component = narrowest(least, end);
        self.accessor(Element::new(component, shape), usage, &whole_bytes(component, numbers))
    }

    /// `count` vectors that are zero but for some, given in ascending order. It is sparse where that is smaller.
    pub(super) fn offsets(&mut self, count: usize, indices: &[u32], vectors: &[f32]) -> Whole {
        let (component, float) = (narrowest(Component::U8, count), Element::new(Component::F32, Shape::Vec3));
        // A sparse accessor has a second view, and about this many more bytes of JSON.
        const SPARSE_OVERHEAD: usize = 160;
        let accessor = if indices.is_empty() {
            self.push(describe(float, Whole(count)))
        } else if indices.len() * (12 + component.bytes()) + SPARSE_OVERHEAD < 12 * count {
            let values = self.float_bytes(vectors);
            let mut part =
                |bytes: &[u8]| SparsePart { buffer_view: self.view(bytes, None), ..SparsePart::default() };
            let index_part = SparsePart {
                component_type: Whole(component as usize),
                ..part(&whole_bytes(component, indices))
            };
            let sparse = Sparse {
                count: Whole(indices.len()),
                indices: index_part,
                values: part(&values),
                ..Sparse::default()
            };
            self.push(Accessor { sparse: Some(sparse.into()), ..describe(float, Whole(count)) })
        } else {
            let mut dense = vec![[0.0; 3]; count];
            indices
                .iter()
                .zip(vectors.as_chunks().0)
                .for_each(|(&index, &vector)| dense[index as usize] = vector);
            self.floats(Shape::Vec3, Usage::Vertices, dense.as_flattened())
        };
        let zeros = [0.0; 3].into_iter().filter(|_| indices.len() < count);
        self.bound(accessor, vectors.iter().copied().chain(zeros))
    }

    /// States an accessor's least and greatest values, given all its numbers.
    pub(super) fn bound(&mut self, accessor: Whole, numbers: impl Iterator<Item = f32>) -> Whole {
        let Accessor { min, max, r#type, .. } = &mut self.document.accessors[accessor.0];
        if min.is_empty() {
            (*min, *max) = (vec![f32::INFINITY; r#type.width()], vec![f32::NEG_INFINITY; r#type.width()]);
            for (i, number) in (0..r#type.width()).cycle().zip(numbers) {
                (min[i], max[i]) = (min[i].min(number), max[i].max(number));
            }
        }
        accessor
    }

    pub(super) fn push(&mut self, accessor: Accessor) -> Whole {
        self.document.accessors.push(accessor);
        Whole(self.document.accessors.len() - 1)
    }
}

pub(super) fn describe(Element { component, shape, is_normalized }: Element, count: Whole) -> Accessor {
    Accessor {
        component_type: Whole(component as usize),
        count,
        r#type: shape,
        normalized: is_normalized,
        ..Accessor::default()
    }
}

pub(super) fn narrowest(least: Component, end: usize) -> Component {
    let fits =
        |component: &Component| component.bytes() >= least.bytes() && end <= 1 << (8 * component.bytes());
    [Component::U8, Component::U16].into_iter().find(fits).unwrap_or(Component::U32)
}

pub(super) fn whole_bytes(component: Component, numbers: &[u32]) -> Vec<u8> {
    numbers.iter().flat_map(|number| number.to_le_bytes().into_iter().take(component.bytes())).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_overflow_is_seen_in_dense_and_in_sparse_offsets() {
        for (count, is_sparse) in [(1, false), (100, true)] {
            let mut builder = Builder::new(Document::default());
            builder.offsets(count, &[0], &[1.0, 2.0, 3.0]);
            assert!(!builder.has_overflowed);
            let accessor = builder.offsets(count, &[0], &[1.0, f32::INFINITY, 3.0]);
            assert_eq!(builder.document.accessors[accessor.0].sparse.is_some(), is_sparse);
            assert!(builder.has_overflowed);
        }
    }
}
