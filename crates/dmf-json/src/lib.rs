#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod explain;
mod layout;
mod locate;
#[cfg(feature = "schema")]
mod schema;
mod shape;
mod spelling;
mod tracked;
mod v15;
mod v2;
mod values;

pub use dmf_types as types;
#[doc(hidden)]
pub use explain::{JsonValue, ValueError, explain_json};
pub use locate::locate;
#[cfg(feature = "schema")]
pub use schema::schema;

use dmf_types::dash::{self, Version};
use dmf_types::text::{self, Outline};
use dmf_types::{Budget, Code, Diagnostic, Limits, Model, Report, Topic};
use shape::Shape;
use std::io;

/// Reads a document of either version, and says which it was. The model is not validated.
///
/// # Errors
/// The first error in the text, with its path, line and column; or a limit that is exceeded.
pub fn read(bytes: &[u8], limits: &Limits, report: &mut Report) -> Result<(Model, Version), Diagnostic> {
    let text = text::decode_json(bytes, report)?;
    let outline = Outline::of(&text, limits)?;
    let Some((shape, version)) = shape::identify(&text, &outline) else {
        tracked::parse::<serde::de::IgnoredAny>(&text, "", report)?;
        let diagnostic = Code::FormatUnknown.found("the JSON is not a Dash model or skeleton");
        return Err(diagnostic.expected(r#"`"type": "DashModelExchange"`, `"format": "DASH"`, or bones"#));
    };
    let mut budget = Budget::new(limits);
    shape::spend(&outline, &mut budget)?;
    let model = match version {
        Version::V15 => v15::read(&text, shape, &mut budget, report),
        _ => v2::read(&text, shape, &mut budget, report),
    };
    let model = model.map_err(|mut error| {
        locate::add_positions(&text, std::iter::once(&mut error));
        error
    })?;
    Ok((model, version))
}

/// Writes a model, one record to a line. Equal models give equal bytes.
///
/// # Errors
/// When the model is invalid or does not fit the version, before anything is written; or when `out` fails.
pub fn write(model: &Model, version: Version, out: impl io::Write) -> Result<(), Diagnostic> {
    dash::check(model, version)?;
    let written = match version {
        Version::V15 => layout::write(&v15::document(model), true, out),
        _ => layout::write(&v2::document(model)?, false, out),
    };
    written.map_err(|error| Code::FileUnwritable.found(error.to_string()))
}

/// Parses the bones of a document that is one bone or an array of them.
fn bare_bones<B: serde::de::DeserializeOwned>(
    text: &str,
    shape: Shape,
    report: &mut Report,
) -> Result<Option<Vec<B>>, Diagnostic> {
    report.about(Topic::Skeleton, |report| {
        Ok(match shape {
            Shape::Bone => Some(vec![tracked::parse(text, "", report)?]),
            Shape::Bones => Some(tracked::parse(text, "bone", report)?),
            Shape::Model { .. } => None,
        })
    })
}
