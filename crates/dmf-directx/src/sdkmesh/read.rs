//! From tables to a model.

use super::parse::File;
use super::primitives::{Draw, Primitive};
use super::records::Mesh;
use super::vertices::Vertices;
use super::{clip_files, frames, materials};
use crate::record::{NONE, U32, item, no_item, table, usize_of_u32, usize_of_u64};
use crate::surface::{StoredVertex, Surface};
use crate::textures::Textures;
use dmf_math::exact::{Affine, Animator};
use dmf_types::{
    BoneIndex, Budget, Code, Diagnostic, Face, Files, Limit, Limits, MaterialIndex, Model, Report, Topic,
    Vertex,
};

/// Reads an SDKMESH, with the textures and clips that lie beside it. Every frame becomes a bone.
///
/// `stem` is the model's file name without its extension, by which [`clip_files`](super::clip_files()) finds
/// its clips. The model is not validated.
///
/// # Errors
/// When the file is cut short or big-endian, an index points nowhere, the frames form a cycle, or a limit is
/// exceeded. A clip file that cannot be used is only a warning.
pub fn read_sdkmesh(
    bytes: &[u8],
    stem: &str,
    files: &dyn Files,
    limits: &Limits,
    report: &mut Report,
) -> Result<Model, Diagnostic> {
    let file = File::new(bytes)?;
    let mut model = Model::default();
    let mut budget = Budget::new(limits);
    budget.spend(Limit::Bones, file.frames.len())?;
    model.bones = report.about(Topic::Skeleton, |report| frames::bones(&file, report))?;
    model.require_valid()?;

    let (mut textures, code_page) = (Textures::new(files), frames::code_page(&file));
    for (i, stored) in file.materials.iter().enumerate() {
        let material = report.about(Topic::Material(MaterialIndex::new(i)), |report| {
            materials::read(i, stored, file.is_pbr, code_page, &mut textures, &mut budget, report)
        })?;
        model.materials.push(material);
    }
    model.textures = textures.finish(report);
    add_meshes(&file, &mut model, &mut budget, report)?;
    if file.is_pbr {
        model.materials.iter_mut().for_each(|material| material.vertex_colors = false);
    }
    clip_files::add_all(&mut model, stem, files, &mut budget, report)?;
    Ok(model)
}

/// How one copy of a mesh moves.
enum Binding<'a> {
    Still,
    /// With the matrix from the frame's space to the model's.
    Rigid(BoneIndex, Affine),
    /// By this palette of frames. An empty one means all of them.
    Skinned(&'a [U32]),
}

/// A mesh whose indices have been found and charged to the budget.
struct Plan<'a> {
    vertices: &'a Vertices<'a>,
    subsets: Vec<(U32, Draw<'a>)>,
    copies: Vec<Binding<'a>>,
    losses: Losses,
}

/// What a mesh's subsets hold besides triangles.
#[derive(Default)]
struct Losses {
    point_or_line_subsets: usize,
    patch_subsets: usize,
    left_over_indices: usize,
}

impl Losses {
    fn diagnostics(&self) -> [Diagnostic; 3] {
        [
            Code::PointsLinesDropped.found("points or lines were dropped").times(self.point_or_line_subsets),
            Code::PatchesFlattened
                .found("subdivision patches were read as their control mesh, without smoothing")
                .times(self.patch_subsets),
            Code::PointsLinesDropped
                .found("an index left over after the last whole triangle was dropped")
                .times(self.left_over_indices),
        ]
    }
}

fn add_meshes(
    file: &File,
    model: &mut Model,
    budget: &mut Budget,
    report: &mut Report,
) -> Result<(), Diagnostic> {
    let holders = frames::holders(file)?;
    let inverse_binds = Animator::new(model)?.inverse_binds().to_vec();
    let in_mesh = |m: usize| move |error: Diagnostic| error.at(format!("mesh[{m}]"));
    // A mesh uses only its first buffer. Patches have a second, which holds no vertices.
    let mut buffers: Vec<Option<Vertices>> = file.vertex_buffers.iter().map(|_| None).collect();
    for (m, index) in file.meshes.iter().map(|mesh| usize_of_u32(mesh.vertex_buffers[0])).enumerate() {
        let buffer = item(file.vertex_buffers, index, "vertex buffer").map_err(in_mesh(m))?;
        if buffers[index].is_none() {
            buffers[index] = Some(Vertices::new(file.bytes, buffer).map_err(in_mesh(m))?);
        }
    }
    let mut plans = Vec::new();
    for (m, (mesh, holders)) in file.meshes.iter().zip(&holders).enumerate() {
        let Some(vertices) = &buffers[usize_of_u32(mesh.vertex_buffers[0])] else { continue };
        let rigid = |&frame: &BoneIndex| {
            Binding::Rigid(frame, inverse_binds[frame.get()].inverse().unwrap_or(Affine::IDENTITY))
        };
        plans.push(
            plan(file, mesh, vertices, holders.iter().map(rigid).collect(), budget).map_err(in_mesh(m))?,
        );
    }
    let most = |plan: &Plan| {
        plan.copies.len() * plan.subsets.iter().map(|(_, draw)| draw.most_triangles()).sum::<usize>()
    };
    model.faces.reserve_exact(plans.iter().map(most).sum());

    let code_page = frames::code_page(file);
    let names = file.materials.iter().map(|material| String::from_utf8_lossy(&material.name));
    let names = names.map(|name| name.trim_end_matches('\0').to_owned());
    let mut surface = Surface::of_materials(names);
    let mut buffer_topics = vec![Vec::new(); buffers.len()];
    for (m, plan) in plans.iter().enumerate() {
        // The topic of these diagnostics is known only when the mesh has been added.
        let mut mesh_report = Report::new();
        let name =
            code_page.decode_name(&file.meshes[m].name, &mut mesh_report, || format!("mesh[{m}].name"));
        let mut topic = Topic::Surface;
        let mut unbound = 0;
        for binding in &plan.copies {
            for (material, draw) in &plan.subsets {
                let material = material_index(*material, file, model).map_err(in_mesh(m))?;
                let point =
                    |index| bind(plan.vertices.point(index)?, binding, file.frames.len(), &mut unbound);
                surface
                    .add(model, budget, material, draw.triangles().into_iter(), point)
                    .map_err(in_mesh(m))?;
            }
            let is_clockwise = matches!(binding, Binding::Rigid(_, matrix) if matrix.determinant() < 0.0);
            // All copies of a mesh join one part.
            topic = surface.end_mesh(model, &name, is_clockwise);
        }
        mesh_report.extend(plan.losses.diagnostics());
        let message = "a skin weight names no bone, so that fraction of its vertex does not move";
        mesh_report.push(Code::WeightWithoutBone.found(message).times(unbound));
        report.about(topic.clone(), |report| report.extend(mesh_report));
        buffer_topics[usize_of_u32(file.meshes[m].vertex_buffers[0])].push(topic);
    }
    for (buffer, topics) in buffers.iter().zip(&buffer_topics) {
        if let Some(vertices) = buffer {
            vertices.report_dropped(topics, report);
        }
    }
    surface.finish(model, report)
}

