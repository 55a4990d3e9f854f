//! Clips: their records, their compressed bone tracks and their bounds.

use super::{Builder, count};
use crate::format::enums::{STORAGES, number_of};
use crate::format::records;
use crate::travel::Travel;
use crate::{Layout, MaxError, PackOptions, Storage};
use dmf_math::stored::{ClipLayout, ClipOptions, ClipStorage, CompressedClip, compress_clips, write_clips};
use dmf_math::{ClipBounds, ErrorBound, Rig, SkinBounds};
use dmf_types::{Diagnostic, Limits, Model, Report};
use std::borrow::Cow;

impl Builder {
    pub(super) fn clips(
        &mut self,
        model: &Model,
        rig: &Rig,
        skin: &SkinBounds,
        options: &PackOptions,
        limits: &Limits,
        report: &mut Report,
    ) -> Result<(), Diagnostic> {
        let has_bone_tracks = model.clips.iter().any(|clip| !clip.tracks.is_empty());
        if !has_bone_tracks {
            options.report_unused("no clip moves a bone", report);
        }
        if model.clips.is_empty() {
            return Ok(());
        }
        let (model, travels) = in_place(model, rig, options)?;
        let model = &*model;
        let clip_options = ClipOptions {
            bound: bound(model, options.max_error)?,
            layout: match options.layout.unwrap_or_default() {
                Layout::Small => ClipLayout::Small,
                Layout::Fast => ClipLayout::Fast,
            },
            thins_dense_clips: !options.keeps_dense_clips,
            limits: *limits,
        };
        let compressed = compress_clips(model, rig, &clip_options, report)?;
        if has_bone_tracks {
            report_unused(model, rig, options, &clip_options, report);
        }
        let stored = write_clips(rig, &compressed);
        *self.section::<records::TrackByte>() = stored.bytes;
        for (index, (clip, compressed)) in model.clips.iter().zip(&compressed).enumerate() {
            let root_tracks = travels[index].as_ref().map_or(&[][..], |travel| &travel.tracks);
            let mut bytes = stored.clip_sizes[index];
            clip.morph_tracks.iter().for_each(|track| bytes += self.morph_track(track));
            root_tracks.iter().for_each(|track| bytes += self.root_track(track));
            clip.events.iter().for_each(|event| bytes += self.event(event, compressed.playback.duration()));
            let bounds = ClipBounds::new(rig, skin, &compressed.playback)?;
            let record = records::Clip {
                name: self.text(&clip.name),
                extras: self.optional_text(&clip.extras),
                duration: compressed.playback.duration().into(),
                fps: clip.fps.unwrap_or(0).into(),
                storage: number_of(&STORAGES, &storage(compressed)),
                flags: if compressed.thinned_to.is_some() { records::Clip::IS_THINNED } else { 0 },
                error: finite(compressed.error).into(),
                max_error: finite(clip_options.bound.distance()).into(),
                stored_bytes: count(bytes),
                morph_track_count: count(clip.morph_tracks.len()),
                event_count: count(clip.events.len()),
                root_track_count: count(root_tracks.len()),
                aabb: bounds.aabb.into(),
                stretch: bounds.stretch.into(),
                scale: bounds.scale.into(),
            };
            self.push(record);
        }
        Ok(())
    }
}

/// The model with any root motion taken out, and each clip's.
fn in_place<'m>(
    model: &'m Model,
    rig: &Rig,
    options: &PackOptions,
) -> Result<(Cow<'m, Model>, Vec<Option<Travel>>), Diagnostic> {
    let Some(bone) = options.root_motion_bone else {
        return Ok((Cow::Borrowed(model), vec![None; model.clips.len()]));
    };
    if bone.get() >= rig.len() {
        return Err(dmf_math::Error::NoSuchBone { bone, count: rig.len() }.into());
    }
    let mut model = model.clone();
    let travels = Travel::take(rig, &mut model.clips, bone)?;
    Ok((Cow::Owned(model), travels))
}

fn bound(model: &Model, max_error: Option<MaxError>) -> Result<ErrorBound, Diagnostic> {
    let bound = ErrorBound::of(model)?;
    let size = bound.distance() / ErrorBound::DEFAULT_FRACTION;
    match max_error {
        None => Ok(bound),
        Some(max_error) => Ok(bound.with_fraction(max_error.distance(size)? / size)),
    }
}

/// For a model whose clips move bones.
fn report_unused(
    model: &Model,
    rig: &Rig,
    options: &PackOptions,
    clip_options: &ClipOptions,
    report: &mut Report,
) {
    if clip_options.bound.distance() == 0.0 {
        let others = PackOptions { max_error: None, ..*options };
        return others.report_unused("a maximum error of 0 leaves clips exact", report);
    }
    // Only compressing again tells whether a clip is dense. If that fails, nothing is known, and nothing is said.
    let is_none_dense = || {
        let thinning = ClipOptions { thins_dense_clips: true, ..clip_options.clone() };
        model.clips.iter().all(|clip| clip.fps.is_none())
            || compress_clips(model, rig, &thinning, &mut Report::new())
                .is_ok_and(|clips| clips.iter().all(|clip| clip.thinned_to.is_none()))
    };
    if options.keeps_dense_clips && is_none_dense() {
        let unused = PackOptions { keeps_dense_clips: true, ..PackOptions::default() };
        unused.report_unused("no clip would be stored at its frame rate", report);
    }
}

fn storage(clip: &CompressedClip) -> Storage {
    match clip.storage {
        ClipStorage::Small => Storage::Small,
        ClipStorage::Fast => Storage::Fast,
        ClipStorage::Exact => Storage::Exact,
    }
}

/// A distance in single precision. One that overflows, or is NaN, is the largest there is.
fn finite(distance: f64) -> f32 {
    (distance as f32).min(f32::MAX)
}
