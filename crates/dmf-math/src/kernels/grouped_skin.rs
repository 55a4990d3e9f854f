//! Linear blend skinning of vertices that share their bones, with one vertex in each lane.
//!
//! A batch of 16 vertices has a row of weights for each bone that any of them uses. A matrix's elements are then
//! broadcast to all lanes, not gathered, and the only shuffles are those that write the results.
//!
//! ```text
//! bind pose (SoA)         weights (SoA)               output (AoS)
//! px [ 16 vertices ]      bone a [ 16 vertices ]      vertex 0 [ px py pz 1 | nx ny nz 0 ]
//! py, pz, nx, ny, nz      bone b, ..                  vertex 1, ..
//! ```
//!
//! [`GroupedSkin::push`] converts from AoS to SoA, once. [`GroupedSkin::skin`] then takes [`RUN`] batches at a time:
//!
//! 1. [`add_offsets`] adds the morph offsets, in a batch that has any.
//! 2. [`transform_by_few`] or [`transform_by_many`] blends the bones' matrices and applies them, in SoA.
//! 3. [`finish_batch`] normalises the normals, and [`soa_to_aos`] writes the vertices.

use super::prefetch;
use super::shuffle::{transpose, zip_quads};
#[cfg(target_arch = "x86_64")]
use super::x86;
use crate::simd::level;
use crate::{Mat4, SkinnedVertex};
use bytemuck::Zeroable;
use fearless_simd::{Simd, dispatch, prelude::*};

/// Vertices in a batch: one AVX-512 vector, or a whole number of narrower ones.
pub(crate) const BATCH: usize = 16;

/// The vertex in each lane. In this order, [`soa_to_aos`] ends with consecutive vertices in each vector.
const VERTEX_IN_LANE: [usize; BATCH] = [0, 2, 4, 6, 1, 3, 5, 7, 8, 10, 12, 14, 9, 11, 13, 15];

/// One number of each vertex of a batch.
#[derive(Clone, Copy, Debug, Zeroable)]
#[repr(C, align(64))]
struct Row([f32; BATCH]);

/// The positions and the normals of a batch in the bind pose, by axis.
type BindPose = [[Row; 3]; 2];

/// A batch after its matrices: positions, and normals of any length.
type Transformed = [Row; 6];

/// Batches that are transformed before any is written out. The processor overlaps the iterations of two short loops
/// better than those of one long one, and eight batches (3 kB) stay in the first-level cache.
const RUN: usize = 8;

#[derive(Clone, Debug, Default)]
pub(crate) struct GroupedSkin {
    len: usize,
    bind_poses: Vec<BindPose>,
    /// For each batch, how many of `bones` and `weights` belong to it: at least one bone.
    bone_counts: Vec<u32>,
    /// Indices into the palette. One past its end stands for the identity.
    bones: Vec<u32>,
    /// A batch with only one bone has no row of weights.
    weights: Vec<Row>,
}

impl GroupedSkin {
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// Adds a batch, of which only the last may be short: each vertex's position and normal, and its palette indices with
    /// weights that add up to 1.
    pub(crate) fn push(&mut self, vertices: impl Iterator<Item = ([[f32; 3]; 2], Vec<(usize, f32)>)>) {
        let (mut bind_pose, mut rows) = (BindPose::zeroed(), std::collections::BTreeMap::new());
        for (vertex, (vectors, influences)) in vertices.enumerate() {
            let lane = VERTEX_IN_LANE.iter().position(|&held| held == vertex).expect("a batch has room");
            for (row, number) in bind_pose.as_flattened_mut().iter_mut().zip(vectors.as_flattened()) {
                row.0[lane] = *number;
            }
            influences.into_iter().for_each(|(bone, weight)| {
                rows.entry(bone as u32).or_insert(Row::zeroed()).0[lane] += weight
            });
            self.len += 1;
        }
        self.bind_poses.push(bind_pose);
        self.bone_counts.push(rows.len() as u32);
        self.bones.extend(rows.keys());
        self.weights.extend(rows.values().filter(|_| rows.len() > 1));
    }

