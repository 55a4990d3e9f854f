//! Pairs each bone of the target with the bone of the source that it follows, by detection or from a user's map.

mod agreement;
mod alignment;
mod loose_skin;
mod map;
mod namesakes;

use super::detect;
use super::humanoid::{Humanoid, Limb};
use super::pair::Pair;
use super::reference_pose::ReferencePose;
use super::rig::Rig;
use alignment::best_alignment;
use dmf_types::{Code, Diagnostic, Remedy, Topic};
use glam::DQuat;
pub(super) use loose_skin::LooseSkin;
use map::BoneLookup;
pub use map::BoneMap;
pub(super) use namesakes::draft;

pub(super) struct Pairing {
    /// For each bone of the target, its partner in the source.
    pub(super) sources: Vec<Option<usize>>,
    /// Set if both are humanoids.
    pub(super) bodies: Option<Pair<Humanoid>>,
    pub(super) reference_poses: Pair<ReferencePose>,
}

impl Pairing {
    /// Follows the user's map if there is one. `label` names the source in an error.
    pub(super) fn new(rigs: Pair<&Rig>, map: Option<&BoneMap>, label: &str) -> Result<Self, Diagnostic> {
        map.map_or_else(|| Self::find(rigs, label), |map| Self::given(rigs, map, label))
    }

    /// Takes in the bones that were appended to the target. They have no partners.
    pub(super) fn add_unpaired_bones(&mut self, target: &Rig) {
        self.sources.resize(target.rest.len(), None);
        self.reference_poses.target.rotations.resize(target.rest.len(), DQuat::IDENTITY);
    }

    /// The size of the target, as a multiple of the source's. Humanoids are measured by their legs.
    pub(super) fn size_ratio(&self, rigs: Pair<&Rig>) -> f64 {
        self.bodies.as_ref().map_or_else(
            || alignment::size_ratio(rigs, &self.sources),
            |bodies| bodies.target.leg_length(rigs.target) / bodies.source.leg_length(rigs.source),
        )
    }

    /// Detects both humanoids, and pairs their bones by role and then by name.
    fn find(rigs: Pair<&Rig>, label: &str) -> Result<Self, Diagnostic> {
        let detect = |rig: &Rig, which: String, topic: Topic| {
            detect::humanoid_with_any_limbs(rig).map_err(|missing| {
                let error = Code::NotHumanoid
                    .found(format!("{which} was not recognised as a humanoid: it lacks {missing}"))
                    .about(topic)
                    .with_remedy(Remedy::GiveBoneMap);
                error.expected("a humanoid, or a bone map that pairs the two rigs' bones by name")
            })
        };
        let (target, target_reference) =
            detect(rigs.target, "the model that is to take the clips".into(), Topic::Skeleton)?;
        let (source, source_reference) = detect(rigs.source, format!("{label:?}"), Topic::Clips)?;
        // The bone that travels rotates with the hips, unless the source has that bone too.
        let roots = Pair { target: target.body_root(rigs.target), source: source.body_root(rigs.source) };
        let has_namesake = rigs.target.name(roots.target) == rigs.source.name(roots.source);
        let mut pairs = vec![
            Pair { target: target.hips, source: source.hips },
            if has_namesake { roots } else { Pair { source: source.hips, ..roots } },
        ];
        pairs
            .extend(pair_evenly(&target.spine, &source.spine).chain(pair_evenly(&target.neck, &source.neck)));
        let pair_of = |(target, source): (Option<usize>, Option<usize>)| {
            Some(Pair { target: target?, source: source? })
        };
        pairs.extend(pair_of((target.head, source.head)));
        for (target, source) in target.sides.iter().zip(&source.sides) {
            pairs.extend(target.fixed_bones().into_iter().zip(source.fixed_bones()).filter_map(pair_of));
            for (target, source) in target.fingers.iter().zip(&source.fingers) {
                pairs.extend(target.iter().zip(source).map(|(&target, &source)| Pair { target, source }));
            }
        }
        // A limb of one bone is listed twice, and keeps its first partner: the upper arm or the thigh.
        let mut sources = vec![None; rigs.target.rest.len()];
        for pair in pairs {
            sources[pair.target].get_or_insert(pair.source);
        }
        let bodies = Pair { target, source };
        namesakes::pair_other_bones(rigs, &bodies, &mut sources);
        let reference_poses = Pair { target: target_reference, source: source_reference };
        Ok(Self { sources, bodies: Some(bodies), reference_poses })
    }

