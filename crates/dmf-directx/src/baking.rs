//! Sampling a fitted clip, for players that do not interpolate.

use dmf_math::exact::{Affine, rest_trs, sample};
use dmf_types::{BoneIndex, Clip, Code, Diagnostic, Matrix, Model, Track, Trs};

/// A bone that a clip drives.
pub(crate) struct Driven<'a> {
    pub(crate) bone: BoneIndex,
    rest: Trs,
    tracks: &'a [Track],
}

impl<'a> Driven<'a> {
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

/// The matrix in single precision, unless it is too large for that.
pub(crate) fn finite(matrix: Affine, bone: BoneIndex) -> Result<Matrix, Diagnostic> {
    Some(matrix.to_matrix()).filter(|numbers| numbers.iter().all(|n| n.is_finite())).ok_or_else(|| {
        Code::NumberNotFinite.found("a matrix of it is too large for 32 bits").at(format!("bone[{}]", bone.0))
    })
}
