//! Looks up names as people type them: matches `*` wildcards, and suggests near names for one that is misspelled.

use dmf_types::{Code, Diagnostic, Remedy, text};

/// The indices of the things that have exactly this name or, if none has, of those that it matches with each `*`
/// standing for any text. A thing may go by several names.
pub(crate) fn select<'a, const N: usize>(
    pattern: &str,
    names: impl Iterator<Item = [&'a str; N]> + Clone,
) -> Vec<usize> {
    let find = |test: &dyn Fn(&str) -> bool| -> Vec<usize> {
        names
            .clone()
            .enumerate()
            .filter(|(_, aliases)| aliases.iter().any(|name| test(name)))
            .map(|(i, _)| i)
            .collect()
    };
    Some(find(&|name| name == pattern))
        .filter(|exact| !exact.is_empty())
        .unwrap_or_else(|| find(&|name| matches(pattern, name)))
}

/// The pieces of a name between the separators with which exporters put a rig's or a layer's name to it.
pub(crate) fn pieces(name: &str) -> impl DoubleEndedIterator<Item = &str> {
    name.split(['|', ':'])
}

/// Adds to an error the names that are most like the one that was not found. It lists the others too, if
/// they are few or none is like it.
pub(crate) fn suggest<'a>(
    mut error: Diagnostic,
    wanted: &str,
    names: impl Iterator<Item = &'a str>,
) -> Diagnostic {
    const SUGGESTED: usize = 3;
    const LISTED: usize = 8;
    /// Half the letters are right.
    const LEAST_LIKENESS: f64 = 0.5;
    /// How far a suggestion may fall behind the best.
    const SPREAD: f64 = 0.15;
    let mut seen = foldhash::HashSet::default();
    let names: Vec<&str> = names.filter(|name| !name.is_empty() && seen.insert(*name)).collect();
    let mut ranked: Vec<(f64, &str)> = names.iter().map(|&name| (likeness(wanted, name), name)).collect();
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    let threshold = ranked.first().map_or(0.0, |best| best.0 - SPREAD).max(LEAST_LIKENESS);
    let nearest =
        quoted(ranked.iter().take(SUGGESTED).filter(|(score, _)| *score >= threshold).map(|&(_, name)| name));
    if !nearest.is_empty() {
        error.message += &format!(" (did you mean {}?)", nearest.join(" or "));
    }
    if !names.is_empty() && (nearest.is_empty() || names.len() <= LISTED) {
        let more =
            if names.len() > LISTED { format!(" and {} more", names.len() - LISTED) } else { String::new() };
        error.expected = Some(format!("one of {}{more}", quoted(names.into_iter().take(LISTED)).join(", ")));
        if !more.is_empty() {
            error.remedy =
                Some(if error.code == Code::BoneNotFound { Remedy::ListBones } else { Remedy::ListContents });
        }
    }
    error.of_item(wanted)
}

/// Longer names are compared, and shown, by their start.
const NAME_BYTES: usize = 100;

fn quoted<'a>(names: impl Iterator<Item = &'a str>) -> Vec<String> {
    names.map(|name| format!("{:?}", text::cut(name, NAME_BYTES))).collect()
}

/// From 0 to 1, for the whole name or its likeliest piece. Letter case and punctuation do not count.
fn likeness(wanted: &str, name: &str) -> f64 {
    /// One or two letters are part of almost any name.
    const SHORTEST_PART: usize = 3;
    /// A name that contains the other scores at least this, above most misspellings. Edit distance gives the rest.
    const SUBSTRING_LIKENESS: f64 = 0.8;
    const SUBSTRING_RANGE: f64 = 0.2;
    let plain = |name: &str| -> String {
        text::cut(name, NAME_BYTES).to_lowercase().chars().filter(|c| c.is_alphanumeric()).collect()
    };
    let compare = |wanted: &String, candidate: String| {
        let (short, long) =
            if wanted.len() < candidate.len() { (wanted, &candidate) } else { (&candidate, wanted) };
        match strsim::normalized_damerau_levenshtein(short, long) {
            _ if short.is_empty() => 0.0,
            // `Walk` is nearer to `Walking_A` than to `Talk`.
            similarity if short.len() >= SHORTEST_PART && long.contains(short) => {
                SUBSTRING_LIKENESS + SUBSTRING_RANGE * similarity
            }
            similarity => similarity,
        }
    };
    let (whole, last) = (plain(wanted), plain(pieces(wanted).next_back().unwrap_or(wanted)));
    let of_pieces = pieces(name).rev().take(2).map(|piece| compare(&last, plain(piece)));
    // A rig's name, which all of its clips share, must not make them all alike.
    let of_whole = strsim::normalized_damerau_levenshtein(&whole, &plain(name)).powi(4);
    of_pieces.fold(if whole.is_empty() { 0.0 } else { of_whole }, f64::max)
}

fn matches(pattern: &str, name: &str) -> bool {
    let Some(((start, _), (front, end))) = pattern.split_once('*').zip(pattern.rsplit_once('*')) else {
        return false;
    };
    let middle = name.strip_prefix(start).and_then(|rest| rest.strip_suffix(end));
    middle
        .and_then(|text| {
            front.split('*').skip(1).try_fold(text, |rest, piece| Some(rest.split_once(piece)?.1))
        })
        .is_some()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_names_that_are_near_are_suggested() {
        let names =
            ["Idle", "Walking_A", "Walking_B", "Rig|Run", "Rig|Jump|Layer0", "mixamorig:LeftArm", "Idle"];
        let told = |wanted| {
            let error = suggest(dmf_types::Code::ClipNotFound.found(""), wanted, names.into_iter());
            if error.message.is_empty() { error.expected.unwrap() } else { error.message }
        };
        assert_eq!(told("walk"), r#" (did you mean "Walking_A" or "Walking_B"?)"#);
        assert_eq!(told("Idel"), r#" (did you mean "Idle"?)"#);
        assert_eq!(told("Rig|Rnu"), r#" (did you mean "Rig|Run"?)"#);
        assert_eq!(told("jump"), r#" (did you mean "Rig|Jump|Layer0"?)"#);
        assert_eq!(told("left_arm"), r#" (did you mean "mixamorig:LeftArm"?)"#);
        for wanted in ["Sneeze", "", "*"] {
            assert!(told(wanted).starts_with(r#"one of "Idle", "Walking_A", "#), "{wanted}");
        }
    }

    #[test]
    fn a_star_is_a_wildcard_unless_a_name_has_it() {
        let chosen = |pattern| select(pattern, [["a*"], ["ab"], ["aba"], ["b"]].into_iter());
        assert_eq!(chosen("a*"), [0]);
        assert_eq!(chosen("*"), [0, 1, 2, 3]);
        assert_eq!(chosen("*b"), [1, 3]);
        assert_eq!(chosen("a*b*a"), [2]);
        assert!(chosen("ab*ba").is_empty() && chosen("a").is_empty());
    }
}
