//! The project's own tasks.

pub mod bench;
