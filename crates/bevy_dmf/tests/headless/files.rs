//! Side files, bad files and the log.

use crate::game::{Game, fixture, log_of};
use crate::models;
use bevy::prelude::*;
use bevy_dmf::Dmf;
use dmf::Code;

fn has_texture(game: &Game, dmf: &Handle<Dmf>) -> bool {
    game.asset(&game.asset(dmf).named_materials["cloth"]).base_color_texture.is_some()
}

#[test]
fn buffers_and_textures_come_from_the_asset_source() {
    for texture in ["models/arm_sleeve.png", "models/textures/arm_sleeve.png", "textures/arm_sleeve.png"] {
        let mut game = Game::new();
        game.add_file("models/arm.gltf", fixture("arm.gltf"));
        game.add_file("models/arm.bin", fixture("arm.bin"));
        game.add_file(texture, fixture("arm_sleeve.png"));
        let dmf = game.load("models/arm.gltf");
        assert!(has_texture(&game, &dmf), "{texture}");
    }
}

#[test]
fn a_texture_outside_the_asset_folder_is_not_read_and_is_logged() {
    let mut game = Game::new();
    let json = String::from_utf8(fixture("arm.gltf")).unwrap().replace("arm_sleeve.png", "../secret.png");
    game.add_file("prying.gltf", json);
    game.add_file("arm.bin", fixture("arm.bin"));
    game.add_file("../secret.png", fixture("arm_sleeve.png"));
    let dmf = game.load("prying.gltf");
    assert!(!has_texture(&game, &dmf));
    let log = log_of("prying.gltf");
    assert!(log.len() == 1 && log[0].contains("WARN") && log[0].contains("texture-missing"), "{log:?}");
}

#[test]
fn an_image_that_cannot_be_decoded_is_a_warning() {
    let mut model = models::arm();
    model.textures[0].image.bytes = model.textures[0].image.bytes[..40].into();
    let mut game = Game::new();
    game.add_model("arm.dmfpack", model);
    let dmf = game.load("arm.dmfpack");
    assert!(!has_texture(&game, &dmf) && game.asset(&dmf).report.has(Code::TextureUnreadable));
}

#[test]
fn an_ordinary_file_logs_nothing() {
    let mut game = Game::new();
    for path in ["ordinary.dmx", "ordinary.dmf", "ordinary.dmfpack"] {
        game.add_model(path, models::arm());
        game.load::<Dmf>(path);
        assert_eq!(log_of(path), [""; 0]);
    }
}

#[test]
fn a_bad_file_is_a_load_error_that_says_why() {
    let mut game = Game::new();
    let half = |name| fixture(name)[..fixture(name).len() / 2].to_vec();
    for (path, bytes, code) in [
        ("empty.dmx", Vec::new(), Code::FileEmpty),
        ("cut.dmx", half("arm.dmx"), Code::FileTruncated),
        ("cut.dmfpack", half("arm.dmfpack"), Code::FileTruncated),
        ("cut.fbx", half("arm.fbx"), Code::FileTruncated),
        ("text.dmfpack", b"no model".into(), Code::FormatUnknown),
        ("alone.gltf", fixture("arm.gltf"), Code::BufferMissing),
    ] {
        game.add_file(path, bytes);
        let error = game.try_load::<Dmf>(path).unwrap_err();
        assert!(error.contains(path) && error.contains(code.name()), "{error}");
    }
}
