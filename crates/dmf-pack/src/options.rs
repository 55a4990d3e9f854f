//! How a pack is built.

use dmf_math::{Biped, MaxError};
use dmf_types::BoneIndex;

/// What the layout of compressed clips favours. Both keep the same error bound.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Layout {
    /// The fewest bytes.
    #[default]
    Small,
    /// The quickest frame, at a few times the bytes: see [`Playback::in_fast_layout`](dmf_math::Playback::in_fast_layout).
    Fast,
}

/// How a pack is built. An option that is set and has no effect gives the note
/// [`OptionUnused`](dmf_types::Code::OptionUnused).
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct PackOptions {
    /// `None` is [`ErrorBound::DEFAULT_FRACTION`](dmf_math::ErrorBound::DEFAULT_FRACTION) of the model's size.
    pub max_error: Option<MaxError>,
    /// `None` is [`Layout::Small`].
    pub layout: Option<Layout>,
    /// Holds the bound between frames too, whatever that costs. Otherwise a clip with a known frame rate is stored at
    /// that rate if it would take over twice the bytes, with a warning.
    pub keeps_dense_clips: bool,
    /// The bone whose travel becomes each clip's [root motion](dmf_math::Animation::root_motion), so that the clips play in
    /// place. `dmf_edit::move_travel_to_root` gives it. Any other format keeps the travel in the bone, with no note.
    pub root_motion_bone: Option<BoneIndex>,
    /// The hips, legs and head to store. Where it is `None`, `dmf::save` stores what `dmf_edit::find_biped` finds.
    pub biped: Option<Biped>,
}

impl PackOptions {
    /// Reports each option that is set as having no effect. `reason` ends the sentence, after "since".
    #[doc(hidden)]
    pub fn report_unused(&self, reason: &str, report: &mut dmf_types::Report) {
        let options = [
            (self.max_error.is_some(), "the maximum error"),
            (self.layout.is_some(), "the layout of clips"),
            (self.keeps_dense_clips, "keeping dense clips"),
        ];
        for (_, option) in options.into_iter().filter(|&(is_set, _)| is_set) {
            report
                .push(dmf_types::Code::OptionUnused.found(format!("{option} has no effect, since {reason}")));
        }
    }
}
