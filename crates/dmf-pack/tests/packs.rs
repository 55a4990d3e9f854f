//! Packs of a small character: what a game gets from them, and what damage gives.

use dmf_pack::math::exact::distance;
use dmf_pack::math::{Aabb, Biped, Cursor, Head, Leg, Mat3x4, Mat4, Play, Player, Playing, Rig};
use dmf_pack::types::*;
use dmf_pack::{Layout, MaxError, Pack, PackClip, PackOptions, Storage};
use std::borrow::Cow;

const FRAMES: usize = 30;

/// Two triangles, a body and a sword, on a chain of six bones, with something in every section.
fn character() -> Model {
    let mut model = Model::default();
    let mut parent = None;
    for name in ["hips", "spine", "arm", "hand", "finger", "control"] {
        parent = Some(model.push_bone(Bone::new(name, parent, Trs::at([0.0, 1.0, 0.0]))));
    }
    model.bones[1].inverse_bind = Some(IDENTITY);
    model.bones[1].role = Some("spine".into());
    model.bones[5].transform = IDENTITY.into();
    model.sockets.push(Socket::new("grip", Some(Node::Bone(BoneIndex(3))), Trs::at([0.5, 0.0, 0.0])));

    let positions = [[0., 0., 0.], [1., 0., 0.], [0., 1., 0.], [0., 4., 0.], [1., 4., 0.], [0., 5., 0.]];
    model.vertices = (0..6).map(|i| Vertex::rigid(positions[i], BoneIndex::new(i / 3 * 3))).collect();
    model.vertices[0].bones = [0, 1, 2, 3].map(BoneIndex);
    model.vertices[0].weights = [0.25; 4];
    model.vertex_data.influences.set(VertexIndex(0), vec![(BoneIndex(4), 0.125)]);
    model.vertex_data.uv_set_mut(1).set(VertexIndex(1), [0.25, 0.75]);
    let corner = |i: u32| Corner::new(VertexIndex(i), [0.0, 0.0, 1.0], [i as f32, (i % 2) as f32]);
    model.faces = [0, 1]
        .map(|i| Face { material: MaterialIndex(i), corners: [0, 1, 2].map(|k| corner(3 * i + k)) })
        .into();
    model.parts =
        vec![Part::new("body", 0..1, None), Part::new("blade", 1..2, Some(Node::Socket(SocketIndex(0))))];
    model.morphs.push(Morph::new("swell", Some(PartIndex(0))));
    model.morphs[0].offsets.set(VertexIndex(1), Offset { position: [0.25, 0.0, 0.0], ..Offset::default() });

    let images = [&b"\x89PNG one"[..], b"\xFF\xD8\xFF two", b"\x89PNG one"];
    model.textures = images.map(|bytes| Texture::new("paint", Image::new(bytes))).into();
    model.textures[1].mag_filter = Some(Filter::Nearest);
    let mut steel = Material::new("steel");
    steel.shader = Shader::Phong;
    steel.pbr = Some(Pbr { metalness: 1.0, roughness: 0.25 });
    steel.side = Side::Double;
    steel.texture = Some(TextureIndex(0));
    let coat = MapRole::Extension("/KHR_materials_clearcoat/clearcoatTexture".into());
    steel.maps = vec![Map::new(MapRole::Normal, TextureIndex(1)), Map::new(coat, TextureIndex(2))];
    steel.maps[1].mapping.uv_set = 1;
    steel.maps[1].mapping.transform =
        Some(UvTransform { offset: [0.5, 0.0], rotation: 1.0, scale: [2.0; 2] });
    steel.extensions.push(Extension::new("KHR_materials_clearcoat", "{}"));
    model.materials = vec![steel, Material::new("plain")];
    model.metadata.copyright = "CC0".into();

    let mut raise = Clip::new("raise", 1.0);
    raise.fps = Some(FRAMES as u16);
    let key = |frame: usize| {
        let time = frame as f32 / FRAMES as f32;
        Key { time, value: [0.0, 1.0 + time * time, 0.0, 0.0] }
    };
    raise.tracks.push(Track::new(BoneIndex(3), Channel::Position, (0..=FRAMES).map(key).collect()));
    let mut swell = MorphTrack::new(MorphIndex(0), [(0.0, 0.0), (1.0, 1.0)]);
    let slope = [1.0, 0.0, 0.0, 0.0];
    swell.interpolation = Interpolation::Cubic(vec![Tangents { arriving: slope, leaving: slope }; 2]);
    raise.morph_tracks.push(swell);
    raise.events = vec![Event::new("draw", 0.25), Event::new("", 1.0)];
    let mut walk = Clip::new("walk", 2.0);
    let keys = [0.0, 2.0].map(|time| Key { time, value: [0.0, 1.0, time, 0.0] });
    walk.tracks.push(Track::constant(BoneIndex(0), Channel::Scale, [2.0, 2.0, 2.0, 0.0]));
    walk.tracks.push(Track::new(BoneIndex(1), Channel::Position, keys.into()));
    let slope = [0.0, 0.0, 1.0, 0.0];
    walk.tracks[1].interpolation =
        Interpolation::Cubic(vec![Tangents { arriving: slope, leaving: slope }; 2]);
    model.clips = vec![Clip::new("idle", 2.0), raise, walk];
    model.seal();
    model
}

