//! Linear blend skinning of vertices that share their bones, with one vertex in each lane.
//!
//! A batch has a row of weights for each bone that any of its vertices uses. A matrix's numbers are then broadcast, not
//! gathered, and the only shuffles are those that lay the results out.

use super::prefetch;
use super::shuffle::{transpose, zip_quads};
#[cfg(target_arch = "x86_64")]
use super::x86;
use crate::simd::level;
use crate::{Mat4, SkinnedVertex};
use bytemuck::Zeroable;
use fearless_simd::{Simd, dispatch, prelude::*};

/// Vertices in a batch.
pub(crate) const BATCH: usize = 16;

/// The vertex in each lane. Transposing and zipping sixteen lanes leaves these neighbours side by side.
const VERTEX_IN_LANE: [usize; BATCH] = [0, 2, 4, 6, 1, 3, 5, 7, 8, 10, 12, 14, 9, 11, 13, 15];

/// One number of each vertex of a batch.
#[derive(Clone, Copy, Debug, Zeroable)]
#[repr(C, align(64))]
struct Row([f32; BATCH]);

/// The positions and the normals of a batch in the bind pose, by axis.
type Shape = [[Row; 3]; 2];

/// A batch after its matrices: positions, and normals of any length.
type Moved = [Row; 6];

/// Batches that are moved before any is laid out. Two short loops overlap better than one long one.
const RUN: usize = 8;

#[derive(Clone, Debug, Default)]
pub(crate) struct GroupedSkin {
    len: usize,
    shapes: Vec<Shape>,
    /// For each batch, how many of `bones` and `weights` are its own. At least one is.
    counts: Vec<u32>,
    /// Indices into the palette. One past its end stands for the identity.
    bones: Vec<u32>,
    /// A batch with only one bone has none.
    weights: Vec<Row>,
}

impl GroupedSkin {
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// Adds a batch, of which only the last may be short: each vertex's position and normal, and its palette indices with
    /// weights that add up to 1.
    pub(crate) fn push(&mut self, vertices: impl Iterator<Item = ([[f32; 3]; 2], Vec<(usize, f32)>)>) {
        let (mut shape, mut rows) = (Shape::zeroed(), std::collections::BTreeMap::new());
        for (vertex, (vectors, influences)) in vertices.enumerate() {
            let lane = VERTEX_IN_LANE.iter().position(|&own| own == vertex).expect("a batch has room");
            for (row, number) in shape.as_flattened_mut().iter_mut().zip(vectors.as_flattened()) {
                row.0[lane] = *number;
            }
            influences.into_iter().for_each(|(bone, weight)| {
                rows.entry(bone as u32).or_insert(Row::zeroed()).0[lane] += weight
            });
            self.len += 1;
        }
        self.shapes.push(shape);
        self.counts.push(rows.len() as u32);
        self.bones.extend(rows.keys());
        self.weights.extend(rows.values().filter(|_| rows.len() > 1));
    }

