//! Nodes, the skin and animations.

use super::buffer::Builder;
use crate::schema::{
    Animation, AnimationChannel, AnimationSampler, AnimationTarget, Curve, Node, Property, Shape, Skin, Whole,
};
use dmf_math::exact::{Animator, rest_trs};
use dmf_types::{Channel, Code, Diagnostic, Interpolation, Model, Track, Trs};

pub(super) fn skeleton(model: &Model, builder: &mut Builder) -> Result<(), Diagnostic> {
    if model.bones.is_empty() {
        return Ok(());
    }
    let animator = Animator::new(model)?;
    for (bone, index) in model.bones.iter().zip((0..).map(dmf_types::BoneIndex)) {
        let trs = rest_trs(&bone.transform);
        builder.document.nodes.push(Node {
            name: super::name(&bone.name),
            children: animator.hierarchy().children(index).map(|child| Whole(child.get())).collect(),
            translation: Some(trs.position).filter(|&own| own != Trs::IDENTITY.position),
            rotation: Some(trs.rotation).filter(|&own| own != Trs::IDENTITY.rotation),
            scale: Some(trs.scale).filter(|&own| own != Trs::IDENTITY.scale),
            ..Node::default()
        });
    }
    let numbers = animator.inverse_binds().iter().flat_map(|matrix| matrix.to_matrix());
    if let Some(place) = numbers.clone().position(|number| !number.is_finite()) {
        let found = Code::NumberNotFinite.found("its inverse bind matrix is too large for 32 bits");
        return Err(found.at(format!("bone[{}]", place / 16)));
    }
    let inverse_bind_matrices = Some(builder.matrices(numbers));
    let joints = (0..model.bones.len()).map(Whole).collect();
    builder.document.skins.push(Skin { joints, inverse_bind_matrices, ..Skin::default() });
    Ok(())
}

pub(super) fn clips(model: &Model, builder: &mut Builder) {
    for clip in &model.clips {
        let mut animation = Animation { name: super::name(&clip.name), ..Animation::default() };
        for (i, track) in clip.tracks.iter().enumerate() {
            let (node, path) = (Some(Whole(track.bone.get())), Property::of(track.channel));
            let target = AnimationTarget { node, path, ..AnimationTarget::default() };
            animation.channels.push(AnimationChannel { sampler: Whole(i), target, ..Default::default() });
            animation.samplers.push(sampler(track, builder));
        }
        builder.document.animations.push(animation);
    }
}

fn sampler(track: &Track, builder: &mut Builder) -> AnimationSampler {
    let plain = || track.keys.iter().map(|key| key.value).collect();
    let (interpolation, values): (_, Vec<[f32; 4]>) = match &track.interpolation {
        // A spline needs two keys.
        Interpolation::Cubic(tangents) if track.keys.len() > 1 => {
            let triples =
                track.keys.iter().zip(tangents).flat_map(|(key, t)| [t.arriving, key.value, t.leaving]);
            (Curve::CubicSpline, triples.collect())
        }
        Interpolation::Step => (Curve::Step, plain()),
        _ => (Curve::Linear, plain()),
    };
    let shape = if track.channel == Channel::Rotation { Shape::Vec4 } else { Shape::Vec3 };
    let input = builder.times(track.keys.iter().map(|key| key.time));
    let output = builder.floats(shape, values.iter().flat_map(|value| &value[..shape.width()]).copied());
    AnimationSampler { input, output, interpolation, ..Default::default() }
}
