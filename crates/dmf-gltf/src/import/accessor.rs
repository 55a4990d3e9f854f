//! Typed access to an accessor's elements.

use super::buffers::{Source, slice};
use crate::schema::{Accessor, Component, Shape, Sparse, SparsePart, Whole};
use dmf_types::{Code, Diagnostic, Limit};
use std::borrow::Cow;

/// Elements whose bytes are known to be there.
pub(super) struct Elements<'a> {
    bytes: Cow<'a, [u8]>,
    stride: usize,
    pub(super) count: usize,
    pub(super) width: usize,
    pub(super) component: Component,
    is_normalized: bool,
}

impl Elements<'_> {
    #[cfg(feature = "draco")]
    pub(super) fn from_floats(numbers: impl Iterator<Item = f32>, width: usize) -> Self {
        let bytes: Vec<u8> = numbers.flat_map(f32::to_le_bytes).collect();
        let (stride, component) = (4 * width, Component::F32);
        Self {
            count: bytes.len() / stride,
            bytes: bytes.into(),
            stride,
            width,
            component,
            is_normalized: false,
        }
    }

    fn raw<const N: usize>(&self, element: usize, lane: usize) -> [u8; N] {
        let start = element * self.stride + lane * N;
        self.bytes[start..].first_chunk().copied().unwrap_or([0; N])
    }

    /// One number of an element, as an index. A negative one is out of every range.
    pub(super) fn whole(&self, element: usize, lane: usize) -> usize {
        match self.component {
            Component::U8 => u8::from_le_bytes(self.raw(element, lane)).into(),
            Component::U16 => u16::from_le_bytes(self.raw(element, lane)).into(),
            Component::U32 => u32::from_le_bytes(self.raw(element, lane)) as usize,
            _ => Some(self.stored(element, lane)).filter(|&n| n >= 0.0).map_or(usize::MAX, |n| n as usize),
        }
    }

    fn stored(&self, element: usize, lane: usize) -> f32 {
        match self.component {
            Component::F32 => f32::from_le_bytes(self.raw(element, lane)),
            Component::I8 => i8::from_le_bytes(self.raw(element, lane)).into(),
            Component::I16 => i16::from_le_bytes(self.raw(element, lane)).into(),
            Component::U8 | Component::U16 | Component::U32 => self.whole(element, lane) as f32,
        }
    }

    /// An element, with zeros beyond its width.
    pub(super) fn floats<const N: usize>(&self, element: usize) -> [f32; N] {
        std::array::from_fn(|lane| match lane < self.width {
            true if self.is_normalized => (self.stored(element, lane) / self.component.one()).max(-1.0),
            true => self.stored(element, lane),
            false => 0.0,
        })
    }
}

fn component(number: Whole) -> Result<Component, Diagnostic> {
    Component::of(number).ok_or_else(|| {
        Code::ValueInvalid
            .found(format!("the `componentType` {number} is unknown"))
            .expected("5120 to 5123, 5125 or 5126")
    })
}

