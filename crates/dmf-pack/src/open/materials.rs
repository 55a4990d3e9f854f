//! Images, textures and materials.

use super::Opener;
use super::fields::{Location, Runs};
use crate::format::enums::{ENCODINGS, FILTERS, MAP_ROLES, SHADERS, WRAPS};
use crate::format::{ALIGNMENT, records};
use crate::{PackImage, PackTexture};
use dmf_types::{
    Diagnostic, Encoding, Extension, Map, MapRole, Mapping, Material, Pbr, Side, TextureIndex, UvTransform,
    VertexData,
};
use zerocopy::IntoBytes;

impl<'a> Opener<'a, '_> {
    pub(super) fn images(&mut self) -> Result<Vec<PackImage<'a>>, Diagnostic> {
        let mut data = Runs::new(self.sections.get::<records::ImageByte>()?);
        let images = self.decode(|_, record: &records::Image, at| {
            let bytes = data.take(record.length.get() as usize, at, "length")?.as_bytes();
            data.take(bytes.len().next_multiple_of(ALIGNMENT) - bytes.len(), at, "length")?;
            // A later release may know more encodings.
            let encoding =
                ENCODINGS.get(record.encoding.get() as usize).copied().unwrap_or(Encoding::Unknown);
            Ok(PackImage { encoding, bytes })
        })?;
        data.finish()?;
        Ok(images)
    }

    pub(super) fn textures(&mut self, image_count: usize) -> Result<Vec<PackTexture<'a>>, Diagnostic> {
        self.decode(|opener, record: &records::Texture, at| {
            Ok(PackTexture {
                name: opener.texts.get(record.name, at, "name")?,
                image: at.index("image", record.image, image_count)? as usize,
                wrap_s: at.choice("wrap_s", record.wrap_s, &WRAPS)?,
                wrap_t: at.choice("wrap_t", record.wrap_t, &WRAPS)?,
                mag_filter: at.choice("mag_filter", record.mag_filter, &FILTERS)?,
                min_filter: at.choice("min_filter", record.min_filter, &FILTERS)?,
                mip_filter: at.choice("mip_filter", record.mip_filter, &FILTERS)?,
                image_name: opener.texts.optional(record.image_name, at, "image_name")?,
                extras: opener.texts.optional(record.extras, at, "extras")?,
            })
        })
    }

    pub(super) fn materials(&mut self, texture_count: usize) -> Result<Vec<Material>, Diagnostic> {
        let (maps, extensions) =
            (self.sections.get::<records::Map>()?, self.sections.get::<records::Extension>()?);
        self.budget.spend_on::<Map>(maps.records.len())?;
        self.budget.spend_on::<Extension>(extensions.records.len())?;
        let (mut maps, mut extensions) = (Runs::new(maps), Runs::new(extensions));
        let materials = self.decode(|opener, record: &records::Material, at| {
            let mut material = opener.material(record, texture_count, at)?;
            material.maps = maps.decode(record.map_count.get() as usize, at, "map_count", |map, at| {
                opener.map(map, texture_count, at)
            })?;
            let extension_count = record.extension_count.get() as usize;
            material.extensions =
                extensions.decode(extension_count, at, "extension_count", |extension, at| {
                    let name = opener.string(extension.name, at, "name")?;
                    Ok(Extension::new(name, opener.string(extension.json, at, "json")?))
                })?;
            Ok(material)
        })?;
        maps.finish()?;
        extensions.finish()?;
        Ok(materials)
    }

    /// All but its maps and extensions.
    fn material(
        &mut self,
        record: &records::Material,
        texture_count: usize,
        at: Location,
    ) -> Result<Material, Diagnostic> {
        let has = |flag: u32| record.flags.get() & flag != 0;
        let mut material = Material::new(self.string(record.name, at, "name")?);
        material.extras = self.optional_string(record.extras, at, "extras")?;
        material.transparent = has(records::Material::IS_TRANSPARENT);
        material.side = if has(records::Material::IS_DOUBLE_SIDED) { Side::Double } else { Side::Front };
        material.vertex_colors = has(records::Material::HAS_VERTEX_COLORS);
        material.is_default = has(records::Material::IS_DEFAULT);
        material.shader = at.choice("shader", record.shader, &SHADERS)?;
        material.color = at.finite("color", record.color)?;
        material.opacity = at.number("opacity", record.opacity)?;
        material.alpha_test = at.number("alpha_test", record.alpha_test)?;
        if has(records::Material::HAS_PBR) || material.is_lit() {
            let metalness = at.number("metalness", record.metalness)?;
            material.pbr = Some(Pbr { metalness, roughness: at.number("roughness", record.roughness)? });
        }
        material.emissive = at.finite("emissive", record.emissive)?;
        material.emissive_intensity = at.number("emissive_intensity", record.emissive_intensity)?;
        material.specular = at.finite("specular", record.specular)?;
        material.shininess = at.number("shininess", record.shininess)?;
        material.texture = at.optional_index("texture", record.texture, texture_count)?.map(TextureIndex);
        material.mapping = mapping(&record.mapping, at)?;
        Ok(material)
    }

    fn map(&mut self, record: &records::Map, texture_count: usize, at: Location) -> Result<Map, Diagnostic> {
        let mut role = at.choice("role", record.role, &MAP_ROLES)?;
        if let MapRole::Extension(pointer) = &mut role {
            *pointer = self.string(record.pointer, at, "pointer")?;
        }
        let mut map = Map::new(role, TextureIndex(at.index("texture", record.texture, texture_count)?));
        map.mapping = mapping(&record.mapping, at)?;
        map.strength = at.number("strength", record.strength)?;
        map.tint = at.finite("tint", record.tint)?;
        Ok(map)
    }
}

fn mapping(record: &records::Mapping, at: Location) -> Result<Mapping, Diagnostic> {
    let mut mapping = Mapping::default();
    mapping.uv_set = at.index("mapping.uv_set", record.uv_set.get(), VertexData::MOST_UV_SETS)? as u8;
    if at.choice("mapping.has_transform", record.has_transform.get(), &[false, true])? {
        mapping.transform = Some(UvTransform {
            offset: at.finite("mapping.offset", record.offset)?,
            rotation: at.number("mapping.rotation", record.rotation)?,
            scale: at.finite("mapping.scale", record.scale)?,
        });
    }
    Ok(mapping)
}
