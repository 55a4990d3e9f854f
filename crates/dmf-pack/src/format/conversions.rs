//! Between records and the values that they hold, where nothing needs checking.

use super::records::{
    Aabb, Index, MorphKey, MorphSlopes, Offset, RootKey, RootSlopes, Tangent, Uv, Vertex, Weight, get, put,
};
use crate::ExtraWeight;
use dmf_math::{MeshVertex, MorphOffset};
use dmf_types::{Key, Tangents};
use zerocopy::little_endian::{F32, U16};

impl From<Vertex> for MeshVertex {
    fn from(Vertex { position, normal, uv, color, bones, weights }: Vertex) -> Self {
        let bones = bones.map(U16::get);
        Self {
            position: get(position),
            normal: get(normal),
            uv: get(uv),
            color,
            bones,
            weights: get(weights),
        }
    }
}

impl From<MeshVertex> for Vertex {
    fn from(MeshVertex { position, normal, uv, color, bones, weights }: MeshVertex) -> Self {
        let bones = bones.map(U16::new);
        Self {
            position: put(position),
            normal: put(normal),
            uv: put(uv),
            color,
            bones,
            weights: put(weights),
        }
    }
}

impl From<Offset> for MorphOffset {
    fn from(Offset { vertex, position, normal, tangent }: Offset) -> Self {
        Self { vertex: vertex.get(), position: get(position), normal: get(normal), tangent: get(tangent) }
    }
}

impl From<MorphOffset> for Offset {
    fn from(MorphOffset { vertex, position, normal, tangent }: MorphOffset) -> Self {
        Self { vertex: vertex.into(), position: put(position), normal: put(normal), tangent: put(tangent) }
    }
}

impl From<Weight> for ExtraWeight {
    fn from(Weight { vertex, bone, weight }: Weight) -> Self {
        Self { vertex: vertex.get(), bone: bone.get(), weight: weight.get() }
    }
}

impl From<Tangent> for [f32; 4] {
    fn from(tangent: Tangent) -> Self {
        get(tangent.value)
    }
}

impl From<Uv> for [f32; 2] {
    fn from(uv: Uv) -> Self {
        get(uv.value)
    }
}

impl From<Index> for u32 {
    fn from(index: Index) -> Self {
        index.vertex.get()
    }
}

impl From<dmf_math::Aabb> for Aabb {
    fn from(aabb: dmf_math::Aabb) -> Self {
        Self { min: put(aabb.min), max: put(aabb.max) }
    }
}

/// A morph's weight, as the first number of a key's value.
fn padded(weight: F32) -> [f32; 4] {
    [weight.get(), 0.0, 0.0, 0.0]
}

impl From<MorphKey> for Key {
    fn from(key: MorphKey) -> Self {
        Self { time: key.time.get(), value: padded(key.weight) }
    }
}

impl From<Key> for MorphKey {
    fn from(key: Key) -> Self {
        Self { time: key.time.into(), weight: key.value[0].into() }
    }
}

impl From<MorphSlopes> for Tangents {
    fn from(slopes: MorphSlopes) -> Self {
        Self { arriving: padded(slopes.arriving), leaving: padded(slopes.leaving) }
    }
}

impl From<Tangents> for MorphSlopes {
    fn from(slopes: Tangents) -> Self {
        Self { arriving: slopes.arriving[0].into(), leaving: slopes.leaving[0].into() }
    }
}

impl From<RootKey> for Key {
    fn from(key: RootKey) -> Self {
        Self { time: key.time.get(), value: get(key.value) }
    }
}

impl From<Key> for RootKey {
    fn from(key: Key) -> Self {
        Self { time: key.time.into(), value: put(key.value) }
    }
}

impl From<RootSlopes> for Tangents {
    fn from(slopes: RootSlopes) -> Self {
        Self { arriving: get(slopes.arriving), leaving: get(slopes.leaving) }
    }
}

impl From<Tangents> for RootSlopes {
    fn from(slopes: Tangents) -> Self {
        Self { arriving: put(slopes.arriving), leaving: put(slopes.leaving) }
    }
}
