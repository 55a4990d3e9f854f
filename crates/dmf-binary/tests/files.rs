//! Writing, viewing and decoding whole files, sound and damaged.

use dmf_binary::{View, ViewError, read_bones, v2, v15, write, write_bones};
use dmf_types::dash::Version;
use dmf_types::*;

const VERSIONS: [Version; 2] = [Version::V15, Version::V2];

fn flag(version: Version) -> Model {
    let is_v15 = version == Version::V15;
    // Only the header is read here: 3 by 2 pixels.
    let image: &[u8] = if is_v15 {
        b"\x89PNG\r\n\x1a\n\0\0\0\x0dIHDR\0\0\0\x03\0\0\0\x02!"
    } else {
        b"qoif\0\0\0\x03\0\0\0\x02!"
    };
    let rest = if is_v15 { IDENTITY.into() } else { Transform::Trs(Trs::at([0.0, 2.0, 0.0])) };
    let mut model = Model::default();
    model.textures.push(Texture::new("cloth", Image::new(image)));
    model.textures[0].wrap_t = Wrap::Mirror;
    let mut material = Material::new("旗");
    (material.texture, material.side, material.blending) =
        (Some(TextureIndex(0)), Side::Back, Blending::Multiply);
    (material.shader, material.opacity, material.visible) = (Shader::Phong, 0.25, false);
    model.materials.push(material);
    model.bones = vec![Bone::new("pole", None, rest), Bone::new("tip", Some(BoneIndex(0)), rest)];
    model.vertices = (0..3).map(|i| Vertex::rigid([i as f32, 0.5, -0.0], BoneIndex(1))).collect();
    let corner = |i| Corner {
        color: [i as u8, 2, 3, 4],
        ..Corner::new(VertexIndex(i), [0.0, 1.0, 0.0], [0.25, i as f32])
    };
    model.faces = vec![Face { material: MaterialIndex(0), corners: [0, 1, 2].map(corner) }; 2];
    let mut clip = Clip::new("wave", 2.0);
    clip.fps = is_v15.then_some(24);
    clip.tracks.push(Track::constant(BoneIndex(1), Channel::Rotation, [0.0, 1.0, 0.0, 0.0]));
    clip.tracks.push(Track::constant(BoneIndex(1), Channel::Scale, [1.0, 2.0, 3.0, 0.0]));
    model.clips.push(clip);
    model
}

fn file(version: Version) -> Vec<u8> {
    write(&flag(version), version).unwrap()
}

fn decode(bytes: &[u8]) -> Result<(Model, Report), Diagnostic> {
    let (view, mut report) = (View::new(bytes)?, Report::new());
    let model = view.decode(&Limits::default(), &mut report)?;
    report.extend(model.validate(Rules::Dash));
    view.locate(&mut report);
    Ok((model, report))
}

fn word(bytes: &[u8], at: usize) -> usize {
    u32::from_le_bytes(bytes[at..at + 4].try_into().unwrap()) as usize
}

fn set_word(bytes: &mut [u8], at: usize, value: usize) {
    bytes[at..at + 4].copy_from_slice(&(value as u32).to_le_bytes());
}

/// Both versions keep a row's offset in its third word.
fn section(bytes: &[u8], row: usize) -> usize {
    word(bytes, 16 + 16 * row + 8)
}

#[test]
fn a_file_reads_back_at_any_alignment() {
    for version in VERSIONS {
        let bytes = file(version);
        assert!((0..6).all(|row| section(&bytes, row).is_multiple_of(16)));
        for shift in 0..4 {
            let shifted = [&vec![0; shift][..], &bytes].concat();
            assert_eq!(decode(&shifted[shift..]).unwrap(), (flag(version), Report::new()));
        }
    }
}

#[test]
fn records_and_images_point_into_the_file() {
    let bytes = file(Version::V2);
    let view = v2::View::new(&bytes).unwrap();
    assert_eq!(view.bones().as_ptr().cast(), &raw const bytes[section(&bytes, 4)]);
    assert!(bytes.as_ptr_range().contains(&view.image(&view.textures()[0]).unwrap().as_ptr()));

    let bytes = file(Version::V15);
    let view = v15::View::new(&bytes).unwrap();
    let tracks = view.tracks(&view.animations()[0]).unwrap();
    assert_eq!((tracks.len(), tracks[0].prs_flags.get()), (1, 6));
}

#[test]
fn every_truncation_is_refused() {
    for bytes in VERSIONS.map(file) {
        for length in 0..bytes.len() {
            assert_eq!(decode(&bytes[..length]).unwrap_err().code, Code::FileTruncated, "{length} bytes");
        }
    }
}

#[test]
fn sections_are_found_by_tag_in_any_case_and_order() {
    let mut bytes = file(Version::V2);
    bytes[16..20].copy_from_slice(b"tex ");
    bytes[80..84].copy_from_slice(b"Bone");
    bytes[16..112].rotate_left(32);
    assert_eq!(decode(&bytes).unwrap(), (flag(Version::V2), Report::new()));

    let mut bytes = file(Version::V15);
    bytes[96..100].copy_from_slice(b"meta");
    let (model, report) = decode(&bytes).unwrap();
    assert!(model.clips.is_empty() && report.has(Code::SectionUnknown));
}

