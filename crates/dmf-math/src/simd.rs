//! The choice of instruction set.

use fearless_simd::Level;
use std::sync::LazyLock;

/// The instruction set in use: `"avx512"`, `"avx2"`, `"sse4.2"`, `"sse2"`, `"neon"` or `"portable"`.
///
/// It is the best that the processor has, unless the environment variable `DMF_SIMD` names a lower one.
pub fn simd_level() -> &'static str {
    chosen().0
}

#[inline]
pub(crate) fn level() -> Level {
    chosen().1
}

/// The level in use or, in place of AVX-512, AVX2.
#[inline]
pub(crate) fn eight_lanes_at_most() -> Level {
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    if let Some(avx2) = level().as_avx2() {
        return Level::Avx2(avx2);
    }
    level()
}

#[inline]
fn chosen() -> (&'static str, Level) {
    static CHOSEN: LazyLock<(&str, Level)> = LazyLock::new(|| {
        let wanted = std::env::var_os("DMF_SIMD").unwrap_or_default();
        let named = available().find(|(name, _)| wanted.eq_ignore_ascii_case(name));
        named.or_else(|| available().next()).unwrap_or(("portable", Level::new()))
    });
    #[cfg(test)]
    if let Some(forced) = FORCED.get() {
        return forced;
    }
    *CHOSEN
}

/// The levels that this processor has, the best first.
fn available() -> impl Iterator<Item = (&'static str, Level)> {
    let best = Level::new();
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    let levels = [
        ("avx512", best.as_avx512().map(Level::Avx512)),
        ("avx2", best.as_avx2().map(Level::Avx2)),
        ("sse4.2", best.as_sse4_2().map(Level::Sse4_2)),
        ("sse2", best.as_sse2().map(Level::Sse2)),
    ];
    #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
    let levels = [(if cfg!(target_arch = "aarch64") { "neon" } else { "portable" }, Some(best))];
    levels.into_iter().filter_map(|(name, level)| Some((name, level?)))
}

#[cfg(test)]
thread_local!(static FORCED: std::cell::Cell<Option<(&str, Level)>> = const { std::cell::Cell::new(None) });

/// Runs a test on this thread once for each level, the portable one included.
#[cfg(test)]
pub(crate) fn at_every_level(mut test: impl FnMut()) {
    for level in available().chain([("portable", Level::fallback())]) {
        FORCED.set(Some(level));
        test();
    }
    FORCED.set(None);
}
