//! The flags that say how retargeted clips are adapted to a body.

use super::edits::ADDING;
use crate::values;
use dmf::edit::RetargetTuning;

#[derive(clap::Args)]
pub(super) struct RetargetFlags {
    /// Rotate the arms of retargeted clips away from the body, or towards it if negative
    #[arg(long, value_name = "DEGREES", requires = "retarget", value_parser = values::finite, allow_negative_numbers = true, help_heading = ADDING)]
    arm_spacing: Option<f32>,

    /// Retarget without the corrections that keep the body on the floor, feet planted and hands in contact
    #[arg(long, requires = "retarget", help_heading = ADDING)]
    no_corrections: bool,
}

impl RetargetFlags {
    pub(super) fn tuning(&self) -> RetargetTuning {
        let mut tuning = RetargetTuning::default();
        tuning.arm_spacing = self.arm_spacing.unwrap_or_default();
        tuning.skips_corrections = self.no_corrections;
        tuning
    }
}
