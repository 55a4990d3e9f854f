//! The node tree and its default scene.

use crate::schema::{Document, Node, Whole};
use dmf_types::{Code, Diagnostic, Matrix, Report, Transform, Trs, find_cycles};

/// How far a matrix's bottom row may be from 0 0 0 1. Exporters that invert a 4x4 matrix leave rounding there.
const BOTTOM_ROW_TOLERANCE: f32 = 1e-3;

pub(super) struct Tree {
    pub(super) parents: Vec<Option<usize>>,
    /// Every node, depth first.
    pub(super) order: Vec<usize>,
    pub(super) in_scene: Vec<bool>,
    pub(super) transforms: Vec<Transform>,
}

impl Tree {
    pub(super) fn new(document: &Document, report: &mut Report) -> Result<Self, Diagnostic> {
        let nodes = &document.nodes;
        let parents = parents(nodes)?;
        let (mut order, mut is_listed) = (Vec::with_capacity(nodes.len()), vec![false; nodes.len()]);
        let mut stack: Vec<usize> = (0..nodes.len()).rev().filter(|&i| parents[i].is_none()).collect();
        while let Some(node) = stack.pop() {
            if !std::mem::replace(&mut is_listed[node], true) {
                order.push(node);
                stack.extend(nodes[node].children.iter().rev().map(|child| child.0));
            }
        }
        let mut in_scene = vec![document.scenes.is_empty(); nodes.len()];
        if !document.scenes.is_empty() {
            let index = document.scene.unwrap_or_default();
            for root in &index.of(&document.scenes, || "scene".into())?.nodes {
                root.of(nodes, || format!("scenes[{index}].nodes"))?;
                in_scene[root.0] = true;
            }
        }
        for &node in &order {
            in_scene[node] |= parents[node].is_some_and(|parent| in_scene[parent]);
        }
        let transforms = nodes.iter().enumerate().map(|(i, node)| transform(node, i, report));
        Ok(Self { transforms: transforms.collect::<Result<_, _>>()?, parents, order, in_scene })
    }

    /// The nodes of the default scene, depth first.
    pub(super) fn scene_nodes(&self) -> impl Iterator<Item = usize> {
        self.order.iter().copied().filter(|&node| self.in_scene[node])
    }

    pub(super) fn has(&self, node: Whole) -> bool {
        self.in_scene.get(node.0) == Some(&true)
    }
}

fn parents(nodes: &[Node]) -> Result<Vec<Option<usize>>, Diagnostic> {
    let mut parents = vec![None; nodes.len()];
    for (i, node) in nodes.iter().enumerate() {
        let path = || format!("nodes[{i}].children");
        for child in &node.children {
            child.of(nodes, path)?;
            if let Some(other) = parents[child.0].replace(i).filter(|&other| other != i) {
                let error = Code::ValueInvalid.found(format!("node {child} is also a child of node {other}"));
                return Err(error.at(path()).expected("one parent, and no cycle"));
            }
        }
    }
    match find_cycles(nodes.len(), |node| parents[node]).first() {
        None => Ok(parents),
        Some(cycle) => {
            let name = |&i: &usize| nodes[i].name.as_ref().map_or(i.to_string(), |name| format!("{name:?}"));
            let names: Vec<String> = cycle.iter().take(8).map(name).collect();
            let message = format!("nodes form a cycle: {}", names.join(", "));
            Err(Code::BoneParentCycle.found(message).at(format!("nodes[{}]", cycle[0])))
        }
    }
}

fn transform(node: &Node, index: usize, report: &mut Report) -> Result<Transform, Diagnostic> {
    if let Some(matrix) = &node.matrix {
        return affine(**matrix)
            .map(Transform::from)
            .map_err(|error| error.at(format!("nodes[{index}].matrix")));
    }
    let Trs { position, rotation, scale } = Trs::IDENTITY;
    let mut rotation = node.rotation.unwrap_or(rotation);
    mend_rotation(&mut rotation, report, || format!("nodes[{index}].rotation"));
    Ok(Trs { position: node.translation.unwrap_or(position), rotation, scale: node.scale.unwrap_or(scale) }
        .into())
}

/// Viewers take four zeros for no rotation, so files that have them are in use.
pub(super) fn mend_rotation(rotation: &mut [f32; 4], report: &mut Report, path: impl FnOnce() -> String) {
    if *rotation == [0.0; 4] {
        *rotation = Trs::IDENTITY.rotation;
        report.push_with(Code::RotationNotUnit, |code| {
            code.found("a rotation of [0, 0, 0, 0] was read as no rotation").at(path())
        });
    }
}

/// The matrix with the rounding of a general inversion taken out of its bottom row.
pub(super) fn affine(mut matrix: Matrix) -> Result<Matrix, Diagnostic> {
    let row = [3, 7, 11, 15].map(|i| matrix[i]);
    if !row
        .iter()
        .zip([0.0, 0.0, 0.0, 1.0])
        .all(|(actual, wanted)| (actual - wanted).abs() < BOTTOM_ROW_TOLERANCE)
    {
        return Err(Code::MatrixNotAffine
            .found(format!("a matrix's bottom row is {row:?}"))
            .expected("0 0 0 1"));
    }
    (matrix[3], matrix[7], matrix[11], matrix[15]) = (0.0, 0.0, 0.0, 1.0);
    Ok(matrix)
}
