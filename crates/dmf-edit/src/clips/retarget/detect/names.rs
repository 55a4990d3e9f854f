//! Finds limbs by their bones' names. It knows the conventions of Mixamo and HumanIK, Unreal, Unity and VRM, Rigify,
//! Biped, Daz, MakeHuman and CMU.

use crate::clips::retarget::bone_name::Name;
use crate::clips::retarget::humanoid::{Limb, Side};
use crate::clips::retarget::rig::Rig;

/// A rig with this many `DEF-` bones is Rigify's: that is two for each limb.
const MIN_DEFORM_BONES: usize = 8;
/// In forearm lengths: a "hand" further than this from its "wrist" starts at the knuckles, and the wrist is the hand.
const LONGEST_WRIST: f64 = 0.35;
/// In shin lengths: a "foot" further than this from its "ankle" starts at the ball, and the ankle is the foot.
const LONGEST_ANKLE: f64 = 0.15;

/// Each bone's name, and whether it may be part of the body.
pub(super) struct Names {
    pub(super) all: Vec<Name>,
    pub(super) is_usable: Vec<bool>,
}

impl Names {
    /// Parses the names. If the model has a VRM bone map, its roles are used instead. A Rigify rig has three skeletons,
    /// and only the deforming one (`DEF-`) is used.
    pub(super) fn of(rig: &Rig) -> Self {
        let bones = &rig.model.bones;
        let has_roles = bones.iter().any(|bone| bone.role.is_some());
        let all: Vec<Name> = bones
            .iter()
            .map(|bone| Name::new(if has_roles { bone.role.as_deref().unwrap_or("") } else { &bone.name }))
            .collect();
        let has_deformers = all.iter().filter(|name| name.has_word(&["def"])).count() >= MIN_DEFORM_BONES;
        let is_usable = |(name, bone): (&Name, &dmf_types::Bone)| {
            !(bone.is_alias || name.is_helper() || name.is_end())
                && (!has_deformers || name.has_word(&["def"]))
        };
        Self { is_usable: all.iter().zip(bones).map(is_usable).collect(), all }
    }

    /// Finds a usable bone for which `passes` is true, and whose name contains a word from `tiers`. Each tier is a list
    /// of words, and is tried only if the earlier tiers match nothing.
    ///
    /// Among the matches, a bone in the subtree of `above` is preferred. Next comes the one with the most descendants,
    /// since corrective bones are leaves.
    pub(super) fn best(
        &self,
        rig: &Rig,
        tiers: &[&[&str]],
        above: Option<usize>,
        passes: impl Fn(usize) -> bool,
    ) -> Option<usize> {
        let is_below = |bone: usize| above.is_some_and(|above| rig.subtree_contains(above, bone));
        let rank = |&bone: &usize| {
            (is_below(bone), rig.subtree(bone).len(), rig.skin_weights[bone] > 0.0, std::cmp::Reverse(bone))
        };
        let of_tier = |tier| {
            (0..self.all.len())
                .filter(|&i| self.is_usable[i] && self.all[i].has(tier) && passes(i))
                .max_by_key(rank)
        };
        tiers.iter().find_map(|tier| of_tier(tier))
    }

    /// The hand of a rig with the chain forearm, wrist, hand, or the foot of one with shin, ankle, foot. The bone in
    /// the middle is only a stub, and the last one has the skin and the rotation. In other rigs it is `end` itself.
    fn past_stub(&self, rig: &Rig, lower: usize, end: usize) -> usize {
        let mut children = rig.children[end].iter().copied().filter(|&child| self.is_usable[child]);
        let (Some(child), None) = (children.next(), children.next()) else { return end };
        let distance = |a: usize, b: usize| rig.rest[a].position().distance(rig.rest[b].position());
        let is_stub = |stub: &str, next: &str, longest: f64| {
            self.all[end].has(&[stub])
                && self.all[child].has(&[next])
                && distance(end, child) < longest * distance(lower, end)
        };
        let is_passed = is_stub("wrist", "hand", LONGEST_WRIST) || is_stub("ankle", "foot", LONGEST_ANKLE);
        if is_passed && self.all[child].finger().is_none() { child } else { end }
    }

