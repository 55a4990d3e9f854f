//! BVH in its dialects, as people save it, and damaged.

use dmf_import::read_bvh;
use dmf_import::types::*;

const LEG: &str = "HIERARCHY
ROOT hips
{
\tOFFSET 0 90 0
\tCHANNELS 6 Xposition Yposition Zposition Zrotation Xrotation Yrotation
\tJOINT rig:Left knee.1
\t{
\t\tOFFSET 0 -40.5 0
\t\tCHANNELS 3 Xrotation Zrotation Yrotation
\t\tEnd Site
\t\t{
\t\t\tOFFSET 0 -45 0
\t\t}
\t}
}
MOTION
Frames: 2
Frame Time: .03333
1 88 3 0 0 0 0 0 0
2 87.5 3 90 90 0 90 90 0
";

fn load(bytes: impl AsRef<[u8]>) -> Result<(Model, Report), Diagnostic> {
    let mut report = Report::new();
    let model = read_bvh(bytes.as_ref(), "kick", &Limits::default(), &mut report)?;
    model.require_valid()?;
    Ok((model, report))
}

/// The model of a file about which there is nothing to say.
#[track_caller]
fn model(bytes: impl AsRef<[u8]>) -> Model {
    let (model, report) = load(bytes).unwrap();
    assert!(report.is_empty(), "{report}");
    model
}

#[track_caller]
fn leg_with(old: &str, new: &str) -> String {
    assert!(LEG.contains(old));
    LEG.replace(old, new)
}

/// A chain of joints, each with an offset and channels, and these rows.
fn chain(joints: &[(&str, &str)], rows: &[&str]) -> String {
    let mut text = String::from("HIERARCHY\n");
    for (i, (offset, channels)) in joints.iter().enumerate() {
        let (keyword, count) = (if i == 0 { "ROOT" } else { "JOINT" }, channels.split_whitespace().count());
        text += &format!("{keyword} j{i}\n{{\nOFFSET {offset}\nCHANNELS {count} {channels}\n");
    }
    text + &"}\n".repeat(joints.len())
        + &format!("MOTION\nFrames: {}\nFrame Time: 1\n{}", rows.len(), rows.join("\n"))
}

fn keys(model: &Model, bone: u32, channel: Channel) -> &[Key] {
    let mut tracks = model.clips[0].tracks.iter();
    tracks.find(|track| (track.bone.0, track.channel) == (bone, channel)).map_or(&[], |track| &track.keys)
}

#[track_caller]
fn assert_near(got: [f32; 4], wanted: [f32; 4]) {
    assert!(got.iter().zip(wanted).all(|(got, wanted)| (got - wanted).abs() < 1e-6), "{got:?}");
}

fn line(diagnostic: &Diagnostic) -> Option<u32> {
    if let Some(Position::Text { line, .. }) = diagnostic.place.position { Some(line) } else { None }
}

#[test]
fn joints_are_bones_and_each_turns_in_its_own_order() {
    let leg = model(LEG);
    assert_eq!(leg.bones[1], Bone::new("rig:Left knee.1", Some(BoneIndex(0)), Trs::at([0.0, -40.5, 0.0])));
    let end = Socket::new("rig:Left knee.1_end", Some(Node::Bone(BoneIndex(1))), Trs::at([0.0, -45.0, 0.0]));
    assert_eq!(leg.sockets, [end]);
    assert_eq!((&*leg.clips[0].name, leg.clips[0].duration, leg.clips[0].fps), ("kick", 0.03333, Some(30)));
    assert_eq!(keys(&leg, 0, Channel::Position)[1], Key { time: 0.03333, value: [2.0, 87.5, 3.0, 0.0] });
    // (1 + k)(1 + i) / 2 and (1 + i)(1 + k) / 2.
    assert_near(keys(&leg, 0, Channel::Rotation)[1].value, [0.5, 0.5, 0.5, 0.5]);
    assert_near(keys(&leg, 1, Channel::Rotation)[1].value, [0.5, -0.5, 0.5, 0.5]);
}

#[test]
fn positions_replace_or_add_to_offsets_as_most_joints_suggest() {
    const XYZ: &str = "Xposition Yposition Zposition";
    let joints = [("0 9 0", XYZ), ("0 2 0", XYZ), ("0 0 0", XYZ), ("3 0 0", XYZ)];
    let replacing = model(chain(&joints, &["0 1 0  0 2 0  0 0 0  3.5 0 0"]));
    assert_eq!(keys(&replacing, 0, Channel::Position)[0].value, [0.0, 1.0, 0.0, 0.0]);
    assert_eq!(keys(&replacing, 3, Channel::Position)[0].value, [3.5, 0.0, 0.0, 0.0]);
    let adding = model(chain(&joints, &["0 -8 0  0 0 0  0 0 0  0.5 0 0"]));
    assert_eq!(adding, replacing);
    assert_eq!((keys(&adding, 1, Channel::Position), adding.clips[0].duration), (&[][..], 0.0));
}

