//! Fitting a material's texture coordinates into Bevy's two channels.

use dmf::types::{MapRole, Mapping, Material};

/// The maps that a `StandardMaterial` has, the most visible first.
pub(super) const MAP_ROLES: [MapRole; 4] =
    [MapRole::Normal, MapRole::Emission, MapRole::MetalRoughness, MapRole::Occlusion];

/// What the second channel holds for a material's triangles. The first has the mapping of its base colour.
pub(super) fn second_mapping(material: &Material) -> Option<Mapping> {
    let mut mappings = MAP_ROLES.iter().filter_map(|role| material.map(role)).map(|map| map.mapping);
    mappings.find(|&mapping| mapping != material.mapping)
}
