//! Seeded models, split into a body and a clip file and put together again.

use dmf::math::exact::Animator;
use dmf::{Code, Format, LoadOptions, Model, Report};
use proptest::prelude::ProptestConfig;
use xtask_fixtures::models::random;

const FORMATS: [Format; 3] = [Format::Dmx, Format::Dmf, Format::Glb];

/// The largest error that rounding explains, as a fraction of the model's size.
const TOLERANCE: f64 = 1e-3;

/// Each format of the body, with each format of the clip file, with and without a surface.
const TRIALS_PER_MODEL: usize = FORMATS.len() * FORMATS.len() * 2;

/// The model after a round trip through a file. `None` if the writer warns that the format cannot hold the motion.
fn round_trip(model: &Model, format: Format) -> Option<Model> {
    let dmf::Encoded { bytes, side_files, report, .. } =
        dmf::write(model.clone(), "out", &format.into()).unwrap();
    let loaded = dmf::read(&bytes, "out", &side_files, &LoadOptions::default()).unwrap();
    (!report.has(Code::MotionApproximated)).then_some(loaded.model)
}

/// The largest error of a triangle's corner in each model's last clip, as a fraction of the model's size.
fn largest_error(source: &Model, joined: &Model) -> f64 {
    let corners = |model: &Model, time| {
        let clip_and_time = model.clips.last().map(|clip| (clip, time));
        let positions: Vec<_> = Animator::new(model).unwrap().positions(clip_and_time).collect();
        model
            .faces
            .iter()
            .flat_map(|face| face.corners)
            .map(|c| positions[c.vertex.get()])
            .collect::<Vec<_>>()
    };
    let errors = [0.03, 0.17, 0.33, 0.58, 0.93, 1.7].into_iter().flat_map(|time| {
        let (wanted, got) = (corners(source, time), corners(joined, time));
        // A format may put the triangles in another order.
        let nearest =
            move |a| got.iter().map(|&b| dmf::math::exact::distance(a, b)).fold(f64::INFINITY, f64::min);
        wanted.into_iter().map(nearest)
    });
    errors.fold(0.0, f64::max) / Animator::new(source).unwrap().size().max(1.0)
}

/// What came of adding a model's last clip back to its body, for each pair of formats.
#[derive(Default)]
struct Trials {
    count: usize,
    /// The clip played wrongly, or was reported to.
    failures: Vec<Failure>,
}

struct Failure {
    /// Whether it is the limit that docs/clips.md states. In a Dash file with no skin, a bone that repeats a long name
    /// cannot be told from the other half of a split bone, since both names are cut and numbered.
    is_documented_limit: bool,
    description: String,
}

fn add_last_clip_back(source: &Model) -> Trials {
    let (mut body, mut clip) = (source.clone(), source.clone());
    clip.clips = body.clips.split_off(body.clips.len() - 1);
    let mut bare = clip.clone();
    dmf::edit::remove_surface(&mut bare);
    let files =
        |model| FORMATS.into_iter().filter_map(move |format| Some((format, round_trip(model, format)?)));
    let clip_files: Vec<_> = files(&bare).chain(files(&clip)).collect();
    let mut trials = Trials::default();
    for (body_format, body) in files(&body) {
        for (clip_format, clip_file) in &clip_files {
            let (mut joined, mut report) = (body.clone(), Report::new());
            trials.count += 1;
            let problem = match dmf::edit::add_clips(&mut joined, clip_file, "clip", &mut report) {
                Err(error) => error.to_string(),
                Ok(()) => {
                    let error = largest_error(source, &joined);
                    let has_warning = report.has(Code::RestPosesDisagree) || report.has(Code::BonesUnmatched);
                    if error <= TOLERANCE && !has_warning {
                        continue;
                    }
                    format!("off by {error}\n{report}")
                }
            };
            let faces = clip_file.faces.len();
            trials.failures.push(Failure {
                is_documented_limit: *clip_format != Format::Glb
                    && faces == 0
                    && !repeats_of_long_names(source).is_empty(),
                description: format!("{clip_format} of {faces} faces onto {body_format}: {problem}"),
            });
        }
    }
    trials
}

/// A seeded model with plain materials, if it has a clip to keep and a last clip with keys to move.
fn model_with_two_clips(seed: u32) -> Option<Model> {
    let mut model = random(seed.into());
    model.textures.clear();
    model.materials.fill(dmf::types::Material::new("plain"));
    (model.clips.len() >= 2 && model.clips.last()?.key_count() > 0).then_some(model)
}

/// The bones that repeat an earlier bone's name, where that name is too long for Dash.
fn repeats_of_long_names(model: &Model) -> Vec<usize> {
    let mut seen = std::collections::HashSet::new();
    let is_repeat = |&bone: &usize| {
        let name = &model.bones[bone].name;
        name.len() > dmf::types::dash::NAME_BYTES && !seen.insert(name)
    };
    (0..model.bones.len()).filter(is_repeat).collect()
}

#[test]
fn a_clip_added_back_plays_as_it_did() {
    let wanted = ProptestConfig::default().cases.div_ceil(2);
    // Nearly half of the seeds give a model with two clips, so this range has plenty.
    let models = (0..4 * wanted + 32).filter_map(|seed| Some((seed, model_with_two_clips(seed)?)));
    let wanted = wanted as usize;
    let (mut trial_count, mut models_at_limit, mut failures) = (0, 0, Vec::new());
    for (seed, source) in models.take(wanted) {
        let trials = add_last_clip_back(&source);
        trial_count += trials.count;
        models_at_limit += usize::from(trials.failures.iter().any(|failure| failure.is_documented_limit));
        let unexpected = trials.failures.iter().filter(|failure| !failure.is_documented_limit);
        failures.extend(unexpected.map(|failure| format!("seed {seed}, {}\n", failure.description)));
    }
    assert!(failures.is_empty(), "{} of {trial_count}:\n{}", failures.len(), failures.concat());
    // Both are rare: in the first 270 models no trial is skipped, and two meet the limit.
    let skipped = wanted * TRIALS_PER_MODEL - trial_count;
    assert!(
        skipped <= wanted * TRIALS_PER_MODEL / 100,
        "{skipped} trials were skipped, and {trial_count} ran"
    );
    assert!(models_at_limit <= wanted.div_ceil(50), "{models_at_limit} of {wanted} models met the limit");
}

/// If this fails because the clips now play rightly, take the limit out of docs/clips.md and of this file.
#[test]
fn a_repeated_long_name_can_be_mismatched_in_a_dash_file_with_no_skin() {
    for seed in [312, 517] {
        let mut source = model_with_two_clips(seed).unwrap();
        let failures = add_last_clip_back(&source).failures;
        assert!(!failures.is_empty(), "seed {seed} no longer meets the limit");
        for failure in failures {
            assert!(failure.is_documented_limit, "seed {seed}, {}", failure.description);
        }
        // The repeated name is the only cause.
        for bone in repeats_of_long_names(&source) {
            source.bones[bone].name = "hip".into();
        }
        let trials = add_last_clip_back(&source);
        assert_eq!((trials.count, trials.failures.len()), (TRIALS_PER_MODEL, 0), "seed {seed}");
    }
}
