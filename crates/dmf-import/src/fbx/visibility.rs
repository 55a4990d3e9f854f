//! The meshes that a file does not show: hidden ones, and lower levels of detail.

use super::numbers::id;
use super::parts::Parts;
use dmf_types::{Code, Model, Remedy, Report, Topic};
use ufbx::{ElementType, Node, Scene};

/// Marks their parts as hidden, and warns that an output shows them.
pub(super) fn mark(scene: &Scene, parts: &Parts, model: &mut Model, report: &mut Report) {
    let mut is_invisible: Vec<bool> = scene.nodes.iter().map(|node| !node.visible).collect();
    for node in scene.display_layers.iter().filter(|layer| !layer.visible).flat_map(|layer| &layer.nodes) {
        is_invisible[id(&node.element)] = true;
    }
    // A group's children are its levels, the finest first. Exporters hide the others, or all of them.
    let mut is_lower_level = vec![false; scene.nodes.len()];
    for group in scene.nodes.iter().filter(|node| node.attrib_type == ElementType::LodGroup) {
        for (level, child) in group.children.iter().enumerate() {
            (is_lower_level[id(&child.element)], is_invisible[id(&child.element)]) = (level > 0, false);
        }
    }
    for (is_marked, what) in [
        (is_invisible, "visibility is not kept, so hidden meshes are shown"),
        (is_lower_level, "all levels of detail are shown at once, these lower ones too"),
    ] {
        let nodes = meshes_at_or_below(scene, is_marked);
        for topic in nodes.iter().flat_map(|node| parts.topics(&node.element)) {
            if let Topic::Part(part) = topic {
                model.parts[part.get()].is_hidden = true;
            }
        }
        report.push(
            parts.naming_nodes(Code::SceneContentDropped.found(what), &nodes).with_remedy(Remedy::DropHidden),
        );
    }
}

/// The nodes that show a mesh, and are marked or hang from one that is. Parents come first.
fn meshes_at_or_below(scene: &Scene, mut is_marked: Vec<bool>) -> Vec<&Node> {
    for node in &scene.nodes {
        is_marked[id(&node.element)] |=
            node.parent.as_ref().is_some_and(|parent| is_marked[id(&parent.element)]);
    }
    let meshes = scene.nodes.iter().filter(|node| node.mesh.is_some() && is_marked[id(&node.element)]);
    meshes.map(|node| &**node).collect()
}
