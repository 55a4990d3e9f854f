//! What the glTF writer requires of a model.

use super::morphs::{can_share_sampler, sampler_groups, shown};
use super::{ENCODINGS, GltfLayout, can_hold_map, lacks_common_root};
use crate::fit::Target;
use crate::fit::events::has_room_for_events;
use crate::fit::requirements::{check_surface, is_plain, is_unit, require};
use dmf_types::{Channel, Clip, Code, Diagnostic, Key, Material, Model, Transform};

/// A joint's index has 16 bits.
const MAX_BONES: usize = 1 << 16;

pub(in crate::fit) fn check(model: &Model) -> Result<(), Diagnostic> {
    let target = Target::Gltf;
    if model.bones.len() > MAX_BONES {
        let error = Code::TargetLimit.found(format!("the model has {} bones", model.bones.len()));
        return Err(error.expected(format!("at most {MAX_BONES}, the limit of a glTF skin")));
    }
    let is_unit_trs =
        |transform: Transform| matches!(transform, Transform::Trs(trs) if is_unit(&trs.rotation));
    require(target, "bone", model.bones.iter().map(|bone| is_unit_trs(bone.transform)))?;
    require(
        target,
        "socket",
        model
            .sockets
            .iter()
            .map(|socket| is_unit_trs(socket.transform) || matches!(socket.transform, Transform::Matrix(_))),
    )?;
    check_surface(model, target, model.bones.len())?;
    require(target, "bone", [!lacks_common_root(model)].into_iter())?;
    require(
        target,
        "tangent",
        model
            .vertex_data
            .tangents
            .iter()
            .map(|(_, tangent)| is_unit(&tangent[..3]) && tangent[3].abs() == 1.0),
    )?;
    require(target, "material", model.materials.iter().map(material_fits))?;
    require(
        target,
        "texture",
        model.textures.iter().map(|texture| ENCODINGS.contains(&texture.image.encoding) && !texture.flip_y),
    )?;
    require(target, "animation", model.clips.iter().map(clip_fits))?;
    if !model.morphs.is_empty() {
        let layout = GltfLayout::of(model);
        require(target, "morph", shown(model, &layout).into_iter())?;
        let is_aligned = |clip: &Clip| {
            sampler_groups(model, &layout, clip).all(|group| can_share_sampler(&clip.morph_tracks, &group))
        };
        require(target, "animation", model.clips.iter().map(is_aligned))?;
    }
    Ok(())
}

fn material_fits(material: &Material) -> bool {
    is_plain(material)
        && !(material.transparent && material.alpha_test > 0.0)
        && material.maps.iter().all(|map| can_hold_map(material, &map.role))
}

fn clip_fits(clip: &Clip) -> bool {
    let times_increase = |keys: &[Key]| keys[0].time >= 0.0 && keys.is_sorted_by(|a, b| a.time < b.time);
    let mut rotations =
        clip.tracks.iter().filter(|track| track.channel == Channel::Rotation).flat_map(|track| &track.keys);
    clip.key_lists().next().is_some()
        && clip.key_lists().all(times_increase)
        && rotations.all(|key| is_unit(&key.value))
        && has_room_for_events(clip)
}
