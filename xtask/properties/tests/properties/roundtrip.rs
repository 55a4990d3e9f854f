//! Seeded round trips of awkward models.

use dmf::diff::{Diff, DiffOptions, diff};
use dmf::{Code, Format, LoadOptions, Model, Report};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use xtask_fixtures::exercise;
use xtask_fixtures::models::random;

/// The file, the model read back from it, and what was reported on the way.
fn through(model: &Model, format: Format) -> (Vec<u8>, Model, Report) {
    let dmf::Encoded { bytes, side_files, report, .. } = dmf::write(model.clone(), "out.model", &format.into()).unwrap();
    let loaded = dmf::read(&bytes, "out.model", &side_files, &LoadOptions::default()).unwrap();
    assert_eq!(loaded.format, format);
    (bytes, loaded.model, report)
}

fn compare(a: &Model, b: &Model) -> Diff {
    // Vertices span two units, and a model that has collapsed at rest grows to that in its clips.
    let mut options = DiffOptions::default();
    options.tolerance /= dmf::math::exact::Animator::new(a).unwrap().size().min(1.0);
    diff(a, b, &options).unwrap()
}

/// Whether the clips alone move the surface alike.
fn plays_alike(diff: &Diff) -> bool {
    !diff.changes.iter().any(|change| change.detail.starts_with("moves differently"))
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, max_shrink_iters: 0, ..ProptestConfig::default() })]

    #[test]
    fn binary_to_json_to_binary_is_byte_identical(seed: u64) {
        for (binary, json) in [(Format::Dmx, Format::DmxJson), (Format::Dmf, Format::DmfJson)] {
            let (first, model, _) = through(&random(seed), binary);
            let (_, model, to_json) = through(&model, json);
            let (second, _, to_binary) = through(&model, binary);
            prop_assert!(first == second, "{binary}: {to_json}{to_binary}");
            prop_assert!(to_json.is_empty() && to_binary.is_empty(), "{binary}: {to_json}{to_binary}");
        }
    }

    #[test]
    fn version_1_5_to_2_and_back_keeps_every_pose(seed: u64) {
        let (_, first, _) = through(&random(seed), Format::Dmf);
        let (_, second, _) = through(&first, Format::Dmx);
        let (_, third, _) = through(&second, Format::Dmf);
        for diff in [compare(&first, &second), compare(&first, &third)] {
            prop_assert!(diff.moves_alike, "{diff:?}");
        }
    }

    #[test]
    fn a_model_moves_as_it_did_and_no_change_of_look_is_silent(seed: u64) {
        let model = random(seed);
        for format in [Format::Dmx, Format::Dmf, Format::Glb, Format::Gltf] {
            let (_, converted, report) = through(&model, format);
            let diff = compare(&model, &converted);
            let moves_alike = diff.moves_alike || report.has(Code::RestPoseChanged) && plays_alike(&diff);
            prop_assert!(moves_alike || report.has(Code::MotionApproximated), "{format}: {diff:?}\n{report}");
            let is_told = report.has(Code::MaterialChanged)  || report.has(Code::NormalsComputed);
            prop_assert!(diff.looks_alike || is_told, "{format}: {diff:?}\n{report}");
        }
    }

    #[test]
    fn every_step_takes_every_valid_model(seed: u64) {
        exercise::model(&random(seed), &exercise::outputs());
    }
}
