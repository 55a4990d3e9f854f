//! Indices typed by what they point at.

use bytemuck::{Pod, Zeroable};
use core::fmt;

macro_rules! indices {
    ($($(#[$doc:meta])* $name:ident;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Pod, Zeroable)]
        #[repr(transparent)]
        pub struct $name(pub u32);

        impl $name {
            /// From a position in a list. One beyond `u32` saturates, and so points nowhere.
            #[inline]
            pub const fn new(index: usize) -> Self {
                Self(if index >= u32::MAX as usize { u32::MAX - 1 } else { index as u32 })
            }

            /// As a position in the list.
            #[inline]
            pub const fn get(self) -> usize {
                self.0 as usize
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(f)
            }
        }
    )*};
}

indices! {
    /// An index into [`Model::bones`](crate::Model::bones).
    BoneIndex;
    /// An index into [`Model::vertices`](crate::Model::vertices).
    VertexIndex;
    /// An index into [`Model::materials`](crate::Model::materials).
    MaterialIndex;
    /// An index into [`Model::textures`](crate::Model::textures).
    TextureIndex;
    /// An index into [`Model::parts`](crate::Model::parts).
    PartIndex;
    /// An index into [`Model::sockets`](crate::Model::sockets).
    SocketIndex;
    /// An index into [`Model::morphs`](crate::Model::morphs).
    MorphIndex;
}

impl BoneIndex {
    /// In a vertex, stands for no bone: its weight keeps the vertex where it is. Dash 1.5 stores it as -1.
    pub const STILL: Self = Self(u32::MAX);
}
