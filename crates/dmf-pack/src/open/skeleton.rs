//! Bones, their boxes, and sockets.

use super::Opener;
use super::fields::Location;
use crate::format::records;
use dmf_math::{Aabb, SkinBounds};
use dmf_types::{
    Bone, BoneIndex, Code, Diagnostic, IDENTITY, Limit, Matrix, Model, Node, Socket, SocketIndex, Transform,
    Trs,
};

impl Opener<'_, '_> {
    /// Gives an empty model its bones and sockets, and returns the drawn bones.
    pub(super) fn skeleton(&mut self, model: &mut Model) -> Result<Vec<BoneIndex>, Diagnostic> {
        let bone_count = self.sections.get::<records::Bone>()?.records.len();
        self.budget.limits().check(Limit::Bones, bone_count as u64)?;
        let mut drawn_bones = Vec::with_capacity(bone_count);
        model.bones = self.decode(|opener, record: &records::Bone, at| {
            let has = |flag: u32| record.flags.get() & flag != 0;
            let parent = at.optional_index("parent", record.parent, bone_count)?.map(BoneIndex);
            let name = opener.string(record.name, at, "name")?;
            let mut bone = Bone::new(name, parent, transform(&record.rest, at, "rest")?);
            if !has(records::Bone::IS_BOUND_AT_REST) {
                bone.inverse_bind = Some(matrix(at.finite("inverse_bind", record.inverse_bind)?));
            }
            bone.is_alias = has(records::Bone::IS_ALIAS);
            bone.role = opener.optional_string(record.role, at, "role")?;
            bone.extras = opener.optional_string(record.extras, at, "extras")?;
            drawn_bones.extend(has(records::Bone::IS_DRAWN).then_some(BoneIndex::new(at.index)));
            Ok(bone)
        })?;
        model.sockets = self.decode(|opener, record: &records::Socket, at| {
            // A socket's parent comes before it.
            let parent = node(record.parent, bone_count, at.index, at, "parent")?;
            let name = opener.string(record.name, at, "name")?;
            let mut socket = Socket::new(name, parent, transform(&record.transform, at, "transform")?);
            socket.extras = opener.optional_string(record.extras, at, "extras")?;
            Ok(socket)
        })?;
        Ok(drawn_bones)
    }

    pub(super) fn skin_bounds(
        &mut self,
        bone_count: usize,
        vertex_count: usize,
    ) -> Result<SkinBounds, Diagnostic> {
        let mut boxes = self.decode(|_, record: &records::BoneBox, at| at.aabb("", record.aabb))?;
        let expected = if vertex_count == 0 { 0 } else { bone_count };
        if boxes.len() != expected {
            let error = Code::ValueInvalid.found(format!("there are {} boxes", boxes.len())).at("BBOX");
            return Err(error.expected(format!("{expected}: one for each bone, if there are vertices")));
        }
        boxes.resize(bone_count, Aabb::EMPTY);
        Ok(SkinBounds::from_boxes(boxes))
    }
}

pub(super) fn node(
    record: records::Node,
    bone_count: usize,
    socket_count: usize,
    at: Location,
    field: &str,
) -> Result<Option<Node>, Diagnostic> {
    let bone = at.optional_index(field, record.bone, bone_count)?;
    match (bone, at.optional_index(field, record.socket, socket_count)?) {
        (None, None) => Ok(None),
        (Some(bone), None) => Ok(Some(Node::Bone(BoneIndex(bone)))),
        (None, Some(socket)) => Ok(Some(Node::Socket(SocketIndex(socket)))),
        (Some(_), Some(_)) => {
            Err(at.error(Code::ValueInvalid, field, "it names both a bone and a socket".into()))
        }
    }
}

fn transform(record: &records::Transform, at: Location, field: &str) -> Result<Transform, Diagnostic> {
    let numbers = at.finite(field, record.numbers)?;
    if at.choice(field, record.is_matrix, &[false, true])? {
        return Ok(matrix(numbers).into());
    }
    let [px, py, pz, x, y, z, w, sx, sy, sz, _, _] = numbers;
    if [x, y, z, w] == [0.0; 4] {
        return Err(at.error(Code::RotationZero, field, "the rotation's quaternion has no length".into()));
    }
    Ok(Trs { position: [px, py, pz], rotation: [x, y, z, w], scale: [sx, sy, sz] }.into())
}

/// From four columns of three.
fn matrix(numbers: [f32; 12]) -> Matrix {
    let mut matrix = IDENTITY;
    for (column, stored) in matrix.chunks_exact_mut(4).zip(numbers.chunks_exact(3)) {
        column[..3].copy_from_slice(stored);
    }
    matrix
}
