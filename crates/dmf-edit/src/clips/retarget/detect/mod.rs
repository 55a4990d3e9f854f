//! Detects a rig's humanoid: from its bones' names, or else from its shape. Each guess is checked against the geometry.
//!
//! An error here is a phrase that completes "it lacks ...".

mod fingers;
mod names;
mod rigid_limbs;
mod shape;

use crate::clips::retarget::humanoid::{Humanoid, Side};
use crate::clips::retarget::reference_pose::ReferencePose;
use crate::clips::retarget::rig::{Pose, Rig};
use names::Names;

/// The allowed length of a forearm or shin, as a multiple of the upper arm's or thigh's.
const LOWER_BONE_RATIOS: std::ops::Range<f64> = 0.25..4.0;
/// The shorter of two limbs has at least this fraction of the other's length.
const MIN_SYMMETRY: f64 = 0.7;
/// At most this fraction of the total skin weight may be on bones that are neither in the humanoid nor below it.
const MAX_LOOSE_SKIN: f64 = 0.5;

/// In leg lengths: a skinned bone this near to the middle of the hip joints is the pelvis.
const PELVIS_RADIUS: f64 = 0.25;
/// As a fraction of the way from the hips to the shoulders: a spine bone that starts higher is part of the neck.
const HIGHEST_CHEST: f64 = 0.95;
/// The cosine of 60 degrees. A neck leans less than that from the torso's direction.
const MIN_NECK_RISE: f64 = 0.5;
/// Toes whose mean direction has a smaller forward component point down or sideways, and do not show the front.
const MIN_TOE_AGREEMENT: f64 = 0.3;

/// As [`humanoid`], but an arm or a leg may also be a single bone, if its name says what it is.
pub(super) fn humanoid_with_any_limbs(rig: &Rig) -> Result<(Humanoid, ReferencePose), String> {
    let names = Names::of(rig);
    let by_names = || {
        let mut sides = [names.side(rig, 0, true)?, names.side(rig, 1, true)?];
        rigid_limbs::find_tips(rig, &mut sides);
        complete(rig, &names, sides, true)
    };
    by_names().or_else(|_| humanoid(rig))
}

/// The humanoid and its reference pose, or what was not found. It has elbows and knees.
fn humanoid(rig: &Rig) -> Result<(Humanoid, ReferencePose), String> {
    let names = Names::of(rig);
    let named = names.side(rig, 0, false).and_then(|left| Ok([left, names.side(rig, 1, false)?]));
    let by_names = named.and_then(|sides| complete(rig, &names, sides, true));
    by_names.or_else(|missing_by_names| {
        let by_shape = |pose: &Pose| complete(rig, &names, shape::sides(rig, &names, pose)?, false);
        // A rest pose with every bone along its own axis has no shape to go by.
        let first =
            by_shape(&rig.rest).or_else(|missing| rig.samples().first().map_or(Err(missing), by_shape));
        first.map_err(|missing| {
            if missing == missing_by_names {
                missing
            } else {
                format!(
                    "{missing_by_names}, going by its bones' names; going by its shape, it lacks {missing}"
                )
            }
        })
    })
}

/// Checks the limbs, adds the trunk and the fingers, decides which side is the left, and builds the reference pose.
fn complete(
    rig: &Rig,
    names: &Names,
    sides: [Side; 2],
    are_sides_named: bool,
) -> Result<(Humanoid, ReferencePose), String> {
    check_limbs(rig, &sides)?;
    let mut body = trunk(rig, names, sides).ok_or("one body that holds all four limbs")?;
    let pose = ReferencePose::starting_pose(rig, &body)?;
    let is_left_first = match facing(rig, &body, &pose) {
        Some(agreement) => agreement > 0.0,
        None if are_sides_named => true,
        // glTF's characters face +Z, and Blender's -Y: either way their left is +X.
        None => {
            names.all[body.sides[0].leg.upper].side.map_or(body.widths(&pose)[0].x >= 0.0, |side| side == 0)
        }
    };
    if !is_left_first {
        body.sides.reverse();
    }
    for side in &mut body.sides {
        side.fingers = fingers::find(rig, names, &pose, side.arm);
    }
    check_skin(rig, &body)?;
    let reference_pose = ReferencePose::new(rig, &body, &pose);
    Ok((body, reference_pose))
}

