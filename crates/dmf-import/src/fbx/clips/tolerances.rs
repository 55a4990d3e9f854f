//! How far each track may be from its curves, so that the surface stays within a fraction of the model's size.

use super::curves::{SCALING, TRANSLATION, is_transform, varies};
use super::drivers::curves_of;
use crate::fbx::meshes::weights;
use crate::fbx::numbers::{affine, id, largest, length};
use crate::fbx::skeleton::{depth_first, has_mesh};
use dmf_math::exact::Bounds;
use dmf_math::exact::skin_error::{Extent, Sensitivity, sensitivities};
use dmf_types::Channel;
use ufbx::{AnimProp, BlendChannel, ElementType, Scene, Vec3, transform_position};

/// The fraction of the model's size by which baking may move a vertex.
const TOLERANCE: f64 = 1e-4;
/// A node is assumed to move something at least this fraction of the model's size away, such as a prop.
const ATTACHMENT_RADIUS: f64 = 0.05;
/// The same in a file with no mesh, whose clips will drive a surface that is not known.
const UNKNOWN_SURFACE_RADIUS: f64 = 0.15;
/// The errors along a chain add up as the root of their sum of squares. This is the margin for those that line up.
const CORRELATION_MARGIN: f64 = 1.5;
/// Blend shapes add up, and this many are taken to move one vertex at one time.
const SHAPES_AT_ONCE: f64 = 8.0;
/// A shape that only changes normals still keeps its weight within this much.
const MAX_WEIGHT_ERROR: f64 = 1e-3;

/// In a track's unit: a length, radians, a scale or a weight.
#[derive(Clone, Copy, Default)]
pub(super) struct Tolerance {
    /// At any time.
    pub(super) anywhere: f64,
    /// At the file's keys and frames.
    pub(super) at_planned_times: f64,
    /// For a value that is held, whose error never averages out.
    pub(super) held: f64,
}

/// The tolerance of every track of a scene.
pub(in crate::fbx) struct Tolerances {
    /// The diagonal of the surface's bounds at rest or, where there is none, of the nodes'.
    pub(in crate::fbx) size: f64,
    /// For each node and channel.
    tracks: Vec<[Tolerance; 3]>,
    /// For each blend channel, the largest scale at which its mesh is shown.
    shape_scales: Vec<f64>,
    /// For each blend shape, its longest offset.
    shape_offsets: Vec<f64>,
}

impl Tolerances {
    pub(in crate::fbx) fn new(scene: &Scene) -> Self {
        let mut extents = extents(scene);
        let (size, shape_scales) = measure_surface(scene, &mut extents);
        let links: Vec<(usize, Option<usize>)> = depth_first(scene)
            .iter()
            .map(|node| (id(&node.element), node.parent.as_ref().map(|parent| id(&parent.element))))
            .collect();
        let sensitivities = sensitivities(&links, &extents);
        let chain_lengths = chain_lengths(&links, &moving_nodes(scene));
        let has_mesh = has_mesh(scene);
        let min_radius = size * if has_mesh { ATTACHMENT_RADIUS } else { UNKNOWN_SURFACE_RADIUS };
        let of_node = |node: usize| {
            // What the track could use if it were the only one, and moved something at least `radius` from its joint.
            let alone = |channel: Channel, radius: f64| {
                let rotation = sensitivities[node].rotation.max(radius);
                let scale = rotation / extents[node].scale;
                TOLERANCE * size / Sensitivity { rotation, scale, ..sensitivities[node] }.get(channel)
            };
            let chain = f64::from(chain_lengths[node]);
            Channel::ALL.map(|channel| {
                let anywhere = alone(channel, min_radius) / (CORRELATION_MARGIN * chain.sqrt());
                // Held errors are taken to add up in full, over each channel of each node, on skin anywhere in the model.
                let held = anywhere.min(alone(channel, size) / (Channel::ALL.len() as f64 * chain));
                Tolerance { anywhere, at_planned_times: if has_mesh { anywhere } else { held }, held }
            })
        };
        let tracks = (0..extents.len()).map(of_node).collect();
        let longest = |offsets: &[Vec3]| offsets.iter().map(|&offset| length(offset)).fold(0.0, f64::max);
        let shape_offsets = scene.blend_shapes.iter().map(|shape| longest(&shape.position_offsets)).collect();
        Self { size, tracks, shape_scales, shape_offsets }
    }

    pub(super) fn track(&self, node: &ufbx::Node, channel: Channel) -> Tolerance {
        self.tracks[id(&node.element)][channel as usize]
    }

    pub(super) fn weight(&self, channel: &BlendChannel, shape: &ufbx::BlendShape) -> Tolerance {
        let sensitivity = self.shape_offsets[id(&shape.element)] * self.shape_scales[id(&channel.element)];
        let anywhere = (TOLERANCE * self.size / (SHAPES_AT_ONCE * sensitivity)).min(MAX_WEIGHT_ERROR);
        Tolerance { anywhere, at_planned_times: anywhere, held: anywhere }
    }
}

