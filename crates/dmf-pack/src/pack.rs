//! An open pack.

use crate::format::Sections;
use crate::{Buffer, Draw, ExtraWeight, MorphTarget, PackClip, PackImage, PackTexture, UvSet};
use dmf_math::{Biped, Character, Crowd, MeshVertex, Mount, Rig, SkinBounds};
use dmf_types::{BoneIndex, Diagnostic, Limits, Material, Metadata, Model, Part, PartIndex, Socket};
use std::sync::Arc;

/// A character, or a set of clips, that is ready to play and draw.
///
/// Buffers and images stay in the bytes that it was opened from, which need no alignment. The rig and the clips are
/// copied out of them: see [`Pack::into_character`].
///
/// Every index in it is in range. The numbers in its buffers, such as positions and weights, are not checked.
#[derive(Debug)]
pub struct Pack<'a> {
    /// Bones, sockets, parts, materials, metadata, and morphs without their offsets. Its other lists are empty.
    pub(crate) outline: Model,
    pub(crate) rig: Rig,
    pub(crate) drawn_bones: Vec<BoneIndex>,
    pub(crate) biped: Option<Biped>,
    pub(crate) skin_bounds: Arc<SkinBounds>,
    pub(crate) clips: Vec<PackClip>,
    /// The bone tracks of all clips, as the file has them.
    pub(crate) track_data: Buffer<'a, u8>,
    pub(crate) vertices: Buffer<'a, MeshVertex>,
    pub(crate) tangents: Buffer<'a, [f32; 4]>,
    pub(crate) extra_weights: Buffer<'a, ExtraWeight>,
    pub(crate) uv_sets: Vec<UvSet<'a>>,
    pub(crate) indices: Buffer<'a, u32>,
    pub(crate) draws: Vec<Draw>,
    pub(crate) morphs: Vec<MorphTarget<'a>>,
    pub(crate) textures: Vec<PackTexture<'a>>,
    pub(crate) images: Vec<PackImage<'a>>,
    pub(crate) limits: Limits,
}

impl<'a> Pack<'a> {
    /// Checks a pack and makes it ready, under the default [`Limits`]. Sections that it does not know are skipped.
    ///
    /// # Errors
    /// When the bytes are no pack, are of a later version, are damaged, or are over a limit.
    pub fn open(bytes: &'a [u8]) -> Result<Self, Diagnostic> {
        Self::open_with_limits(bytes, &Limits::default())
    }

    /// [`Pack::open`] under other limits.
    ///
    /// # Errors
    /// As [`Pack::open`].
    pub fn open_with_limits(bytes: &'a [u8], limits: &Limits) -> Result<Self, Diagnostic> {
        crate::open::open(&Sections::find(bytes, limits)?, limits)
    }

    /// The skeleton.
    pub fn rig(&self) -> &Rig {
        &self.rig
    }

    /// The clips, in the model's order.
    pub fn clips(&self) -> &[PackClip] {
        &self.clips
    }

    /// The first clip with exactly this name.
    pub fn find_clip(&self, name: &str) -> Option<&PackClip> {
        self.clips.iter().find(|clip| clip.name == name)
    }

    /// The hips, legs and head, if the character is a humanoid.
    pub fn biped(&self) -> Option<&Biped> {
        self.biped.as_ref()
    }

    /// The box that each bone carries, for the bounds of a palette.
    pub fn skin_bounds(&self) -> &SkinBounds {
        &self.skin_bounds
    }

    /// What a [`Player`](dmf_math::Player) plays, and all that is still needed once the buffers and images are uploaded.
    /// The pack's bytes can then be freed.
    pub fn into_character(self) -> Character {
        let clips = self.clips.into_iter().map(Into::into).collect();
        Character::from_parts(self.rig, &self.outline, self.drawn_bones, self.skin_bounds, self.biped, clips)
    }

