//! Names as people type them: with `*` in them, or a little wrong.

use dmf_types::Diagnostic;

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
            .filter(|(_, own)| own.iter().any(|name| test(name)))
            .map(|(i, _)| i)
            .collect()
    };
    Some(find(&|name| name == pattern))
        .filter(|exact| !exact.is_empty())
        .unwrap_or_else(|| find(&|name| matches(pattern, name)))
}

/// Adds to an error the names that are most like the one that was not found.
pub(crate) fn suggest<'a>(
    error: Diagnostic,
    wanted: &str,
    names: impl Iterator<Item = &'a str>,
) -> Diagnostic {
    const SUGGESTED: usize = 3;
    let plain =
        |name: &str| dmf_types::text::cut(name.rsplit([':', '|']).next().unwrap_or(name), 100).to_lowercase();
    let likeness = |name: &str| strsim::normalized_damerau_levenshtein(&plain(wanted), &plain(name));
    let mut ranked: Vec<(f64, &str)> =
        names.filter(|name| !name.is_empty()).map(|name| (likeness(name), name)).collect();
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    let nearest: Vec<String> = ranked.iter().take(SUGGESTED).map(|(_, name)| format!("{name:?}")).collect();
    if nearest.is_empty() {
        error
    } else {
        error.expected(format!("a name such as {}", nearest.join(" or ")))
    }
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
    fn a_star_is_a_wildcard_unless_a_name_has_it() {
        let chosen = |pattern| select(pattern, [["a*"], ["ab"], ["aba"], ["b"]].into_iter());
        assert_eq!(chosen("a*"), [0]);
        assert_eq!(chosen("*"), [0, 1, 2, 3]);
        assert_eq!(chosen("*b"), [1, 3]);
        assert_eq!(chosen("a*b*a"), [2]);
        assert!(chosen("ab*ba").is_empty() && chosen("a").is_empty());
    }
}
