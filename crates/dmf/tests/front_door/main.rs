//! Detection, comparison, and files as people save them.

mod diff;
mod released;
mod text;

use dmf::{Format, LoadOptions, Model};

fn fixture(name: &str) -> std::path::PathBuf {
    std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(name)
}

fn arm() -> Model {
    dmf::load(fixture("arm.dmx")).unwrap().model
}

#[test]
fn every_format_is_recognised_by_content_but_bare_bones() {
    for format in Format::all() {
        let path = fixture(&format!("arm.{}", format.extension()));
        let bytes = std::fs::read(path).unwrap_or_else(|error| panic!("{format} has no fixture: {error}"));
        let files = std::collections::BTreeMap::from([(
            "arm.bin".into(),
            std::fs::read(fixture("arm.bin")).unwrap(),
        )]);
        let detected =
            dmf::read(&bytes, "wrong.GLB", &files, &LoadOptions::default()).map(|loaded| loaded.format).ok();
        assert_eq!(detected, Some(format).filter(|_| !format.name().ends_with("bones")));
    }
}

#[test]
fn a_scale_too_large_for_a_cmo_is_refused_and_not_written_unreadably() {
    let mut model = arm();
    model.clips[1].tracks[1].keys[1].value[0] = f32::MAX;
    let folder = tempfile::tempdir().unwrap();
    assert!(
        dmf::save(model, folder.path().join("a.cmo")).unwrap_err().report.has(dmf::Code::NumberNotFinite)
    );
}

#[test]
fn bindings_that_are_flat_or_nearly_so_still_fit_every_format() {
    for (y_scale, shear) in [(0.0, 0.0), (1e-20, 1e10), (3e-9, 1.0)] {
        let mut model = arm();
        let mut bind = dmf::types::IDENTITY;
        (bind[5], bind[4]) = (y_scale, shear);
        model.bones[1].inverse_bind = Some(bind);
        model.bones[2].inverse_bind = Some(dmf::math::exact::Affine::scaling([0.0; 3]).to_matrix());
        let folder = tempfile::tempdir().unwrap();
        for name in ["a.dmx", "a.dmf", "a.sdkmesh"] {
            dmf::save(model.clone(), folder.path().join(name)).unwrap();
            assert_eq!(dmf::load(folder.path().join(name)).unwrap().model.faces.len(), 5);
        }
    }
}

#[test]
fn a_bone_below_an_enormous_stretch_keeps_a_usable_bind_pose() {
    use dmf::types::{BoneIndex, Channel, IDENTITY, Track, Trs};
    let mut model = arm();
    model.bones[1].transform = Trs { rotation: [0.1, 0.7, 0.5, 0.5], ..Trs::IDENTITY }.into();
    model.bones.iter_mut().for_each(|bone| bone.inverse_bind = Some(IDENTITY));
    model.vertices.iter_mut().for_each(|vertex| {
        (vertex.bones, vertex.weights) = ([1, 2, 0, 0].map(BoneIndex), [0.5, 0.5, 0.0, 0.0])
    });
    model.bones[2].transform = Trs { rotation: [0.6, 0.0, 0.48, 0.64], ..Trs::at([0.0, 1.0, 0.0]) }.into();
    model.clips[0].tracks.push(Track::constant(BoneIndex(1), Channel::Scale, [1e30, 1.0, 1.0, 0.0]));
    let folder = tempfile::tempdir().unwrap();
    let saved = dmf::save(model, folder.path().join("a.dmx")).unwrap();
    assert!(saved.report.has(dmf::Code::MotionApproximated));
}
