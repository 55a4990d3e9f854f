//! Text as files store it: encodings, names, and the outline of a JSON document.

mod code_page;
mod encoding;
mod name;
mod outline;

#[doc(hidden)]
pub use code_page::{CodePage, Transcoded};
pub use encoding::decode;
#[doc(hidden)]
pub use encoding::{decode_json, foreign_syntax, json_fault, looks_like_json, parser_offset, position};
#[doc(hidden)]
pub use name::is_device_name;
pub use name::{cut, decode_name, file_name};
#[doc(hidden)]
pub use outline::{Member, Outline};