/// The character's bones and bone tracks alone.
fn skeleton() -> Model {
    let (source, mut model) = (character(), Model::default());
    model.bones = source.bones;
    model.clips = source.clips;
    model.clips[1].morph_tracks.clear();
    model
}

fn write_with(model: &Model, options: PackOptions) -> (Vec<u8>, Report) {
    let mut report = Report::new();
    (dmf_pack::write(model, &options, &Limits::default(), &mut report).unwrap(), report)
}

fn write(model: &Model) -> Vec<u8> {
    write_with(model, PackOptions::default()).0
}

/// Options that fill the sections of the biped and of root motion.
fn walking(layout: Layout) -> PackOptions {
    let mut legs = [[1, 2, 3], [2, 3, 4]].map(|bones| Leg::new(bones.map(BoneIndex), [1.0, 0.0, 0.0]));
    (legs[0].toe, legs[1].ankle) = (Some(BoneIndex(4)), [0.0, 0.5, 0.0]);
    let mut biped = Biped::new(BoneIndex(0), legs, 5.0);
    biped.head = Some(Head::new(Some(BoneIndex(1)), BoneIndex(2), [0.0, 1.0, 0.0]));
    let mut options = options(None, Some(layout));
    (options.biped, options.root_motion_bone) = (Some(biped), Some(BoneIndex(1)));
    options
}

fn options(max_error: Option<MaxError>, layout: Option<Layout>) -> PackOptions {
    let mut options = PackOptions::default();
    options.max_error = max_error;
    options.layout = layout;
    options
}

fn world(rig: &Rig, clip: &PackClip, time: f32) -> Vec<Mat4> {
    let (mut pose, mut world) = (rig.rest_pose().clone(), vec![Mat4::IDENTITY; rig.len()]);
    clip.playback.sample(time, &mut Cursor::new(rig), &mut pose).unwrap();
    rig.world_from_pose(&pose, &mut world).unwrap();
    world
}

fn word(bytes: &[u8], at: usize) -> usize {
    u32::from_le_bytes(bytes[at..at + 4].try_into().unwrap()) as usize
}

/// Where a section's entry in the directory is.
fn entry(bytes: &[u8], tag: &str) -> usize {
    (0..word(bytes, 16)).map(|i| 20 + 12 * i).find(|&at| &bytes[at..at + 4] == tag.as_bytes()).unwrap()
}

fn patched(bytes: &[u8], at: usize, value: u32) -> Vec<u8> {
    [&bytes[..at], &value.to_le_bytes(), &bytes[at + 4..]].concat()
}

