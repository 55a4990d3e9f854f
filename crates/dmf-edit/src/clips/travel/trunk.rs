//! The bones that carry a body, and the path over the ground that they take it along.

use crate::clips::curve::{stray, wide};
use crate::skeleton::skin_weights;
use dmf_math::exact::{Affine, Animator, rest_trs, sample};
use dmf_types::{BoneIndex, Channel, Clip, Diagnostic, Interpolation, Key, Model, Track};
use foldhash::HashMap;
use glam::DVec3;

/// A bone this near to height 0, in model sizes, is on the floor: it is a root and no part of the body.
const FLOOR: f64 = 0.02;
/// A bone carries the body if more than this share of the skin, or else of the bones, hangs from it.
const BODY_SHARE: f64 = 1.0 / 3.0;
/// Less motion than this, in model sizes, is an exporter's noise.
const NOISE: f64 = 1e-4;
/// The body may stray this far from a steady, straight course, in model sizes, and still only be swaying.
const SWAY: f64 = 0.1;
/// Seconds for a stride of two steps. A course that is not straight is averaged over it.
const STRIDE: f32 = 1.0;
/// Samples a second of a course that is not straight, and the most for one clip.
const RATE: f32 = 30.0;
const MOST_SAMPLES: f32 = 1e6;
/// So the work follows the size of a clip, however far apart its keys are.
const MOST_SAMPLES_PER_KEY: usize = 256;

pub(super) struct Trunk<'a> {
    model: &'a Model,
    /// From a root down to the hips, or to the last bone that may be them.
    pub(super) bones: Vec<BoneIndex>,
    /// How many of those, from the top, stand on the floor.
    pub(super) on_floor: usize,
    pub(super) skin: Vec<f64>,
    size: f64,
}

/// The trunk's tracks in one clip.
pub(super) struct Motion<'a> {
    trunk: &'a Trunk<'a>,
    /// For each bone of the trunk.
    tracks: Vec<Vec<&'a Track>>,
}

impl<'a> Trunk<'a> {
    pub(super) fn of(model: &'a Model) -> Result<Self, Diagnostic> {
        let (animator, skin) = (Animator::new(model)?, skin_weights(model));
        let mut loads = if skin.iter().any(|&own| own > 0.0) { skin.clone() } else { vec![1.0; skin.len()] };
        let (total, rest, size) = (loads.iter().sum::<f64>(), animator.world(None), animator.size());
        let mut heaviest: HashMap<Option<BoneIndex>, BoneIndex> = HashMap::default();
        for bone in animator.hierarchy().depth_order().rev() {
            let (parent, load) = (model.bones[bone.get()].parent, loads[bone.get()]);
            parent.into_iter().for_each(|parent| loads[parent.get()] += load);
            if load > BODY_SHARE * total && heaviest.get(&parent).is_none_or(|own| load >= loads[own.get()]) {
                heaviest.insert(parent, bone);
            }
        }
        let is_low = |world: &Affine| origin(world).y.abs() < FLOOR * size;
        let below = |&bone: &BoneIndex| {
            let is_hips = skin[bone.get()] > 0.0 && !is_low(&rest[bone.get()]);
            heaviest.get(&Some(bone)).copied().filter(|_| !is_hips)
        };
        let bones = std::iter::successors(heaviest.get(&None).copied(), below).collect();
        let mut trunk = Self { model, bones, on_floor: 0, skin, size };
        // Motion capture often rests its hips at height 0, and lifts them in the keys.
        let starts: Vec<_> = model.clips.iter().map(|clip| trunk.motion(clip).world(0.0)).collect();
        let stands = |&(i, bone): &(usize, &BoneIndex)| {
            is_low(&rest[bone.get()])
                && 2 * starts.iter().filter(|own| is_low(&own[i])).count() >= starts.len()
        };
        let on_floor = trunk.bones.iter().enumerate().take_while(stands).count();
        // The last bone is the body, however low it lies.
        trunk.on_floor = on_floor.min(trunk.bones.len().saturating_sub(1));
        Ok(trunk)
    }

    pub(super) fn motion(&'a self, clip: &'a Clip) -> Motion<'a> {
        let mut by_bone: HashMap<BoneIndex, Vec<&Track>> = HashMap::default();
        clip.tracks.iter().for_each(|track| by_bone.entry(track.bone).or_default().push(track));
        let tracks = self.bones.iter().map(|bone| by_bone.remove(bone).unwrap_or_default()).collect();
        Motion { trunk: self, tracks }
    }
}

fn origin(world: &Affine) -> DVec3 {
    world.transform_point([0.0; 3]).into()
}

