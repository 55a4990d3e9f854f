//! Validation: every diagnostic about a model, in one pass.
//!
//! Paths use the key names of Dash 2 JSON, whatever format the model came from.

mod additions;
mod bones;
mod clips;
mod surface;

use crate::dash::{self, List};
use crate::{Code, Model, Report, Topic};
use alloc::{collections::BTreeMap, format, string::String};

/// Which rules a model is checked against.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rules {
    /// What any model needs in order to be posed and drawn.
    General,
    /// Those, and Dash's conventions: one root, parents first, and short, unique names.
    Dash,
}

impl Model {
    /// Gathers every diagnostic. An error makes the model unusable; a warning can be repaired by fitting.
    pub fn validate(&self, rules: Rules) -> Report {
        let mut checker = Checker { model: self, report: Report::new() };
        checker.bones();
        checker.materials();
        checker.vertices();
        checker.faces();
        checker.clips();
        checker.additions();
        if rules == Rules::Dash {
            checker.bone_order();
            checker.names(List::Bone, self.bones.iter().map(|bone| &bone.name));
            checker.names(List::Animation, self.clips.iter().map(|clip| &clip.name));
            checker.names(List::Material, self.materials.iter().map(|material| &material.name));
            checker.names(List::Texture, self.textures.iter().map(|texture| &texture.name));
        }
        checker.report.set_scope(None);
        checker.report
    }
}

struct Checker<'a> {
    model: &'a Model,
    report: Report,
}

impl Checker<'_> {
    /// Gives a topic to the diagnostics that follow.
    fn about(&mut self, topic: Topic) {
        self.report.set_scope(Some(topic));
    }

    /// Returns whether all are finite.
    #[inline]
    fn finite(&mut self, numbers: &[f32], path: impl FnOnce() -> String) -> bool {
        let Some(bad) = numbers.iter().find(|number| !number.is_finite()) else { return true };
        self.report.push_with(Code::NumberNotFinite, |code| {
            code.found(format!("a number is {bad}")).at(path()).expected("a finite number")
        });
        false
    }

    fn in_range(&mut self, numbers: &[f32], max: f32, path: impl Fn() -> String) {
        if self.finite(numbers, &path) && numbers.iter().any(|n| !(0.0..=max).contains(n)) {
            let range = if max == 1.0 { "0 to 1" } else { "0 or more" };
            self.report.push_with(Code::ValueRange, |code| {
                code.found(format!("the value {numbers:?} is out of range")).at(path()).expected(range)
            });
        }
    }

    #[inline]
    fn index(&mut self, what: &str, index: u32, count: usize, path: impl FnOnce() -> String) {
        if index as usize >= count {
            self.report.push_with(Code::IndexRange, |code| {
                code.found(format!("there is no {what} {index}"))
                    .at(path())
                    .expected(format!("an index below {count}"))
            });
        }
    }

    fn rotation(&mut self, rotation: [f32; 4], path: impl Fn() -> String) {
        // A length within 0.1% of 1 passes: files print quaternions with as few as three decimals.
        const SQUARED_LENGTH_TOLERANCE: f64 = 2e-3;
        if !self.finite(&rotation, &path) {
            return;
        }
        let squared: f64 =
            rotation.iter().map(|&component| f64::from(component) * f64::from(component)).sum();
        if (squared - 1.0).abs() > SQUARED_LENGTH_TOLERANCE {
            let code = if squared == 0.0 { Code::RotationZero } else { Code::RotationNotUnit };
            self.report.push_with(code, |code| {
                code.found(format!("the rotation is {rotation:?}"))
                    .at(path())
                    .expected("a quaternion of length 1")
            });
        }
    }

    fn names<'n>(&mut self, list: List, names: impl Iterator<Item = &'n String>) {
        // Programs look bones and clips up by name.
        let must_be_unique = matches!(list, List::Bone | List::Animation);
        let mut first_use = BTreeMap::new();
        for (i, name) in names.enumerate() {
            self.about(list.topic(i));
            let path = || format!("{list}[{i}].name");
            if name.len() > dash::NAME_BYTES {
                self.report.push_with(Code::NameTooLong, |code| {
                    let expected = format!("at most {}", dash::NAME_BYTES);
                    code.found(format!("the name {name:?} is {} bytes long", name.len()))
                        .at(path())
                        .expected(expected)
                });
            }
            if !must_be_unique {
                continue;
            }
            let first = *first_use.entry(name).or_insert(i);
            if name.is_empty() {
                self.report.push_with(Code::NameEmpty, |code| code.found("the name is empty").at(path()));
            } else if first != i {
                self.report.push_with(Code::NameRepeated, |code| {
                    code.found(format!("the name {name:?} is also that of {list}[{first}]")).at(path())
                });
            }
        }
    }
}

#[cfg(test)]
mod tests;
