//! A bound on compression, as a user states it.

use dmf_types::{Code, Diagnostic};

const MILLIMETRES_PER_UNIT: f64 = 1000.0;

/// The most that compression may move any vertex or socket. With 0, nothing moves.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum MaxError {
    /// A fraction of the model's size, which is the diagonal of its bounds at rest.
    Fraction(f64),
    /// A distance, where one unit of the model is a metre, as it is for glTF and FBX.
    Millimetres(f64),
}

impl MaxError {
    /// In the units of a model of this size.
    ///
    /// # Errors
    /// Unless the number is finite, and 0 or more.
    pub fn distance(self, size: f64) -> Result<f64, Diagnostic> {
        let (stated, distance) = match self {
            Self::Fraction(fraction) => (fraction, fraction * size),
            Self::Millimetres(distance) => (distance, distance / MILLIMETRES_PER_UNIT),
        };
        if !(stated.is_finite() && stated >= 0.0) {
            let error = Code::OptionInvalid.found(format!("the maximum error is {stated}"));
            return Err(error.expected("a finite number, 0 or more"));
        }
        Ok(distance)
    }
}
