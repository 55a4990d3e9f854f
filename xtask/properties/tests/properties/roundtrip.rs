//! Seeded round trips of awkward models.

use dmf::diff::{Diff, DiffOptions, diff};
use dmf::gltf::{CompressOptions, MaxError};
use dmf::types::Material;
use dmf::{Code, Format, LoadOptions, Model, Report, SaveOptions};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use xtask_fixtures::exercise::{self, edits};
use xtask_fixtures::models::{random, random_wide};

/// The file, the model read back from it, and what was reported on the way.
fn through(model: &Model, format: Format) -> (Vec<u8>, Model, Report) {
    let dmf::Encoded { bytes, side_files, report, .. } =
        dmf::write(model.clone(), "out.model", &format.into()).unwrap();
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

/// The model with a plain material in place of each that `format` is known to change, by the report on that material
/// alone, and with the normals that it would compute. Everything else must then look as it did.
fn without_told_changes(mut model: Model, format: Format) -> Model {
    dmf::edit::fill_normals(&mut model, &mut Report::new()).unwrap();
    for i in 0..model.materials.len() {
        let mut alone = model.clone();
        alone.materials.fill(model.materials[i].clone());
        alone.clips.clear();
        if through(&alone, format).2.has(Code::MaterialChanged) {
            let (old, mut plain) = (&model.materials[i], Material::new("plain"));
            (plain.shader, plain.color, plain.texture, plain.vertex_colors) =
                (old.shader, old.color, old.texture, old.vertex_colors);
            (plain.mapping, plain.maps, plain.extensions) =
                (old.mapping, old.maps.clone(), old.extensions.clone());
            model.materials[i] = plain;
        }
        // Flat shading becomes normals, which bend with the skin where a triangle's plane does not.
        model.materials[i].flat_shading &= model.bones.is_empty();
    }
    model
}

#[test]
fn a_model_moves_and_looks_as_it_did_unless_that_is_told() {
    let cases = ProptestConfig::default().cases;
    for format in [Format::Dmx, Format::Dmf, Format::Glb, Format::Gltf] {
        let mut waived = 0;
        for seed in 0..cases {
            let generate = if format.version().is_some() || seed % 4 == 0 { random } else { random_wide };
            let model = without_told_changes(generate(seed.into()), format);
            let (_, converted, report) = through(&model, format);
            let diff = compare(&model, &converted);
            if report.has(Code::MotionApproximated) {
                waived += 1;
                continue;
            }
            let moves_alike = diff.moves_alike || report.has(Code::RestPoseChanged) && diff.plays_alike;
            assert!(moves_alike && diff.looks_alike, "{format}, seed {seed}: {diff:?}\n{report}");
        }
        assert!(waived <= cases / 20, "{format}: {waived} of {cases} seeds were waived");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, max_shrink_iters: 0, ..ProptestConfig::default() })]

    #[test]
    fn binary_to_json_to_binary_is_byte_identical(seed: u64) {
        for (binary, json) in [(Format::Dmx, Format::DmxJson), (Format::Dmf, Format::DmfJson)] {
            let (first, model, _) = through(&random_wide(seed), binary);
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
    fn gltf_keeps_the_names_of_parts_sockets_and_morphs(seed: u64) {
        let model = random_wide(seed);
        let (_, back, report) = through(&model, Format::Glb);
        let has_node = |name: &str| back.find_bone(name).is_some() || back.sockets.iter().any(|socket| socket.name == name);
        prop_assert!(model.sockets.iter().all(|socket| has_node(&socket.name)));
        let shown = model.parts.iter().filter(|part| !part.faces.is_empty());
        prop_assert!(shown.into_iter().all(|part| back.parts.iter().any(|kept| kept.name == part.name)));
        let kept = model.morphs.iter().filter(|morph| back.morphs.iter().any(|kept| (&kept.name, kept.weight) == (&morph.name, morph.weight)));
        prop_assert_eq!(kept.count() + report.count(Code::MorphTargetsDropped), model.morphs.len());
        prop_assert_eq!(back.metadata, model.metadata);
    }

    #[test]
    fn events_are_kept_or_reported(seed: u64) {
        let model = random_wide(seed);
        let events = |model: &Model| -> Vec<_> { model.clips.iter().map(|clip| clip.events.clone()).collect() };
        prop_assert_eq!(events(&through(&model, Format::Glb).1), events(&model));
        let with_events = model.clips.iter().filter(|clip| !clip.events.is_empty()).count();
        prop_assert_eq!(through(&model, Format::Dmx).2.count(Code::EventsDropped), with_events);
    }

    #[test]
    fn a_compressed_glb_keeps_its_names_and_moves_within_its_bound(seed: u64, exponent in -4..=-2i32) {
        let (model, fraction) = (random_wide(seed), 10f64.powi(exponent));
        let (mut options, mut compress) = (SaveOptions::from(Format::Glb), CompressOptions::default());
        compress.max_error = Some(MaxError::Fraction(fraction));
        options.compress = Some(compress);
        let written = dmf::write(model.clone(), "out.glb", &options).unwrap();
        prop_assert!(written.bytes == dmf::write(model.clone(), "out.glb", &options).unwrap().bytes);
        let back = dmf::read(&written.bytes, "out.glb", &written.side_files, &LoadOptions::default()).unwrap().model;
        let (_, plain, _) = through(&model, Format::Glb);

        let parts = |model: &Model| -> Vec<_> {
            model.parts.iter().map(|part| (part.name.clone(), model.part_name(part).to_owned(), part.faces.len())).collect()
        };
        let morphs = |model: &Model| -> Vec<_> { model.morphs.iter().map(|morph| (morph.name.clone(), morph.part)).collect() };
        let clips = |model: &Model| -> Vec<_> { model.clips.iter().map(|clip| (clip.duration, clip.morph_tracks.len())).collect() };
        prop_assert_eq!((parts(&back), morphs(&back), clips(&back)), (parts(&plain), morphs(&plain), clips(&plain)));

        let mut options = DiffOptions::default();
        options.tolerance = fraction;
        let diff = diff(&plain, &back, &options).unwrap();
        prop_assert!(diff.moves_alike, "{diff:?}\n{}", written.report);
    }

    #[test]
    fn a_pack_looks_as_its_model_and_moves_within_the_error_that_it_states(seed: u64, is_fast: bool) {
        let model = without_told_changes(random_wide(seed), Format::Dmfpack);
        let options = if is_fast { exercise::fast_pack() } else { Format::Dmfpack.into() };
        let written = dmf::write(model.clone(), "out.model", &options).unwrap();
        prop_assert!(written.bytes == dmf::write(model.clone(), "out.model", &options).unwrap().bytes);
        let loaded = dmf::read(&written.bytes, "out.model", &written.side_files, &LoadOptions::default()).unwrap();
        let (fitted, back) = (&written.model, &loaded.model);
        prop_assert_eq!((&back.sockets, &back.metadata), (&fitted.sockets, &fitted.metadata));
        // Triangles that lie in no part come first in a pack, so the parts' ranges move.
        let parts = |model: &Model| -> Vec<_> {
            model.parts.iter().map(|part| (part.name.clone(), part.node, part.faces.len())).collect()
        };
        prop_assert_eq!(parts(back), parts(fitted));
        prop_assert_eq!(&back.textures, &fitted.textures);

        // The stated error comes on top of what any conversion may have.
        let size = dmf::math::exact::Animator::new(&model).unwrap().size();
        let stated = loaded.clip_stats.iter().fold(0.0, |most: f32, stats| most.max(stats.error));
        let mut options = DiffOptions::default();
        options.tolerance = options.tolerance / size.min(1.0) + f64::from(stated) / size;
        let diff = diff(&model, back, &options).unwrap();
        let has_flat_shading = model.materials.iter().any(|material| material.flat_shading);
        let is_shading_told = has_flat_shading && !model.morphs.is_empty() && written.report.has(Code::AttributesDropped);
        prop_assert!(diff.moves_alike && (diff.looks_alike || is_shading_told), "{diff:?}\n{}", written.report);
    }

    #[test]
    fn dash_moves_as_the_wide_model_does_but_for_what_it_names(seed: u64) {
        let mut model = random_wide(seed);
        let (_, converted, report) = through(&model, Format::Dmx);
        prop_assert_eq!(report.has(Code::MorphTargetsDropped), !model.morphs.is_empty());
        prop_assert!(model.sockets.iter().all(|socket| converted.find_bone(&socket.name).is_some()
            || report.iter().any(|diagnostic| diagnostic.names.contains(&socket.name))
            || model.parts.iter().any(|part| model.part_name(part) == socket.name)));
        // Without the morph tracks and fifth weights, which are reported, the two must agree.
        model.clips.iter_mut().for_each(|clip| clip.morph_tracks.clear());
        model.vertex_data.influences = Default::default();
        let (_, converted, report) = through(&model, Format::Dmx);
        let diff = compare(&model, &converted);
        prop_assert!(diff.plays_alike || report.has(Code::MotionApproximated), "{diff:?}\n{report}");
    }

    #[test]
    fn every_step_takes_every_valid_model(seed: u64, edit: prop::sample::Index) {
        let model = random_wide(seed);
        exercise::model(&model, edits::NONE, &exercise::outputs());
        exercise::model(&model, *edit.get(edits::ALL), &[]);
    }
}
