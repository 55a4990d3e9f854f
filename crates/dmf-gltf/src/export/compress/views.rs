//! Compressed buffer views. Arrays of one kind share a view, since each view costs JSON and a codec's header.

use super::array::{Array, Filter};
use super::{unencodable, workspace};
use crate::export::buffer::{ARRAY_BUFFER, Builder, ELEMENT_ARRAY_BUFFER, describe};
use crate::export::stream::Semantic;
use crate::schema::{Accessor, Buffer, BufferView, Fallback, Meshopt, Whole};
use dmf_types::Diagnostic;
use foldhash::HashMap;
use meshoptimizer_rs::codec::{self, IndexEncoding, VertexEncoding};

/// The widest row that the vertex codec takes, in bytes.
const MAX_STRIDE: usize = 256;
/// The index of the buffer that views are decompressed into. It has no data in the file.
const FALLBACK_BUFFER: Whole = Whole(1);

/// What a view holds. The codec stores each row as its difference from the last, so like data goes together.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Content {
    Triangles,
    Attribute(Semantic),
    /// A morph's offsets of an attribute.
    Offsets(Semantic),
    SparseIndices,
    SparseOffsets,

    /// A sampler's values, with this many elements to a key.
    Values {
        per_key: usize,
        is_spline: bool,
    },
}

/// What arrays must have in common to share a view.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Layout {
    content: Content,
    /// The bytes of a row.
    stride: usize,
    filter: Option<Filter>,
}

struct View {
    index: Whole,
    layout: Layout,
    bytes: Vec<u8>,
}

/// The views so far, not yet encoded.
#[derive(Default)]
pub(super) struct Views {
    views: Vec<View>,
    by_layout: HashMap<Layout, usize>,
    /// Equal data with the same use is written once.
    accessors: HashMap<(Content, Array), Whole>,
}

impl Views {
    pub(super) fn is_empty(&self) -> bool {
        self.views.is_empty()
    }

    pub(super) fn accessor(&mut self, content: Content, array: Array, builder: &mut Builder) -> Whole {
        let key = (content, array);
        if let Some(&same) = self.accessors.get(&key) {
            return same;
        }
        let array = &key.1;
        let (view, byte_offset) = self.append(content, array, builder);
        let record = describe(array.element, Whole(array.len()));
        let accessor = builder.push(Accessor { buffer_view: Some(view), byte_offset, ..record });
        self.accessors.insert(key, accessor);
        accessor
    }

    /// Returns the array's view, and where it starts in it.
    pub(super) fn append(
        &mut self,
        content: Content,
        array: &Array,
        builder: &mut Builder,
    ) -> (Whole, Whole) {
        // With a row for each key, every morph's weight is compared with its own at the key before.
        let stride = match content {
            Content::Values { per_key, .. } if per_key * array.stride() <= MAX_STRIDE => {
                per_key * array.stride()
            }
            _ => array.stride(),
        };
        let layout = Layout { content, stride, filter: array.filter };
        let slot = *self.by_layout.entry(layout).or_insert_with(|| {
            let records = &mut builder.document.buffer_views;
            self.views.push(View { index: Whole(records.len()), layout, bytes: Vec::new() });
            records.push(BufferView::default());
            self.views.len() - 1
        });
        let view = &mut self.views[slot];
        let start = Whole(view.bytes.len());
        view.bytes.extend_from_slice(&array.bytes);
        (view.index, start)
    }

    /// Adds the encoded views to the buffer, and fills in their records.
    pub(super) fn encode(self, builder: &mut Builder) -> Result<(), Diagnostic> {
        let mut decoded_length = 0;
        for view in &self.views {
            let Layout { content, stride, filter } = view.layout;
            let (mode, encoded) = view.encoded().map_err(unencodable)?;
            let target = match content {
                Content::Triangles => Some(ELEMENT_ARRAY_BUFFER),
                Content::Attribute(_) | Content::Offsets(_) => Some(ARRAY_BUFFER),
                Content::SparseIndices | Content::SparseOffsets | Content::Values { .. } => None,
            };
            let mut record = BufferView {
                buffer: FALLBACK_BUFFER,
                byte_offset: Whole(decoded_length),
                byte_length: Whole(view.bytes.len()),
                byte_stride: (target == Some(ARRAY_BUFFER)).then_some(Whole(stride)),
                target: target.map(Whole),
                ..BufferView::default()
            };
            record.extensions.meshopt = Some(Box::new(Meshopt {
                buffer: Whole(0),
                byte_offset: builder.append(&encoded),
                byte_length: Whole(encoded.len()),
                byte_stride: Whole(stride),
                count: Whole(view.bytes.len() / stride),
                mode: mode.into(),
                filter: filter.map(|filter| filter.name().into()),
            }));
            builder.document.buffer_views[view.index.0] = record;
            decoded_length += view.bytes.len().next_multiple_of(4);
        }
        if !self.is_empty() {
            let mut fallback = Buffer { byte_length: Whole(decoded_length), ..Buffer::default() };
            fallback.extensions.meshopt = Some(Fallback { fallback: true });
            builder.document.buffers.push(fallback);
        }
        Ok(())
    }
}

impl View {
    /// The name of the codec's mode, and its output.
    fn encoded(&self) -> Result<(&'static str, Vec<u8>), meshoptimizer_rs::Error> {
        let (stride, workspace) = (self.layout.stride, &mut workspace());
        if self.layout.content == Content::Triangles {
            let index =
                |bytes: &[u8]| bytes.iter().rev().fold(0, |index, &byte| index << 8 | u32::from(byte));
            let indices: Vec<u32> = self.bytes.chunks(stride).map(index).collect();
            return Ok((
                "TRIANGLES",
                codec::encode_index_buffer(&indices, IndexEncoding::new(1)?, workspace)?,
            ));
        }
        // The extension has only version 0 of the vertex codec.
        let (count, version) = (self.bytes.len() / stride, VertexEncoding::new(0, 0)?);
        Ok(("ATTRIBUTES", codec::encode_vertex_buffer(&self.bytes, count, stride, version, workspace)?))
    }
}
