//! Binding the source's vertices to the model's bones.
//!
//! A bone has one inverse bind matrix, and the source's vertices may need another. Usually they are only stored in
//! another space, and are moved into the model's. Where they were bound in another pose, a bone gets an alias.

use super::{Graft, is_identity};
use crate::skeleton::similarity::{Similarity, move_vertices};
use dmf_math::exact::{Affine, Animator};
use dmf_types::{Bone, BoneIndex, Diagnostic, Model, Trs, Vertex, VertexIndex, text};
use foldhash::HashMap;

/// An alias is named after this many bytes of its bone's name, as the readers name theirs.
const ALIAS_STEM_BYTES: usize = 64;

/// One of the model's bones, and the inverse bind matrix that some of the source's vertices need of it.
#[derive(Clone, Copy)]
struct Need {
    bone: BoneIndex,
    inverse_bind: Affine,
}

/// Gives the source's vertices the model's bone indices.
pub(super) fn bind(model: &mut Model, source: &mut Model, graft: &Graft) -> Result<(), Diagnostic> {
    // Lists are by the source's bones, and then have an entry for what no bone moves.
    let still = source.bones.len();
    let weights = total_weights(source);
    let inverse_binds = Animator::new(source)?.inverse_binds().to_vec();
    let hooks = graft.bones.iter().zip(inverse_binds).chain([(&graft.origin, Affine::IDENTITY)]);
    let mut needs: Vec<Option<Need>> = (hooks.zip(&weights))
        .map(|((hook, inverse_bind), &weight)| {
            let (bone, to_bone) = hook.skin.filter(|_| weight > 0.0)?;
            Some(Need { bone, inverse_bind: to_bone * inverse_bind })
        })
        .collect();

    let mut binder = Binder::new(model)?;
    let heaviest =
        (0..=still).filter(|&slot| needs[slot].is_some()).max_by(|&a, &b| weights[a].total_cmp(&weights[b]));
    if let Some((change, undo)) = heaviest.and_then(|slot| binder.change_of_space(needs[slot]?)) {
        let all_follow = |vertex| slots(source, vertex).all(|(slot, _)| needs[slot].is_some());
        let is_moved: Vec<bool> = (0..source.vertices.len()).map(VertexIndex::new).map(all_follow).collect();
        let is_partly_still = |vertex: usize| {
            !is_moved[vertex]
                && slots(source, VertexIndex::new(vertex)).any(|(slot, _)| needs[slot].is_some())
        };
        if !(0..is_moved.len()).any(is_partly_still) {
            move_vertices(source, &change, |vertex| is_moved[vertex.get()]);
            needs.iter_mut().flatten().for_each(|need| need.inverse_bind = need.inverse_bind * undo);
        }
    }
    let bones: Vec<_> =
        needs.iter().map(|need| need.map_or(BoneIndex::STILL, |need| binder.bone_for(need))).collect();
    renumber(source, &bones);
    Ok(())
}

/// A vertex's bones and weights, with the number of bones standing for none.
fn slots(source: &Model, vertex: VertexIndex) -> impl Iterator<Item = (usize, f32)> {
    let still = source.bones.len();
    let unweighted = source.influences(vertex).next().is_none().then_some((still, 1.0));
    source.influences(vertex).map(move |(bone, weight)| (bone.get().min(still), weight)).chain(unweighted)
}

fn total_weights(source: &Model) -> Vec<f64> {
    let mut totals = vec![0.0; source.bones.len() + 1];
    for (slot, weight) in
        (0..source.vertices.len()).flat_map(|vertex| slots(source, VertexIndex::new(vertex)))
    {
        totals[slot] += f64::from(weight);
    }
    totals
}

fn renumber(source: &mut Model, bones: &[BoneIndex]) {
    let mut further = Vec::new();
    for index in (0..source.vertices.len()).map(VertexIndex::new) {
        let influences: Vec<_> = slots(source, index).map(|(slot, weight)| (bones[slot], weight)).collect();
        let (vertex, first) = (&mut source.vertices[index.get()], influences[0].0);
        if influences.iter().all(|&(bone, _)| bone == first) {
            *vertex = if first == BoneIndex::STILL {
                Vertex::still(vertex.position)
            } else {
                Vertex::rigid(vertex.position, first)
            };
            continue;
        }
        *vertex = Vertex::still(vertex.position);
        let (inline, others) = influences.split_at(influences.len().min(vertex.bones.len()));
        for (slot, &influence) in inline.iter().enumerate() {
            (vertex.bones[slot], vertex.weights[slot]) = influence;
        }
        further.extend((!others.is_empty()).then(|| (index, others.to_vec())));
    }
    source.vertex_data.influences = further.into_iter().collect();
}