    /// `is_morphed` tells, for as many batches as it has, whether `out` holds offsets to add to their vertices first.
    pub(crate) fn skin(&self, palette: &[Mat4], is_morphed: &[bool], out: &mut [SkinnedVertex]) {
        let (mut bones, mut weights, mut morphed) = (&self.bones[..], &self.weights[..], BindPose::zeroed());
        let (mut transformed, mut last_batch) =
            ([Transformed::zeroed(); RUN], [SkinnedVertex::default(); BATCH]);
        let runs =
            self.bind_poses.chunks(RUN).zip(self.bone_counts.chunks(RUN)).zip(out.chunks_mut(RUN * BATCH));
        dispatch!(level(), simd => for (run, ((bind_poses, bone_counts), out)) in runs.enumerate() {
            for (i, ((mut bind_pose, &count), transformed)) in bind_poses.iter().zip(bone_counts).zip(&mut transformed).enumerate() {
                if is_morphed.get(run * RUN + i) == Some(&true) {
                    add_offsets(bind_pose, &out[i * BATCH..], &mut morphed);
                    bind_pose = &morphed;
                }
                prefetch::into_l1(out.as_ptr().wrapping_add(i * BATCH), BATCH * size_of::<SkinnedVertex>() / prefetch::LINE);
                let (batch_bones, batch_weights);
                (batch_bones, bones) = bones.split_at(count as usize);
                (batch_weights, weights) = weights.split_at(if count > 1 { count as usize } else { 0 });
                match *batch_bones {
                    [a] => stage!(simd, transform_by_few(simd, palette, [a], batch_weights, bind_pose, transformed)),
                    [a, b] => stage!(simd, transform_by_few(simd, palette, [a, b], batch_weights, bind_pose, transformed)),
                    [a, b, c] => stage!(simd, transform_by_few(simd, palette, [a, b, c], batch_weights, bind_pose, transformed)),
                    [a, b, c, d] => stage!(simd, transform_by_few(simd, palette, [a, b, c, d], batch_weights, bind_pose, transformed)),
                    _ => transform_by_many(simd, palette, batch_bones, batch_weights, bind_pose, transformed),
                }
            }
            let (whole, rest) = out.as_chunks_mut::<BATCH>();
            for (i, out) in whole.iter_mut().enumerate() {
                prefetch::into_l1(bind_poses.as_ptr().wrapping_add(RUN + i), size_of::<BindPose>() / prefetch::LINE);
                finish_batch(simd, &transformed[i], out);
            }
            if !rest.is_empty() {
                finish_batch(simd, &transformed[whole.len()], &mut last_batch);
                rest.copy_from_slice(&last_batch[..rest.len()]);
            }
        });
    }
}

/// The first lane of each of a batch's vectors.
#[inline(always)]
fn first_lanes<S: Simd>(_: S) -> impl Iterator<Item = usize> {
    (0..BATCH / S::f32s::LEN).map(|vector| vector * S::f32s::LEN)
}

/// Adds morph offsets, which are in AoS, to a batch.
#[inline(always)]
fn add_offsets(bind_pose: &BindPose, offsets: &[SkinnedVertex], sum: &mut BindPose) {
    for (lane, vertex) in VERTEX_IN_LANE.into_iter().enumerate().filter(|(_, vertex)| *vertex < offsets.len())
    {
        for axis in 0..3 {
            sum[0][axis].0[lane] = bind_pose[0][axis].0[lane] + offsets[vertex].position[axis];
            sum[1][axis].0[lane] = bind_pose[1][axis].0[lane] + offsets[vertex].normal[axis];
        }
    }
}

#[inline(always)]
fn load_lanes<S: Simd>(simd: S, row: &Row, first: usize) -> S::f32s {
    S::f32s::from_slice(simd, &row.0[first..first + S::f32s::LEN])
}

#[inline(always)]
fn matrix(palette: &[Mat4], bone: u32) -> &Mat4 {
    palette.get(bone as usize).unwrap_or(&Mat4::IDENTITY)
}

/// One coordinate of a vector's worth of positions and normals.
#[derive(Clone, Copy)]
struct Coordinate<S: Simd> {
    position: S::f32s,
    normal: S::f32s,
}

