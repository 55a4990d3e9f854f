//! Linear blend skinning of vertices that share their bones, with one vertex in each lane.
//!
//! A batch has a row of weights for each bone that any of its vertices uses. A matrix's numbers are then broadcast, not
//! gathered, and the only shuffles are those that lay the results out.

use super::shuffle::{transpose, zip_quads};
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
        let (whole, rest) = out.as_chunks_mut::<BATCH>();
        let mut spare = [SkinnedVertex::default(); BATCH];
        spare[..rest.len()].copy_from_slice(rest);
        let (mut bones, mut weights, mut morphed) = (&self.bones[..], &self.weights[..], Shape::zeroed());
        let batches = self.shapes.iter().zip(&self.counts).zip(whole.iter_mut().chain([&mut spare]));
        dispatch!(level(), simd => {
            for (i, ((mut shape, &count), out)) in batches.enumerate() {
                if is_morphed.get(i) == Some(&true) {
                    add_offsets(shape, out, &mut morphed);
                    shape = &morphed;
                }
                let (own_bones, own_weights);
                (own_bones, bones) = bones.split_at(count as usize);
                (own_weights, weights) = weights.split_at(if count > 1 { count as usize } else { 0 });
                skin_batch(simd, palette, own_bones, own_weights, shape, out);
            }
        });
        rest.copy_from_slice(&spare[..rest.len()]);
    }
}

#[inline(always)]
fn skin_batch<S: Simd>(
    simd: S,
    palette: &[Mat4],
    bones: &[u32],
    weights: &[Row],
    shape: &Shape,
    out: &mut [SkinnedVertex; BATCH],
) {
    for vector in 0..BATCH / S::f32s::LEN {
        let first = vector * S::f32s::LEN;
        store(simd, transform(simd, blend(simd, palette, bones, weights, first), shape, first), first, out);
    }
}

#[inline(always)]
fn add_offsets(shape: &Shape, offsets: &[SkinnedVertex; BATCH], sum: &mut Shape) {
    for (lane, vertex) in VERTEX_IN_LANE.into_iter().enumerate() {
        for axis in 0..3 {
            sum[0][axis].0[lane] = shape[0][axis].0[lane] + offsets[vertex].position[axis];
            sum[1][axis].0[lane] = shape[1][axis].0[lane] + offsets[vertex].normal[axis];
        }
    }
}

/// The upper three rows of each lane's matrix.
type Rows<S> = [[<S as Simd>::f32s; 4]; 3];

#[inline(always)]
fn lanes<S: Simd>(simd: S, row: &Row, first: usize) -> S::f32s {
    S::f32s::from_slice(simd, &row.0[first..first + S::f32s::LEN])
}

#[inline(always)]
fn broadcast<S: Simd>(simd: S, palette: &[Mat4], bone: u32) -> Rows<S> {
    let matrix = palette.get(bone as usize).unwrap_or(&Mat4::IDENTITY);
    unrolled!(row in [0, 1, 2] => unrolled!(column in [0, 1, 2, 3] => S::f32s::splat(simd, matrix.0[4 * column + row])))
}

/// The matrices of a vector of vertices, from lane `first` on.
#[inline(always)]
fn blend<S: Simd>(simd: S, palette: &[Mat4], bones: &[u32], weights: &[Row], first: usize) -> Rows<S> {
    let mut sum = broadcast(simd, palette, bones[0]);
    let Some((weight, others)) = weights.split_first() else { return sum };
    let weight = lanes(simd, weight, first);
    sum = unrolled!(row in [0, 1, 2] => unrolled!(column in [0, 1, 2, 3] => sum[row][column] * weight));
    for (&bone, weight) in bones[1..].iter().zip(others) {
        let (matrix, weight) = (broadcast(simd, palette, bone), lanes(simd, weight, first));
        sum = unrolled!(row in [0, 1, 2] => unrolled!(column in [0, 1, 2, 3] => matrix[row][column].mul_add(weight, sum[row][column])));
    }
    sum
}

/// The positions and the unit normals, by axis.
#[inline(always)]
fn transform<S: Simd>(simd: S, rows: Rows<S>, shape: &Shape, first: usize) -> [[S::f32s; 3]; 2] {
    let [p, n] =
        unrolled!(i in [0, 1] => unrolled!(axis in [0, 1, 2] => lanes(simd, &shape[i][axis], first)));
    let [x, y, z] =
        unrolled!(i in [0, 1, 2] => rows[i][2].mul_add(n[2], rows[i][1].mul_add(n[1], rows[i][0] * n[0])));
    let scale = S::f32s::splat(simd, 1.0) / z.mul_add(z, y.mul_add(y, x * x)).max(f32::MIN_POSITIVE).sqrt();
    [
        unrolled!(i in [0, 1, 2] => rows[i][2].mul_add(p[2], rows[i][1].mul_add(p[1], rows[i][0].mul_add(p[0], rows[i][3])))),
        [x * scale, y * scale, z * scale],
    ]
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
