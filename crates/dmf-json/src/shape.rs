//! Which kind of document a text is, and how much it asks for.

use dmf_types::dash::{List, Version};
use dmf_types::text::Outline;
use dmf_types::{Budget, Diagnostic, Face, Limit, Material};

pub(crate) const BONE_LISTS: &[&str] = &["bone", "bones", "skeleton"];
pub(crate) const VERTEX_LISTS: &[&str] = &["vertex", "vertices", "verterices"];
pub(crate) const FACE_LISTS: &[&str] = &["face", "faces"];
pub(crate) const CLIP_LISTS: &[&str] = &["animation", "animations"];
pub(crate) const MATERIAL_LISTS: &[&str] = &["material", "materials"];
pub(crate) const TEXTURE_LISTS: &[&str] = &["texture", "textures"];

/// The list that a top-level key holds.
pub(crate) fn list_of(key: &str) -> Option<List> {
    let lists = [
        (BONE_LISTS, List::Bone),
        (VERTEX_LISTS, List::Vertex),
        (FACE_LISTS, List::Face),
        (CLIP_LISTS, List::Animation),
        (MATERIAL_LISTS, List::Material),
        (TEXTURE_LISTS, List::Texture),
    ];
    lists.into_iter().find_map(|(keys, list)| keys.contains(&key).then_some(list))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    /// One bone object.
    Bone,
    /// An array of bones.
    Bones,
    /// An object of lists.
    Model {
        /// `animation` is one object and not an array.
        lone_clip: bool,
    },
}

pub(crate) fn identify(text: &str, outline: &Outline) -> Option<(Shape, Version)> {
    let lone_clip = outline.matching(CLIP_LISTS).any(|list| list.records == 0 && list.objects > 0);
    let model = Shape::Model { lone_clip };
    let by_bones = |shape| Some((shape, if has_matrix_key(text) { Version::V15 } else { Version::V2 }));
    let bone_keys = ["parentIndex", "parent_id", "position", "rotation", "scale", "matrix"];
    if outline.is_array {
        by_bones(Shape::Bones)
    } else if outline.has_any(&["format"]) {
        Some((model, Version::V15))
    } else if outline.has_any(&["type", "vertex", "face"]) {
        Some((model, Version::V2))
    } else if outline.has_any(&["vertices", "verterices"]) {
        Some((model, Version::V15))
    } else if outline.has_any(BONE_LISTS) {
        by_bones(model)
    } else if outline.has_any(&bone_keys) || (outline.has_any(&["name"]) && outline.members.len() == 1) {
        by_bones(Shape::Bone)
    } else {
        None
    }
}

/// Only a key is followed by a colon, and inside a string the quote would be escaped.
fn has_matrix_key(text: &str) -> bool {
    const KEY: &str = "\"matrix\"";
    text.match_indices('"').any(|(at, _)| {
        let (word, rest) = text[at..].split_at_checked(KEY.len()).unwrap_or_default();
        word.eq_ignore_ascii_case(KEY) && rest.trim_start().starts_with(':')
    })
}

/// Checks the document against the limits before any of it is parsed.
pub(crate) fn spend(outline: &Outline, budget: &mut Budget) -> Result<(), Diagnostic> {
    let records = |keys| outline.matching(keys).map(|list| list.records).sum::<usize>();
    budget.spend(Limit::Bones, records(BONE_LISTS) + records(&[""]))?;
    budget.spend(Limit::Vertices, records(VERTEX_LISTS))?;
    budget.spend_on::<Face>(records(FACE_LISTS))?;
    budget.spend(Limit::Keys, outline.matching(CLIP_LISTS).map(|list| list.objects - list.records).sum())?;
    // Each is held twice for a moment: as parsed, and in the model.
    budget.spend_on::<[Material; 2]>(records(MATERIAL_LISTS) + records(TEXTURE_LISTS) + records(CLIP_LISTS))
}
