//! Reading vertices by their declaration.

use super::element_types::{Decoder, Kind};
use super::records::{END, Element, VertexBuffer, usage};
use crate::record::{no_item, table, usize_of_u64};
use crate::surface::StoredVertex;
use dmf_math::exact::Affine;
use dmf_types::dash::color_byte;
use dmf_types::{BoneIndex, Code, Diagnostic, Report, Topic, Vertex};

/// Weights that miss a sum of 1 by less than this do so by rounding, and imply no further weight.
const WEIGHT_ROUNDING: f32 = 1e-6;

/// An element and its offset in the vertex.
type Slot = Option<(Decoder, usize)>;

#[derive(Default)]
pub(super) struct Vertices<'a> {
    bytes: &'a [u8],
    stride: usize,
    pub(super) count: usize,
    position: Slot,
    weights: Slot,
    indices: Slot,
    normal: Slot,
    uv: Slot,
    color: Slot,
    /// The elements that are not read.
    dropped: Vec<Element>,
}

impl<'a> Vertices<'a> {
    pub(super) fn new(file: &'a [u8], buffer: &VertexBuffer) -> Result<Self, Diagnostic> {
        let (count, stride) = (usize_of_u64(buffer.count), usize_of_u64(buffer.stride));
        let bytes =
            table(file, usize_of_u64(buffer.offset), count.saturating_mul(stride), "a vertex buffer")?;
        let mut vertices = Self { bytes, stride, count, ..Self::default() };
        for element in
            buffer.declaration.iter().take_while(|element| element.kind != END.kind && element.usage != 255)
        {
            let offset = usize::from(element.offset.get());
            let decoder = Decoder::new(element.kind)
                .filter(|decoder| element.stream == 0 && offset + decoder.bytes() <= stride);
            let slot = match element.usage {
                usage::POSITION => Some(&mut vertices.position),
                usage::WEIGHTS => Some(&mut vertices.weights),
                usage::INDICES => Some(&mut vertices.indices),
                usage::NORMAL => Some(&mut vertices.normal),
                usage::UV => Some(&mut vertices.uv),
                usage::COLOR => Some(&mut vertices.color),

                _ => None,
            };
            match slot.filter(|slot| slot.is_none()).zip(decoder) {
                Some((slot, decoder)) => *slot = Some((decoder, offset)),
                None => vertices.dropped.push(*element),
            }
        }
        Ok(vertices)
    }

    /// Reports the elements that are not read. `topics` are those of the meshes that use this buffer.
    pub(super) fn report_dropped(&self, topics: &[Topic], report: &mut Report) {
        for &Element { usage, set, kind, .. } in &self.dropped {
            let diagnostic = if matches!(usage, usage::TANGENT | usage::BINORMAL) {
                Code::MetadataDropped.found("a vertex buffer's tangents or binormals were dropped")
            } else {
                let element = format!("Direct3D usage {usage}, usage index {set}, type {kind}");
                Code::AttributesDropped
                    .found(format!("a vertex attribute was dropped ({element})"))
                    .one_of_many()
            };
            report.push(diagnostic.about_each(topics.iter().cloned()));
        }
    }

    fn get(&self, slot: &Slot, index: usize) -> Option<[f32; 4]> {
        slot.map(|(decoder, offset)| decoder.decode(&self.bytes[index * self.stride + offset..]))
    }

    pub(super) fn has_blend_elements(&self) -> bool {
        self.weights.is_some() || self.indices.is_some()
    }

    /// Whether any vertex has a blend index other than 0.
    pub(super) fn names_bones(&self) -> bool {
        self.indices.is_some() && (0..self.count).any(|index| self.blend_indices(index) != [0; 4])
    }

    fn blend_indices(&self, index: usize) -> [u32; 4] {
        match (self.indices, self.get(&self.indices, index)) {
            // A shader gets these back in the order of their bytes.
            (Some((Decoder { kind: Kind::D3dColor, .. }, _)), Some([r, g, b, a])) => {
                [b, g, r, a].map(|n| color_byte(n).into())
            }
            (Some((Decoder { kind: Kind::UByte4N, .. }, _)), Some(fractions)) => {
                fractions.map(|n| color_byte(n).into())
            }
            (Some((decoder, _)), Some(numbers)) => {
                std::array::from_fn(|i| if i < decoder.width() { numbers[i] as u32 } else { 0 })
            }
            _ => [0; 4],
        }
    }

    /// If fewer than four are stored, the next is 1 minus their sum.
    fn blend_weights(&self, index: usize) -> [f32; 4] {
        let (mut weights, width) = (
            self.get(&self.weights, index).unwrap_or_default(),
            self.weights.map_or(0, |(decoder, _)| decoder.width()),
        );
        if width < 4 {
            weights[3] = 0.0;
            weights[width] =
                Some(1.0 - weights.iter().sum::<f32>()).filter(|&rest| rest > WEIGHT_ROUNDING).unwrap_or(0.0);
        }
        weights
    }

    /// A vertex's `bones` are its blend indices.
    pub(super) fn point(&self, index: usize) -> Result<StoredVertex, Diagnostic> {
        if index >= self.count {
            return Err(no_item(index, self.count, "vertex"));
        }
        let [x, y, z, _] = self.get(&self.position, index).ok_or_else(|| {
            Code::ValueInvalid.found("this mesh's vertex buffer has no positions that can be read")
        })?;
        let ([a, b, c, _], [u, v, ..]) = (
            self.get(&self.normal, index).unwrap_or_default(),
            self.get(&self.uv, index).unwrap_or_default(),
        );
        let normal = match self.normal {
            Some((decoder, _)) if decoder.is_biased() => {
                Affine::IDENTITY.transform_normal([a, b, c].map(|n| 2.0 * n - 1.0))
            }
            Some((decoder, _)) if decoder.kind != Kind::Float3 => {
                Affine::IDENTITY.transform_normal([a, b, c])
            }
            _ => [a, b, c],
        };
        let (bones, weights) = (self.blend_indices(index).map(BoneIndex), self.blend_weights(index));
        let color = self.get(&self.color, index).map_or([255; 4], |color| color.map(color_byte));
        Ok(StoredVertex { vertex: Vertex { position: [x, y, z], bones, weights }, normal, uv: [u, v], color })
    }
}
