//! Every setting of the axes gives the same character.

use crate::document::{Ease, Fbx, ROOT, layer};
use crate::{TRIANGLE, assert_near, posed, read};
use dmf::math::exact::{Affine, Animator, face_normal};

/// For the model's X, Y and Z: the file's axis, and its sign.
type Axes = [(usize, f64); 3];

fn all_axes() -> impl Iterator<Item = Axes> {
    let orders = [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]];
    let signed = |order: [usize; 3]| {
        (0..8).map(move |signs| [0, 1, 2].map(|i| (order[i], if signs >> i & 1 == 1 { -1.0 } else { 1.0 })))
    };
    orders.into_iter().flat_map(signed)
}

/// A skinned, morphed and animated triangle, in centimetres. Its numbers are the same whatever the axes.
fn character([right, up, front]: Axes, has_layers: bool) -> Fbx {
    let mut fbx = Fbx::default();
    fbx.settings = vec![
        ("UnitScaleFactor", 1.0),
        ("CoordAxis", right.0 as f64),
        ("CoordAxisSign", right.1),
        ("UpAxis", up.0 as f64),
        ("UpAxisSign", up.1),
        ("FrontAxis", front.0 as f64),
        ("FrontAxisSign", front.1),
    ];
    let (mesh_at, bone_at) = ([5.0, 6.0, 7.0], [1.0, 2.0, 3.0]);
    let body =
        fbx.node("body", ROOT, &[("Lcl Translation", &mesh_at), ("GeometricTranslation", &[0.0, 1.0, 2.0])]);
    let hip = fbx.node("hip", ROOT, &[("Lcl Translation", &bone_at)]);
    let members = ["UV", "Tangent"]
        .map(|kind| format!("LayerElement: {{ Type: \"LayerElement{kind}\"\nTypedIndex: 0 }}\n"));
    let layers = layer(("UV", "UV"), 0, &[0.0, 0.0, 1.0, 0.0, 0.0, 1.0])
        + &layer(("Normal", "Normals"), 0, &[0.0, 0.0, 1.0].repeat(3))
        + &layer(("Tangent", "Tangents"), 0, &[1.0, 0.0, 0.0].repeat(3))
        + &format!("Layer: 0 {{\n{}}}\n", members.concat());
    let mesh = fbx.mesh(body, &TRIANGLE, &[&[0, 1, 2]], if has_layers { &layers } else { "" });
    let skin = fbx.skin(mesh);
    fbx.cluster(skin, hip, [mesh_at, bone_at], &[(0, 1.0), (1, 1.0), (2, 1.0)]);
    let channel = fbx.blend(mesh, "lift", 0.0, 1, &[(100.0, [1.0, 2.0, 3.0])]);
    let (_, base) = fbx.stack("move", [0.0, 1.0]);
    fbx.animate(base, (hip, "Lcl Rotation"), Ease::Linear, &[(0.0, &[0.0; 3]), (1.0, &[20.0, 30.0, 40.0])]);
    fbx.animate(base, (hip, "Lcl Translation"), Ease::Linear, &[(0.0, &bone_at), (1.0, &[4.0, 6.0, 9.0])]);
    fbx.animate(base, (channel, "DeformPercent"), Ease::Linear, &[(0.0, &[0.0]), (1.0, &[100.0])]);
    fbx
}

#[test]
fn all_axes_keep_shape_motion_and_shading() {
    let reference = read(&character([(0, 1.0), (1, 1.0), (2, 1.0)], true)).model;
    for (axes, has_layers) in all_axes().flat_map(|axes| [(axes, true), (axes, false)]) {
        let converted = |vector: [f64; 3]| axes.map(|(axis, sign)| sign * vector[axis]);
        let [x, y, z] = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]].map(converted);
        let is_left_handed = face_normal([[0.0; 3], x, y]).unwrap().map(f64::from) != z;
        let loaded = read(&character(axes, has_layers));
        let model = &loaded.model;
        assert!(!loaded.report.has(dmf::Code::MotionApproximated), "{axes:?}");
        for time in [None, Some(1.0)] {
            let mut wanted: Vec<_> = posed(&reference, time).into_iter().map(converted).collect();
            if is_left_handed {
                wanted.swap(1, 2);
            }
            assert_near(&posed(model, time), &wanted, 1e-5);
        }
        // The rest pose is the bind pose, so stored directions are the model's.
        let inverse_bind = Animator::new(model).unwrap().inverse_binds()[0];
        let at_rest = Affine::from(model.bones[0].transform) * inverse_bind;
        assert!(at_rest.differences(&Affine::IDENTITY)[0] < 1e-5);
        for corner in model.faces[0].corners {
            assert_near(&[corner.normal.map(f64::from)], &[z], 1e-5);
            if has_layers {
                let [tangent @ .., sign] =
                    model.vertex_data.tangents.get(corner.vertex).unwrap().map(f64::from);
                assert_near(&[tangent], &[x], 1e-5);
                assert_eq!(sign < 0.0, is_left_handed, "{axes:?}");
            }
        }
    }
}
