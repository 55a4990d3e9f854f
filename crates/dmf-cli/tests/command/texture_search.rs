//! Textures are found where artists leave them.
