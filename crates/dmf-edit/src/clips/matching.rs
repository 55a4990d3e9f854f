//! Which bone of one skeleton is which of another, by name, seeing through what fitting does to names.

use super::probes::skinned_bones;
use crate::names::shorten;
use dmf_math::exact::rest_trs;
use dmf_types::{Bone, Model, dash, text};
use foldhash::{HashMap, HashSet};

/// The bytes of a cut name that survive a number such as `_12` being added to it.
const STEM_BYTES: usize = dash::NAME_BYTES - 7;

/// For each bone of the donor, the index of its namesake in the model. No bone is matched twice, and repeated
/// names pair up in order.
pub(super) fn match_bones(donor: &Model, model: &Model) -> Vec<Option<usize>> {
    let skinned: HashSet<&str> =
        model.bones.iter().zip(skinned_bones(model)).filter(|own| own.1).map(|own| &*own.0.name).collect();
    let (from, to) = (&donor.bones, &model.bones);
    let (mut seeking, mut free) = (own_bones(donor, &skinned), own_bones(model, &skinned));
    let (mut matches, mut is_taken) = (vec![None; from.len()], vec![false; to.len()]);
    let (theirs, ours) = (grouped(from, &seeking, family), grouped(to, &free, family));
    for (a, b) in theirs.iter().filter_map(|(family, theirs)| Some((theirs, ours.get(family)?))) {
        if a.len() == b.len() && were_renumbered([(from, a), (to, b)]) {
            a.iter().zip(b).for_each(|(&a, &b)| (matches[a], is_taken[b]) = (Some(b), true));
        }
    }
    let spellings: [fn(&str) -> String; 4] = [
        str::to_owned,
        without_prefix,
        |name| text::cut(name, dash::NAME_BYTES).into(),
        |name| shorten(name, dash::NAME_BYTES).into(),
    ];
    for spell in spellings {
        seeking.retain(|&i| matches[i].is_none());
        free.retain(|&i| !is_taken[i]);
        let ours = grouped(to, &free, spell);
        for (name, theirs) in grouped(from, &seeking, spell) {
            let pairs = theirs.iter().zip(ours.get(&name).into_iter().flatten());
            pairs.for_each(|(&a, &b)| (matches[a], is_taken[b]) = (Some(b), true));
        }
    }
    matches
}

pub(super) fn child_counts(bones: &[Bone]) -> Vec<usize> {
    let mut counts = vec![0; bones.len()];
    bones.iter().filter_map(|bone| bone.parent).for_each(|parent| counts[parent.get()] += 1);
    counts
}

/// All but aliases and the upper halves of split bones, which the other file need not have.
fn own_bones(model: &Model, skinned: &HashSet<&str>) -> Vec<usize> {
    let (bones, has_skin) = (&model.bones, skinned_bones(model));
    let (children, mut is_own) = (child_counts(bones), vec![true; bones.len()]);
    for (child, i) in bones.iter().filter_map(|bone| Some((bone, bone.parent?.get()))) {
        let name = &*bones[i].name;
        let [upper, lower] = [&bones[i], child].map(|bone| rest_trs(&bone.transform));
        // A long name loses its ending, and then only the shape of the two halves tells.
        let looks_split = (STEM_BYTES + 1..=dash::NAME_BYTES).contains(&name.len())
            && family(name) == family(&child.name)
            && without_number(&child.name) != child.name
            && is_uneven(upper.scale)
            && (lower.position == [0.0; 3] || is_uneven(lower.scale));
        let is_half = looks_split || without_number(name).ends_with("_stretch") && !skinned.contains(name);
        is_own[i] = !(is_half && children[i] == 1 && !has_skin[i]);
    }
    (0..bones.len()).filter(|&i| is_own[i] && !bones[i].is_alias).collect()
}

/// Whether the axes differ by more than an exporter's noise.
fn is_uneven(scale: [f32; 3]) -> bool {
    scale.iter().any(|axis| (axis.abs() / scale[0].abs() - 1.0).abs() > 1e-3)
}

fn grouped(bones: &[Bone], indices: &[usize], spell: fn(&str) -> String) -> HashMap<String, Vec<usize>> {
    let mut groups: HashMap<String, Vec<usize>> = HashMap::default();
    indices.iter().for_each(|&i| groups.entry(spell(&bones[i].name)).or_default().push(i));
    groups
}

/// Whether fitting numbered the names of one family, so that only their order can be trusted.
fn were_renumbered(sides: [(&Vec<Bone>, &Vec<usize>); 2]) -> bool {
    let count = sides[0].1.len();
    let distinct = |most_bytes| {
        sides.map(|(bones, family)| {
            family.iter().map(|&i| text::cut(&bones[i].name, most_bytes)).collect::<HashSet<_>>()
        })
    };
    let ([whole_a, whole_b], [a, b]) = (distinct(usize::MAX), distinct(dash::NAME_BYTES));
    let is_touched = |name: &&str| family(name).is_empty() || name.len() > dash::NAME_BYTES - 3;
    let clash = a.len() < count || b.len() < count;
    whole_a != whole_b && (clash || a != b && a.iter().all(is_touched) && b.iter().all(is_touched))
}

/// What is left of a name whether or not fitting has filled, cut or numbered it.
fn family(name: &str) -> String {
    let is_filler = name.len() >= "bone_000".len() && without_number(name) == "bone";
    if is_filler { String::new() } else { text::cut(without_number(name), STEM_BYTES).replace('\0', "_") }
}

fn without_number(name: &str) -> &str {
    let is_number = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    name.rsplit_once('_').filter(|(_, number)| is_number(number)).map_or(name, |(stem, _)| stem)
}

pub(super) fn without_prefix(name: &str) -> String {
    let name = name.rsplit([':', '|']).next().unwrap_or(name).to_lowercase();
    // Tools that allow no colon in a name drop it, or put an underscore.
    match name.strip_prefix("mixamorig") {
        Some(rest) => rest.trim_start_matches(|c: char| c.is_ascii_digit() || c == '_').into(),
        None => name,
    }
}
