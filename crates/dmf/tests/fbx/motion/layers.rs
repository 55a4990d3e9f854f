//! Muted and solo layers, and what is left over of layers and curves.

use super::{TOLERANCE, assert_path, prop};
use crate::document::{Ease, Fbx, Properties, ROOT, properties};
use crate::{assert_near, named, posed, read, triangle};
use dmf::Code;

/// A prop that rests at `rest`. The first layer moves it along X, the second along Y, and the third along Z.
fn layered(rest: [f64; 3], layers: &[Properties]) -> Fbx {
    let mut fbx = Fbx::default();
    let node = fbx.node("prop", ROOT, &[("Lcl Translation", &rest)]);
    triangle(&mut fbx, node);
    let stack = fbx.add(("AnimationStack", ""), "take", "", None);
    for (axis, settings) in layers.iter().enumerate() {
        let layer =
            fbx.add(("AnimationLayer", ""), ["x", "y", "z"][axis], &properties(settings), Some(stack));
        let end = [0, 1, 2].map(|i| f64::from(i == axis));
        fbx.animate(layer, (node, "Lcl Translation"), Ease::Linear, &[(0.0, &[0.0; 3]), (1.0, &end)]);
    }
    fbx
}

const MUTE: Properties = &[("Mute", &[1.0])];
const SOLO: Properties = &[("Solo", &[1.0])];

#[test]
fn mute_and_solo_choose_the_layers() {
    let cases: [([Properties; 3], [f64; 3]); 6] = [
        ([&[], MUTE, &[]], [1.0, 0.0, 1.0]),
        ([&[], &[], &[("Mute", &[1.0]), ("BlendMode", &[1.0])]], [1.0, 1.0, 0.0]),
        ([MUTE, &[], &[]], [0.0, 1.0, 1.0]),
        ([SOLO, &[], &[]], [1.0, 0.0, 0.0]),
        ([&[], SOLO, &[]], [0.0, 1.0, 0.0]),
        ([&[("MutedForSolo", &[0.0])], &[("MutedForSolo", &[1.0])], SOLO], [1.0, 0.0, 1.0]),
    ];
    for (layers, end) in cases {
        let loaded = read(&layered([0.0; 3], &layers));
        assert_near(&posed(&loaded.model, Some(1.0))[..1], &[end], TOLERANCE);
        let left_out = end.iter().filter(|&&travel| travel == 0.0).count();
        assert_eq!(named(&loaded, Code::MetadataDropped).len(), left_out);
        assert!(!loaded.report.has(Code::MotionApproximated), "{}", loaded.report);
    }
}

#[test]
fn a_muted_base_that_another_layer_needs_is_reported() {
    let loaded = read(&layered([0.0, 0.0, 2.0], &[MUTE, &[]]));
    assert_eq!(named(&loaded, Code::MotionApproximated), ["x in take"]);
}

#[test]
fn layer_properties_that_are_set_and_not_used_are_named() {
    let editor: Properties = &[("Lock", &[1.0]), ("BlendModeBypass", &[131_584.0]), ("Wobble", &[0.0])];
    let odd: Properties = &[("Wobble", &[3.0]), ("BlendMode", &[1.0]), ("Weight", &[50.0])];
    let loaded = read(&layered([0.0; 3], &[&[], editor, odd]));
    assert_eq!(named(&loaded, Code::MotionApproximated), ["Weight of z in take", "Wobble of z in take"]);
}

#[test]
fn curves_that_no_clip_uses_are_named() {
    let (mut fbx, node, base) = prop(&[]);
    let rising: [(f64, &[f64]); 2] = [(0.0, &[0.0]), (1.0, &[1.0])];
    fbx.animate(base, (base, "Mute"), Ease::Step, &rising);
    let loose = fbx.add(("AnimationLayer", ""), "loose", "", None);
    fbx.animate(loose, (node, "Lcl Translation"), Ease::Linear, &rising);
    let no_layer = fbx.node("no layer", ROOT, &[]);
    fbx.animate(no_layer, (node, "Lcl Rotation"), Ease::Linear, &rising);
    let wanted = ["Mute of base", "Lcl Translation of prop", "Lcl Rotation of prop"];
    assert_eq!(named(&read(&fbx), Code::TrackDropped), wanted);
    assert_path(&fbx, |_| [1.0, 0.0, 0.0]);
}
