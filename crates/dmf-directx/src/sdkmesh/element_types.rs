//! The encodings of a vertex element.

/// An element's type, by its code: Direct3D 9's `D3DDECLTYPE`, and four later additions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Float1 = 0,
    Float2 = 1,
    Float3 = 2,
    Float4 = 3,
    D3dColor = 4,
    UByte4 = 5,
    Short2 = 6,
    Short4 = 7,
    UByte4N = 8,
    Short2N = 9,
    Short4N = 10,
    UShort2N = 11,
    UShort4N = 12,
    UDec3 = 13,
    Dec3N = 14,
    Half2 = 15,
    Half4 = 16,
    Rgb10A2 = 56,
    Rg11B10Float = 58,
    Byte4N = 63,
    Dec3NA2 = 221,
}

/// What a field's bits mean.
#[derive(Clone, Copy)]
enum Number {
    Float,
    /// Five bits of exponent, and no sign unless it has 16 bits.
    SmallFloat,
    Unsigned,
    Signed,
    /// From 0 to 1.
    Unorm,
    /// From -1 to 1.
    Snorm,
}

use {Kind::*, Number::*};

/// Each kind, with the widths of its fields from the least significant bit up.
const KINDS: [(Kind, Number, &[u32]); 21] = [
    (Float1, Float, &[32]),
    (Float2, Float, &[32; 2]),
    (Float3, Float, &[32; 3]),
    (Float4, Float, &[32; 4]),
    (D3dColor, Unorm, &[8; 4]),
    (UByte4, Unsigned, &[8; 4]),
    (Short2, Signed, &[16; 2]),
    (Short4, Signed, &[16; 4]),
    (UByte4N, Unorm, &[8; 4]),
    (Short2N, Snorm, &[16; 2]),
    (Short4N, Snorm, &[16; 4]),
    (UShort2N, Unorm, &[16; 2]),
    (UShort4N, Unorm, &[16; 4]),
    (UDec3, Unsigned, &[10; 3]),
    (Dec3N, Snorm, &[10; 3]),
    (Half2, SmallFloat, &[16; 2]),
    (Half4, SmallFloat, &[16; 4]),
    (Rgb10A2, Unorm, &[10, 10, 10, 2]),
    (Rg11B10Float, SmallFloat, &[11, 11, 10]),
    (Byte4N, Snorm, &[8; 4]),
    (Dec3NA2, Snorm, &[10, 10, 10, 2]),
];

/// Decodes one kind of element.
#[derive(Clone, Copy)]
pub(super) struct Decoder {
    pub(super) kind: Kind,
    number: Number,
    fields: &'static [u32],
}

impl Decoder {
    pub(super) fn new(code: u8) -> Option<Self> {
        KINDS.iter().find(|&&(kind, ..)| kind as u8 == code).map(|&(kind, number, fields)| Self {
            kind,
            number,
            fields,
        })
    }

    pub(super) fn bytes(&self) -> usize {
        self.fields.iter().sum::<u32>().div_ceil(8) as usize
    }

    pub(super) fn width(&self) -> usize {
        self.fields.len()
    }

    /// Whether a direction is stored as 0 to 1.
    pub(super) fn is_biased(&self) -> bool {
        matches!(self.kind, UByte4N | Rgb10A2 | Rg11B10Float | D3dColor)
    }

    /// The element that starts the bytes, filled up from 0 0 0 1.
    pub(super) fn decode(&self, bytes: &[u8]) -> [f32; 4] {
        let mut bits = bytes[..self.bytes()].iter().rfold(0u128, |bits, &byte| bits << 8 | u128::from(byte));
        let mut numbers = [0.0, 0.0, 0.0, 1.0];
        for (number, &width) in numbers.iter_mut().zip(self.fields) {
            let mask = u32::MAX >> (32 - width);
            let field = bits as u32 & mask;
            let signed = ((field << (32 - width)) as i32 >> (32 - width)) as f32;
            *number = match self.number {
                Float => f32::from_bits(field),
                SmallFloat => small_float(field, width),
                Unsigned => field as f32,
                Signed => signed,
                Snorm if width > 2 => (signed / (mask / 2) as f32).max(-1.0),
                Unorm | Snorm => field as f32 / mask as f32,
            };
            bits >>= width;
        }
        if self.kind == D3dColor {
            numbers.swap(0, 2);
        }
        numbers
    }
}

