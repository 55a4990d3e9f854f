//! The bounds of a whole clip, between its frames too.
//!
//! From one frame to the next, a vertex follows a curve. That strays from its chord by at most an eighth of its largest
//! second derivative, which the product rule bounds down the hierarchy. So the boxes at both frames, grown by that much,
//! hold the whole curve.

use super::reach::{BoneExtent, chain_extents, rest_extents, upper_bound};
use super::{Aabb, SkinBounds};
use crate::playback::stored::key_times;
use crate::{Cursor, Error, Mat4, Playback, Pose, Rig, exact};
use dmf_types::{BoneIndex, Channel, Track, Trs};
use nalgebra::Vector3;
use std::ops::{Add, Mul};

/// As a fraction of the skin's reach. A span that would grow a box by more is cut into pieces.
const MAX_MARGIN: f64 = 0.005;
/// Cutting a span into this many pieces shrinks its margin 64 times, which is enough for half a turn of a few bones.
const MAX_PIECES: u8 = 8;
/// As a fraction of a distance. It covers the kernels' approximate slerp, and the rounding of times and of long chains.
const SLACK: f32 = 1e-3;
/// A clip with more frames times bones would take minutes, and gets no bounds. An hour of 200 bones at 60 frames a
/// second has fewer.
const MAX_WORK: usize = 1 << 26;

/// Where a character's skin can be while one clip plays.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ClipBounds {
    /// Around the skin at every time of the clip when it plays alone, in model space.
    pub aabb: Aabb,
    /// The most that it lengthens a chain of bones beyond its length at rest, in the model's units. Travel counts.
    pub stretch: f32,
    /// The most that it enlarges a chain of bones, as a multiple of its size at rest. It is at least 1.
    pub scale: f32,
}

impl ClipBounds {
    /// Those that hold for any clip.
    pub const UNKNOWN: Self = Self::from_parts(Aabb::EVERYTHING, f32::MAX, f32::MAX);

    /// Those of a mix that has no clip yet.
    pub(crate) const REST: Self = Self::from_parts(Aabb::EVERYTHING, 0.0, 1.0);

    /// From fields that were stored.
    pub const fn from_parts(aabb: Aabb, stretch: f32, scale: f32) -> Self {
        Self { aabb, stretch, scale }
    }

    /// Measures a clip, by posing the rig a few times for each of its frames.
    ///
    /// # Errors
    /// When the skin or the playback is of another rig.
    pub fn new(rig: &Rig, skin: &SkinBounds, playback: &Playback) -> Result<Self, Error> {
        Error::unless_exactly("skin's bounds", rig.len(), skin.boxes().len())?;
        let Some(times) = key_times(playback, MAX_WORK / rig.len().max(1)) else { return Ok(Self::UNKNOWN) };
        let mut sweep = Sweep::new(rig, skin, playback);
        for span in times.windows(2) {
            // The pose may jump at the end.
            sweep.add_span(span[0], span[1].next_down())?;
        }
        sweep.add_span(playback.duration(), playback.duration())?;
        Ok(sweep.finish())
    }

    /// Those of an additive clip, from its tracks. Alone it has no pose, and so no box.
    pub(crate) fn of_difference(rig: &Rig, tracks: &[Track]) -> Self {
        let mut growth = vec![BoneExtent { offset: 0.0, scale: 1.0 }; rig.len()];
        for track in tracks {
            for key in &track.keys {
                let mut difference = Trs::IDENTITY;
                difference.set(track.channel, key.value);
                growth[track.bone.get()] = growth[track.bone.get()].max(BoneExtent::of(&difference));
            }
        }
        Self::from_growth(rig, Aabb::EVERYTHING, &growth, |_| true)
    }

    /// `growth` has what each bone adds to its offset at rest, and what it multiplies its scale by.
    fn from_growth(rig: &Rig, aabb: Aabb, growth: &[BoneExtent], moves_skin: impl Fn(usize) -> bool) -> Self {
        let rest = rest_extents(rig);
        let stretches =
            chain_extents(rig, |bone| BoneExtent { scale: rest[bone.get()].scale, ..growth[bone.get()] });
        let scales = chain_extents(rig, |bone| growth[bone.get()]);
        let skinned = || (0..rig.len()).filter(|&bone| moves_skin(bone));
        let stretch = upper_bound(skinned().map(|bone| stretches[bone].offset));
        Self { aabb, stretch, scale: upper_bound(skinned().map(|bone| scales[bone].scale)).max(1.0) }
    }

    /// Those of any mix of two clips, whatever their weights and masks. The union of their boxes would not hold it:
    /// halfway between an arm held forwards and one held back, it is held out.
    pub(crate) fn mixed_with(self, other: Self) -> Self {
        Self::from_parts(Aabb::EVERYTHING, self.stretch + other.stretch, self.scale * other.scale)
    }

    /// A box that holds however the bones rotate, in the space that `root` leads to. `rest_reach` is
    /// [`SkinBounds::rest_reach`].
    pub(crate) fn of_any_rotations(self, rest_reach: f32, root: &Mat4) -> Aabb {
        let radius = (rest_reach + self.stretch) * self.scale * (1.0 + SLACK);
        let extents =
            [0, 1, 2].map(|row| radius * Vector3::from_fn(|column, _| root.0[4 * column + row]).norm());
        let mut translation = Mat4::IDENTITY;
        translation.0[12..15].copy_from_slice(&root.translation());
        Aabb { min: extents.map(|extent| -extent), max: extents }.finite().transformed(&translation)
    }
}