fn plan<'a>(
    file: &File<'a>,
    mesh: &Mesh,
    vertices: &'a Vertices<'a>,
    mut copies: Vec<Binding<'a>>,
    budget: &mut Budget,
) -> Result<Plan<'a>, Diagnostic> {
    if vertices.has_blend_elements() {
        let palette = table(
            file.bytes,
            usize_of_u64(mesh.influences_offset),
            usize_of_u32(mesh.influence_count),
            "a mesh's list of bones",
        )?;
        budget.spend_on::<U32>(if palette.is_empty() { vertices.count } else { 0 })?;
        // A rigid part can have the vertex layout of its skinned neighbours.
        if !palette.is_empty() || vertices.names_bones() {
            copies = vec![Binding::Skinned(palette)];
        }
    }
    if copies.is_empty() {
        copies.push(Binding::Still);
    }
    let buffer = item(file.index_buffers, usize_of_u32(mesh.index_buffer), "index buffer")?;
    let mut subsets = Vec::new();
    let mut losses = Losses::default();
    for &index in table::<U32>(
        file.bytes,
        usize_of_u64(mesh.subsets_offset),
        usize_of_u32(mesh.subset_count),
        "the subset list",
    )? {
        let subset = item(file.subsets, usize_of_u32(index), "subset")?;
        let draw = Draw::new(file.bytes, buffer, subset)?;
        budget.spend_on::<Face>(draw.most_triangles().max(2).saturating_mul(copies.len()))?;
        match draw.primitive {
            Primitive::PointsOrLines => losses.point_or_line_subsets += 1,
            Primitive::Patches { .. } => losses.patch_subsets += 1,
            Primitive::List { .. } | Primitive::Strip { .. } => losses.left_over_indices += draw.left_over(),
        }
        subsets.extend((draw.most_triangles() > 0).then_some((subset.material, draw)));
    }
    Ok(Plan { vertices, subsets, copies, losses })
}

/// A subset without a material gets a default one, after all the others.
fn material_index(stored: U32, file: &File, model: &mut Model) -> Result<MaterialIndex, Diagnostic> {
    if stored != NONE && !file.materials.is_empty() {
        return item(file.materials, usize_of_u32(stored), "material").map(|_| MaterialIndex(stored.get()));
    } else if model.materials.len() == file.materials.len() {
        model.materials.push(materials::plain("Default"));
    }
    Ok(MaterialIndex::new(file.materials.len()))
}

/// Gives a vertex the model's bones, and moves a rigid one into model space. `unbound` counts weights on no frame.
fn bind(
    mut point: StoredVertex,
    binding: &Binding,
    frames: usize,
    unbound: &mut usize,
) -> Result<StoredVertex, Diagnostic> {
    let position = point.vertex.position;
    match binding {
        Binding::Still => point.vertex = Vertex::still(position),
        Binding::Rigid(frame, matrix) => {
            point.vertex = Vertex::rigid(matrix.transform_point(position).map(|c| c as f32), *frame);
            point.normal = matrix.transform_normal(point.normal);
        }
        Binding::Skinned(palette) => {
            for (bone, weight) in point.vertex.bones.iter_mut().zip(point.vertex.weights) {
                if weight <= 0.0 {
                    *bone = BoneIndex(0);
                    continue;
                }
                let frame =
                    if palette.is_empty() { bone.0 } else { item(palette, bone.get(), "influence")?.get() };
                *unbound += usize::from(frame == NONE);
                *bone = match frame {
                    NONE => BoneIndex::STILL,
                    _ if (frame as usize) < frames => BoneIndex(frame),
                    _ => return Err(no_item(frame as usize, frames, "frame")),
                };
            }
        }
    }
    Ok(point)
}
