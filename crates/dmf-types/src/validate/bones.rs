//! Diagnostics about the skeleton.

use super::Checker;
use crate::{BoneIndex, Code, Matrix, Topic, Transform, find_cycles};
use alloc::{format, string::String, vec::Vec};

impl Checker<'_> {
    pub(super) fn bones(&mut self) {
        self.about(Topic::Skeleton);
        let bones = &self.model.bones;
        for (i, bone) in bones.iter().enumerate() {
            let path = |field: &'static str| move || format!("bone[{i}].{field}");
            if let Some(parent) = bone.parent.filter(|parent| parent.get() >= bones.len()) {
                self.report.push_with(Code::BoneParentRange, |code| {
                    let diagnostic = code.found(format!("the parent of {:?} is bone {parent}", bone.name));
                    diagnostic.at(path("parentIndex")()).expected(format!("an index below {}", bones.len()))
                });
            }
            self.transform(&bone.transform, true, |field| format!("bone[{i}].{field}"));
            if let Some(matrix) = &bone.inverse_bind {
                self.matrix(matrix, true, path("inverseBind"));
            }
        }
        for cycle in find_cycles(bones.len(), |i| bones[i].parent.map(BoneIndex::get)) {
            const NAMED: usize = 12;
            self.report.push_with(Code::BoneParentCycle, |code| {
                let names: Vec<String> =
                    cycle.iter().take(NAMED).map(|&i| format!("{:?}", bones[i].name)).collect();
                let more = if cycle.len() > NAMED { " -> ..." } else { "" };
                let chain = format!("{}{more} -> {}", names.join(" -> "), names[0]);
                code.found(format!("parents form a cycle: {chain}"))
                    .at(format!("bone[{}].parentIndex", cycle[0]))
            });
        }
    }

    pub(super) fn bone_order(&mut self) {
        self.about(Topic::Skeleton);
        let mut first_root = None;
        for (i, bone) in self.model.bones.iter().enumerate() {
            let path = || format!("bone[{i}].parentIndex");
            match bone.parent {
                None if *first_root.get_or_insert(i) != i => {
                    self.report.push_with(Code::BoneSeveralRoots, |code| {
                        code.found(format!("{:?} has no parent, and is not the first such bone", bone.name))
                            .at(path())
                            .expected("one root")
                    })
                }
                Some(parent) if (i + 1..self.model.bones.len()).contains(&parent.get()) => {
                    self.report.push_with(Code::BoneOrder, |code| {
                        code.found(format!("{:?} comes before its parent, bone {parent}", bone.name))
                            .at(path())
                    });
                }
                _ => {}
            }
        }
    }

    /// `is_inverted`: whether skinning needs its inverse.
    pub(super) fn transform(
        &mut self,
        transform: &Transform,
        is_inverted: bool,
        path: impl Fn(&str) -> String,
    ) {
        match transform {
            Transform::Matrix(matrix) => self.matrix(matrix, is_inverted, || path("matrix")),
            Transform::Trs(trs) => {
                self.finite(&trs.position, || path("position"));
                self.rotation(trs.rotation, || path("rotation"));
                if self.finite(&trs.scale, || path("scale")) && is_inverted && trs.scale.contains(&0.0) {
                    self.report.push_with(Code::MatrixSingular, |code| {
                        code.found(format!("the scale {:?} has a zero, so it has no inverse", trs.scale))
                            .at(path("scale"))
                    });
                }
            }
        }
    }

    fn matrix(&mut self, matrix: &Matrix, is_inverted: bool, path: impl Fn() -> String) {
        // Exporters that invert a whole 4x4 matrix in single precision leave this much in its bottom row.
        const BOTTOM_ROW_TOLERANCE: f32 = 1e-4;
        if !self.finite(matrix, &path) {
            return;
        }
        let bottom = [matrix[3], matrix[7], matrix[11], matrix[15]];
        if bottom
            .iter()
            .zip([0.0, 0.0, 0.0, 1.0])
            .any(|(got, want)| (got - want).abs() > BOTTOM_ROW_TOLERANCE)
        {
            self.report.push_with(Code::MatrixNotAffine, |code| {
                code.found(format!("the matrix's bottom row is {bottom:?}"))
                    .at(path())
                    .expected("0 0 0 1, in a matrix that is stored column by column")
            });
        } else if is_inverted && is_singular(matrix) {
            self.report
                .push_with(Code::MatrixSingular, |code| code.found("the matrix has no inverse").at(path()));
        }
    }
}

/// Whether the axes span no volume, measured against their lengths so that units do not matter.
fn is_singular(matrix: &Matrix) -> bool {
    // The volume of the normalised axes is 1 when they are perpendicular. Single precision cannot tell a volume of
    // 1e-6 from none.
    const MIN_SQUARED_VOLUME: f64 = 1e-12;
    let [x, y, z] = [0, 4, 8].map(|at| [0, 1, 2].map(|row| f64::from(matrix[at + row])));
    let volume: f64 =
        (0..3).map(|i| x[i] * (y[(i + 1) % 3] * z[(i + 2) % 3] - y[(i + 2) % 3] * z[(i + 1) % 3])).sum();
    let squared_lengths: f64 = [x, y, z].iter().map(|axis| axis.iter().map(|c| c * c).sum::<f64>()).product();
    volume * volume <= MIN_SQUARED_VOLUME * squared_lengths
}
