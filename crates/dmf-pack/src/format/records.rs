//! The records of each section. They are little-endian, have no padding, and need no alignment.
//!
//! A record that owns a run of another section gives only its length. The runs follow one another in the order of
//! their owners, so no two overlap.

use zerocopy::little_endian::{F32, U16, U32};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

/// Stands for no index.
pub(crate) const NONE: u32 = u32::MAX;

/// The element of a section.
pub(crate) trait Record: FromBytes + IntoBytes + Immutable + KnownLayout + Unaligned {
    const TAG: [u8; 4];
}

/// Declares records, each with its size in bytes and, if it makes up a section, that section's tag.
macro_rules! records {
    ($($(#[$doc:meta])* $name:ident ($size:literal $(, $tag:literal)?) {
        $($(#[$field_doc:meta])* $field:ident: $type:ty,)*
    })*) => {
        $(
            $(#[$doc])*
            #[derive(Clone, Copy, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
            #[repr(C)]
            pub(crate) struct $name {
                $($(#[$field_doc])* pub(crate) $field: $type,)*
            }

            const _: () = assert!(size_of::<$name>() == $size);

            $(impl Record for $name {
                const TAG: [u8; 4] = *$tag;
            })?
        )*

        /// The tags of the sections that this version knows.
        pub(crate) const TAGS: &[[u8; 4]] = &[$($(*$tag,)?)*];
    };
}

records! {
    Header (20) {
        signature: [u8; 8],
        version: U32,
        file_length: U32,
        section_count: U32,
    }

    /// One section, in the directory that follows the header.
    Entry (12) {
        tag: [u8; 4],
        offset: U32,
        length: U32,
    }

    /// UTF-8 bytes in `TEXT`. An empty one also stands for none.
    Text (8) {
        offset: U32,
        length: U32,
    }

    /// At most one of the two is not [`NONE`].
    Node (8) {
        bone: U32,
        socket: U32,
    }

    Transform (52) {
        /// 0: `numbers` are position, rotation, scale and two zeros. 1: they are a matrix, as four columns of three.
        is_matrix: U32,
        numbers: [F32; 12],
    }

    Mapping (24) {
        uv_set: U16,
        has_transform: U16,
        offset: [F32; 2],
        rotation: F32,
        scale: [F32; 2],
    }

    Aabb (24) {
        min: [F32; 3],
        max: [F32; 3],
    }

    Leg (40) {
        thigh: U32,
        shin: U32,
        foot: U32,
        toe: U32,
        ankle: [F32; 3],
        hinge: [F32; 3],
    }

    TextByte (1, b"TEXT") {
        value: u8,
    }

    Metadata (40, b"META") {
        name: Text,
        copyright: Text,
        extras: Text,
        asset_extras: Text,
        scene_extras: Text,
    }

    Bone (132, b"BONE") {
        name: Text,
        role: Text,
        extras: Text,
        parent: U32,
        flags: U32,
        rest: Transform,
        /// Four columns of three.
        inverse_bind: [F32; 12],
    }

    Socket (76, b"SOCK") {
        name: Text,
        extras: Text,
        parent: Node,
        transform: Transform,
    }

    Biped (132, b"BIPD") {
        hips: U32,
        neck: U32,
        head: U32,
        head_forward: [F32; 3],
        legs: [Leg; 2],
        up: [F32; 3],
        front: [F32; 3],
        height: F32,
    }

    /// There is one for each bone, in a pack that has vertices.
    BoneBox (24, b"BBOX") {
        aabb: Aabb,
    }

    Part (24, b"PART") {
        name: Text,
        extras: Text,
        node: Node,
    }

    Draw (12, b"DRAW") {
        part: U32,
        material: U32,
        /// A run of `INDX`.
        index_count: U32,
    }

    Vertex (60, b"VERT") {
        position: [F32; 3],
        normal: [F32; 3],
        uv: [F32; 2],
        color: [u8; 4],
        bones: [U16; 4],
        weights: [F32; 4],
    }

    Tangent (16, b"TANG") {
        value: [F32; 4],
    }

    Weight (12, b"WGHT") {
        vertex: U32,
        bone: U32,
        weight: F32,
    }

    /// It owns a run of `UVCO` with one record for each vertex.
    UvSet (4, b"UVST") {
        set: U32,
    }

    Uv (8, b"UVCO") {
        value: [F32; 2],
    }

    Index (4, b"INDX") {
        vertex: U32,
    }

    Morph (20, b"MORF") {
        name: Text,
        part: U32,
        weight: F32,
        /// A run of `MOFS`.
        offset_count: U32,
    }

    Offset (40, b"MOFS") {
        vertex: U32,
        position: [F32; 3],
        normal: [F32; 3],
        tangent: [F32; 3],
    }

    Material (120, b"MATL") {
        name: Text,
        extras: Text,
        flags: U32,
        shader: U32,
        color: [F32; 3],
        opacity: F32,
        alpha_test: F32,
        metalness: F32,
        roughness: F32,
        emissive: [F32; 3],
        emissive_intensity: F32,
        specular: [F32; 3],
        shininess: F32,
        texture: U32,
        mapping: Mapping,
        /// A run of `MAPS`.
        map_count: U32,
        /// A run of `MEXT`.
        extension_count: U32,
    }

    Map (56, b"MAPS") {
        role: U32,
        pointer: Text,
        texture: U32,
        mapping: Mapping,
        strength: F32,
        tint: [F32; 3],
    }

    Extension (16, b"MEXT") {
        name: Text,
        json: Text,
    }

    Texture (36, b"TXTR") {
        name: Text,
        image_name: Text,
        extras: Text,
        image: U32,
        wrap_s: u8,
        wrap_t: u8,
        mag_filter: u8,
        min_filter: u8,
        mip_filter: u8,
        reserved: [u8; 3],
    }

    Image (8, b"IMAG") {
        encoding: U32,
        /// A run of `IDAT`, which is followed by padding to [`ALIGNMENT`](super::ALIGNMENT).
        length: U32,
    }

    ImageByte (1, b"IDAT") {
        value: u8,
    }

    Clip (80, b"CLIP") {
        name: Text,
        extras: Text,
        duration: F32,
        /// 0 if it is not known.
        fps: U16,
        storage: u8,
        flags: u8,
        error: F32,
        max_error: F32,
        stored_bytes: U32,
        /// A run of `MTRK`.
        morph_track_count: U32,
        /// A run of `EVNT`.
        event_count: U32,
        /// A run of `RTRK`.
        root_track_count: U32,
        aabb: Aabb,
        stretch: F32,
        scale: F32,
    }

    Event (12, b"EVNT") {
        name: Text,
        time: F32,
    }

    /// The bone tracks of all clips, in the layout of [`dmf_math::stored`].
    TrackByte (1, b"TRAK") {
        value: u8,
    }

    MorphTrack (12, b"MTRK") {
        morph: U32,
        interpolation: U32,
        /// A run of `MKEY` and, for a cubic track, one of `MSLP`.
        key_count: U32,
    }

    MorphKey (8, b"MKEY") {
        time: F32,
        weight: F32,
    }

    MorphSlopes (8, b"MSLP") {
        arriving: F32,
        leaving: F32,
    }

    RootTrack (16, b"RTRK") {
        bone: U32,
        channel: U32,
        interpolation: U32,
        /// A run of `RKEY` and, for a cubic track, one of `RSLP`.
        key_count: U32,
    }

    RootKey (20, b"RKEY") {
        time: F32,
        value: [F32; 4],
    }

    RootSlopes (32, b"RSLP") {
        arriving: [F32; 4],
        leaving: [F32; 4],
    }
}

impl Bone {
    /// It moves the skin or carries a socket.
    pub(crate) const IS_DRAWN: u32 = 1;
    /// The inverse bind matrix is the inverse of the rest world matrix, and the model did not state it.
    pub(crate) const IS_BOUND_AT_REST: u32 = 2;
    pub(crate) const IS_ALIAS: u32 = 4;
}

impl Material {
    pub(crate) const IS_TRANSPARENT: u32 = 1;
    pub(crate) const IS_DOUBLE_SIDED: u32 = 2;
    pub(crate) const HAS_VERTEX_COLORS: u32 = 4;
    pub(crate) const HAS_PBR: u32 = 8;
    pub(crate) const IS_DEFAULT: u32 = 16;
}

impl Clip {
    pub(crate) const IS_THINNED: u8 = 1;
}

pub(crate) fn get<const N: usize>(numbers: [F32; N]) -> [f32; N] {
    numbers.map(F32::get)
}

pub(crate) fn put<const N: usize>(numbers: [f32; N]) -> [F32; N] {
    numbers.map(F32::new)
}
