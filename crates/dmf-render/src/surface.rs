//! A posed model's triangles, drawn in order.

use crate::blend::blend;
use crate::camera::Camera;
use crate::canvas::{Canvas, linear, mix};
use crate::shade::Look;
use dmf_math::exact::{Affine, Animator, Moment, face_normal, map_uv, morph_offsets, vertex_matrix};
use dmf_types::{Face, Model, Offset, Side};

/// Depths this close count as one, so that a layer drawn on a surface shows.
const DEPTH_SLACK: f32 = 2e-6;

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
    /// The visible triangles: the opaque ones, then the others from back to front.
    order: Vec<&'a Face>,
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
        let visible = model.faces.iter().filter(|face| look(face).material.visible);
        let (mut blended, mut order): (Vec<&Face>, Vec<&Face>) =
            visible.partition(|face| look(face).blends());
        let depth =
            |face: &Face| face.corners.iter().map(|corner| projected[corner.vertex.get()][2]).sum::<f32>();
        blended.sort_by(|a, b| depth(b).total_cmp(&depth(a)));
        order.append(&mut blended);
        Self { model, looks, camera, palette, offsets, positions, projected, order }
    }

    pub(crate) fn draw(&self, canvas: &mut Canvas) {
        self.order.iter().for_each(|face| self.draw_face(face, canvas));
    }

    fn draw_face(&self, face: &Face, canvas: &mut Canvas) {
        let (look, points) = (
            &self.looks[face.material.get()],
            face.corners.map(|corner| self.projected[corner.vertex.get()]),
        );
        let [a, b, c] = points;
        // Rows run down, so counter-clockwise is negative.
        let is_front = (b[0] - a[0]) * (c[1] - a[1]) < (b[1] - a[1]) * (c[0] - a[0]);
        let hidden_side = if is_front { Side::Back } else { Side::Front };
        if look.material.side == hidden_side
            || !canvas.meets(a[1].min(b[1]).min(c[1]), a[1].max(b[1]).max(c[1]))
        {
            return;
        }
        let normals = if look.material.is_lit() { self.normals(face, look, is_front) } else { [[0.0; 3]; 3] };
        let tints = face
            .corners
            .map(|corner| if look.material.vertex_colors { linear(corner.color) } else { [1.0; 4] });
        let (uvs, depths) = (face.corners.map(|corner| corner.uv), points.map(|point| [point[2]]));
        let glow_uvs = look
            .glow_mapping()
            .map(|mapping| face.corners.map(|own| map_uv(self.model, look.material, &own, mapping)));
        canvas.triangle(points, |sample, weights| {
            let [depth] = mix(&depths, weights);
            if depth > sample.depth + DEPTH_SLACK {
                return;
            }
            let Some(color) = look.shade(
                [mix(&uvs, weights), glow_uvs.map_or([0.0; 2], |own| mix(&own, weights))],
                mix(&tints, weights),
                mix(&normals, weights),
            ) else {
                return;
            };
            if look.blends() {
                sample.color = blend(look.material, color, sample.color);
            } else {
                (sample.color, sample.depth) = ([color[0], color[1], color[2], 1.0], depth);
            }
        });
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
