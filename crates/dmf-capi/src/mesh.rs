//! A pack's buffers, draws, parts and morph targets.

use crate::error::{DmfStatus, found, guard, item};
use crate::pack::DmfPack;
use crate::pointer::{Output, borrow, text};
use crate::values::index_or_none;
use dmf_math::bytemuck::Pod;
use dmf_math::{MeshVertex, MorphOffset};
use dmf_pack::{Buffer, ExtraWeight};
use dmf_types::PartIndex;
use std::ffi::{c_char, c_void};
use std::mem::offset_of;

/// An array inside a pack's bytes, ready to upload. Its numbers are little-endian. It is aligned to 4 bytes
/// if the pack's bytes are, and only then may `data` be cast to the type of its elements.
#[repr(C)]
pub struct DmfBuffer {
    /// The first element. Do not read it if `count` is 0.
    pub data: *const c_void,
    /// The number of elements.
    pub count: usize,
    /// The bytes in one element.
    pub stride: usize,
}

impl<T: Pod> From<Buffer<'_, T>> for DmfBuffer {
    fn from(buffer: Buffer<'_, T>) -> Self {
        Self { data: buffer.bytes().as_ptr().cast(), count: buffer.len(), stride: size_of::<T>() }
    }
}

/// One element of a vertex buffer: 60 bytes.
#[repr(C)]
pub struct DmfVertex {
    /// In the bind pose.
    pub position: [f32; 3],
    /// In the bind pose, of length 1.
    pub normal: [f32; 3],
    /// v = 0 is the top row of an image.
    pub uv: [f32; 2],
    /// Red, green and blue in sRGB, and alpha.
    pub color: [u8; 4],
    /// Indices into the palette. An unused one repeats the first.
    pub bones: [u16; 4],
    /// They add up to 1, and the largest comes first.
    pub weights: [f32; 4],
}

/// A weight past a vertex's fourth. A shader that uses it divides all of the vertex's weights by their sum.
#[repr(C)]
pub struct DmfExtraWeight {
    /// An index into the vertex buffer. The list is sorted by it.
    pub vertex: u32,
    /// An index into the palette.
    pub bone: u32,
    /// On the scale of the first four.
    pub weight: f32,
}

/// What a morph target adds to one vertex at weight 1, before skinning.
#[repr(C)]
pub struct DmfMorphOffset {
    /// An index into the vertex buffer.
    pub vertex: u32,
    /// Added to the position.
    pub position: [f32; 3],
    /// Added to the normal, which must then be normalised.
    pub normal: [f32; 3],
    /// Added to the tangent, likewise.
    pub tangent: [f32; 3],
}

/// Fails to compile unless a struct of the header describes the bytes of the type that the pack stores.
macro_rules! assert_same_layout {
    ($c:ty, $rust:ty: $($field:ident),+) => {
        const _: () = {
            assert!(size_of::<$c>() == size_of::<$rust>());
            $(assert!(offset_of!($c, $field) == offset_of!($rust, $field));)+
        };
    };
}
assert_same_layout!(DmfVertex, MeshVertex: position, normal, uv, color, bones, weights);
assert_same_layout!(DmfExtraWeight, ExtraWeight: vertex, bone, weight);
assert_same_layout!(DmfMorphOffset, MorphOffset: vertex, position, normal, tangent);

/// The triangles of one draw call. This struct can grow.
#[repr(C)]
pub struct DmfDraw {
    /// Where they start in the index buffer, counted in indices.
    pub first_index: u32,
    /// Three for each triangle.
    pub index_count: u32,
    /// For dmf_pack_get_material.
    pub material: u32,
    /// Their part, or DMF_NONE. To hide a part, leave out its draws.
    pub part: u32,
}

/// A morph target, also called a blend shape. This struct can grow.
#[repr(C)]
pub struct DmfMorph {
    /// It may be empty or repeated.
    pub name: *const c_char,
    /// DmfMorphOffset: one for each vertex that it changes.
    pub offsets: DmfBuffer,
    /// The part whose vertices it moves, or DMF_NONE.
    pub part: u32,
    /// The weight at rest, and in a clip that does not animate it.
    pub rest_weight: f32,
}

/// Gives one draw. Draws are sorted by part and then by material, and cover the index buffer once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_pack_get_draw(
    pack: *const DmfPack,
    index: u32,
    draw: *mut DmfDraw,
    size: usize,
) -> DmfStatus {
    guard(|| {
        let source = item(borrow(pack, "pack")?.pack.draws(), index, "draw")?;
        Output::of_struct(draw, size, "draw")?.set(DmfDraw {
            first_index: source.indices.start,
            index_count: source.indices.end - source.indices.start,
            material: source.material.0,
            part: index_or_none(source.part.map(PartIndex::get)),
        })
    })
}

/// Gives the name of a part: a group of triangles that a game shows or hides together.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_pack_get_part_name(
    pack: *const DmfPack,
    index: u32,
    name: *mut *const c_char,
) -> DmfStatus {
    guard(|| {
        let DmfPack { pack, names } = borrow(pack, "pack")?;
        Output::new(name, "name")?.set(names.get(pack.part_name(item(pack.parts(), index, "part")?)))
    })
}

/// Finds the first part with exactly this name.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_pack_find_part(
    pack: *const DmfPack,
    name: *const c_char,
    index: *mut u32,
) -> DmfStatus {
    guard(|| {
        let name = text(name, "name")?;
        let part = found(borrow(pack, "pack")?.pack.find_part(name), "part", name)?;
        Output::new(index, "index")?.set(part.0)
    })
}

/// Gives one morph target.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_pack_get_morph(
    pack: *const DmfPack,
    index: u32,
    morph: *mut DmfMorph,
    size: usize,
) -> DmfStatus {
    guard(|| {
        let DmfPack { pack, names } = borrow(pack, "pack")?;
        let source = item(pack.morphs(), index, "morph")?;
        Output::of_struct(morph, size, "morph")?.set(DmfMorph {
            name: names.get(source.name),
            offsets: source.offsets.into(),
            part: index_or_none(source.part.map(PartIndex::get)),
            rest_weight: source.weight,
        })
    })
}
