//! Making a model expressible in a format. Each target has a folder, with its rules and the order of its steps. The
//! files beside them hold the steps that targets share, one file for each part of a model.

mod bind;
mod dash;
mod directx;
mod events;
mod gltf;
mod keys;
mod materials;
mod narrow;
mod order;
mod pack;
mod requirements;
mod target;
mod textures;
mod transforms;
mod vertices;

pub use directx::frame_times;
pub use gltf::{GltfLayout, GltfMesh, MeshBinding};
pub use target::Target;

use crate::names::{BONE_FILLER, NameRules, Unique};
use dmf_types::{Budget, Code, Diagnostic, Limits, Model, Report};

/// How a model is fitted.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct FitOptions {
    /// Bounds on decoded images, and on the keys that fitting adds.
    pub limits: Limits,
    /// Frames a second for targets whose players do not interpolate. The default is 60.
    pub fps: u16,
}

impl Default for FitOptions {
    fn default() -> Self {
        Self { limits: Limits::default(), fps: 60 }
    }
}

/// Changes a model so that the target's writer takes it and it moves as before, and reports every change
/// and loss. Fitting a fitted model changes nothing.
///
/// # Errors
/// When the model is invalid, the target cannot hold it, or a limit is exceeded. The model may then be
/// partly fitted.
pub fn fit(
    model: &mut Model,
    target: Target,
    options: &FitOptions,
    report: &mut Report,
) -> Result<(), Diagnostic> {
    model.require_valid()?;
    model.drop_stale(report);
    let mut fitter = Fitter {
        original_bones: model.bones.len(),
        model,
        target,
        budget: Budget::new(&options.limits),
        report,
    };
    fitter.repair_weights();
    fitter.repair_ranges();
    fitter.repair_events();
    match target {
        Target::Dash(version) => fitter.dash(version),
        Target::Gltf => fitter.gltf(),
        Target::Cmo => fitter.cmo(options.fps),
        Target::Sdkmesh => fitter.sdkmesh(options.fps),
        Target::Pack => fitter.pack(),
    }
}

/// Checks that a model meets the requirements of a target's writer. Each writer does this first.
///
/// # Errors
/// The model's first validation error, [`Code::TargetLimit`], or [`Code::ModelNotFitted`] with the first
/// record that [`fit`] would have to change.
pub fn check_fit(model: &Model, target: Target) -> Result<(), Diagnostic> {
    let current = || model.require_valid().map(|()| model.without_stale());
    match target {
        Target::Dash(version) => dmf_types::dash::check(model, version),
        Target::Gltf => gltf::check(&*current()?),
        Target::Cmo => directx::check(&*current()?, &directx::CMO),
        Target::Sdkmesh => directx::check(&*current()?, &directx::SDKMESH),
        Target::Pack => pack::check(&*current()?),
    }
}

/// The result of one step of fitting.
type Step = Result<(), Diagnostic>;

/// A record's name for a message: the one it has, or else its kind and index.
fn label(name: &str, kind: &str, index: usize) -> String {
    if name.is_empty() { format!("{kind} {index}") } else { name.into() }
}

/// The state of one call of [`fit`], whose steps are its methods.
///
/// Steps append the bones that they add, so that indices hold until `sort_bones`.
struct Fitter<'a> {
    model: &'a mut Model,
    /// How many of the first bones came with the model.
    original_bones: usize,
    target: Target,
    budget: Budget,
    report: &'a mut Report,
}

/// A list of named records in a model.
#[derive(Clone, Copy)]
enum List {
    Bones,
    Clips,
    Materials,
    Parts,
    Textures,
}

impl Fitter<'_> {
    fn rename_all(&mut self, max_bytes: usize, bones: Unique, clips: Unique) {
        let rules = |filler, unique| NameRules { max_bytes, filler: Some(filler), unique };
        self.rename(List::Bones, rules(BONE_FILLER, bones));
        self.rename(List::Clips, rules("clip_", clips));
        self.rename(List::Materials, rules("material-", Unique::No));
        self.rename(List::Parts, NameRules { max_bytes, filler: None, unique: Unique::No });
    }

    fn rename(&mut self, list: List, rules: NameRules) {
        let Model { bones, clips, materials, parts, textures, .. } = self.model;
        let (list, mut names): (_, Vec<&mut String>) = match list {
            List::Bones => ("bone", bones.iter_mut().map(|bone| &mut bone.name).collect()),
            List::Clips => ("animation", clips.iter_mut().map(|clip| &mut clip.name).collect()),
            List::Materials => {
                ("material", materials.iter_mut().map(|material| &mut material.name).collect())
            }
            List::Parts => ("part", parts.iter_mut().map(|part| &mut part.name).collect()),
            List::Textures => ("texture", textures.iter_mut().map(|texture| &mut texture.name).collect()),
        };
        for (i, old) in rules.apply(&mut names) {
            let code = if old.is_empty() { Code::NameFilled } else { Code::NameChanged };
            self.report.push_with(code, |code| {
                let (new, target) = (&names[i], self.target);
                let message = match old.len() {
                    0 => format!("an empty name became {new:?}"),
                    bytes if bytes > rules.max_bytes => {
                        format!(
                            "{old:?} is now {new:?}, since {target} holds names of up to {} bytes",
                            rules.max_bytes
                        )
                    }
                    _ => format!("{old:?} is now {new:?}, to be unique and legal in {target}"),
                };
                code.found(message).at(format!("{list}[{i}].name")).of_item(if old.is_empty() {
                    new
                } else {
                    &old
                })
            });
        }
    }
}

#[cfg(test)]
mod tests;
