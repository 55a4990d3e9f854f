//! What is to become of which clips' travel.

use dmf_types::{Code, Diagnostic};
use std::str::FromStr;

/// Which of a body's motion counts as travel. As text it is a list such as `x,z,yaw`, in which `xz` is short for `x,z`.
/// The default is none of it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct TravelAxes {
    /// Along the model's X, Y and Z axes. Y is up.
    pub along: [bool; 3],
    /// Turning about Y.
    pub yaw: bool,
}

impl FromStr for TravelAxes {
    type Err = Diagnostic;

    fn from_str(text: &str) -> Result<Self, Diagnostic> {
        let mut axes = Self::default();
        for word in text.to_lowercase().split(',').map(str::trim) {
            if word == "yaw" {
                axes.yaw = true;
            } else if !word.is_empty() && word.chars().all(|letter| "xyz".contains(letter)) {
                word.bytes().for_each(|letter| axes.along[usize::from(letter - b'x')] = true);
            } else {
                let error = Code::OptionInvalid.found(format!("{word:?} is not an axis"));
                return Err(error.expected("some of x, y, z and yaw, such as x,z,yaw"));
            }
        }
        Ok(axes)
    }
}

/// What [`edit_travel`](super::edit_travel) does to some clips.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TravelRule {
    /// A name, an index or a pattern, for [`find_clips`](crate::find_clips). `None` is all clips.
    pub clips: Option<String>,
    /// Whether the travel moves to the root bone. Otherwise it is taken out.
    pub is_on_root: bool,
    /// What counts as travel. A root then has just that motion, and hands any other down to its children.
    ///
    /// `None` is the travel along X and Z, and leaves to a root what it already does.
    pub axes: Option<TravelAxes>,
}

impl TravelRule {
    /// As [`keep_in_place`](super::keep_in_place).
    pub const IN_PLACE: Self = Self { clips: None, is_on_root: false, axes: None };
    /// As [`move_travel_to_root`](super::move_travel_to_root).
    pub const ON_ROOT: Self = Self { clips: None, is_on_root: true, axes: None };

    /// The same, for these clips only.
    #[must_use]
    pub fn for_clips(self, name: impl Into<String>) -> Self {
        Self { clips: Some(name.into()), ..self }
    }

    /// The same, with other axes.
    #[must_use]
    pub fn with_axes(self, axes: impl Into<Option<TravelAxes>>) -> Self {
        Self { axes: axes.into(), ..self }
    }
}
