//! Bakes the scale and rotation of the armature nodes, at the top of a skeleton, into everything below them.

use super::similarity::{Similarity, move_vertices};
use super::skin_weights;
use crate::clips::curve::max_deviation;
use crate::surface::lengths;
use crate::surface::sockets::holds_only_parts;
use dmf_math::exact::{Affine, Animator, anchors, rest_trs};
use dmf_types::{BoneIndex, Channel, Code, Diagnostic, Model, Node, Report, Trs, VertexIndex};
use glam::DQuat;

/// Numbers that differ by less than this fraction are one number, rounded by an exporter.
const ROUNDING: f64 = 1e-5;

/// What becomes of one bone. Its world matrix is divided by `baked`, which its children take on.
#[derive(Clone, Copy)]
struct Change {
    baked: Similarity,
    /// It is an armature node, and is left with this transform and no keys.
    cleared: Option<Trs>,
}

/// Bakes the scale and the rotation of the armature nodes into the bones, keys, sockets and vertices below them. Every
/// joint and vertex moves as it did, and lengths are then in the units of the world.
///
/// An armature node is a bone at the top of the skeleton that has no skin and never moves. It stays, with no rotation and
/// a scale of 1. The first real joints below lose a uniform scale too. One that is non-uniform or mirrors cannot pass through
/// joints that rotate, and stays with [`Code::TransformKept`].
///
/// # Errors
/// When the model is invalid. It is then unchanged.
pub fn apply_transforms(model: &mut Model, report: &mut Report) -> Result<(), Diagnostic> {
    model.require_valid()?;
    model.drop_stale(report);
    let scales = lengths::part_scales(model)?;
    let changes = plan(model, report)?;
    let baked = |bone: Option<BoneIndex>| bone.map_or(Similarity::IDENTITY, |bone| changes[bone.get()].baked);
    for (bone, change) in model.bones.iter_mut().zip(&changes) {
        bone.inverse_bind =
            bone.inverse_bind.map(|inverse_bind| (change.baked.affine() * inverse_bind.into()).to_matrix());
        match change.cleared {
            Some(cleared) => bone.transform = cleared.into(),
            None if bone.is_alias => {}
            None => baked(bone.parent).onto_transform(&mut bone.transform, change.baked.scale()),
        }
    }
    for track in model.clips.iter_mut().flat_map(|clip| &mut clip.tracks) {
        let (bone, change) = (&model.bones[track.bone.get()], changes[track.bone.get()]);
        match change.cleared {
            Some(cleared) => {
                *track = dmf_types::Track::constant(track.bone, track.channel, cleared.get(track.channel))
            }
            None => baked(bone.parent).onto_track(track, change.baked.scale()),
        }
    }
    let (holds_parts, anchors) = (holds_only_parts(model, |_| true), anchors(&model.sockets));
    for ((socket, anchor), holds_parts) in model.sockets.iter_mut().zip(anchors).zip(holds_parts) {
        let above = baked(anchor.bone);
        // The vertices of a part hold the transform of its node already.
        if holds_parts && anchor.bone.is_none_or(|bone| changes[bone.get()].cleared.is_some()) {
            socket.transform = Trs::IDENTITY.into();
        } else if let Some(Node::Bone(_)) = socket.parent {
            above.onto_transform(&mut socket.transform, above.scale());
        } else {
            Similarity::scaling(above.scale()).onto_transform(&mut socket.transform, above.scale());
        }
    }
    bake_bind_space(model)?;
    lengths::compensate_baked_scales(model, &scales, report)
}

/// Decides what becomes of each bone, parents first.
fn plan(model: &Model, report: &mut Report) -> Result<Vec<Change>, Diagnostic> {
    let (animator, skin, count) = (Animator::new(model)?, skin_weights(model), model.bones.len());
    let (mut children, mut moves) = (vec![0; count], vec![false; count]);
    model
        .bones
        .iter()
        .filter(|bone| !bone.is_alias)
        .filter_map(|bone| bone.parent)
        .for_each(|parent| children[parent.get()] += 1);
    for track in model.clips.iter().flat_map(|clip| &clip.tracks) {
        let rest = rest_trs(&model.bones[track.bone.get()].transform).get(track.channel);
        let unit = if track.channel == Channel::Scale { rest[0].abs().into() } else { 1.0 };
        moves[track.bone.get()] |= max_deviation(track, rest) > ROUNDING * unit;
    }
    let mut changes = vec![Change { baked: Similarity::IDENTITY, cleared: None }; count];
    for i in animator.hierarchy().depth_order().map(|bone| bone.get()) {
        let bone = &model.bones[i];
        let parent = bone.parent.map(|parent| changes[parent.get()]);
        let above = parent.map_or(Similarity::IDENTITY, |parent| parent.baked);
        changes[i].baked = if bone.is_alias { above } else { Similarity::scaling(above.scale()) };
        if bone.is_alias || parent.is_some_and(|parent| parent.cleared.is_none()) {
            continue;
        }
        let mut local = rest_trs(&bone.transform);
        let Some(scale) = uniform_scale(&bone.transform.into()) else {
            if children[i] > 0 {
                let kept = Code::TransformKept
                    .found("a scale that is uneven or mirrors cannot be baked into the bones, and stays on");
                report.push(kept.naming([&bone.name]));
            }
            continue;
        };
        let is_scaled = (scale - 1.0).abs() > ROUNDING;
        let scale = above.scale() * if is_scaled { scale } else { 1.0 };
        changes[i].baked = Similarity::scaling(scale);
        let is_joint = parent.is_some() && !is_scaled && local.position != [0.0; 3];
        if moves[i] || skin[i] > 0.0 || children[i] == 0 || is_joint {
            continue;
        }
        above.onto_trs(&mut local, 1.0);
        // A fork may be hips that happen to have no skin, so it keeps its position.
        let stays = children[i] > 1 && !is_scaled;
        let [kept, translation] = if stays { [local.position, [0.0; 3]] } else { [[0.0; 3], local.position] };
        let rotation = DQuat::from_array(local.rotation.map(f64::from)).normalize();
        let baked = Similarity::new(scale, rotation, glam::Vec3::from(translation).as_dvec3());
        changes[i] = Change { baked, cleared: Some(Trs::at(kept)) };
    }
    Ok(changes)
}

