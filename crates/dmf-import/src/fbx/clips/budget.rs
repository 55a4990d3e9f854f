//! The limits on baking, counted over all threads.

use dmf_math::exact::key_reduction::Sample;
use dmf_types::{Code, Diagnostic, Key, Limit, Limits};
use std::sync::atomic::{AtomicU64, Ordering};

/// Samples that may be taken for each key that the limit allows. Real files take under ten for each key that they keep,
/// and keep far fewer than the limit.
const SAMPLES_PER_KEY: u64 = 8;

/// Holds all threads together to the limit on keys.
pub(super) struct SharedBudget {
    limits: Limits,
    samples: AtomicU64,
    keys: AtomicU64,
    entries: AtomicU64,
}

impl SharedBudget {
    pub(super) fn new(limits: &Limits) -> Self {
        Self {
            limits: *limits,
            samples: AtomicU64::new(0),
            keys: AtomicU64::new(0),
            entries: AtomicU64::new(0),
        }
    }

    /// Counts work that costs time, if not memory.
    pub(super) fn spend_samples(&self, count: usize) -> Result<(), Diagnostic> {
        let total = self.samples.fetch_add(count as u64, Ordering::Relaxed) + count as u64;
        self.check(Limit::Keys, total / SAMPLES_PER_KEY)
    }

    pub(super) fn spend_keys(&self, count: usize) -> Result<(), Diagnostic> {
        let total = self.keys.fetch_add(count as u64, Ordering::Relaxed) + count as u64;
        self.check(Limit::Keys, total)?;
        self.check(Limit::DecodedSize, total.saturating_mul(size_of::<Key>() as u64))
    }

    /// Counts entries in the lists that say which clips play a curve. Each is smaller than a key.
    pub(super) fn spend_entries(&self, count: usize) -> Result<(), Diagnostic> {
        let total = self.entries.fetch_add(count as u64, Ordering::Relaxed) + count as u64;
        self.check(Limit::DecodedSize, total.saturating_mul(size_of::<Key>() as u64))
    }

    /// Fails unless this many samples of one track fit in memory.
    pub(super) fn check_track_size(&self, samples: usize) -> Result<(), Diagnostic> {
        self.check(Limit::DecodedSize, samples.saturating_mul(size_of::<Sample>()) as u64)
    }

    /// The amount is left out of the message, since it depends on how the threads ran.
    fn check(&self, limit: Limit, amount: u64) -> Result<(), Diagnostic> {
        let max = self.limits.get(limit);
        if amount <= max {
            return Ok(());
        }
        let name = limit.name();
        let error = Code::LimitExceeded
            .found(format!("the baked clips are over the limit `{name}`"))
            .over_limit(limit);
        Err(error.expected(format!("at most {max}")))
    }
}
