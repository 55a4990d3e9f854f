//! The bone map that a user can read, edit and pass back.

use crate::clips::retarget::pair::Pair;
use crate::clips::retarget::rig::Rig;
use dmf_types::{Code, Diagnostic};
use foldhash::HashMap;

/// Which bone of a source each bone of a target follows. A bone whose name is empty, or repeats an earlier one, is
/// spelled `#` and its index.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct BoneMap {
    /// Pairs of names: a bone of the target, and the bone of the source that it follows.
    pub bones: Vec<(String, String)>,
    /// The target's other bones. One that lies between two paired bones of the spine blends their rotations, a
    /// twist bone follows its hand or foot, and the others stay at rest. Retargeting ignores this list.
    pub unmapped_target: Vec<String>,
    /// The source's bones that no bone follows. Retargeting ignores this list.
    pub unmapped_source: Vec<String>,
}

impl BoneMap {
    /// `sources` has a partner or none for each bone of the target.
    pub(in crate::clips::retarget) fn of(rigs: Pair<&Rig>, sources: &[Option<usize>]) -> Self {
        let lookups = rigs.map(|rig| BoneLookup::of(rig, String::new()));
        let mut is_used = vec![false; rigs.source.rest.len()];
        sources.iter().flatten().for_each(|&source| is_used[source] = true);
        let joints = |rig: &Rig| {
            rig.order.iter().copied().filter(|&bone| !rig.model.bones[bone].is_alias).collect::<Vec<_>>()
        };
        let mut map = Self::default();
        for bone in joints(rigs.target) {
            match sources[bone] {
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

/// Finds bones by name. A bone whose name is empty, or repeats an earlier bone's, is written as `#` and its index.
pub(super) struct BoneLookup<'a> {
    rig: &'a Rig<'a>,
    owner: String,
    first: HashMap<&'a str, usize>,
}

impl<'a> BoneLookup<'a> {
    pub(super) fn of(rig: &'a Rig<'a>, owner: String) -> Self {
        Self { rig, owner, first: (0..rig.rest.len()).rev().map(|bone| (rig.name(bone), bone)).collect() }
    }

    fn spell(&self, bone: usize) -> String {
        let name = self.rig.name(bone);
        if name.is_empty() || self.first[name] != bone { format!("#{bone}") } else { name.into() }
    }

    pub(super) fn find(&self, name: &str) -> Result<usize, Diagnostic> {
        let by_index = || name.strip_prefix('#')?.parse().ok().filter(|&bone| bone < self.rig.rest.len());
        self.first.get(name).copied().or_else(by_index).ok_or_else(|| {
            let error = Code::BoneNotFound.found(format!("{} has no bone called {name:?}", self.owner));
            crate::pattern::suggest(error, name, (0..self.rig.rest.len()).map(|bone| self.rig.name(bone)))
        })
    }
}
