//! The lengths in the glTF material extensions that the model keeps as JSON text.

use dmf_math::exact::{Anchor, Animator, anchors};
use dmf_types::{Code, Diagnostic, Material, MaterialIndex, Model, Report};
use foldhash::HashMap;
use glam::DVec3;
use std::ops::Range;

/// What a length is measured in.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Space {
    /// A viewer multiplies it by the scale of the mesh's node.
    Mesh,
    World,
}

const MTOON: &str = "VRMC_materials_mtoon";

/// Extension, key and space. An iridescent film's thickness is left out: it is a matter of wavelengths, and sets a colour.
const LENGTHS: [(&str, &str, Space); 4] = [
    ("KHR_materials_volume", "thicknessFactor", Space::Mesh),
    ("KHR_materials_volume", "attenuationDistance", Space::World),
    ("KHR_materials_sss", "scatterDistance", Space::World),
    (MTOON, "outlineWidthFactor", Space::World),
];

/// Multiplies a material's lengths in one space. Returns whether it has any but 0.
pub(super) fn scale(material: &mut Material, space: Space, factor: f64) -> bool {
    let mut has_length = false;
    for extension in &mut material.extensions {
        let json = &mut extension.json;
        for (name, key, _) in LENGTHS
            .into_iter()
            .filter(|&(name, _, measured_in)| name == extension.name && measured_in == space)
        {
            // In its other modes, an outline's width is a fraction of the screen, or unused.
            let is_length = name != MTOON
                || value_span(json, "outlineWidthMode")
                    .is_some_and(|mode| &json[mode] == "\"worldCoordinates\"");
            let Some(span) = value_span(json, key).filter(|_| is_length) else { continue };
            let Some(old) = json[span.clone()].parse::<f64>().ok().filter(|&old| old > 0.0) else { continue };
            has_length = true;
            if factor != 1.0 {
                let new = ((old * factor) as f32).clamp(f32::MIN_POSITIVE, f32::MAX);
                json.replace_range(span, &format!("{new:?}"));
            }
        }
    }
    has_length
}

/// The byte range of the value of `key`, a number or a plain string, among the direct members of a JSON object.
/// Replacing that range alone leaves the rest of the text as it is.
fn value_span(json: &str, key: &str) -> Option<Range<usize>> {
    let quoted = format!("\"{key}\"");
    let mut depth = 0;
    let (mut is_in_string, mut is_escaped) = (false, false);
    for (at, byte) in json.bytes().enumerate() {
        match byte {
            _ if is_escaped => is_escaped = false,
            b'\\' => is_escaped = true,
            b'"' if is_in_string => is_in_string = false,
            _ if is_in_string => {}
            b'{' | b'[' => depth += 1,
            b'}' | b']' => depth -= 1,
            b'"' => {
                is_in_string = true;
                let after =
                    json[at..].strip_prefix(&quoted).and_then(|rest| rest.trim_start().strip_prefix(':'));
                if let Some(rest) = after.filter(|_| depth == 1).map(str::trim_start) {
                    let start = json.len() - rest.len();
                    return Some(start..start + rest[..rest.find([',', '}'])?].trim_end().len());
                }
            }
            _ => {}
        }
    }
    None
}

/// The scale of each part's node at rest, along its three axes.
pub(crate) fn part_scales(model: &Model) -> Result<Vec<[f64; 3]>, Diagnostic> {
    let (world, sockets) = (Animator::new(model)?.world(None), anchors(&model.sockets));
    Ok(model.parts.iter().map(|part| Anchor::of(part.node, &sockets).world(&world).axis_lengths()).collect())
}

