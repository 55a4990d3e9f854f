//! Reading and writing whole documents.

use dmf_types::dash::Version;
use dmf_types::*;

fn read(text: impl AsRef<[u8]>) -> Result<(Model, Report), Diagnostic> {
    let mut report = Report::new();
    let (model, _) = dmf_json::read(text.as_ref(), &Limits::default(), &mut report)?;
    report.extend(model.validate(Rules::Dash));
    dmf_json::locate(text.as_ref(), &mut report);
    Ok((model, report))
}

fn clean(text: impl AsRef<[u8]>) -> Model {
    let (model, report) = read(text).unwrap();
    assert!(report.is_empty(), "{report}");
    model
}

fn written(model: &Model, version: Version) -> String {
    let mut bytes = Vec::new();
    dmf_json::write(model, version, &mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

const V2: &str = r#"{"type": "DashModelExchange",
"texture": [{"data": "data:image/qoi;base64,cW9pZgAAAAEAAAABBADAAAAAAAAAAAE="}],
"material": [{"map": 0, "blendSrc": "srcAlpha", "blendEquation": "add", "specular": "rgb(0, 51, 0)", "renderSide": "double"}],
"vertex": [{"x": 1, "y": 2, "z": 3, "skinIndex": [1], "skinWeight": [1]}],
"face": [{"material": 0, "a": {"index": 0}, "b": {"index": 0}, "c": {"index": 0, "color": "rgba(1, 2, 3, 0.5)"}}],
"bone": [{"name": "hip", "parentIndex": null}, {"name": "膝", "parentIndex": 0}],
"animation": [{"name": "kick", "duration": 1, "keyframes": [{"time": 0, "boneIndex": 1, "type": "scale", "x": 1, "y": 2, "z": 1}]}]}"#;

const V15: &str = r#"{"format": "DASH", "version": "1.5",
"materials": [{"id": 0, "name": "m", "texture": -1, "use_blending": true, "blend_equation": "norm", "blend_src": "one", "blend_dst": 10}],
"vertices": [{"pos": [1, 2, 3], "skin_index": [0, -1, 0, 0], "skin_weight": [0.5, 0.5, 0, 0]}],
"faces": [{"material": 0, "indices": [0, 0, 0], "vertex_color": ["rgba(1, 2, 3, 1.0)", "rgba(1, 2, 3, 0.0)", "rgba(1, 2, 3, 1.0)"]}],
"skeleton": [{"name": "膝𝄞", "id": 0, "parent_id": -1, "matrix": [1,0,0,0, 0,1,0,0, 0,0,1,0, 4,5,6,1]}],
"animations": [{"id": 0, "name": "a", "fps": 24, "duration": 1, "tracks": [{"bone_id": 0, "time": 0, "pos": [1, 1, 1], "scl": [2, 2, 2]}]}]}"#;

#[test]
fn absent_values_take_their_defaults() {
    let model = clean(V2);
    let (texture, material) = (&model.textures[0], &model.materials[0]);
    assert_eq!((texture.flip_y, texture.wrap_s, texture.image.size()), (true, Wrap::Clamp, Some([1, 1])));
    assert_eq!((&*material.name, material.shader, material.shininess), ("material-000", Shader::Basic, 30.0));
    assert_eq!((material.color, material.specular), ([1.0; 3], [0.0, 0.2, 0.0]));
    assert_eq!(model.vertices[0], Vertex::rigid([1.0, 2.0, 3.0], BoneIndex(1)));
    assert_eq!(model.faces[0].corners.map(|corner| corner.color), [[255; 4], [255; 4], [1, 2, 3, 128]]);
    assert_eq!(model.bones[1].transform, Trs::IDENTITY.into());
}

