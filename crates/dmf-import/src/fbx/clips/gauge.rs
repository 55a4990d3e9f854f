//! How far each track may stray from its curves, so that the surface stays within a share of the model's size.

use super::curves::{SCALING, TRANSLATION, channel, varies};
use crate::fbx::meshes::weights;
use crate::fbx::numbers::{affine, id, largest, length};
use crate::fbx::skeleton::{depth_first, has_mesh};
use dmf_math::exact::Bounds;
use dmf_types::Channel;
use ufbx::{BlendChannel, ElementType, Scene, Vec3, transform_position};

/// The share of the model's size by which baking may move a vertex.
const TOLERANCE: f64 = 1e-4;
/// A node is taken to carry something at least this share of the model's size away, such as a prop.
const LEAST_REACH: f64 = 0.05;
/// The same in a file with no mesh, whose clips will drive a surface that is not known.
const LEAST_BARE_REACH: f64 = 0.15;
/// The errors along a chain add up as the root of their sum of squares. This is the margin for those that line up.
const SPREAD: f64 = 1.5;
/// Blend shapes add up, and this many are taken to move one vertex at one time.
const SHAPES_AT_ONCE: f64 = 8.0;
/// A shape that only turns normals still keeps its weight within this much.
const COARSEST_WEIGHT: f64 = 1e-3;

/// In a track's own unit: a length, radians, a scale or a weight.
#[derive(Clone, Copy, Default)]
pub(super) struct Tolerance {
    /// At any time.
    pub(super) anywhere: f64,
    /// At the file's keys and frames.
    pub(super) at_marks: f64,
    /// For a value that is held, whose error never averages out.
    pub(super) held: f64,
}

/// The most that a node's transform does, at rest or in any clip.
#[derive(Clone, Copy)]
struct Extent {
    offset: f64,
    scale: f64,
    /// The distance, in its own space, of the furthest thing that it carries.
    reach: f64,
    moves: bool,
}

pub(in crate::fbx) struct Gauge {
    /// The diagonal of the surface's bounds at rest or, where there is none, of the nodes'.
    pub(in crate::fbx) size: f64,
    /// For each node and channel.
    tracks: Vec<[Tolerance; 3]>,
    /// For each blend channel, the largest scale at which its mesh is shown.
    shape_scales: Vec<f64>,
    /// For each blend shape, its longest offset.
    shape_reaches: Vec<f64>,
}

impl Gauge {
    pub(in crate::fbx) fn new(scene: &Scene) -> Self {
        let (order, mut extents, is_bare) = (depth_first(scene), extents(scene), !has_mesh(scene));
        let (size, shape_scales) = measure_surface(scene, &mut extents);
        // The moving nodes in the longest chain below each node.
        let mut below = vec![0u32; extents.len()];
        for node in order.iter().rev() {
            let (own, Some(parent)) = (id(&node.element), &node.parent) else { continue };
            let (Extent { offset, scale, reach, moves }, parent) = (extents[own], id(&parent.element));
            extents[parent].reach = extents[parent].reach.max(offset + scale * reach);
            below[parent] = below[parent].max(below[own] + u32::from(moves));
        }
        let least_reach = size * if is_bare { LEAST_BARE_REACH } else { LEAST_REACH };
        // Each node's world scale, and the moving nodes from the root down to it.
        let (mut above, mut tracks) =
            (vec![(1.0, 0u32); extents.len()], vec![[Tolerance::default(); 3]; extents.len()]);
        for node in order {
            let (own, Some(parent)) = (id(&node.element), &node.parent) else { continue };
            let (Extent { scale, reach, moves, .. }, (outer_scale, depth)) =
                (extents[own], above[id(&parent.element)]);
            above[own] = (outer_scale * scale, depth + u32::from(moves));
            let (chain, arm) =
                (f64::from(depth + 1 + below[own]), (outer_scale * scale * reach).max(least_reach));
            let per_unit = |arm: f64| [outer_scale, arm, arm / scale].map(|lever| TOLERANCE * size / lever);
            let (usual, strictest) = (per_unit(arm), per_unit(arm.max(size)));
            tracks[own] = [0, 1, 2].map(|channel| {
                let anywhere = usual[channel] / (SPREAD * chain.sqrt());
                let held = anywhere.min(strictest[channel] / (3.0 * chain));
                Tolerance { anywhere, at_marks: if is_bare { held } else { anywhere }, held }
            });
        }
        let longest = |offsets: &[Vec3]| offsets.iter().map(|&offset| length(offset)).fold(0.0, f64::max);
        let shape_reaches = scene.blend_shapes.iter().map(|shape| longest(&shape.position_offsets)).collect();
        Self { size, tracks, shape_scales, shape_reaches }
    }

