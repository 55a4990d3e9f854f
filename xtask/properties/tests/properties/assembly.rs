//! Seeded models, merged with themselves, hung from their own bones, scaled to a height and repainted.

use dmf::edit::{self, AlphaMode};
use dmf::math::exact::{Affine, Animator, Bounds, Moment, distance};
use dmf::types::{BoneIndex, Encoding, Pixels, Side, Texture};
use dmf::{Code, Format, Limits, LoadOptions, Model, Report};
use proptest::prelude::ProptestConfig;
use xtask_fixtures::models::random_wide;

/// The largest error that rounding explains, as a fraction of the model's size.
const TOLERANCE: f64 = 1e-3;

fn models() -> impl Iterator<Item = (u32, Model)> {
    let seeds = 0..ProptestConfig::default().cases.div_ceil(2);
    seeds.map(|seed| (seed, random_wide(seed.into()))).filter(|(_, model)| !model.faces.is_empty())
}

fn positions(model: &Model, at: Moment) -> Vec<[f64; 3]> {
    Animator::new(model).unwrap().positions(at).collect()
}

/// The rest pose, and a time in each clip.
fn moments(model: &Model) -> impl Iterator<Item = Moment<'_>> {
    model.clips.iter().map(|clip| Some((clip, 0.37 * clip.duration))).chain([None])
}

#[track_caller]
fn assert_near(got: &[[f64; 3]], wanted: &[[f64; 3]], seed: u32) {
    let size = Bounds::of(wanted.iter().copied()).unwrap().diagonal().max(1.0);
    let error = got.iter().zip(wanted).map(|(&a, &b)| distance(a, b)).fold(0.0, f64::max) / size;
    assert!(got.len() == wanted.len() && error <= TOLERANCE, "seed {seed} is off by {error}");
}

#[test]
fn a_model_merged_with_itself_has_two_skins_that_move_alike_and_one_of_each_material() {
    let mut merged_count = 0;
    for (seed, mut model) in models() {
        // A morph follows the first of its name.
        model.morphs.iter_mut().zip(0..).for_each(|(morph, index)| morph.name = format!("morph {index}"));
        let mut merged = model.clone();
        if let Err(error) = edit::merge(&mut merged, &model, "copy", &Limits::default(), &mut Report::new()) {
            let is_skinned = model
                .vertices
                .iter()
                .flat_map(|vertex| vertex.influences())
                .any(|(bone, _)| bone != BoneIndex::STILL);
            assert!(error.code == Code::SkeletonsDiffer && !is_skinned, "seed {seed}: {error}");
            continue;
        }
        merged_count += 1;
        assert_eq!((&merged.materials, &merged.textures), (&model.materials, &model.textures), "seed {seed}");
        for (before, after) in moments(&model).zip(moments(&merged)) {
            assert_near(&positions(&merged, after), &positions(&model, before).repeat(2), seed);
        }
    }
    assert!(merged_count > models().count() / 2);
}

#[test]
fn a_prop_moves_rigidly_with_its_bone_and_the_model_moves_as_it_did() {
    for (seed, mut model) in models().filter(|(_, model)| !model.bones.is_empty()) {
        let (prop, bone) = (random_wide(u64::from(seed) + 1000), seed as usize % model.bones.len());
        model.bones[bone].name = "holder".into();
        let mut armed = model.clone();
        if let Err(error) =
            edit::attach(&mut armed, &prop, "holder", "prop", &Limits::default(), &mut Report::new())
        {
            assert!(error.code == Code::PartNotFound && prop.faces.is_empty(), "seed {seed}: {error}");
            continue;
        }
        let animator = Animator::new(&model).unwrap();
        let scale = animator.world(None)[bone].decompose().trs.scale;
        let unscaling =
            Affine::scaling(scale.map(|scale| if scale == 0.0 { 1.0 } else { 1.0 / f64::from(scale) }));
        for (before, after) in moments(&model).zip(moments(&armed)) {
            let holder = animator.world(before)[bone] * unscaling;
            let held = positions(&prop, None)
                .into_iter()
                .map(|point| holder.transform_point(point.map(|c| c as f32)));
            assert_near(
                &positions(&armed, after),
                &Vec::from_iter(positions(&model, before).into_iter().chain(held)),
                seed,
            );
        }
    }
}

#[test]
fn a_height_and_mended_materials_reach_the_file() {
    let image = edit::images::encode(&Pixels::new(1, 1, vec![9, 8, 7, 255]).unwrap(), Encoding::Png).unwrap();
    for (seed, mut model) in models() {
        let (limits, report) = (&Limits::default(), &mut Report::new());
        edit::drop_hidden(&mut model, report).unwrap();
        if model.faces.is_empty() {
            continue;
        }
        assert!(model.faces.iter().all(|face| model.materials[face.material.get()].visible), "seed {seed}");
        if let Err(error) = edit::scale_to_height(&mut model, 1.8) {
            let bounds = Animator::new(&model).unwrap().bounds(None).unwrap();
            assert!(bounds.max[1] - bounds.min[1] < 1e-3, "seed {seed} is not flat: {error}");
            continue;
        }
        edit::set_texture(&mut model, "*", None, Texture::new("paint", image.clone()), limits, report)
            .unwrap();
        edit::set_alpha(&mut model, "*", AlphaMode::Mask(0.25)).unwrap();
        edit::set_double_sided(&mut model, "*").unwrap();

        let written = dmf::write(model, "out", &Format::Glb.into()).unwrap();
        let back =
            dmf::read(&written.bytes, "out", &written.side_files, &LoadOptions::default()).unwrap().model;
        for material in back.faces.iter().map(|face| &back.materials[face.material.get()]) {
            let pixels =
                edit::images::decode(&back.textures[material.texture.unwrap().get()].image, limits).unwrap();
            assert_eq!(
                (pixels.rgba(), material.alpha_test, material.side),
                (&[9, 8, 7, 255][..], 0.25, Side::Double),
                "seed {seed}"
            );
        }
        let bounds = Animator::new(&back).unwrap().bounds(None).unwrap();
        let is_as_it_rested =
            !written.report.has(Code::RestPoseChanged) && !written.report.has(Code::MotionApproximated);
        assert!(
            !is_as_it_rested || (bounds.max[1] - bounds.min[1] - 1.8).abs() < 1.8 * TOLERANCE,
            "seed {seed}: {bounds:?}"
        );
    }
}
