//! What both writers compute: frames for players that do not interpolate, matrices and tangents.

use dmf_math::exact::{Affine, rest_trs, sample};
use dmf_types::{BoneIndex, Clip, Code, Diagnostic, Matrix, Model, Track, Trs};

/// A bone that a clip drives.
pub(crate) struct AnimatedBone<'a> {
    pub(crate) bone: BoneIndex,
    rest: Trs,
    tracks: &'a [Track],
}

impl<'a> AnimatedBone<'a> {
    /// The clip's tracks must be sorted by bone, as fitting leaves them.
    pub(crate) fn all(model: &Model, clip: &'a Clip) -> Vec<Self> {
        let of = |tracks: &'a [Track]| {
            let bone = tracks[0].bone;
            Self { bone, rest: rest_trs(&model.bones[bone.get()].transform), tracks }
        };
        clip.tracks.chunk_by(|a, b| a.bone == b.bone).map(of).collect()
    }

    pub(crate) fn at(&self, time: f32) -> Trs {
        let mut trs = self.rest;
        self.tracks.iter().for_each(|track| trs.set(track.channel, sample(track, time)));
        trs
    }

    pub(crate) fn is_constant(&self) -> bool {
        self.tracks.iter().all(|track| track.keys.len() == 1)
    }
}

/// A unit vector perpendicular to a normal. The DGSL effects need a tangent, and without a normal map any serves.
pub(crate) fn tangent([x, y, z]: [f32; 3]) -> [f32; 3] {
    Affine::IDENTITY.transform_normal(if x.abs() > z.abs() { [-y, x, 0.0] } else { [0.0, -z, y] })
}

/// The matrix in single precision, unless it or its scale is too large for that.
pub(crate) fn finite(matrix: Affine, bone: BoneIndex) -> Result<Matrix, Diagnostic> {
    let sizes = [matrix.axis_lengths(), matrix.transform_point([0.0; 3])];
    // Half the range leaves room for rounding.
    sizes
        .as_flattened()
        .iter()
        .all(|n| n.abs() < f64::from(f32::MAX / 2.0))
        .then(|| matrix.to_matrix())
        .ok_or_else(|| {
            Code::NumberNotFinite
                .found("this bone's matrix is too large for 32-bit floats")
                .at(format!("bone[{}]", bone.0))
        })
}
