//! Scaling a model to a height.

use dmf_math::exact::{Animator, Bounds};
use dmf_types::{Code, Diagnostic, Model};

/// A model whose height is a smaller fraction of its largest coordinate is flat, but for rounding.
const FLAT: f64 = 1e-5;

/// [Scales](crate::scale) a model so that at rest it spans `height` along Y, and returns the factor.
///
/// Every triangle counts, those of a hat or a raised spear too. A model with none is measured by its joints.
///
/// # Errors
/// [`Code::OptionInvalid`] unless the height is finite and above zero, or if the model has none. Also when the model is
/// invalid. The model is then unchanged.
pub fn scale_to_height(model: &mut Model, height: f32) -> Result<f32, Diagnostic> {
    if !(height.is_normal() && height > 0.0) {
        return Err(Code::OptionInvalid
            .found(format!("the height is {height}"))
            .expected("a number above 0"));
    }
    model.require_valid()?;
    let present = extent(&model.without_stale())?;
    let factor = (f64::from(height) / present) as f32;
    if !factor.is_normal() {
        let error = Code::OptionInvalid
            .found(format!("the model is {present} units high, and cannot be scaled to {height}"));
        return Err(error.expected("a model that stands along Y"));
    }
    crate::scale(model, factor).map(|()| factor)
}

fn extent(model: &Model) -> Result<f64, Diagnostic> {
    let animator = Animator::new(model)?;
    let positions: Vec<[f64; 3]> = animator.positions(None).collect();
    let corners =
        model.faces.iter().flat_map(|face| &face.corners).map(|corner| positions[corner.vertex.get()]);
    let joints = || animator.world(None).into_iter().map(|world| world.transform_point([0.0; 3]));
    let Some(Bounds { min, max }) = Bounds::of(corners).or_else(|| Bounds::of(joints())) else {
        return Ok(0.0);
    };
    let furthest = min.into_iter().chain(max).map(f64::abs).fold(0.0, f64::max);
    Ok(Some(max[1] - min[1]).filter(|&height| height > FLAT * furthest).unwrap_or(0.0))
}
