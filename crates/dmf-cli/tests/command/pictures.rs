//! `render` and `textures`.

use crate::sandbox::Sandbox;
use dmf::types::{Image, Pixels};

fn decode(png: Vec<u8>) -> Pixels {
    assert!(png.starts_with(b"\x89PNG"));
    dmf::edit::images::decode(&Image::new(png), &Default::default()).unwrap()
}

#[test]
fn each_flag_shows_in_the_picture_and_a_conversion_does_not() {
    let here = Sandbox::new();
    let draw = |arguments: &str| {
        decode(here.dmf(&format!("render {arguments} -o - --size 48x64 --background 102030")).exits(0).bytes)
    };
    let plain = draw("robot.glb");
    assert_eq!((plain.size(), plain.get(0, 0)), ([48, 64], [0x10, 0x20, 0x30, 255]));
    for flags in
        ["--bones", "--yaw -90", "--pitch 60", "--clip Wave", "--time 0.3", "--floor", "--focus head"]
    {
        assert!(draw(&format!("robot.glb {flags}")) != plain, "{flags}");
    }
    here.dmf("convert robot.glb a.dmf").exits(0);
    assert!(draw("a.dmf").rgba().iter().zip(plain.rgba()).all(|(a, b)| a.abs_diff(*b) < 32));
}

#[test]
fn the_focus_is_found_without_its_rigs_prefix_or_else_is_an_error() {
    let here = Sandbox::new();
    here.write_arm("rig.json", "hand", "rig:Hand");
    let draw = |bone: &str| here.dmf(&format!("render rig.json -o - --size 16 --focus {bone}"));
    assert!(draw("hand").exits(0).bytes == draw("rig:Hand").exits(0).bytes);
    draw("foot").exits(1).tells("bone-not-found").tells("--bones");
}

#[test]
fn a_gif_plays_the_first_clip() {
    let here = Sandbox::new();
    here.dmf("render arm.dmx -o a.GIF --size 16").exits(0).prints("wrote a.GIF (16x16");
    here.dmf("render arm.dmx -o b.gif --size 16 --clip bend").exits(0);
    assert!(here.read("a.GIF").starts_with(b"GIF89a") && here.read("a.GIF") == here.read("b.gif"));
}

#[test]
fn a_texture_is_extracted_inside_the_folder_whatever_its_name() {
    let here = Sandbox::new();
    here.write_arm("sly.json", "sleeve", "../../out");
    here.dmf("textures sly.json --out-dir a/images").exits(0);
    assert_eq!([here.list("a"), here.list("a/images")], [["images"], ["______out.png"]]);
    assert_eq!(decode(here.read("a/images/______out.png")).get(1, 0), [255, 0, 128, 255]);
}
