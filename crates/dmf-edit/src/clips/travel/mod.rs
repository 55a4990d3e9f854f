//! Root motion: removes a clip's travel, or moves it to a root bone.
//!
//! `body` finds the trunk, the chain of bones from a root down to the hips. `trunk` measures its travel in a clip.
//! `in_place` and `on_root` choose the bones that gain or lose it. `shift` rewrites their keys for travel over the ground
//! (the XZ plane), and `course` for chosen axes and turning.

mod body;
mod chain;
mod course;
mod cycle;
mod in_place;
mod on_root;
mod rule;
mod shift;
mod trunk;

pub(super) use cycle::CycleEnds;
pub use rule::{TravelAxes, TravelRule};

use super::select::find_clips;
use body::Body;
use dmf_types::{Bone, BoneIndex, Budget, Diagnostic, Limits, Model, Report};
use foldhash::HashMap;

/// Less motion than this, in model sizes or in radians, is an exporter's noise.
const NOISE: f64 = 1e-4;
/// The body may deviate this far from a steady, straight course, in model sizes, and still only be swaying.
const SWAY: f64 = 0.1;
/// The same for a steady turn, in radians. The hips of a runner twist by up to about 20 degrees each way.
const YAW_SWAY: f64 = 0.45;

/// Takes the travel over the ground out of every clip, so that each ends where it starts. Y is up.
///
/// The bob and the sway within a stride stay, and so do rotations. A course that is not steady and straight, as in long
/// motion capture, is followed by its average over a stride. Feet that hang from the root keep up with the body.
///
/// A body of loose pieces that move together follows the heaviest of them. A clip that travels with no body to be found
/// is left as it is, with the warning [`BodyNotFound`](dmf_types::Code::BodyNotFound).
///
/// # Errors
/// When the model is invalid, or the new keys are over a limit. The model is then unchanged.
pub fn keep_in_place(model: &mut Model, limits: &Limits, report: &mut Report) -> Result<(), Diagnostic> {
    edit_travel(model, &[TravelRule::IN_PLACE], limits, report).map(drop)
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
    edit_travel(model, &[TravelRule::ON_ROOT], limits, report)
}

/// [`keep_in_place`] for some clips and [`move_travel_to_root`] for others, each with a choice of axes and of turning.
/// Of two rules for one clip the later counts, and a clip that has none is left as it is.
///
/// ```
/// # use dmf_edit::types::{Clip, Limits, Model, Report};
/// use dmf_edit::{TravelAxes, TravelRule, edit_travel};
///
/// # let mut model = Model::default();
/// # model.clips.push(Clip::new("Idle", 2.0));
/// let with_turning: TravelAxes = "x,z,yaw".parse()?;
/// let rules = [TravelRule::ON_ROOT.with_axes(with_turning), TravelRule::IN_PLACE.for_clips("Idle*")];
/// let root = edit_travel(&mut model, &rules, &Limits::default(), &mut Report::new())?;
/// # Ok::<(), dmf_edit::types::Diagnostic>(())
/// ```
///
/// It returns the root as [`move_travel_to_root`] does, or `None` if no rule asks for one.
///
/// # Errors
/// As [`keep_in_place`], or when a rule's clips are not found.
pub fn edit_travel(
    model: &mut Model,
    rules: &[TravelRule],
    limits: &Limits,
    report: &mut Report,
) -> Result<Option<BoneIndex>, Diagnostic> {
    model.require_valid()?;
    let mut of_clips: Vec<Option<&TravelRule>> = vec![None; model.clips.len()];
    for rule in rules {
        match &rule.clips {
            Some(name) => find_clips(model, name)?.into_iter().for_each(|clip| of_clips[clip] = Some(rule)),
            None => of_clips.fill(Some(rule)),
        }
    }
    let chosen = |is_on_root: bool| -> Vec<Chosen> {
        let ruled = of_clips.iter().enumerate().filter_map(|(clip, rule)| Some((clip, (*rule)?)));
        ruled
            .filter(|(_, rule)| rule.is_on_root == is_on_root)
            .map(|(clip, rule)| Chosen { clip, axes: rule.axes })
            .collect()
    };
    let body = Body::of(model)?;
    let trunk = body.trunk();
    body.report_missed(
        &trunk,
        model.clips.iter().zip(&of_clips).filter_map(|(clip, rule)| rule.and(Some(clip))),
        report,
    );

    let (mut bones, mut clips, mut budget) = (model.bones.clone(), model.clips.clone(), Budget::new(limits));
    in_place::remove_travel(model, &trunk, &chosen(false), &mut clips, &mut budget, report)?;
    let mut root = None;
    if rules.iter().any(|rule| rule.is_on_root) && !trunk.bones.is_empty() {
        let mover = on_root::Mover::new(model, &body, &trunk, chosen(true), &mut bones, report);
        mover.move_travel(&bones, &mut clips, &mut budget, report)?;
        root = Some(mover.root);
    }
    (model.bones, model.clips) = (bones, clips);
    Ok(root)
}

/// The index of a clip that is edited, and the [`TravelRule::axes`] for it.
#[derive(Clone, Copy)]
struct Chosen {
    clip: usize,
    axes: Option<TravelAxes>,
}

/// The bones below each, and the roots below `None`. An alias only follows its parent, and is left out.
fn children(bones: &[Bone]) -> HashMap<Option<BoneIndex>, Vec<BoneIndex>> {
    let mut children: HashMap<_, Vec<_>> = HashMap::default();
    for (i, bone) in bones.iter().enumerate().filter(|(_, bone)| !bone.is_alias) {
        children.entry(bone.parent).or_default().push(BoneIndex::new(i));
    }
    children
}

#[cfg(test)]
mod tests;
