//! Which bone of the source each bone of the target follows.

use super::humanoid::Humanoid;
use super::rig::Rig;
use super::stance::Stance;
use super::{BoneMap, find};
use dmf_types::{Code, Diagnostic, Remedy};
use foldhash::HashMap;
use glam::{DMat3, DQuat, DVec3};

pub(super) struct Pairing {
    /// For each bone of the target.
    pub(super) sources: Vec<Option<usize>>,
    /// Of the target and of the source, where both are humanoids.
    pub(super) bodies: Option<[Humanoid; 2]>,
    pub(super) stances: [Stance; 2],
}

impl Pairing {
    /// `rigs` are the target and the source, which `label` names.
    pub(super) fn find(rigs: [&Rig; 2], label: &str) -> Result<Self, Diagnostic> {
        let found = |rig: &Rig, which: String| {
            find::humanoid(rig).map_err(|lack| {
                let found = Code::NotHumanoid
                    .found(format!("{which} was not recognised as a humanoid: it lacks {lack}"))
                    .with_remedy(Remedy::GiveBoneMap);
                found.expected("a humanoid, or a bone map that pairs the two rigs' bones by name")
            })
        };
        let ((target, ours), (source, theirs)) = (
            found(rigs[0], "the model that is to take the clips".into())?,
            found(rigs[1], format!("{label:?}"))?,
        );
        let mut pairs = vec![[target.hips, source.hips]];
        pairs.extend(spread(&target.spine, &source.spine).chain(spread(&target.neck, &source.neck)));
        pairs.extend(target.head.zip(source.head).map(<[usize; 2]>::from));
        for (own, other) in target.sides.iter().zip(&source.sides) {
            pairs.extend(
                own.singles()
                    .into_iter()
                    .zip(other.singles())
                    .filter_map(|(own, other)| Some([own?, other?])),
            );
            let fingers =
                own.fingers.iter().zip(&other.fingers).flat_map(|(own, other)| own.iter().zip(other));
            pairs.extend(fingers.map(|(&own, &other)| [own, other]));
        }
        let mut sources = vec![None; rigs[0].rest.len()];
        pairs.into_iter().for_each(|[own, other]| sources[own] = Some(other));
        Ok(Self { sources, bodies: Some([target, source]), stances: [ours, theirs] })
    }

    /// A rig that is recognised lends its body to the other, through the map.
    pub(super) fn given(rigs: [&Rig; 2], map: &BoneMap, label: &str) -> Result<Self, Diagnostic> {
        let (mut sources, mut targets) = (vec![None; rigs[0].rest.len()], vec![None; rigs[1].rest.len()]);
        let (ours, theirs) =
            (Directory::of(rigs[0], "the model".into()), Directory::of(rigs[1], format!("{label:?}")));
        for (target, source) in &map.bones {
            let (target, source) = (ours.find(target)?, theirs.find(source)?);
            (sources[target], targets[source]) = (Some(source), Some(target));
        }
        if map.bones.is_empty() {
            return Err(Code::OptionInvalid.found("the bone map pairs no bones"));
        }
        let found = rigs.map(|rig| find::humanoid(rig).ok().map(|(body, _)| body));
        let lent = [
            found[1].as_ref().and_then(|own| own.translated(|bone| targets[bone])),
            found[0].as_ref().and_then(|own| own.translated(|bone| sources[bone])),
        ];
        // A rig keeps its own body if the map agrees with it on the limbs.
        let limbs = |body: &Humanoid| {
            body.sides.each_ref().map(|side| [side.arm.upper, side.arm.lower, side.leg.upper, side.leg.lower])
        };
        let bodies = match (found, lent) {
            ([Some(target), Some(source)], [_, Some(lent)]) if limbs(&source) == limbs(&lent) => {
                Some([target, source])
            }
            ([Some(target), _], [_, Some(source)]) | ([_, Some(source)], [Some(target), _]) => {
                Some([target, source])
            }
            _ => None,
        };
        let stance =
            |rig: &Rig, body: &Humanoid| Some(Stance::new(rig, body, &Stance::reference(rig, body).ok()?));
        let stances = bodies
            .as_ref()
            .and_then(|[ours, theirs]| Some([stance(rigs[0], ours)?, stance(rigs[1], theirs)?]));
        Ok(match stances {
            Some(stances) => Self { sources, bodies, stances },
            None => {
                let stances = [
                    Stance::at_rest(rigs[0], best_turn(rigs, &sources)),
                    Stance::at_rest(rigs[1], DQuat::IDENTITY),
                ];
                Self { sources, bodies: None, stances }
            }
        })
    }

    pub(super) fn to_map(&self, rigs: [&Rig; 2]) -> BoneMap {
        let [ours, theirs] = rigs.map(|rig| Directory::of(rig, String::new()));
        let mut is_used = vec![false; rigs[1].rest.len()];
        self.sources.iter().flatten().for_each(|&source| is_used[source] = true);
        let joints = |rig: &Rig| {
            rig.order.iter().copied().filter(|&bone| !rig.model.bones[bone].is_alias).collect::<Vec<_>>()
        };
        let mut map = BoneMap::default();
        for bone in joints(rigs[0]) {
            match self.sources[bone] {
                Some(source) => map.bones.push((ours.spell(bone), theirs.spell(source))),
                None => map.unmapped_target.push(ours.spell(bone)),
            }
        }
        map.unmapped_source = joints(rigs[1])
            .into_iter()
            .filter(|&bone| !is_used[bone])
            .map(|bone| theirs.spell(bone))
            .collect();
        map
    }
}

/// Pairs two chains evenly, their last bones with each other. The longer one has bones left over.
fn spread(target: &[usize], source: &[usize]) -> impl Iterator<Item = [usize; 2]> {
    let fewer = target.len().min(source.len());
    (1..=fewer)
        .map(move |i| [target, source].map(|chain| chain[(2 * i * chain.len() + fewer) / (2 * fewer) - 1]))
}

/// The paired joints of each rig at rest, from their centre.
pub(super) fn centred_joints(rigs: [&Rig; 2], sources: &[Option<usize>]) -> [Vec<DVec3>; 2] {
    [0, 1].map(|side| {
        let pairs = sources.iter().enumerate().filter_map(|(own, other)| Some([own, (*other)?]));
        let points: Vec<DVec3> = pairs.map(|pair| rigs[side].rest[pair[side]].position()).collect();
        let centre = points.iter().sum::<DVec3>() / points.len() as f64;
        points.into_iter().map(|point| point - centre).collect()
    })
}

/// Of the 24 turns that take axes to axes, the one that lays the source's joints best on the target's.
fn best_turn(rigs: [&Rig; 2], sources: &[Option<usize>]) -> DQuat {
    // A turn must do clearly better than none, since a straight chain fits under several.
    const PREFERENCE: f64 = 1.05;
    let [ours, theirs] = centred_joints(rigs, sources);
    let fit = |turn: DQuat| ours.iter().zip(&theirs).map(|(own, other)| own.dot(turn * *other)).sum::<f64>();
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
