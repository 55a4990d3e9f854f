//! The project's own tasks, and the models that its tests share.
//!
//! ```
//! assert_eq!(xtask::models::robot().clips.len(), 2);
//! ```

pub mod bench;
pub mod ci;
pub mod exercise;
pub mod fixtures;
pub mod fuzz;
pub mod models;
pub mod scale;
pub mod shell;

/// Runs the manual's Rust examples.
#[cfg(doctest)]
mod manual {
    #[doc = include_str!("../../README.md")]
    struct Readme;
    #[doc = include_str!("../../docs/libraries.md")]
    struct Libraries;
    #[doc = include_str!("../../docs/directxtk.md")]
    struct DirectXtk;
}
