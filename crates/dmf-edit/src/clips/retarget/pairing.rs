//! Which bone of the source each bone of the target follows.

use super::find;
use super::humanoid::Humanoid;
use super::map::BoneMap;
use super::pair::Pair;
use super::rig::Rig;
use super::stance::Stance;
use dmf_types::{Code, Diagnostic, Remedy};
use foldhash::HashMap;
use glam::{DMat3, DQuat, DVec3};

pub(super) struct Pairing {
    /// For each bone of the target.
    pub(super) sources: Vec<Option<usize>>,
    /// Of the target and of the source, where both are humanoids.
    pub(super) bodies: Option<Pair<Humanoid>>,
    pub(super) stances: Pair<Stance>,
}

impl Pairing {
    /// `rigs` are the target and the source, which `label` names.
    pub(super) fn find(rigs: Pair<&Rig>, label: &str) -> Result<Self, Diagnostic> {
        let found = |rig: &Rig, which: String| {
            find::humanoid(rig).map_err(|lack| {
                let found = Code::NotHumanoid
                    .found(format!("{which} was not recognised as a humanoid: it lacks {lack}"))
                    .with_remedy(Remedy::GiveBoneMap);
                found.expected("a humanoid, or a bone map that pairs the two rigs' bones by name")
            })
        };
        let (target, target_stance) = found(rigs.target, "the model that is to take the clips".into())?;
        let (source, source_stance) = found(rigs.source, format!("{label:?}"))?;
        let mut pairs = vec![Pair { target: target.hips, source: source.hips }];
        pairs.extend(spread(&target.spine, &source.spine).chain(spread(&target.neck, &source.neck)));
        let pair_of = |(target, source): (Option<usize>, Option<usize>)| {
            Some(Pair { target: target?, source: source? })
        };
        pairs.extend(pair_of((target.head, source.head)));
        for (target, source) in target.sides.iter().zip(&source.sides) {
            pairs.extend(target.singles().into_iter().zip(source.singles()).filter_map(pair_of));
            for (target, source) in target.fingers.iter().zip(&source.fingers) {
                pairs.extend(target.iter().zip(source).map(|(&target, &source)| Pair { target, source }));
            }
        }
        let mut sources = vec![None; rigs.target.rest.len()];
        for pair in pairs {
            sources[pair.target] = Some(pair.source);
        }
        let stances = Pair { target: target_stance, source: source_stance };
        Ok(Self { sources, bodies: Some(Pair { target, source }), stances })
    }

    /// A rig that is recognised lends its body to the other, through the map.
    pub(super) fn given(rigs: Pair<&Rig>, map: &BoneMap, label: &str) -> Result<Self, Diagnostic> {
        let (mut sources, mut targets) =
            (vec![None; rigs.target.rest.len()], vec![None; rigs.source.rest.len()]);
        let directories = Pair {
            target: Directory::of(rigs.target, "the model".into()),
            source: Directory::of(rigs.source, format!("{label:?}")),
        };
        for (target, source) in &map.bones {
            let (target, source) = (directories.target.find(target)?, directories.source.find(source)?);
            (sources[target], targets[source]) = (Some(source), Some(target));
        }
        if map.bones.is_empty() {
            return Err(Code::OptionInvalid.found("the bone map pairs no bones"));
        }
        let found = rigs.map(|rig| find::humanoid(rig).ok().map(|(body, _)| body));
        let mapped = Pair {
            target: found.source.as_ref().and_then(|body| body.translated(|bone| targets[bone])),
            source: found.target.as_ref().and_then(|body| body.translated(|bone| sources[bone])),
        };
        // A rig keeps its own body if the map agrees with it on the limbs.
        let limbs = |body: &Humanoid| {
            body.sides.each_ref().map(|side| [side.arm.upper, side.arm.lower, side.leg.upper, side.leg.lower])
        };
        let bodies = match (found.target, mapped.source) {
            (Some(target), Some(mapped_source)) => {
                let agreeing = found.source.filter(|source| limbs(source) == limbs(&mapped_source));
                Some(Pair { target, source: agreeing.unwrap_or(mapped_source) })
            }
            _ => mapped.target.zip(found.source).map(|(target, source)| Pair { target, source }),
        };
        let stance =
            |rig: &Rig, body: &Humanoid| Some(Stance::new(rig, body, &Stance::reference(rig, body).ok()?));
        let stances = bodies.as_ref().and_then(|bodies| {
            Some(Pair {
                target: stance(rigs.target, &bodies.target)?,
                source: stance(rigs.source, &bodies.source)?,
            })
        });
        Ok(match stances {
            Some(stances) => Self { sources, bodies, stances },
            None => {
                let stances = Pair {
                    target: Stance::at_rest(rigs.target, best_turn(rigs, &sources)),
                    source: Stance::at_rest(rigs.source, DQuat::IDENTITY),
                };
                Self { sources, bodies: None, stances }
            }
        })
    }

