//! Seeded property tests. `PROPTEST_CASES` runs more cases.

mod assembly;
mod bipeds;
mod clip_tools;
mod damage;
mod directx;
mod moved_clips;
mod retarget;
mod roundtrip;
