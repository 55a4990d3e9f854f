//! Buffers, draws, parts and morph targets.

use super::Opener;
use super::fields::{Location, Runs, check_indices};
use super::skeleton::node;
use crate::format::records;
use crate::{Buffer, Draw, ExtraWeight, MorphTarget, UvSet};
use dmf_math::MeshVertex;
use dmf_types::{Code, Diagnostic, Limit, MaterialIndex, Model, Morph, Part, PartIndex, VertexData};

impl<'a> Opener<'a, '_> {
    pub(super) fn vertices(&self, bone_count: usize) -> Result<Buffer<'a, MeshVertex>, Diagnostic> {
        let section = self.sections.get::<records::Vertex>()?;
        self.budget.limits().check(Limit::Vertices, section.records.len() as u64)?;
        let largest_bone = |vertex: &records::Vertex| {
            let [a, b, c, d] = vertex.bones.map(u16::from);
            u32::from(a.max(b).max(c.max(d)))
        };
        check_indices(&section, "bones", bone_count, largest_bone)?;
        Ok(Buffer::new(section.records))
    }

    pub(super) fn indices(&self, vertex_count: usize) -> Result<Buffer<'a, u32>, Diagnostic> {
        let section = self.sections.get::<records::Index>()?;
        check_indices(&section, "", vertex_count, |index| index.vertex.get())?;
        Ok(Buffer::new(section.records))
    }

    pub(super) fn tangents(&self, vertex_count: usize) -> Result<Buffer<'a, [f32; 4]>, Diagnostic> {
        let section = self.sections.get::<records::Tangent>()?;
        let count = section.records.len();
        if count != 0 && count != vertex_count {
            let error = Location::of(&section, 0).error(
                Code::ValueInvalid,
                "",
                format!("there are {count} tangents"),
            );
            return Err(error.expected(format!("one for each of the {vertex_count} vertices, or none")));
        }
        Ok(Buffer::new(section.records))
    }

    pub(super) fn extra_weights(
        &self,
        vertex_count: usize,
        bone_count: usize,
    ) -> Result<Buffer<'a, ExtraWeight>, Diagnostic> {
        let section = self.sections.get::<records::Weight>()?;
        check_indices(&section, "vertex", vertex_count, |weight| weight.vertex.get())?;
        check_indices(&section, "bone", bone_count, |weight| weight.bone.get())?;
        if let Some(before) =
            section.records.windows(2).position(|pair| pair[0].vertex.get() > pair[1].vertex.get())
        {
            let message = "the weights are not in the order of their vertices".into();
            return Err(Location::of(&section, before + 1).error(Code::ValueInvalid, "vertex", message));
        }
        Ok(Buffer::new(section.records))
    }

    pub(super) fn uv_sets(&mut self, vertex_count: usize) -> Result<Vec<UvSet<'a>>, Diagnostic> {
        let (mut uvs, mut previous) = (Runs::new(self.sections.get::<records::Uv>()?), None);
        let sets = self.decode(|_, record: &records::UvSet, at| {
            let set = at.index("set", record.set, VertexData::MOST_UV_SETS)? as u8;
            if previous.replace(set) >= Some(set) {
                return Err(at.error(
                    Code::ValueInvalid,
                    "set",
                    "the UV sets are not in ascending order".into(),
                ));
            }
            Ok(UvSet { set, uvs: Buffer::new(uvs.take(vertex_count, at, "")?) })
        })?;
        uvs.finish()?;
        Ok(sets)
    }

    /// The parts, with no triangles yet.
    pub(super) fn parts(&mut self, model: &Model) -> Result<Vec<Part>, Diagnostic> {
        self.decode(|opener, record: &records::Part, at| {
            let node = node(record.node, model.bones.len(), model.sockets.len(), at, "node")?;
            let mut part = Part::new(opener.string(record.name, at, "name")?, 0..0, node);
            part.extras = opener.optional_string(record.extras, at, "extras")?;
            Ok(part)
        })
    }

    /// Also gives the model's parts their triangles.
    pub(super) fn draws(&mut self, model: &mut Model) -> Result<Vec<Draw>, Diagnostic> {
        let mut indices = Runs::new(self.sections.get::<records::Index>()?);
        let (mut end, mut previous_part) = (0, None);
        let draws = self.decode(|_, record: &records::Draw, at| {
            let part = at.optional_index("part", record.part, model.parts.len())?.map(PartIndex);
            let material = MaterialIndex(at.index("material", record.material, model.materials.len())?);
            let (start, count) = (end, record.index_count.get());
            if std::mem::replace(&mut previous_part, part) > part {
                return Err(at.error(
                    Code::ValueInvalid,
                    "part",
                    "the draws are not in the order of their parts".into(),
                ));
            } else if !count.is_multiple_of(3) {
                let error =
                    at.error(Code::ValueInvalid, "index_count", format!("the draw has {count} indices"));
                return Err(error.expected("three for each triangle"));
            }
            indices.take(count as usize, at, "index_count")?;
            end += count;
            Ok(Draw { part, material, indices: start..end })
        })?;
        indices.finish()?;

        // The number of triangles in the draws of all earlier parts, and of none.
        let triangles_before = |part: usize| {
            let earlier = &draws[..draws.partition_point(|draw| draw.part < Some(PartIndex::new(part)))];
            earlier.last().map_or(0, |draw| draw.indices.end as usize / 3)
        };
        for (i, part) in model.parts.iter_mut().enumerate() {
            part.faces = triangles_before(i)..triangles_before(i + 1);
        }
        Ok(draws)
    }

    /// Also gives the model its morphs, without their offsets.
    pub(super) fn morphs(
        &mut self,
        model: &mut Model,
        vertex_count: usize,
    ) -> Result<Vec<MorphTarget<'a>>, Diagnostic> {
        let section = self.sections.get::<records::Offset>()?;
        check_indices(&section, "vertex", vertex_count, |offset| offset.vertex.get())?;
        let mut offsets = Runs::new(section);
        let targets = self.decode(|opener, record: &records::Morph, at| {
            let target = MorphTarget {
                name: opener.texts.get(record.name, at, "name")?,
                part: at.optional_index("part", record.part, model.parts.len())?.map(PartIndex),
                weight: at.number("weight", record.weight)?,
                offsets: Buffer::new(offsets.take(record.offset_count.get() as usize, at, "offset_count")?),
            };
            opener.budget.spend(Limit::DecodedSize, size_of::<Morph>() + target.name.len())?;
            let mut morph = Morph::new(target.name, target.part);
            morph.weight = target.weight;
            model.morphs.push(morph);
            Ok(target)
        })?;
        offsets.finish()?;
        Ok(targets)
    }
}
