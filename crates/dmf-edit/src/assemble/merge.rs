//! Adding parts that are skinned to the same skeleton.

use super::{Graft, Hook, graft, is_identity, prepare};
use crate::clips::matching::match_bones;
use crate::skeleton::skin_weights;
use dmf_math::exact::{Affine, Animator, distance};
use dmf_types::{
    BoneIndex, Budget, Code, Diagnostic, Limit, Limits, Model, MorphIndex, MorphTrack, Node, Report,
};
use foldhash::HashMap;

/// As a fraction of the model's size. Joints that are no further apart are the same, but for an exporter's rounding.
const SAME_JOINT: f64 = 1e-3;
/// With a joint further off than this, the skeleton is another character's, and its clothes would not fit.
const MAX_MISFIT: f64 = 0.02;

/// Adds another model's parts to this one's skeleton, by bone name, as for an outfit. `label` names the source in
/// diagnostics, and its part if it has none.
///
/// The source may rest in another pose, or its bones may have other axes and units, but not both. Its sockets, morphs
/// and materials come too, and those that the model has already are shared. Its clips do not. A clip that drives one of
/// the model's morphs also drives each new morph of that name.
///
/// # Errors
/// [`Code::SkeletonsDiffer`], saying how, if the model lacks a bone that moves the source's skin, or has it under another
/// parent or in another place. Also when a model is invalid, the source has no triangles, or the result is over a
/// limit. The model is then unchanged.
#[doc(alias("outfit", "combine"))]
pub fn merge(
    model: &mut Model,
    source: &Model,
    label: &str,
    limits: &Limits,
    report: &mut Report,
) -> Result<(), Diagnostic> {
    let source = prepare(model, source, label, limits)?;
    let skeletons = Skeletons::new(model, &source, label)?;
    skeletons.check_bones()?;
    let (alignment, misfit) = skeletons.alignment()?;
    let hooks = skeletons.hooks(alignment);
    let morph_tracks = shared_morph_tracks(&model.without_stale(), &source, limits)?;

    report.extend(misfit);
    model.drop_stale(report);
    model.clips.iter_mut().zip(morph_tracks).for_each(|(clip, tracks)| clip.morph_tracks.extend(tracks));
    graft(model, source, &hooks, label, report)
}

/// What two skeletons have in common, which tells how a bone's space in the source relates to its namesake's.
#[derive(Clone, Copy, PartialEq)]
enum Alignment {
    /// At rest, the joints are in the same places. The bones may have any axes and units.
    RestPose,
    /// The bones have the same axes and lengths. They may rest in any pose.
    BoneSpaces,
}

/// The model's skeleton beside the source's. Lists are by the source's bones, unless they say otherwise.
struct Skeletons<'a> {
    model: &'a Model,
    source: &'a Model,
    label: &'a str,
    /// The source's bones, parents first.
    order: Vec<usize>,
    namesakes: Vec<Option<usize>>,
    /// The nearest ancestor that has a namesake.
    anchors: Vec<Option<usize>>,
    /// Whether it moves the source's skin, itself or through a bone below it.
    is_needed: Vec<bool>,
    source_world: Vec<Affine>,
    /// By the model's bones.
    model_world: Vec<Affine>,
    size: f64,
}

impl<'a> Skeletons<'a> {
    fn new(model: &'a Model, source: &'a Model, label: &'a str) -> Result<Self, Diagnostic> {
        let (of_model, of_source) = (Animator::new(model)?, Animator::new(source)?);
        let order: Vec<usize> = of_source.hierarchy().depth_order().map(BoneIndex::get).collect();
        let parent = |bone: usize| source.bones[bone].parent.map(BoneIndex::get);
        let (namesakes, mut anchors) = (match_bones(source, model), vec![None; order.len()]);
        for &bone in &order {
            anchors[bone] =
                parent(bone).and_then(|parent| namesakes[parent].and(Some(parent)).or(anchors[parent]));
        }
        let mut is_needed: Vec<bool> = skin_weights(source).iter().map(|&weight| weight > 0.0).collect();
        for &bone in order.iter().rev() {
            if let Some(parent) = parent(bone) {
                is_needed[parent] |= is_needed[bone];
            }
        }
        let (source_world, model_world) = (of_source.world(None), of_model.world(None));
        Ok(Self {
            model,
            source,
            label,
            order,
            namesakes,
            anchors,
            is_needed,
            source_world,
            model_world,
            size: of_model.size(),
        })
    }

