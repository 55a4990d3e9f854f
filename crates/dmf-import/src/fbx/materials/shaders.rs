//! The shaders that FBX files hold: which inputs each one has, and what switches them off.

use super::properties::{Keys, Properties, is_standard};
use foldhash::HashSet;
use ufbx::ShaderType;

/// The first half of the class id of 3ds Max's Physical Material.
const MAX_PHYSICAL_CLASS: i64 = 0x3d6b_1cec;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::fbx) enum Kind {
    Lambert,
    Phong,
    /// Blender's Principled BSDF, stored in a Phong's properties.
    Blender,
    /// Autodesk's and Arnold's Standard Surface.
    StandardSurface,
    OpenPbr,
    MaxPhysical,
    /// 3ds Max's PBR materials, metal-roughness and specular-glossiness.
    MaxPbr,
    MaxGltf,
    Stingray,
}

impl Kind {
    fn of(material: &ufbx::Material, properties: &Properties) -> Self {
        let has = |keys| properties.peek(keys).is_some();
        // Newer versions of 3ds Max declare it as a Standard Surface, but keep its own properties.
        if properties.peek(&["classida"]).is_some_and(|class| class.value_int == MAX_PHYSICAL_CLASS) {
            return Self::MaxPhysical;
        }
        match material.shader_type {
            ShaderType::FbxLambert => Self::Lambert,
            // Some files of version 6 do not declare their shader.
            ShaderType::Unknown if has(&["basecolor"]) && has(&["specularroughness"]) => {
                Self::StandardSurface
            }
            ShaderType::Unknown | ShaderType::FbxPhong | ShaderType::WavefrontMtl => Self::Phong,
            ShaderType::BlenderPhong => Self::Blender,
            ShaderType::OslStandardSurface | ShaderType::ArnoldStandardSurface => Self::StandardSurface,
            ShaderType::OpenpbrMaterial => Self::OpenPbr,
            ShaderType::E3DsMaxPhysicalMaterial => Self::MaxPhysical,
            ShaderType::E3DsMaxPbrMetalRough | ShaderType::E3DsMaxPbrSpecGloss => Self::MaxPbr,
            ShaderType::GltfMaterial => Self::MaxGltf,
            ShaderType::ShaderfxGraph => Self::Stingray,
        }
    }

    /// Whether it has metalness and roughness.
    pub(in crate::fbx) fn is_physical(self) -> bool {
        !matches!(self, Self::Lambert | Self::Phong)
    }

    /// Whether it has properties of its own, of which FBX's standard ones are only a likeness.
    pub(in crate::fbx) fn is_vendor(self) -> bool {
        self.is_physical() && self != Self::Blender
    }
}

/// The inputs that a shader has for each thing that the model keeps. FBX's standard ones come last, as a fallback.
pub(in crate::fbx) struct Slots {
    pub(in crate::fbx) color: Keys,
    pub(in crate::fbx) color_factor: Keys,
    pub(in crate::fbx) metalness: Keys,
    pub(in crate::fbx) roughness: Keys,
    pub(in crate::fbx) emission: Keys,
    pub(in crate::fbx) emission_factor: Keys,
    pub(in crate::fbx) transmission: Keys,
}

pub(in crate::fbx) const OPACITY: Keys = &["opacity", "geometryopacity", "cutout", "alpha"];
pub(super) const OPACITY_MAPS: Keys = &[
    "opacity",
    "geometryopacity",
    "cutout",
    "alpha",
    "TransparentColor",
    "Transparent",
    "TransparencyFactor",
    "TransparentFactor",
];
pub(super) const NORMAL_MAPS: Keys =
    &["normal", "norm", "geometrynormal", "NormalMap", "normaltexture", "normalmaptexture"];
/// These hold either heights or normals.
pub(super) const BUMP_MAPS: Keys = &["normalcamera", "bump", "Bump"];
pub(super) const OCCLUSION: Keys = &["ao", "ambientocclusion"];

impl Slots {
    fn of(kind: Kind) -> Self {
        let standard = Self {
            // The last ones are what custom real-time shaders, in HLSL or Cg, commonly call it.
            color: &[
                "DiffuseColor",
                "Diffuse",
                "diffusetexture",
                "diffusesampler",
                "albedotexture",
                "albedo",
            ],
            color_factor: &["DiffuseFactor"],
            metalness: &[],
            roughness: &[],
            emission: &["EmissiveColor", "Emissive"],
            emission_factor: &["EmissiveFactor"],
            transmission: &[],
        };
        let vendor = Self {
            color: &["basecolor", "color", "DiffuseColor", "Diffuse"],
            color_factor: &["base", "baseweight"],
            metalness: &["metalness", "basemetalness", "metallic"],
            roughness: &["specularroughness", "roughness", "glossiness"],
            emission: &["emissioncolor", "emitcolor", "emissive", "EmissiveColor"],
            emission_factor: &["emission", "emissionweight", "emissiveintensity"],
            transmission: &["transmission", "transmissionweight", "transparency"],
        };
        match kind {
            Kind::Lambert | Kind::Phong => standard,
            Kind::Blender => Self {
                metalness: &["ReflectionFactor"],
                roughness: &["ShininessExponent", "Shininess"],
                ..standard
            },
            Kind::MaxGltf => Self {
                emission: &["emissioncolor", "emission", "EmissiveColor"],
                emission_factor: &[],
                ..vendor
            },
            Kind::StandardSurface | Kind::OpenPbr | Kind::MaxPhysical | Kind::MaxPbr | Kind::Stingray => {
                vendor
            }
        }
    }
}

