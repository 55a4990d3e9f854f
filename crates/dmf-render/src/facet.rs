//! One triangle of a posed surface, ready to be shaded.

use crate::color::Color;
use crate::raster::{Triangle, Varying};
use crate::sampler::Sampler;
use crate::samples::Samples;
use crate::shade::Look;
use glam::Vec2;
use std::ops::Range;

/// Its methods take samples as `[column, row]`.
pub(crate) struct Facet<'a> {
    pub(crate) look: &'a Look<'a>,
    pub(crate) triangle: Triangle,
    pub(crate) depth: Varying<1>,
    /// In view space.
    pub(crate) normal: Varying<3>,
    pub(crate) tint: Varying<4>,
    pub(crate) uv: Varying<2>,
    pub(crate) glow_uv: Varying<2>,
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
        self.look.keeps(self.look.base_color(self.uv.at(at), self.tint.at(at).into()))
    }

    /// The colour of a sample, not multiplied by its alpha. `None` where the alpha test leaves a hole.
    pub(crate) fn color(&self, sample: [usize; 2]) -> Option<Color> {
        let look = self.look;
        let at = self.weights(sample);
        let base_color = look.base_color(self.uv.at(at), self.tint.at(at).into());
        look.keeps(base_color)
            .then(|| look.shade(base_color, &look.lighting(self.normal.at(at).into()), self.glow_uv.at(at)))
    }

    /// The sum of the samples' colours, each with an alpha of 1.
    ///
    /// Light and tint change slowly, and are found once, at the centroid. So is a texture's colour, where it is smooth.
    /// Elsewhere it is read at every sample, which is what filters it.
    pub(crate) fn opaque_sum(&self, samples: Samples) -> Color {
        let look = self.look;
        let count = samples.count() as f32;
        let (centroid, reach) = samples.centroid_and_reach();
        let centroid = self.triangle.weights(centroid);
        let lighting = look.lighting(self.normal.at(centroid).into());
        let tint = Color::from(self.tint.at(centroid));
        let color = |at| look.shade(look.base_color(self.uv.at(at), tint), &lighting, self.glow_uv.at(at));
        let is_smooth = |sampler: Option<&Sampler>, uv: &Varying<2>| {
            sampler.is_none_or(|sampler| {
                let [per_column, per_row] = self.triangle.steps().map(|step| Vec2::from(uv.change(step)));
                sampler.is_smooth(uv.at(centroid), (reach * (per_column.abs() + per_row.abs())).into())
            })
        };
        let [texture, glow] = look.samplers();
        let sum: Color = if is_smooth(texture, &self.uv) && is_smooth(glow, &self.glow_uv) {
            color(centroid) * count
        } else {
            samples.iter().map(|sample| color(self.weights(sample))).sum()
        };
        sum.with_w(count)
    }
}