    /// `is_morphed` tells, for as many batches as it has, whether `out` holds offsets to add to their vertices first.
    pub(crate) fn skin(&self, palette: &[Mat4], is_morphed: &[bool], out: &mut [SkinnedVertex]) {
        let (mut bones, mut weights, mut morphed) = (&self.bones[..], &self.weights[..], Shape::zeroed());
        let (mut moved, mut spare) = ([Moved::zeroed(); RUN], [SkinnedVertex::default(); BATCH]);
        let runs = self.shapes.chunks(RUN).zip(self.counts.chunks(RUN)).zip(out.chunks_mut(RUN * BATCH));
        dispatch!(level(), simd => for (run, ((shapes, counts), out)) in runs.enumerate() {
            for (i, ((mut shape, &count), moved)) in shapes.iter().zip(counts).zip(&mut moved).enumerate() {
                if is_morphed.get(run * RUN + i) == Some(&true) {
                    add_offsets(shape, &out[i * BATCH..], &mut morphed);
                    shape = &morphed;
                }
                prefetch::near(out.as_ptr().wrapping_add(i * BATCH), BATCH * size_of::<SkinnedVertex>() / prefetch::LINE);
                let (own_bones, own_weights);
                (own_bones, bones) = bones.split_at(count as usize);
                (own_weights, weights) = weights.split_at(if count > 1 { count as usize } else { 0 });
                match *own_bones {
                    [a] => stage!(simd, move_by_few(simd, palette, [a], own_weights, shape, moved)),
                    [a, b] => stage!(simd, move_by_few(simd, palette, [a, b], own_weights, shape, moved)),
                    [a, b, c] => stage!(simd, move_by_few(simd, palette, [a, b, c], own_weights, shape, moved)),
                    [a, b, c, d] => stage!(simd, move_by_few(simd, palette, [a, b, c, d], own_weights, shape, moved)),
                    _ => move_by_many(simd, palette, own_bones, own_weights, shape, moved),
                }
            }
            let (whole, rest) = out.as_chunks_mut::<BATCH>();
            for (i, out) in whole.iter_mut().enumerate() {
                prefetch::near(shapes.as_ptr().wrapping_add(RUN + i), size_of::<Shape>() / prefetch::LINE);
                lay_out(simd, &moved[i], out);
            }
            if !rest.is_empty() {
                lay_out(simd, &moved[whole.len()], &mut spare);
                rest.copy_from_slice(&spare[..rest.len()]);
            }
        });
    }
}

/// The first lane of each of a batch's vectors.
#[inline(always)]
fn firsts<S: Simd>(_: S) -> impl Iterator<Item = usize> {
    (0..BATCH / S::f32s::LEN).map(|vector| vector * S::f32s::LEN)
}

#[inline(always)]
fn add_offsets(shape: &Shape, offsets: &[SkinnedVertex], sum: &mut Shape) {
    for (lane, vertex) in VERTEX_IN_LANE.into_iter().enumerate().filter(|(_, vertex)| *vertex < offsets.len())
    {
        for axis in 0..3 {
            sum[0][axis].0[lane] = shape[0][axis].0[lane] + offsets[vertex].position[axis];
            sum[1][axis].0[lane] = shape[1][axis].0[lane] + offsets[vertex].normal[axis];
        }
    }
}

