//! Folders and files whose clips are added.

use crate::sandbox::{Sandbox, fixture};
use dmf::types::{Morph, MorphIndex, MorphTrack, Part, PartIndex, VertexIndex};

#[test]
fn a_folder_gives_its_vrm_animations_and_lone_sdkmesh_clips() {
    let here = Sandbox::new();
    here.dmf("convert arm.dmx bare.dmx --drop-clip *").exits(0);
    here.dmf("convert arm.dmx bend.glb --skeleton-only --keep-clip bend").exits(0);
    here.write("anims/bend.vrma", here.read("bend.glb"));
    here.write("anims/arm.reach.sdkmesh_anim", fixture("arm.reach.sdkmesh_anim"));
    here.dmf("convert bare.dmx out.glb --add-clips anims").exits(0);
    let names: Vec<String> = here.model("out.glb").clips.into_iter().map(|clip| clip.name).collect();
    assert_eq!(names, ["reach", "bend"]);

    // Beside its model, a clip file comes once.
    here.write("anims/arm.sdkmesh", fixture("arm.sdkmesh"));
    here.dmf("convert bare.dmx out.glb --add-clips anims").exits(0);
    assert_eq!(here.model("out.glb").clips.len(), 2);
}

#[test]
fn the_keys_of_the_model_and_all_its_sources_count_together() {
    let here = Sandbox::new();
    for name in ["a", "b", "c"] {
        here.write(&format!("anims/{name}.glb"), here.read("robot.glb"));
    }
    for flag in ["--add-clips", "--retarget"] {
        here.dmf(&format!("convert robot.glb all.glb {flag} anims")).exits(0);
        let keys = here.model("all.glb").key_count();
        let convert =
            |limit| here.dmf(&format!("convert robot.glb out.glb {flag} anims --limit keys={limit}"));
        convert(keys - 1).exits(1).tells("limit-exceeded").tells("`keys`");
        convert(2 * keys).exits(0);
    }
}

#[test]
fn copies_of_a_morph_track_count_against_the_limit() {
    let here = Sandbox::new();
    let with_morphs = |count| {
        let mut model = here.model("arm.dmx");
        model.parts = vec![Part::new(format!("face {count}"), 0..model.faces.len(), None)];
        let mut morph = Morph::new("talk", Some(PartIndex(0)));
        morph.offsets.set(VertexIndex(0), dmf::types::Offset { position: [0.1; 3], ..Default::default() });
        model.morphs = vec![morph; count];
        model
    };
    let mut source = with_morphs(1);
    source.clips[0].morph_tracks =
        vec![MorphTrack::new(MorphIndex(0), (0..100u8).map(|i| (f32::from(i) / 100.0, f32::from(i % 2))))];
    for (mut model, name) in [(source, "talk.glb"), (with_morphs(50), "crowd.glb")] {
        model.seal();
        dmf::save(model, here.path(name)).unwrap();
    }
    here.dmf("convert crowd.glb out.dmx --add-clips talk.glb --limit keys=4000").exits(1).tells("`keys`");
    here.dmf("convert crowd.glb out.dmx --add-clips talk.glb --limit keys=6000").exits(0);
}

#[test]
fn choosing_among_added_clips_leaves_their_names_and_indices_as_they_are() {
    let here = Sandbox::new();
    for name in ["a", "b"] {
        here.write(&format!("anims/{name}.dmx"), here.read("arm.dmx"));
    }
    let run = here.dmf("convert arm.dmx out.glb --add-clips anims --keep-clip 1 --keep-clip 4").exits(0);
    let names: Vec<String> = here.model("out.glb").clips.into_iter().map(|clip| clip.name).collect();
    assert_eq!(names, ["reach", "b bend"]);
    assert!(run.err.contains("b bend") && !run.err.contains("a bend"), "{}", run.err);
}

#[test]
fn clips_of_another_body_are_called_wrong_and_retargeting_is_advised() {
    let here = Sandbox::new();
    here.dmf("convert robot.glb giant.glb --scale 3 --keep-clip Walk --rename-clip Walk=Stride").exits(0);
    here.dmf("convert robot.glb out.glb --add-clips giant.glb")
        .exits(0)
        .tells("look wrong")
        .tells("--retarget");
    here.dmf("convert robot.glb twin.glb --scale 1.01 --keep-clip Walk --rename-clip Walk=Stride").exits(0);
    let run =
        here.dmf("convert robot.glb out.glb --add-clips twin.glb").exits(0).tells("rest-poses-disagree");
    assert!(!run.err.contains("look wrong"), "{}", run.err);
}
