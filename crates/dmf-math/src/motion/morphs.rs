//! The weights of morph targets over time.

use crate::blend::bounded_weight;
use crate::playback::{bounded, check_keys};
use crate::{Error, exact};
use dmf_types::{Clip, Code, Morph, MorphTrack};

/// A clip's morph weights, made ready to play beside its [`Playback`](crate::Playback). Threads can share it.
///
/// The weights go to a shader, or to [`MeshSkin::apply_morphed`](crate::MeshSkin::apply_morphed).
///
/// ```
/// use dmf_math::MorphPlayback;
/// use dmf_math::types::{Clip, Morph, MorphIndex, MorphTrack};
///
/// let morphs = [Morph::new("smile", None)];
/// let mut grin = Clip::new("grin", 2.0);
/// grin.morph_tracks.push(MorphTrack::new(MorphIndex(0), [(0.0, 0.0), (2.0, 1.0)]));
/// let (grin, calm) = (MorphPlayback::new(&morphs, &grin)?, MorphPlayback::new(&morphs, &Clip::new("calm", 1.0))?);
///
/// let mut weights = [0.0];
/// grin.sample(1.0, &mut weights)?;
/// calm.overlay(0.0, 0.5, &mut weights)?;
/// assert_eq!(weights, [0.25]);
/// # Ok::<(), dmf_math::Error>(())
/// ```
#[derive(Clone, Debug)]
#[doc(alias("BlendShapes", "MorphTargetSampler"))]
pub struct MorphPlayback(Box<[Weight]>);

#[derive(Clone, Debug)]
enum Weight {
    Held(f32),
    Keyed(Box<MorphTrack>),
}

impl MorphPlayback {
    /// From a model's morphs. One with no track keeps its default weight.
    ///
    /// # Errors
    /// When a track names no morph, is out of time order, or has a number that is not finite.
    pub fn new(morphs: &[Morph], clip: &Clip) -> Result<Self, Error> {
        let mut weights: Box<[Weight]> = morphs.iter().map(|morph| Weight::Held(morph.weight)).collect();
        for track in clip.morph_tracks.iter().filter(|track| !track.keys.is_empty()) {
            let morph = track.morph;
            let missing =
                || Code::IndexRange.found(format!("there is no morph {morph} among {}", morphs.len()));
            *weights.get_mut(morph.get()).ok_or_else(missing)? = Weight::Keyed(Box::new(track.clone()));
            check_keys(&track.keys, &track.interpolation, 1, format_args!("morph {morph}"))?;
        }
        Ok(Self(weights))
    }

    /// Sets each morph's weight to that at `time`, in seconds. Outside the keys, the nearest holds.
    ///
    /// # Errors
    /// [`Error::WrongLength`] unless there is one weight for each morph.
    pub fn sample(&self, time: f32, weights: &mut [f32]) -> Result<(), Error> {
        self.overlay(time, 1.0, weights)
    }

    /// Moves each weight towards that at `time`: not at all for an `amount` of 0, and all the way for 1 or more.
    ///
    /// # Errors
    /// As [`MorphPlayback::sample`].
    pub fn overlay(&self, time: f32, amount: f32, weights: &mut [f32]) -> Result<(), Error> {
        Error::unless_exactly("morph weights", self.0.len(), weights.len())?;
        let amount = bounded_weight(amount);
        for (out, sampled) in weights.iter_mut().zip(self.weights_at(time)).filter(|_| amount > 0.0) {
            *out = if amount >= 1.0 { sampled } else { *out + (sampled - *out) * amount };
        }
        Ok(())
    }

    /// Each morph's weight at a time.
    pub(crate) fn weights_at(&self, time: f32) -> impl Iterator<Item = f32> {
        self.0.iter().map(move |weight| weight.at(time))
    }

    /// One morph's weight at a time, if it has a track.
    pub(crate) fn keyed_weight(&self, morph: usize, time: f32) -> Option<f32> {
        self.0.get(morph).filter(|weight| matches!(weight, Weight::Keyed(_))).map(|weight| weight.at(time))
    }
}

impl Weight {
    fn at(&self, time: f32) -> f32 {
        match self {
            Self::Held(weight) => *weight,
            Self::Keyed(track) => exact::sample_weight(track, bounded(time)),
        }
    }
}
