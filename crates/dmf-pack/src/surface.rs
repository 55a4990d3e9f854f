//! What a renderer takes from a pack, besides vertices, indices and materials.

use crate::Buffer;
use dmf_math::MorphOffset;
use dmf_math::bytemuck::{Pod, Zeroable};
use dmf_types::{Encoding, Filter, MaterialIndex, PartIndex, Wrap};
use std::fmt;
use std::ops::Range;

/// Triangles that one call draws.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Draw {
    /// Their part. To hide a part, leave out its draws.
    pub part: Option<PartIndex>,
    /// Their material.
    pub material: MaterialIndex,
    /// A range of [`Pack::indices`](crate::Pack::indices).
    pub indices: Range<u32>,
}

/// A weight past a vertex's fourth, on the scale of those four, which add up to 1.
///
/// A shader with four weights leaves it out. One that uses it divides all of the vertex's weights by their sum.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[bytemuck(crate = "dmf_math::bytemuck")]
#[repr(C)]
pub struct ExtraWeight {
    /// An index into [`Pack::vertices`](crate::Pack::vertices).
    pub vertex: u32,
    /// An index into the palette.
    pub bone: u32,
    /// No larger than the vertex's fourth.
    pub weight: f32,
}

/// Texture coordinates for the maps whose mapping is not their material's.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct UvSet<'a> {
    /// Its number, as in [`Mapping::uv_set`](dmf_types::Mapping::uv_set).
    pub set: u8,
    /// One for each vertex, before the map's transform.
    pub uvs: Buffer<'a, [f32; 2]>,
}

/// A morph target, also called a blend shape.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct MorphTarget<'a> {
    /// It may be empty or repeated.
    pub name: &'a str,
    /// The part whose vertices it moves.
    pub part: Option<PartIndex>,
    /// The weight at rest, and in a clip that has no track for it.
    pub weight: f32,
    /// Only for the vertices that it changes.
    pub offsets: Buffer<'a, MorphOffset>,
}

/// An image and how it is sampled. `v = 0` is the image's top row.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct PackTexture<'a> {
    /// It may be empty or repeated.
    pub name: &'a str,
    /// An index into [`Pack::images`](crate::Pack::images). Textures may share an image.
    pub image: usize,
    /// Along `u`.
    pub wrap_s: Wrap,
    /// Along `v`.
    pub wrap_t: Wrap,
    /// As [`Texture::mag_filter`](dmf_types::Texture::mag_filter).
    pub mag_filter: Option<Filter>,
    /// As [`Texture::min_filter`](dmf_types::Texture::min_filter).
    pub min_filter: Option<Filter>,
    /// As [`Texture::mip_filter`](dmf_types::Texture::mip_filter).
    pub mip_filter: Option<Filter>,
    /// The image's name, where that is not the texture's.
    pub image_name: Option<&'a str>,
    /// The application's data, as JSON.
    pub extras: Option<&'a str>,
}

/// An image file, as the model had it. The pack neither decodes nor checks it.
#[derive(Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct PackImage<'a> {
    /// The format of `bytes`.
    pub encoding: Encoding,
    /// The whole file, within the pack's bytes.
    pub bytes: &'a [u8],
}

impl fmt::Debug for PackImage<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "PackImage({:?}, {} bytes)", self.encoding, self.bytes.len())
    }
}
