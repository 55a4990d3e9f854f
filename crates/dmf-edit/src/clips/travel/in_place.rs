//! Takes the travel out of clips.

use super::course::{BoneTracks, Course, LocalMotion, is_uniform};
use super::shift::{IndexedClip, Shift};
use super::trunk::{Travel, Trunk};
use super::{Chosen, children};
use dmf_types::{Budget, Channel, Clip, Code, Diagnostic, Model, Report};

/// `clips` start as copies of the model's.
pub(super) fn remove_travel(
    model: &Model,
    trunk: &Trunk,
    chosen: &[Chosen],
    clips: &mut [Clip],
    budget: &mut Budget,
    report: &mut Report,
) -> Result<(), Diagnostic> {
    let (bones, children) = (&model.bones, children(&model.bones));
    // The trunk's bone at a level, and its siblings.
    let at_level =
        |level: usize| children.get(&bones[trunk.bones[level].get()].parent).map_or(&[][..], Vec::as_slice);
    let forks: Vec<usize> = (0..trunk.on_floor).filter(|&level| at_level(level).len() > 1).collect();
    for &Chosen { clip: index, axes } in chosen {
        let motion = trunk.motion(&model.clips[index]);
        // The bones above the first that moves stay where they are, and all that hangs from them goes back.
        let Some(still) = motion.animated_levels(&Channel::ALL).first().map(|&top| top.min(trunk.on_floor))
        else {
            continue;
        };
        let levels = forks.iter().copied().take_while(|&level| level < still).chain([still]);
        let going_back = |level: usize| {
            at_level(level).iter().copied().filter(move |&bone| level == still || bone != trunk.bones[level])
        };
        let mut clip = IndexedClip::new(&mut clips[index]);
        if let Some(course) = axes.map(|axes| Course::of(&motion, axes)) {
            for level in levels.filter(|_| !course.times().is_empty()) {
                let above = motion.start_above(level);
                let Some(back) = LocalMotion::of_course(&course, above, trunk.size).map(LocalMotion::inverse)
                else {
                    continue;
                };
                if course.turns() && !is_uniform(&above) {
                    let message = "a bone above the body has an uneven scale, so the turning was not taken out exactly in";
                    report.push(Code::MotionApproximated.found(message).naming([&model.clips[index].name]));
                }
                for bone in going_back(level) {
                    let tracks = back.apply(&BoneTracks::of(&clip, bones, bone), budget)?;
                    tracks.into_iter().for_each(|track| clip.set(track));
                }
            }
        } else if let Some(travel) = &motion.travel(Travel::Total) {
            for level in levels {
                let back = Shift { travel, sign: -1.0, above: motion.start_above(level) };
                going_back(level).try_for_each(|bone| back.apply(&mut clip, bones, bone, budget))?;
            }
        }
        clip.finish(bones, report);
    }
    Ok(())
}
