//! Making clips faster or slower, and reversing them.

use super::curve::edit_tracks;
use super::select::find_clips;
use super::trim::trimmed;
use dmf_types::{Clip, Code, Diagnostic, Interpolation, Model, Tangents, Track};

/// Makes the clips that [`find_clips`] finds play `factor` times as fast. A negative factor also reverses them. Bone
/// tracks, morph tracks and events all follow, and tracks keep their interpolation.
///
/// ```
/// # use dmf_edit::types::{Clip, Event, Model};
/// # let mut model = Model::default();
/// # model.clips.push(Clip::new("Sit", 2.0));
/// # model.clips[0].events.push(Event::new("creak", 1.5));
/// dmf_edit::speed_clips(&mut model, "Sit", -2.0)?;
/// assert_eq!((model.clips[0].duration, model.clips[0].events[0].time), (1.0, 0.25));
/// # Ok::<(), dmf_edit::types::Diagnostic>(())
/// ```
///
/// # Errors
/// When the model is invalid, no clip is found, or the factor is 0 or so extreme that a number overflows. The model is
/// then unchanged.
#[doc(alias("reverse", "time_scale"))]
pub fn speed_clips(model: &mut Model, name: &str, factor: f32) -> Result<(), Diagnostic> {
    model.require_valid()?;
    let mut changed = Vec::new();
    for index in find_clips(model, name)? {
        let mut clip = model.clips[index].clone();
        if factor < 0.0 {
            reverse(&mut clip);
        }
        if !(factor.is_normal() && speed_up(&mut clip, factor.abs())) {
            let error = Code::OptionInvalid
                .found(format!("the clip {:?} cannot play at a speed of {factor:?}", clip.name));
            return Err(error.expected("a factor such as 2, 0.5 or -1"));
        }
        changed.push((index, clip));
    }
    changed.into_iter().for_each(|(index, clip)| model.clips[index] = clip);
    Ok(())
}

/// Returns whether every number is still finite.
fn speed_up(clip: &mut Clip, factor: f32) -> bool {
    let mut is_finite = true;
    let mut set = |number: &mut f32, value: f32| {
        is_finite &= value.is_finite();
        *number = value;
    };
    edit_tracks(clip, |track| {
        track.keys.iter_mut().map(|key| &mut key.time).for_each(|time| set(time, *time / factor));
        if let Interpolation::Cubic(tangents) = &mut track.interpolation {
            let slopes =
                tangents.iter_mut().flat_map(|pair| pair.arriving.iter_mut().chain(&mut pair.leaving));
            slopes.for_each(|slope| set(slope, *slope * factor));
        }
    });
    let times = clip.events.iter_mut().map(|event| &mut event.time).chain([&mut clip.duration]);
    times.for_each(|time| set(time, *time / factor));
    // Each frame keeps its number, if the new rate can be stored.
    let rate = clip.fps.map(|fps| f32::from(fps) * factor);
    clip.fps = rate.filter(|&rate| f32::from(rate as u16) == rate).map(|rate| rate as u16);
    is_finite
}

fn reverse(clip: &mut Clip) {
    let duration = clip.duration.max(0.0);
    edit_tracks(clip, |track| reverse_track(track, duration));
    clip.events.reverse();
    clip.events.iter_mut().for_each(|event| event.time = duration - event.time);
}

fn reverse_track(track: &mut Track, duration: f32) {
    if track.keys.len() == 1 {
        return;
    }
    // Keys outside the clip would come to lie before time 0, and a step needs a key at each end.
    *track = trimmed(track, 0.0, duration);
    track.keys.reverse();
    track.keys.iter_mut().for_each(|key| key.time = duration - key.time);
    match &mut track.interpolation {
        Interpolation::Linear => {}
        // A value holds from its key on, so it now starts at the key on its other side.
        Interpolation::Step => {
            (1..track.keys.len()).for_each(|i| track.keys[i - 1].value = track.keys[i].value)
        }
        Interpolation::Cubic(tangents) => {
            tangents.reverse();
            for pair in tangents {
                *pair = Tangents { arriving: pair.leaving.map(|c| -c), leaving: pair.arriving.map(|c| -c) };
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_near, played, with_each_interpolation};
    use dmf_types::{Event, Rules};

    #[test]
    fn each_pose_comes_at_its_new_time() {
        for mut before in with_each_interpolation() {
            before.clips[0].events = vec![Event::new("early", 0.25), Event::new("end", 1.0)];
            for factor in [2.0, 0.25, -1.0, -4.0] {
                let mut after = before.clone();
                speed_clips(&mut after, "bend", factor).unwrap();
                assert_eq!(after.validate(Rules::General), before.validate(Rules::General));
                assert_eq!(after.clips[0].duration, 1.0 / factor.abs());
                let new_time = |time: f32| (if factor < 0.0 { time - 1.0 } else { time }) / factor;
                // These times miss the jumps, where the two directions differ.
                let times = (0..32u8).map(|i| (f32::from(i) + 0.5) / 32.0);
                assert_near(&played(&after, times.clone().map(new_time)), &played(&before, times));
                assert!(after.clips[0].events.contains(&Event::new("early", new_time(0.25))));
            }
        }
    }

    #[test]
    fn a_factor_that_overflows_is_refused() {
        let [mut model, ..] = with_each_interpolation();
        model.clips[1].duration = 100.0;
        let before = model.clone();
        for factor in [0.0, 1e-37, f32::NAN, f32::INFINITY] {
            assert_eq!(speed_clips(&mut model, "*", factor).unwrap_err().code, Code::OptionInvalid);
        }
        assert_eq!(model, before);
    }
}
