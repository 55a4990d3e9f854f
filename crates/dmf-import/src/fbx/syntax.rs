//! One pass over a text file, for what ufbx does not tell: whether the file is whole, and where it goes wrong.
//!
//! A record is `Name: value, value { records }`, and an array is `Name: *count { a: value, value }`.

use dmf_types::text::{cut, position};
use dmf_types::{Code, Diagnostic};

/// How much of a word a message shows, in bytes.
const SHOWN_BYTES: usize = 40;
/// Arrays of fractions, and how many numbers make one of their entries.
const TUPLES: [(&str, usize); 10] = [
    ("Vertices", 3),
    ("Normals", 3),
    ("Tangents", 3),
    ("Binormals", 3),
    ("UV", 2),
    ("Colors", 4),
    ("Transform", 16),
    ("TransformLink", 16),
    ("Weights", 1),
    ("KeyValueFloat", 1),
];
/// Arrays that have one number for each of the array before them.
const PAIRS: [(&str, &str); 2] = [("Weights", "Indexes"), ("KeyValueFloat", "KeyTime")];

/// What the pass found.
#[derive(Default)]
pub(super) struct Survey {
    /// ufbx takes the end of the text for that of every open section.
    pub(super) open_braces: usize,
    pub(super) has_connections: bool,
    pub(super) has_takes: bool,
    /// Whether any record has a section.
    pub(super) has_sections: bool,
    /// The first thing that is no FBX syntax.
    pub(super) syntax_error: Option<Diagnostic>,
    /// The first record whose numbers do not add up. ufbx reads some of these, so it only explains a refusal.
    pub(super) record_error: Option<Diagnostic>,
    /// Numbers were written as `0,5`. ufbx would read each as two, often without complaint.
    pub(super) decimal_commas: Option<Diagnostic>,
}

#[derive(Default)]
struct Record<'a> {
    name: &'a str,
    offset: usize,
    /// Its first string, which names a property.
    label: Option<&'a str>,
    numbers: usize,
    stated_count: Option<usize>,
}

/// What the grammar allows next, besides a name or a brace.
#[derive(Clone, Copy, PartialEq)]
enum Next {
    Record,
    Value,
    Comma,
}

struct Scanner<'a> {
    text: &'a str,
    survey: Survey,
    next: Next,
    record: Record<'a>,
    previous: Record<'a>,
    is_in_array: bool,
    /// The control points of the latest mesh.
    points: Option<usize>,
    has_decimal_point: bool,
}

impl Survey {
    pub(super) fn of(text: &str) -> Self {
        let (survey, record, previous, points) = Default::default();
        let (next, is_in_array, has_decimal_point) = (Next::Record, false, false);
        let mut scanner =
            Scanner { text, survey, next, record, previous, is_in_array, points, has_decimal_point };
        let mut at = 0;
        while at < text.len() {
            at += scanner.token(at);
        }
        scanner.end_record();
        scanner.survey.decimal_commas.take_if(|_| scanner.has_decimal_point);
        scanner.survey
    }
}

impl<'a> Scanner<'a> {
    /// Takes the token at an offset, and gives its length.
    fn token(&mut self, at: usize) -> usize {
        let rest = &self.text[at..];
        match rest.as_bytes()[0] {
            b' ' | b'\t' | b'\r' | b'\n' => {}
            b';' => return rest.find('\n').unwrap_or(rest.len()),
            b'"' => return self.string(at),
            b',' if self.next != Next::Record => self.next = Next::Value,
            b'{' => {
                self.is_in_array = self.record.stated_count.is_some();
                self.survey.has_connections |= self.record.name == "Connections";
                self.survey.has_takes |= self.record.name == "Takes";
                self.survey.has_sections |= !self.record.name.is_empty();
                self.survey.open_braces += 1;
                self.next = Next::Record;
            }
            b'}' if self.survey.open_braces > 0 => {
                self.end_record();
                self.survey.open_braces -= 1;
                (self.is_in_array, self.next) = (false, Next::Record);
            }
            b'}' => self.syntax_error(at, || "this `}` closes no section".into(), "a `{` before it"),
            byte if is_in_word(byte) => return self.word(at),
            _ => {
                let character = rest.chars().next().unwrap_or_default();
                if "“”„‘’'".contains(character) {
                    let what = || "FBX has no curly or single quotation marks".into();
                    self.syntax_error(at, what, "a straight, double one");
                } else {
                    let what = || {
                        format!(
                            "the character {character:?} (U+{:04X}) cannot stand here",
                            u32::from(character)
                        )
                    };
                    self.syntax_error(at, what, "a record or a value");
                }
                return character.len_utf8();
            }
        }
        1
    }

    fn string(&mut self, at: usize) -> usize {
        let rest = &self.text[at + 1..];
        let Some((content, after)) = rest.split_once('"') else { return 1 + rest.len() };
        if content.contains('\n') {
            self.syntax_error(at, || "this string does not end on its line".into(), "a closing `\"`");
        }
        if after.starts_with(':') {
            self.name(at, content);
            return content.len() + 3;
        }
        self.value(at, content);
        self.record.label.get_or_insert(content);
        content.len() + 2
    }

