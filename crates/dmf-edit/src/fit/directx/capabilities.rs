//! What CMO and SDKMESH can hold, where they differ.

use crate::fit::Target;

/// What one of DirectXTK's formats can hold.
pub(in crate::fit) struct Capabilities {
    pub(super) target: Target,
    /// How many bones a vertex can choose from.
    pub(super) skin_bones: usize,
    /// The longest name of a bone or a material.
    pub(super) name_bytes: usize,
    pub(super) has_inverse_binds: bool,
    pub(super) has_unlit_materials: bool,
    /// Whether one model may have triangles both with and without weights.
    pub(super) mixes_weighted_and_still: bool,
    /// Whether a clip's name is part of a file's name.
    pub(super) has_clip_files: bool,
}

pub(in crate::fit) const CMO: Capabilities = Capabilities {
    target: Target::Cmo,
    // The loader keeps 8 bits of a bone index.
    skin_bones: 256,
    name_bytes: usize::MAX,
    has_inverse_binds: true,
    has_unlit_materials: true,
    mixes_weighted_and_still: false,
    has_clip_files: false,
};

pub(in crate::fit) const SDKMESH: Capabilities = Capabilities {
    target: Target::Sdkmesh,
    // Each mesh has a palette of its own.
    skin_bones: usize::MAX,
    // A name field has 100 bytes, with its terminator.
    name_bytes: 99,
    has_inverse_binds: false,
    has_unlit_materials: false,
    mixes_weighted_and_still: true,
    has_clip_files: true,
};