#[test]
fn a_game_plays_a_clip_in_either_layout_alone_and_in_a_crowd() {
    for (layout, storage) in [(Layout::Small, Storage::Small), (Layout::Fast, Storage::Fast)] {
        let (bytes, _) = write_with(&character(), options(None, Some(layout)));
        let pack = Pack::open(&bytes).unwrap();
        let raise = pack.find_clip("raise").unwrap();
        let bound = raise.stats.max_error;
        assert!(
            raise.stats.storage == storage && raise.stats.error <= bound && bound < 1e-3,
            "{:?}",
            raise.stats
        );

        let grip =
            pack.find_mount("grip").unwrap().world(&Mat4::IDENTITY, &world(pack.rig(), raise, 0.5)).unwrap();
        assert!(
            distance(grip.translation().map(f64::from), [0.5, 4.25, 0.0]) <= bound.into(),
            "{layout:?}: {grip:?}"
        );
        let mut palette = [Mat3x4::IDENTITY; 6];
        pack.crowd().unwrap().play(&[[Playing::new(&raise.playback, 0.5, 1.0)]], &mut palette).unwrap();
        assert!((palette[3].0[1][3] - 0.25).abs() <= bound);
        assert_eq!(pack.drawn_bones(), [0, 1, 2, 3, 4].map(BoneIndex));
        let mut weights = [0.0];
        raise.morphs.sample(0.5, &mut weights).unwrap();
        assert_eq!(weights, [0.5]);
    }
}

#[test]
fn a_player_gets_events_root_motion_bounds_and_the_biped_from_a_pack() {
    let (options, model) = (walking(Layout::Small), character());
    let (bytes, clip_bytes) = (write_with(&model, options).0, write_with(&skeleton(), options).0);
    let pack = Pack::open(&bytes).unwrap();
    assert_eq!(pack.biped(), options.biped.as_ref());
    assert!(pack.clips().iter().map(|clip| clip.root_motion.is_some()).eq([false, false, true]));

    let mut with_bound_clips = pack.character();
    let bound = Pack::open(&clip_bytes).unwrap().bind_clips(&pack).unwrap();
    let bound: Vec<_> = bound.into_iter().map(|clip| with_bound_clips.add_clip(clip).unwrap()).collect();
    let whole = pack.into_character();
    for (clips, character) in [(whole.clips().to_vec(), whole), (bound, with_bound_clips)] {
        assert_eq!(character.biped(), options.biped.as_ref());
        let (mut player, mut events) = (Player::new(character), Vec::new());
        player.play(&clips[1], Play::once()).unwrap();
        player.advance(1.0, |event| events.push(Event::new(event.name, event.time)));
        assert_eq!(events, model.clips[1].events);
        assert!(player.bounds().contains([0.0, 6.0, 0.0]) && !player.bounds().contains([0.0, 0.0, 0.1]));

        // The bone above the root doubles its travel.
        player.play(&clips[2], Play::looped().fade(0.0)).unwrap();
        assert_eq!(player.advance(1.5, |_| ()).translation, [0.0, 0.0, 3.0]);
        let Aabb { min, max } = player.bounds();
        assert!(max[2] - min[2] < 0.1, "it plays in place: {min:?} to {max:?}");
    }

    let back = dmf_pack::read(&bytes, &Limits::default(), &mut Report::new()).unwrap();
    assert_eq!(back.clips[2].tracks[1], model.clips[2].tracks[1]);
    assert_eq!(back.clips[1].events, model.clips[1].events);
}

#[test]
fn a_root_or_a_biped_that_does_not_suit_the_model_is_refused() {
    type Change = fn(&mut PackOptions);
    let changes: [(Change, Code); 4] = [
        (|options| options.root_motion_bone = Some(BoneIndex(6)), Code::IndexRange),
        (|options| options.root_motion_bone = Some(BoneIndex(3)), Code::ValueInvalid),
        (|options| options.biped.as_mut().unwrap().hips = BoneIndex(6), Code::IndexRange),
        (|options| options.biped.as_mut().unwrap().height = f32::NAN, Code::OptionInvalid),
    ];
    let mut model = character();
    let above = model.clips[2].tracks[1].clone();
    model.clips[1].tracks.push(above);
    for (change, code) in changes {
        let mut options = walking(Layout::Small);
        change(&mut options);
        let refusal = dmf_pack::write(&model, &options, &Limits::default(), &mut Report::new());
        assert_eq!(refusal.unwrap_err().code, code);
    }
}

