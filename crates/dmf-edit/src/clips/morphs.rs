//! Morph tracks that go from one model to another.

use super::matching::without_prefix;
use dmf_types::{Clip, Code, Model, MorphIndex, Report};
use foldhash::{HashMap, HashSet};

/// Each morph's part and own name. One that has no name goes by its rank within its part.
fn labels(model: &Model) -> Vec<(String, String)> {
    let mut ranks: HashMap<_, usize> = HashMap::default();
    let label = |morph: &dmf_types::Morph| {
        let part =
            morph.part.and_then(|part| model.parts.get(part.get())).map_or("", |part| model.part_name(part));
        let rank = ranks.entry(morph.part).and_modify(|rank| *rank += 1).or_default();
        (
            without_prefix(part),
            if morph.name.is_empty() { format!("{part}/{rank}") } else { without_prefix(&morph.name) },
        )
    };
    model.morphs.iter().map(label).collect()
}

/// Gives each of `clips` the morph tracks of the donor's clip at its index. A morph follows its namesake on the
/// part of the same name or, where the donor has no such part, on any.
pub(super) fn carry(model: &Model, donor: &Model, clips: &mut [Clip], label: &str, report: &mut Report) {
    let (theirs, mut by_both, mut by_name) = (labels(donor), HashMap::default(), HashMap::default());
    for (i, own) in theirs.iter().enumerate() {
        by_both.entry(own).or_insert(i);
        by_name.entry(&own.1).or_insert(i);
    }
    let mut followers = vec![Vec::new(); theirs.len()];
    for (i, own) in labels(model).iter().enumerate() {
        by_both
            .get(own)
            .or(by_name.get(&own.1))
            .into_iter()
            .for_each(|&from| followers[from].push(MorphIndex::new(i)));
    }
    let (mut lacking, mut is_told) = (Vec::new(), HashSet::default());
    for (clip, from) in clips.iter_mut().zip(&donor.clips) {
        for (track, followers) in
            from.morph_tracks.iter().filter_map(|track| Some((track, followers.get(track.morph.get())?)))
        {
            for &morph in followers {
                clip.morph_tracks.push(track.clone());
                clip.morph_tracks.last_mut().into_iter().for_each(|own| own.morph = morph);
            }
            let name = &theirs[track.morph.get()].1;
            if followers.is_empty()
                && track.keys.iter().any(|key| key.value[0] != 0.0)
                && is_told.insert(name)
            {
                lacking.push(
                    Some(&donor.morphs[track.morph.get()].name).filter(|own| !own.is_empty()).unwrap_or(name),
                );
            }
        }
    }
    report.push(
        Code::MorphTargetsDropped
            .found(format!("the clips of {label:?} drive morph targets that the model lacks"))
            .naming(lacking),
    );
}
