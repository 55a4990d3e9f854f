//! Taking out what only glTF holds, for the targets that are narrower. Each loss is reported by name.

mod materials;
mod scene;
mod vertices;

use super::{Fitter, Step};
use dmf_types::{Model, VertexIndex};

/// Which of these things a narrow target does hold.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Retained {
    Nothing,
    PartsAndNormalMaps,
}

impl Fitter<'_> {
    /// Afterwards the model has no parts, sockets, morphs, vertex data, maps, events or metadata, but for what `retained` lists.
    pub(super) fn narrow(&mut self, retained: Retained) -> Step {
        self.bake_morphs();
        self.narrow_materials(retained);
        self.narrow_textures();
        self.report_alternate_images();
        self.narrow_vertex_data();
        self.sockets_to_bones()?;
        self.drop_events();
        self.drop_metadata();
        self.narrow_parts(retained);
        Ok(())
    }
}

/// The names of the parts in which some vertex passes a test, and `the model` for faces in no part.
pub(super) fn parts_with(model: &Model, test: impl Fn(VertexIndex) -> bool) -> Vec<&str> {
    let has = |faces: &[dmf_types::Face]| {
        faces.iter().flat_map(|face| &face.corners).any(|corner| test(corner.vertex))
    };
    let parts = model.parts.iter().filter(|part| has(&model.faces[part.faces.clone()]));
    let mut names: Vec<&str> = parts
        .map(|part| model.part_name(part))
        .map(|name| if name.is_empty() { "a part with no name" } else { name })
        .collect();
    if names.is_empty() && has(&model.faces) {
        names.push("the model");
    }
    names
}
