//! CMO and SDKMESH in and out. The inputs are laid out here, field by field, apart from the crate's own records.

mod builders;
mod cmo;
mod export;
mod parts;
mod sdkmesh;
mod textures;
mod topics;
