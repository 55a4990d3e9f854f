//! FBX, from small text files whose right results are worked out by hand.

mod document;
mod geometry;
mod handedness;
mod materials;
mod motion;
mod names;
mod refusals;
mod topics;

use dmf::math::exact::{Animator, distance};
use dmf::types::{Files, NoFiles};
use dmf::{Code, Loaded, Model};
use document::{Fbx, Id};

/// It faces +Z.
const TRIANGLE: [[f64; 3]; 3] = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]];

fn triangle(fbx: &mut Fbx, node: Id) -> Id {
    fbx.mesh(node, &TRIANGLE, &[&[0, 1, 2]], "")
}

fn read_among(fbx: &Fbx, files: &dyn Files) -> Loaded {
    dmf::read(fbx.text().as_bytes(), "hero.fbx", files, &Default::default()).unwrap()
}

fn read(fbx: &Fbx) -> Loaded {
    read_among(fbx, &NoFiles)
}

/// The corners of every triangle: at rest, or at a time in the first clip.
fn posed(model: &Model, time: Option<f32>) -> Vec<[f64; 3]> {
    let sample = time.map(|time| (&model.clips[0], time));
    let positions: Vec<_> = Animator::new(model).unwrap().positions(sample).collect();
    model.faces.iter().flat_map(|face| face.corners.map(|corner| positions[corner.vertex.get()])).collect()
}

#[track_caller]
fn assert_near(actual: &[[f64; 3]], wanted: &[[f64; 3]], tolerance: f64) {
    let is_near = actual.iter().zip(wanted).all(|(&a, &b)| distance(a, b) <= tolerance);
    assert!(is_near && actual.len() == wanted.len(), "{actual:?} is not {wanted:?}");
}

/// Everything that the diagnostics of one code name.
fn named(loaded: &Loaded, code: Code) -> Vec<&str> {
    let diagnostics = loaded.report.iter().filter(|diagnostic| diagnostic.code == code);
    diagnostics.flat_map(|diagnostic| diagnostic.names.iter().map(String::as_str)).collect()
}
