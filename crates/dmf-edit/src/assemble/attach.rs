//! Hanging a prop from a bone or a socket.

use super::{Graft, Hook, graft, prepare};
use crate::pattern;
use crate::surface::sockets::promote_to_bones;
use dmf_math::exact::{Affine, Anchor, Animator, anchors};
use dmf_types::{BoneIndex, Code, Diagnostic, Limits, Model, Node, Report, SocketIndex};

/// Scales that differ from 1 by less are an exporter's rounding.
const SCALE_ROUNDING: f32 = 1e-5;

/// Hangs another model, such as a sword, from the first socket that is called `holder`, or else the first such bone.
/// `label` names the prop in diagnostics, and its part if it has none.
///
/// The prop's origin and axes become the holder's. It keeps its size, however the holder is scaled at rest. It is rigid:
/// it stays in its rest pose, and its clips are dropped with a warning. Its sockets, morphs and materials come too.
///
/// # Errors
/// [`Code::BoneNotFound`] with the nearest names. Also when a model is invalid, the prop has no triangles, or the result
/// is over a limit. The model is then unchanged.
#[doc(alias("parent", "equip"))]
pub fn attach(
    model: &mut Model,
    prop: &Model,
    holder: &str,
    label: &str,
    limits: &Limits,
    report: &mut Report,
) -> Result<(), Diagnostic> {
    let source = prepare(model, prop, label, limits)?;
    find_holder(&model.without_stale(), holder)?;
    model.drop_stale(report);
    let (node, bone, offset) = hold(model, holder)?;

    let holder_world = Animator::new(model)?.world(None)[bone.get()] * offset;
    let to_holder = unscaling(&holder_world);
    let hook = |to_prop: Affine| Hook {
        node: Some(node),
        to_node: to_holder * to_prop,
        is_same_bone: false,
        skin: Some((bone, offset * to_holder * to_prop)),
    };
    let bones = Animator::new(&source)?.world(None).into_iter().map(hook).collect();

    let clips = prop
        .clips
        .iter()
        .filter(|clip| clip.key_lists().any(|keys| keys.iter().any(|key| key.value != keys[0].value)));
    let dropped =
        Code::TrackDropped.found(format!("a prop is rigid, so these clips of {label:?} were dropped"));
    report.push(dropped.naming(clips.map(|clip| &clip.name)).about(dmf_types::Topic::Surface));
    graft(model, source, &Graft { bones, origin: hook(Affine::IDENTITY) }, label, report)
}

fn find_holder(model: &Model, name: &str) -> Result<Node, Diagnostic> {
    let socket = model.sockets.iter().position(|socket| socket.name == name).map(SocketIndex::new);
    let node =
        socket.map(Node::Socket).or_else(|| model.find_bone(name).map(Node::Bone)).ok_or_else(|| {
            let names = model
                .bones
                .iter()
                .map(|bone| &*bone.name)
                .chain(model.sockets.iter().map(|socket| &*socket.name));
            pattern::suggest(
                Code::BoneNotFound.found(format!("no bone or socket is called {name:?}")),
                name,
                names,
            )
        })?;
    if Anchor::of(Some(node), &anchors(&model.sockets)).offset.inverse().is_none() {
        return Err(Code::OptionInvalid
            .found(format!("the socket {name:?} has a scale of 0, so it can hold nothing")));
    }
    Ok(node)
}

/// The holder, the bone that moves it, and the matrix from its space to that bone's. A socket that hangs from no bone
/// becomes one, since only a bone can place vertices.
fn hold(model: &mut Model, name: &str) -> Result<(Node, BoneIndex, Affine), Diagnostic> {
    let node = find_holder(model, name)?;
    let Anchor { bone, offset } = Anchor::of(Some(node), &anchors(&model.sockets));
    if let Some(bone) = bone {
        return Ok((node, bone, offset));
    }
    let wanted = (0..model.sockets.len()).map(|socket| node == Node::Socket(SocketIndex::new(socket)));
    let count = model.bones.len();
    promote_to_bones(model, wanted.collect())?;
    // It comes after the sockets above it.
    let bone = (count..model.bones.len()).next_back().map(BoneIndex::new).ok_or_else(|| {
        Code::NumberNotFinite
            .found(format!("the sockets above {name:?} are too small or too large to hold a prop"))
    })?;
    Ok((Node::Bone(bone), bone, Affine::IDENTITY))
}

/// The scale that undoes a world matrix's own, and any mirror. An axis that is flat stays so.
fn unscaling(world: &Affine) -> Affine {
    let undo = |scale: f32| {
        if scale == 0.0 || (scale - 1.0).abs() < SCALE_ROUNDING { 1.0 } else { 1.0 / f64::from(scale) }
    };
    Affine::scaling(world.decompose().trs.scale.map(undo))
}
