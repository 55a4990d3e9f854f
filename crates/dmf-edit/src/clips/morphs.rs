//! Transfers morph tracks from a clip source to a model, matching morphs by name. A morph of the model "follows" the morph
//! of the source, its "leader", whose weights it takes.

use super::incoming::ClipSource;
use super::matching::without_prefix;
use dmf_types::{Budget, Clip, Code, Diagnostic, Limit, Model, MorphIndex, MorphTrack, PartIndex, Report};
use foldhash::{HashMap, HashSet};
use std::collections::{BTreeMap, VecDeque};

/// The ways in which two names can be the same, the stricter first.
const SPELLINGS: [fn(&str) -> String; 2] = [str::to_owned, without_prefix];

/// Gives `clips`, which are the source's chosen ones, their morph tracks.
pub(super) fn transfer(
    model: &Model,
    source: ClipSource,
    clips: &mut [Clip],
    budget: &mut Budget,
    report: &mut Report,
) -> Result<(), Diagnostic> {
    let morphs = &source.model.morphs;
    let mut followers = vec![Vec::new(); morphs.len()];
    for (morph, leader) in match_morphs(model, source.model).into_iter().enumerate() {
        if let Some(leader) = leader {
            followers[leader].push(MorphIndex::new(morph));
        }
    }
    let mut is_lacking = vec![false; morphs.len()];
    // A track of a morph that is gone is stale, and is left behind.
    let tracks = |clip| tracks_within(clip, morphs.len());
    for track in source.chosen_clips().flat_map(tracks) {
        let copies = followers[track.morph.get()].len();
        budget.spend(Limit::Keys, copies.saturating_mul(track.keys.len()))?;
        budget.spend_on::<MorphTrack>(copies)?;
        is_lacking[track.morph.get()] |= copies == 0 && track.keys.iter().any(|key| key.value[0] != 0.0);
    }
    for (clip, from) in clips.iter_mut().zip(source.chosen_clips()) {
        for track in tracks(from) {
            for &morph in &followers[track.morph.get()] {
                let mut copy = track.clone();
                copy.morph = morph;
                clip.morph_tracks.push(copy);
            }
        }
    }
    let mut is_named = HashSet::default();
    let lacking = (0..morphs.len()).filter(|&i| is_lacking[i]).map(|i| match &*morphs[i].name {
        "" => format!("{}/{i}", part_name(source.model, morphs[i].part)),
        name => name.into(),
    });
    let message = format!("the clips of {:?} drive morph targets that the model lacks", source.label);
    report.push(
        Code::MorphTargetsDropped.found(message).naming(lacking.filter(|name| is_named.insert(name.clone()))),
    );
    Ok(())
}

fn tracks_within(clip: &Clip, morph_count: usize) -> impl Iterator<Item = &MorphTrack> {
    clip.morph_tracks.iter().filter(move |track| track.morph.get() < morph_count)
}

fn part_name(model: &Model, part: Option<PartIndex>) -> &str {
    part.and_then(|part| model.parts.get(part.get())).map_or("", |part| model.part_name(part))
}

/// The names of the parts that have morphs, and the morphs of each.
fn morphs_by_part(model: &Model) -> (Vec<&str>, Vec<Vec<usize>>) {
    let mut parts: BTreeMap<Option<PartIndex>, Vec<usize>> = BTreeMap::new();
    model.morphs.iter().enumerate().for_each(|(i, morph)| parts.entry(morph.part).or_default().push(i));
    parts.into_iter().map(|(part, morphs)| (part_name(model, part), morphs)).unzip()
}

/// For each of the model's morphs, the morph of the source that it follows: its namesake on the part of the same name
/// or, failing that, on any part.
fn match_morphs(model: &Model, source: &Model) -> Vec<Option<usize>> {
    let ((part_names, parts), (source_part_names, source_parts)) =
        (morphs_by_part(model), morphs_by_part(source));
    let partners = pair_names(&part_names, &source_part_names);
    let (mut leaders, mut has_partner) = (vec![None; model.morphs.len()], vec![false; model.morphs.len()]);
    for (morphs, partner) in parts.iter().zip(partners) {
        let Some(source_morphs) = partner.map(|part| &source_parts[part]) else { continue };
        let pairs = pair_names(&morph_names(model, morphs), &morph_names(source, source_morphs));
        for (&morph, pair) in morphs.iter().zip(pairs) {
            leaders[morph] = pair.map(|i| source_morphs[i]);
            has_partner[morph] = true;
        }
    }
    match_across_parts(model, source, &has_partner, &mut leaders);
    leaders
}

fn morph_names<'a>(model: &'a Model, morphs: &[usize]) -> Vec<&'a str> {
    morphs.iter().map(|&i| &*model.morphs[i].name).collect()
}

