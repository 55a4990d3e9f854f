//! A posed model's triangles, drawn in order.

use crate::camera::Camera;
use crate::canvas::Canvas;
use crate::color::SRGB;
use crate::facet::Facet;
use crate::raster::{Triangle, Varying};
use crate::shade::Look;
use dmf_math::exact::{Affine, Animator, Moment, face_normal, map_uv, morph_offsets, vertex_matrix};
use dmf_types::{Face, Model, Offset, Side};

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
    projected: Vec<[f32; 3]>,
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
        let (palette, offsets) = (animator.palette(moment), morph_offsets(model, moment));
        let positions: Vec<[f64; 3]> = animator.positions(moment).collect();
        let projected: Vec<[f32; 3]> = positions.iter().map(|&position| camera.project(position)).collect();
        let look = |face: &Face| &looks[face.material.get()];
        let points = |face: &Face| face.corners.map(|corner| projected[corner.vertex.get()]);
        let shown = model.faces.iter().filter(|face| look(face).material.visible).filter_map(|face| {
            let [a, b, c] = points(face);
            // Rows run down, so counter-clockwise is negative.
            let is_front = (b[0] - a[0]) * (c[1] - a[1]) < (b[1] - a[1]) * (c[0] - a[0]);
            let hidden_side = if is_front { Side::Back } else { Side::Front };
            let heights = [a[1].min(b[1]).min(c[1]), a[1].max(b[1]).max(c[1])];
            (look(face).material.side != hidden_side).then_some(Shown { face, is_front, heights })
        });
        let (mut blended, mut order): (Vec<_>, Vec<_>) = shown.partition(|own| look(own.face).blends());
        let depth = |own: &Shown| points(own.face).iter().map(|point| point[2]).sum::<f32>();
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
        let glow_uvs =
            look.glow_mapping().map(|mapping| corners.map(|own| map_uv(self.model, material, &own, mapping)));
        Some(Facet {
            look,
            triangle: Triangle::new(points.map(|[x, y, _]| [x, y]))?,
            depth: Varying::new(points.map(|[.., depth]| [depth])),
            normal: Varying::new(if material.is_lit() {
                self.normals(face, look, is_front)
            } else {
                [[0.0; 3]; 3]
            }),
            tint: Varying::new(
                corners.map(|own| if material.vertex_colors { SRGB.decode(own.color) } else { [1.0; 4] }),
            ),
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
            let turn = self.offsets.get(corner.vertex.get()).map_or([0.0; 3], |offset| offset.normal);
            let own = vertex_matrix(self.model, corner.vertex, &self.palette)
                .transform_normal([0, 1, 2].map(|i| corner.normal[i] + turn[i]));
            // Normals that were only computed do not follow a morph, so the plane stands in for them.
            let is_computed = !self.offsets.is_empty()
                && self.model.vertex_data.without_normals.get(corner.vertex).is_some();
            let normal =
                if look.material.flat_shading || is_computed || own == [0.0; 3] { plane() } else { own };
            self.camera.turn(normal.map(f64::from)).map(|c| if is_front { c as f32 } else { -c as f32 })
        })
    }
}
