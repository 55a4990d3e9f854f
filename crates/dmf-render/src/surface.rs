//! A posed model's triangles, drawn in order.

use crate::camera::Camera;
use crate::canvas::Canvas;
use crate::color::SRGB;
use crate::facet::Facet;
use crate::raster::{Triangle, Varying};
use crate::shade::Shading;
use dmf_math::exact::{Affine, Animator, Moment, face_normal, map_uv, morph_offsets, vertex_matrix};
use dmf_types::{Face, Model, Offset, Side};
use glam::Vec3;

/// A triangle that shows one of its drawn sides.
struct VisibleFace<'a> {
    face: &'a Face,
    is_front: bool,
    /// Its top and bottom in the picture.
    heights: [f32; 2],
}

pub(crate) struct Surface<'a> {
    model: &'a Model,
    shadings: &'a [Shading<'a>],
    camera: &'a Camera,
    palette: Vec<Affine>,
    offsets: Vec<Offset>,
    /// Each vertex in the world.
    positions: Vec<[f64; 3]>,
    /// Each vertex in the picture.
    projected: Vec<Vec3>,
    /// The opaque triangles, then the others from back to front.
    order: Vec<VisibleFace<'a>>,
}

impl<'a> Surface<'a> {
    pub(crate) fn new(
        model: &'a Model,
        shadings: &'a [Shading<'a>],
        camera: &'a Camera,
        animator: &Animator,
        pose: Moment,
    ) -> Self {
        let palette = animator.palette(pose);
        let offsets = morph_offsets(model, pose);
        let positions: Vec<[f64; 3]> = animator.positions(pose).collect();
        let projected: Vec<Vec3> = positions.iter().map(|&position| camera.project(position)).collect();
        let shading = |face: &Face| &shadings[face.material.get()];
        let points = |face: &Face| face.corners.map(|corner| projected[corner.vertex.get()]);
        let shown = model.faces.iter().filter(|face| shading(face).material.visible).filter_map(|face| {
            let [a, b, c] = points(face);
            // Rows run down, so counter-clockwise is negative.
            let is_front = (b.x - a.x) * (c.y - a.y) < (b.y - a.y) * (c.x - a.x);
            let hidden_side = if is_front { Side::Back } else { Side::Front };
            let heights = [a.y.min(b.y).min(c.y), a.y.max(b.y).max(c.y)];
            (shading(face).material.side != hidden_side).then_some(VisibleFace { face, is_front, heights })
        });
        let (mut blended, mut order): (Vec<_>, Vec<_>) =
            shown.partition(|triangle| shading(triangle.face).blends());
        let depth = |triangle: &VisibleFace| points(triangle.face).iter().map(|point| point.z).sum::<f32>();
        blended.sort_by(|a, b| depth(b).total_cmp(&depth(a)));
        order.append(&mut blended);
        Self { model, shadings, camera, palette, offsets, positions, projected, order }
    }

    pub(crate) fn draw(&self, canvas: &mut Canvas<'a>) {
        for shown in &self.order {
            if canvas.overlaps(shown.heights)
                && let Some(facet) = self.facet(shown)
            {
                if facet.shading.blends() { canvas.blend(&facet) } else { canvas.fill(facet) }
            }
        }
    }

    /// `None` for a triangle that is too thin to cover a sample.
    fn facet(&self, &VisibleFace { face, is_front, .. }: &VisibleFace) -> Option<Facet<'a>> {
        let shading = &self.shadings[face.material.get()];
        let (material, corners) = (shading.material, &face.corners);
        let points = corners.map(|corner| self.projected[corner.vertex.get()]);
        let emission_uvs = shading
            .emission_mapping()
            .map(|mapping| corners.map(|corner| map_uv(self.model, material, &corner, mapping)));
        Some(Facet {
            shading,
            triangle: Triangle::new(points.map(|point| [point.x, point.y]))?,
            depth: Varying::new(points.map(|point| [point.z])),
            normal: Varying::new(if material.is_lit() {
                self.normals(face, shading, is_front)
            } else {
                [[0.0; 3]; 3]
            }),
            vertex_color: Varying::new(corners.map(|corner| {
                if material.vertex_colors { SRGB.decode(corner.color).into() } else { [1.0; 4] }
            })),
            uv: Varying::new(corners.map(|corner| corner.uv)),
            emission_uv: Varying::new(emission_uvs.unwrap_or_default()),
        })
    }

    /// The normals of the side that is seen, in view space.
    fn normals(&self, face: &Face, shading: &Shading, is_front: bool) -> [[f32; 3]; 3] {
        let plane = || {
            face_normal(face.corners.map(|corner| self.positions[corner.vertex.get()])).unwrap_or_default()
        };
        face.corners.map(|corner| {
            let morph_offset = self.offsets.get(corner.vertex.get()).map_or([0.0; 3], |offset| offset.normal);
            let skinned = vertex_matrix(self.model, corner.vertex, &self.palette)
                .transform_normal((Vec3::from(corner.normal) + Vec3::from(morph_offset)).into());
            // Normals that were only computed do not follow a morph, so the plane stands in for them.
            let is_computed = !self.offsets.is_empty()
                && self.model.vertex_data.without_normals.get(corner.vertex).is_some();
            let normal = if shading.material.flat_shading || is_computed || skinned == [0.0; 3] {
                plane()
            } else {
                skinned
            };
            let normal = self.camera.to_view(Vec3::from(normal).as_dvec3()).as_vec3();
            if is_front { normal.into() } else { (-normal).into() }
        })
    }
}
