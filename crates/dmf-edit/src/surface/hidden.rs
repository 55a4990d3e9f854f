//! Which parts are not meant to be seen.

use dmf_types::Model;
use foldhash::HashMap;

/// Among the parts that `is_kept`, those that are hidden or are a lower level of detail.
pub(super) fn hidden_parts(model: &Model, is_kept: &[bool]) -> Vec<usize> {
    let kept = || model.parts.iter().enumerate().filter(|&(index, _)| is_kept[index]);
    let mut best_levels: HashMap<&str, u32> = HashMap::default();
    for (stem, level) in kept()
        .filter(|(_, part)| !part.is_hidden)
        .filter_map(|(_, part)| level_of_detail(model.part_name(part)))
    {
        best_levels.entry(stem).and_modify(|best| *best = level.min(*best)).or_insert(level);
    }
    let hidden = kept().filter(|(_, part)| {
        let is_lower = |(stem, level)| best_levels.get(stem).is_some_and(|&best| level > best);
        let faces = &model.faces[part.faces.clone()];
        let is_invisible =
            !faces.is_empty() && faces.iter().all(|face| !model.materials[face.material.get()].visible);
        part.is_hidden || is_invisible || level_of_detail(model.part_name(part)).is_some_and(is_lower)
    });
    hidden.map(|(index, _)| index).collect()
}

/// The stem and the level of a name such as `Body_LOD1`, by which Unity and Unreal tell levels of detail.
fn level_of_detail(name: &str) -> Option<(&str, u32)> {
    let (stem, suffix) = name.rsplit_once('_')?;
    let (word, level) = suffix.split_at_checked("LOD".len())?;
    Some((stem, level.parse().ok().filter(|_| word.eq_ignore_ascii_case("LOD"))?))
}