fn small_float(field: u32, width: u32) -> f32 {
    let mantissa_bits = width.min(15) - 5;
    let fraction = (field & ((1 << mantissa_bits) - 1)) as f32 / (1 << mantissa_bits) as f32;
    let size = match field >> mantissa_bits & 31 {
        0 => fraction * 2f32.powi(-14),
        31 if fraction == 0.0 => f32::INFINITY,
        31 => f32::NAN,
        exponent => (1.0 + fraction) * 2f32.powi(exponent as i32 - 15),
    };
    if field >> 15 == 0 { size } else { -size }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kind_decodes() {
        let floats = [1.5f32, -2.0, 0.25, 8.0].map(f32::to_le_bytes).concat();
        let shorts = [32767i16, -32768, 0, -32767].map(i16::to_le_bytes).concat();
        let halves = [0x3C00u16, 0xC100, 0x0001, 0x7C00].map(u16::to_le_bytes).concat();
        let tens = (511u32 | 512 << 10 | 1023 << 20 | 2 << 30).to_le_bytes();
        let small = ((15u32 << 6 | 32) | (14 << 6) << 11 | (16 << 5 | 8) << 22).to_le_bytes();
        let bytes = [255, 51, 0, 128];
        let cases: [(Kind, &[u8], [f32; 4]); 21] = [
            (Float1, &floats, [1.5, 0.0, 0.0, 1.0]),
            (Float2, &floats, [1.5, -2.0, 0.0, 1.0]),
            (Float3, &floats, [1.5, -2.0, 0.25, 1.0]),
            (Float4, &floats, [1.5, -2.0, 0.25, 8.0]),
            (D3dColor, &bytes, [0.0, 0.2, 1.0, 128.0 / 255.0]),
            (UByte4, &bytes, [255.0, 51.0, 0.0, 128.0]),
            (Short2, &shorts, [32767.0, -32768.0, 0.0, 1.0]),
            (Short4, &shorts, [32767.0, -32768.0, 0.0, -32767.0]),
            (UByte4N, &bytes, [1.0, 0.2, 0.0, 128.0 / 255.0]),
            (Short2N, &shorts, [1.0, -1.0, 0.0, 1.0]),
            (Short4N, &shorts, [1.0, -1.0, 0.0, -1.0]),
            (UShort2N, &shorts, [32767.0 / 65535.0, 32768.0 / 65535.0, 0.0, 1.0]),
            (UShort4N, &shorts, [32767.0 / 65535.0, 32768.0 / 65535.0, 0.0, 32769.0 / 65535.0]),
            (UDec3, &tens, [511.0, 512.0, 1023.0, 1.0]),
            (Dec3N, &tens, [1.0, -1.0, -1.0 / 511.0, 1.0]),
            (Half2, &halves, [1.0, -2.5, 0.0, 1.0]),
            (Half4, &halves, [1.0, -2.5, 2f32.powi(-24), f32::INFINITY]),
            (Rgb10A2, &tens, [511.0 / 1023.0, 512.0 / 1023.0, 1.0, 2.0 / 3.0]),
            (Rg11B10Float, &small, [1.5, 0.5, 2.5, 1.0]),
            (Byte4N, &bytes, [-1.0 / 127.0, 51.0 / 127.0, 0.0, -1.0]),
            (Dec3NA2, &tens, [1.0, -1.0, -1.0 / 511.0, 2.0 / 3.0]),
        ];
        for (kind, bytes, wanted) in cases {
            assert_eq!(Decoder::new(kind as u8).unwrap().decode(bytes), wanted, "{kind:?}");
        }
    }
}
