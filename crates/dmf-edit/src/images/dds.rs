//! DDS, through `image_dds`, and the plain Direct3D 9 layouts that it does not know.

use super::corrupt;
use dmf_types::Diagnostic;
use image_dds::ddsfile::{AlphaMode, Dds, DxgiFormat};
use image_dds::{Surface, dds_image_format};

// The `DDPF_*` flags of a pixel format.
const HAS_ALPHA: u32 = 0x3;
const HAS_FOURCC: u32 = 0x4;
const HAS_PALETTE: u32 = 0x20;
const IS_YUV: u32 = 0x200;
const IS_LUMINANCE: u32 = 0x2_0000;
/// Signed offsets for bump mapping, with or without luminance.
const IS_SIGNED: u32 = 0xC_0000;

pub(super) fn decode(bytes: &[u8]) -> Result<([u32; 2], Vec<u8>), Diagnostic> {
    let mut dds = Dds::read(bytes).map_err(corrupt)?;
    if let Some(header) = &mut dds.header10 {
        header.dxgi_format = with_type(header.dxgi_format);
    }
    let format = PixelFormat::of(bytes).ok_or_else(cut_short)?;
    let (width, height) = (dds.get_width(), dds.get_height());
    let count = (width as usize).saturating_mul(height as usize);
    let mut rgba = match (Masks::of(&dds, &format), dds_image_format(&dds)) {
        _ if format.flags & (HAS_PALETTE | HAS_FOURCC) == HAS_PALETTE => {
            decode_paletted(&dds.data, count, format.bits)?
        }
        (Some(masks), _) => masks.decode(&dds.data, count)?,
        (None, Ok(image_format)) => {
            let first =
                Surface { width, height, depth: 1, layers: 1, mipmaps: 1, image_format, data: &dds.data };
            first.decode_rgba8().map_err(corrupt)?.data
        }
        (None, Err(_)) => return Err(unsupported()),
    };
    let is_premultiplied = format.flags & HAS_FOURCC != 0 && matches!(&format.code, b"DXT2" | b"DXT4");
    let pixels = rgba.as_chunks_mut().0.iter_mut();
    match dds.header10.map(|header| header.alpha_mode) {
        // A custom fourth channel is data, and no transparency.
        Some(AlphaMode::Opaque | AlphaMode::Custom) => pixels.for_each(|pixel: &mut [u8; 4]| pixel[3] = 255),
        Some(AlphaMode::PreMultiplied) => pixels.for_each(divide_by_alpha),
        None if is_premultiplied => pixels.for_each(divide_by_alpha),
        _ => {}
    }
    Ok(([width, height], rgba))
}

/// Whether [`decode`] gives one stored channel to all three colours.
pub(super) fn is_greyscale(bytes: &[u8]) -> bool {
    use image_dds::ImageFormat::*;
    let (Ok(mut dds), Some(format)) = (Dds::read(bytes), PixelFormat::of(bytes)) else { return false };
    if let Some(header) = &mut dds.header10 {
        header.dxgi_format = with_type(header.dxgi_format);
    }
    match Masks::of(&dds, &format) {
        Some(Masks { channels: [red, green, blue, _], .. }) => red != 0 && red == green && red == blue,
        None => matches!(
            dds_image_format(&dds),
            Ok(R8Unorm | R8Snorm | R16Unorm | R16Snorm | R16Float | R32Float | BC4RUnorm | BC4RSnorm)
        ),
    }
}

fn cut_short() -> Diagnostic {
    corrupt("it is cut short")
}

fn unsupported() -> Diagnostic {
    corrupt("its DDS pixel format is not supported")
}

/// A typeless format leaves the meaning of its bits to the program. For a picture they run from 0 to 1.
fn with_type(format: DxgiFormat) -> DxgiFormat {
    use DxgiFormat::*;
    match format {
        BC1_Typeless => BC1_UNorm,
        BC2_Typeless => BC2_UNorm,
        BC3_Typeless => BC3_UNorm,
        BC4_Typeless => BC4_UNorm,
        BC5_Typeless => BC5_UNorm,
        BC6H_Typeless => BC6H_UF16,
        BC7_Typeless => BC7_UNorm,
        R8_Typeless => R8_UNorm,
        R8G8_Typeless => R8G8_UNorm,
        R8G8B8A8_Typeless => R8G8B8A8_UNorm,
        B8G8R8A8_Typeless => B8G8R8A8_UNorm,
        B8G8R8X8_Typeless => B8G8R8X8_UNorm,
        R10G10B10A2_Typeless => R10G10B10A2_UNorm,
        typed => typed,
    }
}

/// Turns premultiplied alpha into straight alpha.
pub(super) fn divide_by_alpha([colors @ .., alpha]: &mut [u8; 4]) {
    let alpha = u32::from(*alpha);
    for color in colors {
        *color = (u32::from(*color) * 255 + alpha / 2).checked_div(alpha).unwrap_or(0).min(255) as u8;
    }
}

/// 256 RGBA colours, then an index for each pixel. At 16 bits an alpha follows each index.
fn decode_paletted(data: &[u8], count: usize, bits: u32) -> Result<Vec<u8>, Diagnostic> {
    if !matches!(bits, 8 | 16) {
        return Err(unsupported());
    }
    let (palette, indices) = data.split_first_chunk::<1024>().ok_or_else(cut_short)?;
    let (palette, stride) = (palette.as_chunks::<4>().0, bits as usize / 8);
    let indices = indices.get(..count.saturating_mul(stride)).ok_or_else(cut_short)?;
    // Writers that use no alpha leave zeros in its place.
    let has_alpha = palette.iter().any(|color| color[3] != 0);
    let pixel = |bytes: &[u8]| {
        let [red, green, blue, alpha] = palette[usize::from(bytes[0])];
        [red, green, blue, bytes.get(1).copied().unwrap_or(if has_alpha { alpha } else { 255 })]
    };
    Ok(indices.chunks_exact(stride).flat_map(pixel).collect())
}

