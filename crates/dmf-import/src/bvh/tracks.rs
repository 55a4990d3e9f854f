//! From rows of numbers to keys.

use super::hierarchy::{Column, Joint, Skeleton};
use dmf_types::{Budget, Channel, Diagnostic, Key, Limit, Track, Trs};

/// Tracks that grow by one frame at a time.
pub(super) struct Recorder<'a> {
    skeleton: &'a Skeleton,
    positions_replace_offsets: bool,
    tracks: Vec<(&'a Joint, Track)>,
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
        Ok(Self {
            skeleton,
            positions_replace_offsets: positions_replace_offsets(skeleton, first_row),
            tracks,
        })
    }

    pub(super) fn record(&mut self, time: f32, row: &[f64]) {
        for (joint, track) in &mut self.tracks {
            let values = values(self.skeleton, joint, track.channel, row);
            let mut value = Trs::at(joint.offset).get(track.channel);
            match track.channel {
                Channel::Rotation => {
                    value = rotation(values, track.keys.last().map_or(value, |key| key.value))
                }
                Channel::Position if !self.positions_replace_offsets => {
                    values.for_each(|(axis, step)| value[axis] = (f64::from(value[axis]) + step) as f32);
                }
                Channel::Position | Channel::Scale => values.for_each(|(axis, own)| value[axis] = own as f32),
            }
            match &mut track.keys[..] {
                // A value that holds needs a key only at each end.
                [.., before, last] if before.value == value && last.value == value => last.time = time,
                _ => track.keys.push(Key { time, value }),
            }
        }
    }

    /// Position tracks that only repeat a bone's offset are left out, so that on another rig the clip keeps that
    /// rig's bone lengths.
    pub(super) fn into_tracks(self) -> Vec<Track> {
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
    let own = skeleton.columns[joint.columns.clone()].iter().zip(&row[joint.columns.clone()]);
    own.filter(move |(column, _)| column.channel == channel)
        .map(|(&Column { axis, .. }, &value)| (axis, value))
}

/// Exporters differ on whether position channels replace `OFFSET` or add to it, and a file does not say. They
/// replace it if most joints start nearer their offset than zero. A joint with no offset has no vote.
fn positions_replace_offsets(skeleton: &Skeleton, first_row: &[f64]) -> bool {
    let vote = |joint: &Joint| {
        let lead =
            |(axis, value): (usize, f64)| value.powi(2) - (value - f64::from(joint.offset[axis])).powi(2);
        let lead: f64 = values(skeleton, joint, Channel::Position, first_row).map(lead).sum();
        i64::from(lead > 0.0) - i64::from(lead < 0.0)
    };
    skeleton.joints.iter().map(vote).sum::<i64>() > 0
}

/// The product of turns in degrees, the first outermost, as the quaternion on the same side as `previous`.
fn rotation(turns: impl Iterator<Item = (usize, f64)>, previous: [f32; 4]) -> [f32; 4] {
    let mut product = [0.0, 0.0, 0.0, 1.0];
    for (axis, degrees) in turns {
        let (sin, cos) = (degrees.to_radians() / 2.0).sin_cos();
        let (q, next, last) = (product, (axis + 1) % 3, (axis + 2) % 3);
        product[axis] = q[axis] * cos + q[3] * sin;
        product[next] = q[next] * cos + q[last] * sin;
        product[last] = q[last] * cos - q[next] * sin;
        product[3] = q[3] * cos - q[axis] * sin;
    }
    let dot: f64 = product.iter().zip(previous).map(|(own, other)| own * f64::from(other)).sum();
    product.map(|part| if dot < 0.0 { -part } else { part } as f32)
}
