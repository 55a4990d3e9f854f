//! A band of samples, and the shapes that cover them.

use dmf_math::color::{to_linear, to_srgb};
use euc::buffer::Buffer2d;
use euc::rasterizer::{BackfaceCullingDisabled, Triangles};
use euc::{DepthStrategy, Pipeline};
use std::cell::RefCell;
use std::ops::Range;

/// Linear light, and alpha.
pub(crate) type Color = [f32; 4];

#[derive(Clone, Copy)]
pub(crate) struct Sample {
    /// Multiplied by its alpha.
    pub(crate) color: Color,
    pub(crate) depth: f32,
}

/// The value inside a triangle, from those at its corners.
#[inline]
pub(crate) fn mix<const N: usize>(values: &[[f32; N]; 3], weights: [f32; 3]) -> [f32; N] {
    std::array::from_fn(|i| values[0][i] * weights[0] + values[1][i] * weights[1] + values[2][i] * weights[2])
}

#[inline]
pub(crate) fn linear([r, g, b, a]: [u8; 4]) -> Color {
    static TABLE: std::sync::LazyLock<[f32; 256]> =
        std::sync::LazyLock::new(|| std::array::from_fn(|byte| to_linear(byte as f32 / 255.0)));
    [TABLE[usize::from(r)], TABLE[usize::from(g)], TABLE[usize::from(b)], f32::from(a) / 255.0]
}

pub(crate) struct Canvas {
    width: usize,
    /// The picture's rows of samples that this band holds.
    rows: Range<usize>,
    samples: Vec<Sample>,
    /// Tells the rasteriser the band's size, and holds nothing.
    viewport: Buffer2d<()>,
}

impl Canvas {
    pub(crate) fn new(width: usize, rows: Range<usize>, background: [u8; 4]) -> Self {
        let [r, g, b, a] = linear(background);
        let samples =
            vec![Sample { color: [r * a, g * a, b * a, a], depth: f32::INFINITY }; width * rows.len()];
        Self { width, samples, viewport: Buffer2d::new([width, rows.len()], ()), rows }
    }

    /// Whether any of the band lies between two heights.
    pub(crate) fn meets(&self, top: f32, bottom: f32) -> bool {
        bottom >= self.rows.start as f32 && top <= self.rows.end as f32
    }

    /// Visits the samples inside a triangle, each with the weights of the three corners there.
    pub(crate) fn triangle(&mut self, corners: [[f32; 3]; 3], mut visit: impl FnMut(&mut Sample, [f32; 3])) {
        let (width, height, top) = (self.width, self.rows.len(), self.rows.start as f32);
        let at = |i: usize| {
            [2.0 * corners[i][0] / width as f32 - 1.0, 1.0 - 2.0 * (corners[i][1] - top) / height as f32]
        };
        let vertices = [(at(0), (1.0, 0.0)), (at(1), (0.0, 1.0)), (at(2), (0.0, 0.0))];
        // The rasteriser divides by the area.
        let [a, b, c] = vertices.map(|vertex| vertex.0.map(f64::from));
        let terms = [(b[0] - a[0]) * (c[1] - a[1]), (b[1] - a[1]) * (c[0] - a[0])];
        if (terms[0] - terms[1]).abs() <= 1e-14 + 1e-5 * terms[0].abs() {
            return;
        }
        let samples = &mut self.samples;
        let cover = Cover(RefCell::new(|weights: [f32; 3]| {
            let [x, y, _] = mix(&corners, weights);
            let (x, y) = (x as usize, (y - top) as usize);
            if x < width && y < height {
                visit(&mut samples[y * width + x], weights);
            }
        }));
        cover.draw::<Triangles<Buffer2d<f32>, BackfaceCullingDisabled>, _>(
            &vertices,
            &mut self.viewport,
            None,
        );
    }

    /// Paints a line with round ends, whose radius runs from the first to the second, over whatever is there.
    pub(crate) fn stroke(&mut self, [from, to]: [[f32; 3]; 2], radii: [f32; 2], color: Color) {
        let (reach, [dx, dy]) = (radii[0].max(radii[1]), [to[0] - from[0], to[1] - from[1]]);
        let span = |a: f32, b: f32, within: Range<usize>| {
            ((a.min(b) - reach) as usize).max(within.start)
                ..((a.max(b) + reach + 1.0) as usize).min(within.end)
        };
        let squared_length = (dx * dx + dy * dy).max(1e-6);
        for y in span(from[1], to[1], self.rows.clone()) {
            let down = y as f32 + 0.5 - from[1];
            // Only the part of the line within reach of this row can touch it.
            let [first, last] = if dy.abs() < 1.0 {
                [0.0, 1.0]
            } else {
                [-reach, reach].map(|by| ((down + by) / dy).clamp(0.0, 1.0))
            };
            for x in span(from[0] + first * dx, from[0] + last * dx, 0..self.width) {
                let across = x as f32 + 0.5 - from[0];
                let along = ((across * dx + down * dy) / squared_length).clamp(0.0, 1.0);
                let radius = radii[0] + along * (radii[1] - radii[0]);
                if (across - along * dx).powi(2) + (down - along * dy).powi(2) <= radius * radius {
                    self.samples[(y - self.rows.start) * self.width + x].color = color;
                }
            }
        }
    }

    /// Appends the band as sRGB pixels, each the mean of a square of samples with this side.
    pub(crate) fn resolve(&self, side: usize, rgba: &mut Vec<u8>) {
        let mut last = ([f32::NAN; 4], [0; 4]);
        for rows in self.samples.chunks(side * self.width) {
            for x in (0..self.width).step_by(side) {
                let square = rows.chunks(self.width).flat_map(|row| &row[x..x + side]);
                let sum = square.fold([0.0; 4], |sum, sample| [0, 1, 2, 3].map(|i| sum[i] + sample.color[i]));
                // Neighbours are mostly equal, and encoding is slow.
                if sum != last.0 {
                    let [r, g, b] = [0, 1, 2].map(|i| to_srgb(sum[i] / sum[3].max(f32::MIN_POSITIVE)));
                    last = (sum, [r, g, b, sum[3] / (side * side) as f32].map(|c| (c * 255.0).round() as u8));
                }
                rgba.extend(last.1);
            }
        }
    }
}

/// Uses the rasteriser for coverage alone, since its own targets can neither blend nor discard.
struct Cover<F>(RefCell<F>);

impl<F: FnMut([f32; 3])> Pipeline for Cover<F> {
    type Vertex = ([f32; 2], (f32, f32));
    type VsOut = (f32, f32);
    type Pixel = ();

    fn vert(&self, &([x, y], weights): &Self::Vertex) -> ([f32; 4], Self::VsOut) {
        ([x, y, 0.0, 1.0], weights)
    }

    fn frag(&self, &(a, b): &Self::VsOut) {
        self.0.borrow_mut()([a, b, 1.0 - a - b]);
    }

    fn get_depth_strategy(&self) -> DepthStrategy {
        DepthStrategy::None
    }
}
