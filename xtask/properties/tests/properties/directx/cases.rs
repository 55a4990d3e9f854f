//! One small model for each rule of DirectXTK that a writer can break.

use super::judge::{FORMATS, load, plays, shows, write};
use super::player::{Device, Factory};
use dmf::types::*;
use dmf::{Encoded, Format};
use glam::Vec3;

/// For each of `count` roots along X, a triangle that follows it and faces +Z.
fn parts(count: usize) -> Model {
    let mut model = Model::default();
    model.materials.push(Material::new("paint"));
    model.materials[0].shader = Shader::Lambert;
    for i in 0..count {
        let x = 5.0 + 2.0 * i as f32;
        let bone = model.push_bone(Bone::new(format!("b{i}"), None, Trs::at([x, 0.0, 0.0])));
        let points = [[x, 0.0, 0.0], [x + 1.0, 0.0, 0.0], [x, 1.0, 0.0]];
        model.vertices.extend(points.map(|point| Vertex::rigid(point, bone)));
        let corners = [0, 1, 2].map(|k| Corner::new(VertexIndex::new(3 * i + k), [0.0, 0.0, 1.0], [0.0; 2]));
        model.faces.push(Face { material: MaterialIndex(0), corners });
    }
    model
}

/// With a clip that turns every bone about Z.
fn spinning(mut model: Model) -> Model {
    let mut clip = Clip::new("spin", 1.0);
    let keys =
        [(0.0, [0.0, 0.0, 0.0, 1.0]), (1.0, [0.0, 0.0, 0.6, 0.8])].map(|(time, value)| Key { time, value });
    let bones = (0..model.bones.len()).map(BoneIndex::new);
    clip.tracks.extend(bones.map(|bone| Track::new(bone, Channel::Rotation, keys.into())));
    model.clips.push(clip);
    model
}

#[track_caller]
fn played(model: &Model, format: Format) -> Encoded {
    let written = write(model, format);
    for factory in [Factory::Stock, Factory::Dgsl] {
        assert_eq!(plays(&mut Device::new(factory), model, &written), Ok(()), "{format}, {factory:?}");
    }
    written
}

fn read_back(written: &Encoded) -> Model {
    dmf::read(&written.bytes, "out.model", &written.side_files, &Default::default()).unwrap().model
}

fn names(written: &Encoded, code: Code) -> Vec<&str> {
    written
        .report
        .iter()
        .filter(|diagnostic| diagnostic.code == code)
        .flat_map(|diagnostic| &diagnostic.names)
        .map(|name| &**name)
        .collect()
}

#[test]
fn truncated_weights_still_add_up_to_one() {
    let mut model = parts(4);
    for weight in 1..300 {
        let weights = [weight as f32, 300.0 - weight as f32, 100.0, 77.0];
        model.vertices[0] =
            Vertex { position: [100.0, 0.0, 0.0], bones: [0, 1, 2, 3].map(BoneIndex), weights };
        played(&model, Format::Cmo);
    }
}

#[test]
fn rigid_and_still_parts_stay_together_in_a_clip() {
    let mut model = spinning(parts(3));
    model.vertices[..3].iter_mut().for_each(|vertex| *vertex = Vertex::still(vertex.position));
    for format in FORMATS {
        played(&model, format);
    }
}

#[test]
fn rigid_parts_without_clips_suit_every_draw_call() {
    let mut model = parts(3);
    model.bones[0].transform = Trs::IDENTITY.into();
    model.bones[1].transform = Trs { scale: [-2.0, 1.0, 1.0], ..Trs::at([1.0; 3]) }.into();
    let written = played(&model, Format::Sdkmesh);
    let loaded = load(&mut Device::default(), &written).unwrap();
    let mut locals = loaded.locals();
    shows(&loaded.draw(), &model, None, &written).unwrap();
    shows(&loaded.draw_rigid(&locals), &model, None, &written).unwrap();
    locals[2].w_axis.z += 3.0;
    model.vertices[6..].iter_mut().for_each(|vertex| vertex.position[2] += 3.0);
    shows(&loaded.draw_rigid(&locals), &model, None, &written).unwrap();
}

#[test]
fn a_cmo_sheds_just_enough_bones_and_the_idle_ones_first() {
    let mut model = parts(71);
    let hub = model.push_bone(Bone::new("hub", None, Trs { scale: [2.0; 3], ..Trs::at([1.0; 3]) }));
    model.bones[..71].iter_mut().for_each(|bone| bone.parent = Some(hub));
    model.push_bone(Bone::new("tip", Some(BoneIndex(3)), Trs::IDENTITY));
    assert_eq!(names(&played(&spinning(model.clone()), Format::Cmo), Code::BonesFolded), ["tip"]);

    model.vertices[..3].iter_mut().for_each(|vertex| vertex.bones[0] = BoneIndex(72));
    let written = played(&spinning(model), Format::Cmo);
    assert_eq!(names(&written, Code::BonesFolded), ["b0"]);
    assert_eq!(write(&written.model, Format::Cmo).bytes, written.bytes);
}

#[test]
fn a_root_is_folded_unless_that_would_shear_its_children() {
    for (scale, draws) in [([-2.0, 2.0, 2.0], true), ([1.0, 2.0, 1.0], false)] {
        let mut model = parts(72);
        let hub = model.push_bone(Bone::new("hub", None, Trs { scale, ..Trs::IDENTITY }));
        model.bones[..72].iter_mut().for_each(|bone| bone.parent = Some(hub));
        let model = spinning(model);
        let written = write(&model, Format::Cmo);
        assert_eq!(plays(&mut Device::default(), &model, &written).is_ok(), draws);
        assert_eq!(written.report.has(Code::PaletteLarge), !draws);
    }
}

