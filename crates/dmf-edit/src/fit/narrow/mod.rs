//! Taking out what only glTF holds, for the targets that are narrower. Each loss is reported by name.

mod materials;
mod scene;
mod vertices;

use super::{Fitter, Step};
use dmf_types::{Model, VertexIndex};

/// What a narrow target holds all the same.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Room {
    Nothing,
    PartsAndNormalMaps,
}

impl Fitter<'_> {
    /// Afterwards the model has no parts, sockets, morphs, vertex data, maps or metadata, but for what `room` holds.
    pub(super) fn narrow(&mut self, room: Room) -> Step {
        self.bake_morphs();
        self.narrow_materials(room);
        self.narrow_textures();
        self.narrow_vertex_data();
        self.sockets_to_bones()?;
        self.drop_metadata();
        self.narrow_parts(room);
        Ok(())
    }
}

/// The names of the parts in which some vertex passes a test, and `the model` for faces in no part.
fn parts_with(model: &Model, test: impl Fn(VertexIndex) -> bool) -> Vec<&str> {
    let has = |faces: &[dmf_types::Face]| {
        faces.iter().flat_map(|face| &face.corners).any(|corner| test(corner.vertex))
    };
    let parts = model.parts.iter().filter(|part| has(&model.faces[part.faces.clone()]));
    let mut names: Vec<&str> = parts
        .map(|part| model.part_name(part))
        .map(|own| if own.is_empty() { "a part with no name" } else { own })
        .collect();
    if names.is_empty() && has(&model.faces) {
        names.push("the model");
    }
    names
}