/// Each limb must have its elbow or knee near the middle, and be about as long as the limb on the other side.
fn check_limbs(rig: &Rig, sides: &[Side; 2]) -> Result<(), String> {
    for (what, limbs) in
        [("arms", sides.each_ref().map(|side| side.arm)), ("legs", sides.each_ref().map(|side| side.leg))]
    {
        let lengths = limbs.map(|limb| limb.lengths(rig));
        let is_jointed =
            |&[upper, lower]: &[f64; 2]| upper > 0.0 && LOWER_BONE_RATIOS.contains(&(lower / upper));
        let [a, b] = lengths.map(|[upper, lower]| upper + lower);
        if !(lengths.iter().all(is_jointed) && a.min(b) > MIN_SYMMETRY * a.max(b)) {
            let [a, b] = limbs.map(|limb| rig.name(limb.upper));
            return Err(format!(
                "two {what} of one length with a joint near the middle ({a:?} and {b:?} are not)"
            ));
        }
    }
    Ok(())
}

/// Finds the hips, spine, neck and head that join the limbs.
fn trunk(rig: &Rig, names: &Names, sides: [Side; 2]) -> Option<Humanoid> {
    let tops = sides.each_ref().map(|side| side.collar.unwrap_or(side.arm.upper));
    let (fork, mut chest) = (
        rig.common_ancestor(sides[0].leg.upper, sides[1].leg.upper)?,
        rig.common_ancestor(tops[0], tops[1])?,
    );
    let is_middle = |bone: usize| names.all[bone].side.is_none();
    let is_named =
        |bone: usize, words: &[&str]| names.is_usable[bone] && is_middle(bone) && names.all[bone].has(words);
    // The *fork* is the legs' common ancestor, and `chest` starts as the arms'. Either may be one bone too high: 3ds
    // Max's Biped attaches the legs to the spine and the arms to the neck.
    let position = |bone: usize| rig.rest[bone].position();
    let pelvis = position(sides[0].leg.upper).midpoint(position(sides[1].leg.upper));
    let [thigh, shin] = sides[0].leg.lengths(rig);
    let is_pelvis = |&bone: &usize| {
        let gap = position(bone).distance(pelvis);
        gap < position(fork).distance(pelvis) / 2.0
            || rig.skin_weights[bone] > 0.0 && gap < (thigh + shin) * PELVIS_RADIUS
    };
    let named = rig.self_and_ancestors(fork).take(2).find(|&bone| is_named(bone, &["hip", "pelvis"]));
    let mut hips = named.or(rig.parent(fork).filter(is_pelvis)).unwrap_or(fork);
    chest = rig.parent(chest).filter(|_| is_named(chest, &["neck"])).unwrap_or(chest);
    if let Some(base) = names
        .best(rig, &[&["hip", "pelvis", "spine"]], None, is_middle)
        .filter(|_| !names.is_usable[chest] || chest == fork)
        && !rig.subtree_contains(base, chest)
    {
        // The arms hang from a control, and not from the spine. In Rigify that is a chain of its own below `base`.
        // In other rigs it starts beside the pelvis.
        let shoulders = position(tops[0]).midpoint(position(tops[1]));
        let height = |bone: usize| {
            (position(bone) - position(base)).dot(shoulders - position(base))
                / shoulders.distance_squared(position(base))
        };
        let highest_below = |top: usize| {
            let is_spine = |&bone: &usize| {
                is_named(bone, &["hip", "pelvis", "spine", "chest"]) && height(bone) < HIGHEST_CHEST
            };
            rig.subtree(top).iter().copied().filter(is_spine).max_by(|&a, &b| height(a).total_cmp(&height(b)))
        };
        chest = highest_below(base)
            .filter(|&highest| highest != base)
            .or_else(|| highest_below(rig.common_ancestor(base, chest).unwrap_or(base)))?;
        // A pelvis that holds the legs stays the hips, even if the spine beside it has more bones.
        hips = named
            .filter(|&pelvis| names.is_usable[pelvis] && !rig.subtree_contains(base, pelvis))
            .unwrap_or(base);
    }
    let mut body = Humanoid { hips, spine: rig.path(hips, chest), neck: Vec::new(), head: None, sides };
    let is_limb = |bone: usize| {
        tops.iter().any(|&top| rig.subtree_contains(top, bone))
            || body.sides.iter().any(|side| rig.subtree_contains(side.leg.upper, bone))
    };
    let is_free = |bone: usize| bone != chest && rig.subtree_contains(chest, bone) && !is_limb(bone);
    let named = names.best(rig, &[&["head"]], Some(chest), |bone| {
        is_middle(bone) && is_free(bone) && !names.all[bone].has(&["track"])
    });
    let head = named.or_else(|| head_by_shape(rig, names, &body, is_free));
    body.head = head;
    body.neck = head.map(|head| rig.path(chest, head)).unwrap_or_default();
    body.neck.pop();
    Some(body)
}

