//! Texture coordinates for the maps that are not sampled at a vertex's `uv`.

use super::Origin;
use crate::exact::set_uv;
use dmf_types::{Budget, Diagnostic, Model};
use std::collections::BTreeSet;

/// One UV set of a [`Mesh`](super::Mesh).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct MeshUvSet {
    /// Its number, as in [`Mapping::uv_set`](dmf_types::Mapping::uv_set).
    pub set: u8,
    /// One for each vertex, before any transform. A vertex that lacks the set has zeros.
    pub uvs: Vec<[f32; 2]>,
}

/// The sets of the maps whose mapping is not their material's.
pub(super) fn needed(model: &Model) -> BTreeSet<u8> {
    let mappings = model.materials.iter().flat_map(|material| {
        material.maps.iter().map(|map| map.mapping).filter(|&mapping| mapping != material.mapping)
    });
    mappings.map(|mapping| mapping.uv_set).collect()
}

pub(super) fn uv_sets(
    model: &Model,
    origins: &[Origin],
    budget: &mut Budget,
) -> Result<Vec<MeshUvSet>, Diagnostic> {
    let buffer = |set| {
        budget.spend_on::<[f32; 2]>(origins.len())?;
        let uv = |origin: &Origin| {
            let face = &model.faces[origin.face];
            let material = &model.materials[face.material.get()];
            set_uv(model, material, &face.corners[origin.corner], set).unwrap_or_default()
        };
        Ok(MeshUvSet { set, uvs: origins.iter().map(uv).collect() })
    };
    needed(model).into_iter().map(buffer).collect()
}
