//! Files that releases wrote open whole. Each folder of `tests/released` is named after its commit or, for packs,
//! their version.

use dmf::math::exact::{Animator, Bounds, distance};
use dmf::math::{Mat3x4, Playing};
use dmf::pack::{Pack, Storage};
use dmf::types::{Node, PartIndex};
use dmf::{Format, LoadOptions, Model, Severity};
use std::path::{Path, PathBuf};

const RELEASES: [&str; 2] = ["1d6a97f", "a7f8f57"];
const PACK_1: &str = "pack-1";

/// Every release with every one of the formats.
fn in_each_release<const N: usize>(formats: [Format; N]) -> impl Iterator<Item = (&'static str, Format)> {
    RELEASES.into_iter().flat_map(move |release| formats.map(|format| (release, format)))
}

fn path(release: &str, stem: &str, format: Format) -> PathBuf {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released").join(release);
    folder.join(format!("{stem}.{}", format.extension()))
}

/// Loads a file, which must be detected as `format` and give no warning.
fn open(release: &str, stem: &str, format: Format) -> Model {
    let mut options = LoadOptions::default();
    options.format = format.name().ends_with("bones").then_some(format);
    let loaded = dmf::load_with(&path(release, stem, format), &options).unwrap();
    assert_eq!(loaded.format, format);
    assert!(
        loaded.report.worst() < Some(Severity::Warning) || format == Format::SdkmeshAnim,
        "{release}, {format}: {}",
        loaded.report
    );
    loaded.model
}

#[test]
fn every_whole_model_keeps_its_surface_materials_and_motion() {
    use Format::*;
    for (release, format) in
        in_each_release([Dmx, DmxJson, Dmf, DmfJson, Glb, Gltf, Cmo, Sdkmesh]).chain([(PACK_1, Dmfpack)])
    {
        // The pack's clips are compressed, within 1e-4 of the arm's size.
        let tolerance = if format == Dmfpack { 2.7e-4 } else { 1e-5 };
        let model = open(release, "arm", format);
        assert!(
            ["shoulder", "elbow", "hand"].iter().all(|name| model.find_bone(name).is_some()),
            "{release}, {format}"
        );
        assert_eq!(
            (model.faces.len(), model.clips.len(), model.textures.len()),
            (5, 2, 1),
            "{release}, {format}"
        );

        let material = |name| model.materials.iter().find(|material| material.name == name).unwrap();
        let image = &model.textures[material("cloth").texture.unwrap().get()].image;
        let pixels = dmf::edit::images::decode(image, &Default::default()).unwrap();
        assert_eq!(
            [pixels.get(1, 0), pixels.get(0, 1)],
            [[255, 0, 128, 255], [0, 255, 128, 255]],
            "{release}, {format}"
        );
        assert!(
            (material("glass").color[2] - 0.6).abs() < 0.003 && material("glass").effective_opacity() == 0.5
        );

        // The elbow, at (0, 1), ends rotated about Z with a cosine of 0.28; the hand ends 0.5 higher and twice as large.
        let animator = Animator::new(&model).unwrap();
        for (clip, tip) in [(0, [-1.44, 1.42, 0.0]), (1, [0.0, 3.5, 0.0])] {
            let mut posed = animator.positions(Some((&model.clips[clip], 1.0)));
            assert!(posed.any(|point| distance(point, tip) < tolerance), "{release}, {format}, clip {clip}");
        }
        let Bounds { min, max } = animator.bounds(None).unwrap();
        assert!(
            distance(min, [-0.5, 0.0, 0.0]) + distance(max, [0.5, 2.5, 0.0]) < 1e-5,
            "{release}, {format}"
        );
    }
}

#[test]
fn bare_bones_and_a_lone_clip_open_too() {
    for (release, format) in in_each_release([Format::DmxBones, Format::DmfBones]) {
        let model = open(release, "arm", format);
        let hand = Animator::new(&model).unwrap().world(None)[model.find_bone("hand").unwrap().get()];
        assert_eq!((model.bones.len(), hand.transform_point([0.0; 3])), (3, [0.0, 2.0, 0.0]));
    }
    for release in RELEASES {
        let clip = &open(release, "arm", Format::SdkmeshAnim).clips[0];
        assert_eq!((clip.duration, clip.key_times().len()), (1.0, 5));
    }
}

#[test]
fn the_fixtures_of_formats_that_are_only_read_open_too() {
    let bvh = open("a7f8f57", "arm", Format::Bvh);
    assert_eq!((bvh.bones.len(), bvh.sockets.len(), bvh.clips[0].duration), (3, 1, 1.0));
    let fbx = open("a7f8f57", "arm", Format::Fbx);
    let counts = [fbx.faces.len(), fbx.parts.len(), fbx.morphs.len(), fbx.textures.len(), fbx.clips.len()];
    assert_eq!(counts, [5, 2, 2, 1, 1]);
}

