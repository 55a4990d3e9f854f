//! From version 2 records to the model.

use super::{self as v2, SHADER_NAMES, View};
use crate::decoder::{Decoder, in_record};
use crate::record::load;
use alloc::{format, vec::Vec};
use dmf_types::dash::{self, Keys, List, Numbered, Version};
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
        let mut decoder = Decoder::new(Version::V2, names, limits, report);
        self.spend(&mut decoder.budget)?;
        decoder.skipped_rows(self.header().rows.iter().map(|row| (&row.tag, row.count.get())));
        if self.header().minor != 0 {
            let message = format!("version 2.{} was read as 2.0", self.header().minor);
            decoder.report.push(Code::ValueRange.found(message).at_byte(8));
        }

        let mut model = Model::default();
        model.bones = decode_bones(self.bones(), &mut decoder)?;
        for (i, record) in self.textures().iter().enumerate() {
            model.textures.push(texture(i, record, self.image(record)?, &mut decoder));
        }
        model.materials =
            self.materials().iter().enumerate().map(|(i, m)| material(i, m, &mut decoder)).collect();
        model.vertices =
            self.vertices().iter().enumerate().map(|(i, v)| vertex(i, v, decoder.report)).collect();
        model.faces = self.faces().iter().enumerate().map(|(i, f)| face(i, f, decoder.report)).collect();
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
            budget.spend(Limit::Keys, self.keys(animation).map_err(in_record(List::Animation, i))?.len())?;
        }
        Ok(())
    }

    fn clip(&self, i: usize, record: &v2::Animation, decoder: &mut Decoder) -> Result<Clip, Diagnostic> {
        let mut clip = Clip::new(
            decoder.name(List::Animation, i, record.index.get(), &record.name),
            record.duration.get(),
        );
        let (list, mut keys) = (format!("animation[{i}].keyframes"), Keys::default());
        for (k, key) in self.keys(record)?.iter().enumerate() {
            decoder
                .report
                .about(Topic::Clip(i), |report| dash::check_id(&list, k, key.index.get().into(), report));
            let channel = Channel::from_number(key.channel.get(), Version::V2).ok_or_else(|| {
                let found = Code::ValueInvalid
                    .found(format!("this key has the unknown type {}", key.channel))
                    .expected("1 (position), 2 (rotation) or 3 (scale)");
                found.at(format!("{list}[{k}].type")).at_byte(self.offset(&key.channel))
            })?;
            keys.push(BoneIndex(key.bone_index.get()), channel, key.time.get(), load(key.value));
        }
        clip.tracks = keys.into_tracks(&mut decoder.budget)?;
        Ok(clip)
    }
}

pub(crate) fn decode_bones(records: &[v2::Bone], decoder: &mut Decoder) -> Result<Vec<Bone>, Diagnostic> {
    decoder.budget.spend(Limit::Bones, records.len())?;
    let bone = |(i, record): (usize, &v2::Bone)| {
        Bone::new(
            decoder.name(List::Bone, i, record.index.get(), &record.name),
            record.parent(i),
            record.trs(),
        )
    };
    Ok(records.iter().enumerate().map(bone).collect())
}

fn texture(i: usize, record: &v2::Texture, image: &[u8], decoder: &mut Decoder) -> Texture {
    let image = decoder.image(i, image, [record.width.get(), record.height.get()]);
    let mut texture = Texture::new(decoder.name(List::Texture, i, record.index.get(), &record.name), image);
    texture.flip_y = record.flip_y != 0;
    texture.wrap_s = Wrap::Clamp;
    texture.wrap_t = Wrap::Clamp;
    decoder.setting(&mut texture.wrap_s, record.wrap_s, (List::Texture, i, "wrapS"));
    decoder.setting(&mut texture.wrap_t, record.wrap_t, (List::Texture, i, "wrapT"));
    texture
}

fn material(i: usize, record: &v2::Material, decoder: &mut Decoder) -> Material {
    let mut material = Material::new(decoder.name(List::Material, i, record.index.get(), &record.name));
    let shader = record.shader.split(|&byte| byte == 0).next().unwrap_or_default().trim_ascii();
    match SHADER_NAMES.iter().find(|(name, _)| name.as_bytes().eq_ignore_ascii_case(shader)) {
        Some(&(_, shader)) => material.shader = shader,
        None => decoder.report.about(List::Material.topic(i), |report| {
            report.push_with(Code::ValueRange, |code| {
                let found = code.found(format!(
                    "the shader \"{}\" is unknown, so `basic` is used",
                    shader.escape_ascii()
                ));
                found.at(format!("material[{i}].shader")).expected("basic, lambert or phong")
            })
        }),
    }
    material.visible = record.visible != 0;
    material.transparent = record.transparent != 0;
    material.vertex_colors = record.vertex_colors != 0;
    material.flat_shading = record.flat_shading != 0;
    material.alpha_test = record.alpha_test.get();
    material.texture = (record.use_map != 0).then_some(TextureIndex(record.map_index.get()));
    decoder.setting(&mut material.side, record.render_side, (List::Material, i, "renderSide"));
    decoder.setting(&mut material.blending, record.blending, (List::Material, i, "blending"));
    // A writer may leave zeros where the equation and factors do not count.
    if material.blending == Blending::Custom
        || [record.blend_equation, record.blend_src, record.blend_dst] != [0; 3]
    {
        decoder.setting(
            &mut material.blend_equation,
            record.blend_equation,
            (List::Material, i, "blendEquation"),
        );
        decoder.setting(&mut material.blend_src, record.blend_src, (List::Material, i, "blendSrc"));
        decoder.setting(&mut material.blend_dst, record.blend_dst, (List::Material, i, "blendDst"));
    }
    material.color = load(record.color);
    material.opacity = record.opacity.get();
    material.specular = load(record.specular);
    material.shininess = record.shininess.get();
    material.emissive = load(record.emissive);
    material.emissive_intensity = record.emissive_intensity.get();
    material
}

fn vertex(i: usize, record: &v2::Vertex, report: &mut Report) -> Vertex {
    List::Vertex.check_id(i, record.index.get().into(), report);
    // `new` keeps an index of all ones from meaning `STILL`, which version 2 does not have.
    let bones = record.skin_index.map(|bone| BoneIndex::new(bone.get() as usize));
    Vertex { position: load(record.position), bones, weights: load(record.skin_weight) }
}

fn face(i: usize, record: &v2::Face, report: &mut Report) -> Face {
    List::Face.check_id(i, record.index.get().into(), report);
    let corner = |c: v2::Corner| Corner {
        vertex: VertexIndex(c.vertex.get()),
        color: c.color,
        normal: load(c.normal),
        uv: load(c.uv),
    };
    Face { material: MaterialIndex(record.material.get()), corners: record.corners.map(corner) }
}
