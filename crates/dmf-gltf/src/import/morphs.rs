//! Morph targets: their names, default weights and offsets.

use super::buffers::Source;
use crate::schema::{Mesh, Primitive, Whole};
use dmf_types::{Code, Diagnostic, Morph, Offset, PartIndex, Report, VertexIndex};
use std::collections::hash_map::Entry;
use std::collections::{BTreeMap, HashMap};

/// One target of one primitive: what it adds to each vertex that it moves, by that vertex's rank among the used.
pub(super) type Target = BTreeMap<u32, Offset>;

/// The non-zero elements of the accessors that one mesh's targets name. Its primitives often share them.
#[derive(Default)]
pub(super) struct Targets(HashMap<Whole, Vec<(u32, [f32; 3])>>);

impl Targets {
    /// `used` is ascending.
    pub(super) fn read(
        &mut self,
        source: &Source,
        primitive: &Primitive,
        used: &[u32],
        path: &str,
        report: &mut Report,
    ) -> Result<Vec<Target>, Diagnostic> {
        self.forecast(source, primitive, used, path)?;
        let mut targets = vec![Target::new(); primitive.targets.len()];
        for (target_index, (attributes, target)) in primitive.targets.iter().zip(&mut targets).enumerate() {
            for (name, &index) in attributes {
                let path = || format!("{path}.targets[{target_index}].{}", dmf_types::text::cut(name, 64));
                let field: fn(&mut Offset) -> &mut [f32; 3] = match name.as_str() {
                    "POSITION" => |offset| &mut offset.position,
                    "NORMAL" => |offset| &mut offset.normal,
                    "TANGENT" => |offset| &mut offset.tangent,
                    _ => {
                        let diagnostic = Code::AttributesDropped.found("only a morph target's positions, normals and tangents are kept, and this was dropped");
                        report.push_with(diagnostic.code, |_| diagnostic.naming([name]).at(path()));
                        continue;
                    }
                };
                let count = index.of(&source.document.accessors, path)?.count.0;
                if let Some(&last) = used.last().filter(|&&last| last as usize >= count) {
                    let diagnostic =
                        Code::IndexRange.found(format!("this morph target has {count} offsets")).at(path());
                    return Err(diagnostic.expected(format!("one for each vertex, up to vertex {last}")));
                }
                let vectors = self.vectors(source, index, path)?;
                // Each primitive goes through the whole list, which costs time if not memory.
                source.budget().spend_on::<u32>(vectors.len())?;
                for &(vertex, vector) in vectors {
                    let Ok(rank) = used.binary_search(&vertex) else { continue };
                    if !vector.iter().all(|c| c.is_finite()) {
                        let diagnostic = Code::NumberNotFinite
                            .found(format!("vertex {vertex} has an offset of {vector:?}"));
                        return Err(diagnostic.at(path()));
                    } else if !target.contains_key(&(rank as u32)) {
                        source.budget().spend_on::<(VertexIndex, Offset)>(1)?;
                    }
                    *field(target.entry(rank as u32).or_default()) = vector;
                }
            }
        }
        Ok(targets)
    }

    fn vectors(
        &mut self,
        source: &Source,
        index: Whole,
        path: impl Fn() -> String,
    ) -> Result<&[(u32, [f32; 3])], Diagnostic> {
        Ok(match self.0.entry(index) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => new.insert(source.nonzero_vectors(index, path)?),
        })
    }

    /// Targets can share an accessor, so the least that they will cost is held to the limit before any is made.
    fn forecast(
        &mut self,
        source: &Source,
        primitive: &Primitive,
        used: &[u32],
        path: &str,
    ) -> Result<(), Diagnostic> {
        let mut trial = source.budget().clone();
        for (target_index, attributes) in primitive.targets.iter().enumerate() {
            let Some(&index) = attributes.get("POSITION") else { continue };
            let path = || format!("{path}.targets[{target_index}].POSITION");
            let unused = index.of(&source.document.accessors, path)?.count.0.saturating_sub(used.len());
            let moved = self.vectors(source, index, path)?.len().saturating_sub(unused);
            // Once in the target, and once in its morph.
            trial.spend_on::<[(VertexIndex, Offset); 2]>(moved)?;
        }
        Ok(())
    }
}

/// A mesh's morphs on one node, with no offsets yet. The node's own weights outrank the mesh's.
pub(super) fn declare<'a>(
    mesh: &'a Mesh,
    node_weights: &'a [f32],
    part: PartIndex,
) -> impl Iterator<Item = Morph> + 'a {
    // UniVRM keeps the names on the primitives.
    let holders = [&mesh.extras].into_iter().chain(mesh.primitives.first().map(|first| &first.extras));
    let names = holders.filter_map(|extras| extras.get(crate::schema::TARGET_NAMES)).next();
    let weights = if node_weights.is_empty() { &mesh.weights } else { node_weights };
    (0..count(mesh)).map(move |target_index| {
        let mut morph =
            Morph::new(names.and_then(|all| all.get(target_index)?.as_str()).unwrap_or_default(), Some(part));
        morph.weight = weights.get(target_index).copied().unwrap_or(0.0);
        morph
    })
}

/// How many targets a mesh has. A primitive that has fewer is not moved by the others.
pub(super) fn count(mesh: &Mesh) -> usize {
    mesh.primitives.iter().map(|primitive| primitive.targets.len()).max().unwrap_or(0)
}
