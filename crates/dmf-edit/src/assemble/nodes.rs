//! The source's sockets, and the nodes that show its parts.

use super::{Graft, Hook, is_identity};
use dmf_math::exact::Affine;
use dmf_types::{Model, Node, Socket, SocketIndex, Transform};
use foldhash::HashMap;

/// Adds the source's sockets to the model, and gives its parts the model's nodes.
///
/// A socket that shows no part is shared if the model has the same one, as it has when both files mark a hand.
pub(super) fn add(model: &mut Model, source: &mut Model, graft: &Graft, label: &str) {
    let mut shows_part = vec![false; source.sockets.len()];
    for part in &source.parts {
        if let Some(Node::Socket(socket)) = part.node {
            shows_part[socket.get()] = true;
        }
    }
    let known: HashMap<(String, Option<Node>), usize> = model
        .sockets
        .iter()
        .enumerate()
        .map(|(index, socket)| ((socket.name.clone(), socket.parent), index))
        .collect();
    let mut sockets: Vec<Node> = Vec::with_capacity(source.sockets.len());
    for (mut socket, shows_part) in std::mem::take(&mut source.sockets).into_iter().zip(shows_part) {
        (socket.parent, socket.transform) = match socket.parent {
            Some(Node::Socket(above)) => (Some(sockets[above.get()]), socket.transform),
            Some(Node::Bone(bone)) => hang(graft.of(Some(bone)), socket.transform),
            None => hang(&graft.origin, socket.transform),
        };
        let namesake = known.get(&(socket.name.clone(), socket.parent)).copied();
        let shared = namesake
            .filter(|&index| !shows_part && is_same(model.sockets[index].transform, socket.transform));
        sockets
            .push(shared.map_or_else(|| push(model, socket), |index| Node::Socket(SocketIndex::new(index))));
    }

    for part in &mut source.parts {
        let (hook, name) = match part.node {
            Some(Node::Socket(socket)) => {
                part.node = Some(sockets[socket.get()]);
                continue;
            }
            Some(Node::Bone(bone)) => (graft.of(Some(bone)), &*source.bones[bone.get()].name),
            None => (&graft.origin, if part.name.is_empty() { label } else { &part.name }),
        };
        let needs_socket = !hook.is_same_bone && (part.node.is_some() || hook.node.is_some());
        let socket = || Socket::new(name, hook.node, to_transform(hook.to_node));
        part.node = if needs_socket { Some(push(model, socket())) } else { hook.node };
    }
}

/// The parent and the local transform of a socket that hung from the hook's space.
fn hang(hook: &Hook, local: Transform) -> (Option<Node>, Transform) {
    let is_unmoved = hook.to_node == Affine::IDENTITY;
    (hook.node, if is_unmoved { local } else { to_transform(hook.to_node * local.into()) })
}

fn to_transform(matrix: Affine) -> Transform {
    let parts = matrix.decompose();
    if parts.is_sheared { matrix.to_matrix().into() } else { parts.trs.into() }
}

fn is_same(a: Transform, b: Transform) -> bool {
    let [a, b] = [a, b].map(Affine::from);
    let offset = glam::DVec3::from(a.transform_point([0.0; 3])).length();
    a == b || a.inverse().is_some_and(|undo| is_identity(&(b * undo), offset))
}

fn push(model: &mut Model, socket: Socket) -> Node {
    model.sockets.push(socket);
    Node::Socket(SocketIndex::new(model.sockets.len() - 1))
}
