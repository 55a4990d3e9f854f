//! Root motion: removes a clip's travel over the ground (the XZ plane), or moves it to a root bone.
//!
//! `body` finds the trunk, the chain of bones from a root down to the hips. `trunk` measures its travel in a clip. This
//! file adds that travel to position tracks, or subtracts it.

mod body;
mod chain;
mod trunk;

use super::curve::{Point, point, track_through};
use body::Body;
use dmf_math::exact::{Affine, rest_trs};
use dmf_types::{Bone, BoneIndex, Budget, Channel, Clip, Code, Diagnostic, Interpolation, Limit, Limits};
use dmf_types::{Model, Report, Track, Trs};
use foldhash::{HashMap, HashSet};
use glam::{DVec3, DVec4};
use trunk::Travel;

/// Less motion than this, in model sizes, is an exporter's noise.
const NOISE: f64 = 1e-4;
/// The body may deviate this far from a steady, straight course, in model sizes, and still only be swaying.
const SWAY: f64 = 0.1;

/// Takes the travel over the ground out of every clip, so that each ends where it starts. Y is up.
///
/// The bob and the sway within a stride stay, and so do rotations. A course that is not steady and straight, as in long
/// motion capture, is followed by its average over a stride. Feet that hang from the root keep up with the body.
///
/// A body of loose pieces that move together follows the heaviest of them. A clip that travels with no body to be found
/// is left as it is, with the warning [`Code::BodyNotFound`].
///
/// # Errors
/// When the model is invalid, or the new keys are over a limit. The model is then unchanged.
pub fn keep_in_place(model: &mut Model, limits: &Limits, report: &mut Report) -> Result<(), Diagnostic> {
    model.require_valid()?;
    let trunk = Body::of(model)?.trunk(report);
    let mut shifter = Shifter::new(&model.bones, limits, report);
    let (children, mut clips) = (children(&model.bones), model.clips.clone());
    // The trunk's bone at a level, and its siblings.
    let at_level = |level: usize| {
        children.get(&model.bones[trunk.bones[level].get()].parent).map_or(&[][..], Vec::as_slice)
    };
    let forks: Vec<usize> = (0..trunk.on_floor).filter(|&level| at_level(level).len() > 1).collect();
    for (clip, original) in clips.iter_mut().zip(&model.clips) {
        let motion = trunk.motion(original);
        let Some(travel) = motion.travel(Travel::Total) else { continue };
        // The bones above the first that moves stay where they are, and all that hangs from them goes back.
        let still =
            motion.animated_levels(&Channel::ALL).first().map_or(0, |&first| first.min(trunk.on_floor));
        let mut clip = IndexedClip::new(clip);
        for level in forks.iter().copied().take_while(|&level| level < still).chain([still]) {
            let bones =
                at_level(level).iter().copied().filter(|&bone| level == still || bone != trunk.bones[level]);
            shifter.shift(&mut clip, bones, motion.start_above(level), &travel, -1.0)?;
        }
    }
    model.clips = clips;
    Ok(())
}

/// [`move_travel_to_root`], for a caller that does not need to know the bone.
///
/// # Errors
/// As [`keep_in_place`].
pub fn extract_root_motion(
    model: &mut Model,
    limits: &Limits,
    report: &mut Report,
) -> Result<(), Diagnostic> {
    move_travel_to_root(model, limits, report).map(drop)
}

/// Moves the travel that [`keep_in_place`] would take out to a root bone, from which an engine reads it. Every other
/// bone moves through the world as it did.
///
/// The root is the lowest bone above the hips that stands on the floor and has no skin. If there is none, or it turns
/// in a clip whose hips travel too, one called `root` is added, after the other bones.
///
/// It returns the root, which is the bone to give to [`RootMotion::take`](dmf_math::RootMotion::take), or `None` if the
/// model has no body.
///
/// # Errors
/// As [`keep_in_place`].
pub fn move_travel_to_root(
    model: &mut Model,
    limits: &Limits,
    report: &mut Report,
) -> Result<Option<BoneIndex>, Diagnostic> {
    model.require_valid()?;
    let body = Body::of(model)?;
    let trunk = body.trunk(report);
    let motions: Vec<_> = model.clips.iter().map(|clip| trunk.motion(clip)).collect();
    let mut travels: Vec<_> = motions.iter().map(|motion| motion.travel(Travel::RelativeToRoot)).collect();
    if travels.iter().all(Option::is_none) && trunk.on_floor > 0 || trunk.bones.is_empty() {
        return Ok(trunk.bones.iter().take(trunk.on_floor).next_back().copied());
    }
    let can_be_root = |&level: &usize| {
        let mut travelling = motions.iter().zip(&travels).filter(|(_, travel)| travel.is_some());
        let rotates = |motion: &trunk::Motion| {
            motion
                .animated_levels(&[Channel::Rotation, Channel::Scale])
                .first()
                .is_some_and(|&top| top <= level)
        };
        body.skin[trunk.bones[level].get()] == 0.0 && !travelling.any(|(motion, _)| rotates(motion))
    };
    let level = trunk.on_floor.checked_sub(1).filter(can_be_root);
    let mut bones = model.bones.clone();
    let root = level.map_or(BoneIndex::new(bones.len()), |level| trunk.bones[level]);
    if level.is_none() {
        travels = motions.iter().map(|motion| motion.travel(Travel::Total)).collect();
        let name = free_name(model, "root");
        report.push(
            Code::BoneAdded
                .found("a root bone was added to carry the motion over the ground")
                .naming([&name]),
        );
        bones.iter_mut().for_each(|bone| bone.parent = bone.parent.or(Some(root)));
        bones.push(Bone::new(name, None, Trs::IDENTITY));
    }
    let (mut shifter, mut clips) = (Shifter::new(&bones, limits, report), model.clips.clone());
    let below = children(&bones).remove(&Some(root)).unwrap_or_default();
    for ((clip, motion), travel) in clips.iter_mut().zip(&motions).zip(travels) {
        let Some(travel) = travel else { continue };
        let [above, at_root] = level
            .map_or([Affine::IDENTITY; 2], |level| [level, level + 1].map(|level| motion.start_above(level)));
        let mut clip = IndexedClip::new(clip);
        shifter.shift(&mut clip, [root], above, &travel, 1.0)?;
        shifter.shift(&mut clip, below.iter().copied(), at_root, &travel, -1.0)?;
    }
    model.bones = bones;
    model.clips = clips;
    Ok(Some(root))
}

