//! What the runtime pack asks for: a surface that any skinning shader draws. Bones, clips and images stay as they are.

use super::narrow::parts_with;
use super::requirements::{check_surface, is_plain, require};
use super::{Fitter, Step, Target};
use dmf_types::{Bone, BoneIndex, Code, Column, Diagnostic, Limit, Model, Trs, Vertex, VertexIndex};
use foldhash::HashSet;

/// A vertex's bones have 16 bits, and `dmf_math::Mesh` keeps the last index for itself.
const MAX_BONES: usize = u16::MAX as usize;

impl Fitter<'_> {
    pub(super) fn pack(&mut self) -> Step {
        self.add_still_bone()?;
        check_bone_count(self.model)?;
        self.report_morphed_flat_shading();
        self.model.vertex_data.without_normals = Column::default();
        self.plain_materials()?;
        self.state_pbr();
        self.report_alternate_images();
        self.model.textures.iter_mut().for_each(|texture| texture.set_alternates(Vec::new()));
        self.drop_unsampled_uv_sets();
        self.round_vertex_colors();
        self.report_unused_vertices();
        self.unit_normals()
    }

    /// Gives whatever no bone moves to a new root, so that a palette needs only a matrix for each bone. The root has no
    /// children, and so the skeleton still matches that of a pack of clips alone.
    fn add_still_bone(&mut self) -> Step {
        let model = &mut *self.model;
        if follows_bones(model).all(|follows| follows) {
            return Ok(());
        }
        self.budget.spend(Limit::Bones, 1)?;
        let taken: HashSet<&str> = model.bones.iter().map(|bone| &*bone.name).collect();
        let mut names =
            std::iter::once("still".to_owned()).chain((2..).map(|number| format!("still_{number}")));
        let name = names.find(|name| !taken.contains(&**name)).unwrap_or_default();
        let message =
            format!("a bone that never moves, {name:?}, was added for the vertices that no bone moves");
        self.report.push(Code::BoneAdded.found(message));
        let still = model.push_bone(Bone::new(name, None, Trs::IDENTITY));
        for vertex in model.vertices.iter_mut().filter(|vertex| vertex.influences().next().is_none()) {
            *vertex = Vertex::rigid(vertex.position, still);
        }
        let slots = model.vertices.iter_mut().flat_map(|vertex| &mut vertex.bones);
        let further =
            model.vertex_data.influences.iter_mut().flat_map(|(_, list)| list).map(|(bone, _)| bone);
        slots.chain(further).filter(|bone| **bone == BoneIndex::STILL).for_each(|bone| *bone = still);
        Ok(())
    }

    /// Gives every lit material the metalness and roughness that count. It keeps its highlight too.
    fn state_pbr(&mut self) {
        for material in self.model.materials.iter_mut().filter(|material| material.is_lit()) {
            material.pbr = Some(crate::pbr_of(material));
        }
    }

    /// A pack holds a further UV set only for the maps that are not sampled where their base colour is.
    fn drop_unsampled_uv_sets(&mut self) {
        let sampled = sampled_uv_sets(self.model);
        self.drop_uv_sets(|set| !sampled.contains(&set));
    }

    /// A pack has a normal for every vertex, so flat shading no longer follows a morph that bends the triangles.
    fn report_morphed_flat_shading(&mut self) {
        let model = &*self.model;
        let flat_faces = model.faces.iter().filter(|face| model.materials[face.material.get()].flat_shading);
        let flat: HashSet<VertexIndex> = (flat_faces
            .flat_map(|face| face.corners.map(|corner| corner.vertex)))
        .chain(model.vertex_data.without_normals.iter().map(|(vertex, _)| vertex))
        .collect();
        let moved = model.morphs.iter().flat_map(|morph| morph.offsets.iter()).map(|(vertex, _)| vertex);
        let morphed: HashSet<VertexIndex> = moved.filter(|vertex| flat.contains(vertex)).collect();
        if !morphed.is_empty() {
            let message = "flat shading became fixed normals, which do not follow morphs, in";
            let parts = parts_with(model, |vertex| morphed.contains(&vertex));
            self.report.push(Code::AttributesDropped.found(message).naming(parts));
        }
    }
}

