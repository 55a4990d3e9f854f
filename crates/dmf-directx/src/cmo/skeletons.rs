//! One skeleton from those of all meshes.

use super::clips::{BoneKeys, Clips, animate, same_keys_in_all_clips, same_matrix};
use super::parse::Mesh;
use crate::record::load;
use dmf_math::Hierarchy;
use dmf_types::{Bone, BoneIndex, Budget, Code, Diagnostic, Limit, Model, Report, Transform, Trs};
use foldhash::{HashMap, HashSet};

/// Adds all bones and clips to the model. Returns, for each bone of each mesh, the bone that skins for it.
pub(super) fn join(
    meshes: &[Mesh],
    model: &mut Model,
    budget: &mut Budget,
    report: &mut Report,
) -> Result<Vec<Vec<BoneIndex>>, Diagnostic> {
    let (mut joined, mut clips, mut skinning) = (Joined::default(), Clips::default(), Vec::new());
    for (m, mesh) in meshes.iter().enumerate() {
        budget.spend(Limit::Bones, mesh.bones.len())?;
        let in_mesh = |error: Diagnostic| {
            let path = format!("mesh[{m}].{}", error.place.path);
            error.at(path.trim_end_matches('.'))
        };
        let motions = clips.add(mesh, budget, report).map_err(in_mesh)?;
        skinning.push(joined.add(stored_bones(mesh).map_err(in_mesh)?, motions)?);
    }
    report.push(
        Code::BonesMerged.found("a bone that several meshes each store became one bone").times(joined.merged),
    );
    report_incomplete(meshes, report);
    (model.bones, model.clips) = (joined.bones, clips.list);
    for (i, motion) in joined.motions.iter().enumerate() {
        animate(model, BoneIndex::new(i), motion, report)?;
    }
    Ok(skinning)
}

/// A mesh's bones as stored, if they form a hierarchy.
fn stored_bones(mesh: &Mesh) -> Result<Vec<Bone>, Diagnostic> {
    let mut alone = Model::default();
    for (name, record) in &mesh.bones {
        let parent = u32::try_from(record.parent.get()).ok().map(BoneIndex);
        let mut bone = Bone::new(&**name, parent, load(record.local));
        bone.inverse_bind = Some(load(record.inverse_bind));
        alone.bones.push(bone);
    }
    alone.require_valid().map(|()| alone.bones)
}

/// The bones of the meshes so far, with repeated ones merged.
#[derive(Default)]
struct Joined {
    bones: Vec<Bone>,
    motions: Vec<BoneKeys>,
    /// The first bone of each name under each parent.
    by_name: HashMap<(String, Option<BoneIndex>), BoneIndex>,
    merged: usize,
}

impl Joined {
    fn add(&mut self, bones: Vec<Bone>, motions: Vec<BoneKeys>) -> Result<Vec<BoneIndex>, Diagnostic> {
        // A bone moves as an earlier one does if its parent does, and its own matrix and keys are the same.
        let mut twins: Vec<Option<BoneIndex>> = vec![None; bones.len()];
        for i in Hierarchy::of(&bones)?.depth_order().map(BoneIndex::get) {
            let Some(parent) = bones[i].parent.map_or(Some(None), |parent| twins[parent.get()].map(Some))
            else {
                continue;
            };
            twins[i] = self.by_name.get(&(bones[i].name.clone(), parent)).copied().filter(|twin| {
                let locals = (self.bones[twin.get()].transform, bones[i].transform);
                matches!(locals, (Transform::Matrix(a), Transform::Matrix(b)) if same_matrix(&a, &b))
                    && same_keys_in_all_clips(&self.motions[twin.get()], &motions[i])
            });
        }
        let mut free = (self.bones.len()..).map(BoneIndex::new);
        let mut indices: Vec<BoneIndex> =
            twins.iter().filter_map(|twin| twin.or_else(|| free.next())).collect();
        // A repeated bone with another inverse bind matrix becomes an alias below its twin.
        let mut aliases = Vec::new();
        for (i, (mut bone, motion)) in bones.into_iter().zip(motions).enumerate() {
            let Some(twin) = twins[i] else {
                bone.parent = bone.parent.map(|parent| indices[parent.get()]);
                self.by_name.entry((bone.name.clone(), bone.parent)).or_insert(indices[i]);
                self.bones.push(bone);
                self.motions.push(motion);
                continue;
            };
            self.merged += 1;
            let binds = bone.inverse_bind.zip(self.bones[twin.get()].inverse_bind);
            if !binds.is_some_and(|(bind, twin_bind)| same_matrix(&bind, &twin_bind)) {
                let mut alias = Bone::new(format!("{}_bind", bone.name), Some(twin), Trs::IDENTITY);
                (alias.inverse_bind, alias.is_alias) = (bone.inverse_bind, true);
                aliases.push((i, alias));
            }
        }
        for (i, alias) in aliases {
            indices[i] = BoneIndex::new(self.bones.len());
            self.bones.push(alias);
            self.motions.push(BoneKeys::new());
        }
        Ok(indices)
    }
}

/// A root that has a parent in another mesh has lost it in this one.
fn report_incomplete(meshes: &[Mesh], report: &mut Report) {
    let children = |mesh: &'_ Mesh<'_>| -> Vec<String> {
        mesh.bones.iter().filter(|(_, bone)| bone.parent.get() >= 0).map(|(name, _)| name.clone()).collect()
    };
    let anywhere: HashSet<String> = meshes.iter().flat_map(children).collect();
    for (m, mesh) in meshes.iter().enumerate() {
        let here: HashSet<String> = children(mesh).into_iter().collect();
        for (name, _) in mesh.bones.iter().filter(|(name, _)| anywhere.contains(name) && !here.contains(name))
        {
            report.push_with(Code::SkeletonIncomplete, |code| {
                let message = format!(
                    "the bone {name:?} is a root in the mesh {:?}, but has a parent in another mesh",
                    mesh.name
                );
                code.found(message).at(format!("mesh[{m}]"))
            });
        }
    }
}
