//! The largest error that a compressed clip may have.

use crate::Error;
use crate::exact::Animator;
use crate::exact::skin_error::{Coverage, SkinMetric};
use dmf_types::Model;

/// Around each joint, points this far along each axis are held to the bound too, as a fraction of the model's size.
/// They stand for what a game attaches to bones that have no skin.
const ATTACHMENT_RADIUS: f64 = 0.03;

/// The most that compression may move any skinned vertex of one model. See [`Playback::compressed`](crate::Playback::compressed).
///
/// It covers the sockets too, and morphs at any weights between 0, 1 and those of the model's own clips.
#[derive(Clone, Debug)]
pub struct ErrorBound {
    /// The diagonal of the model's bounds at rest.
    size: f64,
    fraction: f64,
    pub(super) metric: SkinMetric,
}

impl ErrorBound {
    /// The default: of a character two metres across, a fifth of a millimetre.
    pub const DEFAULT_FRACTION: f64 = 1e-4;

    /// [`Self::DEFAULT_FRACTION`] of a model's size, which is the diagonal of its bounds at rest.
    ///
    /// # Errors
    /// As [`Rig::new`](crate::Rig::new).
    pub fn of(model: &Model) -> Result<Self, Error> {
        let animator = Animator::new(model)?;
        let size = animator.size();
        let coverage = Coverage {
            attachment_radius: ATTACHMENT_RADIUS * size,
            pads_skinned_bones: true,
            combines_morphs: true,
        };
        let metric = SkinMetric::new(model, &animator, size, coverage);
        Ok(Self { size, fraction: Self::DEFAULT_FRACTION, metric })
    }

    /// Another fraction of the model's size. With 0, or NaN, clips stay exact.
    #[must_use]
    pub fn with_fraction(self, fraction: f64) -> Self {
        Self { fraction: fraction.max(0.0), ..self }
    }

    /// The bound in the model's units.
    pub fn distance(&self) -> f64 {
        self.size * self.fraction
    }
}