    /// [`Pack::into_character`], with a copy of the rig. The clips are shared with the pack.
    pub fn character(&self) -> Character {
        let clips = self.clips.iter().map(|clip| Arc::clone(&clip.animation)).collect();
        let (drawn_bones, skin_bounds) = (self.drawn_bones.clone(), Arc::clone(&self.skin_bounds));
        Character::from_parts(self.rig.clone(), &self.outline, drawn_bones, skin_bounds, self.biped, clips)
    }

    /// In place of [`Pack::into_character`], for a game that samples and blends clips itself.
    pub fn into_rig_and_clips(self) -> (Rig, Vec<PackClip>) {
        (self.rig, self.clips)
    }

    /// The bones that move the skin or carry a socket. In a pack with no vertices, that is all of them.
    pub fn drawn_bones(&self) -> &[BoneIndex] {
        &self.drawn_bones
    }

    /// A new crowd, which plays any number of instances and poses only [`Pack::drawn_bones`] and their ancestors.
    ///
    /// # Errors
    /// As [`Crowd::new`].
    pub fn crowd(&self) -> Result<Crowd, dmf_math::Error> {
        Crowd::new(&self.rig, &self.drawn_bones)
    }

    /// The nodes that are no bones, parents first.
    pub fn sockets(&self) -> &[Socket] {
        &self.outline.sockets
    }

    /// Where to attach something: the first socket with exactly this name, or else the first such bone.
    #[doc(alias = "find_socket")]
    pub fn find_mount(&self, name: &str) -> Option<Mount> {
        Mount::find(&self.outline, name)
    }

    /// The vertex buffer. Each vertex's bones are bones of the rig, so a palette has [`Rig::len`] matrices.
    pub fn vertices(&self) -> Buffer<'a, MeshVertex> {
        self.vertices
    }

    /// A tangent for each vertex, or none at all: see [`Mesh::tangents`](dmf_math::Mesh::tangents).
    pub fn tangents(&self) -> Buffer<'a, [f32; 4]> {
        self.tangents
    }

    /// The weights of vertices that have more than four bones, by vertex. Most characters have none.
    pub fn extra_weights(&self) -> Buffer<'a, ExtraWeight> {
        self.extra_weights
    }

    /// The coordinates of the maps that are not sampled at [`MeshVertex::uv`], by ascending set number.
    pub fn uv_sets(&self) -> &[UvSet<'a>] {
        &self.uv_sets
    }

    /// The index buffer: three for each triangle, counter-clockwise.
    pub fn indices(&self) -> Buffer<'a, u32> {
        self.indices
    }

    /// The draws, by part and then by material. Together they cover the index buffer once.
    pub fn draws(&self) -> &[Draw] {
        &self.draws
    }

    /// The groups of triangles that a game shows or hides together.
    pub fn parts(&self) -> &[Part] {
        &self.outline.parts
    }

    /// What people call a part: its node's name, or else its mesh's.
    pub fn part_name<'p>(&'p self, part: &'p Part) -> &'p str {
        self.outline.part_name(part)
    }

    /// The first part whose [`Pack::part_name`] is exactly this.
    pub fn find_part(&self, name: &str) -> Option<PartIndex> {
        self.parts().iter().position(|part| self.part_name(part) == name).map(PartIndex::new)
    }

    /// The morph targets.
    pub fn morphs(&self) -> &[MorphTarget<'a>] {
        &self.morphs
    }

    /// The materials. One that [is lit](Material::is_lit) has [`pbr`](Material::pbr), and none has the blend modes and
    /// other settings that only Dash has. Their texture indices point into [`Pack::textures`].
    pub fn materials(&self) -> &[Material] {
        &self.outline.materials
    }

    /// The textures.
    pub fn textures(&self) -> &[PackTexture<'a>] {
        &self.textures
    }

    /// Each distinct image once.
    pub fn images(&self) -> &[PackImage<'a>] {
        &self.images
    }

    /// The copyright notice and the like.
    pub fn metadata(&self) -> &Metadata {
        &self.outline.metadata
    }
}
