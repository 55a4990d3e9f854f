//! Findings that repeat one another, as one line with their names.

use super::{Line, first_few};
use dmf::{Code, Diagnostic, Severity};

/// How many kinds of one note are spelled out.
const KINDS_OF_NOTE: usize = 3;

/// Notes on how the data is stored, which rename and lose nothing that a user refers to.
const ROUTINE: [Code; 10] = [
    Code::VerticesShared,
    Code::VerticesBaked,
    Code::WeightsRepaired,
    Code::NormalsComputed,
    Code::WindingReversed,
    Code::KeysRewritten,
    Code::ColorRounded,
    Code::MaterialApproximated,
    Code::ImageConverted,
    Code::NameFilled,
];

/// A line for each kind of error or warning, and one for each code of note. More than two routine notes share one.
pub(super) fn fold(findings: &[Diagnostic]) -> Vec<Line> {
    let mut lines = Vec::new();
    let mut by_code = grouped(findings.iter(), |found| found.code);
    let routine = by_code.iter().map(|own| own[0].code).filter(|code| ROUTINE.contains(code));
    let routine: Vec<&str> = routine.map(Code::name).collect();
    if routine.len() > 2 {
        by_code.retain(|own| !ROUTINE.contains(&own[0].code));
        let text = "routine changes, which --verbose describes".into();
        lines.push(Line { severity: Severity::Note, codes: routine.join(", "), text });
    }
    for of_code in by_code {
        let code = of_code[0].code;
        let (unlisted, listed): (Vec<_>, Vec<_>) =
            of_code.into_iter().partition(|found| found.counts_others());
        let mut unlisted = total(&unlisted);
        let kinds = grouped(listed.into_iter(), kind);
        // Where a code has several kinds, it is not known which of them the unlisted findings are.
        let of_kind = if kinds.len() == 1 { std::mem::take(&mut unlisted) } else { 0 };
        let mut texts: Vec<String> = kinds.iter().map(|repeats| joined(repeats, of_kind)).collect();
        if code.severity() == Severity::Note && texts.len() > 1 {
            unlisted = kinds
                .iter()
                .skip(KINDS_OF_NOTE)
                .map(|kind| total(kind))
                .fold(unlisted, usize::saturating_add);
            texts.truncate(KINDS_OF_NOTE);
            texts = vec![texts.join("; ")];
        }
        match texts.last_mut() {
            _ if unlisted == 0 => {}
            Some(last) => *last += &format!("; {unlisted} more with this code"),
            None => texts.push(format!("{unlisted} with this code")),
        }
        lines.extend(texts.into_iter().map(|text| Line::new(code, text)));
    }
    lines
}

/// What follows a finding's severity and code.
pub(super) fn unlabelled(found: &Diagnostic) -> String {
    let line = found.to_string();
    line.split_once(": ").map_or("", |(_, rest)| rest).into()
}

/// In the order of their first members. A report lists few findings of each code, so a search is quick.
fn grouped<'a, K: PartialEq>(
    findings: impl Iterator<Item = &'a Diagnostic>,
    key: impl Fn(&Diagnostic) -> K,
) -> Vec<Vec<&'a Diagnostic>> {
    let mut groups: Vec<(K, Vec<&Diagnostic>)> = Vec::new();
    for (key, found) in findings.map(|found| (key(found), found)) {
        match groups.iter_mut().find(|group| group.0 == key) {
            Some(group) => group.1.push(found),
            None => groups.push((key, vec![found])),
        }
    }
    groups.into_iter().map(|group| group.1).collect()
}

fn total(findings: &[&Diagnostic]) -> usize {
    findings.iter().fold(0, |sum, found| found.count.saturating_add(sum))
}

/// Equal for findings that say one thing about different names or numbers.
fn kind(found: &Diagnostic) -> String {
    match found.before_names() {
        Some((words, _)) => words.into(),
        None => split_at_quotes(&found.message)
            .step_by(2)
            .flat_map(str::chars)
            .filter(|c| c.is_alphabetic())
            .collect(),
    }
}

/// Words and the names in quotation marks between them, by turns.
fn split_at_quotes(message: &str) -> impl Iterator<Item = &str> {
    let mut is_escaped = false;
    message.split(move |c| {
        let is_quote = c == '"' && !is_escaped;
        is_escaped = c == '\\' && !is_escaped;
        is_quote
    })
}

