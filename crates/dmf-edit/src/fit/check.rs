//! What each target's writer requires of a model.

use super::Target;
use super::directx::{CMO_BONES, SDKMESH_NAME_BYTES};
use dmf_types::{
    Blending, Bone, BoneIndex, Channel, Code, Diagnostic, Encoding, Material, Model, Side, Texture, Track,
    Transform, Vertex, Wrap, dash,
};

/// A joint's index has 16 bits.
const GLTF_BONES: usize = 1 << 16;

/// Holds a model to what a target's writer requires, as each writer does first.
///
/// # Errors
/// The model's first validation error, [`Code::TargetLimit`], or [`Code::ModelNotFitted`] with the first
/// record that [`fit`](super::fit) would have to change.
pub fn check_fit(model: &Model, target: Target) -> Result<(), Diagnostic> {
    if let Target::Dash(version) = target {
        return dash::check(model, version);
    }
    crate::require_valid(model)?;
    let Model { bones, vertices, faces, materials, textures, clips, .. } = model;
    let require = |list: &str, fits: &mut dyn Iterator<Item = bool>| {
        (0..).zip(fits).find(|(_, fits)| !fits).map_or(Ok(()), |(i, _): (usize, _)| {
            let found =
                Code::ModelNotFitted.found("the target cannot hold it as it is").at(format!("{list}[{i}]"));
            Err(found.expected(format!("a model that has been fitted to {target:?}")))
        })
    };
    if target == Target::Gltf && bones.len() > GLTF_BONES {
        let found = Code::TargetLimit.found(format!("{} bones", bones.len()));
        return Err(found.expected(format!("at most {GLTF_BONES}, the limit of a glTF skin")));
    } else if target != Target::Gltf && faces.is_empty() {
        return Err(super::directx::no_triangles());
    }
    let is_weighted = |vertex: &Vertex| vertex.influences().next().is_some();
    let mut weighted = faces.iter().map(|face| face.corners.map(|c| is_weighted(&vertices[c.vertex.get()])));
    let all_alike = weighted.clone().next().filter(|_| target == Target::Cmo);
    require("bone", &mut bones.iter().enumerate().map(|(i, bone)| bone_fits(i, bone, target)))?;
    require("vertex", &mut vertices.iter().map(|vertex| weights_fit(vertex, bones.len(), target)))?;
    require("face", &mut weighted.by_ref().map(|own| own == all_alike.unwrap_or([own[0]; 3])))?;
    require("face", &mut faces.iter().map(|face| face.corners.iter().all(|corner| is_unit(&corner.normal))))?;
    require("material", &mut materials.iter().map(|material| material_fits(material, target)))?;
    require("texture", &mut textures.iter().map(|texture| texture_fits(texture, target)))?;
    require(
        "animation",
        &mut clips.iter().map(|clip| match target {
            _ if clip.tracks.is_empty() => false,
            Target::Gltf => clip.tracks.iter().all(gltf_track_fits),
            _ => {
                let is_file_name =
                    target == Target::Cmo || dmf_types::text::file_name(&clip.name) == clip.name;
                is_file_name
                    && clip.fps.is_some_and(|fps| fps > 0)
                    && clip.tracks.is_sorted_by_key(|t| t.bone)
            }
        }),
    )
}

fn is_unit(vector: &[f32]) -> bool {
    (vector.iter().map(|c| c * c).sum::<f32>() - 1.0).abs() < 5e-3
}

fn bone_fits(place: usize, bone: &Bone, target: Target) -> bool {
    let is_root = bone.parent.is_none();
    match target {
        Target::Gltf => {
            is_root == (place == 0) && matches!(bone.transform, Transform::Trs(t) if is_unit(&t.rotation))
        }
        Target::Sdkmesh if bone.inverse_bind.is_some() || bone.name.len() > SDKMESH_NAME_BYTES => false,
        _ => is_root || place > 0,
    }
}

fn weights_fit(vertex: &Vertex, bone_count: usize, target: Target) -> bool {
    let bones = vertex.influences().map(|(bone, _)| bone);
    let most = if target == Target::Cmo { bone_count.min(CMO_BONES) } else { bone_count };
    let is_single = |bone: BoneIndex| bones.clone().filter(|&other| other == bone).count() == 1;
    bones.clone().all(|bone| bone.get() < most && is_single(bone))
}

fn material_fits(material: &Material, target: Target) -> bool {
    let Material { visible, flat_shading, side, blending, transparent, alpha_test, .. } = *material;
    let is_plain = visible && !flat_shading && side != Side::Back && blending == Blending::Normal;
    match target {
        Target::Gltf => is_plain && !(transparent && alpha_test > 0.0),
        Target::Sdkmesh if !material.is_lit() || material.name.len() > SDKMESH_NAME_BYTES => false,
        _ => is_plain && side == Side::Front && alpha_test == 0.0 && material.emissive_intensity == 1.0,
    }
}

fn texture_fits(texture: &Texture, target: Target) -> bool {
    let is_encoded = match texture.image.encoding {
        Encoding::Png | Encoding::Jpeg => true,
        other => matches!(other, Encoding::Bmp | Encoding::Dds) && target != Target::Gltf,
    };
    let repeats = (texture.wrap_s, texture.wrap_t) == (Wrap::Repeat, Wrap::Repeat);
    is_encoded && !texture.flip_y && (repeats || target == Target::Gltf)
}

fn gltf_track_fits(track: &Track) -> bool {
    track.keys[0].time >= 0.0
        && track.keys.is_sorted_by(|a, b| a.time < b.time)
        && (track.channel != Channel::Rotation || track.keys.iter().all(|key| is_unit(&key.value)))
}
