//! Files that releases wrote open whole. Each folder of `tests/released` is named after its commit.

use dmf::math::exact::{Animator, Bounds, distance};
use dmf::{Format, LoadOptions, Model, Severity};
use std::path::Path;

fn open(format: Format) -> Model {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released/1d6a97f");
    let mut options = LoadOptions::default();
    options.format = format.name().ends_with("bones").then_some(format);
    let loaded = dmf::load_with(&folder.join(format!("arm.{}", format.extension())), &options).unwrap();
    assert_eq!(loaded.format, format);
    assert!(
        loaded.report.worst() < Some(Severity::Warning) || format == Format::SdkmeshAnim,
        "{format}: {}",
        loaded.report
    );
    loaded.model
}

#[test]
fn every_whole_model_keeps_its_surface_looks_and_motion() {
    use Format::*;
    for format in [Dmx, DmxJson, Dmf, DmfJson, Glb, Gltf, Cmo, Sdkmesh] {
        let model = open(format);
        assert!(["shoulder", "elbow", "hand"].iter().all(|name| model.find_bone(name).is_some()), "{format}");
        assert_eq!((model.faces.len(), model.clips.len(), model.textures.len()), (5, 2, 1), "{format}");

        let look = |name| model.materials.iter().find(|material| material.name == name).unwrap();
        let image = &model.textures[look("cloth").texture.unwrap().get()].image;
        let pixels = dmf::edit::images::decode(image, &Default::default()).unwrap();
        assert_eq!(
            [pixels.get(1, 0), pixels.get(0, 1)],
            [[255, 0, 128, 255], [0, 255, 128, 255]],
            "{format}"
        );
        assert!((look("glass").color[2] - 0.6).abs() < 0.003 && look("glass").effective_opacity() == 0.5);

        // The elbow, at (0, 1), ends turned about Z with a cosine of 0.28; the hand ends 0.5 higher and twice as large.
        let animator = Animator::new(&model).unwrap();
        for (clip, tip) in [(0, [-1.44, 1.42, 0.0]), (1, [0.0, 3.5, 0.0])] {
            let mut posed = animator.positions(Some((&model.clips[clip], 1.0)));
            assert!(posed.any(|point| distance(point, tip) < 1e-5), "{format}, clip {clip}");
        }
        let Bounds { min, max } = animator.bounds(None).unwrap();
        assert!(distance(min, [-0.5, 0.0, 0.0]) + distance(max, [0.5, 2.5, 0.0]) < 1e-5, "{format}");
    }
}

#[test]
fn bare_bones_and_a_lone_clip_open_too() {
    for format in [Format::DmxBones, Format::DmfBones] {
        let model = open(format);
        let hand = Animator::new(&model).unwrap().world(None)[model.find_bone("hand").unwrap().get()];
        assert_eq!((model.bones.len(), hand.transform_point([0.0; 3])), (3, [0.0, 2.0, 0.0]));
    }
    let clip = &open(Format::SdkmeshAnim).clips[0];
    assert_eq!((clip.duration, clip.key_times().len()), (1.0, 5));
}
