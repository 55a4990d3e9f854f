//! The command, from end to end.

mod batch;
mod clips;
mod convert;
mod edits;
mod inspect;
#[cfg(unix)]
mod manual;
mod messages;
mod mistakes;
mod motion;
mod names;
mod outputs;
mod pictures;
mod retarget;
mod safety;
mod sandbox;
mod unwanted;
mod view;
