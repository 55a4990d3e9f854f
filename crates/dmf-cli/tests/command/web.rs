//! Small files for the web.

use crate::sandbox::Sandbox;
use dmf::types::Encoding;

#[test]
fn a_compressed_file_is_smaller_and_moves_within_the_maximum_error() {
    let here = Sandbox::new();
    here.dmf("convert robot.glb small.glb --compress --strict").exits(0);
    assert!(here.read("small.glb").len() < here.read("robot.glb").len() * 2 / 3);
    here.dmf("diff robot.glb small.glb").exits(0);
    here.dmf("diff robot.glb small.glb --tolerance 0.0001").exits(1);

    here.dmf("convert robot.glb close.gltf --compress --max-error 0.0001 -v")
        .exits(0)
        .tells("model-quantized");
    here.dmf("diff robot.glb close.gltf --tolerance 0.0001").exits(0);
}

#[test]
fn images_get_the_format_that_is_asked_for() {
    let here = Sandbox::new();
    let encoding = |name: &str| here.model(name).textures[0].image.encoding;
    here.dmf("convert robot.glb webp.glb --texture-format WebP --texture-quality 100 --strict").exits(0);
    here.dmf("convert webp.glb jpeg.glb --texture-format jpg").exits(0);
    here.dmf("convert jpeg.glb png.dmfpack --texture-format png").exits(0);
    assert_eq!(
        ["webp.glb", "jpeg.glb", "png.dmfpack"].map(encoding),
        [Encoding::WebP, Encoding::Jpeg, Encoding::Png]
    );
    here.dmf("diff robot.glb webp.glb").exits(0);
    here.dmf("convert robot.glb a.glb --texture-quality 80").exits(2).tells("--texture-format");
}

#[test]
fn a_flag_with_no_effect_on_the_output_says_so() {
    let here = Sandbox::new();
    for (arguments, is_unused) in [
        ("a.glb --compress --max-error 1mm", false),
        ("a.glb --compress --layout fast", true),
        ("a.dmfpack --compress", true),
        ("a.dmx --texture-format webp", true),
        ("a.glb --texture-format png --texture-quality 50", true),
    ] {
        let run = here.dmf(&format!("convert arm.dmx {arguments} -v")).exits(0);
        assert_eq!(run.err.contains("option-unused"), is_unused, "{arguments}: {}", run.err);
    }
}
