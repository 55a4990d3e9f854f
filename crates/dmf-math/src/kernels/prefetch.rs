//! Hints that memory is about to be used.

use std::ops::Range;

/// Bytes in a cache line.
pub(crate) const LINE: usize = 64;

/// Prefetches cache lines into L2. Any address will do.
#[inline(always)]
pub(crate) fn into_l2<T>(first: *const T, lines: usize) {
    hint::<T, false>(first, lines);
}

/// Prefetches cache lines into L1. For lines that are scattered over many pages, it hides far more of the wait
/// than [`into_l2`] does: on a Zen 5, a cold frame takes a third less time.
#[inline(always)]
pub(crate) fn into_l1<T>(first: *const T, lines: usize) {
    hint::<T, true>(first, lines);
}

/// Prefetches the matrices that the next batch of instances will write, a few lines at a time.
///
/// It goes in the order of their addresses, which memory serves faster than the order of the bones.
pub(crate) struct NextPalettes {
    next: *const u8,
    /// The end of the posed matrices in the palette that `next` is in.
    posed_end: *const u8,
    /// The bytes from a palette's first posed matrix to the end of its last.
    posed_bytes: usize,
    palette_bytes: usize,
}

impl NextPalettes {
    /// For the palettes that follow `batch`, which has `width` of them. The posed bones are all in `bones`.
    #[inline(always)]
    pub(crate) fn after<M>(batch: &[M], width: usize, bones: &Range<usize>) -> Self {
        let first = batch.as_ptr_range().end;
        Self {
            next: first.wrapping_add(bones.start).cast(),
            posed_end: first.wrapping_add(bones.end).cast(),
            posed_bytes: bones.len() * size_of::<M>(),
            palette_bytes: size_of_val(batch) / width,
        }
    }

    #[inline(always)]
    pub(crate) fn prefetch(&mut self, lines: usize) {
        into_l1(self.next, lines);
        self.next = self.next.wrapping_add(lines * LINE);
        if self.next >= self.posed_end {
            self.posed_end = self.posed_end.wrapping_add(self.palette_bytes);
            self.next = self.next.max(self.posed_end.wrapping_sub(self.posed_bytes));
        }
    }
}

#[inline(always)]
#[allow(unsafe_code, unused_variables)]
fn hint<T, const INTO_L1: bool>(first: *const T, lines: usize) {
    #[cfg(target_arch = "x86_64")]
    for line in 0..lines {
        use std::arch::x86_64::{_MM_HINT_T0, _MM_HINT_T1, _mm_prefetch};
        let address = first.wrapping_byte_add(line * LINE).cast();
        // SAFETY: every x86-64 processor has SSE, and a prefetch neither reads for the program nor faults.
        unsafe {
            if INTO_L1 { _mm_prefetch::<_MM_HINT_T0>(address) } else { _mm_prefetch::<_MM_HINT_T1>(address) }
        };
    }
}
