use super::*;
use crate::testing::{arm, assert_near, largest_distance, rest_surface, surfaces, track, turn};
use dmf_math::exact::{Affine, Animator};
use dmf_types::dash::Version;
use dmf_types::*;

const DASH: [Target; 2] = [Target::Dash(Version::V15), Target::Dash(Version::V2)];

pub(super) fn fitted(model: &Model, target: Target) -> (Model, Report) {
    let (mut after, mut report) = (model.clone(), Report::new());
    fit(&mut after, target, &FitOptions::default(), &mut report).unwrap();
    check_fit(&after, target).unwrap();
    let mut again = after.clone();
    fit(&mut again, target, &FitOptions::default(), &mut Report::new()).unwrap();
    assert_eq!(again, after, "fitting twice");
    (after, report)
}

/// Fits to both versions, and holds the motion to the original's. Returns version 2's result.
#[track_caller]
fn moves_as_before(model: &Model) -> (Model, Report) {
    let [_, v2] = DASH.map(|target| fitted(model, target)).map(|(after, report)| {
        assert_near(&surfaces(&after), &surfaces(model));
        (after, report)
    });
    assert_near(&surfaces(&fitted(model, Target::Gltf).0), &surfaces(model));
    assert_near(&surfaces(&fitted(model, Target::Pack).0), &surfaces(model));
    v2
}

/// The arm with explicit inverse bind matrices, each followed by `offset(bone)`.
fn bound(offset: impl Fn(usize) -> Trs) -> Model {
    let mut model = arm();
    let inverse_binds = Animator::new(&model).unwrap().inverse_binds().to_vec();
    for (i, bone) in model.bones.iter_mut().enumerate() {
        bone.inverse_bind = Some((inverse_binds[i] * Affine::from(offset(i))).to_matrix());
    }
    model
}

fn bent(bone: usize) -> Trs {
    Trs { rotation: turn(1, bone as f32), ..Trs::at([0.0, 0.0, bone as f32]) }
}

#[test]
fn a_fitting_model_is_left_alone() {
    assert_eq!(fitted(&arm(), DASH[1]), (arm(), Report::new()));
}

#[test]
fn one_offset_for_the_whole_skin_is_baked() {
    let model = bound(|_| Trs {
        rotation: turn(0, std::f32::consts::FRAC_PI_2),
        scale: [2.0, 1.0, 1.0],
        ..Trs::IDENTITY
    });
    let (after, report) = moves_as_before(&model);
    assert_near(&rest_surface(&after), &rest_surface(&model));
    assert_eq!((&after.bones, &after.clips), (&arm().bones, &arm().clips));
    assert!(after.faces[0].corners[0].normal[1] < -0.9999);
    assert!(report.has(Code::VerticesBaked) && !report.has(Code::RestPoseChanged));
}

#[test]
fn without_clips_any_bind_pose_is_baked() {
    let mut model = bound(bent);
    model.clips.clear();
    let (after, report) = fitted(&model, DASH[1]);
    assert_near(&rest_surface(&after), &rest_surface(&model));
    assert!(!report.has(Code::RestPoseChanged));
}

#[test]
fn bones_that_disagree_move_to_the_bind_pose() {
    let (after, report) = moves_as_before(&bound(bent));
    assert_eq!(after.vertices, arm().vertices);
    assert!(report.has(Code::RestPoseChanged) && !report.has(Code::MotionApproximated));
}

#[test]
fn a_sheared_or_mirrored_bind_pose_is_exact_too() {
    moves_as_before(&bound(|bone| Trs { scale: [1.0, 1.0 + bone as f32, 1.0], ..bent(bone) }));
    moves_as_before(&bound(|bone| Trs { scale: [1.0, -1.0, 1.0], ..bent(bone) }));
}

#[test]
fn a_flat_inverse_bind_is_reported() {
    let model = bound(|bone| Trs { scale: [1.0, if bone == 1 { 0.0 } else { 1.0 }, 1.0], ..Trs::IDENTITY });
    assert!(fitted(&model, DASH[1]).1.has(Code::MotionApproximated));
}

#[test]
fn zero_and_tiny_scales_at_rest_are_keyed() {
    for (mut model, scale) in
        [(arm(), 0.0), (bound(|_| Trs::IDENTITY), 0.0), (bound(|_| Trs::IDENTITY), 1e-6)]
    {
        model.bones[0].transform = Trs { scale: [scale; 3], ..Trs::at([3.0; 3]) }.into();
        assert!(moves_as_before(&model).1.has(Code::RestPoseChanged));
    }
}

#[test]
fn a_flattening_matrix_keeps_its_motion() {
    let mut model = arm();
    let flatten = Affine::from(bent(1))
        * Affine::scaling([1.0, 0.0, 1.0])
        * Affine::from(Trs { rotation: turn(0, 0.5), ..bent(0) });
    model.bones[2].transform = flatten.to_matrix().into();
    model.bones[2].inverse_bind = Some(IDENTITY);
    moves_as_before(&model);
}

