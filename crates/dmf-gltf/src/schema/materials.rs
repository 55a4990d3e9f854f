//! Materials, textures and images.

use super::{NoExtensions, Unread, Whole};
use dmf_types::Filter::{self, Linear, Nearest};
use dmf_types::Wrap;
use serde_json::Value;
use std::collections::BTreeMap;

pub(crate) const MAG_FILTERS: [(Filter, Whole); 2] = [(Nearest, Whole(9728)), (Linear, Whole(9729))];
/// Within a mipmap level, and between levels.
pub(crate) const MIN_FILTERS: [((Filter, Option<Filter>), Whole); 6] = [
    ((Nearest, None), Whole(9728)),
    ((Linear, None), Whole(9729)),
    ((Nearest, Some(Nearest)), Whole(9984)),
    ((Linear, Some(Nearest)), Whole(9985)),
    ((Nearest, Some(Linear)), Whole(9986)),
    ((Linear, Some(Linear)), Whole(9987)),
];
pub(crate) const WRAPS: [(Wrap, Whole); 3] =
    [(Wrap::Repeat, Whole(10497)), (Wrap::Clamp, Whole(33071)), (Wrap::Mirror, Whole(33648))];

objects! {
    Material {
        ;
        name: Option<String>,
        pbr_metallic_roughness: Pbr,
        normal_texture: Option<Box<TextureInfo>>,
        occlusion_texture: Option<Box<TextureInfo>>,
        emissive_texture: Option<Box<TextureInfo>>,
        emissive_factor: [f32; 3],
        alpha_mode: AlphaMode,
        alpha_cutoff: Option<f32>,
        double_sided: bool,
        extensions: MaterialExtensions,
        extras: Value,
    }
    Pbr {
        ;
        base_color_factor: Option<[f32; 4]>,
        base_color_texture: Option<Box<TextureInfo>>,
        metallic_factor: Option<f32>,
        roughness_factor: Option<f32>,
        metallic_roughness_texture: Option<Box<TextureInfo>>,
        extensions: NoExtensions,
    }
    MaterialExtensions {
        ;
        #[serde(rename = "KHR_materials_unlit")]
        unlit: Option<Unlit>,
        #[serde(rename = "KHR_materials_emissive_strength")]
        emissive: Option<EmissiveStrength>,
        #[serde(rename = "KHR_materials_pbrSpecularGlossiness")]
        specular_glossiness: Option<Box<SpecularGlossiness>>,
        #[serde(flatten)]
        others: BTreeMap<String, Value>,
    }
    Unlit {
        ;
        extensions: NoExtensions,
    }
    SpecularGlossiness {
        ;
        diffuse_factor: Option<[f32; 4]>,
        diffuse_texture: Option<Box<TextureInfo>>,
        specular_factor: Option<[f32; 3]>,
        glossiness_factor: Option<f32>,
        specular_glossiness_texture: Option<Unread>,
        extensions: NoExtensions,
    }
    EmissiveStrength {
        ;
        emissive_strength: Option<f32>,
        extensions: NoExtensions,
    }
    TextureInfo {
        index: Whole,;
        tex_coord: Whole,
        scale: Option<f32>,
        strength: Option<f32>,
        extensions: TextureInfoExtensions,
    }
    TextureInfoExtensions {
        ;
        #[serde(rename = "KHR_texture_transform")]
        transform: Option<TextureTransform>,
    }
    TextureTransform {
        ;
        offset: [f32; 2],
        rotation: f32,
        scale: Option<[f32; 2]>,
        tex_coord: Option<Whole>,
    }
    Texture {
        ;
        name: Option<String>,
        sampler: Option<Whole>,
        source: Option<Whole>,
        extensions: TextureExtensions,
        extras: Value,
    }
    TextureExtensions {
        ;
        #[serde(rename = "EXT_texture_webp")]
        webp: Option<TextureSource>,
        #[serde(rename = "MSFT_texture_dds")]
        dds: Option<TextureSource>,
        #[serde(rename = "KHR_texture_basisu")]
        ktx2: Option<TextureSource>,
        #[serde(rename = "EXT_texture_avif")]
        avif: Option<TextureSource>,
    }
    TextureSource {
        ;
        source: Option<Whole>,
    }
    Sampler {
        ;
        mag_filter: Option<Whole>,
        min_filter: Option<Whole>,
        wrap_s: Option<Whole>,
        wrap_t: Option<Whole>,
        extensions: NoExtensions,
    }
    Image {
        ;
        name: Option<String>,
        uri: Option<String>,
        mime_type: Option<String>,
        buffer_view: Option<Whole>,
        extensions: NoExtensions,
    }
}

keywords! {
    AlphaMode { Opaque "OPAQUE", Mask "MASK", Blend "BLEND" }
}

impl MaterialExtensions {
    /// The names of those that are carried along unread, and of those inside them.
    pub(crate) fn carried_names(&self) -> Vec<&String> {
        let mut names = self.others.keys().collect();
        self.others.values().for_each(|value| super::nested_extensions(value, &mut names));
        names
    }
}

impl Texture {
    /// Its images, those that can be decoded first.
    pub(crate) fn sources(&self) -> impl Iterator<Item = Whole> {
        let TextureExtensions { webp, dds, ktx2, avif } = &self.extensions;
        let of = |extension: &Option<TextureSource>| extension.as_ref()?.source;
        [of(webp), self.source, of(dds), of(ktx2), of(avif)].into_iter().flatten()
    }
}

impl Sampler {
    /// A texture's settings, less those that are glTF's defaults.
    pub(crate) fn of(texture: &dmf_types::Texture) -> Self {
        fn number<T: PartialEq>(table: &[(T, Whole)], value: Option<T>) -> Option<Whole> {
            table.iter().find(|known| Some(&known.0) == value.as_ref()).map(|known| known.1)
        }
        let wrap = |mode| number(&WRAPS, Some(mode).filter(|&mode| mode != Wrap::Repeat));
        Self {
            mag_filter: number(&MAG_FILTERS, texture.mag_filter),
            min_filter: number(&MIN_FILTERS, texture.min_filter.map(|min| (min, texture.mip_filter))),
            wrap_s: wrap(texture.wrap_s),
            wrap_t: wrap(texture.wrap_t),
            ..Self::default()
        }
    }
}
