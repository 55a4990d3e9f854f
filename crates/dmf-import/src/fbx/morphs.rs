//! Blend shapes. A channel with in-between shapes becomes one morph for each shape.

use super::binding::Space;
use super::numbers::{id, single};
use dmf_types::{Budget, Diagnostic, Limit, Model, Morph, MorphIndex, Offset, PartIndex, VertexIndex};
use foldhash::HashMap;
use ufbx::{BlendChannel, BlendShape, Mesh};

/// A vertex that was made from a control point.
pub(super) struct Copied<'a> {
    pub(super) point: usize,
    pub(super) vertex: VertexIndex,
    /// That of its first corner, in the mesh's space.
    pub(super) normal: [f32; 3],
    pub(super) space: &'a Space,
}

/// One shape of one channel.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Shape {
    pub(super) channel: usize,
    pub(super) stage: usize,
}

/// The morphs that each shape became: one for each node that shows its mesh.
#[derive(Default)]
pub(super) struct Morphs(HashMap<Shape, Vec<MorphIndex>>);

impl Morphs {
    pub(super) fn of(&self, shape: Shape) -> &[MorphIndex] {
        self.0.get(&shape).map_or(&[], Vec::as_slice)
    }

    /// Adds the morphs of the part that is pushed next.
    pub(super) fn add(
        &mut self,
        mesh: &Mesh,
        copies: &[Copied],
        model: &mut Model,
        budget: &mut Budget,
    ) -> Result<(), Diagnostic> {
        if mesh.blend_deformers.is_empty() {
            return Ok(());
        }
        let mut by_point = vec![Vec::new(); mesh.vertices.len()];
        copies.iter().for_each(|copy| by_point[copy.point].push(copy));
        for channel in mesh.blend_deformers.iter().flat_map(|deformer| &deformer.channels) {
            for (stage, key) in channel.keyframes.iter().enumerate() {
                let mut morph = Morph::new(name(channel, stage), Some(PartIndex::new(model.parts.len())));
                budget.spend(Limit::DecodedSize, size_of::<Morph>() + morph.name.len())?;
                morph.weight = stage_weight(channel, stage, channel.weight) as f32;
                morph.offsets = offsets(&key.shape, &by_point, budget)?.into_iter().collect();
                let shape = Shape { channel: id(&channel.element), stage };
                self.0.entry(shape).or_default().push(MorphIndex::new(model.morphs.len()));
                model.morphs.push(morph);
            }
        }
        Ok(())
    }
}

/// The channel's name, less the `deformer.` that Maya puts before the shape's. An in-between adds its percentage.
fn name(channel: &BlendChannel, stage: usize) -> String {
    let whole = &*channel.element.name;
    let target = channel.keyframes.last().map_or("", |key| &key.shape.element.name);
    let is_prefixed = whole.strip_suffix(target).is_some_and(|prefix| prefix.ends_with('.'));
    let name = if whole.is_empty() || (is_prefixed && !target.is_empty()) { target } else { whole };
    match channel.keyframes.get(stage).filter(|_| stage + 1 < channel.keyframes.len()) {
        Some(between) => format!("{name}_{:.0}", 100.0 * between.target_weight),
        None => name.into(),
    }
}

fn offsets(
    shape: &BlendShape,
    by_point: &[Vec<&Copied>],
    budget: &mut Budget,
) -> Result<Vec<(VertexIndex, Offset)>, Diagnostic> {
    budget.spend_on::<u32>(shape.offset_vertices.len())?;
    let mut offsets = Vec::new();
    for (i, (&point, &position)) in shape.offset_vertices.iter().zip(&shape.position_offsets).enumerate() {
        let weight = shape.offset_weights.get(i).map_or(1.0, |&weight| weight as f32);
        let normal = shape.normal_offsets.get(i).copied().unwrap_or_default();
        let [position, normal] = [position, normal].map(|offset| single(offset).map(|c| c * weight));
        let Some(copies) = by_point.get(point as usize).filter(|_| [position, normal] != [[0.0; 3]; 2])
        else {
            continue;
        };
        budget.spend_on::<(VertexIndex, Offset)>(copies.len())?;
        offsets.extend(copies.iter().map(|copy| {
            let position = copy.space.matrix.transform_vector(position).map(|c| c as f32);
            let normal = copy.space.matrix.transform_normal_offset(copy.normal, normal);
            (copy.vertex, Offset { position, normal, tangent: [0.0; 3] })
        }));
    }
    Ok(offsets)
}

/// One shape's weight when its channel has `weight`. The channel blends between the two shapes whose full weights
/// lie around it, with the plain mesh at 0, and goes on in a straight line past the last.
pub(super) fn stage_weight(channel: &BlendChannel, stage: usize, weight: f64) -> f64 {
    let keys = &*channel.keyframes;
    let below_zero = keys.partition_point(|key| key.target_weight < 0.0);
    let (inner, outer) = if weight > 0.0 && below_zero < keys.len() {
        let outer = keys.partition_point(|key| key.target_weight <= weight).clamp(below_zero, keys.len() - 1);
        ((outer > below_zero).then(|| outer - 1), outer)
    } else if weight <= 0.0 && below_zero > 0 {
        let outer = keys.partition_point(|key| key.target_weight < weight).clamp(1, below_zero) - 1;
        ((outer + 1 < below_zero).then_some(outer + 1), outer)
    } else {
        // No shape lies on this side of 0, so the nearest on the other is run backwards.
        (None, below_zero.saturating_sub(1))
    };
    let full =
        |stage: Option<usize>| stage.and_then(|stage| keys.get(stage)).map_or(0.0, |key| key.target_weight);
    let span = full(Some(outer)) - full(inner);
    match (weight - full(inner)) / span {
        _ if span == 0.0 => 0.0,
        t if stage == outer => t,
        t if Some(stage) == inner => 1.0 - t,
        _ => 0.0,
    }
}
