//! `KHR_draco_mesh_compression`.

use super::accessor::Elements;
use super::buffers::Source;
use crate::schema::{Accessor, Component, Draco, Whole};
use dmf_types::{Code, Diagnostic, Limit};
use draco_core::{DecodeLimits, DecoderBuffer, Mesh, MeshDecoder};

/// A decompressed primitive.
pub(super) struct Unpacked(Mesh);

impl Unpacked {
    /// `triangles` is what the primitive's accessors state, and has been charged to the budget.
    pub(super) fn new(
        source: &Source,
        draco: &Draco,
        triangles: usize,
        path: &str,
    ) -> Result<Self, Diagnostic> {
        let (bytes, _) = source.view(draco.buffer_view, || path.into())?;
        // Encoders state the counts from before they merged points and dropped triangles, or after.
        let room = 2 * triangles as u64 + 1024;
        let limits = DecodeLimits::default()
            .with_max_faces(room)
            .with_max_points(3 * room)
            .with_max_decoded_bytes(source.budget().limits().get(Limit::DecodedSize));
        let mut mesh = Mesh::new();
        MeshDecoder::new().decode(&mut DecoderBuffer::new(bytes).with_limits(limits), &mut mesh).map_err(
            |error| Code::DataCorrupt.found(format!("Draco data cannot be decoded: {error}")).at(path),
        )?;
        source.budget().spend(Limit::DecodedSize, bytes.len())?;
        source.budget().spend_on::<[f32; 16]>(mesh.num_points())?;
        source.budget().spend_on::<dmf_types::Face>(mesh.num_faces().saturating_sub(triangles))?;
        Ok(Self(mesh))
    }

    pub(super) fn triangles(&self) -> Vec<[u32; 3]> {
        self.0.faces().iter().map(|face| face.map(|point| point.0)).collect()
    }

    pub(super) fn elements(&self, id: Whole, accessor: &Accessor) -> Result<Elements<'static>, Diagnostic> {
        let width = accessor.r#type.width();
        let attribute = self.0.attribute_by_unique_id(id.0 as u32);
        let attribute = attribute
            .filter(|attribute| usize::from(attribute.num_components()) == width)
            .ok_or_else(|| {
                Code::DataCorrupt.found(format!("the Draco data has no attribute {id} of {width} numbers"))
            })?;
        let is_whole = !matches!(attribute.data_type(), draco_core::DataType::Float32);
        let one = Component::of(accessor.component_type).filter(|_| accessor.normalized && is_whole);
        let numbers = attribute.read_f32s(self.0.num_points(), width).into_iter();
        Ok(Elements::from_floats(numbers.map(|n| one.map_or(n, |kind| (n / kind.one()).max(-1.0))), width))
    }
}
