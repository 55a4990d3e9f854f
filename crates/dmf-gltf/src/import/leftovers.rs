//! Records that were parsed, and that nothing in the model came from.

use super::buffers::Source;
use super::nodes::Tree;
use super::skeleton::Skeleton;
use crate::schema::{Whole, label};
use dmf_types::{Code, Report, Topic};

pub(super) fn report(source: &Source, tree: &Tree, skeleton: &Skeleton, report: &mut Report) {
    let document = source.document;
    let node_label = |i: usize| label(&document.nodes[i].name, "nodes", i);
    let mut cameras: Vec<String> =
        document.cameras.iter().enumerate().map(|(i, c)| label(&c.name, "cameras", i)).collect();
    let mut lamps = Vec::new();
    let (mut is_shown, mut is_bound) =
        (vec![false; document.meshes.len()], vec![false; document.skins.len()]);
    for (i, node) in tree.scene_nodes().map(|i| (i, &document.nodes[i])) {
        if let Some(camera) =
            node.camera.and_then(|camera| cameras.get_mut(camera.0)).filter(|_| node.name.is_some())
        {
            *camera = node_label(i);
        }
        lamps.extend(node.extensions.light.map(|_| node_label(i)));
        for (flags, index) in [(&mut is_shown, node.mesh), (&mut is_bound, node.skin)] {
            if let Some(flag) = index.and_then(|index| flags.get_mut(index.0)) {
                *flag = true;
            }
        }
    }
    if lamps.is_empty() {
        let lights = document.extensions.lights.iter().flat_map(|all| all.lights.iter().enumerate());
        lamps.extend(lights.map(|(i, light)| label(&light.name, "lights", i)));
    }
    let scene = document.scene.unwrap_or_default().0;
    let scenes = document.scenes.iter().enumerate().filter(|&(i, _)| i != scene);
    let nodes = (0..document.nodes.len()).filter(|&i| !tree.in_scene[i] && skeleton.node(Whole(i)).is_none());
    let meshes =
        document.meshes.iter().enumerate().filter(|&(i, _)| !is_shown[i] && !document.nodes.is_empty());
    let skins =
        document.skins.iter().enumerate().filter(|&(i, _)| !is_bound[i] && skeleton.joint_count(i) == 0);
    let outside = |what: &str| {
        Code::SceneContentDropped.found(format!("{what} outside the default scene were dropped"))
    };
    report.extend([
        Code::CamerasDropped.found("cameras were dropped").naming(cameras),
        Code::LightsDropped.found("lights were dropped").naming(lamps),
        Code::SceneContentDropped
            .found("scenes other than the default one were dropped")
            .naming(scenes.map(|(i, scene)| label(&scene.name, "scenes", i))),
        outside("nodes").naming(nodes.map(node_label)),
        outside("meshes").naming(meshes.map(|(i, mesh)| label(&mesh.name, "meshes", i))),
        outside("skins").naming(skins.map(|(i, _)| format!("skins[{i}]"))).about(Topic::Skeleton),
    ]);
    // Whatever was dropped above has taken its accessors with it, and has been reported.
    if report.worst() < Some(dmf_types::Severity::Warning) {
        let unused = source.unopened_accessors().map(|i| format!("accessors[{i}]"));
        report.push(Code::MetadataDropped.found("data that nothing uses was dropped").naming(unused));
    }
}