/// The first of some repeats in full, and the names of the others.
fn joined(repeats: &[&Diagnostic], unlisted: usize) -> String {
    let mut first = repeats[0].clone();
    if first.severity() == Severity::Note {
        first.place = Default::default();
    }
    if let Some((words, _)) = repeats[0].before_names().filter(|_| first.severity() != Severity::Error) {
        let counts = repeats.iter().filter_map(|found| found.before_names()).map(|(_, count)| count);
        let all: Vec<&String> = repeats.iter().flat_map(|found| &found.names).collect();
        let distinct: Vec<_> = (0..all.len()).filter(|&i| !all[..i].contains(&all[i])).collect();
        let total = counts.fold(unlisted, usize::saturating_add) - (all.len() - distinct.len());
        // The names tell where it is.
        first.place = Default::default();
        first.message =
            format!("{words}: {}", first_few(distinct.iter().map(|&i| format!("{:?}", all[i])), total));
        return unlabelled(&first);
    }
    let others = &repeats[1..];
    if others.is_empty() && unlisted == 0 {
        return unlabelled(&first);
    }
    let quoted =
        |found: &Diagnostic| split_at_quotes(&found.message).nth(1).map(|name| format!("\"{name}\""));
    let names = others.iter().map(|found| {
        quoted(found).filter(|name| Some(name) != quoted(&first).as_ref()).unwrap_or(found.place.path.clone())
    });
    let names = first_few(names.filter(|name| !name.is_empty()), total(others).saturating_add(unlisted));
    format!("{}; likewise {names}", unlabelled(&first))
}

#[cfg(test)]
mod tests {
    use super::*;
    use dmf::Report;

    fn folded(findings: impl IntoIterator<Item = Diagnostic>) -> Vec<String> {
        let mut report = Report::new();
        report.extend(findings);
        fold(&report.into_iter().collect::<Vec<_>>()).into_iter().map(|line| line.text).collect()
    }

    #[test]
    fn repeats_become_one_line_that_names_the_first_few_and_counts_them_all() {
        let renamed = |i| Code::NameChanged.found(format!("{:?} is now \"b{i}\"", format!("a\"{i}")));
        assert_eq!(
            folded((0..20).map(renamed)),
            [r#""a\"0" is now "b0"; likewise "a\"1", "a\"2", "a\"3", "a\"4" and 15 more"#]
        );
        let sum = |i| Code::WeightSum.found(format!("they add up to 0.{i}")).at(format!("vertex[{i}]"));
        assert_eq!(folded((1..3).map(sum)), ["vertex[1]: they add up to 0.1; likewise vertex[2]"]);
    }

    #[test]
    fn lists_of_names_are_merged_and_cut_short() {
        let lost = |names: &[&str]| Code::CamerasDropped.found("lost").naming(names);
        assert_eq!(folded([lost(&["a", "b"]), lost(&["b", "c"])]), [r#"lost: "a", "b", "c""#]);
        let many = Code::CamerasDropped.found("lost").naming((0..40).map(|i| i.to_string())).times(7);
        assert_eq!(folded([many]), [r#"lost: "0", "1", "2", "3" and 36 more"#]);
    }

    #[test]
    fn routine_notes_are_only_named_once_they_are_many() {
        let notes = [Code::ColorRounded, Code::BoneAdded, Code::VerticesShared, Code::ImageConverted];
        let notes = notes.map(|code| code.found("done"));
        let codes = |notes| fold(notes).into_iter().map(|line| line.codes).collect::<Vec<_>>();
        assert_eq!(codes(&notes), ["color-rounded, vertices-shared, image-converted", "bone-added"]);
        assert_eq!(codes(&notes[..3]).len(), 3);
    }

    #[test]
    fn warnings_of_different_kinds_keep_their_lines_and_notes_share_one() {
        let kinds = |code: Code| ["a", "b", "c", "d", "e"].map(|message| code.found(message));
        assert_eq!(folded(kinds(Code::MaterialChanged)).len(), 5);
        assert_eq!(folded(kinds(Code::MetadataDropped)), ["a; b; c; 2 more with this code"]);
    }
}
