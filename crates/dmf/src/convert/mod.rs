//! Loading, editing and saving in one step.

mod assembly;
pub mod batch;
mod clip_list;
mod clip_sources;
mod edits;
mod kept;
mod options;
mod run;
mod siblings;
mod split;

pub use edits::{Edit, Edits, Travel};
pub use options::ConvertOptions;
pub use run::{convert, load_and_edit};
