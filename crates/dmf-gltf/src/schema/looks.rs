//! Materials, textures and images.

use super::{NoExtensions, Unread, Whole};
use dmf_types::Wrap;

pub(crate) const NEAREST: Whole = Whole(9728);
pub(crate) const WRAPS: [(Wrap, Whole); 3] =
    [(Wrap::Repeat, Whole(10497)), (Wrap::Clamp, Whole(33071)), (Wrap::Mirror, Whole(33648))];

objects! {
    Material {
        ;
        name: Option<String>,
        pbr_metallic_roughness: Pbr,
        normal_texture: Option<Unread>,
        occlusion_texture: Option<Unread>,
        emissive_texture: Option<Unread>,
        emissive_factor: [f32; 3],
        alpha_mode: AlphaMode,
        alpha_cutoff: Option<f32>,
        double_sided: bool,
        extensions: MaterialExtensions,
    }
    Pbr {
        ;
        base_color_factor: Option<[f32; 4]>,
        base_color_texture: Option<TextureInfo>,
        metallic_factor: Option<f32>,
        roughness_factor: Option<f32>,
        metallic_roughness_texture: Option<Unread>,
        extensions: NoExtensions,
    }
    MaterialExtensions {
        ;
        #[serde(rename = "KHR_materials_unlit")]
        unlit: Option<Unread>,
        #[serde(rename = "KHR_materials_emissive_strength")]
        emissive: Option<EmissiveStrength>,
        #[serde(rename = "KHR_materials_pbrSpecularGlossiness")]
        specular_glossiness: Option<Box<SpecularGlossiness>>,
    }
    SpecularGlossiness {
        ;
        diffuse_factor: Option<[f32; 4]>,
        diffuse_texture: Option<TextureInfo>,
        specular_factor: Option<[f32; 3]>,
        glossiness_factor: Option<f32>,
        specular_glossiness_texture: Option<Unread>,
        extensions: NoExtensions,
    }
    EmissiveStrength {
        ;
        emissive_strength: Option<f32>,
    }
    TextureInfo {
        index: Whole,;
        tex_coord: Whole,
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
    }
    TextureExtensions {
        ;
        #[serde(rename = "EXT_texture_webp")]
        webp: Option<TextureSource>,
    }
    TextureSource {
        ;
        source: Option<Whole>,
    }
    Sampler {
        ;
        mag_filter: Option<Whole>,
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

/// The Blinn-Phong exponent whose highlight is as wide as that of this roughness.
pub(crate) fn shininess(roughness: f32) -> f32 {
    2.0 / roughness.clamp(0.1, 1.0).powi(4) - 2.0
}

/// The inverse of [`shininess`].
pub(crate) fn roughness(shininess: f32) -> f32 {
    (2.0 / (shininess.max(0.0) + 2.0)).powf(0.25)
}