#[test]
fn a_roots_positions_are_judged_over_the_whole_clip() {
    let heights = |rows: &[&str]| {
        let (model, report) = load(chain(&[("0 80 0", "Yposition"), ("0 20 0", "")], rows)).unwrap();
        let heights: Vec<f32> = keys(&model, 0, Channel::Position).iter().map(|key| key.value[1]).collect();
        (heights, report.has(Code::ConventionGuessed))
    };
    assert_eq!(heights(&["10", "11", "12", "78"]), (vec![10.0, 11.0, 12.0, 78.0], false));
    assert_eq!(heights(&["78", "12", "11", "10"]), (vec![78.0, 12.0, 11.0, 10.0], false));
    assert_eq!(heights(&["45", "0", "-30"]), (vec![125.0, 80.0, 50.0], false));
    // Lying throughout, or hovering; and lying flat before standing, or jumping high.
    assert!(heights(&["10", "12"]).1 && heights(&["0", "80"]).1);
}

#[test]
fn a_comment_after_a_name_is_no_part_of_it() {
    for (line, name) in [
        ("hips  # the { root\n{", "hips"),
        ("left hip\t//root\n{", "left hip"),
        ("hips {# root", "hips"),
        ("hips #1 of 2\n{", "hips"),
        ("hips#1 #root\n{", "hips#1"),
        ("Bone #12 # root\n{", "Bone #12"),
    ] {
        assert_eq!(model(leg_with("hips\n{", line)).bones[0].name, name);
    }
}

#[test]
fn a_joint_may_have_any_channels_or_none() {
    let joints =
        [("1 2 3", "Zrotation Yposition Xscale"), ("0 1 0", ""), ("0 1 0", "Zrotation Xrotation Zrotation")];
    let odd = model(chain(&joints, &["180 2.5 4  90 180 -90"]));
    assert_eq!(keys(&odd, 0, Channel::Position)[0].value, [1.0, 2.5, 3.0, 0.0]);
    assert_eq!(keys(&odd, 0, Channel::Scale)[0].value, [4.0, 1.0, 1.0, 0.0]);
    assert_near(keys(&odd, 2, Channel::Rotation)[0].value.map(f32::abs), [0.0, 1.0, 0.0, 0.0]);
    assert_eq!(odd.clips[0].tracks.len(), 4);
}

#[test]
fn held_values_keep_their_ends_and_an_angle_that_wraps_does_not_flip() {
    let turning = model(chain(&[("0 0 0", "Yrotation")], &["170", "170", "170", "170", "-170"]));
    let keys = keys(&turning, 0, Channel::Rotation);
    assert_eq!(keys.iter().map(|key| key.time).collect::<Vec<_>>(), [0.0, 3.0, 4.0]);
    assert_near(keys[2].value, [0.0, 95f32.to_radians().sin(), 0.0, 95f32.to_radians().cos()]);
}

#[test]
fn text_reads_alike_however_it_was_saved() {
    let marked = format!("\u{FEFF}{LEG}");
    let forms: [Vec<u8>; 14] = [
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        LEG.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        marked.into(),
        leg_with("\n", "\r").into(),
        leg_with("\n", " \r\n\r\n").into(),
        LEG.trim_end().into(),
        format!("# take 3\n{LEG}\x1a").into(),
        leg_with("OFFSET", "offset").replace("End Site", "END SITE").replace("rotation", "ROTATION").into(),
        leg_with("\n\t{", " {").replace("hips\n{", "hips{").replace("\n\t\t", " ").into(),
        leg_with("Frames: 2\nFrame Time: ", "frames :2\nFrameTime:").into(),
        leg_with("2 87.5 3", "+2.\t8.75E+001\u{A0}3e0").into(),
        leg_with(".5", ",5").replace(".03", "0,03").into(),
        leg_with("-45 0", "-45 0 CHANNELS 0").into(),
        leg_with("HIERARCHY\n", "").into(),
    ];
    for (i, bytes) in forms.into_iter().enumerate() {
        assert_eq!(model(bytes), model(LEG), "form {i}");
    }
    let latin: Vec<u8> = leg_with("hips", "caf\u{E9}").chars().map(|c| c as u8).collect();
    let (leg, report) = load(latin).unwrap();
    assert!(report.has(Code::NameEncoding) && ["café", "caf%E9"].contains(&&*leg.bones[0].name));
}

