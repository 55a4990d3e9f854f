//! Diagnostics that repeat one another, as one line with their names.

use super::advice::advice;
use super::line::{Line, first_few};
use dmf::types::{Effect, Form};
use dmf::{Diagnostic, Remedy, Severity};
use std::panic::Location;

/// How many kinds of one note are spelled out.
const KINDS_OF_NOTE: usize = 3;

/// A line for each kind of error or warning, and one for each code of note. More than two routine notes share one.
pub(super) fn fold(diagnostics: &[&Diagnostic]) -> Vec<Line> {
    let mut lines = Vec::new();
    let mut by_code = grouped(diagnostics.iter().copied(), |diagnostic| diagnostic.code);
    let routine = by_code.iter().map(|group| group[0].code).filter(|code| code.effect() == Effect::Routine);
    let routine: Vec<&str> = routine.map(|code| code.name()).collect();
    if routine.len() > 2 {
        by_code.retain(|group| group[0].code.effect() != Effect::Routine);
        let text = "routine changes, which --verbose describes".into();
        lines.push(Line { severity: Severity::Note, codes: routine.join(", "), text });
    }
    for of_code in by_code {
        let code = of_code[0].code;
        let (unlisted, listed): (Vec<_>, Vec<_>) =
            of_code.into_iter().partition(|diagnostic| *diagnostic.form() == Form::Remainder);
        let mut unlisted = total(&unlisted);
        let kinds = grouped(listed.into_iter(), kind);
        // Where a code has several kinds, it is not known which of them the unlisted diagnostics are.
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

/// What follows a diagnostic's severity and code.
pub(super) fn describe(diagnostic: &Diagnostic) -> String {
    format!("{}{}", diagnostic.description(), advice(diagnostic))
}

/// In the order of their first members. A report lists few diagnostics of each code, so a search is quick.
fn grouped<'a, K: PartialEq>(
    diagnostics: impl Iterator<Item = &'a Diagnostic>,
    key: impl Fn(&'a Diagnostic) -> K,
) -> Vec<Vec<&'a Diagnostic>> {
    let mut groups: Vec<(K, Vec<&Diagnostic>)> = Vec::new();
    for (key, diagnostic) in diagnostics.map(|diagnostic| (key(diagnostic), diagnostic)) {
        match groups.iter_mut().find(|group| group.0 == key) {
            Some(group) => group.1.push(diagnostic),
            None => groups.push((key, vec![diagnostic])),
        }
    }
    groups.into_iter().map(|group| group.1).collect()
}

fn total(diagnostics: &[&Diagnostic]) -> usize {
    diagnostics.iter().fold(0, |sum, diagnostic| diagnostic.count.saturating_add(sum))
}

/// Equal for diagnostics that say one thing about different items.
#[derive(PartialEq)]
enum Kind<'a> {
    /// They have the same words before their names, or no names and the same message.
    Worded(&'a str, Option<Remedy>),
    /// One call in the code made them all.
    MadeAt(&'static Location<'static>, Option<Remedy>),
}

fn kind(diagnostic: &Diagnostic) -> Kind<'_> {
    match diagnostic.form() {
        Form::List { lead, .. } => Kind::Worded(lead, diagnostic.remedy),
        Form::OneOfMany => Kind::MadeAt(diagnostic.origin(), diagnostic.remedy),
        Form::Single | Form::Remainder => Kind::Worded(&diagnostic.message, diagnostic.remedy),
    }
}

/// The first of some repeats in full, and the names of the others.
fn joined(repeats: &[&Diagnostic], unlisted: usize) -> String {
    let mut first = repeats[0].clone();
    if first.severity() == Severity::Note {
        first.place = Default::default();
    }
    if let Form::List { lead, .. } = repeats[0].form()
        && first.severity() != Severity::Error
    {
        // The names tell where it is.
        first.place = Default::default();
        first.message = format!("{lead}: {}", merged_names(repeats, unlisted));
        return describe(&first);
    }
    let others = &repeats[1..];
    if others.is_empty() && unlisted == 0 {
        return describe(&first);
    }
    let labels = others.iter().map(|other| match other.names.first() {
        Some(name) if Some(name) != first.names.first() => format!("{name:?}"),
        _ => other.place.path.clone(),
    });
    let labels = first_few(labels.filter(|label| !label.is_empty()), total(others).saturating_add(unlisted));
    format!("{}; likewise {labels}", describe(&first))
}

/// The first few names of several lists, each once, and how many more there are.
fn merged_names(lists: &[&Diagnostic], unlisted: usize) -> String {
    let length = |list: &&Diagnostic| if let Form::List { total, .. } = list.form() { *total } else { 0 };
    let all: Vec<&String> = lists.iter().flat_map(|list| &list.names).collect();
    let distinct: Vec<&String> =
        (0..all.len()).filter(|&i| !all[..i].contains(&all[i])).map(|i| all[i]).collect();
    let total = lists.iter().map(length).fold(unlisted, usize::saturating_add);
    first_few(
        distinct.iter().map(|name| format!("{name:?}")),
        total.saturating_sub(all.len() - distinct.len()),
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use dmf::{Code, Report};

    fn folded(diagnostics: impl IntoIterator<Item = Diagnostic>) -> Vec<String> {
        let mut report = Report::new();
        report.extend(diagnostics);
        fold(&report.iter().collect::<Vec<_>>()).into_iter().map(|line| line.text).collect()
    }

    #[test]
    fn repeats_become_one_line_that_names_the_first_few_and_counts_them_all() {
        let renamed = |i| {
            let old = format!("a\"{i}");
            Code::NameChanged.found(format!("{old:?} is now \"b{i}\"")).of_item(&old)
        };
        assert_eq!(
            folded((0..20).map(renamed)),
            [r#""a\"0" is now "b0"; likewise "a\"1", "a\"2", "a\"3", "a\"4" and 15 more"#]
        );
        let sum = |i| {
            Code::WeightSum.found(format!("they add up to 0.{i}")).at(format!("vertex[{i}]")).one_of_many()
        };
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
        let notes = notes.each_ref();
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
