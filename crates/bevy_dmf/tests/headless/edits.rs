//! The loader's settings.

use crate::compare::assert_nodes;
use crate::game::Game;
use crate::models;
use crate::motion::check_clips;
use bevy_dmf::{Dmf, DmfEdit};
use dmf::{Code, Report};

/// The text of a `.meta` file.
fn meta(settings: &str) -> String {
    format!(
        r#"(meta_format_version: "1.0", asset: Load(loader: "bevy_dmf::DmfLoader", settings: ({settings})))"#
    )
}

#[test]
fn clips_are_retargeted_from_another_asset() {
    let mut game = Game::new();
    let mut expected = game.add_model("lanky.dmfpack", models::lanky());
    let robot = game.add_model("clips/robot.dmx", models::robot());
    dmf::edit::retarget(&mut expected, &robot, "robot", &Default::default(), &mut Report::new()).unwrap();
    dmf::edit::keep_clips(&mut expected, &["Walk"]).unwrap();

    let edits = vec![DmfEdit::Retarget("clips/robot.dmx".into()), DmfEdit::KeepClips(vec!["Walk".into()])];
    let dmf = game.load_edited("lanky.dmfpack", edits).unwrap();
    assert!(game.asset(&dmf).named_animations.keys().eq(["Walk"]));
    check_clips(&mut game, &dmf, &expected, assert_nodes, "lanky");
}

#[test]
fn a_meta_file_gives_edits_which_are_made_in_order() {
    let mut game = Game::new();
    let mut expected = game.add_model("arm.dmx", models::arm());
    let edits = r#"edits: [Scale(2.0), RenameClips([("bend", "flex")]), KeepClips(["flex"]), Turn(90.0)]"#;
    game.add_meta("arm.dmx", &meta(edits));
    dmf::edit::scale(&mut expected, 2.0).unwrap();
    dmf::edit::turn(&mut expected, 90.0).unwrap();
    expected.clips.truncate(1);
    let dmf = game.load::<Dmf>("arm.dmx");
    assert!(game.asset(&dmf).named_animations.keys().eq(["flex"]));
    check_clips(&mut game, &dmf, &expected, assert_nodes, "arm");
}

#[test]
fn clips_are_cut_mirrored_and_sped_up() {
    let mut game = Game::new();
    game.add_model("robot.dmx", models::robot());
    let edits = vec![
        DmfEdit::CutClip { clip: "Walk".into(), name: "Step".into(), start: 0.25, end: 0.75 },
        DmfEdit::MirrorClip { clip: "Step".into(), name: "Other".into() },
        DmfEdit::SpeedClip("Other".into(), 2.0),
    ];
    let dmf = game.load_edited("robot.dmx", edits).unwrap();
    let duration = |name| game.asset(&dmf).character.clip(name).unwrap().duration();
    assert_eq!([duration("Step"), duration("Other")], [0.5, 0.25]);
}

#[test]
fn an_edit_that_cannot_be_made_is_a_load_error() {
    for (edit, code, words) in [
        (DmfEdit::KeepClips(vec!["fly".into()]), Code::ClipNotFound, "\"fly\""),
        (DmfEdit::AddClips("missing.dmx".into()), Code::FileUnreadable, "missing.dmx"),
        (DmfEdit::AddClips("../arm.dmx".into()), Code::FileUnreadable, "outside the asset folder"),
        (DmfEdit::Retarget("arm.dmx".into()), Code::NotHumanoid, ""),
    ] {
        let mut game = Game::new();
        game.add_model("arm.dmx", models::arm());
        let error = game.load_edited("arm.dmx", vec![edit]).unwrap_err();
        assert!(error.contains(code.name()) && error.contains(words), "{error}");
    }
}

#[test]
fn limits_are_set_by_name() {
    for (limit, code) in [("bones", Code::LimitExceeded), ("limbs", Code::OptionInvalid)] {
        let mut game = Game::new();
        game.add_model("arm.dmx", models::arm());
        game.add_meta("arm.dmx", &meta(&format!("limits: [({limit:?}, 2)]")));
        let error = game.try_load::<Dmf>("arm.dmx").unwrap_err();
        assert!(error.contains(code.name()) && error.contains(limit), "{error}");
    }
}
