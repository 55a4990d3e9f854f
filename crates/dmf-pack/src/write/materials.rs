//! Materials, textures and images.

use super::{Builder, count, flags, optional_index};
use crate::format::ALIGNMENT;
use crate::format::enums::{ENCODINGS, FILTERS, MAP_ROLES, SHADERS, WRAPS, number_of};
use crate::format::records::{self, put};
use dmf_types::{Map, MapRole, Mapping, Material, Model, Pbr, Side, UvTransform};
use std::collections::HashMap;

impl Builder {
    pub(super) fn materials(&mut self, model: &Model) {
        for material in &model.materials {
            self.material(material);
            for map in &material.maps {
                self.map(map);
            }
            for extension in &material.extensions {
                let record =
                    records::Extension { name: self.text(&extension.name), json: self.text(&extension.json) };
                self.push(record);
            }
        }
    }

    fn material(&mut self, material: &Material) {
        let pbr = material.pbr.unwrap_or(Pbr { metalness: 0.0, roughness: 1.0 });
        let record = records::Material {
            name: self.text(&material.name),
            extras: self.optional_text(&material.extras),
            flags: flags([
                (records::Material::IS_TRANSPARENT, material.transparent),
                (records::Material::IS_DOUBLE_SIDED, material.side == Side::Double),
                (records::Material::HAS_VERTEX_COLORS, material.vertex_colors),
                (records::Material::HAS_PBR, material.pbr.is_some()),
                (records::Material::IS_DEFAULT, material.is_default),
            ]),
            shader: u32::from(number_of(&SHADERS, &material.shader)).into(),
            color: put(material.color),
            opacity: material.opacity.into(),
            alpha_test: material.alpha_test.into(),
            metalness: pbr.metalness.into(),
            roughness: pbr.roughness.into(),
            emissive: put(material.emissive),
            emissive_intensity: material.emissive_intensity.into(),
            specular: put(material.specular),
            shininess: material.shininess.into(),
            texture: optional_index(material.texture.map(|texture| texture.0)),
            mapping: mapping(material.mapping),
            map_count: count(material.maps.len()),
            extension_count: count(material.extensions.len()),
        };
        self.push(record);
    }

    fn map(&mut self, map: &Map) {
        let (role, pointer) = match &map.role {
            MapRole::Extension(pointer) => (MapRole::Extension(String::new()), pointer.as_str()),
            role => (role.clone(), ""),
        };
        let record = records::Map {
            role: u32::from(number_of(&MAP_ROLES, &role)).into(),
            pointer: self.text(pointer),
            texture: map.texture.0.into(),
            mapping: mapping(map.mapping),
            strength: map.strength.into(),
            tint: put(map.tint),
        };
        self.push(record);
    }

    /// Equal images are stored once.
    pub(super) fn textures(&mut self, model: &Model) {
        // Textures that share an image's memory are common, and finding those by address saves hashing it again.
        let (mut by_address, mut by_content) = (HashMap::new(), HashMap::new());
        for texture in &model.textures {
            let (encoding, bytes) = (texture.image.encoding, &*texture.image.bytes);
            let image = *by_address.entry((encoding, bytes.as_ptr())).or_insert_with(|| {
                let next = by_content.len();
                *by_content.entry((encoding, bytes)).or_insert_with(|| {
                    self.image(number_of(&ENCODINGS, &encoding), bytes);
                    next
                })
            });
            let record = records::Texture {
                name: self.text(&texture.name),
                image_name: self.optional_text(&texture.image_name),
                extras: self.optional_text(&texture.extras),
                image: count(image),
                wrap_s: number_of(&WRAPS, &texture.wrap_s),
                wrap_t: number_of(&WRAPS, &texture.wrap_t),
                mag_filter: number_of(&FILTERS, &texture.mag_filter),
                min_filter: number_of(&FILTERS, &texture.min_filter),
                mip_filter: number_of(&FILTERS, &texture.mip_filter),
                reserved: [0; 3],
            };
            self.push(record);
        }
    }

    fn image(&mut self, encoding: u8, bytes: &[u8]) {
        self.push(records::Image { encoding: u32::from(encoding).into(), length: count(bytes.len()) });
        let data = self.section::<records::ImageByte>();
        data.extend_from_slice(bytes);
        data.resize(data.len().next_multiple_of(ALIGNMENT), 0);
    }
}

fn mapping(mapping: Mapping) -> records::Mapping {
    let transform =
        mapping.transform.unwrap_or(UvTransform { offset: [0.0; 2], rotation: 0.0, scale: [1.0; 2] });
    records::Mapping {
        uv_set: u16::from(mapping.uv_set).into(),
        has_transform: u16::from(mapping.transform.is_some()).into(),
        offset: put(transform.offset),
        rotation: transform.rotation.into(),
        scale: put(transform.scale),
    }
}
