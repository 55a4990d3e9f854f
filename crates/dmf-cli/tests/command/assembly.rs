//! Putting a character together.

use crate::sandbox::{Sandbox, fixture};
use dmf::math::exact::Animator;
use dmf::types::{MapRole, Side};

fn with_files() -> Sandbox {
    let here = Sandbox::new();
    here.write("arm.glb", fixture("arm.glb"));
    here.write("paint.png", fixture("arm_sleeve.png"));
    here
}

#[test]
fn a_character_that_was_taken_apart_is_merged_again() {
    let here = Sandbox::new();
    here.write("knight.dmfpack", fixture("knight-small.dmfpack"));
    here.dmf("convert knight.dmfpack whole.glb").exits(0);
    here.dmf("convert whole.glb body.glb --keep-part body").exits(0);
    here.dmf("convert whole.glb sword.glb --drop-part body --drop-clip *").exits(0);
    here.dmf("convert body.glb merged.glb --merge sword.glb --strict").exits(0).tells("parts-added");
    here.dmf("diff whole.glb merged.glb").exits(0);
    let error = here.dmf("convert robot.glb wrong.glb --merge body.glb").exits(1);
    error.tells("skeletons-differ").tells("body.glb").tells("bones that the model lacks");
}

#[test]
fn a_prop_is_attached_and_the_whole_is_scaled_to_a_height() {
    let here = with_files();
    let robot = here.model("robot.glb");
    let hand = &robot.bones.last().unwrap().name;
    here.dmf(&format!("convert robot.glb armed.glb --attach arm.glb={hand} --height 3")).exits(0);
    let armed = here.model("armed.glb");
    assert_eq!(
        (armed.faces.len(), armed.bones.len()),
        (robot.faces.len() + here.model("arm.glb").faces.len(), robot.bones.len())
    );
    let bounds = Animator::new(&armed).unwrap().bounds(None).unwrap();
    assert!((bounds.max[1] - bounds.min[1] - 3.0).abs() < 1e-4);
    here.dmf("convert robot.glb x.glb --attach arm.glb=Nose").exits(1).tells("no bone or socket is called");
    here.dmf("convert robot.glb x.glb --attach arm.glb").exits(2).tells("FILE=BONE");
    here.dmf("convert robot.glb x.glb --height 2 --scale 2").exits(2);
}

#[test]
fn materials_are_mended() {
    let here = with_files();
    let flags = "--set-texture *=paint.png --set-texture 0:normal=paint.png --alpha *=blend --alpha 0=mask:0.25 --double-sided 0";
    here.dmf(&format!("convert arm.glb mended.glb {flags}")).exits(0);
    let model = here.model("mended.glb");
    let first = &model.materials[0];
    assert_eq!((first.transparent, first.alpha_test, first.side), (false, 0.25, Side::Double));
    assert_eq!(
        *model.textures[first.map(&MapRole::Normal).unwrap().texture.get()].image.bytes,
        *here.read("paint.png")
    );
    assert!(model.materials.iter().all(|material| material.texture.is_some()));
    here.dmf("convert arm.glb x.glb --set-texture *=robot.glb").exits(1).tells("robot.glb").tells("no image");
    here.dmf("convert arm.glb x.glb --set-texture *=gone.png").exits(1).tells("gone.png");
    here.dmf("convert arm.glb x.glb --double-sided velvet").exits(1).tells("material-not-found");
    here.dmf("convert arm.glb x.glb --alpha *=mask:2").exits(2);
}

#[test]
fn no_output_replaces_a_file_that_was_merged_attached_or_painted_with() {
    let here = with_files();
    here.write("outfit.glb", here.read("robot.glb"));
    let bone = here.model("robot.glb").bones[0].name.clone();
    for (file, flag) in
        [("outfit.glb", "--merge outfit.glb".to_owned()), ("arm.glb", format!("--attach arm.glb={bone}"))]
    {
        let before = here.read(file);
        here.dmf(&format!("convert robot.glb -o {file} {flag}")).exits(1).tells("output-conflict");
        assert_eq!(here.read(file), before);
    }
    here.dmf("convert arm.glb -o paint.png --to glb --set-texture *=paint.png")
        .exits(1)
        .tells("output-conflict");
    assert_eq!(here.read("paint.png"), fixture("arm_sleeve.png"));
}
