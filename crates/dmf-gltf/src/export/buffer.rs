//! Filling the one buffer, and describing its content.

use crate::schema::{Accessor, BufferView, Component, Document, Shape, Whole};
use std::collections::HashMap;

/// What a view holds, by its `target`.
#[derive(Clone, Copy)]
pub(super) enum Usage {
    Vertices = 34962,
    Indices = 34963,
}

pub(super) struct Builder {
    pub(super) document: Document,
    pub(super) bytes: Vec<u8>,
    /// The view that the last accessor without a usage went to. The next one joins it.
    shared_view: Option<Whole>,
    times: HashMap<Vec<u32>, Whole>,
}

impl Builder {
    pub(super) fn new(document: Document) -> Self {
        Self { document, bytes: Vec::new(), shared_view: None, times: HashMap::new() }
    }

    pub(super) fn view(&mut self, bytes: impl Iterator<Item = u8>, usage: Option<Usage>) -> Whole {
        let start = self.bytes.len().next_multiple_of(4);
        self.bytes.resize(start, 0);
        self.bytes.extend(bytes);
        self.shared_view = None;
        self.document.buffer_views.push(BufferView {
            byte_offset: Whole(start),
            byte_length: Whole(self.bytes.len() - start),
            target: usage.map(|usage| Whole(usage as usize)),
            ..BufferView::default()
        });
        Whole(self.document.buffer_views.len() - 1)
    }

    /// Adds an accessor with a view of its own.
    pub(super) fn elements(
        &mut self,
        (component, shape): (Component, Shape),
        usage: Usage,
        bytes: impl Iterator<Item = u8>,
    ) -> Whole {
        let view = self.view(bytes, Some(usage));
        self.accessor(component, shape, view, 0)
    }

    /// Adds inverse bind matrices, which may not share a view with keys.
    pub(super) fn matrices(&mut self, numbers: impl Iterator<Item = f32>) -> Whole {
        let view = self.view(numbers.flat_map(f32::to_le_bytes), None);
        self.accessor(Component::F32, Shape::Mat4, view, 0)
    }

    /// Adds the times or values of keys.
    pub(super) fn floats(&mut self, shape: Shape, numbers: impl Iterator<Item = f32>) -> Whole {
        let view = self.shared_view.unwrap_or_else(|| self.view(std::iter::empty(), None));
        self.shared_view = Some(view);
        self.bytes.extend(numbers.flat_map(f32::to_le_bytes));
        let record = &mut self.document.buffer_views[view.0];
        let offset = std::mem::replace(&mut record.byte_length.0, self.bytes.len() - record.byte_offset.0);
        self.accessor(Component::F32, shape, view, offset)
    }

    /// Tracks with the same key times share them.
    pub(super) fn times(&mut self, times: impl Iterator<Item = f32> + Clone) -> Whole {
        let bits: Vec<u32> = times.clone().map(f32::to_bits).collect();
        if let Some(&known) = self.times.get(&bits) {
            return known;
        }
        let accessor = self.floats(Shape::Scalar, times.clone());
        self.bound(accessor, times.map(|time| [time]));
        self.times.insert(bits, accessor);
        accessor
    }

    /// States an accessor's least and greatest values.
    pub(super) fn bound<const N: usize>(
        &mut self,
        accessor: Whole,
        elements: impl Iterator<Item = [f32; N]>,
    ) {
        let Accessor { min, max, .. } = &mut self.document.accessors[accessor.0];
        (*min, *max) = (vec![f32::INFINITY; N], vec![f32::NEG_INFINITY; N]);
        for (i, number) in elements.flat_map(|element| element.into_iter().enumerate()) {
            (min[i], max[i]) = (min[i].min(number), max[i].max(number));
        }
    }

    /// Describes a view's bytes from `offset` to its end.
    fn accessor(&mut self, component: Component, shape: Shape, view: Whole, offset: usize) -> Whole {
        let length = self.document.buffer_views[view.0].byte_length.0 - offset;
        self.document.accessors.push(Accessor {
            component_type: Whole(component as usize),
            count: Whole(length / (component.bytes() * shape.width())),
            r#type: shape,
            buffer_view: Some(view),
            byte_offset: Whole(offset),
            ..Accessor::default()
        });
        Whole(self.document.accessors.len() - 1)
    }
}
