//! Pairs each bone of the target with the bone of the source that it follows, by detection or from a user's map.

use super::detect;
use super::humanoid::Humanoid;
use super::map::BoneMap;
use super::pair::Pair;
use super::reference_pose::ReferencePose;
use super::rig::Rig;
use dmf_types::{Code, Diagnostic, Remedy};
use foldhash::HashMap;
use glam::{DMat3, DQuat, DVec3};

pub(super) struct Pairing {
    /// For each bone of the target, its partner in the source.
    pub(super) sources: Vec<Option<usize>>,
    /// Set if both are humanoids.
    pub(super) bodies: Option<Pair<Humanoid>>,
    pub(super) reference_poses: Pair<ReferencePose>,
}

impl Pairing {
    /// Detects both humanoids and pairs their bones. `label` names the source in an error.
    pub(super) fn find(rigs: Pair<&Rig>, label: &str) -> Result<Self, Diagnostic> {
        let detect = |rig: &Rig, which: String| {
            detect::humanoid(rig).map_err(|missing| {
                let error = Code::NotHumanoid
                    .found(format!("{which} was not recognised as a humanoid: it lacks {missing}"))
                    .with_remedy(Remedy::GiveBoneMap);
                error.expected("a humanoid, or a bone map that pairs the two rigs' bones by name")
            })
        };
        let (target, target_reference) = detect(rigs.target, "the model that is to take the clips".into())?;
        let (source, source_reference) = detect(rigs.source, format!("{label:?}"))?;
        let mut pairs = Vec::from(
            [target.body_root(rigs.target), target.hips].map(|target| Pair { target, source: source.hips }),
        );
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
        let mut sources = vec![None; rigs.target.rest.len()];
        for pair in pairs {
            sources[pair.target] = Some(pair.source);
        }
        let reference_poses = Pair { target: target_reference, source: source_reference };
        Ok(Self { sources, bodies: Some(Pair { target, source }), reference_poses })
    }

    /// Uses a user's map. If only one rig is detected as a humanoid, the other's hips and limbs are found by following
    /// the map.
    pub(super) fn given(rigs: Pair<&Rig>, map: &BoneMap, label: &str) -> Result<Self, Diagnostic> {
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
        let detected = rigs.map(|rig| detect::humanoid(rig).ok().map(|(body, _)| body));
        let mapped = Pair {
            target: detected.source.as_ref().and_then(|body| body.mapped_by(|bone| targets[bone])),
            source: detected.target.as_ref().and_then(|body| body.mapped_by(|bone| sources[bone])),
        };
        // The source keeps its detected body if the map agrees with it on the limbs.
        let limbs = |body: &Humanoid| {
            body.sides.each_ref().map(|side| [side.arm.upper, side.arm.lower, side.leg.upper, side.leg.lower])
        };
        let bodies = match (detected.target, mapped.source) {
            (Some(target), Some(mapped_source)) => {
                let agreeing = detected.source.filter(|source| limbs(source) == limbs(&mapped_source));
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

    pub(super) fn to_map(&self, rigs: Pair<&Rig>) -> BoneMap {
        let lookups = rigs.map(|rig| BoneLookup::of(rig, String::new()));
        let mut is_used = vec![false; rigs.source.rest.len()];
        self.sources.iter().flatten().for_each(|&source| is_used[source] = true);
        let joints = |rig: &Rig| {
            rig.order.iter().copied().filter(|&bone| !rig.model.bones[bone].is_alias).collect::<Vec<_>>()
        };
        let mut map = BoneMap::default();
        for bone in joints(rigs.target) {
            match self.sources[bone] {
                Some(source) => map.bones.push((lookups.target.spell(bone), lookups.source.spell(source))),
                None => map.unmapped_target.push(lookups.target.spell(bone)),
            }
        }
        map.unmapped_source = joints(rigs.source)
            .into_iter()
            .filter(|&bone| !is_used[bone])
            .map(|bone| lookups.source.spell(bone))
            .collect();
        map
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

/// The rest positions of each rig's paired joints, relative to their centroid.
pub(super) fn centred_joints(rigs: Pair<&Rig>, sources: &[Option<usize>]) -> Pair<Vec<DVec3>> {
    let centred = |rig: &Rig, bones: Vec<usize>| {
        let points: Vec<DVec3> = bones.into_iter().map(|bone| rig.rest[bone].position()).collect();
        let centre = points.iter().sum::<DVec3>() / points.len() as f64;
        points.into_iter().map(|point| point - centre).collect()
    };
    let pairs = sources.iter().enumerate().filter_map(|(target, &source)| Some((target, source?)));
    let (target_bones, source_bones) = pairs.unzip();
    Pair { target: centred(rigs.target, target_bones), source: centred(rigs.source, source_bones) }
}

/// Of the 24 rotations that take axes to axes, the one that best aligns the source's joints with the target's.
fn best_alignment(rigs: Pair<&Rig>, sources: &[Option<usize>]) -> DQuat {
    // A rotation must fit this many times better than the best so far, starting from the identity, since several
    // rotations fit a straight chain equally well.
    const PREFERENCE: f64 = 1.05;
    let joints = centred_joints(rigs, sources);
    let fit = |rotation: DQuat| {
        joints
            .target
            .iter()
            .zip(&joints.source)
            .map(|(target, source)| target.dot(rotation * *source))
            .sum::<f64>()
    };
    let axes = || DVec3::AXES.into_iter().flat_map(|axis| [axis, -axis]);
    let frames = axes().flat_map(|x| {
        axes().filter(move |y| y.dot(x) == 0.0).map(move |y| DMat3::from_cols(x, y, x.cross(y)))
    });
    let better = |best: DQuat, rotation: DQuat| {
        if fit(rotation) > fit(best) + (PREFERENCE - 1.0) * fit(best).abs() { rotation } else { best }
    };
    frames.map(|frame| DQuat::from_mat3(&frame)).fold(DQuat::IDENTITY, better)
}

/// Finds bones by name. A bone whose name is empty, or repeats an earlier bone's, is written as `#` and its index.
struct BoneLookup<'a> {
    rig: &'a Rig<'a>,
    owner: String,
    first: HashMap<&'a str, usize>,
}

impl<'a> BoneLookup<'a> {
    fn of(rig: &'a Rig<'a>, owner: String) -> Self {
        Self { rig, owner, first: (0..rig.rest.len()).rev().map(|bone| (rig.name(bone), bone)).collect() }
    }

    fn spell(&self, bone: usize) -> String {
        let name = self.rig.name(bone);
        if name.is_empty() || self.first[name] != bone { format!("#{bone}") } else { name.into() }
    }

    fn find(&self, name: &str) -> Result<usize, Diagnostic> {
        let by_index = || name.strip_prefix('#')?.parse().ok().filter(|&bone| bone < self.rig.rest.len());
        self.first.get(name).copied().or_else(by_index).ok_or_else(|| {
            let error = Code::BoneNotFound.found(format!("{} has no bone called {name:?}", self.owner));
            crate::pattern::suggest(error, name, (0..self.rig.rest.len()).map(|bone| self.rig.name(bone)))
        })
    }
}
