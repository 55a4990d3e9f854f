//! Everything in the file that the model does not keep, by name.

use super::clips::{Drivers, curves_of, varies};
use super::corners::has_blank_colors;
use super::numbers::id;
use super::parts::Parts;
use super::skeleton::owner_name;
use dmf_types::{Code, Report, Topic, VertexData};
use std::collections::{BTreeMap, BTreeSet};
use ufbx::{Element, ElementType, Mesh, PropFlags, Scene, SkinningMethod, SubdivisionDisplayMode};

/// What people call an element: a camera or a mesh goes by the name of its node.
pub(super) fn label(element: &Element) -> &str {
    element
        .instances
        .first()
        .map(|node| owner_name(node))
        .filter(|name| !name.is_empty())
        .unwrap_or(&element.name)
}

pub(super) fn report(scene: &Scene, parts: &Parts, report: &mut Report) {
    elements(scene, report);
    meshes(scene, parts, report);
    nodes(scene, report);
    curves(scene, report);
}

/// What is said of the elements of a type. `None` for those that are read, or are part of another.
fn loss(kind: ElementType) -> Option<(Code, &'static str)> {
    use ElementType::*;
    Some(match kind {
        Node | Mesh | Bone | Empty | Marker | Pose | Material | Texture | Video | Shader | ShaderBinding => {
            return None;
        }
        SkinDeformer | SkinCluster | BlendDeformer | BlendChannel | BlendShape | LodGroup => return None,
        AnimStack | AnimLayer | AnimValue | AnimCurve | CacheFile | NurbsTrimBoundary | SelectionNode
        | AudioLayer => return None,
        Camera | StereoCamera => (Code::CamerasDropped, "cameras were dropped"),
        Light => (Code::LightsDropped, "lights were dropped"),
        LineCurve | NurbsCurve => (Code::PointsLinesDropped, "lines and NURBS curves were dropped"),
        NurbsSurface | NurbsTrimSurface => (Code::SceneContentDropped, "NURBS surfaces were dropped"),
        ProceduralGeometry => (Code::SceneContentDropped, "procedural geometry was dropped"),
        AudioClip => (Code::SceneContentDropped, "sounds were dropped"),
        Constraint => (Code::MotionApproximated, "constraints were dropped, and only keyed motion is kept"),
        CacheDeformer => (Code::MotionApproximated, "geometry caches were dropped"),
        Unknown | CameraSwitcher | DisplayLayer | SelectionSet | Character | MetadataObject => {
            (Code::MetadataDropped, "sets, layers and other objects of the authoring tool were dropped")
        }
    })
}

/// What a diagnostic on the elements of a type is about.
pub(super) fn topic_of(kind: ElementType) -> Topic {
    use ElementType::*;
    match kind {
        Node | Bone | Empty | Marker => Topic::Skeleton,
        Mesh | SkinDeformer | SkinCluster | CacheDeformer | LodGroup | ProceduralGeometry => Topic::Surface,
        LineCurve | NurbsCurve | NurbsSurface | NurbsTrimSurface => Topic::Surface,
        BlendDeformer | BlendChannel | BlendShape => Topic::Morphs,
        Material | Shader | ShaderBinding => Topic::Materials,
        Texture | Video => Topic::Images,
        AnimStack | AnimLayer | AnimValue | AnimCurve => Topic::Clips,
        Camera | StereoCamera | CameraSwitcher | Light | AudioClip => Topic::Scenery,
        _ => Topic::File,
    }
}

fn elements(scene: &Scene, report: &mut Report) {
    let mut lost: BTreeMap<&str, (Code, Vec<&Element>)> = BTreeMap::new();
    for element in &scene.elements {
        // MotionBuilder and old exporters write the cameras of their viewports into every file.
        let is_viewport = element.type_ == ElementType::Camera && label(element).starts_with("Producer ");
        if let Some((code, what)) = loss(if is_viewport { ElementType::Unknown } else { element.type_ }) {
            let (_, elements) = lost.entry(what).or_insert((code, Vec::new()));
            elements.push(element);
        }
    }
    for (what, (code, elements)) in lost {
        let dropped = code.found(what).naming(elements.iter().map(|element| label(element)));
        report.push(dropped.about_each(elements.iter().map(|element| topic_of(element.type_))));
    }
}

