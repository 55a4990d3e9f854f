//! What the CMO and SDKMESH writers require of a model.

use super::{CMO_BONES, SDKMESH_NAME_BYTES, no_triangles};
use crate::fit::Target;
use crate::fit::check::{check_surface, is_plain, require, weighted_corners};
use dmf_types::{Bone, Clip, Diagnostic, Encoding, MapRole, Material, Model, Side, Texture, Wrap, text};

pub(in crate::fit) fn check(model: &Model, target: Target) -> Result<(), Diagnostic> {
    let is_cmo = target == Target::Cmo;
    let Some(first) = weighted_corners(model).next() else { return Err(no_triangles()) };
    let bone_fits = |(i, bone): (usize, &Bone)| {
        (bone.parent.is_none() || i > 0)
            && (is_cmo || bone.inverse_bind.is_none() && bone.name.len() <= SDKMESH_NAME_BYTES)
    };
    let material_fits = |own: &Material| {
        (is_cmo || own.is_lit() && own.name.len() <= SDKMESH_NAME_BYTES)
            && is_plain(own)
            && (own.side, own.alpha_test, own.emissive_intensity) == (Side::Front, 0.0, 1.0)
            && own.maps.iter().all(|map| map.role == MapRole::Normal)
    };
    let clip_fits = |clip: &Clip| {
        (is_cmo || text::file_name(&clip.name) == clip.name)
            && !clip.tracks.is_empty()
            && clip.fps.is_some_and(|fps| fps > 0)
            && clip.tracks.is_sorted_by_key(|track| track.bone)
    };
    require(target, "bone", model.bones.iter().enumerate().map(bone_fits))?;
    check_surface(model, target, model.bones.len().min(if is_cmo { CMO_BONES } else { usize::MAX }))?;
    require(target, "face", weighted_corners(model).map(|own| !is_cmo || own == first))?;
    require(target, "morph", model.morphs.iter().map(|_| false))?;
    require(target, "fifth weight", model.vertex_data.influences.iter().map(|_| false))?;
    require(target, "material", model.materials.iter().map(material_fits))?;
    require(target, "texture", model.textures.iter().map(texture_fits))?;
    require(target, "animation", model.clips.iter().map(clip_fits))
}

fn texture_fits(texture: &Texture) -> bool {
    matches!(texture.image.encoding, Encoding::Png | Encoding::Jpeg | Encoding::Bmp | Encoding::Dds)
        && (texture.flip_y, texture.wrap_s, texture.wrap_t) == (false, Wrap::Repeat, Wrap::Repeat)
}
