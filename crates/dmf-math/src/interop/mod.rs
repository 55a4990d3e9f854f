//! Conversions to and from other crates' matrices. Vectors and quaternions are plain arrays, which all of them take.

#[cfg(feature = "glam")]
mod glam;
#[cfg(feature = "mint")]
mod mint;