fn meshes(scene: &Scene, parts: &Parts, report: &mut Report) {
    let unshown = scene.meshes.iter().filter(|mesh| mesh.element.instances.is_empty());
    let dropped = Code::SceneContentDropped.found("meshes that no node shows were dropped");
    report.push(dropped.naming(unshown.map(|mesh| label(&mesh.element))));
    let mut name = |code: Code, what: &str, applies: fn(&Mesh) -> bool| {
        let meshes = scene.meshes.iter().filter(|mesh| !mesh.element.instances.is_empty() && applies(mesh));
        report.push(parts.naming_meshes(code.found(what), &Vec::from_iter(meshes.map(|mesh| &**mesh))));
    };
    name(Code::MotionApproximated, "dual quaternion skinning became linear in", |mesh| {
        mesh.skin_deformers.first().is_some_and(|skin| {
            skin.skinning_method == SkinningMethod::DualQuaternion
                || skin.vertices.iter().any(|vertex| vertex.dq_weight > 0.0)
        })
    });
    name(Code::WeightsDropped, "only the first of several skins was kept in", |mesh| {
        mesh.skin_deformers.len() > 1
    });
    name(Code::WeightNegative, "negative weights were dropped in", |mesh| {
        mesh.skin_deformers
            .first()
            .is_some_and(|skin| skin.weights.iter().any(|influence| influence.weight < 0.0))
    });
    name(Code::PointsLinesDropped, "polygons with fewer than three corners were dropped in", |mesh| {
        mesh.num_point_faces + mesh.num_line_faces > 0 || (mesh.num_faces == 0 && mesh.num_vertices > 0)
    });
    name(Code::AttributesDropped, "colour sets after the first were dropped in", |mesh| {
        mesh.color_sets.len() > 1
    });
    name(Code::AttributesDropped, "vertex colours that are all black were dropped in", has_blank_colors);
    name(Code::AttributesDropped, "surplus UV sets were dropped in", |mesh| {
        mesh.uv_sets.len() > VertexData::MOST_UV_SETS
    });
    name(Code::AttributesDropped, "polygons that are marked as holes stay visible in", |mesh| {
        mesh.face_hole.contains(&true)
    });
    name(Code::ValueRange, "texture coordinates that are not finite became 0 in", |mesh| {
        mesh.uv_sets
            .iter()
            .flat_map(|set| &set.vertex_uv.values)
            .any(|uv| !((uv.x + uv.y) as f32).is_finite())
    });
    name(Code::PatchesFlattened, "a subdivision surface was read as its control mesh in", |mesh| {
        use SubdivisionDisplayMode::{HullAndSmooth, Smooth};
        mesh.subdivision_preview_levels > 0 && matches!(mesh.subdivision_display_mode, Smooth | HullAndSmooth)
    });
    name(Code::NormalsComputed, "normals were computed for", |mesh| mesh.generated_normals);
}

fn nodes(scene: &Scene, report: &mut Report) {
    let is_custom = |property: &ufbx::Prop| property.flags.has_any(PropFlags::USER_DEFINED);
    let annotated = scene.nodes.iter().filter(|node| node.element.props.props.iter().any(is_custom));
    let dropped = Code::MetadataDropped.found("custom properties were dropped from");
    report.push(dropped.naming(annotated.map(|node| owner_name(node))).about(Topic::Skeleton));
}

/// Every curve that changes something, and that no clip was baked from.
fn curves(scene: &Scene, report: &mut Report) {
    let (drivers, mut lost) = (Drivers::new(scene), BTreeSet::new());
    // Whether each curve is baked, or is reported with its layer or its element, or is named in `lost`.
    let mut is_accounted_for = vec![false; scene.anim_curves.len()];
    let moves: Vec<bool> = scene.anim_curves.iter().map(|curve| varies(curve)).collect();
    let mut topics = BTreeSet::new();
    for layer in &scene.anim_layers {
        let holders = layer.element.connections_src.iter().map(|link| &*link.dst);
        let stacks: Vec<&Element> = holders.filter(|holder| holder.type_ == ElementType::AnimStack).collect();
        let is_in_stack = !stacks.is_empty();
        let mut has_loss = false;
        for animated in &layer.anim_props {
            let (element, property) = (&*animated.element, &*animated.prop_name);
            let is_baked = is_in_stack && drivers.targets(animated).next().is_some();
            if !is_baked && loss(element.type_).is_none() {
                let hides = |curve: &ufbx::AnimCurve| {
                    property == "Visibility" && curve.keyframes.first().is_some_and(|key| key.value == 0.0)
                };
                if curves_of(animated).any(|curve| moves[id(&curve.element)] || hides(curve)) {
                    lost.insert((label(element), property));
                    has_loss = true;
                }
            }
            curves_of(animated).for_each(|curve| is_accounted_for[id(&curve.element)] = true);
        }
        if has_loss {
            // Each stack became the clip of the same index.
            topics.extend(stacks.iter().map(|stack| Topic::Clip(id(stack))));
            topics.extend((!is_in_stack).then_some(Topic::Clips));
        }
    }
    let names = lost.into_iter().map(|(element, property)| format!("{property} of {element}"));
    let dropped = Code::TrackDropped
        .found("only a clip's transforms and blend shapes stay animated, and these curves were dropped");
    report.push(dropped.naming(names).about_each(topics));

    let is_left =
        |curve: &&ufbx::AnimCurve| moves[id(&curve.element)] && !is_accounted_for[id(&curve.element)];
    let names: BTreeSet<String> =
        scene.anim_curves.into_iter().filter(is_left).map(loose_curve_name).collect();
    let dropped = Code::TrackDropped.found("curves that belong to no layer, or to no property, were dropped");
    report.push(dropped.naming(names));
}

/// The property that a curve's node is connected to or, failing that, whatever name the two have.
fn loose_curve_name(curve: &ufbx::AnimCurve) -> String {
    let holder = curve.element.connections_src.first().map_or(&curve.element, |link| &*link.dst);
    match holder.connections_src.iter().find(|link| !link.dst_prop.is_empty()) {
        Some(link) => format!("{} of {}", link.dst_prop, label(&link.dst)),
        None if holder.name.is_empty() => format!("curve {}", id(&curve.element)),
        None => holder.name.to_string(),
    }
}
