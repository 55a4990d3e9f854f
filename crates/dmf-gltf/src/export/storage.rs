//! The ways in which the numbers of meshes and clips get into the buffer.

use super::buffer::{Builder, Usage};
use super::clips::{ClipWriter, Keyframes};
use super::primitives::Primitives;
use crate::schema::{self, Curve, Shape};
use dmf_math::exact::Affine;
use dmf_types::{BoneIndex, Clip, Diagnostic};

/// One node's use of a mesh.
#[cfg_attr(not(feature = "meshopt"), expect(dead_code))]
pub(super) struct Instance<'a> {
    /// Its index among the layout's meshes.
    pub(super) mesh: usize,
    /// From the space of the model's vertices to the mesh's, where they differ.
    pub(super) space: Option<Affine>,
    /// The bone that moves a mesh with no skin.
    pub(super) rigid_bone: Option<BoneIndex>,
    /// The bones that the primitives' joint numbers stand for.
    pub(super) bones: &'a [BoneIndex],
}

/// Writes accessors. It is given all the meshes, and then the clips.
pub(super) trait Storage {
    /// `joint_numbers` replaces the primitives' joint numbers with those of a skin.
    fn mesh(
        &mut self,
        primitives: Primitives,
        instances: &[Instance],
        joint_numbers: Option<&[u32]>,
        builder: &mut Builder,
    ) -> Result<Vec<schema::Primitive>, Diagnostic>;

    fn clip(&mut self, clip: &Clip, writer: &ClipWriter, builder: &mut Builder) -> Result<(), Diagnostic>;
}

/// Stores every number as it is, with no extension.
pub(super) struct Plain;

impl Storage for Plain {
    fn mesh(
        &mut self,
        primitives: Primitives,
        _: &[Instance],
        joint_numbers: Option<&[u32]>,
        builder: &mut Builder,
    ) -> Result<Vec<schema::Primitive>, Diagnostic> {
        Ok(primitives.write(joint_numbers, builder))
    }

    fn clip(&mut self, clip: &Clip, writer: &ClipWriter, builder: &mut Builder) -> Result<(), Diagnostic> {
        writer.write(clip, builder, |Keyframes { times, curve, shape, numbers, .. }, builder| {
            let usage = if *curve == Curve::CubicSpline { Usage::SplineValues } else { Usage::Values };
            [builder.floats(Shape::Scalar, Usage::Times, times), builder.floats(*shape, usage, numbers)]
        })
    }
}