#[test]
fn shear_splits_a_bone_whether_or_not_it_is_keyed() {
    let mut model = arm();
    model.bones[1].transform = (Affine::scaling([1.0, 2.0, 3.0]) * Affine::from(bent(1))).to_matrix().into();
    let (after, report) = moves_as_before(&model);
    assert_eq!(
        after.bones.iter().map(|b| &*b.name).collect::<Vec<_>>(),
        ["shoulder", "elbow_stretch", "elbow", "wrist"]
    );
    assert!(report.has(Code::BoneSplit) && !report.has(Code::BonesSorted));
    assert_eq!(fitted(&model, DASH[0]).0.bones.len(), 3);
}

#[test]
fn a_mirror_on_y_survives_a_matrix() {
    for scale in [[1.0, -1.0, 1.0], [-1.0, -2.0, 1.0], [-1.0; 3]] {
        let mut model = arm();
        model.bones[1].transform = Trs { scale, ..bent(1) }.into();
        moves_as_before(&model);
    }
}

#[test]
fn roots_are_joined_and_parents_put_first() {
    let mut model = arm();
    (model.bones[0].parent, model.bones[1].parent, model.bones[2].parent) = (Some(BoneIndex(2)), None, None);
    let (after, report) = moves_as_before(&model);
    assert_eq!(
        after.bones.iter().map(|b| &*b.name).collect::<Vec<_>>(),
        ["root", "wrist", "shoulder", "elbow"]
    );
    assert!(report.has(Code::BoneAdded) && report.has(Code::BonesSorted));
}

#[test]
fn an_alias_stays_only_where_it_is_needed() {
    for shared_with in [None, Some(0)] {
        let mut model = bound(|_| Trs::IDENTITY);
        let mut alias = Bone::new("wrist_2", Some(BoneIndex(2)), Trs::IDENTITY);
        (alias.is_alias, alias.inverse_bind) = (true, Some(IDENTITY));
        model.vertices[5] = Vertex::rigid([1.0, 2.0, 0.0], model.push_bone(alias));
        if let Some(other) = shared_with {
            (model.vertices[5].bones[1], model.vertices[5].weights) =
                (BoneIndex(other), [0.5, 0.5, 0.0, 0.0]);
        }
        assert_eq!(moves_as_before(&model).0.bones.len(), 3 + usize::from(shared_with.is_some()));
    }
}

#[test]
fn odd_weights_are_repaired_without_moving_anything() {
    let mut model = arm();
    model.vertices[0].weights = [0.0; 4];
    model.vertices[2].weights = [3.0, 1.0, -1.0, 0.0];
    model.vertices[3].bones[1] = BoneIndex::STILL;
    model.vertices[4].bones = [2, 2, 99, 0].map(BoneIndex);
    let (after, report) = moves_as_before(&model);
    assert_eq!(report.count(Code::WeightsRepaired), 2);
    assert!(after.validate(Rules::Dash).is_empty());
    assert_eq!(fitted(&model, DASH[0]).0.bones.len(), 3, "Dash 1.5 has weights on no bone");
}

#[test]
fn steps_are_exact_and_splines_within_their_error() {
    let mut model = arm();
    model.clips[0].tracks[0].interpolation = Interpolation::Step;
    let (after, _) = moves_as_before(&model);
    assert_eq!(fitted(&after, Target::Gltf).0.clips, model.clips, "steps come back as steps");

    let slope = Tangents { arriving: [0.0, 3.0, 0.0, 0.0], leaving: [2.0, 0.0, 0.0, 0.0] };
    model.clips[1].tracks[1].interpolation = Interpolation::Cubic(vec![slope; 2]);
    let (after, report) = fitted(&model, DASH[1]);
    assert!(
        largest_distance(&surfaces(&after), &surfaces(&model)) < 5e-4 && report.has(Code::SplineResampled)
    );
}

#[test]
fn gltf_times_rise_strictly_from_zero_to_the_duration() {
    let mut model = arm();
    let at = |x| [x, 0.0, 0.0, 0.0];
    let keys = [(-1.0, at(0.0)), (0.5, at(3.0)), (0.5, at(7.0)), (0.5, at(5.0)), (0.75, at(4.0))];
    model.clips[0].tracks = vec![track(0, Channel::Position, &keys)];
    model.clips[1].tracks.clear();
    moves_as_before(&model);
    let (after, report) = fitted(&model, Target::Gltf);
    assert_eq!(after.clips[0].key_times(), [0.0, 0.5f32.next_down(), 0.5, 0.75, 1.0]);
    assert_eq!(after.clips[1].key_times(), [0.0, 1.0]);
    assert!(report.has(Code::ClipChanged));
}

#[test]
fn equal_vertices_are_shared_and_every_triangle_kept() {
    let mut model = arm();
    model.vertices.insert(1, model.vertices[0]);
    let (after, _) = fitted(&model, DASH[1]);
    assert_eq!((after.vertices.len(), after.faces.len()), (6, 4));
    assert_eq!(after.faces[0].corners.map(|corner| corner.vertex.0), [0, 0, 1]);
}

