//! A posed model's triangles, drawn in order.

use crate::camera::Camera;
use crate::canvas::Canvas;
use crate::color::SRGB;
use crate::facet::Facet;
use crate::raster::{Triangle, Varying};
use crate::shade::Look;
use dmf_math::exact::{Affine, Animator, Moment, face_normal, map_uv, morph_offsets, vertex_matrix};
use dmf_types::{Face, Model, Offset, Side};
use glam::Vec3;

/// A triangle that shows one of its drawn sides.
struct Shown<'a> {
    face: &'a Face,
    is_front: bool,
    /// Its top and bottom in the picture.
    heights: [f32; 2],
}

pub(crate) struct Surface<'a> {
    model: &'a Model,
    looks: &'a [Look<'a>],
    camera: &'a Camera,
    palette: Vec<Affine>,
    offsets: Vec<Offset>,
    /// Each vertex in the world.
    positions: Vec<[f64; 3]>,
    /// Each vertex in the picture.
    projected: Vec<Vec3>,
    /// The opaque triangles, then the others from back to front.
    order: Vec<Shown<'a>>,
}

impl<'a> Surface<'a> {
    pub(crate) fn new(
        model: &'a Model,
        looks: &'a [Look<'a>],
        camera: &'a Camera,
        animator: &Animator,
        moment: Moment,
    ) -> Self {
        let palette = animator.palette(moment);
        let offsets = morph_offsets(model, moment);
        let positions: Vec<[f64; 3]> = animator.positions(moment).collect();
        let projected: Vec<Vec3> = positions.iter().map(|&position| camera.project(position)).collect();
        let look = |face: &Face| &looks[face.material.get()];
        let points = |face: &Face| face.corners.map(|corner| projected[corner.vertex.get()]);
        let shown = model.faces.iter().filter(|face| look(face).material.visible).filter_map(|face| {
            let [a, b, c] = points(face);
            // Rows run down, so counter-clockwise is negative.
            let is_front = (b.x - a.x) * (c.y - a.y) < (b.y - a.y) * (c.x - a.x);
            let hidden_side = if is_front { Side::Back } else { Side::Front };
            let heights = [a.y.min(b.y).min(c.y), a.y.max(b.y).max(c.y)];
            (look(face).material.side != hidden_side).then_some(Shown { face, is_front, heights })
        });
        let (mut blended, mut order): (Vec<_>, Vec<_>) =
            shown.partition(|triangle| look(triangle.face).blends());
        let depth = |triangle: &Shown| points(triangle.face).iter().map(|point| point.z).sum::<f32>();
        blended.sort_by(|a, b| depth(b).total_cmp(&depth(a)));
        order.append(&mut blended);
        Self { model, looks, camera, palette, offsets, positions, projected, order }
    }

    pub(crate) fn draw(&self, canvas: &mut Canvas<'a>) {
        for shown in &self.order {
            if canvas.meets(shown.heights)
                && let Some(facet) = self.facet(shown)
            {
                if facet.look.blends() { canvas.blend(&facet) } else { canvas.fill(facet) }
            }
        }
    }

    /// `None` for a triangle that is too thin to cover a sample.
    fn facet(&self, &Shown { face, is_front, .. }: &Shown) -> Option<Facet<'a>> {
        let look = &self.looks[face.material.get()];
        let (material, corners) = (look.material, &face.corners);
        let points = corners.map(|corner| self.projected[corner.vertex.get()]);
        let glow_uvs = look
            .glow_mapping()
            .map(|mapping| corners.map(|corner| map_uv(self.model, material, &corner, mapping)));
        Some(Facet {
            look,
            triangle: Triangle::new(points.map(|point| [point.x, point.y]))?,
            depth: Varying::new(points.map(|point| [point.z])),
            normal: Varying::new(if material.is_lit() {
                self.normals(face, look, is_front)
            } else {
                [[0.0; 3]; 3]
            }),
            tint: Varying::new(corners.map(|corner| {
                if material.vertex_colors { SRGB.decode(corner.color).into() } else { [1.0; 4] }
            })),
            uv: Varying::new(corners.map(|corner| corner.uv)),
            glow_uv: Varying::new(glow_uvs.unwrap_or_default()),
        })
    }

    /// The normals of the side that is seen, in view space.
    fn normals(&self, face: &Face, look: &Look, is_front: bool) -> [[f32; 3]; 3] {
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
            let normal = if look.material.flat_shading || is_computed || skinned == [0.0; 3] {
                plane()
            } else {
                skinned
            };
            let normal = self.camera.to_view(Vec3::from(normal).as_dvec3()).as_vec3();
            if is_front { normal.into() } else { (-normal).into() }
        })
    }
}