pub(super) fn check(model: &Model) -> Result<(), Diagnostic> {
    let target = Target::Pack;
    check_bone_count(model)?;
    require(target, "vertex", follows_bones(model))?;
    check_surface(model, target, model.bones.len())?;
    let has_pbr = |material: &dmf_types::Material| material.pbr.is_some() || !material.is_lit();
    let materials = model.materials.iter();
    require(
        target,
        "material",
        materials.map(|material| is_plain(material) && !material.ignore_lights && has_pbr(material)),
    )?;
    require(target, "texture", model.textures.iter().map(|texture| !texture.flip_y))
}

fn check_bone_count(model: &Model) -> Result<(), Diagnostic> {
    if model.bones.len() <= MAX_BONES {
        return Ok(());
    }
    let error = Code::TargetLimit.found(format!("the model has {} bones", model.bones.len()));
    Err(error.expected(format!("at most {MAX_BONES}, the limit of a pack")))
}

/// For each vertex, whether it has weights and all of them are on bones.
fn follows_bones(model: &Model) -> impl Iterator<Item = bool> {
    (0..model.vertices.len()).map(|vertex| {
        let mut influences = model.influences(VertexIndex::new(vertex)).peekable();
        influences.peek().is_some() && influences.all(|(bone, _)| bone != BoneIndex::STILL)
    })
}

fn sampled_uv_sets(model: &Model) -> HashSet<usize> {
    let mappings = model.materials.iter().flat_map(|material| {
        material.maps.iter().map(|map| map.mapping).filter(|&mapping| mapping != material.mapping)
    });
    mappings.map(|mapping| mapping.uv_set.into()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fit::tests::fitted;
    use crate::testing::{arm, assert_near, surfaces};
    use dmf_types::{Image, Map, MapRole, Morph, Offset, Texture, TextureIndex};

    #[test]
    fn what_no_bone_moves_gets_a_bone_and_the_others_keep_their_parents() {
        let mut model = arm();
        model.vertices[0] = Vertex::still(model.vertices[0].position);
        model.vertices[1].bones = [BoneIndex(1), BoneIndex::STILL, BoneIndex(0), BoneIndex(0)];
        model.vertices[1].weights = [0.5, 0.5, 0.0, 0.0];
        assert_eq!(check(&model).unwrap_err().code, Code::ModelNotFitted);
        let (after, report) = fitted(&model, Target::Pack);
        assert!(report.has(Code::BoneAdded));
        assert_eq!(after.bones.split_last().unwrap().1, model.bones);
        assert_near(&surfaces(&after), &surfaces(&model));
    }

    #[test]
    fn each_thing_that_a_pack_cannot_hold_is_reported() {
        let mut model = arm();
        let vertex = model.faces[0].corners[0].vertex;
        model.textures.push(Texture::new("shadows", Image::new(*b"any encoding")));
        model.textures[0].set_alternates(vec![Image::new(*b"another")]);
        let mut occlusion = Map::new(MapRole::Occlusion, TextureIndex(0));
        occlusion.mapping.uv_set = 1;
        model.materials[0].maps.push(occlusion);
        model.vertex_data.uv_set_mut(1).set(vertex, [0.5; 2]);
        model.vertex_data.uv_set_mut(2).set(vertex, [0.5; 2]);
        model.vertex_data.colors.set(vertex, [2.0; 4]);
        model.vertex_data.without_normals.set(vertex, ());
        model.morphs.push(Morph::new("dent", None));
        model.morphs[0].offsets.set(vertex, Offset { position: [1.0; 3], ..Offset::default() });

        let (after, report) = fitted(&model, Target::Pack);
        for lost in ["UV set 2", "other encodings", "above 1", "do not follow morphs"] {
            assert!(report.to_string().contains(lost), "{lost}: {report}");
        }
        assert_eq!(after.vertex_data.uv_sets.iter().map(Column::len).collect::<Vec<_>>(), [0, 1, 0]);
        assert_eq!((&after.textures[0].image, &after.morphs), (&model.textures[0].image, &model.morphs));
    }
}
