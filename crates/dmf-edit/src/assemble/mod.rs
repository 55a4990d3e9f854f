//! Putting a character together: adding the parts of one model (the source) to another.
//!
//! `merge` and `attach` each decide which of the model's bones every bone of the source follows: a [`Graft`]. The rest
//! is common to both. `binding` gives the vertices their bones, `nodes` places the sockets, `materials` leaves out
//! what the model has already, and `surface` appends the triangles.

mod attach;
mod binding;
mod materials;
mod merge;
mod nodes;
mod surface;

pub use attach::attach;
pub use merge::merge;

use dmf_math::exact::Affine;
use dmf_types::{BoneIndex, Budget, Code, Diagnostic, Limit, Limits, Model, Node, Part, Report};

/// Where the model takes over from one of the source's spaces: a bone's, or its model space.
#[derive(Clone, Copy)]
struct Hook {
    /// What the source's sockets and parts there now hang from. `None` is model space.
    node: Option<Node>,
    /// From the source's space to that node's.
    to_node: Affine,
    /// Whether the node is the source's bone under another index, and so can show a part in its place.
    is_same_bone: bool,
    /// The bone that now moves the vertices there, with the matrix from the source's space to that bone's.
    skin: Option<(BoneIndex, Affine)>,
}

/// How a source joins a model.
struct Graft {
    /// For each of the source's bones.
    bones: Vec<Hook>,
    /// For what hangs from no bone, or has no weights.
    origin: Hook,
}

impl Graft {
    fn of(&self, bone: Option<BoneIndex>) -> &Hook {
        bone.and_then(|bone| self.bones.get(bone.get())).unwrap_or(&self.origin)
    }
}

/// Checks both models, and returns a copy of the source to take the parts from. It has no clips.
fn prepare(model: &Model, source: &Model, label: &str, limits: &Limits) -> Result<Model, Diagnostic> {
    [model, source].into_iter().try_for_each(Model::require_valid)?;
    if source.faces.is_empty() {
        return Err(Code::PartNotFound.found(format!("{label:?} has no triangles to add")));
    }
    let mut budget = Budget::new(limits);
    budget.spend(Limit::Vertices, model.vertices.len() + source.vertices.len())?;
    budget.spend_on::<dmf_types::Face>(model.faces.len() + source.faces.len())?;
    // Each of the source's bones may need an alias.
    budget.spend(Limit::Bones, model.bones.len() + source.bones.len())?;
    let mut source = source.without_stale().into_owned();
    source.clips.clear();
    if source.parts.is_empty() {
        source.parts.push(Part::new(label, 0..source.faces.len(), None));
    }
    Ok(source)
}

/// Adds the source's parts to a model that has nothing stale.
fn graft(
    model: &mut Model,
    mut source: Model,
    graft: &Graft,
    label: &str,
    report: &mut Report,
) -> Result<(), Diagnostic> {
    let names: Vec<String> = source.parts.iter().map(|part| source.part_name(part).into()).collect();
    binding::bind(model, &mut source, graft)?;
    nodes::add(model, &mut source, graft, label);
    materials::add(model, &mut source);
    add_copyright(model, &source.metadata.copyright);
    surface::append(model, source);
    report.push(Code::PartsAdded.found(format!("these parts of {label:?} were added")).naming(names));
    // The product of two files' matrices may overflow.
    model.require_valid()
}

fn add_copyright(model: &mut Model, notice: &str) {
    let copyright = &mut model.metadata.copyright;
    if !copyright.contains(notice) {
        *copyright += if copyright.is_empty() { "" } else { "; " };
        *copyright += notice;
    }
}

/// Whether a transform of a model of this size only rounds it. Exporters round to single precision at every bone.
fn is_identity(matrix: &Affine, size: f64) -> bool {
    const ROUNDING: f64 = 2e-5;
    let [linear, translation] = matrix.differences(&Affine::IDENTITY);
    linear <= ROUNDING && translation <= ROUNDING * size
}

#[cfg(test)]
mod tests;
