//! Version 1.5: `"format": "DASH"`.

mod read;
mod records;
mod write;

pub(crate) use read::read;
pub(crate) use records::Document;
pub(crate) use write::document;

const FORMAT: &str = "DASH";
const VERSION: &str = "1.5";