    /// The limb of one bone that is named by `word`, if no other bone of that side is, and only a hand or a foot hangs
    /// from it.
    fn rigid_limb(&self, rig: &Rig, side: usize, word: &str, ends: &[&str]) -> Option<Limb> {
        let mut named = (0..self.all.len()).filter(|&bone| {
            self.is_usable[bone] && self.all[bone].side == Some(side) && self.all[bone].has(&[word])
        });
        let (Some(bone), None) = (named.next(), named.next()) else { return None };
        let mut children = rig.children[bone].iter().copied().filter(|&child| self.is_usable[child]);
        let end = children.clone().find(|&child| self.all[child].has(ends));
        // Other children are props, unless they have children too.
        children.all(|child| Some(child) == end || rig.children[child].is_empty()).then_some(Limb {
            upper: bone,
            lower: bone,
            end,
            tip: None,
        })
    }

    /// One side's limbs, or what was not found.
    pub(super) fn side(&self, rig: &Rig, side: usize, allows_rigid_limbs: bool) -> Result<Side, String> {
        let is_on_side = |bone: usize| self.all[bone].side == Some(side);
        let missing = |what: &str| format!("a {} {what}", ["left", "right"][side]);
        // "Leg" and "shoulder" mean different bones in different naming schemes, so the shin or forearm is found first,
        // and the upper bone from there.
        let limb = |uppers: &[&[&str]],
                    lowers: &[&[&str]],
                    ends: &[&[&str]],
                    [upper_name, lower_name]: [&str; 2]| {
            let is_upper = |bone: usize| self.all[bone].has(uppers[0]);
            let lower = self
                .best(rig, lowers, None, |bone| is_on_side(bone) && !is_upper(bone))
                .ok_or_else(|| missing(lower_name))?;
            let is_over =
                |bone: usize| is_on_side(bone) && bone != lower && !rig.subtree_contains(lower, bone);
            let upper =
                self.best(rig, uppers, None, |bone| is_over(bone) && rig.subtree_contains(bone, lower));
            let upper = upper
                .or_else(|| self.best(rig, &uppers[..1], None, is_over))
                .ok_or_else(|| missing(upper_name))?;
            let is_end = |bone: usize| {
                is_on_side(bone) && !rig.subtree_contains(bone, lower) && self.all[bone].finger().is_none()
            };
            let end = self.best(rig, ends, Some(lower), is_end).map(|end| self.past_stub(rig, lower, end));
            Ok::<_, String>(Limb { upper, lower, end, tip: None })
        };
        let thighs: [&[&str]; 3] =
            [&["thigh", "upleg", "upperleg", "legupper", "legup", "femur"], &["leg"], &["hip"]];
        let shins: [&[&str]; 3] =
            [&["shin", "calf", "lowerleg", "lowleg", "leglower", "tibia"], &["knee"], &["leg"]];
        let uppers: [&[&str]; 3] =
            [&["upperarm", "uparm", "armupper", "shldr", "humerus", "bicep"], &["arm"], &["shoulder"]];
        let forearms: [&[&str]; 2] = [&["forearm", "lowerarm", "lowarm", "loarm", "armlower"], &["elbow"]];
        let (feet, hands) = (["foot", "ankle"], ["hand", "wrist"]);
        let rigid = |word, ends| self.rigid_limb(rig, side, word, ends).filter(|_| allows_rigid_limbs);
        let leg = limb(&thighs, &shins, &[&feet], ["thigh", "shin"])
            .or_else(|missing| rigid("leg", &feet).ok_or(missing))?;
        let arm = limb(&uppers, &forearms, &[&hands, &["palm"]], ["upper arm", "forearm"])
            .or_else(|missing| rigid("arm", &hands).ok_or(missing))?;
        let is_collar = |bone: usize| is_on_side(bone) && !rig.subtree_contains(arm.upper, bone);
        let collar = self.best(rig, &[&["clav", "collar"], &["shoulder"]], None, |bone| {
            is_collar(bone) && rig.subtree_contains(bone, arm.upper)
        });
        let collar = collar.or_else(|| self.best(rig, &[&["clav", "collar", "shoulder"]], None, is_collar));
        let is_toe = |bone: usize| {
            is_on_side(bone) && leg.end.is_some_and(|foot| foot != bone && rig.subtree_contains(foot, bone))
        };
        let only_child = || {
            leg.end
                .map(|foot| &rig.children[foot])
                .filter(|children| children.len() == 1)
                .map(|children| children[0])
        };
        let toes = self.best(rig, &[&["toe", "ball"]], leg.end, is_toe);
        let toes = toes
            .or_else(|| only_child().filter(|&bone| self.is_usable[bone] && !self.all[bone].has(&["heel"])));
        Ok(Side { collar, arm, fingers: Default::default(), leg, toes })
    }
}