    fn word(&mut self, at: usize) -> usize {
        let rest = &self.text[at..];
        let (word, after) =
            rest.split_at(rest.bytes().position(|byte| !is_in_word(byte)).unwrap_or(rest.len()));
        let is_number = word.starts_with(|c: char| c.is_ascii_digit() || matches!(c, '-' | '+' | '.'));
        if let Some(after) = after.trim_ascii_start().strip_prefix(':').filter(|_| !is_number) {
            self.name(at, word);
            return rest.len() - after.len();
        }
        self.value(at, word);
        if let Some(count) = word.strip_prefix('*') {
            self.record.stated_count = count.parse().ok();
        } else if is_number {
            self.number(at, word);
        }
        word.len()
    }

    fn name(&mut self, offset: usize, name: &'a str) {
        // The `a:` of an array belongs to the record around it.
        if !(self.is_in_array && name == "a") {
            self.end_record();
            self.record = Record { name, offset, ..Record::default() };
        }
        self.next = Next::Value;
    }

    fn value(&mut self, at: usize, word: &str) {
        let what = || format!("found {:?}", cut(word, SHOWN_BYTES));
        match std::mem::replace(&mut self.next, Next::Comma) {
            Next::Value => {}
            Next::Record => {
                self.syntax_error(at, what, "a record such as `Name: value`, or a comment after `;`")
            }
            Next::Comma => {
                self.syntax_error(at, what, "a comma before it, or a record such as `Name: value`")
            }
        }
    }

    fn number(&mut self, at: usize, word: &str) {
        self.record.numbers += 1;
        self.has_decimal_point = self.has_decimal_point || word.contains('.');
        // C runtimes spell what is not finite as `1.#INF` or `-nan(ind)`.
        if word.parse::<f64>().is_err() && !word.contains(['#', '(']) {
            let what = || format!("{:?} is not a number", cut(word, SHOWN_BYTES));
            self.syntax_error(at, what, "a number such as -1.5");
        }
        if self.record.name == "PolygonVertexIndex"
            && self.survey.record_error.is_none()
            && let (Ok(stored), Some(points)) = (word.parse::<i64>(), self.points)
            // The last index of a polygon is stored inverted.
            && let index = stored.max(!stored)
            && index >= points as i64
        {
            let what = format!("a polygon names vertex {index}, and its mesh has {points} vertices");
            self.survey.record_error = Some(self.error(at, what));
        }
    }

    fn end_record(&mut self) {
        let Record { name, offset, label, numbers, stated_count } = self.record;
        let tuple = TUPLES.iter().find(|tuple| tuple.0 == name).map(|tuple| tuple.1);
        let is_transform =
            matches!(name, "P" | "Property") && label.is_some_and(|label| label.starts_with("Lcl "));
        let expected_count = if is_transform { Some(3) } else { stated_count };
        let miscounted = |expected_count: usize| {
            format!("this record has {numbers} numbers where {expected_count} belong")
        };
        if self.survey.decimal_commas.is_none()
            && let Some(expected_count) = expected_count
                .filter(|&expected_count| numbers > expected_count && (is_transform || tuple.is_some()))
        {
            let what = miscounted(expected_count) + ", so the file seems to have decimal commas";
            self.survey.decimal_commas = Some(self.error(offset, what).expected("decimal points, as in 0.5"));
        }
        if self.survey.record_error.is_none() {
            let paired = PAIRS.contains(&(name, self.previous.name)).then_some(self.previous.numbers);
            let wrong_count = stated_count
                .into_iter()
                .chain(paired)
                .find(|&expected_count| expected_count != numbers)
                .map(miscounted);
            let broken_tuple = tuple
                .filter(|size| numbers % size != 0)
                .map(|size| format!("this record has {numbers} numbers, which is no multiple of {size}"));
            self.survey.record_error = wrong_count.or(broken_tuple).map(|what| self.error(offset, what));
        }
        if name == "Vertices" {
            self.points = Some(numbers / 3);
        }
        if !name.is_empty() {
            self.previous = std::mem::take(&mut self.record);
        }
    }

    fn syntax_error(&mut self, at: usize, what: impl FnOnce() -> String, expected: &str) {
        if self.survey.syntax_error.is_none() {
            self.survey.syntax_error = Some(self.error(at, what()).expected(expected));
        }
    }

    fn error(&self, offset: usize, what: String) -> Diagnostic {
        let mut error = Code::DataCorrupt.found(what).at(cut(self.record.name, SHOWN_BYTES));
        error.place.position = Some(position(self.text, offset));
        error
    }
}

/// Whether a byte can be part of a name, a number or an array's count.
fn is_in_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'-' | b'+' | b'.' | b'*' | b'#' | b'(' | b')')
}
