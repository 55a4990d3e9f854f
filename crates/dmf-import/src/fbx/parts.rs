//! Which parts each mesh and node became, so that a diagnostic on one can say what it is about.

use super::leftovers::label;
use super::skeleton::owner_name;
use dmf_types::{Diagnostic, PartIndex, Topic};
use foldhash::HashMap;
use ufbx::{Element, Mesh, Node};

/// By the id of a mesh's or a node's element.
#[derive(Default)]
pub(super) struct Parts(HashMap<u32, Vec<PartIndex>>);

impl Parts {
    pub(super) fn add(&mut self, mesh: &Mesh, node: &Node, part: PartIndex) {
        for element in [&mesh.element, &node.element] {
            self.0.entry(element.element_id).or_default().push(part);
        }
    }

    /// The parts of a mesh or a node. One that has no triangles became no part, and is about the surface.
    pub(super) fn topics(&self, element: &Element) -> impl Iterator<Item = Topic> {
        let parts = self.0.get(&element.element_id);
        parts
            .into_iter()
            .flatten()
            .map(|&part| Topic::Part(part))
            .chain(parts.is_none().then_some(Topic::Surface))
    }

    /// Makes a diagnostic name these meshes, and be about every part that shows one.
    pub(super) fn naming_meshes(&self, diagnostic: Diagnostic, meshes: &[&Mesh]) -> Diagnostic {
        let topics = meshes.iter().flat_map(|mesh| self.topics(&mesh.element));
        diagnostic.naming(meshes.iter().map(|mesh| label(&mesh.element))).about_each(topics)
    }

    /// Makes a diagnostic name these nodes, and be about the parts that they show.
    pub(super) fn naming_nodes(&self, diagnostic: Diagnostic, nodes: &[&Node]) -> Diagnostic {
        let topics = nodes.iter().flat_map(|node| self.topics(&node.element));
        diagnostic.naming(nodes.iter().map(|node| owner_name(node))).about_each(topics)
    }
}
