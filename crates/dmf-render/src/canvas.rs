//! A band of samples, and the shapes that cover them.
//!
//! This is a visibility buffer with supersampling. A band is drawn in three stages:
//!
//! 1. Opaque facets write their depth and their index to each sample that they win. Nothing is shaded yet.
//! 2. Blended facets and the skeleton overlay write finished colours.
//! 3. The resolve shades each facet once for each pixel in which it is still visible, and averages the samples.
//!
//! `depths`, `owners` and `colors` each hold one entry for each sample, row by row.

use crate::blend::blend;
use crate::color::{Color, SRGB};
use crate::facet::Facet;
use crate::samples::{OVERSAMPLING, PIXEL_SAMPLES, Samples};
use glam::{Vec2, Vec3};
use std::ops::Range;

/// Depths this close count as one, so that a layer drawn on a surface shows.
const DEPTH_TOLERANCE: f32 = 2e-6;

/// What a sample shows: the index of an opaque facet, or one of the two constants.
#[derive(Clone, Copy, PartialEq)]
struct Owner(u32);

impl Owner {
    const BACKGROUND: Self = Self(u32::MAX);
    /// The sample has a finished colour in `Canvas::colors`.
    const PAINT: Self = Self(u32::MAX - 1);
}

pub(crate) struct Canvas<'a> {
    width: usize,
    /// The picture's rows of samples that this band holds.
    rows: Range<usize>,
    /// With premultiplied alpha, as every colour here has.
    background: Color,
    depths: Vec<f32>,
    owners: Vec<Owner>,
    facets: Vec<Facet<'a>>,
    /// The colours of the samples that [`Owner::PAINT`] marks. It is empty until there is one.
    colors: Vec<Color>,
}

impl<'a> Canvas<'a> {
    /// A canvas of no rows. `width` is in samples.
    pub(crate) fn new(width: usize, background: [u8; 4]) -> Self {
        let background = SRGB.decode(background);
        Self {
            width,
            rows: 0..0,
            background: (background.truncate() * background.w).extend(background.w),
            depths: Vec::new(),
            owners: Vec::new(),
            facets: Vec::new(),
            colors: Vec::new(),
        }
    }

    /// Becomes a blank band of these rows, which are those of whole pixels.
    pub(crate) fn start_band(&mut self, rows: Range<usize>) {
        self.depths.clear();
        self.depths.resize(self.width * rows.len(), f32::INFINITY);
        self.owners.clear();
        self.owners.resize(self.width * rows.len(), Owner::BACKGROUND);
        self.facets.clear();
        self.rows = rows;
    }

    /// Whether any of the band lies between two heights.
    pub(crate) fn overlaps(&self, [top, bottom]: [f32; 2]) -> bool {
        bottom >= self.rows.start as f32 && top <= self.rows.end as f32
    }

    fn index(&self, x: usize, y: usize) -> usize {
        (y - self.rows.start) * self.width + x
    }

    fn paint(&mut self, index: usize, color: Color) {
        if self.colors.len() < self.owners.len() {
            self.colors.resize(self.owners.len(), Color::ZERO);
        }
        self.owners[index] = Owner::PAINT;
        self.colors[index] = color;
    }

    /// Draws an opaque facet wherever nothing is in front of it.
    pub(crate) fn fill(&mut self, facet: Facet<'a>) {
        let claim = Owner(self.facets.len() as u32);
        let mut is_seen = false;
        for (y, columns) in facet.triangle.spans(&self.rows, self.width) {
            let span = self.index(columns.start, y)..self.index(columns.end, y);
            let samples = self.depths[span.clone()].iter_mut().zip(&mut self.owners[span]);
            let samples = samples.zip(facet.depths(columns.clone(), y));
            if facet.shading.is_masked() {
                for (((nearest, owner), depth), x) in samples.zip(columns) {
                    if is_in_front(depth, *nearest) && facet.is_solid([x, y]) {
                        *nearest = depth;
                        *owner = claim;
                        is_seen = true;
                    }
                }
            } else {
                // With no branch, this loop is vectorised.
                for ((nearest, owner), depth) in samples {
                    let wins = is_in_front(depth, *nearest);
                    *nearest = if wins { depth } else { *nearest };
                    owner.0 = if wins { claim.0 } else { owner.0 };
                    is_seen |= wins;
                }
            }
        }
        if is_seen {
            self.facets.push(facet);
        }
    }

