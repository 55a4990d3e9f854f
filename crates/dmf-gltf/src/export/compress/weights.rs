//! Rounding skin weights. An error in a weight moves a vertex by that fraction of the distance between where two of its
//! bones would put it. Eight bits do for an elbow, and not for a cape that hangs between two hands.

use super::array::Array;
use crate::export::buffer::{Element, narrowest};
use crate::export::stream::{Semantic, Stream};
use crate::schema::{Component, Shape};

/// The types that weights may have, the smallest first, each with the steps that a vertex may be rounded to. A step of
/// 256 leaves the low bytes 0, so that the vertices which need no more cost no more.
const PRECISIONS: [(Component, &[u32]); 2] = [(Component::U8, &[1]), (Component::U16, &[256, 16, 1])];

/// One vertex's joints and weights, the heaviest first.
type Influences = Vec<(u32, f32)>;

/// A primitive's `JOINTS_n` and `WEIGHTS_n`.
pub(super) struct RoundedWeights {
    pub(super) attributes: Vec<(Semantic, Array)>,
    /// By joint number, the furthest that one of its vertices moves.
    pub(super) errors: Vec<f64>,
}

/// The influences that have a weight, sorted. Equal ones keep their order.
pub(super) fn heaviest_first<T>(influences: impl Iterator<Item = (T, f32)>) -> Vec<(T, f32)> {
    let mut sorted: Vec<_> = influences.filter(|&(_, weight)| weight > 0.0).collect();
    sorted.sort_by(|a, b| b.1.total_cmp(&a.1));
    sorted
}

/// Rounds sets of four joints and weights to the smallest type that moves no vertex by more than `tolerance`.
///
/// `separation` is as in the survey, for two of the sets' joints. `joint_numbers` replaces those with a skin's.
pub(super) fn round(
    sets: &[(Vec<u32>, Stream)],
    joint_numbers: Option<&[u32]>,
    separation: impl Fn([u32; 2]) -> f64,
    tolerance: f64,
) -> RoundedWeights {
    let vertex_count = sets.first().map_or(0, |(joints, _)| joints.len() / 4);
    let of_vertex = |vertex: usize| {
        let slots = sets.iter().flat_map(|set| (4 * vertex..4 * vertex + 4).map(move |slot| (set, slot)));
        heaviest_first(slots.map(|((joints, weights), slot)| (joints[slot], weights.numbers[slot])))
    };
    let exact: Vec<Influences> = (0..vertex_count).map(of_vertex).collect();
    let joint_count = exact.iter().flatten().map(|&(joint, _)| joint as usize + 1).max().unwrap_or(0);
    let round_all = |&(component, steps): &(Component, &[u32])| {
        let (mut vertices, mut errors) = (Vec::with_capacity(vertex_count), vec![0.0f64; joint_count]);
        for influences in &exact {
            let mut tries =
                steps.iter().filter_map(|&step| round_vertex(influences, component.one(), step, &separation));
            let (rounded, error) = tries.find(|&(_, error)| error <= tolerance)?;
            vertices.push(rounded);
            for &(joint, _) in influences {
                errors[joint as usize] = errors[joint as usize].max(error);
            }
        }
        Some((component, vertices, errors))
    };
    let (component, vertices, errors) =
        PRECISIONS.iter().find_map(round_all).unwrap_or((Component::F32, exact, Vec::new()));
    RoundedWeights { attributes: attributes(&vertices, component, joint_numbers), errors }
}

/// Whole weights that add up to `one`, and how far they move the vertex. The heaviest takes what the others leave.
fn round_vertex(
    influences: &Influences,
    one: f32,
    step: u32,
    separation: impl Fn([u32; 2]) -> f64,
) -> Option<(Influences, f64)> {
    let (&(heaviest, _), others) = influences.split_first()?;
    let (mut rounded, mut error) = (vec![(heaviest, one)], 0.0);
    for &(joint, weight) in others {
        let whole = (weight * one / step as f32).round() * step as f32;
        error +=
            (f64::from(whole) / f64::from(one) - f64::from(weight)).abs() * separation([heaviest, joint]);
        rounded[0].1 -= whole;
        rounded.extend((whole > 0.0).then_some((joint, whole)));
    }
    (rounded[0].1 > 0.0).then_some((rounded, error))
}

fn attributes(
    vertices: &[Influences],
    component: Component,
    joint_numbers: Option<&[u32]>,
) -> Vec<(Semantic, Array)> {
    let set_count = vertices.iter().map(Vec::len).max().unwrap_or(0).div_ceil(4);
    let set = |set: usize| {
        let slots = vertices.iter().flat_map(|vertex| (4 * set..4 * set + 4).map(|slot| vertex.get(slot)));
        let renumbered = |&(joint, weight): &(u32, f32)| {
            (joint_numbers.map_or(joint, |numbers| numbers[joint as usize]), weight)
        };
        let (joints, weights): (Vec<u32>, Vec<f32>) =
            slots.map(|slot| slot.map_or((0, 0.0), renumbered)).unzip();
        let joint_type = narrowest(Component::U8, joints.iter().max().map_or(0, |&last| last as usize + 1));
        let weights = if component == Component::F32 {
            Array::floats(Shape::Vec4, &weights)
        } else {
            let wholes: Vec<u32> = weights.into_iter().map(|weight| weight as u32).collect();
            Array::wholes(Element::normalized(component, Shape::Vec4), &wholes)
        };
        [
            (Semantic::Joints { set }, Array::wholes(Element::new(joint_type, Shape::Vec4), &joints)),
            (Semantic::Weights { set }, weights),
        ]
    };
    (0..set_count).flat_map(set).collect()
}