#[inline(always)]
fn lanes<S: Simd>(simd: S, row: &Row, first: usize) -> S::f32s {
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
fn move_by_few<S: Simd, const N: usize>(
    simd: S,
    palette: &[Mat4],
    bones: [u32; N],
    weights: &[Row],
    shape: &Shape,
    moved: &mut Moved,
) {
    let mut matrices = [&Mat4::IDENTITY; N];
    let weights = &weights[..if N > 1 { N } else { 0 }];
    for i in 0..N {
        matrices[i] = matrix(palette, bones[i]);
    }
    let width = S::f32s::LEN;
    for first in firsts(simd).step_by(2) {
        // With sixteen lanes the second vector is the first again. It is not stored, so the compiler drops its work.
        let pair = [first, (first + width) % BATCH];
        unrolled!(axis in [0, 1, 2] => {
            let sums = transform_pair(simd, &matrices, weights, shape, axis, pair);
            store_pair(sums, axis, pair, moved);
        });
    }
}

/// One coordinate of two vectors of vertices, whose first lanes are `pair`. The translation column starts the sum.
#[inline(always)]
fn transform_pair<S: Simd, const N: usize>(
    simd: S,
    matrices: &[&Mat4; N],
    weights: &[Row],
    shape: &Shape,
    axis: usize,
    pair: [usize; 2],
) -> [Coordinate<S>; 2] {
    let zero = S::f32s::splat(simd, 0.0);
    let mut sums = [Coordinate { position: zero, normal: zero }; 2];
    unrolled!(column in [3, 0, 1, 2] => unrolled!(half in [0, 1] => {
        let element = blend_element(simd, matrices, weights, 4 * column + axis, pair[half]);
        sums[half] = add_column(simd, sums[half], element, column, shape, pair[half]);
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
        let weight = lanes(simd, &weights[i], first);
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
    shape: &Shape,
    first: usize,
) -> Coordinate<S> {
    let [position, normal] = unrolled!(i in [0, 1] => lanes(simd, &shape[i][column % 3], first));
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
fn store_pair<S: Simd>(sums: [Coordinate<S>; 2], axis: usize, pair: [usize; 2], moved: &mut Moved) {
    let width = S::f32s::LEN;
    unrolled!(half in [0, 1] => if half * width < BATCH {
        sums[half].position.store_slice(&mut moved[axis].0[pair[half]..][..width]);
        sums[half].normal.store_slice(&mut moved[3 + axis].0[pair[half]..][..width]);
    });
}

/// Transforms a batch with more than four bones: it blends the matrices whole, and then applies them.
#[inline(always)]
fn move_by_many<S: Simd>(
    simd: S,
    palette: &[Mat4],
    bones: &[u32],
    weights: &[Row],
    shape: &Shape,
    moved: &mut Moved,
) {
    for first in firsts(simd) {
        let mut rows = [[S::f32s::splat(simd, 0.0); 4]; 3];
        for (&bone, weight) in bones.iter().zip(weights) {
            let (matrix, weight) = (matrix(palette, bone), lanes(simd, weight, first));
            rows = unrolled!(axis in [0, 1, 2] => unrolled!(column in [0, 1, 2, 3] => {
                S::f32s::splat(simd, matrix.0[4 * column + axis]).mul_add(weight, rows[axis][column])
            }));
        }
        unrolled!(axis in [0, 1, 2] => move_along(simd, axis, rows[axis], shape, first, moved));
    }
}

/// One coordinate of the positions and of the normals, from that row of their matrices.
#[inline(always)]
fn move_along<S: Simd>(
    simd: S,
    axis: usize,
    row: [S::f32s; 4],
    shape: &Shape,
    first: usize,
    moved: &mut Moved,
) {
    let [p, n] =
        unrolled!(i in [0, 1] => unrolled!(axis in [0, 1, 2] => lanes(simd, &shape[i][axis], first)));
    let position = row[2].mul_add(p[2], row[1].mul_add(p[1], row[0].mul_add(p[0], row[3])));
    position.store_slice(&mut moved[axis].0[first..][..S::f32s::LEN]);
    let normal = row[2].mul_add(n[2], row[1].mul_add(n[1], row[0] * n[0]));
    normal.store_slice(&mut moved[3 + axis].0[first..][..S::f32s::LEN]);
}

/// `1 / sqrt(square)` within 3e-7, relative, for a positive normal number.
#[inline(always)]
fn inverse_root<S: Simd>(simd: S, square: S::f32s) -> S::f32s {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = simd.level().as_avx2() {
        let [rough] = match simd.level().as_avx512() {
            Some(avx512) if S::f32s::LEN == 16 => x86::through(
                [square],
                #[inline(always)]
                |raw| x86::rough_inverse_root_16(avx512, raw),
            ),
            _ if S::f32s::LEN == 8 => x86::through(
                [square],
                #[inline(always)]
                |raw| x86::rough_inverse_root_8(avx2, raw),
            ),
            _ => return S::f32s::splat(simd, 1.0) / square.sqrt(),
        };
        // One step of Newton's method.
        return (square * rough).mul_add(rough, -3.0) * (rough * -0.5);
    }
    S::f32s::splat(simd, 1.0) / square.sqrt()
}

#[inline(always)]
fn lay_out<S: Simd>(simd: S, moved: &Moved, out: &mut [SkinnedVertex; BATCH]) {
    for first in firsts(simd) {
        let [px, py, pz, x, y, z] = unrolled!(i in [0, 1, 2, 3, 4, 5] => lanes(simd, &moved[i], first));
        let scale = inverse_root(simd, z.mul_add(z, y.mul_add(y, x.mul_add(x, f32::MIN_POSITIVE))));
        store(simd, [[px, py, pz], [x * scale, y * scale, z * scale]], first, out);
    }
}

#[inline(always)]
fn store<S: Simd>(simd: S, vectors: [[S::f32s; 3]; 2], first: usize, out: &mut [SkinnedVertex; BATCH]) {
    let width = S::f32s::LEN;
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