/// Finds the head without names, by following the chain up from the chest until it forks or ends. If the chain has skin
/// weights, the head is the bone with the most. `is_free` accepts the chest's descendants that are in no limb.
fn head_by_shape(
    rig: &Rig,
    names: &Names,
    body: &Humanoid,
    is_free: impl Fn(usize) -> bool,
) -> Option<usize> {
    /// Two neck bones and the head.
    const LONGEST_NECK: usize = 3;
    let (chest, up) = (body.chest(), body.torso(&rig.rest));
    // A neck may start at the chest's own joint.
    let rise = |bone: usize| {
        let away = |bone: usize| {
            let offset = rig.rest[bone].position() - rig.rest[chest].position();
            (offset.length() > body.shortest_bone(rig)).then(|| offset.normalize())
        };
        away(bone).or_else(|| away(*rig.children[bone].first()?)).map_or(0.0, |direction| direction.dot(up))
    };
    let next_up = |&bone: &usize| {
        let children =
            rig.children[bone].iter().copied().filter(|&child| is_free(child) && names.is_usable[child]);
        children
            .clone()
            .max_by(|&a, &b| rise(a).total_cmp(&rise(b)))
            .filter(|&next| rise(next) > MIN_NECK_RISE && (bone == chest || children.count() == 1))
    };
    let chain: Vec<usize> = std::iter::successors(next_up(&chest), next_up).take(LONGEST_NECK).collect();
    let heaviest = chain.iter().max_by(|&&a, &&b| rig.skin_weights[a].total_cmp(&rig.skin_weights[b]));
    // Eyes and a jaw hang from a head. A third bone with nothing below it marks the head's top.
    let with_children = chain.last().filter(|&&last| !rig.children[last].is_empty());
    heaviest
        .filter(|&&bone| rig.skin_weights[bone] > 0.0)
        .or(with_children)
        .or(chain.get(1))
        .or(chain.first())
        .copied()
}

/// How far the toes point to the front, from -1 to 1, supposing that `sides[0]` is the left. A negative result means
/// that the sides are swapped. `None` if the toes do not show the front.
fn facing(rig: &Rig, body: &Humanoid, pose: &Pose) -> Option<f64> {
    let toes = |side: &Side| {
        let foot = side.leg.end?;
        let tip = side
            .toes
            .map(|toes| pose[toes].position())
            .or_else(|| Some(pose[foot].matrix.transform_point3(rig.tip(foot)?)))?;
        (tip - pose[foot].position()).try_normalize()
    };
    let front = body.widths(pose)[0].cross(body.torso(pose)).try_normalize()?;
    let agreement = (toes(&body.sides[0])? + toes(&body.sides[1])?).dot(front) / 2.0;
    (agreement.abs() > MIN_TOE_AGREEMENT).then_some(agreement)
}

/// Fails if most of the skin is weighted to bones outside the humanoid, since it would not move with the retargeted
/// clips.
fn check_skin(rig: &Rig, body: &Humanoid) -> Result<(), String> {
    let mut follows = vec![false; rig.skin_weights.len()];
    body.links().as_flattened().iter().for_each(|&bone| follows[bone] = true);
    rig.order
        .iter()
        .for_each(|&bone| follows[bone] |= rig.parent(bone).is_some_and(|parent| follows[parent]));
    let loose = (0..follows.len()).filter(|&bone| !follows[bone]);
    let heaviest = loose.clone().max_by(|&a, &b| rig.skin_weights[a].total_cmp(&rig.skin_weights[b]));
    match heaviest.filter(|_| {
        loose.map(|bone| rig.skin_weights[bone]).sum::<f64>()
            > MAX_LOOSE_SKIN * rig.skin_weights.iter().sum::<f64>()
    }) {
        Some(bone) => Err(format!(
            "a body that carries the skin (most of it follows others, such as {:?})",
            rig.name(bone)
        )),
        None => Ok(()),
    }
}
