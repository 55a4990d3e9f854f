//! glTF's rules for keys: times rise strictly from 0, rotations have length 1, and the last key ends the clip.

use super::morphs::make_linear;
use crate::fit::{Fitter, Step};
use dmf_math::exact::{interpolate, sample};
use dmf_types::{Channel, Code, Diagnostic, Interpolation, Key, Tangents, Track, Transform};

/// How far the squared length of a spline's quaternion may be from 1. It is inside what the writer accepts.
const SPLINE_LENGTH_TOLERANCE: f32 = 2e-3;
/// A relative difference below this comes from single precision.
const ROUNDING: f32 = 1e-6;

impl Fitter<'_> {
    pub(super) fn gltf_keys(&mut self) -> Step {
        self.fill_empty_clips()?;
        // Changing a spline's keys would change its curve, so a spline that needs repair is made linear first.
        self.linearize_tracks(|track| {
            let is_not_unit = |key: &Key| {
                track.channel == Channel::Rotation && length_error(key.value) > SPLINE_LENGTH_TOLERANCE
            };
            track.keys[0].time < 0.0 || has_repeated_time(track) || track.keys.iter().any(is_not_unit)
        })?;
        let sockets = self.model.sockets.iter_mut().map(|socket| &mut socket.transform);
        for transform in self.model.bones.iter_mut().map(|bone| &mut bone.transform).chain(sockets) {
            if let Transform::Trs(trs) = transform {
                normalize(&mut trs.rotation);
            }
        }
        let mut separated = 0;
        for (i, clip) in self.model.clips.iter_mut().enumerate() {
            let name = clip.name.clone();
            let changed = |diagnostic: Diagnostic| diagnostic.at(format!("animation[{i}]")).of_item(&name);
            let early = clip.key_lists().filter(|keys| keys[0].time < 0.0).count();
            self.report.push(
                changed(Code::ClipChanged.found(format!("tracks of {name:?} lost their keys before time 0")))
                    .times(early),
            );
            for track in &mut clip.morph_tracks {
                track.edit_as_track(|track| match track.interpolation {
                    Interpolation::Cubic(_) if track.keys[0].time < 0.0 || has_repeated_time(track) => {
                        let message =
                            format!("a cubic morph track of {:?} became straight segments", clip.name);
                        self.report.push(Code::SplineResampled.found(message).of_item(&name));
                        make_linear(track, &mut self.budget)
                    }
                    _ => {
                        separated += usize::from(repair_times(track, true));
                        Ok(())
                    }
                })?;
            }
            for track in &mut clip.tracks {
                separated += usize::from(repair_times(track, true));
                if track.channel == Channel::Rotation
                    && !matches!(track.interpolation, Interpolation::Cubic(_))
                {
                    track.keys.iter_mut().for_each(|key| normalize(&mut key.value));
                }
            }
            let end = clip.last_key_time();
            if end > clip.duration * (1.0 + ROUNDING) {
                self.report.push(changed(Code::ClipChanged.found(format!(
                    "{name:?} lasted {} s, and now ends with its last key at {end} s",
                    clip.duration
                ))));
            }
            if end < clip.duration {
                let end = clip.duration;
                match clip.tracks.first_mut() {
                    Some(track) => hold_until(track, end),
                    None => clip
                        .morph_tracks
                        .iter_mut()
                        .for_each(|morph_track| morph_track.edit_as_track(|track| hold_until(track, end))),
                }
            }
            clip.duration = clip.last_key_time();
        }
        let message =
            "two keys at one time, which glTF forbids, were moved apart by the smallest possible step";
        self.report.push(Code::KeysRewritten.found(message).times(separated));
        self.align_morph_tracks()
    }
}

/// How far the squared length is from 1.
fn length_error(rotation: [f32; 4]) -> f32 {
    (rotation.iter().map(|c| c * c).sum::<f32>() - 1.0).abs()
}

fn normalize(rotation: &mut [f32; 4]) {
    if length_error(*rotation) > ROUNDING || rotation.iter().any(|c| c.abs() > 1.0) {
        *rotation = interpolate(Channel::Rotation, *rotation, *rotation, 0.0);
    }
}

fn has_repeated_time(track: &Track) -> bool {
    track.keys.windows(2).any(|pair| pair[0].time == pair[1].time)
}

/// Makes the times rise strictly from 0, and returns whether some had to be moved apart.
pub(super) fn repair_times(track: &mut Track, may_become_steps: bool) -> bool {
    cut_before_zero(track);
    let may_become_steps = may_become_steps || track.interpolation == Interpolation::Step;
    let needs_separating = has_repeated_time(track) && !(may_become_steps && make_steps(track));
    if needs_separating {
        separate_times(track);
    }
    needs_separating
}

/// Of several keys at 0, only the last is ever seen.
fn cut_before_zero(track: &mut Track) {
    let (was_early, count) = (track.keys[0].time < 0.0, track.keys.partition_point(|key| key.time <= 0.0));
    if was_early || count > 1 {
        let start = Key { time: 0.0, value: sample(track, 0.0) };
        track.keys.splice(..count, [start]);
    }
}

/// Turns a track that only holds and jumps into a step track, and returns whether it was one.
fn make_steps(track: &mut Track) -> bool {
    if !track.keys.windows(2).all(|pair| pair[0].time == pair[1].time || pair[0].value == pair[1].value) {
        return false;
    }
    if track.keys[0].time == track.keys[1].time {
        track.keys[0].time = 0.0;
    }
    track.keys = track.keys.chunk_by(|a, b| a.time == b.time).map(|same| same[same.len() - 1]).collect();
    track.interpolation = Interpolation::Step;
    true
}

/// Moves the first of several keys at one time just before it, and drops all between it and the last.
fn separate_times(track: &mut Track) {
    let mut keys: Vec<Key> = Vec::with_capacity(track.keys.len());
    for same in track.keys.chunk_by(|a, b| a.time == b.time) {
        let arrival = Key { time: same[0].time.next_down(), ..same[0] };
        if same.len() > 1 && keys.last().is_none_or(|last| last.time < arrival.time) {
            keys.push(arrival);
        }
        keys.extend(same.last());
    }
    track.keys = keys;
}

/// Adds a key that keeps the last value until `time`.
fn hold_until(track: &mut Track, time: f32) {
    track.keys.push(Key { time, ..track.keys[track.keys.len() - 1] });
    if let Interpolation::Cubic(tangents) = &mut track.interpolation {
        let last = tangents.len() - 1;
        tangents[last].leaving = [0.0; 4];
        tangents.push(Tangents { arriving: [0.0; 4], leaving: [0.0; 4] });
    }
}
