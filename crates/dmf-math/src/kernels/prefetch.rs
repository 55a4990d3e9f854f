//! Hints that memory is about to be used.

/// Bytes in a cache line.
pub(crate) const LINE: usize = 64;

/// Prefetches cache lines into L2. Any address will do.
#[inline(always)]
pub(crate) fn into_l2<T>(first: *const T, lines: usize) {
    hint::<T, false>(first, lines);
}

/// Prefetches cache lines into L1, for what is needed within a few hundred cycles.
#[inline(always)]
pub(crate) fn into_l1<T>(first: *const T, lines: usize) {
    hint::<T, true>(first, lines);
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