#[test]
fn faces_of_92_bytes_are_read() {
    let mut bytes = file(Version::V2);
    let faces = section(&bytes, 3);
    bytes.copy_within(faces + 96..faces + 188, faces + 92);
    set_word(&mut bytes, 64 + 12, 2 * 92);
    assert_eq!(decode(&bytes).unwrap(), (flag(Version::V2), Report::new()));
}

#[test]
fn diagnostics_get_the_offset_of_their_field() {
    let mut bytes = file(Version::V2);
    let bones = section(&bytes, 4);
    set_word(&mut bytes, bones + 0x24, 77);
    set_word(&mut bytes, bones + 80 + 0x20, 5);
    set_word(&mut bytes, bones + 80 + 0x24, 99);
    let (_, report) = decode(&bytes).unwrap();
    assert_eq!(
        report.iter().map(|found| found.code).collect::<Vec<_>>(),
        [Code::IdMismatch, Code::BoneParentRange]
    );
    assert_eq!(report.first_error().unwrap().place.position, Some(Position::Byte(bones as u64 + 80 + 0x24)));
}

#[test]
fn other_versions_are_refused() {
    let mut bytes = file(Version::V15);
    bytes[6] = 4;
    assert_eq!(View::new(&bytes).unwrap_err(), ViewError::Version { major: 1, minor: 4 });
}

#[test]
fn shared_blocks_count_each_time_they_are_used() {
    let mut model = flag(Version::V2);
    model.clips = ["a", "b", "c"].map(|name| Clip::new(name, 1.0)).into();
    model.clips[0].tracks = flag(Version::V2).clips.remove(0).tracks;
    let mut bytes = write(&model, Version::V2).unwrap();
    let clips = section(&bytes, 5);
    for copy in [1, 2] {
        bytes.copy_within(clips + 0x28..clips + 0x30, clips + 48 * copy + 0x28);
    }
    let limits = Limits::default().with(Limit::Keys, 5);
    let error = View::new(&bytes).unwrap().decode(&limits, &mut Report::new()).unwrap_err();
    assert_eq!(error.code, Code::LimitExceeded);
}

#[test]
fn writers_refuse_what_does_not_fit() {
    let changes: [fn(&mut Model); 6] = [
        |m| m.bones[1].name = "x".repeat(32),
        |m| m.bones[1].parent = None,
        |m| m.bones[1].inverse_bind = Some(IDENTITY),
        |m| m.bones[1].transform = IDENTITY.into(),
        |m| m.clips[0].tracks[0].interpolation = Interpolation::Step,
        |m| m.vertices[0].bones[0] = BoneIndex::STILL,
    ];
    for change in changes {
        let mut model = flag(Version::V2);
        change(&mut model);
        assert_eq!(write(&model, Version::V2).unwrap_err().code, Code::ModelNotFitted);
    }
}

#[test]
fn bare_bones_read_back() {
    for (version, size) in VERSIONS.into_iter().zip([112, 80]) {
        let bones = flag(version).bones;
        let bytes = write_bones(&bones, version).unwrap();
        let read = |bytes| read_bones(bytes, version, &Limits::default(), &mut Report::new());
        assert_eq!((bytes.len(), read(&bytes).unwrap()), (2 * size, bones));
        assert_eq!(read(&bytes[1..]).unwrap_err().code, Code::FileTruncated);
    }
}

#[test]
fn a_warning_is_about_the_record_that_it_is_in() {
    let (image, material) = (Topic::Image(TextureIndex(0)), Topic::Material(MaterialIndex(0)));
    // A row of the section table, the offset of a field in that section's first record, and what spoiling it gives.
    let in_both = [
        (0, 0x20, Code::IdMismatch, image.clone()),
        (0, 0x2C, Code::ImageMismatch, image.clone()),
        (0, 0x30, Code::ValueRange, image),
        (1, 0x26, Code::ValueRange, material),
        (4, 0x20, Code::IdMismatch, Topic::Skeleton),
        (5, 0x00, Code::NameEncoding, Topic::Clip(0)),
    ];
    for version in VERSIONS {
        let of_vertex = (version == Version::V2).then_some((2, 0x00, Code::IdMismatch, Topic::Surface));
        for (row, field, code, topic) in in_both.iter().cloned().chain(of_vertex) {
            let mut bytes = write(&flag(version), version).unwrap();
            let section = match View::new(&bytes).unwrap() {
                View::V15(view) => view.rows()[row].offset.get(),
                View::V2(view) => view.header().rows[row].offset.get(),
                _ => unreachable!(),
            };
            bytes[section as usize + field] = 0xFF;
            let mut report = Report::new();
            View::new(&bytes).unwrap().decode(&Limits::default(), &mut report).unwrap();
            let actual: Vec<_> = report.iter().map(|entry| (entry.code, entry.topics().collect())).collect();
            assert_eq!(actual, [(code, vec![topic])], "{version}");
        }
    }
}
