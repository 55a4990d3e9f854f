//! Compressed storage: `KHR_mesh_quantization` and `EXT_meshopt_compression`, within a bound on the skin.
//!
//! The bound is spent in two steps. First `meshes` rounds positions, morphs and weights, and works out how far that can
//! move a vertex in the poses that `survey` has seen. What is left goes to each clip: `clips` drops and rounds keys,
//! measures the result on the skin, and tightens until it passes. `views` then encodes the rounded numbers, without loss.
//!
//! Positions and UVs stay floats, on a grid whose step is a power of two. Meshopt's exponential filter stores those as
//! compactly as integers. They need no transform to undo them, so nodes, skins and materials stay as they are.

mod array;
mod clips;
mod meshes;
mod morph_tracks;
mod survey;
mod tracks;
mod vertex_order;
mod views;
mod weights;

use super::buffer::Builder;
use super::clips::ClipWriter;
use super::primitives::Primitives;
use super::storage::{Instance, Storage};
use super::{Built, declare};
use crate::schema::{self, MESHOPT, QUANTIZATION};
use dmf_edit::{ErrorMeter, GltfLayout};
use dmf_math::MaxError;
use dmf_types::{Clip, Code, Diagnostic, Model, Report};
use meshes::MeshCompressor;
use survey::Survey;
use views::Views;

/// How a glTF file is compressed.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct CompressOptions {
    /// `None` is [`Self::DEFAULT_FRACTION`] of the model's size.
    pub max_error: Option<MaxError>,
    /// Keeps the UV sets and tangents that no material uses, for a game that brings textures of its own.
    pub keeps_unused_attributes: bool,
}

impl CompressOptions {
    /// About two millimetres on a person, and one pixel where the model fills a screen.
    pub const DEFAULT_FRACTION: f64 = 0.001;

    /// The bound as a distance, in a model of this size.
    fn bound(&self, size: f64) -> Result<f64, Diagnostic> {
        self.max_error.unwrap_or(MaxError::Fraction(Self::DEFAULT_FRACTION)).distance(size)
    }
}

/// As [`super::build`], compressed. A note gives the largest error.
pub(crate) fn build(
    model: &Model,
    options: &CompressOptions,
    report: &mut Report,
) -> Result<Built, Diagnostic> {
    let (model, layout) = super::checked_layout(model)?;
    let mut compressor = Compressor::new(&model, &layout, options)?;
    let mut built = super::build_with(&model, &layout, &mut compressor)?;
    compressor.finish(&mut built.builder, report)?;
    Ok(built)
}

struct Compressor<'a> {
    model: &'a Model,
    meter: ErrorMeter<'a>,
    /// The distance by which a vertex may move.
    bound: f64,
    meshes: MeshCompressor<'a>,
    /// The furthest that a vertex moves in the clips so far, with the error of the meshes.
    clip_error: f64,
    views: Views,
}

impl<'a> Compressor<'a> {
    fn new(model: &'a Model, layout: &GltfLayout, options: &CompressOptions) -> Result<Self, Diagnostic> {
        let meter = ErrorMeter::new(model)?;
        let bound = options.bound(meter.size())?;
        let survey = Survey::new(model, layout, &meter);
        let meshes = MeshCompressor::new(model, survey, bound, options.keeps_unused_attributes);
        Ok(Self { model, meter, bound, meshes, clip_error: 0.0, views: Views::default() })
    }

    fn finish(self, builder: &mut Builder, report: &mut Report) -> Result<(), Diagnostic> {
        let extensions = [(MESHOPT, !self.views.is_empty()), (QUANTIZATION, self.meshes.has_byte_directions)];
        for (extension, _) in extensions.into_iter().filter(|&(_, is_used)| is_used) {
            declare(&mut builder.document.extensions_used, extension);
            declare(&mut builder.document.extensions_required, extension);
        }
        self.views.encode(builder)?;
        let error = self.meshes.error.largest.max(self.clip_error);
        report.push(Code::ModelQuantized.found(format!(
            "geometry and clips were compressed, and no vertex moves by more than {} ({}% of the model's size)",
            three_digits(error),
            three_digits(100.0 * error / self.meter.size()),
        )));
        let dropped = Code::MetadataDropped.found("vertex attributes that no material uses were dropped");
        report.push(dropped.naming(self.meshes.dropped_attributes));
        Ok(())
    }
}

impl Storage for Compressor<'_> {
    fn mesh(
        &mut self,
        primitives: Primitives,
        instances: &[Instance],
        joint_numbers: Option<&[u32]>,
        builder: &mut Builder,
    ) -> Result<Vec<schema::Primitive>, Diagnostic> {
        let of_primitives = primitives.0.iter().map(|primitive| (&primitive.streams, &primitive.targets));
        let streams = of_primitives.flat_map(|(streams, targets)| targets.iter().flatten().chain(streams));
        builder.has_overflowed |=
            streams.flat_map(|stream| &stream.numbers).any(|number| !number.is_finite());
        if builder.has_overflowed {
            return Ok(Vec::new());
        }
        let rounded = self.meshes.round(primitives, instances, joint_numbers)?;
        rounded.into_iter().map(|primitive| primitive.write(&mut self.views, builder)).collect()
    }

    fn clip(&mut self, clip: &Clip, writer: &ClipWriter, builder: &mut Builder) -> Result<(), Diagnostic> {
        let compressed = clips::compress(self.model, &self.meter, clip, self.bound, &self.meshes.error);
        self.clip_error = self.clip_error.max(compressed.error);
        compressed.write(writer, &mut self.views, builder)
    }
}

/// The number rounded to three significant digits, for a message.
fn three_digits(number: f64) -> f64 {
    format!("{number:.2e}").parse().unwrap_or(number)
}

/// Our own data fails to encode only where there is no memory for it.
fn unencodable(error: meshoptimizer_rs::Error) -> Diagnostic {
    Code::FileUnwritable.found(format!("meshopt data cannot be encoded: {error}"))
}

/// The codecs' work is linear in a model that is already in memory, so it needs no limit of its own.
fn workspace() -> meshoptimizer_rs::Workspace {
    meshoptimizer_rs::Workspace::new(meshoptimizer_rs::Limits { max_bytes: usize::MAX, max_work: u64::MAX })
}
