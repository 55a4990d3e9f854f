//! Keys outside the span that a stack states.

use super::{TOLERANCE, prop};
use crate::document::{Ease, Fbx, Id, ROOT};
use crate::{assert_near, named, posed, read};
use dmf::types::NoFiles;
use dmf::{Code, LoadOptions, Loaded};

/// Keys of a time and a position along X.
fn slide(fbx: &mut Fbx, layer: Id, node: Id, keys: &[(f64, f64)]) {
    let values: Vec<[f64; 3]> = keys.iter().map(|key| [key.1, 0.0, 0.0]).collect();
    let keys: Vec<(f64, &[f64])> = keys.iter().zip(&values).map(|(key, value)| (key.0, &value[..])).collect();
    fbx.animate(layer, (node, "Lcl Translation"), Ease::Linear, &keys);
}

fn read_all_keys(fbx: &Fbx) -> Loaded {
    let mut options = LoadOptions::default();
    options.all_keys = true;
    dmf::read(fbx.text().as_bytes(), "hero.fbx", &NoFiles, &options).unwrap()
}

#[test]
fn motion_outside_the_span_is_reported_or_kept() {
    let (mut fbx, node, base) = prop(&[]);
    slide(&mut fbx, base, node, &[(-1.0, 0.0), (3.0, 4.0)]);
    let cut = read(&fbx);
    assert_eq!((cut.model.clips[0].duration, named(&cut, Code::KeysOutsideSpan)), (1.0, vec!["take"]));
    assert!(cut.report.to_string().contains("-1.00 s to 0.00 s and from 1.00 s to 3.00 s"), "{}", cut.report);
    let whole = read_all_keys(&fbx);
    assert_eq!((whole.model.clips[0].duration, whole.report.has(Code::KeysOutsideSpan)), (4.0, false));
    assert_near(&posed(&whole.model, Some(3.5))[..1], &[[3.5, 0.0, 0.0]], TOLERANCE);
}

#[test]
fn a_span_that_misses_all_motion_gives_way_to_the_keys() {
    let (mut fbx, node, base) = prop(&[]);
    slide(&mut fbx, base, node, &[(4.0, 0.0), (7.0, 6.0)]);
    let loaded = read(&fbx);
    assert_eq!(
        (loaded.model.clips[0].duration, named(&loaded, Code::ConventionGuessed)),
        (3.0, vec!["take"])
    );
    assert_near(&posed(&loaded.model, Some(1.0))[..1], &[[2.0, 0.0, 0.0]], TOLERANCE);
    let asked = read_all_keys(&fbx);
    assert!(asked.model == loaded.model && !asked.report.has(Code::ConventionGuessed));
}

#[test]
fn still_keys_a_cameras_keys_and_a_frame_past_the_end_are_no_loss() {
    let (mut fbx, node, base) = prop(&[]);
    slide(&mut fbx, base, node, &[(-5.0, 0.0), (0.0, 0.0), (31.0 / 30.0, 1.0), (9.0, 1.0)]);
    let camera = fbx.node("camera", ROOT, &[]);
    fbx.add(("NodeAttribute", "Camera"), "lens", "", Some(camera));
    slide(&mut fbx, base, camera, &[(0.0, 0.0), (5.0, 5.0)]);
    let loaded = read(&fbx);
    assert_eq!((loaded.model.clips[0].duration, loaded.report.has(Code::KeysOutsideSpan)), (1.0, false));
}

#[test]
fn only_a_stack_with_the_same_motion_makes_up_for_another() {
    let timeline = [(0.0, 0.0), (1.0, 1.0), (2.0, 5.0)];
    for (second, lost) in
        [(&timeline[..], &[][..]), (&timeline[1..], &[]), (&[(1.0, 7.0), (2.0, 8.0)], &["take"])]
    {
        let (mut fbx, node, base) = prop(&[]);
        slide(&mut fbx, base, node, &timeline);
        let (_, other) = fbx.stack("rest", [31.0 / 30.0, 2.0]);
        slide(&mut fbx, other, node, second);
        assert_eq!(named(&read(&fbx), Code::KeysOutsideSpan), lost);
    }
}
