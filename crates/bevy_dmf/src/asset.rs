//! What loading a file gives.

use bevy_animation::AnimationClip;
use bevy_asset::{Asset, AssetPath, Handle};
use bevy_mesh::Mesh;
#[cfg(feature = "pbr")]
use bevy_pbr::StandardMaterial;
use bevy_reflect::TypePath;
use bevy_world_serialization::WorldAsset;
use dmf::Report;
use dmf::math::Character;
use std::collections::HashMap;
use std::fmt;
use std::sync::Arc;

/// A loaded model. Each of its handles is also a sub-asset, which a [`DmfAssetLabel`] names.
#[derive(Asset, Debug, TypePath)]
#[non_exhaustive]
pub struct Dmf {
    /// The bones, sockets and parts, under one entity with an `AnimationPlayer`. Spawn it with `WorldAssetRoot`.
    pub scene: Handle<WorldAsset>,
    /// The clips, in the model's order.
    pub animations: Vec<Handle<AnimationClip>>,
    /// The first clip of each name.
    pub named_animations: HashMap<String, Handle<AnimationClip>>,
    /// The meshes, by part and then by material.
    pub meshes: Vec<Handle<Mesh>>,
    /// The materials, in the model's order.
    #[cfg(feature = "pbr")]
    pub materials: Vec<Handle<StandardMaterial>>,
    /// The first material of each name.
    #[cfg(feature = "pbr")]
    pub named_materials: HashMap<String, Handle<StandardMaterial>>,
    /// The skeleton and the clips as a [`DmfPlayer`](crate::DmfPlayer) plays them.
    pub character: Arc<Character>,
    /// Everything that loading changed or lost. It has been logged too.
    pub report: Report,
}

/// The label of a sub-asset, as in `hero.dmx#Animation0`.
///
/// ```
/// use bevy_dmf::DmfAssetLabel;
///
/// assert_eq!(DmfAssetLabel::Animation(2).from_asset("hero.dmx").to_string(), "hero.dmx#Animation2");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DmfAssetLabel {
    /// `Scene0`: the `WorldAsset`. A model has one.
    Scene,
    /// `Animation{N}`: an `AnimationClip`.
    Animation(usize),
    /// `Mesh{N}`: a `Mesh`.
    Mesh(usize),
    /// `Mesh{N}/InverseBindMatrices`: the `SkinnedMeshInverseBindposes` of a mesh that is skinned.
    InverseBindMatrices(usize),
    /// `Material{N}`: a `StandardMaterial`.
    Material(usize),
    /// `Texture{N}`: the sRGB `Image` of a texture that a material uses for its colour or emission.
    Texture(usize),
    /// `Texture{N}/Linear`: the `Image` of a texture that a material uses for any other map.
    LinearTexture(usize),
}

impl DmfAssetLabel {
    /// The path of this sub-asset of a file.
    pub fn from_asset(self, path: impl Into<AssetPath<'static>>) -> AssetPath<'static> {
        path.into().with_label(self.to_string())
    }
}

impl fmt::Display for DmfAssetLabel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Scene => write!(f, "Scene0"),
            Self::Animation(index) => write!(f, "Animation{index}"),
            Self::Mesh(index) => write!(f, "Mesh{index}"),
            Self::InverseBindMatrices(index) => write!(f, "Mesh{index}/InverseBindMatrices"),
            Self::Material(index) => write!(f, "Material{index}"),
            Self::Texture(index) => write!(f, "Texture{index}"),
            Self::LinearTexture(index) => write!(f, "Texture{index}/Linear"),
        }
    }
}
