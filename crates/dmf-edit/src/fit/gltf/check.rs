//! What the glTF writer requires of a model.

use super::morphs::{are_in_step, families, shown};
use super::{ENCODINGS, GltfLayout, has_joints_apart, has_place};
use crate::fit::Target;
use crate::fit::requirements::{check_surface, is_plain, is_unit, require};
use dmf_types::{Channel, Clip, Code, Diagnostic, Key, Material, Model, Transform};

/// A joint's index has 16 bits.
const MOST_BONES: usize = 1 << 16;

pub(in crate::fit) fn check(model: &Model) -> Result<(), Diagnostic> {
    let target = Target::Gltf;
    if model.bones.len() > MOST_BONES {
        let found = Code::TargetLimit.found(format!("the model has {} bones", model.bones.len()));
        return Err(found.expected(format!("at most {MOST_BONES}, the limit of a glTF skin")));
    }
    let is_turn = |transform: Transform| matches!(transform, Transform::Trs(own) if is_unit(&own.rotation));
    require(target, "bone", model.bones.iter().map(|bone| is_turn(bone.transform)))?;
    require(
        target,
        "socket",
        model
            .sockets
            .iter()
            .map(|own| is_turn(own.transform) || matches!(own.transform, Transform::Matrix(_))),
    )?;
    check_surface(model, target, model.bones.len())?;
    require(target, "bone", [!has_joints_apart(model)].into_iter())?;
    require(
        target,
        "tangent",
        model.vertex_data.tangents.iter().map(|(_, own)| is_unit(&own[..3]) && own[3].abs() == 1.0),
    )?;
    require(target, "material", model.materials.iter().map(material_fits))?;
    require(
        target,
        "texture",
        model.textures.iter().map(|own| ENCODINGS.contains(&own.image.encoding) && !own.flip_y),
    )?;
    require(target, "animation", model.clips.iter().map(clip_fits))?;
    if !model.morphs.is_empty() {
        let layout = GltfLayout::of(model);
        require(target, "morph", shown(model, &layout).into_iter())?;
        let is_aligned = |clip: &Clip| {
            families(model, &layout, clip).all(|family| are_in_step(&clip.morph_tracks, &family))
        };
        require(target, "animation", model.clips.iter().map(is_aligned))?;
    }
    Ok(())
}

fn material_fits(material: &Material) -> bool {
    is_plain(material)
        && !(material.transparent && material.alpha_test > 0.0)
        && material.maps.iter().all(|map| has_place(material, &map.role))
}

fn clip_fits(clip: &Clip) -> bool {
    let rise = |keys: &[Key]| keys[0].time >= 0.0 && keys.is_sorted_by(|a, b| a.time < b.time);
    let mut rotations =
        clip.tracks.iter().filter(|track| track.channel == Channel::Rotation).flat_map(|track| &track.keys);
    clip.key_lists().next().is_some()
        && clip.key_lists().all(rise)
        && rotations.all(|key| is_unit(&key.value))
}
