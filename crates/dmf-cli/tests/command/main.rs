//! The command, from end to end.

mod batch;
mod convert;
mod edits;
mod inspect;
#[cfg(unix)]
mod manual;
mod pictures;
mod safety;
mod sandbox;
