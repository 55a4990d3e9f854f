//! One clip file, in and out.

use super::parse::check_version;
use super::records::{AnimHeader, AnimKey, AnimTrack, VERSION, field};
use crate::baking::AnimatedBone;
use crate::record::{U32, U64, load, store, table, usize_of_u32, usize_of_u64};
use crate::tracks::tracks;
use dmf_edit::frame_times;
use dmf_math::exact::{Affine, Animator};
use dmf_types::text::CodePage;
use dmf_types::{
    Bone, BoneIndex, Budget, Clip, Code, Diagnostic, Interpolation, Limit, Limits, Model, Report, Topic, Trs,
};
use foldhash::HashMap;
use std::collections::BTreeMap;
use zerocopy::{FromBytes, IntoBytes};

const HEADER_BYTES: usize = size_of::<AnimHeader>();
/// A quaternion whose length is this near to 1 keeps its bits.
const UNIT_ROUNDING: f64 = 1e-6;
/// Scales that differ by less than this fraction look the same in either order of scale and rotation.
const UNIFORM_SCALE_TOLERANCE: f32 = 1e-3;

/// Whether the bytes start as an SDKMESH_ANIM does.
pub fn is_sdkmesh_anim(bytes: &[u8]) -> bool {
    AnimHeader::ref_from_prefix(bytes).is_ok_and(|(header, _)| {
        header.version == VERSION && usize_of_u64(header.tracks_offset) == HEADER_BYTES
    })
}

/// Reads a clip file without its model, as a source of clips: each track's frame becomes a root that rests
/// at its first key.
///
/// # Errors
/// When the file is damaged, or its keys are absolute and so mean nothing alone.
pub fn read_sdkmesh_anim(
    bytes: &[u8],
    name: &str,
    limits: &Limits,
    report: &mut Report,
) -> Result<Model, Diagnostic> {
    let (mut model, mut budget) = (Model::default(), Budget::new(limits));
    // Here the names of the tracks become those of the bones.
    let anim = report.about(Topic::Skeleton, |report| Anim::new(bytes, &mut budget, report))?;
    if anim.is_absolute {
        return Err(Code::FormatUnsupported.found("this clip file has absolute keys, which need their model's skeleton: open the .sdkmesh file beside it"));
    }
    budget.spend(Limit::Bones, anim.tracks.len())?;
    let mut names = foldhash::HashSet::default();
    let firsts = anim.tracks.iter().filter(|(name, _)| names.insert(name.to_ascii_lowercase()));
    model.bones = firsts.map(|(name, keys)| Bone::new(&**name, None, trs(&keys[0]))).collect();
    let clip = report.about(Topic::Clip(0), |report| anim.clip(name, &model, &mut budget, report))?;
    model.clips.push(clip);
    report.push(
        Code::SkeletonIncomplete.found(
            "a clip file holds no skeleton, so its bones have no parents and rest at their first keys",
        ),
    );
    Ok(model)
}

/// A parsed clip file. Each track has the same number of keys, at least one.
pub(super) struct Anim<'a> {
    is_absolute: bool,
    fps: u32,
    keys: usize,
    tracks: Vec<(String, &'a [AnimKey])>,
}

fn trs(key: &AnimKey) -> Trs {
    // The exporter leaves zeros in a channel for which it had no keys.
    let rotation =
        Some(load(key.rotation)).filter(|&rotation| rotation != [0.0; 4]).unwrap_or(Trs::IDENTITY.rotation);
    let length = rotation.iter().map(|&c| f64::from(c).powi(2)).sum::<f64>().sqrt();
    let rotation = if (length - 1.0).abs() < UNIT_ROUNDING {
        rotation
    } else {
        rotation.map(|c| (f64::from(c) / length) as f32)
    };
    Trs { position: load(key.position), rotation, scale: load(key.scale) }
}

impl<'a> Anim<'a> {
    pub(super) fn new(bytes: &'a [u8], budget: &mut Budget, report: &mut Report) -> Result<Self, Diagnostic> {
        let header: &AnimHeader = &table(bytes, 0, 1, "the header")?[0];
        check_version(header.version.get(), header.is_big_endian, &[VERSION])?;
        let (keys, fps) = (usize_of_u32(header.keys), header.fps.get());
        if keys == 0 || fps == 0 || header.transform_kind.get() > 1 {
            let message = format!(
                "the header gives {keys} keys, {fps} frames a second and the transform type {}",
                header.transform_kind
            );
            return Err(Code::ValueInvalid
                .found(message)
                .at_byte(8)
                .expected("at least one key, a rate above 0, and type 0 (relative) or 1 (absolute)"));
        }
        let mut tracks = Vec::new();
        let records = table::<AnimTrack>(
            bytes,
            usize_of_u64(header.tracks_offset),
            usize_of_u32(header.tracks),
            "the tracks",
        )?;
        let code_page = CodePage::likeliest(records.iter().map(|track| &track.name[..]));
        for (i, track) in records.iter().enumerate() {
            let stored = table(
                bytes,
                usize_of_u64(track.keys_offset).saturating_add(HEADER_BYTES),
                keys,
                "a track's keys",
            )?;
            budget.spend(Limit::Keys, 3 * keys)?;
            tracks.push((code_page.decode_name(&track.name, report, || format!("track[{i}].name")), stored));
        }
        Ok(Self { is_absolute: header.transform_kind == 1, fps, keys, tracks })
    }

    fn time(&self, key: usize) -> f32 {
        (key as f64 / f64::from(self.fps)) as f32
    }

