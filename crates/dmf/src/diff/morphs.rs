//! Whether morphs of one name move the surface alike, driven by a clip or not.

use super::{Change, Kind, Part};
use dmf_math::exact::{Affine, distance, vertex_matrix};
use dmf_types::{Model, Morph, VertexIndex};
use foldhash::HashMap;
use std::collections::BTreeMap;

/// The morphs of each name. One that has none goes by its rank within its part.
fn by_name(model: &Model) -> BTreeMap<String, Vec<&Morph>> {
    let (mut groups, mut ranks) = (BTreeMap::<_, Vec<_>>::new(), HashMap::<_, usize>::default());
    for morph in &model.morphs {
        let rank = *ranks.entry(morph.part).and_modify(|rank| *rank += 1).or_default();
        groups
            .entry(if morph.name.is_empty() { format!("#{rank}") } else { morph.name.clone() })
            .or_default()
            .push(morph);
    }
    groups
}

/// A change for each morph that one model lacks or that moves it otherwise, and whether that is by more than `allowed`.
/// `vertices` are counterparts, and `palettes` one pose of both models.
pub(super) fn compare(
    models: [&Model; 2],
    palettes: &[Vec<Affine>; 2],
    vertices: &[[VertexIndex; 2]],
    allowed: f64,
) -> Vec<(Change, bool)> {
    let groups = models.map(by_name);
    if groups.iter().all(BTreeMap::is_empty) {
        return Vec::new();
    }
    let sorted = [0, 1].map(|side| {
        let mut pairs = vertices.to_vec();
        pairs.sort_unstable_by_key(|pair| pair[side]);
        pairs
    });
    let names = groups[0].keys().chain(groups[1].keys().filter(|name| !groups[0].contains_key(*name)));
    let change = |name: &String| {
        let moves = [0, 1].map(|side| {
            let mut moves: HashMap<VertexIndex, [f64; 3]> = HashMap::default();
            for (vertex, offset) in
                groups[side].get(name).into_iter().flatten().flat_map(|morph| morph.offsets.iter())
            {
                let by =
                    vertex_matrix(models[side], vertex, &palettes[side]).transform_vector(offset.position);
                moves.entry(vertex).or_default().iter_mut().zip(by).for_each(|(sum, by)| *sum += by);
            }
            moves
        });
        let moved_pairs = [0, 1].into_iter().flat_map(|side| {
            let pairs = &sorted[side];
            moves[side].keys().flat_map(move |&vertex| {
                pairs[pairs.partition_point(|pair| pair[side] < vertex)..]
                    .iter()
                    .take_while(move |pair| pair[side] == vertex)
            })
        });
        let gap = |pair: &[VertexIndex; 2]| {
            let [a, b] = [0, 1].map(|side| moves[side].get(&pair[side]).copied().unwrap_or_default());
            distance(a, b)
        };
        let is_off = moved_pairs.map(gap).any(|gap| gap > allowed);
        let (kind, detail) = match groups.each_ref().map(|group| group.contains_key(name)) {
            [true, false] => (Kind::Removed, ""),
            [false, true] => (Kind::Added, ""),
            _ if is_off => (Kind::Changed, "moves the surface differently"),
            _ => return None,
        };
        Some((Change::new(Part::Morph, name, kind, detail), is_off))
    };
    names.filter_map(change).collect()
}
