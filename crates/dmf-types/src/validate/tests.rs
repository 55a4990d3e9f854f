use crate::*;
use alloc::{vec, vec::Vec};

fn arm() -> Model {
    let corners = [0, 1, 2].map(|i| Corner::new(VertexIndex(i), [0.0, 0.0, 1.0], [0.0; 2]));
    let mut clip = Clip::new("wave", 1.0);
    clip.tracks.push(Track::constant(BoneIndex(1), Channel::Rotation, [0.0, 0.0, 0.0, 1.0]));
    Model {
        textures: vec![],
        materials: vec![Material::new("skin")],
        vertices: vec![Vertex::rigid([0.0; 3], BoneIndex(1)); 3],
        faces: vec![Face { material: MaterialIndex(0), corners }],
        bones: vec![
            Bone::new("shoulder", None, Trs::IDENTITY),
            Bone::new("elbow", Some(BoneIndex(0)), IDENTITY),
            Bone::new("wrist", Some(BoneIndex(1)), Trs::IDENTITY),
        ],
        clips: vec![clip],
        ..Model::default()
    }
}

fn with(at: usize, value: f32) -> Transform {
    let mut matrix = IDENTITY;
    matrix[at] = value;
    matrix.into()
}

#[test]
fn each_error_gets_its_code_and_place() {
    type Case = (fn(&mut Model), Code, &'static str);
    let cases: &[Case] = &[
        (|m| m.bones[2].parent = Some(BoneIndex(3)), Code::BoneParentRange, "bone[2].parentIndex"),
        (|m| m.bones[2].parent = Some(BoneIndex(2)), Code::BoneParentCycle, "bone[2].parentIndex"),
        (|m| m.bones[2].parent = None, Code::BoneSeveralRoots, "bone[2].parentIndex"),
        (
            |m| m.bones[1..].iter_mut().zip([2, 0]).for_each(|(b, p)| b.parent = Some(BoneIndex(p))),
            Code::BoneOrder,
            "bone[1].parentIndex",
        ),
        (|m| m.bones[1].name.clear(), Code::NameEmpty, "bone[1].name"),
        (|m| m.bones[2].name = "elbow".into(), Code::NameRepeated, "bone[2].name"),
        (|m| m.clips[0].name = "é".repeat(16), Code::NameTooLong, "animation[0].name"),
        (|m| m.bones[1].transform = with(3, 0.5), Code::MatrixNotAffine, "bone[1].matrix"),
        (|m| m.bones[1].transform = with(5, 0.0), Code::MatrixSingular, "bone[1].matrix"),
        (
            |m| m.bones[0].transform = Trs { rotation: [0.0; 4], ..Trs::IDENTITY }.into(),
            Code::RotationZero,
            "bone[0].rotation",
        ),
        (
            |m| m.clips[0].tracks[0].keys[0].value[3] = 2.0,
            Code::RotationNotUnit,
            "animation[0].keyframes(bone 1 rotation at 0 s)",
        ),
        (
            |m| m.clips[0].tracks[0].bone = BoneIndex(3),
            Code::IndexRange,
            "animation[0].keyframes(bone 3 rotation)",
        ),
        (
            |m| m.clips[0].tracks[0].keys.clear(),
            Code::TrackMalformed,
            "animation[0].keyframes(bone 1 rotation)",
        ),
        (|m| m.vertices[2].position[1] = f32::NAN, Code::NumberNotFinite, "vertex[2].position"),
        (|m| m.vertices[1].weights[1] = -0.1, Code::WeightNegative, "vertex[1].skinWeight"),
        (|m| m.vertices[1].weights[0] = 0.5, Code::WeightSum, "vertex[1].skinWeight"),
        (|m| m.vertices[1].bones[0] = BoneIndex(3), Code::IndexRange, "vertex[1].skinIndex"),
        (|m| m.vertices[1].bones[3] = BoneIndex(3), Code::WeightWithoutBone, "vertex[1].skinIndex"),
        (|m| m.faces[0].corners[1].vertex = VertexIndex(3), Code::IndexRange, "face[0].b.index"),
        (|m| m.faces[0].material = MaterialIndex(1), Code::IndexRange, "face[0].material"),
        (|m| m.materials[0].texture = Some(TextureIndex(0)), Code::IndexRange, "material[0].map"),
        (|m| m.materials[0].opacity = 2.0, Code::ValueRange, "material[0].opacity"),
    ];
    assert!(arm().validate(Rules::Dash).is_empty());
    for (damage, code, path) in cases {
        let mut model = arm();
        damage(&mut model);
        let report = model.validate(Rules::Dash);
        let actual: Vec<_> =
            report.iter().map(|diagnostic| (diagnostic.code, diagnostic.place.path.as_str())).collect();
        assert_eq!(actual, [(*code, *path)]);
    }
}

#[test]
fn all_diagnostics_are_gathered_and_a_cycle_names_its_bones() {
    let mut model = arm();
    model.bones[1].parent = Some(BoneIndex(2));
    model.vertices[0].position[0] = f32::INFINITY;
    let report = model.validate(Rules::General);
    assert_eq!(report.iter().count(), 2);
    assert!(report.first_error().unwrap().message.ends_with(r#""elbow" -> "wrist" -> "elbow""#));
}

#[test]
fn tiny_units_are_not_singular() {
    let mut model = arm();
    model.bones[1].transform =
        core::array::from_fn(|i| if i == 15 { 1.0 } else { IDENTITY[i] * 1e-9 }).into();
    assert!(model.validate(Rules::Dash).is_empty());
}

#[test]
fn a_warning_is_about_the_item_that_it_is_in() {
    type Case = (fn(&mut Model), Code, Topic);
    let second_material = Topic::Material(MaterialIndex(1));
    let cases: [Case; 15] = [
        (|m| m.clips[1].duration = -1.0, Code::ValueRange, Topic::Clip(1)),
        (|m| m.clips[1].name.clear(), Code::NameEmpty, Topic::Clip(1)),
        (|m| m.clips[1].name = "wave".into(), Code::NameRepeated, Topic::Clip(1)),
        (|m| m.clips[0].tracks[0].keys[0].value[3] = 2.0, Code::RotationNotUnit, Topic::Clip(0)),
        (
            |m| m.clips[1].morph_tracks.push(MorphTrack::new(MorphIndex(0), [(0.0, 1.0)])),
            Code::ColumnStale,
            Topic::Clip(1),
        ),
        (|m| m.clips[1].events.push(Event::new("hit", f32::NAN)), Code::NumberNotFinite, Topic::Clip(1)),
        (|m| m.clips[1].events.push(Event::new("hit", 1.5)), Code::EventMisplaced, Topic::Clip(1)),
        (|m| m.clips[1].events.push(Event::new("hit", -0.5)), Code::EventMisplaced, Topic::Clip(1)),
        (
            |m| m.clips[1].events = [0.0, 1.0, 0.5].map(|time| Event::new("hit", time)).into(),
            Code::EventMisplaced,
            Topic::Clip(1),
        ),
        (|m| m.materials[1].opacity = 2.0, Code::ValueRange, second_material.clone()),
        (
            |m| m.materials[1].pbr = Some(Pbr { metalness: 2.0, roughness: 0.0 }),
            Code::ValueRange,
            second_material,
        ),
        (
            |m| m.textures.push(Texture::new("x".repeat(32), Image::new([]))),
            Code::NameTooLong,
            Topic::Image(TextureIndex(0)),
        ),
        (|m| m.vertex_data.colors.set(VertexIndex(9), [1.0; 4]), Code::ColumnStale, Topic::Surface),
        (|m| m.bones[1].name.clear(), Code::NameEmpty, Topic::Skeleton),
        (
            |m| m.bones[0].transform = Trs { rotation: [1.0; 4], ..Trs::IDENTITY }.into(),
            Code::RotationNotUnit,
            Topic::Skeleton,
        ),
    ];
    for (damage, code, topic) in cases {
        let mut model = arm();
        model.clips.push(Clip::new("rest", 1.0));
        model.materials.push(Material::new("cloth"));
        damage(&mut model);
        let report = model.validate(Rules::Dash);
        let actual: Vec<_> = report.iter().map(|entry| (entry.code, entry.topics().collect())).collect();
        assert_eq!(actual, [(code, vec![topic])]);
    }
}

#[test]
fn warnings_that_are_only_counted_keep_their_topics() {
    let clips = vec![Clip::new("backwards", -1.0); Report::LISTED + 3];
    let report = Model { clips, ..arm() }.validate(Rules::General);
    assert!(report.iter().flat_map(Diagnostic::topics).eq((0..Report::LISTED + 3).map(Topic::Clip)));
}