fn free_name(model: &Model, wanted: &str) -> String {
    let of_sockets = model.sockets.iter().map(|socket| &*socket.name);
    let taken: HashSet<&str> = model.bones.iter().map(|bone| &*bone.name).chain(of_sockets).collect();
    let mut names =
        std::iter::once(wanted.into()).chain((2_usize..).map(|number| format!("{wanted}_{number}")));
    names.find(|name: &String| !taken.contains(&**name)).unwrap_or_default()
}

/// The bones below each, and the roots below `None`. An alias only follows its parent, and is left out.
fn children(bones: &[Bone]) -> HashMap<Option<BoneIndex>, Vec<BoneIndex>> {
    let mut children: HashMap<_, Vec<_>> = HashMap::default();
    for (i, bone) in bones.iter().enumerate().filter(|(_, bone)| !bone.is_alias) {
        children.entry(bone.parent).or_default().push(BoneIndex::new(i));
    }
    children
}

/// A clip, and the index that each of its tracks had before any was added.
struct IndexedClip<'a> {
    clip: &'a mut Clip,
    indices: HashMap<(BoneIndex, Channel), usize>,
}

impl<'a> IndexedClip<'a> {
    fn new(clip: &'a mut Clip) -> Self {
        let indices =
            clip.tracks.iter().enumerate().map(|(i, track)| ((track.bone, track.channel), i)).collect();
        Self { clip, indices }
    }
}

/// Adds offsets in the world to position tracks.
struct Shifter<'a> {
    bones: &'a [Bone],
    budget: Budget,
    report: &'a mut Report,
}

impl<'a> Shifter<'a> {
    fn new(bones: &'a [Bone], limits: &Limits, report: &'a mut Report) -> Self {
        Self { bones, budget: Budget::new(limits), report }
    }

    /// Moves bones by `sign` times `travel`. `above` is their parent's world matrix, whose axes must not change.
    /// No bone is shifted twice in one clip.
    fn shift(
        &mut self,
        IndexedClip { clip, indices }: &mut IndexedClip,
        bones: impl IntoIterator<Item = BoneIndex>,
        above: Affine,
        travel: &Track,
        sign: f64,
    ) -> Result<(), Diagnostic> {
        // Below a parent with a scale of 0, no key can move a bone over the ground.
        let Some(inverse) = above.inverse() else { return Ok(()) };
        let local = |world: DVec4| {
            sign * DVec3::from(inverse.transform_vector(world.truncate().as_vec3().into())).extend(0.0)
        };
        for bone in bones {
            let Bone { name, transform, .. } = &self.bones[bone.get()];
            let is_keyed = Channel::ALL.iter().any(|&channel| indices.contains_key(&(bone, channel)));
            if !is_keyed && Affine::from(*transform).decompose().is_sheared {
                let lost =
                    Code::MotionApproximated.found("sheared bones got keys, which cannot hold a shear");
                self.report.push(lost.naming([name]));
            }
            let index = indices.get(&(bone, Channel::Position)).copied().unwrap_or_else(|| {
                let rest = rest_trs(transform).get(Channel::Position);
                clip.tracks.push(Track::constant(bone, Channel::Position, rest));
                clip.tracks.len() - 1
            });
            let old = &clip.tracks[index];
            let times: Vec<f32> = old.keys.iter().chain(&travel.keys).map(|key| key.time).collect();
            self.budget.spend(Limit::Keys, travel.keys.len())?;
            let mut template = Track::new(bone, Channel::Position, Vec::new());
            if matches!(old.interpolation, Interpolation::Cubic(_))
                || old.interpolation == travel.interpolation
            {
                template.interpolation.clone_from(&old.interpolation);
            }
            clip.tracks[index] = track_through(&template, times, |time, side| {
                let [original, offset] = [old, travel].map(|track| point(track, time, side));
                Point {
                    value: original.value + local(offset.value),
                    slope: original.slope + local(offset.slope),
                }
            });
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests;