#[test]
fn buffers_and_images_are_used_in_place_at_any_address() {
    let bytes = write(&character());
    let mut storage = vec![0; bytes.len() + 8];
    let aligned = storage.as_ptr().align_offset(4);
    let expected = Pack::open(&bytes).unwrap().vertices().to_slice();
    for shift in 0..4 {
        let moved = &mut storage[aligned + shift..][..bytes.len()];
        moved.copy_from_slice(&bytes);
        let pack = Pack::open(moved).unwrap();
        for part in [pack.vertices().bytes(), pack.indices().bytes(), pack.images()[1].bytes] {
            assert!(moved.as_ptr_range().contains(&part.as_ptr()));
            assert_eq!((part.as_ptr().addr() - moved.as_ptr().addr()) % 16, 0);
        }
        let vertices = pack.vertices().to_slice();
        assert_eq!(matches!(vertices, Cow::Borrowed(_)), shift == 0 && cfg!(target_endian = "little"));
        assert_eq!(vertices, expected);
    }
}

#[test]
fn draws_go_by_part_and_equal_images_are_stored_once() {
    let bytes = write(&character());
    let pack = Pack::open(&bytes).unwrap();
    let sword = pack.draws().iter().find(|draw| draw.part == pack.find_part("grip")).unwrap();
    assert_eq!((sword.indices.clone(), sword.material), (3..6, MaterialIndex(1)));
    assert_eq!(pack.textures().iter().map(|texture| texture.image).collect::<Vec<_>>(), [0, 1, 0]);
    assert_eq!((pack.tangents().len(), pack.uv_sets()[0].set, pack.extra_weights().len()), (6, 1, 1));
}

#[test]
fn a_pack_reads_back_as_its_model() {
    let (model, mut report) = (character(), Report::new());
    let bytes = write(&model);
    let back = dmf_pack::read(&bytes, &Limits::default(), &mut report).unwrap();
    assert!(report.is_empty() && bytes == write(&model));
    assert_eq!((&back.bones, &back.sockets, &back.parts), (&model.bones, &model.sockets, &model.parts));
    assert_eq!(
        (&back.materials, &back.textures, &back.metadata),
        (&model.materials, &model.textures, &model.metadata)
    );
    assert_eq!((back.clips[1].fps, &back.clips[1].morph_tracks), (Some(30), &model.clips[1].morph_tracks));
    let corners = |model: &Model| {
        let describe = |corner: &Corner| {
            let (vertex, data) = (corner.vertex, &model.vertex_data);
            let influences: Vec<_> =
                model.influences(vertex).map(|(bone, weight)| format!("{bone} {weight:.5}")).collect();
            let additions = (data.uv_sets[1].get(vertex), model.morphs[0].offsets.get(vertex));
            format!("{:?} {influences:?} {additions:?}", model.vertices[vertex.get()].position)
        };
        model.faces.iter().flat_map(|face| &face.corners).map(describe).collect::<Vec<_>>()
    };
    assert_eq!(corners(&back), corners(&model));
}

#[test]
fn the_bound_is_a_fraction_of_the_size_or_millimetres() {
    let stats = |max_error| {
        let (bytes, _) = write_with(&skeleton(), options(Some(max_error), None));
        Pack::open(&bytes).unwrap().clips()[1].stats
    };
    // The joints span four units.
    assert_eq!(stats(MaxError::Fraction(0.01)).max_error, 0.04);
    assert_eq!(stats(MaxError::Millimetres(0.5)).max_error, 0.0005);
    assert_eq!(stats(MaxError::Fraction(0.0)).storage, Storage::Exact);
    let negative = options(Some(MaxError::Millimetres(-1.0)), None);
    let refusal = dmf_pack::write(&skeleton(), &negative, &Limits::default(), &mut Report::new());
    assert_eq!(refusal.unwrap_err().code, Code::OptionInvalid);
}

