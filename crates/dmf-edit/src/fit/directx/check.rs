//! What the CMO and SDKMESH writers require of a model.

use super::capabilities::Capabilities;
use crate::fit::requirements::{check_surface, is_plain, require, weighted_corners};
use dmf_types::{
    Bone, Clip, Code, Diagnostic, Encoding, MapRole, Material, Model, Side, Texture, Wrap, text,
};

pub(in crate::fit) fn check(model: &Model, format: &Capabilities) -> Result<(), Diagnostic> {
    let target = format.target;
    let Some(first) = weighted_corners(model).next() else { return Err(no_triangles()) };
    let bone_fits = |(i, bone): (usize, &Bone)| {
        (bone.parent.is_none() || i > 0)
            && (format.has_inverse_binds || bone.inverse_bind.is_none())
            && bone.name.len() <= format.name_bytes
    };
    let material_fits = |material: &Material| {
        (format.has_unlit_materials || material.is_lit())
            && material.name.len() <= format.name_bytes
            && is_plain(material)
            && (material.side, material.alpha_test, material.emissive_intensity) == (Side::Front, 0.0, 1.0)
            && material.maps.iter().all(|map| map.role == MapRole::Normal)
    };
    let clip_fits = |clip: &Clip| {
        (!format.has_clip_files || text::file_name(&clip.name) == clip.name)
            && !clip.tracks.is_empty()
            && clip.fps.is_some_and(|fps| fps > 0)
            && clip.tracks.is_sorted_by_key(|track| track.bone)
    };
    require(target, "bone", model.bones.iter().enumerate().map(bone_fits))?;
    check_surface(model, target, model.bones.len().min(format.skin_bones))?;
    require(
        target,
        "face",
        weighted_corners(model).map(|is_weighted| format.mixes_weighted_and_still || is_weighted == first),
    )?;
    require(target, "morph", model.morphs.iter().map(|_| false))?;
    require(target, "fifth weight", model.vertex_data.influences.iter().map(|_| false))?;
    require(target, "material", model.materials.iter().map(material_fits))?;
    require(target, "texture", model.textures.iter().map(texture_fits))?;
    require(target, "animation", model.clips.iter().map(clip_fits))
}

pub(super) fn no_triangles() -> Diagnostic {
    Code::TargetLimit
        .found("the model has no triangles")
        .expected("at least one, since DirectXTK loads no file without a mesh")
}

fn texture_fits(texture: &Texture) -> bool {
    matches!(texture.image.encoding, Encoding::Png | Encoding::Jpeg | Encoding::Bmp | Encoding::Dds)
        && (texture.flip_y, texture.wrap_s, texture.wrap_t) == (false, Wrap::Repeat, Wrap::Repeat)
}
