//! The layer elements of a mesh that are set and not used. Whatever is not known to be read is reported.

use super::leftovers::label;
use super::parts::Parts;
use dmf_types::{Code, Report, Topic};
use foldhash::HashSet;
use ufbx::{DomNode, DomValueType, Mesh, Scene};

/// The records that describe a layer element. All its others hold data.
const HEADERS: [&str; 6] =
    ["Version", "Name", "MappingInformationType", "ReferenceInformationType", "BlendMode", "TextureAlpha"];
/// Kinds that do not show on a polygon mesh: they serve modelling, subdivision, scripts or a further layer's shading.
const UNSEEN: [&str; 8] =
    ["Normal", "Tangent", "Binormal", "Visibility", "PolygonGroup", "EdgeCrease", "VertexCrease", "UserData"];

#[derive(Default)]
struct Dropped {
    names: Vec<String>,
    topics: Vec<Topic>,
}

pub(super) fn report(scene: &Scene, parts: &Parts, report: &mut Report) {
    let (mut unseen, mut visible) = (Dropped::default(), Dropped::default());
    for mesh in scene.meshes.iter().filter(|mesh| !mesh.element.instances.is_empty()) {
        let uv_names: HashSet<&str> = mesh.uv_sets.iter().map(|set| &*set.name).collect();
        let mut kinds = HashSet::default();
        let counts_before = [unseen.names.len(), visible.names.len()];
        for layer in mesh.element.dom_node.iter().flat_map(|record| &record.children) {
            let Some(kind) = layer.name.strip_prefix("LayerElement") else { continue };
            // Version 6 repeats a UV set for each material channel that uses it.
            let is_copy = kind.ends_with("UV") && set_name(layer).is_some_and(|name| uv_names.contains(name));
            if !is_accounted_for(mesh, kind, kinds.insert(kind)) && !is_copy && is_set(layer, kind) {
                let list = if UNSEEN.contains(&kind) { &mut unseen } else { &mut visible };
                list.names.push(format!("{kind} of {}", dmf_types::text::cut(label(&mesh.element), 100)));
            }
        }
        for (list, count_before) in [&mut unseen, &mut visible].into_iter().zip(counts_before) {
            if list.names.len() > count_before {
                list.topics.extend(parts.topics(&mesh.element));
            }
        }
    }
    report.push(
        Code::MetadataDropped
            .found("mesh layers that are not drawn were dropped")
            .naming(unseen.names)
            .about_each(unseen.topics),
    );
    report.push(
        Code::AttributesDropped
            .found("mesh layers that are not read were dropped")
            .naming(visible.names)
            .about_each(visible.topics),
    );
}

/// Whether the element is read, or reported with the other leftovers. `is_first` is among those of its kind.
fn is_accounted_for(mesh: &Mesh, kind: &str, is_first: bool) -> bool {
    match kind {
        // Smoothing is in the normals, whether those are stored or computed.
        "UV" | "Color" | "Smoothing" => true,
        "Normal" | "Material" => is_first,
        "Tangent" | "Binormal" => is_first && mesh.vertex_tangent.exists,
        "Hole" => is_first && !mesh.face_hole.is_empty(),
        // Version 6 assigns textures in the mesh, and ufbx hands them to the materials.
        _ => is_first && (kind == "Texture" || kind.ends_with("Textures")),
    }
}

fn set_name(layer: &DomNode) -> Option<&str> {
    let record = layer.children.iter().find(|record| &*record.name == "Name")?;
    Some(&record.values.first()?.value_str)
}

/// Whether it holds anything but the value that exporters fill an unused layer with.
fn is_set(layer: &DomNode, kind: &str) -> bool {
    // Each byte of that value: visible, the index -1, or zero.
    let unset = match kind {
        "Visibility" => 1,
        _ if kind.contains("Texture") => 0xFF,
        _ => 0,
    };
    layer.children.iter().filter(|record| !HEADERS.contains(&&*record.name)).any(|record| {
        // ufbx keeps only the arrays that it knows, so any other record may hold something.
        match record
            .values
            .first()
            .filter(|value| !matches!(value.type_, DomValueType::Number | DomValueType::String))
        {
            Some(array) => array.value_blob.iter().any(|&byte| byte != unset),
            None => true,
        }
    })
}
