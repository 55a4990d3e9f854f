//! What counts as a difference.

use crate::arm;
use dmf::diff::{Diff, Kind, Part, diff};
use dmf::types::*;

fn after(change: impl FnOnce(&mut Model)) -> Diff {
    let mut other = arm();
    change(&mut other);
    diff(&arm(), &other, &Default::default()).unwrap()
}

#[test]
fn renamed_and_added_bones_and_shuffled_triangles_agree_and_are_listed() {
    let diff = after(|model| {
        model.bones[1].name = "knee".into();
        model.bones[0].parent = Some(model.push_bone(Bone::new("root", None, Trs::IDENTITY)));
        model.faces.reverse();
        model.faces[1].corners.rotate_left(1);
    });
    assert!(diff.agrees(), "{diff:?}");
    assert!(
        diff.changes
            .iter()
            .any(|change| (change.part, &*change.name, change.kind) == (Part::Bone, "root", Kind::Added))
    );
}

#[test]
fn the_largest_difference_has_its_clip_and_time() {
    let diff = after(|model| {
        model.clips[1].tracks[0].keys.insert(1, Key { time: 0.25, value: [0.5, 1.125, 0.0, 0.0] })
    });
    let worst = diff.deviation.unwrap();
    assert_eq!((diff.moves_alike, diff.looks_alike, worst.clip, worst.time), (false, true, Some(1), 0.25));
    assert!((worst.distance - 0.5).abs() < 1e-6);
}

#[test]
fn a_missing_clip_or_triangle_or_another_size_is_a_difference() {
    assert!(!after(|model| drop(model.clips.pop())).agrees());
    assert!(!after(|model| model.faces.truncate(4)).agrees());
    assert!(!after(|model| dmf::edit::scale(model, 1.01).unwrap()).agrees());
    assert!(after(|model| dmf::edit::scale(model, 1.0001).unwrap()).agrees());
}

#[test]
fn each_change_of_look_is_seen_and_named() {
    type Change = fn(&mut Model);
    let changes: [(&str, Change); 8] = [
        ("UVs", |model| model.textures[0].flip_y = true),
        ("UVs", |model| model.faces[0].corners[0].uv[0] += 0.1),
        ("texture", |model| {
            model.textures[0].image =
                dmf::edit::images::encode(&Pixels::new(2, 2, vec![9; 16]).unwrap(), Encoding::Png).unwrap()
        }),
        ("normals", |model| model.faces[0].corners[0].normal = [0.0, 1.0, 0.0]),
        ("side", |model| model.faces[0].reverse()),
        ("colour", |model| model.materials[1].color[0] = 0.3),
        ("opacity", |model| model.materials[1].opacity = 0.7),
        ("visibility", |model| model.materials[0].visible = false),
    ];
    for (what, change) in changes {
        let diff = after(change);
        assert!(diff.moves_alike && !diff.looks_alike, "{what}");
        assert!(
            diff.changes.iter().any(|change| change.part == Part::Surface && change.detail.contains(what)),
            "{diff:?}"
        );
    }
}

#[test]
fn one_look_in_another_spelling_agrees() {
    let turned_over = after(|model| {
        model.materials.iter_mut().for_each(|material| material.side = Side::Back);
        model.faces.iter_mut().for_each(Face::reverse);
        model.faces.iter_mut().flat_map(|face| &mut face.corners).for_each(|corner| corner.normal[2] = -1.0);
    });
    assert!(turned_over.agrees() && after(|model| model.materials[0].blending = Blending::None).agrees());
}

#[test]
fn skeletons_alone_are_compared_by_their_joints() {
    let mut bare = arm();
    dmf::edit::remove_surface(&mut bare);
    let mut turned = bare.clone();
    turned.bones[2].transform = Trs { rotation: [0.0, 0.6, 0.0, 0.8], ..Trs::at([0.0, 1.0, 0.0]) }.into();
    assert_eq!(
        [&bare, &turned].map(|other| diff(&bare, other, &Default::default()).unwrap().agrees()),
        [true, false]
    );
}

#[test]
fn a_surface_that_is_inside_out_differs_however_it_is_drawn() {
    for (side, shader) in
        [(Side::Front, Shader::Basic), (Side::Double, Shader::Basic), (Side::Double, Shader::Phong)]
    {
        let mut model = arm();
        model.materials.iter_mut().for_each(|material| (material.side, material.shader) = (side, shader));
        let mut inside_out = model.clone();
        inside_out.faces.iter_mut().for_each(Face::reverse);
        assert!(!diff(&model, &inside_out, &Default::default()).unwrap().agrees(), "{side:?} {shader:?}");
    }
}

/// Triangles side by side, every other one facing backwards, each on a bone that slides by its entry of `slides`.
fn sliding(slides: [f32; 3]) -> Model {
    let (mut model, mut clip) = (Model::default(), Clip::new("slide", 1.0));
    model.materials.push(Material::default());
    for (i, slide) in slides.into_iter().enumerate() {
        let (bone, x) = (model.push_bone(Bone::new(format!("leg{i}"), None, Trs::IDENTITY)), 0.2 * i as f32);
        model
            .vertices
            .extend([[x, 0.0, 0.0], [x + 1.0, 0.0, 0.0], [x, 1.0, 0.0]].map(|at| Vertex::rigid(at, bone)));
        let order = if i == 1 { [0, 2, 1] } else { [0, 1, 2] };
        let corners = order.map(|c| Corner::new(VertexIndex::new(3 * i + c), [0.0; 3], [0.0; 2]));
        model.faces.push(Face { material: MaterialIndex(0), corners });
        let keys = vec![Key { time: 0.0, value: [0.0; 4] }, Key { time: 1.0, value: [0.0, 0.0, slide, 0.0] }];
        clip.tracks.push(Track::new(bone, Channel::Position, keys));
    }
    model.clips.push(clip);
    model
}

#[test]
fn a_clip_that_differs_is_not_blamed_on_the_rest_pose_or_the_look() {
    type Edit = fn(&mut Model);
    let edits: [Edit; 3] =
        [|_| {}, |model| model.faces.rotate_left(1), |model| model.faces.push(model.faces[0])];
    for (edit, slides) in
        edits.into_iter().flat_map(|edit| [(edit, [-9.0, 9.0, 0.0]), (edit, [3.0, -4.0, 20.0])])
    {
        let mut other = sliding(slides);
        edit(&mut other);
        let diff = diff(&sliding([9.0, -9.0, 0.0]), &other, &Default::default()).unwrap();
        assert!(diff.looks_alike && !diff.moves_alike && diff.deviation.unwrap().clip == Some(0), "{diff:?}");
        let blamed = diff.changes.iter().filter(|change| change.part != Part::Clip).count();
        assert_eq!(blamed, other.faces.len() - 3, "{diff:?}");
    }
}