    /// Each needed bone that has a namesake, with that.
    fn pairs(&self) -> impl Iterator<Item = [usize; 2]> {
        self.order
            .iter()
            .filter(|&&bone| self.is_needed[bone])
            .filter_map(|&bone| Some([bone, self.namesakes[bone]?]))
    }

    fn differ(&self, how: String) -> Diagnostic {
        Code::SkeletonsDiffer.found(format!("{:?} has another skeleton: {how}", self.label))
    }

    fn check_bones(&self) -> Result<(), Diagnostic> {
        if !self.is_needed.contains(&true) && !self.model.bones.is_empty() {
            let error = Code::SkeletonsDiffer.found(format!("no bone moves the parts of {:?}", self.label));
            return Err(error.with_remedy(dmf_types::Remedy::Attach));
        }
        let weights = skin_weights(self.source);
        let missing =
            (0..weights.len()).filter(|&bone| weights[bone] > 0.0 && self.namesakes[bone].is_none());
        let missing: Vec<&str> = missing.map(|bone| &*self.source.bones[bone].name).collect();
        if !missing.is_empty() {
            return Err(self.differ("its skin follows bones that the model lacks".into()).naming(missing));
        }
        let ranges = dmf_math::Hierarchy::of(&self.model.bones)?.subtree_ranges();
        for [bone, namesake] in self.pairs() {
            if let Some(anchor) = self.anchors[bone]
                && self.namesakes[anchor]
                    .is_some_and(|above| !ranges[above].contains(&ranges[namesake].start))
            {
                let [bone, anchor] = [bone, anchor].map(|bone| &self.source.bones[bone].name);
                return Err(
                    self.differ(format!("its bone {bone:?} hangs from {anchor:?}, and the model's does not"))
                );
            }
        }
        Ok(())
    }

    /// The alignment under which the joints agree best, and a warning if they do not quite.
    fn alignment(&self) -> Result<(Alignment, Option<Diagnostic>), Diagnostic> {
        let [at_rest, in_bones] =
            [Alignment::RestPose, Alignment::BoneSpaces].map(|alignment| self.worst_joint(alignment));
        let (alignment, (gap, bone)) = match at_rest.0 <= in_bones.0.max(SAME_JOINT * self.size) {
            true => (Alignment::RestPose, at_rest),
            false => (Alignment::BoneSpaces, in_bones),
        };
        if gap <= SAME_JOINT * self.size {
            return Ok((alignment, None));
        }
        let (name, percent) = (&self.source.bones[bone].name, 100.0 * gap / self.size);
        let how = format!(
            "its joint {name:?} is {gap:.3} units from the model's, which is {percent:.1}% of the model's size"
        );
        if gap > MAX_MISFIT * self.size {
            return Err(self.differ(how).expected(format!("at most {}%", 100.0 * MAX_MISFIT)));
        }
        let warning = Code::PartsMisfit.found(format!("the parts of {:?} may not fit: {how}", self.label));
        Ok((alignment, Some(warning)))
    }

    /// The furthest that a needed joint is from its namesake, and which that is.
    fn worst_joint(&self, alignment: Alignment) -> (f64, usize) {
        let joint = |world: Affine| world.transform_point([0.0; 3]);
        let carries_skin = self.carries_skin();
        let gap = |[bone, namesake]: [usize; 2]| {
            let mut world = self.source_world[bone];
            if alignment == Alignment::BoneSpaces {
                // A pose may put the hips, or a foot that hangs from the root, anywhere.
                let anchor = self.anchors[bone].filter(|&anchor| carries_skin[anchor])?;
                world =
                    self.model_world[self.namesakes[anchor]?] * self.source_world[anchor].inverse()? * world;
            }
            Some((distance(joint(world), joint(self.model_world[namesake])), bone))
        };
        let worst = self.pairs().filter_map(gap).max_by(|a, b| a.0.total_cmp(&b.0));
        // With no joint to compare, only bones of one size have the same spaces.
        worst
            .or_else(|| {
                self.pairs().find(|&pair| !self.has_same_unit(pair)).map(|[bone, _]| (f64::INFINITY, bone))
            })
            .unwrap_or_default()
    }

