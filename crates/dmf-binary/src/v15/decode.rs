//! From version 1.5 records to the model.

use super::{self as v15, View, records::index};
use crate::decoder::{Decoder, in_record};
use crate::record::load;
use alloc::{format, vec::Vec};
use dmf_types::dash::{Equation15, Keys, List, Look15, Version};
use dmf_types::*;

impl View<'_> {
    /// Copies the file into a model, without validating it.
    ///
    /// # Errors
    /// When an image or a clip runs past the end, a key is of no known kind, or a limit is exceeded.
    pub fn decode(&self, limits: &Limits, report: &mut Report) -> Result<Model, Diagnostic> {
        let names = (self.bones().iter().map(|bone| &bone.name))
            .chain(self.textures().iter().map(|texture| &texture.name))
            .chain(self.materials().iter().map(|material| &material.name))
            .chain(self.animations().iter().map(|clip| &clip.name));
        let mut decoder = Decoder::new(Version::V15, names, limits, report);
        self.spend(&mut decoder.budget)?;
        decoder.skipped_rows(self.rows().iter().map(|row| (&row.tag, row.count.get())));

        let mut model = Model::default();
        model.bones = decode_bones(self.bones(), &mut decoder)?;
        for (i, record) in self.textures().iter().enumerate() {
            model.textures.push(texture(i, record, self.image(record)?, &mut decoder));
        }
        for (i, record) in self.materials().iter().enumerate() {
            model.materials.push(material(i, record, !self.bones().is_empty(), &mut decoder));
        }
        model.vertices = self.vertices().iter().map(vertex).collect();
        model.faces = self.faces().iter().map(face).collect();
        for (i, record) in self.animations().iter().enumerate() {
            model.clips.push(self.clip(i, record, &mut decoder)?);
        }
        Ok(model)
    }

    /// Records may share one block, so the totals are taken before anything is copied.
    fn spend(&self, budget: &mut Budget) -> Result<(), Diagnostic> {
        budget.spend(Limit::Vertices, self.vertices().len())?;
        budget.spend_on::<Face>(self.faces().len())?;
        for (i, texture) in self.textures().iter().enumerate() {
            budget.spend_on::<u8>(self.image(texture).map_err(in_record(List::Texture, i))?.len())?;
        }
        for (i, animation) in self.animations().iter().enumerate() {
            let tracks = self.tracks(animation).map_err(in_record(List::Animation, i))?;
            let channels =
                tracks.iter().map(|track| (track.prs_flags.get() & 7).count_ones().max(1) as usize);
            budget.spend(Limit::Keys, channels.sum())?;
        }
        Ok(())
    }

    fn clip(&self, i: usize, record: &v15::Animation, decoder: &mut Decoder) -> Result<Clip, Diagnostic> {
        let mut clip =
            Clip::new(decoder.name(List::Animation, i, record.id, &record.name), record.duration.get());
        let mut keys = Keys::default();
        for (k, track) in self.tracks(record)?.iter().enumerate() {
            let flags = track.prs_flags.get();
            if !(1..=7).contains(&flags) {
                let found = Code::ValueInvalid
                    .found(format!("this track's flags are {flags}"))
                    .expected("1 to 7: one bit each for position, rotation and scale");
                return Err(found
                    .at(format!("animation[{i}].tracks[{k}].prs_flags"))
                    .at_byte(self.offset(&track.prs_flags)));
            }
            let value = Trs { position: load(track.pos), rotation: load(track.rot), scale: load(track.scl) };
            let bone = BoneIndex(index(track.bone_id).unwrap_or(u32::MAX));
            for channel in Channel::ALL.into_iter().filter(|&channel| flags >> channel as u8 & 1 == 1) {
                keys.push(bone, channel, track.time.get(), value.get(channel));
            }
        }
        clip.fps = Some(record.fps.get());
        clip.tracks = keys.into_tracks(&mut decoder.budget)?;
        Ok(clip)
    }
}

pub(crate) fn decode_bones(records: &[v15::Bone], decoder: &mut Decoder) -> Result<Vec<Bone>, Diagnostic> {
    decoder.budget.spend(Limit::Bones, records.len())?;
    let bone = |(i, record): (usize, &v15::Bone)| {
        Bone::new(decoder.name(List::Bone, i, record.id, &record.name), record.parent(), load(record.matrix))
    };
    Ok(records.iter().enumerate().map(bone).collect())
}

fn texture(i: usize, record: &v15::Texture, image: &[u8], decoder: &mut Decoder) -> Texture {
    let image = decoder.image(i, image, [record.width.into(), record.height.into()]);
    let mut texture = Texture::new(decoder.name(List::Texture, i, record.id, &record.name), image);
    texture.flip_y = record.flip_y != 0;
    texture.wrap_s = Wrap::Clamp;
    texture.wrap_t = Wrap::Clamp;
    decoder.setting(&mut texture.wrap_s, record.wrap_s, (List::Texture, i, "wrap_s"));
    decoder.setting(&mut texture.wrap_t, record.wrap_t, (List::Texture, i, "wrap_t"));
    texture
}

fn material(i: usize, record: &v15::Material, has_bones: bool, decoder: &mut Decoder) -> Material {
    let mut material = Material::new(decoder.name(List::Material, i, record.id, &record.name));
    material.texture = index(record.texture).map(TextureIndex);
    material.ignore_lights = record.ignore_lights != 0;
    material.vertex_colors = record.vertex_color != 0;
    material.transparent = record.use_alpha != 0;
    material.visible = record.skip_render == 0;
    material.alpha_test = record.alpha_test.get();
    decoder.setting(&mut material.shader, record.shader_type, (List::Material, i, "shader_type"));
    decoder.setting(&mut material.side, record.face_side, (List::Material, i, "face_side"));
    decoder.setting(&mut material.blend_src, record.blend_src, (List::Material, i, "blend_src"));
    decoder.setting(&mut material.blend_dst, record.blend_dst, (List::Material, i, "blend_dst"));
    let mut settings = Look15 {
        use_blending: record.use_blending != 0,
        blend_equation: Equation15::Norm,
        shadow_side: material.side,
        skinning: record.skinning != 0,
        diffuse: load(record.diffuse),
        emissive: load(record.emissive),
        specular: load(record.specular),
    };
    decoder.setting(
        &mut settings.blend_equation,
        record.blend_equation,
        (List::Material, i, "blend_equation"),
    );
    decoder.setting(&mut settings.shadow_side, record.shadow_side, (List::Material, i, "shadow_side"));
    settings.apply(&mut material, has_bones);
    material
}

fn vertex(record: &v15::Vertex) -> Vertex {
    let bones = record.skin_index.map(|id| index(id).map_or(BoneIndex::STILL, BoneIndex));
    Vertex { position: load(record.pos), bones, weights: load(record.skin_weight) }
}

fn face(record: &v15::Face) -> Face {
    let corners = core::array::from_fn(|i| Corner {
        vertex: VertexIndex(record.vertices[i].get()),
        color: record.colors[i],
        normal: load(record.normals[i]),
        uv: load(record.uvs[i]),
    });
    Face { material: MaterialIndex(record.material.into()), corners }
}
