//! Times in a clip as people give them: in seconds, or in frames.

use dmf_types::{Clip, Code, Diagnostic, Key, Model, Report};
use foldhash::HashMap;
use std::fmt;
use std::str::FromStr;

/// The frame rates of film, television and games, from the lowest. Those with 1.001 are NTSC's.
const USUAL_RATES: [f64; 11] =
    [24.0 / 1.001, 24.0, 25.0, 30.0 / 1.001, 30.0, 48.0, 50.0, 60.0 / 1.001, 60.0, 100.0, 120.0];
/// For a model whose keys tell nothing.
const DEFAULT_RATE: f64 = 30.0;
/// A key this near to a frame, in seconds, is on it. Some files print times with four decimals.
const ON_FRAME: f64 = 1e-4;
/// A rate fits if this fraction of the keys lie on its frames. Half the true rate has only half of them.
const KEYS_ON_FRAMES: f64 = 2.0 / 3.0;
/// The frames of a lower rate are the true ones if they have this many times the keys that all the frames have.
const DENSER: f64 = 1.2;

/// A time in a clip. As text it is `1.5` for seconds, `30f` for a frame, or `30f@24` for a frame at a given rate.
///
/// ```
/// use dmf_edit::ClipTime;
///
/// assert_eq!("1.5".parse(), Ok(ClipTime::Seconds(1.5)));
/// assert_eq!("12f@24".parse(), Ok(ClipTime::Frame { number: 12.0, fps: Some(24.0) }));
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum ClipTime {
    /// From the clip's start.
    Seconds(f32),
    /// Frame 0 is the clip's start.
    Frame {
        /// It may be a fraction.
        number: f32,
        /// Frames a second. `None` is [`Clip::fps`] or, without that, the usual rate whose frames the keys lie on.
        fps: Option<f32>,
    },
}

impl ClipTime {
    /// The start of any clip.
    pub const START: Self = Self::Seconds(0.0);
    /// As the end of a range, the end of any clip.
    pub const END: Self = Self::Seconds(f32::INFINITY);
}

impl FromStr for ClipTime {
    type Err = Diagnostic;

    fn from_str(text: &str) -> Result<Self, Diagnostic> {
        let number = |text: &str| text.parse().ok().filter(|number| (0.0..=f32::MAX).contains(number));
        let parse = || match text.split_once('f') {
            None => number(text.strip_suffix('s').unwrap_or(text)).map(Self::Seconds),
            Some((frame, "")) => Some(Self::Frame { number: number(frame)?, fps: None }),
            Some((frame, rate)) => {
                let fps = number(rate.strip_prefix('@')?).filter(|&fps| fps > 0.0)?;
                Some(Self::Frame { number: number(frame)?, fps: Some(fps) })
            }
        };
        parse().ok_or_else(|| {
            let error =
                Code::ValueInvalid.found(format!("{:?} is not a time", dmf_types::text::cut(text, 40)));
            error.expected("seconds from 0, such as 1.5, or a frame, such as 30f or 30f@24")
        })
    }
}

impl fmt::Display for ClipTime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Seconds(seconds) => write!(f, "{seconds}"),
            Self::Frame { number, fps: None } => write!(f, "{number}f"),
            Self::Frame { number, fps: Some(fps) } => write!(f, "{number}f@{fps}"),
        }
    }
}

/// Turns times into seconds. It finds a frame rate when that is first needed, since that reads every key.
pub(super) struct FrameRates<'a> {
    model: &'a Model,
    of_clips: HashMap<usize, f64>,
    of_model: Option<Option<f64>>,
}

impl<'a> FrameRates<'a> {
    pub(super) fn new(model: &'a Model) -> Self {
        Self { model, of_clips: HashMap::default(), of_model: None }
    }

    /// A frame that has a key is at that key's very time, so that rounding leaves no sliver beside it.
    pub(super) fn seconds(&mut self, clip: usize, time: ClipTime, report: &mut Report) -> f32 {
        let (number, fps) = match time {
            ClipTime::Seconds(seconds) => return seconds,
            ClipTime::Frame { number, fps } => (number, fps),
        };
        let seconds = f64::from(number) / fps.map_or_else(|| self.rate(clip, report), f64::from);
        let key_on_frame = |keys: &[Key]| {
            let key = keys.get(keys.partition_point(|key| f64::from(key.time) < seconds - ON_FRAME))?;
            (f64::from(key.time) <= seconds + ON_FRAME).then_some(key.time.max(0.0))
        };
        self.model.clips[clip].key_lists().find_map(key_on_frame).unwrap_or(seconds as f32)
    }