/// The knight is two triangles: a skinned body, and a sword on the socket `grip` of the bone `hand`. Its clip raises
/// the hand by 1, and takes the morph `swell`, which moves a corner of the body by 0.25 along X, to full weight.
#[test]
fn parts_sockets_and_morphs_are_kept() {
    for format in [Format::Gltf, Format::Glb, Format::Cmo, Format::Sdkmesh] {
        let model = open("a7f8f57", "knight", format);
        let parts: Vec<_> =
            model.parts.iter().map(|part| (model.part_name(part), part.faces.len())).collect();
        assert_eq!(parts, [("body", 1), ("sword", 1)], "{format}");

        // The DirectXTK formats have no morphs, and store a socket as a bone.
        let is_gltf = matches!(format, Format::Gltf | Format::Glb);
        let hand = model.find_bone("hand").unwrap();
        if is_gltf {
            let (socket, morph) = (&model.sockets[0], &model.morphs[0]);
            assert_eq!((&*socket.name, socket.parent), ("grip", Some(Node::Bone(hand))));
            assert_eq!((&*morph.name, morph.part), ("swell", Some(PartIndex(0))));
        } else {
            assert_eq!(model.bones[model.find_bone("grip").unwrap().get()].parent, Some(hand), "{format}");
        }

        let animator = Animator::new(&model).unwrap();
        let body_corner = [if is_gltf { 0.75 } else { 0.5 }, 0.0, 0.0];
        let sword_tip = [0.5, 3.0, 0.0];
        for expected in [body_corner, sword_tip] {
            let mut posed = animator.positions(Some((&model.clips[0], 1.0)));
            assert!(posed.any(|point| distance(point, expected) < 1e-5), "{format}: {expected:?}");
        }
    }
}

/// In the clip `thrust`, the hand moves along X by the square of the time, and the morph's weight is the time.
#[test]
fn a_pack_of_version_1_opens_whole_and_plays_in_either_layout() {
    for (stem, storage) in [("knight-small", Storage::Small), ("knight-fast", Storage::Fast)] {
        let model = open(PACK_1, stem, Format::Dmfpack);
        let parts: Vec<_> = model.parts.iter().map(|part| (&*part.name, part.faces.len())).collect();
        assert_eq!((&*parts, &*model.metadata.copyright), (&[("body", 4), ("sword", 1)][..], "MIT"));
        let (cloth, data) = (&model.materials[0], &model.vertex_data);
        assert_eq!(
            (cloth.maps[0].mapping.uv_set, &*cloth.extensions[0].name),
            (1, "KHR_materials_clearcoat")
        );
        assert_eq!([data.influences.len(), data.tangents.len(), data.uv_sets[1].len()], [1, 9, 6]);
        let animator = Animator::new(&model).unwrap();
        let mut posed = animator.positions(Some((&model.clips[2], 1.0)));
        assert!(posed.any(|point| distance(point, [0.5, 0.0, 0.0]) < 1e-5), "{stem}: the morphed corner");

        let bytes = std::fs::read(path(PACK_1, stem, Format::Dmfpack)).unwrap();
        let pack = Pack::open(&bytes).unwrap();
        let (grip, mut crowd) = (pack.find_mount("grip").unwrap(), pack.crowd().unwrap());
        let cases = [
            ("bend", 1.0, [-1.44, 1.42, 0.0]),
            ("reach", 1.0, [0.0, 3.5, 0.0]),
            ("thrust", 0.5, [0.25, 2.5, 0.0]),
        ];
        for (name, time, expected) in cases {
            let (clip, mut palette) = (pack.find_clip(name).unwrap(), [Mat3x4::IDENTITY; 5]);
            crowd.play(&[[Playing::new(&clip.playback, time, 1.0)]], &mut palette).unwrap();
            let world = crowd.world(&palette, grip.bone.unwrap()).unwrap() * grip.offset;
            let error = distance(world.translation().map(f64::from), expected);
            assert!(
                error <= f64::from(clip.stats.max_error) && clip.stats.max_error < 3e-4,
                "{stem}, {name}: {error}"
            );
        }
        let (thrust, mut weights) = (&pack.clips()[2], [0.0]);
        thrust.morphs.sample(0.25, &mut weights).unwrap();
        assert_eq!((weights, thrust.fps, thrust.stats.storage), ([0.25], Some(16), storage));

        // The clip `march` travels 2 along Z in its second, and has an event.
        let mut player = dmf::math::Player::new(pack.into_character());
        player.play("march", dmf::math::Play::once()).unwrap();
        let mut events = Vec::new();
        let step = player.advance(0.5, |event| events.push((event.name.to_owned(), event.time)));
        assert_eq!((step.translation, events), ([0.0, 0.0, 1.0], vec![("step".into(), 0.25)]));
        assert!(player.bounds().contains([0.5, 0.0, 0.0]) && !player.bounds().contains([0.0, 0.0, 1.0]));
        let biped = player.character().biped().unwrap();
        assert_eq!((biped.legs.map(|leg| leg.foot.0), biped.height), ([3, 4], 2.5));
    }
}