/// What has been measured of a clip so far, and the buffers for it. Lists are by bone.
struct Sweep<'a> {
    rig: &'a Rig,
    skin: &'a SkinBounds,
    playback: &'a Playback,
    radii: Vec<Option<f64>>,
    reach: f32,
    cursor: Cursor,
    /// At the start and the end of a span.
    poses: [Pose; 2],
    world: Vec<Mat4>,
    palette: Vec<Mat4>,
    /// The linear part and the translation of each world matrix, over the span.
    motions: Vec<[Derivatives; 2]>,
    /// How far each bone's vertices may be from their chords.
    margins: Vec<f64>,
    aabb: Aabb,
    extents: Vec<BoneExtent>,
}

impl<'a> Sweep<'a> {
    fn new(rig: &'a Rig, skin: &'a SkinBounds, playback: &'a Playback) -> Self {
        Self {
            rig,
            skin,
            playback,
            radii: skin.radii(rig),
            reach: skin.rest_reach(rig),
            cursor: Cursor::new(rig),
            poses: [(); 2].map(|()| rig.rest_pose().clone()),
            world: vec![Mat4::IDENTITY; rig.len()],
            palette: vec![Mat4::IDENTITY; rig.len()],
            motions: vec![Default::default(); rig.len()],
            margins: vec![0.0; rig.len()],
            aabb: skin.still,
            extents: vec![BoneExtent::ZERO; rig.len()],
        }
    }

    /// Covers the times between two, in seconds, that have no key between them.
    fn add_span(&mut self, start: f32, end: f32) -> Result<(), Error> {
        for (time, pose) in [start, end].into_iter().zip(&mut self.poses) {
            self.playback.sample(time, &mut self.cursor, pose)?;
        }
        self.rig.hierarchy().depth_order().enumerate().for_each(|(slot, bone)| self.measure_bone(bone, slot));
        let widest = self.margins.iter().copied().fold(0.0, f64::max);
        let pieces =
            ((widest / (MAX_MARGIN * f64::from(self.reach))).sqrt().ceil() as u8).clamp(1, MAX_PIECES);
        for piece in 0..=pieces {
            let time = (start + (end - start) * f32::from(piece) / f32::from(pieces)).min(end);
            self.playback.sample(time, &mut self.cursor, &mut self.poses[0])?;
            self.rig.world_from_pose(&self.poses[0], &mut self.world)?;
            self.rig.palette(&self.world, &mut self.palette)?;
            for ((carried, matrix), margin) in self.skin.boxes().iter().zip(&self.palette).zip(&self.margins)
            {
                self.aabb = self
                    .aabb
                    .union(carried.transformed(matrix).grown((margin / f64::from(pieces).powi(2)) as f32));
            }
        }
        Ok(())
    }

    /// Its parent has been measured already.
    fn measure_bone(&mut self, bone: BoneIndex, slot: usize) {
        let [from, to] = self.poses.each_ref().map(|pose| pose.trs_in(slot));
        let extent = BoneExtent::in_pose(&self.poses[0], slot).max(BoneExtent::of(&to));
        self.extents[bone.get()] = self.extents[bone.get()].max(extent);
        let [moved, angle, scaled] =
            Channel::ALL.map(|channel| exact::difference(channel, from.get(channel), to.get(channel)));

        let at_origin = [Derivatives::constant(1.0), Derivatives::constant(0.0)];
        let [linear, translation] =
            self.rig.hierarchy().parent(bone).map_or(at_origin, |parent| self.motions[parent.get()]);
        let translation = translation + linear * Derivatives([extent.offset, moved, 0.0]);
        let linear =
            linear * Derivatives([1.0, angle, angle * angle]) * Derivatives([extent.scale, scaled, 0.0]);
        self.motions[bone.get()] = [linear, translation];
        if let Some(radius) = self.radii[bone.get()] {
            let Derivatives([_, _, acceleration]) = translation + linear * Derivatives::constant(radius);
            self.margins[bone.get()] = acceleration / 8.0;
        }
    }

    fn finish(self) -> ClipBounds {
        let growth = |(extent, rest): (&BoneExtent, BoneExtent)| BoneExtent {
            offset: (extent.offset - rest.offset).max(0.0),
            scale: (extent.scale / rest.scale).max(1.0),
        };
        let growth: Vec<_> = self.extents.iter().zip(rest_extents(self.rig)).map(growth).collect();
        let aabb = self.aabb.grown(SLACK * self.reach);
        ClipBounds::from_growth(self.rig, aabb, &growth, |bone| self.radii[bone].is_some())
    }
}

/// Bounds on the norm of a vector or a matrix, and on those of its first and second derivatives, over a span of length 1.
#[derive(Clone, Copy, Default)]
struct Derivatives([f64; 3]);

impl Derivatives {
    const fn constant(norm: f64) -> Self {
        Self([norm, 0.0, 0.0])
    }
}

impl Add for Derivatives {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(std::array::from_fn(|order| self.0[order] + other.0[order]))
    }
}

/// The product rule.
impl Mul for Derivatives {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let (Self([a, da, dda]), Self([b, db, ddb])) = (self, other);
        Self([a * b, da * b + a * db, dda * b + 2.0 * da * db + a * ddb])
    }
}
