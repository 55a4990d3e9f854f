//! DDS, through `image_dds`, and the plain Direct3D 9 layouts that it does not know.

use super::corrupt;
use dmf_types::Diagnostic;
use image_dds::ddsfile::{Dds, DxgiFormat};
use image_dds::{Surface, dds_image_format};

pub(super) fn decode(bytes: &[u8]) -> Result<([u32; 2], Vec<u8>), Diagnostic> {
    let dds = Dds::read(bytes).map_err(corrupt)?;
    let (width, height) = (dds.get_width(), dds.get_height());
    let rgba = match (Masks::of(&dds, bytes), dds_image_format(&dds)) {
        (Some(masks), _) => masks.decode(&dds.data, width as usize * height as usize)?,
        (None, Ok(image_format)) => {
            let first =
                Surface { width, height, depth: 1, layers: 1, mipmaps: 1, image_format, data: &dds.data };
            first.decode_rgba8().map_err(corrupt)?.data
        }
        (None, Err(_)) => return Err(corrupt("its DDS pixel format is not supported")),
    };
    Ok(([width, height], rgba))
}

/// An uncompressed layout: which bits of a pixel hold red, green, blue and alpha.
struct Masks {
    bytes: usize,
    channels: [u32; 4],
}

impl Masks {
    fn of(dds: &Dds, file: &[u8]) -> Option<Self> {
        const HAS_ALPHA: u32 = 0x3;
        const HAS_FOURCC: u32 = 0x4;
        const IS_LUMINANCE: u32 = 0x2_0000;
        let field = |at: usize| Some(u32::from_le_bytes(*file.get(at..)?.first_chunk()?));
        let (flags, bits, red) = (field(80)?, field(88)?, field(92)?);
        match dds.header10.as_ref().map(|header| header.dxgi_format) {
            Some(DxgiFormat::B8G8R8X8_UNorm | DxgiFormat::B8G8R8X8_UNorm_sRGB) => {
                Some(Self { bytes: 4, channels: [0xFF_0000, 0xFF00, 0xFF, 0] })
            }
            Some(DxgiFormat::B5G6R5_UNorm) => Some(Self { bytes: 2, channels: [0xF800, 0x7E0, 0x1F, 0] }),
            _ if flags & HAS_FOURCC != 0 || !matches!(bits, 8 | 16 | 24 | 32) => None,
            _ => {
                let [green, blue] =
                    if flags & IS_LUMINANCE != 0 { [red; 2] } else { [field(96)?, field(100)?] };
                let alpha = if flags & HAS_ALPHA != 0 { field(104)? } else { 0 };
                Some(Self { bytes: bits as usize / 8, channels: [red, green, blue, alpha] })
            }
        }
    }

    fn decode(&self, data: &[u8], count: usize) -> Result<Vec<u8>, Diagnostic> {
        let data = data.get(..count.saturating_mul(self.bytes)).ok_or_else(|| corrupt("it is cut short"))?;
        let pixel = |bytes: &[u8]| {
            let bits = bytes.iter().rfold(0, |bits, &byte| bits << 8 | u64::from(byte));
            let channel =
                |mask: u64| ((bits & mask) * 255 + mask / 2).checked_div(mask).map(|byte| byte as u8);
            let [red, green, blue, alpha] = self.channels.map(|mask| channel(mask.into()));
            [red.unwrap_or(0), green.unwrap_or(0), blue.unwrap_or(0), alpha.unwrap_or(255)]
        };
        Ok(data.chunks_exact(self.bytes).flat_map(pixel).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A file of one pixel. `format` is the flags, four-character code, bit count and four masks.
    fn first_pixel(format: [u32; 7], rest: &[u8]) -> Vec<u8> {
        let mut header = [0u32; 32];
        header[..5].copy_from_slice(&[u32::from_le_bytes(*b"DDS "), 124, 0x1007, 1, 1]);
        (header[19], header[27]) = (32, 0x1000);
        header[20..27].copy_from_slice(&format);
        decode(&[header.map(u32::to_le_bytes).as_flattened(), rest].concat()).unwrap().1
    }

    fn block(dxgi_format: u32, block: u128) -> Vec<u8> {
        let header = [dxgi_format, 3, 0, 1, 0].map(u32::to_le_bytes);
        let rest = [header.as_flattened(), &block.to_le_bytes()].concat();
        first_pixel([4, u32::from_le_bytes(*b"DX10"), 0, 0, 0, 0, 0], &rest)
    }

    #[test]
    fn plain_layouts_follow_their_masks() {
        assert_eq!(first_pixel([0x40, 0, 32, 0xFF_0000, 0xFF00, 0xFF, 0], &[1, 2, 3, 0]), [3, 2, 1, 255]);
        assert_eq!(first_pixel([0x40, 0, 16, 0xF800, 0x7E0, 0x1F, 0], &[0x1F, 0xF8]), [255, 0, 255, 255]);
        assert_eq!(first_pixel([0x2_0001, 0, 16, 0xFF, 0, 0, 0xFF00], &[9, 7]), [9, 9, 9, 7]);
    }

    #[test]
    fn every_block_format_decodes() {
        const RED: u128 = 0xF800;
        assert_eq!(
            first_pixel([4, u32::from_le_bytes(*b"DXT1"), 0, 0, 0, 0, 0], &RED.to_le_bytes()),
            [255, 0, 0, 255]
        );
        assert_eq!(block(74, RED << 64 | 0x8), [255, 0, 0, 0x88]);
        assert_eq!(block(77, RED << 64 | 0x40), [255, 0, 0, 0x40]);
        assert_eq!(block(80, 0x40)[0], 0x40);
        assert_eq!(block(83, 0x20 << 64 | 0x40)[..2], [0x40, 0x20]);
        // BC6H mode 11 and BC7 mode 6, each with its first endpoint's red at the maximum.
        assert_eq!(block(95, 0x3FF << 5 | 0b11), [255, 0, 0, 255]);
        assert_eq!(block(98, 0x7F << 49 | 0x7F << 7 | 1 << 6), [254, 0, 0, 254]);
    }
}
