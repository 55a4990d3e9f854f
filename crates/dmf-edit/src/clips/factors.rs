//! Regroups a product of animated transforms into as few bones as can hold it exactly.
//!
//! A constant similarity (rotation, uniform scale and translation) folds into the keys of the bone below it. Any other
//! constant needs a bone of its own, or two if it shears.

use crate::skeleton::similarity::Similarity;
use dmf_math::exact::{Affine, difference, rest_trs};
use dmf_types::{BoneIndex, Channel, Interpolation, Track, Transform};

/// A relative difference below this is rounding in single precision.
const ROUNDING: f64 = 2e-6;

/// One bone's local transform throughout one clip.
#[derive(Clone, Debug)]
pub(super) struct Factor {
    /// Gives the channels that have no track.
    pub(super) rest: Transform,
    pub(super) tracks: Vec<Track>,
}

impl Factor {
    pub(super) fn still(rest: impl Into<Transform>) -> Self {
        Self { rest: rest.into(), tracks: Vec::new() }
    }

    /// The matrix, if it never changes.
    pub(super) fn constant(&self) -> Option<Affine> {
        if self.tracks.is_empty() {
            return Some(self.rest.into());
        }
        let mut trs = rest_trs(&self.rest);
        self.tracks.iter().for_each(|track| trs.set(track.channel, track.keys[0].value));
        self.tracks.iter().all(is_constant).then(|| trs.into())
    }

    pub(super) fn has_track(&self, channel: Channel) -> bool {
        self.tracks.iter().any(|track| track.channel == channel)
    }

    /// The tracks that make a bone with this rest transform do the same.
    pub(super) fn onto(mut self, bone: usize, rest: &Transform) -> Vec<Track> {
        if self.tracks.is_empty() && are_alike(&self.rest.into(), &(*rest).into()) {
            return Vec::new();
        }
        let bone = BoneIndex::new(bone);
        let (wanted, current_rest) = (rest_trs(&self.rest), rest_trs(rest));
        // Any key takes the shear out of a matrix, and without one it stays.
        let needs_key = self.tracks.is_empty() && Affine::from(*rest).decompose().is_sheared;
        for channel in Channel::ALL {
            let (wanted, current) = (wanted.get(channel), current_rest.get(channel));
            let unit = if channel == Channel::Rotation { 1.0 } else { difference(channel, wanted, [0.0; 4]) };
            if !self.has_track(channel)
                && (needs_key || difference(channel, wanted, current) > ROUNDING * unit)
            {
                self.tracks.push(Track::constant(bone, channel, wanted));
            }
        }
        self.tracks.iter_mut().for_each(|track| track.bone = bone);
        self.tracks
    }
}

pub(super) fn is_constant(track: &Track) -> bool {
    let has_flat_tangents = match &track.interpolation {
        Interpolation::Cubic(slopes) => slopes.iter().all(|t| [t.arriving, t.leaving] == [[0.0; 4]; 2]),
        _ => true,
    };
    has_flat_tangents && track.keys.iter().all(|key| key.value == track.keys[0].value)
}

/// Whether two matrices differ only by rounding.
pub(super) fn are_alike(a: &Affine, b: &Affine) -> bool {
    let [linear, translation] = a.differences(b);
    let [linear_unit, translation_unit] = a.differences(&Affine::scaling([0.0; 3]));
    linear <= ROUNDING * linear_unit && translation <= ROUNDING * translation_unit
}

/// Factors, outermost first, whose product is `before` times those of `chain` at every time. There is one at least.
pub(super) fn regroup(mut before: Affine, chain: &[Factor]) -> Vec<Factor> {
    let mut factors = Vec::new();
    for (i, factor) in chain.iter().enumerate() {
        let (similarity, is_last) = (Similarity::of(&before), i + 1 == chain.len());
        let keeps_shear = factor.tracks.is_empty() && Affine::from(factor.rest).decompose().is_sheared;
        match (factor.constant(), similarity) {
            (Some(matrix), _) if !is_last => {
                before = before * matrix;
                continue;
            }
            (Some(matrix), _) if keeps_shear || similarity.is_none() => {
                factors.extend(constant_factors(before * matrix))
            }
            (_, Some(similarity)) => factors.push(premultiplied(&similarity, factor.clone())),
            (_, None) => factors.extend(constant_factors(before).into_iter().chain([factor.clone()])),
        }
        before = Affine::IDENTITY;
    }
    factors
}

/// A matrix as one constant factor, or as two if it shears.
fn constant_factors(matrix: Affine) -> Vec<Factor> {
    let parts = matrix.decompose();
    if parts.is_sheared { matrix.split().map(Factor::still).into() } else { vec![Factor::still(parts.trs)] }
}

/// `similarity * factor`, as one factor.
fn premultiplied(similarity: &Similarity, mut factor: Factor) -> Factor {
    if are_alike(&similarity.affine(), &Affine::IDENTITY) {
        return factor;
    }
    let mut rest = rest_trs(&factor.rest);
    similarity.onto_trs(&mut rest, 1.0);
    factor.rest = rest.into();
    factor.tracks.iter_mut().for_each(|track| similarity.onto_track(track, 1.0));
    factor
}
