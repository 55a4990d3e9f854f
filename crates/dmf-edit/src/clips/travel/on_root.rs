//! Moves clips' travel to a root bone. Its children go back by as much, so that they move through the world as before.

use super::body::Body;
use super::course::{BoneTracks, Course, LocalMotion, is_uniform};
use super::shift::{IndexedClip, Shift};
use super::trunk::{Motion, Travel, Trunk};
use super::{Chosen, TravelAxes, children};
use crate::clips::skin::largest_scale;
use dmf_math::exact::{Affine, key_times};
use dmf_types::{Bone, BoneIndex, Budget, Channel, Clip, Code, Diagnostic, Model, Report, Trs};
use foldhash::HashSet;

pub(super) struct Mover<'a> {
    trunk: &'a Trunk<'a>,
    motions: Vec<(Chosen, Motion<'a>)>,
    pub(super) root: BoneIndex,
    /// The root's level in the trunk. `None` for one that was added above all the other bones.
    level: Option<usize>,
    below_root: Vec<BoneIndex>,
}

impl<'a> Mover<'a> {
    /// Chooses the root, and adds it to `bones` if it is new.
    pub(super) fn new(
        model: &'a Model,
        body: &Body,
        trunk: &'a Trunk<'a>,
        chosen: Vec<Chosen>,
        bones: &mut Vec<Bone>,
        report: &mut Report,
    ) -> Self {
        let motions: Vec<_> =
            chosen.into_iter().map(|chosen| (chosen, trunk.motion(&model.clips[chosen.clip]))).collect();
        let can_be_root = |&level: &usize| {
            let has_skin = body.skin[trunk.bones[level].get()] > 0.0;
            motions.iter().all(|(chosen, motion)| can_carry(level, has_skin, motion, chosen.axes))
        };
        let level = trunk.on_floor.checked_sub(1).filter(can_be_root);
        let root = level.map_or(BoneIndex::new(bones.len()), |level| trunk.bones[level]);
        if level.is_none() {
            let name = free_name(model, "root");
            let added = Code::BoneAdded.found("a root bone was added to carry the motion over the ground");
            report.push(added.naming([&name]));
            bones.iter_mut().for_each(|bone| bone.parent = bone.parent.or(Some(root)));
            bones.push(Bone::new(name, None, Trs::IDENTITY));
        }
        let below_root = children(bones).remove(&Some(root)).unwrap_or_default();
        Self { trunk, motions, root, level, below_root }
    }

    /// `clips` start as copies of the model's.
    pub(super) fn move_travel(
        &self,
        bones: &[Bone],
        clips: &mut [Clip],
        budget: &mut Budget,
        report: &mut Report,
    ) -> Result<(), Diagnostic> {
        for (chosen, motion) in &self.motions {
            let mut clip = IndexedClip::new(&mut clips[chosen.clip]);
            match chosen.axes {
                Some(axes) => self.follow_course(&mut clip, bones, motion, axes, budget)?,
                None => self.shift(&mut clip, bones, motion, budget)?,
            }
            clip.finish(bones, report);
        }
        Ok(())
    }

    /// The world matrices at time 0 of the root's parent, and of the root.
    fn starts(&self, motion: &Motion) -> [Affine; 2] {
        self.level
            .map_or([Affine::IDENTITY; 2], |level| [level, level + 1].map(|level| motion.start_above(level)))
    }

    /// Adds the travel of the hips over the ground to what the root already does.
    fn shift(
        &self,
        clip: &mut IndexedClip,
        bones: &[Bone],
        motion: &Motion,
        budget: &mut Budget,
    ) -> Result<(), Diagnostic> {
        let part = if self.level.is_some() { Travel::RelativeToRoot } else { Travel::Total };
        let Some(travel) = &motion.travel(part) else { return Ok(()) };
        let [above, at_root] = self.starts(motion);
        Shift { travel, sign: 1.0, above }.apply(clip, bones, self.root, budget)?;
        let back = Shift { travel, sign: -1.0, above: at_root };
        self.below_root.iter().try_for_each(|&bone| back.apply(clip, bones, bone, budget))
    }

    /// Replaces what the root does with the body's course.
    fn follow_course(
        &self,
        clip: &mut IndexedClip,
        bones: &[Bone],
        motion: &Motion,
        axes: TravelAxes,
        budget: &mut Budget,
    ) -> Result<(), Diagnostic> {
        let ([above, at_root], mut course) = (self.starts(motion), Course::of(motion, axes));
        if !(axes.along[0] && axes.along[2]) {
            // Turning about the body would swing the root along an axis that was not asked for.
            course.pivot = at_root.transform_point([0.0; 3]).into();
        }
        let Some(mut forward) = LocalMotion::of_course(&course, above, self.trunk.size) else {
            return Ok(());
        };
        let is_animated =
            |channel| self.level.is_some_and(|level| motion.animated_levels(&[channel]).contains(&level));
        forward.rotates |= is_animated(Channel::Rotation);
        if forward.times.is_empty() && !forward.rotates && !is_animated(Channel::Position) {
            return Ok(());
        }
        let old = BoneTracks::of(clip, bones, self.root);
        forward.apply(&old.at_start(), budget)?.into_iter().for_each(|track| clip.set(track));
        let new = BoneTracks::of(clip, bones, self.root);
        let back = LocalMotion {
            times: key_times(old.0.iter().chain(&new.0)),
            rotates: forward.rotates,
            size: self.trunk.size / largest_scale(&at_root),
            at: Box::new(|time, side| new.local(time, side).inverse() * old.local(time, side)),
        };
        for &bone in &self.below_root {
            back.apply(&BoneTracks::of(clip, bones, bone), budget)?
                .into_iter()
                .for_each(|track| clip.set(track));
        }
        Ok(())
    }
}

/// Whether the trunk's bone at a level can take one clip's travel, with no change to how the model moves.
fn can_carry(level: usize, has_skin: bool, motion: &Motion, axes: Option<TravelAxes>) -> bool {
    let is_still = |channels: &[Channel], levels: usize| {
        motion.animated_levels(channels).iter().all(|&top| top >= levels)
    };
    if axes.is_none() {
        let keeps_its_axes = is_still(&[Channel::Rotation, Channel::Scale], level + 1);
        return !has_skin && keeps_its_axes || motion.travel(Travel::RelativeToRoot).is_none();
    }
    let is_rigid = is_still(&[Channel::Scale], level + 1)
        && [level, level + 1].iter().all(|&level| is_uniform(&motion.start_above(level)));
    !has_skin && is_still(&Channel::ALL, level) && is_rigid
}

fn free_name(model: &Model, wanted: &str) -> String {
    let of_sockets = model.sockets.iter().map(|socket| &*socket.name);
    let taken: HashSet<&str> = model.bones.iter().map(|bone| &*bone.name).chain(of_sockets).collect();
    let mut names =
        std::iter::once(wanted.into()).chain((2_usize..).map(|number| format!("{wanted}_{number}")));
    names.find(|name: &String| !taken.contains(&**name)).unwrap_or_default()
}
