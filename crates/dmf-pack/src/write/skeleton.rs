//! Bones, their boxes, sockets and the biped.

use super::{Builder, flags, optional_index};
use crate::format::records::{self, put};
use dmf_math::{Aabb, Biped, Leg, Rig, SkinBounds, drawn_bones};
use dmf_types::{BoneIndex, Code, Diagnostic, Matrix, Model, Node, Transform, Trs};

impl Builder {
    pub(super) fn skeleton(&mut self, model: &Model, rig: &Rig) {
        let drawn_bones = drawn_bones(model);
        for (i, (bone, inverse_bind)) in model.bones.iter().zip(rig.inverse_binds()).enumerate() {
            let record = records::Bone {
                name: self.text(&bone.name),
                role: self.optional_text(&bone.role),
                extras: self.optional_text(&bone.extras),
                parent: optional_index(bone.parent.map(|parent| parent.0)),
                flags: flags([
                    (records::Bone::IS_DRAWN, drawn_bones.binary_search(&BoneIndex::new(i)).is_ok()),
                    (records::Bone::IS_BOUND_AT_REST, bone.inverse_bind.is_none()),
                    (records::Bone::IS_ALIAS, bone.is_alias),
                ]),
                rest: transform(bone.transform),
                inverse_bind: put(columns(&inverse_bind.0)),
            };
            self.push(record);
        }
        for socket in &model.sockets {
            let record = records::Socket {
                name: self.text(&socket.name),
                extras: self.optional_text(&socket.extras),
                parent: node(socket.parent),
                transform: transform(socket.transform),
            };
            self.push(record);
        }
    }

    /// Call it once the mesh is there.
    pub(super) fn bone_boxes(&mut self, model: &Model) -> SkinBounds {
        if self.section::<records::Vertex>().is_empty() {
            return SkinBounds::from_boxes(vec![Aabb::EMPTY; model.bones.len()]);
        }
        let skin = SkinBounds::new(model);
        self.extend(skin.boxes().iter().map(|&aabb| records::BoneBox { aabb: aabb.into() }));
        skin
    }

    pub(super) fn biped(&mut self, biped: &Biped) -> Result<(), Diagnostic> {
        let head_forward = biped.head.map_or([0.0; 3], |head| head.forward());
        let of_legs = biped.legs.iter().flat_map(|leg| [leg.ankle, leg.hinge]);
        let vectors = of_legs.chain([biped.up, biped.front, head_forward]);
        if !vectors.flatten().chain([biped.height]).all(f32::is_finite) {
            return Err(Code::OptionInvalid.found("the biped has a number that is not finite"));
        }
        let optional_bone = |bone: Option<BoneIndex>| optional_index(bone.map(|bone| bone.0));
        let leg = |leg: Leg| records::Leg {
            thigh: leg.thigh.0.into(),
            shin: leg.shin.0.into(),
            foot: leg.foot.0.into(),
            toe: optional_bone(leg.toe),
            ankle: put(leg.ankle),
            hinge: put(leg.hinge),
        };
        self.push(records::Biped {
            hips: biped.hips.0.into(),
            neck: optional_bone(biped.head.and_then(|head| head.neck())),
            head: optional_bone(biped.head.map(|head| head.bone())),
            head_forward: put(head_forward),
            legs: biped.legs.map(leg),
            up: put(biped.up),
            front: put(biped.front),
            height: biped.height.into(),
        });
        Ok(())
    }
}

pub(super) fn node(node: Option<Node>) -> records::Node {
    let (bone, socket) = match node {
        Some(Node::Bone(bone)) => (Some(bone.0), None),
        Some(Node::Socket(socket)) => (None, Some(socket.0)),
        None => (None, None),
    };
    records::Node { bone: optional_index(bone), socket: optional_index(socket) }
}

fn transform(transform: Transform) -> records::Transform {
    let (is_matrix, numbers) = match transform {
        Transform::Trs(Trs { position: [px, py, pz], rotation: [x, y, z, w], scale: [sx, sy, sz] }) => {
            (0, [px, py, pz, x, y, z, w, sx, sy, sz, 0.0, 0.0])
        }
        Transform::Matrix(matrix) => (1, columns(&matrix)),
    };
    records::Transform { is_matrix: is_matrix.into(), numbers: put(numbers) }
}

/// An affine matrix without its bottom row.
fn columns(matrix: &Matrix) -> [f32; 12] {
    std::array::from_fn(|i| matrix[4 * (i / 3) + i % 3])
}
