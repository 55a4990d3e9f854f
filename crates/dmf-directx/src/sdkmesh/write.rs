//! From a fitted model to meshes and frames.

use super::layout::{Part, Tables};
use super::numbers::{Decoder, Kind};
use super::records::{END, Element, Frame, field, usage};
use super::{clip_files, materials};
use crate::baking::finite;
use crate::record::{NONE, U16, U32, store};
use dmf_edit::{
    Batch, BatchOptions, BatchVertex, Binding, Target, check_fit, draw_batches, images, weight_bytes,
};
use dmf_math::Hierarchy;
use dmf_math::exact::{Affine, Animator};
use dmf_types::{Bone, BoneIndex, Code, Diagnostic, Model, Report, SideFile, Trs};
use zerocopy::IntoBytes;

/// Writes an SDKMESH of version 101, and the textures and clips that belong beside it. Their names start with
/// `stem`. The report tells what those names cannot keep.
///
/// # Errors
/// When the model has not been fitted to [`Target::Sdkmesh`], or is beyond what DirectXTK loads.
pub fn write_sdkmesh(
    model: &Model,
    stem: &str,
    report: &mut Report,
) -> Result<(Vec<u8>, Vec<SideFile>), Diagnostic> {
    check_fit(model, Target::Sdkmesh)?;
    let (animator, mut files) = (Animator::new(model)?, images::side_files(&model.textures, stem));
    let materials = model.materials.iter().map(|material| materials::write(material, &files));
    let mut tables = Tables::new(materials.collect::<Result<_, _>>()?);
    let (mut bones, mut meshes) = (model.bones.clone(), vec![NONE; model.bones.len()]);
    for (mesh, batches) in (0..).zip(batches(model)?.chunk_by(|a, b| a.binding == b.binding)) {
        let (name, mut to_frame) = (format!("mesh_{mesh}"), None);
        if let Binding::Rigid(bone) = batches[0].binding {
            (meshes[bone.get()], to_frame) = (mesh, Some(animator.inverse_binds()[bone.get()]));
        } else {
            bones.push(Bone::new(&*name, None, Trs::IDENTITY));
            meshes.push(mesh);
            report.push(Code::BoneAdded.found("a new root frame holds a mesh"));
        }
        tables.add(part(name, batches, to_frame, model)?)?;
    }
    tables.frames = frames(&bones, &meshes)?;
    files.extend(clip_files::write_all(model, stem, report));
    Ok((tables.into_bytes(), files))
}

/// DirectXTK draws a whole model either rigid or skinned, so one skinned triangle makes all of them so.
fn batches(model: &Model) -> Result<Vec<Batch>, Diagnostic> {
    let mut options = BatchOptions::default();
    let mut batches = draw_batches(model, &options)?;
    if batches.iter().any(|batch| matches!(batch.binding, Binding::Skinned(_))) {
        options.rigid_parts = false;
        batches = draw_batches(model, &options)?;
    }
    batches.sort_by(|a, b| a.binding.cmp(&b.binding));
    Ok(batches)
}

/// One mesh from batches that move alike. A rigid one is stored in its frame's space.
fn part<'a>(
    name: String,
    batches: &'a [Batch],
    to_frame: Option<Affine>,
    model: &Model,
) -> Result<Part<'a>, Diagnostic> {
    let palette = if let Binding::Skinned(palette) = &batches[0].binding { &palette[..] } else { &[] };
    let is_colored = batches.iter().any(|batch| model.materials[batch.material.get()].vertex_colors);
    let wanted = [
        (usage::POSITION, Kind::Float3, true),
        (usage::WEIGHTS, Kind::UByte4N, !palette.is_empty()),
        (usage::INDICES, Kind::UByte4, !palette.is_empty()),
        (usage::NORMAL, Kind::Float3, true),
        (usage::COLOR, Kind::UByte4N, is_colored),
        (usage::UV, Kind::Float2, true),
    ];
    let (mut declaration, mut stride) = ([END; 32], 0);
    let used = wanted.into_iter().filter(|&(.., is_used)| is_used);
    for (element, (usage, kind, _)) in declaration.iter_mut().zip(used.clone()) {
        *element = Element {
            stream: U16::ZERO,
            offset: U16::new(stride as u16),
            kind: kind as u8,
            method: 0,
            usage,
            set: 0,
        };
        stride += Decoder::new(kind as u8).map_or(0, |decoder| decoder.bytes());
    }
    let (mut vertices, mut positions) = (Vec::new(), Vec::new());
    for &BatchVertex { mut position, mut normal, uv, color, slots, weights } in
        batches.iter().flat_map(|batch| &batch.vertices)
    {
        if let Some(matrix) = to_frame {
            (position, normal) =
                (matrix.transform_point(position).map(|c| c as f32), matrix.transform_normal(normal));
        }
        if !position.iter().all(|c| c.is_finite()) {
            return Err(Code::NumberNotFinite.found("a vertex is too far from its frame for 32 bits"));
        }
        positions.push(position);
        for (usage, ..) in used.clone() {
            match usage {
                usage::POSITION => vertices.extend(store(position).as_bytes()),
                usage::WEIGHTS => vertices.extend(weight_bytes(weights)),
                usage::INDICES => vertices.extend(slots.map(|slot| slot as u8)),
                usage::NORMAL => vertices.extend(store(normal).as_bytes()),
                usage::COLOR => vertices.extend(color),
                _ => vertices.extend(store(uv).as_bytes()),
            }
        }
    }
    Ok(Part { name, declaration, stride, vertices, positions, batches, palette })
}

fn frames(bones: &[Bone], meshes: &[u32]) -> Result<Vec<Frame>, Diagnostic> {
    let hierarchy = Hierarchy::of(bones)?;
    let link = |bone: Option<BoneIndex>| U32::new(bone.map_or(NONE, |bone| bone.0));
    let frame = |(i, (bone, links)): (usize, (&Bone, &dmf_math::Links))| {
        Ok(Frame {
            name: field(&bone.name),
            mesh: meshes[i].into(),
            parent: link(links.parent),
            first_child: link(links.first_child),
            next_sibling: link(links.next_sibling),
            local: store(finite(bone.transform.into(), BoneIndex::new(i))?),
            track: NONE.into(),
        })
    };
    bones.iter().zip(hierarchy.links()).enumerate().map(frame).collect()
}
