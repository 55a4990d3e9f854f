//! Nodes, meshes, skins and animations.

use super::{NoExtensions, Unread, Whole};
use dmf_types::Channel;
use serde_json::Value;
use std::collections::BTreeMap;

objects! {
    Scene {
        ;
        name: Option<String>,
        nodes: Vec<Whole>,
        extras: Value,
        extensions: NoExtensions,
    }
    Node {
        ;
        name: Option<String>,
        children: Vec<Whole>,
        matrix: Option<Box<[f32; 16]>>,
        translation: Option<[f32; 3]>,
        rotation: Option<[f32; 4]>,
        scale: Option<[f32; 3]>,
        mesh: Option<Whole>,
        skin: Option<Whole>,
        weights: Vec<f32>,
        camera: Option<Whole>,
        extras: Value,
        extensions: NodeExtensions,
    }
    NodeExtensions {
        ;
        #[serde(rename = "KHR_lights_punctual")]
        light: Option<Unread>,
        #[serde(rename = "EXT_mesh_gpu_instancing")]
        instancing: Option<Box<Instancing>>,
    }
    Instancing {
        ;
        attributes: BTreeMap<String, Whole>,
        extensions: NoExtensions,
    }
    Skin {
        joints: Vec<Whole>,;
        inverse_bind_matrices: Option<Whole>,
        extensions: NoExtensions,
    }
    Mesh {
        ;
        name: Option<String>,
        primitives: Vec<Primitive>,
        weights: Vec<f32>,
        extras: Value,
        extensions: NoExtensions,
    }
    Primitive {
        attributes: BTreeMap<String, Whole>,;
        indices: Option<Whole>,
        material: Option<Whole>,
        mode: Option<Whole>,
        targets: Vec<BTreeMap<String, Whole>>,
        extras: Value,
        extensions: PrimitiveExtensions,
    }
    PrimitiveExtensions {
        ;
        #[serde(rename = "KHR_draco_mesh_compression")]
        draco: Option<Box<Draco>>,
    }
    Draco {
        buffer_view: Whole,
        attributes: BTreeMap<String, Whole>,;
    }
    Animation {
        ;
        name: Option<String>,
        channels: Vec<AnimationChannel>,
        samplers: Vec<AnimationSampler>,
        extras: Value,
        extensions: NoExtensions,
    }
    AnimationChannel {
        sampler: Whole,
        target: AnimationTarget,;
        extensions: NoExtensions,
    }
    AnimationTarget {
        path: Property,;
        node: Option<Whole>,
        extensions: TargetExtensions,
    }
    TargetExtensions {
        ;
        #[serde(rename = "KHR_animation_pointer")]
        pointer: Option<Box<Pointer>>,
    }
    Pointer {
        pointer: String,;
        extensions: NoExtensions,
    }
    AnimationSampler {
        input: Whole,
        output: Whole,;
        interpolation: Curve,
        extensions: NoExtensions,
    }
}

keywords! {
    Property { Translation "translation", Rotation "rotation", Scale "scale", Weights "weights"; else Other }
    Curve { Linear "LINEAR", Step "STEP", CubicSpline "CUBICSPLINE" }
}

impl Property {
    pub(crate) const fn of(channel: Channel) -> Self {
        [Self::Translation, Self::Rotation, Self::Scale][channel as usize]
    }

    pub(crate) fn channel(self) -> Option<Channel> {
        Channel::ALL.into_iter().find(|&channel| Self::of(channel) == self)
    }
}
