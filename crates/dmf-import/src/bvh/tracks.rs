//! From rows of numbers to keys.

use super::hierarchy::{Column, Joint, Skeleton};
use super::positions::{self, Samples};
use dmf_types::{Budget, Channel, Code, Diagnostic, Key, Limit, Report, Track, Trs};

/// Tracks that grow by one frame at a time.
pub(super) struct Recorder<'a> {
    skeleton: &'a Skeleton,
    /// Position keys hold the file's numbers until the whole clip shows what they mean.
    tracks: Vec<(&'a Joint, Track)>,
    /// For each joint with position channels, in the order of their tracks.
    positions: Vec<[Samples; 3]>,
}

impl<'a> Recorder<'a> {
    /// `first_row` is looked at, and not recorded. The keys of all `frames` are charged here.
    pub(super) fn new(
        skeleton: &'a Skeleton,
        first_row: &[f64],
        frames: usize,
        budget: &mut Budget,
    ) -> Result<Self, Diagnostic> {
        let mut tracks = Vec::new();
        for joint in &skeleton.joints {
            for channel in Channel::ALL {
                if values(skeleton, joint, channel, first_row).next().is_some() {
                    budget.spend_on::<Track>(1)?;
                    tracks.push((joint, Track::new(joint.bone, channel, Vec::new())));
                }
            }
        }
        budget.spend(Limit::Keys, tracks.len().saturating_mul(frames))?;
        tracks.sort_by_key(|(joint, _)| joint.bone);
        let moving = tracks.iter().filter(|(_, track)| track.channel == Channel::Position);
        let positions = moving.map(|(joint, _)| joint.offset.map(Samples::new)).collect();
        Ok(Self { skeleton, tracks, positions })
    }

    pub(super) fn record(&mut self, time: f32, row: &[f64]) {
        let moving = self.tracks.iter().filter(|(_, track)| track.channel == Channel::Position);
        for ((joint, _), axes) in moving.zip(&mut self.positions) {
            values(self.skeleton, joint, Channel::Position, row)
                .for_each(|(axis, value)| axes[axis].add(value));
        }
        for (joint, track) in &mut self.tracks {
            let values = values(self.skeleton, joint, track.channel, row);
            let mut value = Trs::at(joint.offset).get(track.channel);
            match track.channel {
                Channel::Rotation => {
                    value = rotation(values, track.keys.last().map_or(value, |key| key.value))
                }
                Channel::Position | Channel::Scale => {
                    values.for_each(|(axis, number)| value[axis] = number as f32)
                }
            }
            match &mut track.keys[..] {
                // A value that holds needs a key only at each end.
                [.., before, last] if before.value == value && last.value == value => last.time = time,
                _ => track.keys.push(Key { time, value }),
            }
        }
    }

    /// Adds each joint's offset to its position keys, unless the clip shows that they replace it.
    fn settle_positions(&mut self, report: &mut Report) {
        let Skeleton { bones, joints, columns, .. } = self.skeleton;
        let is_root = |joint: &Joint| bones[joint.bone.get()].parent.is_none();
        let (mut roots, mut others) = (Vec::new(), Vec::new());
        let moving = self.tracks.iter().filter(|(_, track)| track.channel == Channel::Position);
        for ((joint, _), &axes) in moving.zip(&self.positions) {
            if is_root(joint) { roots.push(axes) } else { others.push(axes) }
        }
        let offsets = joints.iter().filter(|joint| !is_root(joint)).flat_map(|joint| joint.offset);
        let reading =
            positions::choose_reading(&roots, &others, offsets.map(f32::abs).fold(0.0, f32::max).into());
        if reading.is_guess {
            let (taken, other) =
                if reading.replaces_offsets { ("replace", "add to") } else { ("add to", "replace") };
            report.push(Code::ConventionGuessed.found(format!(
                "position channels were taken to {taken} OFFSET, but the clip does not show it clearly; if they \
                 {other} it, the skeleton is out of place by its root's OFFSET"
            )));
        }
        if reading.replaces_offsets {
            return;
        }
        for (joint, track) in self.tracks.iter_mut().filter(|(_, track)| track.channel == Channel::Position) {
            for column in
                columns[joint.columns.clone()].iter().filter(|column| column.channel == track.channel)
            {
                track.keys.iter_mut().for_each(|key| key.value[column.axis] += joint.offset[column.axis]);
            }
        }
    }

    /// Position tracks that only repeat a bone's offset are left out, so that on another rig the clip keeps that
    /// rig's bone lengths.
    pub(super) fn into_tracks(mut self, report: &mut Report) -> Vec<Track> {
        self.settle_positions(report);
        let repeats_offset = |joint: &Joint, track: &Track| {
            track.channel == Channel::Position
                && self.skeleton.bones[joint.bone.get()].parent.is_some()
                && track.keys.iter().all(|key| key.value[..3] == joint.offset)
        };
        let kept = self.tracks.into_iter().filter(|(joint, track)| !repeats_offset(joint, track));
        let mut tracks: Vec<Track> = kept.map(|(_, track)| track).collect();
        tracks.iter_mut().for_each(|track| track.keys.shrink_to_fit());
        tracks
    }
}

/// A joint's axes and numbers for one channel, in the file's order.
fn values(
    skeleton: &Skeleton,
    joint: &Joint,
    channel: Channel,
    row: &[f64],
) -> impl Iterator<Item = (usize, f64)> {
    let columns = skeleton.columns[joint.columns.clone()].iter().zip(&row[joint.columns.clone()]);
    columns
        .filter(move |(column, _)| column.channel == channel)
        .map(|(&Column { axis, .. }, &value)| (axis, value))
}

/// Euler angles, each an axis and degrees and the first outermost, as the quaternion in the hemisphere of `previous`.
fn rotation(angles: impl Iterator<Item = (usize, f64)>, previous: [f32; 4]) -> [f32; 4] {
    let mut product = [0.0, 0.0, 0.0, 1.0];
    for (axis, degrees) in angles {
        let (sin, cos) = (degrees.to_radians() / 2.0).sin_cos();
        let (q, next, last) = (product, (axis + 1) % 3, (axis + 2) % 3);
        product[axis] = q[axis] * cos + q[3] * sin;
        product[next] = q[next] * cos + q[last] * sin;
        product[last] = q[last] * cos - q[next] * sin;
        product[3] = q[3] * cos - q[axis] * sin;
    }
    let dot: f64 = product.iter().zip(previous).map(|(component, other)| component * f64::from(other)).sum();
    product.map(|part| if dot < 0.0 { -part } else { part } as f32)
}
