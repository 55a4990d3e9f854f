//! Sockets that become bones.

use dmf_math::exact::{Affine, Anchor, Animator, anchors};
use dmf_types::{Bone, BoneIndex, Diagnostic, Model, Node, Vertex};

/// For each socket, whether it exists only to hold parts that `counts` picks: it and every socket below it hold such a
/// part or have one below them, and hold no other.
pub(crate) fn holds_only_parts(model: &Model, counts: impl Fn(usize) -> bool) -> Vec<bool> {
    let mut verdicts: Vec<Option<bool>> = vec![None; model.sockets.len()];
    /// Records one part or child of a socket. A socket with neither keeps `None`.
    fn vote(verdicts: &mut [Option<bool>], node: Option<Node>, is_only_for_parts: bool) {
        if let Some(Node::Socket(socket)) = node
            && let Some(verdict) = verdicts.get_mut(socket.get())
        {
            *verdict.get_or_insert(true) &= is_only_for_parts;
        }
    }
    model.parts.iter().enumerate().for_each(|(i, part)| vote(&mut verdicts, part.node, counts(i)));
    for (i, socket) in model.sockets.iter().enumerate().rev() {
        let holds_only_parts = verdicts[i] == Some(true);
        vote(&mut verdicts, socket.parent, holds_only_parts);
    }
    verdicts.into_iter().map(|verdict| verdict == Some(true)).collect()
}

/// Makes bones of the sockets that are `wanted` and of those above them, after the other bones, so that clips can
/// drive them. The rigid parts below them follow. A socket whose rest matrix has no inverse stays as it is.
pub(crate) fn promote_to_bones(model: &mut Model, mut wanted: Vec<bool>) -> Result<(), Diagnostic> {
    let before = anchors(&model.sockets);
    let inverse_binds = Animator::new(model)?.inverse_binds().to_vec();
    for (i, socket) in model.sockets.iter().enumerate().rev() {
        wanted[i] &= before[i].offset.inverse().is_some();
        if let (true, Some(Node::Socket(above))) = (wanted[i], socket.parent) {
            wanted[above.get()] = true;
        }
    }
    let mut new_bones: Vec<Option<BoneIndex>> = vec![None; wanted.len()];
    let renamed = |node: Option<Node>, new_bones: &[Option<BoneIndex>]| match node {
        Some(Node::Socket(socket)) => new_bones[socket.get()].map(Node::Bone).or(node),
        _ => node,
    };
    for i in 0..wanted.len() {
        let socket = &mut model.sockets[i];
        socket.parent = renamed(socket.parent, &new_bones);
        let (Some(offset_inverse), None | Some(Node::Bone(_))) =
            (before[i].offset.inverse().filter(|_| wanted[i]), socket.parent)
        else {
            continue;
        };
        let mut bone = Bone::new(socket.name.clone(), Anchor::of(socket.parent, &[]).bone, socket.transform);
        bone.extras = socket.extras.clone();
        // Below a bone whose inverse bind matrix is singular, parts hang from an alias that has the identity.
        let above =
            before[i].bone.map(|bone| inverse_binds[bone.get()]).filter(|matrix| matrix.inverse().is_some());
        bone.inverse_bind = Some((offset_inverse * above.unwrap_or(Affine::IDENTITY)).to_matrix());
        new_bones[i] = Some(model.push_bone(bone));
    }
    let after = anchors(&model.sockets);
    for part in &mut model.parts {
        let old = Anchor::of(part.node, &before).bone;
        part.node = renamed(part.node, &new_bones);
        let Some(new) = Anchor::of(part.node, &after).bone.filter(|&new| Some(new) != old) else { continue };
        let follows = |vertex: &Vertex| {
            let owner = |bone: BoneIndex| {
                model
                    .bones
                    .get(bone.get())
                    .and_then(|record| record.parent.filter(|_| record.is_alias))
                    .unwrap_or(bone)
            };
            vertex.influences().map(|(bone, _)| owner(bone)).eq(old)
        };
        let vertices = || {
            model.faces[part.faces.clone()]
                .iter()
                .flat_map(|face| face.corners.map(|corner| corner.vertex.get()))
        };
        if vertices().all(|vertex| follows(&model.vertices[vertex])) {
            vertices().for_each(|i| model.vertices[i] = Vertex::rigid(model.vertices[i].position, new));
        }
    }
    model.retain_sockets(|socket| new_bones[socket].is_none());
    Ok(())
}
