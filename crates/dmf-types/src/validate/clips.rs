//! Diagnostics about animation.

use super::Checker;
use crate::{Channel, Clip, Code, Event, Interpolation, Key, Topic, Track};
use alloc::{collections::BTreeSet, format, string::String};

impl Checker<'_> {
    pub(super) fn clips(&mut self) {
        for (i, clip) in self.model.clips.iter().enumerate() {
            self.about(Topic::Clip(i));
            let path = || format!("animation[{i}].duration");
            if self.finite(&[clip.duration], path) && clip.duration < 0.0 {
                self.report.push_with(Code::ValueRange, |code| {
                    code.found(format!("the clip lasts {} s", clip.duration)).at(path()).expected("0 or more")
                });
            }
            let mut seen = BTreeSet::new();
            for track in &clip.tracks {
                self.track(i, track, seen.insert((track.bone, track.channel)));
            }
            self.events(i, clip);
        }
    }

    fn events(&mut self, clip_index: usize, clip: &Clip) {
        let mut previous = 0.0;
        for (i, &Event { ref name, time }) in clip.events.iter().enumerate() {
            let path = || format!("animation[{clip_index}].events[{i}].time");
            if !self.finite(&[time], path) {
                continue;
            } else if (previous..=clip.duration).contains(&time) {
                previous = time;
                continue;
            }
            self.report.push_with(Code::EventMisplaced, |code| {
                let expected =
                    format!("{previous} to {} s: in time order, and within the clip", clip.duration);
                code.found(format!("the event {name:?} is at {time} s")).at(path()).expected(expected)
            });
        }
    }

    fn track(&mut self, clip: usize, track: &Track, is_first: bool) {
        // Files list keys in any order, so a key is named by its bone, channel and time.
        let path = |time: Option<f32>| {
            let when = time.map(|time| format!(" at {time} s")).unwrap_or_default();
            format!("animation[{clip}].keyframes(bone {} {}{when})", track.bone, track.channel.name())
        };
        self.index("bone", track.bone.0, self.model.bones.len(), || path(None));
        self.keys(track.channel, &track.keys, &track.interpolation, is_first, path);
    }

    /// `path` names the track, or its key at a time.
    pub(super) fn keys(
        &mut self,
        channel: Channel,
        keys: &[Key],
        interpolation: &Interpolation,
        is_first: bool,
        path: impl Fn(Option<f32>) -> String,
    ) {
        let mut times_are_finite = true;
        for key in keys {
            let path = || path(Some(key.time));
            times_are_finite &= self.finite(&[key.time], path);
            if channel == Channel::Rotation {
                self.rotation(key.value, path);
            } else {
                self.finite(&key.value, path);
            }
        }
        let mut tangent_count = keys.len();
        if let Interpolation::Cubic(tangents) = interpolation {
            tangent_count = tangents.len();
            for pair in tangents {
                self.finite([pair.arriving, pair.leaving].as_flattened(), || path(None));
            }
        }
        let problems = [
            (!is_first, "an earlier track already drives the same thing"),
            (keys.is_empty(), "the track has no keys"),
            (times_are_finite && !keys.is_sorted_by_key(|key| key.time), "the keys are out of time order"),
            (tangent_count != keys.len(), "the track does not have one pair of tangents for each key"),
        ];
        for (_, what) in problems.into_iter().filter(|(applies, _)| *applies) {
            self.report.push_with(Code::TrackMalformed, |code| code.found(what).at(path(None)));
        }
    }
}
