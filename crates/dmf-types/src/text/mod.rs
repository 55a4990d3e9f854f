//! Text as files store it: encodings, names, and the outline of a JSON document.

mod encoding;
mod name;
mod outline;

pub use encoding::{decode, json_fault, looks_like_json, position};
pub use name::{cut, decode_name, file_name};
pub use outline::{Member, Outline};
