//! The edits of `convert`.

use crate::sandbox::Sandbox;
use dmf::math::exact::{Animator, distance};

fn posed(model: &dmf::Model) -> Vec<[f64; 3]> {
    Animator::new(model).unwrap().positions(Some((&model.clips[0], 0.7))).collect()
}

#[test]
fn axes_and_scale_move_the_posed_surface_and_add_no_bone() {
    let here = Sandbox::new();
    type Map = fn([f64; 3]) -> [f64; 3];
    let edits: [(&str, Map); 4] = [
        ("--scale 2.5", |at| at.map(|c| 2.5 * c)),
        ("--up z", |[x, y, z]| [x, z, -y]),
        ("--mirror x", |[x, y, z]| [-x, y, z]),
        ("--scale 2 --up z --mirror z", |[x, y, z]| [2.0 * x, 2.0 * z, 2.0 * y]),
    ];
    for (flags, map) in edits {
        here.dmf(&format!("convert arm.dmx out.dmx {flags}")).exits(0);
        let edited = here.model("out.dmx");
        assert_eq!(edited.bones.len(), 3);
        assert!(
            posed(&here.model("arm.dmx"))
                .into_iter()
                .zip(posed(&edited))
                .all(|(old, new)| distance(map(old), new) < 1e-5),
            "{flags}"
        );
    }
}

#[test]
fn clips_are_kept_by_name_and_added_across_prefixes() {
    let here = Sandbox::new();
    here.dmf("convert arm.dmx bend.dmx --keep-clip bend").exits(0).prints("1 clip");
    here.dmf("convert arm.dmx a.dmx --keep-clip Bend").exits(1).tells("\"bend\", \"reach\"");
    here.write_arm("mixamo.json", "\"hand\"", "\"mixamorig:hand\"");
    here.dmf("convert mixamo.json reach.glb --keep-clip reach --skeleton-only")
        .exits(0)
        .prints("0 triangles, 3 bones, 1 clip");
    here.dmf("convert bend.dmx both.dmx --add-clips reach.glb --strict").exits(0);
    here.dmf("diff arm.dmx both.dmx").exits(0);

    here.write_arm("paw.json", "\"hand\"", "\"paw\"");
    here.dmf("convert bend.dmx a.dmx --add-clips paw.json")
        .exits(0)
        .tells("warning[bones-unmatched]")
        .tells("paw");
    here.dmf("convert bend.dmx a.dmx --add-clips robot.glb").exits(1).tells("error[skeletons-unrelated]");
    here.dmf("convert arm.dmx giant.dmx --scale 100").exits(0);
    here.dmf("convert bend.dmx a.dmx --add-clips giant.dmx").exits(0).tells("warning[rest-poses-disagree]");
}

#[test]
fn reducing_drops_keys_within_the_tolerance() {
    let here = Sandbox::new();
    here.dmf("convert robot.glb a.dmx --reduce 0.01").exits(0).tells("note[keys-reduced]");
    assert!(here.model("a.dmx").key_count() * 10 < here.model("robot.glb").key_count() * 8);
    here.dmf("diff robot.glb a.dmx --tolerance 0.01").exits(0);
    here.dmf("diff robot.glb a.dmx").exits(1);
}

#[test]
fn fps_sets_the_baked_frames() {
    let here = Sandbox::new();
    here.dmf("convert arm.dmx a.sdkmesh --fps 10").exits(0).tells("10 frames a second");
    assert_eq!(here.model("a.sdkmesh").clips[0].key_times().len(), 11);
}

#[test]
fn parts_are_listed_and_chosen_and_images_shrunk() {
    use dmf::types::*;
    let here = Sandbox::new();
    let mut model = here.model("arm.dmx");
    model.parts = vec![Part::new("Sleeve", 0..4, None), Part::new("Glove", 4..5, None)];
    model.sockets.push(Socket::new("Grip", Some(Node::Bone(BoneIndex(2))), Trs::IDENTITY));
    model.morphs.push(Morph::new("flex", Some(PartIndex(0))));
    dmf::save(model, here.path("parts.glb")).unwrap();
    here.dmf("info parts.glb")
        .exits(0)
        .prints(r#""Glove": 1 triangle"#)
        .prints(r#""Grip" on "hand""#)
        .prints(r#""flex" of "Sleeve""#);

    here.dmf("convert parts.glb glove.glb --drop-part Sl* --strict").exits(0);
    let info = here.dmf("info glove.glb --json").json();
    assert_eq!(
        (&info["parts"][0]["name"], &info["counts"]["textures"], &info["counts"]["morphs"]),
        (&"Glove".into(), &0.into(), &0.into())
    );
    here.dmf("convert parts.glb sleeve.glb --keep-part Sleeve --max-texture 1 --strict").exits(0);
    assert_eq!(here.dmf("info sleeve.glb --json").json()["textures"][0]["size"], serde_json::json!([1, 1]));
    here.dmf("convert parts.glb none.glb --keep-part Boot").exits(1).tells(r#""Sleeve", "Glove""#);
}