    /// Blends a facet with what lies behind it. It hides nothing that is drawn later.
    pub(crate) fn blend(&mut self, facet: &Facet) {
        let rows = self.rows.clone();
        for (y, columns) in facet.triangle.spans(&rows, self.width) {
            for (depth, x) in facet.depths(columns.clone(), y).zip(columns) {
                let index = self.index(x, y);
                if is_in_front(depth, self.depths[index])
                    && let Some(color) = facet.color([x, y])
                {
                    let behind = self.sum_of(self.owners[index], Samples::one([x, y]));
                    self.paint(index, blend(facet.shading.material, color, behind));
                }
            }
        }
    }

    /// Paints a tapered line with round ends over whatever is there. `radii` are those at its start and its end.
    pub(crate) fn stroke(&mut self, ends: [Vec3; 2], radii: [f32; 2], color: Color) {
        /// Keeps a dot, which is a line of no length, from dividing by zero.
        const MIN_SQUARED_LENGTH: f32 = 1e-6;
        let [start, end] = ends.map(Vec3::truncate);
        let line = end - start;
        let squared_length = line.length_squared().max(MIN_SQUARED_LENGTH);
        let max_radius = radii[0].max(radii[1]);
        let span = |a: f32, b: f32, within: Range<usize>| {
            ((a.min(b) - max_radius) as usize).max(within.start)
                ..((a.max(b) + max_radius + 1.0) as usize).min(within.end)
        };
        for y in span(start.y, end.y, self.rows.clone()) {
            let offset_y = y as f32 + 0.5 - start.y;
            // Only the part of the line within a radius of this row can touch it.
            let [first_t, last_t] = if line.y.abs() < 1.0 {
                [0.0, 1.0]
            } else {
                [-max_radius, max_radius].map(|margin| ((offset_y + margin) / line.y).clamp(0.0, 1.0))
            };
            for x in span(start.x + first_t * line.x, start.x + last_t * line.x, 0..self.width) {
                let offset = Vec2::new(x as f32 + 0.5 - start.x, offset_y);
                // The nearest point of the line, as a fraction of its length.
                let t = (offset.dot(line) / squared_length).clamp(0.0, 1.0);
                let radius = radii[0] + t * (radii[1] - radii[0]);
                if offset.distance_squared(t * line) <= radius * radius {
                    self.paint(self.index(x, y), color);
                }
            }
        }
    }

    /// Appends the band as sRGB pixels, each the mean of its samples.
    pub(crate) fn resolve(&self, pixels: &mut Vec<[u8; 4]>) {
        let srgb = &*SRGB;
        let background = srgb.encode_mean(self.background, 1);
        for top in self.rows.clone().step_by(OVERSAMPLING) {
            let rows: [&[Owner]; OVERSAMPLING] =
                std::array::from_fn(|y| &self.owners[self.index(0, top + y)..][..self.width]);
            pixels.extend((0..self.width / OVERSAMPLING).map(|column| {
                let left = column * OVERSAMPLING;
                let square = rows.map(|row| &row[left..][..OVERSAMPLING]);
                let owner = |bit: usize| square[bit / OVERSAMPLING][bit % OVERSAMPLING];
                let first = owner(0);
                let corner = [left, top];
                // Compared without branches, since nearly all pixels have one owner.
                let differences =
                    (1..PIXEL_SAMPLES).fold(0, |bits, sample| bits | (owner(sample).0 ^ first.0));
                if differences != 0 {
                    srgb.encode_mean(self.sum_of_each(std::array::from_fn(owner), corner), PIXEL_SAMPLES)
                } else if first == Owner::BACKGROUND {
                    background
                } else {
                    srgb.encode_mean(
                        self.sum_of(first, Samples { corner, mask: Samples::ALL }),
                        PIXEL_SAMPLES,
                    )
                }
            }));
        }
    }

    /// The sum of a pixel's samples, with those of each owner shaded together.
    fn sum_of_each(&self, owners: [Owner; PIXEL_SAMPLES], corner: [usize; 2]) -> Color {
        let (mut sum, mut remaining) = (Color::ZERO, Samples::ALL);
        while remaining != 0 {
            let owner = owners[remaining.trailing_zeros() as usize];
            let mask = (0..PIXEL_SAMPLES).fold(0, |mask, bit| mask | u16::from(owners[bit] == owner) << bit);
            sum += self.sum_of(owner, Samples { corner, mask });
            remaining &= !mask;
        }
        sum
    }

    /// The sum of samples that have one owner.
    #[inline]
    fn sum_of(&self, owner: Owner, samples: Samples) -> Color {
        match owner {
            Owner::BACKGROUND => self.background * samples.count() as f32,
            Owner::PAINT => samples.iter().map(|[x, y]| self.colors[self.index(x, y)]).sum(),
            Owner(facet) => self.facets[facet as usize].opaque_sum(samples),
        }
    }
}

#[inline]
fn is_in_front(depth: f32, nearest: f32) -> bool {
    depth <= nearest + DEPTH_TOLERANCE
}