impl Motion<'_> {
    /// The world matrix of each bone of the trunk.
    pub(super) fn world(&self, time: f32) -> Vec<Affine> {
        let mut above = Affine::IDENTITY;
        let place = |(bone, tracks): (&BoneIndex, &Vec<&Track>)| {
            let mut local = self.trunk.model.bones[bone.get()].transform;
            for track in tracks {
                let mut trs = rest_trs(&local);
                trs.set(track.channel, sample(track, time));
                local = trs.into();
            }
            above = above * local.into();
            above
        };
        self.trunk.bones.iter().zip(&self.tracks).map(place).collect()
    }

    /// The places in the trunk of the bones that move in one of these channels, from the top.
    pub(super) fn movers(&self, channels: &[Channel]) -> Vec<usize> {
        let world = self.world(0.0);
        let moves = |i: usize, track: &Track| {
            let unit = match track.channel {
                Channel::Position => {
                    i.checked_sub(1).map_or(1.0, |above| world[above].axis_lengths()[0]) / self.trunk.size
                }
                Channel::Rotation => 1.0,
                Channel::Scale => wide(track.keys[0].value).length_recip(),
            };
            channels.contains(&track.channel) && unit * stray(track, track.keys[0].value) > NOISE
        };
        (0..world.len()).filter(|&i| self.tracks[i].iter().any(|track| moves(i, track))).collect()
    }

    /// How far the body has come over the ground at each time, as a track of world offsets from its start. All the
    /// travel of a root on the floor counts, unless `beyond_root`. Of the hips' own, the sway does not.
    pub(super) fn travel(&self, beyond_root: bool) -> Option<Track> {
        let (movers, on_floor) = (self.movers(&[Channel::Position]), self.trunk.on_floor);
        let root = movers.iter().copied().rfind(|&i| i < on_floor);
        let body = movers.iter().copied().find(|&i| i >= on_floor).or(root)?;
        let tracks = || self.tracks[..=body].iter().flatten().filter(|track| track.keys.len() > 1);
        let mut times: Vec<f32> = tracks().flat_map(|track| &track.keys).map(|key| key.time).collect();
        times.sort_unstable_by(f32::total_cmp);
        let (first, length) = (*times.first()?, times.last()? - times.first()?);
        let mut shifts = tracks().filter(|track| track.channel == Channel::Position);
        let is_stepped = shifts.all(|track| track.interpolation == Interpolation::Step);
        times.dedup();
        let steps = ((length * RATE).min(MOST_SAMPLES) as usize).min(MOST_SAMPLES_PER_KEY * times.len());
        if !is_stepped && times.len() < steps / 2 {
            times.extend((1..steps).map(|i| first + length * i as f32 / steps as f32));
            times.sort_unstable_by(f32::total_cmp);
            times.dedup();
        }
        let ground = |time: &f32| {
            let world = self.world(*time);
            let base = root.map_or(DVec3::ZERO, |root| origin(&world[root]));
            (base.with_y(0.0), (origin(&world[body]) - base).with_y(0.0))
        };
        let (base, own): (Vec<DVec3>, Vec<DVec3>) = times.iter().map(ground).unzip();
        let (mut course, is_straight) = without_sway(&times, &own, SWAY * self.trunk.size);
        let counts_root = root.is_some() && !beyond_root;
        if counts_root {
            course.iter_mut().zip(&base).for_each(|(own, at)| *own += at - base[0]);
        }
        course.iter().find(|offset| offset.length() > NOISE * self.trunk.size)?;
        let key = |(time, at): (f32, DVec3)| Key { time, value: at.extend(0.0).as_vec4().into() };
        let mut track =
            Track::new(BoneIndex(0), Channel::Position, times.into_iter().zip(course).map(key).collect());
        if is_stepped {
            track.interpolation = Interpolation::Step;
        } else if is_straight && !counts_root {
            track.keys.drain(1..track.keys.len() - 1);
        }
        Some(track)
    }
}

/// The course from the first point to the last, as offsets from the first, and whether it is steady and straight.
fn without_sway(times: &[f32], points: &[DVec3], sway: f64) -> (Vec<DVec3>, bool) {
    let (last, clock) = (times.len() - 1, |i: usize| f64::from(times[i]) - f64::from(times[0]));
    let velocity = (points[last] - points[0]) / clock(last).max(f64::MIN_POSITIVE);
    let line: Vec<DVec3> = (0..=last).map(|i| velocity * clock(i)).collect();
    let detours: Vec<DVec3> = (0..=last).map(|i| points[i] - points[0] - line[i]).collect();
    if last == 0 || detours.iter().all(|detour| detour.length() <= sway) {
        return (line, true);
    }
    let mut areas = vec![DVec3::ZERO];
    (0..last)
        .for_each(|i| areas.push(areas[i] + detours[i].midpoint(detours[i + 1]) * (clock(i + 1) - clock(i))));
    // The integral of the detours. They are continued upside down beyond each end, where their mean is then 0.
    let area = |time: f64| {
        let time = time.abs().min(2.0 * clock(last) - time);
        let i = times.partition_point(|&own| f64::from(own) - f64::from(times[0]) <= time).clamp(1, last) - 1;
        let (into, span) = (time - clock(i), clock(i + 1) - clock(i));
        areas[i] + detours[i].lerp(detours[i + 1], 0.5 * into / span) * into
    };
    // A short clip, such as a dodge, has no stride to keep.
    let window = f64::from(STRIDE).min(clock(last) / 4.0);
    let mean = |i: usize| (area(clock(i) + window / 2.0) - area(clock(i) - window / 2.0)) / window;
    ((0..=last).map(|i| line[i] + mean(i)).collect(), false)
}