#[test]
fn seventy_three_weighted_bones_need_sdkmesh() {
    let model = spinning(parts(73));
    let written = write(&model, Format::Cmo);
    assert!(plays(&mut Device::default(), &model, &written).unwrap_err().contains("too many bones"));
    assert!(written.report.has(Code::PaletteLarge) && !written.report.has(Code::BonesFolded));
    played(&model, Format::Sdkmesh);
}

#[test]
fn materials_of_one_name_draw_as_themselves_and_keep_that_name() {
    for name in [String::from("paint"), "é".repeat(49)] {
        let (mut device, mut model) = (Device::default(), parts(2));
        model.materials[0].name.clone_from(&name);
        model.materials.push(model.materials[0].clone());
        (model.materials[1].color, model.faces[1].material) = ([0.0, 0.0, 1.0], MaterialIndex(1));
        model.materials[0].texture = Some(TextureIndex(0));
        for (pixel, format) in
            [[255, 0, 0, 255], [0, 0, 255, 255]].into_iter().flat_map(|p| FORMATS.map(|f| (p, f)))
        {
            let image = dmf::edit::images::encode(&Pixels::new(1, 1, pixel.into()).unwrap(), Encoding::Png);
            model.textures = vec![Texture::new("skin", image.unwrap())];
            let written = write(&model, format);
            plays(&mut device, &model, &written).unwrap();
            assert!(read_back(&written).materials.iter().all(|material| material.name == name));
        }
    }
}

#[test]
fn vertex_colours_are_shown_or_warned_of() {
    let mut model = parts(2);
    model.materials.push(model.materials[0].clone());
    (model.materials[1].name, model.materials[1].vertex_colors) = ("painted".into(), true);
    // The first part has both materials, and the second only the plain one.
    let mut painted = Face { material: MaterialIndex(1), ..model.faces[0] };
    painted.corners[0].color = [255, 0, 0, 255];
    model.faces.push(painted);
    assert!(!played(&model, Format::Sdkmesh).report.has(Code::MaterialChanged));
    for format in FORMATS {
        assert_eq!(names(&played(&spinning(model.clone()), format), Code::MaterialChanged), ["painted"]);
    }
}

#[test]
fn keys_before_time_zero_are_warned_of() {
    let mut model = spinning(parts(1));
    model.clips[0].name = "out".into();
    for (start, format) in [0.0, -1.0].into_iter().flat_map(|start| FORMATS.map(|format| (start, format))) {
        model.clips[0].tracks[0].keys[0].time = start;
        assert_eq!(played(&model, format).report.has(Code::ClipChanged), start < 0.0);
    }
}

#[test]
fn a_mirrored_bone_or_bind_matrix_keeps_the_front_lit_and_outside() {
    let mirror = Trs { scale: [-1.0, 1.0, 1.0], ..Trs::IDENTITY };
    let flip = dmf::math::exact::Affine::from(mirror).to_matrix();
    for (rest, bind) in [(mirror, IDENTITY), (Trs::IDENTITY, flip), (mirror, flip)] {
        let mut still = parts(2);
        (still.bones[1].transform, still.bones[1].inverse_bind) = (rest.into(), Some(bind));
        if (rest == mirror) != (bind == flip) {
            still.faces[1].reverse();
        }
        for (model, format) in
            [&still, &spinning(still.clone())].into_iter().flat_map(|m| FORMATS.map(|f| (m, f)))
        {
            let written = played(model, format);
            let loaded = load(&mut Device::default(), &written).unwrap();
            for [a, b, c] in
                loaded.draw_skinned(&loaded.locals()).unwrap().iter().map(|triangle| triangle.corners)
            {
                let front = (b.position - a.position).cross(c.position - a.position);
                assert!(front.abs_diff_eq(Vec3::Z, 1e-4) && a.normal.abs_diff_eq(Vec3::Z, 1e-4), "{format}");
                assert!(a.tangent.is_normalized() && a.tangent.dot(a.normal).abs() < 1e-4, "{format}");
            }
            assert!(dmf::diff::diff(model, &read_back(&written), &Default::default()).unwrap().looks_alike);
        }
    }
}

#[test]
fn our_own_winding_reads_back_whatever_the_normals_say() {
    let mut model = parts(1);
    model.faces[0].reverse();
    for format in FORMATS {
        let back = read_back(&played(&model, format));
        assert!(dmf::diff::diff(&model, &back, &Default::default()).unwrap().looks_alike, "{format}");
    }
}

#[test]
fn a_clip_with_no_keys_holds_a_stretched_or_sheared_bone_as_it_rests() {
    use dmf::math::exact::Affine;
    let rotation = Affine::from(Trs { rotation: [0.0, 0.0, 0.6, 0.8], ..Trs::IDENTITY });
    let stretch = Affine::scaling([1.0, 3.0, 1.0]);
    for rest in [rotation * stretch, stretch * rotation] {
        let mut model = parts(1);
        model.bones[0].transform = rest.to_matrix().into();
        model.clips.push(Clip::new("empty", 1.0));
        for format in FORMATS {
            played(&model, format);
        }
    }
}

#[test]
fn a_hidden_material_stays_hidden_without_blending() {
    let mut model = parts(1);
    (model.materials[0].visible, model.materials[0].blending) = (false, Blending::None);
    for format in FORMATS {
        played(&model, format);
    }
}
