//! The checks of the viewer and the three.js loader.

use crate::shell::Outcome;

pub(crate) fn run_all() -> Outcome {
    Err("the viewer is not built yet".into())
}
