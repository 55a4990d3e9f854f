//! `EXT_mesh_gpu_instancing`: a node shows its mesh once for each of a list of transforms.

use super::buffers::Source;
use super::nodes::mend_rotation;
use crate::schema::{Component, Document, Shape, Whole, label};
use dmf_types::{Code, Diagnostic, Report, Trs};
use std::collections::BTreeMap;

const TRANSFORM_ATTRIBUTES: [(&str, Shape); 3] =
    [("TRANSLATION", Shape::Vec3), ("ROTATION", Shape::Vec4), ("SCALE", Shape::Vec3)];

/// The instances of one node, counted but not yet read.
#[derive(Clone, Copy)]
pub(super) struct Instances<'a> {
    node: usize,
    attributes: &'a BTreeMap<String, Whole>,
    pub(super) count: usize,
}

fn path(node: usize, attribute: &str) -> String {
    format!(
        "nodes[{node}].extensions.EXT_mesh_gpu_instancing.attributes.{}",
        dmf_types::text::cut(attribute, 64)
    )
}

/// Reports what is not read of a node's instances.
pub(super) fn report_losses(document: &Document, node: usize, report: &mut Report) {
    let record = &document.nodes[node];
    let Some(extension) = &record.extensions.instancing else { return };
    let name = label(&record.name, "nodes", node);
    if record.skin.is_some() {
        let message =
            "EXT_mesh_gpu_instancing does not say how a skinned mesh is placed, so it is shown once in";
        return report.push(Code::ExtensionIgnored.found(message).naming([name]));
    }
    let is_unread = |key: &&String| TRANSFORM_ATTRIBUTES.iter().all(|(known, _)| known != key);
    let dropped =
        Code::AttributesDropped.found(format!("attributes of the instances of {name:?} were dropped"));
    report.push(dropped.naming(extension.attributes.keys().filter(is_unread)));
}

impl<'a> Instances<'a> {
    /// `None` for a node that shows its mesh in the plain way.
    pub(super) fn of(document: &'a Document, node: usize) -> Result<Option<Self>, Diagnostic> {
        let record = &document.nodes[node];
        let Some(extension) = &record.extensions.instancing else { return Ok(None) };
        let attributes = &extension.attributes;
        if record.skin.is_some() {
            return Ok(None);
        }
        let mut count = None;
        for (attribute, index) in attributes {
            let values = index.of(&document.accessors, || path(node, attribute))?.count.0;
            let first = *count.get_or_insert(values);
            if values != first {
                let error =
                    Code::ValueInvalid.found(format!("this attribute has values for {values} instances"));
                return Err(error
                    .at(path(node, attribute))
                    .expected(format!("{first}, as the first attribute has")));
            }
        }
        Ok(count.map(|count| Self { node, attributes, count }))
    }

    /// Each instance's transform, relative to the node. The caller has held `count` to the limits.
    pub(super) fn transforms(&self, source: &Source, report: &mut Report) -> Result<Vec<Trs>, Diagnostic> {
        let [positions, rotations, scales] = TRANSFORM_ATTRIBUTES.map(|(name, shape)| {
            let open = |&index| source.elements(index, &[shape], || path(self.node, name));
            self.attributes.get(name).map(open).transpose()
        });
        let (positions, rotations, scales) = (positions?, rotations?, scales?);
        let transform = |i: usize| {
            let mut trs = Trs::IDENTITY;
            trs.position = positions.as_ref().map_or(trs.position, |all| all.floats(i));
            trs.scale = scales.as_ref().map_or(trs.scale, |all| all.floats(i));
            if let Some(rotations) = &rotations {
                trs.rotation = rotations.floats(i);
                mend_rotation(&mut trs.rotation, report, || path(self.node, "ROTATION"));
                // Integers cannot hold a unit quaternion exactly.
                if rotations.component != Component::F32 {
                    let length = trs.rotation.iter().map(|c| c * c).sum::<f32>().sqrt();
                    trs.rotation = trs.rotation.map(|c| c / length);
                }
            }
            trs
        };
        Ok((0..self.count).map(transform).collect())
    }
}
