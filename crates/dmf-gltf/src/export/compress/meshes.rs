//! Rounding a mesh's vertices and morphs.

use super::array::{Array, Grid};
use super::survey::Survey;
use super::vertex_order::RoundedPrimitive;
use super::weights;
use crate::export::primitives::{Primitive, Primitives, whole_colors};
use crate::export::storage::Instance;
use crate::export::stream::{Semantic, Stream};
use dmf_math::exact::Bounds;
use dmf_types::{BoneIndex, Diagnostic, MapRole, Mapping, Material, Model, TextureIndex};
use glam::{Vec2, Vec3};
use std::collections::BTreeSet;

/// The fraction of the bound that positions may use. Halving it costs a bit for each number, and a coarser grid would
/// merge layers that lie close, such as a decal and its surface.
const POSITION_FRACTION: f64 = 0.15;
/// The fraction that the morphs of a mesh may use together. One alone is rounded as positions are.
const MORPH_FRACTION: f64 = 0.35;
/// The fraction that weights may use. They need it at the large joints, where clips have the least error.
const WEIGHT_FRACTION: f64 = 0.3;
/// A mesh is at least this many steps of its grid across, however small it is drawn. A game may enlarge it.
const MIN_STEPS_ACROSS: f64 = 128.0;
/// UVs have at least this many steps from 0 to 1.
const MIN_UV_STEPS: f64 = 4096.0;
/// And at least this many to a texel, so that they are within an eighth of one.
const UV_STEPS_PER_TEXEL: f64 = 4.0;
/// The side that is assumed of an image whose header cannot be read, such as KTX2.
const UNKNOWN_IMAGE_SIDE: u32 = 4096;
/// The step of a morph's offsets of normals and tangents. It is about that of the directions themselves.
const DIRECTION_STEP: f64 = 1.0 / 128.0;

/// How far rounding moves vertices, in any pose.
pub(super) struct MeshError {
    pub(super) largest: f64,
    /// The largest among the vertices that each bone moves.
    pub(super) by_bone: Vec<f64>,
}

impl MeshError {
    fn add(&mut self, bone: Option<BoneIndex>, error: f64) {
        self.largest = self.largest.max(error);
        if let Some(of_bone) = bone.and_then(|bone| self.by_bone.get_mut(bone.get())) {
            *of_bone = of_bone.max(error);
        }
    }
}

/// Rounds a model's meshes, and keeps account of what that does.
pub(super) struct MeshCompressor<'a> {
    model: &'a Model,
    survey: Survey,
    /// The distance by which a vertex may move in all.
    bound: f64,
    keeps_unused_attributes: bool,
    pub(super) error: MeshError,
    /// Whether there are normals or tangents, which need `KHR_mesh_quantization`.
    pub(super) has_byte_directions: bool,
    pub(super) dropped_attributes: BTreeSet<String>,
}

/// How one mesh's lengths are rounded.
struct MeshGrids {
    positions: Grid,
    offsets: Grid,
    /// The distance in the world for each unit of length in the mesh.
    stretch: f64,
    morph_load: f64,
}

impl<'a> MeshCompressor<'a> {
    pub(super) fn new(model: &'a Model, survey: Survey, bound: f64, keeps_unused_attributes: bool) -> Self {
        Self {
            model,
            survey,
            bound,
            keeps_unused_attributes,
            error: MeshError { largest: 0.0, by_bone: vec![0.0; model.bones.len()] },
            has_byte_directions: false,
            dropped_attributes: BTreeSet::new(),
        }
    }

    pub(super) fn round(
        &mut self,
        primitives: Primitives,
        instances: &[Instance],
        joint_numbers: Option<&[u32]>,
    ) -> Result<Vec<RoundedPrimitive>, Diagnostic> {
        let grids = self.grids(&primitives, instances);
        let round = |primitive| self.round_primitive(primitive, &grids, instances, joint_numbers);
        primitives.0.into_iter().map(round).collect()
    }

    fn grids(&self, primitives: &Primitives, instances: &[Instance]) -> MeshGrids {
        let (mut stretch, mut morph_load) = (0.0f64, 0.0f64);
        for instance in instances {
            let to_model = instance.space.and_then(|space| space.inverse());
            let of_node = to_model.as_ref().map_or(1.0, |matrix| matrix.largest_stretch());
            stretch = stretch.max(of_node * self.survey.stretches[instance.mesh]);
            morph_load = morph_load.max(self.survey.morph_loads[instance.mesh]);
        }
        let streams = primitives.0.iter().flat_map(|primitive| &primitive.streams);
        let positions = streams.filter(|stream| stream.semantic == Semantic::Position);
        let points =
            positions.flat_map(|stream| stream.numbers.as_chunks().0).map(|point| point.map(f64::from));
        let size = Bounds::of(points).map_or(0.0, |bounds| bounds.diagonal());
        let step = |fraction: f64| {
            let step = Grid::step_for_error(fraction * self.bound / stretch);
            // A NaN comes of a pose that overflows, and rounds nothing.
            if step.is_nan() { 0.0 } else { step.min(size / MIN_STEPS_ACROSS) }
        };
        let of_each_morph = POSITION_FRACTION.min(MORPH_FRACTION / morph_load);
        let [positions, offsets] = [POSITION_FRACTION, of_each_morph].map(step).map(Grid::with_max_step);
        MeshGrids { positions, offsets, stretch, morph_load }
    }

