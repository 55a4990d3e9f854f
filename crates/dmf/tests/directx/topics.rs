//! What the readers' diagnostics are about.

use crate::builders::*;
use dmf::edit::images;
use dmf::types::*;

/// The topics of all diagnostics of one code.
fn topics(report: &Report, code: Code) -> Vec<Topic> {
    report.iter().filter(|diagnostic| diagnostic.code == code).flat_map(Diagnostic::topics).collect()
}

fn materials(indices: &[u32]) -> Vec<Topic> {
    indices.iter().map(|&index| Topic::Material(MaterialIndex(index))).collect()
}

#[test]
fn a_missing_or_unreadable_texture_is_reported_once_about_every_material_that_names_it() {
    let mut model = read(&cmo(&vec![CmoMesh::new(); 4]), &[]).unwrap().model;
    let image = images::encode(&Pixels::new(1, 1, vec![128, 128, 255, 255]).unwrap(), Encoding::Png).unwrap();
    model.textures = vec![Texture::new("skin", image.clone()), Texture::new("bumps", image)];
    for (i, material) in model.materials.iter_mut().enumerate() {
        material.name = format!("paint{i}");
        material.texture = (i != 1).then_some(TextureIndex(0));
        if i >= 2 {
            material.maps.push(Map::new(MapRole::Normal, TextureIndex(1)));
        }
    }
    for name in ["a.cmo", "a.sdkmesh"] {
        let written = dmf::write(model.clone(), name, &Default::default()).unwrap();
        let report = read(&written.bytes, &[("a_bumps.png", b"no image".into())]).unwrap().report;
        assert_eq!(topics(&report, Code::TextureMissing), materials(&[0, 2, 3]), "{name}");
        assert_eq!(topics(&report, Code::TextureUnreadable), materials(&[2, 3]), "{name}");
        assert_eq!([Code::TextureMissing, Code::TextureUnreadable].map(|code| report.count(code)), [1, 1]);
    }
}

#[test]
fn a_cmo_names_the_part_and_the_clip() {
    let clockwise = CmoMesh {
        name: "Sword",
        indices: [0, 2, 1],
        keys: vec![(0, 1.0, IDENTITY), (0, 0.0, IDENTITY)],
        ..CmoMesh::new()
    };
    // The first mesh has a filler for a name, and so is no part.
    let report = read(&cmo(&[CmoMesh::new(), clockwise]), &[]).unwrap().report;
    assert_eq!(topics(&report, Code::WindingReversed), [Topic::Part(PartIndex(0))]);
    assert_eq!(topics(&report, Code::MetadataDropped), [Topic::Surface, Topic::Part(PartIndex(0))]);
    assert_eq!(topics(&report, Code::KeysRewritten), [Topic::Clip(0)]);
}

#[test]
fn an_sdkmesh_names_the_part() {
    let (uv, tangent, float2, float3) = (5, 6, 1, 2);
    let elements = vec![
        (uv, float2, floats(&[f32::NAN, 0.0])),
        (uv, float2, floats(&[0.0; 2])),
        (tangent, float3, floats(&[1.0, 0.0, 0.0])),
    ];
    let mesh = Sdkmesh { name: b"\xe9p\xe9e", elements, indices: vec![0, 1, 2, 0], ..Sdkmesh::new() };
    let report = mesh.read(&[]).unwrap().report;
    for code in [
        Code::NameEncoding,
        Code::ValueRange,
        Code::AttributesDropped,
        Code::MetadataDropped,
        Code::PointsLinesDropped,
        Code::NormalsComputed,
    ] {
        assert_eq!(topics(&report, code), [Topic::Part(PartIndex(0))], "{code}");
    }
}

#[test]
fn a_clip_file_is_named_by_its_index_in_the_model_or_as_unread() {
    let stretched = Trs { position: [0.0; 3], rotation: QUARTER_TURN, scale: [3.0, 1.0, 1.0] };
    let files = [
        ("rig.sdkmesh_anim", anim("arm", false, &[Trs::IDENTITY])),
        ("rig.bad.sdkmesh_anim", anim("tail", false, &[Trs::IDENTITY])),
        ("rig.walk.sdkmesh_anim", anim("hand", false, &[stretched])),
    ];
    let report = Sdkmesh::new().read(&files).unwrap().report;
    assert_eq!(topics(&report, Code::MotionApproximated), [Topic::Clip(1)]);
    for code in [Code::TrackDropped, Code::ClipFileSkipped] {
        assert_eq!(topics(&report, code), [Topic::UnreadClip("bad".into())]);
    }
}
