//! The ground: a grid on the plane Y = 0.

use crate::camera::Camera;
use crate::canvas::Canvas;
use crate::color::SRGB;
use crate::facet::Facet;
use crate::raster::{Triangle, Varying};
use crate::shade::Shading;
use dmf_math::exact::Bounds;
use dmf_types::Material;
use glam::{DVec2, DVec3, Vec3Swizzles};
use std::sync::LazyLock;

/// Unlit, and a grey that shows against both light and dark backgrounds.
pub(crate) static MATERIAL: LazyLock<Material> = LazyLock::new(|| {
    let mut material = Material::new("floor");
    material.color = [0.78, 0.80, 0.83];
    material
});
const LINE_COLOR: [u8; 4] = [0x96, 0x9C, 0xA8, 0xFF];
/// A line is one pixel wide.
const LINE_RADIUS: f32 = crate::samples::OVERSAMPLING as f32 / 2.0;
/// How far the floor reaches past the model, as a fraction of the model's height.
const MARGIN: f64 = 0.15;
/// The longer side has at least this many squares, and at most ten times as many.
const FEWEST_SQUARES: f64 = 3.0;

/// A rectangle of whole squares, whose side is a power of ten. Its coordinates are X and Z.
pub(crate) struct Floor {
    min: DVec2,
    max: DVec2,
    square: f64,
}

impl Floor {
    /// The floor beneath a box of model space.
    pub(crate) fn beneath(bounds: Bounds) -> Self {
        let (min, max) = (DVec3::from(bounds.min), DVec3::from(bounds.max));
        let margin = MARGIN * (max.y - min.y);
        let (min, max) = (min.xz() - margin, max.xz() + margin);
        // A model that is a single point has no size to go by.
        let side = Some((max - min).max_element()).filter(|side| side.is_normal()).unwrap_or(1.0);
        let square = 10f64.powf((side / FEWEST_SQUARES).log10().floor());
        Self { min: (min / square).floor() * square, max: ((max / square).floor() + 1.0) * square, square }
    }

    /// Counter-clockwise, seen from above.
    pub(crate) fn corners(&self) -> [[f64; 3]; 4] {
        let Self { min, max, .. } = *self;
        [[min.x, 0.0, min.y], [min.x, 0.0, max.y], [max.x, 0.0, max.y], [max.x, 0.0, min.y]]
    }

    /// Comes before the surface, which then covers the lines. From above, the floor hides what sinks into it. From
    /// the side or from below it is only lines.
    pub(crate) fn draw<'a>(&self, shading: &'a Shading<'a>, camera: &Camera, canvas: &mut Canvas<'a>) {
        if camera.to_view(DVec3::Y).z > 0.0 {
            let [a, b, c, d] = self.corners().map(|corner| camera.project(corner));
            for points in [[a, b, c], [a, c, d]] {
                let Some(triangle) = Triangle::new(points.map(|point| [point.x, point.y])) else { continue };
                canvas.fill(Facet {
                    shading,
                    triangle,
                    depth: Varying::new(points.map(|point| [point.z])),
                    normal: Varying::new([[0.0; 3]; 3]),
                    vertex_color: Varying::new([[1.0; 4]; 3]),
                    uv: Varying::new([[0.0; 2]; 3]),
                    emission_uv: Varying::new([[0.0; 2]; 3]),
                });
            }
        }
        let Self { min, max, square } = *self;
        let steps = |from: f64, to: f64| {
            (0..=((to - from) / square).round() as usize).map(move |i| from + i as f64 * square)
        };
        let along_z = steps(min.x, max.x).map(|x| [[x, 0.0, min.y], [x, 0.0, max.y]]);
        let along_x = steps(min.y, max.y).map(|z| [[min.x, 0.0, z], [max.x, 0.0, z]]);
        for ends in along_z.chain(along_x) {
            canvas.stroke(ends.map(|end| camera.project(end)), [LINE_RADIUS; 2], SRGB.decode(LINE_COLOR));
        }
    }
}
