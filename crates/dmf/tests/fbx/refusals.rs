//! What is reported, and what is refused.

use crate::document::{Ease, Fbx, ROOT, material_slots};
use crate::{TRIANGLE, named, posed, read, triangle};
use dmf::types::{NoFiles, Position};
use dmf::{Code, Format, Limit, Limits, LoadOptions};

fn refusal(text: &str, limits: Limits) -> Code {
    let mut options = LoadOptions::default();
    (options.format, options.limits) = (Some(Format::Fbx), limits);
    dmf::read(text.as_bytes(), "hero.fbx", &NoFiles, &options).unwrap_err().report.first_error().unwrap().code
}

fn spinner() -> Fbx {
    let mut fbx = Fbx::default();
    let node = fbx.node("prop", ROOT, &[]);
    triangle(&mut fbx, node);
    let (_, base) = fbx.stack("spin", [0.0, 100.0]);
    fbx.animate(base, (node, "Lcl Rotation"), Ease::Linear, &[(0.0, &[0.0; 3]), (100.0, &[9e3, 7e3, 0.0])]);
    fbx
}

#[test]
fn what_is_not_kept_is_named() {
    let mut fbx = Fbx::default();
    let [body, bone, eye] =
        ["body", "bone", "eye"].map(|name| fbx.node(name, ROOT, &[("Visibility", &[1.0])]));
    let ghost = fbx.node("ghost", ROOT, &[("Visibility", &[0.0])]);
    fbx.mesh(ghost, &TRIANGLE, &[&[0, 1, 2], &[0, 1]], "");
    let mesh = triangle(&mut fbx, body);
    let skin = fbx.add(("Deformer", "Skin"), "", "SkinningType: \"DualQuaternion\"\n", Some(mesh));
    fbx.cluster(skin, bone, [[0.0; 3]; 2], &[(0, 1.0)]);
    fbx.add(("NodeAttribute", "Camera"), "", "", Some(eye));
    fbx.add(("Constraint", "Aim"), "look", "Type: \"Aim\"\n", None);
    let (_, base) = fbx.stack("blink", [0.0, 1.0]);
    fbx.animate(base, (body, "Visibility"), Ease::Step, &[(0.0, &[1.0]), (0.5, &[0.0])]);
    let loaded = read(&fbx);
    assert_eq!(named(&loaded, Code::CamerasDropped), ["eye"]);
    assert_eq!(named(&loaded, Code::MotionApproximated), ["look", "body"]);
    assert_eq!(named(&loaded, Code::SceneContentDropped), ["ghost"]);
    assert_eq!(named(&loaded, Code::PointsLinesDropped), ["ghost"]);
    assert_eq!(named(&loaded, Code::TrackDropped), ["Visibility of body"]);
    assert_eq!(loaded.model.faces.len(), 2);
}

#[test]
fn text_is_read_in_any_unicode_encoding() {
    let mut fbx = Fbx::default();
    fbx.node("Hüfte {", ROOT, &[]);
    let text = format!("\u{FEFF}{}", fbx.text().replace('\n', "\r\n"));
    for bytes in [text.clone().into_bytes(), text.encode_utf16().flat_map(u16::to_le_bytes).collect()] {
        let model = dmf::read(&bytes, "hero", &NoFiles, &Default::default()).unwrap().model;
        assert_eq!(model.bones[0].name, "Hüfte {");
    }
}

#[test]
fn a_cut_file_and_another_format_are_refused() {
    let text = spinner().text();
    for end in [text.len() - 3, text.find("Connections").unwrap()] {
        assert_eq!(refusal(&text[..end], Limits::default()), Code::FileTruncated);
    }
    let code = refusal("v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n", Limits::default());
    assert!(matches!(code, Code::FormatUnknown | Code::DataCorrupt), "{code}");
}

#[test]
fn an_old_file_that_ends_before_its_takes_says_so() {
    let start = "; FBX 6.1.0 project file\nFBXHeaderExtension: {\nFBXVersion: 6100\n}\nObjects: {\n\
                 Model: \"Model::hip\", \"Limb\" {\n}\n}\nConnections: {\n\
                 Connect: \"OO\", \"Model::hip\", \"Model::Scene\"\n}\n";
    for (end, is_cut) in
        [("", true), (";Takes and animation\n", true), ("Takes: {\nCurrent: \"\"\n}\n", false)]
    {
        let text = format!("{start}{end}");
        let loaded = dmf::read(text.as_bytes(), "hero.fbx", &NoFiles, &Default::default()).unwrap();
        assert_eq!((loaded.model.bones.len(), loaded.report.has(Code::TrackDropped)), (1, is_cut), "{end}");
    }
}