/// The header's `DDS_PIXELFORMAT` as stored. `ddsfile` hides the fields whose flags it does not know.
struct PixelFormat {
    flags: u32,
    code: [u8; 4],
    bits: u32,
    masks: [u32; 4],
}

impl PixelFormat {
    fn of(file: &[u8]) -> Option<Self> {
        /// Where the flags are in the file. The other fields follow them.
        const FLAGS_OFFSET: usize = 80;
        let fields: [[u8; 4]; 7] = *file.get(FLAGS_OFFSET..)?.as_chunks().0.first_chunk()?;
        let [flags, _, bits, masks @ ..] = fields.map(u32::from_le_bytes);
        Some(Self { flags, code: fields[1], bits, masks })
    }
}

/// An uncompressed layout: which bits of a pixel hold red, green, blue and alpha.
struct Masks {
    bytes: usize,
    channels: [u32; 4],
}

impl Masks {
    fn of(dds: &Dds, &PixelFormat { flags, bits, masks, .. }: &PixelFormat) -> Option<Self> {
        use DxgiFormat::*;
        let (bytes, channels) = match dds.header10.as_ref().map(|header| header.dxgi_format) {
            Some(B8G8R8X8_UNorm | B8G8R8X8_UNorm_sRGB) => (4, [0xFF_0000, 0xFF00, 0xFF, 0]),
            Some(B5G6R5_UNorm) => (2, [0xF800, 0x7E0, 0x1F, 0]),
            Some(R10G10B10A2_UNorm) => (4, [0x3FF, 0xF_FC00, 0x3FF0_0000, 0xC000_0000]),
            Some(A8_UNorm) => (1, [0, 0, 0, 0xFF]),
            _ if flags & (HAS_FOURCC | IS_YUV | IS_SIGNED) != 0 || !matches!(bits, 8 | 16 | 24 | 32) => {
                return None;
            }
            _ => (bits as usize / 8, Self::stated(flags, bits, masks)?),
        };
        Some(Self { bytes, channels })
    }

    /// `None` if the masks select nothing. Some writers put those of a grey file outside its pixel.
    fn stated(flags: u32, bits: u32, masks: [u32; 4]) -> Option<[u32; 4]> {
        let pixel = u32::MAX >> (32 - bits);
        let [red, green, blue, alpha] = masks.map(|mask| mask & pixel);
        let mut alpha = if flags & HAS_ALPHA != 0 { alpha } else { 0 };
        if flags & IS_LUMINANCE == 0 {
            // At 8 bits, one mask for red alone is how older tools spell grey.
            let colors = if bits == 8 && green | blue == 0 { [red; 3] } else { [red, green, blue] };
            return (red | green | blue | alpha != 0).then_some([colors[0], colors[1], colors[2], alpha]);
        }
        if flags & HAS_ALPHA != 0 && alpha == 0 && bits == 16 && red <= 0xFF {
            alpha = 0xFF00;
        }
        let grey = if red == 0 { pixel & !alpha } else { red };
        Some([grey, grey, grey, alpha])
    }

    fn decode(&self, data: &[u8], count: usize) -> Result<Vec<u8>, Diagnostic> {
        let data = data.get(..count.saturating_mul(self.bytes)).ok_or_else(cut_short)?;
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
    fn grey_and_palette_files_have_their_colours() {
        const OUTSIDE: u32 = 0xFF00_0000;
        assert_eq!(first_pixel([0x2_0000, 0, 8, OUTSIDE, OUTSIDE, OUTSIDE, 0], &[9]), [9, 9, 9, 255]);
        assert_eq!(first_pixel([0x2_0001, 0, 16, 0xFF, 0xFF, 0xFF, OUTSIDE], &[9, 7]), [9, 9, 9, 7]);
        let palette: Vec<u8> = (0..=255).flat_map(|i| [i, 100, 50, 200]).collect();
        assert_eq!(first_pixel([0x20, 0, 8, 0, 0, 0, 0], &[&palette[..], &[3]].concat()), [3, 100, 50, 200]);
        assert_eq!(
            first_pixel([0x21, 0, 16, 0, 0, 0, 0], &[&palette[..], &[3, 8]].concat()),
            [3, 100, 50, 8]
        );
    }

    #[test]
    fn alpha_modes_give_straight_alpha() {
        let in_mode = |mode: u32| {
            let rest = [28, 3, 0, 1, mode, 0x8000_2080].map(u32::to_le_bytes);
            first_pixel([4, u32::from_le_bytes(*b"DX10"), 0, 0, 0, 0, 0], rest.as_flattened())
        };
        assert_eq!([1, 2, 3].map(in_mode), [[128, 32, 0, 128], [255, 64, 0, 128], [128, 32, 0, 255]]);
        for (code, alpha) in [(b"DXT2", 0x8), (b"DXT4", 0x88)] {
            let half_red: u128 = 0x8000 << 64 | alpha;
            let pixel = first_pixel([4, u32::from_le_bytes(*code), 0, 0, 0, 0, 0], &half_red.to_le_bytes());
            assert_eq!(pixel, [248, 0, 0, 0x88]);
        }
    }

    #[test]
    fn typeless_blocks_decode_as_their_typed_twins() {
        for typeless in [70, 73, 76, 79, 82, 94, 97] {
            assert_eq!(block(typeless, 0xF800 << 64 | 0x43), block(typeless + 1, 0xF800 << 64 | 0x43));
        }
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