    pub(super) fn track(&self, node: &ufbx::Node, channel: Channel) -> Tolerance {
        self.tracks[id(&node.element)][channel as usize]
    }

    pub(super) fn weight(&self, channel: &BlendChannel, shape: &ufbx::BlendShape) -> Tolerance {
        let lever = self.shape_reaches[id(&shape.element)] * self.shape_scales[id(&channel.element)];
        let anywhere = (TOLERANCE * self.size / (SHAPES_AT_ONCE * lever)).min(COARSEST_WEIGHT);
        Tolerance { anywhere, at_marks: anywhere, held: anywhere }
    }
}

fn extents(scene: &Scene) -> Vec<Extent> {
    let at_rest = |own: &ufbx::Transform| Extent {
        offset: length(own.translation),
        scale: largest(own.scale),
        reach: 0.0,
        moves: false,
    };
    let mut extents: Vec<Extent> = scene.nodes.iter().map(|node| at_rest(&node.local_transform)).collect();
    for animated in scene.anim_layers.iter().flat_map(|layer| &layer.anim_props) {
        if animated.element.type_ != ElementType::Node || channel(&animated.prop_name).is_none() {
            continue;
        }
        let (extent, curves) = (&mut extents[id(&animated.element)], &animated.anim_value.curves);
        let [x, y, z] =
            curves.each_ref().map(|own| own.as_ref().map_or(0.0, |own| own.max_value.max(-own.min_value)));
        extent.moves = extent.moves || curves.iter().flatten().any(|curve| varies(curve));
        match &*animated.prop_name {
            TRANSLATION => {
                extent.offset = extent.offset.max(length(Vec3 { x, y, z }) * scene.metadata.geometry_scale)
            }
            SCALING => extent.scale = extent.scale.max(largest(Vec3 { x, y, z })),
            _ => {}
        }
    }
    extents.iter_mut().filter(|extent| !extent.scale.is_normal()).for_each(|extent| extent.scale = 1.0);
    extents
}

/// Returns the model's size and the scale of each blend channel's mesh, and sets each node's reach on the surface.
fn measure_surface(scene: &Scene, extents: &mut [Extent]) -> (f64, Vec<f64>) {
    let (mut bounds, mut shape_scales) = (None, vec![0.0f64; scene.blend_channels.len()]);
    let array = |Vec3 { x, y, z }| [x, y, z];
    for mesh in scene.meshes.iter().filter(|mesh| mesh.num_triangles > 0) {
        let mut scale = 0.0f64;
        for node in &mesh.element.instances {
            let mut carry = |node: &ufbx::Node, to_node: &ufbx::Matrix, position: Vec3| {
                let reach = &mut extents[id(&node.element)].reach;
                *reach = reach.max(length(transform_position(to_node, position)));
            };
            let points = mesh.vertices.iter().enumerate().map(|(point, &position)| {
                let mut to_world = None;
                for skin in mesh.skin_deformers.iter().take(1) {
                    for cluster in weights(skin, point)
                        .iter()
                        .filter_map(|own| skin.clusters.get(own.cluster_index as usize))
                    {
                        cluster
                            .bone_node
                            .iter()
                            .for_each(|bone| carry(bone, &cluster.geometry_to_bone, position));
                        to_world.get_or_insert(&cluster.geometry_to_world);
                    }
                }
                if to_world.is_none() {
                    carry(node, &node.geometry_to_node, position);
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