/// Finds or makes the bones that have the needed inverse bind matrices.
struct Binder<'a> {
    model: &'a mut Model,
    size: f64,
    /// These are by the model's bones.
    world: Vec<Affine>,
    inverse_binds: Vec<Affine>,
    /// Whether a vertex relies on its inverse bind matrix.
    is_bound: Vec<bool>,
    /// Each bone's latest alias, which the next part is likeliest to share.
    aliases: HashMap<BoneIndex, BoneIndex>,
}

impl<'a> Binder<'a> {
    fn new(model: &'a mut Model) -> Result<Self, Diagnostic> {
        let animator = Animator::new(model)?;
        let (size, world, inverse_binds) =
            (animator.size(), animator.world(None), animator.inverse_binds().to_vec());
        let is_bound = total_weights(model).iter().map(|&weight| weight > 0.0).take(world.len()).collect();
        let is_idle_alias = |bone: &Bone| bone.is_alias && Affine::from(bone.transform) == Affine::IDENTITY;
        let aliases = model.bones.iter().enumerate().filter(|(_, bone)| is_idle_alias(bone));
        let mut aliases: HashMap<_, _> =
            aliases.filter_map(|(index, bone)| Some((bone.parent?, BoneIndex::new(index)))).collect();
        for track in model.clips.iter().flat_map(|clip| &clip.tracks) {
            if let Some(parent) =
                model.bones[track.bone.get()].parent.filter(|parent| aliases.get(parent) == Some(&track.bone))
            {
                aliases.remove(&parent);
            }
        }
        Ok(Self { model, size, world, inverse_binds, is_bound, aliases })
    }

    /// The move of the vertices after which they need the bone's present matrix, and its inverse. `None` if they need it
    /// already, or if the move would distort or mirror them.
    fn change_of_space(&self, need: Need) -> Option<(Affine, Affine)> {
        let change = self.inverse_binds[need.bone.get()].inverse()? * need.inverse_bind;
        let is_plain = change.determinant() > 0.0 && Similarity::of(&change).is_some();
        (is_plain && !self.has(need.bone, need)).then_some((change, change.inverse()?))
    }

    /// Whether a bone, which is the needed one or its alias, has the needed matrix.
    fn has(&self, bone: BoneIndex, need: Need) -> bool {
        let (world, present) = (self.world[need.bone.get()], self.inverse_binds[bone.get()]);
        let is_near = |undo| is_identity(&(world * need.inverse_bind * undo), self.size);
        present == need.inverse_bind || (world * present).inverse().is_some_and(is_near)
    }

    fn bone_for(&mut self, need: Need) -> BoneIndex {
        let mut candidates = [need.bone].into_iter().chain(self.aliases.get(&need.bone).copied());
        let bone = candidates.find(|&bone| self.has(bone, need)).unwrap_or_else(|| {
            let bone = if self.is_bound[need.bone.get()] { self.add_alias(need.bone) } else { need.bone };
            self.inverse_binds[bone.get()] = need.inverse_bind;
            self.model.bones[bone.get()].inverse_bind = Some(need.inverse_bind.to_matrix());
            bone
        });
        self.is_bound[bone.get()] = true;
        bone
    }

    fn add_alias(&mut self, bone: BoneIndex) -> BoneIndex {
        let name = format!("{}_bind", text::cut(&self.model.bones[bone.get()].name, ALIAS_STEM_BYTES));
        let mut alias = Bone::new(name, Some(bone), Trs::IDENTITY);
        alias.is_alias = true;
        let alias = self.model.push_bone(alias);
        self.inverse_binds.push(Affine::IDENTITY);
        self.is_bound.push(false);
        self.aliases.insert(bone, alias);
        alias
    }
}
