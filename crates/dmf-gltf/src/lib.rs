#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod events;
mod export;
mod glb;
mod import;
mod schema;
mod space;

pub use dmf_math::MaxError;
pub use dmf_types as types;
#[cfg(feature = "meshopt")]
pub use export::compress::CompressOptions;

use dmf_types::{Diagnostic, Files, Limits, Model, Report, SideFile};

/// Whether the bytes start as a GLB does, of any version.
pub fn is_glb(bytes: &[u8]) -> bool {
    bytes.starts_with(glb::MAGIC)
}

/// Reads the default scene of a GLB or of glTF text, and reports what the model cannot hold.
///
/// The model is not validated: see [`Model::validate`].
///
/// # Errors
/// When the file is damaged, requires an unsupported extension, lacks a buffer or exceeds a limit.
pub fn read(
    bytes: &[u8],
    files: &dyn Files,
    limits: &Limits,
    report: &mut Report,
) -> Result<Model, Diagnostic> {
    let (json, binary) = if is_glb(bytes) { glb::split(bytes, report)? } else { (bytes, None) };
    import::model(json, binary, files, limits, report)
}

/// Writes a GLB that holds its images.
///
/// # Errors
/// When the model has not been fitted to [`dmf_edit::Target::Gltf`], or is too large for the format.
pub fn write_glb(model: &Model) -> Result<Vec<u8>, Diagnostic> {
    export::build(model)?.into_glb()
}

/// Writes glTF text, and the buffer and images that belong beside it. Their names start with `stem`.
///
/// # Errors
/// As [`write_glb`].
pub fn write_gltf(model: &Model, stem: &str) -> Result<(Vec<u8>, Vec<SideFile>), Diagnostic> {
    export::build(model)?.into_text(stem)
}

/// [`write_glb`] with `KHR_mesh_quantization` and `EXT_meshopt_compression`, within a bound on how far any vertex moves.
/// A note gives the distance that was measured.
///
/// # Errors
/// As [`write_glb`], or when the maximum error is negative or not finite.
#[cfg(feature = "meshopt")]
pub fn write_compressed_glb(
    model: &Model,
    options: &CompressOptions,
    report: &mut Report,
) -> Result<Vec<u8>, Diagnostic> {
    export::compress::build(model, options, report)?.into_glb()
}

/// [`write_gltf`], compressed as by [`write_compressed_glb`].
///
/// # Errors
/// As [`write_compressed_glb`].
#[cfg(feature = "meshopt")]
pub fn write_compressed_gltf(
    model: &Model,
    stem: &str,
    options: &CompressOptions,
    report: &mut Report,
) -> Result<(Vec<u8>, Vec<SideFile>), Diagnostic> {
    export::compress::build(model, options, report)?.into_text(stem)
}

/// What stands in for the material of a primitive that has none.
fn default_material() -> dmf_types::Material {
    let mut material = dmf_types::Material::default();
    (material.shader, material.is_default) = (dmf_types::Shader::Lambert, true);
    material
}
