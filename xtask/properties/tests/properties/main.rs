//! Seeded property tests. `PROPTEST_CASES` runs more cases.

mod damage;
mod directx;
mod roundtrip;