    fn rate(&mut self, index: usize, report: &mut Report) -> f64 {
        let (clips, clip) = (&self.model.clips, &self.model.clips[index]);
        *self.of_clips.entry(index).or_insert_with(|| {
            let known = (clip.fps.filter(|&fps| fps > 0).map(f64::from))
                .or_else(|| rate_of_keys(std::slice::from_ref(clip)))
                .or_else(|| *self.of_model.get_or_insert_with(|| rate_of_keys(clips)));
            known.unwrap_or_else(|| {
                let message = format!(
                    "neither the file nor the keys tell the frame rate of {:?}, so it was taken as {DEFAULT_RATE}",
                    clip.name
                );
                let guess = Code::ConventionGuessed.found(message).of_item(&clip.name);
                report.push(guess.expected("a frame with its rate, such as 12f@24"));
                DEFAULT_RATE
            })
        })
    }
}

/// The lowest usual rate that fits the keys, provided that only its multiples fit too.
fn rate_of_keys(clips: &[Clip]) -> Option<f64> {
    // A track's first and last key are at the clip's ends, whatever its rate.
    let inner = clips.iter().flat_map(Clip::key_lists).flat_map(|keys| keys.get(1..keys.len().max(1) - 1));
    let times: Vec<f64> = inner.flatten().map(|key| key.time.into()).collect();
    let on_frames = |rate: f64| {
        times.iter().filter(|&time| (time - (time * rate).round() / rate).abs() <= ON_FRAME).count()
    };
    let mut fitting: Vec<(f64, usize)> = USUAL_RATES.iter().map(|&rate| (rate, on_frames(rate))).collect();
    fitting.retain(|&(_, count)| count > 0 && count as f64 >= KEYS_ON_FRAMES * times.len() as f64);
    // Over its first few frames, an NTSC rate cannot be told from the whole number beside it.
    let whole: Vec<f64> = fitting.iter().map(|&(rate, _)| rate).filter(|rate| rate.fract() == 0.0).collect();
    let rates = if whole.is_empty() { fitting.iter().map(|&(rate, _)| rate).collect() } else { whole };
    let fits = rates.first().copied().filter(|lowest| rates.iter().all(|rate| rate % lowest == 0.0))?;
    // Baking an FBX curve halves some frames, and so twice the true rate may fit where that does not.
    let keys_per_frame = |rate: f64| on_frames(rate) as f64 / rate;
    let is_denser = |&rate: &f64| fits % rate == 0.0 && keys_per_frame(rate) > DENSER * keys_per_frame(fits);
    Some(USUAL_RATES.into_iter().find(is_denser).unwrap_or(fits))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{arm, track};
    use dmf_types::Channel;

    /// The second that frame 6 is at, in a clip with keys at these frames, and whether it was guessed.
    fn sixth_frame(rate: f32, frames: impl Iterator<Item = u8>) -> (f32, bool) {
        let (mut model, mut report) = (arm(), Report::new());
        let keys: Vec<_> = frames.map(|frame| (f32::from(frame) / rate, [0.0; 4])).collect();
        model.clips[0].tracks.push(track(0, Channel::Position, &keys));
        let seconds = FrameRates::new(&model).seconds(0, "6f".parse().unwrap(), &mut report);
        (seconds, report.has(Code::ConventionGuessed))
    }

    #[test]
    fn the_keys_tell_the_rate_or_it_is_guessed_with_a_warning() {
        for rate in [24.0, 25.0, 30.0 / 1.001, 30.0, 60.0, 120.0] {
            assert_eq!(sixth_frame(rate, 0..=40), (6.0 / rate, false), "{rate}");
        }
        assert_eq!(sixth_frame(24.0, [0, 5, 7, 13, 20].into_iter()), (0.25, false));
        let some_halved = (0..=78).filter(|half| half % 10 != 1 && half % 10 != 5);
        assert_eq!(sixth_frame(60.0, some_halved), (0.2, false));
        assert_eq!(sixth_frame(24.0, [0, 12, 24].into_iter()), (0.2, true));
    }

    #[test]
    fn times_are_read_as_they_are_printed() {
        for text in ["0", "1.5", "30f", "2.5f@29.97"] {
            assert_eq!(text.parse::<ClipTime>().unwrap().to_string(), text);
        }
        for text in ["", "f", "-1", "inf", "nan", "3f@", "3f@0", "3f24", "1:30"] {
            assert!(text.parse::<ClipTime>().is_err(), "{text}");
        }
    }
}
