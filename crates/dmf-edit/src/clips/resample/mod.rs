//! Keys at a fixed frame rate, and a report of what that changes.

mod deviation;

use deviation::Deviation;
use dmf_math::exact::{Animator, resample};
use dmf_types::{Budget, Clip, Code, Diagnostic, Limits, Model, Report, Topic};

/// Up to this fraction of the model's size, 2 mm on a human, a clip counts as moving as it did.
const UNNOTICEABLE: f64 = 0.001;

/// Gives every clip linear keys at whole frames from time 0, and at its end. `fps` may be a fraction, such as 29.97.
///
/// A constant track becomes one key, and a step or a jump stays at its own time. [`Clip::fps`] is set if `fps` is a
/// whole number, and otherwise cleared.
///
/// Motion between the frames is lost. The report gives the furthest that this moves the skin, with its clip and time:
/// as the note [`Code::KeysResampled`] up to 0.1% of the model's size, or else the warning [`Code::MotionApproximated`].
///
/// # Errors
/// When the model is invalid, `fps` is not a finite number above 0, a spline overflows, or the new keys are more than
/// `limits` allow. The clips are then unchanged.
pub fn resample_clips(
    model: &mut Model,
    fps: f64,
    limits: &Limits,
    report: &mut Report,
) -> Result<(), Diagnostic> {
    if !(fps.is_finite() && fps > 0.0) {
        return Err(Code::OptionInvalid
            .found(format!("the frame rate is {fps}"))
            .expected("a number above 0"));
    }
    model.require_valid()?;
    if model.clips.is_empty() {
        return Ok(());
    }
    let mut budget = Budget::new(limits);
    // A morph track that `drop_stale` removes must not be resampled, and a refusal must not change the model.
    let current = model.without_stale();
    let resampled: Vec<Clip> =
        current.clips.iter().map(|clip| resample(clip, fps, &mut budget)).collect::<Result<_, _>>()?;
    let animator = Animator::new(&current)?;
    let size = animator.size();
    let largest = deviation::largest(&current, &animator, size, &resampled);

    model.drop_stale(report);
    let before = model.key_count();
    model.clips = resampled;
    let summary = format!("at {fps} frames a second, {before} keys became {}", model.key_count());
    report.push(match largest {
        None => Code::KeysResampled.found(format!("{summary}, and the motion is the same")),
        Some(Deviation { distance, clip, time }) => {
            let code = if distance <= UNNOTICEABLE * size { Code::KeysResampled } else { Code::MotionApproximated };
            let (name, percent) = (&model.clips[clip].name, 100.0 * distance / size);
            let message = format!(
                "{summary}, which moves the skin by up to {} ({}% of the model's size), in {name:?} at {time:.3} s",
                three_digits(distance),
                three_digits(percent),
            );
            code.found(message).about(Topic::Clips)
        }
    });
    Ok(())
}

/// Rounds to three significant digits, since a model's unit may be of any length.
fn three_digits(number: f64) -> f64 {
    format!("{number:.2e}").parse().unwrap_or(number)
}

#[cfg(test)]
mod tests;