#[test]
fn an_option_with_no_effect_gets_a_note() {
    let notes = |model: &Model, options| write_with(model, options).1.count(Code::OptionUnused);
    let mut all = options(Some(MaxError::Fraction(0.01)), Some(Layout::Fast));
    assert_eq!(notes(&character(), all), 0);
    all.keeps_dense_clips = true;
    assert_eq!([notes(&character(), all), notes(&Model::default(), all)], [1, 3]);
    assert_eq!(notes(&Model::default(), PackOptions::default()), 0);
}

#[test]
fn a_model_that_would_be_drawn_wrongly_is_refused() {
    let changes: [fn(&mut Model); 4] = [
        |model| model.vertices[1] = Vertex::still([0.0; 3]),
        |model| model.materials[1].side = Side::Back,
        |model| model.textures[0].flip_y = true,
        |model| model.clips[1].events.reverse(),
    ];
    for change in changes {
        let mut model = character();
        change(&mut model);
        let refusal =
            dmf_pack::write(&model, &PackOptions::default(), &Limits::default(), &mut Report::new());
        assert_eq!(refusal.unwrap_err().code, Code::ModelNotFitted);
    }
}

#[test]
fn clips_alone_bind_to_a_character_by_name() {
    let mut raising = skeleton();
    raising.clips.truncate(2);
    let (clip_bytes, report) =
        write_with(&raising, options(Some(MaxError::Fraction(1e-3)), Some(Layout::Fast)));
    let clips = Pack::open(&clip_bytes).unwrap();
    assert_eq!(clips.clips()[1].stats.storage, Storage::Fast, "{report}");
    let hand_height = |model: &Model| {
        let bytes = write(model);
        let character = Pack::open(&bytes).unwrap();
        let raise = clips.bind_clips(&character).map_err(|error| error.code)?.remove(1);
        raise.morphs.sample(0.0, &mut vec![0.0; character.morphs().len()]).unwrap();
        let hand = world(character.rig(), &raise, 1.0)[character.rig().find("hand").unwrap().get()];
        Ok(((hand.translation()[1] * 100.0).round() / 100.0, raise.playback.is_in_fast_layout()))
    };
    assert_eq!(hand_height(&character()), Ok((5.0, true)));

    let mut other = Model::default();
    other.bones =
        vec![Bone::new("hand", Some(BoneIndex(1)), Trs::IDENTITY), Bone::new("arm", None, Trs::IDENTITY)];
    assert_eq!(hand_height(&other), Ok((2.0, false)));
    other.bones[1].name = "leg".into();
    assert_eq!(hand_height(&other), Err(Code::SkeletonsUnrelated));
    other.bones[0].name = "foot".into();
    assert_eq!(hand_height(&other), Err(Code::BoneNotFound));

    let with_morphs = write(&character());
    assert_eq!(Pack::open(&with_morphs).unwrap().bind_clips(&clips).unwrap_err().code, Code::ValueInvalid);
}

#[test]
fn an_unknown_section_is_skipped_and_reported() {
    let bytes = write(&character());
    let bytes = [patched(&bytes, entry(&bytes, "META"), u32::from_le_bytes(*b"NEWS")), vec![0; 3]].concat();
    assert_eq!(Pack::open(&bytes).unwrap().clips().len(), 3);
    let mut report = Report::new();
    dmf_pack::read(&bytes, &Limits::default(), &mut report).unwrap();
    assert!(report.count(Code::SectionUnknown) == 2 && report.to_string().contains("NEWS"), "{report}");
}