    pub(super) fn to_map(&self, rigs: Pair<&Rig>) -> BoneMap {
        let directories = rigs.map(|rig| Directory::of(rig, String::new()));
        let mut is_used = vec![false; rigs.source.rest.len()];
        self.sources.iter().flatten().for_each(|&source| is_used[source] = true);
        let joints = |rig: &Rig| {
            rig.order.iter().copied().filter(|&bone| !rig.model.bones[bone].is_alias).collect::<Vec<_>>()
        };
        let mut map = BoneMap::default();
        for bone in joints(rigs.target) {
            match self.sources[bone] {
                Some(source) => {
                    map.bones.push((directories.target.spell(bone), directories.source.spell(source)))
                }
                None => map.unmapped_target.push(directories.target.spell(bone)),
            }
        }
        map.unmapped_source = joints(rigs.source)
            .into_iter()
            .filter(|&bone| !is_used[bone])
            .map(|bone| directories.source.spell(bone))
            .collect();
        map
    }
}

/// Pairs two chains evenly, their last bones with each other. The longer one has bones left over.
fn spread(target: &[usize], source: &[usize]) -> impl Iterator<Item = Pair<usize>> {
    let fewer = target.len().min(source.len());
    (1..=fewer).map(move |i| {
        Pair { target, source }.map(|chain| chain[(2 * i * chain.len() + fewer) / (2 * fewer) - 1])
    })
}

/// The paired joints of each rig at rest, from their centre.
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

/// Of the 24 turns that take axes to axes, the one that lays the source's joints best on the target's.
fn best_turn(rigs: Pair<&Rig>, sources: &[Option<usize>]) -> DQuat {
    // A turn must do clearly better than none, since a straight chain fits under several.
    const PREFERENCE: f64 = 1.05;
    let joints = centred_joints(rigs, sources);
    let fit = |turn: DQuat| {
        joints
            .target
            .iter()
            .zip(&joints.source)
            .map(|(target, source)| target.dot(turn * *source))
            .sum::<f64>()
    };
    let axes = || DVec3::AXES.into_iter().flat_map(|axis| [axis, -axis]);
    let frames = axes().flat_map(|x| {
        axes().filter(move |y| y.dot(x) == 0.0).map(move |y| DMat3::from_cols(x, y, x.cross(y)))
    });
    let better = |best: DQuat, turn: DQuat| {
        if fit(turn) > fit(best) + (PREFERENCE - 1.0) * fit(best).abs() { turn } else { best }
    };
    frames.map(|frame| DQuat::from_mat3(&frame)).fold(DQuat::IDENTITY, better)
}

/// Bones by name. One whose name is empty, or an earlier bone's, is spelled `#` and its index.
struct Directory<'a> {
    rig: &'a Rig<'a>,
    owner: String,
    first: HashMap<&'a str, usize>,
}

impl<'a> Directory<'a> {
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
            let found = Code::BoneNotFound.found(format!("{} has no bone called {name:?}", self.owner));
            crate::pattern::suggest(found, name, (0..self.rig.rest.len()).map(|bone| self.rig.name(bone)))
        })
    }
}
