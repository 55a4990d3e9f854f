//! A vertex's bones and weights.

use dmf_types::{BoneIndex, Code, Report, Vertex, VertexData, VertexIndex};

/// Builds vertices from any number of influences each, and keeps count of what four slots cannot hold.
#[derive(Clone, Debug, Default)]
pub struct Influences {
    scratch: Vec<(BoneIndex, f64)>,
    truncated_vertices: usize,
    largest_dropped: f64,
}

impl Influences {
    /// The vertex with the four largest weights, rescaled to add up to 1. One bone's weights are added first.
    pub fn vertex(&mut self, position: [f32; 3], all: impl IntoIterator<Item = (BoneIndex, f32)>) -> Vertex {
        let list = &mut self.scratch;
        list.clear();
        list.extend(all.into_iter().filter(|&(_, w)| w > 0.0).map(|(bone, w)| (bone, f64::from(w))));
        list.sort_by_key(|&(bone, _)| bone);
        list.dedup_by(|(bone, weight), (kept_bone, kept_weight)| {
            let is_repeat = bone == kept_bone;
            if is_repeat {
                *kept_weight += *weight;
            }
            is_repeat
        });
        list.sort_by(|(_, a), (_, b)| b.total_cmp(a));
        let sum = |list: &[(BoneIndex, f64)]| list.iter().map(|&(_, weight)| weight).sum::<f64>();
        if let Some(&(_, fifth)) = list.get(4) {
            self.truncated_vertices += 1;
            self.largest_dropped = self.largest_dropped.max(fifth / sum(list));
        }
        let list = &list[..list.len().min(4)];
        let total = sum(list);
        let mut vertex = Vertex::still(position);
        for (slot, &(bone, weight)) in list.iter().enumerate() {
            (vertex.bones[slot], vertex.weights[slot]) = (bone, (weight / total) as f32);
        }
        vertex
    }

    /// As [`Self::vertex`], but drops nothing: influences past the fourth go into `data`, for the vertex at `index`.
    pub fn whole_vertex(
        &mut self,
        position: [f32; 3],
        all: impl IntoIterator<Item = (BoneIndex, f32)>,
        index: VertexIndex,
        data: &mut VertexData,
    ) -> Vertex {
        let dropped = (self.truncated_vertices, self.largest_dropped);
        let vertex = self.vertex(position, all);
        (self.truncated_vertices, self.largest_dropped) = dropped;
        if let Some((four, further @ [_, ..])) = self.scratch.split_at_checked(4) {
            let sum: f64 = four.iter().map(|&(_, weight)| weight).sum();
            data.influences
                .set(index, further.iter().map(|&(bone, weight)| (bone, (weight / sum) as f32)).collect());
        }
        vertex
    }

    /// Reports the weights that were dropped, if any were.
    pub fn report(&self, report: &mut Report) {
        let message = format!(
            "a vertex had more than four bones; the largest weight dropped was {:.4}",
            self.largest_dropped
        );
        report.push(Code::WeightsDropped.found(message).times(self.truncated_vertices));
    }
}

/// The nearest bytes that add up to 255, for weights that add up to 1. Four zeros stay zeros.
///
/// This is the largest remainder method: round down, then add 1 to those that lost the most.
pub fn weight_bytes(weights: [f32; 4]) -> [u8; 4] {
    let exact = weights.map(|weight| f64::from(weight.clamp(0.0, 1.0)) * 255.0);
    let mut bytes = exact.map(|scaled| scaled as u8);
    let missing = 255usize.saturating_sub(bytes.iter().map(|&byte| usize::from(byte)).sum());
    let mut slots = [0, 1, 2, 3];
    slots.sort_by(|&a, &b| exact[b].fract().total_cmp(&exact[a].fract()));
    for slot in slots.into_iter().filter(|&slot| exact[slot] > 0.0).take(missing) {
        bytes[slot] += 1;
    }
    bytes
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_four_largest_are_kept_after_repeats_are_added() {
        let mut influences = Influences::default();
        let all = [(1, 0.125), (2, 0.25), (3, 0.2), (4, 0.05), (1, 0.175), (5, 0.2), (6, -1.0)];
        let vertex = influences.vertex([0.0; 3], all.map(|(bone, weight)| (BoneIndex(bone), weight)));
        assert_eq!(vertex.bones, [1, 2, 3, 5].map(BoneIndex));
        assert!((vertex.weights[0] - 0.3 / 0.95).abs() < 1e-6);
        let mut report = Report::new();
        influences.report(&mut report);
        assert!(report.to_string().ends_with("dropped was 0.0500"), "{report}");
    }

    #[test]
    fn bytes_add_up_to_255() {
        assert_eq!(weight_bytes([0.25; 4]), [64, 64, 64, 63]);
        assert_eq!(weight_bytes([0.5, 0.0, 0.5, 0.0]), [128, 0, 127, 0]);
        assert_eq!(weight_bytes([1.0, 0.0, 0.0, 0.0]), [255, 0, 0, 0]);
        assert_eq!(weight_bytes([0.0; 4]), [0; 4]);
    }
}
