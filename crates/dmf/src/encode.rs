//! From a fitted model to the bytes of its files.

use crate::Format;
use crate::staged::unwritable;
use dmf_types::{Diagnostic, Model, Report, SideFile};
use std::io::Write;

#[derive(Default)]
pub(crate) struct Contents {
    /// `None` for whole Dash models, which go out piece by piece.
    pub(crate) whole: Option<Vec<u8>>,
    pub(crate) side_files: Vec<SideFile>,
}

impl Contents {
    /// The same files, with buffers and textures named after `stem`. Clips keep the name that they are found by.
    pub(crate) fn renamed(self, model: &Model, format: Format, stem: &str) -> Result<Self, Diagnostic> {
        let is_clip = |file: &SideFile| Format::from_path(&file.name) == Some(Format::SdkmeshAnim);
        let mut renamed = encode(model, format, stem, &mut Report::new())?;
        renamed.side_files.retain(|file| !is_clip(file));
        renamed.side_files.extend(self.side_files.into_iter().filter(is_clip));
        Ok(renamed)
    }
}

#[cfg_attr(not(feature = "directx"), expect(unused_variables))]
pub(crate) fn encode(
    model: &Model,
    format: Format,
    stem: &str,
    report: &mut Report,
) -> Result<Contents, Diagnostic> {
    let (whole, side_files) = match (format, format.version()) {
        (Format::DmxBones | Format::DmfBones, Some(version)) => {
            (dmf_binary::write_bones(&model.bones, version)?, Vec::new())
        }
        (_, Some(_)) => return Ok(Contents::default()),
        #[cfg(feature = "gltf")]
        (Format::Glb, _) => (dmf_gltf::write_glb(model)?, Vec::new()),
        #[cfg(feature = "gltf")]
        (Format::Gltf, _) => dmf_gltf::write_gltf(model, stem)?,
        #[cfg(feature = "directx")]
        (Format::Cmo, _) => dmf_directx::write_cmo(model, stem)?,
        #[cfg(feature = "directx")]
        (Format::Sdkmesh, _) => dmf_directx::write_sdkmesh(model, stem, report)?,
        _ => return Err(format.not_built()),
    };
    Ok(Contents { whole: Some(whole), side_files })
}

pub(crate) fn stream_dash(model: &Model, format: Format, out: &mut dyn Write) -> Result<(), Diagnostic> {
    match (format, format.version()) {
        (Format::Dmx | Format::Dmf, Some(version)) => {
            dmf_binary::write_with(model, version, |bytes| out.write_all(bytes).map_err(unwritable))
        }
        // The JSON writer makes many tiny writes, which a buffer of a known type takes inline.
        #[cfg(feature = "json")]
        (Format::DmxJson | Format::DmfJson, Some(version)) => {
            let mut buffer = std::io::BufWriter::with_capacity(1 << 16, out);
            dmf_json::write(model, version, &mut buffer)?;
            buffer.flush().map_err(unwritable)
        }
        _ => Err(format.not_built()),
    }
}
