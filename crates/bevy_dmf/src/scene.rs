//! The components of a loaded scene.

use bevy_animation::{AnimatedBy, AnimationPlayer, AnimationTargetId};
use bevy_app::App;
use bevy_camera::visibility::{DynamicSkinnedMeshBounds, InheritedVisibility, ViewVisibility, Visibility};
use bevy_ecs::prelude::*;
use bevy_math::Quat;
use bevy_mesh::Mesh3d;
use bevy_mesh::morph::{MeshMorphWeights, MorphWeights};
use bevy_mesh::skinning::SkinnedMesh;
use bevy_reflect::Reflect;
use bevy_transform::components::{GlobalTransform, Transform, TransformTreeChanged};
use dmf::types::Trs;

/// The application's data on a bone, a socket or a part, as JSON: FBX's custom properties, or glTF's `extras`.
#[derive(Component, Clone, Debug, PartialEq, Eq, Reflect)]
#[reflect(Component, Clone)]
pub struct DmfExtras(pub String);

/// The index of the bone that an entity stands for.
#[derive(Component, Clone, Copy, Reflect)]
#[reflect(Component, Clone)]
pub(crate) struct BoneOfModel(pub(crate) u32);

/// For each of an entity's [`MorphWeights`], the index of the model's morph.
#[derive(Component, Clone, Reflect)]
#[reflect(Component, Clone)]
pub(crate) struct MorphsOfModel(pub(crate) Vec<usize>);

/// Bevy spawns a scene by reflection, and registers its own types only with the feature `reflect_auto_register`.
pub(crate) fn register_components(app: &mut App) {
    app.register_type::<AnimatedBy>()
        .register_type::<AnimationPlayer>()
        .register_type::<AnimationTargetId>()
        .register_type::<BoneOfModel>()
        .register_type::<ChildOf>()
        .register_type::<Children>()
        .register_type::<DmfExtras>()
        .register_type::<DynamicSkinnedMeshBounds>()
        .register_type::<GlobalTransform>()
        .register_type::<InheritedVisibility>()
        .register_type::<Mesh3d>()
        .register_type::<MeshMorphWeights>()
        .register_type::<MorphWeights>()
        .register_type::<MorphsOfModel>()
        .register_type::<Name>()
        .register_type::<SkinnedMesh>()
        .register_type::<Transform>()
        .register_type::<TransformTreeChanged>()
        .register_type::<ViewVisibility>()
        .register_type::<Visibility>();
    #[cfg(feature = "pbr")]
    app.register_type::<bevy_pbr::MeshMaterial3d<bevy_pbr::StandardMaterial>>();
}

/// Bevy's transform for one of ours, whose rotation may have any length.
pub(crate) fn to_transform(trs: Trs) -> Transform {
    Transform {
        translation: trs.position.into(),
        rotation: Quat::from_array(trs.rotation).normalize(),
        scale: trs.scale.into(),
    }
}

pub(crate) fn to_trs(transform: &Transform) -> Trs {
    Trs {
        position: transform.translation.into(),
        rotation: transform.rotation.into(),
        scale: transform.scale.into(),
    }
}
