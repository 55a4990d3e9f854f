//! From a fitted model to meshes and frames.

use super::element_types::{Decoder, Kind};
use super::layout::{Part, Tables};
use super::records::{END, Element, Frame, field, usage};
use super::{clip_files, materials};
use crate::baking::finite;
use crate::effect_names::{Layout, tags};
use crate::normal_maps;
use crate::record::{NONE, U16, U32, store};
use dmf_edit::{Batch, BatchOptions, BatchVertex, Binding, Target, check_fit, draw_batches, weight_bytes};
use dmf_math::Hierarchy;
use dmf_math::exact::{Affine, Animator};
use dmf_types::{Bone, BoneIndex, Code, Diagnostic, Model, Report, SideFile};
use zerocopy::IntoBytes;

/// A frame this near to the identity, as a fraction of the model's size, counts as it. Rounding lies below this.
const AT_ORIGIN: f64 = 1e-5;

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
    let model = &*model.without_stale();
    let (animator, mut files) = (Animator::new(model)?, normal_maps::side_files(model, stem)?);
    let (batches, size) = (batches(model)?, animator.size());
    // An effect is made for the first mesh that uses its material, so all meshes get the same elements.
    let layout = Layout {
        has_weights: batches.iter().any(is_skinned),
        has_colors: batches.iter().any(|batch| model.materials[batch.material.get()].vertex_colors),
    };
    let tagged = model.materials.iter().zip(tags(model, layout));
    let materials = tagged.map(|(material, tag)| materials::write(material, &tag, &files));
    let mut tables = Tables::new(materials.collect::<Result<_, _>>()?);
    let (mut bones, mut meshes) = (model.bones.clone(), vec![NONE; model.bones.len()]);
    for (mesh, batches) in (0..).zip(batches.chunk_by(|a, b| (a.part, &a.binding) == (b.part, &b.binding))) {
        let name = format!("mesh_{mesh}");
        // The plain, rigid and skinned draws agree only on a mesh whose frame rests at the model's origin.
        let bone = if let Binding::Rigid(bone) = batches[0].binding { Some(bone) } else { None };
        let to_origin = bone.map_or(Affine::IDENTITY, |bone| animator.inverse_binds()[bone.get()]);
        let [linear_error, translation_error] = to_origin.differences(&Affine::IDENTITY);
        if let Some(bone) = bone.filter(|bone| {
            meshes[bone.get()] == NONE && linear_error.max(translation_error / size) <= AT_ORIGIN
        }) {
            meshes[bone.get()] = mesh;
        } else {
            bones.push(Bone::new(&*name, bone, to_origin.to_matrix()));
            meshes.push(mesh);
            report.push(Code::BoneAdded.found("a bone was added to hold a mesh"));
        }
        let part_name = batches[0]
            .part
            .map(|part| model.part_name(&model.parts[part.get()]))
            .filter(|name| !name.is_empty());
        tables.add(part(model, part_name.map_or(name, Into::into), batches, layout.has_colors))?;
    }
    tables.frames = frames(&bones, &meshes)?;
    files.extend(clip_files::write_all(model, stem, report));
    Ok((tables.into_bytes(), files))
}

fn is_skinned(batch: &Batch) -> bool {
    matches!(batch.binding, Binding::Skinned(_))
}

/// DirectXTK draws a whole model either rigid or skinned. One skinned triangle makes all of them so, and so
/// does a clip, since the sample player gives skinning matrices.
fn batches(model: &Model) -> Result<Vec<Batch>, Diagnostic> {
    let mut options = BatchOptions::default();
    (options.rigid_parts, options.named_parts) = (model.clips.is_empty(), true);
    let mut batches = draw_batches(model, &options)?;
    if options.rigid_parts && batches.iter().any(is_skinned) {
        options.rigid_parts = false;
        batches = draw_batches(model, &options)?;
    }
    batches.sort_by(|a, b| (a.part, &a.binding).cmp(&(b.part, &b.binding)));
    Ok(batches)
}

/// One mesh from batches that move alike.
fn part<'a>(model: &Model, name: String, batches: &'a [Batch], has_colors: bool) -> Part<'a> {
    let palette = if let Binding::Skinned(palette) = &batches[0].binding { &palette[..] } else { &[] };
    let wanted = [
        (usage::POSITION, Kind::Float3, true),
        (usage::WEIGHTS, Kind::UByte4N, !palette.is_empty()),
        (usage::INDICES, Kind::UByte4, !palette.is_empty()),
        (usage::NORMAL, Kind::Float3, true),
        (usage::COLOR, Kind::UByte4N, has_colors),
        (usage::UV, Kind::Float2, true),
        (usage::TANGENT, Kind::Float3, true),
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
    let with_tangents =
        batches.iter().flat_map(|batch| batch.vertices.iter().zip(normal_maps::tangents(model, batch)));
    for (&BatchVertex { position, normal, uv, color, slots, weights }, [x, y, z, _]) in with_tangents {
        positions.push(position);
        for (usage, ..) in used.clone() {
            match usage {
                usage::POSITION => vertices.extend(store(position).as_bytes()),
                usage::WEIGHTS => vertices.extend(weight_bytes(weights)),
                usage::INDICES => vertices.extend(slots.map(|slot| slot as u8)),
                usage::NORMAL => vertices.extend(store(normal).as_bytes()),
                usage::TANGENT => vertices.extend(store([x, y, z]).as_bytes()),
                usage::COLOR => vertices.extend(color),
                _ => vertices.extend(store(uv).as_bytes()),
            }
        }
    }
    Part { name, declaration, stride, vertices, positions, batches, palette }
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
