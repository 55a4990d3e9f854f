//! The parts of the blob that both writing and reading know.

use crate::Rig;
use crate::kernels::MAX_FIELD_BITS;
use crate::playback::fields::Range;

/// The forms of a clip.
pub(super) const SMALL: u8 = 0;
pub(super) const FAST: u8 = 1;
pub(super) const EXACT: u8 = 2;

/// The kinds of timeline.
pub(super) const EVEN: u8 = 0;
pub(super) const LISTED: u8 = 1;

/// One block of a track list: `changed` and then `marked`, each by channel with a bit for each lane.
///
/// | `changed` | `marked` | The channel |
/// | --- | --- | --- |
/// | 0 | 0 | has no track |
/// | 0 | 1 | has a track, of its rest value if the clip is small |
/// | 1 | 0 | holds a constant |
/// | 1 | 1 | is animated |
pub(super) type ListBlock = [u8; 6];

/// A [`Range`], as a 40-bit number. The lowest 5 bits are the width. With a width of 0, the highest 32 are the base.
/// Otherwise the next 12 are the step's exponent and highest 4 bits of mantissa, and the last 23 the base's highest.
pub(super) type StoredRange = [u8; 5];

const WIDTH_BITS: u32 = 5;
const STEP_BITS: u32 = 31 - Range::STEP_ZEROS;

pub(super) fn encode_range(range: Range) -> StoredRange {
    let step = u64::from(range.step.to_bits() >> Range::STEP_ZEROS);
    let number = u64::from(range.base.to_bits()) << 8 | step << WIDTH_BITS | u64::from(range.bits);
    std::array::from_fn(|i| number.to_le_bytes()[i])
}

/// The range, and whether the compressor could have made it. Even if not, its width is one that a field can have.
#[inline(always)]
pub(super) fn decode_range(&[first, upper @ ..]: &StoredRange) -> (Range, bool) {
    let (upper, bits) = (u32::from_le_bytes(upper), first % (1 << WIDTH_BITS));
    // All ones if the field has bits. Masking spares a branch that could not be predicted.
    let if_quantised = u32::from(bits != 0).wrapping_neg();
    let step = ((upper << 8 | u32::from(first)) >> WIDTH_BITS) % (1 << STEP_BITS);
    let step = f32::from_bits((step << Range::STEP_ZEROS) & if_quantised);
    let base = f32::from_bits(upper & !(if_quantised % (1 << Range::BASE_ZEROS)));
    let is_valid = (bits <= MAX_FIELD_BITS) & base.is_finite() & step.is_finite();
    (Range { base, step, bits: bits.min(MAX_FIELD_BITS) }, is_valid)
}

/// FNV-1a over 32-bit words: each bone's parent, or all ones for a root. Rigs with the same parents have the same slots.
pub(super) fn parents_hash(rig: &Rig) -> u32 {
    const OFFSET_BASIS: u32 = 0x811c_9dc5;
    const PRIME: u32 = 0x0100_0193;
    let parent = |bone| rig.hierarchy().parent(dmf_types::BoneIndex::new(bone));
    let words = (0..rig.len()).map(|bone| parent(bone).map_or(u32::MAX, |parent| parent.0));
    words.fold(OFFSET_BASIS, |hash, word| (hash ^ word).wrapping_mul(PRIME))
}

/// The indices of the bits that are set, ascending.
#[inline(always)]
pub(super) fn set_bits(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = std::num::NonZero::new(mask)?.trailing_zeros() as usize;
        mask &= mask - 1;
        Some(bit)
    })
}