    /// Binds the tracks as the sample player does: to the first frame of their name, the last track winning.
    pub(super) fn clip(
        &self,
        name: &str,
        model: &Model,
        budget: &mut Budget,
        report: &mut Report,
    ) -> Result<Clip, Diagnostic> {
        let named = model.bones.iter().enumerate().rev();
        let frames: HashMap<_, _> =
            named.map(|(i, bone)| (bone.name.to_ascii_lowercase(), BoneIndex::new(i))).collect();
        let mut bound: BTreeMap<BoneIndex, Vec<Trs>> = BTreeMap::new();
        for (track, keys) in &self.tracks {
            let why = match frames.get(&track.to_ascii_lowercase()) {
                None => "names no bone of the model",
                Some(&frame) if bound.insert(frame, keys.iter().map(trs).collect()).is_some() => {
                    "replaces an earlier one for the same bone"
                }
                Some(_) => continue,
            };
            report.push_with(Code::TrackDropped, |code| {
                code.found(format!("the track {track:?} of the clip {name:?} {why}"))
            });
        }
        if bound.is_empty() {
            return Err(Code::ValueInvalid.found("no track names a bone of the model"));
        } else if !bound
            .values()
            .flatten()
            .all(|key| [&key.position[..], &key.rotation, &key.scale].concat().iter().all(|n| n.is_finite()))
        {
            return Err(Code::NumberNotFinite.found("a key is not finite"));
        }
        if self.is_absolute {
            budget.spend(Limit::Keys, model.bones.len().saturating_mul(3 * self.keys))?;
            bound = relative(&bound, model, self.keys, report)?;
        }
        let mut clip = Clip::new(name, self.time(self.keys - 1));
        clip.fps = self.fps.try_into().ok();
        for (frame, keys) in bound {
            if keys.iter().any(order_matters) {
                let message = "a key both rotates and scales unevenly: the scale is applied first, as exporters mean it, though DirectXTK's sample player applies it last";
                report.push(Code::MotionApproximated.found(message));
            }
            let timed: Vec<_> = keys.into_iter().enumerate().map(|(k, key)| (self.time(k), key)).collect();
            clip.tracks.extend(tracks(frame, &timed, &Interpolation::Linear));
        }
        Ok(clip)
    }
}

/// Whether scaling before or after the rotation gives different results.
fn order_matters(&Trs { rotation, scale: [x, y, z], .. }: &Trs) -> bool {
    rotation[..3] != [0.0; 3] && (x - y).abs().max((x - z).abs()) > UNIFORM_SCALE_TOLERANCE * x.abs()
}

/// Turns absolute keys into local ones for all frames.
///
/// A frame's skinning matrix is its key times the inverse of its first key, both without their scale. A frame with no track stays where it is.
fn relative(
    absolute: &BTreeMap<BoneIndex, Vec<Trs>>,
    model: &Model,
    keys: usize,
    report: &mut Report,
) -> Result<BTreeMap<BoneIndex, Vec<Trs>>, Diagnostic> {
    let (rest, mut locals) = (Animator::new(model)?.world(None), vec![Vec::new(); model.bones.len()]);
    let rigid = |key: &Trs| Affine::from(Trs { scale: [1.0; 3], ..*key });
    let inverse = |matrix: Affine| matrix.inverse().unwrap_or(Affine::IDENTITY);
    let mut sheared = 0;
    for k in 0..keys {
        let mut world = rest.clone();
        for (frame, keys) in absolute {
            world[frame.get()] = rigid(&keys[k]) * inverse(rigid(&keys[0])) * rest[frame.get()];
        }
        for ((bone, matrix), locals) in model.bones.iter().zip(&world).zip(&mut locals) {
            let parts =
                bone.parent.map_or(*matrix, |parent| inverse(world[parent.get()]) * *matrix).decompose();
            sheared += usize::from(parts.is_sheared);
            locals.push(parts.trs);
        }
    }
    report.push(
        Code::MotionApproximated
            .found("a key has a shear relative to its bone's parent, which was dropped")
            .times(sheared),
    );
    Ok((0..).map(BoneIndex).zip(locals).collect())
}

pub(super) fn write(model: &Model, clip: &Clip) -> Vec<u8> {
    let (driven, times) = (AnimatedBone::all(model, clip), frame_times(clip));
    let (table_bytes, track_bytes) =
        (driven.len() * size_of::<AnimTrack>(), times.len() * size_of::<AnimKey>());
    let header = AnimHeader {
        version: VERSION.into(),
        is_big_endian: 0,
        padding: [0; 3],
        transform_kind: U32::ZERO,
        tracks: U32::new(driven.len() as u32),
        keys: U32::new(times.len() as u32),
        fps: U32::new(clip.fps.unwrap_or_default().into()),
        size: U64::new((table_bytes + driven.len() * track_bytes) as u64),
        tracks_offset: U64::new(HEADER_BYTES as u64),
    };
    let mut file = header.as_bytes().to_vec();
    for (i, bone) in driven.iter().enumerate() {
        let keys_offset = U64::new((table_bytes + i * track_bytes) as u64);
        file.extend(
            AnimTrack { name: field(&model.bones[bone.bone.get()].name), padding: [0; 4], keys_offset }
                .as_bytes(),
        );
    }
    for key in driven.iter().flat_map(|bone| times.clone().map(|time| bone.at(time.min(clip.duration)))) {
        file.extend(
            AnimKey { position: store(key.position), rotation: store(key.rotation), scale: store(key.scale) }
                .as_bytes(),
        );
    }
    file
}