#[test]
fn the_limits_hold() {
    for (limit, most) in
        [(Limit::DecodedSize, 1000), (Limit::Keys, 100), (Limit::Vertices, 2), (Limit::Bones, 0)]
    {
        assert_eq!(refusal(&spinner().text(), Limits::default().with(limit, most)), Code::LimitExceeded);
    }
}

/// The error's message, with one limit lowered.
fn over(fbx: &Fbx, limit: Limit, most: u64) -> String {
    let mut options = LoadOptions::default();
    options.limits = options.limits.with(limit, most);
    let error = dmf::read(fbx.text().as_bytes(), "hero.fbx", &NoFiles, &options).unwrap_err();
    error.report.first_error().unwrap().message.clone()
}

/// Work that is counted as it is done would stop just past the limit, and not know its total.
#[test]
fn vertices_frames_and_pixels_are_counted_before_they_are_made() {
    assert_eq!(over(&spinner(), Limit::Keys, 100), "an amount of 2048 is over the limit `keys`");

    let mut fbx = Fbx::default();
    let nodes = ["a", "b", "c", "d"].map(|name| fbx.node(name, ROOT, &[]));
    let mesh = triangle(&mut fbx, nodes[0]);
    nodes[1..].iter().for_each(|&node| fbx.connect(mesh, node));
    assert_eq!(over(&fbx, Limit::Vertices, 4), "an amount of 12 is over the limit `vertices`");

    // Were the first decoded, its damage would keep the second from being counted.
    let material = fbx.material(nodes[0], "leaf", &[]);
    for (slot, name) in [("DiffuseColor", "a.qoi"), ("TransparentColor", "b.qoi")] {
        fbx.texture(material, slot, name, Some(b"qoif\0\0\0\x08\0\0\0\x08\x04\0"), "");
    }
    assert_eq!(over(&fbx, Limit::TotalPixels, 100), "an amount of 128 is over the limit `total-pixels`");
}

#[test]
fn indices_that_point_nowhere_are_refused_or_move_nothing() {
    let with_corner = |corner| {
        let mut fbx = Fbx::default();
        let [body, bone] = ["body", "bone"].map(|name| fbx.node(name, ROOT, &[]));
        let mesh = fbx.mesh(body, &TRIANGLE, &[&[0, 1, corner]], &material_slots(&[7]));
        let skin = fbx.skin(mesh);
        fbx.cluster(skin, bone, [[0.0; 3], [5.0; 3]], &[(99, 1.0)]);
        fbx.blend(mesh, "far", 100.0, 99, &[(100.0, [1.0; 3])]);
        fbx
    };
    assert_eq!(refusal(&with_corner(99).text(), Limits::default()), Code::DataCorrupt);
    assert_eq!(posed(&read(&with_corner(2)).model, None), TRIANGLE);
}

#[test]
fn old_line_ends_and_end_marks_change_nothing() {
    let (text, wanted) = (spinner().text(), read(&spinner()).model);
    for variant in [
        text.replace('\n', "\r"),
        text.clone() + "\x1A",
        text.clone() + "\0\0",
        text.replace(": ", ":\u{A0}"),
    ] {
        assert!(
            dmf::read(variant.as_bytes(), "hero.fbx", &NoFiles, &Default::default()).unwrap().model == wanted
        );
    }
}

#[test]
fn an_error_in_text_says_what_and_where() {
    let text = spinner().text();
    for (from, to, cause) in [
        ("; FBX", "My model\n; FBX", "found \"My\""),
        ("\"Model::prop\"", "“Model::prop”", "curly"),
        ("\"Model::prop\"", "\"Model::prop", "found \"Null\""),
        ("a: 0,0,0,1,", "a: 0,0,0 1,", "found \"1\""),
        ("a: 0,0,0,1,", "a: 0,0,0,1-2,", "not a number"),
        ("a: 0,0,0,1,", "a: 0,0,1,", "8 numbers where 9"),
        ("a: 0,0,0,1,", "a: 0,5,0,5,0,5,1,", "decimal commas"),
        ("a: 0,1,-3", "a: 0,7,-3", "vertex 7"),
    ] {
        let line = text[..text.find(from).unwrap()].matches('\n').count() + 1;
        let damaged = text.replacen(from, to, 1);
        let error = dmf::read(damaged.as_bytes(), "hero.fbx", &NoFiles, &Default::default()).unwrap_err();
        let error = error.report.first_error().unwrap();
        let is_placed =
            matches!(error.place.position, Some(Position::Text { line: at, .. }) if at as usize == line);
        assert!(is_placed && error.message.contains(cause), "{to}: {error:?}");
    }
}
