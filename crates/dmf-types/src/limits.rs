//! Bounds on what a file may ask for.

use crate::{Bone, Code, Diagnostic, Key, Vertex};
use alloc::format;

/// Something that is bounded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Limit {
    /// Bytes in any one file that is read.
    FileSize,
    /// Arrays and objects inside one another.
    JsonDepth,
    /// Bones in the model, or nodes in its file.
    Bones,
    /// Vertices in the model.
    Vertices,
    /// Keys and events in all clips.
    Keys,
    /// Pixels in any one image.
    ImagePixels,
    /// Pixels in all the images of a model.
    TotalPixels,
    /// Bytes of everything that one step decodes, expands or bakes.
    DecodedSize,
}

const MIB: u64 = 1 << 20;

/// Name, default and meaning, in the order of [`Limit`].
const TABLE: [(&str, u64, &str); 8] = [
    ("file-size", 768 * MIB, "Bytes in any one file that is read"),
    ("json-depth", 128, "JSON arrays and objects inside one another"),
    ("bones", 1_000_000, "Bones in the model, or nodes in its file"),
    ("vertices", 8_000_000, "Vertices in the model"),
    ("keys", 16_000_000, "Keys and events in all clips"),
    ("image-pixels", 8192 * 8192, "Pixels in any one image"),
    ("total-pixels", 64 * 4096 * 4096, "Pixels in all the images of a model"),
    ("decoded-size", 512 * MIB, "Bytes of everything that one step decodes, expands or bakes"),
];

impl Limit {
    /// Every limit.
    pub const ALL: &[Self] = &[
        Self::FileSize,
        Self::JsonDepth,
        Self::Bones,
        Self::Vertices,
        Self::Keys,
        Self::ImagePixels,
        Self::TotalPixels,
        Self::DecodedSize,
    ];

    /// Its stable name, such as `image-pixels`.
    pub const fn name(self) -> &'static str {
        TABLE[self as usize].0
    }

    /// What it counts.
    pub const fn meaning(self) -> &'static str {
        TABLE[self as usize].2
    }
}

/// A value for each [`Limit`]. The defaults lie well above real use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits([u64; TABLE.len()]);

impl Default for Limits {
    fn default() -> Self {
        Self(TABLE.map(|(_, default, _)| default))
    }
}

impl Limits {
    /// The largest amount allowed.
    pub const fn get(&self, limit: Limit) -> u64 {
        self.0[limit as usize]
    }

    /// Raises or lowers one limit.
    #[must_use]
    pub const fn with(mut self, limit: Limit, value: u64) -> Self {
        self.0[limit as usize] = value;
        self
    }

    /// Checks an amount against its limit.
    ///
    /// # Errors
    /// [`Code::LimitExceeded`], naming the limit.
    pub fn check(&self, limit: Limit, amount: u64) -> Result<(), Diagnostic> {
        let (name, max) = (limit.name(), self.get(limit));
        if amount <= max {
            return Ok(());
        }
        let diagnostic =
            Code::LimitExceeded.found(format!("an amount of {amount} is over the limit `{name}`"));
        Err(diagnostic.expected(format!("at most {max}")).over_limit(limit))
    }
}

/// Running totals, checked against [`Limits`]. A reader spends before it allocates.
#[derive(Clone, Debug)]
pub struct Budget {
    limits: Limits,
    spent: [u64; TABLE.len()],
}

impl Budget {
    /// Nothing spent yet.
    pub const fn new(limits: &Limits) -> Self {
        Self { limits: *limits, spent: [0; TABLE.len()] }
    }

    /// The limits that it enforces.
    pub const fn limits(&self) -> &Limits {
        &self.limits
    }

    /// Adds to a total. Bones, vertices and keys also add their size to [`Limit::DecodedSize`].
    ///
    /// # Errors
    /// [`Code::LimitExceeded`], naming the limit.
    pub fn spend(&mut self, limit: Limit, count: usize) -> Result<(), Diagnostic> {
        let spent = &mut self.spent[limit as usize];
        *spent = spent.saturating_add(count as u64);
        self.limits.check(limit, *spent)?;
        match limit {
            Limit::Bones => self.spend_on::<Bone>(count),
            Limit::Vertices => self.spend_on::<Vertex>(count),
            Limit::Keys => self.spend_on::<Key>(count),
            _ => Ok(()),
        }
    }

    /// Adds the size of `count` values to [`Limit::DecodedSize`].
    ///
    /// # Errors
    /// [`Code::LimitExceeded`].
    pub fn spend_on<T>(&mut self, count: usize) -> Result<(), Diagnostic> {
        self.spend(Limit::DecodedSize, count.saturating_mul(size_of::<T>()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn totals_add_up_and_count_towards_the_decoded_size() {
        let mut budget = Budget::new(&Limits::default().with(Limit::Keys, 10));
        assert!(budget.spend(Limit::Keys, 10).is_ok());
        assert!(budget.spend(Limit::Keys, 1).unwrap_err().message.contains("`keys`"));

        let mut budget = Budget::new(&Limits::default().with(Limit::DecodedSize, 100));
        assert!(budget.spend(Limit::Vertices, 3).unwrap_err().message.contains("`decoded-size`"));
        assert!(budget.spend_on::<Key>(usize::MAX).is_err());
    }
}
