//! Laying tables and buffers out in the order that the usual writers do.

use super::records::{
    Element, Frame, Header, IndexBuffer, Material, Mesh, Subset, VERSION, VertexBuffer, field,
};
use crate::record::{U32, U64, check_buffer, store};
use dmf_edit::Batch;
use dmf_math::exact::Bounds;
use dmf_types::{BoneIndex, Diagnostic};
use glam::DVec3;
use zerocopy::{FromZeros, IntoBytes};

/// Each buffer's length is padded to a multiple of this.
const PAGE: usize = 4096;

/// One mesh, with a subset for each batch.
pub(super) struct Part<'a> {
    pub(super) name: String,
    pub(super) declaration: [Element; 32],
    pub(super) stride: usize,
    /// Those of all batches, encoded.
    pub(super) vertices: Vec<u8>,
    pub(super) positions: Vec<[f32; 3]>,
    pub(super) batches: &'a [Batch],
    pub(super) palette: &'a [BoneIndex],
}

/// Offsets count from the start of `lists`, `vertex_data` or `index_data` until the file is put together.
#[derive(Default)]
pub(super) struct Tables {
    vertex_buffers: Vec<VertexBuffer>,
    index_buffers: Vec<IndexBuffer>,
    meshes: Vec<Mesh>,
    subsets: Vec<Subset>,
    pub(super) frames: Vec<Frame>,
    materials: Vec<Material>,
    lists: Vec<U32>,
    vertex_data: Vec<u8>,
    index_data: Vec<u8>,
}

fn u64_field(number: usize) -> U64 {
    U64::new(number as u64)
}

fn u32_field(number: usize) -> U32 {
    U32::new(number as u32)
}

/// Returns the offset and the size.
fn append(data: &mut Vec<u8>, buffer: &[u8]) -> Result<[U64; 2], Diagnostic> {
    check_buffer(buffer.len())?;
    let offset = data.len();
    data.extend(buffer);
    data.resize(data.len().next_multiple_of(PAGE), 0);
    Ok([offset, buffer.len()].map(u64_field))
}

impl Tables {
    pub(super) fn new(materials: Vec<Material>) -> Self {
        Self { materials, ..Self::default() }
    }

    pub(super) fn add(&mut self, part: Part) -> Result<(), Diagnostic> {
        // Each mesh has one vertex buffer and one index buffer, at its own index.
        let buffer = u32_field(self.meshes.len());
        let count = part.positions.len();
        let [offset, size] = append(&mut self.vertex_data, &part.vertices)?;
        let (declaration, stride) = (part.declaration, u64_field(part.stride));
        self.vertex_buffers.push(VertexBuffer { count: u64_field(count), size, stride, declaration, offset });

        let subsets_offset = u64_field(self.lists.as_bytes().len());
        let index_bytes = if count <= usize::from(u16::MAX) { 2 } else { 4 };
        let mut indices = Vec::new();
        let mut base = 0;
        for batch in part.batches {
            self.lists.push(u32_field(self.subsets.len()));
            self.subsets.push(Subset {
                material: batch.material.0.into(),
                index_start: u64_field(indices.len() / index_bytes),
                index_count: u64_field(batch.indices.len()),
                vertex_count: u64_field(count),
                ..Subset::new_zeroed()
            });
            indices.extend(
                batch
                    .indices
                    .iter()
                    .flat_map(|index| (base + index).to_le_bytes().into_iter().take(index_bytes)),
            );
            base += batch.vertices.len() as u32;
        }
        let [offset, size] = append(&mut self.index_data, &indices)?;
        let kind = U32::new((index_bytes == 4).into());
        self.index_buffers.push(IndexBuffer {
            count: u64_field(indices.len() / index_bytes),
            size,
            kind,
            padding: [0; 4],
            offset,
        });

        let bounds = Bounds::of(part.positions.iter().map(|point| point.map(f64::from)))
            .unwrap_or(Bounds::at([0.0; 3]));
        let mut mesh = Mesh {
            name: field(&part.name),
            vertex_buffer_count: 1,
            index_buffer: buffer,
            subset_count: u32_field(part.batches.len()),
            influence_count: u32_field(part.palette.len()),
            center: store(bounds.center().map(|c| c as f32)),
            half_size: store(
                ((DVec3::from(bounds.max) - DVec3::from(bounds.min)) / 2.0).as_vec3().to_array(),
            ),
            subsets_offset,
            influences_offset: u64_field(self.lists.as_bytes().len()),
            ..Mesh::new_zeroed()
        };
        mesh.vertex_buffers[0] = buffer;
        self.meshes.push(mesh);
        self.lists.extend(part.palette.iter().map(|bone| U32::new(bone.0)));
        Ok(())
    }

    /// All that follows the header, in order.
    fn sections(&self) -> [&[u8]; 9] {
        [
            self.vertex_buffers.as_bytes(),
            self.index_buffers.as_bytes(),
            self.meshes.as_bytes(),
            self.subsets.as_bytes(),
            self.frames.as_bytes(),
            self.materials.as_bytes(),
            self.lists.as_bytes(),
            &self.vertex_data,
            &self.index_data,
        ]
    }

    pub(super) fn into_bytes(mut self) -> Vec<u8> {
        let mut end = size_of::<Header>();
        let starts = self.sections().map(|section| {
            end += section.len();
            u64_field(end - section.len())
        });
        let [offsets @ .., lists, vertex_data, index_data] = starts;
        self.vertex_buffers.iter_mut().for_each(|buffer| buffer.offset += vertex_data);
        self.index_buffers.iter_mut().for_each(|buffer| buffer.offset += index_data);
        for mesh in &mut self.meshes {
            mesh.subsets_offset += lists;
            mesh.influences_offset += lists;
        }
        let meshes = self.meshes.len();
        let header = Header {
            version: VERSION.into(),
            is_big_endian: 0,
            padding: [0; 3],
            header_size: offsets[2],
            tables_size: vertex_data - offsets[2],
            data_size: u64_field(end) - vertex_data,
            counts: [meshes, meshes, meshes, self.subsets.len(), self.frames.len(), self.materials.len()]
                .map(u32_field),
            offsets,
        };
        [&[header.as_bytes()][..], &self.sections()].concat().concat()
    }
}
