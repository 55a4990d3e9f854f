//! Buffers, views and accessors.

use super::{NoExtensions, Whole};

objects! {
    Buffer {
        byte_length: Whole,;
        uri: Option<String>,
        extensions: BufferExtensions,
    }
    BufferExtensions {
        ;
        #[serde(rename = "EXT_meshopt_compression", skip_deserializing)]
        meshopt: Option<Fallback>,
    }
    Fallback {
        fallback: bool,;
    }
    BufferView {
        buffer: Whole,
        byte_length: Whole,;
        byte_offset: Whole,
        byte_stride: Option<Whole>,
        target: Option<Whole>,
        extensions: ViewExtensions,
    }
    ViewExtensions {
        ;
        #[serde(rename = "EXT_meshopt_compression")]
        meshopt: Option<Box<Meshopt>>,
        #[serde(rename = "KHR_meshopt_compression")]
        khr_meshopt: Option<Box<Meshopt>>,
    }
    Meshopt {
        buffer: Whole,
        byte_length: Whole,
        byte_stride: Whole,
        count: Whole,
        mode: String,;
        byte_offset: Whole,
        filter: Option<String>,
    }
    Accessor {
        component_type: Whole,
        count: Whole,
        r#type: Shape,;
        buffer_view: Option<Whole>,
        byte_offset: Whole,
        normalized: bool,
        #[serde(skip_deserializing)]
        min: Vec<f32>,
        #[serde(skip_deserializing)]
        max: Vec<f32>,
        sparse: Option<Box<Sparse>>,
        extensions: NoExtensions,
    }
    Sparse {
        count: Whole,
        indices: SparsePart,
        values: SparsePart,;
        extensions: NoExtensions,
    }
    SparsePart {
        buffer_view: Whole,;
        byte_offset: Whole,
        component_type: Whole,
        extensions: NoExtensions,
    }
}

keywords! {
    Shape { Scalar "SCALAR", Vec2 "VEC2", Vec3 "VEC3", Vec4 "VEC4", Mat2 "MAT2", Mat3 "MAT3", Mat4 "MAT4" }
}

impl Shape {
    /// Numbers in one element.
    pub(crate) const fn width(self) -> usize {
        [1, 2, 3, 4, 4, 9, 16][self as usize]
    }
}

/// A `componentType`, by its number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Component {
    I8 = 5120,
    U8 = 5121,
    I16 = 5122,
    U16 = 5123,
    U32 = 5125,
    F32 = 5126,
}

impl Component {
    pub(crate) fn of(number: Whole) -> Option<Self> {
        let all = [Self::I8, Self::U8, Self::I16, Self::U16, Self::U32, Self::F32];
        all.into_iter().find(|&component| component as usize == number.0)
    }

    pub(crate) const fn bytes(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::U32 | Self::F32 => 4,
        }
    }

    /// The stored number that means 1 in a normalised accessor.
    pub(crate) const fn one(self) -> f32 {
        match self {
            Self::I8 => 127.0,
            Self::U8 => 255.0,
            Self::I16 => 32767.0,
            Self::U16 => 65535.0,
            Self::U32 => u32::MAX as f32,
            Self::F32 => 1.0,
        }
    }
}