/// The switches of 3ds Max's glTF material, each with the key prefixes of the inputs that it turns off.
const GLTF_SWITCHES: [(Keys, Keys); 6] = [
    (&["enableclearcoat"], &["clearcoat"]),
    (&["enablesheen"], &["sheen"]),
    (&["enablespecular"], &["specular"]),
    (&["enabletransmission"], &["transmission"]),
    (&["enablevolume"], &["volume"]),
    (&["enableindexofrefraction"], &["indexofrefraction"]),
];

/// Weights, each with the key prefixes of the inputs that have no effect while it is 0.
const WEIGHTS: [(Keys, Keys); 9] = [
    (&["coat", "coating", "coatweight"], &["coat", "clearcoat"]),
    (&["sheen", "fuzzweight"], &["sheen", "fuzz"]),
    (&["subsurface", "subsurfaceweight", "scattering"], &["subsurface", "sss"]),
    (
        &["transmission", "transmissionweight", "transparency"],
        &["transmission", "transcolor", "transdepth", "transrough", "transscatter", "dispersion"],
    ),
    (&["thinfilm", "thinfilmweight", "thinfilmthickness"], &["thinfilm"]),
    (&["specularanisotropy"], &["specularrotation"]),
    (&["aienablematte"], &["aimatte"]),
    (&["norm"], &["normalflip"]),
    (&["ReflectionFactor"], &["Reflect"]),
];

/// How 3ds Max's glTF material uses alpha.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::fbx) enum AlphaMode {
    Opaque,
    /// With its cutoff.
    Mask(f32),
    Blend,
}

/// A material, with the inputs of its disabled features hidden.
pub(in crate::fbx) struct Surface<'a> {
    pub(in crate::fbx) kind: Kind,
    pub(in crate::fbx) slots: Slots,
    pub(in crate::fbx) properties: Properties<'a>,
    pub(in crate::fbx) alpha_mode: Option<AlphaMode>,
}

impl<'a> Surface<'a> {
    pub(super) fn new(material: &'a ufbx::Material) -> Self {
        let mut properties = Properties::new(&material.element, &material.textures);
        let kind = Kind::of(material, &properties);
        let alpha_mode = (kind == Kind::MaxGltf).then(|| alpha_mode(&properties)).flatten();
        if kind.is_vendor() {
            hide_copies(&mut properties);
        }
        if alpha_mode == Some(AlphaMode::Opaque) {
            properties.switch_off(&["alpha", "Transparen"]);
        }
        apply_switches(kind, &mut properties);
        Self { kind, slots: Slots::of(kind), properties, alpha_mode }
    }

    /// Whether the roughness input holds 1 minus the roughness.
    pub(in crate::fbx) fn is_glossiness(&self) -> bool {
        // 1 is glossiness, and 2 is roughness.
        let choice = self.properties.number(&["useglossiness"]).map(|choice| choice.round() == 1.0);
        self.properties.is_on(&["roughnessinv"])
            || choice.unwrap_or_else(|| self.properties.inputs.contains_key("glossiness"))
    }
}

fn alpha_mode(properties: &Properties) -> Option<AlphaMode> {
    /// glTF's own default.
    const DEFAULT_CUTOFF: f32 = 0.5;
    let cutoff = properties.number(&["alphacutoff"]).unwrap_or(DEFAULT_CUTOFF).min(1.0);
    match properties.read(&["alphamode"])?.value_int {
        2 => Some(AlphaMode::Mask(cutoff)),
        3 => Some(AlphaMode::Blend),
        _ => Some(AlphaMode::Opaque),
    }
}

/// Exporters connect a vendor shader's textures to FBX's standard properties too, even those that are switched off.
fn hide_copies(properties: &mut Properties) {
    let is_copy = |key: &str| is_standard(key) || key.starts_with("mapm");
    let originals = properties.inputs.iter().filter(|(key, _)| !is_copy(key));
    let textures: HashSet<u32> = originals
        .flat_map(|(_, input)| &input.connections)
        .map(|connection| connection.texture.element.element_id)
        .collect();
    for (_, input) in properties.inputs.iter_mut().filter(|(key, _)| is_copy(key)) {
        input.connections.retain(|connection| !textures.contains(&connection.texture.element.element_id));
    }
}

fn apply_switches(kind: Kind, properties: &mut Properties) {
    let gates: &[(Keys, Keys)] = if kind == Kind::MaxGltf { &GLTF_SWITCHES } else { &WEIGHTS };
    for &(gate, inputs) in gates {
        // A weight that the file leaves out is 0 in the vendors' known shaders, and may be anything in others.
        let is_implied = (is_standard(gate[0]) || !kind.is_vendor()) && properties.peek(gate).is_none();
        if !is_implied && !properties.is_active(gate) {
            properties.switch_off(inputs);
        }
    }
    let is_see_through = properties.is_active(&["transmission", "transmissionweight", "transparency"])
        || properties.is_active(&["subsurface", "subsurfaceweight", "scattering"]);
    if !is_see_through {
        properties.switch_off(&["thinwalled", "geometrythinwalled"]);
    }
    if kind == Kind::MaxPhysical {
        // Its simple mode has neither of these.
        if properties.number(&["materialmode"]) == Some(0.0) {
            properties.switch_off(&["reflectivity", "reflcolor", "diffrough"]);
        }
        if properties.is_on(&["transroughnesslock"]) {
            properties.switch_off(&["transrough"]);
        }
        if !(properties.is_active(&["emission"]) && properties.is_active(&["emitcolor"])) {
            properties.switch_off(&["emitkelvin", "emitluminance"]);
        }
    }
}