#[test]
fn images_are_converted_and_unreadable_ones_dropped() {
    let mut model = arm();
    let pixels = Pixels::new(1, 1, vec![1, 2, 3, 4]).unwrap();
    let png = crate::images::encode(&pixels, Encoding::Png).unwrap();
    model.textures = vec![Texture::new("cut", Image::new(&png.bytes[..40])), Texture::new("whole", png)];
    model.materials.push(Material::new("second"));
    (model.materials[0].texture, model.materials[1].texture) = (Some(TextureIndex(0)), Some(TextureIndex(1)));
    let (after, report) = fitted(&model, DASH[1]);
    assert_eq!([after.materials[0].texture, after.materials[1].texture], [None, Some(TextureIndex(0))]);
    assert_eq!(crate::images::decode(&after.textures[0].image, &Limits::default()).unwrap(), pixels);
    assert!(report.has(Code::TextureUnreadable) && report.has(Code::ImageConverted));
}

#[test]
fn each_version_reports_the_settings_it_lacks() {
    let mut model = arm();
    let material = &mut model.materials[0];
    (material.shader, material.ignore_lights, material.shadow_side) =
        (Shader::Phong, true, Some(Side::Double));
    (material.flat_shading, material.blending, material.color) = (true, Blending::None, [0.3; 3]);
    model.faces[0].corners[0].normal = [1.0, 0.0, 0.0];

    let (v15, report) = fitted(&model, DASH[0]);
    assert_eq!(v15.faces[0].corners[0].normal, [0.0, 0.0, 1.0]);
    assert!(report.to_string().contains("blend mode became"), "{report}");
    let (v2, report) = fitted(&model, DASH[1]);
    assert_eq!((v2.materials[0].shader, v2.materials[0].color), (Shader::Basic, [77.0 / 255.0; 3]));
    assert!(
        report.to_string().contains("shadow side was dropped") && report.has(Code::ColorRounded),
        "{report}"
    );
}

#[test]
fn sdkmesh_bones_never_both_rotate_and_scale_unevenly() {
    let mut model = arm();
    model.vertices.iter_mut().for_each(|vertex| *vertex = Vertex::rigid(vertex.position, vertex.bones[0]));
    model.clips[0].tracks.push(track(0, Channel::Rotation, &[(0.0, turn(2, 1.0))]));
    let (after, _) = fitted(&model, Target::Sdkmesh);
    assert_near(&surfaces(&after), &surfaces(&model));
    assert_eq!(after.bones[0].name, "shoulder_turn");
}

#[test]
fn baking_is_held_to_the_limits_before_it_starts() {
    let mut model = arm();
    model.clips[0].duration = 1e30;
    let error = fit(&mut model, Target::Cmo, &FitOptions::default(), &mut Report::new()).unwrap_err();
    assert!(error.to_string().contains("`keys`"), "{error}");
}

#[test]
fn dash_gets_the_most_it_can_hold_and_names_the_rest() {
    let (mut model, mut report) = (crate::testing::dressed(), Report::new());
    model.metadata.copyright = "CC0".into();
    let rest = crate::testing::rest_surface(&model);
    fit(&mut model, Target::Dash(Version::V2), &FitOptions::default(), &mut report).unwrap();
    crate::testing::assert_near(&crate::testing::rest_surface(&model), &rest);
    let grip = &model.bones[3];
    assert_eq!(
        (&*grip.name, grip.parent, grip.transform),
        ("Grip", Some(BoneIndex(2)), Trs::at([0.25, 0.0, 0.1]).into())
    );
    assert_eq!((model.bones.len(), model.textures.len()), (4, 0));
    for (code, name) in [
        (Code::MorphsBaked, "flex"),
        (Code::MorphTargetsDropped, "flex"),
        (Code::MorphTargetsDropped, "bend"),
        (Code::TextureMapsDropped, "normal map of steel"),
        (Code::MaterialChanged, "steel"),
        (Code::SocketsChanged, "Grip"),
        (Code::PartsMerged, "Sword"),
        (Code::MetadataDropped, "Sword"),
        (Code::MetadataDropped, "CC0"),
    ] {
        assert!(
            report
                .iter()
                .any(|diagnostic| diagnostic.code == code && diagnostic.names.contains(&name.into())),
            "{code} {name}: {report}"
        );
    }
}

#[test]
fn a_material_that_only_glows_shows_its_emission_map_unlit() {
    let mut model = crate::testing::dressed();
    let steel = &mut model.materials[1];
    (steel.color, steel.maps[0].role, steel.maps[0].tint) = ([0.0; 3], MapRole::Emission, [1.0, 0.0, 1.0]);
    steel.maps[0].mapping.uv_set = 1;
    (6..9).for_each(|i| model.vertex_data.uv_set_mut(1).set(VertexIndex(i), [0.25, 0.75]));
    fit(&mut model, Target::Dash(Version::V2), &FitOptions::default(), &mut Report::new()).unwrap();
    let glow = &model.materials[1];
    assert_eq!(
        (glow.shader, glow.texture, glow.color),
        (Shader::Basic, Some(TextureIndex(0)), [1.0, 0.0, 1.0])
    );
    assert_eq!(model.faces[4].corners[1].uv, [0.25, 0.75]);
}
