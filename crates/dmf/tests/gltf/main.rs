//! glTF in and out, on documents that are built here.

#[cfg(all(feature = "draco", feature = "meshopt"))]
mod compressed;
#[cfg(feature = "meshopt")]
mod compressing;
mod document;
mod events;
mod extensions;
mod geometry;
mod instances;
mod materials;
mod pointers;
mod refusals;
mod rigs;
mod sharing;
mod topics;
mod wide;
