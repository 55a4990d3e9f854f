//! The one table of formats. A new format gets a row here, and the compiler asks for every field of it.

use super::spec::{Authorship, Holds, SideFiles, Signature, Spec, Writer};
use super::{Format, dash, detect};
use dmf_edit::Target;
use dmf_types::dash::Version::{V2, V15};

/// `Some(item)` where a Cargo feature is on, and otherwise `None`.
macro_rules! with_feature {
    ($feature:literal, $item:expr) => {{
        #[cfg(feature = $feature)]
        {
            Some($item)
        }
        #[cfg(not(feature = $feature))]
        {
            None
        }
    }};
}

impl Format {
    pub(crate) const fn spec(self) -> Spec {
        match self {
            Self::Dmx => Spec {
                name: "dmx",
                extension: "dmx",
                title: "Dash 2, binary",
                holds: Holds::Model,
                is_text: false,
                signature: Signature::Magic(dash::is_v2),
                reader: Some(dash::read_v2),
                locate: Some(dash::locate_in_binary),
                target: Some(Target::Dash(V2)),
                writer: Some(Writer::Streaming(|model, out| dash::write_binary(model, V2, out))),
                side_files: SideFiles::None,
                authorship: Authorship::Reproducible,
            },
            Self::DmxJson => Spec {
                name: "dmx-json",
                extension: "dmx.json",
                title: "Dash 2, JSON",
                holds: Holds::Model,
                is_text: true,
                signature: Signature::Json,
                reader: with_feature!("json", dash::read_json),
                locate: with_feature!("json", dmf_json::locate),
                target: Some(Target::Dash(V2)),
                writer: with_feature!(
                    "json",
                    Writer::Streaming(|model, out| dash::write_json(model, V2, out))
                ),
                side_files: SideFiles::None,
                authorship: Authorship::Reproducible,
            },
            Self::Dmf => Spec {
                name: "dmf",
                extension: "dmf",
                title: "Dash 1.5, binary",
                holds: Holds::Model,
                is_text: false,
                signature: Signature::Magic(dash::is_v15),
                reader: Some(dash::read_v15),
                locate: Some(dash::locate_in_binary),
                target: Some(Target::Dash(V15)),
                writer: Some(Writer::Streaming(|model, out| dash::write_binary(model, V15, out))),
                side_files: SideFiles::None,
                authorship: Authorship::Reproducible,
            },
            Self::DmfJson => Spec {
                name: "dmf-json",
                extension: "dmf.json",
                title: "Dash 1.5, JSON",
                holds: Holds::Model,
                is_text: true,
                signature: Signature::Json,
                reader: with_feature!("json", dash::read_json),
                locate: with_feature!("json", dmf_json::locate),
                target: Some(Target::Dash(V15)),
                writer: with_feature!(
                    "json",
                    Writer::Streaming(|model, out| dash::write_json(model, V15, out))
                ),
                side_files: SideFiles::None,
                authorship: Authorship::Reproducible,
            },
            Self::Glb => Spec {
                name: "glb",
                extension: "glb",
                title: "glTF 2.0, binary",
                holds: Holds::Model,
                is_text: false,
                signature: Signature::Magic(|bytes| bytes.starts_with(b"glTF")),
                reader: with_feature!("gltf", super::gltf::read),
                locate: None,
                target: Some(Target::Gltf),
                writer: with_feature!("gltf", Writer::Configured(super::gltf::write_binary)),
                side_files: SideFiles::None,
                authorship: Authorship::Marked(names_us_as_generator),
            },
            Self::Gltf => Spec {
                name: "gltf",
                extension: "gltf",
                title: "glTF 2.0, text",
                holds: Holds::Model,
                is_text: true,
                signature: Signature::Json,
                reader: with_feature!("gltf", super::gltf::read),
                locate: None,
                target: Some(Target::Gltf),
                writer: with_feature!("gltf", Writer::Configured(super::gltf::write_text)),
                side_files: SideFiles::Named,
                authorship: Authorship::Marked(names_us_as_generator),
            },
            Self::Cmo => Spec {
                name: "cmo",
                extension: "cmo",
                title: "DirectXTK CMO",
                holds: Holds::Model,
                is_text: false,
                signature: Signature::Plausible(with_feature!("directx", dmf_directx::is_cmo)),
                reader: with_feature!("directx", super::directx::read_cmo),
                locate: None,
                target: Some(Target::Cmo),
                writer: with_feature!("directx", Writer::InMemory(super::directx::write_cmo)),
                side_files: SideFiles::Named,
                authorship: Authorship::Marked(|bytes| contains(bytes, MATERIAL_TAG_UTF16)),
            },
            Self::Sdkmesh => Spec {
                name: "sdkmesh",
                extension: "sdkmesh",
                title: "DirectXTK SDKMESH",
                holds: Holds::Model,
                is_text: false,
                signature: Signature::Header(with_feature!("directx", super::directx::is_sdkmesh)),
                reader: with_feature!("directx", super::directx::read_sdkmesh),
                locate: None,
                target: Some(Target::Sdkmesh),
                writer: with_feature!("directx", Writer::InMemory(dmf_directx::write_sdkmesh)),
                side_files: SDKMESH_SIDE_FILES,
                authorship: Authorship::Marked(|bytes| contains(bytes, MATERIAL_TAG)),
            },
            Self::DmxBones => Spec {
                name: "dmx-bones",
                extension: "dmx-bones",
                title: "Dash 2 bone records",
                holds: Holds::Bones,
                is_text: false,
                signature: Signature::None,
                reader: Some(|source, report| dash::read_bones(source, V2, report)),
                locate: None,
                target: Some(Target::Dash(V2)),
                writer: Some(Writer::InMemory(|model, _, _| dash::write_bones(model, V2))),
                side_files: SideFiles::None,
                authorship: Authorship::Unknown,
            },
            Self::DmfBones => Spec {
                name: "dmf-bones",
                extension: "dmf-bones",
                title: "Dash 1.5 bone records",
                holds: Holds::Bones,
                is_text: false,
                signature: Signature::None,
                reader: Some(|source, report| dash::read_bones(source, V15, report)),
                locate: None,
                target: Some(Target::Dash(V15)),
                writer: Some(Writer::InMemory(|model, _, _| dash::write_bones(model, V15))),
                side_files: SideFiles::None,
                authorship: Authorship::Unknown,
            },
            Self::SdkmeshAnim => Spec {
                name: "sdkmesh-anim",
                extension: "sdkmesh_anim",
                title: "DirectXTK SDKMESH clip",
                holds: Holds::ClipOf(Self::Sdkmesh),
                is_text: false,
                signature: Signature::Header(with_feature!("directx", dmf_directx::is_sdkmesh_anim)),
                reader: with_feature!("directx", super::directx::read_sdkmesh_clip),
                locate: None,
                target: None,
                writer: None,
                side_files: SideFiles::None,
                authorship: Authorship::Unknown,
            },
            Self::Bvh => Spec {
                name: "bvh",
                extension: "bvh",
                title: "BVH motion capture",
                holds: Holds::Model,
                is_text: true,
                signature: Signature::Header(Some(detect::is_bvh)),
                reader: with_feature!("bvh", super::import::read_bvh),
                locate: None,
                target: None,
                writer: None,
                side_files: SideFiles::None,
                authorship: Authorship::Unknown,
            },
            Self::Fbx => Spec {
                name: "fbx",
                extension: "fbx",
                title: "Autodesk FBX",
                holds: Holds::Model,
                is_text: false,
                signature: Signature::Header(Some(detect::is_fbx)),
                reader: with_feature!("fbx", super::import::read_fbx),
                locate: None,
                target: None,
                writer: None,
                side_files: SideFiles::None,
                authorship: Authorship::Unknown,
            },
            Self::Dmfpack => Spec {
                name: "dmfpack",
                extension: "dmfpack",
                title: "dmf runtime pack",
                holds: Holds::Model,
                is_text: false,
                signature: Signature::Magic(is_pack),
                reader: with_feature!("pack", super::pack::read),
                locate: None,
                target: Some(Target::Pack),
                writer: with_feature!(
                    "pack",
                    Writer::Configured(|model, _, options, report| super::pack::write(
                        model, options, report
                    ))
                ),
                side_files: SideFiles::None,
                // No other program writes packs.
                authorship: Authorship::Marked(is_pack),
            },
        }
    }
}

#[cfg(feature = "directx")]
const SDKMESH_SIDE_FILES: SideFiles = SideFiles::NamedAndClips(super::directx::clip_files);
#[cfg(not(feature = "directx"))]
const SDKMESH_SIDE_FILES: SideFiles = SideFiles::Named;

/// What we put into the name of each material of an SDKMESH.
const MATERIAL_TAG: &[u8] = b"#dmf-";
/// The same in a CMO.
const MATERIAL_TAG_UTF16: &[u8] = b"#\0d\0m\0f\0-\0";

/// A pack is recognised without its Cargo feature too, so that the error can name that.
fn is_pack(bytes: &[u8]) -> bool {
    bytes.starts_with(b"DMFPACK\0")
}

fn contains(bytes: &[u8], mark: &[u8]) -> bool {
    bytes.windows(mark.len()).any(|window| window == mark)
}

fn names_us_as_generator(gltf: &[u8]) -> bool {
    /// We write `asset` first.
    const HEAD_BYTES: usize = 512;
    let head = String::from_utf8_lossy(&gltf[..gltf.len().min(HEAD_BYTES)]);
    head.split_whitespace().collect::<String>().contains("\"generator\":\"dmf")
}
