//! The triangles of a subset.

use super::records::{IndexBuffer, Subset};
use crate::record::{table, usize_of_u64};
use dmf_types::{Code, Diagnostic};

/// Indices in one patch: its corners, then its neighbours.
const PATCH: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Primitive {
    /// With adjacency, the step between the indices that count is 2.
    List {
        step: usize,
    },
    Strip {
        step: usize,
    },
    Patches {
        corners: usize,
    },
    PointsOrLines,
}

/// A subset's indices.
pub(super) struct Draw<'a> {
    pub(super) primitive: Primitive,
    bytes: &'a [u8],
    /// Bytes in one index.
    size: usize,
    base_vertex: usize,
}

impl<'a> Draw<'a> {
    pub(super) fn new(file: &'a [u8], buffer: &IndexBuffer, subset: &Subset) -> Result<Self, Diagnostic> {
        let invalid = |what: String, expected| Code::ValueInvalid.found(what).expected(expected);
        let primitive = match subset.primitive.get() {
            0 => Primitive::List { step: 1 },
            1 => Primitive::Strip { step: 1 },
            2..=4 | 7 | 8 => Primitive::PointsOrLines,
            5 => Primitive::List { step: 2 },
            6 => Primitive::Strip { step: 2 },
            9 => Primitive::Patches { corners: 4 },
            10 => Primitive::Patches { corners: 3 },
            other => return Err(invalid(format!("the primitive type {other} is unknown"), "0 to 10")),
        };
        let size = match buffer.kind.get() {
            0 => 2,
            1 => 4,
            other => {
                return Err(invalid(
                    format!("the index type {other} is unknown"),
                    "0 (16 bits) or 1 (32 bits)",
                ));
            }
        };
        let all: &[u8] = table(
            file,
            usize_of_u64(buffer.offset),
            usize_of_u64(buffer.count).saturating_mul(size),
            "an index buffer",
        )?;
        let unit = if matches!(primitive, Primitive::Patches { .. }) { PATCH * size } else { size };
        let [start, length] =
            [subset.index_start, subset.index_count].map(|n| usize_of_u64(n).saturating_mul(unit));
        let bytes = all.get(start..).and_then(|rest| rest.get(..length)).ok_or_else(|| {
            let (count, start) = (subset.index_count, subset.index_start);
            Code::IndexRange.found(format!(
                "{count} indices from index {start} run past the end of an index buffer that has {}",
                buffer.count
            ))
        })?;
        Ok(Self { primitive, bytes, size, base_vertex: usize_of_u64(subset.base_vertex) })
    }

    fn count(&self) -> usize {
        self.bytes.len() / self.size
    }

    /// An upper bound: a strip with restarts has fewer.
    pub(super) fn most_triangles(&self) -> usize {
        match self.primitive {
            Primitive::List { step } => self.count() / (3 * step),
            Primitive::Strip { .. } => self.count().saturating_sub(2),
            Primitive::Patches { corners } => self.count() / PATCH * (corners - 2),
            Primitive::PointsOrLines => 0,
        }
    }

    /// Indices at the end of a list that complete no triangle.
    pub(super) fn left_over(&self) -> usize {
        if let Primitive::List { step } = self.primitive { self.count() % (3 * step) } else { 0 }
    }

    pub(super) fn triangles(&self) -> Vec<[usize; 3]> {
        let read = |bytes: &[u8]| bytes.iter().rfold(0, |index, &byte| index << 8 | u32::from(byte));
        let indices: Vec<u32> = self.bytes.chunks_exact(self.size).map(read).collect();
        let mut triangles = Vec::with_capacity(self.most_triangles());
        let mut push = |run: &[u32], positions: [usize; 3]| {
            triangles.push(positions.map(|position| self.base_vertex.saturating_add(run[position] as usize)));
        };
        match self.primitive {
            Primitive::List { step } => {
                indices.chunks_exact(3 * step).for_each(|run| push(run, [0, step, 2 * step]))
            }
            Primitive::Strip { step } => {
                let restart = u32::MAX >> (32 - 8 * self.size);
                for run in indices.split(|&index| index == restart) {
                    for k in 0..(run.len() / step).saturating_sub(2) {
                        push(run, [k + k % 2, k + 1 - k % 2, k + 2].map(|position| position * step));
                    }
                }
            }
            Primitive::Patches { corners } => {
                for patch in indices.chunks_exact(PATCH) {
                    (2..corners).for_each(|last| push(patch, [0, last - 1, last]));
                }
            }
            Primitive::PointsOrLines => {}
        }
        triangles
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn triangles(primitive: Primitive, indices: &[u16]) -> Vec<[usize; 3]> {
        let bytes: Vec<u8> = indices.iter().flat_map(|index| index.to_le_bytes()).collect();
        let draw = Draw { primitive, bytes: &bytes, size: 2, base_vertex: 10 };
        assert!(draw.triangles().len() <= draw.most_triangles());
        draw.triangles()
    }

    #[test]
    fn a_strip_alternates_and_restarts() {
        let strip = triangles(Primitive::Strip { step: 1 }, &[0, 1, 2, 3, u16::MAX, 4, 5, 6]);
        assert_eq!(strip, [[10, 11, 12], [12, 11, 13], [14, 15, 16]]);
    }

    #[test]
    fn adjacency_is_skipped() {
        assert_eq!(triangles(Primitive::List { step: 2 }, &[0, 9, 1, 9, 2, 9]), [[10, 11, 12]]);
        assert_eq!(
            triangles(Primitive::Strip { step: 2 }, &[0, 9, 1, 9, 2, 9, 3, 9]),
            [[10, 11, 12], [12, 11, 13]]
        );
    }

    #[test]
    fn a_patch_gives_its_control_face() {
        let patch: Vec<u16> = (0..32).collect();
        assert_eq!(triangles(Primitive::Patches { corners: 4 }, &patch), [[10, 11, 12], [10, 12, 13]]);
        assert_eq!(triangles(Primitive::Patches { corners: 3 }, &patch), [[10, 11, 12]]);
    }
}