impl Source<'_> {
    /// An accessor that must have one of `shapes`. `path` is where the index stands.
    pub(super) fn elements(
        &self,
        index: Whole,
        shapes: &[Shape],
        path: impl Fn() -> String,
    ) -> Result<Elements<'_>, Diagnostic> {
        self.open(self.accessor(index, shapes, path)?, index)
    }

    /// The elements of a `VEC3` accessor that are not zero, each with its index. A sparse one is never expanded.
    pub(super) fn nonzero_vectors(
        &self,
        index: Whole,
        path: impl Fn() -> String,
    ) -> Result<Vec<(u32, [f32; 3])>, Diagnostic> {
        let accessor = self.accessor(index, &[Shape::Vec3], path)?;
        let (indices, values) = match (accessor.buffer_view, &accessor.sparse) {
            (None, None) => return Ok(Vec::new()),
            (None, Some(sparse)) => {
                self.sparse(accessor, sparse, index).map(|(indices, values)| (Some(indices), values))
            }
            (Some(_), _) => self.open(accessor, index).map(|values| (None, values)),
        }?;
        let element = |i| indices.as_ref().map_or(i, |indices| indices.whole(i, 0)) as u32;
        let nonzero = (0..values.count)
            .map(|i| (element(i), values.floats(i)))
            .filter(|(_, vector)| *vector != [0.0; 3]);
        // Accessors can share a view, so even the search for them is charged.
        self.budget().spend_on::<u32>(values.count)?;
        self.budget().spend_on::<(u32, [f32; 3])>(nonzero.clone().count())?;
        Ok(nonzero.collect())
    }

    fn accessor(
        &self,
        index: Whole,
        shapes: &[Shape],
        path: impl Fn() -> String,
    ) -> Result<&Accessor, Diagnostic> {
        let accessor = index.of(&self.document.accessors, &path)?;
        self.is_accessor_opened[index.0].set(true);
        if !shapes.contains(&accessor.r#type) {
            let spell = |shape: &Shape| format!("{shape:?}").to_uppercase();
            let error = Code::ValueInvalid
                .found(format!("accessor {index} has the type {}", spell(&accessor.r#type)));
            return Err(error.at(path()).expected(shapes.iter().map(spell).collect::<Vec<_>>().join(" or ")));
        }
        Ok(accessor)
    }

    fn open(&self, accessor: &Accessor, index: Whole) -> Result<Elements<'_>, Diagnostic> {
        let here = |error: Diagnostic| error.at(path_of(index));
        let component = component(accessor.component_type).map_err(here)?;
        let (count, width) = (accessor.count.0, accessor.r#type.width());
        let size = width * component.bytes();
        let (mut bytes, mut stride) = (Cow::Borrowed(&[][..]), size);
        if let Some(view) = accessor.buffer_view.filter(|_| count > 0) {
            let (view, view_stride) = self.view(view, || path_of(index))?;
            stride = view_stride.unwrap_or(size);
            if stride < size {
                let error = Code::ValueInvalid
                    .found(format!("this accessor's buffer view has a `byteStride` of {stride}"));
                return Err(here(error).expected(format!("at least {size}, the bytes of one element")));
            }
            let length = (count - 1).saturating_mul(stride).saturating_add(size);
            bytes = slice(view, accessor.byte_offset, length, "buffer view").map_err(here)?.into();
        }
        if accessor.sparse.is_some() || bytes.is_empty() {
            self.budget().spend(Limit::DecodedSize, count.saturating_mul(size)).map_err(here)?;
            let mut dense = vec![0; count * size];
            for (to, from) in dense.chunks_exact_mut(size).zip(bytes.chunks(stride)) {
                to.copy_from_slice(&from[..size]);
            }
            if let Some(sparse) = &accessor.sparse {
                let (indices, values) = self.sparse(accessor, sparse, index)?;
                for (i, value) in values.bytes.chunks_exact(size).enumerate() {
                    dense[indices.whole(i, 0) * size..][..size].copy_from_slice(value);
                }
            }
            (bytes, stride) = (dense.into(), size);
        }
        let is_normalized = accessor.normalized && component != Component::F32;
        Ok(Elements { bytes, stride, count, width, component, is_normalized })
    }

    /// The indices, each below the accessor's count, and the values.
    fn sparse(
        &self,
        accessor: &Accessor,
        sparse: &Sparse,
        index: Whole,
    ) -> Result<(Elements<'_>, Elements<'_>), Diagnostic> {
        let here = |error: Diagnostic| error.at(path_of(index));
        let count = sparse.count.0;
        let open = |part: &SparsePart, component: Component, width: usize, is_normalized: bool| {
            let stride = width * component.bytes();
            self.budget().spend(Limit::DecodedSize, count.saturating_mul(stride)).map_err(here)?;
            let view = self.view(part.buffer_view, || path_of(index))?.0;
            let bytes = slice(view, part.byte_offset, count.saturating_mul(stride), "buffer view")
                .map_err(here)?
                .into();
            Ok::<_, Diagnostic>(Elements { bytes, stride, count, width, component, is_normalized })
        };
        let indices =
            open(&sparse.indices, component(sparse.indices.component_type).map_err(here)?, 1, false)?;
        if let Some(element) =
            (0..count).map(|i| indices.whole(i, 0)).find(|&element| element >= accessor.count.0)
        {
            let error = Code::IndexRange
                .found(format!("this sparse accessor sets element {element}, which it does not have"));
            return Err(here(error).expected(format!("an index below {}", accessor.count)));
        }
        let value_component = component(accessor.component_type).map_err(here)?;
        Ok((
            indices,
            open(
                &sparse.values,
                value_component,
                accessor.r#type.width(),
                accessor.normalized && value_component != Component::F32,
            )?,
        ))
    }
}

fn path_of(accessor: Whole) -> String {
    format!("accessors[{accessor}]")
}