/// After nodes' scales were baked into their meshes, gives the lengths in mesh space their old size in the world.
/// `before` has the [`part_scales`] from before. Parts that need different lengths get a copy of the material each.
pub(crate) fn compensate_baked_scales(
    model: &mut Model,
    before: &[[f64; 3]],
    report: &mut Report,
) -> Result<(), Diagnostic> {
    /// Scales whose logarithms differ by less are one scale, rounded by an exporter.
    const ROUNDING: f64 = 1e-4;
    let has_length: Vec<bool> =
        model.materials.iter_mut().map(|material| scale(material, Space::Mesh, 1.0)).collect();
    if !has_length.contains(&true) {
        return Ok(());
    }
    let (mut factors, mut uneven) = (vec![1.0; model.faces.len()], Vec::new());
    for ((part, old), new) in model.parts.iter().zip(before).zip(part_scales(model)?) {
        let ratios = DVec3::from(*old) / DVec3::from(new);
        let mean = ratios.element_product().cbrt();
        if mean.is_normal()
            && model.faces[part.faces.clone()].iter().any(|face| has_length[face.material.get()])
        {
            factors[part.faces.clone()].fill(mean);
            let is_uneven = ratios.to_array().iter().any(|ratio| (ratio / mean).ln().abs() > ROUNDING);
            uneven.extend(is_uneven.then(|| model.part_name(part)));
        }
    }
    let message =
        "a volume has one thickness for all directions, so it follows the mean of the uneven scale of";
    report.push(Code::MaterialChanged.found(message).naming(uneven));

    let originals = model.materials.clone();
    let (mut scaled, mut is_taken) = (HashMap::default(), vec![false; originals.len()]);
    for (face, factor) in
        model.faces.iter_mut().zip(factors).filter(|(face, _)| has_length[face.material.get()])
    {
        let index = face.material.get();
        face.material =
            *scaled.entry((index, (factor.ln() / ROUNDING).round() as i64)).or_insert_with(|| {
                let mut material = originals[index].clone();
                scale(&mut material, Space::Mesh, factor);
                if std::mem::replace(&mut is_taken[index], true) {
                    model.materials.push(material);
                    return MaterialIndex::new(model.materials.len() - 1);
                }
                model.materials[index] = material;
                MaterialIndex::new(index)
            });
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use dmf_types::{Corner, Extension, Face, Node, Part, Socket, SocketIndex, Trs, Vertex, VertexIndex};

    #[test]
    fn only_a_direct_member_is_a_length() {
        let json = |thickness| {
            format!(r#"{{"a":"\"{{","extras":{{"thicknessFactor":1}}, "thicknessFactor" : {thickness} }}"#)
        };
        let mut material = Material::default();
        material.extensions.push(Extension::new("KHR_materials_volume", json("2e-1")));
        assert!(scale(&mut material, Space::Mesh, 2.0));
        assert_eq!(material.extensions[0].json, json("0.4"));
    }

    #[test]
    fn thickness_takes_over_each_scale_that_is_baked() {
        let json = |thickness| format!(r#"{{"thicknessFactor":{thickness},"attenuationDistance":3}}"#);
        let (mut model, mut report) = (Model::default(), Report::new());
        model.materials.push(Material::default());
        model.materials[0].extensions.push(Extension::new("KHR_materials_volume", json("1")));
        for (i, scale) in [[2.0; 3], [0.5; 3], [2.0, 4.0, 1.0]].into_iter().enumerate() {
            model.vertices.extend([[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]].map(Vertex::still));
            let corners =
                [0, 1, 2].map(|c| Corner::new(VertexIndex::new(3 * i + c), [0.0, 0.0, 1.0], [0.0; 2]));
            model.faces.push(Face { material: MaterialIndex(0), corners });
            model.sockets.push(Socket::new(format!("gem{i}"), None, Trs { scale, ..Trs::IDENTITY }));
            model.parts.push(Part::new("", i..i + 1, Some(Node::Socket(SocketIndex::new(i)))));
        }
        model.seal();
        let before = part_scales(&model).unwrap();
        model.sockets.iter_mut().for_each(|socket| socket.transform = Trs::IDENTITY.into());
        compensate_baked_scales(&mut model, &before, &mut report).unwrap();
        let extensions =
            [0, 1, 2].map(|i| model.materials[model.faces[i].material.get()].extensions[0].json.clone());
        assert_eq!((extensions, model.materials.len()), (["2.0", "0.5", "2.0"].map(json), 2));
        assert_eq!(*report.iter().next().unwrap().names, ["gem2"]);
    }
}