/// The scale of a transform that keeps shapes as they are.
fn uniform_scale(transform: &Affine) -> Option<f64> {
    let (parts, [x, y, z]) = (transform.decompose(), transform.axis_lengths());
    let is_uniform = (y - x).abs().max((z - x).abs()) < ROUNDING * x;
    (is_uniform && !parts.is_mirrored && !parts.is_sheared).then_some(x)
}

/// Vertices that are stored in the armature's space have one skinning matrix at rest. It is baked into them.
fn bake_bind_space(model: &mut Model) -> Result<(), Diagnostic> {
    /// Bind matrices are products of many rounded ones.
    const ALIKE: f64 = 1e-3;
    let (animator, skin) = (Animator::new(model)?, skin_weights(model));
    let (palette, binds, size) = (animator.palette(None), animator.inverse_binds().to_vec(), animator.size());
    let heaviest =
        (0..skin.len()).filter(|&bone| skin[bone] > 0.0).max_by(|&a, &b| skin[a].total_cmp(&skin[b]));
    let Some(space) = heaviest.map(|bone| palette[bone]) else { return Ok(()) };
    let Some((inverse, scale)) = space.inverse().zip(uniform_scale(&space)) else { return Ok(()) };
    let is_alike = |other: &Affine| {
        let [linear, translation] = space.differences(other);
        linear < ALIKE * scale && translation < ALIKE * size
    };
    let is_in_space: Vec<bool> = palette.iter().map(is_alike).collect();
    let sides =
        |i| model.influences(VertexIndex::new(i)).map(|(bone, _)| is_in_space.get(bone.get()) == Some(&true));
    let chosen: Vec<bool> = (0..model.vertices.len()).map(|i| sides(i).any(|inside| inside)).collect();
    // A vertex with bones on both sides shows that the model just rests in another pose than it was bound in.
    if is_alike(&Affine::IDENTITY) || (0..chosen.len()).any(|i| chosen[i] && sides(i).any(|inside| !inside)) {
        return Ok(());
    }
    move_vertices(model, &space, |vertex| chosen[vertex.get()]);
    for (i, bone) in model.bones.iter_mut().enumerate().filter(|(i, _)| is_in_space[*i]) {
        bone.inverse_bind = Some((binds[i] * inverse).to_matrix());
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_near, dressed, rest_surface, surfaces, track, turn};
    use dmf_types::Bone;

    /// The arm with its vertices in the space of an armature.
    fn under(scale: [f32; 3]) -> Model {
        let mut model = dressed();
        let binds = Animator::new(&model).unwrap().inverse_binds().to_vec();
        model.bones.iter_mut().zip(binds).for_each(|(bone, bind)| bone.inverse_bind = Some(bind.to_matrix()));
        let armature = Trs { position: [1.0, 0.0, 2.0], rotation: turn(0, 1.2), scale };
        model.bones[0].parent = Some(model.push_bone(Bone::new("Armature", None, armature)));
        model.clips[0].tracks.push(track(
            0,
            Channel::Position,
            &[(0.0, [0.0; 4]), (1.0, [4.0, 2.0, 0.0, 0.0])],
        ));
        model.clips[0].tracks.push(track(3, Channel::Rotation, &[(0.0, armature.rotation)]));
        model
    }

    #[test]
    fn the_armature_becomes_the_identity_and_all_moves_as_it_did() {
        let (before, mut report) = (under([0.25; 3]), Report::new());
        let mut after = before.clone();
        apply_transforms(&mut after, &mut report).unwrap();
        assert!(report.is_empty());
        assert_eq!(after.bones[3].transform, Trs::IDENTITY.into());
        assert_near(&surfaces(&after), &surfaces(&before));
        let stored: Vec<_> = after.vertices.iter().map(|vertex| vertex.position.map(f64::from)).collect();
        assert_near(&stored[4..], &rest_surface(&before)[4..]);
        let [old, new] = [&before, &after].map(|model| {
            anchors(&model.sockets)[1]
                .world(&Animator::new(model).unwrap().world(Some((&model.clips[0], 0.5))))
        });
        assert_near(
            &[new.transform_point([0.0; 3]), new.axis_lengths()],
            &[old.transform_point([0.0; 3]), [1.0; 3]],
        );
    }

    #[test]
    fn an_uneven_scale_stays_with_a_warning() {
        for scale in [[1.0, 2.0, 1.0], [-1.0, 1.0, 1.0], [0.0; 3]] {
            let (mut model, mut report) = (under(scale), Report::new());
            apply_transforms(&mut model, &mut report).unwrap();
            assert!(report.has(Code::TransformKept));
            assert_near(&surfaces(&model), &surfaces(&under(scale)));
        }
    }
}
