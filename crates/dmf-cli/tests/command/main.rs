//! The command, from end to end.

mod assembly;
mod batch;
mod clip_sources;
mod clip_tools;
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
mod overwriting;
mod packs;
mod pictures;
mod retarget;
mod safety;
mod sandbox;
mod texture_search;
mod unwanted;
mod view;
mod web;
