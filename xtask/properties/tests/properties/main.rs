//! Seeded property tests. `PROPTEST_CASES` runs more cases.

mod damage;
mod directx;
mod moved_clips;
mod retarget;
mod roundtrip;
