//! Matches the bones of two skeletons by name. It allows for what fitting a model to Dash does to names: filling in empty
//! ones, cutting long ones, and numbering repeats.

use super::skin::skinned_bones;
use crate::names::shorten;
use dmf_math::exact::rest_trs;
use dmf_types::{Bone, Model, dash, text};
use foldhash::{HashMap, HashSet};

/// The bytes of a cut name that survive a number such as `_12` being added to it.
const STEM_BYTES: usize = dash::NAME_BYTES - 7;

/// A name longer than this may have been cut, to make room for a short number such as `_2`.
const UNCUT_BYTES: usize = dash::NAME_BYTES - 3;
/// Axes whose scales differ by less than this fraction differ only by an exporter's rounding.
const SCALE_NOISE: f32 = 1e-3;

/// For each bone of the source, the index of its namesake in the model. No bone is matched twice, and repeated
/// names pair up in order.
pub(crate) fn match_bones(source: &Model, model: &Model) -> Vec<Option<usize>> {
    let skinned: HashSet<&str> = model
        .bones
        .iter()
        .zip(skinned_bones(model))
        .filter(|&(_, is_skinned)| is_skinned)
        .map(|(bone, _)| &*bone.name)
        .collect();
    let (from, to) = (&source.bones, &model.bones);
    let (mut seeking, mut free) = (matchable_bones(source, &skinned), matchable_bones(model, &skinned));
    let (mut matches, mut is_taken) = (vec![None; from.len()], vec![false; to.len()]);
    let (in_source, in_model) = (grouped(from, &seeking, family), grouped(to, &free, family));
    for (a, b) in in_source.iter().filter_map(|(family, in_source)| Some((in_source, in_model.get(family)?)))
    {
        if a.len() == b.len() && were_renumbered([(from, a), (to, b)]) {
            for (&a, &b) in a.iter().zip(b) {
                matches[a] = Some(b);
                is_taken[b] = true;
            }
        }
    }
    // The strictest spelling comes first. Each later one gets the bones that are left.
    let spellings: [fn(&str) -> String; 4] = [
        str::to_owned,
        without_prefix,
        |name| text::cut(name, dash::NAME_BYTES).into(),
        |name| shorten(name, dash::NAME_BYTES).into(),
    ];
    for spell in spellings {
        seeking.retain(|&i| matches[i].is_none());
        free.retain(|&i| !is_taken[i]);
        let in_model = grouped(to, &free, spell);
        for (name, in_source) in grouped(from, &seeking, spell) {
            let pairs = in_source.iter().zip(in_model.get(&name).into_iter().flatten());
            for (&a, &b) in pairs {
                matches[a] = Some(b);
                is_taken[b] = true;
            }
        }
    }
    matches
}

pub(super) fn child_counts(bones: &[Bone]) -> Vec<usize> {
    let mut counts = vec![0; bones.len()];
    bones.iter().filter_map(|bone| bone.parent).for_each(|parent| counts[parent.get()] += 1);
    counts
}

/// All bones but the helpers that fitting adds, which the other file need not have: aliases, and the upper half of a
/// sheared bone that was split in two.
fn matchable_bones(model: &Model, skinned: &HashSet<&str>) -> Vec<usize> {
    let (bones, has_skin) = (&model.bones, skinned_bones(model));
    let (children, mut is_matchable) = (child_counts(bones), vec![true; bones.len()]);
    for (child, i) in bones.iter().filter_map(|bone| Some((bone, bone.parent?.get()))) {
        let name = &*bones[i].name;
        let [upper, lower] = [&bones[i], child].map(|bone| rest_trs(&bone.transform));
        // A long name loses its ending, and then only the shape of the two halves tells.
        let looks_split = (STEM_BYTES + 1..=dash::NAME_BYTES).contains(&name.len())
            && family(name) == family(&child.name)
            && without_number(&child.name) != child.name
            && is_non_uniform(upper.scale)
            && (lower.position == [0.0; 3] || is_non_uniform(lower.scale));
        let is_half = looks_split || without_number(name).ends_with("_stretch") && !skinned.contains(name);
        is_matchable[i] = !(is_half && children[i] == 1 && !has_skin[i]);
    }
    (0..bones.len()).filter(|&i| is_matchable[i] && !bones[i].is_alias).collect()
}

/// Whether the axes differ by more than an exporter's noise.
fn is_non_uniform(scale: [f32; 3]) -> bool {
    scale.iter().any(|axis| (axis.abs() / scale[0].abs() - 1.0).abs() > SCALE_NOISE)
}

fn grouped(bones: &[Bone], indices: &[usize], spell: fn(&str) -> String) -> HashMap<String, Vec<usize>> {
    let mut groups: HashMap<String, Vec<usize>> = HashMap::default();
    indices.iter().for_each(|&i| groups.entry(spell(&bones[i].name)).or_default().push(i));
    groups
}

/// Whether fitting numbered the names of one family, so that only their order can be trusted.
fn were_renumbered(sides: [(&Vec<Bone>, &Vec<usize>); 2]) -> bool {
    let count = sides[0].1.len();
    let distinct = |max_bytes| {
        sides.map(|(bones, family)| {
            family.iter().map(|&i| text::cut(&bones[i].name, max_bytes)).collect::<HashSet<_>>()
        })
    };
    let ([whole_a, whole_b], [a, b]) = (distinct(usize::MAX), distinct(dash::NAME_BYTES));
    let is_touched = |name: &&str| family(name).is_empty() || name.len() > UNCUT_BYTES;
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

/// A name in lower case, without a namespace such as `mixamorig:` or `Armature|`.
pub(super) fn without_prefix(name: &str) -> String {
    let name = name.rsplit([':', '|']).next().unwrap_or(name).to_lowercase();
    // Tools that allow no colon in a name drop it, or put an underscore.
    match name.strip_prefix("mixamorig") {
        Some(rest) => rest.trim_start_matches(|c: char| c.is_ascii_digit() || c == '_').into(),
        None => name,
    }
}
