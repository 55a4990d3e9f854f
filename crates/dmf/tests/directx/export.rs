//! Writing both formats, within what DirectXTK loads.

use crate::builders::*;
use dmf::math::exact::{Animator, distance};
use dmf::types::*;
use dmf::{Format, SaveOptions, Saved};
use std::path::Path;

fn save(model: Model, path: &Path, fps: u16) -> Result<Saved, dmf::Error> {
    let mut options = SaveOptions::default();
    options.fit.fps = fps;
    dmf::save_with(model, path, &options)
}

/// A ribbon along a chain that curls, each pair of vertices on two bones.
fn snake(bones: usize) -> Model {
    let (mut model, mut curl) = (Model::default(), Clip::new("curl", 1.0));
    model.materials.push(Material::new("skin"));
    for i in 0..bones {
        let bone = model.push_bone(Bone::new(
            format!("b{i}"),
            i.checked_sub(1).map(BoneIndex::new),
            Trs::at([1.0, 0.0, 0.0]),
        ));
        let keys = [(0.0, 0.0), (0.37, 0.01), (1.0, -0.005)]
            .map(|(time, z)| Key { time, value: [0.0, 0.0, z, 1.0] });
        curl.tracks.push(Track::new(bone, Channel::Rotation, keys.into()));
        let bones = [i, i.saturating_sub(1), 0, 0].map(BoneIndex::new);
        model.vertices.extend([1.0, 0.0].map(|y| Vertex {
            position: [i as f32, y, 0.0],
            bones,
            weights: [0.6, 0.4, 0.0, 0.0],
        }));
    }
    let corner = |i| Corner::new(VertexIndex::new(i), [0.0, 0.0, 1.0], [0.0; 2]);
    let triangles = (0..2 * bones - 2).map(|i| [i + i % 2, i + 1 - i % 2, i + 2]);
    model.faces =
        triangles.map(|picks| Face { material: MaterialIndex(0), corners: picks.map(corner) }).collect();
    model.clips.push(curl);
    model
}

/// Both have as many triangles, and at each frame each vertex of the first has one of the second in its place.
fn assert_same_frames(source: &Model, back: &Model, fps: u16) {
    assert_eq!((source.faces.len(), source.clips.len()), (back.faces.len(), back.clips.len()));
    let animators = [source, back].map(|model| Animator::new(model).unwrap());
    for (clip, baked) in source.clips.iter().zip(&back.clips) {
        for time in
            (0..=(clip.duration * f32::from(fps)) as u16).map(|frame| f32::from(frame) / f32::from(fps))
        {
            let positions: Vec<_> = animators[1].positions(Some((baked, time))).collect();
            let allowed = 1e-5 * animators[0].size();
            let has_match = |at| positions.iter().any(|&other| distance(at, other) < allowed);
            assert!(animators[0].positions(Some((clip, time))).all(has_match), "{} at {time}", clip.name);
        }
    }
}

#[test]
fn a_model_comes_back_with_its_frames_its_materials_and_its_files() {
    let source =
        dmf::read(include_bytes!("../fixtures/arm.dmx"), "", &NoFiles, &Default::default()).unwrap().model;
    for (name, beside) in [
        ("a.cmo", &["a_sleeve.png"][..]),
        ("a.sdkmesh", &["a.reach.sdkmesh_anim", "a.sdkmesh_anim", "a_sleeve.png"]),
    ] {
        let folder = tempfile::tempdir().unwrap();
        let saved = save(source.clone(), &folder.path().join(name), 60).unwrap();
        let mut written: Vec<_> =
            saved.files[1..].iter().map(|file| file.path.file_name().unwrap()).collect();
        written.sort();
        assert_eq!(written, beside);
        let back = dmf::load(folder.path().join(name)).unwrap().model;
        assert_same_frames(&source, &back, 60);
        assert!(dmf::diff::diff(&source, &back, &Default::default()).unwrap().looks_alike);
    }
}

#[test]
fn two_hundred_bones_are_split_into_palettes_of_72() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("snake.sdkmesh");
    save(snake(200), &path, 10).unwrap();
    assert_same_frames(&snake(200), &dmf::load(&path).unwrap().model, 10);
    let file = std::fs::read(path).unwrap();
    let word = |at: usize| u32::from_le_bytes(*file[at..].first_chunk().unwrap()) as usize;
    let palettes: Vec<usize> = (0..word(40)).map(|mesh| word(word(72) + 224 * mesh + 176)).collect();
    assert!(palettes.len() == 3 && palettes.iter().all(|size| (1..=72).contains(size)), "{palettes:?}");
    // Each vertex has its weights right after its position.
    let (buffer, stride) = (word(word(56) + 280), word(word(56) + 16));
    assert!((0..word(word(56))).all(|i| {
        file[buffer + i * stride + 12..][..4].iter().map(|&byte| u32::from(byte)).sum::<u32>() == 255
    }));
}

#[test]
fn several_skeletons_become_one_with_a_root_first() {
    let child_first = vec![("hand", 1, shift(1.0), IDENTITY), ("arm", NONE, IDENTITY, IDENTITY)];
    let meshes = [4.0, 8.0].map(|x| CmoMesh {
        bones: child_first.clone(),
        keys: vec![(1, 0.0, IDENTITY), (1, 1.0, shift(x))],
        ..CmoMesh::new()
    });
    let (source, folder) = (read(&cmo(&meshes), &[]).unwrap().model, tempfile::tempdir().unwrap());
    let path = folder.path().join("a.cmo");
    save(source.clone(), &path, 10).unwrap();
    let back = dmf::load(&path).unwrap();
    assert_eq!(
        (std::fs::read(path).unwrap()[0], back.model.bones[0].parent, back.format),
        (1, None, Format::Cmo)
    );
    assert_same_frames(&source, &back.model, 10);
}

#[test]
fn what_the_target_cannot_hold_is_refused_by_its_limit() {
    let folder = tempfile::tempdir().unwrap();
    let (mut bare, mut endless) = (snake(2), snake(2));
    dmf::edit::remove_surface(&mut bare);
    endless.clips[0].duration = 1e9;
    for (model, name, words) in [
        (snake(257), "a.cmo", "at most 256"),
        (bare, "a.sdkmesh", "no triangles"),
        (endless, "a.cmo", "`keys`"),
    ] {
        let error = save(model, &folder.path().join(name), 60).unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
    }
    assert!(save(snake(73), &folder.path().join("b.cmo"), 1).unwrap().report.has(Code::PaletteLarge));
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
}