    fn round_primitive(
        &mut self,
        mut primitive: Primitive,
        grids: &MeshGrids,
        instances: &[Instance],
        joint_numbers: Option<&[u32]>,
    ) -> Result<RoundedPrimitive, Diagnostic> {
        let material = primitive.material.map(|material| &self.model.materials[material.0]);
        if !self.keeps_unused_attributes {
            self.drop_unused_attributes(&mut primitive, material);
        }
        let (mut attributes, mut position_error, mut position_bounds) = (Vec::new(), 0.0, Vec::new());
        for mut stream in primitive.streams {
            let array = match stream.semantic {
                Semantic::Position => {
                    position_error = round_vectors(&mut stream, grids.positions);
                    position_bounds = extremes(&stream.numbers);
                    Array::floats(stream.shape, &stream.numbers)
                }
                Semantic::Normal | Semantic::Tangent => {
                    self.has_byte_directions = true;
                    Array::directions(stream.shape, &stream.numbers)?
                }
                Semantic::Uv { set } => {
                    let grid = self.uv_grid(material, set);
                    stream.numbers.iter_mut().for_each(|number| *number = grid.round(*number));
                    Array::floats(stream.shape, &stream.numbers)
                }
                // Joints and weights are not among the streams.
                Semantic::Color | Semantic::Joints { .. } | Semantic::Weights { .. } => {
                    match whole_colors(&stream.numbers) {
                        Some((element, wholes)) => Array::wholes(element, &wholes),
                        None => Array::floats(stream.shape, &stream.numbers),
                    }
                }
            };
            attributes.push((stream.semantic, array));
        }

        let mut offset_error = 0.0f64;
        for stream in primitive.targets.iter_mut().flatten() {
            if stream.semantic == Semantic::Position {
                offset_error = offset_error.max(round_vectors(stream, grids.offsets));
            } else {
                round_vectors(stream, Grid::with_max_step(DIRECTION_STEP));
            }
        }

        let separation = |joints: [u32; 2]| {
            let pairs = instances.iter().map(|instance| joints.map(|joint| instance.bones[joint as usize]));
            pairs.map(|pair| self.survey.separation(pair)).fold(0.0, f64::max)
        };
        let weights =
            weights::round(&primitive.influences, joint_numbers, separation, WEIGHT_FRACTION * self.bound);
        attributes.extend(weights.attributes);

        // `max` turns a NaN into 0. It comes of an infinite stretch, under which nothing was rounded.
        let of_lengths = (grids.stretch * (position_error + grids.morph_load * offset_error)).max(0.0);
        for instance in instances {
            self.error.add(instance.rigid_bone, of_lengths);
            for (joint, &bone) in instance.bones.iter().enumerate() {
                self.error.add(Some(bone), of_lengths + weights.errors.get(joint).unwrap_or(&0.0));
            }
        }
        Ok(RoundedPrimitive {
            material: primitive.material,
            is_order_seen: material.is_some_and(|material| material.transparent),
            vertex_count: primitive.vertex_count,
            indices: primitive.indices,
            attributes,
            position_bounds,
            targets: primitive.targets,
        })
    }

    fn drop_unused_attributes(&mut self, primitive: &mut Primitive, material: Option<&Material>) {
        // UV sets are numbered without gaps, so all up to the last used one stay.
        let last_set = material.into_iter().flat_map(sampled).map(|(_, mapping)| mapping.uv_set).max();
        // An extension may use tangents and UVs with no map, as anisotropy does.
        let has_extensions = material.is_some_and(|material| !material.extensions.is_empty());
        let has_normal_map = material.is_some_and(|material| material.map(&MapRole::Normal).is_some());
        let is_used = |stream: &Stream| match stream.semantic {
            Semantic::Uv { set } => Some(set) <= last_set || set == 0 && has_extensions,
            Semantic::Tangent => has_normal_map || has_extensions,
            _ => true,
        };
        let unused = primitive.streams.extract_if(.., |stream| !is_used(stream));
        self.dropped_attributes.extend(unused.map(|stream| stream.semantic.name()));
        primitive.targets.iter_mut().for_each(|streams| streams.retain(is_used));
    }

    fn uv_grid(&self, material: Option<&Material>, set: u8) -> Grid {
        let texels_per_unit = |(texture, mapping): (TextureIndex, Mapping)| {
            let size = dmf_edit::images::size(&self.model.textures[texture.get()].image);
            let side = size.map_or(UNKNOWN_IMAGE_SIDE, |[width, height]| width.max(height));
            let repeats = mapping.transform.map_or(1.0, |to| Vec2::from(to.scale).abs().max_element());
            f64::from(side) * f64::from(repeats)
        };
        let of_set = material.into_iter().flat_map(sampled).filter(|(_, mapping)| mapping.uv_set == set);
        let texels = of_set.map(texels_per_unit).fold(0.0, f64::max);
        Grid::with_max_step(MIN_UV_STEPS.max(UV_STEPS_PER_TEXEL * texels).recip())
    }
}

/// Each texture of a material, and where it is sampled.
fn sampled(material: &Material) -> impl Iterator<Item = (TextureIndex, Mapping)> {
    let base = material.texture.map(|texture| (texture, material.mapping));
    material.maps.iter().map(|map| (map.texture, map.mapping)).chain(base)
}

/// Returns the furthest that a vector moved.
fn round_vectors(stream: &mut Stream, grid: Grid) -> f64 {
    let mut error = 0.0f64;
    for vector in stream.numbers.as_chunks_mut().0 {
        let exact = Vec3::from(*vector).as_dvec3();
        *vector = vector.map(|number| grid.round(number));
        error = error.max(exact.distance(Vec3::from(*vector).as_dvec3()));
    }
    error
}

/// The least coordinates of some points, and then the greatest.
fn extremes(numbers: &[f32]) -> Vec<f32> {
    let points = numbers.as_chunks().0.iter().map(|&point| Vec3::from_array(point));
    let corners = [points.clone().reduce(Vec3::min), points.reduce(Vec3::max)];
    corners.into_iter().flatten().flat_map(|corner| corner.to_array()).collect()
}
