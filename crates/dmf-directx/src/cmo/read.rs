//! From parsed meshes to a model.

use super::parse::{self, Mesh};
use super::records::{MaterialConstants, NORMAL_SLOT, Submesh};
use super::skeletons;
use crate::colors::Colors;
use crate::effect_names::untagged;
use crate::record::{item, load, usize_of_u32};
use crate::surface::{StoredVertex, Surface};
use crate::textures::Textures;
use dmf_types::{
    BoneIndex, Budget, Code, Diagnostic, Face, Files, IDENTITY, Limits, Material, MaterialIndex, Matrix,
    Model, Report, Shader, Topic, Vertex,
};

/// Reads a CMO, with the textures that lie beside it. The model is not validated.
///
/// # Errors
/// When the file is cut short, an index or a parent points nowhere, or a limit is exceeded.
pub fn read_cmo(
    bytes: &[u8],
    files: &dyn Files,
    limits: &Limits,
    report: &mut Report,
) -> Result<Model, Diagnostic> {
    let (mut model, mut budget) = (Model::default(), Budget::new(limits));
    let meshes = parse::meshes(bytes, &mut budget, report)?;
    // Submeshes can share their indices, so all triangles are counted before any is made.
    let mut triangles = 0;
    for (m, mesh) in meshes.iter().enumerate() {
        for (s, submesh) in mesh.submeshes.iter().enumerate() {
            let count = indices(mesh, submesh).map_err(|error| error.at(submesh_path(m, s)))?.len();
            budget.spend_on::<Face>(count)?;
            triangles += count;
        }
    }
    model.faces.reserve_exact(triangles);

    let skinning = skeletons::join(&meshes, &mut model, &mut budget, report)?;
    let names = meshes.iter().flat_map(|mesh| &mesh.materials).map(|material| &material.name);
    let is_written_by_dmf = names.clone().next().is_some_and(|name| untagged(name).is_some());
    // For each stored name, its material and the mesh that it came from.
    let mut by_name = foldhash::HashMap::default();
    let mut textures = Textures::new(files);
    let mut surface = Surface::of_materials(names);
    let mut mesh_topics = Vec::new();
    for (m, (mesh, bones)) in meshes.iter().zip(&skinning).enumerate() {
        // The loader keeps one skeleton, so `write_cmo` stores it in the last mesh alone.
        let bones =
            if bones.is_empty() && is_written_by_dmf { skinning.last().unwrap_or(bones) } else { bones };
        let mut materials = Vec::new();
        for stored in &mesh.materials {
            // `write_cmo` repeats a material in each mesh that uses it.
            let repeated = by_name
                .get(&stored.name)
                .filter(|&&(_, earlier_mesh)| is_written_by_dmf && earlier_mesh < m)
                .map(|&(index, _)| index);
            let index = repeated.unwrap_or(MaterialIndex::new(model.materials.len()));
            let mut material = report.about(Topic::Material(index), |report| material(stored, report));
            material.texture = textures.color(&stored.textures[0], index, &mut budget)?;
            material.maps.extend(textures.normal_map(&stored.textures[NORMAL_SLOT], index, &mut budget)?);
            materials.push(index);
            if repeated.is_none() {
                by_name.insert(&stored.name, (index, m));
                model.materials.push(material);
            }
        }
        if mesh.materials.is_empty() {
            materials.push(MaterialIndex::new(model.materials.len()));
            model.materials.push(default_material());
        }
        for (s, submesh) in mesh.submeshes.iter().enumerate() {
            let mut add = || {
                let material = *item(&materials, usize_of_u32(submesh.material), "material")?;
                let triangles =
                    indices(mesh, submesh)?.iter().map(|three| three.map(|index| index.get().into()));
                surface.add(&mut model, &mut budget, material, triangles, |i| point(mesh, submesh, bones, i))
            };
            add().map_err(|error| error.at(submesh_path(m, s)))?;
        }
        let topic = surface.end_mesh(&mut model, &mesh.name, true);
        if bones.is_empty() && !mesh.skin_buffers.is_empty() {
            let message = "a mesh has skin weights but no skeleton, so the weights were ignored";
            report.push(
                Code::WeightWithoutBone
                    .found(message)
                    .at(format!("mesh[{m}]"))
                    .one_of_many()
                    .about(topic.clone()),
            );
        }
        mesh_topics.push(topic);
    }
    model.textures = textures.finish(report);
    report.push(
        Code::MetadataDropped
            .found("tangents were dropped from")
            .naming(meshes.iter().map(|mesh| &mesh.name))
            .about_each(mesh_topics),
    );
    surface.finish(&mut model, report)?;
    Ok(model)
}