/// Transforms a batch with up to four bones.
///
/// It blends one matrix element at a time and uses it at once, so that sixteen registers suffice. Where a batch fills
/// several vectors, two of them share each broadcast.
#[inline(always)]
fn transform_by_few<S: Simd, const N: usize>(
    simd: S,
    palette: &[Mat4],
    bones: [u32; N],
    weights: &[Row],
    bind_pose: &BindPose,
    transformed: &mut Transformed,
) {
    let mut matrices = [&Mat4::IDENTITY; N];
    let weights = &weights[..if N > 1 { N } else { 0 }];
    for i in 0..N {
        matrices[i] = matrix(palette, bones[i]);
    }
    let width = S::f32s::LEN;
    for first in first_lanes(simd).step_by(2) {
        // With sixteen lanes the second vector is the first again. It is not stored, so the compiler drops its work.
        let pair = [first, (first + width) % BATCH];
        unrolled!(axis in [0, 1, 2] => {
            let sums = transform_pair(simd, &matrices, weights, bind_pose, axis, pair);
            store_pair(sums, axis, pair, transformed);
        });
    }
}

/// One coordinate of two vectors of vertices, whose first lanes are `pair`. The translation column starts the sum.
#[inline(always)]
fn transform_pair<S: Simd, const N: usize>(
    simd: S,
    matrices: &[&Mat4; N],
    weights: &[Row],
    bind_pose: &BindPose,
    axis: usize,
    pair: [usize; 2],
) -> [Coordinate<S>; 2] {
    let zero = S::f32s::splat(simd, 0.0);
    let mut sums = [Coordinate { position: zero, normal: zero }; 2];
    unrolled!(column in [3, 0, 1, 2] => unrolled!(half in [0, 1] => {
        let element = blend_element(simd, matrices, weights, 4 * column + axis, pair[half]);
        sums[half] = add_column(simd, sums[half], element, column, bind_pose, pair[half]);
    }));
    sums
}

/// Element `index` of each vertex's blended matrix. With no weights, it is that of the only bone.
#[inline(always)]
fn blend_element<S: Simd, const N: usize>(
    simd: S,
    matrices: &[&Mat4; N],
    weights: &[Row],
    index: usize,
    first: usize,
) -> S::f32s {
    let mut sum = S::f32s::splat(simd, matrices[0].0[index]);
    for i in 0..weights.len() {
        let element = S::f32s::splat(simd, matrices[i].0[index]);
        let weight = load_lanes(simd, &weights[i], first);
        sum = if i == 0 { element * weight } else { element.mul_add(weight, sum) };
    }
    sum
}

/// Adds one column's term of `matrix * vertex`. Column 3 comes first, and normals take no part of it.
#[inline(always)]
fn add_column<S: Simd>(
    simd: S,
    sum: Coordinate<S>,
    element: S::f32s,
    column: usize,
    bind_pose: &BindPose,
    first: usize,
) -> Coordinate<S> {
    let [position, normal] = unrolled!(i in [0, 1] => load_lanes(simd, &bind_pose[i][column % 3], first));
    match column {
        3 => Coordinate { position: element, normal: sum.normal },
        0 => Coordinate { position: element.mul_add(position, sum.position), normal: element * normal },
        _ => Coordinate {
            position: element.mul_add(position, sum.position),
            normal: element.mul_add(normal, sum.normal),
        },
    }
}

/// Stores what [`transform_pair`] gives.
#[inline(always)]
fn store_pair<S: Simd>(
    sums: [Coordinate<S>; 2],
    axis: usize,
    pair: [usize; 2],
    transformed: &mut Transformed,
) {
    let width = S::f32s::LEN;
    unrolled!(half in [0, 1] => if half * width < BATCH {
        sums[half].position.store_slice(&mut transformed[axis].0[pair[half]..][..width]);
        sums[half].normal.store_slice(&mut transformed[3 + axis].0[pair[half]..][..width]);
    });
}

/// Transforms a batch with more than four bones: it blends the matrices whole, and then applies them.
#[inline(always)]
fn transform_by_many<S: Simd>(
    simd: S,
    palette: &[Mat4],
    bones: &[u32],
    weights: &[Row],
    bind_pose: &BindPose,
    transformed: &mut Transformed,
) {
    for first in first_lanes(simd) {
        let mut rows = [[S::f32s::splat(simd, 0.0); 4]; 3];
        for (&bone, weight) in bones.iter().zip(weights) {
            let (matrix, weight) = (matrix(palette, bone), load_lanes(simd, weight, first));
            rows = unrolled!(axis in [0, 1, 2] => unrolled!(column in [0, 1, 2, 3] => {
                S::f32s::splat(simd, matrix.0[4 * column + axis]).mul_add(weight, rows[axis][column])
            }));
        }
        unrolled!(axis in [0, 1, 2] => transform_axis(simd, axis, rows[axis], bind_pose, first, transformed));
    }
}

