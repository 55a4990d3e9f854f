//! Tests across all the libraries are in `tests/`. This library only runs the manual's Rust examples.

#[cfg(doctest)]
mod manual {
    #[doc = include_str!("../../../README.md")]
    struct Readme;
    #[doc = include_str!("../../../docs/libraries.md")]
    struct Libraries;
    #[doc = include_str!("../../../docs/player.md")]
    struct Player;
    #[doc = include_str!("../../../docs/directxtk.md")]
    struct DirectXtk;
}