    /// Uses a user's map. If only one rig is detected as a humanoid, the other's hips and limbs are found by following
    /// the map.
    fn given(rigs: Pair<&Rig>, map: &BoneMap, label: &str) -> Result<Self, Diagnostic> {
        let (mut sources, mut targets) =
            (vec![None; rigs.target.rest.len()], vec![None; rigs.source.rest.len()]);
        let lookups = Pair {
            target: BoneLookup::of(rigs.target, "the model".into()),
            source: BoneLookup::of(rigs.source, format!("{label:?}")),
        };
        for (target, source) in &map.bones {
            let (target, source) = (lookups.target.find(target)?, lookups.source.find(source)?);
            (sources[target], targets[source]) = (Some(source), Some(target));
        }
        if map.bones.is_empty() {
            return Err(Code::OptionInvalid.found("the bone map pairs no bones"));
        }
        let detected = rigs.map(|rig| detect::humanoid_with_any_limbs(rig).ok().map(|(body, _)| body));
        let mapped = Pair {
            target: detected.source.as_ref().and_then(|body| body.mapped_by(|bone| targets[bone])),
            source: detected.target.as_ref().and_then(|body| body.mapped_by(|bone| sources[bone])),
        };
        // The source keeps its detected body if the map agrees with it on the limbs.
        let is_same = |a: Limb, b: Limb| a.upper == b.upper && (a.lower == b.lower || !b.is_jointed());
        let agrees = |detected: &Humanoid, mapped: &Humanoid| {
            detected
                .sides
                .iter()
                .zip(&mapped.sides)
                .all(|(a, b)| is_same(a.arm, b.arm) && is_same(a.leg, b.leg))
        };
        let bodies = match (detected.target, mapped.source) {
            (Some(target), Some(mapped_source)) => {
                let agreeing = detected.source.filter(|source| agrees(source, &mapped_source));
                Some(Pair { target, source: agreeing.unwrap_or(mapped_source) })
            }
            _ => mapped.target.zip(detected.source).map(|(target, source)| Pair { target, source }),
        };
        let reference_pose = |rig: &Rig, body: &Humanoid| {
            Some(ReferencePose::new(rig, body, &ReferencePose::starting_pose(rig, body).ok()?))
        };
        let reference_poses = bodies.as_ref().and_then(|bodies| {
            Some(Pair {
                target: reference_pose(rigs.target, &bodies.target)?,
                source: reference_pose(rigs.source, &bodies.source)?,
            })
        });
        Ok(match reference_poses {
            Some(reference_poses) => Self { sources, bodies, reference_poses },
            None => {
                let reference_poses = Pair {
                    target: ReferencePose::at_rest(rigs.target, best_alignment(rigs, &sources)),
                    source: ReferencePose::at_rest(rigs.source, DQuat::IDENTITY),
                };
                Self { sources, bodies: None, reference_poses }
            }
        })
    }
}

/// Pairs every bone of the shorter chain with evenly spaced bones of the longer one. The last bones are always paired
/// with each other.
fn pair_evenly(target: &[usize], source: &[usize]) -> impl Iterator<Item = Pair<usize>> {
    let fewer = target.len().min(source.len());
    (1..=fewer).map(move |i| {
        Pair { target, source }.map(|chain| chain[(2 * i * chain.len() + fewer) / (2 * fewer) - 1])
    })
}
