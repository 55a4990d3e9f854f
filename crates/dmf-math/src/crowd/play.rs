//! A crowd's whole frame: from clips, times and weights to palettes.

use crate::kernels::{self, Block, LANES, SECTION, Walk};
use crate::{Error, Mat4, Playing, Rig};

impl Rig {
    /// The palettes of many instances, one after another, each from the weighted mean of its `N` clips.
    ///
    /// The result is that of [`Playback::sample`](crate::Playback::sample), [`Pose::blend`](crate::Pose::blend), [`Rig::world_from_pose`] and
    /// [`Rig::palette`], but an instance needs no pose or cursor. It is quickest with
    /// [compressed](crate::Playback::compressed) clips that were made for this very rig, and takes up to 160 kB of stack.
    /// An instance with no weight at all is at rest. A [`Crowd`](crate::Crowd) does the same work faster.
    ///
    /// ```
    /// use dmf_math::types::{Bone, BoneIndex, Channel, Clip, Track, Trs};
    /// use dmf_math::{Mat4, Playback, Playing, Rig};
    ///
    /// let rig = Rig::new(&[Bone::new("root", None, Trs::IDENTITY)])?;
    /// let mut jump = Clip::new("jump", 1.0);
    /// jump.tracks.push(Track::constant(BoneIndex(0), Channel::Position, [0.0, 4.0, 0.0, 0.0]));
    /// let (idle, jump) = (Playback::new(&rig, &Clip::new("idle", 1.0))?, Playback::new(&rig, &jump)?);
    ///
    /// let crowd = [0.25, 0.5].map(|fade| [Playing::new(&idle, 0.3, 1.0 - fade), Playing::new(&jump, 0.1, fade)]);
    /// let mut palettes = vec![Mat4::IDENTITY; crowd.len() * rig.len()];
    /// rig.play_crowd(&crowd, &mut palettes)?;
    /// assert_eq!([palettes[0].translation()[1], palettes[1].translation()[1]], [1.0, 2.0]);
    /// # Ok::<(), dmf_math::Error>(())
    /// ```
    ///
    /// # Errors
    /// Before anything is written, when a clip is of another rig or `palettes` does not have exactly one matrix for
    /// each bone of each instance.
    pub fn play_crowd<const N: usize>(
        &self,
        instances: &[[Playing<'_>; N]],
        palettes: &mut [Mat4],
    ) -> Result<(), Error> {
        self.check_instances(instances.len(), instances.as_flattened(), palettes)?;
        self.play(instances.as_flattened(), N, palettes);
        Ok(())
    }

    /// [`Rig::play_crowd`] on the threads of the current rayon pool, with the same result.
    ///
    /// # Errors
    /// As [`Rig::play_crowd`].
    #[cfg(feature = "rayon")]
    pub fn play_crowd_parallel<const N: usize>(
        &self,
        instances: &[[Playing<'_>; N]],
        palettes: &mut [Mat4],
    ) -> Result<(), Error> {
        self.check_instances(instances.len(), instances.as_flattened(), palettes)?;
        self.in_parallel(instances, palettes, |instances, palettes| {
            self.play(instances.as_flattened(), N, palettes)
        });
        Ok(())
    }

    /// Whether a bone of an instance that plays these layers may have a shear, or a rest value that is newer than a clip.
    pub(crate) fn may_shear(&self, layers: &[Playing<'_>]) -> bool {
        !self.rest_pose.shears.is_empty() || layers.iter().any(|layer| !layer.playback.needs_no_rest_fixup())
    }

    fn check_instances(
        &self,
        instances: usize,
        layers: &[Playing<'_>],
        palettes: &[Mat4],
    ) -> Result<(), Error> {
        Error::unless_exactly("palettes", instances.saturating_mul(self.len()), palettes.len())?;
        layers
            .iter()
            .try_for_each(|layer| self.hierarchy().order.check_same_rig("clip", layer.playback.order()))
    }

    /// Each instance has `count` layers.
    pub(super) fn play(&self, layers: &[Playing<'_>], count: usize, palettes: &mut [Mat4]) {
        let done = self.lanewise.play(self, layers, count, palettes);
        #[cfg(test)]
        kernels::POSED_IN_LANES.set(done);
        let mut scratch = Scratch { mean: [Block::IDENTITY; SECTION], layer: [Block::IDENTITY; SECTION] };
        for (i, palette) in palettes.chunks_exact_mut(self.len().max(1)).enumerate().skip(done) {
            self.play_one(&layers[i * count..][..count], &mut scratch, palette);
        }
    }

    /// The slow path: one instance, a section at a time. `palette` holds the world matrices until the last step.
    #[inline]
    fn play_one(&self, layers: &[Playing<'_>], scratch: &mut Scratch, palette: &mut [Mat4]) {
        let mut weighted = layers.iter().filter(|layer| layer.weight > 0.0);
        let walk = Walk::of_pose(&self.hierarchy().visits, self.rest_pose(), &Mat4::IDENTITY);
        let Some(base) = weighted.next() else {
            kernels::world_from_blocks(walk, palette);
            return kernels::palette_in_place(self.inverse_binds(), palette);
        };
        for first in (0..walk.blocks.len()).step_by(SECTION) {
            let count = SECTION.min(walk.blocks.len() - first);
            let (mean, mut total) = (&mut scratch.mean[..count], base.weight);
            base.playback.sample_section(base.time, first, mean);
            for layer in weighted.clone() {
                layer.playback.sample_section(layer.time, first, &mut scratch.layer[..count]);
                total += layer.weight;
                kernels::mix(mean, None, &scratch.layer, layer.weight / total);
            }
            let walk = Walk { first, blocks: mean, shears: &[], ..walk };
            if base.playback.needs_no_rest_fixup() {
                kernels::world_from_blocks(walk, palette);
            } else {
                walk_with_shears(walk, base, weighted.clone(), palette);
            }
        }
        kernels::palette_in_place(self.inverse_binds(), palette);
    }
}

/// One section of one instance. It stays in the first-level cache.
struct Scratch {
    mean: [Block; SECTION],
    layer: [Block; SECTION],
}

/// A bone is sheared if every clip leaves it the same sheared matrix.
#[cold]
fn walk_with_shears<'a>(
    walk: Walk<'_>,
    base: &Playing<'_>,
    others: impl Iterator<Item = &'a Playing<'a>> + Clone,
    world: &mut [Mat4],
) {
    base.playback.with_rest_shears(|shears| {
        let from = |block: usize| shears.partition_point(|shear| shear.slot < block * LANES);
        let shears = &shears[from(walk.first)..from(walk.first + walk.blocks.len())];
        let lost = shears.iter().filter(|shear| {
            !(base.playback.keeps_shear(shear)
                && others.clone().all(|other| other.playback.keeps_shear(shear)))
        });
        let unsheared = lost.fold(0, |slots, shear| slots | 1 << (shear.slot % (SECTION * LANES)));
        kernels::world_from_blocks(Walk { shears, unsheared, ..walk }, world);
    });
}
