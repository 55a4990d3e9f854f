//! Version 2: `"type": "DashModelExchange"`.

mod read;
mod records;
mod write;

pub(crate) use read::read;
pub(crate) use records::Document;
pub(crate) use write::document;

const TYPE: &str = "DashModelExchange";