#[test]
fn every_accepted_spelling_gives_the_same_model() {
    let cases = [
        (V2, "\"srcAlpha\"", "\"srcAplha\""),
        (V2, "\"srcAlpha\"", "\"SrcAlphaFactor\""),
        (V2, "\"srcAlpha\"", "204"),
        (V2, "\"double\"", "2.0"),
        (V2, "\"add\"", "\"additive\""),
        (V2, "\"specular\"", "\"specularColor\""),
        (V2, "rgb(0, 51, 0)", "rgb( 0,51,0 )"),
        (V2, "null", "0"),
        (V2, "\"boneIndex\": 1", "\"BONEINDEX\": 1.0"),
        (V2, "\"skinIndex\": [1]", "\"skinIndex\": [1e0]"),
        (V2, "\"parentIndex\": 0", "\"parentIndex\": 0.0"),
        (V2, "\n", "\r\n"),
        (V15, "vertices", "verterices"),
        (V15, "vertex_color", "verex_color"),
        (V15, "rgba(", "rgba('"),
        (V15, "true", "1"),
        (V15, "\"1.5\"", "1.5"),
        (V15, "\"one\"", "1"),
    ];
    for (text, usual, other) in cases {
        assert!(text.contains(usual));
        assert_eq!(clean(text.replace(usual, other)), clean(text), "{other}");
    }
    let lone_clip = V2.replace("\"animation\": [", "\"animation\": ").replace("}]}]}", "}]}}");
    let type_last = V2
        .replace("\"type\": \"DashModelExchange\",", "")
        .replace("}]}]}", "}]}], \"type\": \"DashModelExchange\"}");
    let utf16: Vec<u8> = format!("\u{FEFF}{V2}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!([clean(lone_clip), clean(type_last), clean(utf16)], [(); 3].map(|()| clean(V2)));
}

#[test]
fn what_is_written_reads_back_and_version_15_is_ascii() {
    for (text, version) in [(V2, Version::V2), (V15, Version::V15)] {
        let model = clean(text);
        assert_eq!(clean(written(&model, version)), model);
    }
    let model = clean(V15);
    assert_eq!(
        (model.materials[0].blending, model.vertices[0].bones[1]),
        (Blending::Custom, BoneIndex::STILL)
    );
    assert!(written(&model, Version::V15).contains(r"\u819d\ud834\udd1e"));
}

#[test]
fn floats_read_back_bit_for_bit() {
    let mut model = Model::default();
    // The first is the one `f32` that goes wrong when it is parsed as an `f64` and then rounded.
    let numbers = [7.038531e-26, -0.0, f32::MAX, f32::from_bits(1)].into_iter();
    let numbers = numbers.chain((0..20_000u32).map(|i| f32::from_bits(i.wrapping_mul(2_654_435_761))));
    model.vertices = numbers.filter(|n| n.is_finite()).map(|n| Vertex::still([n; 3])).collect();
    let bits = |model: &Model| model.vertices.iter().map(|v| v.position[0].to_bits()).collect::<Vec<_>>();
    assert_eq!(bits(&clean(written(&model, Version::V2))), bits(&model));
}

#[test]
fn skeletons_stand_alone_in_every_shape() {
    for bone in
        [r#"{"name": "matrix"}"#, r#"{"name": "matrix", "matrix" : [1,0,0,0,0,1,0,0,0,0,1,0,0,0,0,1]}"#]
    {
        let lists = ["bone", "bones", "skeleton"].map(|key| format!(r#"{{"{key}": [{bone}]}}"#));
        for text in lists.into_iter().chain([bone.into(), format!("[{bone}]")]) {
            let bones = clean(&text).bones;
            assert_eq!(
                (bones.len(), matches!(bones[0].transform, Transform::Matrix(_))),
                (1, bone.contains('[')),
                "{text}"
            );
        }
    }
}

#[test]
fn errors_give_path_line_and_column() {
    let cases = [
        (V2.replace("\"y\": 2, \"z\": 3", "\"y\": \"2\", \"z\": 3"), "vertex[0].y", 4, Code::ValueInvalid),
        (V2.replace("\"name\": \"hip\", ", ""), "bone[0]", 6, Code::ValueInvalid),
        (V2.replace("[1]}", "[1, 0]}"), "vertex[0].skinWeight", 4, Code::ValueInvalid),
        (V2.replace("\"scale\"", "\"rotation\""), "animation[0].keyframes[0]", 7, Code::ValueInvalid),
        (
            V2.replace("\"index\": 0}, \"b\"", "\"index\": 0.5}, \"b\""),
            "face[0].a.index",
            5,
            Code::ValueInvalid,
        ),
        (V2.replace("\"double\"}", "\"double\",}").replace('\n', "\r"), "material[0]", 3, Code::JsonSyntax),
        (V15.replace("4,5,6,1", "4,5,6"), "skeleton[0].matrix", 5, Code::ValueInvalid),
        (V15.replace("4,5,6,1", "4,5,6,1,1"), "skeleton[0].matrix", 5, Code::ValueInvalid),
    ];
    for (text, path, wanted_line, code) in cases {
        let error = read(text).unwrap_err();
        let Some(Position::Text { line, .. }) = error.place.position else { panic!("{error}") };
        assert_eq!((&*error.place.path, line, error.code), (path, wanted_line, code), "{error}");
    }
}

#[test]
fn diagnostics_about_the_model_are_placed_in_the_text() {
    let (_, report) = read(V15.replace("\"parent_id\": -1", "\"parent_id\": 8")).unwrap();
    assert_eq!(report.first_error().unwrap().place.position, Some(Position::Text { line: 5, column: 51 }));
}

#[test]
fn an_unknown_key_suggests_the_nearest() {
    let (_, report) = read(V2.replace("renderSide", "rendrSide")).unwrap();
    let expected = "warning[key-unknown]: material[0], line 3 column 102: unknown key \"rendrSide\": did you mean `renderSide`?";
    assert_eq!(report.to_string(), expected);
}

#[test]
fn other_documents_and_versions_are_refused() {
    assert_eq!(read(r#"{"name": "app", "private": true}"#).unwrap_err().code, Code::FormatUnknown);
    assert_eq!(read(V15.replace("1.5", "1.4")).unwrap_err().code, Code::FormatUnsupported);
}

#[test]
fn a_warning_is_about_the_record_that_it_is_in() {
    let with_unknown_key = |text: &str, before: &str| text.replace(before, &format!("\"odd\": 0, {before}"));
    let two_clips = V2.replace("\"animation\": [", "\"animation\": [{\"name\": \"idle\"}, ");
    let lone_clip = V2.replace("\"animation\": [", "\"animation\": ").replace("}]}]}", "}]}}");
    let material = Topic::Material(MaterialIndex(0));
    let cases = [
        (with_unknown_key(V2, "\"texture\""), Code::KeyUnknown, Topic::File),
        (with_unknown_key(V2, "\"data\""), Code::KeyUnknown, Topic::Image(TextureIndex(0))),
        (with_unknown_key(V2, "\"map\""), Code::KeyUnknown, material.clone()),
        (with_unknown_key(V2, "\"color\""), Code::KeyUnknown, Topic::Surface),
        (with_unknown_key(&two_clips, "\"time\""), Code::KeyUnknown, Topic::Clip(1)),
        (with_unknown_key(&lone_clip, "\"time\""), Code::KeyUnknown, Topic::Clip(0)),
        (with_unknown_key(V15, "\"matrix\""), Code::KeyUnknown, Topic::Skeleton),
        (with_unknown_key("[{\"name\": \"hip\"}]", "\"name\""), Code::KeyUnknown, Topic::Skeleton),
        (V2.replace("rgb(0, 51, 0)", "rgba(0, 51, 0, 0.5)"), Code::ValueRange, material),
        (V15.replace("0, \"name\": \"a\"", "7, \"name\": \"a\""), Code::IdMismatch, Topic::Clip(0)),
    ];
    for (text, code, topic) in cases {
        let (_, report) = read(&text).unwrap();
        let actual: Vec<_> = report.iter().map(|entry| (entry.code, entry.topics().collect())).collect();
        assert_eq!(actual, [(code, vec![topic])], "{text}");
    }
}

#[test]
fn errors_are_worded_in_the_terms_of_json() {
    const INDEX: &str = "a whole number from 0 to 4294967295";
    let cases = [
        ("\"x\": 1, \"y\": 2, \"z\": 3", "\"x\": null", "found null", Some("a number")),
        ("\"skinIndex\": [1]", "\"skinIndex\": {}", "found an object", Some("an array")),
        ("\"map\": 0", "\"map\": -1", "found `-1`", Some(INDEX)),
        ("\"map\": 0", "\"map\": true", "found `true`", Some(INDEX)),
        ("\"b\": {\"index\": 0}", "\"b\": \"map\"", "found the string \"map\"", Some("an object")),
        ("\"color\"", "\"uv\": [1], \"color\"", "found an array of length 1", Some("an array of length 2")),
        ("\"color\"", "\"uv\": [1, 2, 3], \"color\"", "the array has more than 2 entries", None),
        ("\"name\": \"hip\", ", "", "the key `name` is missing", None),
        ("\"x\": 1", "\"x\": NaN", "JSON has no NaN or Infinity", Some("a finite number")),
        ("}]}]}", "}]}]", "the text ends too soon", None),
    ];
    for (usual, other, message, expected) in cases {
        let error = read(V2.replace(usual, other)).unwrap_err();
        assert_eq!((&*error.message, error.expected.as_deref()), (message, expected));
    }
}
