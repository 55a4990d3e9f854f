//! glTF in and out, on documents that are built here.

#[cfg(all(feature = "draco", feature = "meshopt"))]
mod compressed;
mod document;
mod geometry;
mod looks;
mod refusals;
mod rigs;
mod wide;