#[test]
fn a_damaged_field_is_an_error_that_says_where() {
    let (bytes, _) = write_with(&character(), walking(Layout::Small));
    let nan = f32::NAN.to_bits();
    let cases = [
        ("VERT", 60 + 40, 6, Code::IndexRange, "VERT[1].bones"),
        ("INDX", 20, 6, Code::IndexRange, "INDX[5]"),
        ("WGHT", 4, 6, Code::IndexRange, "WGHT[0].bone"),
        ("MOFS", 0, 6, Code::IndexRange, "MOFS[0].vertex"),
        ("DRAW", 4, 2, Code::IndexRange, "DRAW[0].material"),
        ("DRAW", 8, 9, Code::FileTruncated, "DRAW[0].index_count"),
        ("DRAW", 8, 0, Code::ValueInvalid, "INDX[3]"),
        ("BONE", 4, 1 << 20, Code::FileTruncated, "BONE[0].name"),
        ("BONE", 24, 6, Code::IndexRange, "BONE[0].parent"),
        ("BONE", 24, 2, Code::BoneParentCycle, ""),
        ("BONE", 36, nan, Code::NumberNotFinite, "BONE[0].rest"),
        ("SOCK", 20, 0, Code::IndexRange, "SOCK[0].parent"),
        ("MAPS", 12, 3, Code::IndexRange, "MAPS[0].texture"),
        ("TXTR", 24, 2, Code::IndexRange, "TXTR[0].image"),
        ("IMAG", 4, u32::MAX, Code::FileTruncated, "IMAG[0].length"),
        ("MTRK", 0, 1, Code::IndexRange, "MTRK[0].morph"),
        ("MKEY", 0, 2f32.to_bits(), Code::TrackMalformed, "MTRK[0]"),
        ("EVNT", 12 + 8, 0, Code::ValueInvalid, "EVNT[1].time"),
        ("RTRK", 0, 6, Code::IndexRange, "RTRK[0].bone"),
        ("RKEY", 2 * 20 + 4, 0, Code::ValueInvalid, "CLIP[2].root_track_count"),
        ("RSLP", 0, nan, Code::NumberNotFinite, "RSLP[0].arriving"),
        ("CLIP", 76, 0, Code::ValueInvalid, "CLIP[0]"),
        ("BBOX", 24, nan, Code::NumberNotFinite, "BBOX[1]"),
        ("BIPD", 4, 3, Code::ValueInvalid, "BIPD[0].neck"),
        ("BIPD", 24 + 8, 6, Code::IndexRange, "BIPD[0].foot"),
    ];
    for (tag, offset, value, code, path) in cases {
        let error =
            Pack::open(&patched(&bytes, word(&bytes, entry(&bytes, tag) + 4) + offset, value)).unwrap_err();
        assert_eq!((error.code, &*error.place.path), (code, path), "{error}");
    }
    assert_eq!(Pack::open(&patched(&bytes, 8, 2)).unwrap_err().code, Code::FormatUnsupported);
    assert_eq!(Pack::open(b"glTF").unwrap_err().code, Code::FormatUnknown);
    assert!((0..bytes.len()).all(|end| Pack::open(&bytes[..end]).unwrap_err().code == Code::FileTruncated));
}

#[test]
fn whatever_opens_after_any_one_word_is_changed_plays_and_reads_back() {
    for layout in [Layout::Small, Layout::Fast] {
        let (bytes, _) = write_with(&character(), walking(layout));
        let words = (0..bytes.len() - 3).step_by(4);
        for (at, value) in
            words.flat_map(|at| [0, 1, 7, f32::MAX.to_bits(), u32::MAX].map(|value| (at, value)))
        {
            let damaged = patched(&bytes, at, value);
            let Ok(pack) = Pack::open(&damaged) else { continue };
            for clip in pack.clips() {
                world(pack.rig(), clip, 0.3);
            }
            dmf_pack::read(&damaged, &Limits::default(), &mut Report::new()).unwrap();
        }
    }
}

#[test]
fn opening_is_held_to_the_limits() {
    let bytes = write(&character());
    for limit in [Limit::FileSize, Limit::Bones, Limit::Vertices, Limit::Keys, Limit::DecodedSize] {
        let error = Pack::open_with_limits(&bytes, &Limits::default().with(limit, 1)).unwrap_err();
        assert_eq!(error.limit, Some(limit));
    }
}
