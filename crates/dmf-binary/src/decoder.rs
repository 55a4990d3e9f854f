//! The steps of decoding that both versions share.

use crate::Name;
use crate::record::Section;
use alloc::{format, string::String};
use dmf_types::dash::{self, List, Numbered, Version};
use dmf_types::text::CodePage;
use dmf_types::{Budget, Code, Diagnostic, Image, Limits, Report};

pub(crate) struct Decoder<'r> {
    version: Version,
    code_page: CodePage,
    pub(crate) budget: Budget,
    pub(crate) report: &'r mut Report,
}

impl<'r> Decoder<'r> {
    /// `names` are all those of the file, which have one code page.
    pub(crate) fn new<'a>(
        version: Version,
        names: impl Iterator<Item = &'a Name>,
        limits: &Limits,
        report: &'r mut Report,
    ) -> Self {
        let code_page = CodePage::likeliest(names.map(Name::to_bytes));
        Self { version, code_page, budget: Budget::new(limits), report }
    }

    /// Checks a record's stored id, and gives its name.
    pub(crate) fn name(&mut self, list: List, index: usize, id: impl Into<i64>, name: &Name) -> String {
        list.check_id(index, id.into(), self.report);
        self.report.about(list.topic(index), |report| {
            self.code_page.decode_name(&name.0, report, || format!("{list}[{index}].name"))
        })
    }

    /// Sets an enumeration, or leaves it and warns when the number stands for nothing.
    pub(crate) fn setting<T: Numbered>(
        &mut self,
        field: &mut T,
        number: impl Into<u32>,
        (list, index, key): (List, usize, &str),
    ) {
        let number = number.into();
        match T::from_number(number, self.version) {
            Some(value) => *field = value,
            None => self.report.about(list.topic(index), |report| {
                report.push_with(Code::ValueRange, |code| {
                    let (first, values) = T::numbering(self.version);
                    let diagnostic = code.found(format!(
                        "this setting has the unknown value {number}, so its default is used"
                    ));
                    diagnostic
                        .at(format!("{list}[{index}].{key}"))
                        .expected(format!("{first} to {}", first as usize + values.len() - 1))
                })
            }),
        }
    }

    pub(crate) fn image(&mut self, index: usize, bytes: &[u8], stated_size: [u32; 2]) -> Image {
        let image = Image::new(bytes);
        dash::check_image(index, &image, stated_size.map(Some), self.version, self.report);
        image
    }

    /// Warns of each row with records, given as tag and count, that no section was read from.
    pub(crate) fn skipped_rows<'a>(&mut self, rows: impl Iterator<Item = (&'a [u8; 4], u32)>) {
        let mut seen = [false; 6];
        for (row, (tag, count)) in rows.enumerate() {
            let is_read = Section::of(tag)
                .is_some_and(|section| !core::mem::replace(&mut seen[section as usize], true));
            if !is_read && (count > 0 || *tag != [0; 4]) {
                let message =
                    format!("the section \"{}\" is unknown or repeated, and was skipped", tag.escape_ascii());
                self.report
                    .push(Code::SectionUnknown.found(message).at(format!("table[{row}]")).one_of_many());
            }
        }
    }
}

/// Places a view's error at a record.
pub(crate) fn in_record(list: List, index: usize) -> impl FnOnce(crate::ViewError) -> Diagnostic {
    move |error| Diagnostic::from(error).at(format!("{list}[{index}]"))
}
