//! Loads and plays models in an app with no window and no renderer.

mod compare;
mod edits;
mod files;
mod game;
mod materials;
mod motion;
mod player;
mod scenes;

/// The workspace's generated models. Their package would compile every codec, and the renderer of pictures.
#[expect(dead_code, unreachable_pub, unused_imports)]
#[path = "../../../../xtask/fixtures/src/models/mod.rs"]
mod models;