    fn has_same_unit(&self, [bone, namesake]: [usize; 2]) -> bool {
        let ratio = (self.source_world[bone].determinant() / self.model_world[namesake].determinant()).cbrt();
        (ratio - 1.0).abs() <= MAX_MISFIT
    }

    /// Whether a bone, or one above it, moves the skin of either model.
    fn carries_skin(&self) -> Vec<bool> {
        let [in_source, in_model] = [self.source, self.model].map(skin_weights);
        let mut carries_skin = vec![false; self.order.len()];
        for &bone in &self.order {
            carries_skin[bone] = in_source[bone] > 0.0
                || self.namesakes[bone].is_some_and(|namesake| in_model[namesake] > 0.0)
                || self.anchors[bone].is_some_and(|anchor| carries_skin[anchor]);
        }
        carries_skin
    }

    fn hooks(&self, alignment: Alignment) -> Graft {
        let origin = Hook { node: None, to_node: Affine::IDENTITY, is_same_bone: false, skin: None };
        let mut graft = Graft { bones: vec![origin; self.order.len()], origin };
        for &bone in &self.order {
            graft.bones[bone] = match self.namesakes[bone] {
                Some(namesake) => {
                    let (to_node, namesake) =
                        (self.to_namesake([bone, namesake], alignment), BoneIndex::new(namesake));
                    Hook {
                        node: Some(Node::Bone(namesake)),
                        to_node,
                        is_same_bone: true,
                        skin: Some((namesake, to_node)),
                    }
                }
                None => {
                    let bone = &self.source.bones[bone];
                    let (above, local) = (*graft.of(bone.parent), Affine::from(bone.transform));
                    let skin = above.skin.map(|(follows, to_bone)| (follows, to_bone * local));
                    Hook { to_node: above.to_node * local, is_same_bone: false, skin, ..above }
                }
            };
        }
        graft
    }

    /// From a bone's space to its namesake's.
    fn to_namesake(&self, [bone, namesake]: [usize; 2], alignment: Alignment) -> Affine {
        let [from, to] = [self.source_world[bone], self.model_world[namesake]];
        let is_elsewhere = from.inverse().is_some_and(|undo| !is_identity(&(to * undo), self.size));
        match to.inverse() {
            Some(to_namesake) if is_elsewhere && alignment == Alignment::RestPose => to_namesake * from,
            _ => Affine::IDENTITY,
        }
    }
}

/// For each of the model's clips, tracks that make the source's morphs follow their namesakes, once they come after the
/// model's morphs.
fn shared_morph_tracks(
    model: &Model,
    source: &Model,
    limits: &Limits,
) -> Result<Vec<Vec<MorphTrack>>, Diagnostic> {
    let mut budget = Budget::new(limits);
    let mut by_name: HashMap<&str, Vec<MorphIndex>> = HashMap::default();
    for (index, morph) in source.morphs.iter().enumerate().filter(|(_, morph)| !morph.name.is_empty()) {
        by_name.entry(&morph.name).or_default().push(MorphIndex::new(model.morphs.len() + index));
    }
    let mut of_clips = Vec::with_capacity(model.clips.len());
    for clip in &model.clips {
        let (mut tracks, mut seen) = (Vec::new(), foldhash::HashSet::default());
        for track in &clip.morph_tracks {
            let name = &*model.morphs[track.morph.get()].name;
            for &morph in by_name.get(name).filter(|_| seen.insert(name)).into_iter().flatten() {
                budget.spend(Limit::Keys, track.keys.len())?;
                let mut copy = track.clone();
                copy.morph = morph;
                tracks.push(copy);
            }
        }
        of_clips.push(tracks);
    }
    Ok(of_clips)
}
