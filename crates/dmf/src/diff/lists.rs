//! Bones, clips, materials, textures, parts and sockets that were added, removed or changed.

use super::appearance::{blending_differs, colors_differ, emission, is_blocky, pbr_differs};
use super::images::Images;
use super::{Change, Kind, Part};
use dmf_math::exact::{Animator, anchors, distance};
use dmf_types::{Event, Material, Model, Shader};
use foldhash::HashMap;

/// Seconds. Formats that count in frames or ticks round a duration by less.
const SAME_DURATION: f32 = 1e-4;
/// A fraction. No eye tells highlights apart that differ by less.
const SAME_SHININESS: f32 = 0.01;

/// Pairs up two lists by name, repeated names in order, and lists what changed. Entries left over are taken as
/// renamed if there are as many on each side. `differences` names the fields in which a pair differs.
fn compare(
    part: Part,
    names: [Vec<&str>; 2],
    changes: &mut Vec<Change>,
    differences: impl Fn([usize; 2]) -> Vec<(bool, &'static str)>,
) -> Vec<[usize; 2]> {
    let mut free: HashMap<&str, Vec<usize>> = HashMap::default();
    names[1].iter().enumerate().rev().for_each(|(j, name)| free.entry(name).or_default().push(j));
    let mut matches: Vec<Option<usize>> = names[0].iter().map(|name| free.get_mut(name)?.pop()).collect();
    let mut added: Vec<usize> = free.into_values().flatten().collect();
    added.sort_unstable();
    if names[0].len() == names[1].len() {
        matches
            .iter_mut()
            .filter(|counterpart| counterpart.is_none())
            .zip(added.drain(..))
            .for_each(|(counterpart, j)| *counterpart = Some(j));
    }
    for (i, (&name, counterpart)) in names[0].iter().zip(&matches).enumerate() {
        let Some(j) = *counterpart else {
            changes.push(Change::new(part, name, Kind::Removed, ""));
            continue;
        };
        let renamed = (name != names[1][j]).then(|| format!("name (now {:?})", names[1][j]));
        let fields = differences([i, j])
            .into_iter()
            .filter(|&(differs, _)| differs)
            .map(|(_, field)| field.to_owned());
        let fields: Vec<String> = renamed.into_iter().chain(fields).collect();
        if !fields.is_empty() {
            changes.push(Change::new(part, name, Kind::Changed, fields.join(", ")));
        }
    }
    changes.extend(added.into_iter().map(|j| Change::new(part, names[1][j], Kind::Added, "")));
    matches.into_iter().enumerate().filter_map(|(i, j)| Some([i, j?])).collect()
}

pub(super) fn bones(
    models: [&Model; 2],
    animators: &[Animator; 2],
    tolerance: f64,
    size: f64,
) -> Vec<Change> {
    let names = models.map(|model| model.bones.iter().map(|bone| &*bone.name).collect());
    let (worlds, mut changes) = (animators.each_ref().map(|animator| animator.world(None)), Vec::new());
    // Parents are compared as bones and not by name, so that a renamed one is listed once.
    let mut counterparts = vec![None; models[0].bones.len()];
    for [i, j] in compare(Part::Bone, Clone::clone(&names), &mut Vec::new(), |_| Vec::new()) {
        counterparts[i] = Some(j);
    }
    compare(Part::Bone, names, &mut changes, |[i, j]| {
        let parent = models[0].bones[i].parent.map(|parent| counterparts[parent.get()]);
        let (a, b) = (worlds[0][i], worlds[1][j]);
        let scale = a.axis_lengths().into_iter().fold(0.0, f64::max);
        vec![
            (parent != models[1].bones[j].parent.map(|parent| Some(parent.get())), "parent"),
            (
                distance(a.transform_point([0.0; 3]), b.transform_point([0.0; 3])) > tolerance * size,
                "rest position",
            ),
            (a.differences(&b)[0] > tolerance * scale, "rest rotation or scale"),
        ]
    });
    changes
}

/// Returns the clips that both models have.
pub(super) fn clips(models: [&Model; 2], changes: &mut Vec<Change>) -> Vec<[usize; 2]> {
    let names = models.map(|model| model.clips.iter().map(|clip| &*clip.name).collect());
    compare(Part::Clip, names, changes, |[i, j]| {
        let (a, b) = (&models[0].clips[i], &models[1].clips[j]);
        let is_same = |(a, b): (&Event, &Event)| a.name == b.name && (a.time - b.time).abs() <= SAME_DURATION;
        vec![
            ((a.duration - b.duration).abs() > SAME_DURATION, "duration"),
            (a.events.len() != b.events.len() || !a.events.iter().zip(&b.events).all(is_same), "events"),
        ]
    })
}

pub(super) fn materials(models: [&Model; 2], tolerance: f64, changes: &mut Vec<Change>) {
    let names = models.map(|model| model.materials.iter().map(|material| &*material.name).collect());
    compare(Part::Material, names, changes, |[i, j]| {
        let (a, b) = (&models[0].materials[i], &models[1].materials[j]);
        let differs = |value: fn(&Material) -> [f32; 3]| colors_differ(value(a), value(b), tolerance);
        let texture = |side: usize, material: &Material| {
            material.texture.map(|t| (t, &models[side].textures[t.get()].name))
        };
        let has_other_texture = match (texture(0, a), texture(1, b)) {
            (Some(a), Some(b)) => a.0 != b.0 && a.1 != b.1,
            (a, b) => a != b,
        };
        let both_shine = a.shader == Shader::Phong && b.shader == Shader::Phong;
        vec![
            ((a.shader, a.is_lit()) != (b.shader, b.is_lit()), "shader"),
            (a.visible != b.visible, "visibility"),
            (a.side != b.side, "side"),
            (differs(|material| material.color), "colour"),
            (
                a.transparent != b.transparent || differs(|material| [material.effective_opacity(); 3]),
                "opacity",
            ),
            (differs(|material| [material.alpha_test; 3]), "alpha test"),
            (blending_differs(a, b), "blending"),
            (differs(emission), "emission"),
            (
                both_shine
                    && (differs(|m| m.specular)
                        || (a.shininess - b.shininess).abs() > SAME_SHININESS * a.shininess),
                "highlight",
            ),
            (a.vertex_colors != b.vertex_colors, "vertex colours"),
            (a.flat_shading != b.flat_shading, "flat shading"),
            (has_other_texture, "texture"),
            (pbr_differs(a, b, tolerance), "metalness or roughness"),
            (a.maps.len() != b.maps.len() || a.maps.iter().any(|map| b.map(&map.role).is_none()), "maps"),
            (a.extensions != b.extensions, "extensions"),
        ]
    });
}

pub(super) fn textures(models: [&Model; 2], images: &Images, changes: &mut Vec<Change>) {
    let names = models.map(|model| model.textures.iter().map(|texture| &*texture.name).collect());
    compare(Part::Texture, names, changes, |[i, j]| {
        let (a, b) = (&models[0].textures[i], &models[1].textures[j]);
        vec![
            (!images.likeness([a, b]).as_it_stands, "pixels"),
            (a.flip_y != b.flip_y, "flipY"),
            ((a.wrap_s, a.wrap_t) != (b.wrap_s, b.wrap_t), "wrapping"),
            (is_blocky(a) != is_blocky(b), "filter"),
        ]
    });
}

/// Those that have names. A socket that shows a part is listed as that part.
pub(super) fn parts_and_sockets(
    models: [&Model; 2],
    animators: &[Animator; 2],
    allowed: f64,
    changes: &mut Vec<Change>,
) {
    let parts = models
        .map(|model| model.parts.iter().filter(|part| !model.part_name(part).is_empty()).collect::<Vec<_>>());
    let names = [0, 1].map(|side| parts[side].iter().map(|part| models[side].part_name(part)).collect());
    compare(Part::NamedPart, names, changes, |[i, j]| {
        vec![(parts[0][i].faces.len() != parts[1][j].faces.len(), "triangles")]
    });
    let sockets = [0, 1].map(|side| {
        let (model, world) = (models[side], animators[side].world(None));
        let shows_part: foldhash::HashSet<_> = model.parts.iter().filter_map(|part| part.node).collect();
        let is_empty =
            |i: usize| !shows_part.contains(&dmf_types::Node::Socket(dmf_types::SocketIndex::new(i)));
        let all = model.sockets.iter().zip(anchors(&model.sockets)).enumerate();
        let named = all.filter(|(i, (socket, _))| is_empty(*i) && !socket.name.is_empty());
        named
            .map(|(_, (socket, anchor))| (&*socket.name, anchor.world(&world).transform_point([0.0; 3])))
            .collect::<Vec<_>>()
    });
    let names = sockets.each_ref().map(|sockets| sockets.iter().map(|&(name, _)| name).collect());
    compare(Part::Socket, names, changes, |[i, j]| {
        vec![(distance(sockets[0][i].1, sockets[1][j].1) > allowed, "rest position")]
    });
}
