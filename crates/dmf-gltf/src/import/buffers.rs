//! Buffers and their views, each loaded when it is first needed.

use super::uri;
use crate::schema::{Document, Meshopt, Whole};
use dmf_types::{Budget, Code, Diagnostic, Files, Limit};
use std::cell::{Cell, OnceCell, RefCell, RefMut};

/// A document and its data.
pub(super) struct Source<'a> {
    pub(super) document: &'a Document,
    pub(super) files: &'a dyn Files,
    binary: Option<&'a [u8]>,
    buffers: Vec<OnceCell<Vec<u8>>>,
    decoded_views: Vec<OnceCell<Vec<u8>>>,
    budget: RefCell<Budget>,
    pub(super) is_accessor_opened: Vec<Cell<bool>>,
}

fn cached(
    cell: &OnceCell<Vec<u8>>,
    load: impl FnOnce() -> Result<Vec<u8>, Diagnostic>,
) -> Result<&[u8], Diagnostic> {
    match cell.get() {
        Some(bytes) => Ok(bytes),
        None => load().map(|bytes| &cell.get_or_init(|| bytes)[..]),
    }
}

/// `length` bytes from `offset`, or an error that says how many there are.
pub(super) fn slice<'a>(
    bytes: &'a [u8],
    offset: Whole,
    length: usize,
    of: &str,
) -> Result<&'a [u8], Diagnostic> {
    bytes.get(offset.0..).and_then(|rest| rest.get(..length)).ok_or_else(|| {
        let size = bytes.len();
        Code::FileTruncated.found(format!(
            "{length} bytes from offset {offset} run past the end of the {of}, which has {size} bytes"
        ))
    })
}

impl<'a> Source<'a> {
    pub(super) fn new(
        document: &'a Document,
        binary: Option<&'a [u8]>,
        files: &'a dyn Files,
        budget: Budget,
    ) -> Self {
        Self {
            document,
            files,
            binary,
            buffers: vec![OnceCell::new(); document.buffers.len()],
            decoded_views: vec![OnceCell::new(); document.buffer_views.len()],
            budget: budget.into(),
            is_accessor_opened: vec![Cell::new(false); document.accessors.len()],
        }
    }

    pub(super) fn budget(&self) -> RefMut<'_, Budget> {
        self.budget.borrow_mut()
    }

    pub(super) fn unopened_accessors(&self) -> impl Iterator<Item = usize> {
        (0..self.is_accessor_opened.len()).filter(|&i| !self.is_accessor_opened[i].get())
    }

    fn buffer(&self, index: Whole, view: Whole) -> Result<&[u8], Diagnostic> {
        let buffer = index.of(&self.document.buffers, || format!("bufferViews[{view}].buffer"))?;
        let here = |error: Diagnostic| error.at(format!("buffers[{index}]"));
        let Some(uri) = &buffer.uri else {
            let chunk = self.binary.filter(|_| index.0 == 0);
            return chunk.ok_or_else(|| {
                here(
                    Code::BufferMissing
                        .found("this buffer has no `uri`, and is not the binary chunk of a GLB"),
                )
            });
        };
        cached(&self.buffers[index.0], || {
            let bytes = uri::read(uri, self.files, Code::BufferMissing).map_err(here)?;
            self.budget().spend(Limit::DecodedSize, bytes.len()).map_err(here)?;
            Ok(bytes)
        })
    }

    /// A view's bytes, decompressed, and its stride. `path` is where the index stands.
    pub(super) fn view(
        &self,
        index: Whole,
        path: impl FnOnce() -> String,
    ) -> Result<(&[u8], Option<usize>), Diagnostic> {
        let view = index.of(&self.document.buffer_views, path)?;
        let here = |error: Diagnostic| error.at(format!("bufferViews[{index}]"));
        let packed = view.extensions.khr_meshopt.as_deref().or(view.extensions.meshopt.as_deref());
        let bytes = match packed.filter(|_| cfg!(feature = "meshopt")) {
            Some(packed) => cached(&self.decoded_views[index.0], || {
                let buffer = self.buffer(packed.buffer, index)?;
                let bytes =
                    slice(buffer, packed.byte_offset, packed.byte_length.0, "buffer").map_err(here)?;
                let size = packed.count.0.saturating_mul(packed.byte_stride.0);
                self.budget().spend(Limit::DecodedSize, size).map_err(here)?;
                decompress(packed, bytes).map_err(here)
            })?,
            None => slice(self.buffer(view.buffer, index)?, view.byte_offset, view.byte_length.0, "buffer")
                .map_err(here)?,
        };
        Ok((bytes, view.byte_stride.map(|stride| stride.0).filter(|&stride| stride > 0)))
    }
}

#[cfg(feature = "meshopt")]
fn decompress(packed: &Meshopt, bytes: &[u8]) -> Result<Vec<u8>, Diagnostic> {
    use meshoptimizer_rs::codec::{self, BufferView, Filter, Mode};
    use meshoptimizer_rs::{Limits, Workspace};
    let decode = || {
        let (name, count, stride) =
            (packed.filter.as_deref().unwrap_or("NONE"), packed.count.0, packed.byte_stride.0);
        let is_color = name == "COLOR";
        let (mode, filter) =
            (Mode::parse(&packed.mode)?, if is_color { Filter::None } else { Filter::parse(name)? });
        // The size has been charged to our own budget, and the work is linear in it.
        let mut workspace = Workspace::new(Limits { max_bytes: usize::MAX, max_work: u64::MAX });
        let view = BufferView::new(mode, filter, count, stride)?;
        // A `BufferView` refuses what only the KHR extension has: version 1 of the vertex codec, and the colour filter.
        if mode != Mode::Attributes {
            return view.decode(bytes, &mut workspace);
        }
        let mut data = codec::decode_vertex_buffer(count, stride, bytes, &mut workspace)?;
        match filter {
            Filter::None if is_color => codec::decode_filter_color(&mut data, count, stride, &mut workspace)?,
            Filter::None => {}
            Filter::Octahedral => codec::decode_filter_oct(&mut data, count, stride, &mut workspace)?,
            Filter::Quaternion => codec::decode_filter_quat(&mut data, count, stride, &mut workspace)?,
            Filter::Exponential => codec::decode_filter_exp(&mut data, count, stride, &mut workspace)?,
        }
        Ok(data)
    };
    decode().map_err(|error| Code::DataCorrupt.found(format!("meshopt data cannot be decoded: {error}")))
}

#[cfg(not(feature = "meshopt"))]
fn decompress(_: &Meshopt, _: &[u8]) -> Result<Vec<u8>, Diagnostic> {
    Err(super::document::unsupported(crate::schema::MESHOPT))
}