/// One coordinate of the positions and of the normals, from that row of their matrices.
#[inline(always)]
fn transform_axis<S: Simd>(
    simd: S,
    axis: usize,
    row: [S::f32s; 4],
    bind_pose: &BindPose,
    first: usize,
    transformed: &mut Transformed,
) {
    let [position, normal] = unrolled!(i in [0, 1] => unrolled!(axis in [0, 1, 2] => load_lanes(simd, &bind_pose[i][axis], first)));
    let position =
        row[2].mul_add(position[2], row[1].mul_add(position[1], row[0].mul_add(position[0], row[3])));
    position.store_slice(&mut transformed[axis].0[first..][..S::f32s::LEN]);
    let normal = row[2].mul_add(normal[2], row[1].mul_add(normal[1], row[0] * normal[0]));
    normal.store_slice(&mut transformed[3 + axis].0[first..][..S::f32s::LEN]);
}

/// `1 / sqrt(square)` within 3e-7, relative, for a positive normal number.
#[inline(always)]
fn inverse_sqrt<S: Simd>(simd: S, square: S::f32s) -> S::f32s {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = simd.level().as_avx2() {
        let [estimate] = match simd.level().as_avx512() {
            Some(avx512) if S::f32s::LEN == 16 => x86::with_native(
                [square],
                #[inline(always)]
                |raw| x86::inverse_sqrt_estimate_16(avx512, raw),
            ),
            _ if S::f32s::LEN == 8 => x86::with_native(
                [square],
                #[inline(always)]
                |raw| x86::inverse_sqrt_estimate_8(avx2, raw),
            ),
            _ => return S::f32s::splat(simd, 1.0) / square.sqrt(),
        };
        // One step of Newton's method: `e (3 - x e^2) / 2`.
        return (square * estimate).mul_add(estimate, -3.0) * (estimate * -0.5);
    }
    S::f32s::splat(simd, 1.0) / square.sqrt()
}

/// Normalises a batch's normals and writes its vertices. `MIN_POSITIVE` keeps a zero normal from becoming NaN.
#[inline(always)]
fn finish_batch<S: Simd>(simd: S, transformed: &Transformed, out: &mut [SkinnedVertex; BATCH]) {
    for first in first_lanes(simd) {
        let [px, py, pz, x, y, z] =
            unrolled!(i in [0, 1, 2, 3, 4, 5] => load_lanes(simd, &transformed[i], first));
        let scale = inverse_sqrt(simd, z.mul_add(z, y.mul_add(y, x.mul_add(x, f32::MIN_POSITIVE))));
        soa_to_aos(simd, [[px, py, pz], [x * scale, y * scale, z * scale]], first, out);
    }
}

/// Writes a vector's worth of positions and normals as vertices of eight numbers each.
#[inline(always)]
fn soa_to_aos<S: Simd>(simd: S, vectors: [[S::f32s; 3]; 2], first: usize, out: &mut [SkinnedVertex; BATCH]) {
    let width = S::f32s::LEN;
    // The fourth number is 1 for a position, and 0 for a normal.
    let [positions, normals] = unrolled!(i in [0, 1] => {
        let [x, y, z] = vectors[i];
        transpose(simd, [x, y, z, S::f32s::splat(simd, [1.0, 0.0][i])])
    });
    let numbers: &mut [f32] = bytemuck::cast_slice_mut(out);
    unrolled!(lane in [0, 1, 2, 3] => {
        let zipped = zip_quads(simd, [positions[lane], normals[lane]]);
        unrolled!(half in [0, 1] => {
            // With four lanes, the second vector is the same vertex's normal.
            let (quad, offset) = if width == 4 { (0, 4 * half) } else { (half * width / 8, 0) };
            zipped[half].store_slice(&mut numbers[8 * VERTEX_IN_LANE[first + 4 * quad + lane] + offset..][..width])
        })
    });
}
