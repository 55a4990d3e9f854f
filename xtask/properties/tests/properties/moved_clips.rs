//! Seeded models, split into a body and a clip file and put together again.

use dmf::math::exact::Animator;
use dmf::{Code, Format, LoadOptions, Model, Report};
use proptest::prelude::ProptestConfig;
use xtask_fixtures::models::random;

const FORMATS: [Format; 3] = [Format::Dmx, Format::Dmf, Format::Glb];

/// `None` if the format is told not to hold the motion.
fn through(model: &Model, format: Format) -> Option<Model> {
    let dmf::Encoded { bytes, side_files, report, .. } =
        dmf::write(model.clone(), "out", &format.into()).unwrap();
    let loaded = dmf::read(&bytes, "out", &side_files, &LoadOptions::default()).unwrap();
    (!report.has(Code::MotionApproximated)).then_some(loaded.model)
}

/// The furthest that a corner of a triangle is from its place, in each model's last clip, as a share of the size.
fn largest_gap(source: &Model, joined: &Model) -> f64 {
    let corners = |model: &Model, time| {
        let moment = model.clips.last().map(|clip| (clip, time));
        let positions: Vec<_> = Animator::new(model).unwrap().positions(moment).collect();
        model
            .faces
            .iter()
            .flat_map(|face| face.corners)
            .map(|c| positions[c.vertex.get()])
            .collect::<Vec<_>>()
    };
    let gaps = [0.03, 0.17, 0.33, 0.58, 0.93, 1.7].into_iter().flat_map(|time| {
        let (wanted, got) = (corners(source, time), corners(joined, time));
        // A format may put the triangles in another order.
        let nearest =
            move |a| got.iter().map(|&b| dmf::math::exact::distance(a, b)).fold(f64::INFINITY, f64::min);
        wanted.into_iter().map(nearest)
    });
    gaps.fold(0.0, f64::max) / Animator::new(source).unwrap().size().max(1.0)
}

#[test]
fn a_clip_added_back_plays_as_it_did() {
    let (mut tried, mut failures) = (0, Vec::new());
    for seed in 0..ProptestConfig::default().cases {
        let mut source = random(seed.into());
        // A clip with no keys is not added.
        if source.clips.len() < 2 || source.clips.last().is_some_and(|clip| clip.key_count() == 0) {
            continue;
        }
        // Once cut, a repeat of a long name cannot be told from the other half of a split bone. See docs/clips.md.
        let mut seen = std::collections::HashSet::new();
        for bone in source.bones.iter_mut().filter(|bone| bone.name.len() > dmf::types::dash::NAME_BYTES) {
            if !seen.insert(bone.name.clone()) {
                bone.name = "hip".into();
            }
        }
        source.textures.clear();
        source.materials.fill(dmf::types::Material::new("plain"));
        let (mut body, mut clip) = (source.clone(), source.clone());
        clip.clips = body.clips.split_off(body.clips.len() - 1);
        let mut bare = clip.clone();
        dmf::edit::remove_surface(&mut bare);
        let files =
            |model| FORMATS.into_iter().filter_map(move |format| Some((format, through(model, format)?)));
        let donors: Vec<_> = files(&bare).chain(files(&clip)).collect();
        for (body_format, body) in files(&body) {
            for (clip_format, donor) in &donors {
                let (mut joined, mut report) = (body.clone(), Report::new());
                if let Err(fault) = dmf::edit::add_clips(&mut joined, donor, "clip", &mut report) {
                    failures.push(format!("seed {seed}, {clip_format} onto {body_format}: {fault}\n"));
                    continue;
                }
                let gap = largest_gap(&source, &joined);
                tried += 1;
                if gap > 1e-3 || report.has(Code::RestPosesDisagree) || report.has(Code::BonesUnmatched) {
                    let faces = donor.faces.len();
                    failures.push(format!(
                        "seed {seed}, {clip_format} of {faces} faces onto {body_format}: {gap}\n{report}"
                    ));
                }
            }
        }
    }
    assert!(tried > 0 && failures.is_empty(), "{} of {tried}:\n{}", failures.len(), failures.concat());
}
