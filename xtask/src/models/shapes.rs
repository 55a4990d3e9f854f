//! The rounded shapes that the sample character is made of.

use super::paint::Paint;
use dmf::Model;
use dmf::types::{BoneIndex, Corner, Face, MaterialIndex, Vertex, VertexIndex};
use glam::DVec3;
use std::f64::consts::{PI, TAU};

/// Rounds away the last digits, in which one system's sine differs from another's.
pub(super) fn tidy<const N: usize>(numbers: [f64; N]) -> [f32; N] {
    numbers.map(|number| ((number * 1e6).round() / 1e6) as f32 + 0.0)
}

struct Point {
    vertex: Vertex,
    normal: DVec3,
    /// Where it is on its shape: each axis from -1 to 1.
    within: DVec3,
}

pub(super) struct Sculptor<'a>(&'a mut Model);

impl<'a> Sculptor<'a> {
    pub(super) fn new(model: &'a mut Model) -> Self {
        Self(model)
    }

    fn bone(&self, name: &str) -> BoneIndex {
        self.0.find_bone(name).expect("the robot has this bone")
    }

    /// A rigid superellipsoid. A `roundness` of 1 is a ball, and one near 0 is a box.
    pub(super) fn blob(
        &mut self,
        bone: &str,
        center: [f64; 3],
        radii: [f64; 3],
        roundness: f64,
        paint: Paint,
    ) {
        let (bone, radii) = (self.bone(bone), DVec3::from(radii));
        let cells = if radii.x > 0.2 { [20, 12] } else { [12, 6] };
        self.wrap(cells, paint, |around, up| {
            let (across, height) = ((PI * up).sin(), -(PI * up).cos());
            let ball = DVec3::new(across * (TAU * around).sin(), height, across * (TAU * around).cos());
            let bend =
                |power: f64| ball.map(|c| if c.abs() < 1e-9 { 0.0 } else { c.abs().powf(power).copysign(c) });
            let within = bend(roundness);
            let vertex = Vertex::rigid(tidy((DVec3::from(center) + within * radii).into()), bone);
            Point { vertex, normal: bend(2.0 - roundness) / radii, within }
        });
    }

    /// An upright tube that passes from its lower bone to its upper one around its middle.
    pub(super) fn hose(&mut self, bones: [&str; 2], [x, bottom]: [f64; 2], top: f64, radius: f64) {
        let [lower, upper] = bones.map(|name| self.bone(name));
        self.wrap([8, 6], Paint::Ribs, |around, up| {
            let normal = DVec3::new((TAU * around).sin(), 0.0, (TAU * around).cos());
            let position = tidy((DVec3::new(x, bottom + up * (top - bottom), 0.0) + radius * normal).into());
            // Whole fifths, which every format stores exactly.
            let share = ((up - 0.5) * 9.0 + 2.6).round().clamp(0.0, 5.0) as f32 / 5.0;
            let vertex = Vertex {
                position,
                bones: [lower, upper, BoneIndex(0), BoneIndex(0)],
                weights: [1.0 - share, share, 0.0, 0.0],
            };
            Point { vertex, normal, within: normal.with_y(2.0 * up - 1.0) }
        });
    }

    /// Adds a grid of cells, counter-clockwise around +Y and upwards. `point` takes both as shares.
    fn wrap(&mut self, [columns, rows]: [usize; 2], paint: Paint, point: impl Fn(f64, f64) -> Point) {
        let first = self.0.vertices.len();
        let place =
            |i: usize| point((i % columns) as f64 / columns as f64, (i / columns) as f64 / rows as f64);
        let points: Vec<Point> = (0..columns * (rows + 1)).map(place).collect();
        self.0.vertices.extend(points.iter().map(|point| point.vertex));
        for cell in 0..columns * rows {
            let next = cell - cell % columns + (cell + 1) % columns;
            for picks in [[cell, next, next + columns], [cell, next + columns, cell + columns]] {
                let [a, b, c] = picks.map(|i| points[i].vertex.position);
                let is_front = picks.iter().map(|&i| points[i].within.z).sum::<f64>() > 0.01;
                let corner = |i: usize| {
                    let Point { normal, within, .. } = points[i];
                    Corner::new(
                        VertexIndex::new(first + i),
                        tidy(normal.normalize().into()),
                        tidy(paint.uv(within, is_front)),
                    )
                };
                if a != b && b != c {
                    self.0.faces.push(Face { material: MaterialIndex(0), corners: picks.map(corner) });
                }
            }
        }
    }
}
