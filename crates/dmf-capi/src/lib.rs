#![doc = include_str!("../README.md")]
// Every exported function takes C's pointers, under the rules that the header states once. They pass them straight to
// `pointer`, which checks them, and is the only module that follows one.
#![allow(unsafe_code, unsafe_op_in_unsafe_fn, clippy::missing_safety_doc)]
// The docs are the header's comments, in C's notation.
#![allow(rustdoc::broken_intra_doc_links)]

// The header lists the modules' items in this order.
pub mod error;

pub mod values;

pub mod pack;

pub mod mesh;

pub mod material;

pub mod texture;

pub mod skeleton;

pub mod character;

pub mod player;

pub mod layer;

pub mod blend_space;

pub mod pose;

pub mod ik;

pub mod biped;

pub mod crowd;

pub mod bone_map;

mod bone_matching;
mod names;
mod pointer;