/// Finds leaders by name alone for the morphs that have none. Several may follow one, as when a face is one mesh in
/// the source and three in the model. But where a morph's part has a partner, it follows no leader of another part's.
fn match_across_parts(model: &Model, source: &Model, has_partner: &[bool], leaders: &mut [Option<usize>]) {
    let is_followed: HashSet<usize> = leaders.iter().flatten().copied().collect();
    let exact_names: HashSet<&str> = model.morphs.iter().map(|morph| &*morph.name).collect();
    for (strictness, spell) in SPELLINGS.into_iter().enumerate() {
        // `e` must not follow `E` in a model that has both.
        let is_offered = |name: &str| !name.is_empty() && (strictness == 0 || !exact_names.contains(name));
        let mut offered: HashMap<String, Vec<usize>> = HashMap::default();
        for (i, morph) in source.morphs.iter().enumerate().filter(|(_, morph)| is_offered(&morph.name)) {
            offered.entry(spell(&morph.name)).or_default().push(i);
        }
        let mut seeking: HashMap<String, Vec<usize>> = HashMap::default();
        for (i, morph) in model.morphs.iter().enumerate().filter(|&(i, _)| leaders[i].is_none()) {
            seeking.entry(spell(&morph.name)).or_default().push(i);
        }
        for (morphs, namesakes) in
            seeking.iter().filter_map(|(name, morphs)| Some((morphs, offered.get(name)?)))
        {
            let unfollowed: Vec<usize> =
                namesakes.iter().copied().filter(|i| !is_followed.contains(i)).collect();
            for (rank, &morph) in morphs.iter().enumerate() {
                leaders[morph] = if unfollowed.len() == morphs.len() {
                    Some(unfollowed[rank])
                } else {
                    unfollowed.first().or(namesakes.first().filter(|_| !has_partner[morph])).copied()
                };
            }
        }
    }
}

/// For each name, the index of its namesake among `others`. An exact name counts first, repeated names pair up in
/// order, and none is paired twice.
fn pair_names(names: &[&str], others: &[&str]) -> Vec<Option<usize>> {
    let (mut pairs, mut is_taken) = (vec![None; names.len()], vec![false; others.len()]);
    for spell in SPELLINGS {
        let mut free: HashMap<String, VecDeque<usize>> = HashMap::default();
        for i in (0..others.len()).filter(|&i| !is_taken[i]) {
            free.entry(spell(others[i])).or_default().push_back(i);
        }
        for (name, pair) in names.iter().zip(&mut pairs).filter(|(_, pair)| pair.is_none()) {
            *pair = free.get_mut(&spell(name)).and_then(VecDeque::pop_front);
            if let Some(other) = *pair {
                is_taken[other] = true;
            }
        }
    }
    pairs
}

#[cfg(test)]
mod tests {
    use super::*;
    use dmf_types::{Morph, Part};

    /// A model of parts, each with its morphs.
    fn faces(parts: &[(&str, &[&str])]) -> Model {
        let mut model = Model::default();
        for (i, (part, morphs)) in parts.iter().enumerate() {
            model.parts.push(Part::new(*part, 0..0, None));
            model.morphs.extend(morphs.iter().map(|name| Morph::new(*name, Some(PartIndex::new(i)))));
        }
        model
    }

    #[test]
    fn each_morph_of_a_model_follows_itself() {
        let models = [
            faces(&[("Face", &["E", "e", "L:blink", "R:blink", "", "", "twin", "twin"])]),
            faces(&[("L:Eye", &["blink"]), ("R:Eye", &["blink"]), ("Eye", &["blink"]), ("Eye", &["blink"])]),
        ];
        for model in models {
            assert!(match_morphs(&model, &model).into_iter().eq((0..model.morphs.len()).map(Some)));
        }
    }

    #[test]
    fn another_spelling_counts_only_where_the_exact_name_is_missing() {
        let source = faces(&[("Mouth", &["E", "rig:Smile"])]);
        for part in ["Mouth", "Face"] {
            let model = faces(&[(part, &["e", "E", "smile"])]);
            assert_eq!(match_morphs(&model, &source), [None, Some(0), Some(1)], "{part}");
        }
    }

    #[test]
    fn parts_that_the_source_lacks_follow_any_namesake() {
        let source = faces(&[("Face", &["jaw"]), ("Brow", &["frown"])]);
        let model = faces(&[("Face", &["jaw"]), ("Teeth", &["jaw"]), ("Brow", &["jaw", "frown"])]);
        assert_eq!(match_morphs(&model, &source), [Some(0), Some(0), None, Some(1)]);
    }
}