fn submesh_path(mesh: usize, submesh: usize) -> String {
    format!("mesh[{mesh}].submesh[{submesh}]")
}

fn indices<'a>(mesh: &Mesh<'a>, submesh: &Submesh) -> Result<&'a [[crate::record::U16; 3]], Diagnostic> {
    let buffer = item(&mesh.index_buffers, usize_of_u32(submesh.index_buffer), "index buffer")?;
    let (first, count) = (usize_of_u32(submesh.first_index), usize_of_u32(submesh.triangles));
    buffer.get(first..).and_then(|rest| rest.as_chunks().0.get(..count)).ok_or_else(|| {
        let length = buffer.len();
        Code::IndexRange
            .found(format!("{count} triangles from index {first} run past the end of an index buffer that has {length} indices"))
    })
}

fn point(
    mesh: &Mesh,
    submesh: &Submesh,
    bones: &[BoneIndex],
    index: usize,
) -> Result<StoredVertex, Diagnostic> {
    let buffer = usize_of_u32(submesh.vertex_buffer);
    let stored = item(item(&mesh.vertex_buffers, buffer, "vertex buffer")?, index, "vertex")?;
    let mut vertex = Vertex::still(load(stored.position));
    if !bones.is_empty() && !mesh.skin_buffers.is_empty() {
        let skin = item(item(&mesh.skin_buffers, buffer, "skin buffer")?, index, "skin vertex")?;
        vertex.weights = load(skin.weights);
        for slot in (0..4).filter(|&slot| vertex.weights[slot] > 0.0) {
            vertex.bones[slot] = *item(bones, usize_of_u32(skin.bones[slot]), "bone")?;
        }
    }
    let matrix = mesh
        .materials
        .get(usize_of_u32(submesh.material))
        .map_or(IDENTITY, |material| load(material.constants.uv_transform));
    Ok(StoredVertex {
        vertex,
        normal: load(stored.normal),
        uv: transform_uv(&matrix, load(stored.uv)),
        color: stored.color,
    })
}

/// Visual Studio stores this one matrix transposed. One that has its offset in the usual place is not.
fn transform_uv(m: &Matrix, [u, v]: [f32; 2]) -> [f32; 2] {
    if [m[3], m[7]] == [0.0; 2] && [m[12], m[13]] != [0.0; 2] {
        [u * m[0] + v * m[4] + m[12], u * m[1] + v * m[5] + m[13]]
    } else {
        [u * m[0] + v * m[1] + m[3], u * m[4] + v * m[5] + m[7]]
    }
}

fn default_material() -> Material {
    let mut material = Material::new("Default");
    (material.shader, material.color) = (Shader::Lambert, [0.8; 3]);
    material
}

fn material(stored: &parse::Material, report: &mut Report) -> Material {
    let MaterialConstants { ambient, diffuse, specular, power, emissive, .. } = *stored.constants;
    let name = untagged(&stored.name).unwrap_or(&stored.name).into();
    let mut material = Colors { ambient, diffuse, specular, emissive, power }.to_material(name, report);
    // A shader's name ends in its lighting model, as in `_Users_me_phong.dgsl.cso`.
    let lighting =
        stored.shader.rsplit('_').next().and_then(|last| last.split('.').next()).unwrap_or_default();
    match lighting.to_ascii_lowercase().as_str() {
        "unlit" => material.shader = Shader::Basic,
        "lambert" => material.shader = Shader::Lambert,
        "phong" | "" => {}
        _ => report.push(
            Code::MaterialChanged
                .found(format!("the material {:?} lost its custom shader, {:?}", stored.name, stored.shader))
                .of_item(&material.name),
        ),
    }
    let others = stored
        .textures
        .iter()
        .enumerate()
        .filter(|&(slot, name)| ![0, NORMAL_SLOT].contains(&slot) && !name.is_empty());
    let dropped = Code::TextureMapsDropped
        .found(format!("the material {:?} lost all textures but its diffuse and normal maps", material.name));
    report.push(dropped.naming(others.map(|(_, name)| name)));
    material
}