#[test]
fn a_wrong_frame_count_is_a_warning() {
    for (stated, frames) in [("1", 1), ("0", 2), ("3", 2), ("99999999999999999999", 2)] {
        let (leg, report) = load(leg_with("Frames: 2", &format!("Frames: {stated}"))).unwrap();
        assert_eq!(leg.clips[0].key_times().len(), frames);
        assert_eq!(
            report.iter().map(|diagnostic| (diagnostic.code, line(diagnostic))).collect::<Vec<_>>(),
            [(Code::ValueRange, Some(17))]
        );
        assert!(report.iter().flat_map(Diagnostic::topics).eq([Topic::Clip(0)]));
    }
    assert!(model(chain(&[("0 0 0", "Xrotation")], &[])).clips.is_empty());
}

#[test]
fn a_fault_is_an_error_with_its_line() {
    let cases = [
        ("1 88 3 0", "1 88 3", Code::ValueInvalid, 19),
        ("1 88 3 0", "1 88 3 0 0", Code::ValueInvalid, 19),
        ("0 90 90 0\n", "0 90", Code::FileTruncated, 20),
        ("87.5", "nan", Code::NumberNotFinite, 20),
        ("87.5", "1e39", Code::NumberNotFinite, 20),
        ("87.5", "1.#QNAN", Code::ValueInvalid, 20),
        ("87.5", "1,087", Code::ValueInvalid, 20),
        (".03333", "0", Code::ValueInvalid, 18),
        (".03333", "-1", Code::ValueInvalid, 18),
        ("Frames: 2", "Frames: -2", Code::ValueInvalid, 17),
        ("}\nMOTION", "MOTION", Code::ValueInvalid, 15),
        ("CHANNELS 3", "CHANNELS 4000000000", Code::ValueInvalid, 10),
        ("Xposition", "Yposition", Code::ValueInvalid, 5),
        ("\t\tOFFSET 0 -40.5 0\n", "", Code::ValueInvalid, 13),
        ("HIERARCHY", "solid", Code::FormatUnknown, 1),
    ];
    for (old, new, code, at) in cases {
        let error = load(leg_with(old, new)).unwrap_err();
        assert_eq!((error.code, line(&error)), (code, Some(at)), "{error}");
    }
}

#[test]
fn end_sites_get_distinct_names_that_dash_can_hold() {
    let root = |name: &str| format!("ROOT {name} {{ OFFSET 0 0 0 End Site {{ OFFSET 0 1 0 }} }}\n");
    let long = "x".repeat(dash::NAME_BYTES - 1);
    let roots = ["a", "a_end", &format!("{long}1"), &format!("{long}2")].map(root).concat();
    let forest = model(format!("HIERARCHY\n{roots}MOTION Frames: 0 Frame Time: 0"));
    let names: Vec<&str> = forest.sockets.iter().map(|socket| &*socket.name).collect();
    assert_eq!(
        names,
        ["a_end2", "a_end_end", &format!("{}_end", &long[..27]), &format!("{}_end3", &long[..26])]
    );
}

#[test]
fn any_depth_is_read_within_the_limits() {
    const DEPTH: usize = 30_000;
    let row = "1 ".repeat(DEPTH);
    let text = chain(&vec![("0 1 0", "Xrotation"); DEPTH], &[&row, &row]);
    assert_eq!(model(&text).bones[DEPTH - 1].parent, Some(BoneIndex::new(DEPTH - 2)));
    for limit in [Limit::Bones, Limit::Keys, Limit::DecodedSize, Limit::FileSize] {
        let limits = Limits::default().with(limit, 1000);
        let error = read_bvh(text.as_bytes(), "", &limits, &mut Report::new()).unwrap_err();
        assert!(error.code == Code::LimitExceeded && error.message.contains(limit.name()), "{error}");
    }
}

#[test]
fn keys_are_counted_before_the_rows_are_read() {
    let text = chain(&[("0 1 0", "Xrotation")], &["1", "2", "no number", "4"]);
    let limits = Limits::default().with(Limit::Keys, 3);
    assert_eq!(
        read_bvh(text.as_bytes(), "", &limits, &mut Report::new()).unwrap_err().code,
        Code::LimitExceeded
    );
}