/// For each node, the moving nodes in the longest chain through it, from the root to a leaf. The node itself always
/// counts. `links` lists each node with its parent, parents first.
fn chain_lengths(links: &[(usize, Option<usize>)], is_moving: &[bool]) -> Vec<u32> {
    let children = links.iter().filter_map(|&(node, parent)| Some((node, parent?)));
    let mut below = vec![0u32; is_moving.len()];
    for (node, parent) in children.clone().rev() {
        below[parent] = below[parent].max(below[node] + u32::from(is_moving[node]));
    }
    let mut above = vec![0u32; is_moving.len()];
    for (node, parent) in children {
        above[node] = above[parent] + u32::from(is_moving[parent]);
    }
    above.iter().zip(below).map(|(above, below)| above + 1 + below).collect()
}

/// The animated properties, in all layers, that are part of a node's transform.
fn animated_transforms(scene: &Scene) -> impl Iterator<Item = &AnimProp> {
    let all = scene.anim_layers.iter().flat_map(|layer| &layer.anim_props);
    all.filter(|animated| animated.element.type_ == ElementType::Node && is_transform(&animated.prop_name))
}

/// For each node, whether a curve changes its transform. The root is never baked.
fn moving_nodes(scene: &Scene) -> Vec<bool> {
    let mut is_moving = vec![false; scene.nodes.len()];
    for animated in animated_transforms(scene) {
        is_moving[id(&animated.element)] |= curves_of(animated).any(varies);
    }
    is_moving[id(&scene.root_node.element)] = false;
    is_moving
}

/// For each node, the most that its transform does at rest or in any clip. Radii are left at 0.
fn extents(scene: &Scene) -> Vec<Extent> {
    let at_rest = |local: &ufbx::Transform| Extent {
        offset: length(local.translation),
        scale: largest(local.scale),
        radius: 0.0,
    };
    let mut extents: Vec<Extent> = scene.nodes.iter().map(|node| at_rest(&node.local_transform)).collect();
    for animated in animated_transforms(scene) {
        let extent = &mut extents[id(&animated.element)];
        let curves = animated.anim_value.curves.each_ref();
        let [x, y, z] =
            curves.map(|curve| curve.as_ref().map_or(0.0, |curve| curve.max_value.max(-curve.min_value)));
        match &*animated.prop_name {
            TRANSLATION => {
                extent.offset = extent.offset.max(length(Vec3 { x, y, z }) * scene.metadata.geometry_scale)
            }
            SCALING => extent.scale = extent.scale.max(largest(Vec3 { x, y, z })),
            _ => {}
        }
    }
    extents.iter_mut().filter(|extent| !extent.scale.is_normal()).for_each(|extent| extent.scale = 1.0);
    // The root is not part of the model.
    extents[id(&scene.root_node.element)].scale = 1.0;
    extents
}

/// Returns the model's size and the scale of each blend channel's mesh, and sets each node's radius from the vertices that it moves.
fn measure_surface(scene: &Scene, extents: &mut [Extent]) -> (f64, Vec<f64>) {
    let mut bounds = None;
    let mut shape_scales = vec![0.0f64; scene.blend_channels.len()];
    let array = |Vec3 { x, y, z }| [x, y, z];
    for mesh in scene.meshes.iter().filter(|mesh| mesh.num_triangles > 0) {
        let mut scale = 0.0f64;
        for node in &mesh.element.instances {
            let mut extend_radius = |node: &ufbx::Node, to_node: &ufbx::Matrix, position: Vec3| {
                let radius = &mut extents[id(&node.element)].radius;
                *radius = radius.max(length(transform_position(to_node, position)));
            };
            let points = mesh.vertices.iter().enumerate().map(|(point, &position)| {
                let mut to_world = None;
                for skin in mesh.skin_deformers.iter().take(1) {
                    for cluster in weights(skin, point)
                        .iter()
                        .filter_map(|weight| skin.clusters.get(weight.cluster_index as usize))
                    {
                        if let Some(bone) = &cluster.bone_node {
                            extend_radius(bone, &cluster.geometry_to_bone, position);
                        }
                        to_world.get_or_insert(&cluster.geometry_to_world);
                    }
                }
                if to_world.is_none() {
                    extend_radius(node, &node.geometry_to_node, position);
                }
                array(transform_position(to_world.unwrap_or(&node.geometry_to_world), position))
            });
            bounds = Bounds::of(points).into_iter().chain(bounds).reduce(Bounds::union);
            scale = affine(&node.geometry_to_world).axis_lengths().into_iter().fold(scale, f64::max);
        }
        for channel in mesh.blend_deformers.iter().flat_map(|deformer| &deformer.channels) {
            let known = &mut shape_scales[id(&channel.element)];
            *known = known.max(scale);
        }
    }
    let nodes =
        scene.nodes.iter().filter(|node| !node.is_root && node.camera.is_none() && node.light.is_none());
    let joints =
        || Bounds::of(nodes.map(|node| array(transform_position(&node.node_to_world, Vec3::default()))));
    let size = bounds.or_else(joints).map(|bounds| bounds.diagonal());
    (size.filter(|size| size.is_normal()).unwrap_or(1.0), shape_scales)
}
