//! Diagnostics as the page lists them.

use super::escape;
use dmf_types::{Diagnostic, Form};

/// A diagnostic that names more things than this shows only its first words, and opens to a list of the names.
const MOST_NAMES_IN_LINE: usize = 4;

pub(super) fn list_item(diagnostic: &Diagnostic) -> String {
    let content = match diagnostic.form() {
        Form::List { lead, total } if *total > MOST_NAMES_IN_LINE => {
            let mut summary = diagnostic.clone();
            summary.message = format!("{lead} ({total})");
            let names: String =
                diagnostic.all_names().map(|name| format!("<li>{}</li>", escape(name))).collect();
            format!("<details><summary>{}</summary><ul>{names}</ul></details>", description(&summary))
        }
        _ => description(diagnostic),
    };
    format!(r#"<li class="{}" title="{}">{content}</li>"#, diagnostic.severity(), diagnostic.code)
}

fn description(diagnostic: &Diagnostic) -> String {
    escape(&diagnostic.description().to_string())
}
