//! Hints that memory is about to be used.

/// Bytes in a cache line.
pub(crate) const LINE: usize = 64;

/// Prefetches cache lines into L2. Any address will do.
#[inline(always)]
#[allow(unsafe_code, unused_variables)]
pub(crate) fn lines<T>(first: *const T, lines: usize) {
    #[cfg(target_arch = "x86_64")]
    for line in 0..lines {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        // SAFETY: every x86-64 processor has SSE, and a prefetch neither reads for the program nor faults.
        unsafe { _mm_prefetch::<_MM_HINT_T1>(first.wrapping_byte_add(line * LINE).cast()) };
    }
}

/// Prefetches every line that a slice touches.
#[inline(always)]
pub(crate) fn slice<T>(items: &[T]) {
    lines(items.as_ptr(), (items.as_ptr().addr() % LINE + size_of_val(items)).div_ceil(LINE));
}
