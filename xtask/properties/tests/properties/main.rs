//! Seeded property tests. `PROPTEST_CASES` runs more cases.

mod clip_tools;
mod damage;
mod directx;
mod moved_clips;
mod retarget;
mod roundtrip;
