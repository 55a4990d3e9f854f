//! From a pack back to a model.

use crate::format::Sections;
use crate::{Pack, PackTexture};
use dmf_math::{MeshVertex, MorphOffset};
use dmf_types::{
    BoneIndex, Budget, Code, Corner, Diagnostic, Face, Image, Limit, Limits, Model, Offset, Report, Texture,
    Vertex, VertexIndex,
};

/// Reads a pack into a model, which is not validated yet. Its clips have keys where the compressed ones do, and any
/// root motion is back in their tracks.
///
/// # Errors
/// As [`Pack::open`].
pub fn read(bytes: &[u8], limits: &Limits, report: &mut Report) -> Result<Model, Diagnostic> {
    let sections = Sections::find(bytes, limits)?;
    let pack = crate::open::open(&sections, limits)?;
    for (tag, offset) in sections.unknown() {
        report.push_with(Code::SectionUnknown, |code| {
            code.found(format!("the section \"{}\" was skipped", tag.escape_ascii())).at_byte(offset)
        });
    }
    if bytes.len() > sections.file_length() {
        let message =
            format!("{} bytes after the end of the pack were skipped", bytes.len() - sections.file_length());
        report.push(Code::SectionUnknown.found(message).at_byte(sections.file_length()));
    }

    let mut budget = Budget::new(limits);
    let mut model = pack.outline.clone();
    add_triangles(&pack, &mut model, &mut budget)?;
    add_vertex_data(&pack, &mut model);
    add_textures(&pack, &mut model, &mut budget)?;
    for source in &pack.clips {
        let mut clip = source.to_clip(&mut budget)?;
        if let Some(travel) = &source.travel {
            travel.restore(&mut clip.tracks);
        }
        model.clips.push(clip);
    }
    model.seal();
    Ok(model)
}

fn add_triangles(pack: &Pack, model: &mut Model, budget: &mut Budget) -> Result<(), Diagnostic> {
    budget.spend(Limit::Vertices, pack.vertices.len())?;
    budget.spend_on::<Face>(pack.indices.len() / 3)?;
    let (vertices, indices) = (pack.vertices.to_slice(), pack.indices.to_slice());
    model.vertices = vertices.iter().map(model_vertex).collect();
    let corner = |index: u32| {
        let MeshVertex { normal, uv, color, .. } = vertices[index as usize];
        Corner { vertex: VertexIndex(index), color, normal, uv }
    };
    for draw in &pack.draws {
        let (triangles, _) = indices[draw.indices.start as usize..draw.indices.end as usize].as_chunks();
        let face = |triangle: &[u32; 3]| Face { material: draw.material, corners: triangle.map(corner) };
        model.faces.extend(triangles.iter().map(face));
    }
    Ok(())
}

fn model_vertex(&MeshVertex { position, bones, weights, .. }: &MeshVertex) -> Vertex {
    let bone = |slot: usize| BoneIndex(if weights[slot] == 0.0 { 0 } else { bones[slot].into() });
    Vertex { position, bones: std::array::from_fn(bone), weights }
}

/// The columns and the morphs' offsets, none of which is more than a few times its size in the file.
fn add_vertex_data(pack: &Pack, model: &mut Model) {
    let (data, vertex_indices) = (&mut model.vertex_data, || (0..).map(VertexIndex));
    data.tangents = vertex_indices().zip(pack.tangents.iter()).collect();
    for uv_set in &pack.uv_sets {
        // The pack has zeros for a vertex that lacks the set.
        let uvs = vertex_indices().zip(uv_set.uvs.iter()).filter(|&(_, uv)| uv != [0.0; 2]);
        *data.uv_set_mut(uv_set.set) = uvs.collect();
    }
    let extra_weights = pack.extra_weights.to_slice();
    data.influences = (extra_weights.chunk_by(|a, b| a.vertex == b.vertex))
        .map(|of_vertex| {
            let influences = of_vertex.iter().map(|extra| (BoneIndex(extra.bone), extra.weight));
            (VertexIndex(of_vertex[0].vertex), influences.collect())
        })
        .collect();
    for (morph, target) in model.morphs.iter_mut().zip(&pack.morphs) {
        let entry = |MorphOffset { vertex, position, normal, tangent }| {
            (VertexIndex(vertex), Offset { position, normal, tangent })
        };
        morph.offsets = target.offsets.iter().map(entry).collect();
    }
}

fn add_textures(pack: &Pack, model: &mut Model, budget: &mut Budget) -> Result<(), Diagnostic> {
    let mut images = Vec::with_capacity(pack.images.len());
    for source in &pack.images {
        budget.spend(Limit::DecodedSize, source.bytes.len())?;
        let mut image = Image::new(source.bytes);
        image.encoding = source.encoding;
        images.push(image);
    }
    let texture = |source: &PackTexture| {
        let mut texture = Texture::new(source.name, images[source.image].clone());
        texture.wrap_s = source.wrap_s;
        texture.wrap_t = source.wrap_t;
        texture.mag_filter = source.mag_filter;
        texture.min_filter = source.min_filter;
        texture.mip_filter = source.mip_filter;
        texture.image_name = source.image_name.map(Into::into);
        texture.extras = source.extras.map(Into::into);
        texture
    };
    model.textures = pack.textures.iter().map(texture).collect();
    Ok(())
}
