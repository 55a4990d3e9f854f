//! One triangle of a posed surface, ready to be shaded.

use crate::color::Color;
use crate::raster::{Triangle, Varying};
use crate::sampler::Sampler;
use crate::samples::Samples;
use crate::shade::Shading;
use glam::Vec2;
use std::ops::Range;

/// Its methods take samples as `[column, row]`.
pub(crate) struct Facet<'a> {
    pub(crate) shading: &'a Shading<'a>,
    pub(crate) triangle: Triangle,
    pub(crate) depth: Varying<1>,
    /// In view space.
    pub(crate) normal: Varying<3>,
    pub(crate) vertex_color: Varying<4>,
    pub(crate) uv: Varying<2>,
    pub(crate) emission_uv: Varying<2>,
}

impl Facet<'_> {
    #[inline]
    fn weights(&self, [x, y]: [usize; 2]) -> [f32; 2] {
        self.triangle.weights([f64::from(x as u32), f64::from(y as u32)])
    }

    /// The depth at each sample of a span.
    #[inline]
    pub(crate) fn depths(&self, columns: Range<usize>, row: usize) -> impl Iterator<Item = f32> + use<> {
        let [first] = self.depth.at(self.weights([columns.start, row]));
        let [step] = self.depth.change(self.triangle.steps()[0]);
        (0..columns.len() as i32).map(move |i| first + step * i as f32)
    }

    /// Whether the alpha test keeps a sample.
    pub(crate) fn is_solid(&self, sample: [usize; 2]) -> bool {
        let at = self.weights(sample);
        self.shading.keeps(self.shading.base_color(self.uv.at(at), self.vertex_color.at(at).into()))
    }

    /// The colour of a sample, with straight alpha. `None` where the alpha test leaves a hole.
    pub(crate) fn color(&self, sample: [usize; 2]) -> Option<Color> {
        let shading = self.shading;
        let at = self.weights(sample);
        let base_color = shading.base_color(self.uv.at(at), self.vertex_color.at(at).into());
        shading.keeps(base_color).then(|| {
            shading.shade(base_color, &shading.lighting(self.normal.at(at).into()), self.emission_uv.at(at))
        })
    }

    /// The sum of the samples' colours, each with an alpha of 1.
    ///
    /// As in multisampling, lighting and vertex colour are evaluated once, at the centroid. So is a smooth texture.
    /// Elsewhere it is read at every sample, which is what filters it.
    pub(crate) fn opaque_sum(&self, samples: Samples) -> Color {
        let shading = self.shading;
        let count = samples.count() as f32;
        let (centroid, radius) = samples.centroid_and_radius();
        let centroid = self.triangle.weights(centroid);
        let lighting = shading.lighting(self.normal.at(centroid).into());
        let vertex_color = Color::from(self.vertex_color.at(centroid));
        let color = |at| {
            shading.shade(
                shading.base_color(self.uv.at(at), vertex_color),
                &lighting,
                self.emission_uv.at(at),
            )
        };
        let is_smooth = |sampler: Option<&Sampler>, uv: &Varying<2>| {
            sampler.is_none_or(|sampler| {
                let [per_column, per_row] = self.triangle.steps().map(|step| Vec2::from(uv.change(step)));
                sampler.is_smooth(uv.at(centroid), (radius * (per_column.abs() + per_row.abs())).into())
            })
        };
        let [texture, emission_map] = shading.samplers();
        let sum: Color = if is_smooth(texture, &self.uv) && is_smooth(emission_map, &self.emission_uv) {
            color(centroid) * count
        } else {
            samples.iter().map(|sample| color(self.weights(sample))).sum()
        };
        sum.with_w(count)
    }
}
